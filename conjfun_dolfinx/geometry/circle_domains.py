"""Schiffer's function T of the outside of some disks, by series; and the disks that have a given T.

Let P and Q = t + O(1/t) map a region onto the plane with horizontal and with vertical slits. Then
T = (P + Q)/2 is univalent too, with convex and nearly round holes, and on circles T′ ≠ 0. With
D = (P − Q)/2, the difference T − conj D is constant on each rim. So two conformally equivalent
regions have the same T, and T on the one, followed by its inverse on the other, is their map.

The largest disk is a mirror σ, which makes its condition exact however near the others lie:

    T(t) = t + A(t) + conj(B(σt) − B(c₀)),     D(t) = r₀²/(t − c₀) + B(t) + conj(A(σt) − A(c₀)),

where A and B are sums of powers of r/(t − c) over the other disks.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..support.arrays import EPS, Array, offsets, xy

MOST_TERMS = 4000
SMALLEST = 1e-9  # of the mirror's radius
ROUGH = 1e-3  # the accuracy of the series from which Newton's matrix is taken
STEPS = 40
CONSTANTS = 100  # the weight of the rims' constants, whose error is of second order
RINGS = 1, 1.1, 1.4  # radii of the points from which the inverse starts


class TooCloseError(ArithmeticError):
    """The arguments are two disks that the series cannot keep apart."""


class Invariants(NamedTuple):
    """Of each rim; the mirror's comes first."""

    constant: Array  # T − conj D
    centroid: Array  # of its image under T; that of the mirror is not used
    area: Array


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

    def on_rims(self, factor: float = 1) -> Array:
        """Points on circles around the disks, as many as their series need."""
        counts = 2 * np.append(self.terms.max(initial=0), self.terms) + 32
        units = (np.exp(2j * np.pi * np.arange(count) / count) for count in counts)
        parts = zip(self.centres, self.radii, units, strict=True)
        return self.outside(np.concatenate([c + factor * r * unit for c, r, unit in parts]))

    @cached_property
    def _starts(self) -> tuple[Any, Array]:
        from scipy.spatial import KDTree

        t = np.concatenate([self.on_rims(factor) for factor in RINGS])
        return KDTree(xy(self.with_slope(t)[0])), t

    @np.errstate(all="ignore")
    def inverse(self, values: Array) -> Array:
        """t, by Newton's method. For a value that is just inside a hole, it is on the rim."""
        (tree, starts), goal = self._starts, np.ravel(values)
        t, active = goal.astype(complex), np.flatnonzero(np.isfinite(goal))
        nearest = tree.query(xy(goal[active]))[1]
        t[active] = self.outside(starts[nearest])
        for _ in range(STEPS):
            value, slope = self.with_slope(t[active])
            moved = self.outside(t[active] + (goal[active] - value) / slope)
            step, t[active] = np.abs(moved - t[active]), moved
            room = (
                np.abs(moved - self.centres[disk := self.depth(moved)[1]]) / self._sharpness[disk]
            )
            if not len(active := active[step**2 > EPS * self.radii[0] * room]):
                break
        return t.reshape(np.shape(values))

    @cached_property
    def _sharpness(self) -> Array:
        """By how much the detail of T near each disk may be finer than that disk."""
        return np.append(self.radii[0] / self.radii.min(), self.terms)


def _gaps(centres: Array, radii: Array) -> Array:
    gaps = np.abs(centres[:, None] - centres) - radii[:, None] - radii
    np.fill_diagonal(gaps, np.inf)
    return gaps


def _too_close(centres: Array, radii: Array) -> TooCloseError:
    share = _gaps(centres, radii) / np.minimum.outer(radii, radii)
    return TooCloseError(*np.unravel_index(share.argmin(), share.shape))


def _terms(centres: Array, radii: Array, accuracy: float) -> Array:
    """A series converges up to the points in which reflections in two circles accumulate."""
    gap, r, s = np.minimum(_gaps(centres, radii), 1e9 * radii.max()), radii[:, None], radii
    rate = np.arccosh(1 + gap * (gap + 2 * s) / (2 * r * (gap + r + s))).min(axis=1)[1:]
    terms = np.ceil(-np.log(accuracy) / np.maximum(rate, 1e-9)).astype(int) + 1
    if terms.sum() > MOST_TERMS:
        raise _too_close(centres, radii)
    return terms


def schiffer(centres: Array, radii: Array, terms: Array) -> tuple[Schiffer, Invariants]:
    """On each rim, the terms of T and of conj D in each power of e^(iθ) must be equal."""
    from scipy.sparse.linalg import LinearOperator, gmres

    (c0, r0), first, count = (centres[0], radii[0]), offsets(terms), int(terms.sum())
    disk = np.repeat(np.arange(1, len(radii)), terms)
    units = [np.exp(2j * np.pi * np.arange(n) / n) for n in 2 * terms + 2]
    t = np.concatenate(
        [[c0], *(c + r * e for c, r, e in zip(centres[1:], radii[1:], units, strict=True))]
    )
    mirrored, at = np.append(c0, c0 + r0**2 / (t[1:] - c0).conj()), 1 + offsets(2 * terms + 2)

    def powers(points: Array) -> Array:
        table = radii[disk] / (points[:, None] - centres[disk])
        for start, end in pairwise(first):
            np.cumprod(table[:, start:end], axis=1, out=table[:, start:end])
        return table

    def taylor(values: Array) -> Array:
        """The coefficients of the powers from 1 on, of functions (points, ...) on each rim."""
        parts = (
            np.fft.fft(values[at[k] : at[k + 1]], axis=0, norm="forward") for k in range(len(terms))
        )
        return np.concatenate(
            [values[:0], *(part[1 : n + 1] for part, n in zip(parts, terms, strict=True))]
        )

    direct, mirror = powers(t), powers(mirrored).conj()
    mirror -= mirror[0]
    M, N = taylor(direct), taylor(mirror)
    M[disk[:, None] == disk] = 0

    def times(x: Array) -> Array:
        a, beta = x.reshape(2, -1)  # β = conj b
        return x - np.append((M @ beta.conj() + N @ a.conj()).conj(), M @ a + N @ beta)

    of_mirror = np.append(0, r0**2 / (t[1:] - c0))
    given = np.append(taylor(of_mirror).conj(), taylor(t - c0))
    operator = LinearOperator((2 * count,) * 2, times, dtype=complex)
    x = gmres(operator, given, rtol=4 * EPS, restart=400, maxiter=1)[0] if count else given
    a, b = x[:count], x[count:].conj()

    T, D = t + direct @ a + mirror @ b.conj(), of_mirror + direct @ b + mirror @ a.conj()
    found = np.zeros((3, len(radii)), complex)
    for k in range(len(terms)):
        rim, own = slice(at[k], at[k + 1]), slice(first[k], first[k + 1])
        j, unit = np.arange(1, terms[k] + 1), units[k][:, None]
        outward, inward = b[own].conj() * unit**j, a[own] * unit**-j
        rise, turn = (outward + inward).sum(axis=1), (outward - inward) @ j  # dT = i turn dθ
        area = np.pi * j @ (np.abs(b[own]) ** 2 - np.abs(a[own]) ** 2)
        centroid = T[rim].mean() + np.pi * (np.abs(rise) ** 2 * turn).mean() / area
        found[:, k + 1] = (T - D.conj())[rim].mean(), centroid, area
    # The areas add up to π times the residue of D at infinity.
    function = Schiffer(centres, radii, terms, a, b)
    A, slope = function._sum(a, c0)  # noqa: SLF001
    residue = r0**2 * (1 + slope.conj()) + radii[1:] @ b[first[:-1]]
    found[:, 0] = c0 + A - (direct[0] @ b).conj(), c0, np.pi * residue - found[2].sum()
    return function, Invariants(found[0], found[1], found[2].real)


def disks_with(wanted: Invariants, accuracy: float) -> Schiffer:
    """By Gauss and Newton. The unknowns are polar about the mirror, so crowding does no harm."""
    size = np.sqrt(np.maximum(wanted.area, 0) / np.pi)
    if size.min() < SMALLEST * size[0]:
        raise TooCloseError(size.argmin(), size.argmin())

    def disks(x: Array) -> tuple[Array, Array]:
        height, angle, radii = x.reshape(3, -1)
        c0, radii = (
            wanted.constant[0] + size[0] * complex(height[0], angle[0]),
            size * np.exp(radii),
        )
        others = c0 + (radii[0] + radii[1:] + size[0] * np.exp(height[1:])) * np.exp(1j * angle[1:])
        return np.append(c0, others), radii

    def misses(x: Array, terms: Array) -> tuple[Schiffer, Array]:
        function, found = schiffer(*disks(x), terms)
        constant = found.constant - wanted.constant
        points = np.concatenate(
            [
                constant[:1],
                CONSTANTS * (constant[1:] - constant[0]),
                (found.centroid - wanted.centroid)[1:],
            ]
        )
        return function, np.append(xy(points), np.sqrt(np.abs(found.area) / np.pi) - size)

    def least_gap(x: Array) -> Array:
        return _gaps(*disks(x)).min(axis=1)

    # Near the mirror a constant differs from the mirror's by twice the distance.
    offset, apart = (
        wanted.centroid - wanted.constant[0],
        np.abs(wanted.constant - wanted.constant[0]),
    )
    height = np.maximum(np.abs(offset) - size[0] - size, 0) * (np.abs(offset) > 1.2 * size[0])
    height = np.maximum(height, np.maximum(apart / 2 - size, size / 10))
    x = np.array([np.log(height / size[0]), np.angle(offset), 0 * size])
    x[:2, 0] = 0
    for _ in range(STEPS):
        x[2, 1:] -= 0.05 * (least_gap(x) < size / 10)[1:]
    if least_gap(x := x.ravel()).min() <= 0:
        raise _too_close(*disks(x))

    matrix, last, asked = None, np.inf, ROUGH
    for _ in range(STEPS):
        function, miss = misses(x, _terms(*disks(x), asked))
        if (norm := float(np.abs(miss).max() / size[0])) < 30 * asked > 30 * accuracy:
            asked, last = accuracy, np.inf
            continue
        if norm < accuracy or (norm > last / 2 and norm < 1e-7 and matrix is None):
            return function
        if matrix is None:
            terms, h = _terms(*disks(x), ROUGH), 1e-6
            base = misses(x, terms)[1]
            matrix = (
                np.array([misses(x + h * unit, terms)[1] - base for unit in np.eye(len(x))]).T / h
            )
            lengths, last = np.linalg.norm(matrix, axis=0), np.inf
        step = np.linalg.lstsq(matrix / lengths, -miss)[0] / lengths
        step /= max(np.abs(step).max(), 1)
        while (least_gap(x + step) < least_gap(x) / 4).any():
            step /= 2
        if norm > last / 2 and norm < 1e-7:  # what is left is the error of the invariants
            return function
        x, matrix, last = x + step, matrix if norm < last / 4 else None, norm
    raise _too_close(*disks(x))
