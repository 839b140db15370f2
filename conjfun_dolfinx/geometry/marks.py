"""Put the four corners of a quadrilateral on its boundary, and label the sides between them."""

from __future__ import annotations

from itertools import product

import numpy as np

from ..errors import GeometryError
from ..support.arrays import Array
from .outline import U0, U1, V0, V1
from .points import coincidence, place
from .polyline import Polyline, flatten, nearest
from .sides import Sides

type Position = tuple[int, float]  # side and t; they sort along the boundary


def mark(sides: Sides, corners: Array) -> tuple[Sides, Array, bool]:
    """Cut a loop, which has the domain on its left, at the corners.

    Returns:
        The sides, their labels, and whether the corners are listed in their direction.
    """
    line, close = flatten(sides, 0.3), coincidence(sides.samples)
    choices = [_positions(line, z, k, close) for k, z in enumerate(corners, 1)]
    positions = _cyclic(choices, corners)
    forward = _is_forward(positions)
    cuts = sorted({p for choice in choices for p in choice if p[1] > 0})  # both faces of a slit
    starts = np.array([side + sum(cut <= (side, t) for cut in cuts) for side, t in positions])
    last = -1, 1.0
    for side, t in reversed(cuts):
        sides, last = sides.split(side, t / last[1] if side == last[0] else t), (side, t)
    # With the domain on the left, the sides follow each other as u = 0, v = 0, u = 1, v = 1.
    labels = np.array([V1, U0, V0, U1] if forward else [U1, V0, U0, V1])
    order = np.argsort(starts)
    last_corner = np.searchsorted(starts[order], np.arange(len(sides)), "right") - 1
    return sides, labels[order][last_corner], forward


def _positions(line: Polyline, z: complex, number: int, close: float) -> list[Position]:
    """The places on the boundary that a corner may mean: two or more on a slit."""
    sides = line.sides
    if len(vertices := np.flatnonzero(np.abs(sides.heads - z) <= close)):
        return [(int(side), 0.0) for side in vertices]
    found = nearest(line, z, close / 1000)
    side, t, distance = found[0]
    if distance > close:
        raise GeometryError(
            f"corner {number} at {place(z)} is not on the boundary; the nearest boundary point is "
            f"{place(sides.at(side, t))}, {distance:.3g} away"
        )
    return list({side: (side, t) for side, t, _ in reversed(found)}.values())


def _is_forward(positions: tuple[Position, ...]) -> bool:
    return sum(a > b for a, b in zip(positions, positions[1:] + positions[:1], strict=True)) == 1


def _cyclic(choices: list[list[Position]], corners: Array) -> tuple[Position, ...]:
    """The one reading of the corners that has them distinct and in cyclic order."""
    close = coincidence(corners)
    for a in range(4):
        for b in range(a):
            same = choices[a] == choices[b] or abs(corners[a] - corners[b]) <= close
            if same and len(choices[a]) == 1:
                raise GeometryError(
                    f"corners {b + 1} and {a + 1} are the same point, {place(corners[a])}; "
                    "the four corners must differ"
                )
    distinct = [p for p in product(*choices) if len(set(p)) == 4]
    readings = [p for p in distinct if _is_forward(p)]
    readings += [p for p in distinct if _is_forward(p[::-1])]
    if not readings:
        order = sorted(range(4), key=lambda k: choices[k][0])
        listed = ", ".join(f"{k + 1} {place(corners[k])}" for k in order)
        raise GeometryError(
            f"the corners are out of order: along the boundary they come as {listed}; "
            "list them in cyclic order"
        )
    if len({(frozenset(p[1:3]), frozenset(p[::3])) for p in readings}) > 1:
        k = next(k for k in range(4) if len({p[k] for p in readings}) > 1)
        raise GeometryError(
            f"corner {k + 1} at {place(corners[k])} is on a slit and could mean either face; "
            "move it off the slit, or give the slit a width"
        )
    return readings[0]
