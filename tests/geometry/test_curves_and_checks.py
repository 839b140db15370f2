"""Curves are kept exactly, and bad shapes are refused with their place."""

import numpy as np
import pytest
import references
import shapely
from exact import ELL, ELL_CORNERS, ELL_MODULUS, SQUARE, overlap
from scipy.interpolate import CubicSpline

import conjfun_dolfinx as cf
from conjfun_dolfinx import Arc, Boundary, Line, Parametric, Quadrilateral, Ring, circle, polygon
from conjfun_dolfinx.geometry.curves.boundary import circle_sides

pytestmark = pytest.mark.quick

BOX = polygon(SQUARE)
BAD = {
    r"crosses or touches itself at \(0.5, 0.5\)": lambda: polygon([0, 1, 1j, 1 + 1j]),
    r"crosses or touches itself at \(1, 0\)": lambda: polygon([0, 2, 2 + 1j, 1, 1j]),
    r"crosses or touches itself at \(0, 0\)": lambda: Boundary([Parametric(lambda t: np.sin(t) + 1j * np.sin(2 * t), 1, 1 + 2 * np.pi)]),
    r"check the order of the vertices": lambda: polygon(np.random.default_rng(0).random((3000, 2))),
    r"does not close: piece 2 ends at \(0, 0.01\)": lambda: Boundary([Arc(0, 1 + 1j, 2), Line(2, 0.01j)]),
    r"corner 2 at \(1.1, 0\) is not on the boundary": lambda: Quadrilateral(BOX, [0, 1.1, 1 + 1j, 1j]),
    r"out of order.*\(1, 1\)": lambda: Quadrilateral(BOX, [0, 1 + 1j, 1, 1j]),
    r"corners 2 and 3 are the same point, \(1, 0\)": lambda: Quadrilateral(BOX, [0, 1, 1, 1j]),
    r"needs 4 corners, not 3": lambda: Quadrilateral(BOX, [0, 1, 1j]),
    r"vertex 3 is \(nan, 0\)": lambda: polygon([0, 1, np.nan, 1j]),
    r"corner 1 is \(inf, 0\)": lambda: Quadrilateral(BOX, [np.inf, 1, 1 + 1j, 1j]),
    r"at least 3 distinct vertices": lambda: polygon([0, 1, 0, 1]),
    r"encloses no area": lambda: polygon([0, 1, 2]),
    r"it must be finite": lambda: Parametric(np.sqrt, -1, 1),
    r"jumps from": lambda: Parametric(lambda t: t + 1j * (t > 0.3), 0, 1),
    r"one complex point for each t": lambda: Parametric(lambda t: 1j, 0, 1),
    r"no arc runs from \(0, 0\)": lambda: Arc(0, 2, 1),
    r"radius -1": lambda: circle(0, -1),
    r"too small": lambda: circle(1e9, 1e-9),
    r"touches or crosses the inner boundary at \(1, 0\)": lambda: Ring(circle(0, 1), circle(0.5, 0.5)),
    r"the inner boundary, at \(5.5, 0\), is not inside": lambda: Ring(circle(0, 1), circle(5, 0.5)),
    r"is not inside the outer boundary": lambda: Ring(circle(0, 1), circle(0, 2)),
    r"lies inside the first plate": lambda: Ring.outside(circle(0, 2), circle(0, 1)),
    r"hole 1, at \(3.1, 0\), is not inside": lambda: Quadrilateral(BOX, SQUARE, holes=[circle(3, 0.1)]),
    r"centre \(2, 0\) is outside": lambda: cf.Interior(BOX, 2),
    r"centre \(1, 0.5\) is on the boundary": lambda: cf.Interior(BOX, (1, 0.5)),
    r"could mean either face": lambda: Quadrilateral(polygon([0, 0.5, 0.5 + 0.6j, 0.5, 1, 1 + 1j, 1j]), [0, 0.5 + 0.3j, 1 + 1j, 1j]),
    r"the limit is 100000": lambda: polygon(np.exp(1j * np.linspace(0, 6, 100_001))),
    r"expected a Quadrilateral": lambda: cf.solve(BOX),
    r"tol is nan": lambda: cf.solve(Quadrilateral(BOX, SQUARE), np.nan),
    r"tol is 0": lambda: cf.solve(Quadrilateral(BOX, SQUARE), 0),
    r"degree is 2.5": lambda: cf.solve(Quadrilateral(BOX, SQUARE), degree=2.5),
    r"unknowns; the limit is": lambda: cf.solve(Quadrilateral(BOX, SQUARE), mesh_size=1e-5),
}  # fmt: skip


@pytest.mark.parametrize("message", BAD)
def test_bad_input_is_named(message):
    with pytest.raises(cf.GeometryError, match=message):
        BAD[message]()


def test_repeated_closing_and_collinear_vertices_are_harmless():
    z = [(0, 0), (0, 0), (0.7, 0), (2, 0), (2, 1), (1, 1), (1, 1.3), (1, 2), (0, 2), (0, 0)]
    assert list(polygon(z).vertices) == list(ELL)
    assert references.holds(cf.solve(Quadrilateral(polygon(z), ELL_CORNERS)), ELL_MODULUS)


def test_kinks_inside_one_parametric_piece_are_found():
    knots, z = np.array([0, 0.9, 2.1, 2.5, 4.2, 5, 2 * np.pi]), np.r_[ELL, 0]
    boundary = Boundary([Parametric(lambda t: np.interp(t, knots, z), 0, 2 * np.pi)])
    assert boundary.vertices == pytest.approx(ELL, abs=1e-12)
    assert references.holds(cf.solve(Quadrilateral(boundary, ELL_CORNERS)), ELL_MODULUS)


@pytest.mark.parametrize("noise", [1e-12, 1e-10])
def test_noise_in_one_stretch_counts_in_full_and_does_not_move_the_rest(noise):
    def noisy_circle(t):
        return np.exp(2j * np.pi * t) * (1 + noise * np.sin(1e9 * t**2) * (abs(t - 0.1) < 0.05))

    sides, t = Boundary([Parametric(noisy_circle, 0, 1)])._sides, np.linspace(0, 1, 5000)
    miss = abs(abs(sides.at(0, t)) - 1)
    assert miss[t > 0.2].max() < 1e-15
    assert miss.max() < sides.error[0]


def test_cusps_are_found_where_the_speed_vanishes():
    asteroid = Parametric(lambda t: np.cos(t) ** 3 + 1j * np.sin(t) ** 3, 0.3, 0.3 + 2 * np.pi)
    assert Boundary([asteroid]).vertices[1:] == pytest.approx([1j, -1, -1j, 1], abs=1e-12)


def capacity_bounds(piece):
    return cf.solve(cf.Exterior(piece), 1e-11).modulus_bounds


def test_a_bezier_curve_is_its_polynomial():
    parabola = Parametric(lambda t: t + 1j * t * t, -1, 1)
    assert overlap(capacity_bounds(cf.Bezier([-1 + 1j, -1j, 1 + 1j])), capacity_bounds(parabola))


def test_a_spline_is_the_cubic_one_by_chord_length():
    z = np.array([0, 1 + 0.5j, 2 - 0.2j, 2.5 + 1j, 4 + 0.8j])
    knots = np.r_[0, np.cumsum(np.abs(np.diff(z)))]
    same = Parametric(CubicSpline(knots, z), 0, knots[-1])
    assert overlap(capacity_bounds(cf.Spline(z)), capacity_bounds(same))


def test_a_narrow_bump_is_not_overlooked():
    def bumped(t):
        return (1 + 0.05 * np.exp(-(((t - 2) / 0.002) ** 2))) * np.exp(1j * t)

    f = cf.solve(cf.Exterior(Boundary([Parametric(bumped, 0, 2 * np.pi)])), 1e-7)
    # A radial slit of length h gives the unit disk the capacity (2 + h)² / (4 + 4 h).
    assert 2.05**2 / 4.2 < f.modulus_bounds[0] < f.modulus_bounds[1] < 1.001


def test_geometries_of_shapely_are_curves():
    box, line = shapely.box(0, 0, 4, 2), shapely.LineString([(1, 1), (2, 1), (2, 1.5)])
    ours, slit = (
        cf.polygon([4, 4 + 2j, 2j, 0]),
        [cf.Line(1 + 1j, 2 + 1j), cf.Line(2 + 1j, 2 + 1.5j)],
    )
    modulus = cf.solve(cf.Ring(ours, slit), 1e-6).modulus
    assert cf.solve(cf.Ring(box.exterior, line), 1e-6).modulus == pytest.approx(modulus)
    filled = cf.Conductors([line], shield=box, materials=[cf.Material(box, 2)])
    assert cf.solve(filled, 1e-6).matrix[0, 0] == pytest.approx(4 * np.pi / modulus, 1e-5)
    pads = [shapely.box(-1, -1, 1, 3), [shapely.box(3, -1, 5, 3), shapely.box(3.5, 0, 6, 1)]]
    assert cf.solve(cf.Resistor(box, pads), 1e-6).squares == pytest.approx(1)
    with pytest.raises(cf.GeometryError, match="has a hole"):
        cf.Exterior(box.difference(shapely.box(1, 0.5, 2, 1)))
    with pytest.raises(cf.GeometryError, match="MultiPoint is no curve"):
        cf.Exterior(shapely.multipoints([(0, 0)]))


def test_points_and_velocities_follow_a_circle_either_way():
    paths, t = circle_sides(3 - 1j, 2).both_ways(), np.r_[0, np.random.default_rng(0).random(50), 1]
    spoke = 2 * np.exp(2j * np.pi * np.array([t, -t]))
    side, turning = np.array([[0], [-1]]), 2j * np.pi * np.array([[1], [-1]])
    assert paths.at(side, t).astype(complex) == pytest.approx(3 - 1j + spoke, abs=1e-14)
    assert paths.velocity(side, t) == pytest.approx(turning * spoke, abs=1e-13)
    assert complex(paths.offset(0, 1e-200)) == pytest.approx(4e-200j * np.pi, rel=1e-14, abs=0)
    with pytest.raises(IndexError, match="only 2 sides"):
        paths.at(2, 0.5)
