"""The potentials and their conjugates on the cells of one rank."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..domains.problem import Problem
from ..meshing.mesh import Mesh
from ..support.arrays import Array
from ..support.parallel import Comm, together
from ..support.timing import stage
from .batches import Batch
from .element import dimension, nodal_values
from .estimate import Estimate, estimate
from .potentials import Functions


@dataclass(frozen=True, eq=False)
class Solution:
    """The functions on this rank's cells, and the estimate for the whole mesh."""

    problem: Problem
    mesh: Mesh
    cells: list[tuple[Batch, Array]]  # (2, potentials, cells, unknowns); see `Functions.on_cells`
    estimate: Estimate
    algebraic_error: float

    def value_at(self, vertex: int, on_rim: bool) -> complex:
        """The first u + iv at a vertex of the outline, or on the rim of its fan."""
        mesh, estimate = self.mesh, self.estimate
        found = mesh.cells == mesh.start_of(vertex)
        if on_rim:
            found = (
                np.outer(
                    (mesh.fan == mesh.fan_at(vertex)) & (mesh.layer == 0) & (mesh.slot == 0),
                    [0, 1, 0],
                )
                > 0
            )
        value = estimate.local.corners[found][0]
        return complex(value.real, value.imag * estimate.energies[0] / estimate.currents[0])

    def nodal(self, weights: Array) -> Iterator[tuple[int, Array, Array]]:
        """A combination of the functions u + iv at the Lagrange nodes of each batch.

        Yields:
            The order, the values (cells,) at the first node, and all (cells, nodes) less those.
        """
        stretched = (
            weights * self.estimate.energies / self.estimate.currents
        )  # so that v rises by E
        used = np.flatnonzero(weights)
        for batch, (u, v) in self.cells:
            unknowns = np.tensordot(weights[used], u[used], 1) + 1j * np.tensordot(
                stretched[used], v[used], 1
            )
            yield batch.order, unknowns[:, 0], unknowns[:, 1:] @ nodal_values(batch.order)[:, 1:].T


def measured(problem: Problem, u: Functions, v: Functions, power: Array, comm: Comm) -> Solution:
    """The functions with their energies and bounds. `power` is as for `estimate`."""
    with stage("unfolding"), together(comm):
        cells = []
        for interiors in u.cells:
            batch = interiors.batch
            values = np.empty((2, len(u.unknowns), len(batch), dimension(batch.order)))
            u.on_cells(batch, values[0])
            v.on_cells(batch, values[1])
            interiors.fill(values)
            cells.append((batch, values))
    with stage("bounds"):
        found = estimate(problem, u.space.mesh, cells, power, comm)
    return Solution(problem, u.space.mesh, cells, found, max(u.algebraic_error, v.algebraic_error))
