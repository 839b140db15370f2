"""Check that closed curves neither cross nor touch, while slits, cusps and pinches stay allowed."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from ...errors import GeometryError
from ...support.arrays import Array, components, cross
from ...support.limits import BOUNDARY_EDGES, GAP_EDGES
from .neighbours import within
from .pinches import find_pinches
from .points import place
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
    return np.where(after == loop.searchsorted(loop, "right"), loop.searchsorted(loop), after)


def find_twins(sides: Sides) -> Array:
    """For each face of a slit, the side that runs back along it; -1 for other sides."""
    twin, close = np.full(len(sides), -1), sides.coincidence
    middles = sides.at(np.arange(len(sides)), 0.5).astype(complex)
    i, j = within(middles, middles, close)
    if len(i) == len(sides):  # each has found only itself
        return twin
    z = sides.at(np.arange(len(sides))[:, None], np.arange(7) / 6).astype(complex)
    same = (i != j) & (np.abs(z[i] - z[j, ::-1]).max(axis=1) <= close)
    twin[i[same]] = j[same]
    return np.where(twin[twin] == np.arange(len(sides)), twin, -1)


def _vertex_classes(after: Array, across: Array, twin: Array) -> Array:
    """A label for the start of each side, equal where a slit or a pinch puts two in one place."""
    faces = np.flatnonzero(twin >= 0)
    return components(len(after), np.append(faces, after), np.append(after[twin[faces]], across))


def separate(
    sides: Sides, loop: Array, twin: Array, describe: Describe, either_hand: bool = False
) -> Polyline:
    """A polyline so fine that it is disjoint, and nested, just as the curves are.

    A loop may be pinched if what lies on its left, or on `either_hand`, stays connected.
    Raises:
        GeometryError: Two sides meet. `describe(side, side, place)` words the message.
    """
    after, line = following(loop), flatten(sides, 0.3, BOUNDARY_EDGES)
    limit = min(len(line) + GAP_EDGES, BOUNDARY_EDGES)
    # At a pinch each side has two neighbours, so the loops are also read the other way there.
    across = after.copy()
    for pinch in find_pinches(sides, loop, after, twin):
        if pinch.is_left or either_hand:
            across[pinch.arriving] = pinch.leaving
    readings = [after] if (across == after).all() else [after, across]
    vertex = _vertex_classes(after, across, twin)
    while len(line) <= limit:
        meetings = [
            _Neighbours(line, own, twin, vertex, _joints(line, own, twin)) for own in readings
        ]
        split = _edges_in_doubt(line, loop, meetings, describe)
        if not split.any():
            for own in meetings:
                _check_narrow_joints(sides, own.after, own.joints, describe)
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
    line: Polyline, loop: Array, meetings: list[_Neighbours], describe: Describe
) -> Array:
    """The curved edges that may meet another edge. Straight ones that do are refused."""
    touch, in_doubt = line.sides.coincidence, np.zeros(len(line), bool)
    for own in meetings:
        if len(sharp := own.joints.turns_back.nonzero()[0]):
            edges = np.append(line.first[sharp + 1] - 1, line.first[own.after[sharp]])
            in_doubt[edges] |= own.joint[edges] < 0
    is_curved, next_edge = line.sag > touch, following(loop[line.side])
    for first in range(0, len(line), BATCH):
        i, j = line.close_pairs(slice(first, first + BATCH), touch, next_edge)
        if not len(i):
            continue
        suspect = np.all([own.must_stay_apart(i, j) for own in meetings], axis=0)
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


@dataclass(frozen=True, eq=False)
class _Neighbours:
    """Which edges have a reason to be close. Most shapes have no close edges to ask about."""

    line: Polyline
    after: Array  # (sides,)
    twin: Array
    vertex: Array  # (sides,) a label for the start of each, equal where they are in one place
    joints: _Joints

    def must_stay_apart(self, i: Array, j: Array) -> Array:
        """Whether the edges of some pairs have none. One face stands for a slit."""
        line, nodes = self.line, self._nodes
        are_neighbours = (nodes[i, :, None] == nodes[j, None, :]).any(axis=(1, 2))
        between = np.abs(self._way[i] - self._way[j]) - line.length[np.maximum(i, j)]
        are_neighbours |= (line.side[i] == line.side[j]) & (between < 8 * line.sides.coincidence)
        are_neighbours |= self._at_one_joint(i, j) | self._at_one_joint(j, i)
        sides = line.side[[i, j]]
        return (self.twin[sides] < sides).all(axis=0) & ~are_neighbours

    def _at_one_joint(self, i: Array, j: Array) -> Array:
        """Whether each edge i is beside a joint that the side of j belongs to."""
        joint, side = self.joint[i], self.line.side[j]
        faces = np.stack([side, self.twin[side]])
        return (joint >= 0) & ((faces == joint) | (faces == self.after[joint])).any(axis=0)

    @cached_property
    def _way(self) -> Array:
        return self.line.length.cumsum()

    @cached_property
    def joint(self) -> Array:
        """The joint within whose reach each edge lies, or -1."""
        line, reach, found = self.line, self.joints.reach, np.full(len(self.line), -1)
        for joint in (line.side, np.argsort(self.after)[line.side]) if reach.any() else ():
            beside = np.abs(line.ends - line.sides.tails[joint, None]).max(axis=1) < reach[joint]
            found[beside] = joint[beside]
        return found

    @cached_property
    def _nodes(self) -> Array:
        """A name (edges, 2) for each end of each edge."""
        line, sides, head = self.line, self.line.sides, self.vertex
        names, tail = len(sides) + np.arange(len(line))[:, None] + [0, 1], head[self.after]
        names[line.first[:-1], 0], names[line.first[1:] - 1, 1] = head, tail
        # A curve that starts at rest has several nodes that are as good as its end.
        for end, name, half in (sides.heads, head, line.t < 0.5), (sides.tails, tail, line.t > 0.5):
            at_end = half & (np.abs(line.ends - end[line.side, None]) <= 4 * sides.coincidence)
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
    turns_back: Array  # the two chords say nothing of which side is which


def _joints(line: Polyline, after: Array, twin: Array) -> _Joints:
    sides, touch = line.sides, line.sides.coincidence
    is_curved = (sides.curved | sides.curved[after]) & (twin != after)
    if not is_curved.any():
        return _Joints(np.zeros(len(sides)), is_curved, is_curved)
    into, out = line.first[1:] - 1, line.first[after]
    angle = np.abs(np.angle(-line.chord[into] * line.chord[out].conj()))
    bends = line.bend[into] + line.bend[out]
    is_narrow = is_curved & (angle <= CUSP_ANGLE + bends)
    span = CUSP_REACH * np.minimum(sides.lengths, sides.lengths[after])
    span = np.where(is_narrow, span, np.minimum(span, 8 * touch / CUSP_ANGLE) * is_curved)
    return _Joints(span, is_narrow, is_curved & (angle < bends))


def _check_narrow_joints(sides: Sides, after: Array, joints: _Joints, describe: Describe) -> None:
    """On ever smaller circles around such a joint, its two sides must stay in the same order."""
    if not len(joint := np.flatnonzero(joints.is_narrow)):
        return
    paths, touch = sides.both_ways(), sides.coincidence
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
