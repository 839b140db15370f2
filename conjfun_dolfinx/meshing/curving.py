"""Curved cells: polynomial edges through the exact curve, blended into their triangles.

Edge e of a cell runs from its vertex e to the next. With barycentric coordinates a and b at
those two, the edge adds `a b Q(b - a)` to the affine map, where Q is a Chebyshev series.
"""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from ..geometry.curves.sides import Sides
from ..support.arrays import Array, cross, distinct, dot, group_max, runs

NEXT = np.array([1, 2, 0])
PROBES = 4  # points on each span at which an edge is compared with the curve


@cache
def _interpolation(order: int) -> tuple[Array, Array]:
    """The inner Lobatto points of an edge, and the matrix from its bow there to Q."""
    s = (1 - np.cos(np.pi * np.arange(1, order) / order)) / 2
    basis = (s * (1 - s))[:, None] * chebyshev.chebvander(2 * s - 1, order - 2)
    return s, np.linalg.inv(basis).T


def bulges(paths: Sides, path: Array, t: Array, order: Array) -> Array:
    """The series Q (edges, terms) of edges of the given orders, padded with zeros."""
    series = np.zeros((len(t), max(order.max(initial=1) - 1, 0)), complex)
    nodes = np.zeros(series.shape)
    orders = distinct(order[order > 1]).tolist()
    for q in orders:
        nodes[order == q, : q - 1] = _interpolation(q)[0]
    bow = paths.bow(path, t, nodes)
    for q in orders:
        series[order == q, : q - 1] = bow[order == q, : q - 1] @ _interpolation(q)[1]
    return series


def misfit(paths: Sides, path: Array, t: Array, series: Array, slides: Array) -> Array:
    """The greatest distance between polynomial edges and their exact curves.

    Slip along the curve does not move a boundary, so it counts only where `slides` is false.
    Besides its own points an edge is probed on every span, so no narrow feature escapes.
    """
    count = 2 * series.shape[1] + 5  # about two between each pair of nodes
    s = (1 - np.cos(np.pi * (np.arange(count) + 0.5) / count)) / 2
    probed, at = _probes(paths, path, t)
    edge, k = np.divmod(np.arange(len(t) * count), count)
    edge, s = np.concatenate([edge, probed]), np.concatenate([s[k], at])
    ends = paths.offset(path[:, None], t)
    chord = ends[:, 1] - ends[:, 0]
    exact = paths.offset(path[edge], t[edge, 0] + s * (t[edge, 1] - t[edge, 0]))
    miss = bow = (exact - ends[edge, 0] - s * chord[edge]).astype(complex)
    if series.shape[1]:
        terms = chebyshev.chebvander(2 * s - 1, series.shape[1] - 1)
        miss = bow - s * (1 - s) * np.einsum("nk,nk->n", terms, series[edge])
    chord = chord.astype(complex)
    along, zero = np.exp(1j * np.angle(chord))[edge], np.zeros(len(t))
    slope = 8 * group_max(edge, np.abs(cross(bow, along)), zero) / np.maximum(np.abs(chord), 1e-300)
    slope = np.where(slides, np.minimum(slope, 1), 1)
    return group_max(
        edge, np.abs(cross(miss, along)) + slope[edge] * np.abs(dot(miss, along)), zero
    )


def _probes(paths: Sides, path: Array, t: Array) -> tuple[Array, Array]:
    """The edge and the fraction of it, for each probe of the curves that falls on an edge."""
    at = paths.knots[:, None] + paths.width[:, None] * np.arange(PROBES) / PROBES
    keys = (paths.side[:, None] + 1j * at).ravel()
    first = np.searchsorted(keys, path + 1j * t.min(axis=1), "right")
    edge, k = runs(np.maximum(np.searchsorted(keys, path + 1j * t.max(axis=1)) - first, 0))
    return edge, (keys[first[edge] + k].imag - t[edge, 0]) / (t[edge, 1] - t[edge, 0])


def blending(points: Array, terms: int) -> Array:
    """Values and the two derivatives (3, 3 * terms, points) of the edges' blending functions."""
    weights = np.stack([1 - points.sum(axis=1), *points.T])
    slopes = np.array([[-1.0, 1, 0], [-1, 0, 1]])
    tables = np.zeros((3, 3, terms, len(points)))
    derivative = chebyshev.chebder(np.eye(terms + 1))[:, :terms]
    for e in range(3 if terms else 0):
        a, b = weights[e], weights[NEXT[e]]
        value = chebyshev.chebvander(b - a, terms - 1).T
        slope = derivative.T @ value
        tables[0, e] = a * b * value
        for k, (da, db) in enumerate(slopes[:, [e, NEXT[e]]], 1):
            tables[k, e] = (da * b + a * db) * value + a * b * (db - da) * slope
    return tables.reshape(3, 3 * terms, len(points))


def lattice(order: int) -> Array:
    """Evenly spaced points of the reference triangle."""
    return np.array([(i, j) for j in range(order + 1) for i in range(order + 1 - j)]) / order


@cache
def _lattice_blending(terms: int) -> Array:
    return blending(lattice(6), terms)[1:].astype(complex)


def squeeze(vertices: Array, series: Array) -> Array:
    """The least Jacobian of curved cells over that of the straight ones; negative if folded.

    Args:
        vertices: (cells, 3)
        series: (cells, 3, terms)
    """
    edges = (vertices[:, 1:] - vertices[:, :1]).T
    flat = series.reshape(len(series), 3 * series.shape[2])
    along, across = edges[..., None] + flat @ _lattice_blending(series.shape[2])
    return cross(along, across).min(axis=1) / np.maximum(np.abs(cross(*edges)), 1e-300)
