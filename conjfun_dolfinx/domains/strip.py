"""The inside of a curve, mapped onto an infinite strip.

It is a quadrilateral whose electrodes have shrunk to two points, the *ends*. So a long channel
is as easy as a long rectangle, where a route through a disk would crowd.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from ..errors import GeometryError
from ..geometry.beyond import DECAY
from ..geometry.closing import PAST_END, SHOWN
from ..geometry.curves.boundary import Boundary
from ..geometry.curves.points import Vertex, as_vertices
from ..geometry.marks import cut_in_order, last_mark
from ..geometry.outline import V0, V1, Loop, Outline, assemble
from ..problem.image import Image, ValueAt
from ..problem.kind import Kind, Sort
from ..problem.problem import FIXED, FREE, End, Period, Problem, SideConditions
from ..support.arrays import Array
from .domain import Entries, FileForm, Mapped
from .rims import check_distinct, rim_of


def _ends(outline: Outline) -> Array:
    """The vertices at which one wall follows the other: first the end at +∞, then that at -∞."""
    return np.flatnonzero(outline.marked)


class BetweenEnds(Problem):
    """A current from one end to the other."""

    @cached_property
    def driven(self) -> Array:
        return np.zeros(1, int)

    @property
    def weights(self) -> Array:
        return np.ones((1, 1))

    def power(self, voltages: Array, currents: Array) -> Array:
        return voltages @ currents.T

    def periods(self, currents: Array) -> list[Period]:
        return []

    def for_conjugates(self, currents: Array) -> SideConditions:
        group = np.append(np.full(len(self.outline.label), FIXED), [FREE] * len(self.ends))
        return SideConditions(group, np.append(self.outline.label == V1, [0.0, 0.0])[None])


class Band(Image):
    """0 ≤ Im w ≤ 1. Its data are the shift, and the range of Re g that the levels of u cover."""

    rigid = "strip"

    @classmethod
    def of(cls, outline: Outline, energy: float, error: float, value_at: ValueAt) -> Self:
        shift = value_at(0, False).real / energy
        high, low = (value_at(end, True).real / energy - shift for end in _ends(outline))
        # The levels cover no more of a channel than a picture does.
        for tail in outline.beyond.tails:
            hidden = (1 + PAST_END) * DECAY / math.pi - SHOWN
            leaving = (tail.slope * tail.way).real
            high, low = high - hidden * (leaving > 0), low + hidden * (leaving < 0)
        return cls(
            energy, error, (shift, math.floor(min(low, 0) - 0.7), math.ceil(max(high, 0) + 0.7))
        )

    @property
    def scale(self) -> tuple[float, float]:
        return 1 / self.energy, 1

    @property
    def shift(self) -> float:
        return self.data[0]

    @property
    def box(self) -> tuple[complex, complex]:
        return self.data[1], self.data[2] - self.data[1] + 1j

    @property
    def gain(self) -> float:
        return self.energy**-0.5

    def from_flat(self, g: Array) -> Array:
        w = np.array(g, complex)
        w.imag = np.clip(w.imag, 0, 1)
        return w

    def to_flat(self, w: Array) -> Array:
        return np.where(np.abs(w.imag - 0.5) <= 0.5 + self.slack, Band.from_flat(self, w), np.nan)

    def corners(self, outline: Outline) -> tuple[Array, Array]:
        last, first = _ends(outline)
        return np.array([first, 0, last]), self.from_flat(np.array([-np.inf, 0, np.inf]))

    def exact_points(self, outline: Outline) -> tuple[Array, Array]:
        return np.zeros(1, int), np.zeros(1, complex)

    def side_tags(self, outline: Outline) -> Array:
        return np.array([2, 3, 1])[np.digitize(np.arange(len(outline.label)), _ends(outline))]


def between_ends(
    kind: Kind, boundary: Boundary, marks: Sequence[Vertex], slope: float = 1
) -> Problem:
    """The problem for three marks. Its outline starts at the second. `slope` is that of w."""
    if len(given := as_vertices(marks, "mark")) != 3:
        raise GeometryError(f"a {kind} needs 3 marks, not {len(given)}")
    check_distinct(rim := rim_of(boundary, (), given, currents=(-1, 0, 1)), given, "mark")
    sides, starts = cut_in_order(rim.sides, rim.marks, "mark", first=1)
    labels = np.array([V0, V0, V1])[last_mark(starts, len(sides))]
    outline = assemble([Loop("the boundary", sides, labels, rim.beyond)])
    gain = 2 * slope  # the error at the second mark shifts all of the image
    ends = tuple(map(End, _ends(outline).tolist(), (1.0, 0.0), (gain, gain)))
    return BetweenEnds(kind, outline, np.zeros((1, len(sides))), ends=ends)


def _from_file(entries: Entries) -> Strip:
    return Strip(entries.shape("boundary"), entries.points("marks", 3))


class Strip(Mapped):
    """The inside of a boundary, mapped onto 0 < Im w < 1.

    The three `marks`, counter-clockwise, go to −∞, 0 and +∞. An end may be a cusp.

    >>> print(f"{cf.solve(cf.Strip(cf.circle(0, 1), marks=[-1, -1j, 1]))(0.5):.6f}")
    0.349699+0.500000j
    """

    __slots__ = ()
    _kind = Kind("strip", Sort.MAP, Band, on_surfaces=False)
    _files: ClassVar = {"strip": FileForm(("boundary", "marks"), _from_file)}

    def __init__(self, boundary: Boundary, marks: Sequence[Vertex]) -> None:
        self._problem = between_ends(self._kind, boundary, marks)
