"""Points through which a loop passes more than once without crossing, as at a crescent's horns.

Around such a *pinch* the paths that leave and those that arrive take turns. The sectors between
them lie on the loop's left and on its right in turn, and the loop goes round those of one hand.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...support.arrays import Array, distinct
from .polyline import reach
from .sides import Sides

RADIUS = 0.01  # of the shortest side there: on this circle tangent sides have parted
SAME_WAY = 1e-9  # radians


class Pinch(NamedTuple):
    """The sides that meet at one."""

    leaving: Array
    arriving: Array  # the side across the sector that the loop does not go round
    is_left: bool  # whether it goes round those on its left, which a domain there needs


def find_pinches(sides: Sides, loop: Array, after: Array, twin: Array) -> list[Pinch]:
    """Those of vertices that are exactly equal. Crossings, and the faces of slits, are none."""
    if len(distinct(sides.heads)) == len(sides):
        return []
    _, point, visits = np.unique(sides.heads, return_inverse=True, return_counts=True)
    before, found = np.argsort(after), []
    on_slit = np.bincount(point, (twin >= 0) | (twin[before] >= 0)) > 0
    for k in np.flatnonzero((visits > 1) & ~on_slit):
        leaving = np.flatnonzero(point == k)
        if np.ptp(loop[leaving]) == 0 and (pinch := _pinch(sides, leaving, before[leaving])):
            found.append(pinch)
    return found


def _pinch(sides: Sides, leaving: Array, arriving: Array) -> Pinch | None:
    count = len(leaving)
    paths = Sides.join([sides.take(leaving), sides.take(arriving[::-1]).reversed()])
    path, radius = np.arange(2 * count), np.full(2 * count, RADIUS * paths.lengths.min())
    angle = np.angle(reach(paths, path, radius, np.full(2 * count, 0.5), 1e-12)[1])
    order = np.argsort(angle)
    if np.diff(angle[order], append=angle.min() + 2 * np.pi).min() < SAME_WAY:
        return None
    place = np.argsort(order)[:count]
    on_left, on_right = order[(place + 1) % (2 * count)], order[place - 1]
    for own, other, is_left in (on_left, on_right, True), (on_right, on_left, False):
        if (own == path[count:]).all():
            return Pinch(leaving, arriving[other - count], is_left)
    return None
