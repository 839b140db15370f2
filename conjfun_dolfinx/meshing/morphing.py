"""Carry a velocity of the sides over to the mesh.

It must be right on the sides. Inside, any continuous velocity gives the same rate of the energy,
but for an error that grows with its gradient. So a fan moves with its corner, and every other
vertex with the nearest one on a side.
"""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ..geometry.curves.sides import DEGREE, Sides
from ..support.arrays import Array, runs, xy
from ..support.parallel import on_root
from .distribution import owner_of_cells
from .mesh import Mesh, build

LEAST_ORDER = 8  # of the velocity along an edge
SLOWEST = 0.05  # of its length: the least speed that a side is taken to start with


class Handles(NamedTuple):
    """The points and the edges on the sides, whose velocities fix those of all cells."""

    of_vertex: Array  # (cells, 3) the point that each vertex follows
    path: Array  # (points,)
    t: Array  # (points,)
    in_fan: Array  # (points,) whether its velocity is taken relative to the start of its path
    of_edge: Array  # (cells, 3) the number of each edge on a side, or -1
    edge_path: Array  # (edges,)
    edge_t: Array  # (edges, 2)
    edge_order: Array  # (edges,)

    @property
    def terms(self) -> int:
        """The length of each edge's series."""
        return int(self.edge_order.max()) - 1

    def velocities(self, sides: Sides) -> Array:
        """Those of the points, and then the series of each edge as in `curving.py`."""
        paths = sides.both_ways()
        points = paths.offset(self.path, self.t) + np.where(self.in_fan, 0, paths.heads[self.path])
        series = np.zeros((len(self.edge_path), self.terms), complex)
        if (bent := paths.curved[self.edge_path]).any():
            moments = _moments(paths, self.edge_path[bent], self.edge_t[bent], self.terms)
            for order in np.unique(self.edge_order[bent]).tolist():
                chosen = self.edge_order == order
                found = moments[chosen[bent], : order - 1] @ _from_moments(order)
                series[chosen & bent, : order - 1] = found
        return np.append(points.astype(complex), series)


def handles(mesh: Mesh) -> Handles:
    """Find what each vertex and edge of the cells follows, which may lie in another rank's."""
    if mesh.comm.size == 1:
        return _handles(mesh)

    def of_all() -> tuple[Handles, Array]:
        whole = build(mesh.plan)
        return _handles(whole), owner_of_cells(whole, mesh.owners)

    found, owner = on_root(mesh.comm, of_all)
    own = owner == mesh.comm.rank
    return found._replace(of_vertex=found.of_vertex[own], of_edge=found.of_edge[own])


def _handles(mesh: Mesh) -> Handles:
    in_fan = np.broadcast_to(mesh.fan[:, None] >= 0, mesh.cells.shape)
    # Gluing joins vertices that move differently, so each region has its own.
    node = mesh.cells + mesh.num_vertices * mesh.region[:, None]
    names, name = np.unique(2 * node + in_fan, return_inverse=True)
    path, t = np.full(len(names), -1), np.zeros(len(names))
    cell, edge = np.nonzero(mesh.path >= 0)
    for end in 0, 1:
        vertex = cell, (edge + end) % 3
        path[name[vertex]] = mesh.path[cell, edge]
        t[name[vertex]] = _t_of(mesh, cell, edge, end)

    # The vertices inside a fan, and those of its rim as the coarse cells have them.
    corner = np.broadcast_to(np.append(mesh.fans.vertex, 0)[mesh.fan, None], node.shape)[in_fan]
    for key in 2 * node[in_fan] + 1, 2 * node[in_fan]:
        place = np.minimum(np.searchsorted(names, key), len(names) - 1)
        is_inside = (names[place] == key) & (path[place] < 0)
        path[place[is_inside]] = corner[is_inside]

    followed = _nearest_known(mesh, name, path >= 0, names % 2 == 0)
    used, of_vertex = np.unique(followed[name], return_inverse=True)
    is_seen = (mesh.path >= 0) & (mesh.t[..., 0] != mesh.t[..., 1])
    of_edge = np.where(is_seen, np.cumsum(is_seen).reshape(is_seen.shape) - 1, -1)
    order = np.maximum(mesh.edge_order[mesh.edges[is_seen]], LEAST_ORDER)
    points = path[used], t[used], names[used] % 2 == 1
    return Handles(of_vertex, *points, of_edge, mesh.path[is_seen], mesh.t[is_seen], order)


def _t_of(mesh: Mesh, cell: Array, edge: Array, end: int) -> Array:
    """At one end of some edges. Deep in a fan the mesh has 0, and the radius tells."""
    paths, path, t = mesh.layout.paths, mesh.path[cell, edge], mesh.t[cell, edge]
    speed = np.abs(paths.velocity(path, np.zeros(len(path))))
    radius = np.abs(mesh.vertices[cell, (edge + end) % 3])
    is_hidden = (mesh.fan[cell] >= 0) & (t[:, 0] == t[:, 1])
    return np.where(is_hidden, radius / np.maximum(speed, SLOWEST * paths.lengths[path]), t[:, end])


def _nearest_known(mesh: Mesh, name: Array, is_known: Array, is_coarse: Array) -> Array:
    """For each named vertex, itself or the nearest coarse one of its region that is known."""
    from scipy.spatial import KDTree

    z = (mesh.anchor[:, None] - mesh.layout.origin + mesh.vertices) / mesh.layout.sides.extent
    places, followed = np.zeros((len(is_known), 3)), np.arange(len(is_known))
    places[name, :2], places[name, 2] = xy(z), 2 * mesh.region[:, None]
    known = np.flatnonzero(is_known & is_coarse)
    followed[~is_known] = known[KDTree(places[known]).query(places[~is_known])[1]]
    return followed


def _moments(paths: Sides, path: Array, t: Array, terms: int) -> Array:
    """The bow of each edge against Legendre's polynomials, integrated span by span.

    The rate of the energy is such a moment, so detail that an edge cannot follow averages out.
    """
    keys, low, high = paths.side + 1j * paths.knots, t.min(axis=1), t.max(axis=1)
    first = np.searchsorted(keys, path + 1j * low, "right") - 1
    edge, k = runs(np.searchsorted(keys, path + 1j * high) - first)
    span = first[edge] + k
    ends: Array = paths.knots[span, None] + paths.width[span, None] * np.arange(2)
    limits = (ends.clip(low[edge, None], high[edge, None]) - t[edge, :1]) / np.diff(t)[edge]
    x, weights = _gauss((DEGREE + terms) // 2 + 1)
    s = limits[:, :1] + np.diff(limits) * x
    bow = paths.bow(path[edge], t[edge], s) * np.abs(np.diff(limits)) * weights
    moments = np.zeros((len(path), terms), complex)
    np.add.at(moments, edge, np.einsum("np,npk->nk", bow, legendre.legvander(2 * s - 1, terms - 1)))
    return moments


@cache
def _gauss(count: int) -> tuple[Array, Array]:
    x, weights = legendre.leggauss(count)
    return (x + 1) / 2, weights / 2


@cache
def _from_moments(order: int) -> Array:
    s, weights = _gauss(order + 1)
    basis = (weights * s * (1 - s))[:, None] * chebyshev.chebvander(2 * s - 1, order - 2)
    return np.linalg.inv(basis.T @ legendre.legvander(2 * s - 1, order - 2))
