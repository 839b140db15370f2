"""The inside of a curve, mapped onto the upper half-plane: the exponential of a strip."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from ..geometry.curves.boundary import Boundary
from ..geometry.curves.points import Vertex
from ..problem.kind import Kind, Sort
from ..support.arrays import Array
from .domain import Entries, FileForm, Mapped
from .strip import Band, between_ends


class Upper(Band):
    """Im w ≥ 0, on which g is log(w) / π."""

    rigid = "half-plane"
    window = -2, 3 + 3j

    @property
    def gain(self) -> float:
        return math.pi * super().gain

    @np.errstate(all="ignore")
    def from_flat(self, g: Array) -> Array:
        g = super().from_flat(g)
        radius = np.exp(np.pi * g.real)
        return np.where(np.isinf(radius), np.inf, radius * np.exp(1j * np.pi * g.imag))

    def to_flat(self, w: Array) -> Array:
        angle = np.where(np.isinf(w) | (w == 0), np.pi / 2, np.arctan2(np.abs(w.imag), w.real))
        g = np.log(np.abs(w)) / np.pi + 1j * angle / np.pi
        return np.where(w.imag >= -self.slack * np.maximum(np.abs(w), 1), g, np.nan)

    def slope(self, w: Array) -> Array:
        return np.pi * w


def _from_file(entries: Entries) -> HalfPlane:
    return HalfPlane(entries.shape("boundary"), entries.points("marks", 3))


class HalfPlane(Mapped):
    """The inside of a boundary, mapped onto Im w > 0.

    The three `marks`, counter-clockwise, go to 0, 1 and ∞.

    >>> print(f"{cf.solve(cf.HalfPlane(cf.circle(0, 1), marks=[-1, -1j, 1]))(0.5j):.6f}")
    -0.800000+0.600000j
    """

    __slots__ = ()
    _kind = Kind("half-plane", Sort.MAP, Upper, on_surfaces=False)
    _files: ClassVar = {"half-plane": FileForm(("boundary", "marks"), _from_file)}

    def __init__(self, boundary: Boundary, marks: Sequence[Vertex]) -> None:
        self._problem = between_ends(self._kind, boundary, marks, math.pi)
