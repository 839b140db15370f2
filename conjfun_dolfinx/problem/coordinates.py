"""What a file says of its coordinates. It changes no modulus, but grids and pictures need it."""

from __future__ import annotations

from typing import Any, NamedTuple

from ..support.arrays import Array, cross

METRES = {
    "nm": 1e-9,
    "um": 1e-6,
    "mm": 1e-3,
    "cm": 1e-2,
    "dm": 0.1,
    "m": 1.0,
    "km": 1e3,
    "mil": 2.54e-5,
    "in": 0.0254,
    "ft": 0.3048,
    "yd": 0.9144,
    "mi": 1609.344,
    "nmi": 1852.0,
}


class Page(NamedTuple):
    """Where a picture lies, as a viewer shows it."""

    top_left: complex
    across: complex  # from there to the top right corner
    down: complex  # and to the bottom left one

    @property
    def aspect(self) -> float:
        """The width over the height."""
        return abs(self.across / self.down)

    def shares(self, z: Array) -> Array:
        """s + it, where z = top_left + s across + t down."""
        offset, area = z - self.top_left, cross(self.across, self.down)
        return (cross(offset, self.down) + 1j * cross(self.across, offset)) / area


class Coordinates(NamedTuple):
    """All of it may be unknown."""

    metres: float | None = None  # the unit
    system: str = ""  # the reference system that places them on the Earth, as pyproj reads it
    page: Page | None = None
    is_downwards: bool = False  # whether viewers show y running down, as in SVG

    def as_numbers(self) -> dict[str, Any]:
        """For JSON."""
        return self._asdict() | {"page": self.page and [[z.real, z.imag] for z in self.page]}

    @classmethod
    def from_numbers(cls, numbers: dict[str, Any]) -> Coordinates:
        """The inverse of `as_numbers`."""
        metres, page = numbers.get("metres"), numbers.get("page")
        return cls(
            metres and float(metres),
            str(numbers.get("system", "")),
            page and Page(*(complex(*z) for z in page)),
            bool(numbers.get("is_downwards")),
        )
