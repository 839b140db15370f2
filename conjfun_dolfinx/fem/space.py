"""The unknowns on vertices and edges: their numbers, and the cells that each rank takes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, extent, runs
from ..geometry.outline import SEAM
from ..meshing.curving import NEXT
from ..meshing.mesh import Mesh


@dataclass(frozen=True, eq=False)
class Space:
    """Numbers that run rank by rank through the interior, and then through the boundary."""

    mesh: Mesh
    owner: Array  # (cells,)
    vertex: Array  # (vertices,) its unknown
    edge: Array  # (edges,) its first unknown
    interior: int
    size: int

    def unknowns(self, cells: Array, order: int) -> tuple[Array, Array]:
        """The unknowns (cells, 3 * order) of cells of one order, and their signs.

        A mode that an edge does not have gets the sign 0.
        """
        vertices, edges, mode = self.mesh.cells[cells], self.mesh.edges[cells], np.arange(order - 1)
        present = mode < self.mesh.edge_order[edges, None] - 1
        flipped = (vertices > vertices[:, NEXT])[..., None] & (mode % 2 == 1)
        shape = len(cells), 3 * (order - 1)
        number = np.where(present, self.edge[edges, None] + mode, 0).reshape(shape)
        sign = (present * (1.0 - 2 * flipped)).reshape(shape)
        return np.hstack([self.vertex[vertices], number]), np.hstack(
            [np.ones(vertices.shape), sign]
        )

    def modes(self, edges: Array, count: int | None = None) -> Array:
        """The unknowns on the edges, or only the lowest `count` on each."""
        counts = self.mesh.edge_order[edges] - 1
        edge, mode = runs(counts if count is None else np.minimum(counts, count))
        return self.edge[edges[edge]] + mode


def on_boundary(mesh: Mesh) -> Array:
    """Whether each edge (cells, 3) is on the true boundary."""
    return (mesh.label >= 0) & (mesh.label < SEAM)


def make_space(mesh: Mesh, ranks: int) -> Space:
    """Number the unknowns of a mesh."""
    owner, count = _partition(mesh, ranks), mesh.cells.max() + 1
    entities = np.hstack([mesh.cells, count + mesh.edges])
    sizes = np.r_[np.ones(count, int), mesh.edge_order - 1]
    group = np.zeros(len(sizes), int)
    group[entities] = owner[:, None]
    outer = on_boundary(mesh)
    group[entities[np.tile(outer, 2)]] = group[mesh.cells[:, NEXT][outer]] = ranks
    order = np.argsort(group, kind="stable")
    first = np.empty(len(sizes), int)
    first[order] = np.cumsum(sizes[order]) - sizes[order]
    return Space(
        mesh, owner, first[:count], first[count:], int(sizes[group < ranks].sum()), int(sizes.sum())
    )


def _partition(mesh: Mesh, ranks: int) -> Array:
    """Recursive coordinate bisection, into parts of equal work."""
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
