"""GeoJSON, WKT, shapefiles, GeoPackage, KML and GDSII."""

import json
import sqlite3
import struct
import sys

import gdstk
import numpy as np
import pytest
import shapely
from exact import ELL, ELL_CORNERS
from samples import box, is_ell, loops, pairs, write_layer

import conjfun_dolfinx as cf

RING = pairs([*ELL, 0])
POLYGON = shapely.Polygon(RING)


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "kml"])
def test_a_feature_by_its_name(suffix, tmp_path):
    assert is_ell(
        cf.read(
            write_layer(tmp_path / f"a.{suffix}"), layer="basin", exterior=True, geographic=False
        )
    )


def test_arcs_in_a_geopackage_are_not_turned_into_chords(tmp_path):
    arc = b"GP\0\1" + struct.pack("<iBII6d", 4326, 1, 8, 3, 0, 0, 1, 1, 2, 0)
    with sqlite3.connect(path := write_layer(tmp_path / "a.gpkg")) as database:
        for (name,) in database.execute(
            "SELECT name FROM sqlite_master WHERE type = 'trigger'"
        ).fetchall():
            database.execute(f'DROP TRIGGER "{name}"')
        database.execute("UPDATE a SET geom = ? WHERE fid = 2", [arc])
    database.close()
    with pytest.raises(cf.GeometryError, match="circular strings"):
        cf.read(path, ELL_CORNERS)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.shp", "<OGRVRTDataSource/>", "does not start as"),
        ("a.kml", "<OGRVRTDataSource/>", "not <kml>"),
        ("a.kml", "<kml><NetworkLink><Link><href>b.kml</href></Link></NetworkLink></kml>", "NetworkLink"),
        ("a.wkt", f"GEOMETRYCOLLECTION({POLYGON.wkt}, CIRCULARSTRING(0 0, 1 1, 2 0))", "circular strings|straight sides"),
        ("a.kmz", "PK", "unpack it"),
    ],
)  # fmt: skip
def test_refusals(name, text, message, write):
    with pytest.raises(cf.GeometryError, match=message):
        cf.read(write(name, text))


@pytest.mark.parametrize(
    ("module", "name", "extra"), [("pyogrio", "a.shp", "gis"), ("gdstk", "a.gds", "layout")]
)
def test_a_missing_extra_is_named(module, name, extra, write, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf"\[{extra}\]"):
        cf.read(write(name, "data"))


def test_geojson_ids_positions_and_quotes(write):
    def feature(number, ring):
        geometry = {"type": "Polygon", "coordinates": [ring]}
        return {
            "type": "Feature",
            "id": number,
            "properties": {"size": '2" [['},
            "geometry": geometry,
        }

    ring = [[*point, 0, 5][: 2 + k % 3] for k, point in enumerate(RING)]
    features = [feature(k, pairs(box(5 * k, 5 * k + 1 + 1j))) for k in range(2, 50)] + [
        feature(1, ring)
    ]
    path = write("a.geojson", json.dumps({"type": "FeatureCollection", "features": features}))
    assert is_ell(cf.read(path, layer="1", exterior=True, geographic=False))


def test_wkt_in_a_table(write):
    text = f'WKT,name\n"{POLYGON.wkt}",basin\n"{shapely.box(5, 5, 6, 7).wkt}",isle\n'
    assert is_ell(cf.read(write("a.csv", text), layer="basin", exterior=True, geographic=False))


def test_a_layout_with_copies_paths_and_layers(tmp_path):
    library = gdstk.Library()
    tile = library.new_cell("tile").add(gdstk.rectangle((0, 0), (1, 1), 1))
    top = library.new_cell("top").add(gdstk.Reference(tile, columns=2, rows=1, spacing=(1, 0)))
    top.add(gdstk.FlexPath([(0.5, 0.5), (0.5, 1.5)], 1, ends="extended", simple_path=True, layer=1))
    top.add(gdstk.rectangle((0.2, 0.2), (0.4, 0.4), 1), gdstk.rectangle((0, 0), (9, 9), 2))
    library.write_gds(tmp_path / "a.gds")
    assert is_ell(cf.read(tmp_path / "a.gds", ELL_CORNERS, layer="1/0"))
    top.add(gdstk.FlexPath([(0, 0), (3, 4)], 2, ends="round", simple_path=True, layer=3))
    library.write_gds(tmp_path / "a.gds")
    assert loops(cf.read(tmp_path / "a.gds", layer="3", exterior=True))[0, 0] == pytest.approx(
        10 + np.pi
    )
    top.add(gdstk.Reference(tile, columns=30_000, rows=30_000, spacing=(1, 1)))
    library.write_gds(tmp_path / "a.gds")
    with pytest.raises(cf.GeometryError, match="more than the limit"):
        cf.read(tmp_path / "a.gds")
