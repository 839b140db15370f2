"""GeoJSON and WKT, and the geometries that all maps are made of."""

from __future__ import annotations

import csv
import io
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError

from ..drawings.curves import Drawing, Style
from ..drawings.systems import DEGREES
from ..errors import GeometryError
from ..support.files import about
from ..support.limits import check_items
from .text import check_nesting, line_at, read_text

_KINDS = (
    "SRID=|MULTI|POLYGON|LINE|POINT|GEOMETRYCOLL|CIRCULAR|COMPOUND|CURVE|TRIANGLE|TIN|POLYHEDRAL"
)
_WKT_START = re.compile(rf"^(?=[ \t]*\"?(?:{_KINDS}))", re.IGNORECASE | re.MULTILINE)
WKT_CELL = re.compile(rf"(?:SRID=\d+;)?(?:{_KINDS})[A-Z ]*\([\s(A-Z]*[-+.\d]", re.IGNORECASE)
_DEPTHS = {
    "Point": 0,
    "MultiPoint": 1,
    "LineString": 1,
    "MultiLineString": 2,
    "Polygon": 2,
    "MultiPolygon": 3,
}


def read_drawing(path: Path) -> Drawing:
    """The rings and lines of all geometries; points are passed over."""
    text, drawing = _counted(read_text(path)), Drawing()
    if path.suffix.lower() == ".wkt":
        features, system = list(_wkt(text)), _system_in_wkt(text)
    else:
        whole = _json(text)
        features = list(_geojson(whole))
        system = _system_in_geojson(whole) or degrees_if_they_fit([one for one, _ in features])
    for geometry, names in features:
        add_geometry(drawing, geometry, names, system=system)
    return drawing


def degrees_if_they_fit(geometries: list[Any]) -> str:
    """GeoJSON and KML are defined in degrees, but people also use them for the plane."""
    reach = np.abs(shapely.get_coordinates(geometries)).max(axis=0, initial=0)
    return DEGREES if (reach <= [360, 90]).all() else ""


def _system_in_wkt(text: str) -> str:
    if len(codes := {int(code) for code in re.findall(r"(?i)SRID=(\d{1,9});", text)} - {0}) > 1:
        raise GeometryError(f"its geometries differ in their SRID: {sorted(codes)!s:.60}")
    return f"EPSG:{codes.pop()}" if codes else ""


def _system_in_geojson(whole: Any) -> str:
    """The member `crs` of the format of 2008, unless it names the default."""
    crs = whole.get("crs")
    properties = crs.get("properties") if isinstance(crs, dict) else {"name": crs}
    if not isinstance(properties, dict):
        return ""
    name = f"EPSG:{properties['code']}" if "code" in properties else properties.get("name")
    return name if isinstance(name, str) and "CRS8" not in name.replace(":", "").upper() else ""


def table_drawing(text: str) -> Drawing:
    """A table with a column of WKT, as QGIS and ogr2ogr write it. The other cells are names."""
    drawing, header = Drawing(), _counted(text).partition("\n")[0]
    geometries, system = list[str](), _system_in_wkt(text)

    def set_aside(match: re.Match[str]) -> str:  # they are longer than `csv` takes a field to be
        geometries.append(match[0].strip('"'))
        return f"\x01{len(geometries) - 1}"

    text = re.sub(
        rf'(?i)"(?={WKT_CELL.pattern})[^"]*+"|(?={WKT_CELL.pattern})[^\t|\n"]*\)', set_aside, text
    )
    try:
        rows = list(csv.reader(io.StringIO(text), delimiter=max(",;\t|", key=header.count)))
    except csv.Error as error:
        raise GeometryError(f"this is not valid CSV: {error}") from None
    for number, row in enumerate(rows, 1):
        names = [cell for cell in row if cell and "\x01" not in cell]
        with about(f"row {number}"):
            for k in re.findall("\x01(\\d+)", " ".join(row)):
                geometry = _from_wkt(geometries[int(k) % len(geometries)])
                add_geometry(drawing, geometry, names, system=system)
    return drawing


def _counted(text: str) -> str:
    check_items(text.count(",") / 5)  # a position has at most four
    check_nesting(text)
    return text


def add_geometry(
    drawing: Drawing, geometry: Any, names: list[str], layer: str = "", system: str = ""
) -> None:
    """Add the curves of a feature. Features that abut are one shape if their names are the same."""
    drawing.spend(1)
    try:
        parts, kind = list(getattr(geometry, "geoms", ())), geometry.geom_type
    except NotImplementedError:
        raise GeometryError(
            "circular strings and other curves are not read; densify them"
        ) from None
    for part in parts:
        add_geometry(drawing, part, names, layer, system)
    if geometry.is_empty or kind not in ("Polygon", "LineString", "LinearRing"):
        return
    all_names = (*names, layer) if layer else tuple(names)
    style = Style(all_names, all_names, object(), is_painted=kind == "Polygon", is_feature=True)
    heights = shapely.get_coordinates(geometry, include_z=True)[:, 2]
    if np.fmax.reduce(heights) > np.fmin.reduce(heights):
        drawing.note("the heights vary, and are ignored: the shape is the one seen from above")
    for k, line in enumerate(shapely.get_rings(geometry) if kind == "Polygon" else [geometry]):
        z = shapely.get_coordinates(line).view(complex)[:, 0]
        drawing.add_vertices(z, False, style._replace(is_hole=k > 0, system=system))


def _from_wkt(text: str) -> Any:
    try:
        with np.errstate(all="ignore"):
            return shapely.from_wkt(re.sub(r"(?i)^SRID=\d+;", "", text))
    except (ShapelyError, NotImplementedError, UnicodeError) as error:
        raise GeometryError(f"this is not WKT of straight sides: {error}") from None


def _wkt(text: str) -> Iterator[tuple[Any, list[str]]]:
    """Geometries that each start on a line of their own."""
    text = re.sub(r"(?m)^[ \t]*(#|--).*", "", text)
    starts, depth, last = [0], 0, 0
    for match in _WKT_START.finditer(text):
        depth += text.count("(", last, match.start()) - text.count(")", last, match.start())
        starts += [last := match.start()] * (depth == 0)
    for start, end in zip(starts, [*starts[1:], len(text)], strict=True):
        if part := text[start:end].strip().strip('";'):
            try:
                geometry = _from_wkt(part)
            except GeometryError as error:
                raise GeometryError(f"line {line_at(text, start)}: {error}") from None
            yield geometry, []


def _json(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise GeometryError(f"this is not valid JSON: {error}") from None


def _geojson(whole: Any) -> Iterator[tuple[Any, list[str]]]:
    is_collection = isinstance(whole, dict) and isinstance(whole.get("features"), list)
    for k, item in enumerate(whole["features"] if is_collection else [whole], 1):
        with about(f"feature {k}"):
            if not isinstance(item, dict) or "type" not in item:
                raise GeometryError('this is not GeoJSON: it has no "type"')
            geometry = item.get("geometry") if item["type"] == "Feature" else item
            shapes = [] if geometry is None else _shapes(geometry)
        given = item.get("properties")
        texts = [
            text
            for text in (given.values() if isinstance(given, dict) else ())
            if isinstance(text, str)
        ]
        names = [str(item["id"])] if type(item.get("id")) in (str, int, float) else []
        yield from ((shape, names + texts) for shape in shapes)


def _shapes(geometry: Any) -> list[Any]:
    """A position without an altitude gets NaN, and whatever follows the altitude is dropped."""
    kind = geometry.get("type") if isinstance(geometry, dict) else None
    if kind == "GeometryCollection" and isinstance(geometry.get("geometries"), list):
        return [shape for part in geometry["geometries"] for shape in _shapes(part)]
    if not isinstance(kind, str) or kind not in _DEPTHS:
        raise GeometryError(f"the type {kind!r:.40} is no geometry of GeoJSON")

    def flat(value: Any, depth: int) -> Any:
        if isinstance(value, list) and depth:
            return [flat(part, depth - 1) for part in value]
        if (
            not isinstance(value, list)
            or len(value) < 2
            or {type(x) for x in value[:2]} - {int, float}
        ):
            raise GeometryError(f"its geometry is not valid: {value!r:.40} is not a position")
        return [*value[:2], value[2] if value[2:] and type(value[2]) in (int, float) else np.nan]

    coordinates = flat(geometry.get("coordinates"), _DEPTHS[kind])
    try:
        with np.errstate(all="ignore"):
            return [shapely.geometry.shape({"type": kind, "coordinates": coordinates})]
    except (ShapelyError, ValueError, LookupError, OverflowError, TypeError) as error:
        raise GeometryError(f"its geometry is not valid: {error}") from None
