"""Derivatives, in any units of lengths and of parameters; and proofs."""

from decimal import Decimal
from fractions import Fraction

import numpy as np

import conjfun_dolfinx as cf

from .cases import Proof, Slopes, family
from .checks import EPS, EPSILON_0, MU_0


@family
def slopes_of_a_coax(d):
    """By the radius, by an offset that may be 0, and by the filling."""
    radius, value = d.one_of(d.between(0.1, 0.5), d.magnitude(1e-3, 0.1)), d.magnitude(1, 10)

    def make(p):
        filling = [cf.Material(d.circle(0, 2), p[2])]
        return cf.Conductors([d.circle(p[1], p[0])], shield=d.circle(0, 1), materials=filling)

    def ohms(p):
        modulus = np.arccosh((1 + p[0] ** 2 - p[1] ** 2) / (2 * p[0]))
        return (MU_0 / EPSILON_0 / p[2]) ** 0.5 * modulus / (2 * np.pi)

    values = [radius, d.one_of(0, d.between(0, 0.4)), value]
    return Slopes(make, values, "impedance", ohms, np.array([1, 1, value]))


@family
def slopes_at_zero(d):
    """By a strain and by the two coordinates of a centre, all of which may be 0."""
    shift = d.between(0.1, 0.4) * d.direction()

    def make(p):
        return cf.Interior(d.circle(shift, 1 + p[0]), d.at(p[1] + 1j * p[2]))

    def radius(p):
        squared = (p[1] - shift.real) ** 2 + (p[2] - shift.imag) ** 2
        return d.scale * (1 + p[0] - squared / (1 + p[0]))

    values = [d.one_of(0, 0, 1e-17, d.between(-0.1, 0.1)) for _ in range(3)]
    return Slopes(make, values, "modulus", radius, np.ones(3))


@family
def slopes_of_a_coat(d):
    """By the thickness and the value of an oxide on a wire, and by the wire's radius."""
    d.upright()
    values = [d.magnitude(1e-9, 1e-7), d.magnitude(2, 10), d.between(0.2, 0.6)]
    d.tol = max(d.tol, 1e-7)

    def make(p):
        oxide = [cf.Material(d.circle(0, p[2] + p[0]), p[1])]
        return cf.Conductors([d.circle(0, p[2])], shield=d.circle(0, 1), materials=oxide)

    def capacitance(p):
        across = np.log1p(p[0] / p[2])
        return 2 * np.pi / (across / p[1] - across - np.log(p[2]))

    return Slopes(
        make, values, "matrix", capacitance, np.array([1, values[1], 1]), 100 * EPS / values[0]
    )


@family
def slopes_of_a_stack(d):
    """By the thickness and the value of a barrier across a bar, and by the bar's length."""
    d.upright()
    start, values = (
        d.between(0.2, 0.8),
        [d.magnitude(1e-5, 1e-2), d.magnitude(1e-3, 0.5), d.between(1, 3)],
    )
    d.tol = max(d.tol, 1e-7)

    def make(p):
        barrier = [cf.Material(d.box(start, start + p[0], -1, 2), p[1])]
        contacts = [d.at([1j, 0]), d.at([p[2], p[2] + 1j])]
        return cf.Resistor(d.box(0, p[2], 0, 1), contacts, materials=barrier)

    def squares(p):
        return p[2] + p[0] * (1 / p[1] - 1)

    return Slopes(make, values, "squares", squares, np.array([1, values[1], 1]))


@family
def proved_rectangle(d):
    """Its sides are fractions or decimals, in any unit. It may be turned by a rational angle."""
    kind, unit = d.one_of(Fraction, Decimal, float), Fraction(10) ** int(d.random.integers(-9, 10))
    denominators = (3, 7) if kind is Fraction else (10, 100)
    width, height = (Fraction(int(d.random.integers(n // 2, 2 * n)), n) for n in denominators)
    cosine, sine = d.one_of((1, 0), (Fraction(3, 5), Fraction(4, 5)))

    def given(x):
        return x if kind is Fraction else kind(Decimal(x.numerator) / x.denominator)

    z = [
        (given(unit * (cosine * x - sine * y)), given(unit * (sine * x + cosine * y)))
        for x, y in [(width, height), (0, height), (0, 0), (width, 0)]
    ]
    return Proof(lambda: cf.Quadrilateral(cf.polygon(z), z), height / width)


@family
def proved_with_marks(d):
    """A square with two marks at mirror images on its sides, each a hair off. So M = 1."""
    x, hair = round(d.between(0.1, 0.9), 3), d.between(-1, 1, 2) * d.magnitude(1e-15, 1e-9)
    marks = [0, (1 + hair[0], x), 1 + 1j, (x, 1 + hair[1])]
    return Proof(lambda: cf.Quadrilateral(cf.polygon([0, 1, 1 + 1j, 1j]), marks), Fraction(1))
