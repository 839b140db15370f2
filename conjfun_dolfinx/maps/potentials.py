"""The potentials of several electrodes on the cells. Each rank holds and searches its own."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ..fem.solution import Solution
from ..geometry.layout import CAP_SHIFT
from ..geometry.outline import Outline
from ..support.arrays import Array
from ..support.parallel import Comm, Serial, least, one_thread
from .atlas import joined, tabulated_shapes, tabulated_values
from .patches import Patches, Search


@dataclass(frozen=True, eq=False)
class Cells:
    """Curved triangles, as in `Atlas`."""

    x: Patches
    cells: Array  # (cells, 3) vertex numbers
    sides: Array  # (cells, 3)
    cap: Array  # (cells,)
    material: Array  # (cells,)


@dataclass(frozen=True, eq=False)
class Potentials:
    """Any combination of the functions u + iv is tabulated when it is asked for."""

    outline: Outline
    electrode: Array  # (sides,) or -1
    values: Array  # of the materials
    cells: Cells
    tabulate: Callable[[Array], Patches]  # from the electrodes' voltages
    comm: Comm

    @property
    def count(self) -> int:
        """The number of electrodes."""
        return int(self.electrode.max()) + 1

    @cached_property
    def _search(self) -> Search:
        return Search(self.cells.x, np.arange(len(self.cells.cap)))

    @np.errstate(all="ignore")
    def at(self, z: Array) -> list[Array]:
        """Each potential at flat points; NaN outside the domain."""
        outline = self.outline
        if outline.has_seam:
            radius, offset = outline.seam_radius, z - outline.origin
            inverted = np.where(np.isinf(z) & ~np.isnan(z), 0, radius**2 / offset)
            z = np.where(np.abs(offset) > radius, outline.origin + CAP_SHIFT * radius + inverted, z)
        cell, at, distance = self._search.find(z)
        columns = [self.tabulate(voltages).value(cell, at).real for voltages in np.eye(self.count)]
        return least(self.comm, distance, [np.clip(column, 0, 1) for column in columns])

    @np.errstate(all="ignore")
    def points(self, cells: Cells, cell: Array, at: Array) -> Array:
        """Points of the cells; those of the cap are carried back to where they belong."""
        z, outline = cells.x.value(cell, at), self.outline
        if not outline.has_seam:
            return z
        inverted = z - outline.origin - CAP_SHIFT * outline.seam_radius
        return np.where(cells.cap[cell], outline.origin + outline.seam_radius**2 / inverted, z)

    def whole(self, voltages: Array) -> tuple[Cells, list[Patches]]:
        """The cells of all ranks, with the functions for each row of voltages."""
        tables = [self.tabulate(row) for row in voltages]
        if self.comm.size == 1:
            return self.cells, tables
        return joined(self.comm.allgather(self.cells)), [
            joined(self.comm.allgather(t)) for t in tables
        ]

    def gathered(self) -> Potentials:
        """The same on every rank, for a process of its own."""
        cells, tables = self.whole(np.eye(self.count))
        return replace(self, cells=cells, tabulate=partial(combined, tables), comm=Serial())


def combined(tables: list[Patches], voltages: Array) -> Patches:
    """A combination of tables on the same cells."""
    terms = [(weight, table) for weight, table in zip(voltages, tables, strict=True) if weight] or [
        (0, tables[0])
    ]
    anchor = np.sum([weight * table.anchor for weight, table in terms], axis=0)
    coefficients = np.sum([weight * table.coefficients for weight, table in terms], axis=0)
    return replace(tables[0], anchor=anchor, coefficients=coefficients)


def make_potentials(solution: Solution, comm: Comm) -> Potentials:
    """Tabulate the cells of a solution."""
    mesh, problem = solution.mesh, solution.problem
    with one_thread():
        own, x = tabulated_shapes(solution)
    cells = Cells(x, mesh.cells[own], mesh.side[own], mesh.cap[own], mesh.material[own])
    electrode = np.where(problem.voltage.any(axis=0), problem.voltage.argmax(axis=0), -1)
    tabulate = partial(tabulated_values, solution)
    return Potentials(problem.outline, electrode, problem.coefficient.values, cells, tabulate, comm)
