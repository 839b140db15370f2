"""Derivatives against closed forms, invariances and differences."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ellipk

import conjfun_dolfinx as cf

ELL = np.array([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j])
LEFT, RIGHT, UP = cf.Infinity(-1), cf.Infinity(1), cf.Infinity(1j)


def box(left, right, bottom, top):
    return cf.polygon([(left, bottom), (right, bottom), (right, top), (left, top)])


def differences(function, p, step):
    """Of the fourth order."""
    weights = {-2: 1, -1: -8, 1: 8, 2: -1}
    ways = step * np.eye(len(p))
    rises = [sum(w * function(p + k * way) for k, w in weights.items()) for way in ways]
    return np.array(rises) / (12 * step)


def assert_close(found, expected):
    assert np.abs(found - expected).max() <= 1e-7 * np.abs(expected).max()


def strips(p):
    a, b, c, d = p
    m = (c - b) * (d - a) / ((c - a) * (d - b))
    return math.pi * ellipk(m) / ellipk(1 - m)


def on_circle(p):
    z = np.exp(1j * p)
    m = abs((z[1] - z[2]) * (z[3] - z[0]) / ((z[0] - z[2]) * (z[1] - z[3])))
    return ellipk(m) / ellipk(1 - m)


CLOSED_FORMS = {
    "eccentric circles": (
        lambda p: cf.Ring(cf.circle(0, p[0]), cf.circle(p[2] + 1j * p[3], p[1])),
        [1, 0.25, 0.375, 0],
        "modulus",
        lambda p: math.acosh((p[0] ** 2 + p[1] ** 2 - p[2] ** 2 - p[3] ** 2) / (2 * p[0] * p[1])),
    ),
    "ellipse": (
        lambda p: cf.Exterior(
            cf.Boundary(
                [cf.Parametric(lambda t: p[0] * np.cos(t) + 1j * p[1] * np.sin(t), 0, 2 * np.pi)]
            )
        ),
        [2, 1],
        "logarithmic_capacity",
        lambda p: (p[0] + p[1]) / 2,
    ),
    "coplanar strips": (
        lambda p: cf.Ring.outside(cf.Line(p[0], p[1]), cf.Line(p[2], p[3])),
        [-2, -0.125, 0.125, 0.75],
        "modulus",
        strips,
    ),
    "a centre": (
        lambda p: cf.Interior(cf.circle(0, p[0]), (p[1], p[2])),
        [2, 0.5, 0],
        "conformal_radius",
        lambda p: p[0] - (p[1] ** 2 + p[2] ** 2) / p[0],
    ),
    "marks that pass the start of a circle": (
        lambda p: cf.Quadrilateral(cf.circle(0, 1), np.exp(1j * p)),
        [0, 1, 3, 5],
        "modulus",
        on_circle,
    ),
    "a wedge that opens": (
        lambda p: cf.Interior(cf.polygon([0, RIGHT, cf.Infinity(np.exp(1j * p[0]))]), (p[1], 1)),
        [2, 0.5],
        "conformal_radius",
        lambda p: 2 * p[0] / np.pi * np.hypot(p[1], 1) * np.sin(np.pi * np.arctan2(1, p[1]) / p[0]),
    ),
    "a wire over a plane": (
        lambda p: cf.Conductors([cf.circle(1j * p[0], p[1])], ground_plane=p[2]),
        [2, 0.5, 0],
        "matrix",
        lambda p: np.array([[2 * np.pi / math.acosh((p[0] - p[2]) / p[1])]]),
    ),
    "two dielectrics": (
        lambda p: cf.Conductors(
            [cf.circle(0, 1)],
            shield=cf.circle(0, 3),
            materials=[cf.Material(cf.circle(0, p[0]), p[1])],
        ),
        [2, 1],
        "effective_permittivity",
        lambda p: np.log(3) / (np.log(p[0]) / p[1] + np.log(3 / p[0])),
    ),
}


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_closed_forms(name):
    make, p, quantity, exact = CLOSED_FORMS[name]
    value, slopes = cf.gradient(make, p, quantity)
    assert value == pytest.approx(exact(np.array(p, float)), rel=1e-9)
    assert_close(slopes, differences(exact, np.array(p, float), 1e-4))


def wave(height, period):
    return cf.Parametric(lambda t: period * t + 1j * height * np.cos(2 * np.pi * t), 0, 1)


OTHERS = {
    "a re-entrant corner and a sliding mark": (
        lambda p: cf.Quadrilateral(
            cf.polygon([0, 2, 2 + 1j, (p[0], 1), 1 + 2j, 2j]), [1j * p[1], 2, (p[0], 1), 1 + 2j]
        ),
        [1, 0.7],
        "squares",
    ),
    "a straight side that bends": (
        lambda p: cf.Exterior(cf.polygon([0, (1, p[0]), 2, 1 + 2j])),
        [0],
        "modulus",
    ),
    "a pair on a layer": (
        lambda p: cf.Conductors(
            [cf.Line((-2, p[0]), (-0.5, p[0])), cf.Line((0.5, p[0]), (p[1], p[0]))],
            ground_plane=0,
            materials=[cf.Material(cf.Layer(0, p[0]), 4)],
        ),
        [1, 2],
        "differential_impedance",
    ),
    "contacts": (
        lambda p: cf.Resistor(box(0, 3, 0, 1), [(1j, 0), (p[0], 2), cf.circle(3 + 0.5j, p[1])]),
        [1, 0.3],
        "squares_between",
    ),
    "a channel": (
        lambda p: cf.Conductors(
            [cf.Line(-0.4 + 0.5j, 0.4 + 0.5j)], shield=cf.polygon([LEFT, 0, RIGHT, 1j * p[0]])
        ),
        [1],
        "impedance",
    ),
    "a symmetric grating": (
        lambda p: cf.Conductors([cf.Line(0, p[0]), cf.Line(1, 1 + p[0])], period=p[1]),
        [0.5, 2],
        "matrix",
    ),
    "a period": (
        lambda p: cf.Periodic(wave(p[0], p[1]), cf.Line(1j, 1j + p[1])),
        [0.2, 2],
        "modulus",
    ),
}


@pytest.mark.parametrize("name", OTHERS)
def test_against_differences(name):
    make, p, quantity = OTHERS[name]
    slopes = cf.gradient(make, p, quantity)[1]
    way = np.array([1, 0.7])[: len(p)]
    along = differences(lambda s: getattr(cf.solve(make(p + s * way), 1e-11), quantity), [0], 4e-3)
    assert_close(np.tensordot(way, slopes, 1), along[0])


@given(st.integers(0, 10**6), st.integers(-6, 6))
def test_similarities_change_no_modulus(seed, exponent):
    random = np.random.default_rng(seed)
    z = (ELL + 0.1 * (random.normal(size=(6, 2)) @ [1, 1j])) * 10.0**exponent

    def make(p):
        vertices = p.view(complex)
        return cf.Quadrilateral(cf.polygon(vertices), vertices[[0, 1, 3, 4]])

    slopes = cf.gradient(make, z.view(float))[1].view(complex)
    largest = np.abs(slopes).max()
    assert largest * 10.0**exponent > 0.1
    assert abs(slopes.sum()) < 1e-7 * largest  # translations
    assert abs(np.vdot(slopes, z)) < 1e-7 * largest * np.abs(z).max()  # rotations and dilations


def test_a_parameter_with_no_effect_and_one_at_an_extreme():
    slopes = cf.gradient(lambda p: cf.Exterior(cf.circle(0, p[0] + p[2] ** 2)), [2, 5, 0])[1]
    assert slopes == pytest.approx([1, 0, 0], abs=1e-8)


def test_a_parameter_that_is_0_but_for_rounding():
    slopes = cf.gradient(lambda p: cf.Exterior(cf.circle(0, 1 + p[0])), [math.sin(math.pi)])[1]
    assert slopes == pytest.approx([1])


@pytest.mark.parametrize(
    ("make", "quantity"),
    [
        (lambda p: cf.Quadrilateral(cf.polygon(ELL), [2j, max(p[1], 0) - 1j * min(p[1], 0), 2, 1 + 2j]), "modulus"),
        (lambda p: cf.Exterior(cf.circle(0, 1 + abs(p[1]))), "modulus"),
        (lambda p: cf.Exterior(cf.circle(0, 1 + 0.001 * (p[1] > 0))), "modulus"),
        (lambda p: cf.Conductors([box(-1, 1, 1 + p[1], 1.2)], ground_plane=0, materials=[cf.Material(cf.Layer(0, 1), 4)]), "impedance"),
    ],
    ids=["a mark rounds a corner", "a kink", "a jump", "a plate leaves its layer"],
)  # fmt: skip
@pytest.mark.parametrize("unit", [1, 1e-9, 1e9])
def test_no_derivative_is_said_by_name(make, quantity, unit):
    with pytest.raises(cf.GeometryError, match=r"no derivative by parameters\[1\]"):
        cf.gradient(lambda p: make(p * unit), [1, 0], quantity, tol=1e-6)


def test_a_parameter_without_a_derivative_leaves_the_others():
    with pytest.raises(cf.GeometryError, match=r"parameters\[1\]") as caught:
        cf.gradient(lambda p: cf.Exterior(cf.circle(0, 3 * p[0] + abs(p[1]))), [1, 0])
    value, slopes = caught.value.best
    assert [value, *slopes] == pytest.approx([3, 3, math.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("make", "arguments", "complaint"),
    [
        (lambda p: cf.Strip(cf.polygon(p[0] * ELL), [0, 2, 2j]), [[1]], "no modulus"),
        (lambda p: cf.Ring(cf.circle(0, 2), cf.circle(0, p[0])).on(cf.WGS84), [[1]], "surface"),
        (lambda p: cf.Exterior(cf.circle(0, p[0])), [[1], "map_error"], "not a quantity"),
        (lambda p: cf.Exterior(cf.circle(0, p[0])), [[1j]], "real numbers"),
        (lambda p: p, [[1]], "expected a Quadrilateral"),
    ],
)
def test_what_is_not_served(make, arguments, complaint):
    with pytest.raises(cf.GeometryError, match=complaint):
        cf.gradient(make, *arguments)
