"""What may break the theorem in `bounds.py`, and by how much the bounds are widened for it.

These are estimates with a safety factor: the quadrature, the distance to the exact boundary, the
slivers that were welded, and rounding. All are relative to each potential's energy.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..geometry.curves.sides import DEGREE, Sides
from ..meshing.mesh import Mesh
from ..problem.problem import Problem
from ..support.arrays import EPS, Array, row_max
from ..support.parallel import Comm, from_all, joined, own_rows, total
from .elements.batches import batches
from .elements.element import FINE_RULE, interpolation, lagrange_nodes, quadrature
from .elements.integrals import Energies
from .skins import share_at_knots

SAFETY = 2  # on first-order estimates of the boundary's and the quadrature's effect
PEAK = 5  # a fit's largest error over its mean, at an end that polynomials cannot follow
ROUNDING = 16 * EPS  # in the energy of a well-shaped cell
HIGHEST_FIT = 20  # order of the polynomials with which a metric is compared
SLIVER = 1e-2  # of the next span; those of a fit differ far less
FIRST_ORDER = 0.05  # of a cell's height: a larger misfit is too far for Hadamard's formula


class Margins(NamedTuple):
    """The margins of one solution."""

    total: Array  # (potentials,)
    floor: float  # the largest part of one that refinement cannot lower
    welds: Array  # (cells,) the part of that which is due to slivers that were welded shut
    error: Array  # (cells,) what refinement can lower, of the margins and of the gap itself


def margins(
    problem: Problem, mesh: Mesh, cells: Energies, energy: Array, currents: Array
) -> Margins:
    """From the cells' integrals, and their sums (2, potentials) over all ranks."""

    def relative(values: Array) -> Array:
        """The greater of the shares that u and v have: (potentials, ...)."""
        return (values.T / energy.T).T.max(axis=0)

    share, defect = relative(cells.energy), cells.defect / energy[0, :, None]
    integration = SAFETY * relative(np.abs(cells.energy - cells.rough))
    integration += SAFETY * share * _roughness(problem, mesh)
    moved, uncertain = _boundary(mesh, relative(cells.along), share)
    moved += cells.skin_doubt.any(axis=0) * defect  # a skin's effect comes from inexact gradients
    for part in integration, moved, uncertain:  # a law stands for the cells at an end
        part[:, mesh.at_end] = 0
    welds = _welds(problem, mesh, cells.skin_doubt, share, energy[0])
    # u + i v covers its image exactly once; any departure is rounding, or a broken mesh.
    cover = np.abs(exact_sums(cells.area, mesh.comm) / currents - 1)
    anisotropy, doubt = cells.metric
    rounding = ROUNDING + EPS * mesh.aspect * anisotropy + doubt
    floor = total(mesh.comm, share @ rounding + uncertain.sum(axis=1) + welds.sum(axis=1))
    floor += SAFETY * cover
    margin = floor + total(mesh.comm, integration.sum(axis=1) + moved.sum(axis=1))

    noise = (ROUNDING + rounding) * share + 8 * uncertain
    errors = defect + 2 * np.maximum(integration + moved - noise, 0)
    # Each potential has the whole tolerance to itself, so their errors do not add up.
    error = errors.max(axis=0)
    *of_each, of_all = total(mesh.comm, np.append(errors.sum(axis=1), error.sum()))
    error *= max(of_each) / max(of_all, np.finfo(float).tiny)
    if problem.cut and problem.cut.furthest:  # there a weld counts as an error of the curves
        welds += uncertain
    return Margins(margin, float(floor.max()), welds.max(axis=0), error)


def exact_sums(values: Array, comm: Comm) -> Array:
    """Of values (..., cells) over all ranks, with one rounding on each rank."""
    rows = values.reshape(math.prod(values.shape[:-1]), values.shape[-1])
    parts = [math.fsum(row.tolist()) for row in rows]
    sums = [math.fsum(column) for column in zip(*from_all(comm, parts), strict=True)]
    return np.reshape(sums, values.shape[:-1])


def _welds(problem: Problem, mesh: Mesh, of_skins: Array, share: Array, energy: Array) -> Array:
    """The doubt (potentials, cells) of skins and their knots, and of lost films of sheet."""
    doubt, values = of_skins / energy[:, None], problem.coefficient.values
    if skins := mesh.layout.skins:
        doubt += share * share_at_knots(mesh, values, skins)
    if problem.cut and problem.cut.leak:
        stretch = problem.chart.stretch if problem.chart else 1
        nearest = joined(mesh.comm, np.abs(mesh.anchor - problem.cut.leaks_at)).argmin()
        own = own_rows(mesh.comm, len(mesh.cells))
        if own.start <= nearest < own.stop:
            doubt[:, nearest - own.start] += problem.cut.leak * stretch * values.max() / energy
    return doubt


def _roughness(problem: Problem, mesh: Mesh) -> Array:
    """How far the metric is from a polynomial, relatively, in the cells where it has a kink.

    There two rules of quadrature may agree by chance.
    """
    found, chart = np.zeros(len(mesh.cells)), problem.chart
    if not (chart and len(chart.kinks)):
        return found
    is_near = chart.is_near_kink(
        mesh.anchor + mesh.vertices.mean(axis=1), mesh.heights * mesh.aspect
    )
    for batch in batches(mesh, problem.coefficient, np.flatnonzero(is_near)):
        order = min(2 * batch.order, HIGHEST_FIT)
        nodes, (points, weights) = lagrange_nodes(order), quadrature(order, FINE_RULE)
        at_nodes, between = (batch.tensor_at(at)[..., :3] for at in (nodes, points))
        miss = np.abs(interpolation(order, FINE_RULE) @ at_nodes - between).max(axis=2)
        found[batch.cells] = miss @ weights * (between[..., 0] + between[..., 2]).max(axis=1)
    return found


def _boundary(mesh: Mesh, along: Array, share: Array) -> tuple[Array, Array]:
    """The effect (potentials, cells) of the edges' misfit, and of the curves' own uncertainty.

    By Hadamard's formula, moving the boundary by δ changes the energy by at most ∫ δ |∇u|² ds.
    """
    too_far = row_max(mesh.misfit) > FIRST_ORDER * mesh.heights
    moved = SAFETY * (mesh.misfit * along).sum(axis=2) + share * too_far

    # That integral diverges at a corner. But within the curve's first span, the error is a shift
    # of the corner in its fan, and a part that grows with the distance from the corner.
    fan_radius = np.append(mesh.fans.radius, np.inf)[mesh.fan]  # the last is for no fan
    shifted = mesh.greatest_in_fan(row_max(mesh.curve_error)) / fan_radius * share
    return moved, shifted + (_growth(mesh) * mesh.curve_error * along).sum(axis=2)


def _growth(mesh: Mesh) -> Array:
    """The share of a curve's error that each edge (cells, 3) may have beyond its corner's shift."""
    paths = mesh.layout.paths
    first_span = np.abs(paths.end[_first_spans(paths)] - paths.heads).astype(float)
    span = (first_span + paths.error)[mesh.path]
    distance = row_max(np.abs(mesh.vertices))[:, None]
    # By Markov's inequality a polynomial can reach its largest error very near its end.
    peak = SAFETY * np.where(mesh.layout.irregular, PEAK, 1) * paths.curved
    steep = peak[mesh.path] * np.minimum(DEGREE**2 * distance / span, 1)
    if mesh.layout.irregular.any():
        steep += SAFETY * _growth_from_rest(mesh)
    even = distance / np.maximum(span, distance)
    return np.where(mesh.fan[:, None] >= 0, np.maximum(steep, even), 1)


def _first_spans(paths: Sides) -> Array:
    """The span of the fit in which each path starts. A cut just short of a knot leaves a sliver of
    one, which is as smooth as the span that follows."""
    first = paths.first[:-1]
    second = first + (paths.span_counts > 1)
    return np.where(paths.width[first] < SLIVER * paths.width[second], second, first)


def _growth_from_rest(mesh: Mesh) -> Array:
    """On a path that starts at rest the error grows with t, which is far ahead of the distance."""
    paths = mesh.layout.paths
    first = _first_spans(paths)
    degree = ((paths.bulge[first] != 0) * (2 + np.arange(paths.bulge.shape[1]))).max(
        axis=1, initial=1
    )
    slope = mesh.layout.irregular * 2 * degree**2 / paths.width[first]
    return np.minimum(slope[mesh.path] * mesh.t.max(axis=2), 1)
