"""Run the compiled forms on batches of cells."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, reduce
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..support.arrays import Array
from ..support.native import function
from .batches import FIT_DEGREE, IDENTITY, SHARED_ORDER, Batch
from .element import (
    EDGE_RULE,
    FINE_RULE,
    MATRIX_RULE,
    PAIRS,
    Variant,
    dimension,
    polynomials,
    quadrature,
    subset,
)
from .kernel_cache import compiled_order, kernels, prepare

SOURCE = Path(__file__).with_name("integrals.c")
_ON_CELLS = "pointer int64 int64[] float64[] float64[] float64[]"
_ON_PAIRS = "pointer int64[] int64[] intc[] int64[]" + 5 * " float64[]"
_LINEAR = Variant("matrix_form", 1)
_PROBES = np.array([[0, 1, 1j], [0, 1, 1 + 1j], [0, 1, -1 + 1j]])  # three unlike triangles
_CENTROID = np.full((1, 2), 1 / 3)
_OPPOSITE = np.array([2, 0, 1], np.intc)  # Basix names an edge by the vertex that it faces


def _run(kernel: int, size: int, coefficients: Array, coordinates: Array) -> Array:
    """The tensors (cells, size) that a kernel gives."""
    tensors = np.zeros((len(coordinates), size))
    sizes = np.array([size, coefficients.shape[1], 3 * coordinates.shape[1]], np.int64)
    on_cells = function(SOURCE, "on_cells", _ON_CELLS, is_tuned=True)
    on_cells(kernel, len(tensors), sizes, tensors, coefficients, coordinates)
    return tensors


def _entries(tensor: Array) -> Array:
    """A tensor (cells, points, 4) as the kernels take it: (cells, 3 * points)."""
    return np.ascontiguousarray(tensor[..., :3].mT).reshape(len(tensor), -1)


def _coordinates(batch: Batch, order: int) -> Array:
    """The unknowns (cells, 3 * order, 3) of the shape element. Each cell starts at the origin."""
    z = np.zeros((len(batch), 3 * order), complex)
    z[:, :3] = batch.vertices - batch.vertices[:, :1]
    if batch.series is not None and order > 1:
        z[:, subset(batch.order, order)[3 : 3 * batch.order]] = batch.series.reshape(len(batch), -1)
    coordinates = np.zeros((*z.shape, 3))
    coordinates[..., 0], coordinates[..., 1] = z.real, z.imag
    return coordinates


class CellMatrices(NamedTuple):
    """The matrix of each cell, as a weighted sum of a few that all cells may share."""

    weights: Array  # (cells, terms)
    terms: Array  # (cells or 1, terms, rows, unknowns)


def cell_matrices(batch: Batch) -> CellMatrices:
    """The cells' matrices of the bilinear form, for a material of value 1.

    A straight cell's depends linearly on three numbers for each term of its coefficient, and the
    matrix of order 1 with that term shows them.
    """
    variant = _matrix_variant(batch)
    if batch.polynomial is None or batch.order == 1:
        points = quadrature(variant.order, MATRIX_RULE)[0] if variant.varies else _CENTROID
        matrices = _by_quadrature(variant, batch, _entries(batch.tensor_at(points))[:, None])
        return CellMatrices(np.ones((len(batch), 1)), _cut_to(batch.order, variant, matrices))
    weights = _vertex_entries(batch, batch.polynomial)
    return CellMatrices(weights, _unit_matrices(variant, batch.order)[:, : weights.shape[1]])


def _matrix_variant(batch: Batch) -> Variant:
    """Straight cells run the kernel only once, so those of many orders can share one."""
    least = batch.least_compiled if batch.polynomial is None or batch.order == 1 else SHARED_ORDER
    order = compiled_order("matrix_form", max(batch.order, least))
    return Variant("matrix_form", order, varies=batch.tensor is not None)


def _by_quadrature(variant: Variant, batch: Batch, entries: Array) -> Array:
    """The matrices (cells, terms, unknowns ** 2) for coefficients (cells, terms, entries)."""
    entries = np.ascontiguousarray(entries)
    coordinates = _coordinates(batch, variant.order).repeat(entries.shape[1], axis=0)
    kernel, flat = kernels(variant)[MATRIX_RULE], entries.reshape(len(coordinates), -1)
    matrices = _run(kernel, dimension(variant.order) ** 2, flat, coordinates)
    return matrices.reshape(*entries.shape[:2], -1)


def _cut_to(order: int, variant: Variant, matrices: Array) -> Array:
    """Flat matrices (..., entries) of a kernel as square ones of a lower order."""
    if variant.order > order:
        kept = subset(order, variant.order)
        matrices = matrices.take((kept[:, None] * dimension(variant.order) + kept).ravel(), axis=-1)
    return matrices.reshape(*matrices.shape[:-1], dimension(order), -1)


def _vertex_entries(batch: Batch, terms: Array) -> Array:
    """The three (cells, 3 * terms) that fix the matrix of order 1, for each constant tensor."""
    return _by_quadrature(_LINEAR, batch, terms).take([4, 5, 8], axis=2).reshape(len(batch), -1)


@cache
def _unit_matrices(variant: Variant, order: int) -> Array:
    """The matrices (1, 3 * terms, unknowns, unknowns) whose weights are the unit vectors."""
    if order < variant.order:
        whole = _unit_matrices(variant, variant.order)
        return _cut_to(order, variant, whole.reshape(*whole.shape[:2], -1))
    probes = Batch(order, np.arange(3), np.zeros(3), _PROBES, None, np.ones(3), None)
    points = quadrature(order, MATRIX_RULE)[0] if variant.varies else _CENTROID
    terms = polynomials(FIT_DEGREE * variant.varies, points).T
    isotropic = np.hstack([terms, 0 * terms, terms])
    matrices = _by_quadrature(variant, probes, np.stack([isotropic] * 3)).swapaxes(0, 1)
    unit = np.linalg.inv(_vertex_entries(probes, np.tile(IDENTITY[:3], (3, 1, 1)))) @ matrices
    return unit.reshape(1, -1, dimension(order), dimension(order))


def compile_for(batches: Sequence[Batch], potentials: int) -> None:
    """Have all forms ready that the batches will need."""
    of_energies = (_energy_variant(batch, potentials) for batch in batches)
    prepare([_LINEAR, *map(_matrix_variant, batches), *of_energies])


def _energy_variant(batch: Batch, potentials: int) -> Variant:
    order = compiled_order("energy_form", max(batch.order, batch.least_compiled))
    kind = batch.series is not None, batch.tensor is not None
    return Variant("energy_form", order, *kind, min(potentials, PAIRS))


def motion_variant(batch: Batch) -> Variant:
    """The form that `forces` needs."""
    return Variant("motion_form", compiled_order("motion_form", batch.order))


def forces(batch: Batch, u: Array, w: Array, value: Array) -> tuple[Array, Array]:
    """The motion form between two functions (cells, unknowns), in materials of some values.

    Returns:
        Its x + iy (cells, 3 * order) for each unknown of the shape element, and the form (cells,).
    """
    order = (variant := motion_variant(batch)).order
    size, own = dimension(order), subset(batch.order, order)
    coefficients = np.zeros((len(batch), 2 * size + 3))
    coefficients[:, own], coefficients[:, size + own] = u, w
    coefficients[:, [-3, -1]] = value[:, None]
    kernel = kernels(variant)[FINE_RULE]
    tensors = _run(kernel, 6 * order + 1, coefficients, _coordinates(batch, order))
    return tensors[:, :-1:2] + 1j * tensors[:, 1::2], tensors[:, -1]


class Energies(NamedTuple):
    """What the energy form gives on a batch. A first axis of length 2 is for u and for v."""

    products: Array  # (2, potentials, potentials) the form between any two, over the whole batch
    energy: Array  # (2, potentials, cells)
    rough: Array  # the same by a lower rule
    defect: Array  # (potentials, cells)
    area: Array  # (potentials, cells)
    along: Array  # (2, potentials, cells, 3) the density's integral on some edges
    metric: Array  # (2, cells) about the tensor's largest eigenvalue, and its relative error
    skin_change: Any = 0  # (potentials, potentials) see `skins.py`
    skin_doubt: Any = 0  # (potentials, cells)


def energies(batch: Batch, values: Array, edges: Array) -> Energies:
    """Integrate potentials and their conjugates.

    Args:
        batch: The cells.
        values: The unknowns (2, potentials, cells, unknowns), relative to each cell's first vertex.
        edges: Which edges (cells, 3) to integrate along.
    """
    count = values.shape[1]
    variant = _energy_variant(batch, count)
    order, rules = variant.order, variant.rules
    coordinates = _coordinates(batch, order if variant.is_curved else 1)
    points = [_CENTROID, *(quadrature(order, rule)[0] for rule in rules if variant.varies)]
    tensors = [batch.tensor_at(nodes) for nodes in points]
    A = batch.value[:, None] * np.hstack([_entries(tensor) for tensor in tensors])
    actions = np.empty(values.shape if count > 1 else (2, 1, 0))

    def numbers(rule: int, cell: Array, edge: Array) -> Array:
        """The form's four numbers (4, potentials, some cells); the best rule gives the actions."""
        found, has_actions = np.empty((4, count, len(cell))), count > 1 and rule == rules[-1]
        of_kernel = variant.pairs, dimension(order), A.shape[1], coordinates[0].size
        sizes = np.array([*values.shape[1:], *of_kernel, len(cell), has_actions], np.int64)
        where = cell.copy(), _OPPOSITE[edge], subset(batch.order, order)
        on_pairs = function(SOURCE, "on_pairs", _ON_PAIRS, is_tuned=True)
        on_pairs(kernels(variant)[rule], sizes, *where, values, A, coordinates, found, actions)
        return found

    every = np.arange(len(batch))
    by_rule = [numbers(rule, every, 0 * every) for rule in rules]
    rough, best, along = by_rule[0], by_rule[-1], np.zeros((*values.shape[:3], 3))
    along[..., edges] = numbers(EDGE_RULE, *np.nonzero(edges))[:2]
    if count > 1:
        products = actions.reshape(2, count, -1) @ values.reshape(2, count, -1).mT
    else:
        products = best[:2].sum(axis=2, keepdims=True)
    metric = reduce(np.maximum, map(_metric, tensors))
    return Energies(products, best[:2], rough[:2], best[2], best[3], along, metric)


def _metric(tensor: Array) -> Array:
    """See `Energies.metric`."""
    return np.array([tensor[..., 0] + tensor[..., 2] - 1, tensor[..., 3]]).max(axis=2)
