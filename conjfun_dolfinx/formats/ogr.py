"""Shapefiles, GeoPackage and KML, through pyogrio."""

from __future__ import annotations

import re
import sqlite3
import warnings
from contextlib import closing
from pathlib import Path
from typing import Any

import shapely

from ..drawings.curves import Drawing
from ..errors import GeometryError
from ..support.backend import check_extra
from ..support.files import about, check_size
from ..support.limits import check_items
from .gis import add_geometry
from .isolation import isolated
from .markup import read_xml

# GDAL tells a format by its content, and some formats point at other files or at the network.
_SIGNATURES = {".shp": b"\0\0\x27\x0a", ".gpkg": b"SQLite format 3\0"}
_BESIDE_SHP = (".shx", ".dbf", ".prj", ".cpg")
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)  # in a GeoPackage's blob, by its flags
_NOT_SHAPES = "styleUrl", "Schema", "ExtendedData", "Overlay"
_AND = "\u241f"  # between the fields of a placemark
_NOT_NAMES = ("altitudeMode", "icon")


def read_drawing(path: Path) -> Drawing:
    """The features of all layers, named by their text fields and their layer."""
    check_extra("pyogrio", "gis", f"reading a {path.suffix.lower()} file")
    drawing, found = Drawing(), isolated("ogr", _checked_files(path))
    drawing.in_degrees = found["in_degrees"]
    for layer, names, binary in found["features"]:
        add_geometry(drawing, shapely.from_wkb(binary), names, layer)
    return drawing


def _checked_files(path: Path) -> dict[str, bytes]:
    from xml.etree.ElementTree import tostring

    check_size(path)
    if (suffix := path.suffix.lower()) == ".kml":
        root = read_xml(path)
        tags = [str(element.tag).rpartition("}")[2] for element in root.iter()]
        if tags[0] != "kml":
            raise GeometryError(f"the outermost element is <{tags[0]:.40}>, not <kml>")
        if "NetworkLink" in tags:
            raise GeometryError(
                "it has a <NetworkLink> to another file, which is not read; save a copy without it"
            )
        _simplify_kml(root)
        return {"map.kml": tostring(root, "utf-8", xml_declaration=True)}
    files = {f"map{suffix}": path.read_bytes()}
    if not files[f"map{suffix}"].startswith(_SIGNATURES[suffix]):
        raise GeometryError(f"it does not start as a {suffix} file does")
    # A database's latest edits may still be in a journal beside it.
    others = {f"{suffix}{end}": [Path(f"{path.resolve()}{end}")] for end in ("-wal", "-journal")}
    if suffix == ".shp":
        others = {
            end: [path.with_suffix(end), path.with_suffix(end.upper())] for end in _BESIDE_SHP
        }
    for end, candidates in others.items():
        for beside in candidates:
            if beside.is_file() and beside.stat().st_size:
                with about(beside.name):
                    check_size(beside)
                    files[f"map{end}"] = beside.read_bytes()
    return files


def _simplify_kml(root: Any) -> None:
    """Drop links and pictures. Fields go into the description, which all of GDAL's drivers read."""
    for element in root.iter():
        element.tag, element.attrib = str(element.tag).rpartition("}")[2], {}
    for mark in root.iter("Placemark"):
        fields = [*mark.findall("description"), *mark.iter("value"), *mark.iter("SimpleData")]
        mark[:] = [child for child in mark if child.tag != "description"]
        mark.append(mark.makeelement("description", {}))
        mark[-1].text = _AND.join((f.text or "").strip() for f in fields)
    for element in root.iter():
        element[:] = [child for child in element if not child.tag.endswith(_NOT_SHAPES)]


def _in_degrees(path: str, layer: str) -> bool | None:
    """By the text of its reference system, of which pyogrio gives only a number."""
    text = "GEOGCS" if path.endswith(".kml") else ""
    if path.endswith(".gpkg"):
        query = "SELECT s.* FROM gpkg_spatial_ref_sys s JOIN gpkg_geometry_columns USING (srs_id)"
        with closing(sqlite3.connect(path)) as database:
            text = str(database.execute(f"{query} WHERE table_name = ?", [layer]).fetchall())
    elif (beside := Path(path).with_suffix(".prj")).exists():
        text = beside.read_text("latin-1")
    return (
        False
        if re.search(r"(?i)PROJ(CS|CRS)\b", text)
        else bool(re.search(r"GEO[GD]CR?S\b", text)) or None
    )


def extract(path: str) -> dict[str, Any]:
    """Run in isolation: the layer, the names and the WKB of each feature."""
    import pyogrio
    import pyogrio.raw

    pyogrio.set_gdal_config_options(
        {"SHAPE_RESTORE_SHX": not Path(path).with_suffix(".shx").exists()}
    )
    if path.endswith(".gpkg"):
        _check_straight(path)
    features, count, systems = [], 0, set()
    for layer, kind in pyogrio.list_layers(path):
        if kind is None:
            continue
        with warnings.catch_warnings(record=True, action="always") as caught:
            meta, _, geometries, fields = pyogrio.raw.read(path, layer=layer)
        for warning in caught:
            if issubclass(warning.category, RuntimeWarning) and "winding" not in str(
                warning.message
            ):
                raise ValueError(str(warning.message))
        systems.add(_in_degrees(path, layer))
        texts = [
            v for name, v in zip(meta["fields"], fields, strict=True) if name not in _NOT_NAMES
        ]
        for k, binary in enumerate(geometries):
            if binary is None and path.endswith(".shp") and not _has_null_shapes(path):
                raise ValueError(f"feature {k + 1} cannot be read")
            if binary is not None:
                check_items(count := count + shapely.get_num_coordinates(shapely.from_wkb(binary)))
                words = _AND.join(v[k] for v in texts if isinstance(v[k], str))
                names = list(filter(None, words.split(_AND)))
                features.append(("" if layer == "map" else layer, names, binary.hex()))
    return {
        "features": features,
        "in_degrees": max((s for s in systems if s is not None), default=None),
    }


def _has_null_shapes(path: str) -> bool:
    """A record without a shape is two words long; GDAL gives nothing for a damaged one either."""
    index = Path(path).with_suffix(".shx").read_bytes()[100:]
    return any(index[k + 4 : k + 8] == b"\0\0\0\2" for k in range(0, len(index), 8))


def _check_straight(path: str) -> None:
    """pyogrio would turn arcs into chords without a word."""
    with closing(sqlite3.connect(path)) as database:
        tables = database.execute(
            "SELECT table_name, column_name FROM gpkg_geometry_columns"
        ).fetchall()
        for table, column in tables:
            quoted = ['"' + name.replace('"', '""') + '"' for name in (column, table)]
            for (blob,) in database.execute(
                "SELECT {0} FROM {1} WHERE {0} NOT NULL".format(*quoted)
            ):
                with about(f"layer {table}"):
                    try:
                        geometry = shapely.from_wkb(blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :])
                    except NotImplementedError:
                        raise GeometryError(
                            "circular strings and other curves are not read; densify them"
                        ) from None
                    add_geometry(Drawing(), geometry, [])
