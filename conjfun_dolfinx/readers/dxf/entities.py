"""The exact curves of DXF entities, in their own coordinates."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from ezdxf.math import BSpline as Nurbs
from ezdxf.math import arc_angle_span_deg

from ...drawings.chaining import welded
from ...errors import GeometryError
from ...geometry.curves.fitting import split_at_stalls
from ...geometry.curves.pieces import PI, Spline, arc_sides, ellipse_sides, fitted_sides, sides_of
from ...geometry.curves.points import as_points, place
from ...geometry.curves.sides import DEGREE, NODES, Sides
from ...support.arrays import EPS, Array
from ...support.limits import check_curves

FILLS = ("HATCH", "MPOLYGON", "SOLID", "TRACE")
TILT = 1e-9  # of a plane against that of x and y
ROUNDED_TURN = 0.2  # degrees by which a full turn may be off, as 6.28 is
HATCH_GAP = 1e-3  # of its size, between the edges of a hatch


class Part(NamedTuple):
    """One curve, counted but not yet built."""

    size: int
    build: Callable[[], Sides | None]


def parts_of(entity: Any) -> list[Part] | None:
    """None if the entity is of a kind that is not read."""
    data = entity.dxf
    match kind := entity.dxftype():
        case "LINE":
            return [Part(1, lambda: _polyline([data.start, data.end], [0, 0], False))]
        case "CIRCLE" | "ARC":
            angles = (data.start_angle, data.end_angle) if kind == "ARC" else (0, 360)
            return [
                Part(1, lambda: _arc(data.center, abs(data.radius), 1j * abs(data.radius), *angles))
            ]
        case "ELLIPSE":
            return [Part(1, partial(_ellipse, entity))]
        case "LWPOLYLINE":
            rows = np.array(entity.lwpoints.values).reshape(-1, 5)
            return [_counted(rows[:, :2], rows[:, 4], entity.closed)]
        case "POLYLINE" if entity.is_2d_polyline or entity.is_3d_polyline:
            vertices = [
                v.dxf for v in entity.vertices if not v.dxf.flags & 16
            ]  # not a spline's frame
            return [
                _counted(
                    [v.location for v in vertices], [v.bulge for v in vertices], entity.is_closed
                )
            ]
        case "SPLINE":
            count = max(len(entity.control_points) - data.degree, len(entity.fit_points), 1)
            return [Part(count, partial(_spline_entity, entity))]
        case "SOLID" | "TRACE":
            return [_counted(entity.vertices(), [0] * 4, True)]
        case "HATCH" | "MPOLYGON":
            return [_hatch_path(path) for path in entity.paths if not path.path_type_flags & 8]
    return None


def width_of(entity: Any) -> float | None:
    """The width of a polyline, or 0; None if it varies."""
    data, widths = entity.dxf, np.zeros((1, 2))
    if entity.dxftype() == "LWPOLYLINE":
        widths = np.array(entity.lwpoints.values).reshape(-1, 5)[
            : None if entity.closed else -1, 2:4
        ]
        widths = widths if widths.any() else np.full((1, 2), data.const_width)
    elif entity.dxftype() == "POLYLINE" and entity.is_2d_polyline:
        start, end = data.default_start_width, data.default_end_width
        own = [
            (v.dxf.get("start_width", start), v.dxf.get("end_width", end)) for v in entity.vertices
        ]
        widths = np.array(own[: None if entity.is_closed else -1] or [(0, 0)])
    as_points(np.unique(widths), "width")
    return None if np.ptp(widths) else abs(float(widths[0, 0]))


def _flat(points: Iterable[Any]) -> Array:
    """Points of one height as complex numbers."""
    xyz = np.array([(*point, 0.0)[:3] for point in points], float).reshape(-1, 3)
    z = xyz[:, 0] + 1j * xyz[:, 1]
    as_points(z[~np.isfinite(z)], "point")
    if len(z) and np.ptp(xyz[:, 2]) > TILT * np.abs(z - z[0]).max():
        raise GeometryError(f"at {place(z[0])} it does not lie parallel to the plane of x and y")
    return z


def _arc(center: Any, major: complex, minor: complex, start: Any, end: Any) -> Sides | None:
    """Counter-clockwise between two angles in degrees."""
    as_points([major, minor, complex(start, end)], "radius or angle")
    span = arc_angle_span_deg(float(start), float(end))
    if not span or not major:
        return None
    is_full = span == 360 or -1e-9 < abs(end - start) - 360 < ROUNDED_TURN
    sweep = 2 * PI if is_full else PI * ((np.longdouble(end) - start) % 360) / 180
    return ellipse_sides(
        _flat([center])[0], major, minor, PI * start / 180, PI * start / 180 + sweep
    )


def _ellipse(entity: Any) -> Sides | None:
    data = entity.dxf
    major, minor = _flat([(0, 0, 0), data.major_axis, entity.minor_axis])[1:]
    start, end = (t * 180 / PI for t in (data.start_param, data.end_param))
    is_full = abs(abs(end - start) - 360) < ROUNDED_TURN or start == end
    return _arc(data.center, major, minor, start, start + 360 if is_full else end)


def _counted(points: Any, bulges: Any, closed: bool) -> Part:
    return Part(max(len(points) - (not closed), 0), partial(_polyline, points, bulges, closed))


def _polyline(points: Any, bulges: Any, closed: bool) -> Sides | None:
    z = _flat(points)
    z = np.append(z, z[:1]) if closed else z
    if len(z) < 2:
        return None
    if not np.any(bulges):
        return Sides.lines(z[:-1], z[1:])
    sweeps = 4 * np.arctan(as_points(bulges, "bulge").real.astype(np.longdouble))
    return Sides.join([arc_sides(*row) for row in zip(z, z[1:], sweeps, strict=False)])


def _spline_entity(entity: Any) -> Sides:
    check_curves(len(entity.control_points) - entity.dxf.degree)
    if entity.closed and not len(entity.control_points):
        z = _flat(entity.fit_points)
        return sides_of(Spline([*z, z[0]]))
    sides = _nurbs(entity.construction_tool())
    if entity.closed and abs(sides.tails[-1] - sides.heads[0]) > HATCH_GAP * sides.extent:
        raise GeometryError(
            "it is marked as closed, but its control points do not close it; "
            "convert it to a polyline in the CAD program"
        )
    return sides


def _nurbs(spline: Any) -> Sides:
    """One side for each interval between knots."""
    from scipy.interpolate import BSpline

    z, knots, degree = _flat(spline.control_points), np.array(spline.knots()), spline.degree
    weights = np.array(spline.weights() or np.ones(len(z)))
    top, bottom = (BSpline(knots, values, degree) for values in (weights * (z - z[0]), weights))
    ends = np.unique(knots[degree : len(z) + 1])
    if np.ptp(weights) or degree > DEGREE:
        parts = [fitted_sides(lambda t: top(t) / bottom(t), a, b, 1) for a, b in pairwise(ends)]
        return Sides.join(parts).shifted(z[0])
    s = NODES.astype(float)
    values = top(np.outer(ends[:-1], 1 - s) + np.outer(ends[1:], s)) / weights[0]
    return split_at_stalls(Sides.polynomials(values, len(ends) * EPS)).shifted(z[0])


def _hatch_path(path: Any) -> Part:
    if hasattr(path, "vertices"):
        return _counted([v[:2] for v in path.vertices], [v[2] for v in path.vertices], True)
    count = sum(len(getattr(edge, "control_points", "1")) for edge in path.edges)
    return Part(count, partial(_hatch_edges, path.edges))


def _hatch_edges(edges: list[Any]) -> Sides | None:
    parts = [sides for edge in edges if (sides := _hatch_edge(edge)) is not None]
    if not parts:
        return None
    sides, gaps = welded(Sides.join(parts), closed=True)
    for width, z in gaps:
        if width > HATCH_GAP * sides.extent:
            raise GeometryError(f"its edges leave a gap of {width:.3g} at {place(z)}")
    return sides


def _hatch_edge(edge: Any) -> Sides | None:
    if hasattr(edge, "knot_values"):
        return _nurbs(
            Nurbs(edge.control_points, edge.degree + 1, edge.knot_values, edge.weights or None)
        )
    if not hasattr(edge, "center"):
        return _polyline([edge.start, edge.end], [0, 0], False)
    if hasattr(edge, "radius"):
        sides = _arc(edge.center, edge.radius, 1j * edge.radius, edge.start_angle, edge.end_angle)
    else:
        major, start, end = (
            complex(*edge.major_axis),
            *np.degrees([edge.start_param, edge.end_param]),
        )
        is_full = arc_angle_span_deg(edge.start_angle, edge.end_angle) == 360
        sides = _arc(
            edge.center, major, 1j * edge.ratio * major, start, start + 360 if is_full else end
        )
    return sides if sides is None or edge.ccw else sides.reversed()
