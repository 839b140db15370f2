"""The outline of a track: the band that a pen of some width covers along a curve."""

from __future__ import annotations

import numpy as np

from ..errors import GeometryError
from ..geometry.curves.pieces import PI, arc_sides, fitted_sides
from ..geometry.curves.points import place
from ..geometry.curves.sides import Sides
from ..support.arrays import Array, dot
from .chaining import welded
from .curves import Curve, Pen

SMOOTH = 1e-7  # radians: a joint that turns by less needs no corner
STILL = 1e-7  # in t: where a curve that starts at rest shows its direction


def band(curve: Curve, pen: Pen) -> list[Sides]:
    """Loops that wind around the points of the track, at least once, and around no others."""
    x, y = pen.axes
    area = (x.conjugate() * y).imag
    sides = curve.sides.mapped(complex(y.imag, -x.imag) / area, complex(-y.real, x.real) / area, 0)
    banks = [_right_bank(way, pen, curve.closed) for way in (sides, sides.reversed())]
    if not curve.closed:
        banks = [[*banks[0], *_cap(sides, pen), *banks[1], *_cap(sides.reversed(), pen)]]
    close, loops = sides.coincidence, []
    for bank in map(Sides.join, banks):
        if (keep := bank.lengths > close).any():
            loop = welded(bank.select(keep), closed=True)[0].mapped(x, y, 0)
            loops.append(loop if area > 0 else loop.reversed())
    return loops


def _heading(sides: Sides, side: Array | int, t: Array | float) -> Array:
    velocity = sides.velocity(side, t)
    at_rest = np.abs(velocity) < STILL * sides.lengths[side]
    velocity = np.where(at_rest, sides.velocity(side, np.clip(t, STILL, 1 - STILL)), velocity)
    return velocity / np.abs(velocity)


def _path(*points: complex) -> Sides:
    z = np.array(points)
    return Sides.lines(z[:-1], z[1:])


def _right_bank(sides: Sides, pen: Pen, closed: bool) -> list[Sides]:
    each = np.arange(len(sides))
    leaving, arriving = (_heading(sides, each, np.full(len(each), t)) for t in (0.0, 1.0))
    parts = []
    for k in range(len(sides)):
        parts.append(_offset(sides, k, pen.width / 2))
        if closed or k + 1 < len(sides):
            parts += _join(sides.tails[k], arriving[k], leaving[(k + 1) % len(sides)], pen)
    return parts


def _offset(sides: Sides, side: int, distance: float) -> Sides:
    def point(t: Array) -> Array:
        return sides.at(side, t).astype(complex) - 1j * distance * _heading(sides, side, t)

    t = np.linspace(0, 1, 65 if sides.curved[side] else 2)
    z = point(t)
    if not sides.curved[side] or np.abs(z - z[0]).max() < 1e-9 * distance:
        return _path(z[0], z[-1])
    if (backwards := dot(np.diff(z), _heading(sides, side, t[1:])) < 0).any():
        raise GeometryError(
            f"near {place(z[backwards.argmax()])} a track bends more tightly than its "
            "width allows; "
            "convert it to an outline in the drawing program"
        )
    return fitted_sides(point, 0, 1, 4)


def _join(vertex: complex, arriving: complex, leaving: complex, pen: Pen) -> list[Sides]:
    turn = float(np.angle(leaving / arriving))
    start, end = (vertex - 0.5j * pen.width * way for way in (arriving, leaving))
    if abs(turn) < SMOOTH:
        return []
    if turn < 0:  # on the inside of the bend, where the two bands overlap
        return [_path(start, vertex, end)]
    if pen.join == "round":
        return [arc_sides(start, end, turn)]
    if pen.join == "miter" and pen.miter_limit * np.cos(turn / 2) >= 1:
        return [_path(start, start + arriving * pen.width / 2 * np.tan(turn / 2), end)]
    return [_path(start, end)]


def _cap(sides: Sides, pen: Pen) -> list[Sides]:
    ahead = complex(_heading(sides, len(sides) - 1, 1.0)) * pen.width / 2
    right, left = sides.tails[-1] - 1j * ahead, sides.tails[-1] + 1j * ahead
    if pen.cap == "round":
        return [arc_sides(right, left, PI)]
    return [
        _path(right, right + ahead, left + ahead, left)
        if pen.cap == "square"
        else _path(right, left)
    ]
