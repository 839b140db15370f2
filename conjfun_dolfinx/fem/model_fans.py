"""A straight fan of endlessly many similar layers, condensed onto its rim.

A *ring* is the arc between two layers. Its unknowns are its vertices and then its edges' modes,
from the outgoing side to the incoming one. They are taken relative to one vertex of the rim, which
is on a held side if there is one. So a held side has the value 0, and a constant has no energy.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..meshing.curving import NEXT
from ..meshing.gluing import directions_of, number_edges
from ..meshing.layers import layer_triangles
from ..support.arrays import Array
from .elements.batches import Batch
from .elements.condensation import condense
from .linear.space import signs


class Design(NamedTuple):
    """All that fixes a model fan but its angle."""

    sectors: int
    order: int
    step: float


class ModelFans(NamedTuple):
    """Matrices that act on a ring from the right; the first axis is for the angles."""

    energy: Array  # (angles, ring, ring) of all that lies inside it
    inward: Array  # (angles, ring, ring) to the next ring
    layer: Array  # (angles, ring, 2 * sectors, 3 * order) to those of its cells
    tip: Array  # (angles, ring, sectors, 3 * order) the same if the cells reach the corner


class _Patch(NamedTuple):
    """The cells of one layer, or of a tip, with unknowns of their own."""

    matrix: Array  # (angles, unknowns, unknowns)
    number: Array  # (cells, 3 * order)
    sign: Array
    on_side: Array  # (2, unknowns) whether each is on the outgoing side, and on the incoming one


def arc_unknowns(cells: Array, edge: int, order: int) -> Array:
    """A ring, from the values (..., sectors, 3 * order) of the cells that have it as an edge."""
    start, end = (edge, NEXT[edge]) if edge == 1 else (NEXT[edge], edge)
    modes = cells[..., 3 + edge * (order - 1) : 3 + (edge + 1) * (order - 1)]
    flat = modes.reshape(*cells.shape[:-2], cells.shape[-2] * (order - 1))
    return np.concatenate([cells[..., start], cells[..., -1:, end], flat], axis=-1)


@dataclass(frozen=True, eq=False)
class Models:
    """The fans of one design at some angles, which are solved when they are needed."""

    design: Design
    angles: Array  # of a sector
    precision: float  # relative, of their matrices
    _solved: dict[tuple[bool, ...], ModelFans] = field(default_factory=dict)

    @cached_property
    def _patches(self) -> tuple[_Patch, _Patch]:
        return _layer_and_tip(self.design, self.angles)

    def holding(self, held: Array) -> ModelFans:
        """The condensed fans in which the function is constant on the sides (2,) that are held."""
        if (key := tuple(held.tolist())) not in self._solved:
            exponent = np.pi / (self.design.sectors * self.angles.max()) / (1 + (key[0] != key[1]))
            depth = np.log(4 / self.precision) / (2 * exponent)  # no energy is left further in
            self._solved[key] = _model_fans(self.design, *self._patches, held, depth)
        return self._solved[key]


def _layer_and_tip(design: Design, angles: Array) -> tuple[_Patch, _Patch]:
    """One layer and a tip, for each angle of a sector."""
    ray = np.arange(design.sectors + 1)
    rim, below = np.exp(1j * np.outer(angles, ray)), len(ray)
    a, b = ray[1:], ray[:-1]
    outer, inner = layer_triangles(a, b, below + a, below + b, (a + b) / design.sectors)
    layer = np.hstack([rim, rim * np.exp(-design.step)]), np.vstack([outer, inner])
    tip = np.hstack([rim, 0 * rim[:, :1]]), np.column_stack([0 * a + below, b, a])
    sides = np.array([ray == 0, ray == design.sectors])
    return (
        _patch(*layer, np.tile(sides, 2), design.order),
        _patch(*tip, np.hstack([sides, [[True], [True]]]), design.order),
    )


def _patch(points: Array, cells: Array, on_side: Array, order: int) -> _Patch:
    edges, count = number_edges(cells), points.shape[1]
    modes = count + (order - 1) * edges[..., None] + np.arange(order - 1)
    number = np.hstack([cells, modes.reshape(len(cells), -1)])
    sign = signs(directions_of(cells), order)
    vertices = points[:, cells].reshape(-1, 3)
    each = np.arange(len(vertices))
    batch = Batch(order, each, 0.0 * each, vertices, None, 1.0 + 0 * each, None)
    ((_, matrices),) = condense([batch], [np.tile(sign, (len(points), 1))])
    matrices = matrices.reshape(len(points), len(cells), 3 * order, 3 * order)
    matrix = np.zeros((len(points), number.max() + 1, number.max() + 1))
    for cell, rows in enumerate(number):
        matrix[:, rows[:, None], rows] += matrices[:, cell]
    along = np.zeros((2, number.max() + 1), bool)
    along[:, :count] = on_side
    along[:, modes] = (on_side[:, cells] & on_side[:, cells[:, NEXT]])[..., None]
    return _Patch(matrix, number, sign, along)


def _model_fans(design: Design, layer: _Patch, tip: _Patch, held: Array, depth: float) -> ModelFans:
    sectors, order = design.sectors, design.order
    outer, inner = (
        arc_unknowns(layer.number[:sectors], 1, order),
        arc_unknowns(layer.number[sectors:], 2, order),
    )
    is_free = ~layer.on_side[held].any(axis=0)[outer]
    count = int(is_free.sum())
    filled, between_rings = _eliminated(layer, held, np.append(outer[is_free], inner[is_free]))
    (outside, across), (_, inside) = (
        np.split(rows, 2, axis=2) for rows in np.split(between_rings, 2, axis=1)
    )
    energy = _endless(outside, across, inside, depth / design.step)
    inward = -np.linalg.solve(inside + energy, across.mT)
    in_layer = filled[..., :count] + filled[..., count:] @ inward
    in_tip, _ = _eliminated(tip, held, arc_unknowns(tip.number, 1, order)[is_free])
    free = np.eye(len(outer))[is_free]
    on_cells = (
        patch.sign * (free.T @ unknowns.mT).take(patch.number, axis=2)
        for patch, unknowns in ((layer, in_layer), (tip, in_tip))
    )
    return ModelFans(free.T @ energy @ free, free.T @ inward.mT @ free, *on_cells)


def _eliminated(patch: _Patch, held: Array, kept: Array) -> tuple[Array, Array]:
    """The matrix from some unknowns to all, and the energy that they then have."""
    is_found = ~patch.on_side[held].any(axis=0)
    is_found[kept] = False
    found, matrix = np.flatnonzero(is_found), patch.matrix
    coupling = matrix[:, found[:, None], kept]
    extension = np.zeros((*matrix.shape[:2], len(kept)))
    extension[:, kept] = np.eye(len(kept))
    extension[:, found] = -np.linalg.solve(matrix[:, found[:, None], found], coupling)
    energy = matrix[:, kept[:, None], kept] + coupling.mT @ extension[:, found]
    return extension, energy


def _endless(outside: Array, across: Array, inside: Array, layers: float) -> Array:
    """Join a stack of layers to a copy of itself until it has so many; then free its end."""
    for _ in range(int(np.ceil(np.log2(layers)))):
        middle = np.linalg.inv(inside + outside)
        from_outside, from_inside = middle @ across.mT, middle @ across
        outside, inside = outside - across @ from_outside, inside - across.mT @ from_inside
        across = -across @ from_inside
    energy = outside - across @ np.linalg.solve(inside, across.mT)
    return (energy + energy.mT) / 2
