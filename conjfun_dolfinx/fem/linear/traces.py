"""Functions along the edges of cells: g = g₀ (1 - x)/2 + g₁ (1 + x)/2 + Σ c_k φ_k(x), x in [-1, 1].

The φ_k are the element's own modes, so such a *series* is a part of the unknowns.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ...geometry.outline import SOURCE
from ...meshing.curving import NEXT
from ...meshing.mesh import Mesh
from ...support.arrays import Array


class Trace(NamedTuple):
    """Some functions along some edges; or loads, with an entry for each term."""

    cell: Array  # (edges,)
    edge: Array  # from the cell's vertex of this number to the next
    series: Array  # (functions, edges, terms)

    def against_slopes(self) -> Trace:
        """The load w → ∫ g dw, which is ∫ perp(grad g) · grad w over the cells behind."""
        return self._replace(series=self.series @ pairing(self.series.shape[2]))


def basis(x: Array, terms: int) -> Array:
    """The functions of a series (..., terms)."""
    return legendre.legvander(x, terms - 1) @ _as_legendre(terms)


def slopes(x: Array, terms: int) -> Array:
    """Their derivatives."""
    return legendre.legvander(x, terms - 2) @ legendre.legder(_as_legendre(terms))


@cache
def _as_legendre(terms: int) -> Array:
    matrix = (np.eye(terms) - np.eye(terms, k=2)) / np.sqrt(np.abs(4 * np.arange(terms) - 2))
    matrix[:2, :2] = [[0.5, 0.5], [-0.5, 0.5]]
    return matrix


@cache
def pairing(terms: int) -> Array:
    """∫ f dg for any two functions of the basis. Only neighbours in degree give anything."""
    x, weights = legendre.leggauss(terms)
    matrix = basis(x, terms).T @ (weights[:, None] * slopes(x, terms))
    return matrix * (np.abs(matrix) > 1e-9)


def points_on(mesh: Mesh, cell: Array, edge: Array, x: Array) -> Array:
    """The points x (edges or 1, points) of edges, relative to the anchors of their cells."""
    start, end = (mesh.vertices[cell, k][:, None] for k in (edge, NEXT[edge]))
    z = (start * (1 - x) + end * (1 + x)) / 2
    if len(k := np.flatnonzero(mesh.curve[cell] >= 0)) and mesh.series.shape[2]:
        x, bow = np.broadcast_to(x, z.shape)[k], mesh.series[mesh.curve[cell[k]], edge[k]]
        z[k] += (1 - x**2) / 4 * chebyshev.chebval(x, bow.T[..., None], tensor=False)
    return z


def interpolated(
    mesh: Mesh, cell: Array, edge: Array, ends: Array, values: Callable[[Array, Array], Array]
) -> Array:
    """The series (edges, terms) with given `ends` (edges, 2), and given values at Lobatto points.

    `values` takes the places of some among the edges, and x (1, points).
    """
    order = mesh.edge_order[mesh.edges[cell, edge]]
    series = np.zeros((len(cell), order.max(initial=2) + 1), ends.dtype)
    series[:, :2] = ends
    for p in np.unique(order[order > 1]).tolist():
        k, x = np.flatnonzero(order == p), -np.cos(np.pi * np.arange(1, p) / p)
        table = basis(x, p + 1)
        bow = values(k, x[None]) - ends[k] @ table[:, :2].T
        series[k, 2 : p + 1] = np.linalg.solve(table[:, 2:], bow.T).T
    return series


def mean_on_seam(mesh: Mesh) -> Trace:
    """The load that gives the mean of a function on the seam around a pole."""
    cell, edge = np.nonzero((mesh.label == SOURCE) & ~mesh.cap[:, None])
    means = _as_legendre(3)[0]
    return Trace(cell, edge, np.diff(mesh.t[cell, edge])[None] * means)
