"""The physical quantities that follow from a modulus."""

from __future__ import annotations

from typing import NamedTuple

# CODATA 2022, and the relative uncertainty of both.
VACUUM_PERMITTIVITY, VACUUM_PERMEABILITY, CONSTANT_ERROR = 8.8541878188e-12, 1.25663706127e-6, 2e-10


class Quantity(NamedTuple):
    """A number that is proportional to the modulus or to its inverse."""

    key: str
    name: str
    unit: str
    factor: float
    power: int
    doubt: float = 0  # relative, of the factor

    def of(self, modulus: float) -> float:
        """Its value."""
        return self.factor * modulus if self.power == 1 else self.factor / modulus


def resistances(factor: float, power: int, sheet_resistance: float | None) -> list[Quantity]:
    """The resistance in squares and, given that of one square, in ohms."""
    found = [Quantity("squares", "resistance", "squares", factor, power)]
    if sheet_resistance is not None:
        found.append(Quantity("resistance", "resistance", "ohm", factor * sheet_resistance, power))
    return found
