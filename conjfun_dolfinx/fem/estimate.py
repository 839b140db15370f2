"""The two energies, the bounds that they give, and the error in each cell.

Any admissible u and v bound the exact energy E of u: 1/Ev ≤ E ≤ Eu. What can break that is
added on both sides: the distance to the exact boundary, the quadrature, and rounding.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import EPS, Array, cross, dot, group_max
from ..geometry.sides import DEGREE
from ..meshing.corners import irregular_ends
from ..meshing.curving import NEXT
from ..meshing.mesh import Mesh
from ..parallel import Comm, together, total
from .element import Table, cell_table, edge_table
from .kernels import Batch, gradients

RULES = 4, 8  # degrees above the rule for straight cells; their difference is the quadrature error
SAFETY = 2  # on first-order estimates of the boundary's and the quadrature's effect
PEAK = 5  # a fit's largest error over its mean, at an end that polynomials cannot follow
ROUNDING = 16 * EPS  # in the energy of a well-shaped cell


@dataclass(frozen=True, eq=False)
class Estimate:
    """All errors are relative to the energy."""

    energies: tuple[float, float]  # Eu and Ev
    error: Array  # (cells,) the part that refinement can lower
    margin: float  # by which 1/Ev and Eu must be widened
    floor: float  # the part of the margin that refinement cannot lower

    @property
    def reciprocal_error(self) -> float:
        """The paper's rec(Q)."""
        return abs(self.energies[0] * self.energies[1] - 1)

    @property
    def energy(self) -> float:
        """The geometric mean of the two bounds on the energy of u."""
        return math.sqrt(self.energies[0] / self.energies[1])

    @property
    def bounds(self) -> tuple[float, float]:
        """The interval that holds the exact energy of u."""
        low, high = sorted((1 / self.energies[1], self.energies[0]))
        return low / (1 + self.margin), high * (1 + self.margin)


def estimate(mesh: Mesh, solution: list[tuple[Batch, Array]], turn: int, comm: Comm) -> Estimate:
    """Integrate the gradients themselves: x·Ax would lose digits to cancellation."""
    cells, rough = np.zeros((3, len(mesh.cells))), np.zeros((2, len(mesh.cells)))
    along, kept = np.zeros((2, *mesh.cells.shape)), []
    with together(comm):
        for batch, values in solution:
            values = values.copy()
            values[..., 0] = 0
            rule = cell_table(batch.order, 0 if batch.series is None else RULES[1])
            slopes, weights = _weighted(batch, rule, values)
            energy = (dot(slopes, slopes) * weights).sum(axis=2)
            cells[:2, batch.cells] = rough[:, batch.cells] = energy
            cells[2, batch.cells] = (cross(*slopes) * weights).sum(axis=1)
            kept.append((batch.cells, slopes, weights))
            if batch.series is not None:
                slopes, weights = _weighted(batch, cell_table(batch.order, RULES[0]), values)
                rough[:, batch.cells] = (dot(slopes, slopes) * weights).sum(axis=2)
            along[:, batch.cells] = _along_edges(batch, values)
    cells, rough, along = (total(comm, a) for a in (cells, rough, along))
    energies = np.array([math.fsum(cells[0]), math.fsum(cells[1])])
    if not np.isfinite(energies).all():
        raise ArithmeticError("the energy is not finite")

    # The Cauchy-Riemann defect adds up to Eu Ev - 1, as a sum of squares over the cells.
    sense = turn * np.where(mesh.cap & mesh.outline.unbounded, -1, 1)
    defect = np.zeros(len(mesh.cells))
    for index, (du, dv), weights in kept:
        miss = du / np.sqrt(energies[0]) + 1j * sense[index, None] / np.sqrt(energies[1]) * dv
        defect[index] = (dot(miss, miss) * weights).sum(axis=1)
    share = (cells[:2] / energies[:, None]).max(axis=0)
    quadrature = SAFETY * (np.abs(cells[:2] - rough) / energies[:, None]).max(axis=0)
    moved, uncertain = _boundary(mesh, (along / energies[:, None, None]).max(axis=0), share)
    # u + i v covers its image exactly once; any departure is rounding, or a broken mesh.
    cover = abs(math.fsum(sense * cells[2]) - 1)
    floor = float((ROUNDING + EPS * mesh.aspect) @ share + SAFETY * cover + uncertain.sum())
    margin = floor + float(quadrature.sum() + moved.sum())
    noise = (2 * ROUNDING + EPS * mesh.aspect) * share + 8 * uncertain
    error = total(comm, defect) + 2 * np.maximum(quadrature + moved - noise, 0)
    return Estimate((float(energies[0]), float(energies[1])), error, margin, floor)


def _weighted(batch: Batch, table: Table, values: Array) -> tuple[Array, Array]:
    slopes, jacobian = gradients(batch, table, values)
    determinant = cross(*jacobian)
    return slopes, np.where(determinant > 0, determinant, np.nan) * table.weights


def _along_edges(batch: Batch, values: Array) -> Array:
    """∫ |∇u|² ds and ∫ |∇v|² ds on each edge: (2, cells, 3)."""
    table = edge_table(batch.order)
    slopes, _ = gradients(batch, table, values)
    mean = (dot(slopes, slopes) * table.weights).reshape(2, len(batch.cells), 3, -1).sum(axis=3)
    return 1.05 * mean * np.abs(batch.vertices[:, NEXT] - batch.vertices)  # an arc over its chord


def _boundary(mesh: Mesh, along: Array, share: Array) -> tuple[Array, Array]:
    """The effect, cell by cell, of the edges' misfit, and of the curves' own uncertainty.

    By Hadamard's formula, moving the boundary by δ changes the energy by at most ∫ δ |∇u|² ds.
    """
    moved = SAFETY * (mesh.misfit * along).sum(axis=1)
    sides = mesh.vertices[:, NEXT] - mesh.vertices
    height = np.abs(sides).max(axis=1) / mesh.aspect
    moved += share * (mesh.misfit.max(axis=1) > 0.05 * height)  # too far for a first-order formula
    paths = mesh.outline.paths
    error = np.where(mesh.path >= 0, paths.error[mesh.path], 0)
    # That integral diverges at a corner. But within the curve's first span, the error is a shift
    # of the corner in its fan, and a part that grows with the distance from the corner.
    first_span = np.abs(paths.end[paths.first[:-1]] - paths.heads).astype(float)
    span = (first_span + paths.error)[mesh.path]
    distance = np.abs(mesh.vertices).max(axis=1, keepdims=True)
    # By Markov's inequality a polynomial can reach its largest error very near its end.
    peak = SAFETY * np.where(irregular_ends(paths), PEAK, 1) * paths.curved
    steep = peak[mesh.path] * np.minimum(DEGREE**2 * distance / span, 1)
    reach = np.where(
        mesh.fan[:, None] >= 0, np.maximum(steep, distance / np.maximum(span, distance)), 1
    )
    of_fan = group_max(mesh.fan, error.max(axis=1), np.zeros(len(mesh.fans) + 1))
    shifted = (of_fan / np.r_[mesh.fans.radius, np.inf])[mesh.fan] * share
    return moved, shifted + (reach * error * along).sum(axis=1)
