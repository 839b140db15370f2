"""Setting, sweeping and solving for the parameters of a problem file."""

import csv
import json
import math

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
    assert (status, err.count("at R = 0.5"), out) == (2, 1, (tmp_path / "t.csv").read_text())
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
