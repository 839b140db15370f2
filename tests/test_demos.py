"""Every demo runs, and has its numbers."""

import runpy
from pathlib import Path

import numpy as np
import pytest
import references
from launch import python
from references import ROOT

PENTAGONS = [f"disk-in-pentagon-{r}" for r in (0.1, 0.4, 0.9, 0.99, 0.999)]
ROWS = {
    "unit_disk": ["unit-disk"],
    "flower": ["flower"],
    "circular_quadrilateral": ["circular-quadrilateral", "circular-quadrilateral-conjugate"],
    "asteroid_cusp": ["asteroid-cusp", "asteroid-cusp-conjugate"],
    "disk_in_pentagon": PENTAGONS,
    "cross_in_square": ["cross-in-square"],
    "circle_in_square": ["circle-in-square-as-printed", "circle-in-square-corrected"],
    "flower_in_square": ["flower-in-square"],
    "circle_in_l": ["circle-in-L"],
    "droplet_in_square": ["droplet-in-square-as-printed-c1.5", "droplet-in-square-corrected"],
}
MAPS = {
    "meander_resistor": references.value("meander-resistor"),
    "coaxial_line": references.value("annulus-eccentric"),
    "coastal_grid": references.value("brazil"),
    "coplanar_strips": references.value("coplanar-strips-unequal"),
    "aerofoil_flow": abs(1.1 - 0.08j),
}


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setenv("DEMO_OUTPUT", str(tmp_path))
    monkeypatch.setattr("common.OUT", tmp_path)
    return lambda name, **given: runpy.run_path(str(ROOT / "demos" / f"{name}.py"), given)


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    """Regenerate a spoilt copy of the paper's page; gives its folder, and what each demo found."""
    folder, found, run_path = tmp_path_factory.mktemp("paper"), {}, runpy.run_path
    (page := folder / "paper.md").write_text(
        (ROOT / "docs/paper.md").read_text().replace("0.2862861647", "x.xxxxxxxxxx")
    )
    (folder / "figures").mkdir()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DEMO_OUTPUT", str(folder))
        patch.setattr("common.OUT", folder / "figures")
        patch.setattr("sys.argv", ["paper.py", str(page), "--quick"])
        patch.setattr(
            "runpy.run_path",
            lambda path, *more: found.setdefault(Path(path).stem, run_path(path, *more)),
        )
        run_path(str(ROOT / "demos/paper.py"))
    return found | {"folder": folder}


@pytest.mark.parametrize("demo", ROWS)
def test_an_example_of_the_paper(demo, paper):
    for name, (_, f, printed) in zip(ROWS[demo], paper[demo]["rows"], strict=True):
        tol = references.tightest(name)
        assert f.modulus == pytest.approx(references.value(name), rel=tol, abs=0)
        assert float(printed) == pytest.approx(
            float(references.RECORDS[name]["printed"]), rel=1e-14
        )


@pytest.mark.parametrize("demo", MAPS)
def test_an_application(demo, run):
    assert references.holds(run(demo)["f"], MAPS[demo], 12)


def test_transmission_lines_and_van_der_pauw(run):
    assert run("microstrip")["line"].impedance == pytest.approx(50, abs=1e-4)
    pair = run("differential_pair")
    assert pair["ohms"] == pytest.approx(100, abs=0.01)
    assert pair["slopes"] @ [pair["width"], *pair["OTHERS"]] == pytest.approx(0, abs=0.01)
    assert 0.99 < run("van_der_pauw")["measured"] < 1


def test_surfaces(run, tmp_path):
    assert 0.3 < run("torus_patch")["f"].modulus < 0.5
    found = run("brazil_on_the_earth")
    assert references.holds(found["in_plane"], references.value("brazil"))
    assert 1e-4 < found["on_earth"].modulus / found["in_plane"].modulus - 1 < 0.05
    assert len(list(tmp_path.glob("*.png"))) == 2


def test_more_images(run):
    assert run("siam_challenge")["chance"] == pytest.approx(3.8375879792512e-7, rel=1e-10)
    assert np.ptp(np.abs(run("slit_disk")["f"].slits), axis=1) == pytest.approx([0] * 3, abs=1e-12)
    assert 0.2 < np.isfinite(run("river_with_a_branch")["z"]).mean() < 0.5
    assert run("ocean_basin")["latitude"].shape[1] == 41


def test_unbounded_domains(run):
    assert run("unbounded")["results"]["step"](-100 + 0.25j).imag == pytest.approx(0.25)


def test_plain_dolfinx(run):
    found = run("plain_dolfinx")
    assert found["low"] < references.value("circular-quadrilateral") < found["high"]
    assert found["high"] - found["low"] < 2e-8


def test_the_perforated_resistor(run):
    found = run("perforated_resistor")
    assert found["f"].squares == pytest.approx(2 / found["conductivity"], rel=1e-9)


def test_polygons_against_sc_toolbox(paper):
    assert (
        np.concatenate(list(paper["polygons_against_sc_toolbox"]["errors"].values())).max() < 1e-11
    )


def test_rectangle_to_disk(paper):
    errors = np.array(list(paper["rectangle_to_disk"]["errors"].values()))
    assert errors.shape == (1, 3)
    assert (errors <= [2e-13, 2e-11, 2e-12]).all()


def test_ring_algorithm(paper):
    found, modulus = paper["ring_algorithm"], references.value("triangle-in-square")
    assert found["cut"].modulus == pytest.approx(2 * np.pi / modulus, rel=1e-8)
    assert abs(found["w"][-1]) == pytest.approx(np.exp(-modulus))


def test_contour_times(paper):
    misses = paper["contour_times"]["misses"]
    assert len(misses) == 9
    assert all(miss <= tol for (_, tol), miss in misses.items())


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["large_solve.py", 0.1], "M = 1.09350858"),
        (["plain_dolfinx.py"], "plain DOLFINx:   0.630587"),
        (["parameter_sweep.py"], "0.00: capacity 4.532360142"),
    ],
)
def test_on_two_ranks(arguments, expected, tmp_path):
    result = python(ROOT / "demos" / arguments[0], *arguments[1:], ranks=2, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert result.stdout.count(expected) == 1


def test_the_page_of_the_paper_is_regenerated(paper):
    assert (paper["folder"] / "paper.md").read_text().count("0.2862861647") == 4
    figures = [
        {path.name for path in (top / "figures").iterdir()}
        for top in (paper["folder"], ROOT / "docs")
    ]
    assert figures[0] == figures[1]


def test_a_row_of_the_proved_moduli(run):
    low, high = run("proved_moduli")["row"]("crack").split(" | ")[1:3]
    assert low[:22] == high[:22]
    assert f"| {low[:22]}" in (ROOT / "docs/proofs.md").read_text()


def test_the_extremal_polygon_is_regular(run):
    sides = run("extremal_polygon")["sides"]
    assert np.ptp(sides) < 1e-3 * sides[0]


def test_several_plates_and_a_lake(run):
    found = run("several_plates")
    assert found["u"](1 + 1e-9j) == pytest.approx(1) and found["u"](1j) == pytest.approx(
        0, abs=1e-8
    )
    assert found["g"].measures == pytest.approx(found["g"].measures[::-1], abs=1e-10)
    assert np.ptp(found["f"].slits * np.exp(-0.2j), axis=1).imag == pytest.approx(0, abs=1e-8)
    lake = run("lake_with_islands")["f"]
    assert abs(lake(1 - 0.5j) - lake.circles[0][0]) == pytest.approx(lake.circles[1][0], abs=1e-6)
