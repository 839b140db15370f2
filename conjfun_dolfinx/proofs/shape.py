"""The shape that is proved: a polygon with exactly the coordinates that the user gave."""

from __future__ import annotations

from dataclasses import replace
from decimal import Context, Inexact
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..domains.domain import Domain, Typed, problem_of, typed_points
from ..errors import GeometryError
from ..geometry.curves.points import Exact, coincidence, exactly, place
from ..geometry.curves.sides import Sides
from ..geometry.outline import FLOATING, U0, U1, Outline
from ..problem.problem import Problem
from ..support.arrays import Array, cross, dot
from .checker import LONGEST_NUMERAL, MOST_SIDES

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


def numerals(point: Exact) -> list[str]:
    """A point, as a certificate writes it: in decimals, if they end."""

    def numeral(x: Fraction) -> str:
        context = Context(LONGEST_NUMERAL)
        quotient = context.divide(x.numerator, x.denominator)
        return str(x) if context.flags[Inexact] else f"{quotient:f}"

    return list(map(numeral, point))


def share_along(point: Exact, start: Exact, end: Exact) -> Fraction:
    """How far from the start of a segment to its end the foot of a point lies."""
    (x, y), (dx, dy) = ((z[0] - start[0], z[1] - start[1]) for z in (point, end))
    return (x * dx + y * dy) / (dx * dx + dy * dy)


def between(start: Exact, end: Exact, share: Fraction) -> Exact:
    """The point at a share of a segment."""
    return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])


def polygon_of(domain: Domain) -> Polygon:
    """The solver's outline has been shifted and has lost straight vertices, so it is made anew."""
    problem, typed = problem_of(domain), typed_points(domain)
    if obstacle := _obstacle(problem, typed):
        raise GeometryError(f"{obstacle}, so its modulus cannot be proved. {PROVABLE}")
    assert typed
    outline, close = problem.outline, coincidence(problem.outline.vertices)
    exact = _exact_points(typed, close)
    points = np.array(list(exact))
    starts = np.array([points[np.abs(points - z).argmin()] for z in outline.vertices])
    for z in outline.vertices[np.abs(starts - outline.vertices) > 2 * close][:1]:
        raise GeometryError(f"the vertex at {place(z)} is not among those that were given")
    on_sides = [
        _along(points, *ends, close) for ends in zip(starts, starts[outline.after], strict=True)
    ]
    parent = np.repeat(np.arange(len(starts)), list(map(len, on_sides)))
    _check_count(len(parent))
    vertices, origin = [exact[z] for z in np.concatenate(on_sides)], outline.origin
    x, y = (
        np.array([_extended(vertex[k] - Fraction(shift)) for vertex in vertices])
        for k, shift in enumerate((origin.real, origin.imag))
    )
    outline = replace(outline, loop=outline.loop[parent], label=outline.label[parent])
    heads = x + 1j * y
    return Polygon(vertices, replace(outline, sides=Sides.lines(heads, heads[outline.after])))


def _extended(x: Fraction) -> np.longdouble:
    return np.longdouble(float(x)) + float(x - Fraction(float(x)))


def _obstacle(problem: Problem, typed: Typed | None) -> str | None:
    outline, kind = problem.outline, problem.kind
    if not kind.is_provable:
        return f"this domain is of the kind {kind}"
    if problem.chart:
        return f"this {kind} lies on a surface"
    if outline.unbounded or outline.beyond:
        return f"this {kind} reaches infinity"
    if outline.sides.curved.any():
        return f"the side from {place(outline.vertices[outline.sides.curved][0])} is curved"
    _check_count(len(outline.sides))
    if FLOATING in outline.label:
        return "this ring has holes"
    if typed is None or None in typed.chains:
        return f"this {kind} has a curve that is straight only to rounding"
    return None


def _check_count(sides: int) -> None:
    if sides > MOST_SIDES:
        raise GeometryError(f"the shape has {sides} sides; the limit for a proof is {MOST_SIDES}")


def _exact_points(typed: Typed, close: float) -> dict[complex, Exact]:
    """The user's vertices and marks, by their rounded places.

    As in `solve`, a mark means the vertex that it is close to, or else its foot on a side.
    """
    chains = [list(map(_rational, chain or ())) for chain in typed.chains]
    sides = [ends for chain in chains for ends in pairwise(chain) if ends[0] != ends[1]]
    vertices = list(dict.fromkeys(vertex for ends in sides for vertex in ends))
    _check_count(len(vertices))
    z = np.array([complex(*vertex) for vertex in vertices])
    for point in z:
        if (near := np.abs(z - point) <= close).sum() > 1:
            raise GeometryError(
                f"two vertices at {place(point)} are only {np.abs(z[near] - point).max():.1e} "
                "apart, which a proof can neither mesh nor ignore; make them equal"
            )
    starts, ends = (np.array([complex(*side[k]) for side in sides]) for k in (0, 1))

    def distances(point: complex) -> Array:
        share = np.clip(((point - starts) / (ends - starts)).real, 0, 1)
        return np.abs(starts + share * (ends - starts) - point)

    def foot(point: Exact, side: int) -> Exact:
        return between(*sides[side], share_along(point, *sides[side]))

    for mark in typed.marks:
        if np.abs(z - mark).min() > close:
            vertices.append(foot(_rational(mark), int(distances(mark).argmin())))
    for vertex in vertices:  # each becomes one of every side that it is close to
        for side in np.flatnonzero(distances(complex(*vertex)) <= close).tolist():
            if foot(vertex, side) != vertex:
                raise GeometryError(
                    f"the vertex {place(complex(*vertex))} just misses the side from "
                    f"{place(starts[side])}, which a proof can neither mesh nor ignore; put it "
                    "exactly on that side, with `Fraction`s if need be"
                )
    return {complex(*vertex): vertex for vertex in vertices}


def _rational(z: complex) -> Exact:
    if (point := exactly(z)) is None:
        raise GeometryError(
            f"the point {place(z)} was given in numbers that a proof cannot take exactly; use "
            "floats, `Fraction`s or `Decimal`s"
        )
    return point


def _along(points: Array, start: complex, end: complex, close: float) -> Array:
    """Those on a side in their order, with its start and without its end."""
    length = abs(end - start)
    along, across = (f(points - start, (end - start) / length) for f in (dot, cross))
    is_on = (np.abs(across) <= close) & (along >= 0) & (along < length) & (points != end)
    return points[is_on][np.argsort(along[is_on])]
