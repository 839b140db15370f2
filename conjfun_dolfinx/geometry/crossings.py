"""Check that closed curves neither cross nor touch, while slits and cusps stay allowed."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import shapely

from ..errors import GeometryError
from ..support.arrays import Array, components, cross
from ..support.limits import BOUNDARY_EDGES
from .points import coincidence, place
from .polyline import Polyline, flatten, within
from .sides import Sides

type Describe = Callable[[int, int, str], str]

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
    faces = np.flatnonzero(twin >= 0)
    return components(len(after), faces, after[twin[faces]])


def separate(sides: Sides, loop: Array, describe: Describe) -> Polyline:
    """A polyline so fine that it is disjoint, and nested, just as the curves are.

    Raises:
        GeometryError: Two sides meet. `describe(side, side, place)` words the message.
    """
    after, twin = following(loop), find_twins(sides)
    vertex, line = vertex_classes(after, twin), flatten(sides, 0.3)
    while len(line) <= BOUNDARY_EDGES:
        split = _edges_in_doubt(line, after, twin, vertex, describe)
        if not split.any():
            return line
        line = line.split(split)
    raise GeometryError(
        f"the boundary needs more than the limit of {BOUNDARY_EDGES} edges to be told apart from "
        f"itself, many of them near {place(line.ends[line.length.argmin(), 0])}"
    )


def _edges_in_doubt(
    line: Polyline, after: Array, twin: Array, vertex: Array, describe: Describe
) -> Array:
    """The curved edges that may meet another edge. Straight ones that do are refused."""
    touch = coincidence(line.sides.samples)
    cusp, in_doubt = _cusps(line, after, twin)
    nodes = _node_names(line, vertex, vertex[after], touch)
    counts = twin[line.side] < line.side  # one face stands for a slit
    is_curved = line.sag > touch
    for first in range(0, len(line), BATCH):
        i, j = line.close_pairs(slice(first, first + BATCH), touch)
        are_neighbours = (nodes[i, :, None] == nodes[j, None, :]).any(axis=(1, 2))
        share_cusp = (cusp[i] >= 0) & (cusp[i] == cusp[j])
        suspect = counts[i] & counts[j] & ~are_neighbours & ~share_cusp
        i, j = i[suspect], j[suspect]
        in_doubt[i] = in_doubt[j] = True
        for k in np.flatnonzero(~(is_curved[i] | is_curved[j]))[:1]:
            near = shapely.shortest_line(line.segments[i[k]], line.segments[j[k]]).coords[0]
            a, b = sorted((int(line.side[i[k]]), int(line.side[j[k]])))
            raise GeometryError(describe(a, b, place(_rounded(complex(*near), 100 * touch))))
        for k in np.flatnonzero(_straddles(line, i, j) & _straddles(line, j, i))[:1]:
            # They cross for certain, and only the place is in doubt.
            return np.isin(np.arange(len(line)), [i[k], j[k]]) & is_curved
    return in_doubt & is_curved


def _node_names(line: Polyline, head: Array, tail: Array, touch: float) -> Array:
    """A name (edges, 2) for each end of each edge, given those of the sides' heads and tails."""
    sides = line.sides
    names = len(sides) + np.arange(len(line))[:, None] + [0, 1]
    names[line.first[:-1], 0], names[line.first[1:] - 1, 1] = head, tail
    # A curve that starts at rest has several nodes that are as good as its end.
    for end, name, half in (sides.heads, head, line.t < 0.5), (sides.tails, tail, line.t > 0.5):
        at_end = half & (np.abs(line.ends - end[line.side, None]) <= 4 * touch)
        names = np.where(at_end, name[line.side, None], names)
    return names


def _straddles(line: Polyline, i: Array, j: Array) -> Array:
    """Whether the edges j start and end well clear of the edges i, on opposite sides."""
    a, b = cross(line.chord[i], (line.ends[j] - line.ends[i, :1]).T)
    clear = 2 * (line.sag[i] + line.sag[j]) * line.length[i]
    return (a * b < 0) & (np.minimum(np.abs(a), np.abs(b)) > clear)


def _rounded(z: complex, accuracy: float) -> complex:
    digits = -int(np.ceil(np.log10(accuracy)))
    return complex(round(z.real, digits), round(z.imag, digits))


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
