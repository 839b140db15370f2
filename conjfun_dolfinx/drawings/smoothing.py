"""Pass splines through the vertices of a polygon, and keep its sharp corners."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..errors import GeometryError
from ..geometry.curves.pieces import spline_sides
from ..geometry.curves.points import place
from ..geometry.curves.sides import Sides
from ..support.arrays import Array
from .choosing import plate
from .curves import Curve

ALWAYS, NEVER = np.radians([80, 25])  # turns that are corners, and that are not
CUSP = np.radians(150)
STANDS_OUT = 5  # in between, a corner turns this many times as much as one of its neighbours


def smoothed(curve: Curve, notes: list[str]) -> Curve:
    """A curve that already has curved sides stays as it is."""
    if curve.sides.curved.any():
        return curve
    z = curve.points
    chords = np.diff(z)
    turn = np.abs(np.angle(chords / np.roll(chords, 1)))
    is_corner = (turn > ALWAYS) | (
        (turn > NEVER) & (turn > STANDS_OUT * np.minimum(np.roll(turn, 1), np.roll(turn, -1)))
    )
    is_corner[0] |= not curve.closed
    notes.append(f"a spline was passed through {curve}, keeping {is_corner.sum()} corners")
    # At a cusp the splines of the two faces may cross, so there the chords stay, as few as need be.
    cusps, kept = np.flatnonzero(turn > CUSP), 0
    while True:
        near = (cusps[:, None] + np.arange(-kept, kept + 1)) % len(turn)
        made = replace(
            curve, sides=_splines(z, is_corner | np.isin(np.arange(len(turn)), near), curve.closed)
        )
        if not (curve.closed and len(cusps) and kept < len(turn) / 8) or _is_simple(made):
            break
        kept += 1 + kept // 2
    if kept:
        notes.append(
            f"beside {place(z[cusps[0]])} {kept} sides each way stay straight, or they would cross"
        )
    return made


def _is_simple(curve: Curve) -> bool:
    try:
        return bool(plate(curve))
    except GeometryError:
        return False


def _splines(z: Array, is_corner: Array, is_closed: bool) -> Sides:
    first = int(is_corner.argmax())
    z = np.append(z[first:], z[1 : first + 1])
    z[-1] = z[0] if is_closed else z[-1]
    stops = [0, *np.flatnonzero(np.roll(is_corner, -first)[1:]) + 1, len(z) - 1]
    runs = [z[a : b + 1] for a, b in pairwise(stops)]
    parts = [
        spline_sides(run, not is_corner.any()) if len(run) > 2 else Sides.lines(run[:1], run[1:])
        for run in runs
    ]
    return Sides.join(parts)
