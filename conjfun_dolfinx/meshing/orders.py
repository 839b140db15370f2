"""The order that coarse cells should need, foreseen from the singular points around it."""

from __future__ import annotations

import numpy as np

from ..geometry.curves.neighbours import within
from ..support.arrays import Array, group_max, row_max
from .coarse import Coarse
from .curving import NEXT
from .settings import Settings

REACH = 1.5  # longest edges: a singular point that is further from a cell does not slow it
CENTRE = 100  # the singular term at a centre of curvature, over that at a corner; a fit
SLOWEST = 0.6  # of a layer's rate; a cell that is worse is better split than raised


def cell_orders(
    mesh: Coarse, cells: slice, settings: Settings, share: Array, weight: Array
) -> Array:
    """Each edge converges at the rate of its Bernstein ellipse through a singular point.

    `share` is as in `smooth_order`. `weight` is as in `Corners`, or 0 where it is not known.
    """
    z, fans = mesh.points.astype(complex)[mesh.cells[cells]], mesh.fans
    centres = _centres_of_curvature(mesh)
    points = np.append(mesh.layout.sides.heads[fans.vertex].astype(complex), centres)
    lengths = np.abs(z[:, NEXT] - z)
    cell, k = within(points, z.mean(axis=1), REACH * row_max(lengths))
    distance = np.abs(z[cell] - points[k, None])
    semi_axis = (distance + distance[:, NEXT]) / lengths[cell]
    rate = 2 * np.arccosh(np.maximum(semi_axis.min(axis=1), 1))

    # A cell with more energy than a fan has more of that corner's singular terms too.
    more = np.maximum(weight[cell] / np.append(fans.weight, np.full(len(centres), np.inf))[k], 1)
    at_centre = settings.order + np.log(CENTRE) / settings.rate
    needs = np.append(fans.singular_order(settings), np.full(len(centres), at_centre))[k]
    order = (needs + np.log(more) / settings.rate) / np.maximum(rate / settings.rate, SLOWEST)
    is_beside_corner = np.bincount(cell, k < len(fans), len(z)) > 0
    smooth = np.where(is_beside_corner, settings.smooth_at_corners, 1) * share
    return group_max(cell, order, settings.smooth_order(smooth))


def _centres_of_curvature(mesh: Coarse) -> Array:
    """Behind a boundary that bulges into the domain, the solution is singular near these."""
    paths = mesh.layout.paths
    curved = (mesh.path >= 0) & paths.curved[np.maximum(mesh.path, 0)]
    if not curved.any():
        return np.zeros(0, complex)
    t = mesh.t[curved] @ [[1, 0.5, 0], [0, 0.5, 1]]
    a, b, c = paths.at(mesh.path[curved][:, None], t).astype(complex).T
    half_turn = np.angle((c - b) / (b - a))
    bulges = half_turn < -0.01
    return ((a + c) / 2)[bulges] + 0.5j * (c - a)[bulges] / np.tan(half_turn[bulges])
