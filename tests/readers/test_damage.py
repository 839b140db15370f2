"""A damaged file gives a domain or a `GeometryError`, and nothing else."""

import contextlib
import random

import gdstk
import pytest
from exact import ELL
from references import MESHES
from samples import pairs, write_layer

import conjfun_dolfinx as cf

SVG = """<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 90 90"><style>.a{fill:none;stroke:red}</style>
<clipPath id="k"><rect width="90" height="90"/></clipPath><symbol id="s" viewBox="0 0 4 4"><circle cx="2" cy="2" r="1"/></symbol>
<g transform="rotate(5,2,3)" clip-path="url(#k)"><path class="a" d="M10 10h50q9 9 0 20a9 8 3 0 1-9 9C40 50 30 50 10 40z"/>
<use href="#s" x="20" y="20" width="9" height="9"/></g></svg>"""
TEXTS = {
    "a.svg": SVG,
    "a.csv": 'name;x (mm);y (mm)\n"a #1";0;0\nb;2,5;0\nc;2;1\nd;0;1\n',
    "a.pol": "* basin\nL1\n4 2\n0.0 0.0\n2.0 0.0\n2.0 1.0\n0.0 1.0\n",
    "a.xy": "0 0 1*\n8 0 1\n8 3 1\n5 4\n0 3 1\n> more\nNaN NaN\n1+2i\n",
    "a.geojson": '{"type":"Feature","id":1,"geometry":{"type":"Polygon","coordinates":[[[0,0],[4,0],[4,4],[0,4]],[[1,1],[1,2],[2,1]]]}}',
}
SAMPLES = ["coax.dxf", "triangle-in-square.wkt", "circular-quadrilateral.toml", "bend.msh"]
COMPILED = ["a.shp", "a.gpkg", "a.kml", "a.gds", "bend.msh"]
WORDS = [
    b"",
    b"-",
    b"0",
    b"9",
    b"1e999",
    b"nan",
    b"\n",
    b'"',
    b"\0",
    b"\xff",
    b",",
    b" ",
    b"<",
    b"(",
    b"[]",
    b".",
]


def original(name, folder):
    path = folder / name
    if name in TEXTS or name in SAMPLES:
        path.write_text(TEXTS.get(name) or (MESHES / name).read_text())
    elif name == "a.gds":
        library = gdstk.Library()
        library.new_cell("top").add(
            gdstk.Polygon(pairs(ELL)), gdstk.FlexPath([(0, 0), (3, 0)], 1, simple_path=True)
        )
        library.write_gds(path)
    else:
        write_layer(path)
    return path


@pytest.mark.parametrize("name", dict.fromkeys([*TEXTS, *SAMPLES, *COMPILED]))
def test_damaged_files(name, tmp_path):
    path, rng, refused = original(name, tmp_path), random.Random(name), 0
    whole, count = path.read_bytes(), 3 if name in COMPILED else 80
    for k in range(count):
        data = bytearray(whole[: len(whole) // 2] if k == 0 else whole)
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data))
            data[at : at + rng.choice([0, 1, 1, 4, 20])] = rng.choice(WORDS)
        path.write_bytes(data)
        with contextlib.suppress(cf.GeometryError):
            refused += 1
            assert cf.read(path)._problem
            refused -= 1
    assert refused
