"""DXF drawings, in world coordinates. ezdxf parses the file."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ..drawings.curves import Drawing
from ..errors import GeometryError
from ..geometry.pieces import PI, arc_sides, ellipse_sides, fitted_sides
from ..geometry.points import as_points, place
from ..geometry.sides import Sides
from ..support.files import about, check_size, read_text
from ..support.limits import NESTING

_ANNOTATIONS = {
    "TEXT",
    "MTEXT",
    "ATTDEF",
    "DIMENSION",
    "LEADER",
    "MULTILEADER",
    "POINT",
    "VIEWPORT",
}
TILT = 1e-9  # of a plane against that of x and y


def read_drawing(path: Path) -> Drawing:
    """The curves of the model space, named by their layers. Blocks are put in place."""
    from ezdxf.math import Matrix44

    logging.getLogger("ezdxf").addHandler(logging.NullHandler())
    drawing, skipped = Drawing(), Counter[str]()
    try:
        document = _document(path)
        with np.errstate(all="ignore"):
            _add(drawing, skipped, document.modelspace(), Matrix44(), "0", 0)
    except (GeometryError, OSError):
        raise
    except Exception as error:  # on a damaged file ezdxf raises errors of many types
        reason = str(error) or "it is cut off"
        raise GeometryError(f"this is not a valid DXF file: {reason}") from None
    if skipped:
        listed = ", ".join(f"{count} {kind}" for kind, count in skipped.items())
        if not drawing.curves:
            raise GeometryError(f"the file holds no curves, only {listed}")
        drawing.notes.append(f"passed over: {listed}")
    return drawing


def _document(path: Path) -> Any:
    import io

    from ezdxf.filemanagement import read, readfile
    from ezdxf.lldxf.validator import is_binary_dxf_file

    check_size(path)
    if is_binary_dxf_file(str(path)):
        return readfile(path)
    return read(io.StringIO(read_text(path).lstrip("\n")))


def _add(
    drawing: Drawing,
    skipped: Counter[str],
    entities: Iterable[Any],
    matrix: Any,
    inherited: str,
    depth: int,
) -> None:
    if depth > NESTING:
        raise GeometryError(f"blocks are nested deeper than the limit of {NESTING}")
    for entity in entities:
        drawing.spend(1)
        kind, layers = entity.dxftype(), entity.doc.layers
        if kind in _ANNOTATIONS or entity.dxf.invisible:
            continue
        layer = inherited if entity.dxf.layer == "0" else entity.dxf.layer
        if layer in layers and (layers.get(layer).is_off() or layers.get(layer).is_frozen()):
            skipped[f"on the hidden layer {layer}"] += 1
        elif kind == "INSERT":
            drawing.spend(entity.mcount)
            if (block := entity.block()) is None:
                raise GeometryError(f"the block {entity.dxf.name!r} is inserted but not defined")
            for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                _add(drawing, skipped, block, copy.matrix44() @ matrix, layer, depth + 1)
        else:
            with about(f"the {kind} with handle {entity.dxf.handle} on layer {layer}"):
                if (sides := _sides(entity)) is None:
                    skipped[kind] += 1
                else:
                    drawing.add(_placed(sides, entity, matrix), [layer])


def _placed(sides: Sides, entity: Any, matrix: Any) -> Sides:
    """From an entity's own coordinates to those of the world."""
    frame = entity.ocs()
    in_world = entity.dxftype() in ("LINE", "ELLIPSE", "SPLINE")
    if frame.transform and not (in_world or getattr(entity, "is_3d_polyline", False)):
        matrix = frame.matrix @ matrix
    x, y, origin = matrix.ux, matrix.uy, matrix.origin
    if abs(x.z) + abs(y.z) > TILT * x.magnitude:
        raise GeometryError("it does not lie parallel to the plane of x and y")
    return sides.mapped(complex(x.x, x.y), complex(y.x, y.y), complex(origin.x, origin.y))


def _flat(points: Iterable[Any]) -> Any:
    """Points of one height as complex numbers."""
    xyz = np.array([(*point, 0.0)[:3] for point in points], float).reshape(-1, 3)
    z = as_points(xyz[:, 0] + 1j * xyz[:, 1], "point")
    if len(z) and np.ptp(xyz[:, 2]) > TILT * np.abs(z - z[0]).max():
        raise GeometryError(f"at {place(z[0])} it does not lie parallel to the plane of x and y")
    return z


def _sides(entity: Any) -> Sides | None:
    data = entity.dxf
    match kind := entity.dxftype():
        case "LINE":
            z = _flat([data.start, data.end])
            return Sides.lines(z[:1], z[1:])
        case "CIRCLE" | "ARC":
            start, end = (data.start_angle, data.end_angle) if kind == "ARC" else (0, 360)
            sweep = np.longdouble((end - start) % 360 or 360 * (start != end))
            t0, radius = PI * start / 180, abs(data.radius)
            return _ellipse(_flat([data.center])[0], radius, 1j * radius, t0, PI * sweep / 180)
        case "ELLIPSE":
            major, minor = _flat([(0, 0, 0), data.major_axis, entity.minor_axis])[1:]
            sweep = (data.end_param - data.start_param) % (2 * PI)
            sweep = 2 * PI if min(sweep, 2 * PI - sweep) < 1e-9 else sweep
            return _ellipse(_flat([data.center])[0], major, minor, data.start_param, sweep)
        case "LWPOLYLINE":
            rows = entity.get_points("xyb")
            return _polyline(
                _flat(row[:2] for row in rows), [row[2] for row in rows], entity.closed
            )
        case "POLYLINE" if entity.is_2d_polyline or entity.is_3d_polyline:
            rows = [v.dxf for v in entity.vertices if not v.dxf.flags & 16]  # not a spline's frame
            z = _flat(row.location for row in rows)
            return _polyline(z, [row.bulge for row in rows], entity.is_closed)
        case "SPLINE":
            return _spline(entity.construction_tool())
    return None


def _ellipse(center: complex, major: complex, minor: complex, t0: Any, sweep: Any) -> Sides | None:
    as_points([major, minor, complex(t0, sweep)], "radius or angle")
    return ellipse_sides(center, major, minor, t0, t0 + sweep) if sweep and major else None


def _polyline(z: Any, bulges: list[float], closed: bool) -> Sides | None:
    z = np.r_[z, z[:1]] if closed else z
    if len(z) < 2:
        return None
    if not as_points(bulges, "bulge").any():
        return Sides.lines(z[:-1], z[1:])
    sweeps = 4 * np.arctan(np.array(bulges, np.longdouble))
    return Sides.join([arc_sides(*row) for row in zip(z, z[1:], sweeps, strict=False)])


def _spline(spline: Any) -> Sides:
    """A NURBS curve, one side for each interval between knots."""
    from scipy.interpolate import BSpline

    z, knots, degree = _flat(spline.control_points), np.array(spline.knots()), spline.degree
    weights = np.array(spline.weights() or np.ones(len(z)))
    top, bottom = (BSpline(knots, values, degree) for values in (weights * (z - z[0]), weights))
    spans = pairwise(np.unique(knots[degree : len(z) + 1]))
    parts = [fitted_sides(lambda t: top(t) / bottom(t), a, b, 1) for a, b in spans]
    return Sides.join(parts).shifted(z[0])
