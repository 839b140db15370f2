"""Check that closed curves neither cross nor touch, while slits and cusps stay allowed."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import shapely

from ..arrays import Array, cross
from ..errors import GeometryError
from ..limits import BOUNDARY_EDGES
from .points import coincidence, place
from .polyline import Polyline, flatten, within
from .sides import Sides

BATCH = 256  # edges: a scribble has too many crossings to list, so stop at the first batch with one
CUSP_ANGLE = 0.1  # sides that meet at less than this angle may be tangent
CUSP_REACH = 0.01  # the share of their length in which they are then allowed to run together


def following(loop: Array) -> Array:
    """The item after each one, round its loop; `loop` is ascending."""
    after = np.arange(1, len(loop) + 1)
    last = np.r_[loop[1:] != loop[:-1], True]
    after[last] = np.searchsorted(loop, loop[last])
    return after


def find_twins(sides: Sides) -> Array:
    """For each face of a slit, the side that runs back along it; -1 for other sides."""
    twin, close = np.full(len(sides), -1), coincidence(sides.samples)
    z = sides.at(np.arange(len(sides))[:, None], np.linspace(0, 1, 7)).astype(complex)
    i, j = within(z[:, 3], z[:, 3], close)
    same = (i != j) & (np.abs(z[i] - z[j, ::-1]).max(axis=1) <= close)
    twin[i[same]] = j[same]
    return np.where(twin[twin] == np.arange(len(sides)), twin, -1)


def vertex_classes(after: Array, twin: Array) -> Array:
    """A label for the start of each side, equal where a slit puts two vertices in one place."""
    label, faces = np.arange(len(after)), np.flatnonzero(twin >= 0)
    a, b = faces, after[twin[faces]]
    while (label[a] != label[b]).any():
        np.minimum.at(label, np.r_[a, b], np.r_[label[b], label[a]])
    return label


def separate(sides: Sides, loop: Array, describe: Callable[[int, int, str], str]) -> Polyline:
    """A polyline so fine that it is disjoint, and nested, just as the curves are.

    Raises:
        GeometryError: Two sides meet. `describe(side, side, place)` words the message.
    """
    after, twin, touch = following(loop), find_twins(sides), coincidence(sides.samples)
    vertex = vertex_classes(after, twin)
    line = flatten(sides, 0.3)
    while len(line) <= BOUNDARY_EDGES:
        cusp, split = _cusps(line, after, twin)
        nodes = len(sides) + np.arange(len(line))[:, None] + [0, 1]
        nodes[line.first[:-1], 0], nodes[line.first[1:] - 1, 1] = vertex, vertex[after]
        # A curve that starts at rest has several nodes that are as good as its end.
        for end, name, near in (
            (sides.heads, vertex, line.t < 0.5),
            (sides.tails, vertex[after], line.t > 0.5),
        ):
            near &= np.abs(line.ends - end[line.side, None]) <= 4 * touch
            nodes = np.where(near, name[line.side, None], nodes)
        single = twin[line.side] < line.side  # one face stands for a slit
        curved = line.sag > touch
        for first in range(0, len(line), BATCH):
            i, j = _close_pairs(line, slice(first, first + BATCH), touch)
            linked = (nodes[i, :, None] == nodes[j, None, :]).any(axis=(1, 2))
            doubt = single[i] & single[j] & ~linked & ((cusp[i] < 0) | (cusp[i] != cusp[j]))
            i, j = i[doubt], j[doubt]
            split[i] = split[j] = True
            for k in np.flatnonzero(~(curved[i] | curved[j]))[:1]:
                near = shapely.shortest_line(line.segments[i[k]], line.segments[j[k]]).coords[0]
                a, b = sorted((int(line.side[i[k]]), int(line.side[j[k]])))
                raise GeometryError(describe(a, b, place(_rounded(complex(*near), 100 * touch))))
            if len(k := np.flatnonzero(_straddles(line, i, j) & _straddles(line, j, i))[:1]):
                split = np.isin(np.arange(len(line)), [i[k], j[k]])  # only its place is in doubt
                break
        if not (split & curved).any():
            return line
        line = line.split(split & curved)
    raise GeometryError(
        f"the boundary needs more than the limit of {BOUNDARY_EDGES} edges to be told apart from "
        f"itself, many of them near {place(line.ends[line.length.argmin(), 0])}"
    )


def _straddles(line: Polyline, i: Array, j: Array) -> Array:
    """Whether the edges j start and end well clear of the edges i, on opposite sides."""
    a, b = cross(line.chord[i], (line.ends[j] - line.ends[i, :1]).T)
    clear = 2 * (line.sag[i] + line.sag[j]) * line.length[i]
    return (a * b < 0) & (np.minimum(np.abs(a), np.abs(b)) > clear)


def _rounded(z: complex, accuracy: float) -> complex:
    digits = -int(np.ceil(np.log10(accuracy)))
    return complex(round(z.real, digits), round(z.imag, digits))


def _close_pairs(line: Polyline, edges: slice, touch: float) -> tuple[Array, Array]:
    i, j = line.tree.query(line.segments[edges], "dwithin", distance=2 * line.sag[edges] + touch)
    i += edges.start
    i, j = i[i != j], j[i != j]
    close = (
        shapely.distance(line.segments[i], line.segments[j]) <= line.sag[i] + line.sag[j] + touch
    )
    return i[close], j[close]


def _cusps(line: Polyline, after: Array, twin: Array) -> tuple[Array, Array]:
    """The cusp that each edge is right beside (or -1), and the edges that may cross a neighbour."""
    sides = line.sides
    into, out = line.first[1:] - 1, line.first[after]
    angle = np.abs(np.angle(-line.chord[into] * line.chord[out].conj()))
    bends = line.bend[into] + line.bend[out]
    curved = (sides.curved | sides.curved[after]) & (twin != after)
    reach = CUSP_REACH * np.minimum(sides.lengths, sides.lengths[after])
    reach[~curved | (angle > CUSP_ANGLE + bends)] = 0
    cusp, before = np.full(len(line), -1), np.argsort(after)
    for joint in (line.side, before[line.side]):  # named for the side that ends there
        beside = np.abs(line.ends - sides.tails[joint, None]).max(axis=1) < reach[joint]
        cusp[beside] = joint[beside]
    folded = np.zeros(len(line), bool)
    folded[np.r_[into, out][np.tile(curved & (angle < bends), 2)]] = True
    return cusp, folded & (cusp < 0)
