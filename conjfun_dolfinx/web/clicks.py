"""From clicks, which miss by some pixels, to the points that one would give to the command."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np
import shapely
from shapely.ops import nearest_points, polylabel

from ..drawings.choosing import chosen_entries
from ..drawings.copper import as_painted
from ..drawings.curves import Curve, Drawing, built
from ..drawings.pads import cover_of, pointed_pads
from ..drawings.repair import repaired
from ..drawings.request import Request
from ..errors import GeometryError
from ..support.arrays import xy

SMALL = 3  # times the reach of a click: the radius of a pad whose sides cannot be aimed at


def as_meant(drawing: Drawing, request: Request, reach: float) -> Request:
    """A click in a pad stands for the pad, and one within reach of a side for that side."""
    clicks = {k: one[0] for k, one in enumerate(request.electrodes) if not isinstance(one, str)}
    if not (clicks and reach):
        return request
    entries = as_painted(drawing.entries, [])
    chosen = chosen_entries(entries, request.layer)[0]
    sure, touched = (
        pointed_pads(entries, chosen, request),
        pointed_pads(entries, chosen, request, 0),
    )
    electrodes, curves = list(request.electrodes), built(chosen)
    with suppress(GeometryError):
        curves = repaired(curves, request, [])
    for k, z in clicks.items():
        if k not in sure:
            inside = _further_in(touched[k], z, reach) if k in touched else None
            electrodes[k] = (_onto_side(curves, z, reach) if inside is None else inside,)
    return replace(request, electrodes=tuple(electrodes))


def _further_in(pad: Curve, z: complex, reach: float) -> complex | None:
    cover = cover_of(pad)
    centre = polylabel(cover.convex_hull, pad.sides.extent / 100)
    is_small = centre.distance(cover.boundary) <= SMALL * reach
    return z + (complex(centre.x, centre.y) - z) / 3 if is_small else None


def _onto_side(curves: list[Curve], z: complex, reach: float) -> complex:
    lines = shapely.MultiLineString([xy(curve.points) for curve in curves])
    foot = complex(*nearest_points(lines, shapely.points(xy(np.array(z))))[0].coords[0])
    return foot if abs(foot - z) <= reach else z
