"""Proved bounds hold closed forms, and what cannot be proved is refused."""

import json
import pickle
from decimal import Decimal
from fractions import Fraction

import pytest
import references
from hypothesis import given, settings
from hypothesis import strategies as st

import conjfun_dolfinx as cf
from conjfun_dolfinx.proofs.checker import InvalidCertificateError, check

SQUARE, CORNERS = cf.polygon([0, 1, 1 + 1j, 1j]), [1j, 0, 1, 1 + 1j]


@pytest.mark.parametrize(
    ("name", "tol"), [("L-end-to-end", 1e-20), ("square-in-square-0.5", 1e-16)]
)
def test_closed_forms_lie_inside(name, tol, tmp_path):
    low, high = cf.prove(references.domain(name), tol, path=tmp_path / "proof.json")
    exact, last_digit = Fraction(references.RECORDS[name]["modulus"]), Fraction(1, 10**22)
    assert low - last_digit <= exact <= high + last_digit
    assert high - low <= 2 * Fraction(tol) * low
    assert check((tmp_path / "proof.json").read_bytes())[2:4] == (low, high)


def test_the_shape_has_the_decimals_that_were_typed():
    corners = [0.1j, 0, 0.3, 0.3 + 0.1j]
    low, high = cf.prove(cf.Quadrilateral(cf.polygon(corners), corners))
    assert low <= 3 <= high
    assert high - low < 1e-19


def test_a_slit_along_the_current_changes_nothing():
    slit = cf.Line(0.5 + 0.25j, 0.5 + 0.6j)
    low, high = cf.prove(cf.Quadrilateral(SQUARE, CORNERS, holes=[slit]), 1e-12)
    assert low <= 1 <= high


@settings(max_examples=3)
@given(st.integers(2, 19), st.integers(0, 4))
def test_a_kite_has_modulus_one(reach, scale):
    def scaled(*points):
        return [complex(float(f"{x}e{scale}"), float(f"{y}e{scale}")) for x, y in points]

    kite = scaled((0, 0), (1, 0), (reach / 10, reach / 10), (0, 1))
    low, high = cf.prove(cf.Quadrilateral(cf.polygon(kite), kite), 1e-9)
    assert low <= 1 <= high <= low + 2e-9


def test_a_hole_and_marks_on_sides_agree_with_the_solver():
    hole = cf.polygon([0.3 + 0.3j, 0.7 + 0.3j, 0.5 + 0.6j])
    domain = cf.Quadrilateral(SQUARE, [0.7j, 0.1, 1, 1 + 1j], holes=[hole])
    low, high = cf.prove(domain, 1e-8)
    assert low < cf.solve(domain, 1e-12).modulus < high


def test_out_of_reach_gives_the_best_proof():
    with pytest.raises(cf.ToleranceError, match="It is proved that") as caught:
        cf.prove(cf.Quadrilateral(SQUARE, [1j, 0, 1, 1 + 1j]), 1e-300)
    low, high = caught.value.best
    assert low <= 1 <= high < low + Fraction(1, 10**22)


@pytest.mark.parametrize(
    "domain",
    [
        cf.Ring(cf.Boundary([cf.Spline([3, 3j, -3, -3j, 3])]), SQUARE),
        cf.Interior(SQUARE, 0.5 + 0.5j),
        cf.Quadrilateral(SQUARE, CORNERS, exterior=True),
        cf.Quadrilateral(SQUARE, CORNERS).on(cf.WGS84),
        cf.Resistor(SQUARE, [(0, 1), (1 + 1j, 1j)]),
    ],
    ids=["curved", "disk", "unbounded", "surface", "resistor"],
)
def test_the_rest_is_refused(domain):
    with pytest.raises(cf.GeometryError, match=r"cannot be proved\. A proof needs"):
        cf.prove(domain)


def test_from_a_shell(conjfun, tmp_path, write):
    status, proved, _ = conjfun("prove", "validation-convex", "--tol", "1e-8", "-o", "proof.json")
    assert (status, "[0.99999999" in proved, ", 1.00000000" in proved) == (0, True, True)
    assert conjfun("verify", "proof.json")[:2] == (0, proved)
    certificate = json.loads((tmp_path / "proof.json").read_text())
    del certificate["cells"][3]
    status, out, err = conjfun("verify", write("gap.json", json.dumps(certificate)))
    assert (status, out, "not proved" in err) == (2, "", True)
    assert conjfun("prove", "flower")[0] == 2


def test_a_copy_has_the_vertices_that_were_typed(tmp_path):
    z = [0, 20, 20 + 9j, 3 + 9j, 0.0001 + 2j]
    domain = pickle.loads(pickle.dumps(cf.Quadrilateral(cf.polygon(z), [z[3], *z[:3]])))
    cf.prove(domain, 1e-4, path=tmp_path / "proof.json")
    assert ["0.0001", "2"] in json.loads((tmp_path / "proof.json").read_text())["loops"][0][
        "vertices"
    ]


@pytest.mark.parametrize(
    ("boundary", "complaint"),
    [
        (cf.polygon([0, 0.5, 0.8 + 0.7j, 0.5 + 0.3 / 3 + 0.7j / 3, 1, 1 + 1j, 1j]), "just misses the side"),
        (cf.Boundary([cf.Bezier([0, 0.5 + 1e-17j, 1]), cf.Line(1, 1 + 1j), cf.Line(1 + 1j, 1j), cf.Line(1j, 0)]), "straight only to rounding"),
    ],
)  # fmt: skip
def test_what_rounding_would_change_is_refused(boundary, complaint):
    with pytest.raises(cf.GeometryError, match=complaint):
        cf.prove(cf.Quadrilateral(boundary, CORNERS), 1e-4)


def close_inside(exact, bounds, tol):
    low, high = bounds
    return low <= Fraction(str(exact)) <= high and high - low <= 2 * tol * low


def test_an_eccentric_annulus(tmp_path):
    ring = cf.Ring(cf.circle(0, Fraction(10, 3)), cf.circle((Fraction(1, 3), 0), 1))
    x = Decimal("1.8")  # (R² + r² − d²)/(2 R r), and the modulus is its arcosh
    bounds = cf.prove(ring, 1e-17, path=tmp_path / "a.json")
    assert close_inside((x + (x * x - 1).sqrt()).ln(), bounds, 1e-17)
    # A guess that is wrong by a hair still gives a true bound, and a wider one.
    certificate = json.loads((tmp_path / "a.json").read_text())
    guess = next(cell for cell in certificate["cells"] if "guess_u" in cell)["guess_u"]
    guess["x"] = [str(Fraction(c) * (1 - Fraction(1, 10**5))) for c in guess["x"]]
    assert check(json.dumps(certificate).encode()).low < bounds[0]
    certificate["loops"][1]["via"][0][0] = "0.99"
    with pytest.raises(InvalidCertificateError, match="miss side 0 of loop 1"):
        check(json.dumps(certificate).encode())


def test_an_annular_sector():
    sides = cf.Line(1, 2), cf.Arc(2, 1.2 + 1.6j, 2j), cf.Line(2j, 1j), cf.Arc(1j, 0.6 + 0.8j, 1)
    bounds = cf.prove(cf.Quadrilateral(cf.Boundary(sides), [1, 2, 2j, 1j]), 1e-17)
    assert close_inside(
        Decimal("3.14159265358979323846264338328") / 2 / Decimal(2).ln(), bounds, 1e-17
    )


@pytest.mark.parametrize("scale", [1e-30, 1e30])
def test_a_disk_with_marks_that_are_symmetric(scale):
    r = Fraction(str(scale))
    marks = [(r * x / 13, r * y / 13) for x, y in [(5, 12), (-12, 5), (-5, -12), (12, -5)]]
    assert close_inside(1, cf.prove(cf.Quadrilateral(cf.circle(0, r), marks), 1e-6), 1e-6)


def test_a_curved_slit_agrees_with_the_solver():
    ring = cf.Ring(cf.circle(0, 3), cf.Arc(1, 1j, -1))
    low, high = cf.prove(ring, 1e-6)
    assert low < cf.solve(ring, 1e-12).modulus < high


@pytest.mark.parametrize("mark", [complex(3**0.5 / 2, 0.5), 1 + 1e-12j, 1 + 1e-12])
def test_a_mark_off_its_circle_is_not_moved(mark):
    with pytest.raises(cf.GeometryError, match="misses its circle"):
        cf.prove(cf.Quadrilateral(cf.circle(0, 1), [mark, 1j, -1, -1j]), 1e-4)
