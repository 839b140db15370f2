"""Divide the boundary into the edges of the coarse mesh, from the geometry alone."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..errors import GeometryError
from ..geometry.curves.polyline import Polyline, feet
from ..geometry.layout import Layout
from ..problem.problem import Problem
from ..support.arrays import EPS, Array, cross, group_max, group_min
from ..support.limits import BOUNDARY_EDGES, RESOLUTION, SLIVER_EDGES
from .corners import Corners, analyse
from .curving import bulges, misfit
from .settings import Settings

GAP_SAGS = 8  # a curved edge needs this many times its sag in front of it, or its cell folds
TIGHT_BEND = 0.01  # of the resolution: a bend that is as tight as that needs shorter edges
THIN = 30  # an edge that is this many times longer than a gap is wide needs a match across it
ASKEW = 2  # widths of the gap, by which two nodes may miss being opposite
ALIGNMENTS = 40  # each can halve an edge, so this reaches the finest gap
BESIDE_CURVE = 2.1  # times a curved edge: just over the length that halving leaves its neighbour
ROOM = 1.1  # on a number of edges that is foreseen
SPEED_RANGE = 0.3  # how far the speed along an edge may differ from its mean


@dataclass(frozen=True, eq=False)
class Division:
    """The boundary edges, and the fans that own the first and last edges of some sides."""

    layout: Layout
    line: Polyline
    fans: Corners | None
    most: int = BOUNDARY_EDGES  # edges

    @cached_property
    def fan_edges(self) -> Array:
        """The outgoing and the incoming edge (fans, 2) of each fan."""
        if self.fans is None:
            return np.zeros((0, 2), int)
        first, vertex = self.line.first, self.fans.vertex
        return np.array([first[vertex], first[self.layout.before[vertex] + 1] - 1]).T

    @cached_property
    def free(self) -> Array:
        """Whether each edge may be split."""
        line = self.line
        along = (line.t[:, 1] - line.t[:, 0]) > 0.1  # such an edge may curl back to its start
        shortest = RESOLUTION * line.sides.extent * np.where(line.curved, TIGHT_BEND, 1)
        free = (line.length > shortest) | (along & line.curved)
        free[self.fan_edges] = False
        return free

    @cached_property
    def _mirror(self) -> Array:
        """The same edge on the other face of a slit; elsewhere the edge itself."""
        line, edge = self.line, np.arange(len(self.line))
        if (twin := self.layout.twin[line.side]).max() < 0:
            return edge
        return np.where(twin < 0, edge, line.first[twin + 1] - 1 - (edge - line.first[line.side]))

    def on_both_faces(self, values: Array) -> Array:
        """The greater of the values that the two faces of a slit have."""
        return np.maximum(values, values[self._mirror])

    def check_count(self, counts: Array) -> None:
        """Refuse to cut the edges into so many parts, if they are too many."""
        if counts.sum() > self.most:
            where = self.layout.place(self.line.ends[np.argmax(counts), 0] + self.layout.origin)
            raise GeometryError(
                f"the boundary needs more than the limit of {self.most} mesh edges, many of "
                f"them near {where}"
            )

    def divide(self, counts: Array) -> Division:
        """Cut edges into equal parts, both faces of a slit alike."""
        if counts.max() == 1:
            return self
        counts = self.on_both_faces(counts)
        self.check_count(counts)
        return replace(self, line=self.line.divide(counts))

    def split(self, which: Array, fraction: Array) -> Division:
        """Cut edges in two, both faces of a slit alike."""
        follows = which[self._mirror] & ((self._mirror < np.arange(len(which))) | ~which)
        fraction = np.where(follows, 1 - fraction[self._mirror], fraction)
        self.check_count(1 + (which := self.on_both_faces(which)))
        return replace(self, line=self.line.split(which, fraction))


def divide_boundary(problem: Problem, settings: Settings) -> Division:
    """Follow the curves, make room for the fans, resolve the gaps, and grade in between."""
    layout = problem.layout
    irregular = layout.irregular
    division = _following_curves(Division(layout, Polyline.whole(layout.sides), None), settings)
    fans, plain = analyse(problem, division.line, settings)
    division = _with_fans(division, fans)
    while irregular.any() and (counts := _shape(division, irregular, settings)).max() > 1:
        division = division.divide(counts)
    if problem.is_retry:  # there is an answer already, so a long wait is not worth it
        division = replace(division, most=min(len(division.line) + SLIVER_EDGES, BOUNDARY_EDGES))
    while (counts := _gaps(division)).max() > 1:
        division = division.divide(counts)
    line, heads = division.line, layout.sides.heads.astype(complex)
    source = line.curved & division.free
    points = np.concatenate([heads[fans.vertex], heads[plain.vertex], line.midpoints[source]])
    of_curves = BESIDE_CURVE * line.length[source] / settings.growth
    sizes = np.concatenate([fans.radius, 3 * plain.radius, of_curves])
    return aligned(_graded(division, points, sizes, settings.growth))


def aligned(division: Division) -> Division:
    """Give each node that faces a long edge across a thin gap a node opposite.

    The cells in the gap are then halves of flat rectangles. With an angle near π instead they would
    tie the functions on the two banks to each other.
    """
    for _ in range(ALIGNMENTS):
        line, free = division.line, np.flatnonzero(division.free)
        z = line.ends[:, 0]
        edge, node, gap = line.around(free, line.length[free] / THIN, z)
        way = (z[node] - z[edge]) / line.chord[edge]
        clear = np.minimum(way.real, 1 - way.real) * line.length[edge] > ASKEW * gap
        is_ahead = way.imag * line.length[edge] > RESOLUTION * line.sides.extent / 2
        region = division.layout.region[line.side]
        wanted = clear & is_ahead & (region[edge] == region[node])
        if not wanted.any():
            break
        # Of several nodes, the one that is nearest to the middle comes first.
        order = np.flatnonzero(wanted)[np.argsort(-np.abs(way.real[wanted] - 0.5))]
        edge, z = edge[order], z[node[order]]
        t = feet(line.sides, line.side[edge], line.guess(edge, z), z)
        fraction = np.zeros(len(line))
        fraction[edge] = np.clip((t - line.t[edge, 0]) / np.diff(line.t[edge])[:, 0], 0, 1) % 1
        division = division.split(fraction > 0, fraction)
    return division


def _following_curves(whole: Division, settings: Settings) -> Division:
    """Edges that are short enough, and stand well for their curves."""
    if not whole.line.curved.any() and whole.line.length.max() <= settings.coarse_size:
        return whole
    irregular = whole.layout.irregular
    division = _even(whole, irregular, settings)
    while True:
        counts = np.maximum(_shape(division, irregular, settings), _beside_vertex(division))
        if counts.max() == 1:
            return division
        division = division.divide(counts)


def _even(whole: Division, irregular: Array, settings: Settings) -> Division:
    """Equal edges on each side. If they prove a little long, a few more are better than halves."""
    counts = whole.on_both_faces(_shape(whole, irregular, settings))
    trial = whole.divide(counts)
    if not whole.line.curved.any():
        return trial
    side, excess = trial.line.side, _excess(trial, irregular, settings)
    more = np.ceil(ROOM * counts * group_max(side, excess, np.zeros(len(counts))))
    is_better = (counts < more) & (more < np.bincount(side, np.ceil(excess)))
    return whole.divide(np.where(is_better, more, counts).astype(int)) if is_better.any() else trial


def _shape(division: Division, irregular: Array, settings: Settings) -> Array:
    """The parts into which each edge must go."""
    return np.ceil(_excess(division, irregular, settings).clip(1, 1e9)).astype(int)


def _excess(division: Division, irregular: Array, settings: Settings) -> Array:
    """How many times too long each edge is to be short, flat, and close to a polynomial."""
    line, layout = division.line, division.layout
    excess = line.length / settings.coarse_size
    if line.curved.any():
        # The fan will take care of an irregular end.
        regular = ~(irregular[line.side] & (line.t[:, 0] == 0))
        regular &= ~(irregular[layout.reverse(line.side)] & (line.t[:, 1] == 1))
        speed = np.abs(np.abs(line.secants) - 1).max(axis=1) / SPEED_RANGE
        excess = np.maximum(excess, np.minimum(line.bend / settings.bend, 12))
        excess = np.maximum(excess, np.minimum(speed, 2) * regular)
        if (fit := line.curved & regular & division.free & (excess <= 1)).any():
            # Lower orders are left to bisection.
            order = max(int(np.ceil(settings.smooth_order())), 6)
            side, t = line.side[fit], line.t[fit]
            series = bulges(line.sides, side, t, np.full(len(t), order))
            miss = misfit(line.sides, side, t, series, np.ones(len(t), bool))
            scale = np.maximum(line.length[fit], 0.05 * line.sides.extent)
            allowed = max(0.1 * settings.target, 2 * EPS) * scale + 16 * line.sides.error[side]
            excess[fit] = np.minimum((miss / allowed) ** (1 / order), 3)
    return excess * division.free


def _beside_vertex(division: Division) -> Array:
    """Halve curved edges until their chords show how much room the vertices near them have."""
    line, counts = division.line, np.ones(len(division.line), int)
    if len(edge := np.flatnonzero(line.curved & division.free)):
        heads = line.sides.heads.astype(complex)
        edge, _, distance = line.around(edge, 4 * line.sag[edge], heads)
        counts[edge[distance > RESOLUTION * line.sides.extent / 2]] = 2  # as `corners` sees it
    return counts


def _with_fans(division: Division, fans: Corners) -> Division:
    division = replace(division, fans=fans)
    for end in (0, 1):
        line, edge = division.line, division.fan_edges[:, end]
        t = fans.t[:, 0] if end == 0 else 1 - fans.t[:, 1]
        which, fraction = np.zeros(len(line), bool), np.zeros(len(line))
        which[edge] = True
        fraction[edge] = (t - line.t[edge, 0]) / (line.t[edge, 1] - line.t[edge, 0])
        division = replace(division, line=line.split(which, fraction))
    return division


def _gaps(division: Division) -> Array:
    """Halve curved edges that have another part of the boundary close in front of them."""
    line, counts = division.line, np.ones(len(division.line), int)
    if len(edge := np.flatnonzero(line.curved & division.free)):
        point, other, way = line.near(line.midpoints[edge], GAP_SAGS * line.sag[edge])
        edge = edge[point]
        facing = (line.chord[edge] * line.chord[other].conj()).real < 0
        # The other chord may cut across a narrow gap, and so lie behind the edge.
        ahead = cross(line.chord[edge], way) / line.length[edge] + line.sag[other] * facing
        close = (ahead > np.abs(way) / 2) & (other != edge)
        counts[edge[close & (line.side[other] != division.layout.twin[line.side[edge]])]] = 2
    return counts


def _graded(division: Division, points: Array, sizes: Array, growth: float) -> Division:
    """Split until no edge is longer than `growth` times its distance from a point, or its size."""
    is_new, smallest = np.ones(len(division.line), bool), growth * sizes.min(initial=np.inf)
    while True:
        line = division.line
        if not len(free := (is_new & division.free & (line.length > smallest)).nonzero()[0]):
            return division
        edge, point, distance = line.around(free, line.length[free] / growth, points)
        near = np.maximum(distance, sizes[point])
        long = line.length[edge] > growth * near * (1 + 1e-4)
        if not long.any():
            return division
        edge, point = edge[long], point[long]
        at_ends = np.maximum(np.abs(line.ends[edge] - points[point, None]), sizes[point, None])
        a, b = (group_min(edge, at_ends[:, k], np.full(len(line), np.inf)) for k in (0, 1))
        which, fraction = np.isfinite(a), np.full(len(line), 0.5)
        # Where the size rises all along the edge, cut at a term of a geometric sequence.
        rising = which.copy()
        rising[which] = np.abs(a[which] - b[which]) > 0.7 * line.length[which]
        ratio = b[rising] / a[rising]
        parts = np.maximum(np.ceil(np.abs(np.log(ratio)) / np.log1p(growth)), 2)
        fraction[rising] = (ratio ** (parts // 2 / parts) - 1) / (ratio - 1)
        which = division.on_both_faces(which)
        division, is_new = division.split(which, fraction), which.repeat(which + 1)
