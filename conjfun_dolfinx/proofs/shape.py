"""The shape that is proved: segments and arcs with exactly the coordinates that the user gave."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from decimal import Context, Inexact
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..domains.domain import Domain, Typed, problem_of, typed_points
from ..errors import GeometryError
from ..geometry.curves.pieces import TypedArc, TypedCircle
from ..geometry.curves.points import Exact, coincidence, exactly, place
from ..geometry.curves.sides import Sides
from ..geometry.outline import FLOATING, U0, U1, Outline
from ..problem.problem import Problem
from ..support.arrays import Array, cross, dot
from .arcs import Arc, around, extended
from .checker import LONGEST_NUMERAL, MOST_SIDES, STRAIGHT, way

POTENTIALS = {U0: 0, U1: 1}
PROVABLE = (
    "A proof needs a bounded quadrilateral, with or without holes, or a bounded ring, in the plane "
    "and made of segments, `Arc`s and `circle`s. `solve` gives bounds in floating point for all "
    "others"
)


class Shape(NamedTuple):
    """Exact sides, and their outline in extended precision."""

    sides: list[Arc]
    outline: Outline

    @property
    def has_arcs(self) -> bool:
        """Whether any side is curved."""
        return any(side.bend != STRAIGHT for side in self.sides)

    def loops(self) -> Iterator[dict[str, Any]]:
        """As a certificate lists them."""
        loop, label = self.outline.loop, self.outline.label
        for number in np.unique(loop):
            own = [self.sides[k] for k in np.flatnonzero(loop == number)]
            via = [None if x.bend == STRAIGHT else numerals(x.at(Fraction(1, 2))) for x in own]
            yield {
                "vertices": [numerals(side.start) for side in own],
                "sides": [POTENTIALS.get(k) for k in label[loop == number]],
            } | ({"via": via} if self.has_arcs else {})


def numerals(point: Exact) -> list[str]:
    """A point, as a certificate writes it: in decimals, if they end."""

    def numeral(x: Fraction) -> str:
        context = Context(LONGEST_NUMERAL)
        quotient = context.divide(x.numerator, x.denominator)
        return str(x) if context.flags[Inexact] else f"{quotient:f}"

    return list(map(numeral, point))


def shape_of(domain: Domain) -> Shape:
    """The solver's outline has been shifted and has lost straight vertices, so it is made anew."""
    problem, typed = problem_of(domain), typed_points(domain)
    if obstacle := _obstacle(problem, typed):
        raise GeometryError(f"{obstacle}, so its modulus cannot be proved. {PROVABLE}")
    assert typed
    outline = problem.outline
    close, arcs = coincidence(outline.sides.samples + outline.origin), _typed_arcs(typed)
    exact = _exact_points(typed, close)
    points = np.array(list(exact))
    starts = np.array([points[np.abs(points - z).argmin()] for z in outline.vertices])
    for z in outline.vertices[np.abs(starts - outline.vertices) > 2 * close][:1]:
        raise GeometryError(f"the vertex at {place(z)} is not among those that were given")

    parts: list[list[Arc]] = []
    for k, (start, end) in enumerate(zip(starts, starts[outline.after], strict=True)):
        if 0 <= (twin := outline.twin[k]) < k and outline.sides.curved[k]:
            parts.append([arc.reversed() for arc in parts[twin][::-1]])
        elif outline.sides.curved[k]:
            parts.append(_on_circle(outline, k, exact[start], exact[end], arcs, close))
        else:
            vertices = [exact[z] for z in (*_along(points, start, end, close), end)]
            parts.append([Arc(*ends) for ends in pairwise(vertices)])
    parent = np.repeat(np.arange(len(starts)), list(map(len, parts)))
    _check_count(len(parent))
    sides = [side for part in parts for side in part]
    origin = Fraction(outline.origin.real), Fraction(outline.origin.imag)
    rounded = [x.sides(*(extended(way(origin, z)) for z in x[:2])) for x in sides]
    loop, label = outline.loop[parent], outline.label[parent]
    return Shape(sides, replace(outline, sides=Sides.join(rounded), loop=loop, label=label))


def _typed_arcs(typed: Typed) -> list[Arc]:
    """A circle counts as two."""
    arcs = [Arc.through(*map(_rational, x)) for x in typed.chains if isinstance(x, TypedArc)]
    for (x, y), (r, _) in (map(_rational, c) for c in typed.chains if isinstance(c, TypedCircle)):
        arcs += [Arc.through((x + r, y), (x, y + up), (x - r, y)) for up in (r, -r)]
    return arcs


def _on_circle(
    outline: Outline, side: int, start: Exact, end: Exact, arcs: list[Arc], close: float
) -> list[Arc]:
    """A curved side of the outline, on the circle of the arc that it comes from."""
    a, middle, b = outline.sides.at(side, np.array([0, 0.25, 0.5]))
    z = complex(middle + outline.origin)
    point, turn = (Fraction(z.real), Fraction(z.imag)), int(np.sign(cross(middle - a, b - middle)))
    feet = ((arc, arc.at(min(max(arc.near(point), Fraction(0)), Fraction(1)))) for arc in arcs)
    circles = {arc.circle for arc, foot in feet if abs(complex(*foot) - z) <= 2 * close}
    if len(circles) != 1:
        raise GeometryError(f"the arcs at {place(z)} just miss each other; make them equal")
    centre, square = circles.pop()
    for x, y in start, end:
        if (miss := (x - centre[0]) ** 2 + (y - centre[1]) ** 2 - square) != 0:
            raise _off_circle((x, y), abs(miss) / (2 * square**0.5))
    return around(centre, start, end, turn)


def _off_circle(point: Exact, miss: float) -> GeometryError:
    return GeometryError(
        f"the point {place(complex(*point))} misses its circle by {miss:.1e}, and a proof may not "
        "move it. Put it exactly on the circle, with `Fraction`s if need be, or end two `Arc`s at "
        "it. On the unit circle each rational t gives the point ((1 − t²)/(1 + t²), 2t/(1 + t²))"
    )


def _obstacle(problem: Problem, typed: Typed | None) -> str | None:
    outline, kind = problem.outline, problem.kind
    if not kind.is_provable:
        return f"this domain is of the kind {kind}"
    if problem.chart:
        return f"this {kind} lies on a surface"
    if outline.unbounded or outline.beyond:
        return f"this {kind} reaches infinity"
    _check_count(len(outline.sides))
    if FLOATING in outline.label:
        return "this ring has holes"
    if typed is None or None in typed.chains:
        return (
            f"this {kind} has a curve that is no `Arc` or `circle`, or is straight only to rounding"
        )
    return None


def _check_count(sides: int) -> None:
    if sides > MOST_SIDES:
        raise GeometryError(f"the shape has {sides} sides; the limit for a proof is {MOST_SIDES}")


def _exact_points(typed: Typed, close: float) -> dict[complex, Exact]:
    """The user's vertices and marks, by their rounded places.

    As in `solve`, a mark means the vertex that it is close to, or else its foot on a segment.
    """
    curved = [chain for chain in typed.chains if isinstance(chain, TypedArc | TypedCircle)]
    chains = [
        list(map(_rational, chain or ()))
        for chain in typed.chains
        if not any(chain is c for c in curved)
    ]
    sides = [ends for chain in chains for ends in pairwise(chain) if ends[0] != ends[1]]
    vertices = [vertex for ends in sides for vertex in ends]
    vertices += [_rational(z) for arc in curved if isinstance(arc, TypedArc) for z in arc[::2]]
    # A circle has no vertex that a mark could mean, but the solver starts it on its right.
    for (x, y), (r, _) in (map(_rational, c) for c in curved if isinstance(c, TypedCircle)):
        vertices.append((x + r, y))
        for mark in typed.marks:
            if abs(mark - complex(x + r, y)) <= close and _rational(mark) != vertices[-1]:
                raise _off_circle(
                    _rational(mark), abs(complex(*way(_rational(mark), vertices[-1])))
                )
    vertices = list(dict.fromkeys(vertices))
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
        line = Arc(*sides[side])
        return line.at(line.near(point))

    for mark in typed.marks:
        if np.abs(z - mark).min() > close:
            is_on_line = distances(mark).min(initial=np.inf) <= close
            given = _rational(mark)
            vertices.append(foot(given, int(distances(mark).argmin())) if is_on_line else given)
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
