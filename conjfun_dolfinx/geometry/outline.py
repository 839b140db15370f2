"""A domain as the later stages see it: loops of labelled sides, with the domain on their left.

An unbounded domain, or one with a centre, gets a *seam*: a circle that is no true boundary.
The disk beyond the seam is the *cap*. Around a centre the cap is the inside of the seam;
around infinity it is the outside. Channels, wedges and periods are `Beyond` an outline.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..errors import GeometryError
from ..support.arrays import Array, extent, is_one_of, middle
from ..support.limits import check_sides
from .beyond import Beyond, box_around
from .curves.boundary import circle_sides
from .curves.crossings import find_twins, following, separate
from .curves.fitting import KINK_WIDTH
from .curves.points import place
from .curves.polyline import Polyline, flatten
from .curves.sides import Sides

# What a side is. The first four fix a potential: U0 is u = 0, and so on. Saved maps store these.
U0, V0, U1, V1, HOLE = range(5)
SEAM, SOURCE = 5, 6  # the second is a seam around a pole
INTERFACE = 7  # between two materials
FLOATING = 8  # a hole on which u is constant, and which takes no net current

CAP_SHIFT = 3  # seam radii from the seam's centre to the image of infinity
SEAM_MARGIN = 2  # the boundary is this many times nearer to, or further from, the seam's centre


class Inversion(NamedTuple):
    """ζ = R²/(z - c), which takes the outside of a seam to a cap. That is drawn beside the rest."""

    origin: complex
    centre: complex  # relative to the origin
    radius: float

    @property
    def shift(self) -> complex:
        """Where ζ = 0 is drawn, relative to the origin."""
        return self.centre + CAP_SHIFT * self.radius

    @property
    def anchor(self) -> complex:
        """And in the user's coordinates."""
        return complex(np.clongdouble(self.shift) + self.origin)

    def is_outside(self, z: Array) -> Array:
        """Whether points lie beyond the seam."""
        return np.abs(z - self.origin - self.centre) > self.radius

    def forward(self, z: Array) -> Array:
        """ζ."""
        return np.where(
            np.isinf(z) & ~np.isnan(z), 0, self.radius**2 / (z - self.origin - self.centre)
        )

    def backward(self, zeta: Array) -> Array:
        """z."""
        return np.where(zeta == 0, np.inf, self.origin + self.centre + self.radius**2 / zeta)


@dataclass(frozen=True, eq=False)
class Outline:
    """Loops in coordinates relative to `origin`."""

    origin: complex
    sides: Sides
    loop: Array  # (sides,) ascending
    label: Array  # (sides,)
    unbounded: bool
    clockwise: bool = False  # whether the user listed the corners against the sides' direction
    parts: Array | None = None  # see `part`
    beyond: Beyond = field(default_factory=Beyond)

    @cached_property
    def after(self) -> Array:
        """The side that follows each side. A vertex has the number of the side that it starts."""
        return following(self.loop)

    @cached_property
    def before(self) -> Array:
        """The side that ends at each vertex."""
        return np.argsort(self.after)

    @cached_property
    def twin(self) -> Array:
        """The other face of each side of a slit, or -1."""
        return find_twins(self.sides)

    @cached_property
    def marked(self) -> Array:
        """Whether the boundary condition changes at each vertex."""
        return self.label != self.label[self.before]

    def rays(self, t: float) -> tuple[Array, Array]:
        """The chords from each vertex to the point t of its own side, and of the one before."""
        vertex, at = np.arange(len(self.sides)), np.full(len(self.sides), t)
        out, back = self.paths.offset(np.stack([vertex, self.reverse(self.before)]), at)
        return out.astype(complex), back.astype(complex)

    @cached_property
    def angles(self) -> Array:
        """The angle of the domain at each vertex, between short chords; 2π at the tip of a slit."""
        out, back = self.rays(1e-3)
        return np.where(self.twin == self.before, 2 * np.pi, np.angle(back / out) % (2 * np.pi))

    @cached_property
    def paths(self) -> Sides:
        """The sides and then their reverses, so that every vertex starts two paths."""
        return self.sides.both_ways()

    @cached_property
    def irregular(self) -> Array:
        """Whether each path starts with a parametrisation that polynomials cannot follow."""
        paths = self.paths
        if not paths.curved.any():
            return paths.curved
        speed = np.abs(paths.velocity(np.arange(len(paths)), np.zeros(len(paths)))) / paths.lengths
        cascade = paths.width[paths.first[:-1]] < KINK_WIDTH
        return paths.curved & ((speed < 0.05) | cascade)

    def reverse(self, side: Array) -> Array:
        """The path that runs back along a side, and the other way round."""
        return 2 * len(self.sides) - 1 - side

    def side_of(self, path: Array) -> Array:
        """The side that a path runs along."""
        return np.minimum(path, self.reverse(path))

    @cached_property
    def vertices(self) -> Array:
        """The start of each side, in the user's coordinates."""
        return (self.sides.heads + self.origin).astype(complex)

    @cached_property
    def stretch(self) -> Array:
        """For each side, the first of the run of sides with its label around it."""
        side = np.arange(len(self.loop))
        starts_loop = self.before >= side
        first = np.maximum.accumulate(np.where(self.marked | starts_loop, side, 0))
        # A run may pass through the start of its loop.
        passes = (starts_loop & ~self.marked)[first]
        return np.where(passes, first[self.before[first]], first)

    @cached_property
    def part(self) -> Array:
        """The connected part of the domain that each loop belongs to; its outer one is first."""
        return np.zeros(self.loop[-1] + 1, int) if self.parts is None else self.parts

    @cached_property
    def true_sides(self) -> Sides:
        """The sides without the seam."""
        return self.sides.select(~self.is_seam)

    @property
    def size(self) -> float:
        """The extent of what the user drew: without the seam, or a ground that runs out to it."""
        return extent(self.sides.samples[self._is_drawn[self.sides.side]])

    @property
    def _is_drawn(self) -> Array:
        return ~(self.is_seam | self.is_seam[self.before] | self.is_seam[self.after])

    @property
    def ground(self) -> float:
        """The height of a ground plane that runs out to the seam, or else -inf."""
        leaves_seam = self.is_seam[self.before] & (self.label == U0) & self.unbounded
        return float(self.vertices[leaves_seam].imag.max(initial=-np.inf))

    @property
    def view(self) -> Array:
        """Two corners of the box around the domain, or around the part that a picture shows."""
        if self.beyond:
            return np.array(self.beyond.window)
        has_ground = self.ground > -np.inf
        drawn = self.sides.select(self._is_drawn)
        z = flatten(drawn, 0.003 if len(drawn.side) < 100 else 0.05).ends.ravel() + self.origin
        if not self.unbounded:
            return np.array(box_around(z, 0))
        z = np.append(z, [complex(self.origin.real, self.ground)] * int(has_ground))
        z = np.append(z, [self.origin] * self.has_finite_pole)
        box = middle(z) + extent(z) * np.array([-0.9 - 0.65j, 0.9 + 0.65j])
        return box.real + 1j * np.maximum(box.imag, self.ground)

    def points_on(self, label: int, bend: float, longest: float) -> Array:
        """Points along the sides with a label, in the user's coordinates; NaN between runs."""
        is_chosen = (self.label == label) & ~self.stands_in
        chosen, line = np.flatnonzero(is_chosen), flatten(self.sides.select(is_chosen), bend)
        while (counts := np.ceil(line.length / longest).astype(int)).max() > 1:
            line = line.divide(np.maximum(counts, 1))
        # A run of sides may pass through the start of its loop.
        starts = chosen[self.marked[chosen]]
        order = np.argsort(chosen[line.side] < starts.max(initial=0), kind="stable")
        ends = (line.exact_ends[order] + self.origin).astype(complex)
        side = chosen[line.side[order]]
        is_broken = (np.diff(self.stretch[side]) != 0) | (
            self.stands_in[self.after[side[:-1]]] & (np.diff(side) != 0)
        )
        parts = np.split(ends, np.flatnonzero(is_broken) + 1)
        return np.concatenate([np.r_[part[:, 0], part[-1, 1], np.nan] for part in parts])[:-1]

    @cached_property
    def stands_in(self) -> Array:
        """Whether each side only stands in for what is beyond."""
        return self.beyond.stands_in(self.sides, self.origin)

    @property
    def inversion(self) -> Inversion | None:
        """The map of all beyond the seam around infinity, if there is one."""
        if self.beyond.radius:
            return Inversion(self.origin, self.beyond.centre - self.origin, self.beyond.radius)
        return Inversion(self.origin, 0, self.seam_radius) if self.unbounded else None

    @property
    def has_seam(self) -> bool:
        """Whether there is a cap."""
        return bool(self.is_seam.any())

    @cached_property
    def is_seam(self) -> Array:
        """Whether each side is part of the seam."""
        return is_one_of(self.label, SEAM, SOURCE)

    @property
    def seam_radius(self) -> float:
        """The radius of the seam, whose centre is the origin."""
        return float(abs(self.sides.heads[self.is_seam][0]))

    @property
    def pole_radius(self) -> float:
        """That of the seam around the pole. A finite pole in open space has a seam of its own."""
        return float(abs(self.sides.heads[self.label == SOURCE][0]))

    @property
    def has_finite_pole(self) -> bool:
        """Whether there is a pole at the origin."""
        return SOURCE in self.label and (not self.unbounded or SEAM in self.label)


@dataclass(frozen=True, eq=False)
class Loop:
    """One closed curve of a domain, with the domain on its left."""

    name: str
    sides: Sides
    label: Array | int
    beyond: Beyond = field(default_factory=Beyond)  # if it is the outer one


def assemble(
    loops: Sequence[Loop],
    *,
    unbounded: bool = False,
    center: complex | None = None,
    word: str = "centre",
) -> Outline:
    """Check how the loops lie, and add the seam. A bounded domain has its outer loop first."""
    parts = [loop.sides for loop in loops]
    check_sides(sum(map(len, parts)))
    sides = Sides.join(parts)
    index = np.repeat(np.arange(len(loops)), [len(part) for part in parts])
    label = np.concatenate([np.full(len(loop.sides), loop.label) for loop in loops])
    twin = find_twins(sides)
    if len(loops) > 1 or center is not None or (twin >= 0).any():
        line = check_loops(sides, index, twin, [loop.name for loop in loops], unbounded)
    points = sides.samples
    origin = middle(points) if center is None else center
    sides = sides.shifted(-origin)
    if center is None and not unbounded:
        return Outline(origin, sides, index, label, unbounded, beyond=loops[0].beyond)
    seams = [seam_around(points - origin)] if unbounded else []
    if center is not None:
        clearance, name = _clearance(line, center, word), f"the {word} {place(center)}"
        for loop in loops[not unbounded :]:
            if _surrounds(loop.sides, center, clearance):
                raise GeometryError(f"{name} lies in {loop.name}; it must be in the domain")
        if not (unbounded or _surrounds(loops[0].sides, center, clearance)):
            raise GeometryError(f"{name} is outside {loops[0].name}")
        seams.append(circle_sides(0, clearance / SEAM_MARGIN).reversed())
    label = np.append(label, [SEAM] * (len(seams) - 1) + [SEAM if U1 in label else SOURCE])
    return Outline(
        origin,
        Sides.join([sides, *seams]),
        np.append(index, len(loops) + np.arange(len(seams))),
        label,
        unbounded,
        beyond=loops[0].beyond,
    )


def seam_around(points: Array) -> Sides:
    """A circle around 0, well clear of the points. It starts at its top, which no layer nears."""
    return circle_sides(0, SEAM_MARGIN * float(np.abs(points).max())).mapped(1j, -1, 0)


def check_loops(
    sides: Sides, loop: Array, twin: Array, names: list[str], unbounded: bool
) -> Polyline:
    """Refuse loops that meet, or that lie outside the first or inside another."""

    def meeting(a: int, b: int, where: str) -> str:
        other = "itself" if loop[a] == loop[b] else names[loop[b]]
        return f"{names[loop[a]]} touches or crosses {other} at {where}; they must stay apart"

    for side in np.flatnonzero((twin >= 0) & (loop[twin] != loop))[:1]:
        raise GeometryError(meeting(side, twin[side], place(sides.heads[side])))
    line = separate(sides, loop, twin, meeting)
    of_edge, solid = loop[line.side], twin[line.side] < 0
    inside = 0 if unbounded else 1  # the winding number of a point of the domain
    for k in range(inside, len(names)):
        z = line.ends[np.searchsorted(of_edge, k), 0]
        if line.winding(z, (of_edge != k) & solid) != inside:
            around = [
                j
                for j in range(inside, len(names))
                if j != k and line.winding(z, (of_edge == j) & solid)
            ]
            where = f"lies inside {names[around[0]]}" if around else f"is not inside {names[0]}"
            raise GeometryError(f"{names[k]}, at {place(z)}, {where}")
    for side in np.flatnonzero(twin > np.arange(len(twin))):
        z = line.midpoints[line.first[side]]
        if line.winding(z, solid) != inside:
            raise GeometryError(
                f"{names[loop[side]]} runs back along itself at {place(z)}, where it leaves the "
                "domain no width; a slit must reach into the domain"
            )
    return line


def _clearance(line: Polyline, center: complex, word: str) -> float:
    """A lower bound on the distance from the centre to the boundary."""
    floor = 1e-7 * line.sides.extent  # the seam must be large enough to mesh
    line = line.refined_near(center, floor / 10)
    distance = float((np.abs(line.foot(slice(None), center)) - line.sag).min())
    if distance < floor:
        raise GeometryError(
            f"the {word} {place(center)} is on the boundary; it must be inside the domain"
        )
    return distance


def _surrounds(loop: Sides, z: complex, clearance: float) -> bool:
    return flatten(loop, 0.3).refined_near(z, clearance / 10).winding(z) != 0
