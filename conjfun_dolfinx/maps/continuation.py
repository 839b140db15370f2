"""The flat coordinate on all of a domain: in its wedges, channels, cusps and periods."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..geometry.beyond import Tail
from ..geometry.outline import Outline
from ..meshing.corners import CLOSED
from ..support.arrays import Array
from ..support.parallel import Comm, from_all, greatest
from .atlas import Atlas
from .cells import VERTICES
from .cusps import Cusp, cusp_at, offsets_at

PER_PERIOD = 1j  # the rise of g
THIN = 1.5 * CLOSED  # an end that is narrower has the law of a cusp


@dataclass(frozen=True, eq=False)
class Continuation:
    """An atlas, and the laws that hold beyond its cells. Every call is collective."""

    outline: Outline
    atlas: Atlas
    comm: Comm

    @cached_property
    def _in_wedges(self) -> Atlas:
        """The cells of the caps around infinity, in ζ itself, which keeps its digits near 0."""
        cells, inversion = self.atlas.cells, self.outline.inversion
        assert inversion
        x = replace(cells.x, anchor=cells.x.anchor - inversion.anchor)
        # Far out a point on a wall has only a relative error.
        size = np.abs(x.anchor) + cells.edge_lengths.max(axis=1)
        x = replace(
            x,
            slack=np.minimum(
                x.slack,
                np.maximum(x.slack * size / inversion.radius, x.slack - x.slack.min(initial=1)),
            ),
        )
        return replace(
            self.atlas, cells=replace(cells, x=x, cap=~cells.around_infinity(self.outline))
        )

    @cached_property
    def _currents(self) -> list[tuple[Tail, complex]]:
        """The tails in which g rises, each with g at its start."""
        tails = [tail for tail in self.outline.beyond.tails if tail.slope]
        starts = np.array([tail.start for tail in tails], complex)
        return list(zip(tails, self.atlas.forward(starts, False, self.comm)[0], strict=True))

    @cached_property
    def _laps(self) -> range:
        """The whole periods between which Im g lies on the cells, with one to spare."""
        g = self.atlas.g.value(np.arange(len(self.atlas.noise))[:, None], VERTICES).imag
        low, high = np.array(from_all(self.comm, (g.min(initial=0), g.max(initial=0)))).T
        return range(int(np.floor(low.min() - 0.25)), int(np.ceil(high.max() + 0.25)))

    @cached_property
    def _cusps(self) -> list[tuple[Cusp, float, float]]:
        """The ends that lie in cusps, each with Re g and the likely error of g at its mouth."""
        atlas, outline, found = self.atlas, self.outline, []
        cell = np.flatnonzero(atlas.ends.exponent)[:, None]
        z, rises = atlas.x.offset(cell, VERTICES), atlas.ends.g_ref[cell[:, 0]].real < 0
        own = [np.abs(z[rises == way]).max(initial=0) for way in (True, False)]
        radii = greatest(self.comm, np.array(own))
        for vertex, radius in zip(
            np.flatnonzero(outline.marked).tolist(), radii[radii > 0], strict=False
        ):
            is_curved = outline.sides.curved[[vertex, outline.before[vertex]]].any()
            out, back = offsets_at(outline, vertex, np.array([radius]))[:, 0]
            if is_curved and not outline.stands_in[vertex] and 0 < np.angle(back / out) < THIN:
                cusp = cusp_at(outline, vertex, radius * (1 + np.angle(back / out)))
                g = atlas.forward(np.array([cusp.mouth]), False, self.comm)[0]
                found.append((cusp, float(g[0].real), atlas.backward(g, False, self.comm)[2][0]))
        return found

    def forward(self, z: Array, with_slope: bool) -> list[Array]:
        """As `Atlas.forward`."""
        found = self._forward(z, with_slope)
        for cusp, at_mouth, _ in self._cusps:
            found[0][cusp.rise * (found[0].real - at_mouth) > 1] = np.nan  # cells do not follow it
            k, g, slope = cusp.forward(z)
            for column, values in zip(found, (g + at_mouth, slope), strict=False):
                column[k] = values
        return found

    def backward(self, g: Array) -> list[Array]:
        """As `Atlas.backward`."""
        z, stretch, noise = self._backward(g)
        for cusp, at_mouth, error in self._cusps:
            k = np.flatnonzero(cusp.rise * (g.real - at_mouth) > 0)
            (z[k], stretch[k]), noise[k] = cusp.backward(g[k] - at_mouth), error
        return [z, stretch, noise]

    def _forward(self, z: Array, with_slope: bool) -> list[Array]:
        if not (beyond := self.outline.beyond):
            return self.atlas.forward(z, with_slope, self.comm)
        z, laps, depths = beyond.reduced(z)
        inversion = self.outline.inversion
        found = self.atlas.forward(z, with_slope, self.comm)
        if inversion and len(far := np.flatnonzero(inversion.is_outside(z))):
            zeta = inversion.forward(z[far])
            g, *slope = self._in_wedges.forward(zeta, with_slope, self.comm)
            is_unclear = (zeta == 0) & (len(beyond.vertices) > 1)  # which of its vertices is meant
            found[0][far] = np.where(is_unclear, np.nan, g)
            for column in slope:
                found[1][far] = -(column * (zeta / inversion.radius)) * (zeta / inversion.radius)
        found[0] += PER_PERIOD * laps
        for tail, depth in zip(beyond.tails, depths, strict=True):
            found[0] += depth * (tail.slope * tail.way).real
            for column in found[1:2]:
                column[depth > 0] = tail.slope
        return found

    def _backward(self, g: Array) -> list[Array]:
        beyond, two_faced = self.outline.beyond, bool(self.outline.twin.max() >= 0)
        if not beyond:
            return self.atlas.backward(g, two_faced, self.comm)
        depth, way, g = np.zeros(len(g)), np.zeros(len(g), complex), g.copy()
        for tail, start in self._currents:
            rise = (tail.slope * tail.way).real
            inside = (along := (g.real - start.real) / rise) > 0
            depth[inside], way[inside], g.real[inside] = along[inside], tail.way, start.real
        found = [np.full(len(g), np.nan, kind) for kind in (complex, float, float)]
        for lap in self._laps if beyond.period else [0]:
            k = np.flatnonzero(np.isnan(found[0]))
            laps = np.floor(g[k].imag) - lap if beyond.period else 0
            z, found[1][k], found[2][k] = self.atlas.backward(
                g[k] - PER_PERIOD * laps, two_faced, self.comm
            )
            found[0][k] = z + laps * beyond.period
        if (inversion := self.outline.inversion) and len(k := np.flatnonzero(np.isnan(found[0]))):
            zeta, stretch, found[2][k] = self._in_wedges.backward(g[k], two_faced, self.comm)
            z, shrink = inversion.backward(zeta), np.abs(zeta / inversion.radius)
            overflows = np.isinf(z) & np.isfinite(g[k]) & (np.abs(g[k]) > 1)
            found[0][k], found[1][k] = np.where(overflows, np.nan, z), stretch * shrink * shrink
        found[0] = np.where(np.isinf(depth), np.inf, found[0] + np.where(depth > 0, depth * way, 0))
        return found
