"""Rings, which are mapped onto annuli."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import ClassVar

import numpy as np

from ..errors import GeometryError
from ..geometry.curves.boundary import Boundary, typed_chains, walls_of
from ..geometry.outline import FLOATING, U0, U1, Loop, Outline, assemble
from ..problem.image import TURN, Image
from ..problem.kind import Kind, Sort
from ..problem.problem import Problem
from ..problem.quantities import (
    CONSTANT_ERROR,
    VACUUM_PERMEABILITY,
    VACUUM_PERMITTIVITY,
    Findings,
    Quantity,
    resistances,
)
from ..support.arrays import EPS, Array
from .domain import Entries, FileForm, Mapped, Plate, Typed, hole_loops, plate_sides
from .rims import rim_of


class Round(Image):
    """An image bounded by circles around 0, on which g is log w."""

    period = TURN
    window = -1 - 1j, 1 + 1j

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


class Annulus(Round):
    """exp(-M) ≤ |w| ≤ 1."""

    def exact_points(self, outline: Outline) -> tuple[Array, Array]:
        """The outer loop's start goes to 1. On a slit, except at its tip, that is two points."""
        count = int(outline.twin[0] < 0 or outline.twin[0] == outline.before[0])
        return np.zeros(count, int), np.zeros(count, complex)


def _quantities(found: Findings) -> Iterator[Quantity]:
    modulus, mu = found.main, VACUUM_PERMEABILITY
    eps = VACUUM_PERMITTIVITY * (found.permittivity or 1)
    yield Quantity("modulus", modulus)
    yield from resistances(lambda ohms: modulus.times(1 / TURN * ohms), found)
    yield Quantity("capacity", modulus.under(TURN))
    yield Quantity("capacitance", modulus.under(eps * TURN, CONSTANT_ERROR), "F/m")
    yield Quantity("inductance", modulus.times(mu / TURN, CONSTANT_ERROR), "H/m")
    yield Quantity("impedance", modulus.times(math.sqrt(mu / eps) / TURN, CONSTANT_ERROR), "ohm")


def _from_file(entries: Entries) -> Ring:
    return Ring(
        entries.shape("outer"), entries.shape("inner"), holes=entries.shapes("holes", "hole")
    )


def _plates_from_file(entries: Entries) -> Ring:
    return Ring.outside(entries.shape("first"), entries.shape("second"))


class Ring(Mapped):
    """The region between two boundaries, to be mapped onto exp(-M) ≤ |w| ≤ 1.

    Args:
        outer: The closed curve that goes to the unit circle, with its start at 1.
        inner: A closed curve, or an open piece or list of pieces for a slit.
        holes: More such curves. Each is a floating conductor, and goes to a circular slit.

    >>> cf.solve(cf.Ring(cf.circle(0, 2), cf.circle(0, 1))).modulus  # log 2
    0.693147180...
    """

    __slots__ = ()
    _kind = Kind(
        "ring",
        Sort.MODULUS,
        Annulus,
        modulus=lambda _, energy: (TURN / energy, 1),
        quantities=_quantities,
        attribute="capacity",
        constants=("sheet_resistance", "permittivity"),
        is_provable=True,
    )
    _files: ClassVar = {
        "ring": FileForm(("outer", "inner", "holes"), _from_file),
        "plates": FileForm(("first", "second"), _plates_from_file),
    }

    def __init__(self, outer: Boundary, inner: Plate, *, holes: Sequence[Plate] = ()) -> None:
        names = "the outer boundary", "the inner boundary"
        inside = [Loop(names[1], plate_sides(inner, names[1]), U1), *hole_loops(holes, FLOATING)]
        self._state(assemble([rim_of(outer, inside, name=names[0]).loop(U0, names[0]), *inside]))
        self._typed = Typed(typed_chains([outer, inner]))

    @classmethod
    def outside(cls, first: Plate, second: Plate) -> Ring:
        """The region outside two plates or slits; `first` goes to the unit circle.

        One of them may reach infinity.
        """
        plates = ("the first plate", first, U0), ("the second plate", second, U1)
        endless = [plate for plate in plates if walls_of(plate[1])]
        if len(endless) == 2:
            raise GeometryError("both plates reach infinity, where they meet; one must be finite")
        loops = [
            Loop(name, plate_sides(shape, name), label)
            for name, shape, label in plates
            if not walls_of(shape)
        ]
        for name, shape, label in endless:
            loops.insert(0, rim_of(shape, loops, is_plate=True).loop(label, name))
        outline = assemble(loops, unbounded=not endless)
        if loops[0].label == U1:  # the start of the first loop goes to 1
            order = np.argsort(-outline.loop, kind="stable")
            swapped = outline.sides.take(order), 1 - outline.loop[order], outline.label[order]
            outline = Outline(outline.origin, *swapped, False, beyond=outline.beyond)
        return cls._of(Problem.between_levels(cls._kind, outline), first=first, second=second)
