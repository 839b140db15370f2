"""Setting, sweeping and solving for the parameters of a problem file."""

import csv
import json
import math
import re

import pytest
from launch import python

import conjfun_dolfinx as cf

COAX = """format = 1
kind = "ring"
outer = { circle = { center = 0, radius = "R" } }
inner = { circle = { center = "c", radius = "r" } }
parameters = { r = 1, R = "2*r + 1", c = "0*r" }
"""


@pytest.fixture
def coax(write):
    return write("coax.toml", COAX)


def test_those_that_use_a_parameter_follow_it(conjfun, coax):
    numbers = json.loads(conjfun("solve", coax, "--set", "r=2", "--set", "c=0,1", "--json")[1])
    assert numbers["parameters"] == {"r": 2, "R": 5, "c": [0, 1]}
    assert numbers["modulus"] == pytest.approx(math.acosh(28 / 20))
    assert cf.solve(cf.read(coax, parameters={"R": "4*r"})).modulus == pytest.approx(math.log(4))


def test_the_gradient_is_of_what_set_would_do(conjfun, coax):
    slopes = json.loads(conjfun("solve", coax, "--gradient", "--json")[1])["gradient"]
    assert slopes["modulus"] == pytest.approx({"r": 2 / 3 - 1, "R": 1 / 3, "c": 0}, abs=1e-8)
    assert slopes["capacity"]["R"] == pytest.approx(-2 * math.pi / math.log(3) ** 2 / 3)


def test_a_sweep_goes_on_past_failures(conjfun, coax, tmp_path):
    status, out, err = conjfun("sweep", coax, "R=0.5:3.5:4", "-o", "t.csv", "--plot", "t.png")
    rows = list(csv.DictReader(out.splitlines()))
    assert (status, err.count("at R = 0.5"), out) == (3, 1, (tmp_path / "t.csv").read_text())
    assert [float(row["modulus"]) for row in rows] == pytest.approx(
        [math.nan, *map(math.log, (1.5, 2.5, 3.5))], nan_ok=True
    )
    assert (tmp_path / "t.png").stat().st_size


def test_ranks_share_the_rows(coax):
    run = python("-m", "conjfun_dolfinx", "sweep", coax, "R=2:4:3", "--tol", "1e-6", ranks=2)
    rows = list(csv.DictReader(run.stdout.splitlines()))
    assert [math.exp(float(row["modulus"])) for row in rows] == pytest.approx([2, 3, 4], rel=1e-5)


@pytest.mark.parametrize(
    ("target", "name", "expected"),
    [(4, "R", math.exp(4)), (0.05, "R", math.exp(0.05)), (5, "r", 1 / (math.exp(5) - 2))],
    ids=["far", "beside an invalid shape", "towards 0"],
)
def test_find(conjfun, coax, target, name, expected):
    numbers = json.loads(conjfun("find", coax, f"modulus={target}", "--vary", name, "--json")[1])
    assert numbers["parameters"][name] == pytest.approx(expected, rel=1e-8)
    assert numbers["modulus"] == pytest.approx(target, rel=2e-10)


def test_find_looks_between_its_steps(conjfun, coax):
    start = "--set", "c=1.3", "--vary", "c", "--json"
    numbers = json.loads(conjfun("find", coax, "modulus=1.0985", *start)[1])
    assert abs(numbers["parameters"]["c"]) == pytest.approx(
        (10 - 6 * math.cosh(1.0985)) ** 0.5, 1e-5
    )


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["solve", "--set", "rr=2"], "is not a parameter; the file has r, R, c"),
        (["solve", "--set", "r"], "NAME=VALUE"),
        (["solve", "--set", "r=__import__('os')"], "r: "),
        (["sweep", "r=1:2"], "FIRST:LAST:COUNT"),
        (["sweep", "r=1:2:0"], "the count"),
        (["sweep", "=cmd|r=1:2:3"], "FIRST:LAST:COUNT"),
        (["find", "modulos=1", "--vary", "r"], "modulus"),
        (["find", "modulus=0.5", "--vary", "r", "--tol", "1e-4"], "was between 0.69"),
    ],
)
def test_bad_input(conjfun, coax, arguments, complaint):
    status, out, err = conjfun(arguments[0], coax, *arguments[1:])
    assert (status, out) == (2, "")
    assert complaint in err


def test_only_problem_files_have_parameters(conjfun, write):
    table = write("box.csv", "0,0\n1,0\n1,1\n0,1\n")
    for option in ["--set", "a=1"], ["--gradient"]:
        status, _, err = conjfun("solve", table, *option)
        assert (status, "problem file" in err) == (2, True)


LINE = """format = 1
kind = "conductors"
shield = { circle = { center = [0, 0], radius = "b" } }
plates = [{ circle = { center = "c", radius = "a + abs(kink)" } }]
materials = [{ layer = [-inf, inf], value = "er" }]
parameters = { a = 0.455e-3, b = 1.49e-3, er = 2.1, c = [0, 0], kink = 0 }
"""


def test_each_derivative_is_printed_to_its_own_digits(conjfun, write):
    status, out, _ = conjfun("solve", write("line.toml", LINE), "--gradient", "--tol", "1e-6")
    rows = dict(re.findall(r"d impedance / d (\S+) +(\S+)", out))
    assert (status, rows["c.x"], rows["c.y"], rows["kink"]) == (3, "0", "0", "none")
    exact = -59.9584916 * math.log(1.49 / 0.455) / 2.1**1.5 / 2
    assert float(rows["er"]) == pytest.approx(exact, rel=5e-3)
    assert "no derivative by kink" in out


def test_find_starts_from_0_in_any_unit(conjfun, write):
    path = write(
        "line.toml",
        LINE.replace('center = "c"', 'center = ["kink", 0]')
        .replace(" + abs(kink)", "")
        .replace("e-3", "e-9"),
    )
    out = conjfun("find", path, "impedance=40", "--vary", "kink", "--tol", "1e-6", "--json")[1]
    cosh = math.cosh(40 * 2.1**0.5 / 59.9584916)
    exact = (1.49**2 + 0.455**2 - 2 * 1.49 * 0.455 * cosh) ** 0.5 * 1e-9
    assert abs(json.loads(out)["parameters"]["kink"]) == pytest.approx(exact, rel=1e-4, abs=0)


@pytest.mark.parametrize(
    ("name", "why"),
    [
        ("t", "along a curve"),
        ("e", "constant 2.718"),
        ("lambda", "reserved word"),
        ("sin", "function"),
    ],
)
def test_a_reserved_name_is_explained(conjfun, write, name, why):
    status, _, err = conjfun("solve", write("line.toml", LINE.replace("kink = 0", f"{name} = 1")))
    assert (status, why in err) == (2, True)


def test_the_solve_in_vacuum_stays_out_of_the_json(write):
    path = write("line.toml", LINE.replace("[-inf, inf]", "[0, inf]"))
    run = python("-m", "conjfun_dolfinx", "solve", path, "--json", "--petsc", "-ksp_view")
    assert json.loads(run.stdout)["inductance"][0][0] == pytest.approx(
        2e-7 * math.log(1.49 / 0.455)
    )
