"""What a DXF file holds, against its reference."""

import ezdxf
import numpy as np
import pytest
from exact import ELL, ELL_CORNERS
from samples import box, dxf_file, is_ell, loops, pairs

import conjfun_dolfinx as cf

pytestmark = pytest.mark.quick


def hidden_insert(space):
    space.doc.layers.add("refs").off()
    block = space.doc.blocks.new("b")
    block.add_circle((0, 0), 1, dxfattribs={"layer": "cut"})
    block.add_circle((0, 0), 2)
    space.add_blockref("b", (1, 1), {"layer": "refs"})


def closed_spline(space):
    space.add_spline(pairs(np.exp(2j * np.pi * np.arange(60) / 60))).closed = True


def hatch(space):
    path = space.add_hatch().paths.add_edge_path()
    path.add_arc((0, 0), 1, 0, 180, ccw=False)
    path.add_ellipse((0, 0), (1, 0), 1, 180, 360, ccw=False)


DISKS = [
    lambda space: space.add_arc((0, 0), 1, 152.2, 512.2),
    lambda space: space.add_ellipse((0, 0), (1, 0), 1, 0, 6.28318531),
    lambda space: space.add_ellipse((0, 0), (1, 0), 1, 0, 6.2832),
    lambda space: space.add_ellipse((0, 0), (1, 0), 1, 0, 6.283),
    lambda space: space.add_lwpolyline(
        [(-0.5, 0, 1), (0.5, 0, 1)], "xyb", close=True, dxfattribs={"const_width": 1}
    ),
    lambda space: (hatch(space), space.add_circle((0, 0), 1)),
    hidden_insert,
    closed_spline,
    hatch,
]


@pytest.mark.parametrize("draw", DISKS)
def test_ways_to_draw_a_unit_disk(draw, tmp_path):
    path = dxf_file(tmp_path / "a.dxf", lambda space: (space.add_circle((0, 0), 9), draw(space)))
    assert loops(cf.read(path))[1:] == pytest.approx(np.pi * np.array([[1, 2]]), rel=1e-6)


def xref(space):
    space.doc.add_xref_def("holes.dwg", "holes")
    space.add_blockref("holes", (0, 0), {"layer": "odd"})


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (xref, "external reference"),
        (lambda space: space.add_3dface(pairs(ELL[:4]), {"layer": "odd"}), "3DFACE.*not read"),
        (
            lambda space: space.add_lwpolyline([(0, 0, 1, 2), (1, 1)], dxfattribs={"layer": "odd"}),
            "width varies",
        ),
    ],
)
def test_what_is_not_read_is_refused_unless_its_layer_is_left_out(draw, message, tmp_path):
    path = dxf_file(
        tmp_path / "a.dxf",
        lambda space: (space.add_lwpolyline(pairs(ELL), close=True), draw(space)),
    )
    with pytest.raises(cf.GeometryError, match=message):
        cf.read(path, ELL_CORNERS)
    assert is_ell(cf.read(path, ELL_CORNERS, layer="0"))


@pytest.mark.parametrize("name", ["Контур", "Ω-ring"])
def test_names_in_a_code_page(name, tmp_path):
    document = ezdxf.new("R2000")
    document.encoding = "cp1251"
    document.modelspace().add_lwpolyline(pairs(ELL), close=True, dxfattribs={"layer": name})
    document.modelspace().add_lwpolyline(pairs(box(0.2 + 0.2j, 0.5 + 0.5j)), close=True)
    document.saveas(tmp_path / "a.dxf")
    assert is_ell(cf.read(tmp_path / "a.dxf", ELL_CORNERS, layer=name))


def test_a_polyline_without_subclass_markers(write):
    vertices = "".join(f"10\n{x}\n20\n{y}\n" for x, y in pairs(ELL))
    text = f"0\nSECTION\n2\nENTITIES\n0\nLWPOLYLINE\n8\nL1D0\n90\n6\n70\n1\n{vertices}0\nENDSEC\n0\nEOF\n"
    assert is_ell(cf.read(write("a.dxf", text), ELL_CORNERS, layer="L1D0"))
