"""Cut a ring along a curve of steepest descent, as in the paper's Algorithm 3.3."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..domains.quadrilateral import Quadrilateral, quadrilateral_of
from ..errors import GeometryError
from ..geometry.curves.pieces import Spline, sides_of
from ..geometry.curves.polyline import flatten, nearest
from ..geometry.curves.sides import Sides
from ..geometry.outline import U0, U1, V0, V1, Loop, assemble
from ..maps.contours import trace
from ..maps.mapping import Mapping
from ..support.arrays import Array, cross

CANDIDATES = 23  # levels of v; a prime, so that a symmetric ring offers unlike curves
CLEAR = 0.5  # of its length: a cut that is this far from all vertices is as good as any
FIRST_KNOTS = 12
REFINEMENTS = 12
STRAY = 1e-6  # of the cut from its level, relatively; its square is the effect on the modulus


@np.errstate(all="ignore")
def cut(mapping: Mapping) -> Quadrilateral:
    """The cut ring."""
    outline = mapping.outline
    curve = _steepest_descent(mapping) - outline.origin
    outer = _opened(outline.sides.select(outline.label == U0), curve[0], curve[1])
    inner = _opened(outline.sides.select(outline.label == U1), curve[-1], curve[-2])
    curve[[0, -1]] = outer.heads[0], inner.heads[0]
    down = sides_of(Spline(curve.tolist()))
    start, end = down.start.copy(), down.end.copy()
    start[0], end[-1] = outer.heads[0], inner.heads[0]
    down = replace(down, start=start, end=end)
    parts = [outer, down, inner, down.reversed()]
    labels = np.repeat([U0, V0, U1, V1], [len(part) for part in parts])
    loop = Loop("the cut ring", Sides.join(parts).shifted(outline.origin), labels)
    return quadrilateral_of(assemble([loop], unbounded=outline.unbounded))


def _steepest_descent(mapping: Mapping) -> Array:
    """Points on the level curve of v that keeps best clear of the vertices, where it would bend."""
    levels = (np.arange(CANDIDATES) + 0.3) / CANDIDATES
    curves = trace(mapping, np.ones(CANDIDATES, int), levels, None, 1e-11)
    vertices, scores = mapping.outline.true_sides.heads.astype(complex) + mapping.outline.origin, []
    for z in curves:
        length = np.abs(np.diff(z)).sum()
        clearance = min(np.abs(vertices - point).min() for point in z) / length
        smallness = len(z) / 1000 + max(length / mapping.size - 1, 0)
        scores.append(min(clearance, CLEAR) / (1 + smallness))
    if np.isnan(scores).all():
        raise GeometryError("every curve of steepest descent that was tried runs through infinity")
    best = int(np.nanargmax(scores))
    return _knots(mapping, curves[best], levels[best])


def _knots(mapping: Mapping, traced: Array, level: float) -> Array:
    """So many points of a curve that their spline keeps to it, but too few to follow its noise."""
    image = mapping.image
    allowed = max(STRAY, 0.1 * image.error**0.5) / image.energy**0.5
    u = image.levels.of(mapping.forward(traced)[0])[0]
    u = np.interp(np.linspace(0, len(u) - 1, FIRST_KNOTS), np.arange(len(u)), u)
    u[[0, -1]] = 0, 1
    for _ in range(REFINEMENTS):
        z = mapping.backward(image.levels.point(u, np.full(len(u), level)))
        spline = sides_of(Spline(z.tolist()))
        middles = spline.at(np.arange(len(spline)), np.full(len(spline), 0.5)).astype(complex)
        off = ~(np.abs(image.levels.of(mapping.forward(middles)[0])[1] - level) <= allowed)
        if not off.any() or len(off) != len(u) - 1:
            break
        u = np.sort(np.r_[u, (u[:-1] + u[1:])[off] / 2])
    return z


def _opened(sides: Sides, z: complex, towards: complex) -> Sides:
    """The loop, starting at its point nearest to z, on the face that looks `towards` a point."""
    close = sides.coincidence
    found = {side: t for side, t, _ in reversed(nearest(flatten(sides, 0.3), z, close))}
    facing = next(
        side
        for side, t in found.items()
        if cross(sides.velocity(np.array(side), np.array(t)), np.array(towards - z)) > 0
    )
    for side in sorted(found, reverse=True):  # both faces of a slit
        sides = sides.split(side, found[side])
    later = np.arange(len(sides)) > facing + sum(side < facing for side in found)
    return Sides.join([sides.select(later), sides.select(~later)])
