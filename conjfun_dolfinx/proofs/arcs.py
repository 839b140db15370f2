"""Segments and circular arcs with rational points.

An arc is z(t) = start + (end − start) t w / (1 − t + t w), for a complex *bend* w. A rational t
gives a rational point, and each part of the arc has this form again. The solver gets its sides
with this parameter, so its cells differ from the exact ones by no more than its own error.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..geometry.curves.points import Exact
from ..geometry.curves.sides import NODES, Sides
from .checker import STRAIGHT, centre_of, dot, quotient, way

SPANS = 4  # of an arc of up to a quarter circle, which they follow to extended precision
EVEN = 12  # |w| is made 1 to within a fraction of so small a denominator, for an even speed


class Arc(NamedTuple):
    """Or a segment, whose bend is 1."""

    start: Exact
    end: Exact
    bend: Exact = STRAIGHT

    @classmethod
    def through(cls, start: Exact, via: Exact, end: Exact) -> Arc:
        """With t = 1/2 at a point."""
        return cls(start, end, quotient(way(start, via), way(via, end)))

    def at(self, t: Fraction) -> Exact:
        """z(t)."""
        if not t:
            return self.start
        (a, b), (x, y) = quotient((1 / t - 1, Fraction(0)), self.bend), self.start
        dx, dy = quotient(way(self.start, self.end), (1 + a, b))
        return x + dx, y + dy

    def near(self, z: Exact) -> Fraction:
        """The t of a point on the whole line or circle, or of one close to it."""
        if z == self.start:
            return Fraction(0)
        a, b = quotient(
            quotient(way(z, self.end), way(self.start, z)), quotient(STRAIGHT, self.bend)
        )
        return (1 + a) / ((1 + a) ** 2 + b * b) if a + 1 or b else Fraction(2)

    def reversed(self) -> Arc:
        """The same points, with 1 − t for t."""
        return Arc(self.end, self.start, quotient(STRAIGHT, self.bend))

    @property
    def circle(self) -> tuple[Exact, Fraction]:
        """The centre, and the square of the radius."""
        radius = way(self.start, centre := centre_of(*self))
        return centre, dot(radius, radius)

    def sides(self, head: np.clongdouble, tail: np.clongdouble) -> Sides:
        """For the solver, between its ends as that has them."""
        if self.bend == STRAIGHT:
            return Sides.lines(np.array([head]), np.array([tail]))
        t, bend = (np.arange(SPANS)[:, None] + NODES) / SPANS, extended(self.bend)
        z = head + (tail - head) * t * bend / (1 - t + t * bend)
        z[-1, -1] = tail
        return Sides.from_samples(z, np.ones(SPANS))


def extended(z: Exact) -> np.clongdouble:
    """The nearest complex number in extended precision."""
    x, y = (np.longdouble(float(part)) + float(part - Fraction(float(part))) for part in z)
    return np.clongdouble(x + 1j * y)


def around(centre: Exact, start: Exact, end: Exact, turn: int) -> list[Arc]:
    """The way between two points of a circle, in arcs of up to about a quarter; 1 turns left."""
    x, y = way(centre, start)
    if start == end:
        middle = centre[0] - x, centre[1] - y
        return around(centre, start, middle, turn) + around(centre, middle, end, turn)
    a, b = quotient((-turn * y, turn * x), way(start, end))  # the tangent over the chord
    larger = max(abs(a), abs(b))  # only their ratio counts, and that has far fewer digits
    scale = larger * _short(abs(complex(a / larger, b / larger)))
    return list(_quarters(Arc(start, end, (a / scale, b / scale)), Fraction(0), Fraction(1)))


def _short(x: float) -> Fraction:
    """A fraction of few digits that is within a few percent."""
    return Fraction(x).limit_denominator(EVEN) if x >= 1 else 1 / _short(1 / x)


def _quarters(whole: Arc, t0: Fraction, t1: Fraction) -> Iterator[Arc]:
    """Part of an arc. All its points come from the whole one, so their digits do not pile up."""
    first, last = (1 - t + t * complex(*whole.bend) for t in (t0, t1))
    middle = t0 + (t1 - t0) / (1 + _short(abs(last / first)))
    if 1.1 * (bend := last / first).real > abs(bend.imag):
        yield Arc.through(whole.at(t0), whole.at(middle), whole.at(t1))
    else:
        yield from _quarters(whole, t0, middle)
        yield from _quarters(whole, middle, t1)
