"""The potentials and their conjugates on the cells of one rank."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..domains.problem import Problem
from ..meshing.mesh import Mesh
from ..support.arrays import Array
from ..support.parallel import Comm, together
from ..support.timing import stage
from .batches import Batch
from .element import lagrange_nodes, nodal_values
from .estimate import Estimate, estimate
from .potentials import Functions


class Nodal(NamedTuple):
    """Cells of one order at their Lagrange nodes."""

    cells: Array
    order: int
    nodes: Array  # (nodes, 2) on the reference triangle
    points: Array | None  # (cells, nodes) relative to the anchors; None if the cells are straight
    base: Array  # (cells,) u + iv at the first node
    values: Array  # (cells, nodes) relative to that


@dataclass(frozen=True, eq=False)
class Solution:
    """The functions on this rank's cells, and the estimate for the whole mesh."""

    problem: Problem
    mesh: Mesh
    cells: list[tuple[Batch, Array]]  # (2, potentials, cells, unknowns); see `Functions.on_cells`
    estimate: Estimate
    algebraic_error: float

    def nodal(self, potential: int = 0) -> Iterator[Nodal]:
        """A potential with its conjugate as plain values."""
        stretch = self.estimate.energies[potential] / self.estimate.currents[potential]
        for batch, values in self.cells:
            nodes = lagrange_nodes(batch.order)
            points = None if batch.series is None else batch.points(nodes)
            unknowns = values[0, potential] + 1j * stretch * values[1, potential]
            relative = unknowns[:, 1:] @ nodal_values(batch.order)[:, 1:].T
            yield Nodal(batch.cells, batch.order, nodes, points, unknowns[:, 0], relative)


def measured(problem: Problem, u: Functions, v: Functions, power: Array, comm: Comm) -> Solution:
    """The functions with their energies and bounds. `power` is as for `estimate`."""
    with stage("cell matrices"), together(comm):
        both = zip(u.cells, u.on_cells(), v.on_cells(), strict=True)
        cells = [(condensed.batch, np.stack(values)) for condensed, *values in both]
    with stage("bounds"):
        found = estimate(u.space.mesh, cells, power, comm)
    return Solution(problem, u.space.mesh, cells, found, max(u.algebraic_error, v.algebraic_error))
