"""The outer boundary of a domain with its marks, whether or not it reaches infinity."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..errors import GeometryError
from ..geometry.beyond import DECAY, Beyond
from ..geometry.closing import Surroundings, closed_off, gaps_between
from ..geometry.curves.boundary import Boundary, walls_of
from ..geometry.curves.points import Infinity, as_points, as_vertices, place
from ..geometry.curves.sides import Sides
from ..geometry.curves.walls import has_rays
from ..geometry.outline import Loop
from ..geometry.strata import Stratum
from ..support.arrays import Array
from .domain import outer_sides


class Rim(NamedTuple):
    """A counter-clockwise loop."""

    sides: Sides
    marks: Array  # on it; a vertex at infinity has a stand-in
    beyond: Beyond

    def loop(self, label: Array | int, name: str = "the boundary") -> Loop:
        """With labels."""
        return Loop(name, self.sides, label, self.beyond)


def rim_of(
    shape: Any,
    inside: Sequence[Loop] = (),
    marks: Any = (),
    word: str = "mark",
    *,
    points: Any = (),
    currents: Sequence[float] = (),
    strata: Sequence[Stratum] = (),
    decay: float = DECAY,
    name: str = "the boundary",
    is_plate: bool = False,
) -> Rim:
    """Close a boundary, clear of some loops and `points`.

    Args:
        shape: A boundary, or its pieces.
        inside: The domain's other loops.
        marks: Points on it, each of which is called `word` in messages.
        word: See `marks`.
        points: Whatever else shapes the field.
        currents: That leave at each mark.
        strata: The layers of material.
        decay: See `DECAY`.
        name: Of the boundary, for messages.
        is_plate: Whether pieces that reach infinity are a slit, and so have two faces.
    """
    if not (walls := walls_of(Boundary(shape) if has_rays(shape) and not is_plate else shape)):
        return Rim(outer_sides(shape, name), as_points(marks, word), Beyond())
    marks = as_vertices(marks, word)
    far = {k: mark for k, mark in enumerate(marks) if isinstance(mark, Infinity)}
    finite = [mark for k, mark in enumerate(marks) if k not in far]
    z = np.concatenate(
        [np.ravel(points), finite, *(loop.sides.samples.ravel() for loop in inside)]
    ).astype(complex)
    ends = {k: mark for k, mark in far.items() if currents and currents[k]}
    around = Surroundings(z, decay, list(far.values()), list(ends.values()), strata)
    closed = closed_off(walls, gaps_between(walls), around)
    gap = {k: closed.gap_of(mark, f"{word} {k + 1}") for k, mark in far.items()}
    found = [closed.beyond.vertices[gap[k]] if k in gap else mark for k, mark in enumerate(marks)]
    leaving = {gap[k]: currents[k] for k in ends}
    channels = [k for k, one in enumerate(closed.gaps) if not one.is_wedge]
    tails = tuple(
        tail._replace(slope=leaving.get(k, 0) / (tail.way * tail.width))
        for k, tail in zip(channels, closed.beyond.tails, strict=True)
    )
    return Rim(closed.sides, np.array(found, complex), replace(closed.beyond, tails=tails))


def check_distinct(rim: Rim, given: Sequence[Any], word: str) -> None:
    """No two marks may be one vertex at infinity."""
    for k, z in enumerate(rim.marks):
        if z in rim.beyond.vertices and z in rim.marks[:k]:
            first = list(rim.marks).index(z)
            raise GeometryError(
                f"{word}s {first + 1} and {k + 1} are one vertex, at {place(given[k])}; "
                "they must differ"
            )
