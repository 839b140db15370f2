"""Piecewise polynomial maps of the reference triangle, and the search that inverts them.

A point of the reference triangle is the complex number ξ + iη. The loops are in `patches.c`.
"""

from __future__ import annotations

import ctypes
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..fem.elements.element import dimension, lagrange_nodes
from ..support.arrays import Array, group_min, offsets
from ..support.native import function
from ..support.parallel import Comm, joined

SOURCE = Path(__file__).with_name("patches.c")
_EVALUATE = "pointer int64 int64[] complex128[] complex128[]"
_ENCLOSE = "pointer int64 float64[] float64[] float64[]"
_LOCATE = "pointer pointer int64 complex128[] float64[] int64[] complex128[] float64[]"
HULL_DOUBLES = 15  # the size of a `Hull`


def coefficients_of(order: int, values: Array) -> Array:
    """The coefficients (patches, terms) with given values at the Lagrange nodes.

    The matrix is ill-conditioned, but a backward-stable solve still reproduces the values to
    rounding (Shen and Serkh, arXiv:2212.10519). Its inverse would not.
    """
    parts = np.linalg.solve(_monomials(order), np.r_[values.real, values.imag].T).T
    return parts[: len(values)] + 1j * parts[len(values) :]


@cache
def _monomials(order: int) -> Array:
    j, i = np.nonzero(np.add.outer(np.arange(order + 1), np.arange(order + 1)) <= order)
    x, y = (
        np.vander(column - 1 / 3, order + 1, increasing=True) for column in lagrange_nodes(order).T
    )
    return x[:, i] * y[:, j]


@dataclass(frozen=True, eq=False)
class Patches:
    """Patch k is `anchor[k]` plus a polynomial, which keeps tiny patches accurate."""

    anchor: Array  # (patches,) complex
    order: Array  # (patches,) int64
    coefficients: Array  # all, end to end
    slack: Array  # (patches,) how far outside a point may be and still count as on the patch

    def __post_init__(self) -> None:
        first = offsets(dimension(self.order))
        given = self.anchor, self.coefficients, self.order, first
        kinds = complex, complex, np.int64, np.int64
        arrays: list[Array] = [
            np.ascontiguousarray(a, kind) for a, kind in zip(given, kinds, strict=True)
        ]
        object.__setattr__(self, "_arrays", arrays)

    @property
    def struct(self) -> Any:
        """The `Patches` of the C code. It is never kept, so that patches can be copied."""
        return (ctypes.c_void_p * 4)(*(array.ctypes.data for array in vars(self)["_arrays"]))

    def _call(self, name: str, patch: Any, at: Any, width: tuple[int, ...]) -> Array:
        patch, at = np.broadcast_arrays(patch, at)
        patch, at = np.ascontiguousarray(patch, np.int64), np.ascontiguousarray(at, complex)
        result = np.empty((*patch.shape, *width), complex)
        function(SOURCE, name, _EVALUATE)(self.struct, patch.size, patch, at, result)
        return result

    def offset(self, patch: Any, at: Any) -> Array:
        """Values relative to the anchors; NaN for the patch -1."""
        return self._call("evaluate", patch, at, ())

    def value(self, patch: Any, at: Any) -> Array:
        """Values; NaN for the patch -1."""
        offset = self.offset(patch, at)
        return offset + self.anchor[patch] if len(self.anchor) else offset

    def slopes(self, patch: Any, at: Any) -> Array:
        """The derivatives (..., 2) along ξ and η."""
        return self._call("differentiate", patch, at, (2,))


class Found(NamedTuple):
    """Where points lie."""

    patch: Array  # -1 if nowhere
    at: Array
    distance: Array  # from the patch: 0 inside, infinite if nowhere


class Claim(NamedTuple):
    """The points, of so many that all ranks know, that one rank's patches hold."""

    comm: Comm
    size: int
    own: Array | slice  # on one rank all of them

    def merged(self, distance: Array, columns: list[Array]) -> list[Array]:
        """Values at all points, from the first rank whose patch is nearest; or NaN."""
        if self.comm.size == 1:
            return columns
        point, distance = (joined(self.comm, np.asarray(a)) for a in (self.own, distance))
        is_nearest = distance == group_min(point, distance, np.full(self.size, np.inf))[point]
        row = np.full(self.size, len(point))
        np.minimum.at(row, point[is_nearest], np.flatnonzero(is_nearest))
        return [np.append(joined(self.comm, part), np.nan)[row] for part in columns]


class _Index(ctypes.Structure):
    _fields_ = (
        ("arrays", ctypes.c_void_p * 4),
        ("leaves", ctypes.c_int64),
        ("period", ctypes.c_double),
    )


class Search:
    """A tree of padded boxes over some patches.

    Args:
        patches: All patches.
        chosen: Those to search.
        period: Of the imaginary part, or 0.
    """

    def __init__(self, patches: Patches, chosen: Array, period: float = 0) -> None:
        count, slack = len(patches.anchor), np.ascontiguousarray(patches.slack, float)
        hulls, boxes = np.empty((count, HULL_DOUBLES)), np.empty((count, 4))
        function(SOURCE, "enclose", _ENCLOSE)(patches.struct, count, slack, hulls, boxes)
        tree, leaf = _tree(boxes, chosen)
        self._patches, self._arrays = patches, (tree, leaf, hulls, slack)
        self._settings = len(leaf), period

    def find(self, z: Array, extra: Any = 0.0) -> Found:
        """Locate a flat array of points, with `extra` slack."""
        z, extra = np.ascontiguousarray(z, complex), np.full(len(z), extra, float)
        found = Found(np.empty(len(z), np.int64), np.empty(len(z), complex), np.empty(len(z)))
        index = _Index(tuple(array.ctypes.data for array in self._arrays), *self._settings)
        locate = function(SOURCE, "locate", _LOCATE)
        locate(self._patches.struct, ctypes.byref(index), len(z), z, extra, *found)
        return found

    def claim(self, comm: Comm, z: Array, extra: Any = 0.0) -> tuple[Claim, Found]:
        """Keep the points that lie here. Those beyond this rank's box are not searched for."""
        found = self.find(z, extra)
        own = slice(None) if comm.size == 1 else np.flatnonzero(found.patch >= 0)
        return Claim(comm, len(z), own), Found(*(column[own] for column in found))


def _tree(boxes: Array, chosen: Array) -> tuple[Array, Array]:
    """A heap of boxes, split at medians, and the patch of each leaf. Spare leaves hold NaN."""
    levels = max(len(chosen) - 1, 0).bit_length()
    leaf = np.r_[chosen, np.full(2**levels - len(chosen), -1)].astype(np.int64)
    boxes = np.r_[boxes, np.full((1, 4), np.nan)]
    centres = boxes[:, :2] + boxes[:, 2:]
    for level in range(levels):
        leaf = leaf.reshape(2**level, -1)
        group = centres[leaf]
        spread = np.fmax.reduce(group, axis=1) - np.fmin.reduce(group, axis=1)
        key = np.where(spread[:, :1] > spread[:, 1:], group[..., 0], group[..., 1])
        leaf = np.take_along_axis(leaf, np.argsort(key, axis=1, kind="stable"), axis=1).ravel()
    tree = [boxes[leaf]]
    for _ in range(levels):
        a, b = tree[0][0::2], tree[0][1::2]
        tree.insert(0, np.c_[np.fmin(a, b)[:, :2], np.fmax(a, b)[:, 2:]])
    return np.ascontiguousarray(np.concatenate([boxes[-1:], *tree])), leaf
