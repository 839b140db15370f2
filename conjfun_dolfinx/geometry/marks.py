"""Put marked points on a boundary, such as the four corners of a quadrilateral."""

from __future__ import annotations

import math
from bisect import bisect
from collections.abc import Sequence
from itertools import islice, product

import numpy as np

from ..errors import GeometryError
from ..support.arrays import EPS, Array
from .curves.points import coincidence, place
from .curves.polyline import Polyline, flatten, nearest
from .curves.sides import Sides
from .outline import U0, U1, V0, V1

type Position = tuple[int, float]  # side and t; they sort along the boundary

ROUNDINGS = 32
MOST_READINGS = 1000  # of points on slits


def mark(sides: Sides, corners: Array) -> tuple[Sides, Array, bool]:
    """Cut a loop, which has the domain on its left, at the corners.

    Returns:
        The sides, their labels, and whether the corners are listed in their direction.
    """
    choices = _choices(sides, corners, [f"corner {k}" for k in range(1, 5)])
    positions = _cyclic(choices, corners)
    forward = _is_forward(positions)
    sides, starts = _cut(sides, choices, positions)
    # With the domain on the left, the sides follow each other as u = 0, v = 0, u = 1, v = 1.
    labels = np.array([V1, U0, V0, U1] if forward else [U1, V0, U0, V1])
    return sides, labels[last_mark(starts, len(sides))], forward


def cut_at(sides: Sides, points: Array, names: Sequence[str]) -> tuple[Sides, Array]:
    """Cut a loop at some points, and give the side that starts at each."""
    choices = _choices(sides, points, names)
    for name, z, choice in zip(names, points, choices, strict=True):
        if len(choice) > 1:
            raise _on_slit(name, z)
    return _cut(sides, choices, [choice[0] for choice in choices])


def cut_in_order(sides: Sides, points: Array, name: str, first: int) -> tuple[Sides, Array]:
    """Cut a loop at points that must follow each other, and let it start at one of them."""
    names = [f"{name} {k}" for k in range(1, len(points) + 1)]
    choices = _choices(sides, points, names)
    # A point that the loop passes twice means the visit that puts the points in order.
    readings = list(filter(_is_forward, islice(product(*choices), MOST_READINGS)))
    readings = [positions for positions in readings if len(set(positions)) == len(points)]
    if len(readings) == 1 and math.prod(map(len, choices)) <= MOST_READINGS:
        sides, starts = _cut(sides, choices, readings[0])
    else:
        sides, starts = cut_at(sides, points, names)
    along = (starts - starts[0]) % len(sides)
    for k in np.flatnonzero(np.diff(along) <= 0)[:1] + 1:
        fault = "is out of order" if along[k] not in along[:k] else "repeats an earlier one"
        raise GeometryError(
            f"{name} {k + 1}, at {place(points[k])}, {fault}: from {name} 1 on it does "
            "not come after "
            f"{name} {k}, at {place(points[k - 1])}. List the {name}s counter-clockwise"
        )
    order = np.roll(np.arange(len(sides)), -starts[first])
    return sides.take(order), (starts - starts[first]) % len(sides)


def last_mark(starts: Array, count: int) -> Array:
    """For each of a loop's sides, the mark that it follows."""
    order = np.argsort(starts)
    return order[np.searchsorted(starts[order], np.arange(count), "right") - 1]


def sides_between(first: int, after: int, count: int) -> Array:
    """Whether each side of a loop is on an arc. One that ends at its start is the whole loop."""
    return (np.arange(count) - first) % count <= (after - first - 1) % count


def same_point(sides: Sides) -> float:
    """The distance up to which the two ends of an arc differ only by rounding."""
    return ROUNDINGS * EPS * (float(np.abs(sides.samples).max()) + sides.extent)


def _choices(sides: Sides, points: Array, names: Sequence[str]) -> list[list[Position]]:
    line, close = flatten(sides, 0.3), sides.coincidence
    return [_positions(line, z, name, close) for name, z in zip(names, points, strict=True)]


def _cut(
    sides: Sides, choices: list[list[Position]], positions: Sequence[Position]
) -> tuple[Sides, Array]:
    cuts = sorted({p for choice in choices for p in choice if p[1] > 0})  # both faces of a slit
    starts = np.array([side + bisect(cuts, (side, t)) for side, t in positions], int)
    if cuts:
        sides, _ = sides.cut(*map(np.array, zip(*cuts, strict=True)))
    return sides, starts


def _on_slit(name: str, z: complex) -> GeometryError:
    return GeometryError(
        f"{name} at {place(z)} is on a slit and could mean either face; "
        "move it off the slit, or give the slit a width"
    )


def _positions(line: Polyline, z: complex, name: str, close: float) -> list[Position]:
    """The places on the boundary that a corner may mean: two or more on a slit."""
    sides = line.sides
    if len(vertices := np.flatnonzero(np.abs(sides.heads - z) <= close)):
        return [(int(side), 0.0) for side in vertices]
    found = nearest(line, z, close / 1000)
    side, t, distance = found[0]
    if distance > close:
        raise GeometryError(
            f"{name} at {place(z)} is not on the boundary; the nearest boundary point is "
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
        raise _on_slit(f"corner {k + 1}", corners[k])
    return readings[0]
