"""The regions of a bitmap as polygons that follow its edges, without their staircases.

An *edge* runs between two labels, from one junction to the next. It is traced once, so the regions
on its two sides fit exactly.
"""

from __future__ import annotations

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..errors import GeometryError
from ..geometry.curves.neighbours import Boxes, longer_first
from ..support.arrays import Array, cross, dot, signed_area, xy
from ..support.limits import TRACED_EDGES, TRACED_PIXELS
from .colours import Colouring, blendable

STRAIGHT = 1.001  # pixels: the points of a straight side lie in a strip this wide
FURTHEST = 0.8  # pixels, from a point to the outline
BEVEL, CORNER = 8, 1.8  # pixels: the longest side that only cuts a corner off; how far that may be
FEW_STEPS = 20_000  # of a pixel's length, in all edges: so many pass in a picture of any size
LONG_RUN = 1_000  # points: a longer run is split near its middle, so that the work is n log n
SMALL = 32  # steps: a loop of so few has no staircase that could be told from its shape
SHORT = 100  # steps: the few sides of such a loop would miss the area of a round one
DETAIL = 0.6  # pixels: how far the points of such a loop may be from its sides
SIDE = 6  # pixels: the mean length of the sides in a polygon that is more than a quadrilateral
HAIR = 1e-3  # pixels: a vertex that is nearer to a side lies on it but for rounding
BORDER = -1  # the label beyond the picture


class _Edge(NamedTuple):
    points: Array  # one on each step between two pixels
    ends: tuple[complex, ...]  # its junctions; none if it is a loop
    left: int
    right: int
    width: float  # of the strip that holds a straight side
    area: float = 0  # that a short loop must keep; signed


class _Line(NamedTuple):
    run: Array  # the points that it is fitted to
    point: complex
    way: complex

    def foot(self, z: complex) -> complex:
        return complex(self.point + self.way * dot(self.way, z - self.point))

    def meeting(self, other: _Line) -> complex:
        if not (turn := cross(self.way, other.way)):
            return complex(np.inf)
        return complex(self.point + self.way * cross(other.point - self.point, other.way) / turn)


def traced(colouring: Colouring) -> list[tuple[int, Any]]:
    """Each region's label, and its polygon."""
    edges = _edges(colouring)
    lines = [_straightened(edge) for edge in edges]
    # Beside a thin feature straight sides may cross. The points themselves never do.
    while faulty := [k for k in _crossing(np.array(lines)) if edges[k].width]:
        for k in faulty:
            edges[k], *more = _closer(edges[k])
            lines[k] = _straightened(edges[k])
            edges += more
            lines += map(_straightened, more)
    on_left = {}
    for edge, line in zip(edges, lines, strict=True):
        for step in pairwise(line.coords):
            on_left[step], on_left[step[::-1]] = edge.left, edge.right
    regions = map(shapely.geometry.polygon.orient, shapely.polygonize(lines).geoms)
    return [(on_left[tuple(region.exterior.coords[:2])], region) for region in regions]


def _closer(edge: _Edge) -> list[_Edge]:
    """The edge with a narrower strip; or in stretches, so that a neck adds no vertices far off."""
    pending, runs = [_closed(edge)], []
    while pending:
        if len(run := pending.pop()) > LONG_RUN and not _is_straight(run, edge.width):
            pending += _halves(run)
        else:
            runs.append(run)
    if len(runs) == 1:
        return [edge._replace(width=edge.width / 2 * (edge.width > 0.2))]
    if edge.ends:
        runs[0], runs[-1] = np.r_[edge.ends[0], runs[0]], np.r_[runs[-1], edge.ends[1]]
    return [edge._replace(points=run[1:-1], ends=(run[0], run[-1])) for run in runs]


def _crossing(lines: Array) -> Array:
    """The lines that meet themselves, or another anywhere but at their ends."""
    counts = shapely.get_num_points(lines)
    is_faulty = ~shapely.is_simple(lines) | (shapely.is_closed(lines) & (counts < 4))
    is_faulty[_grazing(lines)] = True
    pairs = longer_first(lines, shapely.STRtree(lines).query(lines))
    pairs = pairs[:, shapely.intersects(*lines[pairs])]
    is_faulty[pairs[:, ~shapely.relate_pattern(*lines[pairs], "FF*F*****")]] = True
    return np.flatnonzero(is_faulty)


def _grazing(lines: Array) -> Array:
    """The pairs of lines, or twice the same, of which one has a vertex on a side of the other."""
    points, line = shapely.get_coordinates(lines, return_index=True)
    start = np.flatnonzero(line[:-1] == line[1:])
    z = points @ [1, 1j]
    vertex, side = Boxes(z, z, HAIR).meeting(Boxes(z[start], z[start + 1]))
    to_start, to_end = z[start[side]] - z[vertex], z[start[side] + 1] - z[vertex]
    is_near = np.abs(cross(to_start, to_end)) <= HAIR * np.abs(to_end - to_start)
    return line[np.array([vertex, start[side]])[:, is_near & (to_start * to_end != 0)]]


def _edges(colouring: Colouring) -> list[_Edge]:
    label = np.pad(colouring.label, 1, constant_values=BORDER)
    upright, level = label[:, :-1] != label[:, 1:], label[:-1] != label[1:]
    if (length := upright.sum() + level.sum()) > max(label.size / 2, FEW_STEPS):
        raise GeometryError("this looks like a dithered photograph; make a mask of it first")
    if length > TRACED_PIXELS:
        raise _too_many(f"are {length} pixels long", TRACED_PIXELS)
    (y, x), (other_y, other_x) = np.nonzero(upright), np.nonzero(level)
    ends = np.r_[x + 1j * y, other_x + 1j * other_y]
    steps = np.column_stack([ends - np.repeat([1j, 1], [len(x), len(other_x)]), ends])
    chains = shapely.line_merge(shapely.multilinestrings(shapely.linestrings(xy(steps))))
    if (count := shapely.get_num_geometries(chains)) > TRACED_EDGES:
        raise _too_many(f"number {count}", TRACED_EDGES)
    nodes, uses = np.unique(steps, return_counts=True)
    junctions, edges = set(nodes[uses > 2].tolist()), []
    for chain in shapely.get_parts(chains):
        z = shapely.get_coordinates(chain).view(complex)[:, 0]
        middle, normal = (z[:-1] + z[1:]) / 2, 1j * np.diff(z)
        beside = [
            (np.floor(p.imag).astype(int), np.floor(p.real).astype(int))
            for p in (middle + normal / 2, middle - normal / 2)
        ]
        left, right = (int(label[row[0] + 1, column[0] + 1]) for row, column in beside)
        ends = (z[0], z[-1]) if z[0] in junctions else ()
        turns = (normal != np.roll(normal, 1)) & (z[:-1] != (ends or [np.nan])[0])
        shift = np.zeros(1) if BORDER in (left, right) else _shift(colouring, beside, left, right)
        is_small = not ends and len(z) <= SMALL
        # The picture's border, a rectangle and a dot in plain pixels are just what they show.
        if BORDER in (left, right) or (
            not shift.any() and (is_small or (not ends and turns.sum() == 4))
        ):
            edges.append(_Edge(z[:-1][turns], ends, left, right, 0))
        else:
            area = _painted_area(colouring, z, left, right) if not ends and len(z) <= SHORT else 0
            width = STRAIGHT / 4 if is_small or (area and shift.any()) else STRAIGHT
            edges.append(_Edge(middle + shift * normal, ends, left, right, width, area))
    return edges


def _too_many(how: str, limit: int) -> GeometryError:
    return GeometryError(
        f"the edges in the picture {how}; the limit is {limit}. Scale it down or, if it is a scan "
        "or a photograph with specks, try --despeckle"
    )


def _cover(colouring: Colouring, at: tuple[Array, Array], left: int, right: int) -> Array:
    """The share of the left colour in some pixels that blend the two."""
    full, empty = blendable(colouring.colours[[left, right]])
    way = (full - empty) / ((full - empty) @ (full - empty))
    return ((blendable(colouring.pixels[at]) - empty) @ way).clip(0, 1)


def _painted_area(colouring: Colouring, z: Array, left: int, right: int) -> float:
    """That of a loop of steps, corrected by the blends in the pixels that touch it."""
    corners = np.unique(np.subtract.outer(z, [0, 1, 1j, 1 + 1j]))
    at = corners.imag.astype(int), corners.real.astype(int)
    excess = _cover(colouring, at, left, right) - (colouring.label[at] == left)
    return signed_area(z) + float(excess[np.isin(colouring.label[at], [left, right])].sum())


def _shift(colouring: Colouring, beside: list[tuple[Array, Array]], left: int, right: int) -> Array:
    """How far to the left of each step its two pixels' blends put the edge."""
    on_left, on_right = (_cover(colouring, at, left, right) for at in beside)
    is_clear = (on_left >= 0.5) & (on_right <= 0.5) & (on_left > on_right)
    shift = (1 - on_left - on_right) / (2 * np.maximum(on_left - on_right, 1e-9))
    # Where one of the two is pure, the other's blend is the share of it that is covered.
    is_sharp = (on_left == 1) | (on_right == 0)
    return np.where(is_sharp, 1 - on_left - on_right, shift).clip(-0.49, 0.49) * is_clear


def _closed(edge: _Edge) -> Array:
    """The points. Those of a loop start and end at a corner, if there is one."""
    if edge.ends:
        return edge.points
    z = np.roll(edge.points, -np.abs(edge.points - edge.points.mean()).argmax())
    return np.append(z, z[0])


def _straightened(edge: _Edge) -> Any:
    """A line string with few vertices. With no width it has all the points."""
    z, width, is_loop = _closed(edge), edge.width, not edge.ends
    if not width or len(z) < 2:
        return shapely.linestrings(xy(np.r_[edge.ends[:1], z, edge.ends[1:]]).round(6))
    runs = [_fitted(run) for run in _straight_runs(z, width, is_loop)]
    runs = _without_bevels(runs, width, is_loop)
    joints = _joints(runs[-1:] * is_loop + runs, z)
    vertices = np.array([*edge.ends[:1], *joints, *(edge.ends[1:] or joints[:1])])
    if edge.area:
        return _short_loop(edge, z, vertices)
    # Of the points that are still too far off, the worst beside each side becomes a vertex.
    far = points = shapely.points(xy(z))
    while True:
        ends = xy(np.column_stack([vertices[:-1], vertices[1:]])).round(6)
        sides = shapely.STRtree(shapely.linestrings(ends))
        # A new vertex may take a side away from other points, so at last all are looked at again.
        if not (len(far := _far_from(sides, far)) or len(far := _far_from(sides, points))):
            return shapely.linestrings(xy(vertices).round(6))
        (_, side), distance = sides.query_nearest(far, return_distance=True, all_matches=False)
        order = np.argsort(-distance, kind="stable")
        side, worst = np.unique(side[order], return_index=True)
        new = shapely.get_coordinates(far[order[worst]]) @ [1, 1j]
        vertices = np.insert(vertices, side + 1, new)


def _far_from(sides: Any, points: Array) -> Array:
    return np.delete(points, sides.query(points, "dwithin", FURTHEST)[0])


def _short_loop(edge: _Edge, z: Array, fitted: Array) -> Any:
    """The fitted polygon if it is plainly one, and else the points.

    On a small round shape the runs are too short to show their directions.
    """
    outline, sides = shapely.linestrings(xy(fitted)), len(fitted) - 1
    miss = shapely.distance(outline, shapely.points(xy(z))).max()
    if not (3 <= sides <= max(outline.length / SIDE, 4) and miss <= DETAIL * edge.width**0.5):
        outline = shapely.linearrings(xy(z)).simplify(DETAIL * edge.width)
    vertices = _with_area(shapely.get_coordinates(outline) @ [1, 1j], edge.area)
    return shapely.linestrings(xy(vertices).round(6))


def _with_area(z: Array, area: float) -> Array:
    """Move all sides of a closed polyline by one distance, so that it has about this area."""
    sides = np.diff(z)
    after = -1j * np.sign(sides)  # the normals on the right
    before = np.roll(after, 1)
    mitre = (before + after) / np.maximum(1 + dot(before, after), 0.5)
    # By Steiner's formula, moving out by d adds L d + π d².
    length, turn = np.abs(sides).sum(), np.sign(area)
    root = np.sqrt(max(length**2 + 4 * np.pi * turn * (area - signed_area(z)), 0))
    moved = z[:-1] + turn * (root - length) / (2 * np.pi) * mitre
    return np.append(moved, moved[0])


def _strip(z: Array) -> tuple[float, complex]:
    """The width and the direction of the narrowest strip around some points."""
    hull = shapely.get_coordinates(shapely.convex_hull(shapely.linestrings(xy(z))))
    corners = hull.view(complex)[:, 0]
    ways = np.sign(np.diff(corners))
    widths = np.ptp(cross(ways[:, None], corners - corners[0]), axis=1)
    return float(widths.min()), complex(ways[widths.argmin()])


def _is_straight(run: Array, width: float) -> bool:
    """The distances from the chord decide most cases, and cost far less than the hull."""
    if not (chord := run[-1] - run[0]):
        return len(run) < 2
    spread = np.ptp(((run - run[0]) / chord).imag) * abs(chord)
    return bool(spread <= width or (spread <= 2 * width and _strip(run)[0] <= width))


def _straight_runs(z: Array, width: float, is_loop: bool) -> list[Array]:
    """Split at the furthest point until each run is straight, and join those that together are."""
    pending, runs = [z], list[Array]()
    while pending:
        run = pending.pop()
        if len(run) > 2 and not _is_straight(run, width):
            pending += _halves(run)
        elif runs and _is_straight(_inner(both := np.append(runs[-1], run[1:])), width):
            runs[-1] = both
        else:
            runs.append(run)
    if is_loop and len(runs) > 3 and _is_straight(_inner(np.append(runs[-1], runs[0][1:])), width):
        runs = [np.append(runs[-1], runs[0][1:]), *runs[1:-1]]
    return runs


def _halves(run: Array) -> list[Array]:
    """The run after the point that is furthest from its chord, and before it."""
    margin = len(run) // 8 if len(run) > LONG_RUN else 1
    chord, offset = run[-1] - run[0], run[margin:-margin] - run[0]
    k = margin + int(np.abs(cross(chord, offset) if chord else offset).argmax())
    return [run[k:], run[: k + 1]]


def _inner(run: Array) -> Array:
    """Without its ends, which may lie round a corner."""
    trim = min(len(run) // 4, 2)
    return run[trim : len(run) - trim]


def _fitted(run: Array) -> _Line:
    """Through the mean, which keeps the area."""
    return _Line(run, complex(_inner(run).mean()), _strip(_inner(run))[1])


def _without_bevels(lines: list[_Line], width: float, is_loop: bool) -> list[_Line]:
    """Drop the short runs that only round a corner between two long ones."""

    def is_bevel(first: _Line, run: Array, second: _Line) -> bool:
        length = abs(run[-1] - run[0])
        if length > BEVEL or min(len(first.run), len(second.run)) <= len(run):
            return False
        off = np.minimum(*(np.abs(cross(line.way, run - line.point)) for line in (first, second)))
        to_corner = abs(first.meeting(second) - (run[0] + run[-1]) / 2)
        return bool(off.max() <= FURTHEST * width and to_corner <= CORNER + length / 2)

    return [
        line
        for k, line in enumerate(lines)
        if not (len(lines) > 3 if is_loop else 0 < k < len(lines) - 1)
        or not is_bevel(lines[k - 1], line.run, lines[(k + 1) % len(lines)])
    ]


def _joints(lines: list[_Line], points: Array) -> list[complex]:
    """Where each two lines meet if the edge's points go there, and else between them."""
    tree, joints = KDTree(xy(points)), []
    for first, second in pairwise(lines):
        meeting, between = first.meeting(second), (first.run[-1] + second.run[0]) / 2
        is_near = abs(meeting - between) <= BEVEL and tree.query(xy(np.array(meeting)))[0] <= CORNER
        joints.append(meeting if is_near else (first.foot(between) + second.foot(between)) / 2)
    return joints
