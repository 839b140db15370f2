"""The innermost cells at a corner, where a power law replaces the polynomials.

The mesh stops where the energy that is left no longer matters, but f' there is off by a factor.
So g - g(corner) = A (z - corner)^α is fitted to each layer, and the best fit serves further in.
At the end of a strip a logarithm does the same.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..geometry.outline import V0
from ..meshing.curving import lattice
from ..meshing.mesh import Mesh
from ..support.arrays import EPS, Array, group_min
from ..support.parallel import Comm, total
from .patches import Patches

LOGARITHM = -1
FAR = 1e4  # in g: further along a strip, every point is its end
LARGEST_POWER = 2  # beyond it f' vanishes so fast that its relative error is of no interest
WORST_FIT = 0.05  # relative misfit
GAIN = 3  # the best layer must fit this much better than the tip does, or the tip is good enough

_POINTS = (lattice(4) * 0.85 + 0.05) @ np.array([1, 1j])


@dataclass(frozen=True, eq=False)
class Tips:
    """For each cell: g = corner + g_ref ((z - anchor) / z_ref)^power, unless the power is 0.

    The power LOGARITHM stands for g = corner + g_ref log((z - anchor) / z_ref).
    """

    power: Array
    corner: Array
    z_ref: Array
    g_ref: Array

    @classmethod
    def none(cls, count: int) -> Tips:
        """For cells that all keep their polynomials."""
        return cls(np.zeros(count), *np.zeros((3, count), complex))

    def forward(self, cell: Array, offset: Array) -> tuple[Array, Array]:
        """g and dg/dz at offsets from the corner."""
        power, ratio = self.power[cell], offset / self.z_ref[cell]
        rise = self.g_ref[cell] * np.abs(ratio) ** power * np.exp(1j * power * np.angle(ratio))
        at_corner = np.where(power < 1, np.inf, 0)
        g, slope = self.corner[cell] + rise, power * rise / offset
        if (k := power == LOGARITHM).any():
            factor = self.g_ref[cell[k]].real
            g[k] = self.corner[cell[k]] + 1j * factor * np.where(
                offset[k] == 0, 0, np.angle(ratio[k])
            )
            g.real[k] += factor * np.log(np.abs(ratio[k]))
            slope[k] = factor / offset[k]
        return g, np.where(offset == 0, at_corner, slope)

    def within_cells(self, g: Array, comm: Comm) -> Array:
        """Points that lie further along a strip than its cells, moved back among those."""
        is_end = self.power == LOGARITHM
        parts = comm.allgather((self.corner.real[is_end], self.g_ref.real[is_end]))
        places, factors = (np.concatenate(column) for column in zip(*parts, strict=True))
        if not len(places):
            return g
        moved = g.copy()
        moved.real = np.clip(
            g.real, np.quantile(places[factors > 0], 0.7), np.quantile(places[factors < 0], 0.3)
        )
        return moved

    def backward(self, cell: Array, g: Array, period: float) -> Array:
        """The offsets from the corner."""
        rise = g - self.corner[cell]
        if period:
            rise -= 1j * period * np.round(rise.imag / period)
        ratio, power = rise / self.g_ref[cell], 1 / self.power[cell]
        offset = np.abs(ratio) ** power * np.exp(1j * power * np.angle(ratio))
        if (k := power == LOGARITHM).any():
            offset[k] = np.exp(
                (np.clip(rise.real[k], -FAR, FAR) + 1j * rise.imag[k]) / self.g_ref[cell[k]].real
            )
        return self.z_ref[cell] * offset


def fit_tips(
    mesh: Mesh, cells: Array, x: Patches, g: Patches, period: float, allowed: float, comm: Comm
) -> Tips:
    """Fit the fans of a mesh; patch k is the cell `cells[k]`. No law moves g by over `allowed`."""
    fans, tips = mesh.fans, Tips.none(len(cells))
    k = np.flatnonzero(mesh.fan[cells] >= 0)
    fan, layer, depth = mesh.fan[cells[k]], mesh.layer[cells[k]], mesh.layer.max() + 1
    if not len(fans):
        return tips

    # g at each corner, and then in each cell on that cell's own sheet.
    row, vertex = np.nonzero(mesh.vertices[cells[k]] == 0)
    values = g.value(k[row], np.array([0, 1, 1j])[vertex])
    _, one = np.unique(fan[row], return_index=True)
    known = np.full(len(fans), np.nan + 0j)
    known[fan[row[one]]] = values[one]
    for other in comm.allgather(known)[::-1]:
        known = np.where(np.isnan(other), known, other)
    corner = known[fan]
    if period:
        corner = corner + 1j * period * np.round((g.anchor[k] - corner).imag / period)

    power, z = np.minimum(fans.exponent[fan, 0], LARGEST_POWER), x.offset(k[:, None], _POINTS)
    z_ref = z.mean(axis=1)
    bisector = fans.heading[fan] + fans.angle[fan] / 2
    bearing = np.angle(z_ref * np.exp(-1j * bisector)) + fans.angle[fan] / 2
    unit = np.exp(power * (np.log(np.abs(z_ref) / fans.radius[fan]) + 1j * bearing))
    model = unit[:, None] * (z / z_ref[:, None]) ** power[:, None]
    rise = g.offset(k[:, None], _POINTS) + (g.anchor[k] - corner)[:, None]

    def by_layer(terms: Array) -> Array:
        sums = np.zeros((len(fans), depth), terms.dtype)
        np.add.at(sums, (fan, layer), terms.sum(axis=1))
        return total(comm, sums)

    factor = by_layer(model.conj() * rise) / by_layer(np.abs(model) ** 2)
    # The outgoing side goes to a horizontal or a vertical line.
    axis = 1j ** np.round(np.nan_to_num(np.angle(factor)) / (np.pi / 2))
    factor = axis * (factor / axis).real
    miss = np.abs(rise - factor[fan, layer][:, None] * model) ** 2
    miss = np.nan_to_num(np.sqrt(by_layer(miss) / by_layer(np.abs(rise) ** 2)), nan=np.inf)
    best, each, inside = miss.argmin(axis=1), np.arange(len(fans)), mesh.fan >= 0
    last = -group_min(mesh.fan[inside], -mesh.layer[inside], np.zeros(len(fans))).astype(int)
    good = miss[each, best] < np.minimum(WORST_FIT, miss[each, last] / GAIN)
    good &= fans.exponent[:, 0] < LARGEST_POWER
    moved = np.abs(rise - factor[fan, best[fan]][:, None] * model)
    explained = EPS * mesh.outline.sides.extent * np.abs(rise / z)
    good &= ~by_layer(((layer > best[fan])[:, None] & ~(moved <= allowed + explained)) * 1.0).any(
        axis=1
    )
    tips.power[k] = np.where(good[fan] & (layer > best[fan]), power, 0)
    tips.corner[k], tips.z_ref[k] = corner, z_ref
    tips.g_ref[k] = np.nan_to_num(factor[fan, best[fan]] * unit)
    if mesh.is_core.any():
        _fit_ends(tips, mesh, cells, x, g, comm)
    return tips


def _fit_ends(tips: Tips, mesh: Mesh, cells: Array, x: Patches, g: Patches, comm: Comm) -> None:
    """Im g runs from 0 to 1 around an end. Re g is matched in the last layer that is solved for."""
    fans = mesh.fans
    for fan in np.flatnonzero(fans.flat > 0):
        in_fan = mesh.fan[cells] == fan
        tips.power[in_fan] = 0
        last = mesh.layer[(mesh.fan == fan) & ~mesh.is_core].max()
        starts_below = mesh.outline.label[fans.vertex[fan]] == V0
        # The cells' own sides give the angle, for they run straight on where a curve is hidden.
        tip = (mesh.fan == fan) & (mesh.vertices == 0).any(axis=1)
        sectors = np.angle(mesh.vertices[tip, 2] / mesh.vertices[tip, 1])
        factor = (1 if starts_below else -1) / sectors.sum()
        matched = np.flatnonzero(in_fan & (mesh.layer[cells] == last))[:, None]
        misses = g.value(matched, _POINTS).real - factor * np.log(
            np.abs(x.offset(matched, _POINTS))
        )
        miss, count = total(comm, np.array([misses.sum(), misses.size]))

        k = np.flatnonzero(in_fan & mesh.is_core[cells])
        z_ref = mesh.vertices[cells[k]].mean(axis=1)
        outgoing = mesh.vertices[tip & (mesh.slot == 0), 1][0]
        bearing = np.angle(z_ref / outgoing * np.exp(-0.5j * sectors.sum())) + sectors.sum() / 2
        tips.corner[k] = (
            miss / count + 1j * (not starts_below) + factor * (np.log(np.abs(z_ref)) + 1j * bearing)
        )
        tips.power[k], tips.z_ref[k], tips.g_ref[k] = LOGARITHM, z_ref, factor
