"""The mathematics, in UFL. Every cell matrix, and every energy in the bounds, comes from here.

The potential u solves div(A grad u) = 0, and its conjugate v has grad v = perp(A grad u).
A is the identity for a conformal map of the plane. After an edit the forms are compiled anew.
"""

from __future__ import annotations

from itertools import batched
from typing import Any

import basix.ufl
import ufl
from ufl import det, div, grad, inner, perp

from ...support.arrays import Array
from .element import (
    EDGE_RULE,
    FINE_RULE,
    MATRIX_RULE,
    ROUGH_RULE,
    Variant,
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


def coefficient(cell: Any, points: tuple[Array, Array] | None = None) -> Any:
    """A, from its entries A11, A12 and A22: constant in a cell, or at the points of a rule."""
    if points is None:
        entry = basix.ufl.element("DG", "triangle", 0)
    else:
        entry = basix.ufl.quadrature_element("triangle", points=points[0], weights=points[1])
    a = ufl.Coefficient(ufl.FunctionSpace(cell, basix.ufl.mixed_element([entry] * 3)))
    return ufl.as_matrix([[a[0], a[1]], [a[1], a[2]]])


def measure(order: int, rule: int) -> Any:
    """dx by one of the rules, whose number it takes."""
    points, weights = quadrature(order, rule)
    given = {"quadrature_points": points, "quadrature_weights": weights}
    return ufl.dx(rule, metadata={"quadrature_rule": "custom", **given})


def reference_cell(variant: Variant) -> Any:
    """What UFL calls a mesh: the element of a cell's map."""
    return ufl.Mesh(shape_element(variant.order if variant.is_curved else 1))


def matrix_form(variant: Variant) -> Any:
    """The bilinear form, which the problem and its conjugate share."""
    cell, order = reference_cell(variant), variant.order
    space = ufl.FunctionSpace(cell, potential_element(order))
    A = coefficient(cell, quadrature(order, MATRIX_RULE) if variant.varies else None)
    u, w = ufl.TrialFunction(space), ufl.TestFunction(space)
    return laplace(A, u, w) * measure(order, MATRIX_RULE)


def energy_form(variant: Variant) -> Any:
    """All that the bounds need of some pairs u and v on a cell, as one linear form.

    Each pair has four numbers: the two energies, the defect, and the image's area. The rough rule
    and the edges give only the first two. Several pairs are also tested with every basis function,
    which gives the form between any two of them.
    """
    cell, order = reference_cell(variant), variant.order
    element, numbers = potential_element(order), basix.ufl.element("DG", "triangle", 0, shape=(4,))
    space, parts = ufl.FunctionSpace(cell, element), [numbers] + [element] * 2 * (variant.pairs > 1)
    tests = ufl.TestFunctions(
        ufl.FunctionSpace(cell, basix.ufl.mixed_element(parts * variant.pairs))
    )
    pairs = [(ufl.Coefficient(space), ufl.Coefficient(space)) for _ in range(variant.pairs)]

    def integrand(A: Any, is_whole: bool) -> Any:
        total = 0
        for (u, v), (number, *basis) in zip(pairs, batched(tests, len(parts)), strict=True):
            total += laplace(A, u, u) * number[0] + laplace(conjugate(A), v, v) * number[1]
            if is_whole:
                total += defect(A, u, v) * number[2] + jacobian(u, v) * number[3]
            if is_whole and basis:
                total += laplace(A, u, basis[0]) + laplace(conjugate(A), v, basis[1])
        return total

    constant = coefficient(cell)
    form = integrand(constant, False) * ufl.ds(EDGE_RULE, degree=2 * order - 1)
    for rule in variant.rules:
        A = coefficient(cell, quadrature(order, rule)) if variant.varies else constant
        form += integrand(A, rule != ROUGH_RULE) * measure(order, rule)
    return form


def motion_form(variant: Variant) -> Any:
    """The form between two functions: its rate for each motion of a cell, and its value."""
    cell, order = reference_cell(variant), variant.order
    u, w = (ufl.Coefficient(ufl.FunctionSpace(cell, potential_element(order))) for _ in "uw")
    number = basix.ufl.element("DG", "triangle", 0)
    tests = ufl.FunctionSpace(cell, basix.ufl.mixed_element([shape_element(order), number]))
    V, whole = ufl.TestFunctions(tests)
    A = coefficient(cell)
    return (rate(A, u, w, V) + laplace(A, u, w) * whole) * measure(order, FINE_RULE)
