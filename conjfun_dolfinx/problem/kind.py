"""A kind of domain, as the stages after `domains/` know it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import TYPE_CHECKING, Any

from ..geometry.outline import Outline
from ..support.arrays import Array
from .image import Image
from .quantities import Enclosure, Findings, Quantity

if TYPE_CHECKING:
    from .problem import Problem

KINDS: dict[str, Kind] = {}  # for storage and for pickles; each enters as it is defined


class Sort(Enum):
    """A sort of result. Each stage that treats them differently has one table by sort."""

    MODULUS = "modulus", True, None  # a map with a modulus
    MAP = "", True, 1e-8  # a map without one
    FIELD = "matrix", False, None
    POTENTIAL = "", False, 1e-8  # one harmonic function

    def __init__(self, main: str, has_map: bool, map_tol: float | None) -> None:
        self.main = main  # the key of the quantity that `tol` governs, if there is one
        self.has_map = has_map
        self.map_tol = map_tol  # by default


@dataclass(frozen=True, eq=False)
class Kind:
    """What a solve of some problems gives, and how that follows from their energies."""

    name: str
    sort: Sort
    image: type[Image] = Image  # of a map
    # From the energy to the modulus, and to its relative change with the energy's.
    modulus: Callable[[Outline, float], tuple[float, float]] = lambda _, energy: (energy, 1)
    quantities: Callable[[Findings], Iterable[Quantity]] = lambda _: ()  # a modulus comes first
    attribute: str = ""  # the quantity that its map has as one
    # More `Findings`: from the matrix of the energies, or from the currents. Only the first have
    # derivatives.
    from_matrix: Callable[[Problem, Enclosure], dict[str, Enclosure]] = lambda *_: {}
    from_currents: Callable[[Problem, Array], dict[str, Array]] = lambda *_: {}
    without_slopes: tuple[str, ...] = ()  # the keys of the latter
    tightened: Callable[[float, float], tuple[float, float]] = lambda *tols: (
        tols[0],
        tols[1],
    )  # tol and map_tol, for those to meet tol
    # The solves that some quantities need besides. One that returns its argument needs none.
    further: Mapping[str, Callable[[Problem], Problem]] = field(default_factory=dict)
    recedes: str = ""  # the one among them in which the metal recedes, for its loss
    constants: tuple[str, ...] = ()  # those of the `Findings` that a user may give it
    needs: Mapping[str, str] = field(default_factory=dict)  # to have a quantity that may be missing
    on_surfaces: bool = True
    is_provable: bool = False

    def __post_init__(self) -> None:
        KINDS[self.name] = self

    def __reduce__(self) -> tuple[Any, ...]:
        return _named, (self.name,)

    def __str__(self) -> str:
        return self.name

    def all_quantities(self, found: Findings) -> Iterator[Quantity]:
        """The `quantities`, after the modulus or the matrix under its own key."""
        if self.sort.main:
            yield Quantity(self.sort.main, found.main)
        yield from self.quantities(found)


def _named(name: str) -> Kind:
    return KINDS[name]


ENERGY = Kind("energy", Sort.FIELD)  # of a problem that is solved for its energies alone
