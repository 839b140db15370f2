"""Plain winding numbers of exact curves: the second method, by which every overlay is checked.

Nothing here knows of welds, vertices or faces.
"""

from __future__ import annotations

import numpy as np

from ...support.arrays import Array, cross, dot
from ..curves.polyline import Polyline, feet
from ..curves.sides import Sides

MOST_ANGLES = 4e6  # pairs of a point and an edge; a larger check takes an even sample of its points
OFF_CENTRE = 0.381966  # of a side, where symmetry puts no other curve


def beside(sides: Sides, touch: float, cost: int) -> tuple[Array, Array]:
    """Points just left of some sides, clear of their error, and those sides.

    They are all the sides, or as many as can be had when each point is seen from `cost` edges.
    """
    side = np.arange(0, len(sides), 2 * int(len(sides) * cost / MOST_ANGLES) + 1)
    t, error = np.full(len(side), OFF_CENTRE), sides.error[side]
    depth = 0.6 * error + np.minimum(2 * error, touch) + touch / 20
    normal = 1j * np.exp(1j * np.angle(sides.velocity(side, t)))
    return (sides.at(side, t) + depth * normal).astype(complex), side


def turns(line: Polyline, z: Array) -> Array:
    """The angle (points, sides) under which each side is seen from each point, in whole turns."""
    start, end = line.ends.T[:, None] - z[:, None]
    angle = _angle(start, end)
    # A point that may lie between a chord and its curve sees two chords that meet at its foot.
    if len(curved := np.flatnonzero(line.curved)):
        edge, point, _ = line.around(curved, 2 * line.sag[curved], z)
        side = line.side[edge]
        t = np.clip(feet(line.sides, side, line.guess(edge, z[point]), z[point]), *line.t[edge].T)
        foot = (line.sides.at(side, t) - z[point]).astype(complex)
        angle[point, edge] = _angle(start[point, edge], foot) + _angle(foot, end[point, edge])
    return np.add.reduceat(angle, line.first[:-1], axis=1) / (2 * np.pi)


def windings(line: Polyline, group: Array, z: Array) -> Array:
    """How often closed groups of sides wind around points: (points, groups). `group` ascends."""
    first = np.searchsorted(group, np.arange(group[-1] + 1))
    return np.round(np.add.reduceat(turns(line, z), first, axis=1)).astype(int)


def _angle(a: Array, b: Array) -> Array:
    return np.arctan2(cross(a, b), dot(a, b))
