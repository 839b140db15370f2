"""Look for tears, creases and narrow ridges of a surface, which quadrature can step over unawares.

Lines across the domain are halved until polynomials follow the surface along them. What is left is
examined.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely

from ..errors import GeometryError
from ..geometry.curves.points import place
from ..geometry.curves.sides import series_matrix
from ..support.arrays import Array, extent

type Function = Callable[[Array], tuple[Array, Array]]  # values (components, points), and noise

LINES = 40  # along each axis, besides the rim
INSET = 1e-4  # of the size: a crease may run along the rim itself
SAMPLES, TAIL = 17, 4  # on a stretch, and the last terms of their series
SMOOTH = 1e-13  # a tail that is this small, relatively, hides no jump that matters
SHORTEST = 1e-6  # of the size: derivatives by differences are still right this near to a crease
NARROW, BULGE = 1e-3, 0.01  # a ridge: a stretch this short leaves its chord by this much
STUBBORN, NEARLY = 30, 1e-4  # a kink: halving lowers a tail that is this small by less than that
HALF = 0.54  # halves overlap, or a weak kink right beside their common end would show in neither
SPACINGS = 1, 2.7  # a jump must show at both, since a point right on a fold has no true slope
MOST_STRETCHES = 10_000  # more that are unresolved at one time are noise, not detail

_ANGLES = np.linspace(np.pi, 0, SAMPLES)
_NODES, _TO_TAIL = (1 + np.cos(_ANGLES)) / 2, series_matrix(_ANGLES)[:, -TAIL:]


def lines_across(region: shapely.Geometry) -> Array:
    """The ends (lines, 2) of straight lines inside a region: a grid, and a polygon by its rim."""
    left, bottom, right, top = region.bounds
    inner = region.buffer(-INSET * min(right - left, top - bottom), join_style="mitre")
    steps = (np.arange(LINES) + 0.5) / LINES
    grid = [((x, bottom), (x, top)) for x in left + steps * (right - left)]
    grid += [((left, y), (right, y)) for y in bottom + steps * (top - bottom)]
    parts = shapely.get_parts(
        [*shapely.intersection(shapely.linestrings(grid), inner), inner.boundary]
    )
    points, part = shapely.get_coordinates(parts, return_index=True)
    z = points @ [1, 1j]
    return np.column_stack([z[:-1], z[1:]])[np.diff(part) == 0]


class Flaws(NamedTuple):
    """Points on the lines at which a continuous function is hard to integrate."""

    ridges: Array  # it is smooth, but has a feature too narrow for a lattice to see
    kinks: Array  # a derivative jumps
    fine: Array  # (stretches, 2) the ends of the short stretches that it took to follow it


def check_continuous(function: Function, lines: Array, fault: str) -> Flaws:
    """Refuse a function that jumps on a line, with a fault that names its `{place}`."""
    size, allowed, was_stubborn = extent(lines), SMOOTH, np.zeros(len(lines), bool)
    lines, before = _halved(lines), np.full(2 * len(lines), np.inf)
    ridges, kinks = [np.zeros(0, complex)], [np.zeros(0, complex)]
    fine = [np.zeros((0, 2), complex)]
    while len(lines):
        z = lines[:, :1] + np.diff(lines) * _NODES
        values, noise = function(z.ravel())
        values, noise = values.reshape(-1, *z.shape), noise.reshape(z.shape).max(axis=1)
        scale, length = np.abs(values).max(axis=(0, 2)), np.abs(np.diff(lines)[:, 0])
        tail = np.abs(values @ _TO_TAIL).max(axis=(0, 2))
        is_rough = tail > allowed * scale + 10 * noise  # NaN is left to the check of the metric
        chord = values[..., :1] + (values[..., -1:] - values[..., :1]) * _NODES
        is_bulging = np.abs(values - chord).max(axis=(0, 2)) > BULGE * scale
        ridges.append(z[~is_rough & is_bulging & (length < NARROW * size), SAMPLES // 2])
        fine.append(lines[~is_rough & (length < size / LINES)])

        # A kink lies in the last of a line of stretches that halving hardly helped.
        is_short = length < SHORTEST * size
        is_stubborn = is_rough & (tail > before / STUBBORN) & (tail < NEARLY * scale)
        is_ending = np.tile(was_stubborn & ~is_stubborn.reshape(2, -1).any(axis=0), 2)
        kinks.append(z[is_ending | (is_stubborn & is_short)].ravel())

        # The noise of differences grows towards a crease. It can hide one that halving has not.
        is_drowned = ~is_rough & (tail > before / STUBBORN) & (length < NARROW * size)
        for point in _jumps(function, lines[(is_rough & is_short) | is_drowned], allowed)[:1]:
            raise GeometryError(fault.format(place=place(point)))
        goes_on = is_rough & ~is_short
        lines, before = _halved(lines[goes_on]), np.tile(tail[goes_on], 2)
        was_stubborn = is_stubborn[goes_on]
        allowed *= 10 if len(lines) > MOST_STRETCHES else 1
    return Flaws(np.concatenate(ridges), np.concatenate(kinks), np.concatenate(fine))


def _halved(lines: Array) -> Array:
    """All the first halves, and then the second."""
    start, end = lines.T
    half = HALF * (end - start)
    return np.column_stack([np.r_[start, end - half], np.r_[start + half, end]])


def _jumps(function: Function, stretches: Array, allowed: float) -> Array:
    """The middles of the short stretches across which the function does more than change slope."""
    if not len(stretches):
        return np.zeros(0, complex)
    middle = stretches.mean(axis=1)
    z = middle + np.multiply.outer(np.outer([-2, -1, 1, 2], SPACINGS), np.diff(stretches)[:, 0])
    values, noise = function(z.ravel())
    far_behind, behind, ahead, far_ahead = np.moveaxis(values.reshape(-1, *z.shape), 1, 0)
    step = np.abs((2 * ahead - far_ahead) - (2 * behind - far_behind)).max(axis=0)
    kink = np.abs((far_ahead - ahead) - (behind - far_behind)).max(axis=0)
    doubt = allowed * np.abs(ahead).max(axis=0) + 30 * noise.reshape(z.shape).max(axis=0)
    return middle[(step > 2 * kink + doubt).all(axis=0)]
