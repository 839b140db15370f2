"""Lay curves over each other: the faces into which they cut the plane.

A half-edge has its face on its left.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from ...errors import GeometryError
from ...support.arrays import Array, components, cycles, group_min, runs, xy
from ..curves.crossings import following
from ..curves.meetings import BEND, crossings, ends_on_sides
from ..curves.points import place
from ..curves.polyline import Polyline, feet_anywhere, flatten, reach
from ..curves.sides import Sides
from .welding import Graph, loose, welded

OUTSIDE = 0  # the face that holds infinity
ALIKE = 0.01  # radians: half-edges that leave a vertex this close together may be tangent
ROUNDS = 4  # a weld moves edges, which may then cross anew
HALVINGS = 30  # of an edge, after which its sag is below rounding


@dataclass(frozen=True, eq=False)
class Overlay(Graph):
    """A graph whose edges meet only at their ends."""

    @cached_property
    def halves(self) -> Sides:
        """The curves of the half-edges. What was welded counts twice as their error."""
        return replace(self.edges, error=self.edges.error + 2 * self.width).both_ways()

    def check_unmoved(self, given: Sides, fixed: int, touch: float) -> None:
        """The first so many of the given sides must all be there, and in their places."""
        half, side = self.route[self.source < fixed], self.source[self.source < fixed]
        z = self.halves.at(half[:, None], np.linspace(0, 1, 3))
        side_of_point = np.broadcast_to(side[:, None], z.shape)
        if self.width.max() > touch:
            foot = given.at(side_of_point, feet_anywhere(given, side_of_point, z))
            for point in z[np.abs(foot - z) > touch / 100][:1]:
                raise too_close(point)
        # A side that is lost, or cut short, leaves another on its own line.
        heads = self.halves.heads[half[np.unique(side, return_index=True)[1]]]
        if len(heads) < fixed or np.abs(heads - given.heads[:fixed]).max() > touch / 100:
            raise too_close(given.heads[0])

    def _headings(self, half: Array, group: Array, share: float) -> Array:
        """Directions to where half-edges leave a circle that is the same for each group."""
        t = np.full(len(half), 0.25)
        near = np.abs(self.halves.offset(half, t)).astype(float)
        radius = share * group_min(group, near, np.full(len(self.head), np.inf))[group]
        return np.exp(1j * np.angle(reach(self.halves, half, radius, t, 1e-12)[1]))

    @cached_property
    def _clockwise(self) -> Array:
        """The half-edge that is next, clockwise, around the start of each."""
        heading = np.ones(len(self.head), complex)
        is_fork = np.bincount(self.head)[self.head] > 2
        if is_fork.any():
            heading[is_fork] = self._headings(np.flatnonzero(is_fork), self.head[is_fork], 0.05)
        order = np.lexsort((-np.angle(heading), self.head))
        after = following(self.head[order])

        # Tangent curves are told apart further out, where they have parted.
        is_alike = is_fork[order] & (np.abs(heading[order] - heading[order[after]]) < ALIKE)
        if is_alike.any() and self.edges.curved.any():
            group = components(len(order), np.flatnonzero(is_alike), after[is_alike])
            slot = np.flatnonzero(np.bincount(group)[group] > 1)
            half, group = order[slot], group[slot]
            near, far = (
                np.lexsort((-np.angle(direction / heading[order[group]]), group))
                for direction in (heading[half], self._headings(half, group, 0.9))
            )
            order[slot[near]] = half[far]
        return order[after][np.argsort(order)]

    @cached_property
    def narrowest_angle(self) -> Array:
        """The least angle between two edges at the start of each half-edge, up to 2."""
        half = np.arange(len(self.head))
        tangent = np.exp(1j * np.angle(self.halves.offset(half, np.full(len(half), 1e-7))))
        gap = np.where(self._clockwise == half, 2, np.abs(tangent - tangent[self._clockwise]))
        return group_min(self.head, gap, np.full(len(half), 2))[self.head]

    def loops(self, keep: Array) -> list[Array]:
        """The closed walks along the half-edges that are kept, turning as far left as they can."""
        onward = self._clockwise[self.reverse(np.arange(len(keep)))]
        while (skipped := keep & ~keep[onward]).any():
            onward[skipped] = self._clockwise[onward[skipped]]
        return cycles(onward, np.flatnonzero(keep))

    def _areas(self, walks: list[Array]) -> Array:
        loop, _ = runs(np.array([len(walk) for walk in walks]))
        return self.halves.take(np.concatenate(walks)).areas(loop)

    def ordered(self, keep: Array, part: Array) -> tuple[Array, Array, Array]:
        """The kept half-edges loop by loop, the loop of each, and the part of each loop.

        Parts, which are given for each half-edge, are numbered anew. Each has its outer loop first.
        """
        walks = self.loops(keep)
        _, of_walk = np.unique(part[[walk[0] for walk in walks]], return_inverse=True)
        order = np.lexsort((-self._areas(walks), of_walk))
        loop = np.repeat(np.arange(len(order)), [len(walks[k]) for k in order])
        return np.concatenate([walks[k] for k in order]), loop, of_walk[order]

    @cached_property
    def face(self) -> Array:
        """The face of each half-edge."""
        walks = self.loops(np.ones(len(self.head), bool))
        area, start = self._areas(walks), np.array([walk[0] for walk in walks])
        island = components(self.head.max() + 1, self.head, self.head[::-1])[self.head]

        # One walk goes round the outside of each island; every other walk bounds a face.
        by_area = np.lexsort((area, island[start]))
        shores = by_area[np.unique(island[start[by_area]], return_index=True)[1]]
        bounded = np.setdiff1d(np.arange(len(walks)), shores)
        face = np.full(len(walks), OUTSIDE)
        face[bounded] = 1 + np.arange(len(bounded))
        if len(shores) > 1 and len(bounded):
            z = self.halves.heads[start[shores]].astype(complex)
            line = _clear_of(flatten(self.edges, BEND), island, z, island[start[shores]])
            polygons = _polygons(line, [walks[k] for k in bounded])
            around, shore = shapely.STRtree(shapely.points(xy(z))).query(polygons, "contains")
            for k in np.argsort(-area[bounded[around]]):  # the smallest face comes last
                if island[start[bounded[around[k]]]] != island[start[shores[shore[k]]]]:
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


def overlaid(
    sides: Sides,
    distance: float,
    cross_too: bool = True,
    fixed: int = 0,
    touch: float | None = None,
    origin: complex = 0,
) -> Overlay:
    """Cut the sides where they meet.

    Args:
        sides: The curves.
        distance: Ends and stretches that come this close are welded.
        cross_too: Without it they are cut only where one ends on another, and there are no faces.
        fixed: So many of the first sides stay where they are, if the others can move instead.
        touch: Curves that pass each other this closely touch; by default at `distance`.
        origin: Of the coordinates, for messages.
    """
    graph = welded(loose(sides), ends_on_sides(sides, distance), distance, fixed)
    if not cross_too:
        return Overlay(**vars(graph))
    for _ in range(ROUNDS):
        if not len((meetings := crossings(graph.edges, touch or distance))[0]):
            return Overlay(**vars(graph))
        before, graph = graph, welded(graph, meetings, distance, fixed)
        is_in_place = graph.width.max() <= (touch or distance) / 1000
        if is_in_place or np.array_equal(graph.edges.heads, before.edges.heads):
            return Overlay(**vars(graph))
    raise too_close(graph.edges.heads[graph.width.argmax()] + origin)


def as_tree(sides: Sides) -> Sides | None:
    """The walk around a slit that branches, if a closed chain runs out and back along its arms."""
    overlay = overlaid(sides, sides.coincidence, cross_too=False)
    walks = overlay.loops(np.ones(len(overlay.head), bool))
    return overlay.halves.take(walks[0]) if len(walks) == 1 else None


def too_close(z: complex) -> GeometryError:
    """The error for curves that no weld can sort out."""
    return GeometryError(
        f"the curves near {place(z)} run so close together that they cannot be told apart; "
        "make them coincide, or move them apart"
    )


def _clear_of(line: Polyline, island: Array, z: Array, own_island: Array) -> Polyline:
    """Split chords until the points of other islands lie beside them as beside their curves."""
    for _ in range(HALVINGS):
        curved = np.flatnonzero(line.curved)
        edge, point, _ = line.around(curved, 2 * line.sag[curved], z)
        in_doubt = edge[island[line.side[edge]] != own_island[point]]
        if not len(in_doubt):
            break
        line = line.split(np.isin(np.arange(len(line)), in_doubt))
    return line


def _polygons(line: Polyline, walks: list[Array]) -> Array:
    """The chords along each walk, as shapely polygons."""
    ends = np.concatenate([line.ends[:, 0], line.ends[::-1, 1]])
    first = np.concatenate([line.first[:-1], 2 * len(line) - line.first[::-1]])
    rings = [np.concatenate([ends[first[k] : first[k + 1]] for k in walk]) for walk in walks]
    return np.array([shapely.polygons(xy(np.append(ring, [ring[0]] * 2))) for ring in rings])
