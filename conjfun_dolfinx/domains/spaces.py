"""The space between conductors: shielded, open, over a ground, out to infinity, or periodic."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..errors import GeometryError
from ..geometry.beyond import FIELD_DECAY, Beyond, Tail, box_around, seam_centre
from ..geometry.boundary import Boundary, walls_of
from ..geometry.closing import PAST_MOUTH, Surroundings, closed_off, gaps_between
from ..geometry.outline import HOLE, SEAM, SEAM_MARGIN, U0, U1, Loop, Outline, assemble
from ..geometry.periods import periodic_outline
from ..geometry.pieces import PI, arc_sides
from ..geometry.points import Infinity, as_point, place
from ..geometry.sides import Sides
from ..geometry.strata import faces_of
from ..geometry.walls import Wall, has_rays
from ..support.arguments import positive
from ..support.arrays import Array, middle
from .domain import enclosure, plate_sides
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


def space_between(
    metals: list[Metal], shield: Any, ground_plane: Any, period: Any, materials: list[Material]
) -> tuple[Outline, Array]:
    """The outline, and the electrode of each of its loops."""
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
        return _repeating(loops, y, positive(period, "period"), materials), np.array(
            [GROUND] * 2 + owners
        )
    if shield is not None and not walls_of(shield):
        for metal, wall in endless[:1]:
            raise GeometryError(f"{metal.name} runs out of the shield, to {place(wall.end)}")
        rim = Loop("the shield", enclosure(shield, "the shield"), U0)
        return assemble([rim, *loops]), np.array([GROUND, *owners])
    if shield is not None:
        endless = [(Metal("the shield", shield, GROUND), w) for w in walls_of(shield)] + endless
    elif endless and y is not None:
        foot = complex(endless[0][1].last.real, y)
        plane = Wall(Infinity(-1), foot, None, foot, Infinity(1))
        endless.insert(0, (Metal("the ground plane", None, GROUND), plane))
    if endless:
        return _out_to_infinity(endless, loops, materials), np.array(
            [endless[0][0].electrode, *owners]
        )
    if y is not None:
        return _over_ground(loops, y, materials), np.array([GROUND, *owners])
    around = landmarks(materials, [loop.sides for loop in loops])
    heights = faces_of(spread_of(materials)[1])
    outline = assemble(loops, unbounded=True, around=around, heights=heights)
    return outline, np.array([*owners, GROUND])


def _height(ground_plane: Any, loops: list[Loop]) -> float:
    y = as_point((0, ground_plane), "the height of the ground plane").imag
    for loop in loops:
        if (lowest := (z := loop.sides.samples.ravel())[z.imag.argmin()]).imag < y:
            raise GeometryError(
                f"{loop.name}, at {place(lowest)}, lies below the ground plane y = {y:g}"
            )
    return y


def _over_ground(loops: list[Loop], y: float, materials: list[Material]) -> Outline:
    """The part of the seam's disk that is over the ground, with the plates in it."""
    z = np.concatenate([loop.sides.samples.ravel() for loop in loops])
    foot, heights = complex(middle(z).real, y), faces_of(spread_of(materials)[1])
    origin = seam_centre(foot, (max(height, y) for height in [y, *heights]))
    z = np.concatenate([z, [foot], landmarks(materials, [loop.sides for loop in loops], y)])
    radius, depth = SEAM_MARGIN * np.abs(z - origin).max(), np.longdouble(origin.imag) - y
    dip = np.arcsin(depth / radius)
    ends = radius * np.cos(dip) * np.array([-1, 1]) - 1j * depth
    rim = Sides.join([Sides.lines(ends[:1], ends[1:]), arc_sides(ends[1], ends[0], PI + 2 * dip)])
    outline = assemble(
        [Loop("the ground plane", rim.shifted(origin), np.array([U0, SEAM])), *loops]
    )
    sides = Sides.join([rim, *(loop.sides.shifted(-origin) for loop in loops)])
    return replace(outline, origin=origin, sides=sides, unbounded=True)


def _out_to_infinity(
    endless: list[tuple[Metal, Wall]], loops: list[Loop], materials: list[Material]
) -> Outline:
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
    return assemble([Loop(metals[0].name, closed.sides, metals[0].label, closed.beyond), *loops])


def _repeating(
    loops: list[Loop], ground: float | None, period: float, materials: list[Material]
) -> Outline:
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
    bounded = [enclosure(m.region, "") for m in materials if not isinstance(m.region, Layer)]
    return periodic_outline([*lines, *loops], Beyond(window, tuple(tails), period=period), bounded)
