"""GeoJSON and WKT. Their coordinates are taken as those of a plane."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError

from ..drawings.curves import Drawing
from ..errors import GeometryError
from ..support.files import about, check_nesting, line_at, read_text

_WKT_START = re.compile(
    r"^(?=[ \t]*\"?(?:SRID|MULTI|POLYGON|LINE|POINT|GEOMETRYCOLL))", re.I | re.M
)


def read_drawing(path: Path) -> Drawing:
    """The rings and lines of all geometries; points are passed over."""
    text = read_text(path)
    check_nesting(text)
    drawing = Drawing()
    with np.errstate(all="ignore"):
        for geometry, names in _wkt(text) if path.suffix.lower() == ".wkt" else _geojson(text):
            _add(drawing, geometry, names)
    return drawing


def _add(drawing: Drawing, geometry: Any, names: list[str]) -> None:
    drawing.spend(1)
    if hasattr(geometry, "geoms"):
        for part in geometry.geoms:
            _add(drawing, part, names)
    elif not geometry.is_empty and geometry.geom_type != "Point":
        polygon = geometry.geom_type == "Polygon"
        for k, line in enumerate(shapely.get_rings(geometry) if polygon else [geometry]):
            z = shapely.get_coordinates(line).view(complex)[:, 0]
            drawing.add_vertices(z, False, names, is_hole=k > 0)


def _wkt(text: str) -> Iterator[tuple[Any, list[str]]]:
    """Geometries that each start on a line of their own."""
    text = re.sub(r"(?m)^[ \t]*(#|--).*", "", text)
    starts, depth, last = [0], 0, 0
    for match in _WKT_START.finditer(text):
        depth += text.count("(", last, match.start()) - text.count(")", last, match.start())
        starts += [last := match.start()] * (depth == 0)
    for start, end in zip(starts, [*starts[1:], len(text)], strict=True):
        if part := re.sub(r"(?i)^SRID=\d+;", "", text[start:end].strip().strip('";')):
            try:
                yield shapely.from_wkt(part), []
            except (ShapelyError, NotImplementedError) as error:
                raise GeometryError(
                    f"line {line_at(text, start)}: this is not WKT of straight sides: {error}"
                ) from None


def _geojson(text: str) -> Iterator[tuple[Any, list[str]]]:
    try:
        whole = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise GeometryError(f"this is not valid JSON: {error}") from None
    collection = isinstance(whole, dict) and isinstance(whole.get("features"), list)
    for k, item in enumerate(whole["features"] if collection else [whole], 1):
        with about(f"feature {k}"):
            if not isinstance(item, dict) or "type" not in item:
                raise GeometryError('this is not GeoJSON: it has no "type"')
            if (geometry := item.get("geometry") if item["type"] == "Feature" else item) is None:
                continue
            try:
                shape = shapely.geometry.shape(geometry)
            except (
                ShapelyError,
                ValueError,
                TypeError,
                LookupError,
                AttributeError,
                OverflowError,
            ) as error:
                raise GeometryError(f"its geometry is not valid: {error}") from None
        given = item.get("properties")
        labels = [item.get("id"), *(given.values() if isinstance(given, dict) else ())]
        yield shape, [label for label in labels if isinstance(label, str)]
