"""From the curves of a drawing to the domain that they stand for."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from ..domains.domain import Domain
from ..domains.kinds import (
    Circular,
    Exterior,
    Flow,
    Green,
    Interior,
    Quadrilateral,
    Rectilinear,
    Ring,
)
from ..errors import GeometryError, UndecidedError
from ..geometry.curves.boundary import circle
from ..geometry.curves.points import coincidence, place
from ..support.arguments import counted
from ..support.arrays import middle, xy
from .choosing import (
    check_holes_show,
    check_one_colour,
    chosen_entries,
    doubtful_page,
    named,
    plate,
    without_page,
)
from .copper import as_painted
from .corners import NEAR, choose_corners
from .curves import Curve, Drawing, Entry, built
from .electrodes import has_network, network_of
from .geographic import on_one_sheet
from .merging import without_whiskers
from .nesting import Shape, centred_shape, check_ajar, choices, marked_shape, not_closed, shapes_of
from .pads import pointed_pads
from .placing import placed_by, system_of
from .repair import merge, repaired
from .request import Reading, Request
from .smoothing import smoothed
from .systems import is_geographic


def interpret(drawing: Drawing, request: Request) -> Reading:
    """Choose the curves, repair them, see how they lie, and make the domain."""
    system = system_of(drawing, request)
    try:
        domains, notes, _ = _in_plane(drawing, replace(request, geographic=is_geographic(system)))
    except GeometryError as error:
        raise type(error)(f"{error}. {drawing.advice}".removesuffix(". ")) from None
    if is_geographic(system) and not request.geographic:
        notes.append("read as longitudes and latitudes, on the Earth")
    coordinates = drawing.coordinates._replace(system=system)
    placed = (placed_by(coordinates, domain, request) for domain in domains)
    return Reading(tuple(placed), notes)


def _in_plane(drawing: Drawing, request: Request) -> Reading:
    notes = list(drawing.notes)
    if request.kind:
        usable = "kind", "pole", "angle", "layer", "gap", "geographic", "despeckle", "spline"
        request.allow(
            [*usable, *["center"] * (request.kind == "circular")], f"the kind {request.kind}"
        )
    if request.marks:
        drawing = replace(drawing, entries=as_painted(drawing.entries, notes))
    entries, number = chosen_entries(drawing.entries, request.layer)
    if request.geographic:
        drawing, request = on_one_sheet(drawing, entries, request, notes)
        entries, number = chosen_entries(drawing.entries, request.layer)
    pads = pointed_pads(drawing.entries, entries, request)
    if pads or has_network(drawing.entries, request):
        if request.spline or request.far_field:
            raise GeometryError("--spline and --far-field do not apply to a resistor")
        return Reading(
            (network_of(drawing.entries, (entries, number), pads, request, notes),), notes
        )
    entries, request = _resolve_names(drawing.entries, entries, request)
    check_one_colour(entries, request)
    curves = without_page(repaired(built(entries), request, notes), request, notes)
    shapes = shapes_of(curves)
    if request.is_plain and (page := doubtful_page(curves)):
        others = [curve for curve in curves if curve is not page]
        shapes = [Shape(page, others), *shapes_of(others)]
        if not number:
            raise UndecidedError(
                f"{page} fills the page, and may be a background or the outer curve; delete it, "
                f"give corners or electrodes, or {choices(shapes)}"
            )
    if number:
        if number > len(shapes):
            raise GeometryError(f"there is no shape {number}; {choices(shapes)}")
        shapes = [shapes[number - 1]]
    if request.kind and request.center is None:
        return Reading((_of_plates(shapes, request, notes),), notes)
    shapes = _meant(shapes, request, notes)
    if len(curves) > 1:
        check_ajar([curve for shape in shapes for curve in (shape.outer, *shape.inner)])
    for outer, inner in shapes:
        if inner and not outer.closed:
            raise not_closed(outer.points[-1], outer.points[0])
    if (request.spline or request.far_field) and len(shapes) > 1:
        raise GeometryError(f"--spline and --far-field take one shape; {choices(shapes)}")
    if request.is_plain and [shape.inner for shape in shapes] == [[], []]:
        first, second = (shape.outer for shape in shapes)
        notes.append(f"read as two plates in the open plane: {first} and {second}")
        return Reading((Ring.outside(plate(first), plate(second)),), notes)
    if len(shapes) > 1:
        raise UndecidedError(
            f"there are {len(shapes)} separate shapes, and a hole must lie inside its boundary; "
            f"{choices(shapes)}"
        )
    if request.is_plain and drawing.lost_corners and len(shapes[0].inner) != 1:
        raise GeometryError(f"{drawing.lost_corners}; or give --corners or --electrodes")
    if request.spline:
        shapes = [
            Shape(
                smoothed(shapes[0].outer, notes),
                [smoothed(curve, notes) for curve in shapes[0].inner],
            )
        ]
    if request.far_field:
        return Reading((_in_far_field(*shapes[0], request),), notes)
    if request.is_plain and drawing.turns and drawing.turns != [1] * 4:
        step = 1 if shapes[0].outer.area > 0 else -1
        corners, turns = (
            np.roll(column[::step], step < 0).tolist()
            for column in (drawing.corners, drawing.turns)
        )
        return Reading((Rectilinear(plate(shapes[0].outer), corners, turns),), notes)
    if request.is_plain and drawing.corners:
        request = replace(request, corners=tuple(drawing.corners))
    return Reading((_domain(*shapes[0], request, notes),), notes)


def _of_plates(shapes: list[Shape], request: Request, notes: list[str]) -> Domain:
    """Each shape is a plate. One that has the pole inside it, and not in a hole, is a shield."""
    if request.spline:
        shapes = [
            Shape(smoothed(outer, notes), [smoothed(c, notes) for c in inner])
            for outer, inner in shapes
        ]
    outer, inner = shapes[0]
    may_shield = request.pole is not None and len(shapes) == 1 and outer.closed
    if may_shield and shapely.contains_xy(
        shapely.polygons(xy(outer.points)), *xy(np.array(request.pole))
    ):
        notes.append(f"read as a shield: {outer}")
        return Green([*map(plate, inner)], pole=request.pole, shield=plate(outer))
    for outer, inner in shapes:
        if inner:
            raise GeometryError(
                f"{inner[0]} lies inside {outer}, so the outside does not reach it. If the outer "
                "curve is a frame, leave it out with --layer; if it is a plate, leave out the other"
            )
    check_ajar([outer for outer, _ in shapes])
    plates = [plate(outer) for outer, _ in shapes]
    notes.append(
        f"read as {counted(len(plates), 'plate')} in the open plane, first {shapes[0].outer}"
    )
    if request.kind == "green":
        return Green(plates, pole=request.pole)
    return Flow(plates, request.angle or 0) if request.kind == "flow" else Circular.outside(plates)


def _in_far_field(body: Curve, inner: list[Curve], request: Request) -> Domain:
    if inner or not request.is_plain:
        raise GeometryError(
            "--far-field takes a single curve, and no corners, centre or --exterior"
        )
    return Ring(circle(middle(body.points), request.far_field or 0), plate(body))


def _domain(outer: Curve, inner: list[Curve], request: Request, notes: list[str]) -> Domain:
    if not outer.closed and not request.exterior:
        raise not_closed(outer.points[-1], outer.points[0])
    if not request.exterior:
        outer = without_whiskers(outer, notes)
    if inner and request.exterior:
        raise GeometryError(f"this map takes a single curve, but {inner[0]} lies inside {outer}")
    if request.marks or request.center is not None:  # a ring could be nothing else
        check_holes_show(outer, inner)
    if request.kind and request.center is not None:
        return Circular(plate(outer), request.center, holes=[plate(curve) for curve in inner])
    if request.center is not None:
        notes += [f"read as holes, which go to circular slits: {len(inner)} curves"] * bool(inner)
        return Interior(plate(outer), request.center, holes=[plate(curve) for curve in inner])
    if request.exterior and not request.marks:
        return Exterior(plate(outer))
    if len(inner) == 1 and not request.marks:
        notes.append(f"read as a ring between {outer} and {inner[0]}")
        return Ring(plate(outer), plate(inner[0]))
    if inner and not request.marks:
        raise UndecidedError(
            f"{len(inner)} curves lie inside {outer}, first {inner[0]}. A ring has one; give "
            "--corners or --electrodes to read them as insulating holes, or choose with --layer"
        )
    if inner:
        slits = sum(not curve.closed for curve in inner)
        notes.append(f"read as insulating holes: {len(inner) - slits} loops, {slits} slits")
    boundary, holes = plate(outer), [plate(curve) for curve in inner]
    corners = choose_corners(
        outer.sides if outer.closed else outer.sides.both_ways(), request, notes
    )
    return Quadrilateral(boundary, corners, holes=holes, exterior=request.exterior)


def _resolve_names(
    everything: list[Entry], entries: list[Entry], request: Request
) -> tuple[list[Entry], Request]:
    """Turn named electrodes into their ends, and drop those that are drawn over the outline."""
    electrodes = list(request.electrodes)
    for k, name in enumerate(electrodes):
        if not isinstance(name, str):
            continue
        own = named(everything, name)
        lines = [curve.styled(pen=None) for curve in built(own)]
        curve, *more = repaired(lines, Request(gap=request.gap), [])
        if more or curve.closed:
            raise GeometryError(f"the electrode {name!r} must be one open curve on the boundary")
        electrodes[k] = complex(curve.points[0]), complex(curve.points[-1])
        rest = [entry for entry in entries if not entry.is_named(name)]
        if others := built(rest):
            outline = shapely.multilinestrings([shapely.linestrings(xy(c.points)) for c in others])
            half = len(curve.sides) // 2
            halfway = shapely.points(xy(curve.sides.at(half, np.array(0.5))))
            if shapely.distance(halfway, outline) < 30 * NEAR * curve.sides.lengths[half]:
                entries = rest
    return entries, replace(request, electrodes=tuple(electrodes))


def _meant(shapes: list[Shape], request: Request, notes: list[str]) -> list[Shape]:
    """The one shape that corners, electrodes or a centre pick out, or else all."""
    curves = [curve for shape in shapes for curve in (shape.outer, *shape.inner)]
    if len(curves) == 1 or not (request.points or request.center is not None):
        return shapes
    if request.center is not None:
        shape = centred_shape(shapes, request.center)
    elif not (shape := marked_shape(shapes, request.points)) and len(shapes) > 1:
        # The marks may span features of a map, which abut under names of their own.
        features = [c.styled(layer=None) if c.style.is_feature else c for c in curves]
        more: list[str] = []
        joined = merge(features, coincidence(np.concatenate([c.points for c in curves])), more)
        if more and (shape := marked_shape(shapes_of(joined), request.points)):
            curves = joined
            notes += more
    if shape is None:
        return shapes
    used = {shape.outer, *shape.inner}
    others = [curve for curve in curves if curve not in used]
    _check_clear(shape.outer, [c for c in others if not c.style.is_feature])
    if others:
        notes.append(
            f"{shape.outer} was chosen; {len(others)} curves outside it were left out, "
            f"first {others[0]}"
        )
    return [shape]


def _check_clear(chosen: Curve, others: list[Curve]) -> None:
    """A curve that reaches into the chosen shape may be meant to change it, so it cannot be
    dropped.
    """
    outline = shapely.linestrings(xy(chosen.points))
    shapely.prepare(outline)
    for other in others:
        if not other.style.page and outline.intersects(shapely.linestrings(xy(other.points))):
            meeting = shapely.get_coordinates(
                outline.intersection(shapely.linestrings(xy(other.points)))
            )
            raise GeometryError(
                f"{other} touches or crosses {chosen} near {place(complex(*meeting[0]))}; "
                "choose with --layer, or put both on one layer to have them merged"
            )
