"""Conforming refinement of the coarse mesh; new boundary points land on the exact curves."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array
from .coarse import INNER, Coarse
from .curving import NEXT

# Children by the marked edges, as bits, of a cell whose edge 0 is its longest.
# Nodes 0 to 2 are its vertices, and 3 to 5 the midpoints of its edges.
_CHILDREN = {
    0: [(0, 1, 2)],
    1: [(0, 3, 2), (3, 1, 2)],
    3: [(0, 3, 2), (3, 1, 4), (3, 4, 2)],
    5: [(0, 3, 5), (5, 3, 2), (3, 1, 2)],
    7: [(0, 3, 5), (3, 1, 4), (5, 4, 2), (3, 4, 5)],
}
# The parent's edge that a child's edge is part of, and from where to where along it.
_PART_OF = {
    nodes: (e, part)
    for e, end in enumerate(NEXT.tolist())
    for nodes, part in (
        ((e, end), (0.0, 1.0)),
        ((e, e + 3), (0.0, 0.5)),
        ((e + 3, end), (0.5, 1.0)),
    )
}


def number_edges(cells: Array) -> Array:
    """A number (cells, 3) for the edge from each vertex to the next, shared by both its cells."""
    low, high = np.minimum(cells, cells[:, NEXT]), np.maximum(cells, cells[:, NEXT])
    return np.unique(low * (cells.max() + 1) + high, return_inverse=True)[1].reshape(-1, 3)


def edge_lengths(mesh: Coarse) -> Array:
    """The chord (cells, 3) of every edge."""
    z = mesh.points.astype(complex)[mesh.cells]
    return np.abs(z[:, NEXT] - z)


def bisect(mesh: Coarse, marked: Array) -> tuple[Coarse, Array]:
    """Halve the marked edges (cells, 3), and the longest edge of every cell that has one.

    Returns:
        The finer mesh, and the parent of each of its cells.
    """
    turn = (edge_lengths(mesh).argmax(axis=1)[:, None] + np.arange(3)) % 3
    rows = np.arange(len(turn))[:, None]
    cells, path, t, marked = (a[rows, turn] for a in (mesh.cells, mesh.path, mesh.t, marked))
    edges = number_edges(cells)
    cut = np.zeros(edges.max() + 1, bool)
    cut[edges[marked]] = True
    while (lacking := cut[edges].any(axis=1) & ~cut[edges[:, 0]]).any():
        cut[edges[lacking, 0]] = True
    holder = np.zeros(len(cut), int)
    holder[edges.ravel()] = np.arange(edges.size)
    cell, e = np.divmod(holder[cut], 3)
    ends = np.stack([cells[cell, e], cells[cell, NEXT[e]]])
    new, on_curve = mesh.points[ends].sum(axis=0) / 2, path[cell, e] >= 0
    new[on_curve] = mesh.outline.paths.at(
        path[cell, e][on_curve], t[cell, e][on_curve].mean(axis=1)
    )
    nodes = np.hstack([cells, (len(mesh.points) + np.cumsum(cut) - 1)[edges]])
    pattern, parts = cut[edges] @ [1, 2, 4], []
    for bits, children in _CHILDREN.items():
        parent = np.flatnonzero(pattern == bits)
        for child in children:
            child_path, child_t = np.full((len(parent), 3), INNER), np.zeros((len(parent), 3, 2))
            for k in range(3):
                if found := _PART_OF.get((child[k], child[NEXT[k]])):
                    s, whole = np.array(found[1]), t[parent, found[0]]
                    child_path[:, k] = path[parent, found[0]]
                    child_t[:, k] = (1 - s) * whole[:, :1] + s * whole[:, 1:]
            parts.append((parent, nodes[parent][:, child], child_path, child_t))
    parent, cells, path, t = (np.concatenate(column) for column in zip(*parts, strict=True))
    points, ray = np.r_[mesh.points, new], np.r_[mesh.ray, mesh.ray[ends].mean(axis=0)]
    finer = replace(mesh, points=points, ray=ray, cells=cells, path=path, t=t, cap=mesh.cap[parent])
    return finer, parent
