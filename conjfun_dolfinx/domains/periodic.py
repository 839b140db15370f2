"""A region that repeats along a curve, mapped onto a strip or a half-plane with the period 1.

It is a ring that is drawn unrolled, and its flat coordinate is g = iw.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np

from ..errors import GeometryError
from ..geometry.beyond import DECAY, Beyond, Tail, box_around
from ..geometry.closing import PAST_MOUTH
from ..geometry.curves.boundary import chain
from ..geometry.curves.pieces import Piece
from ..geometry.curves.points import place
from ..geometry.curves.sides import Sides
from ..geometry.outline import U0, U1, Loop, Outline
from ..geometry.periods import periodic_outline
from ..problem.image import TURN, Image, ValueAt
from ..problem.kind import Kind, Sort
from ..problem.problem import Problem
from ..problem.quantities import Quantity
from ..support.arrays import EPS, Array
from .domain import Entries, FileForm, Mapped

SHOWN = 0.5  # periods above the curve, in the levels of a half-plane


class Unrolled(Image):
    """0 ≤ Im w ≤ M. The level u runs across it, and v along one period."""

    @property
    def scale(self) -> tuple[float, float]:
        return -1 / self.energy, 1

    @property
    def height(self) -> float:
        """The largest Im w."""
        return 1 / self.energy

    @property
    def gain(self) -> float:
        return max(1, 1 / self.energy)

    @property
    def view(self) -> Array:
        return np.array([0, 1 - 1j * self.box[1].real])

    def from_flat(self, g: Array) -> Array:
        return g.imag + 1j * np.clip(-g.real, 0, self.height)

    def to_flat(self, w: Array) -> Array:
        g = 1j * w.real - np.clip(w.imag, 0, self.height)
        return np.where(np.abs(g.real + w.imag) <= self.slack / self.energy + 64 * EPS, g, np.nan)

    def slope(self, w: Array) -> Array:
        return np.full(w.shape, -1j)

    def exact_points(self, outline: Outline) -> tuple[Array, Array]:
        return np.zeros(1, int), np.zeros(1, complex)


class OverCurve(Unrolled):
    """Im w ≥ 0. Its one datum is the height that the levels cover."""

    rigid = "periodic half-plane"

    @classmethod
    def of(cls, outline: Outline, energy: float, error: float, value_at: ValueAt) -> Self:
        return cls(energy, error, (1 / energy - DECAY / TURN - PAST_MOUTH + SHOWN,))

    @property
    def height(self) -> float:
        return math.inf

    @property
    def box(self) -> tuple[complex, complex]:
        return 0, complex(-self.data[0], 1)


def _from_file(entries: Entries) -> Periodic:
    return Periodic(
        entries.shape("lower"), entries.shape("upper") if entries.has("upper") else None
    )


_OPEN = Kind("periodic-half-plane", Sort.MAP, OverCurve, on_surfaces=False)


class Periodic(Mapped):
    """The region on the left of an open curve that repeats, mapped so that f(z + P) = f(z) + 1.

    Args:
        lower: One period of the curve, from its start to its start + P. Its start goes to 0.
        upper: A second curve with that period, which goes to Im w = M. Without it the image is
            the upper half-plane.

    >>> cf.solve(cf.Periodic(cf.Line(0, 3), cf.Line(1j, 3 + 1j))).modulus
    0.333333333...
    """

    __slots__ = ()
    _kind = Kind(
        "periodic",
        Sort.MODULUS,
        Unrolled,
        modulus=lambda _, energy: (1 / energy, 1),
        quantities=lambda found: [Quantity("modulus", found.main)],
        attribute="modulus",
    )
    _files: ClassVar = {"periodic": FileForm(("lower", "upper"), _from_file)}

    def __init__(
        self, lower: Piece | Sequence[Piece], upper: Piece | Sequence[Piece] | None = None
    ) -> None:
        floor = _open_curve(lower, "the lower curve")
        start, period = floor.heads[0], floor.tails[-1] - floor.heads[0]
        tails: tuple[Tail, ...] = ()
        if upper is None:
            height = ((floor.samples - start) / period).imag.max()
            mouth, seen = (start + 1j * period * (height + h) for h in (DECAY / TURN, SHOWN))
            way, width = complex(1j * period / abs(period)), float(abs(period))
            tails = (Tail(complex(mouth), way, width, complex(1j / period)),)
            cut = np.array([mouth + 1j * PAST_MOUTH * period])
            ceiling, shown = Sides.lines(cut, cut + period), np.array([seen])
        else:
            ceiling = _with_period(_open_curve(upper, "the upper curve"), period)
            shown = ceiling.samples.ravel()
        heights = ((np.append(floor.samples, shown) - start) / period).imag
        corners = start + period * np.add.outer(
            [-0.5, 1.5], [1j * heights.min(), 1j * heights.max()]
        )
        beyond = Beyond(box_around(corners, 0), tails, period=complex(period))
        loops = Loop("the lower curve", floor, U0), Loop("the upper curve", ceiling.reversed(), U1)
        kind = _OPEN if upper is None else self._kind
        self._problem = Problem.between_levels(kind, periodic_outline(loops, beyond))


def _open_curve(pieces: Any, name: str) -> Sides:
    if not isinstance(pieces, Piece | list | tuple):
        raise GeometryError(f"{name} is {pieces!r:.60}; it must be a piece or a list of pieces")
    sides = chain(pieces, closed=False, repeats=True)[0]
    if abs(sides.tails[-1] - sides.heads[0]) <= 1000 * sides.coincidence:
        raise GeometryError(
            f"{name} ends where it starts, at {place(sides.heads[0])}, so it has no period"
        )
    return sides


def _with_period(sides: Sides, period: complex) -> Sides:
    """The upper curve, stretched by the rounding in its period; that counts as its error."""
    own = sides.tails[-1] - sides.heads[0]
    if (miss := float(abs(own - period))) > sides.coincidence:
        raise GeometryError(
            f"the lower curve has the period {place(period)} and the upper one {place(own)}; they "
            "must be the same, in the same direction"
        )
    stretched = sides.with_ends(sides.heads, np.append(sides.tails[:-1], sides.heads[0] + period))
    return replace(stretched, error=np.maximum(stretched.error, miss))
