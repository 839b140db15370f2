"""Pockets: cells whose whole image is smaller than its own error.

Behind a neck or up a dead end the map crowds so much that it is no longer one to one. A search
may then find a well-conditioned pre-image at the mouth, while another lies deep inside.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..support.arrays import Array, cross, group_max, group_min
from ..support.parallel import Comm
from .atlas import THIN, Atlas

COLLAPSED = 3  # an image that is at most this many times its error
_SAMPLES = np.array([0, 1, 1j, (1 + 1j) / 3])
_AROUND = np.add.outer([-1, 0, 1], [-1j, 0, 1j]).ravel()


@dataclass(frozen=True, eq=False)
class Pockets:
    """Lattices of squares in the image, each with the box around the pockets that map near it."""

    levels: list[tuple[float, Array, Array, Array]]  # the spacing, the squares, and both corners

    def distance(self, g: Array, z: Array) -> Array:
        """How far from z a pocket lies whose image cannot be told from g; 0 if there is none."""
        found = np.zeros(len(g))
        for spacing, squares, low, high in self.levels:
            square = np.round(g / spacing)
            at = np.minimum(np.searchsorted(squares, square), len(squares) - 1)
            k = np.flatnonzero(squares[at] == square)
            farthest = np.maximum(np.abs(z[k] - low[at[k]]), np.abs(z[k] - high[at[k]]))
            found[k] = np.fmax(found[k], farthest)
        return found


def find_pockets(atlas: Atlas, smallest: float, comm: Comm) -> Pockets:
    """Those of all ranks. Stout cells below the size `smallest` cannot move a pre-image far."""
    cell = np.flatnonzero(~atlas.cap)[:, None]
    z, g, noise = atlas.x.value(cell, _SAMPLES), atlas.g.value(cell, _SAMPLES), atlas.noise[cell]
    size, image = (np.abs(a - a[:, 3:]).max(axis=1, keepdims=True) for a in (z, g))
    # In a needle even the smallest cells are far from the mouth.
    is_thin = size**2 > THIN * np.abs(cross(z[:, 1:2] - z[:, :1], z[:, 2:3] - z[:, :1]))
    chosen = ((image <= COLLAPSED * noise) & ((size > smallest) | is_thin))[:, 0]
    parts = [(z[chosen], g[chosen], np.broadcast_to(noise + image, z.shape)[chosen])]
    parts = comm.allgather(parts[0])
    z, g, reach = (np.concatenate(column).ravel() for column in zip(*parts, strict=True))
    if atlas.period:
        g = np.add.outer(1j * atlas.period * np.arange(-1, 2), g).ravel()
        z, reach = np.tile(z, 3), np.tile(reach, 3)
    spacings, levels = 2.0 ** np.floor(np.log2(reach)), []
    for spacing in np.unique(spacings):
        here = spacings == spacing
        squares, square = np.unique(
            np.add.outer(np.round(g[here] / spacing), _AROUND), return_inverse=True
        )
        points, far = np.repeat(z[here], len(_AROUND)), np.full(len(squares), np.inf)
        low, high = (
            extreme(square.ravel(), points.real, start)
            + 1j * extreme(square.ravel(), points.imag, start)
            for extreme, start in ((group_min, far), (group_max, -far))
        )
        levels.append((float(spacing), squares, low, high))
    return Pockets(levels)
