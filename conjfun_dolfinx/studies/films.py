"""The derivative of what welded films add to the energies.

The mesh has no cells in such a skin, so its motion cannot show this. But the skin's effect is small
and smooth, and its differences between rough solves are accurate enough.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..errors import GeometryError
from ..fem.solution import Solution
from ..geometry.overlay.skins import Skins
from ..problem.problem import Problem
from ..support.arrays import EPS, Array
from ..support.parallel import total
from .steps import UNUSABLE, Shifted

MOTION = 2e-3  # of the shape's size or of a side's length, in one step at most
THICKENING = 0.25  # likewise of a film's thickness
MOST_STEPS = 30


class FilmRate(NamedTuple):
    """Both are (potentials, potentials)."""

    rate: Array
    doubt: Array


def film_rate(
    base: Solution,
    shifted: Shifted,
    value: float,
    scale: float,
    solve: Callable[[Problem], Solution],
) -> FilmRate:
    """By one parameter, which would move the shape by its size if it changed by the scale."""
    step, effect = _step(base.problem, shifted, value, MOTION * scale), base.integrals.skin_change
    slopes = []
    for length in step, step / 2:
        ahead, behind = (solve(shifted(value + way * length)) for way in (1, -1))
        slopes.append((ahead.integrals.skin_change - behind.integrals.skin_change) / (2 * length))
    rate = (4 * slopes[1] - slopes[0]) / 3  # Richardson's
    # The effect is right to first order in the film's strength, so its rate misses twice as much.
    doubt = total(base.mesh.comm, base.integrals.skin_doubt.sum(axis=1))
    second_order = doubt.max() / max(np.abs(effect).max(), 1e-300)
    return FilmRate(rate, np.abs(slopes[1] - rate) + 2 * min(second_order, 1) * np.abs(rate))


def _step(base: Problem, shifted: Shifted, value: float, step: float) -> float:
    """The longest step over which the films and the sides stay much as they are."""
    for _ in range(MOST_STEPS):
        if all(_is_like(base, shifted, value + way * step) for way in (1, -1)):
            return (abs(value) + step) - abs(value)
        if (step := step / 4) < 1e3 * EPS * abs(value):
            break
    raise GeometryError("a film appears or vanishes there")


def _is_like(base: Problem, shifted: Shifted, value: float) -> bool:
    def sizes(problem: Problem) -> tuple[Array, Array]:
        layout = problem.layout
        widths = layout.skins.width if isinstance(layout.skins, Skins) else np.zeros(0)
        return np.sort(widths[widths > 0]), np.sort(layout.sides.lengths)

    try:
        pairs = zip(sizes(base), sizes(shifted(value)), (THICKENING, 10 * MOTION), strict=True)
    except UNUSABLE:
        return False
    return all(a.shape == b.shape and np.allclose(b, a, most, 0) for a, b, most in pairs)
