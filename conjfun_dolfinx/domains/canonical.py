"""The canonical domains: how a potential and its conjugate become w, and the energy a modulus.

Cells store the *flat* coordinate g = a (u + iv) - shift, which is conformal. It is w itself on a
rectangle, and log w on the round domains. *Levels* are the u and v of grids and contours, which
run from 0 to 1.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from ..geometry.outline import U0, U1, V0, V1, Outline
from ..support.arrays import EPS, Array
from .quantities import Quantity

TURN = 2 * math.pi
CELLS = 200  # in the default grid of a picture
MOST_LEVELS = 60

type ValueAt = Callable[[int, bool], complex]  # u + iv at a vertex or, if asked, on its fan's rim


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
    data: tuple[float, ...] = ()  # whatever else fixes it; saved maps store this

    kind: ClassVar[str]
    quantity: ClassVar[str] = "modulus"  # what the modulus is called
    attribute: ClassVar[str] = ""  # the quantity that the map has as one; none without a modulus
    materials: ClassVar[tuple[str, ...]] = ()  # the arguments that `quantities` heeds
    period: ClassVar[float] = 0  # of Im g
    pole: ClassVar[bool] = False  # whether the cap's centre goes to infinity
    rigid: ClassVar[str] = ""  # images with the same name here are alike, whatever their modulus
    sides_are_levels: ClassVar[bool] = True  # whether it has every point with levels from 0 to 1
    levels_are_conformal: ClassVar[bool] = True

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
        """See the definition of g."""
        return 0

    @property
    def box(self) -> tuple[complex, complex]:
        """g at the levels 0, and its rise to the levels 1."""
        return 0, complex(*self.scale)

    @property
    def no_inverse(self) -> str:
        """Why the map has no inverse, if so."""
        return ""

    def measure(self, outline: Outline) -> tuple[float, float]:
        """The modulus, and its relative change with the energy's."""
        return self.energy, 1

    def from_flat(self, g: Array) -> Array:
        """w, moved onto the domain if the discretisation has left it just outside."""
        raise NotImplementedError

    def to_flat(self, w: Array) -> Array:
        """g; NaN if w is outside by more than the modulus is in doubt."""
        raise NotImplementedError

    def slope(self, w: Array) -> Array:
        """dw/dg."""
        return np.ones(w.shape)

    def point(self, u: Array, v: Array) -> Array:
        """w at the levels."""
        start, rise = self.box
        return self.from_flat(start + rise.real * u + 1j * rise.imag * v)

    def levels(self, w: Array) -> Array:
        """u and v, stacked."""
        return self.levels_of_flat(self.to_flat(w))

    def levels_of_flat(self, g: Array) -> Array:
        """The same from g, where they are conformal."""
        start, rise = self.box
        return np.stack([(g - start).real / rise.real, (g - start).imag / rise.imag])

    def axes(self, w: Array) -> Array:
        """dw/du and dw/dv, stacked."""
        return np.multiply.outer([self.box[1].real, 1j * self.box[1].imag], self.slope(w))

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
        modulus = Quantity(cls.quantity, cls.quantity.replace("_", " "), "", 1, 1)
        return [modulus] if cls.attribute else []

    def corners(self, outline: Outline) -> tuple[Array, Array]:
        """The vertices that pictures name z1, z2 and so on, and their images."""
        return np.zeros(0, int), np.zeros(0, complex)

    def exact_points(self, outline: Outline) -> tuple[Array, Array]:
        """The vertices whose g is known exactly, and those values."""
        return self.corners(outline)

    def is_at(self, g: Array, corner: complex) -> Array:
        """Whether points cannot be told from one of those."""
        return (np.abs(g - corner) <= self.slack * corner.imag + 1e-300) & (
            np.abs(g.real - corner.real) <= 1e-15
        )

    @property
    def fixed_levels(self) -> tuple[Array, Array]:
        """The levels of u and of v that every grid has."""
        return np.array([0.0, 1.0]), np.array([0.0, 1.0])

    def gaps(self, which: int, level: float) -> list[tuple[float, float]]:
        """The ranges of the other level in which a line of u (0) or v (1) is outside."""
        return []

    def edges(self, outline: Outline) -> list[tuple[int, Array]]:
        """For a picture: the label and some points of each side."""
        s = np.linspace(0, 1, 361)
        levels = {U0: (0 * s, s), U1: (0 * s + 1, s), V0: (s, 0 * s), V1: (s, 0 * s + 1)}
        return [(label, self.point(*at)) for label, at in levels.items() if label in outline.label]

    @property
    def view(self) -> Array:
        """For a picture: two opposite corners of what it shows."""
        return self.box[0] + self.box[1] * np.arange(2)

    def side_tags(self, outline: Outline) -> Array:
        """The facet tag of each side."""
        return outline.loop + 1

    def default_levels(self) -> tuple[Any, Any]:
        """The levels of a picture, or their numbers, for cells that are about square."""
        aspect = abs(self.box[1].imag / self.box[1].real)
        across = round(np.clip((CELLS / aspect) ** 0.5, 4, MOST_LEVELS))
        counts = across + 1, round(np.clip(across * aspect, 4, MOST_LEVELS)) + 1
        nu, nv = (
            max(count, len(fixed)) for count, fixed in zip(counts, self.fixed_levels, strict=True)
        )
        return nu, nv

    def carried(self, w: Array, target: Canonical) -> tuple[Array, Array]:
        """The points of another image of about the same modulus; also the slope of that map."""
        return w if self.rigid else target.point(*self.levels(w)), np.ones(len(w))
