"""The one matrix of both problems, with the interiors of the cells eliminated."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..support.arrays import Array, offsets
from .batches import Batch
from .conditions import Conditions
from .integrals import cell_matrices
from .space import Space

EXACT_BITS = 50  # of 53, so that the sums over the cells at a vertex are mostly exact too


@dataclass(frozen=True, eq=False)
class Condensed:
    """A batch of cells, and how their interiors follow from the unknowns around them."""

    batch: Batch
    shape: Array  # (cells,) similar cells have one
    extension: Array  # (shapes, interior unknowns, 3 * order)


def condense(batch: Batch) -> tuple[Condensed, Array]:
    """Eliminate the interiors; give the matrices (shapes, 3 * order, 3 * order) that remain."""
    unlike, shape = batch.distinct()
    matrices, outer = cell_matrices(unlike), 3 * batch.order
    extension = -np.linalg.solve(matrices[:, outer:, outer:], matrices[:, outer:, :outer])
    remaining = matrices[:, :outer, :outer] + matrices[:, :outer, outer:] @ extension
    _make_constants_free(remaining)
    return Condensed(batch, shape, extension), remaining


def _make_constants_free(matrices: Array) -> None:
    """Rounding gives a constant some energy. That leaks a current, which adds up over the cells.

    So the first vertex's row and column become minus the sums of the other two's, which are rounded
    until those sums are exact.
    """
    grid = (
        2.0 ** (np.ceil(np.log2(matrices[:, 1, 1] + matrices[:, 2, 2])) - EXACT_BITS)[:, None, None]
    )
    rows = np.round(matrices[:, 1:3] / grid) * grid
    rows[:, 1, 1] = rows[:, 0, 2]
    rows[:, :, 0] = -rows[:, :, 1] - rows[:, :, 2]
    matrices[:, 1:3], matrices[:, 0] = rows, -rows.sum(axis=1)
    matrices[:, :, :3] = matrices[:, :3].swapaxes(1, 2).copy()


@dataclass(eq=False)
class System:
    """One rank's share. The sum over the ranks is the whole, which no rank holds."""

    matrix: Any  # (size, size)
    load: Array  # (problems, functions, size)
    jump_energy: Array  # (problems, functions) that of the jumps alone
    folded: Sequence[Any]  # for each problem, what its folded fans add to the matrix

    def of_folds(self, x: Array, problem: Array) -> Array:
        """What those add to the products with some functions, given the problem of each."""
        return np.stack([self.folded[k] @ row for k, row in zip(problem, x, strict=True)])

    def rows_from(self, first: int) -> Any:
        """The last rows of the matrix, without a copy."""
        matrix, start = self.matrix, self.matrix.indptr[first]
        rows = sparse.csr_array((matrix.shape[0] - first, matrix.shape[1]))
        rows.data, rows.indices = matrix.data[start:], matrix.indices[start:]
        rows.indptr = matrix.indptr[first:] - start
        return rows

    def keep_rows_from(self, first: int) -> None:
        """Empty the others."""
        rows = self.rows_from(first).copy()
        starts = np.pad(rows.indptr, (first, 0))
        self.matrix = sparse.csr_array((rows.data, rows.indices, starts), self.matrix.shape)


def assemble(
    space: Space,
    cells: Iterable[tuple[Condensed, Array]],
    power: int,
    sharing: Sequence[Conditions],
    folded: Sequence[Any],
    rank: int,
) -> System:
    """Assemble the cells of one rank, each weighted by a power of its material's value."""
    load = np.stack([space.load(conditions) for conditions in sharing]) * (rank == 0)
    jump_energy, blocks = np.zeros(load.shape[:2]), []
    for condensed, of_shapes in cells:
        batch = condensed.batch
        number, sign = space.unknowns(batch.cells, batch.order)
        matrices = of_shapes[condensed.shape]
        matrices *= (sign * batch.value[:, None] ** power)[:, :, None]
        matrices *= sign[:, None, :]
        for k, conditions in enumerate(sharing):
            if conditions.jump is not None:
                jump = conditions.jump[:, batch.cells]
                cut = np.flatnonzero(jump.any(axis=(0, 2)))
                forces = np.einsum("cij,fcj->fci", matrices[cut, :, :3], jump[:, cut])
                np.subtract.at(load[k].T, number[cut], forces.transpose(1, 2, 0))
                jump_energy[k] += (forces[..., :3] * jump[:, cut]).sum(axis=(1, 2))
        blocks.append((number, matrices))
    return System(summed(blocks, space.size), load, jump_energy, folded)


def summed(blocks: list[tuple[Array, Array]], size: int) -> Any:
    """Add up cell matrices: stack their rows, and gather those by a sparse product."""
    if not blocks:
        return sparse.csr_array((size, size))
    row = np.concatenate([number.ravel() for number, _ in blocks], dtype=np.int32)
    lengths = np.concatenate([np.full(number.size, number.shape[1]) for number, _ in blocks])
    starts = offsets(lengths).astype(np.int32)
    columns, entries, end = np.empty(starts[-1], np.int32), np.empty(starts[-1]), 0
    blocks.reverse()
    while blocks:  # each block is freed as soon as it is copied
        number, matrices = blocks.pop()
        here = slice(end, end := end + matrices.size)
        columns[here].reshape(matrices.shape)[:] = number[:, None]
        entries[here] = matrices.ravel()
    stacked = sparse.csr_array((entries, columns, starts), (len(row), size))
    each = np.arange(len(row) + 1, dtype=np.int32)
    gather = sparse.csc_array((np.ones(len(row)), row, each), (size, len(row))).tocsr()
    matrix = gather @ stacked
    del stacked, entries, columns
    return matrix.T.tocsr()  # it is symmetric, and transposing sorts the rows
