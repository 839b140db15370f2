"""The one matrix of both problems, with the interiors of the cells eliminated."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Array
from . import forms, kernels
from .conditions import Conditions
from .kernels import Batch, batches, condense
from .space import Space


@dataclass(frozen=True, eq=False)
class Condensed:
    """A batch of cells, and how their interiors follow from the unknowns around them."""

    batch: Batch
    number: Array  # (cells, 3 * order)
    sign: Array
    extension: Array  # (shapes, interior unknowns, 3 * order)
    shape: Array  # (cells,)

    def on_cells(self, x: Array, lift: Array) -> Array:
        """All unknowns (2, cells, unknowns) of the cells, from those of the system (2, size).

        The first is the value at vertex 0; the other two vertex values are relative to that.
        """
        values, lift = x[:, self.number] * self.sign, lift[self.batch.cells]
        base = values[..., 0].copy()
        values[..., :3] -= base[..., None]
        values[1, :, :3] += lift - lift[:, :1]
        base[1] += lift[:, 0]
        inside = self.extension[self.shape] @ values.transpose(1, 2, 0)
        values[..., 0] = base
        return np.concatenate([values, inside.transpose(2, 0, 1)], axis=2)


@dataclass(frozen=True, eq=False)
class System:
    """One rank's share. The sum over the ranks is the whole, which no rank holds."""

    parts: list[Condensed]
    matrix: Any  # (size, size)
    load: Array  # (2, size)
    lift_energy: float


def assemble(space: Space, given: Conditions, rank: int) -> System:
    """Assemble the cells of one rank."""
    parts, load, energy, blocks = [], np.zeros((2, space.size)), 0.0, []
    stiffness = (
        forms.stiffness if os.environ.get("CONJFUN_ASSEMBLY") == "ufl" else kernels.stiffness
    )
    if given.load is not None and rank == 0:
        load[0] = given.load
    for batch in batches(space.mesh, np.flatnonzero(space.owner == rank)):
        unlike, shape = batch.distinct()
        matrices, extension = condense(stiffness(unlike), batch.order)
        number, sign = space.unknowns(batch.cells, batch.order)
        parts.append(Condensed(batch, number, sign, extension, shape))
        matrices = matrices[shape]
        matrices *= sign[:, :, None]
        matrices *= sign[:, None, :]
        lift = given.lift[batch.cells]
        if len(lifted := np.flatnonzero(lift.any(axis=1))):
            forces = np.einsum("cij,cj->ci", matrices[lifted, :, :3], lift[lifted])
            np.subtract.at(load[1], number[lifted], forces)
            energy += float((forces[:, :3] * lift[lifted]).sum())
        blocks.append((number.astype(np.int32), matrices))
    return System(parts, _summed(blocks, space.size), load, energy)


def _summed(blocks: list[tuple[Array, Array]], size: int) -> Any:
    """Add up cell matrices: stack their rows, and gather those by a sparse product."""
    if not blocks:
        return sparse.csr_array((size, size))
    row = np.concatenate([number.ravel() for number, _ in blocks])
    lengths = np.concatenate([np.full(number.size, number.shape[1]) for number, _ in blocks])
    starts = np.r_[0, np.cumsum(lengths)].astype(np.int32)
    columns, entries, end = np.empty(starts[-1], np.int32), np.empty(starts[-1]), 0
    blocks.reverse()
    while blocks:  # each block is freed as soon as it is copied
        number, matrices = blocks.pop()
        here = slice(end, end := end + matrices.size)
        columns[here].reshape(matrices.shape)[:] = number[:, None]
        entries[here] = matrices.ravel()
    stacked = sparse.csr_array((entries, columns, starts), (len(row), size))
    each = np.arange(len(row) + 1, dtype=np.int32)
    summed = sparse.csc_array((np.ones(len(row)), row, each), (size, len(row))).tocsr() @ stacked
    del stacked, entries, columns
    return summed.T.tocsr()  # it is symmetric, and transposing sorts the rows
