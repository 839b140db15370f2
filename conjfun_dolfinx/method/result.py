"""What a solve leaves, whatever its kind: a few numbers, and tables that are made when needed."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from ..maps.mapping import Mapping
from ..maps.potentials import Potentials
from ..problem.coordinates import Coordinates
from ..problem.kind import Kind
from ..problem.quantities import Enclosure, Findings, Quantity
from ..support.guest import STACK_LOCK

if TYPE_CHECKING:
    from .losses import Losses


@dataclass(frozen=True)
class Summary:
    """The numbers that every rank knows."""

    kind: Kind
    main: Enclosure  # the modulus or the matrix, which the tolerance governs
    reciprocal_error: float
    degree: int
    num_dofs: int
    is_floating: bool = False  # see `Findings`
    gain: float = 1  # the relative error of the modulus over that of the energy
    coordinates: Coordinates = field(default_factory=Coordinates)
    more: dict[str, Enclosure] = field(default_factory=dict)  # see `Findings`


class Further(NamedTuple):
    """What one of a kind's further solves gives."""

    matrix: Enclosure
    shortfall: str | None = None  # why it misses a tolerance that the main solve has met


class Once[T]:
    """A value, or the work that gives it when a thread first calls for it."""

    def __init__(self, source: T | Callable[[], T]) -> None:
        self._source = source

    def __call__(self) -> T:
        if callable(self._source):
            with STACK_LOCK:
                if callable(self._source):
                    self._source = self._source()
        return self._source


@dataclass(frozen=True, eq=False)
class Result[Tables: Mapping | Potentials]:
    """Many want only the numbers, so all else waits until it is read."""

    summary: Summary
    tables: Once[Tables]
    map_error: Once[float]  # NaN if there is no map
    further: dict[str, Once[Further]] = field(default_factory=dict)
    losses: Losses | None = None  # of a field

    @property
    def kind(self) -> Kind:
        """The kind of its domain."""
        return self.summary.kind

    def further_shortfall(self) -> str | None:
        """Make the kind's further solves, and say why the first of them falls short, if any."""
        shortfalls = [self.further[name]().shortfall for name in self.kind.further]
        return next(filter(None, shortfalls), None)

    def quantities(self, **given: float | None) -> Iterator[Quantity]:
        """All that can be said of it, given a `sheet_resistance` or a `permittivity`."""
        return iter(self.kind.quantities(self._findings(**given)))

    def by_key(self, **given: float | None) -> dict[str, Enclosure]:
        """The same with the modulus or the matrix, under their keys in JSON."""
        return {one.key: one.enclosure for one in self.kind.all_quantities(self._findings(**given))}

    def _findings(self, **given: float | None) -> Findings:
        main, is_floating = self.summary.main, self.summary.is_floating
        return Findings(
            main, lambda name: self.further[name]().matrix, is_floating, self.summary.more, **given
        )

    def whole(self, on_root_only: bool = False) -> Result[Mapping | Potentials]:
        """With nothing left to do, and the cells of all ranks."""
        tables: Once[Mapping | Potentials] = Once(self.tables().whole(on_root_only))
        further = {name: Once(solve()) for name, solve in self.further.items()}
        losses = self.losses and self.losses.whole(len(self.summary.main.value))
        return Result(self.summary, tables, Once(self.map_error()), further, losses)
