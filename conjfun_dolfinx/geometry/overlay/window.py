"""Shorten a closed curve that reaches far beyond the domain, so that its size sets no tolerance."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...support.arrays import LONG_EPS, Array
from ..curves.sides import Sides

# In radii of a disk around the origin that holds the domain.
CLEAR = 2  # what stays outside this may be redrawn
LONGEST = 16  # half the size of a piece that comes nearer
FAR = 64  # the detour's distance, and that up to which a curve is left as it is


def drawn_in(loop: Sides, radius: float) -> Sides:
    """A loop of moderate size that is the same within the radius, and winds alike there."""
    if np.abs(loop.samples).max() <= FAR * radius:
        return loop
    loop, is_near = _short_where_near(_with_errors_across(loop), radius)
    if not is_near.any():
        sweep = np.angle(loop.tails / loop.heads).sum()
        ring = CLEAR * radius * np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])
        ring = ring if abs(sweep) > np.pi else ring + 3 * CLEAR * radius
        return Sides.lines(ring, np.roll(ring, -1))
    order = np.roll(np.arange(len(loop)), -is_near.argmax())
    stretches = np.split(order, np.flatnonzero(np.diff(is_near[order])) + 1)
    parts = [loop.take(stretch) for stretch in stretches]
    parts[1::2] = [_detour(part, FAR * radius) for part in parts[1::2]]
    return Sides.join(parts)


def _with_errors_across(loop: Sides) -> Sides:
    """Cutting a line rounds each coordinate apart, so one along an axis stays exact."""
    along = np.sign(loop.tails - loop.heads)
    x, y = (np.maximum(abs(part(loop.heads)), abs(part(loop.tails))) for part in (np.real, np.imag))
    across = 4 * LONG_EPS * (x * np.abs(along.imag) + y * np.abs(along.real))
    is_plain = ~loop.curved & (loop.error <= 2 * LONG_EPS * (x + y))
    return replace(loop, error=np.where(is_plain, across, loop.error + across).astype(float))


def _short_where_near(loop: Sides, radius: float) -> tuple[Sides, Array]:
    """The loop cut, outside the domain, until the pieces that come near are short; and those."""
    while True:
        each = np.arange(len(loop))
        middle = loop.at(each, np.full(len(loop), 0.5)).astype(complex)
        size = np.abs(loop.samples - middle[loop.side, None]).max(axis=1)
        size = np.maximum.reduceat(size, loop.first[:-1]) * np.where(loop.curved, 1.2, 1)
        is_near = np.abs(middle) - size < CLEAR * radius + 8 * np.spacing(size)
        if not len(long := np.flatnonzero(is_near & (size > LONGEST * radius))):
            return loop, is_near
        t = np.array([0.4, 0.6])
        loop, _ = loop.cut(long, t[np.abs(loop.at(long[:, None], t)).argmax(axis=1)])


def _detour(far: Sides, distance: float) -> Sides:
    """A polygon with the ends of some far sides, which goes round the origin as they do."""
    start, sweep = far.heads[0], float(np.angle(far.tails / far.heads).sum())
    angles = np.angle(start) + np.linspace(0, sweep, int(abs(sweep)) + 2)
    z = np.concatenate([[start], distance * np.exp(1j * angles), far.tails[-1:]])
    return Sides.lines(z[:-1], z[1:])
