"""The checker accepts what proves something, and nothing else. These certificates need no solver."""

import ast
import json
import math
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from launch import python
from references import DATA

from conjfun_dolfinx.proofs import checker
from conjfun_dolfinx.proofs.checker import InvalidCertificateError, check

pytestmark = pytest.mark.quick

STORED = DATA / "certificate-1"


def linear_cell(points, indices, width=2):
    corners = [[Fraction(x) for x in points[k]] for k in indices]
    in_order = [corners[0], corners[2], corners[1]]
    u, v = [str(x / width) for x, _ in in_order], [str(y) for _, y in in_order]
    return {"points": indices, "u": u, "v": v}


def rectangle():
    """Two by one, in four cells around its middle, with the exact u and v."""
    points = [[0, 0], [2, 0], [2, 1], [0, 1], [1, "0.5"]]
    return {
        "format": 1,
        "loops": [{"vertices": [[0, 0], [2, 0], [2, 1], [0, 1]], "sides": [None, 1, None, 0]}],
        "points": points,
        "cells": [linear_cell(points, [k, (k + 1) % 4, 4]) for k in range(4)],
    }


def checked(certificate):
    return check(json.dumps(certificate).encode())


def changed(*edits, start=rectangle):
    certificate = start()
    for *path, key, value in edits:
        holder = certificate
        for step in path:
            holder = holder[step]
        holder[key] = value(holder[key]) if callable(value) else value
    return certificate


def test_exact_functions_give_the_exact_modulus():
    theorem = checked(rectangle() | {"remark": ["more keys may be added", 1.5]})
    assert (theorem.quantity, theorem.low, theorem.high) == ("modulus", 0.5, 0.5)


def test_a_jump_of_v_and_unlike_degrees_are_allowed():
    shifted = changed(("cells", 1, "v", lambda v: [str(Fraction(x) + 7) for x in v]))
    a, c, b = map(Fraction, shifted["cells"][0]["u"])
    shifted["cells"][0]["u"] = [str(x) for x in (a, (a + c) / 2, c, (a + b) / 2, (b + c) / 2, b)]
    assert checked(shifted)[2:4] == (0.5, 0.5)


@settings(max_examples=40)
@given(st.fractions(-2, 2, max_denominator=50), st.fractions(-2, 2, max_denominator=50))
def test_any_admissible_functions_give_true_bounds(u, v):
    certificate = rectangle()
    for cell in certificate["cells"]:
        cell["u"][1], cell["v"][1] = str(u), str(v)
    theorem = checked(certificate)
    assert theorem.low <= 0.5 <= theorem.high
    assert theorem.high - (Fraction(1, 2) + 5 * (u - Fraction(1, 2)) ** 2) < 1e-4


def doubled(certificate):
    """A second layer of cells, with points of its own."""
    points = certificate["points"] * 2
    more = [cell | {"points": [k + 5 for k in cell["points"]]} for cell in certificate["cells"]]
    return certificate | {"points": points, "cells": certificate["cells"] + more}


def with_second_part(certificate):
    points = certificate["points"] + [[5, 0], [6, 0], [5, 1]]
    island = {"points": [5, 6, 7], "u": [0], "v": [0]}
    loops = certificate["loops"] + [{"vertices": points[5:], "sides": [None] * 3}]
    return certificate | {
        "points": points,
        "loops": loops,
        "cells": [*certificate["cells"], island],
    }


HOLE = {"vertices": [["0.9", "0.1"], [1, "0.2"], ["1.1", "0.1"]], "sides": [None] * 3}
DAMAGE = {
    "a gap": (changed(("cells", lambda cells: cells[1:])), "miss"),
    "a cell twice": (changed(("cells", lambda cells: cells + cells[:1])), "overlaps"),
    "a second layer": (doubled(rectangle()), "miss"),
    "a second layer with its loop": (
        doubled(changed(("loops", lambda x: x * 2))),
        "bound a region",
    ),
    "a second part": (with_second_part(rectangle()), "several parts"),
    "a flipped cell": (changed(("cells", 0, "points", [1, 0, 4])), "no positive area"),
    "a folded mesh": (changed(("points", 4, [1, 2])), "no positive area"),
    "a flat cell": (changed(("points", 4, [1, 0])), "no positive area"),
    "a tear": (
        changed(("points", lambda x: x + x[4:]), ("cells", 0, "points", 2, 5)),
        "neither shared nor on a side",
    ),
    "a jump of u": (changed(("cells", 0, "u", 1, "0.5" + "0" * 60 + "1")), "u jumps"),
    "a varying jump of v": (changed(("cells", 0, "v", 1, "0.6")), "jump of v varies"),
    "a wrong potential": (changed(("cells", 1, "u", 0, "0.999")), "u is not 1"),
    "a leak": (changed(("cells", 0, "v", 0, "1e-99")), "v is not constant"),
    "no current": (changed(*[("cells", k, "v", [3]) for k in range(4)]), "does not rise"),
    "other electrodes": (changed(("loops", 0, "sides", [0, None, 1, None])), "u is not|constant"),
    "a longer shape": (changed(("loops", 0, "vertices", 1, [3, 0])), "miss"),
    "a shape with a hole": (changed(("loops", lambda loops: [*loops, HOLE])), "miss"),
    "a clockwise loop": (changed(("loops", 0, "vertices", lambda x: x[::-1])), "bound a region"),
    "a bow tie": (changed(("loops", 0, "vertices", [[0, 0], [2, 1], [2, 0], [0, 1]])), "crosses"),
    "a third potential": (changed(("loops", 0, "sides", 1, 2)), "not 0, 1 or null"),
    "another format": (changed(("format", 3)), "`format` must be 1 or 2"),
    "no cells": (changed(("cells", None)), "no list `cells`"),
    "a negative index": (changed(("cells", 0, "points", 2, -1)), "indices"),
    "a float": (changed(("points", 4, 1, 0.5)), "neither an integer"),
    "a truth value": (changed(("points", 4, 0, True)), "neither an integer"),
    "a division by zero": (changed(("points", 4, 1, "1/0")), "neither an integer"),
    "four coefficients": (changed(("cells", 0, "u", [0] * 4)), "no degree"),
    "a huge numeral": (changed(("points", 4, 1, "0." + "5" * 2000)), "at most 1000 characters"),
    "a huge integer": (changed(("points", 4, 1, 10**2000)), "over 1000 characters"),
    "a huge exponent": (changed(("points", 4, 1, "1e-999999999")), "exponent"),
    "a huge degree": (changed(("cells", 0, "u", [0] * math.comb(202, 2))), "degree above"),
    "huge denominators": (
        changed(("cells", 0, "u", [f"1/{10**900 + k}" for k in range(3)])),
        "too many digits",
    ),
    "too many sides": (changed(("loops", lambda loops: loops * 501)), "over 2000"),
}


@pytest.mark.parametrize("name", DAMAGE)
def test_damage_is_found(name):
    certificate, complaint = DAMAGE[name]
    with pytest.raises(InvalidCertificateError, match=complaint):
        checked(certificate)


def disk():
    """Four cells around the centre, with u and v of degree 1. Its modulus is 1."""
    rim = [[1, 0], [0, 1], [-1, 0], [0, -1]]
    via = [["0.6", "0.8"], ["-0.8", "0.6"], ["-0.6", "-0.8"], ["0.8", "-0.6"]]
    u, v = [1, 1, 0, 0], [0, 1, 1, 0]
    cells = [
        {"points": [k, j, 4], "u": [u[k], "0.5", u[j]], "v": [v[k], "0.5", v[j]]}
        for k, j in zip(range(4), [1, 2, 3, 0], strict=True)
    ]
    loop = {"vertices": rim, "via": via, "sides": [1, None, 0, None]}
    return json.loads(
        json.dumps({"format": 2, "loops": [loop], "points": [*rim, [0, 0]], "cells": cells})
    )


@settings(max_examples=40)
@given(st.lists(st.fractions(-3, 3, max_denominator=20).map(str), min_size=6, max_size=6))
def test_no_guess_gives_a_false_bound(values):
    guess = {"x": values[:3], "y": values[3:]}
    edits = [("cells", k, key, guess) for k in range(4) for key in ("guess_u", "guess_v")]
    theorem = checked(changed(*edits, start=disk))
    assert theorem.low < 1 < theorem.high
    assert "(1, 0) 1, counter-clockwise around (0, 0); (0, 1) insulated" in theorem.shape[1]


def overlapping():
    first, second = disk(), disk()
    for point in *second["points"], *second["loops"][0]["vertices"], *second["loops"][0]["via"]:
        point[0] = str(Fraction(point[0]) + Fraction(19, 10))
    for cell in second["cells"]:
        cell["points"] = [k + 5 for k in cell["points"]]
    return first | {key: first[key] + second[key] for key in ("loops", "points", "cells")}


CURVED_DAMAGE = {
    "a cell past its arc": (changed(("points", 1, [0, "1.01"]), start=disk), "miss side 0"),
    "a folded cell": (changed(("loops", 0, "via", 0, ["0.2", "0.2"]), start=disk), "folded"),
    "another radius": (
        changed(("loops", 0, "vertices", lambda z: [[2 * x, 2 * y] for x, y in z]), start=disk),
        "miss side 0",
    ),
    "half a circle": (changed(("loops", 0, "via", 0, [2, 2]), start=disk), "half a circle"),
    "an arc through infinity": (changed(("loops", 0, "via", 0, [2, -1]), start=disk), "in line"),
    "arcs that cross between their ends": (overlapping(), "crosses|bound a region"),
    "too few vias": (changed(("loops", 0, "via", [None]), start=disk), "`via` for each"),
    "half a guess": (changed(("cells", 0, "guess_u", {"x": [0]}), start=disk), "no list `y`"),
}


@pytest.mark.parametrize("name", CURVED_DAMAGE)
def test_damage_to_curved_cells_is_found(name):
    certificate, complaint = CURVED_DAMAGE[name]
    with pytest.raises(InvalidCertificateError, match=complaint):
        checked(certificate)


@pytest.mark.parametrize(
    ("data", "complaint"),
    [
        (b"", "not valid JSON"),
        (b"[" * 100_000, "not valid JSON"),
        (b"\xff\x00\x01", "not valid JSON"),
        (b'{"loops": [], "loops": []}', "same key twice"),
        (b"," * (checker.MOST_ITEMS + 1), "items"),
    ],
    ids=["empty", "nested", "binary", "twice", "huge"],
)
def test_what_is_no_certificate(data, complaint):
    with pytest.raises(InvalidCertificateError, match=complaint):
        check(data)


def test_pi():
    low, high = checker.pi_bounds()
    known = Fraction("3.14159265358979323846264338327950288419716939937510582097494459")
    assert 0 < high - low < Fraction(1, 10**80)
    assert known < low < known + Fraction(1, 10**62)


def test_the_checker_has_no_floats_and_imports_only_the_standard_library():
    for node in ast.walk(ast.parse(Path(checker.__file__).read_text())):
        assert not isinstance(getattr(node, "value", None), float | complex)
        assert getattr(node, "id", None) not in ("float", "complex", "eval")
        if isinstance(node, ast.Import | ast.ImportFrom):
            module = getattr(node, "module", node.names[0].name)
            assert module.split(".")[0] in sys.stdlib_module_names


def test_it_runs_alone_on_the_stored_certificates(write):
    script = write("alone.py", Path(checker.__file__).read_text())
    for name, digits in [("ring", "0.6"), ("crack", "0.4")]:
        run = python("-I", "-S", script, STORED / f"{name}.json")
        assert (run.returncode, f"modulus      {digits}" in run.stdout) == (0, True)
    run = python("-I", "-S", script, DATA / "certificate-2/annulus.json")
    assert (run.returncode, "modulus      0.9624" in run.stdout) == (0, True)
    run = python("-I", "-S", script, write("bad.json", json.dumps(DAMAGE["a gap"][0])))
    assert (run.returncode, run.stdout) == (2, "")
