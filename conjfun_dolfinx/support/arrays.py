"""Array types and index helpers that every stage uses."""

from __future__ import annotations

import math
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

type Array = NDArray[Any]

EPS = float(np.finfo(float).eps)
LONG_EPS = float(np.finfo(np.longdouble).eps)


def runs(counts: Array) -> tuple[Array, Array]:
    """Lay out runs of the given lengths; return each item's run and its place in that run."""
    run = np.arange(len(counts)).repeat(counts)
    return run, np.arange(len(run)) - (counts.cumsum() - counts)[run]


def offsets(counts: Array) -> Array:
    """Where each run of the given lengths starts, and then where the last one ends."""
    limits = np.zeros(len(counts) + 1, int)
    limits[1:] = counts.cumsum()
    return limits


def components(count: int, first: Array, second: Array) -> Array:
    """For each of `count` items, the least one that a chain of pairs links it to.

    On small graphs, as most are, SciPy's `connected_components` takes ten times as long.
    """
    label = np.arange(count)
    while (label[first] != label[second]).any():
        a, b = label[first], label[second]
        np.minimum.at(label, np.maximum(a, b), np.minimum(a, b))
        while (label[label] != label).any():
            label = label[label]
    return label


def cycles(following: Array, members: Array) -> list[Array]:
    """The cycles of a permutation through some of its members, each from the first of those."""
    after, seen, found = following.tolist(), set[int](), []
    for item in members.tolist():
        cycle = []
        while item not in seen:
            seen.add(item)
            cycle.append(item)
            item = after[item]
        if cycle:
            found.append(np.array(cycle))
    return found


def is_one_of(values: Array, *few: int) -> Array:
    """As `np.isin`, in a tenth of the time on small arrays."""
    return reduce(np.logical_or, [values == one for one in few])


def distinct(values: Array) -> Array:
    """As `np.unique`, whose hash table is several times slower than sorting whole numbers."""
    rising = np.sort(values, axis=None)
    is_new = np.ones(len(rising), bool)
    is_new[1:] = rising[1:] != rising[:-1]
    return rising[is_new]


def row_max(values: Array) -> Array:
    """The greatest in each of many short rows, in a fifth of the time that `max` takes."""
    return reduce(np.maximum, values.T)


def cross(a: Any, b: Any) -> Any:
    """The cross product of plane vectors given as complex numbers."""
    return a.real * b.imag - a.imag * b.real


def dot(a: Any, b: Any) -> Any:
    """The scalar product of plane vectors given as complex numbers."""
    return a.real * b.real + a.imag * b.imag


def signed_area(z: Array) -> float:
    """Within a polyline and its closing chord; positive if it runs counter-clockwise."""
    return float(cross(z[:-1] - z[0], z[1:] - z[0]).sum()) / 2


def xy(z: Array) -> Array:
    """Complex points as real ones, with a last axis of length 2."""
    return np.array(z, complex, order="C")[..., None].view(float)


def extent(z: Array) -> float:
    """The diagonal of the box around the points."""
    x, y = z.real, z.imag
    return math.hypot(x.max() - x.min(), y.max() - y.min())


def middle(z: Array) -> complex:
    """The centre of the box around the points."""
    return complex(z.real.min() + z.real.max(), z.imag.min() + z.imag.max()) / 2


def group_min(group: Array, values: Array, start: Array) -> Array:
    """Lower each entry of `start` to the least of the values in its group."""
    least = np.array(start, dtype=float)
    np.minimum.at(least, group, np.asarray(values, float))  # it is slow on mixed types
    return least


def group_max(group: Array, values: Array, start: Array) -> Array:
    """Raise each entry of `start` to the greatest of the values in its group."""
    greatest = np.array(start, dtype=float)
    np.maximum.at(greatest, group, np.asarray(values, float))
    return greatest
