"""A drawing with pads, vias or materials, as a resistor or as conductors."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from ..domains.domain import Domain
from ..domains.kinds import Conductors, Resistor
from ..domains.materials import Material
from ..errors import GeometryError
from ..geometry.curves.points import coincidence
from ..support.arrays import xy
from .choosing import check_holes_show, check_one_colour, named, plate, without_page
from .corners import contact_ends
from .curves import Curve, Entry, built
from .merging import solid_parts, without_whiskers
from .nesting import Shape, not_closed, shapes_of
from .pads import check_stubby
from .repair import repaired
from .request import Request
from .sheets import on_sheet, sheet_among


def has_network(entries: list[Entry], request: Request) -> bool:
    """Whether the names in a request ask for more than a quadrilateral."""
    if request.materials or len(request.electrodes) > 2:
        return True
    names = [name for name in request.electrodes if isinstance(name, str)]
    curves = [_curves(built(named(entries, name)), request, []) for name in names]
    return any(len(one) > 1 or one[0].closed for one in curves)


def network_of(
    everything: list[Entry],
    chosen: tuple[list[Entry], int],
    pads: dict[int, Curve],
    request: Request,
    notes: list[str],
) -> Domain:
    """What is neither an electrode nor a material holds the sheet of a resistor.

    Without one the electrodes are conductors, and one around the others is their shield.
    """
    if request.corners or request.center is not None or request.exterior:
        raise GeometryError(
            "materials and shapes as electrodes need --electrodes, and no --exterior"
        )
    names = {k: name for k, name in enumerate(request.electrodes) if isinstance(name, str)}
    drawn = {k: built(named(everything, name)) for k, name in names.items()}
    drawn |= {k: [pad if pad.closed else pad.styled(is_solid=True)] for k, pad in pads.items()}
    notes += [f"electrode {k + 1} is {pad}" for k, pad in pads.items()]
    plates = {k: _curves(drawn[k], request, notes) for k in sorted(drawn)}
    materials = _materials(everything, request, notes)
    taken = [*names.values(), *(name for name, _ in request.materials if not request.layer)]
    rest = [entry for entry in chosen[0] if not any(map(entry.is_named, taken))]
    if not request.electrodes:
        return _conductors(_of_ring(_repaired(rest, request, notes)), materials, notes)
    if any(entry.style.is_tile for entry in rest):
        rest = _tiled_sheet(everything, rest, list(pads.values()), request)
    if all(entry.style.page == "blank" for entry in rest):
        if len(plates) == len(request.electrodes) and not (request.is_sheet and materials):
            return _conductors(list(plates.values()), materials, notes)
        of_materials = [entry for name, _ in request.materials for entry in named(everything, name)]
        rest = [e._replace(style=e.style._replace(layer="materials")) for e in of_materials]
    curves = _repaired(rest, request, notes)
    on_rim = {k: one for k, one in enumerate(request.electrodes) if k not in plates}
    electrodes = {k: shapes_of(curves) for k, curves in plates.items()}
    points = replace(request, electrodes=tuple(on_rim.values())).points
    sheet = sheet_among(curves, list(electrodes.values()), points, chosen[1], notes)
    for k, pad in pads.items():
        if pad.style.layer == sheet.outer.style.layer:
            check_stubby(pad, complex(request.electrodes[k][0]))
    if pads:
        sheet = _without_other_layers(sheet, list(pads.values()), request, notes)
    pointed_at = {pad.style.body for pad in pads.values()}
    check_holes_show(sheet.outer, [c for c in sheet.inner if c.style.body not in pointed_at])
    return _resistor(sheet, electrodes, on_rim, materials, notes)


def _repaired(entries: list[Entry], request: Request, notes: list[str]) -> list[Curve]:
    return without_page(repaired(built(entries), request, notes), request, notes)


def _tiled_sheet(
    everything: list[Entry], rest: list[Entry], pads: list[Curve], request: Request
) -> list[Entry]:
    """A bitmap shows no sheet below a material, so the sheet is the union of their regions."""
    of_pads = {pad.style.layer for pad in pads}
    own = [entry for entry in rest if entry.style.layer not in of_pads]
    check_one_colour(own, request)
    if not own or not request.materials:
        return rest
    own += [entry for name, _ in request.materials for entry in named(everything, name)]
    return [e._replace(style=e.style._replace(layer="sheet", is_solid=True)) for e in own]


def _curves(curves: list[Curve], request: Request, notes: list[str]) -> list[Curve]:
    """Those of an electrode, whose lines have a width only in a layout."""
    curves = [c if c.style.is_solid else c.styled(pen=None) for c in curves]
    return repaired(curves, Request(gap=request.gap), notes)


def _without_other_layers(
    sheet: Shape, pads: list[Curve], request: Request, notes: list[str]
) -> Shape:
    """Other pins, and the metal of layers that were not asked for, make no holes."""
    layers = {pad.style.layer for pad in pads}

    def is_hole(curve: Curve) -> bool:
        if curve.style.layer == sheet.outer.style.layer or curve.is_white:
            return True
        return curve.style.layer not in layers and (bool(request.layer) or not curve.style.is_solid)

    if others := [curve for curve in sheet.inner if not is_hole(curve)]:
        notes.append(f"{len(others)} shapes of other layers make no holes, first {others[0]}")
    return Shape(sheet.outer, list(filter(is_hole, sheet.inner)))


def _resistor(
    sheet: Shape,
    electrodes: dict[int, list[Shape]],
    on_rim: dict[int, Any],
    materials: list[Material],
    notes: list[str],
) -> Domain:
    outer = without_whiskers(sheet.outer, notes)
    electrodes = {k: on_sheet(sheet, shapes) for k, shapes in electrodes.items()}
    contacts: dict[int, Any] = {}
    for k, shapes in electrodes.items():
        others = [s.outer.points[0] for j, one in electrodes.items() if j != k for s in one]
        others += [z for one in on_rim.values() for z in one]
        contacts[k] = _wired([part for shape in shapes for part in _parts(shape, others)])
    rim = outer.sides if outer.area > 0 else outer.sides.reversed()
    contacts |= contact_ends(rim, on_rim, notes)
    notes.append(f"read as a resistor in {outer}, with {len(sheet.inner)} insulating holes")
    in_order, holes = [contacts[k] for k in sorted(contacts)], list(map(plate, sheet.inner))
    return Resistor(plate(outer), in_order, holes=holes, materials=materials)


def _holds(curve: Curve, points: list[complex]) -> Any:
    return curve.closed & shapely.intersects(curve.region, shapely.points(xy(np.array(points))))


def _parts(shape: Shape, others: list[complex]) -> list[Curve]:
    """A ring with no other electrode in it has one potential inside, so it may be filled."""
    holes = [hole for hole in shape.inner if hole.closed]
    if not any(_holds(hole, others).any() for hole in holes):
        return [shape.outer]
    return solid_parts(shape.outer, holes, coincidence(shape.outer.points))


def _wired(curves: list[Curve]) -> Any:
    """One electrode from several curves."""
    if len(curves) == 1:
        return plate(curves[0])
    return [plate(curve) if curve.closed else [plate(curve)] for curve in curves]


def _materials(entries: list[Entry], request: Request, notes: list[str]) -> list[Material]:
    """A loop inside another of its name is a hole in it, where what lies below shows."""
    found: list[tuple[Curve, float]] = []
    for name, value in request.materials:
        curves = repaired(built(named(entries, name)), Request(gap=request.gap), notes)
        for outer, inner in shapes_of(curves):
            for curve in (outer, *inner):
                if not curve.closed:
                    raise not_closed(curve.points[-1], curve.points[0])
            if inner and any(outer.cover.intersects(other.cover) for other, _ in found):
                found += [(c, value) for c in solid_parts(outer, inner, coincidence(outer.points))]
            else:
                found += [(outer, value), *((hole, 1) for hole in inner)]
    return [Material(plate(curve), value) for curve, value in found]


def _of_ring(curves: list[Curve]) -> list[list[Curve]]:
    """The two plates of a drawing that is a ring."""
    if len(curves) != 2:
        raise GeometryError(
            f"materials need --electrodes, unless the other curves are the two of a ring; there "
            f"are {len(curves)}"
        )
    return [[curve] for curve in curves]


def _conductors(plates: list[list[Curve]], materials: list[Material], notes: list[str]) -> Domain:
    def solid(curves: list[Curve]) -> Any:
        others = [c.points[0] for one in plates for c in one if c not in curves]
        for outer, inner in shapes_of(curves):
            if inner and _holds(outer, others).any():
                raise GeometryError(f"{outer} lies around some of the other plates, but not all")
        return [shape.outer for shape in shapes_of(curves)]

    for k, curves in enumerate(plates):
        others = plates[:k] + plates[k + 1 :]
        points = [curve.points[0] for one in others for curve in one]
        if walls := [curve for curve in curves if _holds(curve, points).all()]:
            shield = min(walls, key=lambda curve: abs(curve.area))  # the inner wall of a tube
            guards = [c for c in curves if c not in walls and _holds(shield, [c.points[0]])[0]]
            notes.append(f"read as conductors inside a shield, {shield}")
            grounded = list(map(plate, solid(guards))) if guards else []
            wired = [_wired(solid(one)) for one in others]
            return Conductors(wired, shield=plate(shield), materials=materials, grounded=grounded)
    notes.append("read as conductors in open space")
    return Conductors([_wired(solid(one)) for one in plates], materials=materials)
