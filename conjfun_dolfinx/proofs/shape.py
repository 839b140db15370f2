"""The shape that is proved: a polygon whose coordinates are the decimals that the user typed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from ..domains.domain import Domain, arguments_of, problem_of
from ..domains.problem import Problem
from ..errors import GeometryError
from ..geometry.boundary import Boundary, from_shapely, pieces_of
from ..geometry.outline import FLOATING, U0, U1, Outline
from ..geometry.pieces import Piece, sides_of
from ..geometry.points import coincidence, place
from ..geometry.sides import Sides
from ..support.arrays import Array, cross, dot
from .checker import MOST_SIDES

type Exact = tuple[Decimal, Decimal]

POTENTIALS = {U0: 0, U1: 1}
PROVABLE = (
    "A proof needs a bounded quadrilateral, with or without holes, or a bounded ring, in the plane "
    "and with straight sides. `solve` gives bounds in floating point for all others"
)


class Polygon(NamedTuple):
    """Exact vertices, and their outline in extended precision."""

    vertices: list[Exact]
    outline: Outline

    def loops(self) -> list[dict[str, Any]]:
        """As a certificate lists them."""
        loop, label = self.outline.loop, self.outline.label
        return [
            {
                "vertices": [numerals(self.vertices[k]) for k in sides],
                "sides": [POTENTIALS.get(label[k]) for k in sides],
            }
            for sides in (np.flatnonzero(loop == number) for number in np.unique(loop))
        ]


def shortest(z: complex) -> Exact:
    """The shortest decimals that round to a point's coordinates."""
    return Decimal(repr(float(z.real) + 0)), Decimal(repr(float(z.imag) + 0))


def numerals(point: Exact) -> list[str]:
    """A point, as a certificate writes it."""
    return [f"{x.normalize():f}" for x in point]


def polygon_of(domain: Domain) -> Polygon:
    """The solver's outline has been shifted and has lost straight vertices, so it is made anew."""
    problem = problem_of(domain)
    if obstacle := _obstacle(problem):
        raise GeometryError(f"{obstacle}, so its modulus cannot be proved. {PROVABLE}")
    outline, close = problem.outline, coincidence(problem.outline.vertices)
    typed = _typed_points(domain, outline.vertices, close)
    starts = np.array([typed[np.abs(typed - z).argmin()] for z in outline.vertices])
    on_sides = [
        _along(typed, *ends, close) for ends in zip(starts, starts[outline.after], strict=True)
    ]
    parent = np.repeat(np.arange(len(starts)), list(map(len, on_sides)))
    _check_count(len(parent))

    vertices, origin = list(map(shortest, np.concatenate(on_sides))), outline.origin
    x, y = (
        np.array([str(vertex[k] - Decimal(shift)) for vertex in vertices]).astype(np.longdouble)
        for k, shift in enumerate((origin.real, origin.imag))
    )
    outline = replace(outline, loop=outline.loop[parent], label=outline.label[parent])
    heads = x + 1j * y
    return Polygon(vertices, replace(outline, sides=Sides.lines(heads, heads[outline.after])))


def _obstacle(problem: Problem) -> str | None:
    outline, kind = problem.outline, problem.kind
    if kind not in ("quadrilateral", "ring"):
        return f"this domain is of the kind {kind}"
    if problem.chart:
        return f"this {kind} lies on a surface"
    if outline.unbounded or outline.beyond:
        return f"this {kind} reaches infinity"
    if outline.sides.curved.any():
        return f"the side from {place(outline.vertices[outline.sides.curved][0])} is curved"
    _check_count(len(outline.sides))
    return "this ring has holes" if FLOATING in outline.label else None


def _check_count(sides: int) -> None:
    if sides > MOST_SIDES:
        raise GeometryError(f"the shape has {sides} sides; the limit for a proof is {MOST_SIDES}")


def _typed_points(domain: Domain, vertices: Array, close: float) -> Array:
    """The points of the user's curves; then the corners, and any vertices, that are not at one."""
    listed, named = arguments_of(domain)
    typed = np.unique(np.concatenate([np.zeros(0), *_points_in([*listed, *named.values()])]))
    _check_count(len(typed))
    for z in typed:
        if (near := np.abs(typed - z) <= close).sum() > 1:
            raise GeometryError(
                f"two vertices at {place(z)} are only {np.abs(typed[near] - z).max():.1e} apart, "
                "which a proof can neither mesh nor ignore; make them equal"
            )
    for z in np.append(getattr(domain, "corners", []), vertices):
        if not (np.abs(typed - z) <= close).any():
            typed = np.append(typed, z)
    return typed


def _points_in(argument: Any) -> Iterator[Array]:
    if isinstance(argument := from_shapely(argument), Boundary):
        yield from _points_in(pieces_of(argument))
    elif isinstance(argument, Piece):
        yield np.append(sides_of(argument).heads, argument.end).astype(complex)
    elif isinstance(argument, list | tuple):
        for item in argument:
            yield from _points_in(item)


def _along(points: Array, start: complex, end: complex, close: float) -> Array:
    """Those on a side in their order, with its start and without its end."""
    length = abs(end - start)
    along, across = (f(points - start, (end - start) / length) for f in (dot, cross))
    is_on = (np.abs(across) <= close) & (along >= 0) & (along < length) & (points != end)
    return points[is_on][np.argsort(along[is_on])]
