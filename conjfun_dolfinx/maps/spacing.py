"""Levels for a grid's lines. Any choice of them keeps the grid orthogonal."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ..errors import GeometryError
from ..support.arrays import Array

TABLE = 4001  # points at which a density of lines is integrated
HALVINGS = 60

type Stretching = tuple[Array, Array]  # levels, and the share of the lines below each
EVEN: Stretching = np.array([0.0, 1.0]), np.array([0.0, 1.0])


def spaced(count: int, fixed: Array, stretching: Stretching = EVEN) -> Array:
    """Levels from 0 to 1 that take in the fixed ones, and else follow a stretching."""
    if count < len(fixed):
        raise GeometryError(
            f"a line through every corner takes {len(fixed)} lines one way, not {count}"
        )
    if len(fixed) == 2 and stretching is EVEN:
        return np.linspace(0, 1, count)
    level, share = stretching
    at_fixed, least = np.interp(fixed, level, share), np.arange(len(fixed))
    spare = np.clip(np.round(at_fixed * (count - 1)) - least, 0, count - len(fixed))
    index = (np.maximum.accumulate(spare) + least).astype(int)
    levels = np.interp(np.interp(np.arange(count), index, at_fixed), share, level)
    levels[index] = fixed
    return levels


def clustered(targets: Sequence[float], ratio: float, periodic: bool) -> Stretching:
    """Lines that are `ratio` times closer at some levels than where they are furthest apart."""
    if not targets:
        return EVEN
    near = np.sinh(np.linspace(-1, 1, TABLE) * np.arcsinh(ratio)) / ratio
    level = np.add.outer(targets, near).ravel()
    level = np.unique(np.append(level % 1 if periodic else level.clip(0, 1), [0, 1]))
    distance = np.abs(np.subtract.outer(targets, (level[1:] + level[:-1]) / 2))
    distance = (np.minimum(distance, 1 - distance) if periodic else distance).min(axis=0)
    spacing = np.sqrt(1 + (ratio**2 - 1) * (distance / distance.max()) ** 2)
    share = np.append(0, np.cumsum(np.diff(level) / spacing))
    return level, share / share[-1]


def from_wall(
    count: int, wall: int, height: float, height_at: Callable[[float], float]
) -> Stretching:
    """Steps that grow by one factor from the level 0 or 1, where the first cell has a height."""
    step = even = 1 / (count - 1)
    if not height < (largest := height_at(even)):
        raise GeometryError(
            f"even levels give a first cell of only {largest:.3g}, not {height:g}; ask "
            "for fewer lines"
        )
    for _ in range(6):
        step = min(step * height / height_at(step), even)
    low, high, k = 0.0, -np.log(step), np.arange(count - 1)
    for _ in range(HALVINGS):  # the log of the factor
        growth = (low + high) / 2
        low, high = (
            (growth, high) if np.logaddexp.reduce(growth * k) < -np.log(step) else (low, growth)
        )
    level = np.append(0, np.cumsum(np.exp(growth * k)))
    level /= level[-1]
    return (1 - level[::-1] if wall else level), np.linspace(0, 1, count)
