"""Points at which a curve's speed is infinite, as at the ends of t + i sqrt(1 - t²).

There one bit of t moves the point by far more than rounding, so beside such a point the distance
from it serves as the parameter instead.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...support.arrays import Array
from .sides import Sides

type Function = Callable[[Array], Array]

FAST = 1e4  # times the mean speed
SAME_T = 1e-10  # of the range
CHORD = 1e-9  # of the distance: a shorter chord is the curve, to rounding
HALVINGS = 110  # of a range of t: enough for twice the digits of a double


def find_infinite_speeds(t: Array, values: Array) -> dict[float, float]:
    """Each such t, and how far its point is in doubt, from spans (spans, 2) and their values."""
    reach, width = np.abs(values[:, -1] - values[:, 0]), np.abs(t[:, 1] - t[:, 0])
    speed = reach / np.maximum(width, 1e-300) * (width.sum() / reach.sum())
    fast, doubts = np.flatnonzero(speed > FAST), {}
    # Where rounding makes the function a staircase, each step is fast. They are all one point.
    same = SAME_T * width.sum()
    apart = (np.diff(fast) > 2) & (np.abs(np.diff(t[fast, 0])) > same)
    for run in np.split(fast, np.flatnonzero(apart) + 1) if len(fast) else ():
        k = run[speed[run].argmax()]
        at_start = run[0] <= 1 or abs(t[run[0], 0] - t[0, 0]) <= same
        at_end = run[-1] >= len(t) - 2 or abs(t[run[-1], 1] - t[-1, 1]) <= same
        at = t[0, 0] if at_start else t[-1, 1] if at_end else t[k].mean()
        if width[k] < 1e-12 * width.sum():  # else the curve is only steep
            doubts[float(at)] = float(reach[k])
    return doubts


def fit_around(
    doubts: dict[float, float],
    function: Function,
    t0: float,
    t1: float,
    fit: Callable[[Function, float, float], Sides],
    fit_end: Callable[[Function, float, float], Sides],
) -> Sides:
    """The sides of a curve with such points."""
    knots = sorted({t0, t1, *doubts}, reverse=t1 < t0)
    point = dict(zip(knots, function(np.array(knots)), strict=True))
    if abs(point[t1] - point[t0]) <= 4 * max(doubts.get(t0, 0), doubts.get(t1, 0)):
        point[t0] = point[t1] = point[t0 if t1 in doubts else t1]  # it is closed, but for that bit
    parts: list[Sides] = []
    for a, b in pairwise(knots):
        ends, middle = [], []
        for near, far in (a, b), (b, a):
            middle.append(_receding(function, near, far) if near in doubts else near)
            radius = abs(function(np.array(middle[-1:]))[0] - point[near])
            by_distance = _by_distance(function, near, middle[-1], point[near])
            ends.append([fit_end(by_distance, 0, radius)] if near in doubts else [])
        if parts and _is_corner(parts[-1], ends[0][0]):
            ends[0][0] = replace(ends[0][0], error=ends[0][0].error + doubts[a])
        parts += [*ends[0], fit(function, *middle), *(end.reversed() for end in ends[1])]
    return Sides.join(parts)


def _receding(function: Function, near: float, far: float) -> float:
    """A t up to which the curve runs almost straight away from its point at `near`."""
    t = near + (far - near) / 4
    for _ in range(30):
        z = function(near + (t - near) * np.linspace(0, 1, 33) ** 2)
        if np.abs(np.angle(np.diff(z) * (z[-1] - z[0]).conj())).max() < 0.4:
            break
        t = (near + t) / 2
    return t


def _by_distance(function: Function, near: float, far: float, anchor: complex) -> Function:
    def point(radius: Array) -> Array:
        t = np.repeat([[near], [far]], len(radius), axis=1).astype(float)
        z = np.repeat([[anchor], function(np.array([far]))], len(radius), axis=1)
        for _ in range(HALVINGS):
            new = function(middle := t.mean(axis=0))
            side = (np.abs(new - anchor) > radius).astype(int), np.arange(len(radius))
            t[side], z[side] = middle, new
            if (np.abs(z[1] - z[0]) <= CHORD * radius)[radius > 0].all():
                break
        low, high = np.abs(z - anchor)
        return z[0] + (z[1] - z[0]) * (radius - low) / np.where(high > low, high - low, 1)

    return point


def _is_corner(before: Sides, after: Sides) -> bool:
    into = before.tails[-1] - before.at(len(before) - 1, np.array(1 - 1e-5))
    return bool(abs(np.angle(after.offset(0, np.array(1e-5)) / into)) > 1e-2)
