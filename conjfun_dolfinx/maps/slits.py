"""The slits that holes go to. On each, one part of g is constant, and the other has a range."""

from __future__ import annotations

import numpy as np

from ..geometry.outline import FLOATING, HOLE, Outline
from ..meshing.curving import NEXT
from ..support.arrays import Array
from ..support.parallel import Comm, joined
from .atlas import Atlas
from .cells import VERTICES

SAMPLES, ZOOMS = 17, 9  # each zoom narrows the search for an extreme by a factor of 8


def slit_ends(outline: Outline, atlas: Atlas, comm: Comm) -> Array:
    """g (holes, 2) at the lower and the upper end of each slit."""
    is_hole = np.isin(outline.label, (HOLE, FLOATING))
    along = 1j if FLOATING in outline.label else 1
    cell, edge = np.nonzero((atlas.cells.sides >= 0) & is_hole[atlas.cells.sides])
    start, way = VERTICES[edge][:, None], (VERTICES[NEXT[edge]] - VERTICES[edge])[:, None]

    def extreme(sign: int) -> Array:
        s = np.full((len(cell), 1), 0.5)
        for zoom in range(ZOOMS):
            s = np.clip(s + np.linspace(-0.5, 0.5, SAMPLES) / 8**zoom, 0, 1)
            heights = sign * (atlas.g.offset(cell[:, None], start + s * way) / along).real
            s = np.take_along_axis(s, heights.argmax(axis=1)[:, None], 1)
        return s

    s = np.hstack([0 * start.real, 0 * start.real + 1, extreme(-1), extreme(1)])
    own = (
        outline.loop[atlas.cells.sides[cell, edge]],
        *atlas.cells.vertices[cell, [edge, NEXT[edge]]],
    )
    g = atlas.g.value(cell[:, None], start + s * way)
    loop, first, last, g = (joined(comm, column) for column in (*own, g))
    ends = np.zeros((len(holes := np.unique(loop)), 2), complex)
    for row, hole in zip(ends, holes, strict=True):
        on_hole = g[loop == hole][_in_sequence(first[loop == hole], last[loop == hole])]
        jumps = np.append(0, np.cumsum(on_hole[1:, 0] - on_hole[:-1, 1]).imag)
        if atlas.period:
            on_hole -= 1j * atlas.period * np.round(jumps / atlas.period)[:, None]
        heights = (on_hole / along).real
        row[:] = on_hole.flat[[heights.argmin(), heights.argmax()]]
    return ends


def _in_sequence(first: Array, last: Array) -> list[int]:
    """The edges of a loop in their order along it, given their vertices."""
    starting_at = {vertex: edge for edge, vertex in enumerate(first.tolist())}
    order = [0]
    while len(order) < len(first):
        order.append(starting_at[last[order[-1]]])
    return order
