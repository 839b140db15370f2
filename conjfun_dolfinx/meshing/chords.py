"""Cut large regions along chords, so that each rank's gmsh can fill a piece of them."""

from __future__ import annotations

from functools import cached_property, partial
from itertools import pairwise, product
from operator import itemgetter

import numpy as np
import shapely

from ..geometry.curves.crossings import following
from ..support.arrays import Array, cross, extent, runs, xy
from ..support.parallel import Crew
from .triangulation import MANY, Triangles, triangulate

type Loops = list[Array]  # of a region, the outer one first, as numbers of points
type Piece = tuple[int, Loops]  # with the region that it is of

FEW = 2000  # points, which are not worth cutting
CLEARANCE = 0.25  # of an edge of a chord: a boundary that is nearer would leave slivers
UNEVEN = 0.05  # of the points: a cut that misses its share by less is good enough
SHIFTS = 0, 0.02, -0.02  # of that share, in the lines that are tried


def in_pieces(
    crew: Crew, regions: list[list[Array]], grading: float, size: float
) -> Triangles | None:
    """As `triangulate`."""
    z = np.concatenate([loop for loops in regions for loop in loops])
    if crew.comm.size == 1 or len(z) < MANY:
        return triangulate(regions, grading, size)
    numbers = iter(np.split(np.arange(len(z)), np.cumsum([len(a) for r in regions for a in r])))
    whole = [(k, [next(numbers) for _ in loops]) for k, loops in enumerate(regions)]
    points, shares = _shared_out(z, whole, crew.comm.size, grading, size)
    shapes = ([[points[loop] for loop in loops] for _, loops in share] for share in shares)
    made = crew.run([partial(triangulate, own, grading, size, True) for own in shapes])
    cells, region = [], []
    for share, found in zip(shares, made, strict=True):
        if found is None:
            return triangulate(regions, grading, size)
        new, triangles, piece = found
        cells.append(np.append(_numbers(share), len(points) + np.arange(len(new)))[triangles])
        region.append(np.array([k for k, _ in share])[piece])
        points = np.append(points, new)
    return points[len(z) :], np.concatenate(cells), np.concatenate(region)


def _numbers(pieces: list[Piece]) -> Array:
    return np.concatenate([np.zeros(0, int), *(loop for _, loops in pieces for loop in loops)])


def _shared_out(
    z: Array, pieces: list[Piece], ranks: int, grading: float, size: float
) -> tuple[Array, list[list[Piece]]]:
    """The points with those of the chords, and the pieces of each rank, by recursive bisection."""
    if ranks == 1 or len(_numbers(pieces)) < FEW:
        return z, [pieces] if pieces else []
    z, (before, beyond) = _bisected(z, pieces, ranks // 2 / ranks, grading, size)
    if not (before and beyond):
        return z, [before + beyond]
    z, first = _shared_out(z, before, ranks // 2, grading, size)
    z, second = _shared_out(z, beyond, ranks - len(first), grading, size)
    return z, first + second


def _bisected(
    z: Array, pieces: list[Piece], share: float, grading: float, size: float
) -> tuple[Array, tuple[list[Piece], list[Piece]]]:
    """Cut along the line that comes nearest to leaving a share of the points before it."""
    own, tries = z[_numbers(pieces)], []
    regions = [(k, _Region(z, loops, grading, size)) for k, loops in pieces]
    longer_way_first = (1, 1j) if extent(own.real) > extent(own.imag) else (1j, 1)
    for shift, turn in product(SHIFTS, longer_way_first):
        level = np.quantile((own / turn).real, share + shift)
        points, before, beyond = z, list[Piece](), list[Piece]()
        for k, region in regions:
            points, parts = region.parts(points, region.chords_along(turn, level))
            for part in parts:
                is_beyond = (points[part[0]] / turn).real.mean() > level
                (beyond if is_beyond else before).append((k, part))
        miss = abs(len(_numbers(before)) / len(own) - share)
        tries.append((miss, points, (before, beyond)))
        if miss < UNEVEN:
            break
    return min(tries, key=itemgetter(0))[1:]


class _Region:
    """One that is to be cut, with the sizes that its cells should have."""

    def __init__(self, z: Array, loops: Loops, grading: float, size: float) -> None:
        self._loops, self._grading, self._size = loops, grading, size
        self._loop, _ = runs(np.array([len(loop) for loop in loops]))
        self._start = z[np.concatenate(loops)]
        self._end = self._start[following(self._loop)]
        self._polygon = shapely.Polygon(xy(z[loops[0]]), [xy(z[loop]) for loop in loops[1:]])
        self._boundary = self._polygon.boundary
        shapely.prepare([self._polygon, self._boundary])

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.points(xy(self._start)))

    def chords_along(self, turn: complex, level: float) -> list[Array]:
        """The points of good chords near the line Re(z / turn) = level."""
        a, b = self._start / turn - level, self._end / turn - level
        edge = np.flatnonzero((a.real > 0) != (b.real > 0))
        edge = edge[np.argsort(cross(a[edge], b[edge]) / (b - a)[edge].real)]
        chords = []
        for pair in edge.reshape(-1, 2):
            ends, loops = self._start[pair], self._loop[pair]
            # The line may graze an island, whose nearest point is then a better end.
            for k in np.flatnonzero((loops > 0) & (loops != loops[::-1])):
                island = self._start[self._loop == loops[k]]
                ends[k] = island[np.abs(island - self._start[pair].mean()).argmin()]
            chords.append(self._graded(ends))
        return list(filter(self._is_clear, chords))

    def _graded(self, chord: Array) -> Array:
        """Halve its edges until they are as short as those of the cells around them."""
        while True:
            middles = (chord[:-1] + chord[1:]) / 2
            k = self._tree.nearest(shapely.points(xy(middles)))
            start, end = self._start[k], self._end[k]
            allowed = np.minimum(
                abs(end - start) + self._grading * abs(middles - start), self._size
            )
            if not len(long := np.flatnonzero(abs(np.diff(chord)) > allowed)):
                return chord
            chord = np.insert(chord, long + 1, middles[long])

    def _is_clear(self, chord: Array) -> bool:
        """Whether it has several edges, stays well inside, and ends at open angles."""
        inner = np.r_[chord[:2].mean(), chord[1:-1], chord[-2:].mean()]
        edges = shapely.linestrings(xy(np.column_stack([inner[:-1], inner[1:]])))
        return (
            len(chord) > 2
            and not shapely.dwithin(self._boundary, edges, CLEARANCE * abs(np.diff(chord))).any()
            and self._polygon.contains(shapely.LineString(xy(chord)))
        )

    def parts(self, z: Array, chords: list[Array]) -> tuple[Array, list[Loops]]:
        """The points with those of some chords, and the parts between these; or the whole."""
        lines = [shapely.linestrings(xy(chord)) for chord in chords]
        if not (chords and shapely.multilinestrings(lines).is_simple):
            return z, [self._loops]
        ends = [chord[[0, -1]] for chord in chords]
        for loop in self._loops:  # from one end of a chord to the next
            ring = z[np.append(loop, loop[0])]
            stops = np.union1d(np.flatnonzero(np.isin(ring, ends)), [0, len(loop)])
            lines += [shapely.linestrings(xy(ring[a : b + 1])) for a, b in pairwise(stops)]
        faces, *left_over = shapely.polygonize_full(lines)
        if not shapely.is_empty(left_over).all():  # a chord has one part on both sides
            return z, [self._loops]
        points = np.concatenate([z, *(chord[1:-1] for chord in chords)])
        known = np.concatenate([*self._loops, np.arange(len(z), len(points))])
        known = known[np.argsort(points[known])]
        rising, parts = points[known], []
        for face in map(shapely.geometry.polygon.orient, faces.geoms):
            rings = (
                shapely.get_coordinates(ring)[1:] @ [1, 1j] for ring in shapely.get_rings(face)
            )
            loops = [known[rising.searchsorted(ring)] for ring in rings]
            if max(loop.max() for loop in loops) >= len(z):  # else it is a hole
                parts.append(loops)
        return points, parts
