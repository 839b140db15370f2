"""How fast the energies change as the shape and its materials do, with no further solve."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np

from ..geometry.curves.sides import Sides
from ..meshing.morphing import Handles, handles
from ..support.arrays import Array
from ..support.parallel import together, total
from .elements.integrals import forces, motion_variant
from .elements.kernel_cache import prepare
from .solution import Solution


class Change(NamedTuple):
    """The derivative of a problem by one parameter."""

    velocity: Sides  # see `geometry/motion.py`
    growth: Array  # (materials,) that of the logarithm of each value


def rates(solution: Solution, changes: Sequence[Change]) -> Array:
    """The derivatives (2, changes, potentials, potentials) of the upper and of the lower bound."""
    with together(comm := solution.mesh.comm):
        moving = handles(solution.mesh)
        on_handles, in_materials = _pull(solution, moving)
        found = [
            (on_handles @ moving.velocities(velocity).conj()).real + in_materials @ growth
            for velocity, growth in changes
        ]
    return total(comm, np.stack(found, axis=1))


def _pull(solution: Solution, moving: Handles) -> tuple[Array, Array]:
    """The rates for a unit velocity of each handle, and for a unit growth of each material."""
    count, points = len(solution.bounds.power), len(moving.path)
    on_points = np.zeros((2, count, count, points), complex)
    on_edges = np.zeros((2, count, count, len(moving.edge_path), moving.terms), complex)
    in_materials = np.zeros((2, count, count, len(solution.problem.coefficient.values)))
    pairs = list(combinations_with_replacement(range(count), 2))
    prepare(motion_variant(batch) for batch, _ in solution.cells)
    for (batch, values), bound, (i, j) in product(solution.cells, (0, 1), pairs):
        u, w = values[bound, [i, j]]
        u[:, 0] = w[:, 0] = 0
        force, energy = forces(batch, u, w, 1 / batch.value if bound else batch.value)
        force *= -1 if bound else 1  # the lower bound falls as the conjugates' energy rises
        np.add.at(on_points[bound, i, j], moving.of_vertex[batch.cells], force[:, :3])
        edge = moving.of_edge[batch.cells]
        series = force[:, 3:].reshape(len(batch), 3, -1)[edge >= 0, : moving.terms]
        on_edges[bound, i, j, edge[edge >= 0], : series.shape[1]] = series
        np.add.at(in_materials[bound, i, j], solution.mesh.material[batch.cells], energy)
    on_handles = np.concatenate([on_points, on_edges.reshape(2, count, count, -1)], axis=3)
    below, above = np.tril_indices(count, -1)
    for table in on_handles, in_materials:
        table[:, below, above] = table[:, above, below]
    return on_handles, in_materials
