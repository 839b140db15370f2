"""The forms of `forms.py` as matrix products over batches of cells of one order."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, cross, dot
from ..meshing.curving import blending
from ..meshing.mesh import Mesh
from .element import Table, cell_table, reference_matrices

BATCH_ENTRIES = 400_000  # of cell matrices in one batch, which then stays in the cache
SIMILAR = 1e-13  # cells whose shapes differ by less share a matrix
CURVED_EXTRA = 2  # quadrature degrees; an inexact matrix costs the bounds only its square


@dataclass(frozen=True, eq=False)
class Batch:
    """Cells of one order, all straight or all curved."""

    order: int
    cells: Array  # (cells,) their numbers in the mesh
    vertices: Array  # (cells, 3)
    series: Array | None  # (cells, 3 * (order - 1))

    def distinct(self) -> tuple[Batch, Array]:
        """One cell of each shape, and the shape of each cell: similar cells have one matrix."""
        if self.series is not None:
            return self, np.arange(len(self.cells))
        a, b, c = self.vertices.T
        key = np.round(np.log((c - a) / (b - a)) / SIMILAR)
        _, first, shape = np.unique(key, return_index=True, return_inverse=True)
        return Batch(self.order, self.cells[first], self.vertices[first], None), shape

    def points(self, nodes: Array) -> Array:
        """The images (cells, nodes) of points of the reference triangle."""
        affine = self.vertices @ np.c_[1 - nodes.sum(axis=1), nodes].T
        if self.series is None:
            return affine
        return affine + _product(self.series, blending(nodes, self.order - 1)[0])

    def jacobian(self, table: Table) -> Array:
        """The derivatives (2, cells, points or 1) of the cells' maps, as complex numbers."""
        affine = (self.vertices[:, 1:] - self.vertices[:, :1]).T[..., None]
        return affine if self.series is None else affine + _product(self.series, table.blend)


def _product(z: Array, real: Array) -> Array:
    """Complex rows times real matrices, without making those complex."""
    both = np.concatenate([z.real, z.imag]) @ real
    return both[..., : len(z), :] + 1j * both[..., len(z) :, :]


def batches(mesh: Mesh, cells: Array) -> Iterator[Batch]:
    """Group the given cells."""
    key = 2 * mesh.order[cells] + (mesh.curve[cells] >= 0)
    for value in np.unique(key).tolist():
        order, curved = divmod(value, 2)
        group, size = cells[key == value], (order + 1) * (order + 2) // 2
        length = max(BATCH_ENTRIES // (size**2 * (1 + 3 * curved)), 8)
        for first in range(0, len(group), length):
            chosen, series = group[first : first + length], None
            if curved:
                known = mesh.series[mesh.curve[chosen], :, : order - 1]
                padded = np.zeros((len(chosen), 3, order - 1), complex)
                padded[..., : known.shape[2]] = known
                series = padded.reshape(len(chosen), 3 * (order - 1))
            yield Batch(order, chosen, mesh.vertices[chosen], series)


def stiffness(batch: Batch) -> Array:
    """The cell matrices (cells, unknowns, unknowns) of ∫ ∇u·∇v."""
    table = cell_table(batch.order, 0 if batch.series is None else CURVED_EXTRA)
    a, b = batch.jacobian(table)
    metric = np.stack([dot(b, b), -dot(a, b), dot(a, a)]) / cross(a, b)
    size = table.basis.shape[1]
    if batch.series is None:
        return (metric[..., 0].T @ reference_matrices(batch.order)).reshape(-1, size, size)
    # With the metric as L Lᵀ the matrix is G Gᵀ; the metric's determinant is 1.
    root, scale = np.sqrt(metric[0]), np.sqrt(table.weights)
    dx, dy = table.basis
    first = dx * (root * scale)[:, None] + dy * (metric[1] / root * scale)[:, None]
    gradients = np.concatenate([first, dy * (scale / root)[:, None]], axis=2)
    return gradients @ gradients.swapaxes(1, 2)


def condense(matrices: Array, order: int) -> tuple[Array, Array]:
    """Eliminate the interiors: the matrices that remain, and the map back to the interiors."""
    n = 3 * order
    extension = -np.linalg.solve(matrices[:, n:, n:], matrices[:, n:, :n])
    return matrices[:, :n, :n] + matrices[:, :n, n:] @ extension, extension


def gradients(batch: Batch, table: Table, values: Array) -> tuple[Array, Array]:
    """The gradients (2, cells, points) of u and v as complex numbers, and the Jacobian.

    Args:
        batch: The cells.
        table: The points.
        values: The unknowns (2, cells, unknowns) of u and v.
    """
    a, b = jacobian = batch.jacobian(table)
    flat = values.reshape(-1, values.shape[2])
    along, across = (flat @ table.basis).reshape(2, 2, len(batch.cells), -1)
    turn = 1j / cross(a, b)
    return across * (a * turn) - along * (b * turn), jacobian
