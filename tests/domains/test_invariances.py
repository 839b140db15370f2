"""Invariances on seeded random shapes."""

import numpy as np
import pytest
from exact import overlap
from hypothesis import given
from hypothesis import strategies as st
from random_shapes import arc_points, arc_polygon, blob, four_of, star

import conjfun_dolfinx as cf

seeds = st.integers(0, 2**32 - 1)
bulges = st.sampled_from([0.0, 0.12])
angles = st.floats(0, 2 * np.pi)


def shape(seed, bulge, move=lambda z: z):
    points = move(arc_points(seed, bulge))
    return arc_polygon(points), four_of(seed, points[:, 0])


def widened(f, error=1e-13):
    """Moving a shape rounds its points, and so changes it a little."""
    low, high = f.modulus_bounds
    return low * (1 - error), high * (1 + error)


@given(seeds, bulges)
def test_bounds_at_different_tolerances_overlap(seed, bulge):
    domain = cf.Quadrilateral(*shape(seed, bulge))
    assert overlap(*(cf.solve(domain, tol).modulus_bounds for tol in (1e-3, 1e-7, 1e-11)))


@given(seeds, bulges, st.booleans())
def test_the_conjugate_has_the_reciprocal_modulus(seed, bulge, exterior):
    boundary, corners = shape(seed, bulge)
    f, g = (
        cf.solve(cf.Quadrilateral(boundary, np.roll(corners, k), exterior=exterior), tol)
        for k, tol in ((0, 1e-9), (1, 1e-8))
    )
    assert f.modulus * g.modulus == pytest.approx(1, rel=1.1e-8)


@given(seeds, bulges, angles)
def test_a_moebius_image_has_the_same_modulus(seed, bulge, angle):
    f = cf.solve(cf.Quadrilateral(*shape(seed, bulge)), 1e-9)
    image = shape(seed, bulge, lambda z: 1 / (z - 2.2 * np.exp(1j * angle)))
    assert overlap(widened(f), cf.solve(cf.Quadrilateral(*image), 1e-9).modulus_bounds)


@given(seeds, bulges)
def test_inversion_swaps_inside_and_outside(seed, bulge):
    (inside, corners), (outside, images) = shape(seed, bulge), shape(seed, bulge, np.reciprocal)
    f = cf.solve(cf.Quadrilateral(inside, corners), 1e-9)
    g = cf.solve(cf.Quadrilateral(outside, images, exterior=True), 1e-9)
    assert overlap(widened(f), g.modulus_bounds)
    radius, capacity = cf.solve(cf.Interior(inside, 0)), cf.solve(cf.Exterior(outside))
    assert radius.conformal_radius * capacity.logarithmic_capacity == pytest.approx(1, rel=2e-10)


@given(seeds, bulges)
def test_inversion_turns_a_ring_into_two_plates(seed, bulge):
    center, radius = 0.1 + 0.05j, 0.07
    ring = cf.Ring(shape(seed, bulge)[0], cf.circle(center, radius))
    scale = 1 / (abs(center) ** 2 - radius**2)
    disk = cf.circle(center.conjugate() * scale, radius * scale)
    plates = cf.Ring.outside(shape(seed, bulge, np.reciprocal)[0], disk)
    assert overlap(widened(cf.solve(ring, 1e-9)), cf.solve(plates, 1e-9).modulus_bounds)


@given(seeds, angles)
def test_an_analytic_image_of_a_smooth_ring_has_the_same_modulus(seed, start):
    def ring(move):
        curves = blob(seed), lambda t: 0.1 + 0.3 * blob(seed + 1)(t)
        pieces = (
            cf.Parametric(lambda t, c=c: move(c(t)), start, start + 2 * np.pi) for c in curves
        )
        return cf.solve(cf.Ring(*(cf.Boundary([piece]) for piece in pieces)), 1e-9)

    assert overlap(widened(ring(lambda z: z)), ring(np.exp).modulus_bounds)


@given(seeds)
def test_the_order_of_vertices_and_corners_is_harmless(seed):
    z = star(seed)
    corners = four_of(seed, z)
    f = cf.solve(cf.Quadrilateral(cf.polygon(z), corners), 1e-9)
    g = cf.solve(cf.Quadrilateral(cf.polygon(np.roll(z, 2)[::-1]), corners[::-1]), 1e-9)
    assert overlap(f.modulus_bounds, g.modulus_bounds)
    assert g(corners[::-1]) == pytest.approx([1, 0, 1j * g.modulus, 1 + 1j * g.modulus], abs=1e-9)
