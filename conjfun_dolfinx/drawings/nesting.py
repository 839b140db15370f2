"""How the loops and slits of a drawing lie in each other, and which of them a user means."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from ..errors import GeometryError
from ..geometry.curves.points import place
from ..support.arrays import xy
from .corners import FAR, NEAR
from .curves import LISTED, Curve
from .repair import AJAR

PROBES = 9  # points of a curve that vote on what it lies in


class Shape(NamedTuple):
    """A curve, and those within it."""

    outer: Curve
    inner: list[Curve]


def shapes_of(curves: list[Curve]) -> list[Shape]:
    """Each outermost curve with those inside it. An island in a hole is a shape of its own."""
    if len(curves) == 1:
        return [Shape(curves[0], [])]
    inside, around = _containment(curves)
    size, parent = np.abs([curve.area for curve in curves]), np.arange(len(curves))
    for k in np.argsort(-size[around], kind="stable"):  # the smallest comes last
        parent[inside[k]] = around[k]
    root = np.arange(len(curves))
    for k in np.argsort(-size, kind="stable"):
        is_island = curves[parent[k]].style.is_hole and not curves[k].style.is_hole
        root[k] = k if is_island else root[parent[k]]
    shapes = {k: Shape(curves[k], []) for k in np.unique(root)}
    for k in np.flatnonzero(root != np.arange(len(curves))):
        shapes[root[k]].inner.append(curves[k])
    for outer, _ in shapes.values():
        if outer.style.is_hole:
            raise GeometryError(f"{outer} is a hole, but does not lie inside its boundary")
    return list(shapes.values())


def nets_of(curves: list[Curve], among: list[int]) -> list[Shape]:
    """Those of some loops that bound metal on their layer, each with the curves inside it."""
    inside, around = _containment(curves)
    nets = []
    for k in among:
        style = curves[k].style
        depth = sum(curves[j].style.layer == style.layer for j in around[inside == k])
        if not (style.is_hole or (depth % 2 and not style.is_solid)):
            nets.append(Shape(curves[k], [curves[j] for j in inside[around == k]]))
    return nets


def _containment(curves: list[Curve]) -> tuple[np.ndarray, np.ndarray]:
    """All pairs of a curve and a larger one around it."""
    # Of several points the most tell, since a chord may cut a curve off from a close neighbour.
    probes = np.array([c.points[np.arange(PROBES) * len(c.points) // PROBES] for c in curves])
    points = shapely.STRtree(shapely.points(xy(probes.ravel())))
    around, probe = points.query([curve.region for curve in curves], "contains")
    pairs, votes = np.unique(np.column_stack([probe // PROBES, around]), axis=0, return_counts=True)
    inside, around = pairs[votes > 2].T
    size = np.abs([curve.area for curve in curves])
    return inside[size[around] > size[inside]], around[size[around] > size[inside]]


def shape_within(outer: Curve, shape: Shape) -> Shape:
    """One of a shape's curves, with those of the others that lie inside it."""
    if outer is shape.outer:
        return shape
    inside, around = _containment(shape.inner)
    return Shape(outer, [shape.inner[k] for k in inside[around == shape.inner.index(outer)]])


def marked_shape(shapes: list[Shape], points: list[complex]) -> Shape | None:
    """The shape on whose outline the points lie. What is around it is then a frame."""
    found = [
        (c, s) for s in shapes for c in (s.outer, *s.inner) if c is s.outer or not c.style.is_hole
    ]
    marks = shapely.points(xy(np.array(points)))
    lines = np.array([shapely.linestrings(xy(curve.points)) for curve, _ in found])
    miss = shapely.distance(lines[:, None], marks).max(axis=1)
    size = np.array([curve.sides.extent for curve, _ in found])
    fitting = np.flatnonzero(miss <= FAR * size)
    best, *others = fitting[np.argsort(miss[fitting], kind="stable")] if len(fitting) else [None]
    if best is None:
        return None
    if others and miss[others[0]] <= 2 * miss[best] + 1e-6 * size[best]:
        return None
    return shape_within(*found[best])


def centred_shape(shapes: list[Shape], center: complex) -> Shape | None:
    """The innermost shape around a point. A rectangle on a layer of its own is a frame."""

    def holds(curve: Curve) -> bool:
        return curve.closed and shapely.contains_xy(curve.region, center.real, center.imag)

    around = [shape for shape in shapes if holds(shape.outer)]
    shape = min(around, key=lambda shape: abs(shape.outer.area), default=None)
    while shape and _is_frame(shape) and (inner := [c for c in shape.inner if holds(c)]):
        if (largest := max(inner, key=lambda curve: abs(curve.area))).style.is_hole:
            break
        shape = shape_within(largest, shape)
    return shape


def _is_frame(shape: Shape) -> bool:
    outer = shape.outer
    is_box = abs(outer.area) > (1 - NEAR) * shapely.envelope(outer.region).area
    is_apart = all(curve.style.names[:1] != outer.style.names[:1] for curve in shape.inner)
    return bool(outer.style.page) or (is_box and is_apart)


def choices(shapes: list[Shape]) -> str:
    """For a message."""
    listed = "; ".join(f"{k}: {shape.outer}" for k, shape in enumerate(shapes[:LISTED], 1))
    return f"choose one by its name or number with --layer. {listed}"


def check_ajar(curves: list[Curve]) -> None:
    """Refuse a loop with gaps, which would otherwise pass for slits."""
    slits = [curve for curve in curves if not curve.closed]
    if not slits:
        return
    ends = np.array([slit.points[[0, -1]] for slit in slits]).ravel()
    points = shapely.points(xy(ends))
    end, nearest = shapely.STRtree(points).query_nearest(points, exclusive=True, all_matches=False)
    other = np.arange(len(ends))
    other[end] = nearest
    lengths = np.repeat([slit.sides.lengths.sum() for slit in slits], 2)
    near = np.abs(ends[other] - ends) < AJAR * lengths
    # Parallel strips have close ends too, but those do not point at each other.
    heading = np.array([slit.points[[0, -1]] - slit.points[[1, -2]] for slit in slits]).ravel()
    near &= np.abs(np.angle(heading * heading[other].conj())) > 0.1
    for k in np.flatnonzero(near[0::2] & near[1::2])[:1]:
        raise not_closed(ends[2 * k], ends[other[2 * k]])


def not_closed(end: complex, start: complex) -> GeometryError:
    """The refusal of a gap."""
    return GeometryError(
        f"the outline does not close: there is a gap of {abs(end - start):.3g} "
        f"from {place(end)} to {place(start)}; --gap sets how wide a gap may be"
    )
