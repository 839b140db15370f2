"""The potentials of several electrodes on the cells. Each rank holds and searches its own."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from ..fem.solution import Solution
from ..geometry.outline import U0, Outline
from ..support.arrays import Array, cross, xy
from ..support.limits import RESOLUTION
from ..support.parallel import Comm, Serial, divided, one_thread
from .cells import Cells, Export, Samples, gathered, tabulated_cells, tabulated_values
from .patches import Patches, Search


@dataclass(frozen=True, eq=False)
class Potentials:
    """Functions u + iv, of which each is tabulated when it is asked for."""

    outline: Outline
    electrode: Array  # (sides,) or -1
    values: Array  # of the materials
    cells: Cells
    tabulate: Callable[[Array], Patches]
    weights: Array  # (functions, ...) for `tabulate`; at first each electrode at 1
    comm: Comm

    def combined(self, weights: Array) -> Potentials:
        """One combination of the functions."""
        return replace(self, weights=(weights @ self.weights)[None])

    def whole(self, on_root_only: bool = False) -> Self:
        """The functions on the cells of all ranks, for a process of its own."""
        cells = gathered(self.cells, self.comm, on_root_only)
        tables = [gathered(self.tabulate(row), self.comm, on_root_only) for row in self.weights]
        tabulate, weights = partial(combination, tables), np.eye(len(tables))
        return replace(self, cells=cells, tabulate=tabulate, weights=weights, comm=Serial())

    def sampled(self, cells: Array, at: Array) -> Samples:
        """The first function and its field in some cells, at the same points of each."""
        cell, x, table = cells[:, None], self.cells.x, self.tabulate(self.weights[0])
        g, field = table.value(cell, at), -gradient_in(x, table, cell, at)
        data = {"u": g.real, "v": g.imag, "strength": np.abs(field)}
        data["field"] = np.pad(xy(field), [(0, 0), (0, 0), (0, 1)])
        return Samples(
            x.value(cell, at), None, data, {"material": self.values[self.cells.material[cells]]}
        )

    @property
    def export(self) -> Export:
        """What DOLFINx gets of them."""
        count = len(self.weights)
        pairs = {f"{k}": self.combined(row).sampled for k, row in enumerate(np.eye(count), 1)}
        others = np.where(self.outline.label == U0, count + 1, count + 2)
        tags = np.where(self.electrode >= 0, self.electrode + 1, others)
        return Export(dict(pairs), int(self.tabulate(self.weights[0]).order.max()), True, tags)

    @cached_property
    def _search(self) -> Search:
        return Search(self.cells.x, np.arange(len(self.cells.cap)))

    @divided
    @np.errstate(all="ignore")
    def at(self, z: Array) -> list[Array]:
        """Each potential at flat points; NaN outside the domain."""
        z = self.outline.beyond.reduced(z)[0]
        if inversion := self.outline.inversion:
            # In the cap the ground may be a curve, whose misfit would stand for a great depth.
            is_buried = z.imag < self.outline.ground - RESOLUTION * inversion.radius
            z = np.where(is_buried & np.isfinite(z), np.nan, z)
            z = np.where(inversion.is_outside(z), inversion.anchor + inversion.forward(z), z)
        claim, (cell, at, distance) = self._search.claim(self.comm, z)
        columns = [self.tabulate(row).value(cell, at).real for row in self.weights]
        return claim.merged(distance, [np.clip(column, 0, 1) for column in columns])

    @np.errstate(all="ignore")
    def points(self, cell: Array, at: Array) -> Array:
        """Points of the cells; those of the cap are carried back to where they belong."""
        z, inversion = self.cells.x.value(cell, at), self.outline.inversion
        if not inversion:
            return z
        return np.where(self.cells.cap[cell], inversion.backward(z - inversion.anchor), z)


def gradient_in(x: Patches, table: Patches, cell: Array, at: Array) -> Array:
    """u_x + i u_y at points of some cells."""
    dx, du = x.slopes(cell, at).T, table.slopes(cell, at).real.T
    return (1j * (du[1] * dx[0] - du[0] * dx[1]) / cross(dx[0], dx[1])).T


def combination(tables: list[Patches], weights: Array) -> Patches:
    """A combination of tables on the same cells."""
    if np.count_nonzero(weights) == 1 == weights.sum():
        return tables[weights.argmax()]
    anchor = weights @ [table.anchor for table in tables]
    coefficients = sum(w * table.coefficients for w, table in zip(weights, tables, strict=True))
    return replace(tables[0], anchor=anchor, coefficients=np.asarray(coefficients))


def make_potentials(solution: Solution) -> Potentials:
    """Tabulate the cells of a solution."""
    problem, voltage = solution.problem, solution.problem.voltage
    with one_thread():
        _, cells = tabulated_cells(solution)
    electrode = np.where(voltage.any(axis=0), voltage.argmax(axis=0), -1)
    functions = partial(tabulated_values, solution), np.eye(len(voltage))
    return Potentials(
        problem.outline,
        electrode,
        problem.coefficient.values,
        cells,
        *functions,
        solution.mesh.comm,
    )
