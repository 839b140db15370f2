"""Turn a function into smooth sides: find its kinks and cusps, and fit what lies between."""

from __future__ import annotations

from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ...errors import GeometryError
from ...support.arrays import EPS, Array, cross, extent
from ...support.limits import BOUNDARY_EDGES
from .infinite_speed import Function, find_infinite_speeds, fit_around
from .points import place
from .sides import DEGREE, NODES, Sides, series_matrix

_ANGLES = np.linspace(np.pi, 0, 2 * DEGREE + 1)  # twice as dense as the fit, which they check
_SAMPLES = (1 + np.cos(_ANGLES)) / 2
_TO_SERIES = series_matrix(_ANGLES)
_TO_VALUES = np.cos(np.outer(np.arange(2 * DEGREE + 1), _ANGLES))

FIRST_SPANS = 128  # with 33 samples each, no two samples are over 1/2500 of the range apart
MOST_SPANS = 8192  # unresolved at one time; more than that is noise, not detail
FEW_SPANS = 64  # the same, for a short stretch without kinks whose every point is costly
NOISE_STEPS = (1, 1e2, 1e4, 1e6, 1e8, 1e10)  # multiples of rounding that are tried as the noise
KINK_WIDTH = 2.0**-13  # a span this much narrower than the range surrounds a singular point
APART = 1e-5  # relative to the curve: a kink nearer to another, or to an end, is part of that
OWN_RANGE, SLOWLY_APART = 4e-3, 3e-8  # or that near, if this share of the range lies between
SHORTEST = 1e-12  # a span this small, relative to the curve, is taken as straight
STALL = 1e-7  # speed, relative to the mean, at which a curve stands still


class _Spans(NamedTuple):
    t: Array  # (spans, 2)
    values: Array  # (spans, samples)
    noise: Array  # (spans,)


def fit(
    function: Function,
    t0: float,
    t1: float,
    spans: int = FIRST_SPANS,
    may_be_infinite: bool = True,
    most: int = MOST_SPANS,
) -> Sides:
    """The smooth sides of a curve, to the rounding in its function."""
    z = function(np.linspace(t0, t1, 257))
    size, scale = extent(z), float(np.abs(z).max())
    if size == 0:
        raise GeometryError(f"the curve stays at the point {place(z[0])}")
    for factor in NOISE_STEPS:
        noise = factor * EPS * scale
        whole = _bisect(function, t0, t1, spans, noise, size, most)
        if whole is None:
            continue
        _check_continuous(whole, size, noise)
        if may_be_infinite and (doubts := find_infinite_speeds(whole.t, whole.values)):
            plain = partial(fit, spans=max(spans // 4, 1), may_be_infinite=False)
            return fit_around(doubts, function, t0, t1, plain, partial(plain, most=FEW_SPANS))
        if len(whole.t) > BOUNDARY_EDGES / 4:
            raise GeometryError(
                f"the curve that starts at {place(z[0])} has so much detail that it needs more "
                f"than the limit of {BOUNDARY_EDGES} mesh edges"
            )
        parts: list[_Spans | None] = [whole]
        if most == MOST_SPANS and (kinks := _kinks(function, whole, t0, t1, noise, size)):
            # A kink is placed only to within the noise, so its neighbours get some slack.
            parts = [
                _bisect(function, a, b, int(spans * (b - a) / (t1 - t0)) + 1, 8 * noise, size, most)
                for a, b in pairwise([t0, *kinks, t1])
            ]
        if None not in parts:
            return split_at_stalls(Sides.join([_side(part, size) for part in parts if part]))
    raise GeometryError(
        f"the curve that starts at {place(z[0])} is too rough to resolve; "
        "give it as a polygon, or in several pieces"
    )


def _bisect(
    function: Function, t0: float, t1: float, count: int, noise: float, size: float, most: int
) -> _Spans | None:
    """Halve spans until polynomials fit them; None if there is no end to it."""
    knots = np.linspace(t0, t1, count + 1)
    t, done = np.column_stack([knots[:-1], knots[1:]]), []
    while len(t):
        if len(t) > most:
            return None
        at = t[:, :1] + np.diff(t) * _SAMPLES
        at[:, -1] = t[:, 1]
        values = function(at.ravel()).reshape(at.shape)
        local = values - values[:, :1]
        reach, width = np.abs(local).max(axis=1), np.abs(t[:, 1] - t[:, 0])
        largest = np.maximum(np.abs(t).max(axis=1), EPS * abs(t1 - t0))
        level = noise + EPS * largest * reach / width  # t is rounded too
        tail = np.abs((local @ _TO_SERIES)[:, DEGREE + 1 :]).sum(axis=1)
        good = (tail <= 8 * level) | (reach < SHORTEST * size) | (width <= 4 * EPS * largest)
        done.append(_Spans(t[good], values[good], level[good]))
        lo, hi = t[~good].T
        t = np.column_stack([np.r_[lo, (lo + hi) / 2], np.r_[(lo + hi) / 2, hi]])
    t, values, level = (np.concatenate(column) for column in zip(*done, strict=True))
    order = np.argsort(t[:, 0] * np.sign(t1 - t0))
    return _Spans(t[order], values[order], level[order])


def _check_continuous(spans: _Spans, size: float, noise: float) -> None:
    """A span that cannot shrink in t and is still long holds a jump."""
    width, scale = np.abs(np.diff(spans.t)[:, 0]), np.abs(spans.t).max()
    step = np.abs(np.diff(spans.values)).max(axis=1)
    # A square root, as at a vertical tangent, moves by sqrt(EPS) in the last bit of t.
    jumps = np.flatnonzero((width < 1e4 * EPS * scale) & (step > 1e-6 * size + 16 * noise))
    for k in jumps[np.argsort(-step[jumps])][:8]:
        # A lower power moves further, but then it goes on moving just beyond.
        nearby = np.abs(spans.t - spans.t[k, 0]).max(axis=1) < 1e7 * EPS * scale
        if np.abs(spans.values[nearby, -1] - spans.values[nearby, 0]).sum() > 4 * step[k]:
            continue
        raise GeometryError(
            f"the curve jumps from {place(spans.values[k, 0])} to {place(spans.values[k, -1])} "
            f"at t = {spans.t[k, 0]:.10g}; it must be continuous"
        )


def _kinks(
    function: Function, spans: _Spans, t0: float, t1: float, noise: float, size: float
) -> list[float]:
    """The parameters inside the range at which the function is not analytic."""
    width = np.abs(np.diff(spans.t)[:, 0])
    narrow = width < KINK_WIDTH * abs(t1 - t0)
    level = np.round(np.log2(width / width.max()))
    least = narrow & (level <= np.r_[0, level[:-1]]) & (level < np.r_[level[1:], 0])
    found = {
        _zoom(function, spans.t[k].mean(), 2 * width[k], t0, t1, noise) for k in least.nonzero()[0]
    }
    found |= _kinks_at_knots(spans)
    kinks, last = [], t0
    for t in sorted(found, reverse=t1 < t0):
        before, here, after = (
            function(np.linspace(a, b, 5)) for a, b in ((last, t), (t, t), (t, t1))
        )
        way = min(np.abs(before - here).max(), np.abs(after - here).max())
        is_slow = min(abs(t - last), abs(t1 - t)) > OWN_RANGE * abs(t1 - t0)
        if way > (SLOWLY_APART if is_slow else APART) * size:
            kinks.append(last := t)
    return kinks


def _kinks_at_knots(spans: _Spans) -> set[float]:
    """Bisection cannot see a kink that falls on a knot, so compare two derivatives across each."""
    series = ((spans.values - spans.values[:, :1]) @ _TO_SERIES)[:, : DEGREE + 1]
    half, jumps = np.diff(spans.t)[:, 0] / 2, np.zeros(len(series) - 1, bool)
    for order in (1, 2):
        series = chebyshev.chebder(series, axis=1) / half[:, None]
        signs = (-1.0) ** np.arange(series.shape[1])
        doubt = 100 * spans.noise * (DEGREE**2 / np.abs(half)) ** order
        jumps |= np.abs(series[1:] @ signs - series[:-1].sum(axis=1)) > doubt[1:] + doubt[:-1]
    return set(spans.t[1:, 0][jumps].tolist())


def _zoom(function: Function, t: float, reach: float, t0: float, t1: float, noise: float) -> float:
    """Close in on the peak of the fourth difference, until rounding hides it."""
    while reach > EPS * max(abs(t), EPS * abs(t1 - t0)):
        grid = t + reach * np.linspace(-1.5, 1.5, 25)
        if grid[0] < min(t0, t1) or grid[-1] > max(t0, t1):
            break
        peak = np.abs(np.diff(function(grid), 4))
        if peak.max() < 8 * noise:
            break
        t, reach = float(grid[np.argmax(peak) + 2]), reach / 4
    return t


def _side(spans: _Spans, size: float) -> Sides:
    local = spans.values - spans.values[:, :1]
    series = local @ _TO_SERIES
    # The noise that was allowed is that of the worst span; the tail shows each one's own.
    rounding = EPS * float(np.abs(spans.values).max())
    own_noise = np.maximum(16 * np.abs(series[:, DEGREE + 1 :]).max(axis=1), rounding)
    needed = np.abs(series) > np.minimum(spans.noise, own_noise)[:, None] / 4
    series *= np.cumsum(needed[:, ::-1], axis=1)[:, ::-1] > 0
    series[:, DEGREE + 1 :] = 0
    series[np.abs(local).max(axis=1) < 4 * SHORTEST * size, 2:] = 0
    miss = series @ _TO_VALUES - local
    miss -= miss[:, :1] + (miss[:, -1:] - miss[:, :1]) * _SAMPLES  # the ends are kept exactly
    tangent = np.gradient(local, axis=1)
    # Only the part across the curve moves the boundary. The samples' own rounding is in it too.
    across = np.abs(cross(miss, np.exp(1j * np.angle(tangent))))
    # A field may gather on a part of a wide span, so there what exceeds rounding counts in full.
    width = np.abs(np.diff(spans.t)[:, 0])
    peak = across[width > KINK_WIDTH * width.sum()].max(initial=0) - 4 * rounding
    error = max(float(across.mean(axis=1).max()), float(peak), rounding / 4)
    start, end = spans.values[:, 0], spans.values[:, -1]
    return Sides.from_series(start, end, series[:, : DEGREE + 1], width, error)


def split_at_stalls(sides: Sides) -> Sides:
    """Cut the sides where their speed vanishes, since a smooth function may hide a cusp there."""
    t = sides.knots[:, None] + sides.width[:, None] * NODES.astype(float)
    velocity = sides.velocity(sides.side[:, None], t)
    speed, mean = np.abs(velocity), sides.lengths[sides.side]
    slow = (speed.min(axis=1) < 0.2 * speed.max(axis=1)) & (sides.width > KINK_WIDTH)
    stalls = []
    for span in np.flatnonzero(slow):
        series = velocity[span] @ series_matrix(np.linspace(np.pi, 0, DEGREE + 1))
        series = chebyshev.chebtrim(series, 1e-10 * np.abs(series).max())
        x = np.clip(chebyshev.chebroots(series).real, -1, 1)
        x = x[np.abs(chebyshev.chebval(x, series)) < STALL * mean[span]]
        stalls += [
            (sides.side[span], sides.knots[span] + sides.width[span] * (a + 1) / 2) for a in x
        ]
    for side in sorted({side for side, _ in stalls}, reverse=True):
        roots = np.sort([t for k, t in stalls if k == side])
        end, whole = 1.0, sides.take(np.array([side]))
        # Rounding scatters a multiple root, but keeps the mean of its cluster.
        for cluster in np.split(roots, np.flatnonzero(np.diff(roots) > 1e-3) + 1)[::-1]:
            middle = cluster.mean()
            from_end = abs(whole.at(0, middle) - whole.at(0, round(middle)))
            if 1e-4 < middle < 1 - 1e-4 and from_end > SLOWLY_APART * whole.extent:
                sides, end = sides.split(side, middle / end), middle
    return sides
