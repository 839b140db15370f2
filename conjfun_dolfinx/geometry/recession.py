"""The metal of a line: how its surface moves as it recedes, and how thick it is."""

from __future__ import annotations

import numpy as np
import shapely

from ..errors import GeometryError
from ..support.arrays import Array, cross, dot, xy
from .curves.polyline import Polyline, flatten
from .curves.sides import NODES, Sides
from .layout import Layout
from .motion import velocity
from .outline import U0, U1

KNIFE = 1e-3  # radians: a sharper edge of metal counts as having no thickness
CREVICE = 1e-2  # radians: a narrower angle between metals holds no field at its tip
BEND = 0.01  # radians, of the chords that stand for the metal's surface


def _is_metal(layout: Layout) -> Array:
    return layout.is_true & (layout.glue < 0) & np.isin(layout.label, (U0, U1))


def recession(layout: Layout) -> Sides:
    """The velocity of the sides as all metal recedes at unit speed, keeping its corners sharp."""
    sides, is_metal = layout.sides, _is_metal(layout)
    for k in np.flatnonzero(is_metal & (layout.twin >= 0))[:1]:
        raise _no_thickness(layout, sides.at(k, 0.5))
    t = np.minimum(sides.knots[:, None] + sides.width[:, None] * NODES.astype(float), 1)
    normal = -1j * _headings(sides, sides.side[:, None], t) * is_metal[sides.side, None]
    at_head, at_tail = normal[sides.first[:-1], 0], normal[sides.first[1:] - 1, -1]

    # A corner moves with the V for which V·a = V·b = 1, where a and b are the two normals.
    a, b = np.zeros((2, len(sides)), complex)
    a[layout.junction[layout.after[is_metal]]] = at_tail[is_metal]
    b[layout.junction[is_metal]] = at_head[is_metal]
    turn = np.angle(b * a.conj())
    for k in np.flatnonzero((np.abs(turn) > np.pi - KNIFE) & (layout.angles > np.pi))[:1]:
        raise _no_thickness(layout, sides.heads[k])
    is_crevice = np.abs(turn) > np.pi - np.where(turn > 0, CREVICE, KNIFE)
    corner = ((a + b) / np.where(is_crevice, np.inf, 1 + dot(a, b)))[layout.junction]

    heads, tails = corner - at_head, corner[layout.after] - at_tail
    heads, tails = (
        np.where(is_crevice[layout.junction[vertex]] & is_metal, 0, shift)[sides.side, None]
        for vertex, shift in ((slice(None), heads), (layout.after, tails))
    )
    # The slide that a corner needs must follow the side, so that it leaves the shape alone.
    turned = [np.where(end != 0, end.conj(), 1)[sides.side, None] for end in (at_head, at_tail)]
    slide = (1 - t) * heads * turned[0] + t * tails * turned[1]
    values = np.where(is_metal[sides.side, None], normal * (1 + slide), slide)
    own = sides.through(values.astype(np.clongdouble), sides.curved)
    return velocity(layout, [(1, own.select(layout.is_true))])


def _headings(sides: Sides, side: Array, t: Array) -> Array:
    return np.exp(1j * np.angle(sides.velocity(side, t)))


def _no_thickness(layout: Layout, z: Array) -> GeometryError:
    return GeometryError(
        f"the metal at {layout.place(complex(z + layout.origin))} has no thickness, so its loss is "
        "infinite in this model. Draw it as a polygon with its true thickness"
    )


def thinnest_metal(layout: Layout) -> float:
    """The least way through the metal, along the normal at the middle of a side or of a span."""
    sides = layout.sides.select(_is_metal(layout))
    spans, surface = Polyline.by_span(sides), flatten(sides, BEND)
    middle = spans.t.mean(axis=1)
    start = sides.at(spans.side, middle).astype(complex)
    way, tree = -1j * _headings(sides, spans.side, middle), shapely.STRtree(surface.segments)
    reach = spans.length.min()
    while reach < 8 * sides.extent:  # short rays first, since each meets few chords
        rays = shapely.linestrings(xy(np.column_stack([start, start + reach * way])))
        ray, chord = tree.query(rays, "intersects")
        rise = cross(way[ray], surface.chord[chord])
        depth = cross(surface.ends[chord, 0] - start[ray], surface.chord[chord])
        if (leaves := rise < 0).any():
            return float((depth[leaves] / rise[leaves]).min())
        reach *= 4
    return np.inf
