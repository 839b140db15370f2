"""Lay curves over each other: the edges, vertices and faces into which they cut the plane.

Each edge is two *half-edges*, numbered as by `Sides.both_ways`. A half-edge has its face on its
left.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from ..support.arrays import Array, components, cross, cycles, group_min, runs, xy
from ..support.limits import BOUNDARY_EDGES
from .meetings import BEND, Cuts, crossings, ends_on_sides
from .neighbours import within
from .polyline import Polyline, feet, flatten, reach
from .sides import Sides

OUTSIDE = 0  # the face that holds infinity
_CHECKS = 0.3, 0.5, 0.8  # where two edges with the same ends are compared


@dataclass(frozen=True, eq=False)
class Overlay:
    """Edges, and the route of each given side along their halves."""

    edges: Sides
    head: Array  # (half-edges,) the vertex that each starts at
    route: Array  # (steps,) half-edges, in the order of the given sides and along each
    source: Array  # (steps,) the side that takes each step

    @cached_property
    def halves(self) -> Sides:
        """The curves of the half-edges."""
        return self.edges.both_ways()

    def reverse(self, half: Array) -> Array:
        """The other half."""
        return len(self.head) - 1 - half

    def edge_of(self, half: Array) -> Array:
        """The edge that a half-edge is half of."""
        return np.minimum(half, self.reverse(half))

    @cached_property
    def _clockwise(self) -> Array:
        """The half-edge that is next, clockwise, around the start of each."""
        halves, half = self.halves, np.arange(len(self.head))
        heading = np.zeros(len(half))
        # Tangent curves are told apart on a small circle around their vertex.
        if len(k := np.flatnonzero(np.bincount(self.head)[self.head] > 2)):
            t = np.full(len(half), 0.25)
            near = np.abs(halves.offset(half, t)).astype(float)
            radius = group_min(self.head, near, np.full(self.head.max() + 1, np.inf)) / 20
            heading[k] = np.angle(reach(halves, k, radius[self.head[k]], t[k], 1e-12)[1])
        order = np.lexsort((-heading, self.head))
        vertex = self.head[order]
        following = np.where(
            np.diff(vertex, append=-1) == 0, half + 1, np.searchsorted(vertex, vertex)
        )
        return order[following][np.argsort(order)]

    def loops(self, keep: Array) -> list[Array]:
        """The closed walks along the half-edges that are kept, turning as far left as they can."""
        following = self._clockwise[self.reverse(np.arange(len(keep)))]
        while (skipped := keep & ~keep[following]).any():
            following[skipped] = self._clockwise[following[skipped]]
        return cycles(following, np.flatnonzero(keep))

    def ordered(self, keep: Array, part: Array) -> tuple[Array, Array, Array]:
        """The kept half-edges loop by loop, the loop of each, and the part of each loop.

        Parts, which are given for each half-edge, are numbered anew. Each has its outer loop first.
        """
        walks = self.loops(keep)
        line = flatten(self.edges, BEND)
        ends = line.ends - line.ends[0, 0]
        bulge = 4 / 3 * cross(line.midpoints - line.ends[:, 0], line.chord)
        swept = np.bincount(line.side, cross(ends[:, 0], ends[:, 1]) + bulge)
        area = np.array([np.append(swept, -swept[::-1])[walk].sum() for walk in walks])
        _, of_walk = np.unique(part[[walk[0] for walk in walks]], return_inverse=True)
        order = np.lexsort((-area, of_walk))
        loop = np.repeat(np.arange(len(order)), [len(walks[k]) for k in order])
        return np.concatenate([walks[k] for k in order]), loop, of_walk[order]

    @cached_property
    def face(self) -> Array:
        """The face of each half-edge."""
        walks = self.loops(np.ones(len(self.head), bool))
        island = components(self.head.max() + 1, self.head, self.head[::-1])[self.head]
        line = _apart(flatten(self.edges, BEND), island)
        ends = np.concatenate([line.ends[:, 0], line.ends[::-1, 1]])
        first = np.concatenate([line.first[:-1], 2 * len(line) - line.first[::-1]])
        rings = [np.concatenate([ends[first[k] : first[k + 1]] for k in walk]) for walk in walks]
        area = np.array([cross(z - z[0], np.roll(z, -1) - z[0]).sum() for z in rings])

        # One walk goes round the outside of each island; every other walk bounds a face.
        of_walk = island[[walk[0] for walk in walks]]
        by_area = np.lexsort((area, of_walk))
        shores = by_area[np.unique(of_walk[by_area], return_index=True)[1]]
        bounded = np.setdiff1d(np.arange(len(walks)), shores)
        face = np.full(len(walks), OUTSIDE)
        face[bounded] = 1 + np.arange(len(bounded))
        if len(shores) > 1 and len(bounded):
            polygons = np.array(
                [shapely.polygons(xy(np.append(rings[k], [rings[k][0]] * 2))) for k in bounded]
            )
            points = shapely.STRtree(shapely.points(xy(np.array([rings[k][0] for k in shores]))))
            around, shore = points.query(polygons, "contains")
            for k in np.argsort(-area[bounded[around]]):  # the smallest face comes last
                if of_walk[bounded[around[k]]] != of_walk[shores[shore[k]]]:
                    face[shores[shore[k]]] = face[bounded[around[k]]]
        of_half = np.empty(len(self.head), int)
        of_half[np.concatenate(walks)] = np.repeat(face, [len(walk) for walk in walks])
        return of_half

    def windings(self, group: Array, count: int) -> Array:
        """How often closed groups of sides wind around each face: (faces, groups).

        `group` has an entry for each given side, or -1 for one that takes no part.
        """
        counted = group[self.source] >= 0
        steps: dict[int, list[tuple[int, int]]] = {}
        for half, k in zip(
            self.route[counted].tolist(), group[self.source[counted]].tolist(), strict=True
        ):
            steps.setdefault(half, []).append((k, 1))
            steps.setdefault(len(self.head) - 1 - half, []).append((k, -1))
        winding = np.zeros((self.face.max() + 1, count), np.int16)
        known = np.arange(len(winding)) == OUTSIDE
        while len(front := np.flatnonzero(~known[self.face] & known[self.face[::-1]])):
            for half in front[np.unique(self.face[front], return_index=True)[1]].tolist():
                winding[self.face[half]] = winding[self.face[-1 - half]]
                for k, sign in steps.get(half, ()):
                    winding[self.face[half], k] += sign
            known[self.face[front]] = True
        return winding


def overlaid(sides: Sides, close: float, cross_too: bool = True) -> Overlay:
    """Cut the sides where they meet. What comes within `close` is one, and counts as its error.

    Without `cross_too` they are cut only where one ends on another, and there are no faces.
    """
    each = np.arange(len(sides))
    overlay = _cut(Overlay(sides, np.tile(each, 2), each, each), ends_on_sides(sides, close), close)
    if cross_too and len((cuts := crossings(overlay.edges, close))[0]):
        return _cut(overlay, cuts, close)
    return overlay


def _cut(overlay: Overlay, cuts: Cuts, close: float) -> Overlay:
    """Cut the edges, weld their ends, and keep one of those that are the same."""
    old = overlay.edges
    pieces, parent = old.cut(*cuts)
    ends = np.append(pieces.heads, pieces.tails[::-1])
    # A vertex lies where an old end of a straight side does, if there is one.
    is_old = np.append(
        np.diff(parent, prepend=-1) > 0, (np.diff(parent, append=len(old)) > 0)[::-1]
    )
    rank = np.lexsort((np.append(pieces.curved, pieces.curved[::-1]), ~is_old))
    distinct, first, place = np.unique(ends[rank], return_index=True, return_inverse=True)
    z = distinct.astype(complex)
    leader = components(len(ends), *first[within(z, z, close)])
    vertex = rank[leader[first[place]]][np.argsort(rank)]
    heads, tails = ends[vertex[: len(pieces)]], ends[vertex[::-1][: len(pieces)]]
    moved = np.maximum(np.abs(heads - pieces.heads), np.abs(tails - pieces.tails)).astype(float)
    welded = replace(pieces.with_ends(heads, tails), error=pieces.error + moved)

    same, edges = _merged(welded, vertex, close)
    head = np.zeros(2 * len(edges), int)
    is_real = same >= 0
    head[same[is_real]] = np.unique(vertex[is_real], return_inverse=True)[1]
    # Each old half-edge is now a run of pieces.
    of_old = np.append(parent, (2 * len(old) - 1 - parent)[::-1])
    start = np.searchsorted(of_old, np.arange(2 * len(old) + 1))
    step, k = runs(np.diff(start)[overlay.route])
    route = same[start[overlay.route[step]] + k]
    return Overlay(edges, head, route[route >= 0], overlay.source[step][route >= 0])


def _merged(pieces: Sides, vertex: Array, close: float) -> tuple[Array, Sides]:
    """The half-edge that each half of a piece becomes, or -1 if it is a point; and the edges."""
    count, halves = len(pieces), pieces.both_ways()
    head, tail = vertex[:count], vertex[::-1][:count]
    is_real = (head != tail) | (pieces.lengths > 4 * close)
    key = np.minimum(head, tail) * len(vertex) + np.maximum(head, tail)
    twin, error = np.arange(count), pieces.error.copy()  # the half that each piece repeats
    waiting = np.flatnonzero(is_real)
    while len(waiting):  # compare each with the first that has its ends
        _, first, group = np.unique(key[waiting], return_index=True, return_inverse=True)
        model = waiting[first][group]
        waiting, model = waiting[waiting != model], model[waiting != model]
        for half in model, 2 * count - 1 - model:
            apart = _distance(halves, waiting, half)
            same = (twin[waiting] == waiting) & (vertex[half] == head[waiting]) & (apart <= close)
            twin[waiting[same]] = half[same]
            np.maximum.at(error, model[same], error[waiting[same]] + apart[same])
        waiting = waiting[twin[waiting] == waiting]
    kept = is_real & (twin == np.arange(count))
    number = np.cumsum(kept) - 1
    last = 2 * kept.sum() - 1
    forward = np.append(number, (last - number)[::-1])[twin]
    same = np.where(
        np.append(is_real, is_real[::-1]), np.append(forward, (last - forward)[::-1]), -1
    )
    return same, replace(pieces, error=error).select(kept)


def _distance(halves: Sides, first: Array, second: Array) -> Array:
    """How far apart curves with the same ends are, whatever their speeds."""
    t = np.tile(_CHECKS, (len(first), 1))
    z, grid = halves.at(first[:, None], t), np.linspace(0, 1, 17)
    nearest = np.abs(z[..., None] - halves.at(second[:, None], grid)[:, None]).argmin(axis=2)
    foot = feet(halves, second[:, None], np.clip(grid[nearest], 0.01, 0.99), z)
    return np.abs(halves.at(second[:, None], foot) - z).max(axis=1, initial=0).astype(float)


def _apart(line: Polyline, island: Array) -> Polyline:
    """Split chords until those of unlike islands lie as their curves do."""
    while line.curved.any() and len(line) < BOUNDARY_EDGES:
        i, j = line.close_pairs(slice(0, len(line)), 0)
        split = np.isin(np.arange(len(line)), i[island[line.side[i]] != island[line.side[j]]])
        if not (split & line.curved).any():
            break
        line = line.split(split & line.curved)
    return line
