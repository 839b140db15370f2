"""What a surface's metric asks of the mesh: its own angles, and cells that can see its details."""

from __future__ import annotations

import numpy as np

from ..geometry.curves.neighbours import within
from ..problem.chart import Chart
from ..support.arrays import Array, group_min

SEEN = 1.5  # scales: the longest cell whose quadrature points still sample a detail well


def within_scales(chart: Chart, points: Array, lengths: Array) -> Array:
    """The lengths, cut down to what the details within that distance of each point allow."""
    if not len(chart.details):
        return lengths
    point, detail = within(chart.details, points, lengths)
    distance = np.abs(points[point] - chart.details[detail])
    return group_min(point, np.maximum(SEEN * chart.scales[detail], distance), lengths)


def in_metric(
    chart: Chart, vertices: Array, tangent: Array, spoke: Array, angle: Array
) -> tuple[Array, Array]:
    """The angles at vertices on the surface, and how much the metric changes along two spokes."""
    points = vertices[:, None] + np.column_stack([0 * vertices, spoke])
    first, mixed, second, _ = np.moveaxis(chart.tensor(points), -1, 0)
    beltrami = (second - first - 2j * mixed) / (first + second + 2)
    turn = np.angle(1 + beltrami[:, :1] * tangent.conj() / tangent)
    change = np.abs(beltrami[:, 1:] - beltrami[:, :1]) / (1 - np.abs(beltrami[:, :1]) ** 2)
    return np.maximum(angle + turn[:, 1] - turn[:, 0], 0), change.sum(axis=1)
