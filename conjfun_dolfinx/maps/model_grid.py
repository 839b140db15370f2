"""A grid as a model needs it: its lines chosen, its cells masked, and its quality measured."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..errors import GeometryError
from ..geometry.curves.points import place
from ..geometry.outline import U1
from ..problem.coordinates import Coordinates
from ..problem.surfaces import WGS84, points_of
from ..support.arguments import whole
from ..support.arrays import Array, cross, xy
from ..support.limits import POINTS
from ..support.parallel import in_bands, together
from .grids import grid, grid_levels, tangled
from .mapping import HAIR, Mapping
from .spacing import clustered, from_wall, spaced

SHARP = 1.2 * np.pi  # an interior angle over this is a trailing edge, or a corner of its base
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
    coordinates: Coordinates = field(default_factory=Coordinates)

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
        image, is_inside = self.mapping.image, ~self._over_holes
        if image.levels.are_all_inside:
            return is_inside
        middles = np.meshgrid(_middles(self.u), _middles(self.v), indexing="ij")
        return is_inside & ~np.isnan(image.to_flat(image.levels.point(*middles)))

    @property
    def _over_holes(self) -> Array:
        """The cells that the slit of a hole passes through, and that so cover part of the hole."""
        mapping, found = self.mapping, np.zeros((len(self.u) - 1, len(self.v) - 1), bool)
        image, held = mapping.image, mapping.slit_potential
        lines = [mapping.off_slits(k, levels) for k, levels in enumerate((self.u, self.v))]
        low, high = ([pick(a[1:], a[:-1]) for a in lines] for pick in (np.minimum, np.maximum))
        for level, ends in zip(mapping.slit_levels, mapping.slits, strict=True):
            first, last = np.sort(image.levels.of_flat(ends)[1 - held])
            turns = np.arange(-2, 3)[:, None] * bool(image.period)
            across = (low[held] < level + HAIR) & (level + HAIR < high[held])
            along = ((low[1 - held] < last + turns) & (first + turns < high[1 - held])).any(axis=0)
            found |= np.outer(along, across) if held else np.outer(across, along)
        return found

    @cached_property
    def sense(self) -> float:
        """1 if the second index runs to the left of the first, and -1 if to its right."""
        image = self.mapping.image
        axes = image.levels.axes(image.levels.point(*np.full((2, 1), 0.5)))
        return float(np.sign(cross(*axes)[0] * (self.v[-1] - self.v[0])))

    @cached_property
    def folded(self) -> Array:
        """Whether each cell in the domain is folded."""
        return np.vstack(self._in_bands(self.z, lambda z, _: tangled(z, self.sense))) & self.mask

    def _in_bands[T](self, points: Array, work: Callable[[Array, Array], T]) -> list[T]:
        """Do work on the points and the mask of each band of cells."""
        mask, comm = self.mask, self.mapping.comm

        def on_band(rows: slice) -> T:
            return work(points[rows.start : rows.stop + 1], mask[rows])

        with together(comm):
            return list(in_bands(comm, mask.shape, on_band))

    @property
    def usable(self) -> Array:
        """Whether each cell is in the domain, and not folded."""
        return self.mask & ~self.folded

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
        if not (found := list(filter(None, self._in_bands(points, _extremes)))):
            return None
        cosines, least, greatest = zip(*found, strict=True)
        return float(np.degrees(np.arcsin(min(max(cosines), 1)))), min(least), max(greatest)

    def in_space(self, z: Array) -> Array | None:
        """Points (..., 2 or 3) between which distances can be measured."""
        surface = self.mapping.atlas.surface
        if self.mapping.is_geographic:
            return np.moveaxis(points_of(WGS84, z), 0, -1)
        if surface and surface.name == "metric":
            return None
        return self.mapping.atlas.on_surface(z, self.mapping.comm) if surface else xy(z)


def _extremes(points: Array, mask: Array) -> tuple[float, float, float] | None:
    """Of some cells, if any count: the greatest cosine of an angle, and the range of the sizes."""
    rising, falling = points[1:, 1:] - points[:-1, :-1], points[1:, :-1] - points[:-1, 1:]
    along, across = (rising + falling) / 2, (rising - falling) / 2
    squares = np.vecdot(along, along) * np.vecdot(across, across)
    product = np.vecdot(along, across)
    if not (counts := mask & (squares > 0)).any():
        return None
    sizes = np.abs(squares - product**2)[counts] ** 0.25
    return float((product**2 / squares)[counts].max()) ** 0.5, sizes.min(), sizes.max()


def _middles(levels: Array) -> Array:
    return (levels[1:] + levels[:-1]) / 2


@np.errstate(all="ignore")
def model_grid(mapping: Mapping, lines: Lines, coordinates: Coordinates) -> ModelGrid:
    """Choose the levels. v falls if the second index must, to run to the left of the first."""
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
    if image.period and made.folded.any():
        made = _unfolded(made)
    return replace(made, v=made.v[:: int(made.sense)], coordinates=coordinates)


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
        pair = replace(made, **{name: scale * np.abs(wall - np.array([0, step]))})  # type: ignore[arg-type, unused-ignore]
        if (points := made.in_space(pair.z)) is None or not np.isfinite(points).any():
            raise GeometryError("the first cell's height cannot be measured along this wall")
        return float(np.nanmedian(np.linalg.norm(np.diff(points, axis=which), axis=-1)))

    count = len(getattr(made, name))
    stretching = from_wall(count, wall, lines.first_cell or 0, height_at)
    levels = scale * spaced(count, mapping.image.levels.fixed[which], stretching)
    return ModelGrid(mapping, made.u, levels) if which else ModelGrid(mapping, levels, made.v)


def _unfolded(made: ModelGrid) -> ModelGrid:
    """Move a line onto each corner of a trailing edge, or as little beside it as unfolds."""
    mapping, outline, count = made.mapping, made.mapping.outline, len(made.v) - 1
    edges = outline.vertices[(outline.angles > SHARP) & ~outline.is_seam & ~outline.stands_in]
    walls, levels = mapping.image.levels.of(mapping.forward(edges)[0])
    v, taken = made.v[:-1].copy(), dict[int, tuple[slice, float]]()
    for wall, level in zip(walls, levels, strict=True):
        way = (level - v + 0.5) % 1 - 0.5
        k, rows = int(np.abs(way).argmin()), slice(0, 3) if wall < 0.5 else slice(-3, None)
        if made.folded[rows][:, np.arange(k - 2, k + 2) % count].any():
            # Where the other corner of a thin base has that line, take the next on this side.
            k = (k + int(np.sign(way[k]))) % count if k in taken else k
            if k not in taken:
                v[k] += way[k]
                taken[k] = rows, v[k]
    pinned = v.copy()
    for k, (rows, level) in taken.items():
        before, after = v[k - 1] - (k == 0), v[(k + 1) % count] + (k == count - 1)
        tried = level + np.append(0, NUDGES) * (after - before) / 2
        triples = np.column_stack([0 * tried + before, tried, 0 * tried + after])
        trial = ModelGrid(mapping, made.u[rows], np.append(triples, after + 1))
        folds = trial.folded.sum(axis=0).reshape(-1, 3)[:, :2].sum(axis=1)
        v[k] = tried[np.where((before < tried) & (tried < after), folds, np.inf).argmin()]
    choices = [replace(made, v=np.append(lines, lines[0] + 1)) for lines in (v, pinned)]
    return min(made, *choices, key=lambda choice: choice.folded.sum())
