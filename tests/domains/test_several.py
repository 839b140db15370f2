"""Boundary values, Green's functions, flows and circle domains."""

import json
import pickle

import numpy as np
import pytest
from references import DATA, MESHES, _shape

import conjfun_dolfinx as cf
from conjfun_dolfinx.readers.formula import OfPoints

RECORDS = {record["name"]: record for record in json.loads((DATA / "several.json").read_text())}
FORMULAS = {
    "z.real**2": "x^2",
    "(exp(z) + 1/(z - 0.4)).real + log(abs(z + 0.5j))": "real(exp(z) + 1/(z - 0.4)) + log(abs(z + 0.5*i))",
    "(3 + 1/(z - 0.3) + 1j/z**2).real": "real(3 + 1/(z - 0.3) + i/z^2)",
    "sqrt(abs(z) / 2 + z.real / 2)": "sqrt(abs(z)/2 + x/2)",
}
DISK, SQUARE = cf.circle(0, 1), cf.polygon([0, 1, 1 + 1j, 1j])


def points(pairs):
    return np.reshape(pairs, (-1, 2)) @ [1, 1j]


def domain(record):
    def value(given):
        return OfPoints(FORMULAS[given], {}) if isinstance(given, str) else given

    plates, holes = ([*map(_shape, record.get(key, []))] for key in ("plates", "holes"))
    rim, shield = (record.get(key) and _shape(record[key]) for key in ("boundary", "shield"))
    match record["kind"], record.get("values"):
        case "green", _:
            return cf.Green(plates, pole=record.get("pole"), shield=shield)
        case "flow", _:
            return cf.Flow(plates, record["angle"])
        case "circular", _:
            return (
                cf.Circular.outside(plates)
                if plates
                else cf.Circular(rim, record["center"], holes=holes)
            )
        case _, str(formula):
            return cf.Harmonic(rim, value(formula), holes=holes, exterior="exterior" in record)
        case _, arcs:
            return cf.Harmonic(rim, [(a, b, value(given)) for a, b, given in arcs])


@pytest.mark.parametrize("tol", [1e-5, 1e-10])
@pytest.mark.parametrize("name", RECORDS)
def test_a_reference(name, tol):
    record = RECORDS[name]
    f = cf.solve(domain(record), tol, map_tol=max(tol, 1e-8 * (name == "cantor-5")))
    for point in record["points"]:
        exact = complex(*np.ravel(point["value"]))
        miss = abs(f(complex(*point["z"])) - exact)
        assert miss <= f.map_error * max(abs(exact), 1) + record["accuracy"]
    if capacity := record.get("logarithmic_capacity"):
        low, high = f.logarithmic_capacity_bounds
        assert (
            low - record["accuracy"]
            <= capacity
            <= high + record["accuracy"]
            <= low * (1 + 2.1 * tol)
        )
    if "measures" in record:
        assert f.measures == pytest.approx(record["measures"], abs=tol)
    if "dipole" in record:
        assert f.dipole == pytest.approx(complex(*record["dipole"]), abs=tol)
    if "radii" in record:
        assert f.circles[0] == pytest.approx(points(record["centers"]), abs=f.map_error)
        assert f.circles[1] == pytest.approx(record["radii"], abs=f.map_error)


@pytest.mark.parametrize("distance", [1e-3, 1e-9, 1e-14, 1e-200])
def test_close_to_a_jump_at_the_origin(distance):
    half_disk = cf.Boundary([cf.Line(-1, 1), cf.Arc(1, 1j, -1)])
    u = cf.solve(
        cf.Harmonic(half_disk, [(-1, 0, np.pi), (0, 1, 0), (1, -1, lambda z: np.abs(np.angle(z)))])
    )
    z = distance * np.exp(1j * np.array([0.01, 1, 3]))
    assert u(z) == pytest.approx(np.angle(z), abs=3 * u.map_error)
    assert u.gradient(z) == pytest.approx(1j / z.conj(), rel=1e-5)


def test_kinks_and_jumps_are_found_in_a_function():
    assert cf.solve(cf.Harmonic(DISK, lambda z: abs(z.real - 0.3)))(0) == pytest.approx(2 * (0.91**0.5 + 0.3 * np.arcsin(0.3)) / np.pi, abs=1e-8)  # fmt: skip
    assert cf.solve(cf.Harmonic(DISK, lambda z: z.real > 0.3))(0) == pytest.approx(np.arccos(0.3) / np.pi, abs=1e-8)  # fmt: skip


def test_constant_values_and_an_insulated_hole():
    assert cf.solve(cf.Harmonic(SQUARE, 7))(0.3 + 0.2j) == 7
    u = cf.solve(cf.Harmonic(cf.circle(0, 2), [(2, 2, lambda z: (z + 1 / z).real)], holes=[DISK]))
    assert u(1.2j + 0.5) == pytest.approx((1.2j + 0.5 + 1 / (1.2j + 0.5)).real, abs=1e-8)


def test_values_on_a_part_of_a_hole():
    """Re(z + 1/z) has no flux through the unit circle, so any part of that may be insulated."""
    exact = lambda z: (z + 1 / z).real  # noqa: E731
    u = cf.solve(cf.Harmonic(cf.circle(0, 2), [(2, 2, exact), (1, 1j, exact)], holes=[DISK]))
    assert u(-1.3 + 0.2j) == pytest.approx(exact(-1.3 + 0.2j), abs=1e-8)


@pytest.mark.parametrize("values", [lambda z: np.sin(1e7 * z.real), lambda z: np.round(z.real, 5)])
def test_rough_values_fall_short(values):
    with pytest.raises(cf.ToleranceError) as raised:
        cf.solve(cf.Harmonic(SQUARE, values), 1e-4, map_tol=1e-7)
    assert raised.value.best is None or raised.value.best.map_error > 1e-6


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: cf.Harmonic(DISK, lambda z: np.sqrt(z.real)), r"nan at \("),
        (lambda: cf.Harmonic(DISK, lambda z: z), r"real and finite.* at \("),
        (lambda: cf.Harmonic(DISK, lambda z: z.real[:3]), r"one real number.*from \("),
        (
            lambda: cf.Harmonic(DISK, [(1, -1, 0), (1j, -1j, 1)]),
            r"arcs 1 and 2 overlap at \(0, 1\)",
        ),
        (lambda: cf.Harmonic(DISK, [(1, -1, np.nan)]), r"arc 1, from \(1, 0\)"),
        (lambda: cf.Green([DISK], pole=1j), r"the pole \(0, 1\) is on"),
        (lambda: cf.Green([cf.Line(2, 3), DISK], pole=0.5), r"\(0.5, 0\) lies in plate 2"),
        (lambda: cf.Green([DISK], shield=cf.circle(0, 2)), "give a pole"),
        (lambda: cf.Flow([DISK, cf.circle(1, 1)]), "plate . touches or crosses plate"),
        (lambda: cf.Flow([cf.circle(3 * k, 1) for k in range(257)]), "limit is from 1 to 256"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(cf.GeometryError, match=message):
        make()


def test_the_contours_of_a_green_function():
    g = cf.solve(cf.Green([cf.Line(-2, -1), cf.Line(1, 2)], pole=3j))
    for level, branches in (0.05, 2), (1, 1), (12, 1):
        z = g.contour(level, step=0.1)
        assert np.isnan(z).sum() == branches - 1 and np.nanmax(abs(np.diff(z))) <= 0.1
        assert np.nanmax(abs(g(z) - level)) < 1e-9
    assert g(np.inf) == pytest.approx(
        cf.solve(cf.Green([cf.Line(-2, -1), cf.Line(1, 2)]))(3j), abs=1e-8
    )


def test_the_gradient_of_a_green_function_everywhere():
    z = np.array([1.001, 2j, -50 + 1j, 1e200])
    assert cf.solve(cf.Green([DISK])).gradient(z) == pytest.approx(1 / z.conj(), rel=1e-6)
    z = np.array([0.5, 1e-3j, 1e-200])
    assert cf.solve(cf.Green([], pole=0, shield=DISK)).gradient(z) == pytest.approx(
        -1 / z.conj(), rel=1e-6
    )


def test_derivatives_of_the_capacity_and_the_dipole():
    value, slopes = cf.gradient(lambda p: cf.Green([cf.Line(-p[0], -p[1]), cf.Line(p[1], p[0])]), [1, 0.5], "logarithmic_capacity")  # fmt: skip
    assert slopes == pytest.approx(np.array([1, -0.5]) / (4 * value), rel=1e-7)
    # A slit of length 4r in the direction t has the dipole r² (exp(2ia) − exp(2it)).
    r, t, a = 0.7, 0.3, 1.1
    make = lambda p: cf.Flow([cf.Line(5, 5 + 4 * p[0] * np.exp(1j * p[1]))], p[2])  # noqa: E731
    value, slopes = cf.gradient(make, [r, t, a], "dipole")
    assert value == pytest.approx(r**2 * (np.exp(2j * a) - np.exp(2j * t)))
    assert slopes == pytest.approx([2 * value / r, -2j * r**2 * np.exp(2j * t), 2j * r**2 * np.exp(2j * a)], rel=1e-7)  # fmt: skip


def test_the_circles_have_the_invariants_of_the_polygons():
    rim = cf.polygon([-2 - 1j, 2 - 1j, 2 + 1j, 1j, 2j, -2 + 2j])
    holes = [cf.polygon([1, 1.5, 1.2 + 0.5j]), cf.Line(-1 - 0.5j, -1.5 + 1j)]
    f = cf.solve(cf.Circular(rim, 0, holes=holes))
    circles = [*map(cf.circle, *f.circles)]
    for make, key in (lambda rim, holes: cf.Conductors(holes, shield=rim), "matrix"), (lambda rim, holes: cf.Green(holes, pole=0, shield=rim), "measures"):  # fmt: skip
        first, second = (
            getattr(cf.solve(make(*shape)), key) for shape in ((rim, holes), (DISK, circles))
        )
        assert first == pytest.approx(second, abs=1e-7)
    assert abs(f(0)) < 1e-12 and f.derivative(0).real > 1e9 * abs(f.derivative(0).imag)
    assert abs(f(1.25) - f.circles[0][0]) == pytest.approx(f.circles[1][0], abs=f.map_error)
    assert f.derivative(0.5j) == pytest.approx((f(0.5j + 1e-4) - f(0.5j - 1e-4)) / 2e-4, rel=1e-5)
    assert np.isnan(f.inverse(f.circles[0])).all() and np.isnan(f.inverse(1.001))
    assert np.nanmax(abs(f(f.contour("v", 0.5)).imag)) < 1e-8


def test_an_island_far_down_a_long_lake():
    rim, island = cf.polygon([0, 6, 6 + 1j, 1j]), cf.circle(5 + 0.5j, 0.2)
    f = cf.solve(cf.Circular(rim, 0.5 + 0.5j, holes=[island]), map_tol=2e-7)
    (centre,), (radius,) = f.circles
    modulus = np.arccosh((1 + radius**2 - abs(centre) ** 2) / (2 * radius))
    assert radius < 1e-5 and modulus == pytest.approx(
        cf.solve(cf.Ring(rim, island)).modulus, rel=1e-4
    )


def test_holes_that_nearly_touch():
    f = cf.solve(cf.Circular.outside([cf.circle(-1.001, 1), cf.circle(0.5, 0.5)]))
    assert f.circles[1] == pytest.approx([1, 0.5], abs=f.map_error)
    with pytest.raises(cf.ToleranceError, match=r"hole 1, at .* and hole 2, at .* too close"):
        cf.solve(cf.Circular(cf.circle(0, 3), 1j, holes=[cf.Line(-1, 1), cf.Line(-1 + 1e-3j, 1 + 1e-3j)]), 1e-5, map_tol=1e-4)  # fmt: skip


@pytest.mark.parametrize("name", ["ell-values", "disks-and-slit", "wing-and-flap", "lake"])
def test_an_example_is_saved_drawn_and_evaluated(name, conjfun, write):
    arguments = "--tol", 1e-5, "--map-tol", 1e-4
    status, output, errors = conjfun("solve", name, *arguments, "--json", "--save", "a.npz", "--plot", "a.png", "--vtu", "a.vtu")  # fmt: skip
    assert status == 0, errors
    assert json.loads(conjfun("solve", "a.npz", "--json")[1]).items() <= json.loads(output).items()
    assert "map error" in conjfun("solve", "a.npz")[1]
    f = cf.solve(pickle.loads(pickle.dumps(cf.read(MESHES / f"{name}.toml"))), 1e-5, map_tol=1e-4)
    row = conjfun("map", "a.npz", write("z.csv", "x,y\n0.3,0.4\n"))[1].splitlines()[1].split(",")
    assert f(0.3 + 0.4j).real == float(row[2 * isinstance(f, cf.Potential)])
    assert pickle.loads(pickle.dumps(f))(0.3 + 0.4j) == f(0.3 + 0.4j) and f.u.x.array.size


def test_a_drawing_gives_plates(conjfun, write):
    circles = '<circle cx="0" cy="2" r="1"/><circle cx="0" cy="-2" r="1"/>'
    path = write(
        "a.svg", f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="-5 -5 10 10">{circles}</svg>'
    )
    assert json.loads(conjfun("solve", path, "--kind", "flow", "--json")[1])["dipole"] == pytest.approx([2.1345759721, 0], abs=1e-9)  # fmt: skip
    assert cf.solve(cf.read(path, kind="green", pole=3)).measures == pytest.approx([0.5, 0.5])
    assert cf.solve(cf.read(path, kind="circular")).circles[1] == pytest.approx([1, 1])
    assert "d dipole / d flap" in conjfun("solve", "wing-and-flap", "--gradient", "--tol", 1e-6)[1]
    assert "d logarithmic_capacity / d r" in conjfun("solve", "disks-and-slit", "--gradient")[1]
