"""The cells at an `End`, where a logarithm replaces the polynomials: its law, fit and error."""

from __future__ import annotations

import numpy as np

from ..geometry.outline import V0
from ..meshing.corners import CLOSED
from ..meshing.mesh import Mesh
from ..support.arrays import Array
from ..support.parallel import Comm, joined
from .patches import Patches
from .tips import POINTS, Tips

FAR = 1e4  # in g: further along a strip, every point is its end


class Ends(Tips):
    """For each cell: g = corner + g_ref log((z - anchor) / z_ref), unless the exponent is 0."""

    def forward(self, cell: Array, offset: Array) -> tuple[Array, Array]:
        factor, ratio = self.g_ref[cell].real, offset / self.z_ref[cell]
        g = self.corner[cell] + 1j * factor * np.where(offset == 0, 0, np.angle(ratio))
        g.real += factor * np.log(np.abs(ratio))
        return g, np.where(offset == 0, np.inf, factor / offset)

    def backward(self, cell: Array, g: Array, period: float) -> Array:
        rise = g - self.corner[cell]
        rise.real = np.clip(rise.real, -FAR, FAR)
        return self.z_ref[cell] * np.exp(rise / self.g_ref[cell].real)

    def within_cells(self, g: Array, comm: Comm) -> Array:
        """Points that lie further along a strip than its cells, moved back among those."""
        is_end = self.exponent != 0
        places, factors = (joined(comm, a.real[is_end]) for a in (self.corner, self.g_ref))
        if not len(places):
            return g
        limits = np.quantile(places[factors > 0], 0.7), np.quantile(places[factors < 0], 0.3)
        moved = g.copy()
        moved.real = np.clip(g.real, *limits)
        return moved


def fit_ends(mesh: Mesh, cells: Array, x: Patches, g: Patches) -> Ends:
    """Im g runs from 0 to 1 around an end. Re g is matched in the last layer that is solved for."""
    fans, ends = mesh.fans, Ends.none(len(cells))
    for fan in np.unique(mesh.fan[mesh.at_end]):
        in_fan = mesh.fan[cells] == fan
        last = mesh.layer[(mesh.fan == fan) & ~mesh.at_end].max()
        starts_below = mesh.layout.label[fans.vertex[fan]] == V0
        # The cells' own sides give the angle, for they run straight on where a curve is hidden.
        tip = (mesh.fan == fan) & (mesh.vertices == 0).any(axis=1)
        sectors = np.angle(mesh.vertices[tip, 2] / mesh.vertices[tip, 1])
        factor = (1 if starts_below else -1) / sectors.sum()
        matched = np.flatnonzero(in_fan & (mesh.layer[cells] == last))[:, None]
        logarithm = factor * np.log(np.abs(x.offset(matched, POINTS)))
        misses = g.value(matched, POINTS).real - logarithm

        k = np.flatnonzero(in_fan & mesh.at_end[cells])
        z_ref = mesh.vertices[cells[k]].mean(axis=1)
        outgoing = mesh.vertices[tip & (mesh.slot == 0), 1][0]
        bearing = np.angle(z_ref / outgoing * np.exp(-0.5j * sectors.sum())) + sectors.sum() / 2
        start = misses.mean() + 1j * (not starts_below)
        ends.corner[k] = start + factor * (np.log(np.abs(z_ref)) + 1j * bearing)
        ends.exponent[k], ends.z_ref[k], ends.g_ref[k] = 1, z_ref, factor
    return ends


def left_out(mesh: Mesh) -> float:
    """The size of the term that follows the logarithm, where that takes over; 0 without ends."""
    decay = mesh.fans.solved_depth * np.minimum(mesh.fans.exponent[:, 0], 4)
    decay[(mesh.fans.opening < CLOSED) & mesh.layout.paths.curved[mesh.fans.path].any(axis=1)] = 0
    return float(np.exp(-decay[decay > 0].min(initial=np.inf)))
