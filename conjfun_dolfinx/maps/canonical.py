"""The canonical domains: for each kind, how (u, v) becomes w and the energy becomes a modulus.

Cells store the *flat* coordinate g = a u + i b v, which is conformal. It is w itself on a
rectangle, and log w on the round domains. *Levels* are the u and v of grids and contours.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from ..arrays import EPS, Array
from ..geometry.outline import Outline

TURN = 2 * math.pi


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

    quantity: ClassVar[str] = "modulus"
    period: ClassVar[float] = 0  # of Im g
    pole: ClassVar[bool] = False  # whether the cap's centre goes to infinity

    @property
    def scale(self) -> tuple[float, float]:
        """a and b."""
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


class Rectangle(Canonical):
    """0 ≤ Re w ≤ 1, 0 ≤ Im w ≤ M."""

    @property
    def scale(self) -> tuple[float, float]:
        return 1, self.energy

    def measure(self, outline: Outline) -> tuple[float, float]:
        return self.energy, 1

    def from_flat(self, g: Array) -> Array:
        w = np.array(g, complex)
        w.real, w.imag = np.clip(w.real, 0, 1), np.clip(w.imag, 0, self.energy)
        return w

    def to_flat(self, w: Array) -> Array:
        g = self.from_flat(w)
        slack = self.slack * self.energy + 64 * EPS
        return np.where(np.abs(g - w) <= slack, g, np.nan)

    def slope(self, w: Array) -> Array:
        return np.ones(w.shape)


class Annulus(Canonical):
    """exp(-M) ≤ |w| ≤ 1."""

    period = TURN

    @property
    def scale(self) -> tuple[float, float]:
        return -TURN / self.energy, TURN

    @property
    def _radii(self) -> tuple[float, float]:
        """The range of log |w|."""
        return self.scale[0], 0

    def measure(self, outline: Outline) -> tuple[float, float]:
        return TURN / self.energy, 1

    def from_flat(self, g: Array) -> Array:
        return np.exp(np.clip(g.real, *self._radii) + 1j * g.imag)

    def to_flat(self, w: Array) -> Array:
        radius = np.log(np.abs(w))
        within = np.clip(radius, *self._radii)
        slack = self.slack * abs(self.scale[0]) + 64 * EPS
        within = np.where(np.abs(within - radius) <= slack, within, np.nan)
        return within + 1j * (np.angle(w) % TURN)

    def slope(self, w: Array) -> Array:
        return w


class Disk(Annulus):
    """|w| ≤ 1. Its levels are u = 1 - |w| and the angle over 2π."""

    quantity = "conformal_radius"

    @property
    def _radii(self) -> tuple[float, float]:
        return -math.inf, 0

    def measure(self, outline: Outline) -> tuple[float, float]:
        return outline.seam_radius * math.exp(-self.scale[0]), abs(self.scale[0])

    def point(self, u: Array, v: Array) -> Array:
        return (1 - u) * np.exp(1j * TURN * v)

    def levels(self, w: Array) -> Array:
        return np.stack([1 - np.abs(w), np.angle(w) % TURN / TURN])

    def axes(self, w: Array) -> Array:
        return np.stack([-w / np.abs(w), 1j * TURN * w])


class Outside(Disk):
    """|w| ≥ 1. Its levels are u = 1 - 1/|w| and the angle over 2π."""

    quantity = "logarithmic_capacity"
    pole = True

    @property
    def scale(self) -> tuple[float, float]:
        return TURN / self.energy, -TURN

    @property
    def _radii(self) -> tuple[float, float]:
        return 0, math.inf

    def point(self, u: Array, v: Array) -> Array:
        return np.exp(1j * TURN * v) / (1 - u)

    def levels(self, w: Array) -> Array:
        return super().levels(1 / w.conj())

    def axes(self, w: Array) -> Array:
        return np.stack([w * np.abs(w), 1j * TURN * w])


KINDS: dict[str, type[Canonical]] = {
    "quadrilateral": Rectangle,
    "ring": Annulus,
    "interior": Disk,
    "exterior": Outside,
}


def transfer(source: Canonical, target: Canonical, w: Array) -> tuple[Array, Array]:
    """Carry points between two canonical domains of about one modulus; also give the slope."""
    if source.pole != target.pole:
        image = np.where(np.isinf(w), 0, np.where(w == 0, np.inf, 1 / w))
        return image, -(image**2)
    same = isinstance(source, Disk)
    return w if same else target.point(*source.levels(w)), np.ones(len(w))


def modulus_of(outline: Outline, energy: float, bounds: tuple[float, float]) -> Modulus:
    """The modulus for an energy, with bounds that are rounded outwards."""
    kind = KINDS[outline.kind]
    value, gain = kind(energy, 0).measure(outline)
    low, high = sorted(kind(bound, 0).measure(outline)[0] for bound in bounds)
    rounding = 2 * EPS * (1 + gain)
    return Modulus(value, (low * (1 - rounding), high * (1 + rounding)), gain)
