"""Half-planes, strips, slit domains, rectilinear images and harmonic measures."""

import math

import numpy as np
import pytest
import references
from hypothesis import given, settings
from hypothesis import strategies as st

import conjfun_dolfinx as cf

pytestmark = pytest.mark.quick

RECORDS = references.records("canonical.json")
MEASURES = [name for name, record in RECORDS.items() if "arcs" in record]
DISK = cf.circle(0, 1)
ELL = [0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j]
angles = st.lists(st.floats(0.3, 2), min_size=3, max_size=3).map(np.cumsum)


def points(pairs):
    return np.array(pairs) @ [1, 1j]


@pytest.mark.parametrize("name", sorted(set(RECORDS) - set(MEASURES)))
def test_a_reference(name, tmp_path):
    record = RECORDS[name]
    cf.solve(references.other_image(record), map_tol=1e-9).save(tmp_path / "map.npz")
    f = cf.load(tmp_path / "map.npz")
    z, w = (points([point[key] for point in record["points"]]) for key in "zf")
    assert (np.abs(f(z) - w) / np.maximum(np.abs(w), 1)).max() <= f.map_error <= 1e-9
    assert f.inverse(w) == pytest.approx(z, abs=1e-8)
    assert f.derivative(z) == pytest.approx((f(z + 1e-5) - f(z - 1e-5)) / 2e-5, rel=1e-5)
    if "slits" in record:
        assert f.slits == pytest.approx(points(record["slits"]), abs=f.map_error)
    if "image" in record:
        assert f(points(record["corners"])) == pytest.approx(
            points(record["image"]), abs=f.map_error
        )


@pytest.mark.parametrize("name", MEASURES)
def test_a_reference_measure(name):
    assert references.measures(RECORDS[name], 1e-9) == pytest.approx(
        RECORDS[name]["values"], rel=1e-9
    )


@settings(max_examples=3)
@given(angles)
def test_a_disk_onto_a_half_plane_is_a_cross_ratio(turns):
    a, b, c = marks = np.exp(1j * turns)
    f = cf.solve(cf.HalfPlane(DISK, marks), map_tol=1e-5)
    z = np.outer(marks, 1 - np.geomspace(1e-9, 1, 12))
    w = (z - a) * (b - c) / (z - c) / (b - a)
    assert (np.abs(f(z) - w) / np.maximum(np.abs(w), 1)).max() <= f.map_error
    assert f(marks) == pytest.approx([0, 1, np.inf], abs=1e-5)
    assert f.inverse(np.array([0, 1, np.inf, -1j])) == pytest.approx([*marks, np.nan], nan_ok=True)


def test_far_along_a_strip():
    quarter = cf.Boundary([cf.Line(0, 1), cf.Arc(1, 1j**0.5, 1j), cf.Line(1j, 0)])
    f = cf.solve(cf.Strip(quarter, [0, 1, 1j]), map_tol=1e-7)
    z = np.geomspace(1e-13, 0.9, 30) * np.exp(0.4j)
    w = 2 / np.pi * np.log(2 * z / (1 + z**2))
    assert (np.abs(f(z) - w) / np.maximum(np.abs(w), 1)).max() <= f.map_error
    assert f.inverse(-40 + 0.5j) == pytest.approx(np.exp(np.pi * (-20 + 0.25j)) / 2, abs=1e-15)
    with pytest.raises(AttributeError, match="no modulus"):
        _ = f.modulus


def test_strips_compose_and_have_grids():
    f, g = (
        cf.solve(cf.Strip(shape, [0, 2, 2j]), map_tol=1e-4)
        for shape in (cf.polygon(ELL), cf.circle(1 + 1j, 2**0.5))
    )
    h = cf.compose(f, g)
    assert g(h(0.5 + 0.4j)) == pytest.approx(f(0.5 + 0.4j))
    w = f(f.grid(7, 4))
    assert w.imag == pytest.approx(np.tile(np.arange(4) / 3, (7, 1)), abs=1e-4)
    assert f(f.contour("v", 0.3)).imag == pytest.approx(0.3, abs=1e-6)
    assert len(h.plot().axes) == 2
    with pytest.raises(cf.GeometryError, match="cannot be composed"):
        cf.compose(f, cf.solve(cf.Interior(DISK, 0), 1e-3))


def test_a_tiny_measure_keeps_its_digits():
    found = cf.harmonic_measure(cf.polygon([0, 30, 30 + 1j, 1j]), 15 + 0.5j, [(1j, 0), (0, 1j)])
    assert found == pytest.approx([4 / math.pi * math.exp(-15 * math.pi), 1], rel=1e-10, abs=0)


def test_the_measure_of_a_hole():
    found = cf.harmonic_measure(
        DISK, 0.5, [(0.25, 0.25), (0.25, -0.25), (1, -1)], holes=[cf.circle(0, 0.25)], tol=1e-6
    )
    assert found == pytest.approx([0.5, 0.25, 0.25], abs=1e-6)


def test_a_polygon_with_sides_along_the_axes_is_its_own_image():
    z = np.array([0, 5, 5 + 3j, 4 + 3j, 4 + 1j, 2 + 1j, 2 + 2j, 2j])
    turns = np.array([1, 1, 1, 1, -1, -1, 1, 1])
    f = cf.solve(cf.Rectilinear(cf.polygon(z), np.roll(z, -4), np.roll(turns, -4)))
    assert f(z) == pytest.approx((z[4] - z) / 2, abs=1e-8)
    grid = f.grid(11, 7)
    assert np.nanmin(np.abs(grid.reshape(-1, 1) - z), axis=0).max() < 1e-8
    assert np.isnan(f.contour("v", 0.5)).sum() == 1


def test_an_image_that_overlaps_itself_has_a_forward_map():
    spiral = np.array([0, 5, 5 + 4j, 1 + 4j, 1 + 2j, 2 + 2j, 2 + 3j, 4 + 3j, 4 + 1j, 1j])
    long_arm = np.array([0, 5, 5 + 4j, -9 + 4j, -9 + 3j, 4 + 3j, 4 + 1j, 1j])
    corners = [*spiral[:3], 1 + 4j, -9 + 4j, -9 + 3j, 2 + 3j, *spiral[7:]]
    f = cf.solve(
        cf.Rectilinear(cf.polygon(long_arm), corners, [1] * 6 + [-1] * 3 + [1]), map_tol=1e-4
    )
    assert f(2 + 0.5j) == pytest.approx(0.4 + 0.1j, abs=1e-3)
    with pytest.raises(cf.GeometryError, match="overlaps itself"):
        f.inverse(0.4 + 0.1j)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: cf.Strip(DISK, [1, -1j, 1j]), r"mark 3, at \(0, 1\), is out of order"),
        (lambda: cf.HalfPlane(DISK, [1, 1j]), "3 marks"),
        (lambda: cf.HalfPlane(DISK, [1, 1j, 1j]), "repeats"),
        (lambda: cf.Rectilinear(cf.polygon(ELL), ELL, [1] * 6), "add up to 6"),
        (lambda: cf.Rectilinear(cf.polygon(ELL), ELL, [1, 1, 1, 0, 0, 1]), r"turn at \(1, 1\)"),
        (lambda: cf.Interior(DISK, 0.1, holes=[cf.circle(0, 0.5)]), r"\(0.1, 0\) lies in hole 1"),
        (lambda: cf.harmonic_measure(DISK, 2, [(1, 1j)]), "outside"),
        (lambda: cf.harmonic_measure(DISK, 0, [(1, 2j)]), "end of arc 1"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(cf.GeometryError, match=message):
        make()


def test_a_circular_slit_is_its_own_image():
    ends = 0.5 * np.exp([0.2j, -0.2j])
    f = cf.solve(cf.Ring(DISK, cf.circle(0, 0.1), holes=[cf.Arc(ends[0], -0.5, ends[1])]), 1e-6)
    assert f.slits[0] == pytest.approx(ends, abs=f.map_error)
    with pytest.raises(cf.GeometryError, match="no cut"):
        f.cut()
