"""Gaps, overlaps, keyholes and tracks, and the choice among several parts."""

import json

import numpy as np
import pytest
import shapely
from exact import ELL, ELL_CORNERS
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import box, dxf_file, is_ell, loops, pairs, read_with_notes, svg

import conjfun_dolfinx as cf

pytestmark = pytest.mark.quick


def lines(write, *paths):
    return write("a.svg", svg("".join(f'<path d="{d}"/>' for d in paths)))


@pytest.mark.parametrize(
    ("paths", "note"),
    [
        (
            ["M0 0H2.0002", "M2 .0001V1H1V2H0", "M0 2.0001V0"],
            "gaps between ends were closed; the widest, 0.00022",
        ),
        (["M0 0H1.5", "M1 0H2V1H1V2", "M1 2H0V0", "M0 .5V1"], "2 overlapping lines"),
        (["M0 0H1.5", "M1 .0001L2 0V1H1V2H0V0"], "overlapping lines"),
        (["M1 0H2V1H1V2H0V0H1.0003z"], "overshoots were cut off"),
        (["M0 0H2V1H0z", "M0 1H1V2H0z"], "2 loops that abut or overlap"),
        (["M0 0H2V1H0z", "M0 0V2H1V0z"], "2 loops that abut or overlap"),
    ],
)
def test_repairs_give_the_shape_and_say_so(paths, note, write):
    domain, notes = read_with_notes(lines(write, *paths), ELL_CORNERS)
    assert loops(domain) == pytest.approx(np.array([[3, 8]]), rel=1e-4)
    assert note in notes


def test_a_gap_sets_its_own_limit(write):
    path = lines(write, "M0 0H2V1H1V2H0V.01")
    with pytest.raises(cf.GeometryError, match="--gap"):
        cf.read(path, ELL_CORNERS)
    assert is_ell(cf.read(path, ELL_CORNERS, gap=0.02))
    with pytest.raises(cf.GeometryError, match="does not close"):
        cf.read(lines(write, "M0 0H2V1H1V2H0V.0001"), ELL_CORNERS, gap=0)


def test_a_narrow_gap_between_strips_stays(write):
    domain, notes = read_with_notes(lines(write, "M-1 0H0", "M.0001 0H1"))
    assert isinstance(domain, cf.Ring) and "were not joined" in notes


def test_two_ways_of_joining_are_refused(write):
    with pytest.raises(cf.GeometryError, match="three or more curves end"):
        cf.read(lines(write, "M0 0H2V1H1V2H0V.0001", "M.0001 0L1 .5"), ELL_CORNERS)


def test_keyholes_are_undone_and_slits_stay(write):
    path = lines(
        write, "M0 0H9V4H5V3V4H0V2H1V3H2V2H3V3H4V1H3V2H2V1H1V2H0z".replace("H2V1H1V2H0", "H1H0")
    )
    domain, notes = read_with_notes(path, box(0, 9 + 4j))
    assert loops(domain) == pytest.approx(np.array([[36, 28], [2, 6], [1, 4]]))
    assert "keyhole" in notes


def test_circles_that_overlap_are_merged_exactly(write):
    domain = cf.read(write("a.svg", svg('<circle r="1"/><circle cx="1" r="1"/>')), exterior=True)
    assert loops(domain)[0] == pytest.approx([4 * np.pi / 3 + 3**0.5 / 2, 8 * np.pi / 3], rel=1e-13)


def test_a_loop_that_touches_from_inside_is_not_swallowed(write):
    with pytest.raises(cf.GeometryError, match="touches or crosses"):
        cf.read(lines(write, "M0 0H2V2H0z", "M0 .5H1V1H0z"), box(0, 2 + 2j))


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_a_union_of_boxes_has_the_area_that_geos_gives(write, seed):
    rng = np.random.default_rng(seed)
    low = np.cumsum(rng.integers(0, 2, (7, 2)), axis=0) @ [1, 1j]
    boxes = [box(z, z + rng.integers(2, 4, 2) @ [1, 1j]) * np.exp(0.3j * (seed % 2)) for z in low]
    whole = shapely.union_all([shapely.Polygon(pairs(z)) for z in boxes], grid_size=1e-9)
    body = "".join(
        f'<polygon fill="red" points="{" ".join(f"{x},{y}" for x, y in pairs(z))}"/>' for z in boxes
    )
    found = loops(cf.read(write("a.svg", svg(body)), center=boxes[0].mean()))
    assert found == pytest.approx(np.array([[whole.area, whole.length]]))


@pytest.mark.parametrize(
    ("points", "area"),
    [
        ([(2, 0.5, 0), (0.5, 0.5, 0), (0.5, 2, 0)], 3),
        ([(0, 0, 0), (3, 0, 1), (3, 2, 0)], 3 + np.pi),
    ],
)
def test_a_track_becomes_its_outline(points, area, tmp_path):
    path = dxf_file(
        tmp_path / "a.dxf", lambda s: s.add_lwpolyline(points, "xyb", dxfattribs={"const_width": 1})
    )
    domain, notes = read_with_notes(path, exterior=True)
    assert loops(domain)[0, 0] == pytest.approx(area, rel=1e-12) and "tracks" in notes


def test_a_wide_line_is_noted_or_else_is_the_shape(write):
    body = '<path d="{}" fill="none" stroke="red" stroke-width="1"/>'
    domain, notes = read_with_notes(
        write("a.svg", svg(body.format("M0 0H2V1H1V2H0z"))), ELL_CORNERS
    )
    assert is_ell(domain) and "the width 1 of the loop at (0, 0) is ignored" in notes
    assert is_ell(cf.read(write("a.svg", svg(body.format("M2 .5H.5V2"))), ELL_CORNERS))


def test_marks_choose_among_parts(write):
    parts = [[pairs(box(5, 6 + 1j))], [pairs(ELL)]]
    path = write("a.geojson", json.dumps({"type": "MultiPolygon", "coordinates": parts}))
    for marks in (
        {"corners": ELL_CORNERS},
        {"center": 0.5 + 0.5j},
        {"electrodes": [2 + 0.5j, 0.5 + 2j]},
    ):
        domain, notes = read_with_notes(path, **marks, geographic=False)
        assert is_ell(domain) and "left out" in notes


def test_a_name_and_then_a_number(tmp_path):
    def draw(space):
        for z, layer in (
            (box(-5 - 5j, 20 + 9j), "border"),
            (box(9, 10 + 1j), "copper"),
            (ELL, "copper"),
        ):
            space.add_lwpolyline(pairs(z), close=True, dxfattribs={"layer": layer})

    path = dxf_file(tmp_path / "a.dxf", draw)
    assert is_ell(cf.read(path, layer=["copper", "2"], exterior=True))
    assert is_ell(cf.read(path, ELL_CORNERS)) and is_ell(cf.read(path, center=0.5 + 0.5j))
