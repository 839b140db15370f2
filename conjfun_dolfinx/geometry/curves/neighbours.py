"""Which points and chords lie near which. Exact distances are left to NumPy, which is far quicker
at them than the search tree."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import shapely

from ...support.arrays import EPS, Array

FEW, FEW_PAIRS = 60, 100_000  # on one side, or in all: trying all is quicker than a search tree
HANDFUL = 4000  # pairs, whose distances cost less than their boxes


class Boxes:
    """The boxes around stretches, whose two ends may be one point, widened by a margin."""

    def __init__(self, start: Array, end: Array, margin: Any = None) -> None:
        x0, y0, x1, y1 = start.real, start.imag, end.real, end.imag
        self.left, self.right, self.low, self.high = x0, x0, y0, y0
        if end is not start:
            self.left, self.right = np.minimum(x0, x1), np.maximum(x0, x1)
            self.low, self.high = np.minimum(y0, y1), np.maximum(y0, y1)
        if margin is not None:
            margin = margin + 4 * EPS * (margin + np.abs(start) + np.abs(end))
            self.left, self.right = self.left - margin, self.right + margin
            self.low, self.high = self.low - margin, self.high + margin

    @cached_property
    def _polygons(self) -> Array:
        return shapely.box(self.left, self.low, self.right, self.high)

    @cached_property
    def _tree(self) -> Any:
        return shapely.STRtree(self._polygons)

    def meeting(self, others: Boxes) -> tuple[Array, ...]:
        """All pairs (one of these, one of the others) that overlap, in the order of these."""
        counts = len(self.left), len(others.left)
        if min(counts) > FEW and counts[0] * counts[1] > FEW_PAIRS:
            return tuple(others._tree.query(self._polygons))
        meets = (self.left[:, None] <= others.right) & (others.left <= self.right[:, None])
        meets &= (self.low[:, None] <= others.high) & (others.low <= self.high[:, None])
        return meets.nonzero()


def within(points: Array, around: Array, distance: Any) -> Array:
    """All pairs (k, point) with the point within a distance of the point `around[k]`."""
    distance = np.full(len(around), distance)
    if len(around) * len(points) < HANDFUL:
        return np.array((np.abs(around[:, None] - points) <= distance[:, None]).nonzero())
    k, point = Boxes(around, around, distance).meeting(Boxes(points, points))
    is_near = np.abs(around[k] - points[point]) <= distance[k]
    return np.array([k[is_near], point[is_near]])


def longer_first(shapes: Array, pairs: Array) -> Array:
    """Of pairs (2, n) that come in both orders, those in which shapely's predicates are quick.

    It builds an index of the first shape only, and walks along the second.
    """
    by_length = shapely.get_num_coordinates(shapes).argsort().argsort()
    shapely.prepare(shapes)
    return pairs[:, np.greater(*by_length[pairs])]
