"""The power of r with which the solution leaves a vertex where materials meet.

In each sector u = r^α (a cos αφ + b sin αφ). Across an interface u and the flux are continuous, so
a product of 2 × 2 matrices carries them round the vertex. The α are those for which that meets the
boundary conditions, or returns to its start.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..geometry.layout import Layout
from ..geometry.outline import INTERFACE, U0, U1
from ..geometry.strata import pruefer_angle
from ..support.arrays import Array

NARROWEST = 1e-3  # the angle that stands for that of a cusp
HALVINGS = 45
LARGEST = 1e4  # a vertex with a higher power is no corner to speak of
WHOLE = 1e-6  # a power this near to a whole number is a polynomial


def exponents(layout: Layout, angle: Array, values: Array, ends: list[int]) -> Array:
    """α at each vertex, given the angle of its sector, the materials' values, and the ends."""
    alpha = np.pi / np.maximum(angle, NARROWEST) / np.where(layout.marked, 2, 1)
    alpha[ends] *= 2  # both sides are insulated; this term follows the logarithm
    if not (layout.label == INTERFACE).any():
        return alpha
    sectors = _sectors(layout)
    is_there, last = sectors >= 0, sectors[np.arange(len(sectors)), (sectors >= 0).sum(axis=1) - 1]
    angles = angle[sectors] * is_there
    value = values[layout.material[layout.region]][np.where(is_there, sectors, last[:, None])]
    is_closed = layout.glue[sectors[:, 0]] >= 0
    # The phase is 0 or π where u vanishes, and π/2 where its flux does.
    start, end = (
        np.where(is_closed | np.isin(layout.label[side], (U0, U1)), 0, np.pi / 2)
        for side in (sectors[:, 0], layout.before[last])
    )
    first_goal = np.where(end > start, end, end + np.pi)
    goals = first_goal + np.pi * np.arange(3)[:, None]
    roots = _root(lambda a: pruefer_angle(a, start, angles, value) - goals, 0, LARGEST)
    # Those of a closed circuit lie between those of one that is cut open.
    lowest = _root(lambda a: _trace(a, angles, value) - 2, roots[0], roots[1])
    second = _root(lambda a: 2 - _trace(a, angles, value), roots[1], roots[2])
    lowest, second = np.where(is_closed, [lowest, second], roots[:2])
    leading = np.where(np.abs(lowest - np.round(lowest)) < WHOLE, second, lowest)
    leading = np.where(np.abs(leading - np.round(leading)) < WHOLE, np.round(lowest), leading)
    alpha[sectors[is_there]] = np.repeat(leading, is_there.sum(axis=1))
    return alpha


def _sectors(layout: Layout) -> Array:
    """The vertices (junctions, sectors) of each junction, counter-clockwise, padded with -1."""
    vertex, junction = np.arange(len(layout.glue)), layout.junction
    following = layout.glue[layout.before]
    is_open = np.isin(junction, junction[layout.glue < 0])
    first = vertex[np.where(is_open, layout.glue < 0, junction == vertex) & (following >= 0)]
    columns = [first]
    while len(first):
        column = np.where(columns[-1] >= 0, following[columns[-1]], -1)
        column[column == first] = -1
        if (column < 0).all():
            break
        columns.append(column)
    return np.column_stack(columns)


def _trace(alpha: Array, angles: Array, value: Array) -> Array:
    cosine, sine = np.cos(alpha[:, None] * angles), np.sin(alpha[:, None] * angles)
    matrices = np.moveaxis(
        np.array([[cosine, sine / value], [-sine * value, cosine]]), (0, 1), (2, 3)
    )
    product = matrices[:, 0]
    for k in range(1, angles.shape[1]):
        product = matrices[:, k] @ product
    return product[:, 0, 0] + product[:, 1, 1]


def _root(rising: Callable[[Array], Array], low: Array | float, high: Array | float) -> Array:
    """By bisection. SciPy's `find_root` takes longer to import than a small solve to run."""
    low, high = np.atleast_1d(low), np.atleast_1d(high)
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        is_below = rising(middle) < 0
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    return high
