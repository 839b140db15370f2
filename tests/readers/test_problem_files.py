"""Problem files and their formulas."""

import numpy as np
import pytest
import references
from elliptic import parameter
from references import DATA, MESHES
from scipy.special import ellipk

import conjfun_dolfinx as cf
from conjfun_dolfinx.readers.formula import compile_formula

pytestmark = pytest.mark.quick

RENAMED = {
    "l-shape": "L-end-to-end",
    "circle-in-square": "circle-in-square-as-printed",
    "coplanar-strips": "coplanar-strips-unequal",
    "disk-in-pentagon": "disk-in-pentagon-0.4",
    "droplet-in-square": "droplet-in-square-as-printed-c1.5",
}
M = parameter(4 * np.log(2) / np.pi)
ELLIPSE = np.pi / (2 * M**0.25 * ellipk(M))  # from its Riemann map in test_maps.py
BY_FORMULA = {"aerofoil": abs(1.1 - 0.08j), "ellipse": ELLIPSE, "ellipse-onto-triangle": ELLIPSE}
HEAD = 'format = 1\nkind = "exterior"\n'
PAIR = """format = 1
kind = "composition"
[source]
kind = "exterior"
boundary = { line = [0, 1] }
[target]
kind = "exterior"
boundary = { line = [0] }
"""


WITHOUT_MODULI = (
    "differential-pair microstrip ocean-basin river-branch three-holes torus-patch van-der-pauw "
    "capacitor-edge grounded-coplanar steep-wave step stripline disks-and-slit ell-values "
    "etched-pair lake qubit-line via-fence wing-and-flap"
)
WITH_MODULI = [
    path
    for path in sorted(MESHES.glob("*.toml"))
    if path.stem not in [*WITHOUT_MODULI.split(), "channel"]
]


def test_a_problem_file_of_a_strip():
    f = cf.solve(cf.read(MESHES / "channel.toml"), map_tol=1e-4)
    assert f.derivative(1.5 + 0.5j) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("path", WITH_MODULI, ids=lambda path: path.stem)
def test_each_example_has_its_reference_value(path):
    exact = BY_FORMULA.get(path.stem) or references.value(RENAMED.get(path.stem, path.stem))
    assert references.holds(cf.solve(np.ravel(cf.read(path))[0]), exact, 12)


def test_a_problem_file_of_format_1_opens():
    f = cf.solve(cf.read(DATA / "format-1/problem.toml"))
    assert references.holds(f, references.value("circular-quadrilateral"), 14)


def test_given_corners_replace_those_of_the_file():
    f = cf.solve(
        cf.read(MESHES / "circular-quadrilateral.toml", [1, 0.966 + 0.259j, -0.259 - 0.966j, -1j])
    )
    assert references.holds(f, references.value("circular-quadrilateral-conjugate"), 14)


def test_formulas():
    t = np.linspace(0.1, 0.9, 5)
    formula = compile_formula("-t^2 + 2**-1 * atan(t) / sqrt(a) + 3j * e", {"a": 4}, "t")
    assert formula(t) == pytest.approx(-(t**2) + np.arctan(t) / 4 + 3j * np.e)


@pytest.mark.parametrize(
    "text",
    ["9**9**9", "t + 9^9^9", "1/0", "open('x')", "t.real", "(lambda: 1)()", "[t]", "'a' * 9", "x",
     "2 t", "sin(t, t)", "1 << 99", "-" * 1900 + "t", "(" * 900 + "t" + ")" * 900, "t+" * 2000 + "t"],
    ids=lambda text: text[:20],
)  # fmt: skip
def test_anything_but_arithmetic_is_refused(text):
    with pytest.raises(cf.GeometryError, match="formula"):
        compile_formula(text, {}, "t")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('kind = "ring"', "`format` is missing"),
        ("format = 2", "line 1, `format`: .* not 2; upgrade"),
        ('format = 1\nkind = "torus"', "line 2, `kind`: 'torus' is not one of"),
        (HEAD + "bondary = 1", "line 3, `bondary`: .* not one of"),
        (
            HEAD + "boundary = [{ line = [0, 1] }, { arc = [1, 2] }]",
            "line 3, .*piece 2: .*3 points",
        ),
        (HEAD + "boundary = { line = [[0, nan], [1, 1]] }", "must be finite"),
        (HEAD + 'boundary = { curve = "1/t", t = [0, 1] }', "for t = 0; it must be finite"),
        (HEAD + 'boundary = { curve = "t", t = [0, "i"] }', "not a real number"),
        (HEAD + "boundary = { line = [[0, 0], [1", "not valid TOML"),
        (HEAD + "boundary = " + "[" * 5000, "line 3: brackets are nested deeper"),
        (PAIR, "line 8, `boundary`: piece 1"),
        (HEAD + "parameters = { pi = 3 }", "cannot be the name"),
    ],
    ids=lambda text: text[-30:],
)
def test_refusals_name_the_line(text, message, write):
    with pytest.raises(cf.GeometryError, match=message):
        cf.read(write("problem.toml", text))


def test_an_option_without_effect_is_refused():
    with pytest.raises(cf.GeometryError, match="`corners` does not apply"):
        cf.read(MESHES / "circle-in-L.toml", [0, 3, 3 + 1j, 2j])


def test_large_files_are_refused_unread(tmp_path):
    with (path := tmp_path / "large.toml").open("wb") as file:
        file.truncate(2**27)
    with pytest.raises(cf.GeometryError, match="the limit is"):
        cf.read(path)


def test_a_kind_may_be_typed_in_capitals(write):
    circles = "".join(
        f"{k} = {{ circle = {{ center = 0, radius = {r} }} }}\n"
        for k, r in (("outer", 2), ("inner", 1))
    )
    assert isinstance(cf.read(write("a.toml", f'format = 1\nkind = "RING"\n{circles}')), cf.Ring)
