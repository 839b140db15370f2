"""Join the meshes of regions along the sides that are glued."""

from __future__ import annotations

import numpy as np

from ..geometry.layout import Layout
from ..support.arrays import Array, components
from .curving import NEXT


def number_edges(cells: Array) -> Array:
    """A number (cells, 3) for the edge from each vertex to the next, shared by both its cells."""
    low, high = np.minimum(cells, cells[:, NEXT]), np.maximum(cells, cells[:, NEXT])
    return np.unique(low * (cells.max() + 1) + high, return_inverse=True)[1].reshape(-1, 3)


def directions_of(cells: Array) -> Array:
    """For each cell, a bit for each edge that runs from its higher vertex to its lower one."""
    a, b, c = cells.T
    return (a > b) + 2 * (b > c) + 4 * (c > a)


def across(edges: Array) -> Array:
    """For each edge (cells, 3), 3 × the cell beyond it + its place there; -1 at a boundary."""
    own = np.arange(edges.size)
    other = np.bincount(edges.ravel(), own).astype(int)[edges] - own.reshape(-1, 3)
    return np.where(np.bincount(edges.ravel())[edges] == 2, other, -1)


def glued(
    layout: Layout, cells: Array, edges: Array, path: Array, position: Array
) -> tuple[Array, Array]:
    """The numbers (cells, 3) of the vertices and of the edges, shared across glued sides.

    `position` puts the edges of a side in their order along it.
    """
    if layout.glue.max() < 0:
        return cells, edges
    side = layout.side_of(np.maximum(path, 0)).ravel()
    partner = np.where(path.ravel() >= 0, layout.glue[side], -1)
    first = np.flatnonzero(side < partner)
    second = np.flatnonzero((partner >= 0) & (partner < side))
    first = first[np.lexsort((position.flat[first], side[first]))]
    second = second[np.lexsort((-position.flat[second], partner[second]))]
    starts, ends = cells.ravel(), cells[:, NEXT].ravel()
    same = np.append(starts[first], ends[first]), np.append(ends[second], starts[second])
    vertices = components(cells.max() + 1, *same)[cells]
    edges = edges.copy()
    edges.flat[second] = edges.flat[first]
    vertices, edges = (
        np.unique(a, return_inverse=True)[1].reshape(-1, 3) for a in (vertices, edges)
    )
    return vertices, edges
