"""The cells and the potentials at given points of the reference triangle, for export."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..domains.canonical import TURN
from ..geometry.outline import SOURCE, Outline
from ..support.arrays import Array
from .atlas import Atlas
from .mapping import Mapping
from .potentials import Cells

SMALLEST = 1e-12  # of its distance from the origin: rounding would fold a smaller cell
VERTICES = np.array([0, 1, 1j])


class Samples(NamedTuple):
    """Arrays (cells, points)."""

    z: Array
    u: Array
    v: Array  # continuous within each cell; on round domains it jumps by 1 between some
    stretch: Array  # |f'|


def visible_cells(outline: Outline, atlas: Atlas | Cells) -> Array:
    """The cells that plain coordinates can hold. Around infinity they end at the seam."""
    corners = atlas.x.offset(np.arange(len(atlas.cap))[:, None], VERTICES)
    size = np.abs(corners - np.roll(corners, 1, axis=1)).min(axis=1)
    large = size > SMALLEST * np.maximum(np.abs(atlas.x.anchor), 1e-8 * outline.true_sides.extent)
    return np.flatnonzero(large & ~(atlas.cap & outline.unbounded))


@np.errstate(all="ignore")
def sample(mapping: Mapping, atlas: Atlas, cells: Array, at: Array) -> Samples:
    """Evaluate the given cells of an atlas at the points `at`, (points,) or (cells, points)."""
    canonical, cell = mapping.canonical, cells[:, None]
    z, g = atlas.x.value(cell, at), atlas.g.value(cell, at)
    w = canonical.from_flat(g)
    stretch = np.abs(atlas.slope(cell, at) * canonical.slope(w))
    if atlas.surface:
        area = np.abs(atlas.slope(cell, at)) ** 2 - np.abs(atlas.skew(cell, at)) ** 2
        stretch = np.sqrt(np.abs(area) / atlas.surface.density(cell, at)) * np.abs(
            canonical.slope(w)
        )
    u, v = canonical.levels_of_flat(g)
    if mapping.cap and mapping.outline.label[-1] == SOURCE:
        cap, v = atlas.cap[cells], g.imag / TURN
        w[cap], slope = mapping.cap.forward(mapping.cap.coordinate(z[cap]))
        middle = w[cap].mean(axis=1, keepdims=True)
        v[cap] = (np.angle(middle) % TURN + np.angle(w[cap] / middle)) / TURN
        u, stretch[cap] = canonical.levels(w)[0], np.abs(slope)
    return Samples(z, u, v, stretch)
