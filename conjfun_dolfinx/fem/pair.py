"""Solve the problem and its conjugate with one matrix and one factorisation of its interior.

This is section 4.2 of the paper. The interior block A_BB is common to both problems. Each problem's
free boundary unknowns are found by conjugate gradients on the Schur complement of that block.
Arrays of unknowns have one row for u and one for v.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..parallel import Comm, together, total
from ..timing import stage
from .assembly import System
from .cholesky import Cholesky
from .conditions import Conditions
from .space import Space

STRIP_MODES = 2  # kept in the preconditioner, on the edges of the cells beside the boundary
THIN = 6  # a cell of this aspect ties its edges together so closely that all modes are kept
MOST_STEPS = 200  # about ten are needed; whatever is left shows in the bounds


def solve_system(
    space: Space, given: Conditions, system: System, accuracy: float, comm: Comm
) -> Array:
    """The unknowns (2, size) on the vertices and edges, to a relative error in energy."""
    n, matrix, load = space.interior, system.matrix, system.load
    with stage("factorisation"):
        with together(comm):
            lower = matrix[n:]
            back = lower[:, :n].T
            strip, spread = _strip(space, given, matrix)
        interior = Cholesky(matrix[:n, :n], comm)
    with interior, stage("boundary unknowns"), Cholesky(strip, comm, "strip_") as rough:
        collect = spread.T * (comm.rank == 0)

        def extend(y: Array, rhs: Any) -> Array:
            """All unknowns, given those on the boundary."""
            return np.hstack([interior.solve(rhs - (back @ y.T).T), y])

        def flux(x: Array) -> Array:
            return total(comm, np.stack([lower @ row for row in x]))

        def precondition(residual: Array) -> Array:
            return (spread @ rough.solve((collect @ residual.ravel())[None])[0]).reshape(2, -1)

        x, whole = extend(given.value, load[:, :n]), total(comm, load)
        force = flux(x)
        energy = np.vecdot(given.value, force - whole[:, n:]) - np.vecdot(x, whole)
        energy[1] += comm.allreduce(system.lift_energy)
        _iterate(x, whole[:, n:] - force, energy, extend, flux, precondition, accuracy)
    if given.load is not None:
        x[0] /= given.load @ x[0]
    return x


def _iterate(
    x: Array,
    residual: Array,
    energy: Array,
    extend: Callable[[Array, Any], Array],
    flux: Callable[[Array], Array],
    precondition: Callable[[Array], Array],
    accuracy: float,
) -> None:
    """Conjugate gradients for both problems in step; x is updated in place."""
    direction, last = np.zeros(residual.shape), np.ones(2)
    for _ in range(MOST_STEPS):
        z = precondition(residual)
        size = np.vecdot(z, residual)
        if not len(k := np.flatnonzero(size > accuracy * np.abs(energy))):
            return
        direction[k] = z[k] + (size / last)[k, None] * direction[k]
        change = extend(direction[k], 0.0)
        force = flux(change)
        step = size[k] / np.vecdot(direction[k], force)
        x[k] += step[:, None] * change
        residual[k] -= step[:, None] * force
        energy[k] -= step * size[k]
        last[k] = size[k]


def _strip(space: Space, given: Conditions, matrix: Any) -> tuple[Any, Any]:
    """The preconditioner's matrix for both problems, and the map from its unknowns to the boundary.

    It keeps the free boundary unknowns, the low modes of the cells beside them, and every vertex.
    The vertices carry the slow decay along a channel, so the steps do not grow with the mesh.
    """
    mesh, n = space.mesh, space.interior
    blocks, targets, first = [], [], 0
    for free in given.free:
        count, loose = free.max() + 1, np.flatnonzero(free >= 0)
        beside = np.r_[np.zeros(n, bool), free >= 0][space.vertex[mesh.cells]].any(axis=1)
        keep = np.zeros(space.size, bool)
        if count:
            keep[space.vertex] = True
            keep[space.modes(mesh.edges[beside].ravel(), STRIP_MODES)] = True
            keep[space.modes(mesh.edges[beside & (mesh.aspect > THIN)].ravel())] = True
        kept = np.flatnonzero(keep[:n])
        rows = np.r_[kept, n + loose]
        block = matrix[rows][:, rows]
        if count < len(loose):  # the unknowns of a hole are one
            merge = _selection(
                np.r_[np.arange(len(kept)), len(kept) + free[loose]], len(kept) + count
            )
            block = (merge.T @ block @ merge).tocsr()
        blocks.append(block)
        targets.append(np.where(free >= 0, first + len(kept) + free, -1))
        first += block.shape[0]
    a, b = blocks
    entries = np.r_[a.data, b.data], np.r_[a.indices, b.indices + a.shape[0]]
    both = sparse.csr_array((*entries, np.r_[a.indptr, b.indptr[1:] + a.nnz]), (first, first))
    return both, _selection(np.concatenate(targets), first)


def _selection(column: Array, width: int) -> Any:
    """The matrix with a 1 in the given column of each row, and none where that is -1."""
    used = column >= 0
    entries = np.ones(used.sum()), column[used], np.r_[0, np.cumsum(used)]
    return sparse.csr_array(entries, (len(column), width))
