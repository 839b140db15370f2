"""The inside of a curve, which is mapped onto the unit disk."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from ..geometry.curves.boundary import Boundary
from ..geometry.curves.points import Point, as_point
from ..geometry.outline import FLOATING, U0
from ..problem.image import TURN, Image, Levels
from ..problem.kind import Kind, Sort
from ..problem.quantities import Quantity
from ..support.arrays import Array
from .domain import Entries, FileForm, Mapped, Plate, hole_loops
from .green import around_pole, radius_at_pole
from .rims import rim_of
from .ring import Round


class Polar(Levels):
    """u = 1 - |w|, and v is the angle over 2π."""

    are_conformal = False

    def point(self, u: Array, v: Array) -> Array:
        return (1 - u) * np.exp(1j * TURN * v)

    def of(self, w: Array) -> Array:
        return np.stack([1 - np.abs(w), np.angle(w) % TURN / TURN])

    def axes(self, w: Array) -> Array:
        return np.stack([-w / np.abs(w), 1j * TURN * w])


class Disk(Round):
    """|w| ≤ 1."""

    rigid = "disk"

    @property
    def log_radii(self) -> tuple[float, float]:
        return -math.inf, 0

    @property
    def gain(self) -> float:
        return max(abs(self.scale[0]), TURN)

    @property
    def levels(self) -> Levels:
        return Polar(self)

    def carried(self, w: Array, target: Image) -> tuple[Array, Array]:
        if self.pole == target.pole:
            return w, np.ones(len(w))
        image = np.where(np.isinf(w), 0, np.where(w == 0, np.inf, 1 / w))
        return image, -(image**2)


def _from_file(entries: Entries) -> Interior:
    return Interior(
        entries.shape("boundary"), entries.point("center"), holes=entries.shapes("holes", "hole")
    )


INTERIOR = Kind(
    "interior",
    Sort.MODULUS,
    Disk,
    modulus=radius_at_pole,
    quantities=lambda found: [Quantity("conformal_radius", found.main)],
    attribute="conformal_radius",
)


class Interior(Mapped):
    """The inside of a boundary, mapped onto the unit disk with f(center) = 0 < f'(center).

    Each of the `holes`, a closed curve or a slit, is a floating conductor. It goes to a circular
    slit.

    >>> cf.solve(cf.Interior(cf.circle(0, 1), center=1j / 3)).conformal_radius  # 1 - 1/9
    0.888888888...
    """

    __slots__ = ()
    _kind = INTERIOR
    _files: ClassVar = {
        "interior": FileForm(("boundary", "center", "holes"), _from_file, ("center",))
    }

    def __init__(self, boundary: Boundary, center: Point, *, holes: Sequence[Plate] = ()) -> None:
        center, inside = as_point(center, "the centre"), hole_loops(holes, FLOATING)
        rim = rim_of(boundary, inside, points=center)
        self._problem = around_pole(self._kind, [rim.loop(U0), *inside], center)
