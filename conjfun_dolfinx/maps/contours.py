"""Level curves by predictor and corrector (the paper's Algorithms 4.1 and 4.2), many at once.

Along a level curve of one potential the other one rises steadily; call it s. It tells how far a
curve has come, and whether a step has strayed to another stretch of the same curve. So the steps
need not follow each other: all that are too long are halved together.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..errors import GeometryError
from ..geometry.outline import U0, U1, V0, V1
from ..support.arrays import Array, runs
from ..support.limits import POINTS
from .mapping import HAIR, NAN, Mapping

TURNING = 0.05  # radians between the tangents of neighbouring points, when the step adapts
LONGEST = 0.04  # of the domain's size: the longest adaptive step
SHORTEST = 1e-7  # of the domain's size: a shorter step may turn as it likes
SHORTEST_CHORD = 3e-3  # and one shorter than this may leave its tangent
SMOOTH = 1e-7  # in level: an adaptive curve is corrected this far, or its noise would look bent
FIRST_STEPS = 12  # on each curve; their ends come from the inverse map
# In s. At a singular corner one rounding of z moves the level, so an end may keep this far off.
INSETS = 1e-8, 1e-7, 1e-6, 1e-5
CORRECTIONS = 6
FAR = 1e3  # seam radii at which a curve through infinity is broken


class _Points(NamedTuple):
    """Points in order along their curves."""

    curve: Array
    s: Array
    z: Array
    tangent: Array  # dz/ds


@dataclass(frozen=True, eq=False)
class _Curves:
    """Curves, or parts of them, on which potential number `which` has a level."""

    mapping: Mapping
    which: Array
    level: Array

    def __getitem__(self, keep: Array) -> _Curves:
        return _Curves(self.mapping, self.which[keep], self.level[keep])

    def invert(self, s: Array) -> Array:
        """The points at which the other potential is s."""
        u, v = np.where(self.which, s, self.level), np.where(self.which, self.level, s)
        return self.mapping.backward(self.mapping.image.levels.point(u, v))

    def measure(self, z: Array, near: Array) -> tuple[Array, Array, Array, Array]:
        """The miss in level, s on the turn nearest to `near`, and dz/d(level) and dz/ds."""
        image, each = self.mapping.image, np.arange(len(z))
        w, slope, *skews = self.mapping.forward(z, with_slope=True)
        levels, axes = image.levels.of(w), image.levels.axes(w) / slope
        for skew in skews:  # solve dw = slope dz + skew conj(dz)
            axes = (axes - skew / slope * axes.conj()) / (1 - np.abs(skew / slope) ** 2)
        if image.period:
            levels[1] -= np.round(levels[1] - np.where(self.which, self.level, near))
        own, other = (self.which, each), (1 - self.which, each)
        return levels[own] - self.level, levels[other], axes[own], axes[other]


@np.errstate(all="ignore")
def trace(
    mapping: Mapping, which: Array, levels: Array, step: float | None, tol: float
) -> list[Array]:
    """The curves of u (`which` is 0) or v (1). NaN marks a jump across a hole or infinity."""
    curves = [_boundary(mapping, *pair, step) for pair in zip(which, levels, strict=True)]
    for k, pair in enumerate(zip(which, levels, strict=True)):
        if any(low <= 0 and high >= 1 for low, high in mapping.image.levels.gaps(*pair)):
            curves[k] = np.zeros(0, complex)  # it is outside the image
    inner = np.array([k for k, curve in enumerate(curves) if curve is None], int)
    if len(inner):
        levels = mapping.off_slits(which, levels)
        traced = _trace(_Curves(mapping, which[inner], levels[inner]), step, tol)
        for k, curve in zip(inner, traced, strict=True):
            curves[k] = curve
    return [curve for curve in curves if curve is not None]


def _boundary(mapping: Mapping, which: int, level: float, step: float | None) -> Array | None:
    """The curve of the level 0 or 1, if that is a part of the boundary or a single point."""
    outline = mapping.outline
    if level not in (0, 1) or not mapping.image.levels.are_all_inside or mapping.image.at_pole:
        return None
    label = [[U0, U1], [V0, V1]][which][int(level)]
    if label not in outline.label[~outline.stands_in]:
        centre = np.array([np.inf if outline.unbounded else outline.origin], complex)
        return None if which or not outline.has_seam else centre
    longest = step or LONGEST * mapping.size
    _check_count(outline.sides.lengths.sum() / longest)
    z = outline.points_on(label, TURNING / 2, longest)
    is_round = mapping.image.period or outline.beyond.period
    backwards = (U0, V1) if not is_round else (U0,) if mapping.image.pole else (U1,)
    return z[::-1] if label in backwards else z


def _check_count(count: float) -> None:
    if not count < POINTS:
        raise GeometryError(f"the curves need {count:.2g} points; the limit is {POINTS}")


def _trace(curves: _Curves, step: float | None, tol: float) -> list[Array]:
    owner, lo, hi = _unbroken(curves)
    mapping, parts = curves.mapping, curves[owner]
    part, k = runs(np.ceil(FIRST_STEPS * (hi - lo)).astype(int) + 1)
    share = k / (np.bincount(part) - 1)[part]
    s = (1 - share) * lo[part] + share * hi[part]
    z = parts[part].invert(s)
    for inset in INSETS:
        miss, _, _, tangent = parts[part].measure(z, s)
        if not len(off := np.flatnonzero((np.abs(miss) > tol) & (share % 1 == 0))):
            break
        s[off] += inset * (hi - lo)[part[off]] * (1 - 2 * share[off])
        z[off] = parts[part[off]].invert(s[off])
    points = _halved(parts, _Points(part, s, z, tangent), None, min(tol, SMOOTH))
    if step is not None:
        points = _halved(parts, _spaced(parts, points, step, tol), step, tol)
    result: list[list[Array]] = [[] for _ in curves.level]
    for k, z in zip(
        owner, np.split(points.z, np.flatnonzero(np.diff(points.curve)) + 1), strict=True
    ):
        apart = result[k] and not abs(result[k][-1][-1] - z[0]) < SMOOTH**0.5 * mapping.size
        result[k].append(np.r_[NAN, z] if apart else z[bool(result[k]) :])
    joined = [np.concatenate(pieces) for pieces in result]
    for curve, which in zip(joined, curves.which, strict=True):
        if mapping.image.period and not which and abs(curve[-1] - curve[0]) < mapping.size:
            curve[-1] = curve[0]
    return joined


def _gaps(curves: _Curves) -> Iterator[list[tuple[float, float]]]:
    """For each curve, the ranges of s in which it is on a slit, outside, or near infinity."""
    mapping, image, cap = curves.mapping, curves.mapping.image, curves.mapping.cap
    slits = [(s - HAIR, s + HAIR) for s in mapping.slit_levels]
    far, width = np.full(2, np.inf), np.zeros(2)
    if cap and image.ends_at_infinity:
        far, width = np.array([1, 0]), np.array([abs(cap.series[1]) / FAR, np.inf])
    elif cap and mapping.outline.unbounded and not image.pole:
        far = image.levels.of(cap.series[:1])[:, 0]
        width = np.abs(cap.series[1] / FAR / image.levels.axes(cap.series[:1])[:, 0])
    for which, level in zip(curves.which, curves.level, strict=True):
        gaps = image.levels.gaps(which, level) + (slits if which != mapping.slit_potential else [])
        miss = abs(level - far[which])
        turns = (-1, 0, 1) if image.period else (0,)
        miss = min(miss, abs(1 - miss)) if which and image.period else miss
        if which if image.ends_at_infinity else miss < width[which]:
            middle, half = far[1 - which], width[1 - which]
            gaps += [(middle + n - half, middle + n + half) for n in ((0,) if which else turns)]
        yield sorted(gaps)


def _unbroken(curves: _Curves) -> tuple[Array, Array, Array]:
    """The curve and the range of s of each part that lies between gaps."""
    parts = [
        (k, max(lo, 0), min(hi, 1))
        for k, gaps in enumerate(_gaps(curves))
        for (_, lo), (hi, _) in pairwise([(-np.inf, 0), *gaps, (1, np.inf)])
        if max(lo, 0) < min(hi, 1)
    ]
    if len({part[0] for part in parts}) < len(curves.level):
        raise GeometryError(
            "a level is so close to that of infinity that its curve is out of reach"
        )
    owner, lo, hi = np.array(parts).T
    return owner.astype(int), lo, hi


def _halved(curves: _Curves, points: _Points, step: float | None, tol: float) -> _Points:
    """Halve the steps that are too long or, if none is fixed, turn too much."""
    mapping = curves.mapping
    noise = mapping.image.error**0.5
    # A level's curve has no detail in s that is much finer than the level's distance from 0 and 1.
    edge = np.minimum(curves.level, 1 - curves.level)
    finest = np.maximum(1e-3 * np.minimum(edge, noise), HAIR)
    while True:
        curve, s, z, tangent = points
        chord, rise = np.diff(z), np.diff(s)
        length, scale = np.abs(chord), np.fmax(np.abs(z - mapping.outline.origin), mapping.size)[1:]
        long = length > (step or LONGEST * scale)
        if step is None:
            # The chord shows a bend there and back, but also the error of the tangents.
            turn, aside = np.abs(np.angle([tangent[1:], chord] / tangent[:-1]))
            long |= ~(turn <= TURNING) & (length > max(SHORTEST, 0.01 * noise) * scale)
            long |= (aside > TURNING) & (length > SHORTEST_CHORD * scale)
        k = np.flatnonzero(long & (np.diff(curve) == 0) & (rise > finest[curve[1:]]))
        if not len(k):
            return points
        _check_count(len(s) + len(k))
        new = _advanced(curves, points, k, rise[k] / 2, tol)
        points = _Points(*(np.insert(a, k + 1, b) for a, b in zip(points, new, strict=True)))


def _spaced(curves: _Curves, points: _Points, step: float, tol: float) -> _Points:
    """The same curves with even steps that are just below the given length."""
    way = np.r_[
        0, np.cumsum(np.nan_to_num(np.abs(np.diff(points.z))) * (np.diff(points.curve) == 0))
    ]
    first = np.unique(points.curve, return_index=True)[1]
    last = np.r_[first[1:], len(way)] - 1
    counts = np.maximum(np.ceil((way[last] - way[first]) / (0.97 * step)), 1)
    _check_count(counts.sum())
    curve, n = runs(counts.astype(int) - 1)
    goal = way[first[curve]] + (way[last] - way[first])[curve] * (n + 1) / counts[curve]
    k = np.searchsorted(way, goal) - 1
    rise = np.diff(points.s)[k] * (goal - way[k]) / np.diff(way)[k]
    inner, ends = _advanced(curves, points, k, rise, tol), np.r_[first, last]
    both = _Points(*(np.r_[a[ends], b] for a, b in zip(points, inner, strict=True)))
    order = np.lexsort((both.s, both.curve))
    return _Points(*(column[order] for column in both))


def _advanced(curves: _Curves, points: _Points, k: Array, rise: Array, tol: float) -> _Points:
    """From the points k, predict along the tangent, and correct across it by Newton's method."""
    curves, goal = curves[points.curve[k]], points.s[k] + rise
    z = points.z[k] + rise * points.tangent[k]
    # Next to the level 0 or 1 a curve is only smooth if the miss is smaller still.
    allowed = np.minimum(tol, 1e-3 * np.minimum(curves.level, 1 - curves.level) + HAIR)
    s, tangent, off = goal.copy(), np.zeros(len(z), complex), np.arange(len(z))
    for _ in range(CORRECTIONS):
        miss, s[off], across, tangent[off] = curves[off].measure(z[off], goal[off])
        far = np.abs(miss) > allowed[off]
        if not len(off := off[far]):
            break
        z[off] -= (miss * across)[far]
    # A step that left the domain, or landed elsewhere, is corrected in both potentials instead.
    s[off] = np.nan
    if len(lost := np.flatnonzero(~(np.abs(s - goal) < 0.3 * rise))):
        s[lost], z[lost] = goal[lost], curves[lost].invert(goal[lost])
        tangent[lost] = curves[lost].measure(z[lost], goal[lost])[3]
    return _Points(points.curve[k], s, z, tangent)
