"""Solve the problems that share a matrix with one factorisation of its interior.

This is section 4.2 of the paper. The interior block is common to the problem and its conjugate.
The free boundary unknowns of each are found by conjugate gradients on the Schur complement of that
block. Arrays of unknowns have a row for each function of the first problem, and then of the second.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ..support.arrays import Array, offsets
from ..support.parallel import Comm, together, total
from ..support.timing import stage
from .assembly import System
from .cholesky import Cholesky
from .conditions import Conditions
from .space import Space

STRIP_MODES = 2  # kept in the preconditioner, on the edges of the cells beside the boundary
THIN = 6  # a cell of this aspect ties its edges together so closely that all modes are kept
POLISHED = 1e-22  # in energy: below it, rounding in the factor shows in the map
NEEDLE = 3000  # and so it does in a cell of this aspect, whose condition is the square of that
MOST_STEPS = 200  # about ten are needed; whatever is left shows in the bounds


def solve_system(
    space: Space, sharing: Sequence[Conditions], system: System, accuracy: float, comm: Comm
) -> tuple[Array, float]:
    """The unknowns (problems, functions, size), and the relative error in energy that is left."""
    inner, matrix = space.interior, system.matrix
    problems, functions, _ = system.load.shape
    load, every = system.load.reshape(-1, space.size), np.arange(problems * functions)
    given = np.concatenate([space.boundary_values(conditions) for conditions in sharing])
    with stage("factorisation"):
        with together(comm):
            boundary_rows = matrix[inner:]
            coupling = boundary_rows[:, :inner].T
            strip, spread = _preconditioner(space, sharing, system)
        interior = Cholesky(matrix[:inner, :inner], comm)
    with interior, stage("boundary unknowns"), Cholesky(strip, comm, "strip_") as rough:
        del strip
        collect = spread.T * (comm.rank == 0)

        def extend(on_boundary: Array, source: Any) -> Array:
            """All unknowns, given those on the boundary."""
            return np.hstack([interior.solve(source - (coupling @ on_boundary.T).T), on_boundary])

        def flux(x: Array, rows: Array = every) -> Array:
            of_cells = np.stack([boundary_rows @ row for row in x])
            return total(comm, of_cells + system.of_folds(x, rows)[:, inner:])

        def precondition(residual: Array) -> Array:
            """One solve serves a function of each problem, as their blocks stand side by side."""
            side_by_side = residual.reshape(problems, functions, -1).transpose(0, 2, 1)
            solved = rough.solve((collect @ side_by_side.reshape(-1, functions)).T)
            apart = (spread @ solved.T).reshape(problems, -1, functions).transpose(0, 2, 1)
            return apart.reshape(residual.shape)

        x, whole_load = extend(given, load[:, :inner]), total(comm, load)
        residual = whole_load[:, inner:] - flux(x)
        energy = total(comm, system.jump_energy.ravel())
        energy = energy - np.vecdot(given, residual) - np.vecdot(x, whole_load)
        left = _iterate(x, residual, energy, extend, flux, precondition, accuracy)
        if accuracy < POLISHED or space.mesh.aspect.max() > NEEDLE:
            # A step of iterative refinement takes out the factor's rounding.
            rest = load - np.stack([_product_of_differences(space, matrix, row) for row in x])
            rest -= system.of_folds(x, every)
            change = extend(np.zeros(given.shape), rest[:, :inner])
            residual = total(comm, rest[:, inner:]) - flux(change)
            left = _iterate(change, residual, energy, extend, flux, precondition, accuracy)
            x += change
        else:
            left = max(left, POLISHED)
    return x.reshape(system.load.shape), left


def _product_of_differences(space: Space, matrix: Any, x: Array) -> Array:
    """The matrix times x. Constants give 0, so each row takes a value nearby from the vertices."""
    mesh = space.mesh
    x = np.pad(x, (0, space.total - space.size))
    nearby, is_vertex = np.zeros(space.total), np.zeros(space.total, bool)
    is_vertex[space.vertex], nearby[space.vertex] = True, x[space.vertex]
    end = np.zeros(len(mesh.edge_order), int)
    end[mesh.edges] = space.vertex[mesh.cells]
    nearby[space.modes(np.arange(len(end)))] = np.repeat(x[end], mesh.edge_order - 1)
    values = (
        x[matrix.indices]
        - np.repeat(nearby[: space.size], np.diff(matrix.indptr)) * is_vertex[matrix.indices]
    )
    terms = sparse.csr_array((matrix.data * values, matrix.indices, matrix.indptr), matrix.shape)
    return terms.sum(axis=1)


def _iterate(
    x: Array,
    residual: Array,
    energy: Array,
    extend: Callable[[Array, Any], Array],
    flux: Callable[[Array, Array], Array],
    precondition: Callable[[Array], Array],
    accuracy: float,
) -> float:
    """Conjugate gradients for all functions in step; x is updated in place."""
    direction, last_size = np.zeros(residual.shape), np.ones(len(x))
    for _ in range(MOST_STEPS):
        correction = precondition(residual)
        size = np.vecdot(correction, residual)
        if not len(active := np.flatnonzero(size > accuracy * np.abs(energy))):
            break
        ratio = size[active] / last_size[active]
        direction[active] = correction[active] + ratio[:, None] * direction[active]
        change = extend(direction[active], 0.0)
        force = flux(change, active)
        step = size[active] / np.vecdot(direction[active], force)
        x[active] += step[:, None] * change
        residual[active] -= step[:, None] * force
        energy[active] -= step * size[active]
        last_size[active] = size[active]
    return float((size / np.maximum(np.abs(energy), np.finfo(float).tiny)).max())


def _preconditioner(space: Space, sharing: Sequence[Conditions], system: System) -> tuple[Any, Any]:
    """Its matrix, with a block for each problem, and the map from its unknowns to the boundary."""
    blocks, targets, first = [], [], 0
    for conditions, folded in zip(sharing, system.folded, strict=True):
        free = space.free_numbers(conditions)
        block, interior_count = _strip(space, free, system.matrix, folded)
        blocks.append(block)
        targets.append(np.where(free >= 0, first + interior_count + free, -1))
        first += block.shape[0]
    return _block_diagonal(blocks), _selection(np.concatenate(targets), first)


def _strip(space: Space, free: Array, matrix: Any, folded: Any) -> tuple[Any, int]:
    """The matrix on a strip along the free boundary, and how many interior unknowns come first.

    It keeps the free boundary unknowns, the low modes of the cells beside them, and every vertex.
    The vertices carry the slow decay along a channel, so the steps do not grow with the mesh.
    """
    mesh, free_count = space.mesh, free.max(initial=-1) + 1
    if not free_count:
        return sparse.csr_array((0, 0)), 0
    is_free = np.pad(free >= 0, (space.interior, space.total - space.size))
    touches_free_boundary = is_free[space.vertex[mesh.cells]].any(axis=1)
    is_thin = touches_free_boundary & (mesh.aspect > THIN)
    keep = np.zeros(space.total, bool)
    keep[space.vertex] = True
    keep[space.modes(mesh.edges[touches_free_boundary].ravel(), STRIP_MODES)] = True
    keep[space.modes(mesh.edges[is_thin].ravel())] = True
    interior_rows, free_rows = np.flatnonzero(keep[: space.interior]), np.flatnonzero(is_free)
    rows = np.concatenate([interior_rows, free_rows])
    block, first_free = matrix[rows][:, rows], len(interior_rows)
    if folded.nnz:
        block += folded[rows][:, rows]
    merged = np.concatenate([np.arange(first_free), first_free + free[free >= 0]])
    if free_count < len(free_rows):  # the vertices of a hole have one unknown
        merge = _selection(merged, first_free + free_count)
        block = (merge.T @ block @ merge).tocsr()
    return block, first_free


def _block_diagonal(blocks: list[Any]) -> Any:
    """As SciPy's `block_diag`, which goes through a slower format."""
    starts = offsets(np.array([block.shape[0] for block in blocks]))
    entries = np.concatenate([block.data for block in blocks])
    columns = np.concatenate([b.indices + start for b, start in zip(blocks, starts, strict=False)])
    row_starts = offsets(np.concatenate([np.diff(block.indptr) for block in blocks]))
    return sparse.csr_array((entries, columns, row_starts), (starts[-1], starts[-1]))


def _selection(column: Array, width: int) -> Any:
    """The matrix with a 1 in the given column of each row, and none where that is -1."""
    used = column >= 0
    return sparse.csr_array(
        (np.ones(used.sum()), column[used], offsets(used)), (len(column), width)
    )
