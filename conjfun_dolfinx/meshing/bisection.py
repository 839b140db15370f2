"""Conforming refinement of the coarse mesh; new boundary points land on the exact curves."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..support.arrays import Array, components, row_max
from .coarse import INNER, Coarse
from .curving import NEXT
from .division import THIN
from .gluing import glued, number_edges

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


def edge_lengths(mesh: Coarse) -> Array:
    """The chord (cells, 3) of every edge."""
    z = mesh.points.astype(complex)[mesh.cells]
    return np.abs(z[:, NEXT] - z)


def tied_across_films(mesh: Coarse, edges: Array) -> Array:
    """For each edge, the first of those that lie side by side with it in flat cells.

    The functions on the two banks of a film are nearly equal. So if one bank has a higher order or
    more nodes than the other, it cannot use them.
    """
    lengths = edge_lengths(mesh)
    flat = np.flatnonzero(row_max(lengths) > THIN * -row_max(-lengths))
    shortest = lengths[flat].argmin(axis=1)
    return components(edges.max() + 1, edges[flat, NEXT[shortest]], edges[flat, shortest - 1])


def bisect(mesh: Coarse, marked: Array) -> tuple[Coarse, Array]:
    """Halve the marked edges (cells, 3), and the longest edge of every cell that has one.

    Returns:
        The finer mesh, and the parent of each of its cells.
    """
    mesh, marked = _longest_first(mesh, marked)
    own_edges = number_edges(mesh.cells)
    _, edges = glued(mesh.layout, mesh.cells, own_edges, mesh.path, mesh.t[..., 0])
    edges = tied_across_films(mesh, edges)[edges]
    is_cut = np.zeros(edges.max() + 1, bool)
    is_cut[edges[marked]] = True
    while (lacking := row_max(is_cut[edges]) & ~is_cut[edges[:, 0]]).any():
        is_cut[edges[lacking, 0]] = True
    # The regions keep their own points, also where they are glued.
    glued_edges, edges = edges, own_edges
    is_cut = np.bincount(edges.ravel(), is_cut[glued_edges].ravel()) > 0
    midpoint = len(mesh.points) + np.cumsum(is_cut) - 1
    nodes, pattern = np.hstack([mesh.cells, midpoint[edges]]), is_cut[edges] @ [1, 2, 4]
    parts = [
        _child(mesh, nodes, np.flatnonzero(pattern == bits), child)
        for bits, children in _CHILDREN.items()
        for child in children
    ]
    parent, cells, path, t = (np.concatenate(column) for column in zip(*parts, strict=True))
    points, ray = _with_midpoints(mesh, edges, is_cut)
    finer = replace(
        mesh, points=points, ray=ray, cells=cells, path=path, t=t, region=mesh.region[parent]
    )
    return finer, parent


def _longest_first(mesh: Coarse, marked: Array) -> tuple[Coarse, Array]:
    """Turn each cell so that its edge 0 is its longest."""
    turn = (edge_lengths(mesh).argmax(axis=1)[:, None] + np.arange(3)) % 3
    turned = np.arange(len(turn))[:, None], turn
    mesh = replace(mesh, cells=mesh.cells[turned], path=mesh.path[turned], t=mesh.t[turned])
    return mesh, marked[turned]


def _with_midpoints(mesh: Coarse, edges: Array, is_cut: Array) -> tuple[Array, Array]:
    """The points and their rays, followed by those of the edges that are cut."""
    holder = np.zeros(len(is_cut), int)
    holder[edges.ravel()] = np.arange(edges.size)
    cell, edge = np.divmod(holder[is_cut], 3)
    ends = np.stack([mesh.cells[cell, edge], mesh.cells[cell, NEXT[edge]]])
    path, middle = mesh.path[cell, edge], mesh.t[cell, edge].mean(axis=1)
    new, on_curve = mesh.points[ends].sum(axis=0) / 2, path >= 0
    new[on_curve] = mesh.layout.paths.at(path[on_curve], middle[on_curve])
    return np.concatenate([mesh.points, new]), np.append(mesh.ray, mesh.ray[ends].mean(axis=0))


def _child(mesh: Coarse, nodes: Array, parent: Array, child: tuple[int, ...]) -> tuple[Array, ...]:
    """The parents, and the vertices, paths and ranges of t of one child of each."""
    path, t = np.full((len(parent), 3), INNER), np.zeros((len(parent), 3, 2))
    for k in range(3):
        if found := _PART_OF.get((child[k], child[NEXT[k]])):
            edge, part = found[0], np.array(found[1])
            path[:, k] = mesh.path[parent, edge]
            whole = mesh.t[parent[on_curve := path[:, k] >= 0], edge]
            t[on_curve, k] = (1 - part) * whole[:, :1] + part * whole[:, 1:]
    return parent, nodes.take(parent, axis=0)[:, child], path, t
