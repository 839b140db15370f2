"""SVG, DXF, GeoJSON, WKT and gmsh files, and the corners on them."""

import json
from functools import partial

import numpy as np
import pytest
import references
from exact import ELL, ELL_CORNERS, ELL_MODULUS, eccentric_modulus
from references import MESHES
from samples import dxf_file, has_modulus, svg

import conjfun_dolfinx as cf
from conjfun_dolfinx.support.backend import require

BEND = 2 * np.log(2) / np.pi  # a quarter of the annulus 1 < |z| < 2, from end to end
BEND_CORNERS = np.array([1j, 1, 2, 2j])
COAX = eccentric_modulus(4, 1, 1.5)
PAIRS = [(z.real, z.imag) for z in ELL.tolist()]
WKT = ", ".join(f"{x} {y}" for x, y in [*PAIRS, PAIRS[0]])


@pytest.mark.parametrize(
    ("body", "corners", "exact"),
    [
        ('<path d="M0 0h2v1H1V2L0 2z"/><text>label</text>', ELL_CORNERS, ELL_MODULUS),
        ('<polygon points="0,0 2,0 2,1 1,1 1,2 0,2"/><rect width="9" height="9" style="display:none"/>', ELL_CORNERS, ELL_MODULUS),
        ('<path d="M1 0 2 0A2 2 0 0 1 0 2L0 1a1 1 0 001-1"/>', BEND_CORNERS, BEND),
        ('<g transform="translate(3,1) rotate(90)"><g transform="scale(.5 1)"><path d="M2 0H4A4 2 0 0 1 0 2V1A2 1 0 0 0 2 0Z"/></g></g>', 3 + 1j + 1j * BEND_CORNERS, BEND),
        ('<circle r="4"/><circle cx="1.5" r="1"/>', None, COAX),
        ('<g transform="skewX(30)"><g transform="skewX(-30)"><circle r="40%"/></g></g><path d="M.5 0a1 1 0 1 0 2 0a1 1 0 1 0-2 0"/>', None, COAX),
        ('<defs><circle id="c" r="1"/></defs><use href="#c" x="1.5"/><use href="#c" transform="scale(4)"/>', None, COAX),
        ('<rect x="-4" y="-4" width="8" height="8" rx="4"/><ellipse cy="1.5" rx="1" ry="1"/>', None, COAX),
        ('<ellipse rx="1.25" ry=".75"/><line x1="-1" x2="1"/>', None, np.log(2)),
        ('<circle r="1"/><circle cx="3" r="1"/>', None, eccentric_modulus(1, 1, 3)),
    ],
)  # fmt: skip
def test_svg(body, corners, exact, write):
    assert has_modulus(cf.read(write("shape.svg", svg(body)), corners), exact)


def test_svg_beziers(write):
    path = write("shape.svg", svg('<path d="M0 0C1 1 2-1 3 0Q4 1 3 2T0 2Z"/>'))
    controls = [0, 1 + 1j, 2 - 1j, 3], [3, 4 + 1j, 3 + 2j], [3 + 2j, 2 + 3j, 2j], [2j, 0]
    f = cf.solve(cf.Exterior(cf.Boundary([cf.Bezier(points) for points in controls])))
    assert cf.solve(cf.read(path, exterior=True)).modulus == pytest.approx(f.modulus, rel=2e-10)


@pytest.fixture
def dxf(tmp_path):
    return partial(dxf_file, tmp_path / "shape.dxf")


def loose(space):
    space.add_arc((0, 0), 1, 0, 90)
    space.add_line((0, 1), (0, 2))
    space.add_text("R1")
    space.add_line((2, 0), (1, 0))
    space.add_line((1, 0), (2, 0))  # drawn twice
    space.add_arc((0, 0), 2, 90, 180, dxfattribs={"extrusion": (0, 0, -1)})  # mirrored


def bulged(space):
    bulge = np.tan(np.pi / 8)
    space.add_lwpolyline([(1, 0, 0), (2, 0, bulge), (0, 2, 0), (0, 1, -bulge)], "xyb", close=True)


def nurbs(space):
    space.add_rational_spline([(2, 0), (2, 2), (0, 2)], [1, 0.5**0.5, 1], degree=2)
    space.add_ellipse((0, 0), (1, 0), 1, 0, np.pi / 2)
    space.add_polyline2d([(1, 0), (1.5, 0), (2, 0)])
    space.add_polyline3d([(0, 1, 0), (0, 2, 0)])


def inserted(space):
    bulged(space.doc.blocks.new("inner"))
    space.doc.blocks.new("outer").add_blockref("inner", (0, 0), {"xscale": -4, "yscale": 2})
    space.add_blockref("outer", (0, 0), {"rotation": -90, "xscale": 0.25, "yscale": 0.5})


@pytest.mark.parametrize("draw", [loose, bulged, nurbs, inserted])
@pytest.mark.parametrize("fmt", ["asc", "bin"])
def test_dxf(draw, fmt, dxf):
    assert has_modulus(cf.read(dxf(draw, fmt=fmt), BEND_CORNERS), BEND)


def test_dxf_layers_and_named_electrodes(dxf):
    def draw(space):
        space.add_lwpolyline(PAIRS, close=True, dxfattribs={"layer": "Metal"})
        space.add_line((2, 0), (2, 1), dxfattribs={"layer": "in"})
        space.add_line((0, 2), (1, 2), dxfattribs={"layer": "out"})
        space.add_circle((9, 9), 1, dxfattribs={"layer": "logo"})

    path = dxf(draw)
    assert has_modulus(cf.read(path, ELL_CORNERS, layer="metal"), ELL_MODULUS)
    assert list(cf.read(path, electrodes=["in", "out"], layer="metal").corners) == list(ELL_CORNERS)
    assert list(cf.read(path, electrodes=["in", "out"]).corners) == list(ELL_CORNERS)
    with pytest.raises(cf.GeometryError, match=r"2 separate shapes.*logo"):
        cf.read(path, layer=["metal", "logo"], exterior=True)
    with pytest.raises(cf.GeometryError, match="the names are: Metal, in, out, logo"):
        cf.read(path, layer="copper")


@pytest.mark.parametrize("gaps", [1, 2])
def test_a_broken_outline_does_not_pass_for_slits(gaps, dxf):
    def draw(space):
        for k in range(gaps):
            space.add_arc((0, 0), 1, 360 * k / gaps, 360 * (k + 1) / gaps - 1)

    with pytest.raises(cf.GeometryError, match=r"does not close: there is a gap of 0.0175"):
        cf.read(dxf(draw))


def test_a_dxf_block_that_holds_itself(dxf):
    def draw(space):
        space.doc.blocks.new("loop").add_blockref("loop", (0, 0))
        space.add_blockref("loop", (0, 0))

    with pytest.raises(cf.GeometryError, match="nested deeper"):
        cf.read(dxf(draw))


def test_geojson_and_wkt(write):
    def feature(name, shift):
        ring = [(x + shift, y, 5) for x, y in PAIRS]
        geometry = {"type": "MultiPolygon", "coordinates": [[ring]]}
        return {"type": "Feature", "properties": {"name": name}, "geometry": geometry}

    features = [feature("east", 9), feature("home", 0), feature("west", -9)]
    path = write("land.geojson", json.dumps({"type": "FeatureCollection", "features": features}))
    for layer in "home", "2":
        assert has_modulus(cf.read(path, ELL_CORNERS, layer=layer, geographic=False), ELL_MODULUS)
    with pytest.raises(
        cf.GeometryError, match=r"3 separate shapes.*2: the loop at \(0, 0\) \(home"
    ):
        cf.read(path)
    path = write("shape.wkt", f"SRID=3857;polygon (({WKT}))\n")
    assert has_modulus(cf.read(path, ELL_CORNERS), ELL_MODULUS)


@pytest.mark.parametrize(
    ("name", "exact"),
    [
        ("box.csv", 0.5),
        ("bend.svg", np.pi / 2 / np.log(4)),
        ("coax.dxf", COAX),
        ("triangle-in-square.wkt", references.value("triangle-in-square")),
        ("square-in-square.msh", references.value("square-in-square-0.5")),
    ],
)
def test_the_samples(name, exact):
    assert has_modulus(cf.read(MESHES / name), exact)


def write_bend(path, order, version, binary, groups):
    gmsh = require("gmsh")
    gmsh.initialize(interruptible=False)
    try:
        options = {"General.Terminal": 0, "Mesh.MshFileVersion": version, "Mesh.Binary": binary}
        for name, value in (options | {"Mesh.RecombineAll": binary}).items():
            gmsh.option.setNumber(name, value)
        geo = gmsh.model.geo
        *p, center = (geo.addPoint(z.real, z.imag, 0, 0.3) for z in [*BEND_CORNERS, 0j])
        sides = [geo.addCircleArc(p[0], center, p[1]), geo.addLine(p[1], p[2])]
        sides += [geo.addCircleArc(p[2], center, p[3]), geo.addLine(p[3], p[0])]
        geo.addPlaneSurface([geo.addCurveLoop(sides)])
        geo.synchronize()
        for name, members in groups.items():
            gmsh.model.addPhysicalGroup(1, members, name=name)
        gmsh.model.addPhysicalGroup(2, [1])
        gmsh.model.mesh.generate(2)
        gmsh.model.mesh.setOrder(order)
        gmsh.write(str(path))
    finally:
        gmsh.finalize()
    return path


@pytest.mark.parametrize(
    ("order", "version", "binary", "groups", "error"),
    [
        (1, 2.2, 0, {"a": [1], "b": [2], "c": [3], "d": [4]}, 1e-2),
        (2, 4.1, 1, {"left": [2], "right": [4]}, 1e-5),
        (5, 2.2, 1, {"left": [2], "walls": [1, 3], "right": [4]}, 1e-8),
        (10, 4.1, 0, {"ground": [2], "c": [3], "contact": [4], "a": [1]}, 1e-10),
    ],
)
def test_gmsh_meshes(order, version, binary, groups, error, tmp_path):
    domain = cf.read(write_bend(tmp_path / "bend.msh", order, version, binary, groups))
    assert cf.solve(domain).modulus == pytest.approx(BEND, rel=error)


def test_gmsh_groups_as_electrodes():
    f = cf.solve(cf.read(MESHES / "bend.msh", electrodes=["inside", "3"]))
    assert f.squares == pytest.approx(BEND, rel=1e-5)
    assert f(1).real == pytest.approx(0, abs=1e-12)


LAUGHS = "".join(f'<g id="a{k + 1}">' + f'<use href="#a{k}"/>' * 9 + "</g>" for k in range(20))
MSH = (MESHES / "bend.msh").read_text()
BAD = [
    ("a.wkt", f"POLYGON (({WKT}))", "needs four corners.*Likely vertices: 0,0 2,0 2,1 1,1 1,2 0,2"),
    ("a.wkt", f"POLYGON (({WKT}), (5 5, 6 5, 6 6, 5 5))", r"\(5, 5\) is a hole, but does not lie inside"),
    ("a.wkt", f"POLYGON (({WKT}), (0 1, 0.5 0.5, 0.5 1.5, 0 1))", r"touches or crosses .* at \(0, 1\)"),
    ("a.wkt", f"POLYGON (({WKT[:-9]}", "line 1: this is not WKT"),
    ("a.wkt", "POLYGON ((0 0, 1 0, nan 1, 0 0))", "must be finite"),
    ("a.wkt", "GEOMETRYCOLLECTION (" * 9999, "nested deeper"),
    ("a.wkt", "POINT (1 2)", "no curves"),
    ("a.geojson", '{"type": "Polygon", "coordinates": [[[0, 0], [1,', "not valid JSON.*line 1"),
    ("a.geojson", '{"type": "Polygon", "coordinates": [[[0, 0], [1, "a"], 3]]}', "feature 1"),
    ("a.geojson", "[1, 2]", "not GeoJSON"),
    ("a.svg", svg('<circle r="1"/><circle cx="1" r="1" fill="red"/>'), r"touches or crosses .* at \(0.5, -?0.866"),
    ("a.svg", svg('<circle r="1"/>')[:-9], "not well-formed.*line 1"),
    ("a.svg", svg('<path id="p" d="M0 0L1 0L1"/>'), "'p'.*incomplete"),
    ("a.svg", svg('<path d="M0 0L1 0L1 x1z"/>'), "'x' is not a number"),
    ("a.svg", svg('<path d="M0 0L1 0L1 1"/>'), r"gap of 1.41 from \(1, 1\) to \(0, 0\)"),
    ("a.svg", svg('<circle r="1" transform="shear(2)"/>'), "cannot be read"),
    ("a.svg", svg('<circle r="1e999"/>'), "must be finite"),
    ("a.svg", '<!DOCTYPE svg [<!ENTITY a "1"><!ENTITY r "&a;&a;">]>' + svg('<circle r="&r;"/>'), "entities are not expanded"),
    ("a.svg", svg('<g id="a"><use href="#a"/></g>'), "nested deeper"),
    ("a.svg", svg(f'<defs><g id="a0"/>{LAUGHS}</defs><use href="#a20"/>'), "more than the limit"),
    ("a.dxf", (MESHES / "coax.dxf").read_text()[:60], "not a valid DXF"),
    ("a.dxf", "hello", "not a valid DXF"),
    ("a.msh", 'Printf("a script") > "written";', "not a gmsh mesh"),
    ("a.msh", MSH[:900], "cut off"),
    ("a.msh", MSH[:700] + MSH[1500:], "damaged"),
]  # fmt: skip


@pytest.mark.parametrize(("name", "content", "message"), BAD, ids=[row[2] for row in BAD])
def test_refusals_name_the_cause(name, content, message, write):
    with pytest.raises(cf.GeometryError, match=f"{name}: .*{message}"):
        cf.read(write(name, content))


MSH2 = """$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n2\n1 1 "anode"\n1 2 "cathode"\n$EndPhysicalNames
$Nodes\n4\n1 0 0 0\n2 4 0 0\n3 4 1 0\n4 0 1 0\n$EndNodes\n$Elements\n{}\n{}\n$EndElements\n"""
CELLS = ["2 2 7 1 1 2 3", "2 2 7 1 1 3 4"]


def msh2(write, elements):
    return write(
        "a.msh",
        MSH2.format(len(elements), "\n".join(f"{k} {e}" for k, e in enumerate(elements, 1))),
    )


@pytest.mark.parametrize("more", [[], ["2 2 8 1 1 2 3", "2 2 8 1 1 3 4"], ["1 2 5 9 1 3"]])
def test_cells_in_two_groups_and_inner_curves_change_no_mesh(more, write):
    assert has_modulus(cf.read(msh2(write, ["1 2 1 1 1 2", "1 2 2 2 3 4", *CELLS, *more])), 4)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["1 2 1 0 1 2", "1 2 2 0 3 4"], "one elementary tag"),
        (["1 2 0 1 1 2", "1 2 0 2 3 4"], "SaveAll"),
    ],
)
def test_electrodes_that_a_mesh_has_lost(lines, message, write):
    with pytest.raises(cf.GeometryError, match=message):
        cf.read(path := msh2(write, lines + CELLS))
    assert has_modulus(cf.read(path, [1j, 0, 4, 4 + 1j]), 4)
