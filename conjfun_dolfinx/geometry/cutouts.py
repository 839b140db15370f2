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
from .beyond import Beyond
from .curves.meetings import BEND
from .curves.points import coincidence, place
from .curves.polyline import feet_anywhere, flatten
from .curves.sides import Sides
from .outline import SEAM, Outline
from .overlay.attempts import SPECK, Reach, first_that_holds, rounding_of
from .overlay.joints import without_idle_joints
from .overlay.overlay import Overlay, overlaid, too_close
from .overlay.winding import beside, windings
from .overlay.window import CLEAR, drawn_in

INSULATED = -1
SLIVER = 30  # a stretch along which curves run together is this many times longer than it is wide


class Cutout(NamedTuple):
    """A clockwise loop, or a slit run there and back."""

    name: str
    sides: Sides
    electrode: int  # or INSULATED
    start: str  # as the user gave it, for messages


class Roles(NamedTuple):
    """What the electrodes are."""

    names: Sequence[str]
    labels: Sequence[int]  # of their sides, and last of the insulated ones
    is_field: bool = False  # whether they are plates in a space, and not pads that may miss a sheet

    def both(self, one: int, other: int) -> str:
        """Two names, such as "contacts 1 and 2"."""
        first, second = (self.names[k].split() for k in sorted((one, other)))
        if first[0] == second[0]:
            return f"{first[0]}s {first[1]} and {second[1]}"
        return " ".join([*first, "and", *second])


@dataclass(frozen=True, eq=False)
class _Sheet:
    """A counter-clockwise loop and what is taken away, relative to the origin."""

    origin: complex
    rim: Sides
    on_rim: Array  # (sides,) the electrode of each
    cutouts: Sequence[Cutout]
    faithful: float  # the radius within which the cutouts are as they were given
    beyond: Beyond
    roles: Roles

    @cached_property
    def parts(self) -> list[Sides]:
        return [self.rim, *(cutout.sides for cutout in self.cutouts)]

    @cached_property
    def _joined(self) -> tuple[Sides, Array, Array]:
        sides = Sides.join(self.parts)
        group = np.repeat(np.arange(len(self.parts)), [len(part) for part in self.parts])
        electrode = np.append(self.on_rim, self.owner[group[len(self.rim) :]])
        sides, first = without_idle_joints(sides, group, electrode)
        return sides, group[first], electrode[first]

    @property
    def sides(self) -> Sides:
        return self._joined[0]

    @property
    def group(self) -> Array:
        """The part of each side."""
        return self._joined[1]

    @cached_property
    def owner(self) -> Array:
        """The electrode of each part."""
        return np.array([INSULATED, *(cutout.electrode for cutout in self.cutouts)])

    @property
    def electrode(self) -> Array:
        """The electrode of each side."""
        return self._joined[2]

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


def cut_out(
    rim: Sides,
    on_rim: Array,
    cutouts: Sequence[Cutout],
    roles: Roles,
    beyond: Beyond,
    origin: complex | None = None,
    limit: float = np.inf,
) -> Cut:
    """Take cutouts from a sheet. An electrode lies over all else.

    Args:
        rim: A counter-clockwise loop.
        on_rim: The electrode of each of its sides.
        cutouts: What is taken away.
        roles: Of the electrodes.
        beyond: What some sides of the rim stand in for.
        origin: The centre of the seam, if the rim has one.
        limit: No weld goes beyond it.
    """
    check_sides(len(rim) + sum(len(cutout.sides) for cutout in cutouts))
    origin = middle(rim.samples) if origin is None else origin
    rim = rim.shifted(-origin)
    radius = float(np.abs(rim.samples).max())
    given = [cutout.sides.shifted(-origin) for cutout in cutouts]
    near = [c._replace(sides=drawn_in(s, radius)) for c, s in zip(cutouts, given, strict=True)]
    is_whole = all(cutout.sides is sides for cutout, sides in zip(near, given, strict=True))
    faithful = np.inf if is_whole else CLEAR * radius
    return _Sheet(origin, rim, on_rim, near, faithful, beyond, roles).cut(limit)


def _attempt(sheet: _Sheet, reach: Reach) -> Cut:
    origin, fixed = sheet.origin, int((sheet.group == 0).sum())
    overlay = overlaid(sheet.sides, reach.weld, fixed=fixed, touch=reach.touch, origin=origin)
    rounding = rounding_of(overlay, origin, reach.touch)
    is_shared = np.bincount(overlay.edge_of(overlay.route)) > 1
    is_sliver = is_shared & (overlay.widths > rounding)[: len(is_shared)]
    if not reach.is_finest:
        overlay.check_unmoved(sheet.sides, fixed, reach.touch)
        _check_only_slivers(overlay, is_sliver, reach.touch)
    is_inside = overlay.windings(sheet.group, len(sheet.parts)) != 0
    _check_apart(sheet, overlay, is_inside)

    is_left = is_inside[:, 0] & ~is_inside[:, 1:].any(axis=1)
    with stage("layout check"):
        _check_by_windings(sheet, overlay, is_left[overlay.face], reach.touch)
    _check_holes_meet(sheet, overlay, is_inside)

    of_half = np.full(len(overlay.head), INSULATED)
    np.maximum.at(of_half, overlay.route, sheet.electrode[overlay.source])
    is_left &= ~_is_crumb(overlay, of_half, TYPED * sheet.rim.extent)
    if not is_left.any():
        where = place(sheet.rim.heads[0] + origin)
        raise GeometryError(f"contacts and holes cover all of the sheet at {where}")
    halves, loop, part = overlay.ordered(is_left[overlay.face], overlay.face)
    electrode = of_half[halves]
    sides, label = overlay.halves.take(halves), np.take(sheet.roles.labels, electrode)
    outline = Outline(origin, sides, loop, label, SEAM in label, parts=part, beyond=sheet.beyond)

    # A film between two insulators has at most the voltage 1 along it.
    is_insulated = (np.maximum(of_half, of_half[::-1]) == INSULATED)[: len(is_sliver)]
    leaks = np.zeros(len(is_sliver))
    for edge in np.flatnonzero(is_sliver & is_insulated).tolist():
        leaks[edge] = (
            _film_width(sheet, overlay, edge, rounding[edge]) / overlay.edges.lengths[edge]
        )
    is_live = np.isin(np.arange(len(of_half)), halves) | (of_half != INSULATED)
    leaks *= _carry_current(
        overlay, leaks > 0, np.append(overlay.head[is_live], overlay.head[is_live[::-1]])
    )
    leaks_at = complex(overlay.edges.at(leaks.argmax(), 0.5)) + origin
    furthest = min(overlay.widths[overlay.widths > rounding].max(initial=0), reach.weld)
    sheet = _with_flush_contacts(sheet, overlay, is_sliver)
    return Cut(outline, electrode, leaks.sum(), leaks_at, furthest * (not reach.is_finest), sheet)


def _film_width(sheet: _Sheet, overlay: Overlay, edge: int, rounding: float) -> float:
    """At most that of the film of sheet along an edge. It is 0 if the film is cut anywhere."""
    steps = np.flatnonzero(overlay.edge_of(overlay.route) == edge)
    if len(steps) != 2 or overlay.route[steps[0]] == overlay.route[steps[1]]:
        return float(overlay.width[edge])
    # The two curves run opposite ways, and each has the sheet on its left.
    half, t = overlay.route[steps[:1]], np.linspace(0, 1, 9)
    z, heading = overlay.halves.at(half, t), overlay.halves.velocity(half, t)
    curves = (np.full(len(t), side) for side in overlay.source[steps])
    first, second = (sheet.sides.at(k, feet_anywhere(sheet.sides, k, z)) for k in curves)
    gap = cross(heading / np.abs(heading), second - first)
    return 0.0 if gap.min() < -rounding else float(overlay.width[edge])


def _carry_current(overlay: Overlay, is_film: Array, live: Array) -> Array:
    """The edges of films that are no dead ends: each way they lead on to a live vertex."""
    edges = np.arange(len(is_film))
    ends = np.stack([overlay.head[edges], overlay.head[overlay.reverse(edges)]])
    while True:
        ways = np.bincount(
            np.append(ends[:, is_film], np.tile(live, 2)), minlength=len(overlay.head)
        )
        if not (is_dead := is_film & (ways[ends] < 2).any(axis=0)).any():
            return is_film
        is_film = is_film & ~is_dead


def _is_crumb(overlay: Overlay, of_half: Array, thinnest: float) -> Array:
    """The faces that are slivers, and carry no current since they meet at most one electrode."""
    halves, loop, face = overlay.ordered(np.ones(len(overlay.head), bool), overlay.face)
    sides, electrode = overlay.halves.take(halves), of_half[halves]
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
    is_rim, edge = sheet.group[overlay.source] == 0, overlay.edge_of(overlay.route)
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
    """A hole, or a plate in a field, that has no part of the sheet or of its rim is a mistake."""
    on_sheet = is_inside[overlay.face, 0] | is_inside[overlay.face[::-1], 0]
    meets = is_inside[is_inside[:, 0]].any(axis=0)
    meets[0] = meets[sheet.group[overlay.source[on_sheet[overlay.route]]]] = True
    for k in np.flatnonzero(~meets & ((sheet.owner == INSULATED) | sheet.roles.is_field))[:1]:
        hole, space = (
            sheet.cutouts[k - 1],
            "outside the shield" if sheet.roles.is_field else "off the sheet",
        )
        raise GeometryError(f"{hole.name}, at {hole.start}, lies {space}")


def _check_apart(sheet: _Sheet, overlay: Overlay, is_inside: Array) -> None:
    """No vertex of a pad, or in it, may belong to another electrode."""
    half = np.append(overlay.route, overlay.reverse(overlay.route))
    source = np.tile(overlay.source, 2)
    covered, cover = np.nonzero((is_inside & (sheet.owner != INSULATED))[overlay.face])
    is_pad = np.append(sheet.group[source] > 0, np.ones(len(covered), bool))
    half, electrode = (
        np.append(half, covered),
        np.append(sheet.electrode[source], sheet.owner[cover]),
    )
    counts = (electrode != INSULATED) & (np.abs(overlay.halves.heads[half]) < sheet.faithful)
    half, electrode, is_pad = half[counts], electrode[counts], is_pad[counts]
    vertex = overlay.head[half]
    pad = group_max(vertex[is_pad], electrode[is_pad], np.full(len(overlay.head), INSULATED))[
        vertex
    ]
    for k in np.flatnonzero((pad != INSULATED) & (electrode != pad))[:1]:
        raise _touching(sheet, electrode[k], int(pad[k]), overlay.halves.heads[half[k]])


def _touching(sheet: _Sheet, one: int, other: int, z: complex) -> GeometryError:
    where = place(z + sheet.origin)
    return GeometryError(
        f"{sheet.roles.both(one, other)} touch or overlap at {where}; they must stay apart"
    )


def _check_connected(cut: Cut, sheet: _Sheet) -> None:
    """Each contact must meet the sheet, each piece have a contact, and all be one circuit."""
    outline, electrode, count = cut.outline, cut.electrode, sheet.electrode.max() + 1
    names = sheet.roles.names
    for k in np.setdiff1d(np.arange(count), electrode)[:1]:
        starts = [cutout.start for cutout in sheet.cutouts if cutout.electrode == k]
        where = starts[0] if starts else place(sheet.rim.heads[sheet.on_rim == k][0] + sheet.origin)
        space = "field" if sheet.roles.is_field else "sheet"
        raise GeometryError(f"{names[k]}, at {where}, does not meet the {space} along any stretch")
    before = electrode[outline.before]
    changes = (np.minimum(electrode, before) != INSULATED) & (electrode != before)
    if changes.any():
        vertex = int(changes.argmax())
        raise _touching(sheet, before[vertex], electrode[vertex], outline.sides.heads[vertex])
    part, is_contact = outline.part[outline.loop], electrode != INSULATED
    for side in np.flatnonzero(~np.isin(part, part[is_contact]))[:1]:
        raise GeometryError(
            f"the piece of the resistor at {place(outline.vertices[side])} has no contact"
        )
    circuit = components(count + part.max() + 1, electrode[is_contact], count + part[is_contact])
    for k in np.flatnonzero(circuit[:count] > 0)[:1]:
        where = place(outline.vertices[(electrode == k).argmax()])
        raise GeometryError(f"no current can flow from {names[0]} to {names[k]}, at {where}")
