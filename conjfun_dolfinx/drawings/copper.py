"""A picture of copper: the pads are fills, and the tracks are lines of the same colour."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
import shapely

from ..errors import GeometryError
from ..support.arrays import xy
from .curves import WHITE, Entry, built


def as_painted(entries: list[Entry], notes: list[str]) -> list[Entry]:
    """Where round lines run out of fills of their colour, all that has it is one solid layer."""
    inks = {e.style.ink for e in entries if e.style.pen and e.style.pen.cap == "round"}
    for colour in sorted(inks & {entry.style.paint for entry in entries} - {"", WHITE}):
        own = [k for k, entry in enumerate(entries) if _colour(entry) == colour]
        if _has_tracks([entries[k] for k in own]):
            notes.append(f"all that is painted {colour:.40} is read as one layer of copper")
            drills = [k for k, entry in enumerate(entries) if _colour(entry) == WHITE]
            holes = _holes([entries[k] for k in own])
            entries = list(entries)
            for k in own + drills:
                entries[k] = _solid(entries[k], id(entries[k]) in holes)
    return entries


def _colour(entry: Entry) -> str:
    """The one colour that it has, if it is no page."""
    colours = {entry.style.paint, entry.style.ink} - {""}
    return colours.pop() if len(colours) == 1 and not entry.style.page else ""


def _has_tracks(entries: list[Entry]) -> bool:
    with suppress(GeometryError):  # it comes again if these curves are wanted
        curves = built(entries)
        fills = shapely.STRtree([c.cover for c in curves if c.closed and c.style.paint])
        for line in (c for c in curves if not c.closed and c.style.pen):
            meets = fills.query(shapely.multipoints(xy(line.points[[0, -1]])), "intersects")
            if len(meets) and not len(fills.query(line.cover, "covered_by")):
                return True
    return False


def _holes(entries: list[Entry]) -> set[int]:
    """The ids of the loops that lie in an odd number of others of their path."""
    bodies: dict[object, list[Entry]] = {}
    for entry in entries:
        if entry.style.paint:
            bodies.setdefault(entry.style.body, []).append(entry)
    holes = set()
    for body in (body for body in bodies.values() if len(body) > 1):
        loops = [(entry, c) for entry in body for c in built([entry]) if c.closed]
        regions = np.array([curve.cover for _, curve in loops], object)
        inside = shapely.STRtree(regions).query(regions, "within")[0]
        for (entry, loop), depth in zip(loops, np.bincount(inside) - 1, strict=False):
            if depth and entry.style.pen:
                raise GeometryError(
                    f"{loop} is a hole in a fill that also has a line; convert the line to an "
                    "outline in the drawing program"
                )
            holes |= {id(entry)} if depth % 2 else set()
    return holes


def _solid(entry: Entry, is_hole: bool) -> Entry:
    pen = entry.style.pen and entry.style.pen._replace(is_track=True)
    style = entry.style._replace(layer=_colour(entry), is_solid=True, is_hole=is_hole, pen=pen)
    return entry._replace(style=style)
