"""The potentials and their conjugates on the cells of one rank."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..meshing.curving import NEXT
from ..meshing.mesh import Mesh
from ..problem.problem import Problem
from ..support.arrays import Array
from ..support.parallel import joined, total
from ..support.timing import stage
from .bounds import Bounds
from .elements.element import nodal_values
from .elements.integrals import Energies, OnCells, energies
from .linear.traces import Trace
from .margins import Margins, exact_sums, margins
from .potentials import Functions, on_cells
from .skins import skin_effect


@dataclass(frozen=True, eq=False)
class Solution:
    """The functions on this rank's cells, and the bounds that those of all ranks give."""

    problem: Problem
    mesh: Mesh
    cells: OnCells
    integrals: Energies
    bounds: Bounds
    margins: Margins
    algebraic_error: float
    currents: Array  # (potentials, driven terminals)

    @cached_property
    def corners(self) -> Array:
        """The first u + iv at the vertices (cells, 3)."""
        both = np.zeros((2, *self.mesh.cells.shape))
        for batch, values in self.cells:
            both[:, batch.cells] = values[:, 0, :, :3]
        found = both[0] + 1j * both[1]
        found[:, 1:] += found[:, :1]
        return found

    def value_at(self, vertex: int, on_rim: bool) -> complex:
        """The first u + iv at a vertex of the outline, or on the rim of its fan."""
        mesh, found = self.mesh, self.mesh.is_start_of(vertex)[self.mesh.cells]
        if on_rim:
            is_first = (mesh.fan == mesh.fan_at(vertex)) & (mesh.layer == 0) & (mesh.slot == 0)
            found = np.outer(is_first, [False, True, False])
        value = joined(mesh.comm, self.corners[found])[0]
        return complex(value.real, value.imag * self.bounds.energies[0] / self.bounds.currents[0])

    def nodal(self, weights: Array) -> Iterator[tuple[int, Array, Array]]:
        """A combination of the functions u + iv at the Lagrange nodes of each batch.

        Yields:
            The order, the values (cells,) at the first node, and all (cells, nodes) less those.
        """
        stretched = weights * self.bounds.energies / self.bounds.currents  # so that v rises by E
        used = np.flatnonzero(weights)
        for batch, (u, v) in self.cells:
            unknowns = 1j * np.tensordot(stretched[used], v[used], 1)
            unknowns += np.tensordot(weights[used], u[used], 1)
            yield batch.order, unknowns[:, 0], unknowns[:, 1:] @ nodal_values(batch.order)[:, 1:].T

    def along(self, cell: Array, edge: Array) -> Trace:
        """Each u + iv along some edges."""
        series = np.zeros((len(self.currents), len(cell), max(self.mesh.degree, 2) + 1), complex)
        for batch, (u, v) in self.cells:
            row = np.full(len(self.mesh.cells), -1)
            row[batch.cells] = np.arange(len(batch))
            k = np.flatnonzero(row[cell] >= 0)
            modes = 3 + (batch.order - 1) * edge[k, None] + np.arange(batch.order - 1)
            places = np.column_stack([edge[k], NEXT[edge[k]], modes])
            values = u[:, row[cell[k]]] + 1j * v[:, row[cell[k]]]
            values[..., 1:3] += values[..., :1]
            series[:, k, : batch.order + 1] = values[:, np.arange(len(k))[:, None], places]
        return Trace(cell, edge, series)

    def combined(self, weights: Array, constant: complex) -> Solution:
        """The one analytic function Σ c (u + iv) + constant. The errors of its terms add up."""
        cells = []
        for batch, (u, v) in self.cells:
            values = np.tensordot(weights, u + 1j * v, 1)[None]
            values[..., 0] += constant
            cells.append((batch, np.stack([values.real, values.imag])))

        def at_most(squares: Array, axis: int) -> Array:
            return (
                np.expand_dims(np.tensordot(abs(weights), abs(squares) ** 0.5, (0, axis)), axis)
                ** 2
            )

        own = self.integrals
        integrals = own._replace(
            energy=at_most(own.energy, 1),
            defect=at_most(own.defect, 0),
            along=at_most(own.along, 1),
        )
        energy = at_most(self.bounds.energies, 0)[None]
        bounds = Bounds(energy, energy, energy, self.bounds.margin.max(keepdims=True))
        return replace(self, cells=cells, integrals=integrals, bounds=bounds)


def measured(
    problem: Problem, u: Functions, v: Functions, voltages: Array, currents: Array
) -> Solution:
    """The functions with their energies and bounds."""
    with stage("recovery"):
        cells = []
        for interiors in u.cells:
            values = on_cells(interiors.batch, (u, v))
            interiors.fill(values)
            cells.append((interiors.batch, values))
    with stage("bounds"):
        mesh = u.space.mesh
        integrals = _integrated(problem, mesh, cells, len(voltages))
        if problem.values:  # a jump has endless energy, so the cells at one do not count
            for part in integrals.energy, integrals.area, integrals.defect:
                part[..., mesh.at_end] = 0
        products, energy = _summed(mesh, integrals)
        # Where the voltage varies along a terminal, the power is ∫ perp(grad u) · grad v.
        if problem.values:
            power = total(mesh.comm, integrals.area.sum(1)[None])
        else:
            power = problem.power(voltages, currents)
        found = margins(problem, mesh, integrals, energy, power.diagonal())
    change, error = integrals.skin_change, max(u.algebraic_error, v.algebraic_error)
    bounds = Bounds(products[0] + change, products[1] - change, power, found.total)
    return Solution(problem, mesh, cells, integrals, bounds, found, error, currents)


def _integrated(problem: Problem, mesh: Mesh, functions: OnCells, count: int) -> Energies:
    """The energy form on the cells. x·Ax would lose digits to cancellation."""
    found = energies(functions, mesh.path >= 0, count, mesh.comm)
    change, doubt = np.zeros((count, count)), np.zeros((count, len(mesh.cells)))
    if skins := mesh.layout.skins:
        for batch, values in functions:
            effect = skin_effect(mesh, problem.coefficient, batch, values, skins)
            change, doubt[:, batch.cells] = change + effect[0], effect[1]
        change = total(mesh.comm, change)
    return found._replace(skin_change=change, skin_doubt=doubt)


def _summed(mesh: Mesh, cells: Energies) -> tuple[Array, Array]:
    """The forms (2, potentials, potentials), and their diagonals, which are summed exactly."""
    energy = exact_sums(cells.energy, mesh.comm)
    if not (np.isfinite(energy).all() and (energy > 0).all()):
        raise ArithmeticError("the energy is not finite")
    # The cells at an end stand for no part of the map, so their defect does not count.
    energy[1] -= total(mesh.comm, cells.defect[:, mesh.at_end].sum(axis=1))
    cells.defect[:, mesh.at_end] = 0
    products = (cells.products + cells.products.swapaxes(1, 2)) / 2
    for matrix, diagonal in zip(products, energy, strict=True):
        np.fill_diagonal(matrix, diagonal)
    return products, energy
