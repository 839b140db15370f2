"""Cut a ring along a curve of steepest descent, as in the paper's Algorithm 3.3."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array, cross
from ..errors import GeometryError
from ..geometry.domains import Quadrilateral, quadrilateral_of
from ..geometry.outline import U0, U1, V0, V1, Loop, assemble
from ..geometry.pieces import Spline, sides_of
from ..geometry.points import coincidence
from ..geometry.polyline import flatten, nearest
from ..geometry.sides import Sides
from .contours import trace
from .mapping import Mapping

CANDIDATES = 23  # levels of v; a prime, so that a symmetric ring offers unlike curves
CLEAR = 0.5  # of its length: a cut that is this far from all vertices is as good as any
LEAST_POINTS = 12


def cut(mapping: Mapping) -> Quadrilateral:
    """The cut ring. An angle δ between the cut and the true curve changes the energy by δ²."""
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
    return quadrilateral_of(assemble("quadrilateral", [loop], unbounded=outline.unbounded))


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
    # Space the points evenly in a blend of length and turning, since the spline has their noise.
    z, canonical = curves[best], mapping.canonical
    chords = np.diff(z)
    turning = np.abs(np.angle(chords[1:] / chords[:-1]))
    weight = np.abs(chords) / np.abs(chords).sum() + np.r_[turning, 0] + np.r_[0, turning]
    way = np.r_[0, np.cumsum(weight)]
    u = canonical.levels(mapping.forward(z)[0])[0]
    u = np.interp(np.linspace(0, way[-1], int(LEAST_POINTS * way[-1]) + 1), way, u)
    u[[0, -1]] = 0, 1
    return mapping.backward(canonical.point(u, np.full(len(u), levels[best])))


def _opened(sides: Sides, z: complex, towards: complex) -> Sides:
    """The loop, starting at its point nearest to z, on the face that looks `towards` a point."""
    close = coincidence(sides.samples)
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
