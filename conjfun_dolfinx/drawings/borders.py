"""Fills whose line cannot be told from the fill or from the ground, and so moves their edge."""

from __future__ import annotations

import numpy as np
import shapely

from .curves import WHITE, Curve
from .merging import union
from .tracks import band

HAIRLINE = 2e-3  # of a shape's mean width: a line below it only smooths the picture's edge
UNMEANT = 0.05  # likewise where nobody chose its width, as in the plots of layouts
BLACK = "#000000"


def as_bordered(curves: list[Curve], close: float, notes: list[str]) -> list[Curve]:
    """Grow each fill by a line of its own colour, and shrink it by one of the ground's."""
    paints = {curve.style.paint for curve in curves} - {"", WHITE}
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
