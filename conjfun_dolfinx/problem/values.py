"""Boundary values that vary along the sides, with the places where they jump or have kinks."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..errors import GeometryError
from ..geometry.curves.crossings import find_twins
from ..geometry.curves.points import place
from ..geometry.curves.sides import DEGREE, NODES, Sides, series_matrix
from ..geometry.marks import same_point
from ..geometry.outline import Outline
from ..support.arrays import EPS, Array, runs

INTERVALS = 512  # along all sides, in each of which a break is looked for
APART = 1e-6  # of the size: breaks that are closer to each other, or to a vertex, are not told
SEARCHES, MOST_BREAKS = 6, 2000  # a search finds one break in each interval
NOISE = 30  # roundings of a value, or of a point
ISOLATED = 10  # a break is this many times rougher than the values beside it
CUSP = 0.06  # radians: beside a jump in a narrower curved corner, u is no function of the angle
_S = NODES.astype(float)
_TO_TAIL = series_matrix(np.pi * np.arange(DEGREE, -1, -1) / DEGREE)[:, -3:]


class Given(NamedTuple):
    """A user's number or function."""

    name: str
    value: float | Callable[[Array], Any]

    def at(self, z: Array) -> Array:
        """Its values at flat points, checked."""
        if not callable(self.value):
            return np.full(len(z), self.value)
        try:
            with np.errstate(all="ignore"):
                found = np.asarray(self.value(z.copy()))
        except (TypeError, ValueError, ArithmeticError, AttributeError) as error:
            raise GeometryError(
                f"{self.name} cannot be evaluated on an array of complex points, from "
                f"{place(z[0])} on: {error}"
            ) from error
        if found.shape not in ((), z.shape) or found.dtype.kind not in "biufc":
            raise GeometryError(
                f"{self.name} must be one real number for each point; for {len(z)} points, from "
                f"{place(z[0])} on, the function gave {found.dtype} of the shape {found.shape}"
            )
        found = np.broadcast_to(found, z.shape)
        for k in np.flatnonzero(~np.isfinite(found) | (found.imag != 0))[:1]:
            raise GeometryError(
                f"{self.name} must be real and finite, but is {found[k]} at {place(z[k])}"
            )
        return found.real.astype(float)


@dataclass(frozen=True, eq=False)
class OnSides:
    """Values on some curves, which are in the user's coordinates."""

    sides: Sides
    given: Sequence[Given]
    which: Array  # (sides,) among the given, or -1

    def at_points(self, side: Array, z: Array) -> Array:
        """At points of some sides."""
        which, found = np.broadcast_to(self.which[side], z.shape), np.zeros(z.shape)
        for k in np.unique(which[which >= 0]):
            found[which == k] = self.given[k].at(z[which == k])
        return found

    def at(self, side: Array, t: Array) -> Array:
        """At the parameters t."""
        return self.at_points(side, self.sides.at(side, t).astype(complex))

    def roughness(self, side: Array, start: Array, width: Array) -> Array:
        """The last terms of the Chebyshev series on some intervals of t."""
        values = self.at(side[:, None], np.clip(start[:, None] + width[:, None] * _S, 0, 1))
        return np.abs((values - values[:, :1]) @ _TO_TAIL).max(axis=1, initial=0)

    def intervals(self) -> tuple[Array, Array, Array]:
        """Sides, starts and widths. They overlap, and keep off the vertices."""
        lengths = self.sides.lengths * (self.which >= 0)
        counts = np.ceil(INTERVALS * lengths / lengths.sum()).astype(int)
        side, k = runs(np.maximum(2 * counts - 1, 0))
        inset = np.minimum(APART * self.sides.extent / lengths[side], 0.25)
        width = (1 - 2 * inset) / counts[side]
        return side, inset + k * width / 2, width

    def range(self) -> tuple[float, float, float]:
        """The least and the greatest value, and their noise."""
        side, start, width = self.intervals()
        values = self.at(side[:, None], start[:, None] + width[:, None] * _S)
        far = np.abs(self.sides.samples).max() / self.sides.extent
        noise = NOISE * EPS * (np.abs(values).max() + far * np.ptp(values))
        return float(values.min()), float(values.max()), float(noise)

    def breaks(self) -> tuple[Array, Array]:
        """The sides and the t of jumps and kinks: follow the roughest half of each interval."""
        (side, start, width), noise = self.intervals(), self.range()[2]
        is_rough = self.roughness(side, start, width) > noise
        side, start, width = side[is_rough], start[is_rough], width[is_rough]
        active = np.arange(len(side))
        while len(active):
            starts = start[active] + width[active] * np.array([[0], [0.25], [0.5]])
            halves = np.array([self.roughness(side[active], t, width[active] / 2) for t in starts])
            goes_on = (halves.max(axis=0) > noise) & (width[active] > EPS)
            start[active[goes_on]] = halves.argmax(axis=0).choose(starts)[goes_on]
            width[active := active[goes_on]] /= 2
        t, least = start + width / 2, APART * self.sides.extent / self.sides.lengths[side]
        wide = np.maximum(8 * width, least)
        left, own, right = (self.roughness(side, t + k * wide, wide) for k in (-2, -0.5, 1))
        is_break = (own > ISOLATED * np.maximum(left, right)) & (np.minimum(t, 1 - t) > 2 * least)
        return _on_both_faces(self.sides, side[is_break], t[is_break], wide[is_break])

    def cut_at_breaks(self) -> tuple[OnSides, Array]:
        """With a vertex at each break, unless they are too many; and each new side's parent."""
        found, parent = self, np.arange(len(self.sides))
        for _ in range(SEARCHES):
            side, t = found.breaks()
            if not len(t) or len(parent) + len(t) > len(self.sides) + MOST_BREAKS:
                break
            sides, own = found.sides.cut(side, t)
            found, parent = replace(found, sides=sides, which=found.which[own]), parent[own]
        return found, parent


def _on_both_faces(sides: Sides, side: Array, t: Array, reach: Array) -> tuple[Array, Array]:
    """Each break once, and on a slit at the same point of its other face too."""
    twin = find_twins(sides)
    is_back = (twin[side] >= 0) & (twin[side] < side)
    side, t = np.where(is_back, twin[side], side), np.where(is_back, 1 - t, t)
    side, t, reach = (column[np.lexsort((t, side))] for column in (side, t, reach))
    is_new = (np.diff(side, prepend=-1) > 0) | (np.diff(t, prepend=0) > reach)
    side, t = side[is_new], t[is_new]
    has_twin = twin[side] >= 0
    return np.append(side, twin[side[has_twin]]), np.append(t, 1 - t[has_twin])


@dataclass(frozen=True, eq=False)
class Values:
    """The data of a Dirichlet problem. The solver sees them as (value - low) / span."""

    on_sides: OnSides
    low: float
    span: float
    limits: Array  # (sides, 2) the values at the start and at the end
    jumps: Array  # vertices
    power: Array  # (vertices,) p, where the values are like r^p; large if smooth, and inf if none

    @classmethod
    def of(cls, outline: Outline, on_sides: OnSides) -> Values:
        """Look at each vertex from both of its sides."""
        sides, count, (low, high, noise) = on_sides.sides, len(on_sides.sides), on_sides.range()
        side, before = np.arange(count)[:, None], outline.before[:count]
        inset = np.minimum(same_point(sides) / sides.lengths, 1e-5)[:, None]
        limits, further = (on_sides.at(side, np.hstack([t, 1 - t])) for t in (inset, 1e4 * inset))
        step, wider = (values[:, 0] - values[before, 1] for values in (limits, further))
        has_values = np.stack([on_sides.which, on_sides.which[before]]) >= 0
        is_jump = has_values.all(axis=0) & (
            np.abs(step) > np.maximum(2 * np.abs(wider - step), noise)
        )
        is_curved = sides.curved | sides.curved[before]
        for vertex in np.flatnonzero(is_jump & is_curved & (outline.angles[:count] < CUSP))[:1]:
            raise GeometryError(
                f"the values jump in the cusp at {place(sides.heads[vertex])}; that is not served"
            )
        leaving, arriving = _powers(on_sides, inset[:, 0], noise)
        is_flat = np.abs(outline.angles[:count] - np.pi) < 0.01  # so the values may have a kink
        power = np.min([leaving, arriving[before], np.where(is_flat | is_jump, 1, 1e3)], axis=0)
        power = np.append(
            np.where(has_values.any(axis=0), power, np.inf), [np.inf] * outline.has_seam
        )
        return cls(
            on_sides,
            low,
            (high - low) * (high - low > noise),
            limits,
            np.flatnonzero(is_jump),
            power,
        )

    def scaled(self, outline: Outline, side: Array, z: Array) -> Array:
        """At points (edges, points) of sides. Within rounding of a jump, a side has its limit."""
        sides, values = self.on_sides.sides, self.on_sides.at_points(side[:, None], z)
        is_jump = np.isin(np.stack([side, outline.after[side]]), self.jumps)
        for end, vertices in enumerate((sides.heads, sides.tails)):
            away = np.abs(z - vertices[side, None].astype(complex))
            is_near = is_jump[end, :, None] & (away < 2 * same_point(sides))
            values = np.where(is_near, self.limits[side, end, None], values)
        if self.span:
            return (values - self.low) / self.span
        return ((z - outline.origin) * (0.8 + 0.6j)).real / sides.extent  # any with some energy


def _powers(on_sides: OnSides, inset: Array, noise: float) -> Array:
    """The power with which the roughness falls towards the start and the end of each side."""
    side, found = np.arange(len(inset)), []
    for end in 0, 1:
        wide, narrow = (
            on_sides.roughness(side, 1 - inset - width if end else inset, width)
            for width in np.outer([1e-3, 1e-5], np.ones(len(side)))
        )
        power = np.log(np.maximum(wide, 1e-300) / np.maximum(narrow, 1e-300)) / np.log(100)
        found.append(np.where((narrow > noise) & (power > 0.1), power, np.inf))
    return np.array(found)
