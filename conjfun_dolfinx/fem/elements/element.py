"""The Lagrange space on a triangle, as a Basix element with a hierarchical basis.

A cell's unknowns are its three vertex values, the integrated Legendre modes of each edge, and its
interior modes. A lower order is a subset of them, so each edge can have an order of its own, and a
few compiled orders serve all. A function that is nearly linear loses no digits in its gradient.
"""

from __future__ import annotations

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ...meshing.curving import NEXT, blending
from ...support.arrays import Array
from ...support.backend import require

# Quadrature rules, each named by its degrees above the rule that is exact on straight cells.
EXACT_RULE = 0
MATRIX_RULE = 2  # an inexact matrix costs the bounds only the square of its error
ROUGH_RULE, FINE_RULE = 4, 8  # for the energies; their difference is the error of quadrature
EDGE_RULE = 100  # no degree, only a name for Gauss's rule on an edge

PAIRS = 2  # of many potentials at once: with more, their sums no longer fit in the registers


class Variant(NamedTuple):
    """A function of `forms.py`, and the cells for which it is compiled."""

    form: str
    order: int
    is_curved: bool = True
    varies: bool = False  # whether the coefficient does, within a cell
    pairs: int = 1  # of functions u and v that share one evaluation of the cell's map

    @property
    def rules(self) -> tuple[int, ...]:
        """Those for the energies; the last is the best."""
        return (ROUGH_RULE, FINE_RULE) if self.is_curved or self.varies else (EXACT_RULE,)


@cache
def lagrange_nodes(order: int) -> Array:
    """The nodes (nodes, 2) of Basix's Lagrange element."""
    basix = require("basix")
    variant = basix.LagrangeVariant.gll_warped
    element = basix.create_element(basix.ElementFamily.P, basix.CellType.triangle, order, variant)
    return element.points.copy()  # a view would keep the element alive past Basix's own end


@cache
def interpolation(order: int, rule: int) -> Array:
    """The matrix that takes a polynomial from the Lagrange nodes to the points of a rule."""
    at_nodes, at_points = (
        polynomials(order, x) for x in (lagrange_nodes(order), quadrature(order, rule)[0])
    )
    return np.linalg.solve(at_nodes.T, at_points.T).T


def dimension(order: Any) -> Any:
    """The number of unknowns of a cell."""
    return (order + 1) * (order + 2) // 2


def barycentric(points: Array) -> Array:
    """The weights (3, points) of the three vertices."""
    return np.stack([1 - points.sum(axis=1), *points.T])


def _edge_modes(a: Array, b: Array, order: int) -> list[Array]:
    """Degrees 2 to `order` of the edge whose ends have the weights a and b."""
    scale = a + b
    series = legendre.legvander((b - a) / np.where(scale > 0, scale, 1), order).T
    return [
        (series[k] - series[k - 2]) / np.sqrt(4 * k - 2) * scale**k for k in range(2, order + 1)
    ]


def _jacobi(alpha: int, beta: int, x: Array, degree: int) -> list[Array]:
    """The polynomials up to a degree. Importing SciPy's would take longer than a small solve."""
    values = [np.zeros(x.shape), np.ones(x.shape)]
    for n in range(1, degree + 1):
        s = 2 * n + alpha + beta
        of_last = (s - 1) * (s * (s - 2) * x + alpha**2 - beta**2) * values[-1]
        of_second_last = 2 * (n + alpha - 1) * (n + beta - 1) * s * values[-2]
        values.append((of_last - of_second_last) / (2 * n * (s - n) * (s - 2)))
    return values[1:]


def _interior_modes(weights: Array, order: int) -> list[Array]:
    """By rising degree: an edge's mode times a Jacobi polynomial (Beuchler and Schöberl, 2006)."""
    a, b, c = weights
    along = _edge_modes(a, b, order)
    across = {k: _jacobi(2 * k - 1, 1, 2 * c - 1, order - k - 1) for k in range(2, order)}
    return [
        along[k - 2] * c * across[k][degree - k - 1]
        for degree in range(3, order + 1)
        for k in range(2, degree)
    ]


@cache
def nodal_values(order: int) -> Array:
    """The values (nodes, unknowns) of the basis functions at the Lagrange nodes."""
    weights = barycentric(lagrange_nodes(order))
    edges = [mode for e in range(3) for mode in _edge_modes(weights[e], weights[NEXT[e]], order)]
    return np.column_stack([*weights, *edges, *_interior_modes(weights, order)])


def edge_slopes(values: Array, order: int, cell: Array, edge: Array, x: Array) -> Array:
    """Derivatives (..., edges, points) along some edges, whose length counts as 1, at x in [-1, 1].

    The unknowns are (..., cells, unknowns), relative to each cell's first vertex.
    """
    rise = values[..., cell, NEXT[edge]] * (edge != 2) - values[..., cell, edge] * (edge != 0)
    modes = values[..., cell[:, None], 3 + (order - 1) * edge[:, None] + np.arange(order - 1)]
    series = np.concatenate([rise[..., None], modes * np.sqrt(4 * np.arange(1, order) + 2)], -1)
    return series @ legendre.legvander(x, order - 1).T


@cache
def subset(order: int, within: int) -> Array:
    """The places of one order's unknowns among those of a higher order."""
    edges = 3 + (within - 1) * np.arange(3)[:, None] + np.arange(order - 1)
    interior = 3 * within + np.arange(dimension(order) - 3 * order)
    return np.concatenate([np.arange(3), edges.ravel(), interior])


@cache
def potential_element(order: int) -> Any:
    """The UFL element of u and v."""
    return _element(order, nodal_values(order))


@cache
def shape_element(order: int) -> Any:
    """The UFL element of a cell's map, whose unknowns are its vertices and its edges' series."""
    if order == 1:  # Basix's own, which FFCx knows to be affine
        return require("basix.ufl").element("Lagrange", "triangle", 1, shape=(2,))
    nodes = lagrange_nodes(order)
    values = np.vstack([barycentric(nodes), blending(nodes, order - 1)[0]]).T
    return require("basix.ufl").blocked_element(_element(order, values), shape=(2,))


def _element(order: int, values: Array) -> Any:
    """The element whose basis has these values (nodes, unknowns) at the Lagrange nodes.

    Basix sees one cell at a time, so all unknowns belong to the interior; `space.py` joins cells.
    """
    basix, nodes = require("basix"), lagrange_nodes(order)
    triangle, count = basix.CellType.triangle, values.shape[1]  # the nodes on the edges come first
    orthonormal = basix.tabulate_polynomials(basix.PolynomialType.legendre, triangle, order, nodes)
    span = np.linalg.qr(np.linalg.solve(orthonormal.T, values))[0].T
    functionals = np.linalg.inv(values[:count])[:, None, :, None]
    no_points, no_functionals = [np.zeros((0, 2))] * 3, [np.zeros((0, 1, 0, 1))] * 3
    # Basix prints every entry to make a signature, which NumPy's own format makes ten times slower.
    with np.printoptions(formatter={"all": float.hex}):
        return require("basix.ufl").custom_element(
            triangle,
            [],
            np.ascontiguousarray(span),
            [no_points, no_points, [nodes[:count]]],
            [no_functionals, no_functionals, [np.ascontiguousarray(functionals)]],
            0,
            basix.MapType.identity,
            basix.SobolevSpace.L2,
            True,
            1,
            order,
        )


@cache
def quadrature(order: int, extra: int) -> tuple[Array, Array]:
    """Points and weights of a rule that is exact on straight cells, and `extra` degrees more."""
    basix = require("basix")
    points, weights = basix.make_quadrature(basix.CellType.triangle, max(2 * order - 2 + extra, 1))
    return points, weights / (2 * weights.sum())  # the tabulated weights miss 1/2 by some roundings


def polynomials(degree: int, points: Array) -> Array:
    """An orthogonal basis (points, terms) up to a degree, whose first is 1."""
    basix = require("basix")
    kind = basix.PolynomialType.legendre, basix.CellType.triangle, degree
    values = basix.tabulate_polynomials(*kind, points).T
    return values / values[:, :1]
