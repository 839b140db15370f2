"""Solve a problem and its conjugate on one mesh, and combine the functions that come out."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..domains.problem import Problem
from ..geometry.outline import V0
from ..meshing.mesh import Mesh
from ..meshing.settings import EXACT
from ..support.arrays import Array
from ..support.parallel import Comm, together, total
from ..support.timing import stage
from .assembly import Condensed, System, assemble, condense
from .batches import batches
from .conditions import Conditions
from .folds import find_folds, folded_cells, folded_matrix
from .kernel_cache import prepare
from .room import check_size
from .schur import POLISHED, solve_system
from .space import Space, make_space, partition


@dataclass(frozen=True, eq=False)
class Functions:
    """Finite element functions, by their unknowns on the vertices and edges."""

    space: Space
    cells: list[Condensed]  # those of this rank
    unknowns: Array  # (functions, all)
    jump: Array | None  # see `Conditions`
    algebraic_error: float  # relative, in energy

    def near_corner(self, vertex: int) -> tuple[Array, Array]:
        """See `NearCorner`."""
        mesh = self.space.mesh
        fan = mesh.fan_at(vertex)
        on_side = (mesh.fan == fan)[:, None] & (mesh.label == V0)
        on_side |= np.roll(on_side, 1, axis=1)  # both ends of those edges
        radius, first = np.unique(np.abs(mesh.vertices[on_side]), return_index=True)
        values = self.unknowns[:, self.space.vertex[mesh.cells[on_side][first]]]
        return (radius[1:] / radius[-1]) ** mesh.fans.exponent[fan, 0], values[:, 1:] - values[
            :, :1
        ]

    def combined(self, weights: Array, doubt: float = 0) -> Functions:
        """The combinations with the weights (new functions, functions), which have a doubt."""
        jump = None if self.jump is None else np.tensordot(weights, self.jump, 1)
        error = self.algebraic_error + doubt**2
        return replace(self, unknowns=weights @ self.unknowns, jump=jump, algebraic_error=error)

    def on_cells(self) -> Iterator[Array]:
        """All unknowns (functions, cells, unknowns) of each batch.

        The first is the value at vertex 0; the other two vertex values are relative to that.
        """
        for condensed in self.cells:
            batch = condensed.batch
            number, sign = self.space.unknowns(batch.cells, batch.order)
            values = self.unknowns[:, number] * sign
            base = values[..., 0].copy()
            values[..., :3] -= base[..., None]
            if self.jump is not None:
                jump = self.jump[:, batch.cells]
                values[..., :3] += jump - jump[..., :1]
                base += jump[..., 0]
            inside = condensed.extension[condensed.shape] @ values.transpose(1, 2, 0)
            values[..., 0] = base
            yield np.concatenate([values, inside.transpose(2, 0, 1)], axis=2)


def solve_together(
    problem: Problem, mesh: Mesh, for_u: Conditions, for_v: Conditions, accuracy: float, comm: Comm
) -> tuple[Functions, Functions, Array]:
    """The potentials, the conjugates, and the currents (potentials, terminals) of the former.

    One matrix and one factorisation serve both problems, unless there are several materials.
    """
    with stage("cell matrices"), together(comm):
        prepare(np.unique(mesh.order).tolist())
        # A fold is less exact than rounding, so the finest maps do without.
        folds = (
            find_folds(mesh, problem.coefficient, [for_u, for_v]) if accuracy >= POLISHED else []
        )
        is_folded, owner = folded_cells(mesh, folds), partition(mesh, comm.size)
        check_size(mesh, is_folded, len(for_u.value), comm)
        own, own_folded = (
            np.flatnonzero((owner == comm.rank) & (is_folded == flag)) for flag in (False, True)
        )
        matrices = deque(condense(batch) for batch in batches(mesh, problem.coefficient, own))
        cells = [condensed for condensed, _ in matrices]
    # Each matrix has a power of the materials' values, and the problems that share it.
    plans = [(1, [0, 1])] if np.ptp(problem.values_in_use) == 0 else [(1, [0]), (-1, [1])]
    solved: list[Functions] = []
    for power, problems in plans:
        sharing = [(for_u, for_v)[k] for k in problems]
        with stage("cell matrices"), together(comm):
            space = make_space(mesh, owner, comm.size, sharing, is_folded)
            folded = [folded_matrix(folds, space, k, power, comm) for k in problems]
            used_up = (matrices.popleft() for _ in cells)  # the factor needs the room
            given = used_up if sharing[-1] is for_v else matrices
            system = assemble(space, given, power, sharing, folded, comm.rank)
        # What is read deep in a fan is tiny, so the iteration must leave nothing there.
        unknowns, left = solve_system(
            space, sharing, system, EXACT if problem.probed else accuracy, comm
        )
        if sharing[0] is for_u:
            currents = _currents(problem, space.interior, system, unknowns[0], comm)
        del system, folded
        with stage("unfolding"):
            unknowns = np.pad(unknowns, ((0, 0), (0, 0), (0, space.total - space.size)))
            for k, x, conditions in zip(problems, unknowns, sharing, strict=True):
                for fold in folds:
                    fold.unfold(space, k, x)
                solved.append(Functions(space, cells, x, conditions.jump, left))
    with stage("unfolding"), together(comm):
        cells += [condense(batch)[0] for batch in batches(mesh, problem.coefficient, own_folded)]
    return solved[0], solved[1], currents


def _currents(problem: Problem, inner: int, system: System, x: Array, comm: Comm) -> Array:
    """Green's formula, whose error is the square of that in x. It scales x to 1 at a pole."""
    residual = (
        np.stack([system.matrix @ row + system.folded[0] @ row for row in x]) - system.load[0]
    )
    currents = total(comm, residual[:, inner:] @ x[:, inner:].T)
    if (pole := problem.pole) is not None:
        currents[:, pole] = np.arange(len(x)) == pole
        mean = comm.allreduce(system.load[0, pole] @ x[pole])
        x[pole] /= mean
        currents[pole] /= mean
    return currents
