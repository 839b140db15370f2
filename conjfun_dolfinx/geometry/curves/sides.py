"""The one representation of curves: smooth sides, each a chain of polynomial spans.

A span is `start + s (end - start) + s (1 - s) bulge(2 s - 1)` for s in [0, 1], with a Chebyshev
series as its bulge. The ends are kept in extended precision and the bulge vanishes there, so the
offset from the start of a side keeps its relative accuracy however small it is.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ...support.arrays import EPS, LONG_EPS, Array, cross, extent, runs
from ...support.native import function
from .points import coincidence

SOURCE = Path(__file__).with_name("sides.c")
_EVALUATE = (
    "int64 int64 int64 int64[] float64[] float64[] clongdouble[] clongdouble[] complex128[] "
    "int64 int64[] float64[] clongdouble[] -> int64"
)
_POSITION, _OFFSET, _VELOCITY = range(3)  # as there
_QUARTERS = np.linspace(0, 1, 5)
DEGREE = 16  # resolves an arc of 45 degrees to extended precision
_ANGLES = np.arccos(np.longdouble(-1)) * np.arange(DEGREE, -1, -1) / DEGREE
NODES = (1 + np.cos(_ANGLES)) / 2
NODES[[0, -1]] = 0, 1
_GAUSS, _GAUSS_WEIGHTS = legendre.leggauss(DEGREE)


def series_matrix(angles: Array) -> Array:
    """The matrix that takes values at the Lobatto points cos(angles) to Chebyshev coefficients."""
    matrix = np.cos(np.outer(angles, np.arange(len(angles)))) * 2 / (len(angles) - 1)
    matrix[[0, -1]] /= 2
    matrix[:, [0, -1]] /= 2
    return matrix


def _bulge_matrix() -> Array:
    """Row k is the series of (T_k - its chord) / (s (1 - s))."""
    matrix, unit = np.zeros((DEGREE + 1, DEGREE - 1)), np.eye(DEGREE + 1)
    for k in range(2, DEGREE + 1):
        matrix[k, : k - 1] = chebyshev.chebdiv(unit[k] - unit[k % 2], [1 / 8, 0, -1 / 8])[0]
    return matrix


_TO_SERIES = series_matrix(_ANGLES)
_TO_BULGE = _bulge_matrix()


@dataclass(frozen=True, eq=False)
class Sides:
    """A list of smooth curves, each with a parameter t that runs from 0 to 1."""

    side: Array  # (spans,) ascending: the side that a span belongs to
    width: Array  # (spans,) its share of t
    start: Array  # (spans,) extended precision
    end: Array  # (spans,)
    bulge: Array  # (spans, terms); no terms if all are straight
    error: Array  # (sides,) distance from the exact curve

    @classmethod
    def lines(cls, start: Array, end: Array) -> Sides:
        """One straight side for each pair of points."""
        n = len(start)
        start, end = start.astype(np.clongdouble), end.astype(np.clongdouble)
        error = LONG_EPS * np.abs(start).astype(float)
        return cls(np.arange(n), np.ones(n), start, end, np.zeros((n, 0), complex), error)

    @classmethod
    def from_series(
        cls, start: Array, end: Array, series: Array, width: Array, error: float
    ) -> Sides:
        """One side, from the ends and the Chebyshev series (spans, DEGREE + 1) of its spans."""
        bulge = (series @ _TO_BULGE).astype(complex)
        bulge = bulge[:, : np.flatnonzero(bulge.any(axis=0)).max(initial=-1) + 1]
        start, end = start.astype(np.clongdouble), end.astype(np.clongdouble)
        error += float(EPS * np.abs(bulge).sum(axis=1).max() / 8 + LONG_EPS * np.abs(start).max())
        side = np.zeros(len(start), int)
        return cls(side, width / width.sum(), start, end, bulge, np.array([error]))

    @classmethod
    def from_samples(cls, values: Array, width: Array, error: float = 0.0) -> Sides:
        """One side, from extended-precision values (spans, DEGREE + 1) at `NODES`."""
        series = (values - values[:, :1]) @ _TO_SERIES
        noise = 2 * LONG_EPS * np.abs(values).max()
        series[np.abs(series) < noise] = 0
        return cls.from_series(values[:, 0], values[:, -1], series, width, error + float(noise))

    @classmethod
    def polynomials(cls, values: Array, rounding: float = LONG_EPS) -> Sides:
        """One side for each row of values (sides, DEGREE + 1) at `NODES`."""
        values = values.astype(np.clongdouble)
        series = (values - values[:, :1]) @ _TO_SERIES
        noise = 2 * rounding * np.abs(values).max(axis=1).astype(float)
        series[np.abs(series) < noise[:, None]] = 0
        bulge = (series @ _TO_BULGE).astype(complex)
        bulge = bulge[:, : np.flatnonzero(bulge.any(axis=0)).max(initial=-1) + 1]
        error = 1.5 * noise + EPS * np.abs(bulge).sum(axis=1) / 8
        count = len(values)
        return cls(np.arange(count), np.ones(count), values[:, 0], values[:, -1], bulge, error)

    @classmethod
    def join(cls, parts: Sequence[Sides]) -> Sides:
        """The sides of all parts, in order."""
        if len(parts) == 1:
            return parts[0]
        first = np.cumsum([0] + [len(part) for part in parts])
        rows = np.cumsum([0] + [len(part.side) for part in parts])
        bulge = np.zeros((rows[-1], max(part.bulge.shape[1] for part in parts)), complex)
        for row, part in zip(rows, parts, strict=False):
            bulge[row : row + len(part.side), : part.bulge.shape[1]] = part.bulge
        return cls(
            np.concatenate([part.side + n for part, n in zip(parts, first, strict=False)]),
            np.concatenate([part.width for part in parts]),
            np.concatenate([part.start for part in parts]),
            np.concatenate([part.end for part in parts]),
            bulge,
            np.concatenate([part.error for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.error)

    @cached_property
    def first(self) -> Array:
        """The first span of each side, and then the number of spans."""
        return self.side.searchsorted(np.arange(len(self) + 1))

    @cached_property
    def span_counts(self) -> Array:
        """The number of spans of each side."""
        return np.bincount(self.side, minlength=len(self))

    @cached_property
    def heads(self) -> Array:
        """The point at which each side starts."""
        return self.start[self.first[:-1]]

    @cached_property
    def tails(self) -> Array:
        """The point at which each side ends."""
        return self.end[self.first[1:] - 1]

    @cached_property
    def curved(self) -> Array:
        """Whether each side is anything but a single straight span."""
        return self.bulge.any(axis=1)[self.first[:-1]] | (self.span_counts > 1)

    @cached_property
    def knots(self) -> Array:
        """The t at which each span starts."""
        knots = np.zeros(len(self.side))
        for k in (self.span_counts > 1).nonzero()[0]:
            a, b = self.first[k : k + 2]
            knots[a + 1 : b] = self.width[a : b - 1].cumsum()
        return knots

    @cached_property
    def samples(self) -> Array:
        """Points (spans, 5) that show the place and the size of the curves."""
        t = self.knots[:, None] + self.width[:, None] * _QUARTERS
        return self.at(self.side[:, None], t).astype(complex)

    @cached_property
    def extent(self) -> float:
        """The size of the whole."""
        return extent(self.samples)

    @cached_property
    def coincidence(self) -> float:
        """The distance below which two points of these curves count as one."""
        return coincidence(self.samples)

    @cached_property
    def lengths(self) -> Array:
        """The rough length of each side."""
        steps = self.samples[:, 1:] - self.samples[:, :-1]
        return np.bincount(self.side, np.abs(steps).sum(axis=1))

    @cached_property
    def lens_areas(self) -> Array:
        """The signed area within each side and the chord that runs back to its start."""
        if not self.curved.any():
            return np.zeros(len(self))
        side, t = self.side[:, None], self.knots[:, None] + self.width[:, None] * (_GAUSS + 1) / 2
        swept = cross(self.offset(side, t).astype(complex), self.velocity(side, t))
        return np.bincount(self.side, self.width * (swept @ _GAUSS_WEIGHTS) / 4)

    def areas(self, loop: Array) -> Array:
        """The signed area of each loop, given the ascending number of each side's loop."""
        start = self.heads[np.searchsorted(loop, loop)]
        triangles = cross(self.heads - start, self.tails - start).astype(float) / 2
        return np.bincount(loop, triangles + self.lens_areas)

    @cached_property
    def _spans(self) -> tuple[Any, ...]:
        """As the C code takes them."""
        ends = (np.ascontiguousarray(z, np.clongdouble) for z in (self.start, self.end))
        width, bulge = np.ascontiguousarray(self.width), np.ascontiguousarray(self.bulge, complex)
        return len(self), bulge.shape[1], self.first, self.knots, width, *ends, bulge

    def _evaluate(self, wanted: int, side: Any, t: Any) -> Array:
        shape = np.broadcast(side, t).shape
        sides, ts, found = np.empty(shape, int), np.empty(shape), np.empty(shape, np.clongdouble)
        sides[...], ts[...] = side, t
        evaluate = function(SOURCE, "evaluate", _EVALUATE)
        if not evaluate(wanted, *self._spans, found.size, sides, ts, found):
            raise IndexError(f"there are only {len(self)} sides")
        return found[()]

    def at(self, side: Any, t: Any) -> Array:
        """Points, in extended precision."""
        return self._evaluate(_POSITION, side, t)

    def offset(self, side: Any, t: Any) -> Array:
        """Points relative to the start of their side, in extended precision."""
        return self._evaluate(_OFFSET, side, t)

    def velocity(self, side: Any, t: Any) -> Array:
        """Derivatives with respect to t."""
        return self._evaluate(_VELOCITY, side, t).astype(complex)

    def bow(self, side: Array, t: Array, s: Array) -> Array:
        """How far the stretches t (n, 2) lie off their chords, at the fractions s: (n, m)."""
        inner = t[:, :1] + (t[:, 1:] - t[:, :1]) * s
        z = self.offset(side[:, None], np.concatenate([t, inner], axis=1))
        z = z[:, 1:] - z[:, :1]
        return (z[:, 1:] - z[:, :1] * s).astype(complex)

    def reversed(self) -> Sides:
        """The same curves run backwards, the last one first."""
        bulge = self.bulge[::-1] * (-1.0) ** np.arange(self.bulge.shape[1])
        side = len(self) - 1 - self.side[::-1]
        return Sides(
            side, self.width[::-1], self.end[::-1], self.start[::-1], bulge, self.error[::-1]
        )

    def shifted(self, by: Any) -> Sides:
        """The same curves, moved."""
        return replace(self, start=self.start + by, end=self.end + by)

    def mapped(self, x: complex, y: complex, shift: complex) -> Sides:
        """The curves under the affine map that takes the unit vectors to x and y, then shifts."""
        a, b = (x - 1j * y) / 2, (x + 1j * y) / 2
        start, end, bulge = (a * z + b * z.conj() for z in (self.start, self.end, self.bulge))
        error = self.error * (abs(a) + abs(b))
        return Sides(self.side, self.width, start + shift, end + shift, bulge, error)

    def select(self, keep: Array) -> Sides:
        """The sides for which `keep` is true."""
        return self if keep.all() else self.take(np.flatnonzero(keep))

    def take(self, side: Array) -> Sides:
        """The sides with these numbers, in this order."""
        new, k = runs(self.span_counts[side])
        rows = self.first[side][new] + k
        spans = self.width[rows], self.start[rows], self.end[rows], self.bulge[rows]
        return Sides(new, *spans, self.error[side])

    def both_ways(self) -> Sides:
        """The sides and then their reverses: side k runs backwards as side 2n - 1 - k."""
        return Sides.join([self, self.reversed()])

    def with_ends(self, heads: Array, tails: Array) -> Sides:
        """The same curves stretched to new ends, evenly along t."""
        at_head, at_tail = (heads - self.heads)[self.side], (tails - self.tails)[self.side]
        start = self.start + at_head + (at_tail - at_head) * self.knots
        start[self.first[:-1]] = heads
        end = np.roll(start, -1)
        end[self.first[1:] - 1] = tails
        return replace(self, start=start, end=end)

    def through(self, values: Array, is_curved: Array) -> Sides:
        """The same spans through other values (spans, DEGREE + 1) at `NODES`, or straight."""
        bent = is_curved[self.side]
        bulge = np.zeros((len(values), DEGREE - 1 if bent.any() else 0), complex)
        if bent.any():
            series = (values[bent] - values[bent, :1]).astype(complex) @ _TO_SERIES.astype(float)
            bulge[bent] = series @ _TO_BULGE
        return replace(self, start=values[:, 0], end=values[:, -1], bulge=bulge)

    def cut(self, side: Array, t: Array) -> tuple[Sides, Array]:
        """The same curves cut at some distinct points inside them, and each new side's parent."""
        # Complex numbers sort by side, and then by t.
        cut_span = (self.side + 1j * self.knots).searchsorted(side + 1j * t, "right") - 1
        cut_at = np.clip((t - self.knots[cut_span]) / self.width[cut_span], 0, 1)
        cut_span, cut_at = cut_span + (cut_at == 1), cut_at % 1
        # A new span starts at each old one, and at each cut.
        span = np.concatenate([np.arange(len(self.side)), cut_span])
        low = np.concatenate([np.zeros(len(self.side)), cut_at])
        starts_side = np.concatenate([self.knots == 0, np.ones(len(t), bool)])
        order = np.lexsort((starts_side, low, span))
        span, low, starts_side = span[order], low[order], starts_side[order]
        is_last = np.append(np.diff(span) > 0, True)
        high = np.where(is_last, 1, np.roll(low, -1))
        start = np.append(self.start, self.at(side, t))[order]
        start[low == 0] = self.start[span[low == 0]]
        end = np.where(is_last, self.end[span], np.roll(start, -1))

        bulge = np.zeros((len(span), DEGREE - 1 if self.bulge.any() else 0), complex)
        bulge[:, : self.bulge.shape[1]] = self.bulge[span, : bulge.shape[1]]
        if len(bent := np.flatnonzero((high - low < 1) & bulge.any(axis=1))):
            s = low[bent, None] * (1 - NODES) + high[bent, None] * NODES
            bow = s * (1 - s) * chebyshev.chebval(2 * s - 1, bulge[bent].T[..., None], tensor=False)
            bulge[bent] = (bow - bow[:, :1]) @ _TO_SERIES @ _TO_BULGE
        keep = high > low  # a cut at a knot leaves an empty span
        _, new = np.unique(np.cumsum(starts_side)[keep], return_inverse=True)
        width = (self.width[span] * (high - low))[keep]
        parent = self.side[span[keep]][np.searchsorted(new, np.arange(new[-1] + 1))]
        spans = width / np.bincount(new, width)[new], start[keep], end[keep], bulge[keep]
        return Sides(new, *spans, self.error[parent]), parent

    def split(self, side: int, t: float) -> Sides:
        """The same curves with one side cut in two at t."""
        return self.cut(np.array([side]), np.array([t]))[0]
