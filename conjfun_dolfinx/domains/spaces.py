"""The space between conductors: shielded, open, over a ground, out to infinity, or periodic."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..errors import GeometryError
from ..geometry.beyond import FIELD_DECAY, Beyond, Tail, box_around, seam_centre
from ..geometry.closing import PAST_MOUTH, Surroundings, closed_off, gaps_between
from ..geometry.curves.boundary import Boundary, walls_of
from ..geometry.curves.pieces import PI, arc_sides
from ..geometry.curves.points import Infinity, as_point, place
from ..geometry.curves.sides import Sides
from ..geometry.curves.walls import Wall, has_rays
from ..geometry.cutouts import INSULATED, Cut, Cutout, Roles, cut_out
from ..geometry.outline import HOLE, SEAM, SEAM_MARGIN, U0, U1, Loop, Outline, assemble, seam_around
from ..geometry.periods import joined_period, periodic_outline
from ..geometry.strata import faces_of
from ..support.arguments import positive
from ..support.arrays import Array, middle
from .domain import outer_sides, plate_sides
from .materials import Layer, Material, landmarks, spread_of

GROUND = -1


class Metal(NamedTuple):
    """A connected part of an electrode."""

    name: str
    shape: Any
    electrode: int  # or GROUND

    @property
    def label(self) -> int:
        """Of its sides."""
        return U0 if self.electrode == GROUND else U1


class Space(NamedTuple):
    """Where the field is."""

    outline: Outline
    electrode: Array  # (sides,) or GROUND
    cut: Cut | None = None  # if metals that touch were joined


def space_between(
    metals: list[Metal], shield: Any, ground_plane: Any, period: Any, materials: list[Material]
) -> Space:
    """The space around the metals. Those of one electrode may touch or overlap."""
    endless = [(metal, wall) for metal in metals for wall in walls_of(metal.shape)]
    finite = [metal for metal in metals if not walls_of(metal.shape)]
    loops = [Loop(m.name, plate_sides(m.shape, m.name), m.label) for m in finite]
    owners = [metal.electrode for metal in finite]
    y = None if ground_plane is None else _height(ground_plane, loops)
    shield = Boundary(shield) if has_rays(shield) else shield
    if period is not None:
        if endless or shield is not None:
            raise GeometryError(
                "plates with a period must be finite, and may have a ground plane but no shield"
            )
        return _repeating(loops, owners, y, positive(period, "period"), materials)
    if shield is not None and not walls_of(shield):
        for metal, wall in endless[:1]:
            raise GeometryError(f"{metal.name} runs out of the shield, to {place(wall.end)}")
        return _within(
            Loop("the shield", outer_sides(shield, "the shield"), U0), GROUND, loops, owners
        )
    if shield is not None:
        endless = [(Metal("the shield", shield, GROUND), w) for w in walls_of(shield)] + endless
    elif endless and y is not None:
        foot = complex(endless[0][1].last.real, y)
        plane = Wall(Infinity(-1), foot, None, foot, Infinity(1))
        endless.insert(0, (Metal("the ground plane", None, GROUND), plane))
    if endless:
        rim = _out_to_infinity(endless, loops, materials)
        return _within(rim, endless[0][0].electrode, loops, owners)
    rim, centre = _open_space(loops, materials) if y is None else _over_ground(loops, y, materials)
    return _within(rim, GROUND, loops, owners, centre)


def _within(
    rim: Loop, own: int, loops: list[Loop], owners: list[int], centre: complex | None = None
) -> Space:
    """The space in an outer loop, which is the electrode `own` or a seam around a centre."""
    is_seam = np.broadcast_to(rim.label, len(rim.sides)) == SEAM
    try:
        outline = assemble([rim, *loops])
    except GeometryError:
        wired = owners + [own] * (not is_seam.all())
        if len(set(wired)) == len(wired):
            raise
        roles = _roles(wired, SEAM)
        on_rim = np.where(is_seam, INSULATED, own % len(roles.names))
        cut = cut_out(rim.sides, on_rim, _cutouts(loops, owners, roles), roles, rim.beyond, centre)
        return Space(cut.outline, np.where(cut.outline.label == U1, cut.electrode, GROUND), cut)
    if centre is not None:
        sides = Sides.join([rim.sides, *(loop.sides for loop in loops)]).shifted(-centre)
        outline = replace(outline, origin=centre, sides=sides, unbounded=True)
    return Space(outline, np.array([own, *owners])[outline.loop])


def _roles(owners: list[int], elsewhere: int) -> Roles:
    """The plates, and then the ground if there is one."""
    names, has_ground = [f"plate {k + 1}" for k in range(max(owners) + 1)], GROUND in owners
    labels = [U1] * len(names) + [U0] * has_ground + [elsewhere]
    return Roles(names + ["the ground"] * has_ground, labels, is_field=True)


def _cutouts(loops: list[Loop], owners: list[int], roles: Roles) -> list[Cutout]:
    return [
        Cutout(loop.name, loop.sides, owner % len(roles.names), place(loop.sides.heads[0]))
        for loop, owner in zip(loops, owners, strict=True)
    ]


def _open_space(loops: list[Loop], materials: list[Material]) -> tuple[Loop, complex]:
    """A seam around everything, and its centre."""
    plates = [loop.sides for loop in loops]
    z = np.append(Sides.join(plates).samples, landmarks(materials, plates))
    centre = seam_centre(middle(z), faces_of(spread_of(materials)[1]))
    return Loop("the far field", seam_around(z - centre).shifted(centre), SEAM), centre


def _height(ground_plane: Any, loops: list[Loop]) -> float:
    y = as_point((0, ground_plane), "the height of the ground plane").imag
    for loop in loops:
        z = loop.sides.samples.ravel()
        # A grounded plate may reach down into the plane.
        if (lowest := z[z.imag.argmin()]).imag < y and (loop.label == U1 or z.imag.max() < y):
            raise GeometryError(
                f"{loop.name}, at {place(lowest)}, lies below the ground plane y = {y:g}"
            )
    return y


def _over_ground(loops: list[Loop], y: float, materials: list[Material]) -> tuple[Loop, complex]:
    """The part of the seam's disk that is over the ground, and the disk's centre."""
    z = np.concatenate([loop.sides.samples.ravel() for loop in loops])
    foot, heights = complex(middle(z).real, y), faces_of(spread_of(materials)[1])
    origin = seam_centre(foot, (max(height, y) for height in [y, *heights]))
    z = np.concatenate([z, [foot], landmarks(materials, [loop.sides for loop in loops], y)])
    radius, depth = SEAM_MARGIN * np.abs(z - origin).max(), np.longdouble(origin.imag) - y
    dip = np.arcsin(depth / radius)
    ends = radius * np.cos(dip) * np.array([-1, 1]) - 1j * depth
    rim = Sides.join([Sides.lines(ends[:1], ends[1:]), arc_sides(ends[1], ends[0], PI + 2 * dip)])
    return Loop("the ground plane", rim.shifted(origin), np.array([U0, SEAM])), origin


def _out_to_infinity(
    endless: list[tuple[Metal, Wall]], loops: list[Loop], materials: list[Material]
) -> Loop:
    """All that reaches infinity must be one electrode, whose walls make the outer loop."""
    metals, walls = zip(*endless, strict=True)
    for gap in (gaps := gaps_between(walls)):
        first, second = metals[gap.out.wall], metals[gap.back.wall]
        if first.electrode != second.electrode:
            fault = "meet at infinity" if gap.is_wedge else "run side by side for ever"
            raise GeometryError(
                f"{first.name} and {second.name} {fault}, along the rays from "
                f"{place(gap.out.point)} and {place(gap.back.point)}, so the capacitance between "
                "them is infinite"
            )
    points, strata = spread_of(materials)
    points = np.concatenate([points, *(loop.sides.samples.ravel() for loop in loops)])
    closed = closed_off(walls, gaps, Surroundings(points, FIELD_DECAY, strata=strata))
    return Loop(metals[0].name, closed.sides, metals[0].label, closed.beyond)


def _repeating(
    loops: list[Loop],
    owners: list[int],
    ground: float | None,
    period: float,
    materials: list[Material],
) -> Space:
    """Between two lines so far off that the field is gone there, or the ground and one of them."""
    z = np.concatenate([spread_of(materials)[0], *(loop.sides.samples.ravel() for loop in loops)])
    x, reach = float(loops[0].sides.samples.real.min()), FIELD_DECAY * period / (2 * np.pi)
    tails = [Tail(complex(x, z.imag.max() + reach), 1j, period)]
    tails += [Tail(complex(x, z.imag.min() - reach), -1j, period)] if ground is None else []
    top, *bottom = (tail.start + PAST_MOUTH * period * tail.way for tail in tails)
    start = np.array(bottom or [complex(x, ground or 0)], np.clongdouble)
    end = np.array([top], np.clongdouble)
    lines = [
        Loop("the ground plane", Sides.lines(start, start + period), HOLE if bottom else U0),
        Loop("the far field", Sides.lines(end + period, end), HOLE),
    ]
    low, high = box_around(np.append(x + 1j * z.imag, x + 2 * period + 1j * z.imag[0]), 0)
    window = low - 0.5j * period if bottom else complex(x, start[0].imag), high + 0.5j * period
    bounded = [outer_sides(m.region, "") for m in materials if not isinstance(m.region, Layer)]
    beyond = Beyond(window, tuple(tails), period=period)
    try:
        outline = periodic_outline([*lines, *loops], beyond, bounded)
    except GeometryError:  # a plate may touch its own copies too
        roles = _roles(owners + [GROUND] * (not bottom), HOLE)
        plates = _cutouts(loops, owners, roles)
        outline, electrode = joined_period(lines, plates, roles, beyond, bounded)
        return Space(outline, np.where(outline.label == U1, electrode, GROUND))
    return Space(outline, np.array([GROUND, GROUND, *owners])[outline.loop])
