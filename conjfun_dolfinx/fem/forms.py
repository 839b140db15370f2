"""The mathematics, in UFL. Every cell matrix, and every energy in the bounds, comes from here.

The potential u solves div(A grad u) = 0, and its conjugate v has grad v = perp(A grad u).
A is the identity for a conformal map of the plane. After an edit the forms are compiled anew.
"""

from __future__ import annotations

from typing import Any

import basix.ufl
import ufl
from ufl import det, div, grad, inner, perp

from .element import (
    EDGE_RULE,
    EXACT_RULE,
    FINE_RULE,
    MATRIX_RULE,
    ROUGH_RULE,
    potential_element,
    quadrature,
    shape_element,
)


def laplace(A: Any, u: Any, w: Any) -> Any:
    """The weak form's integrand; with w = u, the energy density."""
    return inner(A * grad(u), grad(w))


def rate(A: Any, u: Any, w: Any, V: Any) -> Any:
    """How fast `laplace` changes while the cells move with the velocity V and carry u and w along.

    A solution makes the energy stationary, so its own change adds nothing.
    """
    return laplace(div(V) * A - grad(V) * A - A * grad(V).T, u, w)


def conjugate(A: Any) -> Any:
    """The coefficient of the conjugate problem."""
    return A / det(A)


def defect(A: Any, u: Any, v: Any) -> Any:
    """The square of what is left of the Cauchy–Riemann equations."""
    miss = grad(v) - perp(A * grad(u))
    return inner(conjugate(A) * miss, miss)


def jacobian(u: Any, v: Any) -> Any:
    """The area of the image under u + iv, per area of the domain."""
    return inner(perp(grad(u)), grad(v))


def coefficient(cell: Any, order: int, rule: int) -> Any:
    """A, from its entries A11, A12 and A22 at the points of a rule; constant for the exact one."""
    if rule == EXACT_RULE:
        element = basix.ufl.element("DG", "triangle", 0, shape=(3,))
    else:
        points, weights = quadrature(order, rule)
        element = basix.ufl.quadrature_element("triangle", (3,), points=points, weights=weights)
    a = ufl.Coefficient(ufl.FunctionSpace(cell, element))
    return ufl.as_matrix([[a[0], a[1]], [a[1], a[2]]])


def measure(order: int, rule: int) -> Any:
    """dx by one of the rules, whose number it takes."""
    points, weights = quadrature(order, rule)
    given = {"quadrature_points": points, "quadrature_weights": weights}
    return ufl.dx(rule, metadata={"quadrature_rule": "custom", **given})


def matrix_form(order: int) -> Any:
    """The bilinear form, which the problem and its conjugate share."""
    cell = ufl.Mesh(shape_element(order))
    space = ufl.FunctionSpace(cell, potential_element(order))
    A = coefficient(cell, order, MATRIX_RULE)
    return laplace(A, ufl.TrialFunction(space), ufl.TestFunction(space)) * measure(
        order, MATRIX_RULE
    )


def straight_energy_form(order: int) -> Any:
    """The energy form on a straight cell with a constant coefficient."""
    return _energy_form(ufl.Mesh(shape_element(1)), order, [EXACT_RULE])


def curved_energy_form(order: int) -> Any:
    """The energy form on any other, by two rules."""
    return _energy_form(ufl.Mesh(shape_element(order)), order, [ROUGH_RULE, FINE_RULE])


def _energy_form(cell: Any, order: int, rules: list[int]) -> Any:
    """All that the bounds need of u and v on a cell, as one linear form.

    Its first two parts, tested with u and v themselves, are the energies. The last has two numbers:
    over the cell the defect and the image's area, and along an edge the two energy densities.
    """
    element = potential_element(order)
    u, v = (ufl.Coefficient(ufl.FunctionSpace(cell, element)) for _ in "uv")
    numbers = basix.ufl.element("DG", "triangle", 0, shape=(2,))
    tests = ufl.FunctionSpace(cell, basix.ufl.mixed_element([element, element, numbers]))
    for_u, for_v, (first, second) = ufl.TestFunctions(tests)
    constant = coefficient(cell, order, EXACT_RULE)
    densities = laplace(constant, u, u) * first + laplace(conjugate(constant), v, v) * second
    form = densities * ufl.ds(EDGE_RULE, degree=2 * order - 1)
    for rule in rules:
        A = constant if rule == EXACT_RULE else coefficient(cell, order, rule)
        energies = laplace(A, u, for_u) + laplace(conjugate(A), v, for_v)
        measures = defect(A, u, v) * first + jacobian(u, v) * second
        form += (energies + measures) * measure(order, rule)
    return form


def motion_form(order: int) -> Any:
    """The form between two functions: its rate for each motion of a cell, and its value."""
    cell = ufl.Mesh(shape_element(order))
    u, w = (ufl.Coefficient(ufl.FunctionSpace(cell, potential_element(order))) for _ in "uw")
    number = basix.ufl.element("DG", "triangle", 0)
    tests = ufl.FunctionSpace(cell, basix.ufl.mixed_element([shape_element(order), number]))
    V, whole = ufl.TestFunctions(tests)
    A = coefficient(cell, order, EXACT_RULE)
    return (rate(A, u, w, V) + laplace(A, u, w) * whole) * measure(order, FINE_RULE)
