"""The map of a solved domain on flat arrays of points. Every call is collective."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..domains.canonical import Canonical
from ..domains.surfaces import WGS84
from ..errors import GeometryError
from ..fem.solution import Solution
from ..geometry.crossings import CUSP_ANGLE, CUSP_REACH
from ..geometry.neighbours import within
from ..geometry.outline import FLOATING, HOLE, SOURCE, Outline
from ..support.arrays import EPS, Array
from ..support.parallel import Comm, one_thread
from .accuracy import MapError
from .atlas import Atlas, make_atlas
from .cap import Cap, seam_points, taylor_series
from .pockets import Pockets, find_pockets
from .slits import slit_ends

NAN = complex(np.nan, np.nan)
DOUBTFUL = 10  # times the root of the energy's error: the usual error of a pre-image is far below
HAIR = 1e-12  # in level: the distance kept from a slit
SHARP_START = 1.04  # just under π/3: a turn moves the pre-image by more than its cube root
HOPELESS = 0.01  # of the domain's size


@dataclass(frozen=True, eq=False)
class Mapping:
    """The cells, the cap and the canonical domain together."""

    outline: Outline
    canonical: Canonical
    atlas: Atlas
    series: Array  # of the cap; empty without one
    comm: Comm

    @cached_property
    def cap(self) -> Cap | None:
        """The part beyond the seam."""
        return Cap(self.outline, self.series, self.canonical.pole) if len(self.series) else None

    @property
    def is_geographic(self) -> bool:
        """Whether z is a longitude and a latitude."""
        return self.atlas.surface is not None and self.atlas.surface.name == WGS84._name

    def check_plane(self, subject: str) -> None:
        """Refuse what a map of a surface does not have."""
        if self.atlas.surface:
            raise GeometryError(
                f"the map is conformal on a surface, and not in its chart, so {subject}"
            )

    @cached_property
    def size(self) -> float:
        """The size of the true boundary."""
        return self.outline.true_sides.extent

    @np.errstate(all="ignore")
    def forward(self, z: Array, with_slope: bool = False) -> list[Array]:
        """w, and dw/dz if asked for; that is infinite where one rounding of z makes w jump.

        On a surface there are two slopes, ∂w/∂z and ∂w/∂z̄.
        """
        if self.is_geographic:
            z = z - 360 * np.round((z.real - self.outline.origin.real) / 360)
        g, *slope = self.atlas.forward(z, with_slope, self.comm)
        w = self.canonical.from_flat(g)
        result = [w, *(np.where(np.isinf(s), np.inf, s * self.canonical.slope(w)) for s in slope)]
        if with_slope:
            result[1][self.two_faced(z)] = np.inf
        if self.cap:
            zeta = self.cap.coordinate(z)
            beyond = np.flatnonzero(np.isnan(w) & (np.abs(zeta) < 1.01))
            if len(beyond):
                for column, values in zip(result, self.cap.forward(zeta[beyond]), strict=False):
                    column[beyond] = values
        return result

    @np.errstate(all="ignore")
    def two_faced(self, z: Array) -> Array:
        """The points so near the tip of a cusp that rounding decides which face they are on."""
        found, tips = np.zeros(len(z), bool), self._cusps
        if len(tips) and len(finite := np.flatnonzero(np.isfinite(z))):
            point, tip = within(tips, z[finite], CUSP_REACH * self.size)
            k, way = finite[point], z[finite[point]] - tips[tip]
            blur = EPS * (abs(self.outline.origin) + self.size) + 2 * self.outline.sides.error.max()
            step = 4j * blur * way / np.abs(way)
            g, slope, *_ = self.atlas.forward(np.append(z[k] + step, z[k] - step), True, self.comm)
            jump = np.abs(np.subtract(*self.canonical.from_flat(g).reshape(2, -1)))
            smooth = (
                np.abs(slope * self.canonical.slope(self.canonical.from_flat(g)))
                .reshape(2, -1)
                .max(axis=0)
            )
            found[k[jump > 100 * smooth * np.abs(step) + self.canonical.error**0.5]] = True
        return found

    @cached_property
    def _cusps(self) -> Array:
        """The tips of cusps and of thin cracks, but not of slits."""
        outline, vertex = self.outline, np.arange(len(self.outline.sides))
        out, back = (
            outline.paths.offset(path, np.full(len(vertex), 1e-4)).astype(complex)
            for path in (vertex, outline.reverse(outline.before))
        )
        is_thin = np.abs(np.angle(back * out.conj())) < CUSP_ANGLE
        return outline.vertices[is_thin & (outline.twin != outline.before)]

    @np.errstate(all="ignore")
    def backward(self, w: Array) -> Array:
        """A pre-image of each point, however ill-conditioned."""
        return self._backward(w)[0]

    def _backward(self, w: Array) -> tuple[Array, Array, Array, Array]:
        """z, g, and the error of g with its first-order effect on z."""
        g = self.canonical.to_flat(w)
        z, stretch, noise = self.atlas.backward(g, bool(self.outline.twin.max() >= 0), self.comm)
        effect = noise / stretch
        if self.cap and len(k := np.flatnonzero(np.isnan(z))):
            z[k] = self.cap.backward(w[k])
            noise[k] = self.canonical.slack * (self.series[0] != 0)
            effect[k] = self.size * noise[k] * np.abs(self.canonical.slope(w[k]) / self.series[1])
        for image, corner in self._corners:
            at_corner = self.canonical.is_at(g, image)
            z[at_corner], effect[at_corner] = corner, 0
        return np.where(np.isnan(z), NAN, z), g, noise, effect

    @np.errstate(all="ignore")
    def inverse(self, w: Array, for_grid: bool = False) -> tuple[Array, Array]:
        """The pre-images, and which of them are in doubt. Hopeless ones are NaN.

        The doubt is how far z moves when w moves by the map's own error. A grid has chosen the
        face of each slit, and takes a point that is within its doubt of a vertex for that vertex.
        """
        z, g, noise, effect = self._backward(w)
        limit = self._doubtful
        suspect = effect > limit
        for end in () if for_grid else self.slits[:, 0]:
            suspect |= np.abs((g - end).imag if self.slit_potential else (g - end).real) <= noise
        k, doubt = np.flatnonzero(suspect), np.zeros(len(w))
        if len(k):
            probes = self.canonical.from_flat(g[k] + np.outer([1, 1j, -1, -1j], noise[k]))
            moved = self._backward(probes.ravel())[0].reshape(probes.shape)
            doubt[k] = np.nan_to_num(np.abs(moved - z[k]).max(axis=0), nan=np.inf)
        is_exact = effect == 0
        doubt = np.fmax(doubt, np.where(is_exact, 0, self._pockets.distance(g, z)))
        if self.outline.unbounded:  # far out, compare distances on the Riemann sphere
            doubt /= np.fmax(np.abs(z - self.outline.origin) / self.size, 1) ** 2
        doubt[np.isnan(z) & ~np.isnan(g)] = np.inf
        hopeless = max(HOPELESS, DOUBTFUL * self.canonical.error**0.5) * self.size
        for n in np.flatnonzero((limit < doubt) & (doubt <= hopeless)) if for_grid else ():
            distance = np.abs(self.outline.vertices - z[n])
            if distance.min() <= doubt[n]:
                z[n], doubt[n] = self.outline.vertices[distance.argmin()], 0
        is_doubtful = doubt > limit
        if not for_grid:
            is_doubtful |= self._on_other_face(z, g, noise)
            # A ring's start only fixes how the image is turned, and a sharp tip fixes that badly.
            if self.canonical.period and 0 < self.outline.angles[0] < SHARP_START:
                is_doubtful |= is_exact & (z == self.outline.vertices[0])
        return np.where(doubt > hopeless, NAN, z), is_doubtful

    def _on_other_face(self, z: Array, g: Array, noise: Array) -> Array:
        """The pre-images that have slipped across a slit or a cusp, close to its tip."""
        found, tips = np.zeros(len(z), bool), self._tips
        if len(tips) and len(k := np.flatnonzero(np.isfinite(z))):
            k = k[np.unique(within(tips, z[k], CUSP_REACH * self.size)[0])]
            again = self.canonical.from_flat(self.atlas.forward(z[k], False, self.comm)[0])
            allowed = DOUBTFUL * noise[k] + self.canonical.error**0.5
            found[k] = np.abs(again - self.canonical.from_flat(g[k])) > allowed
        return found

    @cached_property
    def _tips(self) -> Array:
        """Those of slits and of cusps."""
        angles = self.outline.angles
        is_tip = (angles > 2 * np.pi - CUSP_ANGLE) | (angles == 0)
        return np.append(self.outline.vertices[is_tip], self._cusps)

    @property
    def _doubtful(self) -> float:
        return min(DOUBTFUL * max(self.canonical.error, 1e-12) ** 0.5, HOPELESS) * self.size

    @cached_property
    def _pockets(self) -> Pockets:
        return find_pockets(self.atlas, self._doubtful / 10, self.comm)

    @cached_property
    def _corners(self) -> list[tuple[complex, complex]]:
        """g at each point whose image is known exactly, and the point."""
        vertices, images = self.canonical.exact_points(self.outline)
        return list(zip(images.tolist(), self.outline.vertices[vertices].tolist(), strict=True))

    @cached_property
    def slits(self) -> Array:
        """g (holes, 2) at the ends of the image of each hole."""
        if not np.isin(self.outline.label, (HOLE, FLOATING)).any():
            return np.zeros((0, 2), complex)
        return slit_ends(self.outline, self.atlas, self.comm)

    @property
    def slit_potential(self) -> int:
        """The one that is constant on the holes: u (0) or v (1)."""
        return int(FLOATING not in self.outline.label)

    @cached_property
    def slit_levels(self) -> Array:
        """Its level on each."""
        return self.canonical.levels(self.canonical.from_flat(self.slits[:, 0]))[
            self.slit_potential
        ]

    def off_slits(self, which: Any, levels: Array) -> Array:
        """Levels of u (0) or v (1), with those of a hole moved onto its upper face."""
        for slit in np.sort(self.slit_levels):
            is_on = (np.abs(levels - slit) < HAIR) & (which == self.slit_potential)
            levels = np.where(is_on, slit + 2 * HAIR, levels)
        return levels


@np.errstate(all="ignore")
def make_mapping(solution: Solution, canonical: Canonical, error: MapError, comm: Comm) -> Mapping:
    """Tabulate a solution, expand its cap, and turn a Riemann map so that f' > 0 at its centre."""
    outline, series = solution.problem.outline, np.zeros(0, complex)
    with one_thread():
        atlas = make_atlas(solution, canonical, error, comm)
    if outline.has_seam:
        w = canonical.from_flat(atlas.forward(seam_points(outline), False, comm)[0])
        series = taylor_series(1 / w if canonical.pole else w)
    if outline.label[-1] == SOURCE:
        angle = np.angle(series[1])
        series *= np.exp(-1j * angle)
        series[:2] = 0, np.exp(-abs(canonical.scale[0]))  # the energy gives this term best
        turn = 1j * (angle if canonical.pole else -angle)
        anchor = atlas.g.anchor + turn
        anchor.imag %= canonical.period
        tips = replace(atlas.tips, corner=atlas.tips.corner + (anchor - atlas.g.anchor))
        atlas = replace(atlas, g=replace(atlas.g, anchor=anchor), tips=tips)
    return Mapping(outline, canonical, atlas, series, comm)
