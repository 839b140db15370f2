"""Closed curves."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from ...errors import GeometryError
from ...support.arguments import counted
from ...support.arrays import Array, components, cross, distinct, dot
from ...support.limits import check_sides
from .crossings import Describe, find_twins, following, separate
from .meetings import Scribble, ends_on_sides
from .neighbours import within
from .pieces import PI, Piece, TypedCircle, ellipse_sides, piece_of, sides_of, typed_vertices
from .pinches import find_pinches
from .points import (
    LARGEST,
    Infinity,
    Point,
    Vertex,
    as_point,
    as_points,
    as_vertices,
    place,
)
from .polyline import Polyline
from .sides import Sides
from .walls import Wall, has_rays, lines_through, walls_of_loop, walls_of_slit


class Boundary:
    """A closed curve, in either orientation, made of pieces that each start where the last ends.

    It may not cross itself. It may run along a slit and back, and touch itself at a vertex if
    the domain stays in one piece. With vertices at infinity it has its domain on the left.

    >>> cf.Boundary([cf.Line(-1, 1), cf.Arc(1, 1j, -1)])
    <Boundary of 2 sides, 1 curved, from (-1, 0)>
    """

    __slots__ = ("_counterclockwise", "_pieces", "_sides", "_walls")

    def __init__(self, pieces: Sequence[Piece]) -> None:
        pieces = list(pieces) if np.iterable(pieces) else pieces
        if has_rays(pieces):
            self._walls = walls_of_loop(pieces, _between_rays)
            return
        sides, number = chain(pieces, closed=True)

        def crossing(a: int, b: int, where: str) -> str:
            first, second = number[a], number[b]
            which = f"in side {first}" if first == second else f"between sides {first} and {second}"
            return (
                f"the boundary crosses or touches itself at {where}, {which}; "
                "check the order of the vertices"
            )

        line = checked_loop(sides, crossing, either_hand=True)
        sides, area = line.sides, line.area()
        if abs(area) <= sides.coincidence * sides.extent:
            raise GeometryError(f"the boundary through {place(sides.heads[0])} encloses no area")
        self._pieces, self._sides, self._counterclockwise = pieces, sides, area > 0

    @property
    def vertices(self) -> Array:
        """The points at which pieces meet, and the kinks and cusps inside pieces."""
        if walls := walls_of(self):
            return np.concatenate([wall.vertices for wall in walls])
        return self._sides.heads.astype(complex)

    def __repr__(self) -> str:
        if walls := walls_of(self):
            return f"<Boundary with {2 * len(walls)} rays, from {place(self.vertices[0])}>"
        sides = f"{counted(len(self._sides), 'side')}, {self._sides.curved.sum()} curved"
        return f"<Boundary of {sides}, from {place(self.vertices[0])}>"


def typed_chains(shape: Any) -> list[Sequence[complex] | None]:
    """The `typed_vertices` of each piece of a valid shape."""
    if isinstance(shape := from_shapely(shape), Boundary):
        shape = getattr(shape, "_pieces", [None])
    if isinstance(shape, list | tuple):
        return [vertices for part in shape for vertices in typed_chains(part)]
    return [shape and typed_vertices(shape)]


def checked_loop(sides: Sides, describe: Describe, either_hand: bool = False) -> Polyline:
    """One loop, as `separate` gives it. Where a vertex touches a side, that gets one too."""

    def checked(loop: Sides, name: Array) -> Polyline:
        def named(a: int, b: int, where: str) -> str:
            return describe(name[a], name[b], where)

        return separate(loop, np.zeros(len(loop), int), find_twins(loop), named, either_hand)

    try:
        return checked(sides, np.arange(len(sides)))
    except GeometryError as error:
        try:
            return checked(*_with_shared_vertices(sides))
        except Scribble:
            raise error from None


def _with_shared_vertices(loop: Sides) -> tuple[Sides, Array]:
    """The loop with exactly equal vertices wherever one touches it; and each side's parent."""
    close, parent = loop.coincidence, np.arange(len(loop))
    side, t = ends_on_sides(loop, close)
    if len(side):
        side, t = (column[np.lexsort((t, side))] for column in (side, t))
        is_new = (np.diff(side, prepend=-1) > 0) | (
            np.diff(t, prepend=0) * loop.lengths[side] > close
        )
        loop, parent = loop.cut(side[is_new], t[is_new])
    z = loop.heads.astype(complex)
    heads = loop.heads[components(len(z), *within(z, z, close))]
    moved = np.abs(heads - loop.heads).astype(float)
    error = np.maximum(loop.error, np.maximum(moved, np.roll(moved, -1)))
    return replace(loop.with_ends(heads, np.roll(heads, -1)), error=error), parent


def walls_of(shape: Any) -> list[Wall]:
    """The curves from infinity to infinity in a boundary or around a slit, if it has any."""
    if isinstance(shape, Boundary):
        return getattr(shape, "_walls", [])
    return walls_of_slit(shape, _between_rays) if has_rays(shape) else []


def _between_rays(pieces: list[Piece]) -> Sides:
    return chain(pieces, closed=False)[0]


def polygon(vertices: Sequence[Vertex]) -> Boundary:
    """The polygon through the vertices. Repeated, closing and collinear vertices are harmless.

    Its inside must be in one piece.

    >>> cf.polygon([0, 2, (1, 1)])
    <Boundary of 3 sides, 0 curved, from (0, 0)>
    """
    vertices = as_vertices(vertices, "vertex")
    if any(isinstance(vertex, Infinity) for vertex in vertices):
        return Boundary(lines_through(vertices))
    z = np.array(vertices, complex)
    if len(set(vertices)) < 3:
        listed = ", ".join(map(place, np.unique(z))) or "none"
        raise GeometryError(f"a polygon needs at least 3 distinct vertices, but has {listed}")
    boundary = Boundary([piece_of(Sides.lines(z, np.roll(z, -1)), [*vertices, vertices[0]])])
    oriented(boundary, True)  # two lobes are more likely a slip in the order than meant
    return boundary


def from_shapely(shape: Any) -> Any:
    """A geometry of shapely as a boundary or a piece. Anything else stays as it is."""
    if (kind := getattr(shape, "geom_type", None)) is None:
        return shape
    if kind not in ("Polygon", "LinearRing", "LineString") or shape.is_empty:
        what = f"an empty {kind}" if shape.is_empty else f"a {kind}"
        raise GeometryError(f"{what} is no curve; give a ring, a line string or a polygon")
    if kind == "Polygon" and shape.interiors:
        raise GeometryError(
            f"the polygon has a hole at {place(complex(*shape.interiors[0].coords[0][:2]))}; "
            "give its `exterior` as the boundary, and its `interiors` as holes or as an inner curve"
        )
    line = shape.exterior if kind == "Polygon" else shape
    z = as_points(np.array(line.coords)[:, :2] @ [1, 1j], "vertex")
    return polygon(z.tolist()) if line.is_closed else piece_of(Sides.lines(z[:-1], z[1:]))


def circle(center: Point, radius: float) -> Boundary:
    """The circle around `center`; it starts at its rightmost point.

    >>> cf.circle(1j, 2).vertices
    array([2.+1.j])
    """
    center = as_point(center, "the centre of a circle")
    if not (isinstance(radius, Real | Decimal) and 0 < float(radius) < LARGEST):
        raise GeometryError(
            f"the circle around {place(center)} has radius {radius!r:.40}; it must be positive"
        )
    typed, radius = TypedCircle(center, as_point((radius, 0), "the radius")), float(radius)
    sides = circle_sides(center, radius)
    if radius < 100 * sides.coincidence or radius < 1 / LARGEST:
        raise GeometryError(
            f"the circle around {place(center)} has radius {radius}, too small to resolve"
        )
    boundary = Boundary.__new__(Boundary)  # it needs no check for crossings
    boundary._sides, boundary._counterclockwise = sides, True  # noqa: SLF001
    boundary._pieces = [piece_of(sides, typed)]  # noqa: SLF001
    return boundary


def circle_sides(center: complex, radius: float) -> Sides:
    """A counter-clockwise circle as one side, on which t is the angle over 2 pi."""
    sides = ellipse_sides(center, radius, 1j * radius, 0, 2 * PI)
    return replace(sides, end=np.roll(sides.start, -1))


def oriented(boundary: Boundary, counterclockwise: bool) -> Sides:
    """The sides of a boundary, running the chosen way round, with a connected left-hand side."""
    sides, is_counterclockwise = sides_of(boundary), boundary._counterclockwise  # noqa: SLF001
    sides = sides if is_counterclockwise == counterclockwise else sides.reversed()
    if len(distinct(sides.heads)) < len(sides):
        loop = np.zeros(len(sides), int)
        for pinch in find_pinches(sides, loop, following(loop), find_twins(sides)):
            if not pinch.is_left:
                where = place(sides.heads[pinch.leaving[0]])
                raise GeometryError(
                    f"the boundary crosses or touches itself at {where}, "
                    f"which cuts the region {'inside' if counterclockwise else 'outside'} it in two"
                )
    return sides


def is_closed(sides: Sides) -> bool:
    """Whether a chain of sides ends where it starts."""
    return bool(abs(sides.tails[-1] - sides.heads[0]) <= sides.coincidence)


def chain(pieces: Any, closed: bool, repeats: bool = False) -> tuple[Sides, Array]:
    """Sides that join exactly, and the number that each has in the user's count.

    If the curve `repeats`, a copy of its first side follows its last.
    """
    pieces = [pieces] if isinstance(pieces, Piece) or not np.iterable(pieces) else pieces
    pieces = [from_shapely(piece) for piece in pieces]
    for k, piece in enumerate(pieces, 1):
        if not isinstance(piece, Piece):
            raise GeometryError(
                f"piece {k} is {piece!r:.60}, not a Line, Arc, Bezier, Spline or Parametric; "
                "for a list of vertices use `polygon`"
            )
    if not pieces:
        raise GeometryError("a boundary needs at least one piece")
    sides = Sides.join([sides_of(piece) for piece in pieces])
    check_sides(len(sides))
    number = np.arange(1, len(sides) + 1)
    if len(pieces) > 1:
        number = np.repeat(np.arange(1, len(pieces) + 1), [len(sides_of(p)) for p in pieces])
    close = sides.coincidence
    gaps = np.abs(sides.tails - np.roll(sides.heads, -1))[: None if closed else -1]
    if len(wide := np.flatnonzero(gaps > close)):
        k, after = wide[0], (wide[0] + 1) % len(sides)
        raise GeometryError(
            f"the boundary does not close: piece {number[k]} ends at {place(sides.tails[k])}, "
            f"but piece {number[after]} starts at {place(sides.heads[after])}, "
            f"{float(gaps[k]):.3g} away"
        )
    keep = sides.lengths > close
    if not keep.any() or sides.extent < 1 / LARGEST:
        raise GeometryError(f"the curve at {place(sides.heads[0])} has no length")
    sides, number = _merged(_welded(sides.select(keep), closed), number[keep])
    return _even_slits(sides, number, close, closed or repeats)


def _welded(sides: Sides, closed: bool) -> Sides:
    """Stretch each side to the start of the next; the gap counts as its error."""
    target = np.concatenate([sides.heads[1:], sides.heads[:1] if closed else sides.tails[-1:]])
    if (target == sides.tails).all() and len(sides.side) == len(sides):
        return sides
    error = np.maximum(sides.error, np.abs(target - sides.tails).astype(float))
    return replace(sides.with_ends(sides.heads, target), error=error)


def _merged(sides: Sides, number: Array) -> tuple[Sides, Array]:
    """Drop the vertices at which a straight side goes straight on."""
    chord, straight = sides.tails - sides.heads, ~sides.curved
    a, b = chord[:-1], chord[1:]
    goes_on = straight[:-1] & straight[1:] & (cross(a, b) == 0) & (dot(a, b) > 0)
    if not goes_on.any():
        return sides, number
    keep = np.r_[True, ~goes_on]
    kept = sides.select(keep)
    error = np.maximum.reduceat(sides.error, np.flatnonzero(keep))
    return replace(kept, end=np.r_[kept.start[1:], sides.end[-1:]], error=error), number[keep]


def _even_slits(sides: Sides, number: Array, close: float, closed: bool) -> tuple[Sides, Array]:
    """Where a straight side doubles back on a longer one, cut that so that the faces match."""
    chord = (sides.tails - sides.heads).astype(complex)
    successor, straight = following(np.zeros(len(sides), int)), ~sides.curved
    after = chord[successor]
    short, long = np.sort(np.abs([chord, after]), axis=0)
    back = straight & straight[successor] & (dot(chord, after) < 0) & (long - short > close)
    back[-1] &= closed
    cuts = {}
    for k in np.flatnonzero(back & (np.abs(cross(chord, after)) <= close * long)):
        if abs(chord[k]) > abs(after[k]):
            cuts[int(k)] = 1 - short[k] / long[k]
        else:
            cuts[int(successor[k])] = short[k] / long[k]
    for side in sorted(cuts, reverse=True):
        sides, number = sides.split(side, cuts[side]), np.insert(number, side, number[side])
    return sides, number
