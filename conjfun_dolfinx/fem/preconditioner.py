"""The preconditioner of the boundary unknowns: a factor of the matrix on a strip along them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..support.arrays import Array, offsets
from ..support.parallel import Comm
from .cholesky import Cholesky
from .conditions import Conditions
from .space import Space

STRIP_MODES = 2  # kept in the preconditioner, on the edges of the cells beside the boundary
THIN = 6  # a cell of this aspect ties its edges together so closely that all modes are kept

type Precondition = Callable[[Array], Array]


class Strip(NamedTuple):
    """That of one problem."""

    matrix: Any
    place: Array  # (boundary unknowns,) in it, or -1 if it is not free


@contextmanager
def preconditioner(strips: list[Strip], comm: Comm, is_benign: bool) -> Iterator[Precondition]:
    """One solve serves a function of each problem, as their blocks stand side by side."""
    problems, starts = len(strips), offsets(np.array([strip.matrix.shape[0] for strip in strips]))
    places = [
        np.where(strip.place >= 0, start + strip.place, -1)
        for strip, start in zip(strips, starts, strict=False)
    ]
    spread, matrices = (
        _selection(np.concatenate(places), starts[-1]),
        [_block_diagonal([strip.matrix for strip in strips])],
    )
    strips.clear()  # the factor needs the room
    collect = spread.T * (comm.rank == 0)

    def precondition(residual: Array) -> Array:
        functions = len(residual) // problems
        side_by_side = residual.reshape(problems, functions, -1).transpose(0, 2, 1)
        solved = factor.solve((collect @ side_by_side.reshape(-1, functions)).T)
        apart = (spread @ solved.T).reshape(problems, -1, functions).transpose(0, 2, 1)
        return apart.reshape(residual.shape)

    with Cholesky(matrices.pop(), comm, "strip_", is_benign) as factor:
        yield precondition


def strip_of(space: Space, conditions: Conditions, matrix: Any, folded: Any) -> Strip:
    """The matrix on a strip along the free boundary.

    It keeps the free boundary unknowns, the low modes of the cells beside them, and every vertex.
    The vertices carry the slow decay along a channel, so the steps do not grow with the mesh.
    """
    free = space.free_numbers(conditions)
    mesh, free_count = space.mesh, free.max(initial=-1) + 1
    if not free_count:
        return Strip(sparse.csr_array((0, 0)), free)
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
    return Strip(block, np.where(free >= 0, first_free + free, -1))


def _block_diagonal(blocks: list[Any]) -> Any:
    """As SciPy's `block_diag`, which goes through a slower format."""
    if len(blocks) == 1:
        return blocks[0]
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
