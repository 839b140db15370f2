"""The four corners of a drawn loop: from rounded points, from electrodes, or from the shape."""

from __future__ import annotations

from decimal import Decimal
from itertools import product
from typing import Any

import numpy as np

from ..errors import GeometryError, UndecidedError
from ..geometry.curves.points import place
from ..geometry.curves.polyline import Polyline, flatten, nearest
from ..geometry.curves.sides import Sides
from ..support.arrays import Array
from .curves import LISTED
from .request import Electrode, Request

NEAR = 1e-3  # of the loop's size: a point always snaps within this
FAR = 0.02  # and never beyond this
SHARP = 0.02  # radians: beside a curve, a smaller turn is a smooth joint drawn with few digits


def choose_corners(sides: Sides, request: Request, notes: list[str]) -> list[complex]:
    """The corners on a closed curve. Each point that is moved adds a note."""
    line, turns = flatten(sides, 0.3), _turns(sides)
    if len(request.electrodes) > 2:
        raise GeometryError(f"a quadrilateral has two electrodes, not {len(request.electrodes)}")
    if request.corners:
        return [
            _snap(line, turns, z, f"corner {k}", notes) for k, z in enumerate(request.corners, 1)
        ]
    if request.electrodes:
        ends = [
            _ends(line, turns, electrode, f"electrode {k}", notes)
            for k, electrode in enumerate(request.electrodes, 1)
        ]
        return _in_order(line, *ends)
    vertices = sides.heads.astype(complex)
    if np.count_nonzero(turns) == 4:
        return list(vertices[turns > 0])
    likely = np.sort(np.argsort(-turns.round(6), kind="stable")[:LISTED])
    listed = " ".join(place(z)[1:-1].replace(" ", "") for z in vertices[likely])
    raise UndecidedError(
        'a single loop needs four corners: give --corners "x,y x,y x,y x,y" in order along it, '
        "or --electrodes, or for a map onto a disk --center or --exterior. "
        f"Likely vertices: {listed}"
    )


def contact_ends(
    sides: Sides, electrodes: dict[int, Electrode], notes: list[str]
) -> dict[int, list[complex]]:
    """The ends of some numbered electrodes, in order along the way that holds no other one."""
    line, turns = flatten(sides, 0.3), _turns(sides)
    ends = {
        k: _ends(line, turns, one, f"electrode {k + 1}", notes) for k, one in electrodes.items()
    }
    positions = {k: np.array([_position(line, z) for z in pair]) for k, pair in ends.items()}
    way = np.append(0, np.cumsum(sides.lengths))
    for k, (start, end) in positions.items():
        others = [(p[0] - start) % len(sides) for j, p in positions.items() if j != k]
        length = np.diff(np.interp([start, end], np.arange(len(way)), way))[0] % way[-1]
        is_reversed = min(others) < (end - start) % len(sides) if others else length > way[-1] / 2
        ends[k] = ends[k][::-1] if is_reversed and len(electrodes[k]) == 2 else ends[k]
    return ends


def _turns(sides: Sides) -> Array:
    """The angle by which the curve turns at each vertex; 0 where it runs straight on."""
    each = np.arange(len(sides))
    out = (sides.at(each, np.full(len(each), 1e-4)) - sides.heads).astype(complex)
    into = np.roll((sides.tails - sides.at(each, np.full(len(each), 1 - 1e-4))).astype(complex), 1)
    turns = np.abs(np.angle(out * into.conj()))
    straight = sides.coincidence / np.minimum(sides.lengths, np.roll(sides.lengths, 1))
    curved = sides.curved | np.roll(sides.curved, 1)
    return np.where(turns > np.where(curved, SHARP, straight), turns, 0)


def last_digit(z: complex) -> float:
    """The unit of the last decimal that was typed."""
    exponents = (Decimal(repr(x)).normalize().as_tuple().exponent for x in (z.real, z.imag))
    return 10.0 ** min(0, *map(int, exponents))


def _snap(line: Polyline, turns: Array, z: complex, name: str, notes: list[str]) -> complex:
    """The vertex or the boundary point that a rounded point stands for."""
    sides, unit = line.sides, last_digit(z)
    side, t, distance = nearest(line, z, 0)[0]
    foot, close = complex(sides.at(side, t)), sides.coincidence
    reach = np.clip(1.5 * unit, NEAR * sides.extent, FAR * sides.extent)
    if distance > reach:
        raise GeometryError(
            f"{name} at {place(z)} is not on the boundary; the nearest boundary point is "
            f"{place(foot)}, {distance:.3g} away"
        )
    way = (sides.heads - z).astype(complex)
    rounded = (np.maximum(np.abs(way.real), np.abs(way.imag)) < 0.99 * unit) & (turns > 0)
    meant = (rounded & (np.abs(way) <= reach)) | (np.abs(way) <= 3 * distance + close)
    if meant.any():
        foot = complex(sides.heads[np.where(meant, np.abs(way), np.inf).argmin()])
    if abs(foot - z) <= close:
        return z
    target = "vertex" if meant.any() else "boundary point"
    notes.append(f"{name} snapped from {place(z)} to the {target} {place(foot)}")
    return foot


def _position(line: Polyline, z: complex) -> float:
    side, t, _ = nearest(line, z, 0)[0]
    return side + t


def _ends(
    line: Polyline, turns: Array, electrode: Electrode, name: str, notes: list[str]
) -> list[complex]:
    """The ends of an electrode. One point stands for the stretch between two turns."""
    if isinstance(electrode, str):
        raise GeometryError(
            f"nothing in the file is named {electrode!r:.40}; give {name} by points"
        )
    if len(electrode) == 2:
        return [_snap(line, turns, z, f"an end of {name}", notes) for z in electrode]
    z, vertices = _snap(line, 0 * turns, electrode[0], name, []), np.flatnonzero(turns)
    heads = line.sides.heads[vertices].astype(complex)
    if len(heads) < 4 or np.abs(heads - z).min() <= line.sides.coincidence:
        raise GeometryError(f"{name} at {place(z)} picks out no single side; give its two ends")
    k = np.searchsorted(vertices, _position(line, z))
    return [heads[k - 1], heads[k % len(heads)]]


def _in_order(line: Polyline, first: list[complex], second: list[complex]) -> list[complex]:
    """The corners for which the electrodes are z2→z3 and z4→z1."""
    points, close = np.array(first + second), line.sides.coincidence
    # The foot of a slit has a place on each face, and the electrodes may take one each.
    vertices: list[Any] = [
        np.flatnonzero(np.abs(line.sides.heads - z) <= close).tolist() for z in points
    ]
    choices = [found or [_position(line, z)] for found, z in zip(vertices, points, strict=True)]
    is_apart = np.abs(points[:2, None] - points[2:]).min() > close
    for places in product(*choices):
        for turn in range(4) if is_apart or (len(set(places)) == 4 and any(vertices)) else ():
            if set((turned := np.roll(np.argsort(places), turn))[1:3]) == {0, 1}:
                return list(points[turned])
    raise GeometryError(
        f"the electrodes {' to '.join(map(place, first))} and {' to '.join(map(place, second))} "
        "touch or overlap; there must be an insulated side between them at each end"
    )
