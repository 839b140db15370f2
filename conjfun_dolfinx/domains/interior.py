"""The inside of a curve, which is mapped onto the unit disk."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..geometry.boundary import Boundary
from ..geometry.outline import FLOATING, U0, Loop, Outline, assemble
from ..geometry.points import Point, as_point
from ..support.arrays import Array
from .canonical import TURN, Canonical
from .domain import Domain, Entries, FileForm, Kind, Plate, enclosure, hole_loops
from .ring import Round

SPOKES = 36  # in a picture, whose circles are then spaced for square cells
CIRCLES = 14


class Disk(Round):
    """|w| ≤ 1. Its levels are u = 1 - |w| and the angle over 2π."""

    kind = "interior"
    quantity = attribute = "conformal_radius"
    rigid = "disk"
    levels_are_conformal = False

    @property
    def log_radii(self) -> tuple[float, float]:
        return -math.inf, 0

    def measure(self, outline: Outline) -> tuple[float, float]:
        return outline.seam_radius * math.exp(-self.scale[0]), abs(self.scale[0])

    @property
    def gain(self) -> float:
        return max(abs(self.scale[0]), TURN)

    def point(self, u: Array, v: Array) -> Array:
        return (1 - u) * np.exp(1j * TURN * v)

    def levels(self, w: Array) -> Array:
        return np.stack([1 - np.abs(w), np.angle(w) % TURN / TURN])

    def axes(self, w: Array) -> Array:
        return np.stack([-w / np.abs(w), 1j * TURN * w])

    def default_levels(self) -> tuple[Any, Any]:
        return 1 - np.exp(-TURN / SPOKES * np.arange(CIRCLES)), SPOKES + 1

    def carried(self, w: Array, target: Canonical) -> tuple[Array, Array]:
        if self.pole == target.pole:
            return w, np.ones(len(w))
        image = np.where(np.isinf(w), 0, np.where(w == 0, np.inf, 1 / w))
        return image, -(image**2)


def _from_file(entries: Entries) -> Interior:
    return Interior(
        entries.shape("boundary"), entries.point("center"), holes=entries.shapes("holes", "hole")
    )


class Interior(Domain):
    """The inside of a boundary, mapped onto the unit disk with f(center) = 0 < f'(center).

    Each of the `holes`, a closed curve or a slit, goes to a circular slit.
    """

    __slots__ = ()
    _kind = Kind(
        Disk, {"interior": FileForm(("boundary", "center", "holes"), _from_file, ("center",))}
    )

    def __init__(self, boundary: Boundary, center: Point, *, holes: Sequence[Plate] = ()) -> None:
        loop = Loop("the boundary", enclosure(boundary, "the boundary"), U0)
        self._state(
            assemble([loop, *hole_loops(holes, FLOATING)], center=as_point(center, "the centre"))
        )
