"""A surface as tables on the cells, so that a map needs its user's function no longer."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..fem.elements.element import dimension, lagrange_nodes
from ..problem.chart import Chart
from ..problem.surfaces import form_of, name_of, points_of
from ..support.arrays import Array, offsets
from .patches import Patches, coefficients_of

SMALL = 0.02  # of the domain's size
ORDERS = 4, 12  # on cells that are smaller than that, and on the others


@dataclass(frozen=True, eq=False)
class Embedding:
    """The surface over each cell."""

    name: str  # "surface", "metric" or "WGS84"
    plan: Patches  # x + iy
    height: Patches  # z + i log √(EG - F²)

    def points(self, cell: Array, at: Array) -> Array:
        """The points (..., 3) in space."""
        plan = self.plan.value(cell, at)
        return np.stack([plan.real, plan.imag, self.height.value(cell, at).real], axis=-1)

    def density(self, cell: Array, at: Array) -> Array:
        """The area on the surface for each unit of area in the chart."""
        return np.exp(self.height.value(cell, at).imag)


def tabulated_surface(chart: Chart, x: Patches) -> Embedding:
    """Interpolate on the cells `x`."""
    each = np.arange(len(x.order))
    corners = x.offset(each[:, None], np.array([0, 1, 1j]))
    reach = np.maximum(
        np.ptp(corners.real, axis=1) / chart.size.real,
        np.ptp(corners.imag, axis=1) / chart.size.imag,
    )
    order = np.where(reach < SMALL, *ORDERS)
    first = offsets(dimension(order))
    tables = np.zeros((2, first[-1]), complex)
    for degree in np.unique(order).tolist():
        cells, nodes = each[order == degree], lagrange_nodes(degree)
        z = x.value(cells[:, None], nodes @ [1, 1j])
        points = points_of(chart.metric, z.ravel())
        (e, f, g), _ = form_of(chart.metric, z.ravel(), chart.size)
        columns = points[0] + 1j * points[1], points[2] + 0.5j * np.log(e * g - f * f)
        for table, values in zip(tables, columns, strict=True):
            table[first[cells, None] + np.arange(len(nodes))] = coefficients_of(
                degree, values.reshape(z.shape)
            )
    return Embedding(
        name_of(chart.metric), *(Patches(0j * each, order, table, 0.0 * each) for table in tables)
    )
