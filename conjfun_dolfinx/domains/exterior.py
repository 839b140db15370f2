"""The outside of a curve, which is mapped onto the outside of the unit disk: f = exp(g + ig*).

Here g is Green's function with its pole at infinity.
"""

from __future__ import annotations

import math
from typing import ClassVar

import numpy as np

from ..geometry.outline import U0, Loop
from ..problem.image import TURN, Levels
from ..problem.kind import Kind, Sort
from ..problem.quantities import Quantity
from ..support.arrays import Array
from .domain import Entries, FileForm, Mapped, Plate, plate_sides
from .green import around_pole, radius_at_pole
from .interior import Disk, Polar


class Inverted(Polar):
    """u = 1 - 1/|w|, and v is the angle over 2π."""

    def point(self, u: Array, v: Array) -> Array:
        return np.exp(1j * TURN * v) / (1 - u)

    def of(self, w: Array) -> Array:
        return super().of(1 / w.conj())

    def axes(self, w: Array) -> Array:
        return np.stack([w * np.abs(w), 1j * TURN * w])


class Outside(Disk):
    """|w| ≥ 1."""

    pole = True
    window = -3 - 3j, 3 + 3j

    @property
    def scale(self) -> tuple[float, float]:
        return TURN / self.energy, -TURN

    @property
    def log_radii(self) -> tuple[float, float]:
        return 0, math.inf

    @property
    def levels(self) -> Levels:
        return Inverted(self)


def _from_file(entries: Entries) -> Exterior:
    return Exterior(entries.shape("boundary"))


class Exterior(Mapped):
    """The outside of a boundary or slit, mapped onto |w| > 1 with f(∞) = ∞ and f'(∞) > 0.

    >>> cf.solve(cf.Exterior(cf.Line(0, 4 / 3))).logarithmic_capacity  # a quarter of its length
    0.333333333...
    """

    __slots__ = ()
    _kind = Kind(
        "exterior",
        Sort.MODULUS,
        Outside,
        modulus=radius_at_pole,
        quantities=lambda found: [Quantity("logarithmic_capacity", found.main)],
        attribute="logarithmic_capacity",
    )
    _files: ClassVar = {"exterior": FileForm(("boundary",), _from_file)}

    def __init__(self, boundary: Plate) -> None:
        loop = Loop("the boundary", plate_sides(boundary, "the boundary"), U0)
        self._problem = around_pole(self._kind, [loop], None)
