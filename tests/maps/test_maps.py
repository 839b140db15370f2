"""The map, its inverse and its derivative against formulas."""

import numpy as np
import pytest
import references
from elliptic import parameter, rectangle_to_disk, sn
from exact import ELL, ELL_CORNERS, SQUARE
from scipy.special import ellipk

import conjfun_dolfinx as cf

pytestmark = pytest.mark.quick

RNG = np.random.default_rng(0)
U, V = RNG.uniform(0.001, 0.999, (2, 2000))
CIRCLE = np.exp(2j * np.pi * RNG.random(5000))
DISK = np.sqrt(U) * np.exp(2j * np.pi * V)


def disk_map(modulus, tol):
    corners = rectangle_to_disk([1 + 1j * modulus, 1j * modulus, 0, 1], modulus)
    return cf.solve(cf.Quadrilateral(cf.circle(0, 1), corners), tol)


def ellipse(a, b):
    return cf.Boundary([cf.Parametric(lambda t: a * np.cos(t) + 1j * b * np.sin(t), 0, 2 * np.pi)])


def test_the_disk_against_jacobi_sn():
    f, w = disk_map(1.3, 1e-13), U + 1.3j * V
    z = rectangle_to_disk(w, 1.3)
    slope = (rectangle_to_disk(w + 1e-5, 1.3) - rectangle_to_disk(w - 1e-5, 1.3)) / 2e-5
    assert f(z) == pytest.approx(w, abs=1e-9)
    assert f.inverse(w) == pytest.approx(z, abs=2e-9)
    assert f.derivative(z) == pytest.approx(1 / slope, rel=1e-6)


@pytest.mark.parametrize("tol", [1e-4, 1e-10, 1e-13])
def test_no_point_of_the_circle_is_lost_and_none_outside_is_taken(tol, solved):
    f = solved("disk-generic", tol)
    w = f(CIRCLE)
    edge = np.minimum(np.minimum(w.real, 1 - w.real), np.minimum(w.imag, f.modulus - w.imag))
    assert edge.max() < 1e-2 * tol**0.5
    assert np.isnan(f(CIRCLE * (1 + 10 * tol))).all()
    assert np.isnan(f([2, np.nan, np.inf, 1e300j])).all()
    assert np.isnan(f.inverse([-1e-3, 1.001, 0.5 - 1e-3j, 0.5 + 1.2j, np.nan])).all()
    assert np.isnan(f.derivative(2))


def test_beside_a_corner(solved):
    """The L has the angle 3π/2 at 1 + i, so there a marked corner has w ~ z^(1/3)."""
    f, radii = solved("L-reentrant", 1e-12), 2.0 ** -np.arange(20, 46, 5)
    z = 1 + 1j - radii
    assert abs(f(1 + 1j)) < 1e-15
    assert f(z) / f(z[0]) == pytest.approx((radii / radii[0]) ** (1 / 3), rel=1e-3)
    assert f.derivative(z) == pytest.approx(-f(z) / radii / 3, rel=1e-3)
    assert f.inverse(f(z)) == pytest.approx(z, abs=1e-15)
    assert np.isinf(f.derivative(1 + 1j))
    assert np.isnan(f(1 + 1j + 1e-12 * (1 + 1j)))


def test_beside_a_corner_on_a_curve():
    f, w = disk_map(1.3, 1e-12), 10.0 ** -np.arange(1, 7) * (1 + 0.7j)
    assert f(rectangle_to_disk(w, 1.3)) == pytest.approx(w, abs=1e-8)


def test_the_corners_go_where_the_paper_puts_them():
    f = cf.solve(cf.Quadrilateral(cf.polygon(ELL), ELL_CORNERS))
    images = np.array([1 + 1j * f.modulus, 1j * f.modulus, 0, 1])
    assert f(ELL_CORNERS) == pytest.approx(images, abs=1e-14)
    assert list(f.inverse(images)) == list(ELL_CORNERS)


def test_points_of_any_shape(solved):
    f = solved("trapezoid")
    assert isinstance(f(0.5), complex)
    assert f((0.5, 0.25)) == f(0.5 + 0.25j) == f([(0.5, 0.25)])[0]
    for shape in (0,), (3,), (2, 0), (2, 3, 4):
        z = np.full(shape, 0.3 + 0.3j)
        assert f(z).shape == f.inverse(z).shape == f.derivative(z).shape == shape
    with pytest.raises(cf.GeometryError, match="not a point"):
        f("0.5")


def test_a_ring_against_its_moebius_map(solved):
    f = solved("annulus-eccentric", 1e-13)
    a = min(np.roots([0.375, 0.25**2 - 0.375**2 - 1, 0.375]))  # the circles' common mirror point
    w = np.exp(-f.modulus * U + 2j * np.pi * V)
    z = (w + a) / (1 + a * w)
    assert f(z) == pytest.approx(w, abs=1e-9)
    assert f.inverse(w) == pytest.approx(z, abs=1e-9)
    assert f.derivative(z) == pytest.approx((1 - a * a) / (1 - a * z) ** 2, rel=1e-7)
    assert np.isnan([f(0.375), f.inverse(0.1), f.inverse(1.01)]).all()


def test_a_slit_has_two_faces(solved):
    f = solved("ellipse-minus-focal-slit", 1e-12)
    w = 0.5 * np.exp(2j * np.pi * V)
    z = f.inverse(w)
    assert z == pytest.approx(np.cos(2 * np.pi * V), abs=1e-7)
    away = abs(z.real) < 0.99
    assert f(z[away]) == pytest.approx(w[away], abs=1e-7)


def test_the_riemann_map_of_an_ellipse():
    f, m = cf.solve(cf.Interior(ellipse(1.25, 0.75), 0), 1e-13), parameter(4 * np.log(2) / np.pi)
    z = 1.25 * DISK.real + 0.75j * DISK.imag
    w = m**0.25 * np.divide(*sn(2 * ellipk(m) / np.pi * np.arcsin(z), m))
    assert f(z) == pytest.approx(w, abs=1e-8)
    assert f.inverse(w) == pytest.approx(z, abs=1e-8)
    assert f(0) == 0 == f.inverse(0)
    assert f.derivative(0) == pytest.approx(m**0.25 * 2 * ellipk(m) / np.pi, rel=1e-13)


def test_the_riemann_map_of_a_disk_off_its_centre():
    a = 0.3 - 0.5j
    f = cf.solve(cf.Interior(cf.circle(0, 1), a), 1e-13)
    assert f(DISK) == pytest.approx((DISK - a) / (1 - np.conj(a) * DISK), abs=1e-8)


@pytest.mark.parametrize("radius", [1, 2])
def test_the_joukowski_map(radius):
    a, b = (radius + 1 / radius) / 2, (radius - 1 / radius) / 2
    f, w = cf.solve(cf.Exterior(ellipse(a, b) if b else cf.Line(-1, 1)), 1e-13), 1 / DISK
    z = (radius * w + 1 / (radius * w)) / 2
    assert f(z) == pytest.approx(w, abs=1e-8)
    assert f.inverse(w) == pytest.approx(z, abs=1e-8)
    assert 1 / f.derivative(z) == pytest.approx((radius - 1 / (radius * w * w)) / 2, abs=1e-6)
    assert np.isinf(f(np.inf))
    assert f.derivative(np.inf) == pytest.approx(2 / radius, rel=1e-13)
    assert np.isnan(f.inverse(0.9))


def test_two_plates_against_their_moebius_map(solved):
    f, (a, b) = solved("two-disks-equal", 1e-12), np.sort(np.roots([1, -3, 1]))
    z = np.r_[10 * DISK, 1e6, 1e12j]
    z = z[(abs(z) > 1) & (abs(z - 3) > 1)]
    assert f(z) == pytest.approx((z - b) / (z - a) * (1 - a) / (1 - b), abs=1e-8)
    assert f.inverse(f(z[:-2])) == pytest.approx(z[:-2], abs=1e-6)


def test_a_hole_goes_to_a_horizontal_slit():
    f = cf.solve(references.domain("plate-with-hole"), map_tol=1e-9)
    w = f(1.5 + 0.6 * CIRCLE)
    assert w.imag == pytest.approx(f.modulus / 2, abs=f.map_error)
    assert np.isnan(f(1.5))
    with pytest.warns(cf.ConditioningWarning):
        assert np.isnan(f.inverse(f(1.5 + 0.6j)))
    assert f.inverse(f(1.5 + 0.6j) + 1e-5j) == pytest.approx(1.5 + 0.6j, abs=1e-4)


def test_the_far_end_of_a_long_region_is_not_silently_wrong():
    f = cf.solve(cf.Interior(cf.polygon([0, 30, 30 + 1j, 1j]), 0.5 + 0.5j))
    assert f.inverse(f(1.5 + 0.3j)) == pytest.approx(1.5 + 0.3j, abs=1e-9)
    with pytest.warns(cf.ConditioningWarning):
        assert np.isnan(f.inverse(f(np.linspace(10, 29, 20) + 0.5j))).all()


@pytest.mark.parametrize("name", ["L-end-to-end", "cross-in-square", "exterior-rectangle-2x1"])
def test_grids(name, solved):
    f, u, v = solved(name), np.array([0.01, 0.3, 0.999]), np.array([0.1, 0.45])
    g = u[:, None] + 1j * v
    w = np.exp(-f.modulus * g.real + 2j * np.pi * g.imag)
    w = w if f.kind == "ring" else g.real + 1j * f.modulus * g.imag
    assert f(f.grid(u, v)) == pytest.approx(w, abs=1e-7)
    assert f.grid(6, 9) == pytest.approx(f.grid(np.linspace(0, 1, 6), np.linspace(0, 1, 9)))
    for bad in 1, 2.5, [0.5, 1.5], 10**9:
        with pytest.raises(cf.GeometryError):
            f.grid(bad, 4)


def test_the_grid_of_a_ring_closes_and_that_of_an_exterior_is_finite(solved):
    z = solved("circle-in-L").grid(5, 12)
    assert list(z[:, 0]) == list(z[:, -1])
    assert np.isfinite(solved("capacity-half-disk").grid(5, 12)).all()


def test_one_region_onto_another(solved):
    modulus = references.value("trapezoid")
    box = SQUARE.real + 1j * modulus * SQUARE.imag
    f = cf.solve(cf.Quadrilateral(cf.polygon(box), np.roll(box, 2)))
    h, w = cf.compose(f, disk_map(modulus, 1e-12)), U + 1j * modulus * V
    z = rectangle_to_disk(w, modulus)
    assert h(w) == pytest.approx(z, abs=1e-8)
    assert h.inverse(z) == pytest.approx(w, abs=1e-8)
    assert h.derivative(w) == pytest.approx((h(w + 1e-4) - h(w - 1e-4)) / 2e-4, abs=1e-5)
    assert cf.compose(solved("trapezoid"), f)(2) == pytest.approx(1j * modulus)


def test_an_inside_onto_an_outside():
    h = cf.compose(
        cf.solve(cf.Interior(cf.circle(1, 2), 1)), cf.solve(cf.Exterior(cf.circle(0, 3)))
    )
    z = 1 + 2 * DISK
    assert h(z) == pytest.approx(6 / (z - 1), rel=1e-6)
    assert h.derivative(z) == pytest.approx(-6 / (z - 1) ** 2, rel=1e-5)
    assert np.isinf(h(1))
    assert h.inverse(np.inf) == 1


def test_regions_of_different_moduli_have_no_map(solved):
    with pytest.raises(cf.GeometryError, match=r"no such conformal map.*0\.78170096.*0\.39085048"):
        cf.compose(solved("trapezoid"), solved("L-end-to-end"))
    with pytest.raises(cf.GeometryError, match="no such conformal map"):
        cf.compose(solved("trapezoid"), solved("capacity-square"))
    with pytest.raises(cf.GeometryError, match="holes"):
        cf.compose(solved("plate-with-hole"), solved("plate-with-hole"))


def test_the_rows_of_a_real_table_are_points():
    z, xy = np.array([2 + 1j, 1j, 0, 2]), np.array([[0.5, 0.25], [1, 0.5], [1.5, 0.75]])
    f = cf.solve(cf.Quadrilateral(cf.polygon(z), z))
    for table in xy, xy.tolist(), [*map(tuple, xy)]:
        assert f(table) == pytest.approx(xy @ [1, 1j] / 2)
    assert f.inverse(xy / 2) == pytest.approx(xy @ [1, 1j])
    assert f(xy + 0j) == pytest.approx(xy / 2)


def test_calling_a_dolfinx_potential_says_what_to_call_instead(solved):
    u = solved("trapezoid").u
    assert u("+").ufl_shape == ()
    with pytest.raises(TypeError, match="call the map"):
        u(0.5 + 0.25j)


@pytest.mark.parametrize("map_tol", [1e-2, 1e-3])
def test_corners_on_one_line_share_it_in_a_loose_grid(map_tol):
    corners = np.exp(1j * np.radians(30 * np.arange(12) - 15))
    cross = cf.Rectilinear(cf.circle(0, 1), corners, [1, 1, -1] * 4)
    loose, tight = cf.solve(cross, 1e-3, map_tol=map_tol), cf.solve(cross, 1e-6, map_tol=1e-5)
    assert loose.grid(4, 4) == pytest.approx(tight.grid(4, 4), abs=map_tol, nan_ok=True)


@pytest.mark.parametrize("power", [1.3, 1.6])
def test_the_curved_sides_of_a_corner_at_zero_have_images(power):
    def curve(t):
        return (1 - np.exp(2j * np.pi * t)) ** power

    marks = curve(np.array([0.1, 0.3, 0.6, 0.8]))
    f = cf.solve(cf.Quadrilateral(cf.Boundary([cf.Parametric(curve, 0, 1)]), marks), 1e-8)
    t = np.geomspace(1e-14, 1e-6, 40)
    w = f(curve(np.r_[t, -t]))
    assert abs(w - f(0)).max() < 1e-5  # the map is smooth in t
