"""Grids that a model can load."""

import re

import netCDF4
import numpy as np
import pytest
import shapely

ELL = "0 0 1\n2 0 1\n2 1 1\n1 1 -1\n1 2 1\n0 2 1\n"
BOX = "4,1\n0,1\n0,0\n4,0\n"


def loaded(name="grid.npz"):
    data = np.load(name)
    return data["x"] + 1j * data["y"], data


@pytest.mark.parametrize("step", [1, -1])
def test_a_boundary_file_of_gridgen(conjfun, write, step):
    path = write("ell.txt", "\n".join(ELL.splitlines()[::step]))
    status, output, _ = conjfun("grid", path, 9, "auto", "-o", "grid.npz")
    z, data = loaded()
    assert status == 0
    assert "9 x 9 points, 0 folded cells, 16 masked\nworst angle 90.00" in output
    assert data["mask"].sum() == 48
    assert 4 * z[np.isfinite(z)] == pytest.approx(np.round(4 * z[np.isfinite(z)]), abs=1e-7)


def test_roms_in_the_plane(conjfun, write):
    status, _, errors = conjfun("grid", write("ell.txt", ELL), 9, 5, "-o", "grid.nc")
    assert status == 0
    assert "depths" in errors
    with netCDF4.Dataset("grid.nc") as file:
        file.set_auto_mask(False)
        shapes = [file[f"x_{point}"].shape for point in ("psi", "rho", "u", "v")]
        assert shapes == [(5, 9), (6, 10), (6, 9), (5, 10)]
        assert file["x_rho"][:] == pytest.approx(
            np.tile(np.arange(10) / 4 - 0.125, (6, 1)), abs=1e-7
        )
        assert file["y_v"][:, 0] == pytest.approx(np.arange(5) / 2, abs=1e-7)
        assert (file["pm"][:], file["pn"][:]) == (pytest.approx(4), pytest.approx(2))
        assert file["angle"][:] == pytest.approx(0, abs=1e-7)
        assert file["mask_rho"][1:-1, 1:-1].sum() == 24
        assert file["spherical"][:] == 0


def test_roms_on_the_earth(conjfun, write):
    path = write("sea.csv", "10,60\n10,59\n12,59\n12,60\n")  # xi runs to the north
    assert conjfun("grid", path, 21, 21, "--geographic", "-o", "grid.nc")[0] == 0
    with netCDF4.Dataset("grid.nc") as file:
        file.set_auto_mask(False)
        assert file["angle"][:] == pytest.approx(np.pi / 2, abs=1e-5)
        assert (1 / file["pm"][3, 1:-1]).sum() == pytest.approx(111_404, abs=2)
        assert file["f"][:] == pytest.approx(
            1.4584e-4 * np.sin(np.radians(file["lat_rho"][:])), rel=1e-4
        )
        assert file["lat_rho"][:].min() < 59 == pytest.approx(file["lat_psi"][:].min())


def test_a_ring_for_roms_turns_the_right_way(conjfun):
    assert conjfun("grid", "circle-in-L", 6, 25, "--tol", 1e-5, "-o", "grid.nc")[0] == 0
    with netCDF4.Dataset("grid.nc") as file:
        z = file["x_psi"][:].data + 1j * file["y_psi"][:].data
    assert (np.diff(z, axis=0)[:, -1] / np.diff(z)[1:, -1]).imag.min() > 0


def test_plot3d(conjfun, write, tmp_path):
    assert conjfun("grid", write("box.csv", BOX), 3, 2, "-o", "grid.xyz")[0] == 0
    numbers = list(map(float, (tmp_path / "grid.xyz").read_text().split()))
    assert numbers == pytest.approx(
        [1, 3, 2, 1, *[0, 2, 4] * 2, 0, 0, 0, 1, 1, 1, *[0] * 6], abs=1e-9
    )


def test_clustered_lines(conjfun, write):
    path = write("box.csv", BOX)
    conjfun("grid", path, 81, 81, "--wall", "v0", "--ratio", 5, "-o", "grid.npz")
    steps = np.diff(loaded()[0][0].imag)
    assert steps[-1] / steps[0] == pytest.approx(5, rel=0.03)
    conjfun("grid", path, 81, 81, "--around", "1,0.5", "-o", "grid.npz")
    z = loaded()[0]
    assert z[np.diff(z[:, 0].real).argmin(), np.diff(z[0].imag).argmin()] == pytest.approx(
        1 + 0.5j, abs=0.02
    )


@pytest.mark.parametrize("camber", [0, 0.15])
def test_an_o_grid_from_an_aerofoil(conjfun, write, camber):
    x = (1 + np.cos(np.linspace(0, np.pi, 25))) / 2
    half = 0.6 * np.polyval([-0.1036, 0.2843, -0.3516, -0.126, 0], x) + 0.17814 * x**0.5
    z = np.append(x + 1j * half, (x - 1j * half)[-2::-1])
    z += 1j * camber * z.real * (1 - z.real)
    path = write("wing.dat", "A wing\n" + "".join(f"{p.real:.6f} {p.imag:.6f}\n" for p in z))
    options = "--spline", "--far-field", 15, "--first-cell", 1e-3, "--tol", 1e-8
    status, output, errors = conjfun("grid", path, 30, 101, *options, "-o", "grid.npz")
    z = loaded()[0]
    assert (status, re.search(r"(\d+) folded", output)[1]) == (0, "0"), errors
    assert "keeping 1 corners" in errors
    assert np.median(np.abs(z[-1] - z[-2])) == pytest.approx(1e-3, rel=0.01)
    assert np.ptp(z[0].real) == pytest.approx(30, rel=0.01)


@pytest.mark.parametrize("counts", [(30, 120), (10, 41), (60, 64)])
def test_no_cell_is_folded_at_a_cusp(conjfun, counts):
    assert " 0 folded" in conjfun("grid", "aerofoil", *counts, "--tol", 1e-8, "-o", "grid.npz")[1]


def test_an_island_is_masked(conjfun, write):
    path = write("bay.wkt", "POLYGON ((0 0, 9 0, 9 5, 0 5, 0 0), (4 2, 6 2, 5 3.5, 4 2))")
    assert conjfun("grid", path, 40, 20, "--corners", "0,0 9,0 9,5 0,5", "-o", "grid.npz")[0] == 0
    z, data = loaded()
    corners = np.stack([z[:-1, :-1], z[1:, :-1], z[1:, 1:], z[:-1, 1:]], axis=-1)[data["mask"]]
    water = shapely.union_all(shapely.polygons(np.stack([corners.real, corners.imag], axis=-1)))
    assert water.intersection(shapely.Polygon([(4, 2), (6, 2), (5, 3.5)])).area < 0.02
    assert water.area > 41


def test_vtk_opens_a_right_handed_o_grid(conjfun, write):
    from vtkmodules.vtkIOParallel import vtkMultiBlockPLOT3DReader

    t = np.linspace(0, 2 * np.pi, 41)
    w = 1.1 * np.exp(1j * t) - 0.1  # Joukowski's aerofoil, with its cusp
    path = write("wing.csv", "\n".join(f"{p.real:.6f},{p.imag:.6f}" for p in w + 1 / w))
    options = ["--spline", "--far-field", "20", "--right-handed", "--tol", "1e-6", "-o", "wing.xyz"]
    assert "0 folded cells" in conjfun("grid", path, 9, 30, *options)[1]
    reader = vtkMultiBlockPLOT3DReader()
    reader.SetXYZFileName("wing.xyz")
    reader.AutoDetectFormatOn()
    reader.MultiGridOn()
    reader.Update()
    points = np.asarray(reader.GetOutput().GetBlock(0).GetPoints().GetData())
    z = (points[:, 0] + 1j * points[:, 1]).reshape(30, 9).T
    assert ((z[1:, 1:] - z[:-1, :-1]).conj() * (z[:-1, 1:] - z[1:, :-1])).imag.min() > 0
