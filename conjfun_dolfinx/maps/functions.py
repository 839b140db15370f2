"""The potentials as DOLFINx functions on the curved mesh."""

from __future__ import annotations

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ..fem.elements.element import barycentric, lagrange_nodes
from ..geometry.outline import Outline
from ..meshing.gluing import number_edges
from ..support.arrays import Array, xy
from ..support.backend import require
from ..support.parallel import Comm, Serial
from .cells import VERTICES, Cells
from .mapping import Mapping
from .potentials import Potentials


class Exported(NamedTuple):
    """DOLFINx objects on one mesh."""

    u: tuple[Any, ...]
    v: tuple[Any, ...]
    facet_tags: Any
    cell_tags: Any


class _Mesh(NamedTuple):
    """A DOLFINx mesh, and for each of its cells on this rank what that is in our tables."""

    mesh: Any
    order: int
    cells: Array
    nodes: Array  # (cells, nodes) on our reference triangle
    sides: Array  # (cells, 3) of its facets

    def function(self, name: str, values: Array, jumps: bool) -> Any:
        """From values (cells, nodes), in the Lagrange space that holds the solution exactly."""
        dolfinx = require("dolfinx")
        space = dolfinx.fem.functionspace(self.mesh, _lagrange(self.order, discontinuous=jumps))
        function = _potential_type()(space, name=name, dtype=np.float64)
        function.x.array[space.dofmap.list] = values
        function.x.scatter_forward()
        return function

    def facet_tags(self, outline: Outline, of_side: Array) -> Any:
        """Tag the facets on the true boundary."""
        topology = self.mesh.topology
        topology.create_entities(1)
        topology.create_connectivity(2, 1)
        topology.create_connectivity(1, 2)
        tagged = (self.sides >= 0) & ~(outline.is_seam | outline.stands_in)[self.sides]
        facets = topology.connectivity(2, 1).array.reshape(-1, 3)[tagged]
        tags, rising = of_side[self.sides[tagged]].astype(np.int32), np.argsort(facets)
        return require("dolfinx").mesh.meshtags(self.mesh, 1, facets[rising], tags[rising])


@cache
def _potential_type() -> Any:
    """A DOLFINx function that says what to do when it is called on a point, as a map is."""
    function = require("dolfinx").fem.Function

    def call(self: Any, *arguments: Any, **named: Any) -> Any:
        if arguments and isinstance(arguments[0], str):  # a side of a facet, in a form
            return function.__call__(self, *arguments, **named)
        raise TypeError(
            f"{self.name} is a DOLFINx function, for forms. For values at points, call the map "
            "itself, or the `potentials` of a field"
        )

    return type("Function", (function,), {"__call__": call, "__doc__": function.__doc__})


def exported(tables: Mapping | Potentials) -> Exported:
    """Each u and v of a result, on a mesh that is spread over the ranks of its solve."""
    whole, meshtags = tables.whole(), require("dolfinx").mesh.meshtags
    comm = require("mpi4py.MPI").COMM_SELF if isinstance(tables.comm, Serial) else tables.comm
    pairs, order, jumps, side_tags = whole.export
    mesh, u, v = _mesh(whole.outline, whole.cells, order, comm), [], []
    for ending, sampled in pairs.items():
        data = sampled(mesh.cells, mesh.nodes).point_data
        u.append(mesh.function(f"u{ending}", data["u"], False))
        v.append(mesh.function(f"v{ending}", data["v"], jumps))
    materials = whole.cells.material[mesh.cells].astype(np.int32)
    cell_tags = meshtags(mesh.mesh, 2, np.arange(len(materials), dtype=np.int32), materials)
    return Exported(tuple(u), tuple(v), mesh.facet_tags(whole.outline, side_tags), cell_tags)


def _mesh(outline: Outline, tables: Cells, order: int, comm: Comm) -> _Mesh:
    cells = tables.visible(outline)
    # With each cell's vertices in rising order, neighbours agree on the order of an edge's nodes.
    turn = np.argsort(tables.vertices[cells], axis=1)
    at = VERTICES[turn] @ barycentric(lagrange_nodes(order))
    numbers = _node_numbers(np.sort(tables.vertices[cells], axis=1), order)
    mesh = _curved_mesh(comm, order, numbers, tables.x.value(cells[:, None], at))
    local = mesh.topology.original_cell_index
    # Facet k of a DOLFINx cell faces its vertex k, as our edge k + 1 does.
    sides = np.take_along_axis(tables.sides[cells[local]], (turn[local] + 1) % 3, axis=1)
    return _Mesh(mesh, order, cells[local], at[local], sides)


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


def _node_numbers(cells: Array, order: int) -> Array:
    """Consecutive numbers (cells, nodes) in the order of Basix: vertices, edges, interior."""
    vertices = np.unique(cells, return_inverse=True)[1].reshape(cells.shape)
    edges = number_edges(vertices)[:, [1, 2, 0], None] * (order - 1) + np.arange(order - 1)
    edges = edges.reshape(len(cells), -1) + vertices.max() + 1
    inside = np.arange(len(cells) * (order - 1) * (order - 2) // 2).reshape(len(cells), -1)
    first = edges.max(initial=vertices.max()) + 1
    return np.hstack([vertices, edges, first + inside])
