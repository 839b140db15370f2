"""The cells of a solution as tables. Each rank holds and searches its own."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from typing import Any, NamedTuple

import numpy as np

from ..fem.elements.element import lagrange_nodes
from ..fem.solution import Solution
from ..geometry.outline import Outline
from ..support.arrays import EPS, Array
from ..support.parallel import Comm
from .patches import Patches, coefficients_of

ULPS = 16  # a point that is computed to lie on the boundary misses it by this many roundings
SUMS = 8  # and by this many times more of the shape's size, if it comes from a long sum
TABLE_NOISE = 1e-11  # of a cell's image: the rounding in the coefficients of a rough polynomial
SMALLEST = 1e-12  # of its distance from the origin: rounding would fold a smaller cell
VERTICES = np.array([0, 1, 1j])


@dataclass(frozen=True, eq=False)
class Cells:
    """Curved triangles: cell k is patch k of `x`."""

    x: Patches
    vertices: Array  # (cells, 3) their numbers
    sides: Array  # (cells, 3) the side of the outline that each edge is on, or -1
    cap: Array  # (cells,) whether each is beyond the seam
    material: Array  # (cells,)

    @property
    def edge_lengths(self) -> Array:
        """The chords (cells, 3)."""
        corners = self.x.offset(np.arange(len(self.cap))[:, None], VERTICES)
        return np.abs(corners - np.roll(corners, 1, axis=1))

    def visible(self, outline: Outline) -> Array:
        """The cells that plain coordinates can hold. Around infinity they end at the seam."""
        distance = np.maximum(np.abs(self.x.anchor), 1e-8 * outline.true_sides.extent)
        is_large = self.edge_lengths.min(axis=1) > SMALLEST * distance
        return np.flatnonzero(is_large & ~self.around_infinity(outline))

    def around_infinity(self, outline: Outline) -> Array:
        """Whether each is in a cap that is drawn beside the domain."""
        if not (inversion := outline.inversion):
            return np.zeros(len(self.cap), bool)
        return self.cap & inversion.is_outside(self.x.anchor)


class Samples(NamedTuple):
    """A result at points (cells, points) of some cells."""

    z: Array
    in_space: Array | None  # (cells, points, 3) on a surface
    point_data: dict[str, Array]  # with "u", and with "v", which may jump between cells
    cell_data: dict[str, Array]


class Export(NamedTuple):
    """A result as finite element functions."""

    pairs: dict[str, Callable[[Array, Array], Samples]]  # of each u and v, by its name's ending
    order: int
    jumps: bool  # whether v does
    side_tags: Array


def gathered[T](tables: T, comm: Comm, on_root_only: bool = False) -> T:
    """Tables on the cells of all ranks. If only rank 0 needs them, the others keep their own."""
    if comm.size == 1:
        return tables
    own = _joined([tables])  # a copy without the search trees
    return _joined((comm.gather if on_root_only else comm.allgather)(own) or [own])


def _joined(parts: list[Any]) -> Any:
    """Concatenate the arrays within dataclasses."""
    if is_dataclass(first := parts[0]):
        columns = ([getattr(part, field.name) for part in parts] for field in fields(first))
        return type(parts[0])(*map(_joined, columns))
    return np.concatenate(parts) if isinstance(first, np.ndarray) else first


def tabulated_cells(solution: Solution) -> tuple[Array, Cells]:
    """The numbers of the mesh's cells in the order of all tables, and those cells."""
    mesh, outline = solution.mesh, solution.problem.outline
    cells, orders, terms = [np.zeros(0, int)], [np.zeros(0, int)], [np.zeros(0, complex)]
    for batch, _ in solution.cells:
        order = 1 if batch.series is None else batch.order
        nodes = lagrange_nodes(order)
        cells.append(batch.cells)
        orders.append(np.full(len(batch), order))
        terms.append(coefficients_of(order, batch.points(nodes)).ravel())
    own = np.concatenate(cells)
    rounding = ULPS * EPS * (abs(outline.origin) + SUMS * outline.sides.extent)
    slack = rounding + (4 * mesh.misfit[own] + 8 * mesh.curve_error[own]).max(axis=1)
    anchor, coefficients = mesh.anchor[own], np.concatenate(terms)
    if chart := solution.problem.chart:
        anchor = chart.frame.backward(anchor)
        coefficients = chart.frame.linear_inverse(coefficients)
        slack *= max(abs(chart.frame.linear_inverse(way)) for way in (1, 1j))
    x = Patches(anchor, np.concatenate(orders), coefficients, slack)
    vertices = mesh.whole_numbers[mesh.cells[own]]
    return own, Cells(x, vertices, mesh.side[own], mesh.cap[own], mesh.material[own])


def tabulated_values(solution: Solution, weights: Array) -> Patches:
    """A combination of the functions u + iv on the same cells."""
    columns: list[list[Array]] = [[np.zeros(0, kind)] for kind in (complex, int, complex, float)]
    for order, base, values in solution.nodal(weights):
        terms = coefficients_of(order, values).ravel()
        row = base, np.full(len(base), order), terms, TABLE_NOISE * np.abs(values).max(axis=1)
        for column, part in zip(columns, row, strict=True):
            column.append(part)
    return Patches(*map(np.concatenate, columns))
