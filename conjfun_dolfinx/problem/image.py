"""The canonical domains: how a potential and its conjugate become w.

Cells store the *flat* coordinate g = a (u + iv) - shift, which is conformal. It is w itself on a
rectangle, and log w on the round domains.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

import numpy as np

from ..geometry.outline import Outline
from ..support.arrays import EPS, Array, row_max
from .values import Values

TURN = 2 * math.pi

type ValueAt = Callable[[int, bool], complex]  # u + iv at a vertex or, if asked, on its fan's rim


@dataclass(frozen=True)
class Image:
    """The image of a domain in which u has the given energy, to the given relative error."""

    energy: float
    error: float
    data: tuple[float, ...] = ()  # whatever else fixes it; saved maps store this

    period: ClassVar[float] = 0  # of Im g
    pole: ClassVar[bool] = False  # whether the cap's centre goes to infinity
    rigid: ClassVar[str] = ""  # images with the same name here are alike, whatever their modulus
    drawn: ClassVar[tuple[int, int] | None] = (
        None  # the levels in a picture, if cells are not square
    )
    has_slits: ClassVar[bool] = True  # whether all sides go to lines along the axes of g
    window: ClassVar[tuple[complex, ...]] = ()  # two corners of its picture, unless that is its box

    @classmethod
    def of(cls, outline: Outline, energy: float, error: float, value_at: ValueAt) -> Self:
        """The image that a solution gives."""
        return cls(energy, error)

    @property
    def scale(self) -> tuple[float, float]:
        """a, and the rise of Im g from the level 0 of v to its level 1."""
        raise NotImplementedError

    @property
    def shift(self) -> float:
        """What is taken from a (u + iv) to give g."""
        return 0

    @property
    def box(self) -> tuple[complex, complex]:
        """g at the levels 0, and its rise to the levels 1."""
        return 0, complex(*self.scale)

    @property
    def view(self) -> Array:
        """Two corners of its picture."""
        return np.array(self.window or np.cumsum(self.box))

    @property
    def no_inverse(self) -> str:
        """Why the map has no inverse, if so."""
        return ""

    def from_flat(self, g: Array) -> Array:
        """w, moved onto the domain if the discretisation has left it just outside."""
        raise NotImplementedError

    def to_flat(self, w: Array) -> Array:
        """g; NaN if w is outside by more than the modulus is in doubt."""
        raise NotImplementedError

    def slope(self, w: Array) -> Array:
        """dw/dg."""
        return np.ones(w.shape)

    @property
    def slack(self) -> float:
        """How far a level may be outside [0, 1]."""
        return 2 * self.error + 64 * EPS

    @property
    def gain(self) -> float:
        """The largest error of w, over max(1, |w|), that a relative error of 1 in u or v makes."""
        return abs(self.scale[1]) if self.period else 1

    def weight(self, corners: Array) -> Array:
        """The error of w, over max(1, |w|), for a unit error of g, from u + iv (cells, 3)."""
        w = self.from_flat(self.scale[0] * corners - self.shift)
        steepness = np.abs(self.slope(w)) / np.maximum(np.abs(w), 1)
        return row_max(np.where(np.isfinite(steepness), steepness, 0))  # w may overflow

    @property
    def blur(self) -> float:
        """How far outside the cells' images the g of a point on the boundary may be."""
        return 0

    @property
    def at_pole(self) -> tuple[complex, float] | None:
        """c and a, if w = c + aζ or c + 1/(aζ) to first order; None if the map must be turned."""
        return None

    @property
    def circles(self) -> tuple[Array, Array] | None:
        """The centres and the radii of its holes, if it is a circle domain."""
        return None

    @property
    def rims(self) -> list[Array]:
        """Points along the boundary, if that is no level curve and has no corners."""
        return []

    @property
    def ends_at_infinity(self) -> bool:
        """Whether the level 1 of u does."""
        return self.pole and bool(self.period)

    @classmethod
    def marks(cls, outline: Outline) -> Array:
        """The vertices of `corners`, which need no solve."""
        return cls(1, 0).corners(outline)[0]

    def corners(self, outline: Outline) -> tuple[Array, Array]:
        """The vertices that pictures name z1, z2 and so on, and their images."""
        return np.zeros(0, int), np.zeros(0, complex)

    def exact_points(self, outline: Outline) -> tuple[Array, Array]:
        """The vertices whose g is known exactly, and those values."""
        return self.corners(outline)

    def is_at(self, g: Array, corner: complex) -> Array:
        """Whether flat points cannot be told from the image of an exact point."""
        return (np.abs(g - corner) <= self.slack * corner.imag + 1e-300) & (
            np.abs(g.real - corner.real) <= 1e-15
        )

    def side_tags(self, outline: Outline) -> Array:
        """The facet tag of each side."""
        return outline.loop + 1

    def carried(self, w: Array, target: Image) -> tuple[Array, Array]:
        """The points of another image of about the same modulus; also the slope of that map."""
        return w if self.rigid else target.levels.point(*self.levels.of(w)), np.ones(len(w))

    @property
    def levels(self) -> Levels:
        """The coordinates of its grids and contours."""
        return Levels(self)


@dataclass(frozen=True)
class Levels:
    """The u and v of grids and contours. They run from 0 to 1, by default across the box."""

    image: Image

    are_conformal: ClassVar[bool] = True
    are_all_inside: ClassVar[bool] = True  # whether the image has every point with such levels

    def point(self, u: Array, v: Array) -> Array:
        """w at the levels."""
        start, rise = self.image.box
        return self.image.from_flat(start + rise.real * u + 1j * rise.imag * v)

    def of(self, w: Array) -> Array:
        """u and v at points of the image, stacked."""
        return self.of_flat(self.image.to_flat(w))

    def of_flat(self, g: Array) -> Array:
        """u and v at flat points, if they are conformal."""
        start, rise = self.image.box
        return np.stack([(g - start).real / rise.real, (g - start).imag / rise.imag])

    def axes(self, w: Array) -> Array:
        """dw/du and dw/dv, stacked."""
        rise = self.image.box[1]
        return np.multiply.outer([rise.real, 1j * rise.imag], self.image.slope(w))

    @property
    def fixed(self) -> tuple[Array, Array]:
        """The levels of u and of v that every grid has."""
        return np.array([0.0, 1.0]), np.array([0.0, 1.0])

    def gaps(self, which: int, level: float) -> list[tuple[float, float]]:
        """The ranges of the other level in which a line of u (0) or v (1) is outside."""
        return []


class Rims(NamedTuple):
    """The two flows W of `AroundDipoles` along all loops, less their means on the seam."""

    loop: Array  # (edges,)
    series: Array  # (2, edges, terms) as in `fem/linear/traces.py`
    error: float  # the root of their Cauchy–Riemann defect
    earlier: Image | None  # that of a coarser mesh, from which a fit may start


class OfFlows(Image):
    """The image under a map whose flat coordinate is a combination of those two flows."""

    @classmethod
    def weights(cls, angle: float) -> Array:
        """Of the flows in g."""
        raise NotImplementedError

    @classmethod
    def fitted(cls, outline: Outline, angle: float, error: float, rims: Rims) -> tuple[Self, Array]:
        """The image, and how far in g each edge is from its boundary."""
        raise NotImplementedError

    @property
    def scale(self) -> tuple[float, float]:
        return 1, 1


class Line(Image):
    """The values of a potential: its first datum, plus its second times u."""

    @classmethod
    def of_problem(cls, values: Values | None, energy: float, error: float) -> Self:
        """Without given values it is Green's function, whose flux is 2π."""
        return cls(energy, error, (values.low, values.span) if values else (0, TURN / energy))

    @property
    def scale(self) -> tuple[float, float]:
        return 1, self.energy

    @property
    def gain(self) -> float:
        return float(self.weight(np.array([[0, 1]]))[0])

    def weight(self, corners: Array) -> Array:
        """Small values count as if their range were 1, so that they keep their digits."""
        values = self.data[0] + self.data[1] * corners.real
        least = np.maximum(values.min(axis=1), -values.max(axis=1))
        return max(self.data[1], 1) / np.maximum(least, 1)
