"""Fill the fans with geometric layers, in coordinates relative to their corners."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..geometry.curves.polyline import reach
from ..support.arrays import EPS, Array, group_min, runs
from .coarse import INNER, RIM, Coarse
from .corners import SHARP
from .curving import NEXT

NOISE = 30  # times the error of a curve: nothing smaller is followed
STRAIGHT_BELOW = 1e-20  # of the shape's size: nearer to a cusp, rounding hides the curve


class Guides(NamedTuple):
    """Edges inside narrow, curved fans. They bow as the sides do, or thin cells would fold."""

    cell: Array  # (edges,) among the cells of the fans
    edge: Array
    path: Array  # (edges, 2) the two sides
    t: Array  # (edges, 2, 2) on each of them, at the radii of the edge's two ends
    share: Array  # of the second side in the bow


_NO_GUIDES = Guides(*(np.zeros(shape, int) for shape in (0, 0, (0, 2), (0, 2, 2), 0)))


@dataclass(frozen=True, eq=False)
class Layers:
    """The cells of all fans. New vertices are numbered after those of the coarse mesh."""

    cells: Array  # (cells, 3)
    offset: Array  # (cells, 3) from the corner
    path: Array  # (cells, 3)
    t: Array  # (cells, 3, 2)
    fan: Array  # (cells,)
    layer: Array  # (cells,) from 0 at the rim; the tip has the fan's number of layers
    slot: Array  # (cells,) its sector from the outgoing side; the inner cells count on from there
    guides: Guides


class _Nodes(NamedTuple):
    """The vertices of all fans, ray by ray: one on the rim, one for each layer, then the corner."""

    ray: Array
    fan: Array
    number: Array  # as a vertex of the mesh
    offset: Array  # from the corner
    share: Array  # of the way from the outgoing side to the incoming one
    is_corner: Array
    path: Array  # the side that it lies on, or INNER
    t: Array
    side_t: Array  # (nodes, 2) on both sides, at its radius


def fill_fans(mesh: Coarse, layers: Array, step: Array) -> Layers:
    """Join each rim edge to its corner, and cut that sector at radii that fall by exp(-step)."""
    cell, edge = np.nonzero(mesh.path <= RIM)
    sector_fan = RIM - mesh.path[cell, edge]
    sector_ends = np.stack([mesh.cells[cell, edge], mesh.cells[cell, NEXT[edge]]])
    rim_points, sector_rays = np.unique(sector_ends, return_inverse=True)
    sector_rays = sector_rays.reshape(2, -1)
    ray_fan = np.zeros(len(rim_points), int)
    ray_fan[sector_rays] = sector_fan
    nodes = _nodes(mesh, rim_points, ray_fan, layers, step)

    sector, layer = runs(layers[sector_fan] + 1)
    first_a, first_b = np.searchsorted(nodes.ray, sector_rays[:, sector])
    triangles, layer, slot = _triangles(nodes, first_a + layer, first_b + layer, layer)
    path, t = _edges_on_sides(nodes, triangles)
    fan = nodes.fan[triangles[:, 0]]
    guides = _guides(mesh, nodes, triangles, path)
    shapes = nodes.number[triangles], nodes.offset[triangles], path, t
    return Layers(*shapes, fan, layer, slot, guides)


def _nodes(mesh: Coarse, rim_points: Array, ray_fan: Array, layers: Array, step: Array) -> _Nodes:
    fans = mesh.fans
    ray, depth = runs(layers[ray_fan] + 2)
    fan, share = ray_fan[ray], mesh.ray[rim_points[ray]]
    is_corner = depth > layers[fan]

    # A ray shrinks geometrically, and turns as the two sides do, each by its share.
    side_t, side_turn, first_level = _along_sides(mesh, layers, step)
    level = first_level[fan] + np.minimum(depth, layers[fan])
    turn = (1 - share) * side_turn[level, 0] + share * side_turn[level, 1]
    corners = mesh.layout.sides.heads[fans.vertex[ray_fan]]
    spoke = (mesh.points[rim_points] - corners).astype(complex)
    offset = np.where(is_corner, 0, spoke[ray] * np.exp(turn - step[fan] * depth))

    end = (share == 1).astype(int)
    path = np.where((share == 0) | (share == 1), fans.path[fan, end], INNER)
    t = np.where(is_corner, 0, side_t[level, end])

    is_new = (depth > 0) & ~is_corner
    first_corner, first_new = len(mesh.points), len(mesh.points) + len(fans)
    number = np.where(is_new, first_new + np.cumsum(is_new) - 1, rim_points[ray])
    number[is_corner] = first_corner + fan[is_corner]
    return _Nodes(ray, fan, number, offset, share, is_corner, path, t, side_t[level])


def layer_triangles(
    a: Array, b: Array, below_a: Array, below_b: Array, shares: Array
) -> tuple[Array, Array]:
    """The outer and the inner triangle between two rays, whose shares add up as given.

    The diagonal starts inside, on the side that is nearer.
    """
    mirrored = shares > 1 + 1e-9
    outer = np.column_stack([np.where(mirrored, below_a, below_b), b, a])
    return outer, np.column_stack([below_b, np.where(mirrored, b, a), below_a])


def _triangles(nodes: _Nodes, a: Array, b: Array, layer: Array) -> tuple[Array, Array, Array]:
    """Two in each layer below the nodes a and b, and one at the tip; with layers and slots."""
    outer, inner = layer_triangles(a, b, a + 1, b + 1, nodes.share[a] + nodes.share[b])
    has_two = ~nodes.is_corner[a + 1]
    sectors = np.round(1 / (nodes.share[a] - nodes.share[b])).astype(int)  # if they are equal
    sector = np.round(nodes.share[b] * sectors).astype(int)
    columns = (outer, inner), (layer, layer), (sector, sector + sectors)
    triangles, layer, slot = (np.concatenate([first, second[has_two]]) for first, second in columns)
    return triangles, layer, slot


def _edges_on_sides(nodes: _Nodes, triangles: Array) -> tuple[Array, Array]:
    """The path (cells, 3) and the range of t (cells, 3, 2) of each edge."""
    start, end = triangles, triangles[:, NEXT]
    path = np.where(nodes.is_corner[start], nodes.path[end], nodes.path[start])
    joins_rays = nodes.ray[start] != nodes.ray[end]
    path[joins_rays & ~nodes.is_corner[start] & ~nodes.is_corner[end]] = INNER
    t = np.stack([nodes.t[start], nodes.t[end]], axis=2)
    is_hidden = (nodes.t == 0) & ~nodes.is_corner
    t[is_hidden[start] | is_hidden[end]] = 0
    return path, t


def _guides(mesh: Coarse, nodes: _Nodes, triangles: Array, path: Array) -> Guides:
    """An edge between two radii takes the bow of the ray through its outer end."""
    fans, start, end = mesh.fans, triangles, triangles[:, NEXT]
    is_narrow = (fans.opening < SHARP) & mesh.layout.paths.curved[fans.path].any(axis=1)
    if not is_narrow.any():
        return _NO_GUIDES
    is_long = nodes.side_t[start, 0] != nodes.side_t[end, 0]
    is_inner = (path == INNER) & ~nodes.is_corner[start] & ~nodes.is_corner[end]
    is_seen = (nodes.side_t[start, 0] > 0) & (nodes.side_t[end, 0] > 0)
    cell, edge = np.nonzero(is_narrow[nodes.fan[start]] & is_long & is_inner & is_seen)
    start, end = start[cell, edge], end[cell, edge]
    outer = np.where(nodes.side_t[start, 0] > nodes.side_t[end, 0], start, end)
    t = np.stack([nodes.side_t[start], nodes.side_t[end]], axis=2)
    return Guides(cell, edge, fans.path[nodes.fan[start]], t, nodes.share[outer])


def _along_sides(mesh: Coarse, layers: Array, step: Array) -> tuple[Array, Array, Array]:
    """For each level of each fan: t on both sides, and the log of their turn since the rim.

    Where noise hides the curves, or the gap between them, the fan runs straight on, with t = 0.

    Returns:
        Those two, each (levels, 2), and the first level of each fan.
    """
    fans, paths = mesh.fans, mesh.layout.paths
    fan, depth = runs(layers + 1)
    first, level = np.flatnonzero(depth == 0), np.arange(len(fan))
    shrink, path = np.exp(-step[fan] * depth), fans.path[fan]
    radius, error = fans.radius[fan] * shrink, paths.error[path].max(axis=1)
    is_seen = radius > np.maximum(STRAIGHT_BELOW * paths.extent, NOISE * error)
    t, turn = fans.t[fan] * shrink[:, None], np.zeros(path.shape, complex)
    if (curved := paths.curved[path] & is_seen[:, None]).any():
        rim = (paths.offset(fans.path, fans.t).astype(complex)[fan] * shrink[:, None])[curved]
        t[curved], offset = reach(paths, path[curved], np.abs(rim), fans.t[fan][curved])
        turn[curved] = np.log(offset / rim)
    opening = fans.opening[fan] + turn[:, 1].imag - turn[:, 0].imag
    is_seen &= opening * radius > NOISE * np.maximum(error * curved.any(axis=1), EPS * radius)
    is_lost = ~is_seen & (depth > 0)
    first_lost = group_min(fan[is_lost], depth[is_lost], layers + 1)
    is_seen = depth < -fans.greatest(-first_lost)[fan]
    last_seen = np.maximum.accumulate(np.where(is_seen, level, 0))
    return t * is_seen[:, None], turn[last_seen], first
