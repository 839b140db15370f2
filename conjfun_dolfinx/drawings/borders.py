"""Lines that cannot be told from a fill or from its ground, and so move its edge or cut it."""

from __future__ import annotations

import numpy as np
import shapely

from .curves import BLACK, WHITE, Curve, Pen
from .merging import union
from .tracks import band

HAIRLINE = 2e-3  # of a shape's mean width: a line below it only smooths the picture's edge
UNMEANT = 0.05  # likewise where nobody chose its width, as in the plots of layouts


def as_bordered(curves: list[Curve], close: float, notes: list[str]) -> list[Curve]:
    """Grow each fill by a line of its own colour, and shrink it by one of the ground's."""
    paints, below = {curve.style.paint for curve in curves} - {"", WHITE}, _fills_below(curves)
    is_alone = sum(not curve.style.page for curve in curves) == 1
    bodies: dict[object, list[Curve]] = {}
    for curve in curves:
        bodies.setdefault(curve.style.body if curve.closed else curve, []).append(curve)
    changed, hairlines = dict[Curve, list[Curve]](), []
    for loops in bodies.values():
        first, style = loops[0], loops[0].style
        if not (first.closed and style.pen and style.ink) or style.page or style.pen.is_track:
            continue
        paint = style.paint or BLACK * (style.is_black and is_alone)
        grounds = paints if paint == WHITE else {WHITE} if paint else set()
        grounds = grounds | {fill.style.paint for fill in below.get(first, []) if paint}
        if style.ink != paint and (style.ink not in grounds or style.pen.is_below):
            continue
        regions = np.array([loop.cover for loop in loops], object)
        depth = np.bincount(shapely.STRtree(regions).query(regions, "within")[0], None, len(loops))
        signs = np.where(depth % 2, 1, -1)
        mean_width = 2 * (signs @ shapely.area(regions)) / shapely.length(regions).sum()
        if (width := style.pen.drawn_width) > (
            HAIRLINE if style.pen.is_stated else UNMEANT
        ) * mean_width:
            fill = [
                loop.sides if loop.area * sign > 0 else loop.sides.reversed()
                for loop, sign in zip(loops, signs, strict=True)
            ]
            line = [part for loop in loops for part in band(loop, style.pen)]
            line = line if style.ink == paint else [part.reversed() for part in line]
            changed |= {loop: [] for loop in loops} | {first: union(fill + line, style, close)}
            notes.append(f"{first} is read as it is painted, with its stroke of width {width:.3g}")
        else:
            hairlines.append(f"the width {width:.3g} of the hairline around {first} is ignored")
    notes += hairlines[:1]
    return [part for curve in curves for part in changed.get(curve, [curve])]


def as_cut(curves: list[Curve], close: float, notes: list[str]) -> list[Curve]:
    """A line in the page's colour on a fill is a hole as wide as it is painted."""
    grounds = {WHITE, *(curve.style.paint for curve in curves if curve.style.page)}
    changed: dict[Curve, list[Curve]] = {}
    for line, fills in _fills_below(curves).items():
        style, fill, pen = line.style, fills[-1], line.style.pen
        is_on_shape = not fill.style.page and fill.style.paint not in grounds
        if style.paint or style.ink not in grounds or not is_on_shape:
            continue
        if pen and pen.is_stated and not pen.is_track and not _is_hairline(pen, fill):
            painted = style._replace(paint=style.ink, ink="", layer=style.ink, is_painted=True)
            changed[line] = [c for c in union(band(line, pen), painted, close) if c.area > 0]
            notes.append(f"{line} cuts a hole of its width {pen.drawn_width:.3g} into {fill}")
    return [part for curve in curves for part in changed.get(curve, [curve])]


def _is_hairline(pen: Pen, fill: Curve) -> bool:
    return bool(pen.drawn_width <= HAIRLINE * 2 * fill.cover.area / fill.cover.length)


def _fills_below(curves: list[Curve]) -> dict[Curve, list[Curve]]:
    """For the curves that have a line: the fills around them that were painted before, in turn."""
    lines = [curve for curve in curves if curve.style.ink]
    fills = [curve for curve in curves if curve.style.paint and curve.closed and lines]
    found: dict[Curve, list[Curve]] = {}
    if fills:
        tree = shapely.STRtree([line.cover for line in lines])
        for k, j in tree.query([fill.cover for fill in fills], "contains_properly").T:
            if fills[k].style.turn < lines[j].style.turn:
                found.setdefault(lines[j], []).append(fills[k])
    return found
