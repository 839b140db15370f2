"""The flat coordinate g on the cells, both ways. Each rank holds and searches its own cells."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..fem.solution import Solution
from ..problem.image import Image
from ..support.arrays import EPS, Array, cross
from ..support.parallel import Comm
from .accuracy import MapError, noise_of
from .cells import SUMS, ULPS, Cells, tabulated_cells, tabulated_values
from .embedding import Embedding, tabulated_surface
from .ends import Ends, fit_ends
from .patches import Patches, Search
from .tips import Tips, fit_tips

TIP_SHARE = 0.5  # of the map's error: how far a power law may move g
MARKOV = 4  # times the squared order over the size: the steepest polynomial that stays within ±1
NUDGE = 1e-6  # of a cell: the most that a point is moved to show its face


@dataclass(frozen=True, eq=False)
class Atlas:
    """Cells and their images: that of cell k is patch k of `g`, unless a law takes its place."""

    cells: Cells
    g: Patches
    tips: Tips
    ends: Ends
    noise: Array  # (cells,) the likely error of g
    period: float  # of Im g
    surface: Embedding | None = None

    @property
    def x(self) -> Patches:
        """The cells' own shapes."""
        return self.cells.x

    @cached_property
    def _in_domain(self) -> Search:
        return Search(self.x, np.flatnonzero(~self.cells.cap))

    @cached_property
    def _in_image(self) -> Search:
        return Search(self.g, np.flatnonzero(~self.cells.cap), period=self.period)

    def slope(self, cell: Array, at: Array) -> Array:
        """∂g/∂z of the polynomials."""
        dx, dg = self.x.slopes(cell, at), self.g.slopes(cell, at)
        a, b = dx[..., 0], dx[..., 1]
        return (dg[..., 0] * b.conj() - dg[..., 1] * a.conj()) * (0.5j / cross(a, b))

    def skew(self, cell: Array, at: Array) -> Array:
        """∂g/∂z̄, which vanishes in the plane."""
        dx, dg = self.x.slopes(cell, at), self.g.slopes(cell, at)
        a, b = dx[..., 0], dx[..., 1]
        return (dg[..., 1] * a - dg[..., 0] * b) * (0.5j / cross(a, b))

    def forward(self, z: Array, with_slope: bool, comm: Comm) -> list[Array]:
        """g; if asked for, also ∂g/∂z and on a surface ∂g/∂z̄. NaN off the cells."""
        claim, (cell, at, distance) = self._in_domain.claim(comm, z)
        z = z[claim.own]
        for law, k in self._laws(cell):
            # Around 0 a point may be far too near for the cells to tell its sector.
            k = k[
                (self.x.anchor[cell[k]] == 0) & (np.abs(z[k]) < NUDGE * np.abs(law.z_ref[cell[k]]))
            ]
            further_out = np.abs(law.z_ref[cell[k]]) * np.exp(1j * np.angle(z[k]))
            found = self._in_domain.find(further_out * (z[k] != 0))
            # The ray may leave a curved side. Only the logarithm of an end depends on its angle.
            counts = (found.patch >= 0) | (law is self.ends)
            cell[k[counts]], at[k[counts]], distance[k[counts]] = (a[counts] for a in found)
        result = [self.g.value(cell, at)] + ([self.slope(cell, at)] if with_slope else [])
        if with_slope and self.surface:
            result.append(self.skew(cell, at))
        for law, k in self._laws(cell):
            offset = z[k] - self.x.anchor[cell[k]]
            blur = self.x.slack.min() / ULPS / SUMS * (self.x.anchor[cell[k]] != 0)  # 0 is exact
            offset[np.abs(offset) <= 2 * EPS * np.abs(z[k]) + blur] = 0
            for column, values in zip(result, law.forward(cell[k], offset), strict=False):
                column[k] = values
        return claim.merged(distance, result)

    def backward(self, g: Array, two_faced: bool, comm: Comm) -> list[Array]:
        """z, |dg/dz| and the likely error of g there; NaN off the cells' images.

        If the boundary is `two_faced`, z is moved a hair into its cell, which tells the face.
        """
        claim, (cell, at, distance) = self._in_image.claim(comm, self.ends.within_cells(g, comm))
        g = g[claim.own]
        z, stretch = self.x.value(cell, at), np.abs(self.slope(cell, at))
        if self.surface:
            stretch = np.abs(stretch - np.abs(self.skew(cell, at)))
        noise, reach = np.append(self.noise, np.nan)[cell], np.zeros(len(g))
        size, least_stretch = self._resolution[:, cell]
        # A slope that the noise could make says only that z is somewhere in the cell.
        stretch = np.where(stretch < least_stretch, np.minimum(stretch, noise / size), stretch)
        for law, k in self._laws(cell):
            offset = law.backward(cell[k], g[k], self.period)
            z[k], reach[k] = self.x.anchor[cell[k]] + offset, np.abs(offset)
        is_on_edge = np.min([at.real, at.imag, 1 - at.real - at.imag], axis=0) < NUDGE
        if two_faced and len(k := np.flatnonzero((cell >= 0) & (is_on_edge | (reach > 0)))):
            way = self.x.value(cell[k], (1 + 1j) / 3) - z[k]
            hair = 2 * self.x.slack[cell[k]]
            is_straight = (self.x.order[cell[k]] == 1) | (self.ends.exponent[cell[k]] != 0)
            is_exact = (self.x.anchor[cell[k]] == 0) & is_straight
            length = np.where(reach[k] > 0, reach[k], size[k])  # near 0 errors are relative to it
            hair = np.where(is_exact, np.minimum(hair, ULPS * SUMS * EPS * length), hair)
            z[k] += way * np.fmin(hair / np.abs(way), NUDGE)
        if len(self.noise):  # a logarithm takes over only where the sides are straight
            reach[self.ends.exponent[cell] != 0] = 0
        z, stretch, noise, reach = claim.merged(distance, [z, stretch, noise, reach])
        if len(k := np.flatnonzero(reach > 0)):  # a power law overshoots a curved side
            claim, (cell, at, distance) = self._in_domain.claim(comm, z[k], reach[k])
            # Far within the cell's own rounding the law is right, and the nearest point is not.
            is_off = (distance > 0) & (reach[k[claim.own]] > EPS**0.5 * self._resolution[0, cell])
            (moved,) = claim.merged(distance, [np.where(is_off, self.x.value(cell, at), np.nan)])
            z[k] = np.where(np.isnan(moved), z[k], moved)
        return [z, stretch, noise]

    def on_surface(self, z: Array, comm: Comm) -> Array:
        """The points (..., 3) in space."""
        assert self.surface
        claim, (cell, at, distance) = self._in_domain.claim(comm, z.ravel())
        columns = claim.merged(distance, list(self.surface.points(cell, at).T))
        return np.stack(columns, axis=-1).reshape(*z.shape, 3)

    @cached_property
    def _resolution(self) -> Array:
        """The size of each cell, and the slope that its noise may have; then NaN for no cell."""
        size = self.cells.edge_lengths.max(axis=1)
        slope = MARKOV * self.g.order**2 * self.noise / size
        return np.hstack([[size, slope], np.full((2, 1), np.nan)])

    def _laws(self, cell: Array) -> list[tuple[Tips, Array]]:
        """Each law that holds at some points, with those points."""
        found = np.flatnonzero(cell >= 0)
        laws = [(law, found[law.exponent[cell[found]] != 0]) for law in (self.tips, self.ends)]
        return [(law, k) for law, k in laws if len(k)]


def make_atlas(solution: Solution, image: Image, error: MapError) -> Atlas:
    """Tabulate a solution, whose map has the given error."""
    mesh, (own, cells) = solution.mesh, tabulated_cells(solution)
    g = tabulated_values(solution, np.array([image.scale[0]]))
    anchor = g.anchor - image.shift
    if image.period:
        anchor.imag %= image.period
    g = replace(
        g, anchor=anchor, slack=g.slack + ULPS * EPS * (np.abs(anchor) + image.period) + image.blur
    )
    noise, ends = noise_of(solution, image, error, own, g), fit_ends(mesh, own, cells.x, g)
    if chart := solution.problem.chart:  # where the power laws do not hold
        tips, surface = Tips.none(len(own)), tabulated_surface(chart, cells.x)
    else:
        allowed = TIP_SHARE * error.largest / (image.gain if image.at_pole else 1)
        tips, surface = fit_tips(mesh, own, cells.x, g, image, allowed), None
    return Atlas(cells, g, tips, ends, noise, image.period, surface)
