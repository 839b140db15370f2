"""Remove the joints that mean nothing, such as the start of a circle, where another curve grazes.

A vertex a little way from a point of tangency would leave a cusp too small to be meshed.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...support.arrays import Array, group_max, group_min
from ..curves.crossings import following
from ..curves.meetings import BEND
from ..curves.polyline import Polyline, feet, flatten
from ..curves.sides import Sides

GRAZING = 1e-5  # of a side's length: the gap at which another curve counts as close
SMOOTH, ALIKE = 1e-9, 1e-3  # at a joint: between the directions, and relatively the curvatures
STEP = 1e-5  # of t, over which the curvature is measured
ELSEWHERE = np.arange(1, 8) / 8  # where on a side a loop may start instead


def without_idle_joints(sides: Sides, loop: Array, label: Array) -> tuple[Sides, Array]:
    """The same loops, and for each of their sides the first given one that is part of it.

    A joint is idle if the curve and its label are the same on both sides of it.
    """
    each = np.arange(len(sides))
    before = np.argsort(following(loop))
    is_idle = sides.curved & sides.curved[before] & (label == label[before])
    if loop[-1] == 0 or not is_idle.any():
        return sides, each
    line = flatten(sides, 3 * BEND)
    is_idle[is_idle] = _is_smooth(sides, before[is_idle], each[is_idle])
    is_idle[is_idle] = _is_grazed(line, loop, each[is_idle], np.zeros(is_idle.sum()))
    if not is_idle.any():
        return sides, each

    # A loop needs one vertex, so one that would lose all gets a new one in the open.
    is_bare = np.bincount(loop, ~is_idle)[loop] == 0
    side = np.unique(np.searchsorted(loop, loop[is_bare])).repeat(len(ELSEWHERE))
    t = np.resize(ELSEWHERE, len(side))
    is_open = ~_is_grazed(line, loop, side, t)
    side, first = np.unique(side[is_open], return_index=True)
    is_idle &= ~is_bare | np.isin(loop, loop[side])
    sides, parent = sides.cut(side, t[is_open][first])
    is_idle = is_idle[parent] & (np.diff(parent, prepend=-1) > 0)
    return joined(sides, loop[parent], is_idle, parent)


def _is_smooth(sides: Sides, arriving: Array, leaving: Array) -> Array:
    behind, into = sides.velocity(arriving[:, None], np.array([1 - STEP, 1])).T
    out, ahead = sides.velocity(leaving[:, None], np.array([0, STEP])).T
    is_moving = (np.abs(into) > sides.lengths[arriving] / 10) & (
        np.abs(out) > sides.lengths[leaving] / 10
    )
    turn_in = np.angle(into * behind.conj()) * np.abs(out)
    turn_out = np.angle(ahead * out.conj()) * np.abs(into)
    is_alike = np.abs(turn_in - turn_out) <= ALIKE * (np.abs(turn_in) + np.abs(turn_out))
    return is_moving & is_alike & (np.abs(np.angle(out * into.conj())) < SMOOTH)


def _is_grazed(line: Polyline, loop: Array, side: Array, t: Array) -> Array:
    """Whether another loop passes close to some points of the sides."""
    if not len(side):
        return np.zeros(0, bool)
    sides, z = line.sides, line.sides.at(side, t).astype(complex)
    close = GRAZING * sides.lengths[side]
    edge, point, _ = line.around(np.arange(len(line)), line.sag + close.max(), z)
    is_other = loop[line.side[edge]] != loop[side[point]]
    edge, point = edge[is_other], point[is_other]
    foot = sides.at(
        line.side[edge], feet(sides, line.side[edge], line.guess(edge, z[point]), z[point])
    )
    return group_min(point, np.abs(foot - z[point]), 2 * close) < close


def joined(sides: Sides, loop: Array, is_idle: Array, parent: Array) -> tuple[Sides, Array]:
    """Join each side whose start is idle to the one before, at an even speed."""
    each = np.arange(len(sides))
    start = group_min(loop[~is_idle], each[~is_idle], np.full(loop[-1] + 1, np.inf))[loop]
    order = np.lexsort((each < start, loop))
    sides, run = sides.take(order), np.cumsum(~is_idle[order]) - 1
    out, into = np.abs(sides.velocity(each[:, None], np.array([0.0, 1.0]))).T
    duration = np.ones(len(sides))
    for k in np.flatnonzero(is_idle[order]):
        duration[k] = duration[k - 1] * out[k] / into[k - 1]
    width = sides.width * (duration / np.bincount(run, duration)[run])[sides.side]
    error = group_max(run, sides.error, np.zeros(run[-1] + 1))
    first = group_min(run, parent[order], np.full(len(error), np.inf)).astype(int)
    return replace(sides, side=run[sides.side], width=width, error=error), first
