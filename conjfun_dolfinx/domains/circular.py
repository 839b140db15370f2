"""Koebe's map onto a circle domain: a disk with round holes, or the outside of some disks.

The flat coordinate is Schiffer's T = 1/ζ + O(ζ), where ζ is that of the cap around the centre or
infinity. `geometry/circle_domains.py` finds the disks in a plane t that have the same T. Then
w = c + Rt outside plates, and w = r/(t − c) inside a boundary whose disk is |t − c| < r.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from ..errors import GeometryError, ToleranceError
from ..fem.linear.traces import basis
from ..geometry.circle_domains import TooCloseError, disks_with, first_guess
from ..geometry.curves.boundary import Boundary
from ..geometry.curves.points import Point, as_point, place
from ..geometry.outline import HOLE, V0, Loop, Outline, assemble
from ..geometry.schiffer import WAYS, Invariants, Schiffer, greatest
from ..problem.image import Levels, OfFlows, Rims
from ..problem.kind import Kind, Sort
from ..problem.problem import AroundDipoles
from ..support.arrays import EPS, Array, extent, group_max
from ..support.limits import ELECTRODES
from .domain import Entries, FileForm, Mapped, Plate, hole_loops, outer_sides
from .green import check_finite, plate_loops

SERIES = 1e-3  # of the flows' error: the accuracy of the circles
PROBED = np.linspace(-1, 1, 7)[:-1]  # the points of an edge that are compared with its circle


class Cartesian(Levels):
    """u and v run from left to right and from bottom to top, across a square of the plane w."""

    are_all_inside = False

    def point(self, u: Array, v: Array) -> Array:
        start, rise = self.image.box
        return start + rise.real * (u + 1j * v)

    def of(self, w: Array) -> Array:
        return super().of_flat(w)

    def of_flat(self, g: Array) -> Array:
        return self.of(self.image.from_flat(g))

    def axes(self, w: Array) -> Array:
        return np.multiply.outer([1, 1j], np.full(w.shape, self.image.box[1].real))

    def gaps(self, which: int, level: float) -> list[tuple[float, float]]:
        image = self.image
        assert isinstance(image, CircleDomain)
        centres, radii = image.all_circles
        across, along = self.of(centres)[:: 1 - 2 * which]
        half = np.sqrt(np.maximum((radii / image.box[1].real) ** 2 - (level - across) ** 2, 0))
        gaps = list(zip((along - half).tolist(), (along + half).tolist(), strict=True))
        if not image.pole:
            (low, high), *gaps = gaps
            gaps += [(-1, low), (high, 2)] if low < high else [(-1, 2)]
        return [(low, high) for low, high in gaps if low < high]


class CircleDomain(OfFlows):
    """Its data: c, R and the blur; each disk's loop, centre, radius and terms; the series."""

    has_slits = False

    @classmethod
    def weights(cls, angle: float) -> Array:
        return np.array([0.5, -0.5j])

    @classmethod
    def fitted(cls, outline: Outline, angle: float, error: float, rims: Rims) -> tuple[Self, Array]:
        T = np.tensordot(cls.weights(0), rims.series, 1)
        values, (constant, box) = T @ basis(PROBED, T.shape[1]).T, _invariants(rims, T)
        loop, accuracy = np.arange(len(box)), np.clip(SERIES * rims.error, 4 * EPS, 1e-8)
        try:
            if isinstance(rims.earlier, CircleDomain):
                _, disk, function = rims.earlier._parts  # noqa: SLF001
                loop, *guess = np.argsort(disk), function.centres, function.radii
            else:
                loop, *guess = first_guess([_thinned(values[rims.loop == k]) for k in loop])
            function = disks_with(
                Invariants(constant[loop], box[loop]), guess[0], guess[1], accuracy
            )
        except TooCloseError as found:
            raise ToleranceError(_too_close(outline, *sorted(loop[list(found.args)]))) from None
        # Each point of a rim should lie on the image of its circle.
        t, disk = function.inverse(values), np.argsort(loop)[rims.loop, None]
        on_circle = function.centres[disk] + function.radii[disk] * np.sign(
            t - function.centres[disk]
        )
        miss = np.abs(function.with_slope(on_circle)[0] - values).max(axis=1)
        head = [outline.origin, outline.pole_radius, 4 * miss.max() + 64 * EPS * function.radii[0]]
        disks = loop, function.centres, function.radii, np.append(0, function.terms)
        data = np.concatenate([head, [len(loop)], *disks, function.a, function.b])
        image = cls(1, error, tuple(data.view(float).tolist()))
        return image, miss * image._weight_at(values) / image.gain

    @cached_property
    def _parts(self) -> tuple[Array, Array, Schiffer]:
        head, rest = np.split(np.array(self.data, float).view(complex), [4])
        loop, centres, radii, terms, series = np.split(rest, int(head[3].real) * np.arange(1, 5))
        a, b = series.reshape(2, int(terms.real.sum()))
        return (
            head,
            np.argsort(loop.real),
            Schiffer(centres, radii.real, terms.real[1:].astype(int), a, b),
        )

    @property
    def _outer(self) -> tuple[complex, float]:
        _, disk, function = self._parts
        return function.centres[disk[0]], function.radii[disk[0]]

    def _to_image(self, t: Array) -> Array:
        return self._outer[1] / (t - self._outer[0])

    def _from_image(self, w: Array) -> tuple[Array, Array]:
        """t and dw/dt."""
        return self._outer[0] + self._outer[1] / w, -(w**2) / self._outer[1]

    @cached_property
    def all_circles(self) -> tuple[Array, Array]:
        """The image of each loop."""
        (_, disk, function), (centre, radius) = self._parts, self._outer
        offset, radii = function.centres[disk[1:]] - centre, function.radii[disk[1:]]
        factor = radius / (np.abs(offset) ** 2 - radii**2)
        return np.append(0j, factor * offset.conj()), np.append(1, factor * radii)

    @property
    def circles(self) -> tuple[Array, Array]:
        centres, radii = (part[not self.pole :].copy() for part in self.all_circles)
        return centres, radii

    @property
    def rims(self) -> list[Array]:
        unit = np.exp(2j * np.pi * np.linspace(0, 1, 361))
        return [centre + radius * unit for centre, radius in zip(*self.all_circles, strict=True)]

    @property
    def box(self) -> tuple[complex, complex]:
        return -1 - 1j, 2 + 2j

    @cached_property
    def levels(self) -> Levels:
        return Cartesian(self)

    @property
    def blur(self) -> float:
        return self._parts[0][2].real

    @property
    def at_pole(self) -> tuple[complex, float]:
        return 0, self._outer[1]

    @cached_property
    def _weights(self) -> Array:
        """|dw/dT| at the samples of T; on a rim, as at its flattest place."""
        function = self._parts[2]
        t, disk, ring = function.samples
        slope = np.where(ring, np.abs(function.with_slope(t)[1]) / 2, function.least_slopes[disk])
        least = 1 if self.pole else 0  # so small plates keep their digits
        return np.maximum(np.abs(self._from_image(self._to_image(t))[1]), least) / slope

    def _weight_at(self, values: Array) -> Array:
        return self._weights[self._parts[2].nearest_sample(values)].max(axis=1)

    @cached_property
    def gain(self) -> float:
        """An error that spreads is smooth, and moves a flat hole as a whole."""
        ring = self._parts[2].samples[2]
        return float(self._weights[ring == ring.max()].max())

    def weight(self, corners: Array) -> Array:
        return self._weight_at(corners)

    def from_flat(self, g: Array) -> Array:
        return self._to_image(self._parts[2].inverse(g))

    @np.errstate(all="ignore")
    def to_flat(self, w: Array) -> Array:
        function, t = self._parts[2], self._from_image(np.asarray(w))[0]
        is_inside = function.depth(t)[0] <= self.blur + self.slack * function.radii[0]
        return np.where(is_inside, function.with_slope(function.outside(t))[0], np.nan)

    @np.errstate(all="ignore")
    def slope(self, w: Array) -> Array:
        t, rate = self._from_image(w)
        return rate / self._parts[2].with_slope(t)[1]


class OutsideDisks(CircleDomain):
    """The plane without some disks."""

    pole = True

    def _to_image(self, t: Array) -> Array:
        return self._parts[0][0] + self._parts[0][1] * t

    def _from_image(self, w: Array) -> tuple[Array, Array]:
        centre, radius = self._parts[0][:2]
        return (w - centre) / radius, np.full(w.shape, radius)

    @cached_property
    def all_circles(self) -> tuple[Array, Array]:
        head, disk, function = self._parts
        return self._to_image(function.centres[disk]), head[1].real * function.radii[disk]

    @property
    def box(self) -> tuple[complex, complex]:
        rise = 2 * self._parts[0][1].real * (1 + 1j)
        return self._parts[0][0] - rise / 2, rise

    @property
    def at_pole(self) -> tuple[complex, float]:
        return self._parts[0][0], 1 / self._parts[0][1].real


def _thinned(z: Array) -> Array:
    """Some hundreds of the points of a rim, however many of them crowd at its corners."""
    z = z.ravel()
    return z[np.unique(np.round((z - z[0]) / extent(z) * 100), return_index=True)[1]]


def _invariants(rims: Rims, T: Array) -> Invariants:
    """From the series of T on the edges."""
    first = np.unique(rims.loop, return_index=True)[1]
    constant = rims.series[1, first, 0].imag + 1j * rims.series[0, first, 0].imag
    box = np.full((len(first), 4), -np.inf)
    for k, way in enumerate(WAYS):  # a convex curve reaches furthest beside its furthest vertex
        series = (way * T).real
        at_ends = series[:, :2].max(axis=1)
        is_beside = at_ends >= group_max(rims.loop, at_ends, box[:, k])[rims.loop] - rims.error

        def heights(x: Array, series: Array = series[is_beside, None]) -> Array:
            return np.vecdot(basis(np.sin(x), series.shape[2]), series)

        found = greatest(heights, np.zeros(is_beside.sum()), np.pi / 2)[1]
        box[:, k] = group_max(rims.loop[is_beside], found, box[:, k])
    return Invariants(constant, box)


def _too_close(outline: Outline, *loops: int) -> str:
    def name(loop: int) -> str:
        where = place(outline.vertices[outline.loop == loop][0])
        if outline.unbounded:
            return f"plate {loop + 1}, at {where},"
        return f"hole {loop}, at {where}," if loop else "the boundary"

    if loops[0] == loops[1]:
        return f"the map crowds so much that the image of {name(loops[0])} is lost in rounding"
    return f"{name(loops[0])} and {name(loops[1])} are too close: their circles would all but touch"


def _from_file(entries: Entries) -> Circular:
    if not entries.has("plates"):
        return Circular(
            entries.shape("boundary"),
            entries.point("center"),
            holes=entries.shapes("holes", "hole"),
        )
    if any(map(entries.has, ("boundary", "center", "holes"))):
        raise GeometryError("give either `plates`, or a `boundary` with its `center` and `holes`")
    return Circular.outside(entries.shapes("plates", "plate"))


_OUTSIDE = Kind("circular-outside", Sort.MAP, OutsideDisks, on_surfaces=False)


class Circular(Mapped):
    """A region with holes, mapped onto the unit disk with round holes; f(center) = 0 < f′(center).

    Each of the `holes` is a closed curve or a slit. The result's `circles` are their images.

    >>> f = cf.solve(cf.Circular(cf.circle(0, 2), 0, holes=[cf.circle(1, 0.5)]))
    >>> print(f"{f.circles[0][0].real:.6f} {f.circles[1][0]:.6f}")
    0.500000 0.250000
    """

    __slots__ = ()
    _kind = Kind("circular", Sort.MAP, CircleDomain, on_surfaces=False)
    _files: ClassVar = {
        "circular": FileForm(("boundary", "center", "holes", "plates"), _from_file, ("center",))
    }

    def __init__(self, boundary: Boundary, center: Point, *, holes: Sequence[Plate] = ()) -> None:
        check_finite(boundary, name := "the boundary")
        loops = [Loop(name, outer_sides(boundary, name), V0), *hole_loops(holes, HOLE)]
        if len(loops) > ELECTRODES + 1:
            raise GeometryError(f"there are {len(loops) - 1} holes; the limit is {ELECTRODES}")
        outline = assemble(loops, center=as_point(center, "the centre"))
        self._problem = AroundDipoles.of(self._kind, outline)

    @classmethod
    def outside(cls, plates: Sequence[Plate]) -> Circular:
        """The region outside some plates, mapped onto that outside disks with f(z) = z + O(1/z)."""
        outline = assemble(plate_loops(plates, HOLE), unbounded=True)
        return cls._of(AroundDipoles.of(_OUTSIDE, outline), plates=plates)
