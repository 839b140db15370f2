"""The unknowns on vertices and edges: their numbers, and the cells that each rank takes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..domains.problem import FIXED, FREE
from ..meshing.curving import NEXT
from ..meshing.mesh import Mesh
from ..support.arrays import Array, extent, runs
from .conditions import Conditions


@dataclass(frozen=True, eq=False)
class Space:
    """Numbers that run rank by rank through the *interior*, which no condition touches, and then
    through the *boundary*, which has the rims of folded fans too. Those are the unknowns of the
    system; the *folded* ones come after them."""

    mesh: Mesh
    vertex: Array  # (vertices,) its unknown
    edge: Array  # (edges,) its first unknown
    interior: int
    size: int  # of the system
    total: int

    def unknowns(self, cells: Array, order: int) -> tuple[Array, Array]:
        """The unknowns (cells, 3 * order) of cells of one order, and their signs.

        A mode that an edge does not have gets the sign 0.
        """
        vertices, edges, mode = self.mesh.cells[cells], self.mesh.edges[cells], np.arange(order - 1)
        present = mode < self.mesh.edge_order[edges, None] - 1
        shape = len(cells), 3 * (order - 1)
        mode_number = np.where(present, self.edge[edges, None] + mode, 0).reshape(shape)
        mode_sign = (present * mode_signs(vertices, order)).reshape(shape)
        number = np.hstack([self.vertex[vertices], mode_number])
        return number, np.hstack([np.ones(vertices.shape), mode_sign])

    def modes(self, edges: Array, count: int | None = None) -> Array:
        """The unknowns on the edges, or only the lowest `count` on each."""
        counts = self.mesh.edge_order[edges] - 1
        edge, mode = runs(counts if count is None else np.minimum(counts, count))
        return self.edge[edges[edge]] + mode

    def boundary_values(self, conditions: Conditions) -> Array:
        """The given values (functions, boundary unknowns); 0 where there is none."""
        values = np.zeros((len(conditions.value), self.total - self.interior))
        given = np.flatnonzero(conditions.group != FREE)
        values[:, self.vertex[given] - self.interior] = conditions.value[:, given]
        return values[:, : self.size - self.interior]

    def free_numbers(self, conditions: Conditions) -> Array:
        """The number of each boundary unknown among those that are to be found, or FIXED."""
        count = self.total - self.interior
        group = np.arange(count)
        group[self.modes(np.flatnonzero(conditions.held)) - self.interior] = FIXED
        given = np.flatnonzero(conditions.group != FREE)
        shared = conditions.group[given]
        group[self.vertex[given] - self.interior] = np.where(shared == FIXED, FIXED, count + shared)
        group = group[: self.size - self.interior]
        free = group != FIXED
        group[free] = np.unique(group[free], return_inverse=True)[1]
        return group

    def load(self, conditions: Conditions) -> Array:
        """The given loads (functions, unknowns)."""
        load = np.zeros((len(conditions.value), self.total))
        if conditions.load is not None:
            on_vertices, on_edges = np.hsplit(conditions.load, [len(self.vertex)])
            has_mode = self.mesh.edge_order > 1
            load[:, self.vertex], load[:, self.edge[has_mode]] = on_vertices, on_edges[:, has_mode]
        return load[:, : self.size]


def mode_signs(vertices: Array, order: int) -> Array:
    """The signs (cells, 3, modes) that turn each edge's modes to run from its lower vertex."""
    runs_backwards = vertices > vertices[:, NEXT]
    return np.where(runs_backwards[..., None] & (np.arange(order - 1) % 2 == 1), -1.0, 1.0)


def make_space(
    mesh: Mesh, owner: Array, ranks: int, sharing: Sequence[Conditions], is_folded: Array
) -> Space:
    """Number the unknowns for problems that share a matrix. Vertices and edges are *entities*."""
    count = mesh.num_vertices
    sizes = np.concatenate([np.ones(count, int), mesh.edge_order - 1])
    place = np.zeros(len(sizes), int)  # the owner, `ranks` on the boundary, or one more
    entities = np.hstack([mesh.cells, count + mesh.edges])
    place[entities] = owner[:, None]
    for conditions in sharing:
        place[np.concatenate([conditions.group != FREE, conditions.held])] = ranks
    in_fold, in_system = np.zeros((2, len(sizes)), bool)
    in_fold[entities[is_folded]] = in_system[entities[~is_folded]] = True
    place[in_fold] = ranks + ~in_system[in_fold]
    order = np.argsort(place, kind="stable")
    first = np.empty(len(sizes), int)
    first[order] = np.cumsum(sizes[order]) - sizes[order]
    counts = (int(sizes[place < ranks + k].sum()) for k in range(3))
    return Space(mesh, first[:count], first[count:], *counts)


def partition(mesh: Mesh, ranks: int) -> Array:
    """The rank of each cell, by recursive coordinate bisection into parts of equal work."""
    owner = np.zeros(len(mesh.cells), int)
    pending = [(np.arange(len(owner)), 0, ranks)]
    while pending:
        cells, first, count = pending.pop()
        owner[cells] = first
        if count > 1 and len(cells):
            z = mesh.anchor[cells] + mesh.vertices[cells].mean(axis=1)
            cells = cells[
                np.argsort(z.real if extent(z.real) > extent(z.imag) else z.imag, kind="stable")
            ]
            work, half = np.cumsum(mesh.order[cells] ** 3.0), count // 2
            cut = np.searchsorted(work, work[-1] * half / count)
            pending += [(cells[:cut], first, half), (cells[cut:], first + half, count - half)]
    return owner
