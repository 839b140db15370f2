"""Orthogonal grids, and the check for folded cells."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import GeometryError
from ..problem.image import Image
from ..support.arguments import whole
from ..support.arrays import Array, cross
from ..support.limits import POINTS
from .mapping import Mapping
from .spacing import spaced

type Spacing = int | Sequence[float] | Array

FLAT = 1e-6  # an angle within this of a straight one is no fold: a corner on a side has one


def as_levels(values: Any, name: str) -> Array:
    """One level or several, each from 0 to 1."""
    try:
        levels = np.atleast_1d(values).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        levels = np.zeros((0, 0))
    if levels.ndim != 1 or not ((levels >= 0) & (levels <= 1)).all():
        raise GeometryError(f"{name} is {values!r:.60}; levels are numbers from 0 to 1")
    return levels


def grid_levels(image: Image, nu: Spacing, nv: Spacing) -> tuple[Array, Array]:
    """The levels of u and of v. Even levels of u stop short of 1 where that is infinity."""
    u, v = (
        as_levels(given, name)
        if np.iterable(given)
        else spaced(whole(given, name, 2, POINTS), fixed)
        for given, name, fixed in zip((nu, nv), ("nu", "nv"), image.levels.fixed, strict=True)
    )
    if image.ends_at_infinity and not np.iterable(nu):
        u = np.linspace(0, 1, len(u), endpoint=False)
    if len(u) * len(v) > POINTS:
        raise GeometryError(f"a grid of {len(u)} × {len(v)} points is over the limit of {POINTS}")
    return u, v


@np.errstate(all="ignore")
def grid(mapping: Mapping, u: Array, v: Array) -> tuple[Array, Array]:
    """The points (u, v), and which are in doubt. A level on a slit takes its upper face."""
    image = mapping.image
    u, v = mapping.off_slits(0, u), mapping.off_slits(1, v % 1 if image.period else v)
    w = image.levels.point(*np.meshgrid(u, v, indexing="ij"))
    z, doubtful = mapping.inverse(w.ravel(), for_grid=True)
    return z.reshape(w.shape), doubtful


@np.errstate(all="ignore")
def tangled(z: Array, turn: float) -> Array:
    """The cells (nu - 1, nv - 1) that are not convex, turn the wrong way, or lack a point."""
    corners = np.stack([z[:-1, :-1], z[1:, :-1], z[1:, 1:], z[:-1, 1:]])
    out = np.roll(corners, -1, axis=0) - corners
    into = np.roll(out, 1, axis=0)
    convex = turn * cross(into, out) >= -FLAT * np.abs(into) * np.abs(out)
    return ~(convex.all(axis=0) & (turn * cross(out[0] + out[1], out[1] + out[2]) > 0))


def nearest_within(flags: Array) -> tuple[Array, Array]:
    """For each entry of a table, the indices of the nearest that is flagged."""
    from scipy.ndimage import distance_transform_edt

    i, j = distance_transform_edt(~flags, return_distances=False, return_indices=True)
    return i, j


def filled(z: Array) -> Array:
    """A grid whose missing points continue the lines at the nearest point that is there."""
    if (is_there := np.isfinite(z)).all() or not is_there.any():
        return z
    z, missing = z.copy(), np.argwhere(~is_there)
    source = np.column_stack([index[~is_there] for index in nearest_within(is_there)])
    around, found = np.pad(z, 1, constant_values=np.nan), z[tuple(source.T)]
    for step, way in zip(np.eye(2, dtype=int), (missing - source).T, strict=True):
        behind, here, ahead = (around[tuple((source + 1 + k * step).T)] for k in (-1, 0, 1))
        found += way * np.nan_to_num(np.where(np.isnan(ahead), here - behind, ahead - here))
    z[~is_there] = found
    return z
