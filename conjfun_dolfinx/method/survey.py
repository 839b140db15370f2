"""The first plan of a large mesh, from a look at where its energy lies.

Few of many corners hold much energy, and the geometry does not tell which. A solve with linear
elements does, at a tenth of the cost of the true one, and the others can then have lower orders.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ..fem.linear.preconditioner import MANY
from ..meshing.distribution import distributed
from ..meshing.plan import Plan, first_cells, plan_for
from ..meshing.settings import Settings
from ..problem.problem import Problem
from ..support.parallel import Comm, Crew, together, total
from .algorithm import conjugate_function_method

MANY_CELLS = 1000  # on fewer a survey costs more than it saves
ACCURACY = 1e-5  # of its iteration, in energy
# From shares over the mean to those that the plan expects. They are a fit, with which the first
# round of rough and smooth outlines, fractals, holes and materials takes about half the tolerance.
CELL_SHARE, CELL_WEIGHT, FAN_WEIGHT, SMOOTH_AT_CORNERS = 2, 0.2, 0.02, 0.02


def surveyed_plan(problem: Problem, settings: Settings, comm: Comm) -> Plan:
    """The plan from the geometry alone, with measured shares of the energy where that pays."""
    coarse, settings = Crew(comm).led(partial(first_cells, problem, settings))
    is_fixed = settings.least == settings.most
    is_read_in_fans = bool(problem.ends or problem.probed or problem.values)
    is_spread = len(problem.weights) > MANY  # each cell then matters to some potential
    if len(coarse.cells) < MANY_CELLS or is_fixed or is_read_in_fans or is_spread:
        return plan_for(coarse, settings, comm)
    linear, count = replace(settings, least=1, most=1), len(coarse.fans)
    no_layers = np.ones(count), np.zeros(count, int), np.full(count, settings.step)
    mesh = distributed(Plan(linear, coarse, np.ones(len(coarse.cells)), *no_layers), comm)
    try:
        with together(comm):
            cells = conjugate_function_method(problem, mesh, ACCURACY).integrals
    except ArithmeticError:  # the true solve will say where
        return plan_for(coarse, settings, comm)

    # Each potential has the whole tolerance, and all cells should have an equal part of that.
    energy, in_fan = cells.energy.mean(axis=0), mesh.fan >= 0
    whole = total(comm, energy.sum(axis=1))
    share, error = ((a.T / whole).max(axis=1) for a in (energy, cells.defect))
    mean = total(comm, share.sum()) / total(comm, len(share))
    share, error = (np.maximum(a / mean, 1e-30) for a in (share, error))
    of_fans = total(comm, FAN_WEIGHT * np.bincount(mesh.fan[in_fan], share[in_fan], count))
    coarse = replace(coarse, fans=replace(coarse.fans, weight=of_fans))
    # Where linear elements do badly, as down a dead end, higher orders gain slowly too.
    known = mesh.on_coarse(CELL_SHARE * np.sqrt(share * error)), mesh.on_coarse(CELL_WEIGHT * share)
    return plan_for(coarse, replace(settings, smooth_at_corners=SMOOTH_AT_CORNERS), comm, known)
