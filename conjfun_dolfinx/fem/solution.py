"""One solve on one mesh."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ..arrays import Array
from ..meshing.mesh import Mesh
from ..parallel import Comm, together
from ..timing import stage
from .assembly import assemble
from .conditions import conditions
from .element import lagrange, nodal_values
from .estimate import Estimate, estimate
from .kernels import Batch
from .pair import solve_system
from .space import make_space


class Nodal(NamedTuple):
    """Cells of one order at their Lagrange nodes."""

    cells: Array
    order: int
    nodes: Array  # (nodes, 2) on the reference triangle
    points: Array | None  # (cells, nodes) relative to the anchors; None if the cells are straight
    base: Array  # (2, cells) u and v at the first node
    values: Array  # (2, cells, nodes) relative to that


@dataclass(frozen=True, eq=False)
class Solution:
    """The potentials on this rank's cells, and the estimate for the whole mesh."""

    mesh: Mesh
    cells: list[tuple[Batch, Array]]  # see `Condensed.on_cells`
    estimate: Estimate

    def nodal(self) -> Iterator[Nodal]:
        """The solution as plain values."""
        for batch, values in self.cells:
            nodes = lagrange(batch.order).points
            points = None if batch.series is None else batch.points(nodes)
            relative = values[..., 1:] @ nodal_values(batch.order)[:, 1:].T
            yield Nodal(batch.cells, batch.order, nodes, points, values[..., 0], relative)


def solve_on(mesh: Mesh, accuracy: float, comm: Comm) -> Solution:
    """Solve both problems, iterating until the relative error in energy is `accuracy`."""
    with stage("cell matrices"), together(comm):
        space = make_space(mesh, comm.size)
        given = conditions(space)
        system = assemble(space, given, comm.rank)
    x = solve_system(space, given, system, accuracy, comm)
    with stage("cell matrices"), together(comm):
        cells = [(part.batch, part.on_cells(x, given.lift)) for part in system.parts]
        del system
    with stage("bounds"):
        return Solution(mesh, cells, estimate(mesh, cells, given.turn, comm))
