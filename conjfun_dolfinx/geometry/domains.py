"""The kinds of domain. Each states its boundary conditions as labels on an outline."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import GeometryError
from .boundary import Boundary, chain, is_closed, oriented
from .crossings import separate
from .marks import mark
from .outline import HOLE, U0, U1, Loop, Outline, assemble
from .pieces import Piece
from .points import Point, as_point, as_points
from .sides import Sides

type Plate = Boundary | Piece | Sequence[Piece]


class Domain:
    """A region with the marks that fix its map. It is immutable, and checked when it is made."""

    __slots__ = ("_outline",)
    _outline: Outline

    def __repr__(self) -> str:
        outline = self._outline
        return f"<{type(self).__name__} with {len(outline.sides) - outline.has_seam} sides>"


def outline_of(domain: Any) -> Outline:
    """The outline of a domain."""
    if not isinstance(domain, Domain):
        raise GeometryError(
            f"expected a Quadrilateral, Ring, Interior or Exterior, not {domain!r:.80}"
        )
    return domain._outline


class Quadrilateral(Domain):
    """A region with four marked boundary points, to be mapped onto a rectangle.

    Args:
        boundary: The closed curve.
        corners: Four points on it in cyclic order. The electrodes are z2→z3 and z4→z1.
        holes: Insulating holes, each a closed curve or an open one (a slit).
        exterior: Take the region outside the boundary.
    """

    __slots__ = ("_corners",)

    def __init__(
        self,
        boundary: Boundary,
        corners: Sequence[Point],
        *,
        holes: Sequence[Plate] = (),
        exterior: bool = False,
    ) -> None:
        self._corners = as_points(corners, "corner")
        if len(self._corners) != 4:
            raise GeometryError(f"a quadrilateral needs 4 corners, not {len(self._corners)}")
        if not np.iterable(holes):
            raise GeometryError(f"`holes` must be a list of boundaries, not {holes!r:.80}")
        sides = (
            plate_sides(boundary, "the boundary")
            if exterior
            else _enclosure(boundary, "the boundary")
        )
        sides, labels, forward = mark(sides, self._corners)
        loops = [Loop("the boundary", sides, labels)]
        for k, hole in enumerate(holes, 1):
            loops.append(Loop(f"hole {k}", plate_sides(hole, f"hole {k}"), HOLE))
        outline = assemble("quadrilateral", loops, unbounded=bool(exterior))
        self._outline = replace(outline, clockwise=not forward)

    @property
    def corners(self) -> Array:
        """The four corners, in the order given."""
        return self._corners.copy()


def quadrilateral_of(outline: Outline) -> Quadrilateral:
    """A quadrilateral with a ready outline."""
    domain = Quadrilateral.__new__(Quadrilateral)
    domain._outline, domain._corners = outline, outline.vertices[outline.corners]
    return domain


class Ring(Domain):
    """The region between two boundaries, to be mapped onto an annulus.

    Args:
        outer: The closed curve that goes to the unit circle.
        inner: A closed curve, or an open piece or list of pieces for a slit.
    """

    __slots__ = ()

    def __init__(self, outer: Boundary, inner: Plate) -> None:
        names = "the outer boundary", "the inner boundary"
        loops = [
            Loop(names[0], _enclosure(outer, names[0]), U0),
            Loop(names[1], plate_sides(inner, names[1]), U1),
        ]
        self._outline = assemble("ring", loops)

    @classmethod
    def outside(cls, first: Plate, second: Plate) -> Ring:
        """The unbounded region outside two plates or slits; `first` goes to the unit circle."""
        plates = ("the first plate", first, U0), ("the second plate", second, U1)
        ring = cls.__new__(cls)
        loops = [Loop(name, plate_sides(plate, name), label) for name, plate, label in plates]
        ring._outline = assemble("ring", loops, unbounded=True)
        return ring


class Interior(Domain):
    """The inside of a boundary, mapped onto the unit disk with f(center) = 0 < f'(center)."""

    __slots__ = ()

    def __init__(self, boundary: Boundary, center: Point) -> None:
        loop = Loop("the boundary", _enclosure(boundary, "the boundary"), U0)
        self._outline = assemble("interior", [loop], center=as_point(center, "the centre"))


class Exterior(Domain):
    """The outside of a boundary or slit, mapped onto |w| > 1 with f(∞) = ∞ and f'(∞) > 0."""

    __slots__ = ()

    def __init__(self, boundary: Plate) -> None:
        loop = Loop("the boundary", plate_sides(boundary, "the boundary"), U0)
        self._outline = assemble("exterior", [loop], unbounded=True)


def _enclosure(shape: Any, name: str) -> Sides:
    """The sides of a curve that has the domain inside it."""
    return oriented(shape if isinstance(shape, Boundary) else Boundary(_pieces(shape, name)), True)


def plate_sides(shape: Any, name: str) -> Sides:
    """The sides of a curve that has the domain outside it; an open one is run there and back."""
    if isinstance(shape, Boundary):
        return oriented(shape, False)
    sides, _ = chain(_pieces(shape, name), closed=False)
    if is_closed(sides):
        return oriented(Boundary(shape), False)
    faces = Sides.join([sides, sides.reversed()])
    separate(faces, np.zeros(len(faces), int), lambda a, b, z: f"{name} crosses itself at {z}")
    return faces


def _pieces(shape: Any, name: str) -> Any:
    if not isinstance(shape, Piece | list | tuple):
        raise GeometryError(
            f"{name} is {shape!r:.60}; make it with `polygon`, `circle` or `Boundary`"
        )
    return shape
