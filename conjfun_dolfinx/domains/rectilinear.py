"""The inside of a curve, mapped onto a polygon whose sides run along the axes.

Every other side is a terminal. Most voltages on them give an image with a slit at each right turn.
The map has those for which the leading term r^α vanishes there, and leaves r^3α.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, ClassVar, Self

import numpy as np
import shapely

from ..errors import GeometryError
from ..geometry.curves.boundary import Boundary
from ..geometry.curves.points import Point, as_points, place
from ..geometry.marks import cut_in_order, last_mark
from ..geometry.outline import U0, V0, Loop, Outline, assemble
from ..problem.image import Image, Levels, ValueAt
from ..problem.kind import Kind, Sort
from ..problem.problem import NearCorner, Problem
from ..support.arrays import EPS, Array, extent, xy
from ..support.limits import ELECTRODES
from .domain import Entries, FileForm, Mapped, outer_sides

READINGS = 1e-4, 3e-4, 1e-3  # of r^α in a fan: the first two fit both terms, and the last two check
SAFETY = 4  # on the difference between the two
ALIGNED = 1e-9  # of the image's size: corners this near to one line share it in a grid
CORNER_ERROR = 30  # or this many times the error of the energy, if that is more


class WithoutSlits(Problem):
    """The probed vertices are the right turns. The second corner's terminal has the voltage 1."""

    def combination(self, currents: Array, near: NearCorner) -> tuple[Array, float]:
        terms = np.zeros((2, len(self.probed) + 1, len(self.driven)))
        terms[:, 0, 0] = 1
        for row, vertex in enumerate(self.probed, 1):
            powers, rises = near(vertex)
            first = min(int(np.searchsorted(powers, READINGS[0])), len(powers) - 3)
            second = int(np.clip(np.searchsorted(powers, READINGS[1]), first + 1, len(powers) - 2))
            third = int(np.clip(np.searchsorted(powers, READINGS[2]), second + 1, len(powers) - 1))
            for fit, (a, b) in zip(terms, pairwise((first, second, third)), strict=True):
                leading = rises[:, a] - (powers[a] / powers[b]) ** 3 * rises[:, b]
                fit[row] = leading / np.abs(leading).max()
        if np.linalg.cond(terms[0]) > 0.01 / EPS:
            raise GeometryError(
                "the first side is too short for the rest of the image; start at another corner"
            )
        voltages, check = np.linalg.inv(terms)[..., 0]
        doubt = SAFETY * np.abs([check - voltages, (check - voltages) @ currents]).max()
        return voltages[None], float(doubt / np.abs([voltages, voltages @ currents]).max())


class Polygon(Image):
    """A polygon with sides along the axes. Its data are the coordinates of its corners."""

    @classmethod
    def of(cls, outline: Outline, energy: float, error: float, value_at: ValueAt) -> Self:
        images = np.array(
            [value_at(vertex, False) for vertex in np.flatnonzero(outline.marked).tolist()]
        )
        return cls(energy, error, tuple(xy(images).ravel().tolist()))

    @cached_property
    def _corners(self) -> Array:
        return np.array(self.data, float).view(complex)

    @property
    def scale(self) -> tuple[float, float]:
        return 1, self.energy

    @property
    def box(self) -> tuple[complex, complex]:
        points = xy(self._corners)
        return complex(*points.min(axis=0)), complex(*np.ptp(points, axis=0))

    @property
    def gain(self) -> float:
        return extent(self._corners)

    @property
    def slack(self) -> float:
        return 2 * max(ALIGNED, CORNER_ERROR * self.error)

    def from_flat(self, g: Array) -> Array:
        return np.array(g, complex)

    def to_flat(self, w: Array) -> Array:
        g = np.array(w, complex)
        is_outside = ~shapely.contains_xy(self._region, g.real, g.imag)
        outside = g[is_outside]
        nearest = np.full(len(outside), np.nan + 0j)
        distance = np.full(len(outside), self.slack * self.gain)
        for a, b in pairwise(xy(np.append(self._corners, self._corners[0]))):
            foot = np.clip(xy(outside), np.minimum(a, b), np.maximum(a, b)).view(complex)[:, 0]
            is_nearer = np.abs(foot - outside) <= distance
            nearest[is_nearer], distance[is_nearer] = (
                foot[is_nearer],
                abs(foot - outside)[is_nearer],
            )
        g[is_outside] = nearest
        return g

    @cached_property
    def _region(self) -> Any:
        if self.no_inverse:
            raise GeometryError(self.no_inverse)
        shapely.prepare(region := shapely.polygons(xy(self._corners)))
        return region

    @cached_property
    def no_inverse(self) -> str:
        if shapely.linearrings(xy(self._corners)).is_simple:
            return ""
        return (
            "the image overlaps itself, so the map has no single inverse, and no grid; the "
            "forward map holds"
        )

    def is_at(self, g: Array, corner: complex) -> Array:
        return np.abs(g - corner) <= self.slack * self.gain

    @classmethod
    def marks(cls, outline: Outline) -> Array:
        return np.flatnonzero(outline.marked)

    def corners(self, outline: Outline) -> tuple[Array, Array]:
        return self.marks(outline), self._corners

    def side_tags(self, outline: Outline) -> Array:
        return np.cumsum(outline.marked)

    @cached_property
    def levels(self) -> Levels:
        return ThroughCorners(self)


class ThroughCorners(Levels):
    """Levels across the box around a polygon. Every grid has a line through each corner."""

    are_all_inside = False

    @cached_property
    def fixed(self) -> tuple[Array, Array]:
        image, found = self.image, []
        (low, span), corners = image.box, np.array(image.data).view(complex)
        for values, width in zip(np.sort(xy(corners - low).T), (span.real, span.imag), strict=True):
            levels = values[np.append(True, np.diff(values) > image.slack / 2 * image.gain)] / width
            found.append(np.append(levels[:-1], 1))
        return found[0], found[1]

    def gaps(self, which: int, level: float) -> list[tuple[float, float]]:
        cuts = self.fixed[1 - which]
        levels = np.full(len(cuts) - 1, level), (cuts[1:] + cuts[:-1]) / 2
        is_outside = np.isnan(self.image.to_flat(self.point(levels[which], levels[1 - which])))
        return list(zip(cuts[:-1][is_outside].tolist(), cuts[1:][is_outside].tolist(), strict=True))


def _from_file(entries: Entries) -> Rectilinear:
    return Rectilinear(entries.shape("boundary"), entries.points("corners"), entries.reals("turns"))


class Rectilinear(Mapped):
    """The inside of a boundary, mapped onto a polygon with sides along the axes.

    Args:
        boundary: The closed curve.
        corners: Points on it, counter-clockwise. The first two go to 0 and 1.
        turns: At each the image turns left (1) or right (−1). They add up to 4. If the image
            overlaps itself, only the forward map exists.

    >>> z = [0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j]
    >>> print(f"{cf.solve(cf.Rectilinear(cf.polygon(z), z, [1, 1, 1, -1, 1, 1]))(1 + 1j):.6f}")
    0.500000+0.500000j
    """

    __slots__ = ()
    _kind = Kind("rectilinear", Sort.MAP, Polygon)
    _files: ClassVar = {"rectilinear": FileForm(("boundary", "corners", "turns"), _from_file)}

    def __init__(
        self, boundary: Boundary, corners: Sequence[Point], turns: Sequence[float]
    ) -> None:
        points = as_points(corners, "corner")
        is_right = _right_turns(turns, points)
        sides, starts = cut_in_order(
            outer_sides(boundary, "the boundary"), points, "corner", first=0
        )
        after = last_mark(starts, len(sides))
        outline = assemble([Loop("the boundary", sides, np.where(after % 2, U0, V0))])
        live = 1.0 * (after < len(points) - 1)  # the last side is the ground
        self._problem = WithoutSlits(
            self._kind, outline, live[None], probed=tuple(starts[is_right].tolist())
        )


def _right_turns(turns: Any, corners: Array) -> Array:
    if not np.iterable(turns) or len(turns := list(turns)) != len(corners):
        raise GeometryError(
            f"the {len(corners)} corners need a list of as many turns, not {turns!r:.80}"
        )
    if len(corners) > 2 * ELECTRODES:
        raise GeometryError(f"there are {len(corners)} corners; the limit is {2 * ELECTRODES}")
    for turn, corner in zip(turns, corners, strict=True):
        if np.ndim(turn) or turn not in (1, -1):
            raise GeometryError(f"the turn at {place(corner)} is {turn!r:.20}; it must be 1 or -1")
    if sum(turns) != 4:
        start = f", from the corner at {place(corners[0])} on," if len(corners) else ""
        raise GeometryError(f"the turns{start} add up to {sum(turns):g}; they must add up to 4")
    return np.array(turns) < 0
