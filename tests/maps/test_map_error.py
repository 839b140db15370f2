"""`map_error` against exact maps: never below the true error, and not far above it."""

import numpy as np
import pytest
import references
from exact import ELL, ELL_CORNERS
from references import DATA

import conjfun_dolfinx as cf

pytestmark = pytest.mark.quick

RNG = np.random.default_rng(1)
U, V = RNG.beta(0.4, 0.4, (2, 20_000)).clip(1e-6, 1 - 1e-6)  # denser near the boundary
TURN = np.exp(2j * np.pi * V)


def curve(function):
    return cf.Boundary([cf.Parametric(function, 0, 1)])


def moebius(w):
    return (w + 0.5) / (1 + 0.5 * w)


def bent(w):
    return np.exp(0.9 * w) + 0.1 * w**2


def bent_rectangle(height):
    z = [1 + 1j * height, 1j * height, 0, 1]
    pieces = [
        cf.Parametric(lambda t, a=a, b=b: bent(a + (b - a) * t), 0, 1)
        for a, b in zip(z, np.roll(z, -1), strict=True)
    ]
    return cf.Quadrilateral(cf.Boundary(pieces), bent(np.array(z)))


def joukowski(w):
    return w + 1 / w


# The domain, points of its image, and their exact pre-images.
CASES = {
    "disk": (lambda: cf.Interior(cf.circle(0, 1), 0.5), U * TURN, moebius),
    "ring": (lambda: cf.Ring(cf.circle(0, 1), cf.circle(0.4, 0.4)), 0.5**U * TURN, moebius),
    "ellipse": (lambda: cf.Exterior(curve(lambda t: joukowski(1.5 * np.exp(2j * np.pi * t)))), TURN / U, lambda w: joukowski(1.5 * w)),
    "slit": (lambda: cf.Exterior(cf.Line(-2, 2)), TURN / U.clip(0, 0.999), joukowski),
    "thin ring": (lambda: cf.Ring(cf.circle(0, 1), cf.circle(0, 0.99)), 0.99**U * TURN, lambda w: w),
    "rectangle": (lambda: bent_rectangle(1.7), U + 1.7j * V, bent),
}  # fmt: skip


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize(
    ("tol", "map_tol"), [(1e-3, None), (1e-10, None), (1e-3, 1e-7), (1e-10, 1e-12)]
)
def test_the_estimate_is_honest(name, tol, map_tol):
    make, w, inverse = CASES[name]
    map_tol = 1e-9 if name == "slit" and map_tol == 1e-12 else map_tol  # which is quicker
    f = cf.solve(make(), tol, map_tol=map_tol)
    error = (abs(f(inverse(w)) - w) / np.maximum(abs(w), 1)).max()
    assert error <= f.map_error <= min(max(1000 * error, 1e-11), map_tol or 1)


def test_a_polygon_reaches_twelve_digits():
    domain = cf.Quadrilateral(cf.polygon(ELL), ELL_CORNERS[[0, 1, 2, 3]])
    f, z = cf.solve(domain, map_tol=1e-12), (2 * U + 1j * V)
    mirrored = 1 - f(1j * z.conj()).conj()  # the L is symmetric about its diagonal
    assert abs(f(z) - mirrored).max() <= 2 * f.map_error <= 2e-12


def test_a_map_tolerance_out_of_reach_gives_the_best_map():
    with pytest.raises(cf.ToleranceError, match=r"map's tolerance 1e-16.*rounding") as caught:
        cf.solve(cf.Ring(cf.circle(0, 1), cf.circle(0, 0.5)), map_tol=1e-16)
    assert abs(caught.value.best(0.7j) - 0.7j) < caught.value.best.map_error < 2e-12
    with pytest.raises(cf.GeometryError, match="map_tol is 0"):
        cf.solve(references.domain("trapezoid"), map_tol=0)


def test_a_saved_map_keeps_it(solved, conjfun):
    (f := solved("trapezoid")).save("map.npz")
    assert cf.load("map.npz").map_error == f.map_error
    assert np.isnan(cf.load(DATA / "format-1/ring.npz").map_error)
    assert conjfun("solve", "map.npz", "--map-tol", 1e-12)[0] == 3
    assert '"map_error": null' in conjfun("solve", DATA / "format-1/ring.npz", "--json")[1]


def test_a_lobe_behind_a_neck_has_no_silent_pre_image():
    half = np.array([3, 3 + 1j, 1 + 1j, 1e-5j, -1 + 1j, -2])
    z = np.r_[half, half[-2:0:-1].conj()]
    f = cf.solve(cf.Quadrilateral(cf.polygon(z), [3 - 1j, 3 + 1j, 1 + 1j, 1 - 1j]), 1e-8)
    with pytest.warns(cf.ConditioningWarning):
        assert np.isnan(f.inverse(f(-1 + 0.2j)))
    assert f.inverse(f(2 + 0.3j)) == pytest.approx(2 + 0.3j)  # and there is no warning


def test_a_point_on_both_faces_of_a_cusp_gets_a_warning():
    cardioid = curve(lambda t: (1 - np.exp(2j * np.pi * t)) ** 2 * np.exp(0.4j))
    f = cf.solve(cf.Interior(cardioid, np.exp(0.4j)), 1e-12)
    with pytest.warns(cf.ConditioningWarning, match="both faces"):
        f(-1e-11 * np.exp(0.4j))
    assert abs(f(1e-11 * np.exp(0.4j)) + np.exp(0.4j)) < 1e-5


def test_the_error_of_a_curve_at_a_corner_does_not_spoil_the_rest():
    ends = np.roll(ELL, -1) + 1e-14  # the gaps count as the error of the sides
    boundary = cf.Boundary([cf.Line(a, b) for a, b in zip(ELL, ends, strict=True)])
    f, z = cf.solve(cf.Quadrilateral(boundary, ELL[[0, 1, 3, 5]]), 1e-12), 2 * U[:200] + 0.5j
    assert f.map_error < 1e-3  # a shift of the inner corner by 1e-14 moves w by its cube root
    assert f.inverse(f(z)) == pytest.approx(z, abs=1e-9)  # and there is no warning


@pytest.mark.parametrize("angle", [0.45, 0.52, 0.59, 0.7])
@pytest.mark.parametrize("tol", [1e-5, 1e-6, 1e-7])
def test_no_pre_image_in_a_wedge_is_wrong_in_silence(angle, tol):
    z = [0, 1, 2, 2 + 1j, np.exp(1j * angle)]
    f = cf.solve(cf.Quadrilateral(cf.polygon(z), z[1:]), tol)
    points = np.outer(np.linspace(0, 0.99, 330), np.exp(1j * angle * np.array([0, 0.5, 1]))).ravel()
    back, is_in_doubt = f._mapping.inverse(f(points))
    assert abs(back - points)[~is_in_doubt].max() < 1e-9
    assert is_in_doubt[abs(points) < 0.01].all() and not is_in_doubt[abs(points) > 0.5].any()


def test_the_sharp_start_of_a_ring_comes_back_exactly_but_with_a_warning():
    f = cf.solve(cf.Ring(cf.polygon([4, -1 + 1j, -1 - 1j]), cf.circle(0, 0.3)), 1e-6)
    with pytest.warns(cf.ConditioningWarning):
        assert f.inverse(1) == 4
    blunt = cf.solve(cf.Ring(cf.polygon([1, -1 + 2j, -1 - 2j]), cf.circle(0, 0.3)), 1e-6)
    assert blunt.inverse(1) == 1
