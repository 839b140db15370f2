"""Solve the problem and its conjugate with one matrix and one factorisation of its interior.

This is section 4.2 of the paper. The interior block A_BB is common to both problems. Each problem's
free boundary unknowns are found by conjugate gradients on the Schur complement of that block.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..parallel import Comm, together, total
from ..timing import stage
from .cholesky import Cholesky
from .conditions import Conditions
from .kernels import Batch, batches, condense, stiffness
from .space import Space

STRIP_MODES = 2  # kept on the edges that leave the boundary, in the preconditioner
MOST_STEPS = 200  # about ten are needed; whatever is left shows in the bounds


@dataclass(frozen=True, eq=False)
class _Condensed:
    batch: Batch
    number: Array  # (cells, 3 * order)
    sign: Array
    extension: Array  # (cells, interior unknowns, 3 * order)


def solve_pair(
    space: Space, given: Conditions, accuracy: float, comm: Comm
) -> list[tuple[Batch, Array]]:
    """The unknowns (2, cells, unknowns) of u and v on each batch of this rank's cells.

    The first of a cell's unknowns is the value at its vertex 0; the other two vertex values are
    relative to that. `accuracy` is the relative energy error at which the iteration stops.
    """
    with stage("cell matrices"), together(comm):
        parts, matrix, load, lift_energy = _assemble(space, given, comm.rank)
    if given.load is not None and comm.rank == 0:
        load[:, 0] = given.load
    x = _solve(space, given, matrix, load, lift_energy, accuracy, comm)
    if given.load is not None:
        x[:, 0] /= given.load @ x[:, 0]
    with stage("cell matrices"), together(comm):
        return [(part.batch, _on_cells(part, x, given.lift)) for part in parts]


def _assemble(
    space: Space, given: Conditions, rank: int
) -> tuple[list[_Condensed], Any, Array, float]:
    """This rank's condensed cells, its share of the matrix and loads, and the lift's energy."""
    parts, load, energy = [], np.zeros((space.size, 2)), 0.0
    rows, columns, entries, lengths = (
        [np.zeros(0, kind)] for kind in (np.int32, np.int32, float, int)
    )
    for batch in batches(space.mesh, np.flatnonzero(space.owner == rank)):
        matrices, extension = condense(stiffness(batch), batch.order)
        number, sign = space.unknowns(batch.cells, batch.order)
        parts.append(_Condensed(batch, number, sign, extension))
        matrices *= sign[:, :, None] * sign[:, None, :]
        lift = given.lift[batch.cells]
        if len(lifted := np.flatnonzero(lift.any(axis=1))):
            forces = np.einsum("cij,cj->ci", matrices[lifted, :, :3], lift[lifted])
            np.subtract.at(load[:, 1], number[lifted], forces)
            energy += float((forces[:, :3] * lift[lifted]).sum())
        number = number.astype(np.int32)
        rows.append(number.ravel())
        columns.append(np.broadcast_to(number[:, None], matrices.shape).ravel())
        entries.append(matrices.ravel())
        lengths.append(np.full(number.size, number.shape[1]))
    row = np.concatenate(rows)
    starts = np.r_[0, np.cumsum(np.concatenate(lengths))]
    shape = len(row), space.size
    local = sparse.csr_array(
        (np.concatenate(entries), np.concatenate(columns), starts.astype(np.int32)), shape
    )
    del entries, columns
    gather = sparse.csr_array(
        (np.ones(len(row)), row, np.arange(len(row) + 1, dtype=np.int32)), shape
    )
    summed = gather.T.tocsr() @ local
    del local
    return parts, summed.T.tocsr(), load, energy  # transposing sorts the rows


def _solve(
    space: Space,
    given: Conditions,
    matrix: Any,
    load: Array,
    lift_energy: float,
    accuracy: float,
    comm: Comm,
) -> Array:
    """The unknowns (size, 2) on the vertices and edges."""
    n = space.interior
    with stage("factorisation"):
        with together(comm):
            lower = matrix[n:]
            coupling, boundary = lower[:, :n], lower[:, n:]
            strip, spread = _strip(space, given, matrix)
        interior = Cholesky(matrix[:n, :n], comm)
    with interior, stage("boundary unknowns"), Cholesky(strip, comm, "strip_") as rough:
        back = coupling.T

        def extend(y: Array, rhs: Array) -> Array:
            """Solve for the interior, given the boundary."""
            rhs = rhs - back @ y
            active = total(comm, np.abs(rhs).sum(axis=0)) > 0
            return np.column_stack(
                [interior.solve(rhs[:, k]) if active[k] else rhs[:, k] for k in (0, 1)]
            )

        def precondition(residual: Array) -> Array:
            z = rough.solve(spread.T @ residual.T.ravel() * (comm.rank == 0))
            return (spread @ z).reshape(2, -1).T

        def flux(y: Array, x: Array) -> Array:
            return total(comm, boundary @ y + coupling @ x)

        y = given.value.copy()
        x = extend(y, load[:n])
        force = flux(y, x)
        whole = total(comm, load)
        energy = (y * force).sum(axis=0) - (np.r_[x, 2 * y] * whole).sum(axis=0)
        energy[1] += comm.allreduce(lift_energy)
        _iterate(x, y, whole[n:] - force, energy, extend, flux, precondition, accuracy)
    return np.r_[x, y]


def _iterate(
    x: Array,
    y: Array,
    residual: Array,
    energy: Array,
    extend: Callable[[Array, Any], Array],
    flux: Callable[[Array, Array], Array],
    precondition: Callable[[Array], Array],
    accuracy: float,
) -> None:
    """Conjugate gradients for both problems in step; x and y are updated in place."""
    direction, last = np.zeros(y.shape), np.ones(2)
    for _ in range(MOST_STEPS):
        z = precondition(residual)
        size = (z * residual).sum(axis=0)
        if not (active := size > accuracy * np.abs(energy)).any():
            return
        direction = active * (z + size / last * direction)
        inside = extend(direction, 0.0)
        force = flux(direction, inside)
        step = active * size / np.where(active, (direction * force).sum(axis=0), 1)
        x += step * inside
        y += step * direction
        residual, energy, last = (
            residual - step * force,
            energy - step * size,
            np.where(active, size, 1),
        )


def _strip(space: Space, given: Conditions, matrix: Any) -> tuple[Any, Any]:
    """The preconditioner's matrix for both problems, and the map from its unknowns to the boundary.

    It keeps the free boundary unknowns, the low modes of the cells beside them, and every vertex.
    The vertices carry the slow decay along a channel, so the steps do not grow with the mesh.
    """
    mesh, n = space.mesh, space.interior
    blocks, spreads = [], []
    for free in given.free.T:
        count, loose = free.max() + 1, np.flatnonzero(free >= 0)
        beside = np.r_[np.zeros(n, bool), free >= 0][space.vertex[mesh.cells]].any(axis=1)
        kept = np.r_[space.vertex, space.modes(np.unique(mesh.edges[beside]), STRIP_MODES)]
        kept = np.sort(kept[kept < n]) if count else kept[:0]
        rows, columns = np.r_[kept, n + loose], np.r_[np.arange(len(kept)), len(kept) + free[loose]]
        pick = sparse.csr_array(
            (np.ones(len(rows)), (rows, columns)), (space.size, len(kept) + count)
        )
        blocks.append(pick.T.tocsr() @ matrix @ pick)
        spreads.append(pick[n:])
    return sparse.block_diag(blocks, "csr"), sparse.block_diag(spreads, "csr")


def _on_cells(part: _Condensed, x: Array, lift: Array) -> Array:
    values = x[part.number] * part.sign[..., None]  # (cells, 3 * order, 2)
    lift = lift[part.batch.cells]
    base = values[:, 0].copy()
    base[:, 1] += lift[:, 0]
    values[:, :3] -= values[:, :1].copy()
    values[:, :3, 1] += lift - lift[:, :1]
    values = np.concatenate([values, part.extension @ values], axis=1)
    values[:, 0] = base
    return np.ascontiguousarray(values.transpose(2, 0, 1))
