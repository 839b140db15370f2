"""Shapefiles, GeoPackage and KML, through pyogrio."""

from __future__ import annotations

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
from .gis import add_geometry, degrees_if_they_fit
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
    drawing, features = Drawing(), isolated("ogr", _checked_files(path))
    geometries = [shapely.from_wkb(binary) for *_, binary in features]
    of_kml = degrees_if_they_fit(geometries)
    for (layer, names, system, _), geometry in zip(features, geometries, strict=True):
        is_kml = path.suffix.lower() == ".kml"
        add_geometry(drawing, geometry, names, layer, of_kml if is_kml else system)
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


def extract(path: str) -> list[tuple[str, list[str], str, str]]:
    """Run in isolation: the layer, the names, the reference system and the WKB of each feature."""
    import pyogrio
    import pyogrio.raw

    pyogrio.set_gdal_config_options(
        {"SHAPE_RESTORE_SHX": not Path(path).with_suffix(".shx").exists()}
    )
    if path.endswith(".gpkg"):
        _check_straight(path)
    features, count = [], 0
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
        # A GeoPackage stands in for a missing system with one that it calls undefined.
        system = "" if "undefined" in (meta["crs"] or "undefined")[:40].lower() else meta["crs"]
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
                features.append(("" if layer == "map" else layer, names, system, binary.hex()))
    return features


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
