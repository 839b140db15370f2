"""How far a pre-image may be off, and which points have two images."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..geometry.curves.crossings import CUSP_ANGLE, CUSP_REACH
from ..geometry.curves.neighbours import within
from ..geometry.outline import Outline
from ..problem.image import Image
from ..support.arrays import EPS, Array, cross, group_max, group_min
from ..support.parallel import Comm, joined
from .accuracy import THIN
from .atlas import Atlas

DOUBTFUL = 10  # times the root of the energy's error: the usual error of a pre-image is far below
HOPELESS = 0.01  # of the domain's size
FAR = 10  # sizes of the domain, up to which distances are those on the Riemann sphere
COLLAPSED = 3  # an image that is at most this many times its error
_SAMPLES = np.array([0, 1, 1j, (1 + 1j) / 3])
_AROUND = np.add.outer([-1, 0, 1], [-1j, 0, 1j]).ravel()


@dataclass(frozen=True, eq=False)
class Doubt:
    """The doubt of a pre-image is how far z moves when w moves by the map's own error."""

    outline: Outline
    image: Image
    atlas: Atlas
    forward: Callable[[Array, bool], list[Array]]  # as `Atlas.forward`, and beyond the cells
    comm: Comm

    @property
    def limit(self) -> float:
        """The doubt beyond which users are warned."""
        return min(DOUBTFUL * max(self.image.error, 1e-12) ** 0.5, HOPELESS) * self._size

    @property
    def hopeless(self) -> float:
        """The doubt beyond which there is no answer."""
        return max(HOPELESS, DOUBTFUL * self.image.error**0.5) * self._size

    @property
    def _size(self) -> float:
        return self.outline.true_sides.extent

    def of(
        self,
        z: Array,
        g: Array,
        noise: Array,
        is_suspect: Array,
        is_exact: Array,
        backward: Callable[[Array], Array],
        on_sphere: bool,
    ) -> Array:
        """The doubt of the pre-images z of g. Around the suspects the inverse map is probed.

        Far out it is relative to z. A grid may pass through infinity, so it is judged `on_sphere`.
        """
        doubt = np.zeros(len(z))
        if len(k := np.flatnonzero(is_suspect)):
            probes = self.image.from_flat(g[k] + np.outer([1, 1j, -1, -1j], noise[k]))
            moved = backward(probes.ravel()).reshape(probes.shape)
            doubt[k] = np.nan_to_num(np.abs(moved - z[k]).max(axis=0), nan=np.inf)
        doubt = np.fmax(doubt, np.where(is_exact, 0, self._to_pockets(g, z)))
        if self.outline.inversion:
            far = np.fmax(np.abs(z - self.outline.origin) / self._size, 1)
            doubt = doubt / far / (far if on_sphere else np.minimum(far, FAR))
        return np.where(np.isnan(z) & ~np.isnan(g), np.inf, doubt)

    @np.errstate(all="ignore")
    def two_faced(self, z: Array) -> Array:
        """The points so near the tip of a cusp that rounding decides which face they are on."""
        found, tips = np.zeros(len(z), bool), self._cusps
        if len(tips) and len(finite := np.flatnonzero(np.isfinite(z))):
            point, tip = within(tips, z[finite], CUSP_REACH * self._size)
            k, way = finite[point], z[finite[point]] - tips[tip]
            blur = (
                EPS * (abs(self.outline.origin) + self._size) + 2 * self.outline.sides.error.max()
            )
            step = 4j * blur * way / np.abs(way)
            g, slope, *_ = self.atlas.forward(np.append(z[k] + step, z[k] - step), True, self.comm)
            w = self.image.from_flat(g)
            jump = np.abs(np.subtract(*w.reshape(2, -1)))
            smooth = np.abs(slope * self.image.slope(w)).reshape(2, -1).max(axis=0)
            found[k[jump > 100 * smooth * np.abs(step) + self.image.error**0.5]] = True
        return found

    def on_other_face(self, z: Array, g: Array, noise: Array) -> Array:
        """The pre-images that have slipped across a slit or a cusp, close to its tip."""
        found, tips = np.zeros(len(z), bool), self._tips
        if len(tips) and len(k := np.flatnonzero(np.isfinite(z))):
            k = k[np.unique(within(tips, z[k], CUSP_REACH * self._size)[0])]
            again, w = map(self.image.from_flat, (self.forward(z[k], False)[0], g[k]))
            allowed = (DOUBTFUL * noise[k] + self.image.error**0.5) * np.maximum(np.abs(w), 1)
            found[k] = (np.abs(again - w) > allowed) & np.isfinite(again)
        return found

    @cached_property
    def _tips(self) -> Array:
        """The tips of slits and of cusps."""
        angles = self.outline.angles
        is_tip = (angles > 2 * np.pi - CUSP_ANGLE) | (angles == 0)
        return np.append(self.outline.vertices[is_tip], self._cusps)

    @cached_property
    def _cusps(self) -> Array:
        """The tips of cusps and of thin cracks, but not of slits."""
        outline, (out, back) = self.outline, self.outline.rays(1e-4)
        is_thin = np.abs(np.angle(back * out.conj())) < CUSP_ANGLE
        return outline.vertices[is_thin & (outline.twin != outline.before)]

    def _to_pockets(self, g: Array, z: Array) -> Array:
        """How far from z a pocket lies whose image cannot be told from g; 0 if there is none."""
        found = np.zeros(len(g))
        for spacing, squares, low, high in self._pockets:
            square = np.round(g / spacing)
            at = np.minimum(np.searchsorted(squares, square), len(squares) - 1)
            k = np.flatnonzero(squares[at] == square)
            farthest = np.maximum(np.abs(z[k] - low[at[k]]), np.abs(z[k] - high[at[k]]))
            found[k] = np.fmax(found[k], farthest)
        return found

    @cached_property
    def _pockets(self) -> list[tuple[float, Array, Array, Array]]:
        return _find_pockets(self.atlas, self.limit / 10, self.comm)


def _find_pockets(
    atlas: Atlas, smallest: float, comm: Comm
) -> list[tuple[float, Array, Array, Array]]:
    """The cells of all ranks whose whole image is smaller than its own error, as behind a neck.

    A search may find a well-conditioned pre-image at the mouth, while another lies deep inside.
    Stout cells below the size `smallest` cannot move one far.

    Returns:
        Lattices in the image: a spacing, squares, and the corners of the box around their pockets.
    """
    cell = np.flatnonzero(~atlas.cells.cap)[:, None]
    z, g, noise = atlas.x.value(cell, _SAMPLES), atlas.g.value(cell, _SAMPLES), atlas.noise[cell]
    size, image = (np.abs(a - a[:, 3:]).max(axis=1, keepdims=True) for a in (z, g))
    # In a needle even the smallest cells are far from the mouth.
    is_thin = size**2 > THIN * np.abs(cross(z[:, 1:2] - z[:, :1], z[:, 2:3] - z[:, :1]))
    chosen = ((image <= COLLAPSED * noise) & ((size > smallest) | is_thin))[:, 0]
    columns = z, g, np.broadcast_to(noise + image, z.shape)
    z, g, reach = (joined(comm, column[chosen]).ravel() for column in columns)
    if atlas.period:
        g = np.add.outer(1j * atlas.period * np.arange(-1, 2), g).ravel()
        z, reach = np.tile(z, 3), np.tile(reach, 3)
    spacings, levels = 2.0 ** np.floor(np.log2(reach)), []
    for spacing in np.unique(spacings):
        here = spacings == spacing
        squares, square = np.unique(
            np.add.outer(np.round(g[here] / spacing), _AROUND), return_inverse=True
        )
        points, far = np.repeat(z[here], len(_AROUND)), np.full(len(squares), np.inf)
        low, high = (
            extreme(square.ravel(), points.real, start)
            + 1j * extreme(square.ravel(), points.imag, start)
            for extreme, start in ((group_min, far), (group_max, -far))
        )
        levels.append((float(spacing), squares, low, high))
    return levels
