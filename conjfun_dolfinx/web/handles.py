"""The points of a problem file that can be dragged.

A *place* is the keys and indices that lead to a value in the file's table. A point that is given by
a formula belongs to its parameters, so only a mark can be dragged away from one.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..errors import GeometryError
from ..readers.problem import evaluator
from ..support.arrays import middle

type Table = dict[str, Any]
type Place = tuple[str | int, ...]

MOST_VERTICES = 300  # more would hide the shape
CHAINS = ("line", "polyline", "polygon", "arc", "bezier", "spline")
_LISTS_OF_MARKS = ("corners", "marks", "between")


class Handle(NamedTuple):
    """A point to drag."""

    role: str  # "mark", "centre", "vertex", "side", "circle", "radius" or "hole"
    at: complex
    place: Place  # of its point; of a side, its piece and then its number there


def value_at(table: Any, place: Place) -> Any:
    """What a place holds."""
    for key in place:
        table = table[key]
    return table


def places_in(value: Any, place: Place = ()) -> Iterator[tuple[Place, Any]]:
    """Each named value of the shape, however deep."""
    items = (
        value.items()
        if isinstance(value, dict)
        else enumerate(value)
        if isinstance(value, list)
        else ()
    )
    for key, item in items:
        if isinstance(key, str):
            yield (*place, key), item
        if key not in ("target", "parameters", "infinity", *CHAINS):
            yield from places_in(item, (*place, key))


def typed(value: Any) -> complex | None:
    """A point that is given in numbers."""
    parts = value if isinstance(value, list) and len(value) == 2 else [value]
    return complex(*parts) if all(type(part) in (int, float) for part in parts) else None


def handles_of(table: Table) -> list[Handle]:
    """The marks, and then the shape's own. Points that coincide have one."""
    reader, marks, others, bound = evaluator(table), [], list[Handle](), []
    for place, value in places_in(table):
        with suppress(GeometryError, KeyError, TypeError):
            if place[-1] in _LISTS_OF_MARKS:
                points = enumerate(reader.points(value))
                marks += [
                    Handle("mark", z, (*place, k)) for k, z in points if isinstance(z, complex)
                ]
            elif place[-1] == "center" and "circle" not in place:
                marks.append(Handle("centre", reader.point(value), place))
            elif place[-1] == "circle":
                others += _of_circle(place, value)
            elif place[-1] in CHAINS:
                others += _of_chain(place, [typed(point) for point in value])
                bound += [
                    z
                    for z, point in zip(reader.points(value), value, strict=True)
                    if typed(point) is None
                ]
            elif place[-1] == "curve":
                piece = reader.piece(value_at(table, place[:-1]))
                bound += [getattr(piece, end) for end in ("start", "end")]
    bound = [z for z in bound if isinstance(z, complex)]
    distinct: dict[tuple[str, complex], Handle] = {}
    for handle in others if len(others) <= 2 * MOST_VERTICES else ():
        if not np.isclose(bound, handle.at, rtol=1e-9, atol=1e-12).any():
            distinct.setdefault((handle.role, handle.at), handle)
    return marks + list(distinct.values()) + list(_of_holes(table))


def labelled(handles: list[Handle]) -> dict[str, Handle]:
    """By names such as "side 2", which a move does not change."""
    counts, found = Counter[str](), {}
    for handle in handles:
        counts[handle.role] += 1
        found[f"{handle.role} {counts[handle.role]}"] = handle
    return found


def _of_holes(table: Table) -> Iterator[Handle]:
    """One in the middle of each hole that is all typed points. A circle has its own."""
    holes = table.get("holes")
    for k, hole in enumerate(holes if isinstance(holes, list) else ()):
        parts = list(places_in(hole))
        if parts and all(place[-1] in CHAINS and isinstance(value, list) for place, value in parts):
            z: list[Any] = [typed(point) for _, points in parts for point in points]
            if len(z) > 2 and None not in z:
                yield Handle("hole", middle(np.array(z)), ("holes", k))


def _of_circle(place: Place, circle: Table) -> Iterator[Handle]:
    if (centre := typed(circle["center"])) is not None:
        yield Handle("circle", centre, (*place, "center"))
        if (radius := typed(circle["radius"])) is not None:
            yield Handle("radius", centre + radius * np.exp(0.25j * np.pi), (*place, "radius"))


def _of_chain(place: Place, points: list[complex | None]) -> Iterator[Handle]:
    for k, z in enumerate(points):
        if z is not None and (place[-1], k) == ("arc", 1):
            yield Handle("side", z, (*place, 0))
        elif z is not None:
            yield Handle("vertex", z, (*place, k))
    if place[-1] in ("line", "polyline", "polygon"):
        for k, (start, end) in enumerate(pairwise(points + points[: place[-1] == "polygon"])):
            if start is not None and end is not None:
                yield Handle("side", (start + end) / 2, (*place, k))
