"""Cut a domain into regions of one material, and check the result by a second method."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..errors import GeometryError
from ..support.arrays import Array, components
from ..support.timing import stage
from .curves.meetings import BEND
from .curves.points import coincidence, place
from .curves.polyline import flatten
from .curves.sides import Sides
from .outline import Outline
from .overlay.attempts import SPECK, Reach, first_that_holds, rounding_of
from .overlay.joints import without_idle_joints
from .overlay.overlay import Overlay, overlaid, too_close
from .overlay.skins import Knots, Skins
from .overlay.winding import beside, windings
from .overlay.window import drawn_in


class Regions(NamedTuple):
    """Loops, region by region, each with its outer loop first."""

    sides: Sides
    loop: Array  # (sides,)
    part: Array  # (loops,) the region
    source: Array  # (sides,) the side of the outline that each lies on, or -1
    glue: Array  # (sides,) the side that runs back along it in the next region, or -1
    material: Array  # (regions,) 0 where there is none
    skins: Skins | None

    @classmethod
    def whole(cls, outline: Outline) -> Regions:
        """Those of a domain without materials."""
        side, material = np.arange(len(outline.sides)), np.zeros(outline.part.max() + 1, int)
        glue = np.full(len(side), -1)
        return cls(outline.sides, outline.loop, outline.part, side, glue, material, None)


def divided(outline: Outline, materials: Sequence[Sides], limit: float) -> Regions:
    """By counter-clockwise loops, of which later ones lie on top. No weld goes beyond the limit."""
    radius = float(np.abs(outline.sides.samples).max())
    loops = [drawn_in(sides.shifted(-outline.origin), radius) for sides in materials]
    touch = coincidence(outline.true_sides.samples + outline.origin)
    for k, sides in enumerate(loops, 1):
        if sides.extent < SPECK * touch:
            raise GeometryError(
                f"material {k}, at {place(sides.heads[0] + outline.origin)}, is only "
                f"{sides.extent:.2g} across, which is too small for a shape of this size"
            )
    group = np.repeat(np.arange(len(loops) + 1), [len(part) for part in (outline.sides, *loops)])
    loop = np.append(outline.loop, outline.loop[-1] + group[group > 0])
    # The two faces of a slit must stay alike, so each of their sides gets a label of its own.
    label = np.where(outline.twin < 0, outline.label, -1 - np.arange(len(outline.sides)))
    sides, first = without_idle_joints(
        Sides.join([outline.sides, *loops]), loop, np.append(label, group[group > 0])
    )
    attempt = partial(_attempt, outline.origin, sides, group[first], first)
    return first_that_holds(attempt, [outline.sides, *loops], outline.size, touch, limit)


def _attempt(origin: complex, given: Sides, group: Array, name: Array, reach: Reach) -> Regions:
    """Group 0 of the given sides is the outline, in which they have the numbers `name`."""
    fixed, count = int((group == 0).sum()), group[-1] + 1
    overlay = overlaid(given, reach.weld, fixed=fixed, touch=reach.touch, origin=origin)
    if not reach.is_finest:
        overlay.check_unmoved(given, fixed, reach.touch)
    covers = (overlay.windings(group, count) != 0)[overlay.face]  # on the left of each half
    top = (covers * np.arange(count)).max(axis=1)
    source, is_own = np.full(len(top), -1), overlay.source < fixed
    source[overlay.route[is_own]] = name[overlay.source[is_own]]

    is_inner = covers[:, 0] & (source < 0)
    is_interface = is_inner & (top != top[::-1])
    is_idle, rounding = is_inner & ~is_interface, rounding_of(overlay, origin, reach.touch)
    _check_nothing_lost(overlay, group, top, is_idle & (overlay.widths > rounding), origin)
    region = components(overlay.face.max() + 1, overlay.face[is_idle], overlay.face[::-1][is_idle])
    halves, loop, part = overlay.ordered((source >= 0) | is_interface, region[overlay.face])

    number = np.full(len(source), -1)
    number[halves] = np.arange(len(halves))
    material = np.zeros(part.max() + 1, int)
    material[part[loop]] = top[halves]
    glue = np.where(is_interface, number[::-1], -1)[halves]
    # A skin is no error of its side, as it has its own part in the bounds.
    error = overlay.edges.error[overlay.edge_of(halves)]
    error = error + np.minimum(overlay.widths, rounding)[halves]
    sides = replace(overlay.halves.take(halves), error=error)
    skins = _skins(overlay, halves, given, group, covers, rounding, reach)
    regions = Regions(sides, loop, part, source[halves], glue, material, skins)
    with stage("layout check"):
        _check_by_windings(regions, overlay, given, group, reach.touch, origin)
    return regions


def _check_nothing_lost(
    overlay: Overlay, group: Array, top: Array, is_suspect: Array, origin: complex
) -> None:
    """A film that was welded shut must lie along a side of the layout, or under a material."""
    material = group[overlay.source]
    for step in np.flatnonzero(is_suspect[overlay.route] & (material >= top[overlay.route]))[:1]:
        half = overlay.route[step]
        raise GeometryError(
            f"material {material[step]} has a film or a gap only {overlay.widths[half]:.2g} thick "
            f"near {place(overlay.halves.at(half, 0.5) + origin)}, which is too thin for a shape "
            "of this size. Make it thicker, with a value that keeps its resistance"
        )


def _skins(
    overlay: Overlay,
    halves: Array,
    given: Sides,
    group: Array,
    covers: Array,
    rounding: Array,
    reach: Reach,
) -> Skins | None:
    width = np.where(overlay.widths > rounding, overlay.widths, 0)[halves]
    moved = halves[(overlay.moved > rounding)[halves]]
    moved = moved[np.unique(overlay.head[moved], return_index=True)[1]]
    if not (width.any() or len(moved)):
        return None
    edge, is_material = overlay.edge_of(overlay.route), group[overlay.source] > 0
    along = {
        side: overlay.source[is_material & (edge == overlay.edge_of(halves[side]))]
        for side in np.flatnonzero(width).tolist()
    }
    angle = np.maximum(np.minimum(overlay.narrowest_angle[moved], 1), reach.touch / given.extent)
    length = np.minimum(overlay.moved[moved] / angle, overlay.halves.lengths[halves].max())
    knots = Knots(overlay.halves.heads[moved].astype(complex), overlay.moved[moved], length)
    furthest = 0 if reach.is_finest else min(np.append(width, knots.width).max(), reach.weld)
    return Skins(given, group, along, covers[halves], width, knots, furthest)


def _check_by_windings(
    regions: Regions, overlay: Overlay, given: Sides, group: Array, touch: float, origin: complex
) -> None:
    """On both sides of every curve, the region's material must be the one that was given there."""
    true, found = flatten(given, 3 * BEND), flatten(regions.sides, 3 * BEND)
    z, _ = beside(overlay.halves, touch, len(true) + len(found))
    covers = windings(true, group, z) != 0
    wanted = np.where(covers[:, 0], (covers * np.arange(covers.shape[1])).max(axis=1), -1)
    within = windings(found, regions.part[regions.loop], z)
    got = np.where(within.any(axis=1), regions.material[within.argmax(axis=1)], -1)
    is_wrong = (got != wanted) | (within.min(axis=1) < 0) | (within.sum(axis=1) > 1)

    area = np.bincount(regions.part, regions.sides.areas(regions.loop))
    hollow = regions.sides.heads[area[regions.part[regions.loop]] <= 0]
    for point in np.append(z[is_wrong], hollow)[:1]:
        raise too_close(point + origin)
