"""The potentials as DOLFINx functions on the curved mesh."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..fem.element import barycentric, lagrange_nodes
from ..geometry.outline import SEAM
from ..meshing.bisection import number_edges
from ..support.arrays import Array, xy
from ..support.backend import require
from ..support.parallel import Serial
from .mapping import Mapping
from .sampling import VERTICES, sample, visible_cells


class Exported(NamedTuple):
    """DOLFINx objects on one mesh."""

    u: Any
    v: Any
    facet_tags: Any


def exported(mapping: Mapping) -> Exported:
    """u and v in Lagrange spaces of the highest order in use, which hold the solution exactly."""
    dolfinx = require("dolfinx")
    comm = require("mpi4py.MPI").COMM_SELF if isinstance(mapping.comm, Serial) else mapping.comm
    atlas = mapping.atlas.everywhere(comm)
    cells = visible_cells(mapping, atlas)
    order = int(atlas.g.order.max())
    # With each cell's vertices in rising order, neighbours agree on the order of an edge's nodes.
    turn = np.argsort(atlas.cells[cells], axis=1)
    at = VERTICES[turn] @ barycentric(lagrange_nodes(order))
    numbers = _node_numbers(np.sort(atlas.cells[cells], axis=1), order)
    mesh = _curved_mesh(comm, order, numbers, atlas.x.value(cells[:, None], at))
    local = mesh.topology.original_cell_index
    values = sample(mapping, atlas, cells[local], at[local])
    functions = []
    for name, jumps in ("u", False), ("v", bool(mapping.canonical.period)):
        space = dolfinx.fem.functionspace(mesh, _lagrange(order, discontinuous=jumps))
        function = dolfinx.fem.Function(space, name=name, dtype=np.float64)
        function.x.array[space.dofmap.list] = getattr(values, name)
        function.x.scatter_forward()
        functions.append(function)
    # Facet k of a DOLFINx cell faces its vertex k, as our edge k + 1 does.
    sides = np.take_along_axis(atlas.sides[cells[local]], (turn[local] + 1) % 3, axis=1)
    return Exported(functions[0], functions[1], _facet_tags(mapping, mesh, sides))


def _lagrange(order: int, **options: Any) -> Any:
    variant = require("basix").LagrangeVariant.gll_warped
    return require("basix.ufl").element("Lagrange", "triangle", order, variant, **options)


def _curved_mesh(comm: Any, order: int, numbers: Array, nodes: Array) -> Any:
    """The mesh whose cells have these nodes (cells, nodes). DOLFINx distributes it from rank 0."""
    points = np.zeros(numbers.max() + 1, complex)
    points[numbers] = nodes
    own = slice(None if comm.rank == 0 else 0)
    domain = require("ufl").Mesh(_lagrange(order, shape=(2,)))
    return require("dolfinx").mesh.create_mesh(
        comm, numbers[own].astype(np.int64), domain, xy(points[own])
    )


def _facet_tags(mapping: Mapping, mesh: Any, sides: Array) -> Any:
    """Tag the facets on the true boundary, given the side (cells, 3) that each is on."""
    outline, topology = mapping.outline, mesh.topology
    topology.create_entities(1)
    topology.create_connectivity(2, 1)
    topology.create_connectivity(1, 2)
    tagged = (sides >= 0) & (outline.label[sides] < SEAM)
    facets = topology.connectivity(2, 1).array.reshape(-1, 3)[tagged]
    tags, rising = mapping.canonical.side_tags(outline)[sides[tagged]], np.argsort(facets)
    return require("dolfinx").mesh.meshtags(mesh, 1, facets[rising], tags[rising].astype(np.int32))


def _node_numbers(cells: Array, order: int) -> Array:
    """Consecutive numbers (cells, nodes) in the order of Basix: vertices, edges, interior."""
    vertices = np.unique(cells, return_inverse=True)[1].reshape(cells.shape)
    edges = number_edges(vertices)[:, [1, 2, 0], None] * (order - 1) + np.arange(order - 1)
    edges = edges.reshape(len(cells), -1) + vertices.max() + 1
    inside = np.arange(len(cells) * (order - 1) * (order - 2) // 2).reshape(len(cells), -1)
    first = edges.max(initial=vertices.max()) + 1
    return np.hstack([vertices, edges, first + inside])
