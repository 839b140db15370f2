"""The potentials as DOLFINx functions on the curved mesh."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Array
from ..backend import require
from ..fem.element import lagrange
from ..fem.forms import curved_mesh, element
from ..meshing.bisection import number_edges
from ..parallel import Serial
from .mapping import Mapping
from .sampling import VERTICES, sample, visible_cells


def potentials(mapping: Mapping) -> tuple[Any, Any]:
    """u and v in Lagrange spaces of the highest order in use, which hold the solution exactly."""
    dolfinx = require("dolfinx")
    comm = require("mpi4py.MPI").COMM_SELF if isinstance(mapping.comm, Serial) else mapping.comm
    atlas = mapping.atlas.everywhere(comm)
    cells = visible_cells(mapping, atlas)
    order = int(atlas.g.order.max())
    # With each cell's vertices in rising order, neighbours agree on the order of an edge's nodes.
    turn, nodes = np.argsort(atlas.cells[cells], axis=1), lagrange(order).points
    at = VERTICES[turn] @ np.c_[1 - nodes.sum(axis=1), nodes].T
    numbers = _node_numbers(np.sort(atlas.cells[cells], axis=1), order)
    points = np.zeros(numbers.max() + 1, complex)
    points[numbers] = atlas.x.value(cells[:, None], at)
    own = slice(None if comm.rank == 0 else 0)
    mesh = curved_mesh(comm, order, numbers[own], points[own])
    local = mesh.topology.original_cell_index
    values = sample(mapping, atlas, cells[local], at[local])
    functions = []
    for name, jumps in ("u", False), ("v", bool(mapping.canonical.period)):
        space = dolfinx.fem.functionspace(mesh, element(order, discontinuous=jumps))
        function = dolfinx.fem.Function(space, name=name, dtype=np.float64)
        function.x.array[space.dofmap.list] = getattr(values, name)
        function.x.scatter_forward()
        functions.append(function)
    return functions[0], functions[1]


def _node_numbers(cells: Array, order: int) -> Array:
    """Consecutive numbers (cells, nodes) in the order of Basix: vertices, edges, interior."""
    vertices = np.unique(cells, return_inverse=True)[1].reshape(cells.shape)
    edges = number_edges(vertices)[:, [1, 2, 0], None] * (order - 1) + np.arange(order - 1)
    edges = edges.reshape(len(cells), -1) + vertices.max() + 1
    inside = np.arange(len(cells) * (order - 1) * (order - 2) // 2).reshape(len(cells), -1)
    first = edges.max(initial=vertices.max()) + 1
    return np.hstack([vertices, edges, first + inside])
