"""The effect on the energies of the slivers of material that are too thin to have cells.

A skin with the extra conductance a along a side, and the extra resistance b across it, adds
∫ a (∂u/∂s)² - b (∂v/∂s)² ds to the energy. That is exact to first order in its thickness, and its
two terms bound the change from above and from below however strong the skin is.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ..geometry.curves.neighbours import within
from ..geometry.layout import Layout
from ..geometry.outline import FLOATING, HOLE, U0, U1, V0, V1
from ..geometry.overlay.skins import Skins
from ..meshing.curving import NEXT
from ..meshing.mesh import Mesh
from ..problem.problem import Coefficient
from ..support.arrays import EPS, Array
from .elements.batches import Batch
from .elements.element import edge_slopes

RULES = 128, 256  # points on an edge; a and b have kinks where curves cross
SHORT_RULES, MANY = (24, 48), 3000  # among that many cells the edges are short
SECOND_ORDER = 2  # times a skin's strength over the cell's height: the relative remainder
GROWTH = 0.5  # a is linear in a value and b in its inverse, so any step gives their derivatives
PATCH = 2  # times its width by its length: the area around a knot that may have the wrong material


class SkinEffect(NamedTuple):
    """On one batch."""

    change: Array  # (potentials, potentials)
    doubt: Array  # (potentials, cells)
    size: Array  # (potentials, cells) of the terms of the change


def skin_effect(
    mesh: Mesh,
    coefficient: Coefficient,
    batch: Batch,
    values: Array,
    skins: Skins,
    material: int | None = None,
) -> SkinEffect:
    """The effect on the energies or, given a material, its derivative by the log of that value."""
    layout, path = mesh.layout, mesh.path[batch.cells]
    change, doubt = np.zeros((values.shape[1],) * 2), np.zeros(values.shape[1:3])
    sizes = np.zeros_like(doubt)
    side = np.where(path >= 0, layout.side_of(path), -1)
    has_skin = (side >= 0) & (skins.width[layout.model[side]] > 0)
    cell, edge = np.nonzero(has_skin & (np.diff(mesh.t[batch.cells])[..., 0] != 0))
    if not len(cell):
        return SkinEffect(change, doubt, sizes)
    own, side = batch.cells[cell], side[cell, edge]

    changes = []
    for count in RULES if len(mesh.cells) < MANY else SHORT_RULES:
        x, weights = legendre.leggauss(count)
        profiles = partial(_profiles, mesh, skins=skins, cell=own, edge=edge, s=(x + 1) / 2)
        a, b, length = profiles(coefficient)
        parts = np.stack([a, -b])
        if material is not None:
            growth = np.exp(GROWTH * (np.arange(len(coefficient.values)) == material))
            more, less = (
                np.array(profiles(replace(coefficient, values=coefficient.values * growth**way)))
                for way in (1, -1)
            )
            parts = np.stack([more[0] - less[0], less[1] - more[1]]) / (2 * np.sinh(GROWTH))
        slopes = edge_slopes(values, batch.order, cell, edge, x)  # (2, potentials, edges, points)
        terms = parts[:, None] * weights / (2 * length) * slopes
        changes.append((terms * slopes).sum(axis=(0, 3)))

    value, width = batch.value[cell, None], skins.width[layout.model[side]]
    along, across = np.abs([a / value, b * value]).max(axis=2) / mesh.heights[own]
    thickness, label = width / mesh.heights[own], layout.label[side]
    # On a conductor u hardly varies along the skin, and on an insulator hardly across it.
    along *= np.where(np.isin(label, (U0, U1, FLOATING)), np.minimum(across + thickness, 1), 1)
    across *= np.where(np.isin(label, (V0, V1, HOLE)), np.minimum(along + thickness, 1), 1)
    remainder = SECOND_ORDER * (along + across + thickness) + layout.sides.error[side] / width
    size = np.abs(terms * slopes).sum(axis=(0, 3))
    np.add.at(doubt.T, cell, (size * np.minimum(remainder, 2) + np.abs(changes[1] - changes[0])).T)
    np.add.at(sizes.T, cell, size.T)
    is_weak = remainder < 1
    change = np.einsum("kien,kjen->ij", terms[:, :, is_weak], slopes[:, :, is_weak])
    return SkinEffect(change, doubt, sizes)


def _profiles(
    mesh: Mesh, coefficient: Coefficient, skins: Skins, cell: Array, edge: Array, s: Array
) -> tuple[Array, Array, Array]:
    """a, b and the edge's speed (edges, points), at the fractions s of some edges."""
    layout, path, ends = mesh.layout, mesh.path[cell, edge, None], mesh.t[cell, edge]
    t = ends[:, :1] + np.diff(ends) * s
    z, velocity = layout.paths.at(path, t), layout.paths.velocity(path, t) * np.diff(ends)
    heading, side = np.exp(1j * np.angle(velocity)), layout.side_of(path[:, 0])
    a, b = np.zeros((2, *t.shape))
    for k in np.unique(side).tolist():
        on_it = side == k
        if layout.model[k] == k:
            found = skins.profile(k, z[on_it].ravel(), heading[on_it].ravel(), coefficient.values)
            a[on_it], b[on_it] = np.reshape(found, (2, -1, len(s)))
        else:
            a[on_it], b[on_it] = _in_cap(layout, skins, k, z[on_it], coefficient.values)
    if coefficient.tensor is not None:  # lengths count as on the surface
        A11, A12, A22, _ = np.moveaxis(coefficient.tensor(z.astype(complex) + layout.origin), -1, 0)
        x, y = heading.real, heading.imag
        a, b = np.stack([a, b]) / (A22 * x * x - 2 * A12 * x * y + A11 * y * y)
    return a, b, np.abs(velocity)


def _in_cap(layout: Layout, skins: Skins, side: int, z: Array, values: Array) -> Array:
    """A level line keeps its skin out to infinity, and the inversion makes that thinner."""
    model, middle = layout.model[side : side + 1], np.array([0.5])
    heading = np.exp(1j * np.angle(layout.sides.velocity(model, middle)))
    level = skins.profile(int(model[0]), layout.sides.at(model, middle), heading, values)
    inversion = layout.inversion
    assert inversion
    scale = np.abs((z.astype(complex) - inversion.shift) / inversion.radius) ** 2
    return np.reshape(level, (2, 1, 1)) * scale


def share_at_knots(mesh: Mesh, values: Array, skins: Skins) -> Array:
    """By how many times its energy each cell may be off, for the wrong material in it."""
    knots, share = skins.knots, np.zeros(len(mesh.cells))
    if not len(knots.point):
        return share
    centres = mesh.anchor - mesh.layout.origin + mesh.vertices.mean(axis=1)
    longest = np.abs(mesh.vertices[:, NEXT] - mesh.vertices).max(axis=1)
    cell, knot = within(knots.point, centres, longest + PATCH * knots.length.max())
    way = mesh.anchor[cell] - mesh.layout.origin - knots.point[knot]
    rounding = 4 * EPS * (abs(mesh.layout.origin) + mesh.layout.sides.extent)
    distance = np.abs(way[:, None] + mesh.vertices[cell]).min(axis=1)
    is_near = distance < PATCH * knots.length[knot] + rounding
    cell, knot = cell[is_near], knot[is_near]
    across, along = knots.width[knot] / mesh.heights[cell], knots.length[knot] / mesh.heights[cell]
    covered = np.minimum(PATCH * np.minimum(across, 1) * np.minimum(along, 1), 1)
    # In the tip of a fan the energy gathers at the corner.
    exponent = np.minimum(np.append(mesh.fans.exponent[:, 0], 1), 1)[mesh.fan[cell]]
    is_tip = (mesh.vertices[cell] == 0).any(axis=1) & (mesh.fan[cell] >= 0)
    np.add.at(share, cell, covered ** np.where(is_tip, exponent, 1))
    value, others = values[mesh.material], values[int(skins.has_blanket) :]
    return np.minimum(share, 1) * (np.maximum(others.max() / value, value / others.min()) - 1)
