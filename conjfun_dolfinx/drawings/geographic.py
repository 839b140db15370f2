"""Longitudes: make the curves of a map continuous across the 180th meridian."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..errors import GeometryError
from ..geometry.curves.points import place
from ..geometry.curves.sides import Sides
from ..support.arrays import cross
from .corners import last_digit
from .curves import Curve, Drawing, Entry, built
from .request import Request
from .systems import PLANE

STRAIGHT = 1e-3  # of a side: rounding moves a vertex no further off it


def on_one_sheet(
    drawing: Drawing, chosen: list[Entry], request: Request, notes: list[str]
) -> tuple[Drawing, Request]:
    """Take each straight side the shorter way round, and bring all near the chosen curves."""
    if not (curves := built(chosen)):
        return drawing, request
    # Parts that were cut at the meridian have straight sides, however long (RFC 7946, 3.1.9).
    is_cut = set().union(*map(_along_meridian, curves)) == {-180, 180}
    middle = _middle_longitude([replace(c, sides=_continuous(c, is_cut)) for c in curves])

    def turns(z: Any) -> float:
        return 360 * round((middle - (np.min(z.real) + np.max(z.real)) / 2) / 360)

    def near(points: Iterable[complex]) -> tuple[complex, ...]:
        return tuple(z + turns(z) for z in points)

    def moved(curve: Curve) -> Sides:
        return (sides := _continuous(curve, is_cut)).shifted(turns(sides.samples))

    def build(entry: Entry) -> Sides | None:
        return next((moved(curve) for curve in built([entry._replace(label="")])), None)

    if any(not np.array_equal(moved(curve).heads, curve.sides.heads) for curve in curves):
        notes.append(
            f"the outline crosses the 180th meridian; its longitudes run on around {middle:.0f}"
        )
    entries = [entry._replace(build=partial(build, entry)) for entry in drawing.entries]
    electrodes = tuple(
        given if isinstance(given, str) else near(given) for given in request.electrodes
    )
    return (
        replace(drawing, entries=entries, corners=list(near(drawing.corners))),
        replace(request, corners=near(request.corners), electrodes=electrodes),
    )


def _along_meridian(curve: Curve) -> set[float]:
    """The longitudes, of 180 and -180, along which it has a side."""
    x = curve.points.real
    return set(x[1:][(np.abs(x[1:]) == 180) & (np.diff(x) == 0) & (np.diff(curve.points) != 0)])


def without_seam(curve: Curve) -> Curve:
    """Drop the vertices that a cut along the 180th meridian has left on straight sides."""
    sides = curve.sides
    z, before, after = (
        a.astype(complex) for a in (sides.heads, np.roll(sides.heads, 1), sides.tails)
    )
    is_seam = (z.real % 360 == 180) & ~sides.curved & ~np.roll(sides.curved, 1) & curve.closed
    for k in np.flatnonzero(is_seam):
        chord = after[k] - before[k]
        allowed = min(last_digit(complex(0, z[k].imag)), STRAIGHT * abs(chord))
        is_seam[k] = abs(cross(z[k] - before[k], chord)) < allowed * abs(chord) * (chord.real != 0)
    if not is_seam.any():
        return curve
    kept = sides.select(~is_seam)
    return replace(curve, sides=kept.with_ends(kept.heads, np.roll(kept.heads, -1)))


def _continuous(curve: Curve, is_cut: bool) -> Sides:
    sides, z = curve.sides, curve.points
    if abs((worst := z[np.abs(z.imag).argmax()]).imag) > 90 or np.abs(z.real).max() > 720:
        raise GeometryError(
            f"{curve} reaches {place(worst)}, which is no longitude and latitude; {PLANE}"
        )
    span = (sides.tails - sides.heads).real.astype(float)
    jump = np.where((np.abs(span) > 180) & ~sides.curved, -360 * np.round(span / 360), 0)
    if not jump.any() or (is_cut and _along_meridian(curve)):
        return sides
    for k in np.flatnonzero((jump != 0) & (np.abs(span) < 270) & bool(_along_meridian(curve)))[:1]:
        raise GeometryError(
            f"the side from {place(sides.heads[k])} to {place(sides.tails[k])} spans over 180 "
            f"degrees, and could run either way round; give it a vertex in between, or {PLANE}"
        )
    if jump.sum() and curve.closed:
        raise GeometryError(
            f"{curve} runs around a pole, where longitude and latitude are no chart; {PLANE}"
        )
    after = np.cumsum(jump)
    sides = sides.with_ends(sides.heads + (after - jump), sides.tails + after)
    return sides.select(sides.lengths > 0)


def _middle_longitude(curves: list[Curve]) -> float:
    """The one opposite the widest range that no curve reaches, on the sheet of the first curve."""
    west, east = np.array(
        [(curve.points.real.min(), curve.points.real.max()) for curve in curves]
    ).T
    start = west[0]
    width, west = east - west, (west - start) % 360
    order = np.argsort(west)
    reached = np.maximum.accumulate((west + width)[order])
    gaps = np.append(west[order][1:], 360) - reached
    empty = reached[gaps.argmax()] + gaps.max() / 2
    return float(start + empty - 180)
