"""Cells in groups of one order, with their shapes and their coefficient."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...meshing.curving import NEXT, blending
from ...meshing.mesh import Mesh
from ...problem.problem import Coefficient, Tensor
from ...support.arrays import Array, cross, distinct, xy
from .element import ROUGH_RULE, barycentric, dimension, polynomials, quadrature

BATCH_ENTRIES = 400_000  # of cell matrices in one batch, which then stays in the cache
SHARED_ORDER = 11  # up to it, one kernel serves all orders where it is seldom run:
FEW = 1000  # for the matrices of straight cells, and in a mesh of fewer cells than this
FIT_DEGREE = 3  # of the polynomial that may stand for a metric in a straight cell
IDENTITY = np.array([1.0, 0.0, 1.0, 0.0])


@dataclass(frozen=True, eq=False)
class Batch:
    """Cells of one order, all straight or all curved. The coefficient is `value` times `tensor`."""

    order: int
    cells: Array  # (cells,) their numbers in the mesh
    anchor: Array  # (cells,)
    vertices: Array  # (cells, 3) relative to the anchor
    series: Array | None  # (cells, 3, order - 1) if they are curved
    value: Array  # (cells,)
    tensor: Tensor | None
    least_compiled: int = 1  # no kernel of a lower order is worth compiling for them
    precision: float = 0  # relative, that their matrices need

    def __len__(self) -> int:
        return len(self.cells)

    def select(self, keep: Array) -> Batch:
        """Some of the cells."""
        names = "cells", "anchor", "vertices", "series", "value"
        parts = {name: getattr(self, name) for name in names}
        return replace(self, **{k: part[keep] for k, part in parts.items() if part is not None})

    @cached_property
    def polynomial(self) -> Array | None:
        """For straight cells, the tensor's entries (cells, terms, 3) in the basis `polynomials`.

        None if that is too far from the true cells for their matrices. The bounds never use it.
        """
        if self.series is not None and self._bending(self.series) >= self.precision:
            return None
        if self.tensor is None:
            return IDENTITY[None, None, :3].repeat(len(self), axis=0)
        points, weights = quadrature(FIT_DEGREE, ROUGH_RULE)
        basis, entries = polynomials(FIT_DEGREE, points), np.moveaxis(self.tensor_at(points), 2, 0)
        terms = entries[:3] @ (2 * weights[:, None] * basis)
        allowed = self.precision / (entries[0] + entries[2]).max()
        if (room := allowed - np.abs(terms @ basis.T - entries[:3]).max()) <= 0:
            return None
        sizes = np.abs(terms).max(axis=(0, 1)) * np.abs(basis).max(axis=0)
        is_needed = np.cumsum(sizes[::-1])[::-1] > room  # in small cells only the first few are
        return np.moveaxis(terms[..., is_needed], 0, 2)

    def _bending(self, series: Array) -> float:
        """A bound on what curved edges change in a matrix, relatively. Deep in a fan it is tiny."""
        sides = self.vertices[:, NEXT] - self.vertices
        longest = np.abs(sides).max(axis=1)
        height = cross(sides[:, 0], sides[:, 1]) / longest
        return float((np.abs(series).sum(axis=(1, 2)) / height * longest / height).max())

    def points(self, nodes: Array) -> Array:
        """The images (cells, nodes) of points of the reference triangle, from the anchors."""
        affine = self.vertices @ barycentric(nodes)
        if self.series is None:
            return affine
        return affine + self.series.reshape(len(self), -1) @ blending(nodes, self.order - 1)[0]

    def tensor_at(self, nodes: Array) -> Array:
        """The tensor's three entries and their error (cells, nodes, 4) at reference points."""
        if self.tensor is None:
            return np.full((len(self), len(nodes), 4), IDENTITY)
        return self.tensor(self.anchor[:, None] + self.points(nodes))


def batches(
    mesh: Mesh, coefficient: Coefficient, cells: Array, precision: float = 0
) -> Iterator[Batch]:
    """Group the given cells. Unless all fit in the cache, neighbours stay close."""
    if len(mesh.cells) >= FEW and len(cells):
        cells = cells[np.argsort(_along_curve(mesh.anchor[cells]), kind="stable")]
    kind = 2 * mesh.order[cells] + (mesh.curve[cells] >= 0)
    least_compiled = (
        min(int(mesh.order.max(initial=1)), SHARED_ORDER) if len(mesh.cells) < FEW else 1
    )
    for key in distinct(kind).tolist():
        order, curved = divmod(key, 2)
        group = cells[kind == key]
        # Uniform cells share their matrices.
        is_uniform = not curved and coefficient.tensor is None
        rows = 3 * order if is_uniform else dimension(order)
        length = max(BATCH_ENTRIES // (dimension(order) * rows), 8)
        for first in range(0, len(group), length):
            chosen = group[first : first + length]
            yield Batch(
                order,
                chosen,
                mesh.anchor[chosen],
                mesh.vertices[chosen],
                _series(mesh, chosen, order) if curved else None,
                coefficient.values[mesh.material[chosen]],
                coefficient.tensor,
                least_compiled,
                precision,
            )


def _along_curve(z: Array) -> Array:
    """The place of each point on Morton's curve, which fills the box around them."""
    points = xy(z - z[0]).T.copy()
    points -= points.min(axis=1, keepdims=True)
    bits = (points / max(points.max(), np.finfo(float).tiny) * (2**16 - 1)).astype(np.int64)
    for shift, mask in (8, 0x00FF00FF), (4, 0x0F0F0F0F), (2, 0x33333333), (1, 0x55555555):
        bits = (bits | bits << shift) & mask
    return 2 * bits[0] + bits[1]


def _series(mesh: Mesh, cells: Array, order: int) -> Array:
    known = mesh.series[mesh.curve[cells], :, : order - 1]
    padded = np.zeros((len(cells), 3, order - 1), complex)
    padded[..., : known.shape[2]] = known
    return padded
