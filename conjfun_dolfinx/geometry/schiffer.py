"""Schiffer's function T of the outside of some disks, by series.

Let P and Q = t + O(1/t) map a region onto the plane with horizontal and with vertical slits. Then
T = (P + Q)/2 is univalent too, with convex holes, and on circles T′ ≠ 0. With
D = (P − Q)/2, the difference T − conj D is constant on each rim. So two conformally equivalent
regions have the same T, and T on the one, followed by its inverse on the other, is their map.

One disk is a mirror σ, which makes its condition exact however near the others lie:

    T(t) = t + A(t) + conj(B(σt) − B(c₀)),     D(t) = r₀²/(t − c₀) + B(t) + conj(A(σt) − A(c₀)),

where A and B are sums of powers of r/(t − c) over the other disks. T flattens a small disk that
lies close to a large one, and its inverse then magnifies errors near the two tips.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from ..support.arrays import Array, offsets, runs, xy

STEPS = 60
DIRECT = 100  # terms, from which on an iteration is quicker than elimination
STUCK = 1e-13  # of the mirror's radius: from a smaller miss, one more step reaches rounding
WAYS = np.array([1, -1j, -1, 1j])  # Re(way T) is greatest on the right, at the top, and so on
ZOOMS = 9  # each narrows the search for a greatest value by a factor of 8
RETRIES = 2, 3, 5, 9, 17  # it starts again from the samples that are so far down in nearness
FLAT = 0.2  # where |T′| falls below this on a rim, the two faces of its image lie close
RINGS = 1, 1.1, 1.4  # radii of the points from which the inverse starts


class Invariants(NamedTuple):
    """Of the rims; the mirror's comes first."""

    constant: Array  # (disks,) T − conj D
    box: Array  # (disks, 4) around each image, as the greatest Re(way T)


def _powers(centres: Array, radii: Array, terms: Array, points: Array) -> Array:
    """The terms (points, all) of A and B."""
    disk = np.repeat(np.arange(1, len(radii)), terms)
    table = radii[disk] / (points[..., None] - centres[disk])
    for start, end in pairwise(offsets(terms)):
        np.cumprod(table[..., start:end], axis=-1, out=table[..., start:end])
    return table


def greatest(function: Callable[[Array], Array], x: Array, reach: float) -> tuple[Array, Array]:
    """The places and the values of the maxima near x (...), of functions of (..., points)."""
    for zoom in range(ZOOMS):
        points = x[..., None] + np.linspace(-reach, reach, 17) / 8**zoom
        values = function(points)
        x = np.take_along_axis(points, values.argmax(axis=-1)[..., None], -1)[..., 0]
    return x, values.max(axis=-1)


@dataclass(frozen=True, eq=False)
class Schiffer:
    """T outside some disks, of which the first is the mirror."""

    centres: Array
    radii: Array
    terms: Array  # (disks - 1,)
    a: Array  # the coefficients of A, disk by disk
    b: Array

    def _sum(self, coefficients: Array, t: Array) -> tuple[Array, Array]:
        """A or B, and its derivative."""
        total, slope = np.zeros((2, *np.shape(t)), complex)
        series = np.split(coefficients, offsets(self.terms)[1:-1])
        for centre, radius, own in zip(self.centres[1:], self.radii[1:], series, strict=False):
            s, (value, rate) = radius / (t - centre), np.zeros((2, *np.shape(t)), complex)
            for coefficient in own[::-1]:  # Horner's rule
                value += coefficient
                rate *= s
                rate += value
                value *= s
            total += value
            slope -= rate * s * s / radius
        return total, slope

    def with_slope(self, t: Array) -> tuple[Array, Array]:
        """T and T′."""
        centre, mirror = self.centres[0], self.radii[0] / (t - self.centres[0])
        direct, slope = self._sum(self.a, t)
        mirrored, rate = self._sum(self.b, centre + self.radii[0] * mirror.conj())
        value = t + direct + (mirrored - self._sum(self.b, centre)[0]).conj()
        return value, 1 + slope - rate.conj() * mirror**2

    def depth(self, t: Array) -> tuple[Array, Array]:
        """How far each point is inside the disk that it is deepest in, and that disk."""
        depth, disk = np.full(t.shape, -np.inf), np.zeros(t.shape, int)
        for k, (centre, radius) in enumerate(zip(self.centres, self.radii, strict=True)):
            own = radius - np.abs(t - centre)
            disk[own > depth], depth = k, np.fmax(depth, own)
        return depth, disk

    def outside(self, t: Array) -> Array:
        """The points, with those in a disk moved onto its rim."""
        depth, disk = self.depth(t)
        on_rim = self.centres[disk] + self.radii[disk] * np.exp(
            1j * np.angle(t - self.centres[disk])
        )
        return np.where(depth > 0, on_rim, t)

    def along_rims(self, angle: Array, derivative: int = 0) -> Array:
        """T less its mean, or dT/(i dθ), at angles (disks - 1, ...) on all but the mirror."""
        disk, j = runs(self.terms)
        table = np.zeros((self.terms.max(initial=0) + 1, 2, len(self.terms)), complex)
        table[j + 1, :, disk] = np.transpose(
            [self.b.conj(), self.a * (-1) ** derivative] * (j + 1) ** derivative
        )
        unit = np.exp(1j * angle.T)
        outward, inward = (
            polyval(e, own, tensor=False)
            for e, own in zip((unit, unit.conj()), table.swapaxes(0, 1), strict=True)
        )
        return (outward + inward).T

    def heights(self, angle: Array) -> Array:
        """Re(way T) at angles (disks, 4, points); but for the mirror, T is less its mean."""
        t = self.centres[0] + self.radii[0] * np.exp(1j * angle[:1])
        table, at_centre = (
            _powers(self.centres, self.radii, self.terms, z) for z in (t, self.centres[0])
        )
        on_mirror = t + table @ self.a + ((table - at_centre) @ self.b).conj()
        return (WAYS[:, None] * np.concatenate([on_mirror, self.along_rims(angle[1:])])).real

    @cached_property
    def extremes(self) -> Array:
        """The angles (disks, 4) at which the images touch their boxes."""
        return greatest(self.heights, np.zeros((len(self.radii), 4)), np.pi)[0]

    @cached_property
    def least_slopes(self) -> Array:
        """The least |T′| on each circle. On the mirror it is sampled."""
        flat = greatest(lambda angle: -np.abs(self.along_rims(angle, 1)), self.extremes[1:], 0.8)[1]
        t, disk, ring = self.samples
        on_mirror = np.abs(self.with_slope(t[(disk == 0) & (ring == 0)])[1]).min()
        return np.append(on_mirror, -flat.max(axis=1, initial=-np.inf) / self.radii[1:])

    @cached_property
    def samples(self) -> tuple[Array, Array, Array]:
        """Points on rings around the disks, with the numbers of their disks and of their rings."""
        counts = 2 * np.append(self.terms.max(initial=0), self.terms) + 32
        (disk, k), ring = runs(counts), np.arange(len(RINGS))[:, None]
        radius = self.radii[disk] * np.array(RINGS)[ring]
        t = self.centres[disk] + radius * np.exp(2j * np.pi * (k + 0.4) / counts[disk])
        is_clear = (self.depth(t)[0] < 0) | (ring == 0)
        disk, ring = np.broadcast_arrays(disk, ring)
        return t[is_clear], disk[is_clear], ring[is_clear]

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(xy(self.with_slope(self.samples[0])[0]))

    def nearest_sample(self, values: Array, rank: int = 1) -> Array:
        """The sample whose T is nearest to each value, or second nearest and so on."""
        return np.asarray(self._tree.query(xy(values), [rank])[1][..., 0])

    @np.errstate(all="ignore")
    def inverse(self, values: Array) -> Array:
        """t; for a value just inside a hole, on the rim. A flat hole has two faces to try."""
        t = np.array(values, complex, ndmin=1)
        goal = t[is_finite := np.isfinite(t)]
        found, miss = self._newton(self.samples[0][self.nearest_sample(goal)], goal)
        for rank in RETRIES:
            k = np.flatnonzero(miss > STUCK * (self.radii[0] + np.abs(goal)))
            if not len(k := k[self.least_slopes[self.depth(found[k])[1]] < FLAT]):
                break
            other, again = self._newton(
                self.samples[0][self.nearest_sample(goal[k], rank)], goal[k]
            )
            found[k], miss[k] = np.where(again < miss[k], other, found[k]), np.fmin(again, miss[k])
        t[is_finite] = found
        return t.reshape(np.shape(values))

    def _newton(self, t: Array, goal: Array) -> tuple[Array, Array]:
        """The points that Newton's method reaches without entering a disk, and their misses."""
        active, miss = np.arange(len(t)), np.full(len(t), np.inf)
        for _ in range(STEPS):
            value, slope = self.with_slope(t[active])
            last, miss[active] = miss[active], np.abs(goal[active] - value)
            t[active] = self.outside(t[active] + (goal[active] - value) / slope)
            is_open = miss[active] > STUCK * (self.radii[0] + np.abs(value))
            if not len(active := active[is_open & (np.abs(miss[active] / last - 1) > 1e-3)]):
                break
        return t, miss


def schiffer(
    centres: Array, radii: Array, terms: Array, near: Schiffer | None = None
) -> tuple[Schiffer, Invariants]:
    """On each rim, the terms of T and of conj D in each power of e^(iθ) must be equal.

    A function for disks that are very `near` has its extremes at the same angles, to first order.
    """
    from scipy.sparse.linalg import LinearOperator, gmres

    (c0, r0), count = (centres[0], radii[0]), int(terms.sum())
    disk = np.repeat(np.arange(1, len(radii)), terms)
    units = [np.exp(2j * np.pi * np.arange(n) / n) for n in 2 * terms + 2]
    t = np.concatenate(
        [[c0], *(c + r * e for c, r, e in zip(centres[1:], radii[1:], units, strict=True))]
    )
    mirrored, at = np.append(c0, c0 + r0**2 / (t[1:] - c0).conj()), 1 + offsets(2 * terms + 2)

    def taylor(values: Array) -> Array:
        """The coefficients of the powers from 1 on, of functions (points, ...) on each rim."""
        parts = (
            np.fft.fft(values[at[k] : at[k + 1]], axis=0, norm="forward") for k in range(len(terms))
        )
        return np.concatenate(
            [values[:0], *(part[1 : n + 1] for part, n in zip(parts, terms, strict=True))]
        )

    direct, mirror = (
        _powers(centres, radii, terms, t),
        _powers(centres, radii, terms, mirrored).conj(),
    )
    mirror -= mirror[0]
    M, N = taylor(direct), taylor(mirror)
    M[disk[:, None] == disk] = 0

    def times(x: Array) -> Array:
        a, beta = x.reshape(2, -1)  # β = conj b
        return x - np.append((M @ beta.conj() + N @ a.conj()).conj(), M @ a + N @ beta)

    of_mirror = np.append(0, r0**2 / (t[1:] - c0))
    given = np.append(taylor(of_mirror).conj(), taylor(t - c0))
    if count < DIRECT:
        x = np.linalg.solve(np.eye(2 * count) - np.block([[N.conj(), M.conj()], [M, N]]), given)
    else:
        operator = LinearOperator((2 * count,) * 2, times, dtype=complex)
        start, rtol = (np.append(near.a, near.b.conj()), 1e-9) if near else (None, 1e-15)
        x = gmres(operator, given, start, rtol=rtol, restart=400, maxiter=1)[0]
    a, b = x[:count], x[count:].conj()

    T, D = t + direct @ a + mirror @ b.conj(), of_mirror + direct @ b + mirror @ a.conj()
    function, own = Schiffer(centres, radii, terms, a, b), np.append(0, at[:-1])
    mean, constant = (np.add.reduceat(f, own)[1:] / np.diff(at) for f in (T, T - D.conj()))
    box = function.heights((near or function).extremes[..., None])[..., 0]
    box[1:] += (WAYS * mean[:, None]).real
    constant = np.append(c0 + direct[0] @ a - (direct[0] @ b).conj(), constant)
    return function, Invariants(constant, box)
