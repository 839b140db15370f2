"""An estimate from above of the largest error of the map.

The error e of g solves a Cauchy–Riemann equation whose right side is the defect. So near a cell it
is of the size of the root of that cell's defect, however small the cell. What spreads further is of
second order, except for the errors of the modulus, of the iteration and of rounding. The constants
come from shapes with known maps; docs/accuracy.md has the measurement.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..fem.linear.schur import POLISHED
from ..fem.solution import Solution
from ..geometry.beyond import DECAY
from ..meshing.curving import NEXT
from ..problem.image import Image
from ..support.arrays import EPS, Array, row_max
from ..support.parallel import largest, total
from .ends import left_out
from .patches import Patches

LOCAL = 8  # times the root of a cell's defect over its order
AT_CORNER = 3  # times the root of the defect, in the tip of a fan
MISFIT = 4  # times the distance of an edge from its curve, times |g'|
SPREADING = 2  # on the errors that reach everywhere
ULPS = 8  # of the potentials, in any solve
POLLUTION = 0.01  # of the root of the energy's error: the iteration leaves about this much in g
THIN = 100  # in a cell of this aspect the error in energy says too little of that in g
ROUNDINGS = 4  # of z: a curve that is known this well is as good as exact


class MapError(NamedTuple):
    """Errors of w, relative to max(1, |w|)."""

    local: Array  # (cells,) the part that refinement can lower
    worst: float  # the largest of those, on all ranks
    rest: float
    floor: float  # the part of the rest that refinement cannot lower
    drift: Array  # (cells,) the error of g that rounding leaves in each

    @property
    def largest(self) -> float:
        """The estimate."""
        return self.worst + self.rest


def map_error(solution: Solution, image: Image, misfit: Array | float = 0) -> MapError:
    """Add up the sources of error, with a `misfit` of g on the boundary."""
    mesh, scale, outline = solution.mesh, abs(image.scale[0]), solution.problem.outline
    weight = image.weight(solution.corners)
    weight[mesh.at_end] = 0
    rounding = EPS * (abs(outline.origin) + outline.sides.extent)

    in_cell, by_rounding = _of_elements(solution)
    misplaced, noise, shift, slope = _of_curves(solution, rounding)
    # Beside a corner one rounding of z may move g by more than all that.
    local = scale * weight * np.maximum(in_cell + misplaced - rounding * slope, 0)
    local *= 2 if mesh.at_end.any() else 1  # a vertex's error then shifts all of g
    local += SPREADING * image.gain * misfit
    at_corners = MISFIT * scale * shift * slope

    reach, comm = SPREADING * image.gain, mesh.comm
    farthest = largest(comm, weight[:, None] * solution.corners.real)
    # The modulus scales the one coordinate whose range it is.
    stretch = SPREADING * (scale * farthest if image.period else 1)
    floor = MISFIT * scale * largest(comm, weight * noise) + reach * (_leak(solution) + ULPS * EPS)
    floor = floor + stretch * solution.margins.floor + reach * left_out(mesh)
    floor += SPREADING * np.exp(-DECAY) * bool(outline.beyond.tails)
    in_flat = (
        floor / image.gain if solution.problem.has_dipoles else floor
    )  # w has the plates' unit
    drift = scale * by_rounding + at_corners + in_flat
    floor += largest(comm, weight * at_corners)
    # The iteration's error is relative to the whole energy, but may lie in one place.
    gathered = max(reach, SPREADING * scale * float(solution.bounds.energies[0]) ** 0.5)
    rest = floor + stretch * image.error + gathered * solution.algebraic_error**0.5
    return MapError(local, largest(comm, local), float(rest), float(floor), drift)


def _of_elements(solution: Solution) -> tuple[Array, Array]:
    """The error of u + iv that each cell's defect shows, and the part that is due to rounding."""
    mesh, cells, corners = solution.mesh, solution.integrals, solution.corners
    root = np.sqrt(cells.defect[0] * np.maximum(mesh.aspect / 2, 1) * cells.metric[0])
    touches_corner = (mesh.fan >= 0) & (mesh.vertices == 0).any(axis=1)
    # The matrix of a thin cell has the square of its aspect as its condition.
    rise = row_max(np.abs(corners - corners[:, :1]))
    by_rounding = np.minimum(LOCAL * EPS * mesh.aspect**2 * rise, AT_CORNER * root)
    return root * np.where(touches_corner, AT_CORNER, LOCAL / mesh.order) + by_rounding, by_rounding


def _of_curves(solution: Solution, rounding: float) -> tuple[Array, Array, Array, Array]:
    """For each cell: the errors from misfit and from noise; in fans, a shift and the slope.

    A curve's error shifts its corner, which changes g much, but only in layers that are as small.
    """
    mesh, cells = solution.mesh, solution.integrals
    lengths, exact = np.abs(mesh.vertices[:, NEXT] - mesh.vertices), ROUNDINGS * rounding
    on_edges = np.sqrt(cells.along[0, 0] * cells.metric[0, :, None] / lengths)
    misplaced = MISFIT * row_max(np.maximum(mesh.misfit - exact, 0) * on_edges)
    error = np.maximum(mesh.curve_error - exact, 0)
    shift = np.minimum(mesh.greatest_in_fan(row_max(error)), row_max(lengths))
    slope = np.sqrt(2 * cells.energy[0, 0] * mesh.aspect) / row_max(lengths) * (mesh.fan >= 0)
    return misplaced, row_max(error * on_edges) * (mesh.fan < 0), shift, slope


def _leak(solution: Solution) -> float:
    """Rounding in thin cells leaks currents, which all the domain feels. The defect limits that."""
    mesh, energy = solution.mesh, float(solution.bounds.energies[0])
    aspect, defect = mesh.aspect[~mesh.at_end], solution.integrals.defect[0]
    count, of_aspects, gap = total(
        mesh.comm, np.array([len(aspect), aspect @ aspect, defect.sum()])
    )
    squares = max(energy, 1 / energy)  # along the domain, over which roundings add up at random
    leak = EPS * (largest(mesh.comm, aspect) + np.sqrt(squares))
    if solution.algebraic_error >= POLISHED:
        leak = EPS * np.sqrt(of_aspects) * squares
    return min(leak, np.sqrt(gap / energy * np.log(count)))


def noise_of(solution: Solution, image: Image, error: MapError, cells: Array, g: Patches) -> Array:
    """The likely error of g in some cells: their own, and what reaches them from afar."""
    aspect, area = solution.mesh.aspect[cells], abs(image.scale[0] * image.scale[1])
    noise = np.sqrt(solution.margins.error[cells] * area * np.maximum(aspect / 2, 1)) / g.order
    noise += (image.error + POLLUTION * image.error**0.5) * np.sqrt(area)
    noise += 4 * EPS * np.abs(g.anchor) + error.drift[cells]
    return noise + error.local[cells] * (aspect > THIN)
