"""Figures and PyVista grids."""

import numpy as np
import pytest
import pyvista
from matplotlib import image, pyplot
from references import MESHES

import conjfun_dolfinx as cf

pytestmark = pytest.mark.quick


def curves(ax):
    return [line.get_xydata() @ [1, 1j] for line in ax.lines]


def test_a_figure_holds_the_levels_the_electrodes_and_the_corners(solved):
    f, (figure, ax) = solved("disk-generic"), pyplot.subplots()
    assert f.plot(ax, nu=[0.1, 0.97], nv=3) is figure
    first, second, third, *boundary = (f(z) for z in curves(ax)[:7])
    assert first.real == pytest.approx(0.1, abs=1e-6)
    assert second.real == pytest.approx(0.97, abs=1e-6)
    assert third.imag == pytest.approx(f.modulus / 2, abs=1e-6)
    assert boundary[0].real == pytest.approx(0, abs=1e-6)
    assert abs(np.concatenate(curves(ax)[3:])) == pytest.approx(1, abs=1e-15)
    assert len({line.get_color() for line in ax.lines[3:7]}) == 3
    assert ax.texts[0].xy == pytest.approx((np.cos(0.3), np.sin(0.3)))
    assert ax.get_aspect() == 1


@pytest.mark.parametrize(
    ("name", "suffix", "start"),
    [
        ("plate-with-hole", "png", b"\x89PNG"),
        ("groetzsch-0.5", "svg", b"<?xml"),
        ("capacity-half-disk", "pdf", b"%PDF"),
        ("conformal-radius-square", "PNG", b"\x89PNG"),
    ],
)
def test_files_with_the_canonical_domain_and_the_mesh(name, suffix, start, solved, tmp_path):
    path = tmp_path / f"map.{suffix}"
    domain, canonical = solved(name).plot(nu=4, nv=5, canonical=True, mesh=True, path=path).axes
    assert path.read_bytes().startswith(start)
    assert len(domain.collections[0].get_paths()) > 20
    assert len(canonical.lines) > 5


def test_bad_arguments_write_nothing(solved, tmp_path):
    for options in {"path": tmp_path / "a.bmp"}, {"ax": "a.png"}, {"nu": [2.0]}:
        with pytest.raises(cf.GeometryError):
            solved("trapezoid").plot(**({"path": tmp_path / "a.png"} | options))
    assert not list(tmp_path.iterdir())


def test_the_pyvista_grid_follows_the_curves(solved, tmp_path):
    solved("annulus-concentric").view(path=tmp_path / "map.vtu")
    grid = pyvista.read(tmp_path / "map.vtu")
    z = grid.points @ [1, 1j, 0]
    assert grid.area == pytest.approx(np.pi * 15 / 16, rel=2e-3)
    assert np.array(grid["u"]) == pytest.approx(np.array(np.log(abs(z)) / np.log(0.25)), abs=1e-6)
    assert np.array(np.exp(2j * np.pi * grid["v"])) == pytest.approx(np.array(z / abs(z)), abs=1e-6)
    assert np.array(grid["stretch"]) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("field", ["u", "v", "stretch"])
def test_drawing_without_a_screen(field, solved, tmp_path):
    solved("circle-in-L").view(field, path=tmp_path / "field.png")
    pixels = image.imread(tmp_path / "field.png")[:750, :, :3].reshape(-1, 3)
    assert 0.1 < (pixels.min(axis=1) < 0.95).mean() < 0.9
    assert len(np.unique(pixels, axis=0)) > 15


@pytest.mark.parametrize(
    ("name", "texts"),
    [
        ("unit-disk", {"$z_1$", "$z_2$", "$z_3$", "$z_4$", "u = 0", "u = 1"}),
        ("differential-pair", {"1", "2", "ground", "3.6", "4.2"}),
        ("step", {"$z_2$"}),
    ],
)
def test_a_shape_is_drawn_with_its_names_before_any_solve(name, texts):
    (ax,) = cf.read(MESHES / f"{name}.toml").plot().axes
    legend = ax.get_legend().get_texts() if ax.get_legend() else []
    assert {text.get_text() for text in [*ax.texts, *legend]} == texts
