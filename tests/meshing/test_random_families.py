"""A seeded sample of awkward shapes whose answers are known."""

import numpy as np
import pytest
import references
from hypothesis import given, settings
from hypothesis import strategies as st

import conjfun_dolfinx as cf

FEW = settings(max_examples=5)
TURNS = st.floats(0, 1).map(lambda t: np.exp(2j * np.pi * t))


def image_of_circle(function):
    return cf.Boundary(
        [cf.Parametric(lambda t: function(np.exp(2j * np.pi * (t - np.round(t)))), 0, 1)]
    )


@FEW
@given(st.floats(0.22, 1.9), TURNS)
def test_a_power_law_at_the_end_of_a_curve(power, turn):
    f = cf.solve(cf.Interior(image_of_circle(lambda w: turn * (1 - w) ** power), turn), 1e-5)
    assert references.holds(f, power)


@FEW
@given(st.integers(2, 5), st.sampled_from([0, 1e-4, 3e-4, 1e-2]), TURNS)
def test_a_hypocycloid_with_cusps_or_nearly(k, bluntness, turn):
    f = cf.solve(
        cf.Exterior(image_of_circle(lambda w: turn * (w + (1 - bluntness) / k / w**k))), 1e-6
    )
    assert references.holds(f, 1)


@FEW
@given(st.floats(1e-4, 0.1), st.sampled_from([0.5, 1.5, 3]), TURNS)
def test_a_needle_whose_sides_have_uneven_speeds(width, power, turn):
    z = turn * np.array([3, 1 + width * 1j, 1j, -1, -1j, 1 - width * 1j])
    pieces = [
        cf.Parametric(lambda t, a=a, b=b: a + (b - a) * t**power, 0, 1)
        for a, b in zip(z, np.roll(z, -1), strict=True)
    ]
    assert references.holds(
        cf.solve(cf.Quadrilateral(cf.Boundary(pieces), z[[0, 2, 3, 4]]), 1e-6), 1, 12
    )


def test_curves_that_overlap_just_beside_their_joint_are_refused():
    bump = cf.Parametric(lambda t: t + 1j * t * (t - 0.004), 0, 1)
    with pytest.raises(cf.GeometryError, match=r"crosses or touches itself at \(0.00"):
        cf.Boundary([bump, cf.Line(bump.end, 1), cf.Line(1, 0)])


def test_a_long_and_hopeless_gap_is_refused():
    with pytest.raises(cf.GeometryError, match="too close to each other for too long"):
        cf.Ring(cf.circle(0, 1), cf.circle(0, 1 - 1e-8))


@FEW
@given(st.floats(-6.5, -5), TURNS)
def test_a_tiny_side_inside_one_curve(exponent, turn):
    half = np.array([2, 1 + 1j, 1 + 1j + 10**exponent * 1j, -0.5 + 1.5j, -1])
    z = turn * np.r_[half, half[-2::-1].conj()]
    curve = cf.Boundary([cf.Parametric(lambda t: np.interp(t, np.arange(9), z), 0, 8)])
    assert curve.vertices == pytest.approx(z[:-1], abs=1e-12)
    f = cf.solve(cf.Quadrilateral(curve, z[[0, 3, 4, 5]]), 1e-8)
    assert references.holds(f, 1, 12)


@pytest.mark.parametrize("power", [3.5, 3.58, 3.8, 3.85])
def test_a_curve_that_comes_to_rest_slowly_keeps_its_digits(power):
    def bent(w):  # it opens a corner of the unit square to nearly a full turn
        return (w / (1 + 1j)) ** power

    z = np.array([1 + 1j, 1j, 0, 1])
    pieces = [
        cf.Parametric(lambda t, a=a, b=b: bent(a + (b - a) * t), 0, 1)
        for a, b in zip(z, np.roll(z, -1), strict=True)
    ]
    slit = cf.Parametric(lambda t: bent(0.1 + 0.1 * t + 0.1j), 0, 1)
    f = cf.solve(cf.Quadrilateral(cf.Boundary(pieces), bent(z), holes=[slit]), 1e-9)
    assert references.holds(f, 1, 12)


@pytest.mark.parametrize(("center", "modulus"), [(-0.017 - 0.259j, 0.03), (-0.0172 + 0.372j, 0.06)])
@pytest.mark.parametrize("turn", [1, np.exp(1j)])
def test_a_thin_ring_around_the_cusp_of_an_aerofoil(center, modulus, turn):
    def aerofoil(w):
        return turn * ((z := center + (1 - center) * w) + 1 / z)

    outer = image_of_circle(lambda w: aerofoil(np.exp(modulus) * w))
    assert references.holds(cf.solve(cf.Ring(outer, image_of_circle(aerofoil)), 1e-5), modulus, 12)


def test_a_tiny_slit_near_a_long_one_needs_no_large_mesh():
    tiny = cf.Arc(2.8388041 + 4.1287475j, 2.8252279 + 4.1235166j, 2.8117338 + 4.1182663j)
    long = cf.Arc(5.1157922 - 4.3670242j, 8.1986232 + 2.2996213j, 2.9467694 + 4.1685394j)
    assert cf.solve(cf.Ring.outside([tiny], [long]), 1e-3).num_dofs < 20_000


@pytest.mark.parametrize("length", [4e-7, 6e-7, 9e-7, 1.3e-6])
@pytest.mark.parametrize("start", [0.05, 0.31])
def test_a_tiny_slit_along_the_current_changes_nothing(start, length):
    z = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])
    f = cf.solve(cf.Quadrilateral(cf.polygon(z), z, holes=[cf.Line(start, start + length)]), 1e-6)
    assert references.holds(f, 1)
    assert f.num_dofs < 40_000


@settings(max_examples=12)
@given(st.floats(3, 3.95), TURNS, TURNS)
def test_the_noise_of_a_curve_that_leaves_a_marked_tip_from_rest(power, turn, shift):
    def bent(w):
        return shift + turn * (w / (1 + 1j)) ** power

    z = np.array([1 + 1j, 1j, 0, 1])
    pieces = [
        cf.Parametric(lambda t, a=a, b=b: bent(a + (b - a) * t), 0, 1)
        for a, b in zip(z, np.roll(z, -1), strict=True)
    ]
    with pytest.raises(cf.ToleranceError, match="rounding") as caught:
        cf.solve(cf.Quadrilateral(cf.Boundary(pieces), bent(z)), 1e-14)
    assert references.holds(caught.value.best, 1)


@FEW
@given(st.floats(0.003, 0.02), st.floats(0.005, 0.03))
def test_a_short_slit_in_line_with_a_long_one_needs_no_large_mesh(length, gap):
    slits = cf.Line(0, 1j), cf.Line(1j * (1 + gap), 1j * (1 + gap + length))
    assert cf.solve(cf.Ring.outside(*([slit] for slit in slits)), 1e-3).num_dofs < 20_000
