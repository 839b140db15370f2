"""Close a domain that reaches infinity with stand-ins: a cut in each channel, an arc in each wedge.

Each stand-in has two halves, which continue the two walls and meet at the vertex for infinity.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ..errors import GeometryError
from ..support.arrays import Array, components, cross, cycles, dot, extent, middle
from ..support.limits import FURTHEST
from .beyond import Beyond, Tail, box_around, seam_centre
from .curves.boundary import checked_loop
from .curves.neighbours import within
from .curves.pieces import PI, arc_sides
from .curves.points import Infinity, coincidence, place
from .curves.sides import Sides
from .curves.walls import Wall
from .outline import SEAM_MARGIN
from .strata import Stratum, faces_of, pruefer_angle

PARALLEL = 1e-13  # radians: directions that differ by less are one
SHOWN = 2  # widths of a channel, in a picture
PAST_MOUTH = 0.1  # widths from the mouth of a tail to the cut
PAST_END = (
    0.5  # of the length before the mouth, if the cut holds an end: its field falls twice as fast
)
LONGEST = 1e4  # widths
SLOWEST = 1e-9  # of a decay along a channel; any contrast that is allowed gives a faster one


class Surroundings(NamedTuple):
    """What the stand-ins must keep clear of, and what the problem asks of them."""

    points: Array
    decay: float
    marked: Collection[Infinity] = ()  # where the boundary condition changes
    ends: Collection[Infinity] = ()  # where a current leaves
    strata: Sequence[Stratum] = ()


class _Ray(NamedTuple):
    point: complex
    way: complex
    wall: int
    goes_out: bool


class Gap(NamedTuple):
    """The domain at infinity, from the ray out of one wall round to the ray into another."""

    out: _Ray
    back: _Ray
    is_wedge: bool
    names: tuple[Infinity, Infinity]

    @property
    def width(self) -> float:
        """Of a channel."""
        return float(cross(self.out.way, self.back.point - self.out.point))


class Closed(NamedTuple):
    """One counter-clockwise loop."""

    sides: Sides
    beyond: Beyond  # with a vertex for each gap, and a tail for each that is a channel
    gaps: list[Gap]

    def gap_of(self, vertex: Infinity, name: str) -> int:
        """The gap that a user's vertex names."""
        found = [k for k, gap in enumerate(self.gaps) if any(vertex is own for own in gap.names)]
        if len(found) != 1:
            fault = "more than one vertex" if found else "no vertex"
            raise GeometryError(
                f"{name}, at {place(vertex)}, is {fault} of the boundary; each of those is an "
                "Infinity object of its own, and the same object marks it"
            )
        return found[0]


def gaps_between(walls: Sequence[Wall]) -> list[Gap]:
    """The gap that follows each wall, from the order of all rays around infinity."""
    close = coincidence(np.concatenate([wall.samples for wall in walls]))
    rays = [_Ray(w.last, w.end.direction, k, True) for k, w in enumerate(walls)]
    rays += [_Ray(w.first, w.start.direction, k, False) for k, w in enumerate(walls)]
    points, ways = (np.array([ray[k] for ray in rays], complex) for k in (0, 1))
    ways = ways[_first_alike(ways, PARALLEL)]
    _check_no_crossing(points, ways, close)
    offsets = cross(ways, points)
    for way in np.unique(ways):
        own = offsets[ways == way]
        offsets[ways == way] = own[_first_alike(own, close)]
    order = np.lexsort(([ray.goes_out for ray in rays], offsets, np.angle(ways)))
    rays = [rays[k]._replace(way=complex(ways[k])) for k in order]
    gaps = {}
    for k, (out, back) in enumerate(zip(rays, [*rays[1:], rays[0]], strict=True)):
        if out.goes_out == back.goes_out:
            raise GeometryError(
                f"the rays from {place(out.point)} and {place(back.point)} disagree on whether the "
                "domain lies between them; a boundary has its domain on the left"
            )
        if out.goes_out:
            names = walls[out.wall].end, walls[back.wall].start
            gaps[out.wall] = Gap(out, back, out.way != back.way or k == len(rays) - 1, names)
            if (opens := walls[out.wall].opens) is not None and walls[back.wall].opens is not None:
                _check_as_stated(gaps[out.wall], opens)
    return [gaps[k] for k in range(len(walls))]


def _first_alike(values: Array, close: float) -> Array:
    """For each value, the first of those that are as good as equal to it."""
    unequal, first, place = np.unique(values, return_index=True, return_inverse=True)
    unequal = unequal.astype(complex)
    return components(len(values), *first[within(unequal, unequal, close)])[first[place]]


def _check_no_crossing(points: Array, ways: Array, close: float) -> None:
    for point, way in zip(points, ways, strict=True):
        others = np.flatnonzero(cross(way, ways) > PARALLEL)
        between, sine = points[others] - point, cross(way, ways[others])
        s, t = cross(between, ways[others]) / sine, cross(between, way) / sine
        for k in np.flatnonzero(np.minimum(s, t) > close)[:1]:
            raise GeometryError(
                f"the rays from {place(point)} and {place(points[others[k]])} cross at "
                f"{place(point + s[k] * way)}"
            )


def _check_as_stated(gap: Gap, opens: bool) -> None:
    between = f"the rays from {place(gap.out.point)} and {place(gap.back.point)}"
    if gap.is_wedge and not opens:
        raise GeometryError(
            f"{between} bound no channel: the domain must lie on the left of the boundary, and "
            "have a width. For a wedge, give two vertices at infinity in a row"
        )
    if opens and not gap.is_wedge:
        raise GeometryError(
            f"{between} bound a channel, and a whole turn between them would overlap itself; "
            "give them the same Infinity object, once"
        )


def closed_off(walls: Sequence[Wall], gaps: list[Gap], around: Surroundings) -> Closed:
    """Cut each channel off, and each wedge at one circle."""
    walks = cycles(np.array([gap.back.wall for gap in gaps]), np.arange(len(gaps)))
    if len(walks) > 1:
        raise GeometryError(
            f"the curves through {place(walls[walks[0][0]].last)} and "
            f"{place(walls[walks[1][0]].last)} bound separate parts of the plane; describe the one "
            "that holds the field by a single boundary"
        )
    z = np.concatenate([around.points, *(wall.samples for wall in walls)])
    on_faces = _at_strata(gaps, z, around)
    z = np.append(z, on_faces)
    cuts = {k: _cut(gap, z, around) for k, gap in enumerate(gaps) if not gap.is_wedge}
    window = _window(z, gaps)
    inside = np.concatenate([window, *(ends for ends, _ in cuts.values())])
    rays = [ray for gap in gaps for ray in (gap.out, gap.back) if abs(ray.way.imag) <= PARALLEL]
    heights = [*on_faces.imag.tolist(), *(float(ray.point.imag) for ray in rays)]
    centre = seam_centre(middle(inside), heights if around.strata else ())
    radius = SEAM_MARGIN * float(np.abs(inside - centre).max()) * (len(cuts) < len(gaps))
    stand_ins = [
        Sides.lines(cuts[k][0][:-1], cuts[k][0][1:]) if k in cuts else _arc(gap, centre, radius)
        for k, gap in enumerate(gaps)
    ]
    stops = [wall.vertices for wall in walls] + [np.append(s.heads, s.tails) for s in stand_ins]
    sides = _loop(walls, np.roll(walks[0], -walks[0].argmin()), stand_ins, np.concatenate(stops))
    tails, vertices = (tail for _, tail in cuts.values()), (complex(s.tails[0]) for s in stand_ins)
    return Closed(sides, Beyond(window, tuple(tails), centre, radius, tuple(vertices)), gaps)


def _at_strata(gaps: list[Gap], z: Array, around: Surroundings) -> Array:
    """Points on the faces of layers that the field of a shape through z reaches."""
    if not (faces := faces_of(around.strata)):
        return np.zeros(0, complex)
    found = [
        point
        for gap in gaps
        for point in (
            _in_wedge(gap, faces) if gap.is_wedge else _in_channel(gap, faces, z, around.decay)
        )
    ]
    for point in found:
        if abs(point - z[0]) > FURTHEST * extent(z):
            raise GeometryError(
                f"a layer has a face at y = {point.imag:g}, which is over {FURTHEST:g} times the "
                "shape's size away. Bring it nearer, or make the layer infinite there"
            )
    return np.array(found, complex)


def _crossings(gap: Gap, y: float) -> list[complex]:
    """Where a gap's rays reach a height."""
    rays = (ray for ray in (gap.out, gap.back) if abs(ray.way.imag) > PARALLEL)
    rises = ((ray, (y - ray.point.imag) / ray.way.imag) for ray in rays)
    return [complex((ray.point + s * ray.way).real, y) for ray, s in rises if s > 0]


def _in_wedge(gap: Gap, faces: list[float]) -> list[complex]:
    """Where faces cross its rays; and a point on each of those that run along in it for ever."""

    def position(way: complex, point: complex) -> tuple[float, float]:
        """Of a ray round infinity, from the first ray of the gap."""
        turn, offset = np.angle(way / gap.out.way), cross(way, point - gap.out.point)
        if abs(turn) < PARALLEL:
            return (0 if offset > 0 else 2 * np.pi), offset
        return round(turn % (2 * np.pi), 12), offset

    last = position(gap.back.way, gap.back.point)
    last = last if last[0] else (2 * np.pi, last[1])
    found = []
    for y in faces:
        point = complex(gap.out.point.real, y)
        found += _crossings(gap, y)
        found += [point] * any(position(way, point) <= last for way in (1, -1))
    return found


def _in_channel(gap: Gap, faces: list[float], z: Array, decay: float) -> list[complex]:
    """Where faces cross its rays, as far down as there is a field: to just past the cut."""
    way, found = gap.out.way, list[complex]()
    mouth, length = dot(way, z).max(), (2 * decay / np.pi + 1) * gap.width
    for y in sorted(faces, reverse=way.imag < 0):
        depths = dot(way, np.array(ends := _crossings(gap, y), complex))
        if len(ends) == 1 or (ends and depths.min() < mouth + length):
            found, mouth = found + ends, max(mouth, depths.max())
    return found


def _mouth(gap: Gap, z: Array) -> complex:
    """The point on the middle line of a channel from which on nothing is in it."""
    way, line = gap.out.way, gap.out.point + 0.5j * gap.out.way * gap.width
    # A shape may cover the channel without a point in it, so all points count.
    return complex(line + way * dot(way, z - line).max())


def _cut(gap: Gap, z: Array, around: Surroundings) -> tuple[Array, Tail]:
    """The three points across a channel, and its tail."""
    way, width = gap.out.way, gap.width
    is_end, is_marked = (
        any(n is v for n in gap.names for v in vs) for vs in (around.ends, around.marked)
    )
    widths = (
        around.decay / _slowest_decay(gap, around.strata) * (2 if is_marked and not is_end else 1)
    )
    if widths > LONGEST:
        raise GeometryError(
            f"the layers carry the field over {LONGEST:g} widths down the channel from "
            f"{place(gap.out.point)}, which is the limit; make the best of them an electrode"
        )
    start = _mouth(gap, z) + way * width * widths
    along = dot(way, start - gap.out.point) + width * (PAST_END * widths if is_end else PAST_MOUTH)
    first = np.clongdouble(gap.out.point) + np.clongdouble(way) * along
    last = np.clongdouble(gap.back.point) + np.clongdouble(way) * dot(way, first - gap.back.point)
    return np.array([first, (first + last) / 2, last]), Tail(start, way, width)


def _slowest_decay(gap: Gap, strata: Sequence[Stratum]) -> float:
    """The least λ of a field φ(y) exp(-λx / width) along a channel, whatever its walls are.

    It is an eigenvalue of (εφ')' + λ²εφ = 0. In each layer φ is a sine, so no film is too thin
    to count.
    """
    low, high = sorted(float(ray.point.imag) for ray in (gap.out, gap.back))
    faces = np.unique(np.clip([low, high, *faces_of(strata)], low, high))
    if abs(gap.out.way.imag) > PARALLEL or len(faces) <= 2:
        return np.pi
    from scipy.optimize import brentq

    value, thickness = np.ones(len(faces) - 1), np.diff(faces) / (high - low)
    for bottom, top, own in strata:
        value[(bottom <= faces[:-1]) & (faces[1:] <= top)] = own

    def eigenvalue(start: float, end: float) -> float:
        def miss(rate: float) -> float:
            return float(pruefer_angle(rate, start, thickness, value)) - end

        return float(brentq(miss, SLOWEST, np.pi * len(faces), xtol=SLOWEST))

    # The angle is a multiple of π on an electrode, and π/2 more on an insulated wall.
    alike = eigenvalue(0, np.pi), eigenvalue(np.pi / 2, 1.5 * np.pi)
    mixed = eigenvalue(0, np.pi / 2), eigenvalue(np.pi / 2, np.pi)
    return min(*alike, 2 * min(mixed))  # a marked channel is doubled for the mixed ones


def _window(z: Array, gaps: list[Gap]) -> tuple[complex, complex]:
    channels = [gap for gap in gaps if not gap.is_wedge]
    shown = [
        _mouth(gap, z) + gap.out.way * gap.width * (SHOWN + side)
        for gap in channels
        for side in (0.5j, -0.5j)
    ]
    around_wedges = 0.7 * (extent(z) or max(float(np.abs(z).max()), 1))
    framed = box_around(z, around_wedges * (len(channels) < len(gaps)))
    return box_around(z := np.append(framed, shown), 0.03 * extent(z))


def _arc(gap: Gap, centre: complex, radius: float) -> Sides:
    def leaving(ray: _Ray) -> complex:
        point, way = np.clongdouble(ray.point) - centre, np.clongdouble(ray.way)
        along, size = dot(way, point), dot(way, way)
        return (
            point
            + way
            * (np.sqrt(along**2 + size * (np.longdouble(radius) ** 2 - dot(point, point))) - along)
            / size
        )

    start, end = leaving(gap.out), leaving(gap.back)
    sweep = np.angle(end / start) % (2 * PI)
    sweep += 2 * PI * (gap.out.way == gap.back.way and sweep < 1)
    z = centre + np.array([start, start * np.exp(0.5j * sweep), end])
    return Sides.join([arc_sides(z[0], z[1], sweep / 2), arc_sides(z[1], z[2], sweep / 2)])


def _loop(walls: Sequence[Wall], order: Array, stand_ins: list[Sides], stops: Array) -> Sides:
    close = coincidence(stops)

    def ray(start: complex, end: complex) -> Sides:
        """With a vertex wherever the other face of a slit has one."""
        length, offset = abs(end - start), (stops - start) / np.exp(1j * np.angle(end - start))
        is_on = (
            (np.abs(offset.imag) <= close) & (offset.real > close) & (offset.real < length - close)
        )
        order = np.flatnonzero(is_on)[np.argsort(offset.real[is_on])]
        z = np.r_[start, stops[order][np.diff(offset.real[order], prepend=0) > close], end]
        return Sides.lines(z[:-1], z[1:])

    parts = []
    for before, k in zip(np.roll(order, 1), order, strict=True):
        wall = walls[k]
        parts += [ray(stand_ins[before].tails[-1], wall.first), *filter(None, [wall.sides])]
        parts += [ray(wall.last, stand_ins[k].heads[0]), stand_ins[k]]
    message = "the boundary crosses or touches itself at {2}; check the order of the vertices"
    sides = checked_loop(Sides.join(parts), message.format).sides
    head = walls[0].head
    start = (
        -1 if head is None or isinstance(head, Infinity) else np.abs(sides.heads - head).argmin()
    )
    return sides.take(np.roll(np.arange(len(sides)), -start))
