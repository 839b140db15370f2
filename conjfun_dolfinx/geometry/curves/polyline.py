"""Sides divided into edges, and which edges lie near what."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from ...support.arrays import EPS, Array, cross, dot, runs, xy
from .neighbours import Boxes
from .sides import Sides

# Where an edge is sampled; the outer ones see a hook next to a corner.
_FRACTIONS = np.array([0.002, 0.1, 0.3, 0.5, 0.7, 0.9, 0.998])
_STEPS = np.diff(np.r_[0, _FRACTIONS, 1])
_BOTH_ENDS = np.arange(2)
FOOT_STEPS = 12  # Gauss and Newton converge at once where the point is on the curve
TINY = np.finfo(float).tiny


@dataclass(frozen=True, eq=False)
class Polyline:
    """Edges that cover the sides, in their order."""

    sides: Sides
    side: Array  # (edges,)
    t: Array  # (edges, 2)

    @classmethod
    def whole(cls, sides: Sides) -> Polyline:
        """One edge for each side."""
        return cls(sides, np.arange(len(sides)), np.full((len(sides), 2), [0.0, 1.0]))

    @classmethod
    def by_span(cls, sides: Sides) -> Polyline:
        """At least four edges on a curved side, and one for each span that is not tiny."""
        if not sides.curved.any():
            return cls.whole(sides)
        keep = (sides.knots == 0) | ((sides.width > 1e-5) & (sides.knots > 1e-5))
        side, t0 = sides.side[keep], sides.knots[keep]
        t1 = np.where(np.r_[side[1:], -1] == side, np.r_[t0[1:], 1], 1.0)
        line = cls(sides, side, np.column_stack([t0, t1]))
        return line.divide(np.where(sides.curved[side], np.ceil(4 * (t1 - t0)), 1).astype(int))

    def __len__(self) -> int:
        return len(self.side)

    def divide(self, counts: Array) -> Polyline:
        """Cut each edge into that many equal parts."""
        edge, k = runs(counts)
        s, t = (k[:, None] + _BOTH_ENDS) / counts[edge, None], self.t[edge]
        return Polyline(self.sides, self.side[edge], (1 - s) * t[:, :1] + s * t[:, 1:])

    def split(self, which: Array, fraction: Any = 0.5) -> Polyline:
        """Cut the chosen edges in two, at a fraction of their parameter."""
        counts, (start, end) = which + 1, self.t.T
        t, second = self.t.repeat(counts, axis=0), counts.cumsum()[which] - 1
        t[second, 0] = t[second - 1, 1] = (start + fraction * (end - start))[which]
        return Polyline(self.sides, self.side.repeat(counts), t)

    @cached_property
    def first(self) -> Array:
        """The first edge of each side, and then the number of edges."""
        return self.side.searchsorted(np.arange(len(self.sides) + 1))

    @cached_property
    def exact_ends(self) -> Array:
        """The ends (edges, 2) in extended precision."""
        return self.sides.at(self.side[:, None], self.t)

    @cached_property
    def ends(self) -> Array:
        """The ends (edges, 2)."""
        return self.exact_ends.astype(complex)

    @cached_property
    def chord(self) -> Array:
        """From the start of each edge to its end."""
        return (self.exact_ends[:, 1] - self.exact_ends[:, 0]).astype(complex)

    @cached_property
    def length(self) -> Array:
        """The length of each chord."""
        return np.abs(self.chord)

    @cached_property
    def curved(self) -> Array:
        """Whether each edge is on a curved side."""
        return self.sides.curved[self.side]

    @cached_property
    def _bow(self) -> Array:
        bow = np.zeros((len(self), len(_FRACTIONS) + 2), complex)
        if (c := self.curved).any():
            bow[c, 1:-1] = self.sides.bow(self.side[c], self.t[c], _FRACTIONS)
        return bow

    @cached_property
    def midpoints(self) -> Array:
        """The point of the curve halfway along each edge."""
        return self.ends[:, 0] + self.chord / 2 + self._bow[:, len(_FRACTIONS) // 2 + 1]

    @cached_property
    def secants(self) -> Array:
        """The curve's derivative (edges, samples) along each edge, as a multiple of the chord."""
        chord = np.where(self.length > 0, self.chord, 1e-9 * self.sides.extent)
        return 1 + (self._bow[:, 1:] - self._bow[:, :-1]) / (_STEPS * chord[:, None])

    @cached_property
    def bend(self) -> Array:
        """The largest angle between the curve and the chord."""
        if not self.curved.any():
            return np.zeros(len(self))
        return np.abs(np.angle(self.secants)).max(axis=1)

    @cached_property
    def sag(self) -> Array:
        """How far the curve may stray from the chord."""
        if not self.curved.any():
            return np.zeros(len(self))
        across = np.abs(cross(self._bow, np.exp(1j * np.angle(self.chord))[:, None])).max(axis=1)
        return 1.1 * np.where(self.bend < 1, across, np.abs(self._bow).max(axis=1))

    @cached_property
    def segments(self) -> Array:
        """The chords as shapely geometries."""
        return shapely.linestrings(xy(self.ends))

    @cached_property
    def _boxes(self) -> Boxes:
        return Boxes(self.ends[:, 0], self.ends[:, 1])

    def foot(self, edge: Any, z: Any) -> Array:
        """From the points z to the nearest point on the chords `edge`."""
        a, chord = self.ends[:, 0][edge] - z, self.chord[edge]
        s = -dot(a, chord) / np.maximum(self.length[edge] ** 2, TINY)
        return a + s.clip(0, 1) * chord

    def guess(self, edge: Array, z: Array) -> Array:
        """The t that the nearest point of each chord stands for."""
        along = dot(z - self.ends[edge, 0], self.chord[edge])
        share = np.clip(along / np.maximum(self.length[edge] ** 2, TINY), 0, 1)
        return (1 - share) * self.t[edge, 0] + share * self.t[edge, 1]

    def near(self, z: Array, radius: Array) -> tuple[Array, Array, Array]:
        """All (point, edge) with the chord within the point's radius, and the way to the chord."""
        point, edge = Boxes(z, z, radius).meeting(self._boxes)
        way = self.foot(edge, z[point])
        is_near = np.abs(way) <= radius[point]
        return point[is_near], edge[is_near], way[is_near]

    def around(self, edges: Array, radius: Array, z: Array) -> tuple[Array, Array, Array]:
        """All (edge, point) with the point within the radius of a chord, and their distance."""
        start, end = self.ends[edges].T
        k, point = Boxes(start, end, radius).meeting(Boxes(z, z))
        distance = np.abs(self.foot(edges[k], z[point]))
        is_near = distance <= radius[k]
        return edges[k[is_near]], point[is_near], distance[is_near]

    def close_pairs(
        self, edges: slice, touch: float, after: Array | None = None
    ) -> tuple[Array, Array]:
        """Some edges, and the others whose curves they may come within `touch` of.

        Each such pair is found at least from the edge with the larger sag. Given the edge `after`
        each one, those that follow each other are left out.
        """
        (start, end), reach = self.ends[edges].T, 2 * self.sag[edges] + touch
        k, j = Boxes(start, end, reach).meeting(self._boxes)
        i = edges.start + k
        is_wanted = i != j
        if after is not None:
            is_wanted &= (after[i] != j) & (after[j] != i)
        if not is_wanted.any():
            return i[is_wanted], j[is_wanted]
        # A long chord has a large box, but most others in that lie wholly to one side of it.
        a, b = (cross(self.chord[i], ends.take(j) - start[k]) for ends in self.ends.T)
        clear = (2 * reach + 8 * EPS * self.sides.extent)[k] * self.length[i]
        may_meet = is_wanted & (np.minimum(a, b) <= clear) & (np.maximum(a, b) >= -clear)
        i, j = i[may_meet], j[may_meet]
        if not len(i):
            return i, j
        distance = shapely.distance(self.segments[i], self.segments[j])
        close = distance <= self.sag[i] + self.sag[j] + touch
        return i[close], j[close]

    def winding(self, z: Any, edges: Any = slice(None)) -> int:
        """How often the chosen chords wind around a point."""
        a, b = (self.ends[edges] - z).T
        return round(float(np.arctan2(cross(a, b), dot(a, b)).sum()) / (2 * np.pi))

    def area(self) -> float:
        """The signed area within the chords."""
        a, b = (self.ends - self.ends[0, 0]).T
        return float(cross(a, b).sum()) / 2

    def refined_near(self, z: complex, floor: float) -> Polyline:
        """Split until every edge is far from z for its sag, or sags less than `floor`."""
        line = self
        while True:
            distance = np.abs(line.foot(slice(None), z))
            close = (20 * line.sag > distance) & (line.sag > floor)
            if not close.any():
                return line
            line = line.divide(np.where(close, 4, 1))


def flatten(sides: Sides, bend: float, limit: float = np.inf) -> Polyline:
    """A polyline that follows the sides to within an angle, unless it passes a number of edges."""
    line = Polyline.by_span(sides)
    while (
        len(line) <= limit and (bent := (line.bend > bend) & (line.sag > 1e-8 * sides.extent)).any()
    ):
        line = line.divide(np.where(bent, np.minimum(line.bend / bend, 8).astype(int) + 1, 1))
    return line


def nearest(line: Polyline, z: complex, slack: float) -> list[tuple[int, float, float]]:
    """(side, t, distance) of the point nearest to z, and of those within `slack` of that."""
    distance = np.abs(line.foot(slice(None), z))
    edge = np.flatnonzero(distance - line.sag <= (distance + line.sag).min() + slack)
    side, (lo, hi) = line.side[edge], line.t[edge].T
    t = (lo + hi) / 2
    for _ in range(60):  # Newton's method for the foot, inside a shrinking bracket
        velocity = line.sides.velocity(side, t)
        ahead = dot((z - line.sides.at(side, t)).astype(complex), velocity)
        lo, hi = np.where(ahead >= 0, t, lo), np.where(ahead <= 0, t, hi)
        step = t + ahead / np.maximum(np.abs(velocity) ** 2, TINY)
        step = np.clip(step, *line.t[edge].T)
        t, last = np.where((lo <= step) & (step <= hi), step, (lo + hi) / 2), t
        if np.abs(t - last).max() < 2e-16:
            break
    distance = np.abs(z - line.sides.at(side, t)).astype(float)
    order = np.argsort(distance, kind="stable")
    order = order[distance[order] <= distance.min() + slack]
    return [(int(side[k]), float(t[k]), float(distance[k])) for k in order]


def reach(
    paths: Sides, path: Array, radius: Array, t_far: Array, accuracy: float = 1e-5
) -> tuple[Array, Array]:
    """The t, at most `t_far`, and the offset at which paths are `radius` from their start."""
    t, offset = t_far, paths.offset(path, t_far).astype(complex)
    if not (is_curved := paths.curved[path]).any():
        share = np.minimum(radius / np.abs(offset), 1)
        return share * t, share * offset
    power = np.where(is_curved, 4.0, 1.0)  # a first step too far may end in rounding noise
    for _ in range(30):  # the secant method on logarithms, which is exact on a power law
        miss = np.log(radius / np.abs(offset))
        if np.abs(miss).max(initial=0) < accuracy:
            break
        t_new = (t * np.exp((miss / power).clip(-200, 200))).clip(1e-200, t_far)
        new = paths.offset(path, t_new).astype(complex)
        t_new, new = np.where(new == 0, t, t_new), np.where(new == 0, offset, new)  # by rounding
        stride = np.log(t_new / t)
        moved = np.abs(stride) > 1e-9
        slope = np.log(np.abs(new / offset)) / np.where(moved, stride, 1)
        t, offset, power = t_new, new, np.where(moved, slope.clip(0.2, 8), power)
    return t, offset


def feet(sides: Sides, side: Array, t: Array, z: Array) -> Array:
    """The t on each side that is nearest to a point, from a guess that is on the right stretch."""
    for _ in range(FOOT_STEPS):
        velocity = sides.velocity(side, t)
        ahead = dot((z - sides.at(side, t)).astype(complex), velocity)
        t, last = np.clip(t + ahead / np.maximum(np.abs(velocity) ** 2, TINY), 0, 1), t
        if np.abs(t - last).max(initial=0) < 1e-15:
            break
    return t


def feet_anywhere(sides: Sides, side: Array, z: Array) -> Array:
    """The t on each side that is nearest to a point close by, with no guess to start from."""
    t = np.full(side.shape, 0.5)
    for k in np.unique(side[sides.curved[side]]):
        line = flatten(sides.take(np.array([k])), 0.1)
        points = z[side == k].astype(complex)
        edge = shapely.STRtree(line.segments).nearest(shapely.points(xy(points)))
        t[side == k] = np.clip(line.guess(edge, points), 1e-3, 1 - 1e-3)  # an end may be at rest
    return feet(sides, side, t, z)
