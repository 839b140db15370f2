"""Run the compiled forms on batches of cells."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, reduce
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...support.arrays import Array
from ...support.native import function
from ...support.parallel import Comm, total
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

type OnCells = list[tuple[Batch, Array]]  # (2, potentials, cells, unknowns), as `on_cells` writes

SOURCE = Path(__file__).with_name("integrals.c")
_ON_CELLS = "pointer int64 int64[] float64[] float64[] float64[]"
_ON_PAIRS = "pointer pointer pointer int64[] int64[] bool[] int64[]" + 5 * " float64[]"
LOW_ORDER = 8  # its kernel takes a fifth of the time of the shared one, which is worth compiling it
_LINEAR = Variant("matrix_form", 1)
_PROBES = np.array([[0, 1, 1j], [0, 1, 1 + 1j], [0, 1, -1 + 1j]])  # three unlike triangles
_PLANE = np.array([[1.0], [0.0]])  # see `Energies.metric`
_CENTROID = np.full((1, 2), 1 / 3)
_AT_VERTICES = np.array([4, 5, 8])  # the entries of a matrix of order 1 that fix the others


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
    coordinates = np.zeros((len(batch), 3 * order, 3))
    z = coordinates[..., :2].view(complex)[..., 0]
    np.subtract(batch.vertices, batch.vertices[:, :1], out=z[:, :3])
    if batch.series is not None and order > 1:
        z[:, subset(batch.order, order)[3 : 3 * batch.order]] = batch.series.reshape(len(batch), -1)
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
    least, is_straight = batch.least_compiled, batch.polynomial is not None
    if is_straight and batch.order > 1:
        least = SHARED_ORDER
    elif not is_straight and batch.order <= LOW_ORDER:
        least = min(least, LOW_ORDER)
    order = compiled_order("matrix_form", max(batch.order, least))
    return Variant("matrix_form", order, varies=batch.tensor is not None)


def _by_quadrature(variant: Variant, batch: Batch, entries: Array) -> Array:
    """The matrices (cells, terms, unknowns ** 2) for coefficients (cells, terms, entries)."""
    coordinates = _coordinates(batch, variant.order).repeat(entries.shape[1], axis=0)
    kernel, flat = kernels(variant)[MATRIX_RULE], entries.reshape(len(coordinates), -1)
    matrices = _run(kernel, dimension(variant.order) ** 2, np.ascontiguousarray(flat), coordinates)
    return matrices.reshape(*entries.shape[:2], -1)


def _cut_to(order: int, variant: Variant, matrices: Array) -> Array:
    """Flat matrices (..., entries) of a kernel as square ones of a lower order."""
    if variant.order > order:
        kept = subset(order, variant.order)
        matrices = matrices.take((kept[:, None] * dimension(variant.order) + kept).ravel(), axis=-1)
    return matrices.reshape(*matrices.shape[:-1], dimension(order), -1)


def _vertex_entries(batch: Batch, terms: Array) -> Array:
    """The three (cells, 3 * terms) that fix the matrix of order 1, for each constant tensor."""
    return _by_quadrature(_LINEAR, batch, terms).take(_AT_VERTICES, axis=2).reshape(len(batch), -1)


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
    """What the energy form gives on the cells. A first axis of length 2 is for u and for v."""

    products: Array  # (2, potentials, potentials) the form between any two, if there are several
    energy: Array  # (2, potentials, cells)
    rough: Array  # the same by a lower rule
    defect: Array  # (potentials, cells)
    area: Array  # (potentials, cells)
    along: Array  # (2, potentials, cells, 3) the density's integral on some edges
    metric: Array  # (2, cells) about the tensor's largest eigenvalue, and its relative error
    skin_change: Any = 0  # (potentials, potentials) see `skins.py`
    skin_doubt: Any = 0  # (potentials, cells)


def energies(cells: OnCells, edges: Array, potentials: int, comm: Comm) -> Energies:
    """Integrate potentials and their conjugates.

    Args:
        cells: Those of this rank.
        edges: Which edges (cells of the mesh, 3) to integrate along.
        potentials: Their number.
        comm: The ranks, over which the products are summed.
    """
    # The table's rows: the form's four numbers, two by the rough rule, and two along each edge.
    table, metric = np.zeros((12, potentials, len(edges))), np.zeros((2, len(edges)))
    products = np.zeros((2, potentials, potentials))
    for batch, values in cells:
        variant = _energy_variant(batch, potentials)
        entries, metric[:, batch.cells] = _coefficient(batch, variant)
        actions = _integrate(batch, variant, values, entries, edges, table)
        if potentials > 1:
            products += actions @ values.reshape(2, potentials, -1).mT
    along = table[6:].reshape(3, 2, potentials, len(edges)).transpose(1, 2, 3, 0)
    return Energies(total(comm, products), table[:2], table[4:6], table[2], table[3], along, metric)


def _coefficient(batch: Batch, variant: Variant) -> tuple[Array, Array]:
    """A as the energy form takes it (cells, entries), and the batch's `Energies.metric`."""
    if batch.tensor is None:
        return batch.value[:, None] * IDENTITY[:3], _PLANE
    points = _CENTROID, *(quadrature(variant.order, rule)[0] for rule in variant.rules)
    tensors = [batch.tensor_at(nodes) for nodes in points]
    metrics = (np.max([A[..., 0] + A[..., 2] - 1, A[..., 3]], axis=2) for A in tensors)
    entries = np.hstack([_entries(tensor) for tensor in tensors])
    return batch.value[:, None] * entries, reduce(np.maximum, metrics)


def _integrate(
    batch: Batch, variant: Variant, values: Array, entries: Array, edges: Array, table: Array
) -> Array:
    """Fill the batch's columns of the table.

    Returns:
        Of several potentials, the form (2, potentials, all unknowns) with each basis function.
    """
    order, by_rule = variant.order, kernels(variant)
    coordinates = _coordinates(batch, order if variant.is_curved else 1)
    actions = np.empty((*values.shape[:2], values[0, 0].size * (variant.pairs > 1)))
    of_kernel = variant.pairs, dimension(order), entries.shape[1], coordinates[0].size
    sizes = np.array([*values.shape[1:], *of_kernel, len(edges)], np.int64)
    rules = by_rule[variant.rules[-1]], by_rule[variant.rules[0]], by_rule[EDGE_RULE]
    places = batch.cells, edges, subset(batch.order, order)
    on_pairs = function(SOURCE, "on_pairs", _ON_PAIRS, is_tuned=True)
    on_pairs(*rules, sizes, *places, values, entries, coordinates, table, actions)
    return actions
