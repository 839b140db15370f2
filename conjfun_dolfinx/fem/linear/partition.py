"""The cells that each rank takes, and an order in which neighbours stay close."""

from __future__ import annotations

import numpy as np

from ...meshing.mesh import Mesh
from ...support.arrays import Array, extent, xy
from ..elements.batches import FEW

HIDDEN = 0.15  # the work on a cell in a superelement, over that on one in the system


def along_curve(mesh: Mesh) -> Array:
    """The place of each cell on Morton's curve, which fills the box around the mesh."""
    points = xy(mesh.anchor - mesh.anchor[0]).T.copy()
    points -= points.min(axis=1, keepdims=True)
    bits = (points / max(points.max(), np.finfo(float).tiny) * (2**16 - 1)).astype(np.int64)
    for shift, mask in (8, 0x00FF00FF), (4, 0x0F0F0F0F), (2, 0x33333333), (1, 0x55555555):
        bits = (bits | bits << shift) & mask
    return 2 * bits[0] + bits[1]


def partition(mesh: Mesh, is_hidden: Array, ranks: int) -> Array:
    """The rank of each cell, by recursive coordinate bisection into parts of equal work.

    A fan that is condensed stays whole.
    """
    owner = np.zeros(len(mesh.cells), int)
    if ranks == 1:
        return owner
    centre = mesh.anchor + np.where(is_hidden, 0, mesh.vertices.mean(axis=1))
    weight = mesh.order**3.0 * np.where(is_hidden, HIDDEN, 1)
    pending = [(np.arange(len(owner)), 0, ranks)]
    while pending:
        cells, first, count = pending.pop()
        owner[cells] = first
        if count > 1 and len(cells):
            z = centre[cells]
            cells = cells[
                np.argsort(z.real if extent(z.real) > extent(z.imag) else z.imag, kind="stable")
            ]
            work, half = np.cumsum(weight[cells]), count // 2
            cut = np.searchsorted(work, work[-1] * half / count)
            pending += [(cells[:cut], first, half), (cells[cut:], first + half, count - half)]
    return np.where(is_hidden, mesh.greatest_in_fan(owner), owner).astype(int)


def cells_of(mesh: Mesh, is_chosen: Array) -> Array:
    """The chosen cells, along the curve unless all fit in the cache."""
    chosen = np.flatnonzero(is_chosen)
    if len(is_chosen) < FEW:
        return chosen
    return chosen[np.argsort(along_curve(mesh)[chosen], kind="stable")]
