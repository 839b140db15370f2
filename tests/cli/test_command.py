"""The command line."""

import json
import os
import pty
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
import pyvista
import references
from exact import ELL_MODULUS, eccentric_modulus
from references import MESHES
from scipy import constants

ELL = "0,0\n2,0\n2,1\n1,1\n1,2\n0,2\n"
COMMAND = [sys.executable, "-m", "conjfun_dolfinx"]


def rows(text):
    return [(line[:18].strip(), line[18:].strip()) for line in text.splitlines()]


def test_json_is_all_that_is_printed():
    arguments = "solve", MESHES / "box.csv", "--json", "--petsc=-ksp_view -log_view"
    run = subprocess.run([*COMMAND, *arguments], capture_output=True, text=True, check=True)
    result = json.loads(run.stdout)
    assert result["modulus_bounds"][0] <= 0.5 <= result["modulus_bounds"][1]
    assert {"kind", "modulus", "reciprocal_error", "degree", "num_dofs"} <= set(result)
    assert "KSP Object" in run.stderr
    assert "MatCholFctrNum" in run.stderr


@pytest.mark.parametrize("tol", [1e-2, 1e-5, 1e-9, 1e-13])
def test_every_printed_digit_is_right(tol, conjfun, write):
    corners = "0,2 2,0 2,1 1,2"
    _, out, _ = conjfun("solve", write("l.csv", ELL), "--corners", corners, "--tol", tol)
    printed = Decimal(dict(rows(out))["modulus"])
    assert printed == Decimal(ELL_MODULUS).quantize(printed)
    assert abs(float(printed) - ELL_MODULUS) < 100 * tol
    low, high = json.loads(dict(rows(out))["bounds"])
    assert low <= ELL_MODULUS <= high


def test_resistance_and_snapping(conjfun, write):
    options = "--electrodes", "2.001,0 2,1", "0.5,2", "--sheet-resistance", 50
    _, out, _ = conjfun("solve", write("l.csv", ELL), *options)
    squares, ohms = (float(value.split()[0]) for name, value in rows(out) if name == "resistance")
    assert (squares, ohms) == pytest.approx((1 / ELL_MODULUS, 50 / ELL_MODULUS), rel=1e-8)
    assert "snapped from (2.001, 0) to the vertex (2, 0)" in out


def test_a_transmission_line(conjfun):
    line = json.loads(conjfun("solve", MESHES / "coax.dxf", "--permittivity", 2.25, "--json")[1])
    geometry = eccentric_modulus(4, 1, 1.5) / (2 * np.pi)
    assert line["capacitance"] == pytest.approx(
        2.25 * constants.epsilon_0 / geometry, rel=1e-8, abs=0
    )
    assert line["inductance"] == pytest.approx(constants.mu_0 * geometry, rel=1e-8, abs=0)
    assert line["impedance"] == pytest.approx(
        constants.mu_0 * constants.c * geometry / 1.5, rel=1e-8
    )


def test_negative_coordinates_and_other_kinds(conjfun, write):
    path = write("square.csv", "-1,-1\n0,-1\n0,0\n-1,0")
    inside = json.loads(conjfun("solve", path, "--center", "-0.5,-0.5", "--json")[1])
    outside = json.loads(conjfun("solve", path, "--exterior", "--json")[1])
    assert inside["conformal_radius"] == pytest.approx(references.value("conformal-radius-square"))
    assert outside["logarithmic_capacity"] == pytest.approx(references.value("capacity-square"))


def test_a_tolerance_out_of_reach(conjfun):
    status, out, err = conjfun("solve", "validation-convex", "--tol", "1e-17", "--json")
    assert status == 3
    assert json.loads(out)["modulus_bounds"] == pytest.approx([1, 1], abs=1e-13)
    assert "not reached" in err


def test_save_then_map_both_ways(conjfun, write):
    assert conjfun("solve", MESHES / "box.csv", "--save", "box.npz", "--plot", "box.png")[0] == 0
    points = write("z.csv", "x;y\n0,5;0,25\n9;9\n")
    status, _, err = conjfun("map", "box.npz", points, "-o", "w.csv")
    assert status == 0
    assert "1 of 2 points, first (9, 9)" in err
    assert np.loadtxt("w.csv", delimiter=",", skiprows=1)[0] == pytest.approx(
        [0.75, 0.375, 0.5, 0.25]
    )
    back = conjfun("map", "box.npz", "w.csv", "--inverse")[1].splitlines()
    assert json.loads(f"[{back[1]}]")[:2] == pytest.approx([0.5, 0.25])
    assert back[2].startswith("nan,nan")


def test_mapping_onto_another_region(conjfun, write):
    points, larger = write("z.csv", "0.5,0.25"), write("b.csv", "0,0\n0,4\n-2,4\n-2,0")
    out = conjfun("map", MESHES / "box.csv", points, "--onto", larger)[1]
    assert json.loads(f"[{out.splitlines()[1]}]")[:2] == pytest.approx([-0.5, 1])
    status, _, err = conjfun("map", MESHES / "box.csv", points, "--onto", "unit-disk")
    assert status == 2
    assert "no such conformal map" in err


def test_a_composition_from_a_problem_file(conjfun, write):
    assert conjfun("solve", "ellipse-onto-triangle", "--save", "h.npz", "--plot", "h.png")[0] == 0
    centre, edge = conjfun("map", "h.npz", write("z.csv", "0,0\n0,-0.75"))[1].splitlines()[1:]
    assert json.loads(f"[{centre}]")[:2] == [1.25, 0.75]
    assert json.loads(f"[{edge}]")[1] == pytest.approx(0, abs=1e-9)


def test_the_seamount_grid_has_no_fold_in_any_format(conjfun):
    conjfun("solve", "seamount", "--save", "map.npz")
    for name in "g.npz", "g.csv", "g.vtk", "g.vts":
        status, output, errors = conjfun("grid", "map.npz", 99, 38, "-o", name)
        assert (status, errors) == (0, "")
        assert output.startswith(f"{name}: 99 x 38 points, 0 folded cells\nworst angle 89.9")
    x, y = (np.load("g.npz")[key] for key in "xy")
    assert (np.diff(x, axis=0) > 0).all()
    assert (np.diff(y, axis=1) > 0).all()
    assert list(np.genfromtxt("g.csv", delimiter=",", names=True)["y"]) == list(y.ravel())
    for name in "g.vtk", "g.vts":
        assert list(pyvista.read(name).y.ravel()) == list(y.ravel())


def test_an_o_grid_and_a_folded_one(conjfun):
    assert "0 folded" in conjfun("grid", MESHES / "coax.dxf", 6, 25, "-o", "o.npz")[1]
    assert np.hypot(np.load("o.npz")["x"][0], np.load("o.npz")["y"][0]) == pytest.approx(4)
    status, _, err = conjfun("grid", "meander-resistor", 4, 3, "-o", "m.npz")
    assert status == 0
    assert f"{np.load('m.npz')['folded'].sum()} of 6 cells are folded" in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.csv"], "No such file"),
        (["nameless"], "no such file or example"),
        (["."], "not a regular file"),
        (["l.csv"], "Likely vertices"),
        (["l.csv", "--corners", "0,0 2,0 2,1"], "4 corners, not 3"),
        (["l.csv", "--corners", "0,0 2;0 2,1 x"], "write each point as x,y"),
        (["l.csv", "--corners", "0,0 2,1 2,0 0,2"], "out of order"),
        (["l.csv", "--electrodes", "1,0", "2,0.5"], "touch or overlap"),
        (["flower", "--tol", "-1"], "tol is -1"),
        (["flower", "--degree", "99"], "degree is 99"),
        (["flower", "--permittivity", "2"], "needs a ring"),
        (["flower", "--sheet-resistance", "nan"], "positive"),
        (["flower", "--vtu", "no/a.vtu"], "does not exist"),
        (["flower", "--vtu", "a.txt"], "must end in"),
        (["old.npz"], "also uses that file"),
    ],
)
def test_bad_input_gets_status_2_and_touches_nothing(arguments, message, conjfun, write):
    files = {write("l.csv", ELL), old := write("old.npz", "old")}
    status, out, err = conjfun("solve", *arguments, "--save", "old.npz", "--plot", "new.png")
    assert (status, out) == (2, "")
    assert message in err
    assert err.count("\n") == 1
    assert set(Path.cwd().iterdir()) == files
    assert old.read_text() == "old"


def test_the_examples_are_listed_and_printed(conjfun):
    assert len(conjfun("examples")[1].splitlines()) == len(list(MESHES.glob("*.toml")))
    assert conjfun("examples", "flower")[1] == (MESHES / "flower.toml").read_text()


def test_help_loads_nothing_heavy():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"], capture_output=True
    )
    assert b"usage: conjfun" in run.stdout
    assert b"numpy" not in run.stderr


def test_a_long_solve_shows_progress_on_a_terminal():
    ours, theirs = pty.openpty()
    subprocess.run(
        [*COMMAND, "solve", "cross-in-square"], stdout=subprocess.PIPE, stderr=theirs, check=True
    )
    os.close(theirs)
    assert b"solving for" in os.read(ours, 1000)
    os.close(ours)
