"""The coarse mesh: triangles that fill the domain outside the fans."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ..errors import GeometryError
from ..geometry.curves.crossings import following
from ..geometry.curves.neighbours import Boxes
from ..geometry.layout import Layout
from ..problem.problem import Problem
from ..support.arrays import EPS, Array, cross, extent, group_min, runs, xy
from ..support.parallel import Crew
from .corners import Corners
from .curving import NEXT, bulges, squeeze
from .division import Division, divide_boundary
from .settings import Settings
from .specks import filled

INNER = -1  # the `path` of an edge inside the mesh; the rim of fan k has RIM - k
RIM = -2
INSET = 1e-5  # of an edge: how far gmsh sees the faces of a slit apart
LEAST_INSET = 1e-10  # of the size, as gmsh itself shakes the points by a little less
LEAST_SQUEEZE = 0.3  # a curved cell with a smaller Jacobian somewhere converges slowly
WIDEST_SECTOR = 1.11  # times the step between layers
GRADING = 0.8  # times the step: how fast cells grow away from the boundary
REPAIRS = 25  # each halves the offending edges, so this reaches the finest feature allowed


@dataclass(frozen=True, eq=False)
class Coarse:
    """Straight triangles whose edges know the curve, or the rim of the fan, that they stand for."""

    layout: Layout
    fans: Corners
    points: Array  # (points,) extended precision
    ray: Array  # (points,) on a rim: from 0 at the outgoing side to 1 at the incoming one
    cells: Array  # (cells, 3) counter-clockwise
    path: Array  # (cells, 3) for the edge from each vertex to the next
    t: Array  # (cells, 3, 2)
    region: Array  # (cells,)


@dataclass(frozen=True, eq=False)
class _Border:
    """The closed polygons around the coarse mesh: points, each with the edge that it starts."""

    points: Array
    ray: Array
    loop: Array
    path: Array
    t: Array
    edge: Array  # its number in the division; on a rim, that of the fan's outgoing edge


def coarse_mesh(problem: Problem, settings: Settings, crew: Crew) -> Coarse:
    """Triangulate, and split boundary edges until every curved cell is sound."""
    layout, division = problem.layout, divide_boundary(problem, settings)
    for _ in range(REPAIRS):
        border = _border(division, settings)
        z = border.points.astype(complex)
        if len(bad := np.flatnonzero(~(np.abs(z[following(border.loop)] - z) > 0))):
            break
        polygon, bad = _opened(border, layout)
        if not len(bad):
            mesh = _fill(division, border, polygon, settings, crew)
            if mesh is None:
                bad = np.argsort(np.abs(polygon[following(border.loop)] - polygon))[:1]
                break
            bad = mesh.cells[_unsound(mesh)]
            bad = bad[bad < len(polygon)]
            if not len(bad):
                return mesh
        counts = np.ones(len(division.line), int)
        counts[border.edge[bad]] = 2
        if not (counts := np.where(division.free, counts, 1)).max() > 1:
            break
        division = division.divide(counts)
    raise GeometryError(
        f"the shape cannot be meshed near {layout.place(border.points[bad[0]] + layout.origin)}; "
        "the boundary overlaps itself there, or has detail too fine for its size"
    )


def _border(division: Division, settings: Settings) -> _Border:
    """Replace the two edges of each fan by its rim, which runs clockwise around the corner."""
    line, layout, fans = division.line, division.layout, division.fans
    assert fans is not None
    outgoing, incoming = division.fan_edges.T
    counts, edge_fan = np.ones(len(line), int), np.full(len(line), -1)
    counts[incoming], counts[outgoing] = 0, np.ceil(fans.opening / (WIDEST_SECTOR * settings.step))
    edge_fan[outgoing] = np.arange(len(fans))
    edge, place_on_rim = runs(counts)
    points, path, ray = line.exact_ends[edge, 0], line.side[edge], np.zeros(len(edge))

    on_rim = edge_fan[edge] >= 0
    fan, sector = edge_fan[edge[on_rim]], place_on_rim[on_rim]
    ray[on_rim] = 1 - sector / counts[outgoing[fan]]
    spoke = line.chord[outgoing[fan]] * np.exp(1j * fans.opening[fan] * ray[on_rim])
    on_incoming_side = line.exact_ends[incoming[fan], 0]
    points[on_rim] = np.where(sector == 0, on_incoming_side, points[on_rim] + spoke)
    path[on_rim] = RIM - fan
    return _Border(points, ray, layout.loop[line.side[edge]], path, line.t[edge], edge)


def _opened(border: _Border, layout: Layout) -> tuple[Array, Array]:
    """The border, moved a little into the domain at rims and where a region touches itself.

    Returns:
        That polygon, and the edges of it that are tangled.
    """
    z, after = border.points.astype(complex), following(border.loop)
    before, region = np.argsort(after), layout.part[border.loop]
    out = z[after] - z
    back = -out[before]
    inward = np.exp(1j * (np.angle(out) + np.angle(back / out) % (2 * np.pi) / 2))
    twin = layout.twin[np.maximum(border.path, 0)]
    moves = (border.path < 0) | ((twin >= 0) & (layout.region[twin] == region))
    place = np.unique(z, return_inverse=True)[1] * (region.max() + 1) + region
    _, place, visits = np.unique(place, return_inverse=True, return_counts=True)
    shorter = np.minimum(np.abs(out), np.abs(back))
    inset = np.clip(LEAST_INSET * layout.sides.extent, INSET * shorter, 0.01 * shorter)
    inset *= moves | moves[before] | (visits[place] > 1)
    if len(bad := _tangled(z + inset * inward, after, region)):  # a gap is narrower than that
        narrowed = z + np.minimum(inset, _clearance(z, after, region, 4 * inset) / 4) * inward
        if len(still_bad := _tangled(narrowed, after, region)) < len(bad):
            return narrowed, still_bad
    return z + inset * inward, bad


def _clearance(z: Array, after: Array, region: Array, reach: Array) -> Array:
    """From each point to the nearest edge of its region that it is not on, or else the reach."""
    points, segments = (
        shapely.points(xy(z)),
        shapely.linestrings(xy(np.column_stack([z, z[after]]))),
    )
    point, edge = shapely.STRtree(segments).query(points, "dwithin", reach)
    distance = shapely.distance(points[point], segments[edge])
    counts = (region[point] == region[edge]) & (distance > 16 * EPS * extent(z))
    return group_min(point[counts], distance[counts], reach)


def _tangled(polygon: Array, after: Array, region: Array) -> Array:
    """The edges that meet others of their region than their neighbours; gmsh must see none."""
    boxes, ends = Boxes(polygon, polygon[after]), xy(np.column_stack([polygon, polygon[after]]))
    i, j = pairs = np.array(boxes.meeting(boxes))
    pairs = pairs[:, (i < j) & (after[i] != j) & (after[j] != i) & (region[i] == region[j])]
    return np.unique(pairs[:, shapely.intersects(*shapely.linestrings(ends[pairs]))])


def _fill(
    division: Division, border: _Border, polygon: Array, settings: Settings, crew: Crew
) -> Coarse | None:
    layout = division.layout
    loops = np.split(np.arange(len(polygon)), np.flatnonzero(np.diff(border.loop)) + 1)
    regions = [
        [loops[k] for k in np.flatnonzero(layout.part == region)]
        for region in range(len(layout.material))
    ]
    for region in regions:  # a whole seam comes last, but it is the outer loop
        region.sort(key=lambda loop: -extent(polygon[loop]))
    made = filled(
        crew,
        [[polygon[loop] for loop in region] for region in regions],
        GRADING * settings.step,
        settings.coarse_size,
    )
    if made is None:
        return None
    new_points, triangles, region_of_cell = made
    given = np.concatenate([loop for region in regions for loop in region])
    cells = np.append(given, len(polygon) + np.arange(len(new_points)))[triangles]

    after = np.append(following(border.loop), np.full(len(new_points), -1))
    on_border = after[cells] == cells[:, NEXT]
    start = cells * on_border
    path = np.where(on_border, border.path[start], INNER)
    points = np.append(border.points, new_points)
    ray = np.append(border.ray, np.zeros(len(new_points)))
    assert division.fans is not None
    return Coarse(layout, division.fans, points, ray, cells, path, border.t[start], region_of_cell)


def _unsound(mesh: Coarse) -> Array:
    """The boundary edges (cells, 3) of cells that are inverted, or too squeezed once curved."""
    paths, z = mesh.layout.paths, mesh.points[mesh.cells]
    z = (z - z[:, :1]).astype(complex)
    bad = cross(z[:, 1], z[:, 2]) <= 0
    curved = (mesh.path >= 0) & paths.curved[np.maximum(mesh.path, 0)]
    if (rows := curved.any(axis=1)).any():
        order = np.full(curved.sum(), 5)
        series = np.zeros((rows.sum(), 3, order[0] - 1), complex)
        series[curved[rows]] = bulges(paths, mesh.path[curved], mesh.t[curved], order)
        squeezed = np.zeros(len(z), bool)
        squeezed[rows] = squeeze(z[rows], series) < LEAST_SQUEEZE
        return bad[:, None] | (squeezed[:, None] & curved)
    return np.repeat(bad[:, None], 3, axis=1)
