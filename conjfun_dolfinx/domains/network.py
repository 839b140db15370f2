"""A matrix between electrodes, with the error of all that is derived from it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..errors import GeometryError
from ..geometry.outline import Outline
from ..support.arrays import EPS, Array
from ..support.limits import ELECTRODES


class Enclosure(NamedTuple):
    """A number or an array, and how far the exact one may be from it."""

    value: Any
    reach: Any

    def times(self, factor: float, doubt: float = 0) -> Enclosure:
        """Scaled by a factor, which has a relative doubt."""
        return Enclosure(factor * self.value, factor * (self.reach + doubt * np.abs(self.value)))

    def form(self, weights: Array) -> Enclosure:
        """The quadratic form of a matrix."""
        return Enclosure(
            float(weights @ self.value @ weights), float(abs(weights) @ self.reach @ abs(weights))
        )

    def inverse(self, is_floating: bool) -> Enclosure:
        """Of a matrix. If its rows add up to 0, the inverse on the vectors that do so too."""
        count = len(self.value)
        if is_floating:  # ground the last electrode, and then take out the mean
            centre = (np.eye(count) - 1 / count)[:, :-1]
            value, reach = Enclosure(self.value[:-1, :-1], self.reach[:-1, :-1]).inverse(False)
            return Enclosure(centre @ value @ centre.T, abs(centre) @ reach @ abs(centre.T))
        inverse = np.linalg.inv(self.value)
        growth = np.abs(inverse) @ (self.reach + count * EPS * np.abs(self.value))
        if np.abs(np.linalg.eigvals(growth)).max() >= 1:
            return Enclosure(inverse, np.full(inverse.shape, np.inf))
        return Enclosure(inverse, np.linalg.solve(np.eye(count) - growth, growth @ np.abs(inverse)))


def monotone(function: Callable[[Any, Any], Any], first: Enclosure, second: Enclosure) -> Enclosure:
    """A function of two positive numbers that rises or falls with each."""
    a, b = (
        np.maximum(x.value + x.reach * np.array([-1, 1]), np.finfo(float).tiny)
        for x in (first, second)
    )
    value = float(function(first.value, second.value))
    with np.errstate(all="ignore"):
        return Enclosure(value, float(np.abs(function(a[:, None], b) - value).max()))


class Derived(NamedTuple):
    """A quantity that users read."""

    key: str
    name: str
    unit: str
    enclosure: Enclosure


@dataclass(frozen=True, eq=False)
class Network:
    """What a kind of domain with electrodes makes of its matrix."""

    matrix: Enclosure
    in_vacuum: Callable[[], Enclosure]  # the same without the materials
    is_floating: bool  # whether no ground takes the charge that the electrodes leave over

    kind: ClassVar[str]
    materials: ClassVar[tuple[str, ...]] = ()  # the arguments that `quantities` heeds
    needs_vacuum: ClassVar[bool] = False

    def quantities(self, sheet_resistance: float | None = None) -> list[Derived]:
        """All that can be said of it."""
        raise NotImplementedError

    def why_not(self, key: str) -> str:
        """Why a quantity is not among those."""
        return f"`{key}` does not belong to results of the kind {self.kind}"


def check_electrodes(given: Any, name: str) -> list[Any]:
    """A user's list."""
    if isinstance(given, str) or not np.iterable(given):
        raise GeometryError(f"`{name}` must be a list, not {given!r:.80}")
    if not 0 < len(given := list(given)) <= ELECTRODES:
        raise GeometryError(f"there are {len(given)} {name}; the limit is from 1 to {ELECTRODES}")
    return list(given)


def unit_voltages(outline: Outline, electrode: Array, count: int) -> Array:
    """Each electrode at 1 with the others at 0, given the electrode of each side or -1."""
    if (stretches := len(np.unique(outline.stretch[electrode >= 0]))) > 2 * ELECTRODES:
        raise GeometryError(
            f"the electrodes have {stretches} separate stretches; the limit is {2 * ELECTRODES}"
        )
    return (electrode == np.arange(count)[:, None]).astype(float)
