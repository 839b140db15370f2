"""A drawing with pads, vias or materials, as a resistor or as conductors."""

from __future__ import annotations

from typing import Any

import shapely

from ..domains.domain import Domain
from ..domains.kinds import Conductors, Resistor
from ..domains.materials import Material
from ..errors import GeometryError
from ..support.arrays import xy
from .choosing import named, plate, without_page
from .corners import contact_ends
from .curves import Curve, Entry, built
from .nesting import Shape, check_ajar, choices, marked_shape, not_closed, shapes_of
from .repair import repaired
from .request import Request


def has_network(entries: list[Entry], request: Request) -> bool:
    """Whether the request is for more than a quadrilateral."""
    if request.materials or len(request.electrodes) > 2:
        return True
    names = [name for name in request.electrodes if isinstance(name, str)]
    return any(
        curve.closed for name in names for curve in _curves(entries, name, request, [], False)
    )


def network_of(
    everything: list[Entry], entries: list[Entry], number: int, request: Request, notes: list[str]
) -> Domain:
    """What is neither an electrode nor a material is the sheet of a resistor.

    Without one the electrodes are conductors, and one around the others is their shield.
    """
    if not request.electrodes or request.exterior:
        raise GeometryError(
            "materials and shapes as electrodes need --electrodes, and no --exterior"
        )
    names = {k: name for k, name in enumerate(request.electrodes) if isinstance(name, str)}
    plates = {k: _curves(everything, name, request, notes, False) for k, name in names.items()}
    materials = _materials(everything, request, notes)
    taken = [*names.values(), *(name for name, _ in request.materials if not request.layer)]
    rest = [entry for entry in entries if not any(map(entry.is_named, taken))]
    if all(entry.style.page == "blank" for entry in rest) and len(plates) == len(
        request.electrodes
    ):
        return _conductors(list(plates.values()), materials, notes)
    curves = without_page(repaired(built(rest), request, notes), request, notes)
    outer, holes = _sheet(shapes_of(curves), number, plates, request, notes)
    by_points = {k: one for k, one in enumerate(request.electrodes) if k not in plates}
    contacts: dict[int, Any] = {k: _wired(shapes) for k, shapes in plates.items()}
    contacts |= contact_ends(
        outer.sides if outer.area > 0 else outer.sides.reversed(), by_points, notes
    )
    notes.append(f"read as a resistor in {outer}, with {len(holes)} insulating holes")
    in_order = [contacts[k] for k in sorted(contacts)]
    return Resistor(
        plate(outer), in_order, holes=[plate(hole) for hole in holes], materials=materials
    )


def _curves(
    entries: list[Entry], name: str, request: Request, notes: list[str], are_tracks: bool
) -> list[Curve]:
    curves = built(named(entries, name))
    curves = [c if are_tracks or c.style.is_solid else c.styled(pen=None) for c in curves]
    return repaired(curves, Request(gap=request.gap), notes)


def _wired(curves: list[Curve]) -> Any:
    """One electrode from the shapes of one name."""
    shapes = shapes_of(curves)
    for outer, inner in shapes:
        if inner:
            raise GeometryError(
                f"the electrode {outer} has {inner[0]} inside it; an electrode must be solid"
            )
    if len(shapes) > 1 and not any(shape.outer.closed for shape in shapes):
        raise GeometryError(
            f"{shapes[0].outer} and {shapes[1].outer} are one electrode; join them, or "
            "name them apart"
        )
    return plate(shapes[0].outer) if len(shapes) == 1 else [plate(shape.outer) for shape in shapes]


def _materials(entries: list[Entry], request: Request, notes: list[str]) -> list[Material]:
    """A loop inside another of its name is a hole in it, which needs a material of its own."""
    found: list[tuple[Any, Material]] = []
    for name, value in request.materials:
        for outer, inner in shapes_of(_curves(entries, name, request, notes, True)):
            if not outer.closed:
                raise not_closed(outer.points[-1], outer.points[0])
            if inner and found and any(outer.region.intersects(other) for other, _ in found):
                raise GeometryError(
                    f"the material {outer} has a hole, and lies over another; list it first"
                )
            found += [(outer.region, Material(plate(outer), value))]
            found += [(hole.region, Material(plate(hole), 1)) for hole in inner]
    return [material for _, material in found]


def _sheet(
    shapes: list[Shape],
    number: int,
    plates: dict[int, list[Curve]],
    request: Request,
    notes: list[str],
) -> Shape:
    """The one shape that all electrodes meet."""

    def meets(shape: Shape, curves: list[Curve]) -> bool:
        near = 1e-3 * shape.outer.sides.extent
        lines = (c.region if c.closed else shapely.linestrings(xy(c.points)) for c in curves)
        return any(shapely.dwithin(shape.outer.region, line, near) for line in lines)

    fitting = shapes[number - 1 : number] if number else shapes
    if request.points and len(fitting) > 1:
        fitting = list(filter(None, [marked_shape(fitting, request.points)]))
    elif len(fitting) > 1:  # a second piece between two of the electrodes would carry current too
        fitting = [s for s in fitting if sum(meets(s, curves) for curves in plates.values()) > 1]
    if len(fitting) != 1:
        raise GeometryError(
            f"{len(fitting)} of {len(shapes)} separate shapes join the electrodes, but a "
            "resistor is one "
            f"sheet, and a piece with no contact carries no current; {choices(shapes)}"
        )
    if not (sheet := fitting[0]).outer.closed:
        raise not_closed(sheet.outer.points[-1], sheet.outer.points[0])
    check_ajar(sheet.inner)
    if len(shapes) > 1:
        notes.append(f"{len(shapes) - 1} shapes that join no two electrodes were left out")
    return sheet


def _conductors(plates: list[list[Curve]], materials: list[Material], notes: list[str]) -> Domain:
    for k, curves in enumerate(plates):
        others = plates[:k] + plates[k + 1 :]
        shield = min(curves, key=lambda curve: abs(curve.area))  # the inner wall of a tube
        if shield.closed and all(
            shield.region.contains(shapely.points(xy(c.points[0]))) for p in others for c in p
        ):
            notes.append(f"read as conductors inside a shield, {shield}")
            return Conductors(
                [_wired(one) for one in others], shield=plate(shield), materials=materials
            )
    notes.append("read as conductors in open space")
    return Conductors([_wired(one) for one in plates], materials=materials)
