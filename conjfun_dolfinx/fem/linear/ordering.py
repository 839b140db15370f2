"""The order in which a factorisation eliminates the unknowns.

It is found on the graph of the vertices, which has a hundredth of the matrix's entries.
"""

from __future__ import annotations

import numpy as np

from ...meshing.curving import NEXT
from ...meshing.mesh import Mesh
from ...support.arrays import Array, distinct
from .cholesky import minimum_degree


def turns(mesh: Mesh, is_hidden: Array) -> Array:
    """A rising key for each vertex, and then each edge. An edge goes just before its first end."""
    count = mesh.num_vertices
    in_system = np.zeros(count, bool)
    in_system[mesh.cells[~is_hidden]] = in_system[mesh.shared_vertices.items] = True

    # A condensed fan ties its whole rim together, as one vertex inside it would.
    outer = np.flatnonzero(~is_hidden | (mesh.layer == 0))
    nodes = np.where(in_system[mesh.cells[outer]], mesh.cells[outer], count + mesh.fan[outer, None])
    size = count + len(mesh.fans)
    turn = np.empty(size, np.int64)
    turn[minimum_degree(*_graph(nodes, size))] = np.arange(size)

    start, end = turn[mesh.cells], turn[mesh.cells[:, NEXT]]
    of_edges = np.empty(len(mesh.edge_order), np.int64)
    of_edges[mesh.edges] = (np.minimum(start, end) - 1) * len(turn) + np.maximum(start, end)
    return np.concatenate([turn[:count] * len(turn), of_edges])


def _graph(triangles: Array, size: int) -> tuple[Array, Array]:
    """Where each node's neighbours start, and those. A node is its own neighbour."""
    node, neighbour = np.divmod(distinct(triangles[..., None] * size + triangles[:, None]), size)
    return node.searchsorted(np.arange(size + 1)), neighbour
