"""The canonical domains: how a potential and its conjugate become w, and the energy a modulus.

Cells store the *flat* coordinate g = a (u + iv), which is conformal. It is w itself on a
rectangle, and log w on the round domains. *Levels* are the u and v of grids and contours, which
run from 0 to 1.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..geometry.outline import Outline
from ..support.arrays import EPS, Array
from .quantities import Quantity

TURN = 2 * math.pi
CELLS = 200  # in the default grid of a picture
MOST_LEVELS = 60


class Modulus(NamedTuple):
    """The number that the tolerance governs."""

    value: float
    bounds: tuple[float, float]
    gain: float  # its relative error over that of the energy

    @property
    def error(self) -> float:
        """The relative distance to the further bound."""
        return max(self.value - self.bounds[0], self.bounds[1] - self.value) / self.value


@dataclass(frozen=True)
class Canonical:
    """The image of a domain in which u has the given energy, to the given relative error."""

    energy: float
    error: float

    kind: ClassVar[str]
    quantity: ClassVar[str] = "modulus"  # what the modulus is called
    attribute: ClassVar[str]  # the quantity that the map has as an attribute
    materials: ClassVar[tuple[str, ...]] = ()  # the arguments that `quantities` heeds
    period: ClassVar[float] = 0  # of Im g
    pole: ClassVar[bool] = False  # whether the cap's centre goes to infinity
    rigid: ClassVar[str] = ""  # images with the same name here are alike, whatever their modulus

    @property
    def scale(self) -> tuple[float, float]:
        """a, and the rise of Im g from the level 0 of v to its level 1."""
        raise NotImplementedError

    def measure(self, outline: Outline) -> tuple[float, float]:
        """The modulus, and its relative change with the energy's."""
        raise NotImplementedError

    def from_flat(self, g: Array) -> Array:
        """w, moved onto the domain if the discretisation has left it just outside."""
        raise NotImplementedError

    def to_flat(self, w: Array) -> Array:
        """g; NaN if w is outside by more than the modulus is in doubt."""
        raise NotImplementedError

    def slope(self, w: Array) -> Array:
        """dw/dg."""
        raise NotImplementedError

    def point(self, u: Array, v: Array) -> Array:
        """w at the levels."""
        return self.from_flat(self.scale[0] * u + 1j * self.scale[1] * v)

    def levels(self, w: Array) -> Array:
        """u and v, stacked."""
        g = self.to_flat(w)
        return np.stack([g.real / self.scale[0], g.imag / self.scale[1]])

    def axes(self, w: Array) -> Array:
        """dw/du and dw/dv, stacked."""
        return np.multiply.outer([self.scale[0], 1j * self.scale[1]], self.slope(w))

    @property
    def slack(self) -> float:
        """How far a level may be outside [0, 1]."""
        return 2 * self.error + 64 * EPS

    @property
    def gain(self) -> float:
        """The largest error of w, over max(1, |w|), that a relative error of 1 in u or v makes."""
        return abs(self.scale[1]) if self.period else 1

    @classmethod
    def modulus(cls, outline: Outline, energy: float, bounds: Array) -> Modulus:
        """The modulus for an energy, with bounds that are rounded outwards."""
        value, gain = cls(energy, 0).measure(outline)
        low, high = sorted(cls(bound, 0).measure(outline)[0] for bound in bounds.tolist())
        rounding = 2 * EPS * (1 + gain)
        return Modulus(value, (low * (1 - rounding), high * (1 + rounding)), gain)

    @classmethod
    def quantities(
        cls, sheet_resistance: float | None, permittivity: float | None
    ) -> list[Quantity]:
        """What can be said of such a domain; the modulus comes first."""
        return [Quantity(cls.quantity, cls.quantity.replace("_", " "), "", 1, 1)]

    def corners(self, outline: Outline) -> tuple[Array, Array]:
        """The vertices that pictures name z1, z2 and so on, and their images."""
        return np.zeros(0, int), np.zeros(0, complex)

    def exact_points(self, outline: Outline) -> tuple[Array, Array]:
        """The vertices whose g is known exactly, and those values."""
        return self.corners(outline)

    def side_tags(self, outline: Outline) -> Array:
        """The facet tag of each side."""
        return outline.loop + 1

    def default_levels(self) -> tuple[Any, Any]:
        """The levels of a picture, or their numbers, for cells that are about square."""
        aspect = abs(self.scale[1] / self.scale[0])
        across = round(np.clip((CELLS / aspect) ** 0.5, 4, MOST_LEVELS))
        return across + 1, round(np.clip(across * aspect, 4, MOST_LEVELS)) + 1

    def carried(self, w: Array, target: Canonical) -> tuple[Array, Array]:
        """The points of another image of about the same modulus; also the slope of that map."""
        return target.point(*self.levels(w)), np.ones(len(w))
