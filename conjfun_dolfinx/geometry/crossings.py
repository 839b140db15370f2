"""Check that closed curves neither cross nor touch, while slits and cusps stay allowed."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely

from ..errors import GeometryError
from ..support.arrays import Array, components, cross
from ..support.limits import BOUNDARY_EDGES, GAP_EDGES
from .neighbours import within
from .points import coincidence, place
from .polyline import Polyline, flatten, reach
from .sides import Sides

type Describe = Callable[[int, int, str], str]

BATCH = 256  # edges: a scribble has too many crossings to list, so stop at the first batch with one
CUSP_ANGLE = 0.1  # sides that meet at less than this angle may be tangent
CUSP_REACH = 0.01  # the share of their length in which they are then compared on circles
CUSP_RADII = 1.2 * 0.7 ** np.arange(40)  # of that reach; the last is below the resolution


def following(loop: Array) -> Array:
    """The item after each one, round its loop; `loop` is ascending."""
    after = np.arange(1, len(loop) + 1)
    last = np.append(loop[1:] != loop[:-1], True)
    after[last] = np.searchsorted(loop, loop[last])
    return after


def find_twins(sides: Sides) -> Array:
    """For each face of a slit, the side that runs back along it; -1 for other sides."""
    twin, close = np.full(len(sides), -1), coincidence(sides.samples)
    z = sides.at(np.arange(len(sides))[:, None], np.arange(7) / 6).astype(complex)
    i, j = within(z[:, 3], z[:, 3], close)
    if len(i) == len(sides):  # each has found only itself
        return twin
    same = (i != j) & (np.abs(z[i] - z[j, ::-1]).max(axis=1) <= close)
    twin[i[same]] = j[same]
    return np.where(twin[twin] == np.arange(len(sides)), twin, -1)


def vertex_classes(after: Array, twin: Array) -> Array:
    """A label for the start of each side, equal where a slit puts two vertices in one place."""
    faces = np.flatnonzero(twin >= 0)
    return components(len(after), faces, after[twin[faces]])


def separate(sides: Sides, loop: Array, twin: Array, describe: Describe) -> Polyline:
    """A polyline so fine that it is disjoint, and nested, just as the curves are.

    Raises:
        GeometryError: Two sides meet. `describe(side, side, place)` words the message.
    """
    after, touch = following(loop), coincidence(sides.samples)
    vertex, line = vertex_classes(after, twin), flatten(sides, 0.3, BOUNDARY_EDGES)
    limit = min(len(line) + GAP_EDGES, BOUNDARY_EDGES)
    while len(line) <= limit:
        joints = _joints(line, after, twin, touch)
        split = _edges_in_doubt(line, after, twin, vertex, joints, describe)
        if not split.any():
            _check_narrow_joints(sides, after, joints, describe)
            return line
        line = line.split(split)
    where = place(line.ends[line.length.argmin(), 0])
    if limit < BOUNDARY_EDGES:
        raise GeometryError(
            f"curves run too close to each other for too long, as near {where}: telling them "
            f"apart takes more than the limit of {GAP_EDGES} edges"
        )
    raise GeometryError(
        f"the boundary needs more than the limit of {BOUNDARY_EDGES} edges to be told apart from "
        f"itself, many of them near {where}"
    )


def _edges_in_doubt(
    line: Polyline, after: Array, twin: Array, vertex: Array, joints: _Joints, describe: Describe
) -> Array:
    """The curved edges that may meet another edge. Straight ones that do are refused."""
    touch = coincidence(line.sides.samples)
    joint = _beside_joint(line, after, joints.reach)
    in_doubt = np.zeros(len(line), bool)
    in_doubt[line.first[1:][joints.is_folded] - 1] = in_doubt[
        line.first[after[joints.is_folded]]
    ] = True
    in_doubt &= joint < 0
    way = np.cumsum(line.length)

    def at_one_joint(i: Array, j: Array) -> Array:
        """Whether each edge i is beside a joint that the side of j belongs to."""
        faces = np.stack([line.side[j], twin[line.side[j]]])
        return (joint[i] >= 0) & ((faces == joint[i]) | (faces == after[joint[i]])).any(axis=0)

    nodes = _node_names(line, vertex, vertex[after], touch)
    counts = twin[line.side] < line.side  # one face stands for a slit
    is_curved = line.sag > touch
    for first in range(0, len(line), BATCH):
        i, j = line.close_pairs(slice(first, first + BATCH), touch)
        are_neighbours = (nodes[i, :, None] == nodes[j, None, :]).any(axis=(1, 2))
        if are_neighbours.all():
            continue
        between = np.abs(way[i] - way[j]) - line.length[np.maximum(i, j)]
        are_neighbours |= (line.side[i] == line.side[j]) & (between < 8 * touch)
        are_neighbours |= at_one_joint(i, j) | at_one_joint(j, i)
        suspect = counts[i] & counts[j] & ~are_neighbours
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


class _Joints(NamedTuple):
    """For each side, the joint at its end."""

    reach: Array  # within which its two sides may run closer than points can be told apart
    is_narrow: Array
    is_folded: Array  # the two chords say nothing of which side is which


def _joints(line: Polyline, after: Array, twin: Array, touch: float) -> _Joints:
    sides = line.sides
    into, out = line.first[1:] - 1, line.first[after]
    angle = np.abs(np.angle(-line.chord[into] * line.chord[out].conj()))
    bends = line.bend[into] + line.bend[out]
    is_curved = (sides.curved | sides.curved[after]) & (twin != after)
    is_narrow = is_curved & (angle <= CUSP_ANGLE + bends)
    span = CUSP_REACH * np.minimum(sides.lengths, sides.lengths[after])
    span = np.where(is_narrow, span, np.minimum(span, 8 * touch / CUSP_ANGLE) * is_curved)
    return _Joints(span, is_narrow, is_curved & (angle < bends))


def _beside_joint(line: Polyline, after: Array, reach: Array) -> Array:
    """The joint within whose reach each edge lies, or -1."""
    found = np.full(len(line), -1)
    for joint in (line.side, np.argsort(after)[line.side]) if reach.any() else ():
        beside = np.abs(line.ends - line.sides.tails[joint, None]).max(axis=1) < reach[joint]
        found[beside] = joint[beside]
    return found


def _check_narrow_joints(sides: Sides, after: Array, joints: _Joints, describe: Describe) -> None:
    """On ever smaller circles around such a joint, its two sides must stay in the same order."""
    if not len(joint := np.flatnonzero(joints.is_narrow)):
        return
    paths, touch = sides.both_ways(), coincidence(sides.samples)
    radius = joints.reach[joint, None] * CUSP_RADII
    leaving, arriving = (
        reach(
            paths, np.broadcast_to(path[:, None], radius.shape), radius, np.full(radius.shape, 0.5)
        )[1]
        for path in (after[joint], len(paths) - 1 - joint)
    )
    width = radius * np.angle(arriving * leaving.conj())
    width *= np.abs(np.abs([leaving, arriving]) / radius - 1).max(axis=0) < 1e-3  # else not found
    is_slight = np.abs(width) < radius  # a side that is bent round the joint is no overlap
    widest = np.take_along_axis(width, np.abs(width * is_slight).argmax(axis=1)[:, None], axis=1)
    overlap = (width * np.sign(widest) < -touch) & is_slight
    for k, level in np.argwhere(overlap)[:1]:
        where = place(_rounded(complex(sides.tails[joint[k]] + leaving[k, level]), 100 * touch))
        a, b = sorted((int(joint[k]), int(after[joint[k]])))
        raise GeometryError(describe(a, b, where))
