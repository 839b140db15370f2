"""Level curves by predictor and corrector (the paper's Algorithms 4.1 and 4.2), many at once.

Along a level curve of one potential the other one rises steadily; call it s. It tells how far a
curve has come, and whether a step has strayed to another stretch of the same curve.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..arrays import Array
from ..errors import GeometryError
from ..geometry.outline import U0, U1, V0, V1
from ..geometry.points import place
from ..limits import POINTS
from .mapping import HAIR, NAN, Mapping

TURNING = 0.04  # radians between the tangents of neighbouring points, when the step adapts
LONGEST = 0.04  # of the domain's size: the longest adaptive step
SMOOTH = 1e-7  # in level: an adaptive curve is corrected this far, or its noise would look bent
SHORTEST = 1e-7  # of the domain's size: a shorter step may turn as it likes
SHORTEST_CHORD = 3e-3  # and one shorter than this may leave its tangent
STRETCHES = 12  # an adaptive curve is traced from this many starts at once
STEPS_PER_STRETCH = 60  # with a fixed step
CORRECTIONS = 6
MOST_STEPS = 20_000
FAR = 1e3  # seam radii at which a curve through infinity is broken


@dataclass(frozen=True, eq=False)
class _Curves:
    """Curves, or stretches of them, on which potential number `which` has a level."""

    mapping: Mapping
    which: Array
    level: Array

    def __getitem__(self, keep: Array) -> _Curves:
        return _Curves(self.mapping, self.which[keep], self.level[keep])

    def invert(self, s: Array) -> Array:
        """The points at which the other potential is s."""
        u, v = np.where(self.which, s, self.level), np.where(self.which, self.level, s)
        return self.mapping.backward(self.mapping.canonical.point(u, v))

    def measure(self, z: Array, near: Array) -> tuple[Array, Array, Array, Array]:
        """The miss in level, s on the turn nearest to `near`, and dz/d(level) and dz/ds."""
        canonical, each = self.mapping.canonical, np.arange(len(z))
        w, slope = self.mapping.forward(z, with_slope=True)
        levels, axes = canonical.levels(w), canonical.axes(w) / slope
        if canonical.period:
            levels[1] -= np.round(levels[1] - np.where(self.which, self.level, near))
        own, other = (self.which, each), (1 - self.which, each)
        return levels[own] - self.level, levels[other], axes[own], axes[other]


@np.errstate(all="ignore")
def trace(
    mapping: Mapping, which: Array, levels: Array, step: float | None, tol: float
) -> list[Array]:
    """The curves of u (`which` is 0) or v (1). NaN marks a jump across a hole or infinity."""
    curves = [_boundary(mapping, *pair, step) for pair in zip(which, levels, strict=True)]
    inner = np.array([k for k, curve in enumerate(curves) if curve is None], int)
    if len(inner):
        levels = np.where(which, mapping.off_slits(levels), levels)
        tol = tol if step else min(tol, SMOOTH)
        traced = _trace(_Curves(mapping, which[inner], levels[inner]), step, tol)
        for k, curve in zip(inner, traced, strict=True):
            curves[k] = curve
    return [curve for curve in curves if curve is not None]


def _boundary(mapping: Mapping, which: int, level: float, step: float | None) -> Array | None:
    """The curve of the level 0 or 1, if that is a part of the boundary or a single point."""
    outline = mapping.outline
    if level not in (0, 1):
        return None
    label = [[U0, U1], [V0, V1]][which][int(level)]
    if label not in outline.label:
        return (
            None if which else np.array([np.inf if outline.unbounded else outline.origin], complex)
        )
    longest = step or LONGEST * mapping.size
    _check_count(outline.sides.lengths.sum() / longest, step)
    z = outline.points_on(label, TURNING / 2, longest)
    backwards = (
        (U0, V1) if not mapping.canonical.period else (U0,) if mapping.canonical.pole else (U1,)
    )
    return z[::-1] if label in backwards else z


def _check_count(count: float, step: float | None) -> None:
    if not count < POINTS:
        raise GeometryError(f"the step {step} needs {count:.2g} points; the limit is {POINTS}")


def _trace(curves: _Curves, step: float | None, tol: float) -> list[Array]:
    mapping = curves.mapping
    owner, lo, hi = _unbroken(curves)
    cuts = np.linspace(lo, hi, 2 * STRETCHES + 1).T
    z = curves[np.repeat(owner, cuts.shape[1])].invert(cuts.ravel()).reshape(cuts.shape)
    if step is None:
        counts = np.ceil(STRETCHES * (hi - lo))
    else:
        steps = np.nansum(np.abs(np.diff(z)), axis=1) / step
        _check_count(steps.sum(), step)
        counts = np.ceil(steps / STEPS_PER_STRETCH + 1e-9)
    # Stretches of about equal length.
    lengths = np.nan_to_num(np.abs(np.diff(z)) / _scale(mapping, z[:, 1:])) + 1e-300
    along = np.c_[np.zeros(len(z)), np.cumsum(lengths, axis=1)]
    ends = [
        np.interp(np.linspace(0, way[-1], int(count) + 1), way, s)
        for way, s, count in zip(along, cuts, counts, strict=True)
    ]
    part = np.repeat(np.arange(len(ends)), counts.astype(int))
    start, finish = (np.concatenate([s[k] for s in ends]) for k in (np.s_[:-1], np.s_[1:]))
    stretch, points = _march(curves[owner[part]], start, finish, step, tol)
    parts = np.split(points, np.searchsorted(part[stretch], np.arange(1, len(ends))))
    result: list[list[Array]] = [[] for _ in curves.level]
    for k, points, last in zip(owner, parts, z[:, -1], strict=True):
        if result[k] and not abs(result[k][-1][-1] - points[0]) < SMOOTH**0.5 * mapping.size:
            result[k].append(np.array([NAN]))
        elif result[k]:
            points = points[1:]
        result[k].append(np.r_[points, last])
    joined = [np.concatenate(parts) for parts in result]
    for curve, which in zip(joined, curves.which, strict=True):
        if mapping.canonical.period and not which and abs(curve[-1] - curve[0]) < mapping.size:
            curve[-1] = curve[0]
    return joined


def _unbroken(curves: _Curves) -> tuple[Array, Array, Array]:
    """The curve and the range of s of each part between slits, and either side of infinity."""
    mapping, parts = curves.mapping, []
    canonical, cap = mapping.canonical, mapping.cap
    slits = [(s - HAIR, s + HAIR) for s in mapping.slit_levels / canonical.scale[1]]
    far, width = np.full(2, np.inf), np.zeros(2)
    if cap and cap.pole:
        far, width = np.array([1, 0]), np.array([abs(cap.series[1]) / FAR, np.inf])
    elif cap and mapping.outline.unbounded:
        far = canonical.levels(cap.series[:1])[:, 0]
        width = np.abs(cap.series[1] / FAR / canonical.axes(cap.series[:1])[:, 0])
    for k, (which, level) in enumerate(zip(curves.which, curves.level, strict=True)):
        gaps, miss = [] if which else list(slits), abs(level - far[which])
        turns = (-1, 0, 1) if canonical.period else (0,)
        miss = min(miss, abs(1 - miss)) if which and canonical.period else miss
        if which if canonical.pole else miss < width[which]:
            middle, half = far[1 - which], width[1 - which]
            gaps += [(middle + n - half, middle + n + half) for n in ((0,) if which else turns)]
        for (_, lo), (hi, _) in pairwise([(-np.inf, 0), *sorted(gaps), (1, np.inf)]):
            if max(lo, 0) < min(hi, 1):
                parts.append((k, max(lo, 0), min(hi, 1)))
    if len({part[0] for part in parts}) < len(curves.level):
        raise GeometryError(
            "a level is so close to that of infinity that its curve is out of reach"
        )
    owner, lo, hi = np.array(parts).T
    return owner.astype(int), lo, hi


def _scale(mapping: Mapping, z: Array) -> Array:
    """The length against which steps are measured; it grows towards infinity."""
    return np.fmax(np.abs(z - mapping.outline.origin), mapping.size)


def _march(
    curves: _Curves, s: Array, finish: Array, step: float | None, tol: float
) -> tuple[Array, Array]:
    """Follow each stretch from s to just before `finish`; return each point's stretch, and it."""
    mapping, stretch = curves.mapping, np.arange(len(s))
    z = curves.invert(s)
    tangent, rise = curves.measure(z, s)[3], finish - s
    record, least = [(stretch, z)], np.full(len(s), HAIR)
    for _ in range(MOST_STEPS):
        if not len(stretch):
            stretches, points = (np.concatenate(column) for column in zip(*record, strict=True))
            order = np.argsort(stretches, kind="stable")
            return stretches[order], points[order]
        longest = step or LONGEST * _scale(mapping, z)
        usable = np.isfinite(tangent) & (np.abs(tangent) > 0)
        rise = np.maximum(
            np.fmin(rise, np.where(usable, 0.97 * longest / np.abs(tangent), 1)), least
        )
        final = rise >= finish - s
        rise = np.where(final, finish - s, rise)
        predicted = np.where(final, NAN, z + rise * tangent)
        new, s_new, ahead = _correct(curves, predicted, s, rise, tol)
        distance = np.abs(new - z)
        excess = distance / longest
        if step is None:
            # The chord shows a bend there and back, but also the error of the tangents.
            turn = np.nan_to_num(np.abs(np.angle(ahead / tangent))) / TURNING
            aside = np.nan_to_num(np.abs(np.angle((new - z) / tangent))) / TURNING
            shortest = np.multiply.outer([SHORTEST, SHORTEST_CHORD], _scale(mapping, z))
            excess = np.maximum(excess, np.fmin([turn, aside], distance / shortest).max(axis=0))
        # Where the potential is flat to within its error no step is good, so take ever longer ones.
        forced = ~(excess <= 1) & (rise <= least)
        least = np.where(
            forced, 8 * least, np.where(excess < 0.3, np.maximum(least / 2, HAIR), least)
        )
        good = (excess <= 1) | forced
        done = good & (final | (s_new >= finish))
        kept = good & ~done & np.isfinite(new)
        record.append((stretch[kept], new[kept]))
        rise = rise * np.clip(np.nan_to_num((0.97 if step else 0.8) / excess), 0.2, 3)
        z, s, tangent = (
            np.where(good, new, z),
            np.where(good, s_new, s),
            np.where(good, ahead, tangent),
        )
        if done.any():
            curves, stretch, finish = curves[~done], stretch[~done], finish[~done]
            z, s, tangent, rise, least = (a[~done] for a in (z, s, tangent, rise, least))
    raise GeometryError(
        f"the level {curves.level[0]:.12g} cannot be traced near {place(z[0])}: the potential is "
        "flat there to within the error of the map"
    )


def _correct(
    curves: _Curves, z: Array, s: Array, rise: Array, tol: float
) -> tuple[Array, Array, Array]:
    """Newton's method across the curve: the points, their s and dz/ds."""
    for _ in range(CORRECTIONS):
        miss, reached, across, tangent = curves.measure(z, s + rise)
        # Next to the level 0 or 1 a curve is only smooth if the miss is smaller still.
        off = np.abs(miss) > np.minimum(
            tol, 1e-3 * np.minimum(curves.level, 1 - curves.level) + HAIR
        )
        if not off.any():
            break
        z = np.where(off, z - miss * across, z)
    # A step that left the domain, or landed elsewhere, is corrected in both potentials instead.
    if len(lost := np.flatnonzero(off | ~(np.abs(reached - s - rise) < 0.6 * rise))):
        reached[lost] = s[lost] + rise[lost]
        z[lost] = curves[lost].invert(reached[lost])
        tangent[lost] = curves[lost].measure(z[lost], reached[lost])[3]
    return z, reached, tangent
