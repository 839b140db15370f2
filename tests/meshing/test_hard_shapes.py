"""Shapes that break meshers, each against a closed form or an invariance."""

import numpy as np
import pytest
import references
from exact import ELL, ELL_CORNERS, ELL_MODULUS, SQUARE, disk_modulus, eccentric_modulus, overlap
from numpy import cos, exp, pi, sin
from scipy.special import beta

import conjfun_dolfinx as cf
from conjfun_dolfinx import Arc, Boundary, Line, Parametric, Quadrilateral, Ring, circle, polygon
from conjfun_dolfinx.domains.domain import problem_of
from conjfun_dolfinx.meshing.division import divide_boundary
from conjfun_dolfinx.meshing.settings import Settings

SURVEY = 441871 + 6329700j


def closed(function, start=0.0):
    return Boundary([Parametric(function, start, start + 2 * pi)])


def sector(ratio, angle):
    """An annular sector between its straight ends; it has M = log(ratio) / angle."""
    end, middle = exp(1j * angle), exp(0.5j * angle)
    arcs = Arc(ratio, ratio * middle, ratio * end), Arc(end, middle, 1)
    pieces = [Line(1, ratio), arcs[0], Line(ratio * end, end), arcs[1]]
    return Quadrilateral(Boundary(pieces), [end, 1, ratio, ratio * end])


def image_of_disk(function, angles):
    marks = exp(1j * np.array(angles))
    boundary = closed(lambda t: function(exp(1j * t)), 0.7)
    return Quadrilateral(boundary, function(marks)), disk_modulus(marks)


def slit_disk(angles):
    """The disk slit along [0, 1]; the square root and Joukowski's map take it to a half-plane."""
    pieces = [Arc(1, 1j, -1), Arc(-1, -1j, 1), Line(1, 0), Line(0, 1)]
    angles = np.array(angles)
    return Quadrilateral(Boundary(pieces), exp(1j * angles)), disk_modulus(cos(angles / 2))


def rounded(z):
    """The half disk above [-1, 1], marked at z, with an infinite speed at both ends of its arc."""
    boundary = Boundary([Parametric(lambda t: t + 1j * np.sqrt(1 - t * t), 1, -1), Line(-1, 1)])
    return Quadrilateral(boundary, z), disk_modulus(z + 1 / z)


def bent_slit():
    """Grötzsch's ring under a Möbius map of the disk, which bends its slit."""
    z = np.array([0, 0.25, 0.5])
    ring = Ring(circle(0, 1), Arc(*(z + 0.4j) / (1 - 0.4j * z)))
    return ring, references.value("groetzsch-0.5")


KNOWN = {
    "channel": lambda: (Quadrilateral(polygon([0, 1e3, 1e3 + 1j, 1j]), [0, 1e3, 1e3 + 1j, 1j]), 1e-3),
    "wide channel": lambda: (Quadrilateral(polygon([0, 1, 1 + 1e3j, 1e3j]), [0, 1, 1 + 1e3j, 1e3j]), 1e3),
    "curved channel": lambda: (sector(1 + 2**-8, 4), np.log1p(2**-8) / 4),
    "cardioid": lambda: image_of_disk(lambda z: z + z * z / 2, [0.3, 2, 4, 5]),
    "cardioid marked at its cusp": lambda: image_of_disk(lambda z: z + z * z / 2, [1, pi, 4, 5]),
    "close marks": lambda: image_of_disk(lambda z: z + z**3 / 5, [1, 1 + 2**-10, 3, 5]),
    "slit from the boundary": lambda: slit_disk([0.5, 2, 3, 5]),
    "square root": lambda: rounded(np.array([0.6 + 0.8j, 1j, -0.5, 0.25])),
    "bent slit": bent_slit,
    "even gap": lambda: (Ring(circle(0, 1), circle(0, 1 - 2**-11)), -np.log1p(-(2**-11))),
    "thin wire": lambda: (Ring(circle(0, 1), circle(0.3, 1e-6)), eccentric_modulus(1, 1e-6, 0.3)),
    "close wires": lambda: (Ring.outside(circle(0, 1), circle(1.5 + 2**-13, 0.5)), eccentric_modulus(1, 0.5, 1.5 + 2**-13)),
    "segment": lambda: (cf.Exterior(Line(1j, 3 + 5j)), 5 / 4),
    "arc": lambda: (cf.Exterior(Arc(1, exp(1j), exp(2j))), sin(0.5)),
    "asteroid": lambda: (cf.Exterior(closed(lambda t: cos(t) ** 3 + 1j * sin(t) ** 3, 0.3)), 0.75),
    "centre near the edge": lambda: (cf.Interior(circle(0, 1), 1 - 2**-14), 2**-13 - 2**-28),
}  # fmt: skip


@pytest.mark.parametrize("name", KNOWN)
def test_closed_form(name):
    domain, exact = KNOWN[name]()
    f = cf.solve(domain)
    assert references.holds(f, exact, 12)  # the formulas are evaluated in double precision
    assert f.modulus == pytest.approx(exact, rel=1e-10)


def spiked(degrees, tip):
    half = abs(tip) * np.tan(np.radians(degrees) / 2)
    return polygon([0, 0.4 - half, 0.4 + 1j * tip, 0.4 + half, 1.2, 1 + 1j, 1j])


def uneven(count):
    rng = np.random.default_rng(3)
    t = np.cumsum(10 ** rng.uniform(-4, 0, count))
    z = (1 + 0.3 * cos(6 * pi * t / t[-1])) * exp(2j * pi * t / t[-1])
    return polygon(z), z[np.array([0, 2, 5, 8]) * count // 10]


SLIT = Arc(0.4, 0.55 + 0.3j, 0.5 + 0.6j), Arc(0.5 + 0.6j, 0.55 + 0.3j, 0.4)
REST = [Line(1, 1 + 1j), Line(1 + 1j, 1j), Line(1j, 0)]
UNKNOWN = {
    "spike": lambda: (spiked(2, -0.6), [0, 1.2, 1 + 1j, 1j]),
    "notch": lambda: (spiked(2, 0.6), [0, 1.2, 1 + 1j, 1j]),
    "marked notch": lambda: (spiked(3, 0.6), [0, 0.4 + 0.6j, 1 + 1j, 1j]),
    "straight slit": lambda: (polygon([0, 0.4, 0.5 + 0.6j, 0.4, 1, 1 + 1j, 1j]), SQUARE),
    "marked slit": lambda: (polygon([0, 0.5 + 0.4j, 0, 1, 1 + 1j, 1j]), [0.5 + 0.4j, 1, 1 + 1j, 1j]),
    "curved slit": lambda: (Boundary([Line(0, 0.4), *SLIT, Line(0.4, 1), *REST]), SQUARE),
    "neck": lambda: (polygon([0, 0.4 + 0.5j, 1, 1 + 1j, 0.4 + 0.5001j, 1j]), SQUARE),
    "horns": lambda: (Boundary([Arc(1, 1j, -1), Arc(-1, -0.4 + 0.6j, 0.2), Arc(0.2, 0.6 + 0.4j, 1)]), [1j, -1, -0.4 + 0.6j, 0.6 + 0.4j]),
    "marks 1e-6 apart": lambda: (polygon(SQUARE), [0.3, 0.300001, 1 + 1j, 1j]),
    "kinks": lambda: (closed(lambda t: (1 + 0.3 * abs(sin(1.5 * t + 0.2))) * exp(1j * t)), [(1 + 0.3 * abs(sin(1.5 * t + 0.2))) * exp(1j * t) for t in (0, 1, 3, 5)]),
    "uneven sides": lambda: uneven(300),
}  # fmt: skip


@pytest.mark.parametrize("name", UNKNOWN)
def test_a_separate_solve_of_the_conjugate_agrees(name):
    boundary, corners = UNKNOWN[name]()
    f = cf.solve(Quadrilateral(boundary, corners))
    low, high = cf.solve(Quadrilateral(boundary, np.roll(corners, 1)), 1e-6).modulus_bounds
    assert overlap(f.modulus_bounds, (1 / high, 1 / low))


@pytest.mark.parametrize(
    "move",
    [lambda z: z * 1e-9, lambda z: z * 1e12j, lambda z: 500 * z + SURVEY, lambda z: z.conj()],
)
def test_units_position_and_mirroring(move):
    f = cf.solve(Quadrilateral(polygon(move(ELL)), move(ELL_CORNERS)))
    assert references.holds(f, ELL_MODULUS, 15)
    z = move(np.array(0.5 + 0.5j))
    assert f(z).real == pytest.approx(0.5, abs=1e-6)
    assert abs(f.inverse(f(z)) - z) < 1e-10 * abs(move(ELL)[1] - move(ELL)[0])


def test_circles_in_survey_coordinates():
    f = cf.solve(Ring(circle(SURVEY, 500), circle(SURVEY + 120 + 50j, 100)))
    assert references.holds(f, eccentric_modulus(500, 100, 130), 15)


def test_two_thousand_vertices():
    z = exp(2j * pi * np.arange(2000) / 2000)
    f = cf.solve(Quadrilateral(polygon(z), z[[0, 300, 900, 1500]]), 1e-6)
    # The prevertices of a regular polygon are evenly spaced.
    assert references.holds(f, disk_modulus(z[[0, 300, 900, 1500]]), 14)


def test_many_vertices_around_a_centre():
    """The conformal radius of a regular polygon, from its Schwarz–Christoffel integral."""
    f = cf.solve(cf.Interior(polygon(exp(2j * pi * np.arange(5000) / 5000)), 0), 1e-6)
    assert references.holds(f, 5000 / beta(1 / 5000, 1 - 2 / 5000), 12)


def test_a_bezier_curve_that_starts_at_rest():
    """The semicubical parabola t² + i t³, beside a re-entrant corner."""
    rest = [Line(1 + 1j, -1 + 1j), Line(-1 + 1j, -1 - 1j), Line(-1 - 1j, 1 - 1j), Line(1 - 1j, 0)]
    corners = [0, 1 + 1j, -1 + 1j, -1 - 1j]
    curves = cf.Bezier([0, 0, 1 / 3, 1 + 1j]), Parametric(lambda s: s + 1j * s**1.5, 0, 1)
    exact, sampled = (Quadrilateral(Boundary([piece, *rest]), corners) for piece in curves)
    # The corner magnifies the noise in the fit of a power, and the bounds must show that.
    with pytest.raises(cf.ToleranceError, match="rounding") as caught:
        cf.solve(sampled, 1e-13)
    assert overlap(cf.solve(exact, 1e-13).modulus_bounds, caught.value.best.modulus_bounds)


def test_fifty_holes():
    """Each cell of a lattice of holes is a mirror image of its neighbours."""

    def plate(columns, rows):
        z = SQUARE.real * columns + 1j * SQUARE.imag * rows
        holes = [circle(i + 1j * j + 0.5 + 0.5j, 0.3) for i in range(columns) for j in range(rows)]
        return cf.solve(Quadrilateral(polygon(z), z, holes=holes))

    low, high = plate(10, 5).modulus_bounds
    assert overlap((2 * low, 2 * high), plate(1, 1).modulus_bounds)


def test_two_small_slits_far_apart_get_a_graded_mesh():
    first = cf.Arc(
        -15.597416398606654 - 167.25586099924652j,
        -15.660792506805162 - 167.5923561225075j,
        -15.724554536638117 - 167.93019572604982j,
    )
    second = cf.Arc(
        -144.52730933072232 + 490.49056817087086j,
        -143.87158595481176 + 489.47299873584404j,
        -143.2201876432897 + 488.4591705914341j,
    )
    assert cf.solve(cf.Ring.outside(first, second), 1e-4).num_dofs < 10_000


@pytest.mark.parametrize("tol", [1e-4, 1e-8, 1e-12])
def test_a_circle_gets_few_more_edges_than_its_bend_asks_for(tol):
    settings = Settings.for_tolerance(tol, None, None)
    division = divide_boundary(problem_of(cf.Ring(cf.circle(0, 3), cf.circle(0, 1))), settings)
    assert 1 <= (division.line.side == 1).sum() * settings.bend / np.pi < 1.35
