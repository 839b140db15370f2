"""An estimate from above of the largest error of the map.

The error e of g solves a Cauchy–Riemann equation whose right side is the defect. So near a cell it
is of the size of the root of that cell's defect, however small the cell. What spreads further is of
second order, except for the errors of the modulus, of the iteration and of rounding. The constants
come from shapes with known maps; docs/accuracy.md has the measurement.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..domains.canonical import Canonical
from ..fem.schur import POLISHED
from ..fem.solution import Solution
from ..meshing.curving import NEXT
from ..support.arrays import EPS, Array, group_max

LOCAL = 8  # times the root of a cell's defect over its order
AT_CORNER = 3  # times the root of the defect, in the tip of a fan
MISFIT = 4  # times the distance of an edge from its curve, times |g'|
SPREADING = 2  # on the errors that reach everywhere
ULPS = 8  # of the potentials, in any solve
ROUNDINGS = 4  # of z: a curve that is known this well is as good as exact


class MapError(NamedTuple):
    """Errors of w, relative to max(1, |w|)."""

    local: Array  # (cells,) the part that refinement can lower
    rest: float
    floor: float  # the part of the rest that refinement cannot lower
    drift: Array  # (cells,) the error of g that rounding leaves in each

    @property
    def largest(self) -> float:
        """The estimate."""
        return float(self.local.max()) + self.rest


def map_error(solution: Solution, canonical: Canonical) -> MapError:
    """Every rank has all that this needs."""
    mesh, estimate, scale = solution.mesh, solution.estimate, abs(canonical.scale[0])
    cells, outline = estimate.local, solution.problem.outline
    w = canonical.from_flat(canonical.scale[0] * cells.corners - canonical.shift)
    weight = (np.abs(canonical.slope(w)) / np.maximum(np.abs(w), 1)).max(axis=1)
    weight[mesh.is_core] = 0
    lengths = np.abs(mesh.vertices[:, NEXT] - mesh.vertices)
    rounding = EPS * (abs(outline.origin) + outline.sides.extent)

    in_cell = np.sqrt(cells.defect * np.maximum(mesh.aspect / 2, 1) * cells.anisotropy)
    touches_corner = (mesh.fan >= 0) & (mesh.vertices == 0).any(axis=1)
    # The matrix of a thin cell has the square of its aspect as its condition.
    rise = np.abs(cells.corners - cells.corners[:, :1]).max(axis=1)
    by_rounding = np.minimum(LOCAL * EPS * mesh.aspect**2 * rise, AT_CORNER * in_cell)
    in_cell = in_cell * np.where(touches_corner, AT_CORNER, LOCAL / mesh.order) + by_rounding
    slope_on_edges = np.sqrt(cells.along * cells.anisotropy[:, None] / lengths)
    misplaced = MISFIT * (np.maximum(mesh.misfit - ROUNDINGS * rounding, 0) * slope_on_edges).max(
        axis=1
    )
    # Beside a corner one rounding of z may move g by more than all that.
    slope = np.sqrt(2 * cells.energy * mesh.aspect) / lengths.max(axis=1)
    local = scale * weight * np.maximum(in_cell + misplaced - rounding * slope * (mesh.fan >= 0), 0)

    curve_error = np.where(mesh.path >= 0, mesh.outline.paths.error[mesh.path], 0)
    curve_error = np.maximum(curve_error - ROUNDINGS * rounding, 0)
    noise = (curve_error * slope_on_edges).max(axis=1) * (mesh.fan < 0)
    # That error shifts a corner, which changes g much, but only in the layers that are as small.
    shift = group_max(mesh.fan, curve_error.max(axis=1), np.zeros(len(mesh.fans) + 1))[mesh.fan]
    at_corners = MISFIT * scale * np.minimum(shift, lengths.max(axis=1)) * slope * (mesh.fan >= 0)
    # Rounding in thin cells leaks currents, which the whole domain feels. The defect limits that.
    energy = float(estimate.energies[0])
    leak = EPS * mesh.aspect.max()
    if solution.algebraic_error >= POLISHED:
        leak = EPS * np.sqrt((mesh.aspect**2).sum()) * max(energy, 1 / energy)
    leak = min(leak, np.sqrt(cells.defect.sum() / energy * np.log(len(mesh.cells))))
    reach = SPREADING * canonical.gain
    # The modulus scales the one coordinate whose range it is.
    stretch = SPREADING * (
        scale * (weight[:, None] * cells.corners.real).max() if canonical.period else 1
    )
    floor = (
        MISFIT * scale * float((weight * noise).max())
        + reach * (leak + ULPS * EPS)
        + stretch * estimate.floor
    )
    if mesh.is_core.any():  # a logarithm stands for those cells, and a vertex's error shifts g
        floor += (
            SPREADING
            * canonical.gain
            * np.exp(
                -(mesh.fans.flat * np.minimum(mesh.fans.exponent[:, 0], 4))[
                    mesh.fans.flat > 0
                ].min()
            )
        )
        local *= 2
    drift = scale * by_rounding + at_corners + floor
    floor += float((weight * at_corners).max())
    # The iteration's error is relative to the whole energy, but may lie in one place.
    gathered = max(reach, SPREADING * scale * energy**0.5)
    rest = floor + stretch * canonical.error + gathered * solution.algebraic_error**0.5
    return MapError(local, rest, floor, drift)
