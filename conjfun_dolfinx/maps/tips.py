"""The innermost cells at a corner, where a power law replaces the polynomials.

The mesh stops where the energy that is left no longer matters, but f' there is off by a factor.
So g - g(corner) = A (z - corner)^α is fitted to each layer, and the best fit serves further in.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from ..meshing.curving import lattice
from ..meshing.mesh import Mesh
from ..problem.image import Image
from ..support.arrays import EPS, Array, group_max
from .cells import VERTICES
from .patches import Patches

LARGEST_POWER = 2  # beyond it f' vanishes so fast that its relative error is of no interest
WORST_FIT = 0.05  # relative misfit
GAIN = 3  # the best layer must fit this much better than the tip does, or the tip is good enough

POINTS = (lattice(4) * 0.85 + 0.05) @ np.array([1, 1j])  # of a cell, at which laws are fitted


@dataclass(frozen=True, eq=False)
class Tips:
    """For each cell: g = corner + g_ref ((z - anchor) / z_ref)^exponent, unless that is 0."""

    exponent: Array
    corner: Array
    z_ref: Array
    g_ref: Array

    @classmethod
    def none(cls, count: int) -> Self:
        """For cells that all keep their polynomials."""
        return cls(np.zeros(count), *np.zeros((3, count), complex))

    def forward(self, cell: Array, offset: Array) -> tuple[Array, Array]:
        """g and dg/dz at offsets from the corner."""
        alpha, ratio = self.exponent[cell], offset / self.z_ref[cell]
        rise = self.g_ref[cell] * np.abs(ratio) ** alpha * np.exp(1j * alpha * np.angle(ratio))
        at_corner = np.where(alpha < 1, np.inf, 0)
        return self.corner[cell] + rise, np.where(offset == 0, at_corner, alpha * rise / offset)

    def backward(self, cell: Array, g: Array, period: float) -> Array:
        """The offsets from the corner."""
        rise = g - self.corner[cell]
        if period:
            rise -= 1j * period * np.round(rise.imag / period)
        ratio, root = rise / self.g_ref[cell], 1 / self.exponent[cell]
        return self.z_ref[cell] * (np.abs(ratio) ** root * np.exp(1j * root * np.angle(ratio)))


def fit_tips(
    mesh: Mesh, cells: Array, x: Patches, g: Patches, image: Image, allowed: float
) -> Tips:
    """Fit the fans of a mesh; patch k is the cell `cells[k]`. No law moves g by over `allowed`."""
    fans, tips, k = mesh.fans, Tips.none(len(cells)), np.flatnonzero(mesh.fan[cells] >= 0)
    if not len(k):
        return tips
    fan, layer, z = mesh.fan[cells[k]], mesh.layer[cells[k]], x.offset(k[:, None], POINTS)
    corner = _corner_values(mesh, cells[k], g, k, image.period)
    rise = g.offset(k[:, None], POINTS) + (g.anchor[k] - corner)[:, None]
    alpha, z_ref = np.minimum(fans.exponent[fan, 0], LARGEST_POWER), z.mean(axis=1)
    bisector = fans.heading[fan] + fans.angle[fan] / 2
    bearing = np.angle(z_ref * np.exp(-1j * bisector)) + fans.angle[fan] / 2
    unit = np.exp(alpha * (np.log(np.abs(z_ref) / fans.radius[fan]) + 1j * bearing))
    model = unit[:, None] * (z / z_ref[:, None]) ** alpha[:, None]

    by_layer = partial(_by_layer, mesh, cells[k])
    factors, miss = _fitted(model, rise, by_layer, fan, layer, image.has_slits)
    best = miss.argmin(axis=1)
    factor, is_deeper = factors[fan, best[fan]], layer > best[fan]
    explained = EPS * mesh.layout.sides.extent * np.abs(rise / z)
    is_near = np.abs(rise - factor[:, None] * model) <= allowed + explained
    is_good = _is_worthwhile(mesh, miss) & ~by_layer(1.0 * (is_deeper[:, None] & ~is_near)).any(1)
    tips.exponent[k] = np.where(is_good[fan] & is_deeper, alpha, 0)
    tips.corner[k], tips.z_ref[k], tips.g_ref[k] = corner, z_ref, np.nan_to_num(factor * unit)
    return tips


def _corner_values(mesh: Mesh, cells: Array, g: Patches, patch: Array, period: float) -> Array:
    """g at the corner of the fan of each of some cells, on that cell's own sheet."""
    fan, known = mesh.fan[cells], np.full(len(mesh.fans), np.nan + 0j)
    row, vertex = np.nonzero(mesh.vertices[cells] == 0)
    _, one = np.unique(fan[row], return_index=True)
    known[fan[row[one]]] = g.value(patch[row[one]], VERTICES[vertex[one]])
    turns = np.round((g.anchor[patch] - known[fan]).imag / period) if period else 0
    return known[fan] + 1j * period * turns


def _by_layer(mesh: Mesh, cells: Array, terms: Array) -> Array:
    """The sums (fans, layers) of terms (cells, points)."""
    sums = np.zeros((len(mesh.fans), mesh.layer.max() + 1), terms.dtype)
    np.add.at(sums, (mesh.fan[cells], mesh.layer[cells]), terms.sum(axis=1))
    return sums


def _fitted(
    model: Array, rise: Array, by_layer: partial[Array], fan: Array, layer: Array, is_aligned: bool
) -> tuple[Array, Array]:
    """The factor (fans, layers) that fits the model to each layer, and its relative misfit."""
    factor = by_layer(model.conj() * rise) / by_layer(np.abs(model) ** 2)
    if is_aligned:  # the outgoing side goes to a horizontal or a vertical line
        axis = 1j ** np.round(np.nan_to_num(np.angle(factor)) / (np.pi / 2))
        factor = axis * (factor / axis).real
    miss = np.abs(rise - factor[fan, layer][:, None] * model) ** 2
    miss = np.sqrt(by_layer(miss) / by_layer(np.abs(rise) ** 2))
    return factor, np.nan_to_num(miss, nan=np.inf)


def _is_worthwhile(mesh: Mesh, miss: Array) -> Array:
    """Whether each fan's best layer follows the law closely, and much better than its tip does."""
    fans, inside = mesh.fans, mesh.fan >= 0
    tip = group_max(mesh.fan[inside], mesh.layer[inside], np.zeros(len(fans))).astype(int)
    is_close = miss.min(axis=1) < np.minimum(WORST_FIT, miss[np.arange(len(fans)), tip] / GAIN)
    return is_close & (fans.exponent[:, 0] < LARGEST_POWER) & (fans.solved_depth == 0)
