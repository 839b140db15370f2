"""Rings, which are mapped onto annuli."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..geometry.boundary import Boundary
from ..geometry.outline import FLOATING, U0, U1, Loop, Outline, assemble
from ..support.arrays import EPS, Array
from .canonical import TURN, Canonical
from .domain import Domain, Entries, FileForm, Kind, Plate, enclosure, hole_loops, plate_sides
from .quantities import (
    CONSTANT_ERROR,
    VACUUM_PERMEABILITY,
    VACUUM_PERMITTIVITY,
    Quantity,
    resistances,
)


class Round(Canonical):
    """An image bounded by circles around 0, on which g is log w."""

    period = TURN

    @property
    def scale(self) -> tuple[float, float]:
        return -TURN / self.energy, TURN

    @property
    def log_radii(self) -> tuple[float, float]:
        """The range of log |w|."""
        return self.scale[0], 0

    def from_flat(self, g: Array) -> Array:
        return np.exp(np.clip(g.real, *self.log_radii) + 1j * g.imag)

    def to_flat(self, w: Array) -> Array:
        radius = np.log(np.abs(w))
        within = np.clip(radius, *self.log_radii)
        slack = self.slack * abs(self.scale[0]) + 64 * EPS
        within = np.where(np.abs(within - radius) <= slack, within, np.nan)
        return within + 1j * (np.angle(w) % TURN)

    def slope(self, w: Array) -> Array:
        return w

    @property
    def view(self) -> Array:
        return np.array([-1 - 1j, 1 + 1j])


class Annulus(Round):
    """exp(-M) ≤ |w| ≤ 1."""

    kind = "ring"
    attribute = "capacity"
    materials = ("sheet_resistance", "permittivity")

    def measure(self, outline: Outline) -> tuple[float, float]:
        return TURN / self.energy, 1

    @classmethod
    def quantities(
        cls, sheet_resistance: float | None, permittivity: float | None
    ) -> list[Quantity]:
        eps, mu = VACUUM_PERMITTIVITY * (permittivity or 1), VACUUM_PERMEABILITY
        return [
            *super().quantities(None, None),
            *resistances(1 / TURN, 1, sheet_resistance),
            Quantity("capacity", "capacity", "", TURN, -1),
            Quantity("capacitance", "capacitance", "F/m", eps * TURN, -1, CONSTANT_ERROR),
            Quantity("inductance", "inductance", "H/m", mu / TURN, 1, CONSTANT_ERROR),
            Quantity(
                "impedance", "impedance", "ohm", math.sqrt(mu / eps) / TURN, 1, CONSTANT_ERROR
            ),
        ]

    def exact_points(self, outline: Outline) -> tuple[Array, Array]:
        """The outer loop's start goes to 1. On a slit, except at its tip, that is two points."""
        count = int(outline.twin[0] < 0 or outline.twin[0] == outline.before[0])
        return np.zeros(count, int), np.zeros(count, complex)

    def default_levels(self) -> tuple[Any, Any]:
        across, along = super().default_levels()
        return across, 12 * max(round((along - 1) / 12), 2) + 1


def _from_file(entries: Entries) -> Ring:
    return Ring(
        entries.shape("outer"), entries.shape("inner"), holes=entries.shapes("holes", "hole")
    )


def _plates_from_file(entries: Entries) -> Ring:
    return Ring.outside(entries.shape("first"), entries.shape("second"))


class Ring(Domain):
    """The region between two boundaries, to be mapped onto an annulus.

    Args:
        outer: The closed curve that goes to the unit circle.
        inner: A closed curve, or an open piece or list of pieces for a slit.
        holes: More of those, each of which goes to a circular slit.
    """

    __slots__ = ()
    _kind = Kind(
        Annulus,
        {
            "ring": FileForm(("outer", "inner", "holes"), _from_file),
            "plates": FileForm(("first", "second"), _plates_from_file),
        },
    )

    def __init__(self, outer: Boundary, inner: Plate, *, holes: Sequence[Plate] = ()) -> None:
        names = "the outer boundary", "the inner boundary"
        loops = [
            Loop(names[0], enclosure(outer, names[0]), U0),
            Loop(names[1], plate_sides(inner, names[1]), U1),
        ]
        self._state(assemble([*loops, *hole_loops(holes, FLOATING)]))

    @classmethod
    def outside(cls, first: Plate, second: Plate) -> Ring:
        """The unbounded region outside two plates or slits; `first` goes to the unit circle."""
        plates = ("the first plate", first, U0), ("the second plate", second, U1)
        ring = cls.__new__(cls, first=first, second=second)
        loops = [Loop(name, plate_sides(plate, name), label) for name, plate, label in plates]
        ring._state(assemble(loops, unbounded=True))
        return ring
