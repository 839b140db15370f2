"""The flat coordinate g on the cells, both ways. Each rank holds and searches its own cells."""

from __future__ import annotations

from dataclasses import dataclass, fields, is_dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..domains.canonical import Canonical
from ..fem.element import lagrange_nodes
from ..fem.solution import Solution
from ..support.arrays import EPS, Array, cross
from ..support.parallel import Comm, least
from .accuracy import MapError
from .embedding import Embedding, tabulated_surface
from .patches import Patches, Search, coefficients_of
from .tips import Tips, fit_tips

ULPS = 16  # a point that is computed to lie on the boundary misses it by this many roundings
SUMS = 8  # and by this many times more of the shape's size, if it comes from a long sum
POLLUTION = 0.01  # of the root of the energy's error: the iteration leaves about this much in g
TIP_SHARE = 0.5  # of the map's error: how far a power law may move g
THIN = 100  # in a cell of this aspect the error in energy says too little of that in g
MARKOV = 4  # times the squared order over the size: the steepest polynomial that stays within ±1
NUDGE = 1e-6  # of a cell: the most that a point is moved to show its face
TABLE_NOISE = 1e-11  # of a cell's image: the rounding in the coefficients of a rough polynomial


@dataclass(frozen=True, eq=False)
class Atlas:
    """Cell k is `x` on the reference triangle, and its image is `g` there."""

    x: Patches
    g: Patches
    tips: Tips
    cells: Array  # (cells, 3) vertex numbers
    sides: Array  # (cells, 3) the side that each edge is on, or -1
    cap: Array  # (cells,) beyond the seam, where a series takes over
    noise: Array  # (cells,) the likely error of g
    period: float  # of Im g
    surface: Embedding | None = None

    @cached_property
    def _in_domain(self) -> Search:
        return Search(self.x, np.flatnonzero(~self.cap))

    @cached_property
    def _in_image(self) -> Search:
        return Search(self.g, np.flatnonzero(~self.cap), period=self.period)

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
        cell, at, distance = self._in_domain.find(z)
        result = [self.g.value(cell, at)] + ([self.slope(cell, at)] if with_slope else [])
        if with_slope and self.surface:
            result.append(self.skew(cell, at))
        if len(k := self._in_tips(cell)):
            offset = z[k] - self.x.anchor[cell[k]]
            blur = self.x.slack.min() / ULPS / SUMS * (self.x.anchor[cell[k]] != 0)  # 0 is exact
            offset[np.abs(offset) <= 2 * EPS * np.abs(z[k]) + blur] = 0
            for column, values in zip(result, self.tips.forward(cell[k], offset), strict=False):
                column[k] = values
        return least(comm, distance, result)

    def backward(self, g: Array, two_faced: bool, comm: Comm) -> list[Array]:
        """z, |dg/dz| and the likely error of g there; NaN off the cells' images.

        If the boundary is `two_faced`, z is moved a hair into its cell, which tells the face.
        """
        cell, at, distance = self._in_image.find(self.tips.within_cells(g, comm))
        z, stretch = self.x.value(cell, at), np.abs(self.slope(cell, at))
        if self.surface:
            stretch = np.abs(stretch - np.abs(self.skew(cell, at)))
        noise, reach = np.append(self.noise, np.nan)[cell], np.zeros(len(g))
        size, least_stretch = self._resolution[:, cell]
        # A slope that the noise could make says only that z is somewhere in the cell.
        stretch = np.where(stretch < least_stretch, np.minimum(stretch, noise / size), stretch)
        if len(k := self._in_tips(cell)):
            offset = self.tips.backward(cell[k], g[k], self.period)
            z[k], reach[k] = self.x.anchor[cell[k]] + offset, np.abs(offset)
        if two_faced and len(k := np.flatnonzero(cell >= 0)):
            way = self.x.value(cell[k], (1 + 1j) / 3) - z[k]
            z[k] += way * np.fmin(2 * self.x.slack[cell[k]] / np.abs(way), NUDGE)
        z, stretch, noise, reach = least(comm, distance, [z, stretch, noise, reach])
        if len(k := np.flatnonzero(reach > 0)):  # a power law overshoots a curved side
            cell, at, distance = self._in_domain.find(z[k], reach[k])
            moved = np.where(distance > 0, self.x.value(cell, at), z[k])
            z[k] = least(comm, distance, [moved])[0]
        return [z, stretch, noise]

    def on_surface(self, z: Array, comm: Comm) -> Array:
        """The points (..., 3) in space."""
        assert self.surface
        cell, at, distance = self._in_domain.find(z.ravel())
        columns = least(comm, distance, list(self.surface.points(cell, at).T))
        return np.stack(columns, axis=-1).reshape(*z.shape, 3)

    @cached_property
    def _resolution(self) -> Array:
        """The size of each cell, and the slope that its noise may have; then NaN for no cell."""
        corners = self.x.offset(np.arange(len(self.noise))[:, None], np.array([0, 1, 1j]))
        size = np.abs(corners - np.roll(corners, 1, axis=1)).max(axis=1)
        slope = MARKOV * self.g.order**2 * self.noise / size
        return np.hstack([[size, slope], np.full((2, 1), np.nan)])

    def _in_tips(self, cell: Array) -> Array:
        return np.flatnonzero(self._is_tip[cell])

    @cached_property
    def _is_tip(self) -> Array:
        return np.append(self.tips.power != 0, False)

    def gathered(self, comm: Comm) -> Atlas | None:
        """The cells of all ranks, on rank 0."""
        if comm.size == 1:
            return self
        parts = comm.gather(joined([self]))  # a copy without the search trees
        return joined(parts) if parts else None

    def everywhere(self, comm: Comm) -> Atlas:
        """The cells of all ranks, on each."""
        return self if comm.size == 1 else joined(comm.allgather(joined([self])))


def joined(parts: list[Any]) -> Any:
    """Concatenate the arrays within dataclasses."""
    if is_dataclass(first := parts[0]):
        columns = ([getattr(part, field.name) for part in parts] for field in fields(first))
        return type(parts[0])(*map(joined, columns))
    return np.concatenate(parts) if isinstance(first, np.ndarray) else first


def tabulated_shapes(solution: Solution) -> tuple[Array, Patches]:
    """This rank's cells, in the order of all patches, and their maps."""
    mesh, outline = solution.mesh, solution.problem.outline
    cells, orders, terms = [np.zeros(0, int)], [np.zeros(0, int)], [np.zeros(0, complex)]
    for batch, _ in solution.cells:
        order = 1 if batch.series is None else batch.order
        nodes = lagrange_nodes(order)
        cells.append(batch.cells)
        orders.append(np.full(len(batch), order))
        terms.append(coefficients_of(order, nodes, batch.points(nodes)).ravel())
    own = np.concatenate(cells)
    rounding = ULPS * EPS * (abs(outline.origin) + SUMS * outline.sides.extent)
    on_side = np.where(mesh.path[own] >= 0, mesh.outline.paths.error[mesh.path[own]], 0)
    slack = rounding + (4 * mesh.misfit[own] + 8 * on_side).max(axis=1)
    anchor, coefficients = mesh.anchor[own], np.concatenate(terms)
    if chart := solution.problem.chart:
        anchor, coefficients = (
            chart.frame.backward(anchor),
            chart.frame.linear_inverse(coefficients),
        )
        slack *= max(abs(chart.frame.linear_inverse(way)) for way in (1, 1j))
    return own, Patches(anchor, np.concatenate(orders), coefficients, slack)


def tabulated_values(solution: Solution, weights: Array) -> Patches:
    """A combination of the functions u + iv on the same cells."""
    columns: list[list[Array]] = [[np.zeros(0, kind)] for kind in (complex, int, complex, float)]
    for order, base, values in solution.nodal(weights):
        terms = coefficients_of(order, lagrange_nodes(order), values).ravel()
        row = base, np.full(len(base), order), terms, TABLE_NOISE * np.abs(values).max(axis=1)
        for column, part in zip(columns, row, strict=True):
            column.append(part)
    return Patches(*map(np.concatenate, columns))


def make_atlas(solution: Solution, canonical: Canonical, error: MapError, comm: Comm) -> Atlas:
    """Tabulate a solution, whose map has the given error."""
    mesh, (a, b) = solution.mesh, canonical.scale
    cells, x = tabulated_shapes(solution)
    g = tabulated_values(solution, np.array([a]))
    g_anchor, order = g.anchor - canonical.shift, g.order
    if canonical.period:
        g_anchor.imag %= canonical.period
    g = replace(
        g, anchor=g_anchor, slack=g.slack + ULPS * EPS * (np.abs(g_anchor) + canonical.period)
    )
    # The cell's own error in energy, spread over its unknowns, and what reaches it from afar.
    length = np.maximum(mesh.aspect[cells] / 2, 1)
    noise = np.sqrt(solution.estimate.error[cells] * abs(a * b) * length) / order
    noise += (canonical.error + POLLUTION * canonical.error**0.5) * np.sqrt(abs(a * b))
    noise += 4 * EPS * np.abs(g_anchor) + error.drift[cells]
    noise += error.local[cells] * (mesh.aspect[cells] > THIN)
    if chart := solution.problem.chart:  # where the power laws do not hold
        tips, surface = Tips.none(len(cells)), tabulated_surface(chart, x)
    else:
        tips = fit_tips(mesh, cells, x, g, canonical.period, TIP_SHARE * error.largest, comm)
        surface = None
    topology = mesh.cells[cells], mesh.side[cells], mesh.cap[cells]
    return Atlas(x, g, tips, *topology, noise, canonical.period, surface)
