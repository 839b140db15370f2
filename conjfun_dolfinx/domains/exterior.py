"""The outside of a curve, which is mapped onto the outside of the unit disk."""

from __future__ import annotations

import math

import numpy as np

from ..geometry.outline import U0, Loop, assemble
from ..support.arrays import Array
from .canonical import TURN
from .domain import Domain, Entries, FileForm, Kind, Plate, plate_sides
from .interior import Disk


class Outside(Disk):
    """|w| ≥ 1. Its levels are u = 1 - 1/|w| and the angle over 2π."""

    kind = "exterior"
    quantity = attribute = "logarithmic_capacity"
    pole = True

    @property
    def scale(self) -> tuple[float, float]:
        return TURN / self.energy, -TURN

    @property
    def log_radii(self) -> tuple[float, float]:
        return 0, math.inf

    @property
    def view(self) -> Array:
        return 3 * super().view

    def point(self, u: Array, v: Array) -> Array:
        return np.exp(1j * TURN * v) / (1 - u)

    def levels(self, w: Array) -> Array:
        return super().levels(1 / w.conj())

    def axes(self, w: Array) -> Array:
        return np.stack([w * np.abs(w), 1j * TURN * w])


def _from_file(entries: Entries) -> Exterior:
    return Exterior(entries.shape("boundary"))


class Exterior(Domain):
    """The outside of a boundary or slit, mapped onto |w| > 1 with f(∞) = ∞ and f'(∞) > 0."""

    __slots__ = ()
    _kind = Kind(Outside, {"exterior": FileForm(("boundary",), _from_file)})

    def __init__(self, boundary: Plate) -> None:
        loop = Loop("the boundary", plate_sides(boundary, "the boundary"), U0)
        self._state(assemble([loop], unbounded=True))
