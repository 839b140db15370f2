"""How much of a parameter is much: judged by how far the given curves move, and not by its unit."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..geometry.curves.sides import Sides
from ..problem.problem import Problem
from ..support.arrays import EPS, Array

type Shifted = Callable[[float], Problem]  # from the value of one parameter

FIRST = 4e-6  # of the value or, if that is 0, of the shape's size
SEEN, FURTHEST = 1e3, 1e-3  # a motion counts from so many roundings up to this share of the size
JUMP = 1e6  # between the steps that are tried, until one is too short and one too long
MOST_STEPS = 14  # enough to cover 36 powers of ten each way, and then to close in
UNUSABLE = ArithmeticError, ValueError  # what a user's function raises far from its values


class Scale(NamedTuple):
    """What a search has found."""

    step: float  # one that keeps the shape valid
    whole: float  # the change that would move it by its size; at least, if no motion was seen


def scale_of(shifted: Shifted, value: float) -> Scale:
    """Search for a step that moves the curves, or changes the materials, a little."""
    base = shifted(value)
    size = base.outline.size
    noise = SEEN * EPS * (1 + abs(base.outline.origin) / size)
    step = first = FIRST * (abs(value) or size)
    short, long = 0.0, math.inf
    for _ in range(MOST_STEPS):
        moved = _motion(shifted, value, step, size)
        if noise < moved < max(FURTHEST, SEEN * noise):
            return Scale(step, step / moved)
        short, long = (step, long) if moved <= noise else (short, step)
        if long < 4 * short or not first / JUMP**6 < step < first * JUMP**6:
            break
        is_enclosed = short > 0 and long < math.inf
        step = math.sqrt(short * long) if is_enclosed else short * JUMP or long / JUMP
    # It does nothing nearby, or the shape jumps or is invalid on one side.
    return Scale(step := min(short or first, first), step / FIRST)


def _motion(shifted: Shifted, value: float, step: float, size: float) -> float:
    """How far a step moves the curves, in the size, or changes a logarithm; inf if it cannot."""
    try:
        with np.errstate(all="ignore"):
            before, after = (_given(shifted(value + k * step), size) for k in (0, 1))
            if before.shape != after.shape:  # a special value may hide a vertex, so look beyond it
                before = _given(shifted(value + 2 * step), size)
    except UNUSABLE:
        return math.inf
    return float(np.abs(after - before).max()) if before.shape == after.shape else math.inf


def _given(problem: Problem, size: float) -> Array:
    """Points that fix the curves before any weld, over the size; and the materials' logarithms."""
    outline, cut = problem.outline, problem.cut
    drawn = Sides.join(cut.sheet.parts) if cut else outline.true_sides
    parts = [drawn.shifted(outline.origin), *problem.coefficient.regions]
    points = np.concatenate([[outline.origin], *(part.samples.ravel() for part in parts)])
    return np.append(points / size, np.log(problem.coefficient.values))
