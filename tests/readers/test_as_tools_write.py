"""Files as their own tools write them."""

import gzip
import json
import sqlite3
from contextlib import closing

import gdstk
import numpy as np
import pyogrio.raw
import pytest
import shapely
from samples import loops, read_with_notes

import conjfun_dolfinx as cf
from conjfun_dolfinx.readers import reading

ELL = [(0, 0, 1), (2, 0, 1), (2, 1, 1), (1, 1, -1), (1, 2, 1), (0, 2, 1)]


def area(path, **options):
    return loops(cf.read(path, **options))[0, 0]


def test_a_circle_of_oasis_is_a_circle(tmp_path):
    library = gdstk.Library()
    library.new_cell("TOP").add(gdstk.ellipse((1, 2), 3, tolerance=1e-4))
    library.write_oas(tmp_path / "disk.oas", circle_tolerance=1e-3)
    assert area(tmp_path / "disk.oas", exterior=True) == pytest.approx(9 * np.pi, rel=1e-12)


def test_optional_records_of_gdsii_are_passed_over(tmp_path):
    library = gdstk.Library()
    library.new_cell("TOP").add(gdstk.rectangle((0, 0), (3, 2)))
    library.write_gds(path := tmp_path / "box.gds")
    boundary, flags = b"\0\4\x08\0", b"\0\6\x26\1\0\0"
    path.write_bytes(path.read_bytes().replace(boundary, boundary + flags))
    assert area(path) == pytest.approx(6)


def test_the_latest_edit_of_a_geopackage(tmp_path):
    path, shapes = tmp_path / "map.gpkg", shapely.to_wkb([shapely.box(0, 0, k, 1) for k in (2, 5)])
    pyogrio.raw.write(path, shapes, [], [], geometry_type="Polygon", crs="EPSG:32633", layer="a")
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("DELETE FROM a WHERE fid = 2")
        database.commit()
        assert area(path) == pytest.approx(2)
    with pytest.raises(cf.GeometryError, match="projection"):
        cf.read(path, geographic=True)


def test_fields_of_kml_name_their_shapes(write):
    def mark(name, x):
        ring = f"{x},0 {x + 1},0 {x + 1},{x} {x},{x} {x},0"
        return (
            f'<Placemark><ExtendedData><Data name="k"><value>{name}</value></Data></ExtendedData>'
            f"<Polygon><outerBoundaryIs><LinearRing><coordinates>{ring}</coordinates>"
            "</LinearRing></outerBoundaryIs></Polygon></Placemark>"
        )

    path = write("two.kml", f"<kml><Document>{mark('lake', 2)}{mark('pond', 5)}</Document></kml>")
    assert area(path, layer="pond") == pytest.approx(5)


def test_a_shape_cut_at_the_date_line_is_whole_again(write):
    parts = [shapely.box(170, 0, 180, 5), shapely.box(-180, 0, -175, 5)]
    path = write("cut.geojson", json.dumps(shapely.MultiPolygon(parts).__geo_interface__))
    assert area(path, geographic=True) == pytest.approx(75)


@pytest.mark.parametrize("header", ["", "x y beta\n"])
@pytest.mark.parametrize("form", ["{} {} {}", "{:.18e} {:.18e} {:.18e}"])
def test_the_turns_of_gridgen(write, header, form):
    path = write("ell.txt", header + "\n".join(form.format(*row) for row in ELL))
    assert isinstance(cf.read(path), cf.Rectilinear)


@pytest.mark.parametrize(
    ("title", "end"), [("F3J", ""), ("Section", "\nThickness 12.5 at 30\n1 2")]
)
def test_the_words_around_an_aerofoil(write, title, end):
    t = np.linspace(0, 2 * np.pi, 21)
    rows = "\n".join(
        f"{x:.5f} {y:.5f}" for x, y in zip(0.5 + np.cos(t) / 2, np.sin(t) / 20, strict=True)
    )
    domain, _ = read_with_notes(write("wing.dat", f"{title}\n{rows}{end}\n"), exterior=True)
    assert loops(domain)[0, 0] == pytest.approx(10 * np.sin(np.pi / 10) / 40, rel=1e-3)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("%FSLAX46Y46*%\n%MOMM*%\nX0Y0D02*\n", "Gerber"),
        ("[Format] = 4.0\n[NumPoints] = 2\n0 0 0 0\n", "FEMM"),
        ("* a strip\nS strip 0 0 1 0\n", "FasterCap"),
    ],
)
def test_known_formats_are_refused_by_name(write, text, name):
    with pytest.raises(cf.GeometryError, match=f"this is a {name} file"):
        cf.read(write("shape.txt", text))


def test_the_limit_holds_once_unpacked(write, monkeypatch):
    path = write("box.csv.gz", gzip.compress(b"0,0\n2,0\n2,1\n0,1\n" + b"\n" * 5000))
    assert area(path) == pytest.approx(2)
    monkeypatch.setattr(reading, "FILE_BYTES", 1000)
    with pytest.raises(cf.GeometryError, match="unpacks to more than"):
        cf.read(path)
