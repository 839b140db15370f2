"""The curves of a drawing, and the chaining of loose ones into loops and slits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..errors import GeometryError
from ..geometry.points import LARGEST, as_points, coincidence, place
from ..geometry.polyline import within
from ..geometry.sides import Sides
from ..support.arrays import Array, extent
from ..support.limits import VERTICES

GAP = 1e-6  # of the drawing's size: ends that are closer are joined, as files round their numbers


@dataclass(frozen=True, eq=False)
class Curve:
    """Sides that follow each other."""

    sides: Sides
    names: tuple[str, ...] = ()  # its layer, ids or groups
    is_hole: bool = False  # by the file's own word


@dataclass(eq=False)
class Drawing:
    """What a reader has found so far."""

    curves: list[Curve] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    corners: list[complex] = field(default_factory=list)  # if the file implies some
    count: int = 0

    def add(self, sides: Sides, names: Sequence[str] = (), is_hole: bool = False) -> None:
        """Add a curve, unless it is a mere point."""
        self.spend(len(sides))
        as_points(sides.samples[~(np.abs(sides.samples) < LARGEST)][:1], "point")
        if (keep := sides.lengths > 0).any():
            self.curves.append(Curve(sides.select(keep), tuple(names), is_hole))

    def add_vertices(
        self, z: Array, closed: bool, names: Sequence[str] = (), is_hole: bool = False
    ) -> None:
        """Add a polyline."""
        z = np.r_[z, z[:1]] if closed else z
        if len(z) > 1:
            self.add(Sides.lines(z[:-1], z[1:]), names, is_hole)

    def spend(self, count: int) -> None:
        """Count items, of all layers, against a limit; nested copies could multiply for ever."""
        self.count += count
        if self.count > 10 * VERTICES:
            raise GeometryError(f"the drawing has more than the limit of {10 * VERTICES} items")


def chained(curves: list[Curve], notes: list[str]) -> list[Curve]:
    """Join the curves end to end. What is drawn twice counts once."""
    if (count := sum(len(curve.sides) for curve in curves)) > VERTICES:
        raise GeometryError(f"the shape has {count} sides; the limit is {VERTICES}")
    samples = np.concatenate([curve.sides.samples for curve in curves])
    close = coincidence(samples)
    curves = _distinct(curves, close)
    ends = np.array([(s.sides.heads[0], s.sides.tails[-1]) for s in curves], complex).ravel()
    partner = _partners(ends, close, max(GAP * extent(samples), close))
    if (gaps := np.abs(ends[partner] - ends) * (partner >= 0)).max() > close:
        notes.append(
            f"gaps between ends were closed; the widest, {gaps.max():.2g}, "
            f"is at {place(ends[gaps.argmax()])}"
        )
    chains, used = [], np.zeros(len(curves), bool)
    for start in [*np.flatnonzero(partner < 0), *range(0, len(ends), 2)]:
        members, parts, end = [], [], start
        while end >= 0 and not used[end // 2]:
            used[end // 2] = True
            members.append(curve := curves[end // 2])
            parts.append(curve.sides.reversed() if end % 2 else curve.sides)
            end = partner[end ^ 1]
        if members:
            names = tuple(dict.fromkeys(name for member in members for name in member.names))
            sides = _joined(Sides.join(parts), closed=end >= 0)
            chains.append((start // 2, Curve(sides, names, members[0].is_hole)))
    return [chain for _, chain in sorted(chains, key=lambda pair: pair[0])]


def _pairs(z: Array, distance: float) -> Array:
    """All (i, j) with i ≠ j that are within a distance."""
    pairs = within(z, z, distance)
    return pairs[:, pairs[0] != pairs[1]]


def _distinct(curves: list[Curve], close: float) -> list[Curve]:
    seen: dict[tuple[bool, bytes], Curve] = {}
    for curve in curves:
        if curve.sides.lengths.sum() > close:
            points = np.sort(np.round(curve.sides.samples.ravel() / close) + 0.0)
            seen.setdefault((curve.is_hole, points.tobytes()), curve)
    if not seen:
        raise GeometryError(f"the drawing is just the point {place(curves[0].sides.heads[0])}")
    return list(seen.values())


def _partners(ends: Array, close: float, gap: float) -> Array:
    """The end that each end is joined to, or -1. Ends 2k and 2k + 1 belong to curve k."""
    partner = np.full(len(ends), -1)
    shut = np.repeat(np.abs(ends[0::2] - ends[1::2]) <= close, 2)
    partner[shut] = np.flatnonzero(shut) ^ 1
    for distance in close, gap:
        if not len(loose := np.flatnonzero(partner < 0)):
            break
        points, counts = np.unique(np.round(ends[loose] / distance), return_counts=True)
        crowded = points[counts > 2] * distance
        i, j = np.zeros((2, 0), int) if len(crowded) else loose[_pairs(ends[loose], distance)]
        for z in np.r_[crowded, ends[np.bincount(i, minlength=len(ends)) > 1]][:1]:
            raise GeometryError(
                f"three or more curves end at {place(z)}; the outline must not branch, so remove "
                "the extra ones or choose a layer"
            )
        partner[i] = j
    return partner


def _joined(sides: Sides, closed: bool) -> Sides:
    """Close the gaps between sides, by moving the end of the straight one where there is one."""
    start, end = sides.start.copy(), sides.end.copy()
    before = np.arange(len(sides) - (not closed))
    after = (before + 1) % len(sides)
    last, first = sides.first[before + 1] - 1, sides.first[after]
    end[last] = start[first] = np.where(sides.curved[before], end[last], start[first])
    return replace(sides, start=start, end=end)
