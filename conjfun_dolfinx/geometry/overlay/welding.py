"""Decide which points and which stretches of some curves are one. No later stage decides again."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array, components, group_max, runs
from ..curves.meetings import Cuts
from ..curves.neighbours import within
from ..curves.polyline import feet_anywhere
from ..curves.sides import Sides

CHECKS = np.arange(0.5, 12) / 12  # where on each span two edges with the same ends are compared


@dataclass(frozen=True, eq=False)
class Graph:
    """Edges, and the route of each given side along their halves.

    Each edge is two *half-edges*, numbered as by `Sides.both_ways`.
    """

    edges: Sides
    head: Array  # (half-edges,) the vertex that each starts at
    route: Array  # (steps,) half-edges, in the order of the given sides and along each
    source: Array  # (steps,) the side that takes each step
    width: Array  # (edges,) how far from it the given curves that run along it may be
    moved: Array  # (half-edges,) how far a point was moved to get to its start, at most

    @property
    def widths(self) -> Array:
        """The width of each half-edge."""
        return np.append(self.width, self.width[::-1])

    def reverse(self, half: Array) -> Array:
        """The other half."""
        return len(self.head) - 1 - half

    def edge_of(self, half: Array) -> Array:
        """The edge that a half-edge is half of."""
        return np.minimum(half, self.reverse(half))


def loose(sides: Sides) -> Graph:
    """The sides as edges that have nothing in common."""
    each, count = np.arange(len(sides)), len(sides)
    return Graph(sides, np.arange(2 * count), each, each, np.zeros(count), np.zeros(2 * count))


def welded(graph: Graph, meetings: Cuts, distance: float, fixed: int) -> Graph:
    """Cut the edges where they meet, and make one of the points and stretches within a distance.

    Where there is a choice, the first `fixed` of the given sides stay and the others move.
    """
    is_fixed = np.zeros(len(graph.edges), bool)
    is_fixed[graph.edge_of(graph.route[graph.source < fixed])] = True
    pieces = _cut_and_joined(graph, meetings, distance, is_fixed)
    twin, width = _repeats(pieces, distance)
    return _rerouted(graph, pieces, twin, width)


class _Pieces(NamedTuple):
    """The edges after cutting, stretched to their vertices."""

    sides: Sides
    parent: Array  # (pieces,) the edge that each was cut from
    vertex: Array  # (halves,) at the start of each half
    width: Array  # (pieces,)
    moved: Array  # (halves,)
    is_point: Array  # (pieces,) whether nothing is left of it


def _cut_and_joined(graph: Graph, meetings: Cuts, distance: float, is_fixed: Array) -> _Pieces:
    old, each = graph.edges, np.arange(len(graph.edges))
    edge = np.concatenate([each, each[::-1], meetings[0]])
    t = np.concatenate([np.zeros(len(old)), np.ones(len(old)), meetings[1]])
    z, is_end = old.at(edge, t), np.arange(len(t)) < 2 * len(old)
    leader = _leaders(z, np.lexsort((old.curved[edge], ~is_end, ~is_fixed[edge])), distance)
    way = np.abs(z - z[leader]).astype(float)

    # An edge is cut once for each vertex that it passes, and not at all for one that it ends at.
    by_merit = np.lexsort((way, ~is_end))
    first = by_merit[np.unique((edge * len(z) + leader)[by_merit], return_index=True)[1]]
    cuts = first[~is_end[first]]
    sides, parent = old.cut(edge[cuts], t[cuts])
    stops = np.append(np.flatnonzero(is_end), cuts)
    stops = stops[np.lexsort((t[stops], edge[stops]))]
    heads, tails = stops[t[stops] < 1], stops[t[stops] > 0]

    ends, width = np.append(heads, tails[::-1]), graph.width[parent]
    is_point = (leader[heads] == leader[tails]) & (sides.lengths <= 4 * distance)
    before = np.append(graph.moved, np.zeros(len(meetings[1])))
    moved = group_max(leader[ends], (way + before)[ends], np.zeros(len(z)))
    moved = group_max(leader[heads[is_point]], (sides.lengths + width)[is_point], moved)
    # Where a moved edge is cut, the curves that were given meet elsewhere.
    moved = group_max(leader[cuts], graph.width[edge[cuts]], moved)
    stretched = sides.with_ends(z[leader[heads]], z[leader[tails]])
    width = width + np.maximum(way[heads], way[tails])
    return _Pieces(stretched, parent, leader[ends], width, moved[leader[ends]], is_point)


def _leaders(z: Array, by_rank: Array, distance: float) -> Array:
    """For each point, the first by rank of those that short steps link it to."""
    distinct, first, place = np.unique(z[by_rank], return_index=True, return_inverse=True)
    points = distinct.astype(complex)
    best = components(len(z), *first[within(points, points, distance)])
    return by_rank[best[first[place]]][np.argsort(by_rank)]


def _repeats(pieces: _Pieces, distance: float) -> tuple[Array, Array]:
    """The half of an earlier piece that each repeats, or else itself; and the widths then."""
    count, halves, vertex = len(pieces.sides), pieces.sides.both_ways(), pieces.vertex
    head, tail = vertex[:count], vertex[::-1][:count]
    key = np.minimum(head, tail) * (vertex.max() + 1) + np.maximum(head, tail)
    twin, width = np.arange(count), pieces.width.copy()
    waiting = np.flatnonzero(~pieces.is_point)
    while len(waiting):  # compare each with the first that has its ends
        _, first, group = np.unique(key[waiting], return_index=True, return_inverse=True)
        model = waiting[first][group]
        waiting, model = waiting[waiting != model], model[waiting != model]
        apart = np.maximum(_apart(halves, waiting, model), _apart(halves, model, waiting))
        is_same = apart <= distance + np.minimum(width[waiting], distance)  # a weld may part them
        same, model, apart = waiting[is_same], model[is_same], apart[is_same]
        # On a closed edge only the way round tells the two halves apart.
        areas = halves.lens_areas
        is_along = np.where(
            head[same] == tail[same], areas[same] * areas[model] > 0, head[same] == head[model]
        )
        twin[same] = np.where(is_along, model, 2 * count - 1 - model)
        np.maximum.at(width, model, width[same] + apart)
        waiting = waiting[twin[waiting] == waiting]
    return twin, width


def _apart(sides: Sides, first: Array, second: Array) -> Array:
    """How far curves stray from others that have the same ends, whatever their speeds."""
    pair, k = runs(np.diff(sides.first)[first] * (sides.curved[first] | sides.curved[second]))
    if not len(pair):
        return np.zeros(len(first))
    span, pair = sides.first[first[pair]] + k, pair.repeat(len(CHECKS))
    z = sides.at(first[pair], (sides.knots[span, None] + sides.width[span, None] * CHECKS).ravel())
    foot = sides.at(second[pair], feet_anywhere(sides, second[pair], z))
    return group_max(pair, np.abs(z - foot), np.zeros(len(first)))


def _rerouted(graph: Graph, pieces: _Pieces, twin: Array, width: Array) -> Graph:
    """Keep one of each kind of piece, and lead the given sides along those."""
    count = len(twin)
    kept = ~pieces.is_point & (twin == np.arange(count))
    number, last = np.cumsum(kept) - 1, 2 * kept.sum() - 1
    forward = np.append(number, (last - number)[::-1])[twin]
    new_half = np.append(forward, (last - forward)[::-1])
    is_real, is_kept = (np.append(flag, flag[::-1]) for flag in (~pieces.is_point, kept))
    error = group_max(np.minimum(twin, 2 * count - 1 - twin), pieces.sides.error, np.zeros(count))
    edges = replace(pieces.sides, error=error).select(kept)

    # Each old half-edge is now a run of pieces.
    of_old = np.append(pieces.parent, graph.reverse(pieces.parent)[::-1])
    start = np.searchsorted(of_old, np.arange(len(graph.head) + 1))
    step, k = runs(np.diff(start)[graph.route])
    half = start[graph.route[step]] + k
    route, source = new_half[half][is_real[half]], graph.source[step][is_real[half]]
    head = np.unique(pieces.vertex[is_kept], return_inverse=True)[1]
    return Graph(edges, head, route, source, width[kept], pieces.moved[is_kept])
