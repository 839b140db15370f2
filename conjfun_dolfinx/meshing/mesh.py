"""The hp mesh: the coarse cells and the fans' layers, curved, with their orders."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..errors import GeometryError
from ..geometry.curves.polyline import flatten
from ..geometry.layout import Layout
from ..geometry.outline import SEAM, SOURCE
from ..problem.problem import Problem
from ..support.arrays import Array, cross, dot, group_max, is_one_of, row_max
from ..support.limits import UNKNOWNS
from .bisection import bisect, edge_lengths, tied_across_films
from .coarse import INNER, Coarse, coarse_mesh
from .corners import SHARP, Corners, likely_share
from .curving import NEXT, bulges, misfit, squeeze
from .gluing import directions_of, glued, number_edges
from .layers import Guides, Layers, fill_fans
from .metric import within_scales
from .orders import cell_orders
from .settings import Settings

FACE_ORDER = 7  # at the rim; one less for each 3 in the log of the radius
BETWEEN_ENDS = 60  # errors count against the width of a strip, of which each cell covers much
FOLDING = 0.05  # a cell with a smaller Jacobian somewhere is left straight, and its misfit counted


@dataclass(frozen=True, eq=False)
class Plan:
    """All that fixes a mesh. Refinement makes a new plan."""

    settings: Settings
    coarse: Coarse
    order: Array  # (coarse cells,) fractional; rounded up and clipped when the mesh is built
    fan_order: Array  # (fans,) of the outermost layer
    layers: Array  # (fans,)
    step: Array  # (fans,)


@dataclass(frozen=True, eq=False)
class Mesh:
    """Curved triangles. The coarse cells come first."""

    layout: Layout
    fans: Corners
    cells: Array  # (cells, 3) vertex numbers, counter-clockwise
    edges: Array  # (cells, 3) edge numbers
    anchor: Array  # (cells,) not relative to the origin
    vertices: Array  # (cells, 3) relative to the anchor
    path: Array  # (cells, 3) the curve that an edge is on, or INNER
    t: Array  # (cells, 3, 2)
    region: Array  # (cells,)
    fan: Array  # (cells,) or -1
    layer: Array  # (cells,)
    slot: Array  # (cells,) see `Layers`
    step: Array  # (fans,)
    edge_order: Array  # (edges,)
    curve: Array  # (cells,) the cell's row in `series`, or -1 if it is straight
    series: Array  # (curved cells, 3, terms)
    misfit: Array  # (cells, 3) distance from an edge to its curve

    @cached_property
    def order(self) -> Array:
        """The order of each cell: the highest of its edges."""
        return row_max(self.edge_order[self.edges])

    @cached_property
    def directions(self) -> Array:
        """See `directions_of`."""
        return directions_of(self.cells)

    @cached_property
    def side(self) -> Array:
        """The side (cells, 3) of the problem's outline that each edge is on, or -1."""
        return np.where(self.path >= 0, self.layout.source[self.layout.side_of(self.path)], -1)

    @cached_property
    def label(self) -> Array:
        """The label of the curve that each edge is on, or -1."""
        return np.where(self.path >= 0, self.layout.label[self.layout.side_of(self.path)], -1)

    @cached_property
    def material(self) -> Array:
        """The material of each cell."""
        return self.layout.material[self.region]

    @cached_property
    def cap(self) -> Array:
        """Whether each cell is beyond the seam."""
        return self.layout.is_cap[self.region]

    @cached_property
    def beyond_pole(self) -> Array:
        """Whether each cell is in the cap around a logarithmic pole."""
        return self.layout.around_pole[self.region]

    @cached_property
    def at_end(self) -> Array:
        """Whether each cell is so near to an end that a logarithm stands for the map."""
        solved = np.append(self.fans.solved_depth / self.step, 0)[self.fan]
        return (solved > 0) & (self.layer > solved)

    @cached_property
    def curve_error(self) -> Array:
        """The error (cells, 3) of the curve that each edge is on."""
        return np.where(self.path >= 0, self.layout.paths.error[self.path], 0)

    def greatest_in_fan(self, values: Array) -> Array:
        """For each cell, the greatest of the values (cells,) in its fan."""
        return group_max(self.fan, values, np.zeros(len(self.fans) + 1))[self.fan]

    def start_of(self, side: int) -> int:
        """The vertex at which a side starts."""
        on_side = self.side == side
        starts, ends = self.cells[on_side], self.cells[:, NEXT][on_side]
        if len(only_starts := np.setdiff1d(starts, ends)):
            return int(only_starts[0])
        # The side is a whole loop. Deep in a fan t is 0 on several edges; take the nearest.
        distance = np.where(self.fan[:, None] >= 0, np.abs(self.vertices), 0)[on_side]
        is_first = (self.path[on_side] == self.path[on_side].min()) & (self.t[on_side][:, 0] == 0)
        return int(starts[np.where(is_first, distance, np.inf).argmin()])

    def fan_at(self, vertex: int) -> int:
        """The fan at a vertex of the outline, which must have one."""
        return int((self.layout.source[self.fans.vertex] == vertex).argmax())

    @cached_property
    def num_vertices(self) -> int:
        """The number of vertices."""
        return int(self.cells.max()) + 1

    @cached_property
    def aspect(self) -> Array:
        """The longest edge of each cell over the height on it."""
        sides = self.vertices[:, NEXT] - self.vertices
        return row_max(dot(sides, sides)) / cross(sides[:, 0], sides[:, 1])

    @cached_property
    def heights(self) -> Array:
        """The least height of each cell."""
        return row_max(np.abs(self.vertices[:, NEXT] - self.vertices)) / self.aspect

    @cached_property
    def num_dofs(self) -> int:
        """The dimension of the finite element space."""
        inside = (self.order - 1) * (self.order - 2) // 2
        return int(self.num_vertices + (self.edge_order - 1).sum() + inside.sum())


def first_plan(problem: Problem, settings: Settings) -> Plan:
    """A mesh from the geometry alone."""
    return plan_for(*first_cells(problem, settings))


def first_cells(problem: Problem, settings: Settings) -> tuple[Coarse, Settings]:
    """The coarse mesh, and the settings as they apply to this problem."""
    _check_size(problem.layout, settings)
    if problem.ends:
        settings = replace(settings, magnified=BETWEEN_ENDS * problem.ends[0].gain ** 2)
    coarse = coarse_mesh(problem, settings)
    while (long := _too_long(coarse, problem, settings)).any():
        coarse, _ = bisect(coarse, long)
    return coarse, settings


def plan_for(coarse: Coarse, settings: Settings, known: tuple[Array, Array] | None = None) -> Plan:
    """Orders and layers, for cells with known shares and weights, or else with likely ones."""
    fans, order = coarse.fans, np.full(len(coarse.cells), float(settings.most))
    if settings.least < settings.most:
        if known is None:
            sizes = row_max(edge_lengths(coarse))
            known = likely_share(coarse.layout, sizes), np.zeros(len(sizes))
        order = cell_orders(coarse, settings, *known)
    return Plan(settings, coarse, order, fans.order(settings), fans.layers(settings), fans.step)


def _too_long(coarse: Coarse, problem: Problem, settings: Settings) -> Array:
    """The edges (cells, 3) that are longer than the user, or a detail of the metric, allows."""
    lengths = edge_lengths(coarse)
    if problem.chart is None:
        return lengths > settings.mesh_size
    middles = coarse.points[coarse.cells].mean(axis=1).astype(complex) + coarse.layout.origin
    reach = 0.6 * lengths.max(axis=1)
    is_blind = within_scales(problem.chart, middles, reach) < reach
    return (lengths > settings.mesh_size) | is_blind[:, None]


def _check_size(layout: Layout, settings: Settings) -> None:
    """Refuse a `mesh_size` that is hopeless, before any time goes into it."""
    if np.isfinite(settings.mesh_size):
        cells = (
            abs(flatten(layout.sides, 0.3).area()) / (0.3 * settings.mesh_size) / settings.mesh_size
        )
        if (unknowns := cells * max(settings.least**2 / 2, 2)) > UNKNOWNS:
            raise GeometryError(
                f"mesh_size = {settings.mesh_size:g} needs about {unknowns:.2g} unknowns; "
                f"the limit is {UNKNOWNS}"
            )


def build(plan: Plan) -> Mesh:
    """Make the mesh of a plan."""
    coarse, fans = plan.coarse, plan.coarse.fans
    layout, count = coarse.layout, len(coarse.cells)
    layers = fill_fans(coarse, plan.layers, plan.step)
    corners = layout.sides.heads[fans.vertex[layers.fan]]
    anchor = (np.append(coarse.points[coarse.cells[:, 0]], corners) + layout.origin).astype(complex)
    shift = anchor[:count, None].astype(np.clongdouble) - layout.origin
    offsets = (coarse.points[coarse.cells] - shift).astype(complex)
    path = np.concatenate([np.maximum(coarse.path, INNER), layers.path])

    # Along a side come the layers of one fan from its tip, the coarse edges, and the other fan.
    depth = layers.layer[:, None]
    in_fans = np.where(layers.path < len(layout.sides), -1 - depth, 2 + depth)
    position = np.concatenate([coarse.t[..., 0], in_fans])
    cells = np.concatenate([coarse.cells, layers.cells])
    cells, edges = glued(layout, cells, number_edges(cells), path, position)
    wanted = np.repeat(_wanted_orders(plan, layers)[:, None], 3, axis=1)
    outside, tied = np.full(count, -1), tied_across_films(coarse, edges)
    straight = Mesh(
        layout=layout,
        fans=fans,
        cells=cells,
        edges=edges,
        anchor=anchor,
        vertices=np.concatenate([offsets, layers.offset]),
        path=path,
        t=np.concatenate([coarse.t, layers.t]),
        region=np.append(coarse.region, layout.region[fans.vertex[layers.fan]]),
        fan=np.append(outside, layers.fan),
        layer=np.append(outside, layers.layer),
        slot=np.append(outside, layers.slot),
        step=plan.step,
        edge_order=group_max(tied[edges], wanted, np.zeros(len(tied))).astype(int)[tied],
        curve=np.full(len(cells), -1),
        series=np.zeros((0, 3, 0), complex),
        misfit=np.zeros(cells.shape),
    )
    return _curved(straight, layers.guides._replace(cell=count + layers.guides.cell))


def _wanted_orders(plan: Plan, layers: Layers) -> Array:
    """Of all cells. In a fan they fall from layer to layer."""
    fans, settings, fan = plan.coarse.fans, plan.settings, layers.fan
    falling = plan.fan_order[fan] - fans.fall(fan, layers.layer, plan.step, settings)
    # The two faces of a cusp must be drawn so well that they do not overlap.
    is_curved = plan.coarse.layout.paths.curved[fans.path].any(axis=1)
    is_thin = is_curved & (fans.opening > 2 * np.pi - SHARP)
    on_face = is_thin[fan] & ((layers.t[..., 0] != layers.t[..., 1]) & (layers.path >= 0)).any(
        axis=1
    )
    falling = np.maximum(falling, on_face * (FACE_ORDER - layers.layer * plan.step[fan] / 3))
    return np.clip(np.ceil(np.append(plan.order, falling) - 1e-9), settings.least, settings.most)


def inverted(mesh: Mesh) -> Array:
    """The cells whose vertices do not run counter-clockwise."""
    a, b, c = mesh.vertices.T
    return np.flatnonzero(~(cross(b - a, c - a) > 0))


def _curved(mesh: Mesh, guides: Guides) -> Mesh:
    paths, order = mesh.layout.paths, mesh.edge_order[mesh.edges]
    bent = (mesh.path >= 0) & paths.curved[mesh.path] & (mesh.t[..., 0] != mesh.t[..., 1])
    if not bent.any():
        return mesh
    guided = np.zeros(bent.shape, bool)
    guided[guides.cell, guides.edge] = True
    rows = (bent | guided).any(axis=1)
    series = np.zeros((rows.sum(), 3, max(order[bent | guided].max() - 1, 0)), complex)

    def bow(where: Array, path: Array, t: Array) -> Array:
        found = bulges(paths, path, t, order[where])
        return np.hstack([found, np.zeros((len(found), series.shape[2] - found.shape[1]))])

    series[bent[rows]] = bow(bent, mesh.path[bent], mesh.t[bent])
    if guided.any():
        first, second = (bow(guided, guides.path[:, k], guides.t[:, k]) for k in (0, 1))
        series[guided[rows]] = first + guides.share[:, None] * (second - first)
    _straighten_folded(series, mesh.vertices[rows], mesh.edges[rows])
    distance = np.zeros(mesh.cells.shape)
    slides = ~is_one_of(mesh.label[bent], SEAM, SOURCE)
    distance[bent] = misfit(paths, mesh.path[bent], mesh.t[bent], series[bent[rows]], slides)
    curve = np.where(rows, np.cumsum(rows) - 1, -1)
    return replace(mesh, curve=curve, series=series, misfit=distance)


def _straighten_folded(series: Array, vertices: Array, edges: Array) -> None:
    """Both cells at an edge must agree on it, so straightening one may fold the next."""
    changed = np.arange(len(series))
    while len(folded := changed[squeeze(vertices[changed], series[changed]) < FOLDING]):
        to_straighten = np.isin(edges, edges[folded]) & series.any(axis=2)
        series[to_straighten] = 0
        changed = np.flatnonzero(to_straighten.any(axis=1))
