"""The two energies, the bounds that they give, and the error in each cell.

Any admissible u and v bound the exact energy E of u: h²/Ev ≤ E ≤ Eu, where h is the current that v
carries. What can break that is added on both sides: the distance to the exact boundary, the
quadrature, the error of a metric, and rounding.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..domains.problem import Problem
from ..geometry.sides import DEGREE
from ..meshing.mesh import Mesh
from ..support.arrays import EPS, Array, group_max
from ..support.parallel import Comm, together, total
from .batches import Batch, batches
from .element import FINE_RULE, interpolation, lagrange_nodes, quadrature
from .integrals import Energies, energies
from .skins import share_at_knots, skin_effect

SAFETY = 2  # on first-order estimates of the boundary's and the quadrature's effect
PEAK = 5  # a fit's largest error over its mean, at an end that polynomials cannot follow
ROUNDING = 16 * EPS  # in the energy of a well-shaped cell
SUMS = 32 * EPS  # in an entry off the diagonal, which is not summed exactly
HIGHEST_FIT = 20  # order of the polynomials with which a metric is compared
FIRST_ORDER = 0.05  # of a cell's height: a larger misfit is too far for Hadamard's formula


class Local(NamedTuple):
    """What each cell holds of the first potential and its conjugate, in their own units."""

    corners: Array  # (cells, 3) u + iv at its vertices
    energy: Array  # of u
    defect: Array
    along: Array  # (cells, 3) ∫ |∇u|² ds on the edges that lie on a curve
    anisotropy: Array  # of the coefficient; 1 in the plane


@dataclass(frozen=True, eq=False)
class Estimate:
    """Errors are relative to each potential's energy."""

    of_u: Array  # (potentials, potentials) the form between any two; Eu is on the diagonal
    of_v: Array  # the same of their conjugates
    power: Array  # (potentials, potentials) one's voltages times the currents of the other's v
    margin: Array  # (potentials,) by which the two bounds must be widened
    floor: float  # the largest part of a margin that refinement cannot lower
    welds: Array  # (cells,) the part of that which is due to slivers that were welded shut
    error: Array  # (cells,) the part that refinement can lower
    local: Local

    @property
    def currents(self) -> Array:
        """h for each potential."""
        return self.power.diagonal()

    @property
    def _enclosure(self) -> Array:
        return np.sort([self.currents**2 / self.of_v.diagonal(), self.of_u.diagonal()], axis=0)

    @property
    def reciprocal_error(self) -> float:
        """The paper's rec(Q); of several potentials, the largest."""
        low, high = self._enclosure
        return float((high / low - 1).max())

    @property
    def energies(self) -> Array:
        """The geometric mean of the two bounds on each energy."""
        return np.sqrt(self._enclosure.prod(axis=0))

    @property
    def bounds(self) -> Array:
        """The intervals (2, potentials) that hold the exact energies."""
        low, high = self._enclosure
        return np.stack([low / (1 + self.margin), high * (1 + self.margin)])

    @property
    def matrix(self) -> tuple[Array, Array]:
        """The exact form between any two potentials, and how far each entry may be from that.

        As quadratic forms it lies between the potentials' own, and twice the power less the
        conjugates'. So an entry is off their mean by at most half the root of the gaps' product.
        """
        lower = self.power + self.power.T - self.of_v
        gap = np.abs((self.of_u - lower).diagonal())
        rounding = SUMS * (len(gap) > 1)
        reach = gap / 2 + (self.margin + rounding) * self.of_u.diagonal()
        return (self.of_u + lower) / 2, np.sqrt(np.outer(reach, reach))


def estimate(
    problem: Problem, mesh: Mesh, solution: list[tuple[Batch, Array]], power: Array, comm: Comm
) -> Estimate:
    """Integrate the gradients themselves: x·Ax would lose digits to cancellation."""
    cells = _integrated(mesh, solution, len(power), comm)
    energy = np.array([[math.fsum(row) for row in rows.tolist()] for rows in cells.energy])
    if not (np.isfinite(energy).all() and (energy > 0).all()):
        raise ArithmeticError("the energy is not finite")
    # The cells at an end stand for no part of the map, so their defect does not count.
    energy[1] -= cells.defect[:, mesh.is_core].sum(axis=1)
    cells.defect[:, mesh.is_core] = 0
    products = (cells.products + cells.products.swapaxes(1, 2)) / 2
    for matrix, diagonal in zip(products, energy, strict=True):
        np.fill_diagonal(matrix, diagonal)

    def relative(values: Array) -> Array:
        """The greater of the shares that u and v have: (potentials, ...)."""
        return (values.T / energy.T).T.max(axis=0)

    share = relative(cells.energy)
    integration = SAFETY * relative(np.abs(cells.energy - cells.rough))
    integration += SAFETY * share * _roughness(problem, mesh, solution, comm)
    moved, uncertain = _boundary(mesh, relative(cells.along), share)
    # u + i v covers its image exactly once; any departure is rounding, or a broken mesh.
    cover = np.abs([math.fsum(row) for row in cells.area.tolist()] / power.diagonal() - 1)
    anisotropy, doubt = cells.metric
    rounding = ROUNDING + EPS * mesh.aspect * anisotropy + doubt
    change, welds, near_skin = _welds(problem, mesh, solution, share, energy[0], comm)
    moved = moved + near_skin * cells.defect / energy[0, :, None]
    products = products + np.stack([change, -change])
    floor = share @ rounding + SAFETY * cover + uncertain.sum(axis=1) + welds.sum(axis=1)
    if problem.cut and problem.cut.furthest:
        welds = welds + uncertain
    margin = floor + integration.sum(axis=1) + moved.sum(axis=1)
    noise = (ROUNDING + rounding) * share + 8 * uncertain
    # The Cauchy-Riemann defect adds up to the gap between the bounds, as a sum of squares.
    errors = cells.defect / energy[0, :, None] + 2 * np.maximum(integration + moved - noise, 0)
    # Each potential has the whole tolerance to itself, so their errors do not add up.
    error = errors.max(axis=0)
    error *= errors.sum(axis=1).max() / max(error.sum(), np.finfo(float).tiny)
    corners = _at_vertices(mesh, solution, comm)
    local = Local(corners, cells.energy[0, 0], cells.defect[0], cells.along[0, 0], anisotropy)
    of_u, of_v = products
    return Estimate(of_u, of_v, power, margin, float(floor.max()), welds.max(axis=0), error, local)


def _welds(
    problem: Problem,
    mesh: Mesh,
    solution: list[tuple[Batch, Array]],
    share: Array,
    energy: Array,
    comm: Comm,
) -> tuple[Array, Array, Array]:
    """The skins' change of the energies, the margin (potentials, cells), and the cells at skins."""
    change, doubt, coefficient = np.zeros((len(energy),) * 2), 0 * share, problem.coefficient
    near_skin = np.zeros(len(mesh.cells), bool)
    if skins := mesh.outline.skins:
        with together(comm):
            for batch, values in solution:
                effect = skin_effect(mesh, coefficient, batch, values, skins)
                change, doubt[:, batch.cells] = change + effect.change, effect.doubt
        change, doubt = total(comm, change), total(comm, doubt) / energy[:, None]
        near_skin = doubt.any(axis=0)
        doubt += share * share_at_knots(mesh, coefficient.values, skins)
    if problem.cut and problem.cut.leak:
        stretch = problem.chart.stretch if problem.chart else 1
        nearest = np.abs(mesh.anchor - problem.cut.leaks_at).argmin()
        doubt[:, nearest] += problem.cut.leak * stretch * coefficient.values.max() / energy
    return change, doubt, near_skin


def _roughness(
    problem: Problem, mesh: Mesh, solution: list[tuple[Batch, Array]], comm: Comm
) -> Array:
    """How far the metric is from a polynomial, relatively, in the cells where it has a kink.

    There two rules of quadrature may agree by chance.
    """
    found, chart = np.zeros(len(mesh.cells)), problem.chart
    if not (chart and len(chart.kinks)):
        return found
    is_near = chart.is_near_kink(
        mesh.anchor + mesh.vertices.mean(axis=1), mesh.heights * mesh.aspect
    )
    own = np.concatenate([np.zeros(0, int), *(batch.cells for batch, _ in solution)])
    with together(comm):
        for batch in batches(mesh, problem.coefficient, own[is_near[own]]):
            order = min(2 * batch.order, HIGHEST_FIT)
            nodes, (points, weights) = lagrange_nodes(order), quadrature(order, FINE_RULE)
            at_nodes, between = (batch.tensor_at(at)[..., :3] for at in (nodes, points))
            miss = np.abs(interpolation(order, FINE_RULE) @ at_nodes - between).max(axis=2)
            found[batch.cells] = miss @ weights * (between[..., 0] + between[..., 2]).max(axis=1)
    return total(comm, found)


def _at_vertices(mesh: Mesh, solution: list[tuple[Batch, Array]], comm: Comm) -> Array:
    found = np.zeros(mesh.cells.shape, complex)
    for batch, values in solution:
        found[batch.cells] = values[0, 0, :, :3] + 1j * values[1, 0, :, :3]
    found[:, 1:] += found[:, :1]
    return total(comm, found)


def _integrated(
    mesh: Mesh, solution: list[tuple[Batch, Array]], count: int, comm: Comm
) -> Energies:
    """The energy form on all cells of all ranks."""
    cells = count, len(mesh.cells)
    shapes = (
        (2, count, count),
        (2, *cells),
        (2, *cells),
        cells,
        cells,
        (2, *cells, 3),
        (2, cells[1]),
    )
    whole = Energies(*map(np.zeros, shapes))
    with together(comm):
        for batch, values in solution:
            values = values.copy()
            values[..., 0] = 0
            part = energies(batch, values, mesh.path[batch.cells] >= 0)
            whole.products[:] += part.products
            whole.energy[..., batch.cells], whole.rough[..., batch.cells] = part.energy, part.rough
            whole.defect[:, batch.cells], whole.area[:, batch.cells] = part.defect, part.area
            whole.along[:, :, batch.cells] = part.along
            whole.metric[:, batch.cells] = part.metric
    return Energies(*(total(comm, values) for values in whole))


def _boundary(mesh: Mesh, along: Array, share: Array) -> tuple[Array, Array]:
    """The effect (potentials, cells) of the edges' misfit, and of the curves' own uncertainty.

    By Hadamard's formula, moving the boundary by δ changes the energy by at most ∫ δ |∇u|² ds.
    """
    too_far = mesh.misfit.max(axis=1) > FIRST_ORDER * mesh.heights
    moved = SAFETY * (mesh.misfit * along).sum(axis=2) + share * too_far

    # That integral diverges at a corner. But within the curve's first span, the error is a shift
    # of the corner in its fan, and a part that grows with the distance from the corner.
    curve_error = np.where(mesh.path >= 0, mesh.outline.paths.error[mesh.path], 0)
    fan_error = group_max(mesh.fan, curve_error.max(axis=1), np.zeros(len(mesh.fans) + 1))
    fan_radius = np.append(mesh.fans.radius, np.inf)  # the last is for the cells outside fans
    shifted = (fan_error / fan_radius)[mesh.fan] * share
    return moved, shifted + (_growth(mesh) * curve_error * along).sum(axis=2)


def _growth(mesh: Mesh) -> Array:
    """The share of a curve's error that each edge (cells, 3) may have beyond its corner's shift."""
    paths = mesh.outline.paths
    first_span = np.abs(paths.end[paths.first[:-1]] - paths.heads).astype(float)
    span = (first_span + paths.error)[mesh.path]
    distance = np.abs(mesh.vertices).max(axis=1, keepdims=True)
    # By Markov's inequality a polynomial can reach its largest error very near its end.
    peak = SAFETY * np.where(mesh.outline.irregular, PEAK, 1) * paths.curved
    steep = peak[mesh.path] * np.minimum(DEGREE**2 * distance / span, 1)
    if mesh.outline.irregular.any():
        steep += SAFETY * _growth_from_rest(mesh)
    even = distance / np.maximum(span, distance)
    return np.where(mesh.fan[:, None] >= 0, np.maximum(steep, even), 1)


def _growth_from_rest(mesh: Mesh) -> Array:
    """On a path that starts at rest the error grows with t, which is far ahead of the distance."""
    paths = mesh.outline.paths
    first = paths.first[:-1]
    degree = ((paths.bulge[first] != 0) * (2 + np.arange(paths.bulge.shape[1]))).max(
        axis=1, initial=1
    )
    slope = mesh.outline.irregular * 2 * degree**2 / paths.width[first]
    return np.minimum(slope[mesh.path] * mesh.t.max(axis=2), 1)
