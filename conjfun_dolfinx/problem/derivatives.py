"""The derivatives of a user's function of s and t, with their errors.

A complex step gives them to rounding, if the function is made of analytic operations. That is
checked at every point. Elsewhere they come from differences, extrapolated to the step 0.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable

import numpy as np

from ..support.arrays import EPS, Array

type Function = Callable[[Array, Array], Array]  # to (components, points)

COMPLEX_STEP = 1e-40  # this and the next two are shares of the domain's size
CHECK_STEP = 1e-6
FIRST_STEP = 0.02
AGREEMENT = 1e-7
ROUNDINGS = 8
SHRINK, STEPS, TERMS = 2, 22, 5
DIRECTION = 0.8, 0.6  # of the check


def derivatives(function: Function, s: Array, t: Array, size: complex) -> tuple[Array, Array]:
    """The derivatives (2, components, points) by s and t, and their relative error (points,).

    `size` is the width of the domain plus i times its height.
    """
    found, error = _by_complex_step(function, s, t, size), np.full(len(s), ROUNDINGS * EPS)
    ds, dt = CHECK_STEP * size.real * DIRECTION[0], CHECK_STEP * size.imag * DIRECTION[1]
    ahead, behind = function(s + ds, t + dt), function(s - ds, t - dt)
    rise = 2 * (found[0] * ds + found[1] * dt)
    allowed = AGREEMENT * (_length(found[0]) * ds + _length(found[1]) * dt)
    allowed += ROUNDINGS * EPS * (_length(ahead) + _length(found[0] * s) + _length(found[1] * t))
    if len(k := np.flatnonzero(~(_length(ahead - behind - rise) <= allowed))):
        along_s = _by_differences(lambda x: function(x, t[k]), s[k], size.real)
        along_t = _by_differences(lambda x: function(s[k], x), t[k], size.imag)
        found[..., k], error[k] = (along_s[0], along_t[0]), np.maximum(along_s[1], along_t[1])
    return found, error


def _length(vectors: Array) -> Array:
    return np.sqrt((vectors**2).sum(axis=0))


def _by_complex_step(function: Function, s: Array, t: Array, size: complex) -> Array:
    ds, dt = COMPLEX_STEP * size.real, COMPLEX_STEP * size.imag
    try:
        with warnings.catch_warnings(action="ignore"):
            return np.stack(
                [function(s + 1j * ds, t).imag / ds, function(s, t + 1j * dt).imag / dt]
            )
    except Exception:  # however it refuses complex numbers, real ones will show what is wrong
        return np.full((2, 3, len(s)), np.nan)


def _by_differences(
    function: Callable[[Array], Array], x: Array, size: float
) -> tuple[Array, Array]:
    """Ridders' method. The best entry of its table wins, so some steps may give NaN."""
    best, least, before = np.full((3, len(x)), np.nan), np.full(len(x), np.inf), list[Array]()
    for step in 2 ** np.floor(np.log2(FIRST_STEP * size)) / SHRINK ** np.arange(STEPS):
        ahead, behind = function(x + step), function(x - step)
        row = [(ahead - behind) / ((x + step) - (x - step))]
        noise = 2 * EPS * (_length(ahead) + _length(row[0] * x)) / step
        for term, coarser in enumerate(before[:TERMS], 1):
            row.append(row[-1] + (row[-1] - coarser) / (SHRINK ** (2 * term) - 1))
            error = np.maximum(_length(row[-1] - row[-2]), _length(row[-1] - coarser)) + noise
            is_better = error < least
            best[:, is_better], least[is_better] = row[-1][:, is_better], error[is_better]
        if (noise > least).all():
            break
        before = row
    return best, least / _length(best)
