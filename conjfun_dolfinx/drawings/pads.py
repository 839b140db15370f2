"""Pads that a user points at."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np
import shapely

from ..errors import GeometryError
from ..geometry.curves.points import place
from ..support.arrays import xy
from ..support.limits import TYPED
from .choosing import named
from .corners import FAR
from .curves import Curve, Entry, built
from .request import Request

WELL_INSIDE = 0.2  # of a shape's area over its perimeter: a point nearer to the rim means a side
STUBBY = 8  # the most that a pad on the sheet's own layer is longer than it is wide


def pointed_pads(
    everything: list[Entry], chosen: list[Entry], request: Request, depth: float = WELL_INSIDE
) -> dict[int, Curve]:
    """For each electrode that is one point well inside a drawn shape, that shape."""
    points = {
        k: shapely.points(xy(np.array(given[0])))
        for k, given in enumerate(request.electrodes)
        if not isinstance(given, str) and len(given) == 1
    }
    if not points:
        return {}
    places = [_place(everything, given) for given in request.electrodes]
    first = _by_layer(chosen)
    pads: dict[int, Curve] = {}
    for k, point in points.items():
        others = shapely.geometrycollections(places[:k] + places[k + 1 :])
        pad = _pad(first, point, others, depth)
        if not pad and len(chosen) < len(everything) and not _is_on(first, point):
            pad = _pad(_by_layer(everything), point, others, depth)
        pads |= {k: pad} if pad else {}
    return pads


def check_stubby(pad: Curve, z: complex) -> None:
    """A long shape among those of the sheet is a stretch of track, which has a resistance."""
    corners = shapely.get_coordinates(shapely.oriented_envelope(cover_of(pad)))
    width, length = sorted(np.linalg.norm(np.diff(corners[:3], axis=0), axis=1))
    if length > STUBBY * width:
        raise GeometryError(
            f"the point {place(z)} lies in {pad}, which is {length:.3g} by {width:.3g}, and so "
            "seems to be a track and no pad; point at a pad, or give the two ends of a side"
        )


def _place(entries: list[Entry], electrode: Any) -> Any:
    if isinstance(electrode, str):
        electrode = [curve.points[0] for curve in built(named(entries, electrode))]
    return shapely.multipoints(xy(np.array(electrode, complex)))


def _by_layer(entries: list[Entry]) -> list[Curve]:
    """The curves of the layers that can be read."""
    layers: dict[object, list[Entry]] = {}
    for entry in entries:
        layers.setdefault(entry.style.layer, []).append(entry)
    curves = []
    for layer in layers.values():
        with suppress(GeometryError):
            curves += built(layer)
    return curves


def _is_on(curves: list[Curve], point: Any) -> bool:
    lines = [shapely.linestrings(xy(curve.points)) for curve in curves]
    return bool(
        shapely.dwithin(lines, point, [TYPED * c.sides.extent + c.sag for c in curves]).any()
    )


def cover_of(curve: Curve) -> Any:
    """What a loop or a track covers."""
    if curve.closed or not (pen := curve.style.pen):
        return curve.cover
    return curve.cover.buffer(pen.drawn_width / 2)


def _pad(curves: list[Curve], point: Any, others: Any, depth: float) -> Curve | None:
    """The smallest loop, or else the shortest track, around the point and clear of the others."""
    boxes = shapely.STRtree([curve.region for curve in curves])
    widest = max((c.style.pen.drawn_width for c in curves if c.style.pen), default=0)
    near, found = (
        shapely.box(point.x - widest, point.y - widest, point.x + widest, point.y + widest),
        [],
    )
    for curve in (curves[k] for k in sorted(boxes.query(near))):
        is_oval = bool(curve.style.pen and curve.style.pen.is_track) and len(curve.sides) == 1
        is_drill = curve.is_white or curve.style.is_hole
        if (curve.closed or is_oval) and not is_drill and not curve.style.page:
            cover = cover_of(curve)
            is_inside = cover.contains(point) and (
                point.distance(cover.boundary) > depth * cover.area / cover.length
            )
            if is_inside and not cover.dwithin(others, FAR * cover.area / cover.length):
                found.append(curve)
    found.sort(key=lambda curve: (not curve.closed, cover_of(curve).area))
    if len(found) > 1 and _is_ring(*found[:2]):
        return found[1]
    return found[0] if found else None


def _is_ring(inner: Curve, outer: Curve) -> bool:
    """Whether two mere outlines on one layer have one centre."""
    are_outlines = all(c.closed and not c.style.is_solid for c in (inner, outer))
    off_centre = inner.cover.centroid.distance(outer.cover.centroid)
    return (
        are_outlines
        and inner.style.layer == outer.style.layer
        and off_centre < FAR * inner.sides.extent
    )
