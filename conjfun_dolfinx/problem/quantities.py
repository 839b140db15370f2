"""Numbers with their bounds, and the quantities that users read."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..support.arrays import EPS, Array

# CODATA 2022, and the relative uncertainty of both.
VACUUM_PERMITTIVITY, VACUUM_PERMEABILITY, CONSTANT_ERROR = 8.8541878188e-12, 1.25663706127e-6, 2e-10


class Enclosure(NamedTuple):
    """A number or an array, and how far below and above it the exact one may be."""

    value: Any
    below: Any
    above: Any

    @classmethod
    def around(cls, value: Any, reach: Any) -> Enclosure:
        """With the same reach both ways."""
        return cls(value, reach, reach)

    @classmethod
    def between(cls, value: float, low: float, high: float) -> Enclosure:
        """With given bounds."""
        return cls(value, value - low, high - value)

    @property
    def bounds(self) -> tuple[Any, Any]:
        """The least and the greatest that the exact value can be."""
        return self.value - self.below, self.value + self.above

    @property
    def reach(self) -> Any:
        """The distance to the further bound."""
        return np.maximum(self.below, self.above)

    @property
    def error(self) -> float:
        """What a tolerance governs: the relative reach, of a matrix the worst on its diagonal."""
        reach, value = (np.atleast_2d(part).diagonal() for part in (self.reach, self.value))
        return float((reach / np.abs(value)).max())

    def part(self, index: Any) -> Enclosure:
        """Some entries of an array."""
        return Enclosure(*(array[index] for array in self))

    def times(self, factor: float, doubt: float = 0) -> Enclosure:
        """Scaled by a factor, which has a relative doubt."""
        more = doubt * np.abs(self.value)
        return Enclosure(*(factor * x for x in (self.value, self.below + more, self.above + more)))

    def under(self, numerator: float, doubt: float = 0) -> Enclosure:
        """A numerator, which has a relative doubt, over a positive number."""
        high, low = (numerator / bound for bound in self.bounds)
        return Enclosure.between(numerator / self.value, low * (1 - doubt), high * (1 + doubt))

    def form(self, weights: Array) -> Enclosure:
        """The quadratic form of a matrix."""
        reach = abs(weights) @ self.reach @ abs(weights)
        return Enclosure.around(float(weights @ self.value @ weights), float(reach))

    def inverse(self, is_floating: bool = False) -> Enclosure:
        """The inverse of a matrix; if its rows add up to 0, on the vectors that do so too."""
        count = len(self.value)
        if is_floating:  # ground the last electrode, and then take out the mean
            centre = (np.eye(count) - 1 / count)[:, :-1]
            value, reach, _ = self.part(np.s_[:-1, :-1]).inverse()
            return Enclosure.around(centre @ value @ centre.T, abs(centre) @ reach @ abs(centre.T))
        inverse = np.linalg.inv(self.value)
        growth = np.abs(inverse) @ (self.reach + count * EPS * np.abs(self.value))
        if np.abs(np.linalg.eigvals(growth)).max() >= 1:
            return Enclosure.around(inverse, np.full(inverse.shape, np.inf))
        reach = np.linalg.solve(np.eye(count) - growth, growth @ np.abs(inverse))
        return Enclosure.around(inverse, reach)


def monotone(function: Callable[[Any, Any], Any], first: Enclosure, second: Enclosure) -> Enclosure:
    """A function of two positive numbers that rises or falls with each."""
    a, b = (np.maximum(x.bounds, np.finfo(float).tiny) for x in (first, second))
    value = float(function(first.value, second.value))
    with np.errstate(all="ignore"):
        return Enclosure.around(value, float(np.abs(function(a[:, None], b) - value).max()))


class Quantity(NamedTuple):
    """A number or a table, under its key in JSON."""

    key: str
    enclosure: Enclosure
    unit: str = ""
    label: str = ""  # by default the key, with spaces
    is_complex: bool = False  # then the enclosure has its two parts


class Findings(NamedTuple):
    """All that the quantities of a kind of domain follow from."""

    main: Enclosure  # the modulus or the matrix
    further: Callable[[str], Enclosure]  # the matrix of one of the kind's further solves
    is_floating: bool  # whether no ground takes the charge that the electrodes leave over
    more: Mapping[str, Enclosure]  # what else the kind reads off its solve
    sheet_resistance: float | None = None
    permittivity: float | None = None


def resistances(
    squares: Callable[[float], Enclosure], found: Findings, end: str = ""
) -> Iterator[Quantity]:
    """In squares and, if that of one square is given, in ohms. `squares` applies that factor."""
    yield Quantity(f"squares{end}", squares(1), "squares", "resistance")
    if found.sheet_resistance:
        yield Quantity(f"resistance{end}", squares(found.sheet_resistance), "ohm", "resistance")
