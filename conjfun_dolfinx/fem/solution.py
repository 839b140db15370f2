"""One solve on one mesh."""

from __future__ import annotations

from dataclasses import dataclass

from ..arrays import Array
from ..meshing.mesh import Mesh
from ..parallel import Comm
from ..timing import stage
from .conditions import conditions
from .estimate import Estimate, estimate
from .kernels import Batch
from .pair import solve_pair
from .space import make_space


@dataclass(frozen=True, eq=False)
class Solution:
    """The potentials on this rank's cells, and the estimate for the whole mesh."""

    mesh: Mesh
    cells: list[tuple[Batch, Array]]  # see `solve_pair`
    estimate: Estimate


def solve_on(mesh: Mesh, accuracy: float, comm: Comm) -> Solution:
    """Solve both problems, iterating until the relative error in energy is `accuracy`."""
    with stage("cell matrices"):
        space = make_space(mesh, comm.size)
        given = conditions(space)
    cells = solve_pair(space, given, accuracy, comm)
    with stage("bounds"):
        return Solution(mesh, cells, estimate(mesh, cells, given.turn, comm))
