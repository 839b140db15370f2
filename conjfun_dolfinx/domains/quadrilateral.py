"""Quadrilaterals, which are mapped onto rectangles."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np

from ..errors import GeometryError
from ..geometry.beyond import Beyond
from ..geometry.curves.boundary import Boundary, typed_chains
from ..geometry.curves.points import Vertex, as_points, as_vertices
from ..geometry.marks import mark
from ..geometry.outline import HOLE, U0, U1, V0, V1, Loop, Outline, assemble
from ..problem.image import Image
from ..problem.kind import Kind, Sort
from ..problem.problem import Problem
from ..problem.quantities import Findings, Quantity, resistances
from ..support.arrays import EPS, Array
from .domain import Entries, FileForm, Mapped, Plate, Typed, hole_loops, plate_sides
from .rims import Rim, check_distinct, rim_of


class Rectangle(Image):
    """0 ≤ Re w ≤ 1, 0 ≤ Im w ≤ M."""

    @property
    def scale(self) -> tuple[float, float]:
        return 1, self.energy

    def from_flat(self, g: Array) -> Array:
        w = np.array(g, complex)
        w.real, w.imag = np.clip(w.real, 0, 1), np.clip(w.imag, 0, self.energy)
        return w

    def to_flat(self, w: Array) -> Array:
        g = self.from_flat(w)
        slack = self.slack * self.energy + 64 * EPS
        return np.where(np.abs(g - w) <= slack, g, np.nan)

    def corners(self, outline: Outline) -> tuple[Array, Array]:
        starts = (U1, V0, U0, V1) if outline.clockwise else (V1, U0, V0, U1)
        vertices = [np.flatnonzero(outline.marked & (outline.label == label)) for label in starts]
        images = np.array([1 + 1j * self.energy, 1j * self.energy, 0, 1])
        return np.concatenate(vertices), images[::-1] if outline.clockwise else images

    def side_tags(self, outline: Outline) -> Array:
        in_order = (V0, U0, V1, U1) if outline.clockwise else (V1, U0, V0, U1)
        on_sides = [outline.label == label for label in in_order]
        return np.select(on_sides, [1, 2, 3, 4], 4 + outline.loop)


def _quantities(found: Findings) -> list[Quantity]:
    return [Quantity("modulus", found.main), *resistances(found.main.under, found)]


def _from_file(entries: Entries) -> Quadrilateral:
    boundary, holes = entries.shape("boundary"), entries.shapes("holes", "hole")
    exterior = entries.flag("exterior")
    return Quadrilateral(boundary, entries.corners(boundary), holes=holes, exterior=exterior)


_KEYS, _OPTIONS = (
    ("boundary", "corners", "holes", "exterior"),
    ("corners", "electrodes", "exterior"),
)


class Quadrilateral(Mapped):
    """A region with four marked points, to be mapped onto the rectangle [0, 1] × [0, M].

    With the region on their left, z1 to z4 go to 1 + iM, iM, 0 and 1; else to 1, 0, iM and 1 + iM.

    Args:
        boundary: The closed curve.
        corners: Four points on it in cyclic order. The electrodes are z2→z3 and z4→z1.
        holes: Insulating holes, each a closed curve or a slit. They go to horizontal slits.
        exterior: Take the region outside the boundary.

    >>> corners = [3 + 1j, 1j, 0, 3]
    >>> cf.solve(cf.Quadrilateral(cf.polygon(corners), corners))
    <ConformalMap: quadrilateral, modulus 0.333333333... ± ...>
    """

    __slots__ = ("_corners",)
    _kind = Kind(
        "quadrilateral",
        Sort.MODULUS,
        Rectangle,
        quantities=_quantities,
        attribute="squares",
        constants=("sheet_resistance",),
        is_provable=True,
    )
    _files: ClassVar = {"quadrilateral": FileForm(_KEYS, _from_file, _OPTIONS)}

    def __init__(
        self,
        boundary: Boundary,
        corners: Sequence[Vertex],
        *,
        holes: Sequence[Plate] = (),
        exterior: bool = False,
    ) -> None:
        holes = list(holes) if np.iterable(holes) else holes
        given, inside = as_vertices(corners, "corner"), hole_loops(holes, HOLE)
        if len(given) != 4:
            raise GeometryError(f"a quadrilateral needs 4 corners, not {len(given)}")
        if exterior:
            rim = Rim(plate_sides(boundary, "the boundary"), as_points(given, "corner"), Beyond())
        else:
            check_distinct(rim := rim_of(boundary, inside, given, "corner"), given, "corner")
        self._corners = rim.beyond.true_points(rim.marks)
        sides, labels, forward = mark(rim.sides, rim.marks)
        loops = [Loop("the boundary", sides, labels, rim.beyond), *inside]
        outline = assemble(loops, unbounded=bool(exterior))
        self._state(replace(outline, clockwise=not forward))
        self._typed = Typed(typed_chains([boundary, *holes]), given)

    @property
    def corners(self) -> Array:
        """The four corners, in the order given; infinite for an `Infinity`."""
        return self._corners.copy()


def quadrilateral_of(outline: Outline) -> Quadrilateral:
    """A quadrilateral with a ready outline."""
    domain = Quadrilateral._of(Problem.between_levels(Quadrilateral._kind, outline))  # noqa: SLF001
    domain._corners = outline.vertices[Rectangle.marks(outline)]  # noqa: SLF001
    return domain
