"""How a domain goes on beyond the outline that is meshed: in channels, wedges and periods."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..support.arrays import Array, cross, dot
from .curves.sides import Sides

DECAY = 32  # a channel is cut off where all but its mean field has fallen by this power of e
FIELD_DECAY = 20  # or by this, if only energies count: they fall twice as fast
NEAR = 1e-9  # of a length: what is this close to a wall or a circle is on it
WORTH_MOVING = 2  # of the cost in `seam_centre`, for the larger seam that it may take


class Tail(NamedTuple):
    """The part of a channel in which the field no longer changes."""

    start: complex  # the middle of its mouth, a little before the cut
    way: complex
    width: float  # that of the period, if it has no walls
    slope: complex = 0  # dg/dz, if a current flows in it

    def depth(self, z: Array) -> Array:
        """How far down it each point lies; 0 outside."""
        along, across = dot(self.way, z - self.start), cross(self.way, z - self.start)
        slack = NEAR * self.width + 1e-15 * np.abs(z) * bool(self.way.real and self.way.imag)
        return np.where((along > 0) & (np.abs(across) <= self.width / 2 + slack), along, 0)


@dataclass(frozen=True)
class Beyond:
    """All in the user's coordinates. Some sides of the outline are only *stand-ins* for it."""

    window: tuple[complex, ...] = ()  # two corners of a picture; none if there is nothing beyond
    tails: tuple[Tail, ...] = ()
    centre: complex = 0  # of the seam, whose arcs stand in for the wedges
    radius: float = 0
    vertices: tuple[complex, ...] = ()  # that stand in for those at infinity
    period: complex = 0
    wall: complex = 0  # a point on the line where the meshed period starts

    def __bool__(self) -> bool:
        return bool(self.window)

    @property
    def reaches_infinity(self) -> bool:
        """Whether it does so other than by repeating."""
        return bool(self.tails or self.radius)

    def phase(self, z: Array) -> Array:
        """The distance from the wall, in periods."""
        return ((z - self.wall) / self.period).real

    def laps(self, z: Array) -> Array:
        """How many periods lie between each point and the one that is meshed."""
        return (
            np.nan_to_num(np.floor(self.phase(z)), posinf=0, neginf=0)
            if self.period
            else np.zeros(z.shape)
        )

    def reduced(self, z: Array) -> tuple[Array, Array, list[Array]]:
        """The points moved back to the mesh; by how many periods, and how far up each tail."""
        z = z - (laps := self.laps(z)) * self.period
        depths = [tail.depth(z) for tail in self.tails]
        for tail, depth in zip(self.tails, depths, strict=True):
            across = np.clip(cross(tail.way, z - tail.start), -tail.width / 2, tail.width / 2)
            z = np.where(depth > 0, tail.start + 1j * tail.way * across, z)
        return z, laps, depths

    def on_seam(self, sides: Sides, origin: complex) -> Array:
        """Whether each side stands in for a wedge."""
        if not self.radius:
            return np.zeros(len(sides), bool)
        middles = sides.at(np.arange(len(sides)), np.full(len(sides), 0.5)) + origin
        return sides.curved & (np.abs(middles - self.centre) > 0.99 * self.radius)

    def stands_in(self, sides: Sides, origin: complex) -> Array:
        """Whether each side is no true boundary."""
        found = self.on_seam(sides, origin)
        for tail in self.tails:
            chord, heads = sides.tails - sides.heads, sides.heads + origin
            is_across = np.abs(dot(tail.way, chord)) < np.abs(cross(tail.way, chord))
            in_tail = tail.depth(self._in_period(heads + chord / 2)) > 0
            found = found | (is_across & in_tail)
        return found

    def _in_period(self, z: Array) -> Array:
        return z - self.laps(z) * self.period

    def true_points(self, z: Array) -> Array:
        """The points, with infinity in the place of its stand-ins."""
        for vertex in self.vertices:
            z = np.where(
                np.abs(z - vertex) <= 1e-14 * (abs(vertex) + abs(vertex - self.window[0])),
                np.inf,
                z,
            )
        return z

    def tiled(self, z: Array) -> Array:
        """A polyline with its copies in the periods around, and NaN between them."""
        if not self.period:
            return z
        return np.add.outer(self.period * np.arange(-3, 4), np.append(z, np.nan)).ravel()

    def as_numbers(self) -> list[Any]:
        """For JSON: each number as its two parts."""

        def parts(value: Any) -> list[Any]:
            return (
                list(map(parts, value))
                if isinstance(value, tuple)
                else [float(value.real), float(value.imag)]
            )

        return parts(tuple(vars(self).values()))

    @classmethod
    def from_numbers(cls, numbers: list[Any]) -> Beyond:
        """The reverse."""

        def values(pairs: list[Any]) -> tuple[complex, ...]:
            if not np.isfinite(pairs).all():
                raise ValueError("its parts at infinity cannot be right")
            return tuple(complex(x, y) for x, y in pairs)

        window, rows, centre, radius, vertices, period, wall = numbers
        tails = tuple(Tail(a, b, width.real, c) for a, b, width, c in map(values, rows))
        centre, radius, period, wall = values([centre, radius, period, wall])
        return cls(values(window), tails, centre, radius.real, values(vertices), period, wall)


def seam_centre(usual: complex, heights: Iterable[float]) -> complex:
    """The centre for a seam around infinity, which endless lines at some heights cross.

    In the cap a layer becomes a crescent, which is bent the more the further the layer is from the
    centre. Its cells grow in number like the root of that distance over its thickness. So the
    centre moves into the layer where that saves most, and the cells there are long and flat.
    """
    if len(faces := np.array(sorted(set(heights)))) < 2:
        return usual
    middles, thickness = (faces[1:] + faces[:-1]) / 2, np.diff(faces)
    is_layer = thickness > NEAR * np.abs(middles - usual.imag)
    choices = np.append(usual.imag, middles[is_layer])
    cost = np.sqrt(np.abs(choices[:, None] - choices[1:]) / thickness[is_layer]).sum(axis=1)
    cost[1:] += WORTH_MOVING
    return complex(usual.real, choices[cost.argmin()])


def box_around(z: Array, margin: float) -> tuple[complex, complex]:
    """Two corners."""
    low, high = complex(z.real.min(), z.imag.min()), complex(z.real.max(), z.imag.max())
    return low - margin * (1 + 1j), high + margin * (1 + 1j)
