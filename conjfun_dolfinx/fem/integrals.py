"""Run the compiled forms on batches of cells."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..support.arrays import Array
from ..support.native import function
from .batches import Batch
from .element import (
    EDGE_RULE,
    EXACT_RULE,
    FINE_RULE,
    MATRIX_RULE,
    ROUGH_RULE,
    dimension,
    quadrature,
    subset,
)
from .kernel_cache import compiled_order, kernels, prepare

SOURCE = Path(__file__).with_name("integrals.c")
SHARED_ORDER = 11  # straight cells up to this order take their matrices from one kernel
_SIGNATURE = "pointer int64 int64[] float64[] float64[] float64[] intc[]"
_PROBES = np.array([[0, 1, 1j], [0, 1, 1 + 1j], [0, 1, -1 + 1j]])  # three unlike triangles
_CENTROID = np.full((1, 2), 1 / 3)
_OPPOSITE = np.array([2, 0, 1], np.intc)  # Basix names an edge by the vertex that it faces


def _run(
    kernel: int, size: int, coefficients: Array, coordinates: Array, facets: Array | None = None
) -> Array:
    """The tensors (cells, size) that a kernel gives."""
    count = len(coordinates)
    tensors = np.zeros((count, size))
    coefficients = np.ascontiguousarray(coefficients, float)
    facets = np.zeros(count, np.intc) if facets is None else facets
    sizes = np.array([size, coefficients.shape[1], 3 * coordinates.shape[1]], np.int64)
    function(SOURCE, "on_cells", _SIGNATURE)(
        kernel, count, sizes, tensors, coefficients, coordinates, facets
    )
    return tensors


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

    A straight cell's depends linearly on three numbers, which its matrix of order 1 shows.
    """
    if not batch.uniform or batch.order == 1:
        return CellMatrices(np.ones((len(batch), 1)), _by_quadrature(batch, batch.order)[:, None])
    return CellMatrices(
        _vertex_entries(_by_quadrature(batch, 1)), _unit_matrices(batch.order)[None]
    )


def _matrix_order(batch: Batch, wanted: int) -> int:
    """Straight cells run the kernel only once, so those of many orders can share one."""
    is_shared = batch.uniform and wanted > 1
    return compiled_order("matrix_form", max(wanted, SHARED_ORDER) if is_shared else wanted)


def _by_quadrature(batch: Batch, wanted: int) -> Array:
    order = _matrix_order(batch, wanted)
    size, kernel = dimension(order), kernels("matrix_form", order)[MATRIX_RULE]
    tensor = batch.tensor_at(quadrature(order, MATRIX_RULE)[0])[..., :3].reshape(len(batch), -1)
    matrices = _run(kernel, size**2, tensor, _coordinates(batch, order))
    if order > wanted:
        kept = subset(wanted, order)
        matrices = matrices.take((kept[:, None] * size + kept).ravel(), axis=1)
    return matrices.reshape(len(batch), dimension(wanted), -1)


def _vertex_entries(matrices: Array) -> Array:
    return np.ascontiguousarray(matrices[:, [1, 1, 2], [1, 2, 2]])


@cache
def _unit_matrices(order: int) -> Array:
    """The matrices (3, unknowns, unknowns) of straight cells whose vertex entries are the unit
    vectors.
    """
    probes = Batch(order, np.arange(3), np.zeros(3), _PROBES, None, np.ones(3), None)
    matrices = _by_quadrature(probes, order)
    unit = np.linalg.solve(_vertex_entries(matrices), matrices.reshape(3, -1))
    return np.ascontiguousarray(unit.reshape(matrices.shape))


def compile_for(batches: Iterable[Batch]) -> None:
    """Have all forms ready that the batches will need."""
    needs = (
        [("matrix_form", _matrix_order(b, b.order)), (_energy_form(b), b.order)] for b in batches
    )
    prepare(chain.from_iterable(needs))


def _energy_form(batch: Batch) -> str:
    return "straight_energy_form" if batch.uniform else "curved_energy_form"


def forces(batch: Batch, u: Array, w: Array, value: Array) -> tuple[Array, Array]:
    """The motion form between two functions (cells, unknowns), in materials of some values.

    Returns:
        Its x + iy (cells, 3 * order) for each unknown of the shape element, and the form (cells,).
    """
    order = compiled_order("motion_form", batch.order)
    size, own = dimension(order), subset(batch.order, order)
    coefficients = np.zeros((len(batch), 2 * size + 3))
    coefficients[:, own], coefficients[:, size + own] = u, w
    coefficients[:, [-3, -1]] = value[:, None]
    kernel = kernels("motion_form", order)[FINE_RULE]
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
    form = _energy_form(batch)
    order = compiled_order(form, batch.order)
    size, own, kernel = dimension(order), subset(batch.order, order), kernels(form, order)
    coordinates = _coordinates(batch, 1 if batch.uniform else order)
    rules = () if batch.uniform else (ROUGH_RULE, FINE_RULE)
    nodes = np.vstack([_CENTROID, *(quadrature(order, rule)[0] for rule in rules)])
    tensor = batch.tensor_at(nodes)
    A = (batch.value[:, None, None] * tensor[..., :3]).reshape(len(batch), -1)
    coefficients = np.hstack([np.zeros((len(batch), 2 * size)), A])  # in the form's own order
    cell, edge = np.nonzero(edges)

    actions, rough = np.empty(values.shape), np.empty(values.shape[:3])
    numbers, along = np.empty(values.shape[:3]), np.zeros((*values.shape[:3], 3))
    columns = np.stack([own, size + own])
    for k in range(values.shape[1]):
        pair = values[:, k].swapaxes(0, 1)
        coefficients[:, columns] = pair
        for rule in rules or (EXACT_RULE,):  # the last is the best
            tensors = _run(kernel[rule], 2 * size + 2, coefficients, coordinates)
            action = tensors[:, columns]
            if rule != FINE_RULE:
                rough[:, k] = np.vecdot(action, pair).T
        actions[:, k], numbers[:, k] = action.swapaxes(0, 1), tensors[:, -2:].T
        if len(cell):
            on_edges = coefficients[cell, : 2 * size + 3], coordinates[cell], _OPPOSITE[edge]
            along[:, k, cell, edge] = _run(kernel[EDGE_RULE], 2 * size + 2, *on_edges)[:, -2:].T
    flat = 2, values.shape[1], -1
    products = actions.reshape(flat) @ values.reshape(flat).swapaxes(1, 2)
    metric = np.stack([tensor[..., 0] + tensor[..., 2] - 1, tensor[..., 3]]).max(axis=2)
    return Energies(
        products, np.vecdot(actions, values), rough, numbers[0], numbers[1], along, metric
    )
