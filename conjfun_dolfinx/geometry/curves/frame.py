"""A real linear map of the plane about a point."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...support.arrays import Array
from .sides import Sides

BITS = 24  # the entries are this short, so that their sums are exact


@dataclass(frozen=True)
class Frame:
    """(x, y) goes to (wide x + shear y, high y), both measured from the origin."""

    origin: complex = 0
    wide: float = 1
    shear: float = 0
    high: float = 1

    @classmethod
    def isotropic(cls, origin: complex, tensor: Array) -> Frame:
        """The one in which a tensor with the entries A11, A12 and A22 is nearly isotropic."""
        _, mixed, second = tensor / np.sqrt(tensor[0] * tensor[2] - tensor[1] ** 2)
        entries = np.array([second, -mixed, 1]) / np.sqrt(second)
        return cls(origin, *(np.round(entries * 2**BITS) / 2**BITS).tolist())

    @property
    def stretch(self) -> float:
        """The most by which a length grows."""
        return float(np.linalg.norm([[self.wide, self.shear], [0, self.high]], 2))

    def linear(self, way: Any) -> Any:
        """The image of a vector."""
        return self.wide * way.real + self.shear * way.imag + 1j * self.high * way.imag

    def linear_inverse(self, way: Any) -> Any:
        """The vector that has a given image."""
        y = way.imag / self.high
        return (way.real - self.shear * y) / self.wide + 1j * y

    def forward(self, z: Any) -> Any:
        """The image of a point."""
        return self.origin + self.linear(z - self.origin)

    def backward(self, z: Any) -> Any:
        """The point that has a given image."""
        return z if self == Frame() else self.origin + self.linear_inverse(z - self.origin)

    def sides(self, sides: Sides) -> Sides:
        """The image of curves that are given relative to the origin."""
        return sides.mapped(self.wide, self.shear + 1j * self.high, 0)

    def tensor(self, entries: Array) -> Array:
        """The entries (3, ...) of a coefficient that gives the same energy in the frame."""
        a, b, c = self.wide, self.shear, self.high
        moved = np.array([[a * a, 2 * a * b, b * b], [0, a * c, b * c], [0, 0, c * c]])
        return np.tensordot(moved / (a * c), entries, 1)
