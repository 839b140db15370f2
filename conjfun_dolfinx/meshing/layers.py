"""Fill the fans with geometric layers, in coordinates relative to their corners."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, runs
from .coarse import INNER, RIM, Coarse
from .corners import reach
from .curving import NEXT

STRAIGHT_BELOW = 1e-20  # of the shape's size: nearer to a cusp, rounding hides the curve


@dataclass(frozen=True, eq=False)
class Layers:
    """The cells of all fans. New vertices are numbered after those of the coarse mesh."""

    cells: Array  # (cells, 3)
    offset: Array  # (cells, 3) from the corner
    path: Array  # (cells, 3)
    t: Array  # (cells, 3, 2)
    fan: Array  # (cells,)
    layer: Array  # (cells,) from 0 at the rim; the tip has the fan's number of layers


def fill_fans(mesh: Coarse, layers: Array, step: Array) -> Layers:
    """Join each rim edge to its corner, and cut that sector at radii that fall by exp(-step)."""
    fans = mesh.fans
    cell, e = np.nonzero(mesh.path <= RIM)
    sector_fan = RIM - mesh.path[cell, e]
    rim, rays = np.unique(
        np.stack([mesh.cells[cell, e], mesh.cells[cell, NEXT[e]]]), return_inverse=True
    )
    rays, ray_fan = rays.reshape(2, -1), np.zeros(len(rim), int)
    ray_fan[rays] = sector_fan

    # Nodes: each ray has one on the rim, one for each layer, and then the corner.
    ray, k = runs(layers[ray_fan] + 2)
    first, fan = np.flatnonzero(k == 0), ray_fan[ray]
    corner, share = k > layers[fan], mesh.ray[rim[ray]]
    side_t, side_turn, side_first = _along_sides(mesh, layers, step)
    level = side_first[fan] + np.minimum(k, layers[fan])
    turn = (1 - share) * side_turn[level, 0] + share * side_turn[level, 1]
    spoke = (mesh.points[rim] - mesh.outline.sides.heads[fans.vertex[ray_fan]]).astype(complex)
    offset = np.where(corner, 0, spoke[ray] * np.exp(turn - step[fan] * k))
    end = (share == 1).astype(int)
    node_path = np.where((share == 0) | (share == 1), fans.path[fan, end], INNER)
    node_t = np.where(corner, 0, side_t[level, end])
    inside = (k > 0) & ~corner
    number = np.where(inside, len(mesh.points) + len(fans) + np.cumsum(inside) - 1, rim[ray])
    number[corner] = len(mesh.points) + fan[corner]

    # Each layer of a sector is two triangles, whose diagonal starts inside, on the nearer side.
    sector, layer = runs(layers[sector_fan] + 1)
    a, b = first[rays[:, sector]] + layer
    mirrored = (share[a] + share[b] > 1)[:, None]
    outer = np.where(mirrored, np.c_[a + 1, b, a], np.c_[b + 1, b, a])
    inner = np.where(mirrored, np.c_[b + 1, b, a + 1], np.c_[b + 1, a, a + 1])
    full = ~corner[a + 1]
    nodes, layer = np.r_[outer, inner[full]], np.r_[layer, layer[full]]
    p, q = nodes, nodes[:, NEXT]
    path = np.where(corner[p], node_path[q], node_path[p])
    path[(ray[p] != ray[q]) & ~corner[p] & ~corner[q]] = INNER
    t = np.stack([node_t[p], node_t[q]], axis=2)
    hidden = (
        np.maximum(np.abs(offset[p]), np.abs(offset[q]))
        < STRAIGHT_BELOW * mesh.outline.sides.extent
    )
    t[hidden] = 0
    return Layers(number[nodes], offset[nodes], path, t, fan[nodes[:, 0]], layer)


def _along_sides(mesh: Coarse, layers: Array, step: Array) -> tuple[Array, Array, Array]:
    """For each level of each fan: t on both sides, and the log of their turn since the rim.

    Returns:
        Those two, each (levels, 2), and the first level of each fan.
    """
    fans, paths = mesh.fans, mesh.outline.paths
    fan, k = runs(layers + 1)
    first = np.flatnonzero(k == 0)
    floor = STRAIGHT_BELOW * paths.extent / fans.radius[fan] * np.exp(-2 * step[fan])
    shrink = np.repeat(np.maximum(np.exp(-step[fan] * k), floor)[:, None], 2, axis=1)
    path, t, turn = fans.path[fan], fans.t[fan] * shrink, np.zeros(shrink.shape, complex)
    if (curved := paths.curved[path]).any():
        rim = paths.offset(fans.path, fans.t).astype(complex)[fan][curved] * shrink[curved]
        t[curved], offset = reach(paths, path[curved], np.abs(rim), fans.t[fan][curved])
        turn[curved] = np.log(offset / rim)
    return t, turn, first
