"""The plan of a mesh: coarse cells, and the orders and layers that a tolerance should need."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..errors import GeometryError
from ..geometry.curves.polyline import flatten
from ..geometry.layout import Layout
from ..problem.problem import Problem
from ..support.arrays import Array, row_max
from ..support.limits import UNKNOWNS
from ..support.parallel import Comm, Crew, Serial, joined, on_root, own_share
from .bisection import bisect, edge_lengths
from .coarse import Coarse, coarse_mesh
from .corners import likely_share
from .metric import within_scales
from .orders import cell_orders
from .settings import Settings

BETWEEN_ENDS = 60  # errors count against the width of a strip, of which each cell covers much


@dataclass(frozen=True, eq=False)
class Plan:
    """All that fixes a mesh. Refinement makes a new plan."""

    settings: Settings
    coarse: Coarse
    order: Array  # (coarse cells,) fractional; rounded up and clipped when the mesh is built
    fan_order: Array  # (fans,) of the outermost layer
    layers: Array  # (fans,)
    step: Array  # (fans,)


def first_plan(problem: Problem, settings: Settings) -> Plan:
    """A mesh from the geometry alone."""
    return plan_for(*first_cells(problem, settings, Crew(Serial())), Serial())


def first_cells(problem: Problem, settings: Settings, crew: Crew) -> tuple[Coarse, Settings]:
    """The coarse mesh, and the settings as they apply to this problem."""
    _check_size(problem.layout, settings)
    if problem.ends:
        settings = replace(settings, magnified=BETWEEN_ENDS * problem.ends[0].gain ** 2)
    coarse = coarse_mesh(problem, settings, crew)
    while (long := _too_long(coarse, problem, settings)).any():
        coarse, _ = bisect(coarse, long)
    return coarse, settings


def plan_for(
    coarse: Coarse, settings: Settings, comm: Comm, known: tuple[Array, Array] | None = None
) -> Plan:
    """Orders and layers, for cells with known shares and weights, or else with likely ones."""
    fans, order = coarse.fans, np.full(len(coarse.cells), float(settings.most))
    if settings.least < settings.most:
        if known is None:
            sizes = row_max(edge_lengths(coarse))
            known = likely_share(coarse.layout, sizes), np.zeros(len(sizes))
        own = own_share(comm, len(order))
        order = joined(comm, cell_orders(coarse, own, settings, known[0][own], known[1][own]))
    of_fans = on_root(comm, lambda: (fans.order(settings), fans.layers(settings)))
    return Plan(settings, coarse, order, *of_fans, fans.step)


def _too_long(coarse: Coarse, problem: Problem, settings: Settings) -> Array:
    """The edges (cells, 3) that are longer than the user, or a detail of the metric, allows."""
    lengths = edge_lengths(coarse)
    if problem.chart is None:
        return lengths > settings.mesh_size
    middles = coarse.points[coarse.cells].mean(axis=1).astype(complex) + coarse.layout.origin
    reach = 0.6 * lengths.max(axis=1)
    is_blind = within_scales(problem.chart, middles, reach) < reach
    return (lengths > settings.mesh_size) | is_blind[:, None]


def _check_size(layout: Layout, settings: Settings) -> None:
    """Refuse a `mesh_size` that is hopeless, before any time goes into it."""
    if np.isfinite(settings.mesh_size):
        cells = (
            abs(flatten(layout.sides, 0.3).area()) / (0.3 * settings.mesh_size) / settings.mesh_size
        )
        if (unknowns := cells * max(settings.least**2 / 2, 2)) > UNKNOWNS:
            raise GeometryError(
                f"mesh_size = {settings.mesh_size:g} needs about {unknowns:.2g} unknowns; "
                f"the limit is {UNKNOWNS}"
            )
