"""What is left of a sheet when plates and holes, which may stick out, are cut away."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ..errors import GeometryError
from ..support.arrays import Array, components, cross, group_max, group_min, middle
from ..support.limits import TYPED, check_sides
from ..support.timing import stage
from .attempts import SPECK, Reach, first_that_holds, rounding_of
from .meetings import BEND
from .outline import U1, V0, Outline
from .overlay import Overlay, overlaid, too_close
from .points import coincidence, place
from .polyline import feet_anywhere, flatten
from .sides import Sides
from .winding import beside, windings
from .window import drawn_in

INSULATED = -1
SLIVER = 30  # a stretch along which curves run together is this many times longer than it is wide


class Cutout(NamedTuple):
    """A clockwise loop, or a slit run there and back."""

    name: str
    sides: Sides
    electrode: int  # or INSULATED
    start: str  # as the user gave it, for messages


@dataclass(frozen=True, eq=False)
class _Sheet:
    """A counter-clockwise loop and what is taken away, relative to the origin."""

    origin: complex
    rim: Sides
    on_rim: Array  # (sides,) the electrode of each
    cutouts: Sequence[Cutout]

    @cached_property
    def parts(self) -> list[Sides]:
        return [self.rim, *(cutout.sides for cutout in self.cutouts)]

    @cached_property
    def sides(self) -> Sides:
        return Sides.join(self.parts)

    @cached_property
    def group(self) -> Array:
        """The part of each side."""
        return np.repeat(np.arange(len(self.parts)), [len(part) for part in self.parts])

    @cached_property
    def owner(self) -> Array:
        """The electrode of each part."""
        return np.array([INSULATED, *(cutout.electrode for cutout in self.cutouts)])

    @cached_property
    def electrode(self) -> Array:
        """That of each side."""
        return np.append(self.on_rim, self.owner[self.group[len(self.rim) :]])

    def cut(self, limit: float) -> Cut:
        """No weld goes beyond the limit."""
        touch = coincidence(self.rim.samples + self.origin)
        for name, sides, _, start in self.cutouts:
            if sides.extent < SPECK * touch:
                raise GeometryError(
                    f"{name}, at {start}, is only {sides.extent:.2g} across, which is too small "
                    "for a sheet of this size"
                )
        attempt = partial(_attempt, self)
        cut = first_that_holds(attempt, self.parts, self.rim.extent, touch, limit)
        _check_connected(cut, self)
        return cut


@dataclass(frozen=True, eq=False)
class Cut:
    """What is left of a sheet."""

    outline: Outline
    electrode: Array  # (sides,) or INSULATED
    leak: float  # the most that the films of sheet which were welded shut can conduct, in squares
    leaks_at: complex
    furthest: float  # that anything was moved; 0 if the curves are too close to be left unwelded
    sheet: _Sheet

    def again(self, limit: float) -> Cut:
        """With no weld beyond a limit."""
        return self.sheet.cut(limit)


def cut_out(rim: Sides, on_rim: Array, cutouts: Sequence[Cutout]) -> Cut:
    """Take cutouts from a sheet. An electrode lies over all else.

    Args:
        rim: A counter-clockwise loop.
        on_rim: The electrode of each of its sides.
        cutouts: What is taken away.
    """
    check_sides(len(rim) + sum(len(cutout.sides) for cutout in cutouts))
    origin = middle(rim.samples)
    rim = rim.shifted(-origin)
    radius = float(np.abs(rim.samples).max())
    near = [c._replace(sides=drawn_in(c.sides.shifted(-origin), radius)) for c in cutouts]
    return _Sheet(origin, rim, on_rim, near).cut(np.inf)


def _attempt(sheet: _Sheet, reach: Reach) -> Cut:
    origin, fixed = sheet.origin, len(sheet.rim)
    overlay = overlaid(sheet.sides, reach.weld, fixed=fixed, touch=reach.touch, origin=origin)
    rounding = rounding_of(overlay, origin, reach.touch)
    is_shared = np.bincount(overlay.edge_of(overlay.route)) > 1
    is_sliver = is_shared & (overlay.widths > rounding)[: len(is_shared)]
    if not reach.is_finest:
        overlay.check_unmoved(sheet.sides, fixed, reach.touch)
        _check_only_slivers(overlay, is_sliver, reach.touch)
    is_inside = overlay.windings(sheet.group, len(sheet.parts)) != 0
    _check_apart(overlay, sheet.electrode, is_inside, sheet.owner, origin)

    is_left = is_inside[:, 0] & ~is_inside[:, 1:].any(axis=1)
    with stage("layout check"):
        _check_by_windings(sheet, overlay, is_left[overlay.face], reach.touch)
    _check_holes_meet(sheet, overlay, is_inside)

    edge = overlay.edge_of(overlay.route)
    of_edge = group_max(edge, sheet.electrode[overlay.source], np.full(len(is_shared), INSULATED))
    is_left &= ~_is_crumb(overlay, of_edge, TYPED * sheet.rim.extent)
    if not is_left.any():
        where = place(sheet.rim.heads[0] + origin)
        raise GeometryError(f"contacts and holes cover all of the sheet at {where}")
    halves, loop, part = overlay.ordered(is_left[overlay.face], overlay.face)
    electrode = of_edge[overlay.edge_of(halves)].astype(int)
    label = np.where(electrode == INSULATED, V0, U1)
    outline = Outline(origin, overlay.halves.take(halves), loop, label, False, parts=part)

    # A film between two insulators has at most the voltage 1 along it.
    leaks = overlay.width / overlay.edges.lengths * (is_sliver & (of_edge == INSULATED))
    leaks_at = complex(overlay.edges.at(leaks.argmax(), 0.5)) + origin
    furthest = min(overlay.widths[overlay.widths > rounding].max(initial=0), reach.weld)
    sheet = _with_flush_contacts(sheet, overlay, is_sliver)
    return Cut(outline, electrode, leaks.sum(), leaks_at, furthest * (not reach.is_finest), sheet)


def _is_crumb(overlay: Overlay, of_edge: Array, thinnest: float) -> Array:
    """The faces that are slivers, and carry no current since they meet at most one electrode."""
    halves, loop, face = overlay.ordered(np.ones(len(overlay.head), bool), overlay.face)
    sides, electrode = overlay.halves.take(halves), of_edge[overlay.edge_of(halves)]
    area, perimeter = np.bincount(face, sides.areas(loop)), np.bincount(face[loop], sides.lengths)
    meeting, met = face[loop][electrode != INSULATED], electrode[electrode != INSULATED]
    first, last = group_min(meeting, met, np.inf + area), group_max(meeting, met, 0 * area)
    return (2 * area < thinnest * perimeter) & (last <= first)


def _check_only_slivers(overlay: Overlay, is_sliver: Array, touch: float) -> None:
    """A gap at a single point passes a current that hardly falls with its width, so it stays."""
    is_long = is_sliver & (overlay.edges.lengths > SLIVER * overlay.width)
    at_sliver = np.isin(overlay.head, overlay.head[np.append(is_long, is_long[::-1])])
    for half in np.flatnonzero((overlay.moved > touch) & ~at_sliver)[:1]:
        raise too_close(overlay.halves.heads[half])


def _with_flush_contacts(sheet: _Sheet, overlay: Overlay, is_sliver: Array) -> _Sheet:
    """Where a pad abuts the rim but for a gap, a slit along the rim keeps them in touch."""
    is_rim, edge = overlay.source < len(sheet.rim), overlay.edge_of(overlay.route)
    electrode = sheet.electrode[overlay.source]
    # A pad runs clockwise, so from outside it runs the same way as the rim.
    abuts = np.isin(overlay.route, overlay.route[is_rim])
    slits = []
    for step in np.flatnonzero(abuts & is_sliver[edge] & ~is_rim & (electrode != INSULATED)):
        half = overlay.route[step, None]
        t, pad = np.linspace(0, 1, 33), np.full(33, overlay.source[step])
        z = overlay.halves.at(half, t)
        way = sheet.sides.at(pad, feet_anywhere(sheet.sides, pad, z)) - z
        if cross(overlay.halves.velocity(half, t), way).min() < 0:
            along = replace(overlay.halves.take(half), error=overlay.edges.error[edge[step], None])
            cutout = sheet.cutouts[sheet.group[overlay.source[step]] - 1]
            slits.append(cutout._replace(sides=along.both_ways()))
    return replace(sheet, cutouts=[*sheet.cutouts, *slits]) if slits else sheet


def _check_by_windings(sheet: _Sheet, overlay: Overlay, is_kept: Array, touch: float) -> None:
    """On both sides of every curve, what is kept must be what the given curves leave."""
    given = flatten(sheet.sides, 3 * BEND)
    z, half = beside(overlay.halves, touch, len(given))
    is_inside = windings(given, sheet.group, z) != 0
    for point in z[is_kept[half] != (is_inside[:, 0] & ~is_inside[:, 1:].any(axis=1))][:1]:
        raise too_close(point + sheet.origin)


def _check_holes_meet(sheet: _Sheet, overlay: Overlay, is_inside: Array) -> None:
    """A hole that has no part of the sheet, or of its rim, is a mistake."""
    on_sheet = is_inside[overlay.face, 0] | is_inside[overlay.face[::-1], 0]
    meets = is_inside[is_inside[:, 0]].any(axis=0)
    meets[sheet.group[overlay.source[on_sheet[overlay.route]]]] = True
    for k in np.flatnonzero(~meets & (sheet.owner == INSULATED))[:1]:
        hole = sheet.cutouts[k - 1]
        raise GeometryError(f"{hole.name}, at {hole.start}, lies off the sheet")


def _check_apart(
    overlay: Overlay, of_side: Array, is_inside: Array, owner: Array, origin: complex
) -> None:
    """No vertex may be on or in two electrodes."""
    half = np.append(overlay.route, overlay.reverse(overlay.route))
    electrode = np.tile(of_side[overlay.source], 2)
    covered, cover = np.nonzero((is_inside & (owner != INSULATED))[overlay.face])
    half, electrode = np.append(half, covered), np.append(electrode, owner[cover])
    half, electrode = half[electrode != INSULATED], electrode[electrode != INSULATED]
    vertex, count = overlay.head[half], overlay.head.max() + 1
    least = group_min(vertex, electrode, np.full(count, np.inf))
    for k in np.flatnonzero(electrode != least[vertex])[:1]:
        raise GeometryError(
            f"contacts {int(least[vertex[k]]) + 1} and {electrode[k] + 1} touch or overlap at "
            f"{place(overlay.halves.heads[half[k]] + origin)}; they must stay apart"
        )


def _check_connected(cut: Cut, sheet: _Sheet) -> None:
    """Each contact must meet the sheet, each piece have a contact, and all be one circuit."""
    outline, electrode, count = cut.outline, cut.electrode, sheet.electrode.max() + 1
    for k in np.setdiff1d(np.arange(count), electrode)[:1]:
        starts = [cutout.start for cutout in sheet.cutouts if cutout.electrode == k]
        where = starts or [place(sheet.rim.heads[sheet.on_rim == k][0] + sheet.origin)]
        raise GeometryError(
            f"contact {k + 1}, at {where[0]}, does not meet the sheet along any stretch"
        )
    part, is_contact = outline.part[outline.loop], electrode != INSULATED
    for side in np.flatnonzero(~np.isin(part, part[is_contact]))[:1]:
        raise GeometryError(
            f"the piece of the resistor at {place(outline.vertices[side])} has no contact"
        )
    circuit = components(count + part.max() + 1, electrode[is_contact], count + part[is_contact])
    for k in np.flatnonzero(circuit[:count] > 0)[:1]:
        where = place(outline.vertices[(electrode == k).argmax()])
        raise GeometryError(f"no current can flow from contact 1 to contact {k + 1}, at {where}")
