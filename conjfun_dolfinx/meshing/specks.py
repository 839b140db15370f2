"""Holes that are tiny beside the room around them, such as a thin wire.

gmsh joins such a speck straight to far points, and loses it altogether near its own tolerances.
So it gets rings of cells that grow geometrically, and only what lies within the first ring and
outside the last is left to gmsh, each at its own scale.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import chain
from typing import NamedTuple

import numpy as np
import shapely

from ..support.arrays import Array, extent, middle, xy
from ..support.parallel import Crew
from .chords import in_pieces
from .triangulation import Triangles

TINY = 1e-5  # of its region's size: gmsh copes with a larger hole
ROOM = 100  # the least distance to all else, in radii of a speck
INNER, OUTER = 3, 1 / 3  # the first ring in radii of the speck, and the last in that distance


class Speck(NamedTuple):
    """Some holes of a region, and the rings around them."""

    loops: list[int]
    rings: Array  # (rings, points) counter-clockwise, from the inside out

    def cells(self) -> Array:
        """The triangles between the rings, which count their points."""
        inner = np.arange(self.rings.size).reshape(self.rings.shape)
        inner, outer = inner[:-1], inner[1:]
        inner_next, outer_next = np.roll(inner, -1, axis=1), np.roll(outer, -1, axis=1)
        triangles = [[inner, outer, inner_next], [inner_next, outer, outer_next]]
        return np.moveaxis(np.array(triangles), 1, -1).reshape(-1, 3)


def specks_among(loops: list[Array], grading: float) -> list[Speck]:
    """Those among a region's loops, of which the first is the outer one. None lies in another."""
    sizes = np.array([extent(z) for z in loops])
    if not len(suspects := np.flatnonzero(sizes < TINY * sizes[0])):
        return []
    curves = np.array([shapely.linestrings(xy(np.append(z, z[0]))) for z in loops])
    centres = np.array([middle(z) for z in loops])
    found, is_taken = list[Speck](), np.zeros(len(loops), bool)
    for suspect, centre in zip(suspects, centres[suspects], strict=True):
        near = shapely.distance(shapely.points(centre.real, centre.imag), curves)
        order = np.argsort(near)
        radius = np.maximum.accumulate((np.abs(centres - centre) + sizes / 2)[order])
        # The most loops, nearest first, that have much room around them.
        for last in np.flatnonzero(near[order[1:]] > ROOM * radius[:-1])[-1:]:
            own = order[: last + 1]
            if suspect in own and not is_taken[own].any():
                is_taken[own] = True
                radii = INNER * radius[last], OUTER * near[order[last + 1]]
                found.append(Speck(own.tolist(), centre + _rings(*radii, grading)))
    return found


def _rings(first: float, last: float, grading: float) -> Array:
    """Each is turned by half a step from the one before, so the cells are nearly equilateral."""
    points = max(round(2 * np.pi / grading), 6)
    count = int(np.log(last / first) * points / (np.sqrt(3) * np.pi)) + 2
    turns = np.add.outer(np.arange(count) / 2, np.arange(points)) / points
    return np.geomspace(first, last, count)[:, None] * np.exp(2j * np.pi * turns)


def filled(crew: Crew, regions: list[list[Array]], grading: float, size: float) -> Triangles | None:
    """As `triangulate`, with rings around the specks."""
    specks = [specks_among(loops, grading) for loops in regions]
    if not any(specks):
        return in_pieces(crew, regions, grading, size)
    points: list[Array] = []

    def numbered(z: Array) -> Array:
        points.append(z.ravel())
        return sum(map(len, points)) - z.size + np.arange(z.size).reshape(z.shape)

    def meshed(fill: Callable[..., Triangles | None], loops: list[list[Array]]) -> Array | None:
        """The cells (cells, 4) within numbered loops, each with its place among those regions."""
        z = np.concatenate(points)
        made = fill(crew, [[z[loop] for loop in own] for own in loops], grading, size)
        if made is None:
            return None
        number = np.concatenate([*chain(*loops), numbered(made[0])])
        return np.column_stack([number[made[1]], made[2]])

    outside = [[numbered(loop) for loop in loops] for loops in regions]
    given, parts = sum(map(len, points)), []
    for region, own in enumerate(specks):
        loops, taken = outside[region], [k for speck in own for k in speck.loops]
        outside[region] = [loop for k, loop in enumerate(loops) if k not in taken]
        for speck in own:
            rings = numbered(speck.rings)
            outside[region].append(rings[-1, ::-1])
            inside = meshed(filled, [[rings[0], *(loops[k] for k in speck.loops)]])
            if inside is None:
                return None
            cells = np.vstack([inside[:, :3], rings.ravel()[speck.cells()]])
            parts.append(np.column_stack([cells, np.full(len(cells), region)]))
    if (rest := meshed(in_pieces, outside)) is None:
        return None
    table = np.vstack([rest, *parts])
    return np.concatenate(points)[given:], table[:, :3], table[:, 3]
