"""Maps on surfaces: references, invariances, bad metrics, files and the Earth."""

import json
import math

import numpy as np
import pytest
import references
from hypothesis import given, settings
from hypothesis import strategies as st

import conjfun_dolfinx as cf

RECORDS = references.records("surfaces.json")
WITH_POLE = RECORDS.pop("sphere-sector-with-pole")
ELL = np.array([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j])


def box(low, high):
    z = [high, complex(low.real, high.imag), low, complex(high.real, low.imag)]
    return cf.Quadrilateral(cf.polygon(z), z)


def mercator(latitude):
    flattening = 1 / 298.257223563
    e, sine = (flattening * (2 - flattening)) ** 0.5, math.sin(math.radians(latitude))
    return math.degrees(math.atanh(sine) - e * math.atanh(e * sine))


@pytest.mark.parametrize("name", RECORDS)
@pytest.mark.parametrize("tol", [1e-4, 1e-10])
def test_a_reference(name, tol):
    record = RECORDS[name]
    f = cf.solve(references.on_surface(record), tol)
    assert references.holds(f, record["modulus"], 14)
    for point in record["points"]:
        w = f(z := complex(*point["z"]))
        assert (
            abs(w - complex(*point["f"]) if "f" in point else abs(w) - point["abs_f"])
            <= f.map_error
        )
        assert f.inverse(w) == pytest.approx(z, abs=1e-9)


@settings(max_examples=5)
@given(st.floats(-30, 30), st.floats(0.05, 20))
def test_a_sheared_chart_of_a_plane_with_a_hole(shear, stretch):
    def drawn(chart):
        hole = cf.polygon(chart(np.array([0.3 + 0.3j, 0.7 + 0.3j, 0.5 + 0.6j])))
        return cf.Quadrilateral(cf.polygon(chart(ELL)), chart(ELL[[0, 1, 3, 5]]), holes=[hole])

    plane = cf.Surface(lambda s, t: (s + shear * t, stretch * t, 0))
    sheared = drawn(lambda z: z.real + (1j - shear) * z.imag / stretch).on(plane)
    assert cf.solve(sheared, 1e-7).modulus == pytest.approx(
        cf.solve(drawn(lambda z: z), 1e-7).modulus, rel=2e-7
    )


@pytest.mark.parametrize(
    "height", [np.vectorize(math.sinh), lambda s: np.sinh(np.abs(s)), lambda s: np.sinh(s.real)]
)
def test_functions_that_take_no_complex_step(height):
    f = cf.solve(box(0.5, 2 + 1j).on(cf.Surface(lambda s, t: (height(s), t, 0))))
    assert references.holds(f, 1 / (math.sinh(2) - math.sinh(0.5)))


def test_a_narrow_ridge_is_not_missed():
    ridge = cf.Metric(lambda s, t: ((1 + np.exp(-(((s - 0.37) / 0.02) ** 2))) ** 2, 0, 1))
    f = cf.solve(box(0, 1 + 1j).on(ridge), 1e-5)
    assert references.holds(f, 1 / (1 + 0.02 * math.pi**0.5))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: references.on_surface(WITH_POLE), r"degenerates at \(0, 0\), as at a pole"),
        (lambda: box(0, 1 + 1j).on(cf.Metric(lambda s, t: (1, 2 * s, 1))), "not positive definite"),
        (
            lambda: box(0, 2 + 1j).on(cf.Surface(lambda s, t: (s, t, np.sqrt(1 - s)))),
            "not finite at",
        ),
        (
            lambda: box(0, 1 + 1j).on(cf.Metric(lambda s, t: (1, 0, (t - 0.4321) ** 2))),
            r"degenerates at .*0\.432",
        ),
        (lambda: box(0, 1 + 1j).on(cf.Surface(lambda s, t: (s, t))), "three numbers"),
        (lambda: box(80j, 10 + 90j).on(cf.WGS84), "pole"),
        (lambda: cf.Exterior(cf.circle(0, 1)).on(cf.WGS84), "needs the plane"),
    ],
)
def test_bad_metrics(make, message):
    with pytest.raises(cf.GeometryError, match=message):
        make()


def test_a_saved_map_needs_no_function(tmp_path):
    cf.solve(references.on_surface(RECORDS["sphere-patch"])).save(tmp_path / "map.npz")
    f = cf.load(tmp_path / "map.npz")
    grid = f.to_pyvista()
    assert np.linalg.norm(grid.points, axis=1) == pytest.approx(1, abs=1e-8)
    assert grid["stretch"] == pytest.approx(1 / 1.5 / np.cos(grid["chart"][:, 1]), rel=1e-4)
    assert f.contour("u", 0.5).real == pytest.approx(0.95, abs=1e-7)
    assert np.ptp(f.grid(4, 5).imag, axis=0) == pytest.approx(0, abs=1e-6)
    with pytest.raises(cf.GeometryError, match="no complex value"):
        f.derivative(1)


def test_contours_in_a_sheared_chart():
    f = cf.solve(references.on_surface(RECORDS["klein-disk"]), 1e-8)
    curve = f.contour("u", 0.3, step=0.02)
    assert f(curve[1:-1]).real == pytest.approx(0.3, abs=1e-8)
    assert np.abs(np.diff(curve)).max() <= 0.02


@pytest.mark.parametrize(("west", "east"), [(10, 30), (170, -170)])
def test_a_box_on_the_earth(west, east, conjfun, write):
    path = write("box.csv", f"lon,lat\n{east},70\n{west},70\n{west},50\n{east},50\n")
    exact = (mercator(70) - mercator(50)) / 20
    f = cf.solve(cf.read(path))
    assert references.holds(f, exact, 14)
    assert f(east + 50j) == pytest.approx(1)
    plane = json.loads(conjfun("solve", path, "--json", "--plane")[1])["modulus"]
    assert plane == pytest.approx(20 / abs(east - west))


def test_a_feature_that_is_split_at_the_180th_meridian(write):
    halves = [[[[a, 0], [b, 0], [b, 10], [a, 10], [a, 0]]] for a, b in ((170, 180), (-180, -175))]
    path = write("isle.geojson", json.dumps({"type": "MultiPolygon", "coordinates": halves}))
    domain = cf.read(path, [-175 + 10j, 170 + 10j, 170, -175], geographic=True)
    assert references.holds(cf.solve(domain), mercator(10) / 15, 14)


def test_an_outline_around_a_pole_is_refused(write):
    with pytest.raises(cf.GeometryError, match="around a pole"):
        cf.read(write("cap.csv", "0,80\n90,81\n180,80\n-90,82\n"), geographic=True)


def test_a_problem_file_with_a_surface():
    f = cf.solve(cf.read(references.MESHES / "torus-patch.toml"))
    assert references.holds(f, RECORDS["torus-patch"]["modulus"], 14)


def test_a_resistor_on_the_earth():
    north = cf.Material(cf.Layer(60, 90), 3)
    sheet = cf.Resistor(
        cf.polygon([50j, 20 + 50j, 20 + 70j, 70j]),
        [(50j, 20 + 50j), (20 + 70j, 70j)],
        materials=[north],
    )
    found, (south, rest) = (
        cf.solve(sheet.on(cf.WGS84)),
        np.diff([mercator(t) for t in (50, 60, 70)]) / [20, 60],
    )
    assert found.squares == pytest.approx(south + rest, rel=1e-10)
    assert found.potentials(5 + 60j)[1] == pytest.approx(south / (south + rest))


@pytest.mark.parametrize("start", [0.2516, 0.5004, 0.46, 0.1249])
def test_a_weak_kink_is_found_wherever_it_lies(start):
    length, slope, shift = 2.2337794550656502, 0.0236, -24.17 - 17.77j
    rest, z = length * (1 - start), shift + np.array([1j, 0, length, length + 1j])
    arc = (rest * np.hypot(1, slope * rest) + np.arcsinh(slope * rest) / slope) / 2

    def surface(s, t):
        return s, t, slope * np.maximum(s - shift.real - length * start, 0) ** 2 / 2

    low, high = cf.solve(
        cf.Quadrilateral(cf.polygon(z), z).on(cf.Surface(surface)), 1e-6
    ).modulus_bounds
    assert low <= length - rest + arc <= high
