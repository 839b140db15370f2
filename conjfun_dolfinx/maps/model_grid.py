"""A grid as a model needs it: its lines chosen, its cells masked, and its quality measured."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..domains.surfaces import WGS84, points_of
from ..errors import GeometryError
from ..geometry.outline import U1
from ..geometry.points import place
from ..support.arguments import whole
from ..support.arrays import Array, xy
from ..support.limits import POINTS
from .grids import grid, grid_levels, tangled
from .mapping import Mapping
from .spacing import clustered, from_wall, spaced

SHARP = 1.5 * np.pi  # an interior angle over this is a trailing edge
NUDGES = np.outer(np.geomspace(0.003, 0.5, 12), [1, -1]).ravel()  # of a cell, off such an edge


@dataclass(frozen=True)
class Lines:
    """What a user asks of a grid. A count of None is chosen for square cells."""

    nu: int | None
    nv: int | None
    walls: tuple[tuple[int, int], ...] = ()  # the potential and the level of each
    points: tuple[complex, ...] = ()
    ratio: float = 10
    first_cell: float | None = None


@dataclass(frozen=True, eq=False)
class ModelGrid:
    """The points at which level curves cross."""

    mapping: Mapping
    u: Array
    v: Array

    @cached_property
    def _points(self) -> tuple[Array, Array]:
        return grid(self.mapping, self.u, self.v)

    @property
    def z(self) -> Array:
        """The points (nu, nv); NaN outside the image."""
        return self._points[0]

    @property
    def doubtful(self) -> Array:
        """Whether each point is ill-conditioned."""
        return self._points[1].reshape(self.z.shape)

    @cached_property
    def mask(self) -> Array:
        """Whether each cell (nu - 1, nv - 1) is in the domain."""
        image = self.mapping.image
        if image.levels.are_all_inside:
            return np.ones((len(self.u) - 1, len(self.v) - 1), bool)
        middles = np.meshgrid(_middles(self.u), _middles(self.v), indexing="ij")
        return ~np.isnan(image.to_flat(image.levels.point(*middles)))

    @cached_property
    def folded(self) -> Array:
        """Whether each cell in the domain is folded."""
        return tangled(self.mapping.image, self.z) & self.mask

    def halved(self) -> ModelGrid:
        """The grid with a line between each two."""
        u, v = (np.insert(a, np.arange(1, len(a)), _middles(a)) for a in (self.u, self.v))
        return replace(self, u=u, v=v)

    @np.errstate(all="ignore")
    def quality(self) -> tuple[float, float, float] | None:
        """The worst angle's distance from 90°, and the least and greatest size of a cell.

        They are those of the lines between the middles of opposite edges. None in a mere metric.
        """
        if (points := self.in_space(self.z)) is None:
            return None
        rising, falling = points[1:, 1:] - points[:-1, :-1], points[1:, :-1] - points[:-1, 1:]
        along, across = (rising + falling) / 2, (rising - falling) / 2
        squares = np.vecdot(along, along) * np.vecdot(across, across)
        product = np.vecdot(along, across)
        if not (counts := self.mask & (squares > 0)).any():
            return None
        skew = np.degrees(np.arcsin(min(np.sqrt((product**2 / squares)[counts].max()), 1)))
        sizes = np.abs(squares - product**2)[counts] ** 0.25
        return float(skew), float(sizes.min()), float(sizes.max())

    def in_space(self, z: Array) -> Array | None:
        """Points (..., 2 or 3) between which distances can be measured."""
        surface = self.mapping.atlas.surface
        if self.mapping.is_geographic:
            return np.moveaxis(points_of(WGS84, z), 0, -1)
        if surface and surface.name == "metric":
            return None
        return self.mapping.atlas.on_surface(z, self.mapping.comm) if surface else xy(z)


def _middles(levels: Array) -> Array:
    return (levels[1:] + levels[:-1]) / 2


@np.errstate(all="ignore")
def model_grid(mapping: Mapping, lines: Lines) -> ModelGrid:
    """Choose the levels."""
    image, (nu, nv) = mapping.image, _counts(mapping, lines)
    targets = [[1.0 * level for which, level in lines.walls if which == k] for k in (0, 1)]
    for z in lines.points:
        if not np.isfinite(levels := image.levels.of(mapping.forward(np.array([z]))[0])).all():
            raise GeometryError(
                f"the point {place(z)}, around which lines are to cluster, is outside"
            )
        for others, level in zip(targets, levels[:, 0].clip(0, 1).tolist(), strict=True):
            others.append(level)
    last = grid_levels(image, nu, nv)[0][-1]  # short of 1 where that is infinity
    u = spaced(nu, image.levels.fixed[0], clustered(targets[0], lines.ratio, False))
    v = spaced(nv, image.levels.fixed[1], clustered(targets[1], lines.ratio, bool(image.period)))
    made = ModelGrid(mapping, last * u, v)
    if lines.first_cell:
        made = _with_first_cell(made, lines, last)
    return _unfolded(made) if image.period and made.folded.any() else made


def _counts(mapping: Mapping, lines: Lines) -> tuple[int, int]:
    image, nu, nv = mapping.image, lines.nu, lines.nv
    if nu is None or nv is None:
        if not (nu or nv) or not image.levels.are_conformal:
            raise GeometryError("one count at most may be `auto`, and none for a map onto a disk")
        aspect = abs(image.box[1].imag / image.box[1].real)
        nv = nv or max(round(((nu or 0) - 1) * aspect) + 1, len(image.levels.fixed[1]))
        nu = nu or max(round((nv - 1) / aspect) + 1, len(image.levels.fixed[0]))
    whole(nu * nv, "the number of points", 4, POINTS)
    return nu, nv


def _with_first_cell(made: ModelGrid, lines: Lines, last: float) -> ModelGrid:
    """The height is the median along the wall: by default the inner one of a ring, else u = 0."""
    mapping = made.mapping
    default = 0, int(bool(mapping.image.period) and U1 in mapping.outline.label)
    which, wall = lines.walls[0] if lines.walls else default
    name, scale = "uv"[which], 1 if which else last

    def height_at(step: float) -> float:
        pair = replace(made, **{name: scale * np.abs(wall - np.array([0, step]))})  # type: ignore[arg-type]
        if (points := made.in_space(pair.z)) is None or not np.isfinite(points).any():
            raise GeometryError("the first cell's height cannot be measured along this wall")
        return float(np.nanmedian(np.linalg.norm(np.diff(points, axis=which), axis=-1)))

    count = len(getattr(made, name))
    stretching = from_wall(count, wall, lines.first_cell or 0, height_at)
    levels = scale * spaced(count, mapping.image.levels.fixed[which], stretching)
    return ModelGrid(mapping, made.u, levels) if which else ModelGrid(mapping, levels, made.v)


def _unfolded(made: ModelGrid) -> ModelGrid:
    """Move the line nearest to each trailing edge onto it, or as little beside it as unfolds."""
    mapping, outline, v = made.mapping, made.mapping.outline, made.v.copy()
    edges = outline.vertices[(outline.angles > SHARP) & ~outline.is_seam]
    for wall, level in mapping.image.levels.of(mapping.forward(edges)[0]).T:
        k = int(np.abs(v - level).argmin()) % (len(v) - 1)
        rows = slice(0, 3) if wall < 0.5 else slice(-3, None)
        if not made.folded[rows][:, [k - 1, k]].any():
            continue
        before, after = v[k - 1] if k else v[-2] - 1, v[k + 1]
        level -= np.round(level - v[k])
        tried = level + np.append(0, NUDGES) * (after - before) / 2
        trial = ModelGrid(
            mapping,
            made.u[rows],
            np.column_stack([0 * tried + before, tried, 0 * tried + after]).ravel(),
        )
        counts = np.pad(trial.folded.sum(axis=0), (0, 1)).reshape(-1, 3)[:, :2].sum(axis=1)
        v[k] = tried[np.where((before < tried) & (tried < after), counts, np.inf).argmin()]
        v[-1] = v[0] + 1
    moved = replace(made, v=v)
    return moved if moved.folded.sum() < made.folded.sum() else made
