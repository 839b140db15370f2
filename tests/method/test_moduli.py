"""Every reference modulus, within the bounds, at loose and at tight tolerances."""

import numpy as np
import pytest
import references
from exact import ELL, ELL_CORNERS, ELL_MODULUS, SQUARE, overlap

import conjfun_dolfinx as cf

pytestmark = pytest.mark.quick


@pytest.mark.parametrize("name", references.RECORDS)
def test_reference_value_is_within_the_bounds(name):
    domain, exact = references.domain(name), references.value(name)
    digits = references.RECORDS[name]["digits"]
    for tol in 1e-4, 1e-8, references.tightest(name):
        f = cf.solve(domain, tol)
        low, high = f.modulus_bounds
        assert references.holds(f, exact, digits)
        assert f.modulus * (1 - tol) <= low <= f.modulus <= high <= f.modulus * (1 + tol)
        assert f.modulus == pytest.approx(exact, rel=tol, abs=0)


@pytest.mark.parametrize(("degree", "tol"), [(1, 1e-2), (2, 1e-4), (4, 1e-7), (14, 1e-10)])
def test_fixed_degree(degree, tol):
    f = cf.solve(references.domain("disk-generic"), tol, degree=degree)
    assert f.degree == degree
    assert references.holds(f, references.value("disk-generic"))


def test_the_bounds_see_a_poor_boundary():
    """The reciprocal error cannot: the polygon is itself a quadrilateral."""
    exact = references.value("annulus-eccentric")
    f = cf.solve(references.domain("annulus-eccentric"), 0.3, degree=1)
    assert references.holds(f, exact)
    assert f.modulus_bounds[1] - f.modulus_bounds[0] > 1.2 * f.reciprocal_error * exact


def test_mesh_size_caps_the_cells():
    f = cf.solve(cf.Quadrilateral(cf.polygon(ELL), ELL_CORNERS), 1e-6, mesh_size=0.1)
    grid = f.to_pyvista()
    assert np.bincount(grid["cell"], grid.compute_cell_sizes()["Area"]).max() < 0.1**2 / 2
    assert references.holds(f, ELL_MODULUS)


@pytest.mark.parametrize("tol", [1e-17, 1e-300])
def test_a_tolerance_out_of_reach_gives_the_best_map(tol):
    with pytest.raises(cf.ToleranceError, match="rounding") as caught:
        cf.solve(cf.Quadrilateral(cf.polygon(ELL), ELL_CORNERS), tol)
    best = caught.value.best
    assert references.holds(best, ELL_MODULUS)
    assert best.modulus == pytest.approx(ELL_MODULUS, rel=1e-13)
    assert best(2) == pytest.approx(1j * ELL_MODULUS, abs=1e-12)


def test_work_is_capped(monkeypatch):
    monkeypatch.setattr("conjfun_dolfinx.fem.linear.room.UNKNOWNS", 30_000)
    with pytest.raises(cf.ToleranceError, match="the limit is 30000") as caught:
        cf.solve(cf.Quadrilateral(cf.polygon(ELL), ELL_CORNERS), 1e-10, degree=2)
    assert references.holds(caught.value.best, ELL_MODULUS)


def test_noise_in_a_curve_widens_the_bounds():
    def single_precision(t):
        return np.exp(1j * t).astype(np.complex64)

    outer = cf.Boundary([cf.Parametric(single_precision, 0, 2 * np.pi - 1e-12)])
    with pytest.raises(cf.ToleranceError) as caught:
        cf.solve(cf.Ring(outer, cf.circle(0, 0.5)), 1e-12)
    assert references.holds(caught.value.best, np.log(2))


def test_each_kind_has_its_own_quantity(solved):
    names = {
        "squares": ("trapezoid", lambda m: 1 / m),
        "capacity": ("annulus-eccentric", lambda m: 2 * np.pi / m),
        "conformal_radius": ("conformal-radius-square", float),
        "logarithmic_capacity": ("capacity-square", float),
    }
    for attribute, (name, expected) in names.items():
        value = getattr(solved(name), attribute)
        assert value == pytest.approx(expected(references.value(name)), rel=1e-10)
        assert [hasattr(solved(name), other) for other in names].count(True) == 1


def test_a_slit_along_the_current_changes_nothing():
    slit = cf.Line(0.3 + 0.2j, 0.3 + 0.7j)
    along = cf.solve(cf.Quadrilateral(cf.polygon(SQUARE), np.roll(SQUARE, 1), holes=[slit]))
    across = cf.solve(cf.Quadrilateral(cf.polygon(SQUARE), SQUARE, holes=[slit]))
    assert overlap(along.modulus_bounds, (1, 1))
    assert across.modulus_bounds[1] < 0.9
