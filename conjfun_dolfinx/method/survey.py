"""The first plan of a large mesh, from a look at where its energy lies.

Few of many corners hold much energy, and the geometry does not tell which. A solve with linear
elements does, at a tenth of the cost of the true one, and the others can then have lower orders.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..domains.problem import Problem
from ..fem.cholesky import alone
from ..meshing.mesh import Plan, build, first_plan, plan_for
from ..meshing.settings import Settings
from .algorithm import conjugate_function_method

MANY_CELLS = 1000  # on fewer a survey costs more than it saves
ACCURACY = 1e-5  # of its iteration, in energy
CELL_SHARE, FAN_WEIGHT = 8, 0.008


def surveyed_plan(problem: Problem, settings: Settings) -> Plan:
    """The plan from the geometry alone, with measured shares of the energy where that pays."""
    plan = first_plan(problem, settings)
    coarse, settings = plan.coarse, plan.settings
    is_read_in_fans = bool(problem.ends or problem.probed)
    if len(coarse.cells) < MANY_CELLS or settings.least == settings.most or is_read_in_fans:
        return plan
    linear = replace(settings, least=1, most=1)
    mesh = build(replace(plan, settings=linear, layers=np.zeros_like(plan.layers)))
    try:
        cells = conjugate_function_method(problem, mesh, ACCURACY, alone()).integrals
    except ArithmeticError:  # the true solve will say where
        return plan

    # Each potential has the whole tolerance, and all cells should have an equal part of that.
    energy = cells.energy.mean(axis=0)
    share, error = ((a.T / energy.sum(axis=1)).max(axis=1) for a in (energy, cells.defect))
    share, error = (np.maximum(a / share.mean(), 1e-30) for a in (share, error))
    in_fan = mesh.fan >= 0
    weight = FAN_WEIGHT * np.bincount(mesh.fan[in_fan], share[in_fan], len(coarse.fans))
    coarse = replace(coarse, fans=replace(coarse.fans, weight=weight))
    return plan_for(coarse, settings, CELL_SHARE * error[~in_fan])
