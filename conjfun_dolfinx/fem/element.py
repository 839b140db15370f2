"""The Lagrange triangle of Basix, with the unknowns on its edges regrouped into modes.

A cell's unknowns are the three vertex values; for each edge, the integrated Legendre modes of
what the vertices leave over; and the same remainder at the interior nodes. The span is that of the
Lagrange element, but an edge can be given a lower order by dropping modes, and a function that is
nearly linear on a cell loses no digits in its gradient.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from ..arrays import Array
from ..backend import require
from ..meshing.curving import NEXT, blending

CORNERS = np.array([[0.0, 0], [1, 0], [0, 1]])
MODE_MEAN = -1 / np.sqrt(6)  # the mean of the lowest mode along its edge; the others have none


@cache
def lagrange(order: int) -> Any:
    """The Basix element."""
    basix = require("basix")
    return basix.create_element(
        basix.ElementFamily.P, basix.CellType.triangle, order, basix.LagrangeVariant.gll_warped
    )


@cache
def nodal_values(order: int) -> Array:
    """The values (nodes, unknowns) of the basis functions at the Lagrange nodes."""
    element = lagrange(order)
    weights = np.column_stack([1 - element.points.sum(axis=1), element.points])
    values = np.eye(element.dim)
    values[:, :3], values[:, 3 : 3 * order] = weights, 0
    k = np.arange(2, order + 1)
    for e in range(3):
        nodes = element.entity_dofs[1][(e + 2) % 3]  # Basix names an edge by the opposite vertex
        series = legendre.legvander(weights[nodes, NEXT[e]] - weights[nodes, e], order)
        first = 3 + e * (order - 1)
        values[nodes, first : first + order - 1] = (series[:, 2:] - series[:, :-2]) / np.sqrt(
            4 * k - 2
        )
    return values


@dataclass(frozen=True, eq=False)
class Table:
    """Derivatives at the points of a quadrature rule."""

    weights: Array  # (points,)
    basis: Array  # (2, unknowns, points)
    blend: Array  # (2, 3 * (order - 1), points)


def _tabulate(order: int, points: Array, weights: Array) -> Table:
    basis = (lagrange(order).tabulate(1, points)[1:, :, :, 0] @ nodal_values(order)).swapaxes(1, 2)
    basis[:, :3] = np.array([[-1.0, 1, 0], [-1, 0, 1]])[..., None]
    return Table(weights, np.ascontiguousarray(basis), blending(points, order - 1)[1:])


@cache
def cell_table(order: int, extra: int) -> Table:
    """A rule that is exact on straight cells, and `extra` degrees higher."""
    basix = require("basix")
    points, weights = basix.make_quadrature(basix.CellType.triangle, max(2 * order - 2 + extra, 1))
    return _tabulate(order, points, weights / (2 * weights.sum()))


@cache
def edge_table(order: int) -> Table:
    """A Gauss rule on each of the three edges in turn."""
    x, weights = legendre.leggauss(order)
    points = CORNERS[:, None] + (CORNERS[NEXT] - CORNERS)[:, None] * (x[:, None] + 1) / 2
    return _tabulate(order, points.reshape(-1, 2), np.tile(weights / 2, 3))


@cache
def reference_matrices(order: int) -> Array:
    """The three matrices (3, unknowns²) of which that of a straight cell is a combination."""
    table = cell_table(order, 0)
    (dx, dy), (wx, wy) = table.basis, table.basis * table.weights
    return np.stack([wx @ dx.T, wx @ dy.T + wy @ dx.T, wy @ dy.T]).reshape(3, -1)
