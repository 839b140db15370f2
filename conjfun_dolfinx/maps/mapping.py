"""The map of a solved domain on flat arrays of points. Every call is collective."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import GeometryError
from ..fem.solution import Solution
from ..geometry.curves.neighbours import within
from ..geometry.outline import FLOATING, HOLE, SOURCE, Outline
from ..problem.image import TURN, Image
from ..problem.surfaces import WGS84, name_of
from ..support.arrays import Array, extent, xy
from ..support.parallel import Comm, Serial, divided, one_thread, together
from .accuracy import MapError
from .atlas import Atlas, make_atlas
from .cap import Cap, seam_points, taylor_series
from .cells import Cells, Export, Samples, gathered
from .continuation import PER_PERIOD, Continuation
from .doubt import Doubt
from .slits import slit_ends

NAN = complex(np.nan, np.nan)
HAIR = 1e-12  # in level: the distance kept from a slit
SHARP_TIP = 1.7  # just over π/2: a right angle already loses half the digits
SHARP_START = 1.04  # just under π/3: a turn moves the pre-image by more than its cube root


@dataclass(frozen=True, eq=False)
class Mapping:
    """The cells, the cap and the canonical domain together."""

    outline: Outline
    image: Image
    atlas: Atlas
    series: Array  # of the cap; empty without one
    comm: Comm

    @cached_property
    def cap(self) -> Cap | None:
        """The part beyond the seam."""
        centre, _ = self.image.at_pole or (0, 0)
        return Cap(self.outline, self.series, self.image.pole, centre) if len(self.series) else None

    @cached_property
    def _flat(self) -> Continuation:
        return Continuation(self.outline, self.atlas, self.comm)

    @cached_property
    def doubt(self) -> Doubt:
        """How far its inverse can be trusted."""
        return Doubt(self.outline, self.image, self.atlas, self._flat.forward, self.comm)

    @property
    def cells(self) -> Cells:
        """The cells of this rank."""
        return self.atlas.cells

    def whole(self, on_root_only: bool = False) -> Mapping:
        """The map with the cells of all ranks, for a process of its own."""
        return replace(self, atlas=gathered(self.atlas, self.comm, on_root_only), comm=Serial())

    @np.errstate(all="ignore")
    def sampled(self, cells: Array, at: Array) -> Samples:
        """The levels and |f'| in some cells, at points (points,) or (cells, points) of each."""
        image, atlas, cell = self.image, self.atlas, cells[:, None]
        z, g = atlas.x.value(cell, at), atlas.g.value(cell, at)
        w, points, more = image.from_flat(g), None, {}
        stretch = np.abs(atlas.slope(cell, at) * image.slope(w))
        if surface := atlas.surface:
            area = np.abs(atlas.slope(cell, at)) ** 2 - np.abs(atlas.skew(cell, at)) ** 2
            stretch = np.sqrt(np.abs(area) / surface.density(cell, at)) * np.abs(image.slope(w))
            points, more = surface.points(cell, at), {"chart": xy(z)}
        u, v = image.levels.of_flat(g)
        if self.cap and self.outline.label[-1] == SOURCE:
            cap = self.cells.cap[cells]
            w[cap], slope = self.cap.forward(self.cap.coordinate(z[cap]))
            (u, v), stretch[cap] = image.levels.of(w), np.abs(slope)
            if image.period:  # v must not jump within a cell
                v, middle = g.imag / TURN, w[cap].mean(axis=1, keepdims=True)
                v[cap] = (np.angle(middle) % TURN + np.angle(w[cap] / middle)) / TURN
        return Samples(z, points, {"u": u, "v": v, "stretch": stretch} | more, {})

    @property
    def export(self) -> Export:
        """What DOLFINx gets of it."""
        tags, order = self.image.side_tags(self.outline), int(self.atlas.g.order.max())
        return Export({"": self.sampled}, order, bool(self.image.period), tags)

    @property
    def is_geographic(self) -> bool:
        """Whether z is a longitude and a latitude."""
        return self.atlas.surface is not None and self.atlas.surface.name == name_of(WGS84)

    def check_plane(self, subject: str) -> None:
        """Refuse what a map of a surface does not have."""
        if self.atlas.surface:
            raise GeometryError(
                f"the map is conformal on a surface, and not in its chart, so {subject}"
            )

    @cached_property
    def size(self) -> float:
        """The size of the true boundary, or of the part that a picture shows."""
        window = self.outline.beyond.window
        return extent(np.array(window)) if window else self.outline.true_sides.extent

    @divided
    @np.errstate(all="ignore")
    def forward(self, z: Array, with_slope: bool = False) -> list[Array]:
        """w, and dw/dz if asked for; that is infinite where one rounding of z makes w jump.

        On a surface there are two slopes, ∂w/∂z and ∂w/∂z̄.
        """
        if self.is_geographic and not self.outline.beyond.period:
            z = z - 360 * np.round((z.real - self.outline.origin.real) / 360)
        g, *slope = self._flat.forward(z, with_slope)
        w = self.image.from_flat(g)
        result = [w, *(np.where(np.isinf(s), np.inf, s * self.image.slope(w)) for s in slope)]
        if with_slope:
            result[1][self.doubt.two_faced(z)] = np.inf
        if self.cap:
            zeta = self.cap.coordinate(z)
            beyond = np.flatnonzero(np.isnan(w) & (np.abs(zeta) < 1.01))
            if len(beyond):
                for column, values in zip(result, self.cap.forward(zeta[beyond]), strict=False):
                    column[beyond] = values
        return result

    @np.errstate(all="ignore")
    def backward(self, w: Array) -> Array:
        """A pre-image of each point, however ill-conditioned."""
        return self._backward(w)[0]

    def _backward(self, w: Array) -> tuple[Array, Array, Array, Array]:
        """z, g, and the error of g with its first-order effect on z."""
        g = self.image.to_flat(w)
        z, stretch, noise = self._flat.backward(g)
        effect = noise / stretch
        if self.cap and len(k := np.flatnonzero(np.isnan(z))):
            z[k] = self.cap.backward(w[k])
            noise[k] = self.image.slack * (self.series[0] != 0)
            leading = self.series[1] ** (1 if self.image.pole else -1)  # dz/dw, over the size
            effect[k] = self.size * noise[k] * np.abs(self.image.slope(w[k]) * leading)
        for image, corner in self._corners:
            at_corner = self.image.is_at(g, image)
            z[at_corner], effect[at_corner] = corner, 0
        effect[np.isinf(z) & np.isinf(g)] = 0
        return np.where(np.isnan(z), NAN, z), g, noise, effect

    @divided
    @np.errstate(all="ignore")
    def inverse(self, w: Array, for_grid: bool = False) -> tuple[Array, Array]:
        """The pre-images, and which of them are in doubt. Hopeless ones are NaN.

        A grid has chosen the face of each slit, and takes a point that is within its doubt of a
        vertex for that vertex.
        """
        z, g, noise, effect = self._backward(w)
        limit, hopeless, is_exact = self.doubt.limit, self.doubt.hopeless, effect == 0
        suspect = effect > limit
        for end in () if for_grid else self.slits[:, 0]:
            suspect |= np.abs((g - end).imag if self.slit_potential else (g - end).real) <= noise
        laps = self.outline.beyond.laps(z)
        meshed = z - laps * self.outline.beyond.period, g - laps * PER_PERIOD
        doubt = self.doubt.of(*meshed, noise, suspect, is_exact, self.backward, for_grid)
        if for_grid and len(k := np.flatnonzero(doubt > limit)):
            tip, is_tip = self._tips_at(w[k], noise[k])
            z[k[is_tip]], doubt[k[is_tip]] = tip[is_tip], 0
        for n in np.flatnonzero((limit < doubt) & (doubt <= hopeless)) if for_grid else ():
            distance = np.abs(self.outline.vertices - z[n])
            if distance.min() <= doubt[n]:
                z[n], doubt[n] = self.outline.vertices[distance.argmin()], 0
        is_doubtful = doubt > limit
        if not for_grid:
            is_doubtful |= self.doubt.on_other_face(*meshed, noise)
            # A ring's start only fixes how the image is turned, and a sharp tip fixes that badly.
            if self.image.period and 0 < self.outline.angles[0] < SHARP_START:
                is_doubtful |= is_exact & (z == self.outline.vertices[0])
        return np.where(doubt > hopeless, NAN, z), is_doubtful

    def _tips_at(self, w: Array, noise: Array) -> tuple[Array, Array]:
        """For points of the image: a sharp convex vertex, and whether it is the only one there."""
        outline = self.outline
        is_true = ~(outline.stands_in | outline.stands_in[outline.before])
        tips = outline.vertices[(outline.angles < SHARP_TIP) & is_true]
        images, reach = self.forward(tips)[0], np.fmax(noise, self.image.slack)
        point, tip = within(images, w, 4 * reach * np.abs(self.image.slope(w)))
        found = np.zeros(len(w), complex)
        found[point] = tips[tip]
        return found, np.bincount(point, minlength=len(w)) == 1

    @cached_property
    def _corners(self) -> list[tuple[complex, complex]]:
        """g at each point whose image is known exactly, and the point."""
        vertices, images = self.image.exact_points(self.outline)
        points = self.outline.beyond.true_points(self.outline.vertices[vertices])
        return list(zip(images.tolist(), points.tolist(), strict=True))

    @cached_property
    def slits(self) -> Array:
        """g (holes, 2) at the ends of the image of each hole."""
        if not (self.image.has_slits and np.isin(self.outline.label, (HOLE, FLOATING)).any()):
            return np.zeros((0, 2), complex)
        return slit_ends(self.outline, self.atlas, self.comm)

    @property
    def slit_potential(self) -> int:
        """The potential that is constant on the holes: u (0) or v (1)."""
        return int(FLOATING not in self.outline.label)

    @cached_property
    def slit_levels(self) -> Array:
        """The level, on each hole, of the potential that is constant there."""
        return self.image.levels.of(self.image.from_flat(self.slits[:, 0]))[self.slit_potential]

    def off_slits(self, which: Any, levels: Array) -> Array:
        """Levels of u (0) or v (1), with those of a hole moved onto its upper face."""
        for slit in np.sort(self.slit_levels):
            is_on = (np.abs(levels - slit) < HAIR) & (which == self.slit_potential)
            levels = np.where(is_on, slit + 2 * HAIR, levels)
        return levels


@np.errstate(all="ignore")
def make_mapping(solution: Solution, image: Image, error: MapError) -> Mapping:
    """Tabulate a solution, expand its cap, and turn a Riemann map so that f' > 0 at its centre."""
    outline, series, comm = solution.problem.outline, np.zeros(0, complex), solution.mesh.comm
    with one_thread(), together(comm):
        atlas = make_atlas(solution, image, error)
    centre, leading = image.at_pole or (0, 0)
    if outline.has_seam:
        w = image.from_flat(atlas.forward(seam_points(outline), False, comm)[0])
        series = taylor_series(1 / (w - centre) if image.pole else w)
    if leading:
        series[:2] = 0, leading
    elif outline.label[-1] == SOURCE:
        angle = np.angle(series[1])
        series *= np.exp(-1j * angle)
        series[:2] = 0, np.exp(-abs(image.scale[0]))  # the energy gives this term best
        turn = 1j * (angle if image.pole else -angle)
        anchor = atlas.g.anchor + turn
        anchor.imag %= image.period
        tips = replace(atlas.tips, corner=atlas.tips.corner + (anchor - atlas.g.anchor))
        atlas = replace(atlas, g=replace(atlas.g, anchor=anchor), tips=tips)
    return Mapping(outline, image, atlas, series, comm)
