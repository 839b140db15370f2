"""The bounded harmonic function with given values on the boundary, or on a part of it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, ClassVar

import numpy as np

from ..errors import GeometryError
from ..geometry.curves.boundary import Boundary
from ..geometry.curves.points import Point, as_points, place
from ..geometry.curves.sides import Sides
from ..geometry.outline import U1, V0, Loop, assemble
from ..problem.kind import Kind, Sort
from ..problem.problem import Problem
from ..problem.values import Given, OnSides, Values
from ..support.arrays import Array
from ..support.limits import ELECTRODES
from .arcs import on_arcs
from .domain import Entries, FileForm, Plate, WithValues, hole_loops, outer_sides, plate_sides
from .green import check_finite

type Value = float | Callable[[Array], Any]

SHORT_ARC = 1e-6  # of its length: how far an end of a very short arc may move to a vertex


def _from_file(entries: Entries) -> Harmonic:
    def arc(table: Entries) -> Any:
        return (*table.points("between", 2), table.function("value"))

    is_list = entries.is_list("values")
    return Harmonic(
        entries.shape("boundary"),
        entries.each("values", "arc", arc, "between", "value")
        if is_list
        else entries.function("values"),
        holes=entries.shapes("holes", "hole"),
        exterior=entries.flag("exterior"),
    )


class Harmonic(WithValues):
    """The bounded harmonic function with given boundary values, which may jump or have kinks.

    Args:
        boundary: The closed curve; with `exterior`, also a slit.
        values: A function from an array of complex points to reals, for all curves. Or a list of
            `(start, end, value)`, with a number or such a function on each arc; the rest is then
            insulated. An arc runs counter-clockwise, and equal ends mean its whole curve.
        holes: Closed curves or slits.
        exterior: Take the region outside the boundary.

    >>> u = cf.solve(cf.Harmonic(cf.circle(0, 1), [(1, 1j, 5), (1j, 1, 2)]))
    >>> print(f"{u(0):.7f}")  # the mean
    2.7500000
    """

    __slots__ = ()
    _kind = Kind("harmonic", Sort.POTENTIAL, on_surfaces=False)
    _files: ClassVar = {
        "harmonic": FileForm(("boundary", "values", "holes", "exterior"), _from_file, ("exterior",))
    }

    def __init__(
        self,
        boundary: Boundary,
        values: Value | Sequence[tuple[Point, Point, Value]],
        *,
        holes: Sequence[Plate] = (),
        exterior: bool = False,
    ) -> None:
        check_finite(boundary, name := "the boundary")
        rim = plate_sides(boundary, name) if exterior else outer_sides(boundary, name)
        loops = [Loop(name, rim, U1), *hole_loops(holes, U1)]
        if isinstance(values, list | tuple):
            loops, given, which = _on_arcs(loops, values, not exterior)
        else:
            given = [_given("the values", values)]
            which = np.zeros(sum(len(loop.sides) for loop in loops), int)
        on_sides, parent = OnSides(
            Sides.join([loop.sides for loop in loops]), given, which
        ).cut_at_breaks()
        owner = np.repeat(np.arange(len(loops)), [len(loop.sides) for loop in loops])[parent]
        label = np.where(on_sides.which >= 0, U1, V0)
        loops = [
            replace(loop, sides=on_sides.sides.select(owner == k), label=label[owner == k])
            for k, loop in enumerate(loops)
        ]
        problem = Problem.between_levels(self._kind, assemble(loops, unbounded=bool(exterior)))
        self._problem = replace(problem, values=Values.of(problem.outline, on_sides))


def _given(name: str, value: Any) -> Given:
    if callable(value):
        return Given(name, value)
    if not (isinstance(value, Real) and math.isfinite(value)):
        raise GeometryError(f"{name} must be a finite real number or a function, not {value!r:.60}")
    return Given(name, float(value))


def _on_arcs(
    loops: list[Loop], arcs: Sequence[Any], is_bounded: bool
) -> tuple[list[Loop], list[Given], Array]:
    """The loops cut at the arcs' ends, what is given on each arc, and the arc of each side."""
    if not 0 < len(arcs) <= 2 * ELECTRODES:
        raise GeometryError(f"there are {len(arcs)} arcs; the limit is from 1 to {2 * ELECTRODES}")
    for k, arc in enumerate(arcs, 1):
        if not (isinstance(arc, list | tuple) and len(arc) == 3):
            raise GeometryError(f"arc {k} is {arc!r:.60}; write it as (start, end, value)")
    ends = np.array(
        [as_points(list(arc[:2]), f"end of arc {k}, number") for k, arc in enumerate(arcs, 1)]
    )
    given = [
        _given(f"the value on arc {k}, from {place(ends[k - 1, 0])},", arc[2])
        for k, arc in enumerate(arcs, 1)
    ]
    loops, is_on = on_arcs(loops, ends, SHORT_ARC, is_bounded)
    for side in np.flatnonzero(is_on.sum(axis=0) > 1)[:1]:
        first, second = np.flatnonzero(is_on[:, side])[:2] + 1
        z = np.concatenate([loop.sides.heads for loop in loops])[side]
        raise GeometryError(
            f"arcs {first} and {second} overlap at {place(z)}; each runs counter-clockwise from "
            "its start to its end"
        )
    return loops, given, np.where(is_on.any(axis=0), is_on.argmax(axis=0), -1)
