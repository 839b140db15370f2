"""The hp mesh: the coarse cells and the fans' layers, curved, with their orders."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..geometry.layout import Layout
from ..geometry.outline import SEAM, SOURCE
from ..support.arrays import Array, cross, dot, group_max, is_one_of, row_max
from ..support.interface import NO_INTERFACE, Interface
from ..support.parallel import Comm, Serial, joined, largest, total
from .bisection import tied_across_films
from .coarse import INNER
from .corners import SHARP, Corners
from .curving import NEXT, bulges, misfit, squeeze
from .gluing import directions_of, glued, number_edges
from .layers import Guides, Layers, fill_fans
from .plan import Plan

FACE_ORDER = 7  # at the rim; one less for each 3 in the log of the radius
FOLDING = 0.05  # a cell with a smaller Jacobian somewhere is left straight, and its misfit counted


@dataclass(frozen=True, eq=False)
class Mesh:
    """The curved triangles that one rank has of a plan, in its own numbers. Coarse ones come first.

    A fan is never divided. What speaks of *all ranks* is collective.
    """

    plan: Plan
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
    edge_order: Array  # (edges,)
    curve: Array  # (cells,) the cell's row in `series`, or -1 if it is straight
    series: Array  # (curved cells, 3, terms)
    misfit: Array  # (cells, 3) distance from an edge to its curve
    comm: Comm
    owners: Array  # (coarse cells + fans,) the rank that has each of the plan's
    shared_vertices: Interface = NO_INTERFACE
    shared_edges: Interface = NO_INTERFACE

    @property
    def layout(self) -> Layout:
        """What is meshed."""
        return self.plan.coarse.layout

    @property
    def fans(self) -> Corners:
        """Those of all the plan."""
        return self.plan.coarse.fans

    @cached_property
    def is_split(self) -> bool:
        """Whether any rank but the first has cells."""
        return bool(self.owners.any())

    @cached_property
    def coarse(self) -> Array:
        """The numbers that the coarse cells have in the plan."""
        return np.flatnonzero(self.owners[: len(self.plan.order)] == self.comm.rank)

    def on_coarse(self, values: Array) -> Array:
        """Values (cells, ...) on the coarse cells of all ranks, in the order of the plan."""
        whole = np.zeros((len(self.plan.order), *values.shape[1:]), values.dtype)
        whole[self.coarse] = values[: len(self.coarse)]
        return np.asarray(total(self.comm, whole), values.dtype)

    def place_of_greatest(self, values: Array) -> str:
        """For a message: the cell, of all ranks, with the greatest of some values (cells,)."""
        own = np.argsort(-values, kind="stable")[:1]
        anchor, value = (joined(self.comm, column[own]) for column in (self.anchor, values))
        return self.layout.place(anchor[value.argmax()])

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
        solved = np.append(self.fans.solved_depth / self.plan.step, 0)[self.fan]
        return (solved > 0) & (self.layer > solved)

    @cached_property
    def curve_error(self) -> Array:
        """The error (cells, 3) of the curve that each edge is on."""
        return np.where(self.path >= 0, self.layout.paths.error[self.path], 0)

    def greatest_in_fan(self, values: Array) -> Array:
        """For each cell, the greatest of the values (cells,) in its fan."""
        return group_max(self.fan, values, np.zeros(len(self.fans) + 1))[self.fan]

    @cached_property
    def whole_numbers(self) -> Array:
        """The number of each vertex among those of all ranks."""
        return self.shared_vertices.numbers(self.num_vertices)[0]

    def is_start_of(self, side: int) -> Array:
        """Whether each vertex is the one, of all ranks, at which a side starts."""
        cell, edge = np.nonzero(self.side == side)
        own = self.whole_numbers[self.cells[cell, [edge, NEXT[edge]]]]
        # Deep in a fan t is 0 on several edges; the nearest is the first.
        distance = np.abs(self.vertices[cell, edge]) * (self.fan[cell] >= 0)
        position = np.array([distance, self.t[cell, edge, 0], self.path[cell, edge]])
        (starts, ends), position = (joined(self.comm, part, 1) for part in (own, position))
        if only_starts := set(starts.tolist()) - set(ends.tolist()):
            return self.whole_numbers == min(only_starts)
        return self.whole_numbers == starts[np.lexsort(position)[0]]  # the side is a whole loop

    def fan_at(self, vertex: int) -> int:
        """The fan at a vertex of the outline, which must have one."""
        return int((self.layout.source[self.fans.vertex] == vertex).argmax())

    @cached_property
    def num_vertices(self) -> int:
        """The number of vertices."""
        return int(self.cells.max(initial=-1)) + 1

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
    def degree(self) -> int:
        """The highest order on all ranks."""
        return int(largest(self.comm, self.order))

    @cached_property
    def num_dofs(self) -> int:
        """The dimension of the finite element space on all ranks."""
        inside = (self.order - 1) * (self.order - 2) // 2
        on_vertices = self.num_vertices - len(self.shared_vertices.ghosts)
        on_edges = self.shared_edges.share_of(self.edge_order - 1)
        return int(total(self.comm, on_vertices + on_edges.sum() + inside.sum()))


def build(plan: Plan) -> Mesh:
    """Make all the mesh of a plan."""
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
        plan=plan,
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
        edge_order=group_max(tied[edges], wanted, np.zeros(len(tied))).astype(int)[tied],
        curve=np.full(len(cells), -1),
        series=np.zeros((0, 3, 0), complex),
        misfit=np.zeros(cells.shape),
        comm=Serial(),
        owners=np.zeros(count + len(fans), int),
    )
    return _curved(straight, layers.guides._replace(cell=count + layers.guides.cell))


def _wanted_orders(plan: Plan, layers: Layers) -> Array:
    """Of all cells. In a fan they fall from layer to layer."""
    fans, settings, fan = plan.coarse.fans, plan.settings, layers.fan
    falling = plan.fan_order[fan] - fans.fall(fan, layers.layer, plan.step, settings)
    # The two faces of a cusp must be drawn so well that they do not overlap.
    is_curved = plan.coarse.layout.paths.curved[fans.path].any(axis=1)
    is_thin = is_curved & (fans.opening > 2 * np.pi - SHARP)
    # The order on a rim must not depend on the layers within, which other ranks do not build.
    is_drawn = (layers.t[..., 0] != layers.t[..., 1]) | (layers.layer == 0)[:, None]
    on_face = is_thin[fan] & (is_drawn & (layers.path >= 0)).any(axis=1)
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
