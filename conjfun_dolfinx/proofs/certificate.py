"""From a solution in doubles to a certificate in exact numbers.

Nothing here needs to be trusted: the checker sees to that. It only has to change the mesh and the
functions by no more than their rounding, which widens the bounds by the square of that.
"""

from __future__ import annotations

import json
import math
from decimal import Context, Decimal
from fractions import Fraction
from functools import cache
from itertools import pairwise

import numpy as np

from ..fem.elements.element import barycentric, lagrange_nodes, nodal_values, quadrature
from ..fem.solution import Solution
from ..geometry.curves.points import Exact
from ..meshing.curving import NEXT
from ..meshing.mesh import Mesh
from ..support.arrays import Array, components, xy
from .arcs import Arc
from .checker import (
    HIGHEST_DEGREE,
    STRAIGHT,
    Frame,
    Polynomial,
    frame_of,
    gradient,
    multinomial,
    powers,
    raised,
    read_polynomial,
)
from .shape import POTENTIALS, Shape, numerals

SPARE_PLACES = 6  # of the coefficients, beyond the root of the tolerance
MORE_DEGREES, GUESS_DIGITS = 1, 14  # of a guess at a gradient, beyond its function's
SHARE_DIGITS = 18  # of a point's distance along its side
_INTEGERS = np.frompyfunc(int, 1, 1)


def certificate(shape: Shape, solution: Solution, tol: float) -> bytes:
    """The file, with a line for each cell. Decimal arithmetic must be exact around this call."""
    mesh, places = solution.mesh, SPARE_PLACES + math.ceil(-math.log10(tol) / 2)
    at_vertices, lines = _at_vertices(solution, 10**places), [""] * len(mesh.cells)
    points, is_curved = _points(shape, mesh), shape.outline.sides.curved
    is_electrode = np.isin(mesh.label, list(POTENTIALS))
    is_held = is_electrode, (mesh.side >= 0) & ~is_electrode
    for batch, unknowns in solution.cells:
        cells = batch.cells
        u, v = (
            _coefficients(unknowns[k, 0], at_vertices[k][cells], is_held[k][cells], places)
            for k in range(2)
        )
        for k, cell in enumerate(cells):
            entry = {"points": mesh.cells[cell].tolist(), "u": u[k], "v": v[k]}
            corners = [points[vertex] for vertex in mesh.cells[cell]]
            bends = [
                _bend(shape.sides[side], *ends) if side >= 0 and is_curved[side] else STRAIGHT
                for side, ends in zip(mesh.side[cell], pairwise(corners + corners[:1]), strict=True)
            ]
            if set(bends) != {STRAIGHT}:
                frame = frame_of(corners, bends)
                entry |= {"guess_u": _guess(u[k], frame), "guess_v": _guess(v[k], frame)}
            lines[cell] = json.dumps(entry, separators=(",", ":"))
    parts = {
        "loops": map(json.dumps, shape.loops()),
        "points": (json.dumps(numerals(point)) for point in points),
        "cells": lines,
    }
    lists = (f'"{key}": [\n' + ",\n".join(items) + "]" for key, items in parts.items())
    return (f'{{"format": {1 + shape.has_arcs},\n' + ",\n".join(lists) + "}\n").encode()


def _points(shape: Shape, mesh: Mesh) -> list[Exact]:
    """The vertices of the mesh. Those of a fan stay relative to its exact corner."""
    points = []
    for cell, corner in zip(*_one_cell_at_each_vertex(mesh), strict=True):
        x, y = map(Fraction, (mesh.anchor[cell].real, mesh.anchor[cell].imag))
        if mesh.fan[cell] >= 0:
            x, y = shape.sides[mesh.layout.source[mesh.fans.vertex[mesh.fan[cell]]]].start
        dx, dy = map(Fraction, map(repr, xy(mesh.vertices[cell, corner]).tolist()))
        points.append((x + dx, y + dy))

    on_side, arriving = mesh.side >= 0, np.full(mesh.num_vertices, -1)
    arriving[mesh.cells[:, NEXT][on_side]] = mesh.side[on_side]
    for vertex, side in zip(mesh.cells[on_side], mesh.side[on_side], strict=True):
        arc = shape.sides[side]
        is_inner = arriving[vertex] == side
        points[vertex] = _onto(points[vertex], arc) if is_inner else arc.start
    return points


def _one_cell_at_each_vertex(mesh: Mesh) -> tuple[Array, Array]:
    return np.divmod(np.unique(mesh.cells, return_index=True)[1], 3)


def _onto(point: Exact, side: Arc) -> Exact:
    """A point exactly on a side, with its distance from the nearer end kept to rounding."""
    side = side if side.near(point) < 0.5 else side.reversed()
    return side.at(Fraction(Context(SHARE_DIGITS).divide(*side.near(point).as_integer_ratio())))


def _bend(side: Arc, start: Exact, end: Exact) -> Exact:
    """Of the part of a side between two of its points."""
    return Arc.through(start, side.at((side.near(start) + side.near(end)) / 2), end).bend


def _guess(coefficients: list[str], frame: Frame) -> dict[str, list[str]]:
    """G/J on a curved cell, by least squares. Its error enters the bound squared."""
    f = read_polynomial(coefficients, "a function")
    degree = min(f.degree + MORE_DEGREES, HIGHEST_DEGREE)
    weights = quadrature(degree, 6)[1]

    def values(g: Polynomial) -> Array:
        return _basis(g.degree, degree) @ np.array(g.bernstein(), float)

    root = np.sqrt(weights)[:, None]
    exact = np.transpose([values(G) / values(frame.jacobian) for G in gradient(f, frame)])
    fitted = np.linalg.lstsq(root * _basis(degree, degree), root * exact)[0]
    place = math.floor(math.log10(np.abs(exact).max() or 1)) - GUESS_DIGITS
    rows = _whole(fitted.T / 10.0**place)
    return {name: [f"{x}e{place}" for x in row] for name, row in zip("xy", rows, strict=True)}


@cache
def _basis(degree: int, rule: int) -> Array:
    return _bernstein_at(degree, quadrature(rule, 6)[0])


def _bernstein_at(degree: int, points: Array) -> Array:
    """The Bernstein polynomials (points, all)."""
    weights = barycentric(points).T
    return np.transpose([multinomial(a) * np.prod(weights**a, axis=1) for a in powers(degree)])


def _whole(values: Array) -> Array:
    """The nearest of Python's integers, which do not overflow."""
    return np.asarray(_INTEGERS(np.rint(values)))


def _at_vertices(solution: Solution, scale: int) -> tuple[Array, Array]:
    """u and v (cells, 3) times the scale, as whole numbers that meet all their conditions."""
    mesh, ends = solution.mesh, solution.mesh.cells[:, NEXT]
    values = solution.corners[_one_cell_at_each_vertex(mesh)]
    u, is_insulated = _whole(values.real * scale), mesh.side >= 0
    for label, potential in POTENTIALS.items():
        is_on = mesh.label == label
        u[mesh.cells[is_on]] = u[ends[is_on]] = potential * scale
        is_insulated &= ~is_on
    first_on_wall = components(mesh.num_vertices, mesh.cells[is_insulated], ends[is_insulated])
    v, current = values.imag[first_on_wall][mesh.cells], solution.bounds.currents[0]
    turns = _whole((solution.corners.imag - v) / current)  # beside the cut of a ring
    return u[mesh.cells], _whole(v * scale) + turns * round(current * scale)


def _coefficients(
    unknowns: Array, at_vertices: Array, is_held: Array, places: int
) -> list[list[str]]:
    """The Bernstein coefficients of one function on the cells of one order.

    Both cells at an edge round the same modes, so they agree on it exactly. The coefficients
    inside then interpolate what is left, since they would not bear the rounding of a matrix.
    """
    order, scale = (math.isqrt(8 * unknowns.shape[1] + 1) - 3) // 2, 10**places
    modes = unknowns[:, 3 : 3 * order].reshape(len(unknowns), 3, order - 1) * ~is_held[..., None]
    modes = _whole(modes * scale / np.sqrt(4 * np.arange(2, order + 1) - 2))
    series = np.dstack([at_vertices, at_vertices[:, NEXT], modes])
    matrix, denominator = _edge_matrix(order)
    on_edges = (series @ matrix).reshape(len(unknowns), -1)

    edge_places, inner_places, basis = _bernstein(order)
    first = at_vertices[:, :1]
    relative = ((on_edges - denominator * first) / (denominator * scale)).astype(float)
    inner_nodes = slice(3 * order, None)
    left = nodal_values(order)[inner_nodes, 1:] @ unknowns[:, 1:].T
    left -= basis[inner_nodes, edge_places] @ relative.T
    inside = first + _whole(scale * np.linalg.solve(basis[inner_nodes, inner_places], left).T)

    texts = np.empty(unknowns.shape, object)
    texts[:, edge_places] = np.frompyfunc(_numeral, 3, 1)(on_edges, denominator, places)
    texts[:, inner_places] = np.frompyfunc(_numeral, 3, 1)(inside, 1, places)
    return texts.tolist()


def _numeral(numerator: int, denominator: int, places: int) -> str:
    """A quotient, with its decimal point moved to the left."""
    if numerator % denominator:
        return str(Fraction(numerator, denominator * 10**places))
    return f"{Decimal(numerator // denominator).scaleb(-places).normalize():f}"


@cache
def _edge_matrix(order: int) -> tuple[Array, int]:
    """From an edge's two end values and its modes P_k - P_(k-2) to its Bernstein coefficients.

    The last coefficient belongs to the next edge. The matrix is whole numbers over a denominator.
    """

    def bernstein(values: list[int]) -> Array:
        return np.array(raised(list(map(Fraction, values)), order + 1))

    legendre = [
        bernstein([(-1) ** (k + i) * math.comb(k, i) for i in range(k + 1)])
        for k in range(order + 1)
    ]
    modes = [legendre[k] - legendre[k - 2] for k in range(2, order + 1)]
    rows = np.array([bernstein([1, 0]), bernstein([0, 1]), *modes])[:, :-1]
    denominator = math.lcm(*(entry.denominator for entry in rows.flat))
    return np.asarray(_INTEGERS(rows * denominator)), denominator


@cache
def _bernstein(order: int) -> tuple[Array, Array, Array]:
    """The coefficients around the edges, those inside, and the basis (Lagrange nodes, all)."""
    place = powers(order)
    around = [place[tuple(np.roll([order - n, n, 0], e))] for e in range(3) for n in range(order)]
    inside = np.array([k for power, k in place.items() if min(power)], int)
    return np.array(around), inside, _bernstein_at(order, lagrange_nodes(order))
