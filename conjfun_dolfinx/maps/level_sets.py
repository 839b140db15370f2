"""The level curves of one harmonic function, which may have any number of branches.

A branch is followed through a lattice in the cells, with its crossings found by bisection. Further
points go between those, and Newton's method moves them onto the curve.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..errors import GeometryError
from ..geometry.outline import SOURCE
from ..meshing.curving import NEXT
from ..meshing.gluing import number_edges
from ..support.arrays import Array
from ..support.limits import POINTS
from .contours import CORRECTIONS, TURNING
from .field_lines import cut_up
from .harmonic import HarmonicFunction

BISECTIONS = 52
HALVINGS = 30  # of a step, at most
SHORTEST = 1e-6  # of the size: a shorter step may turn as it likes
AROUND_POLE = 64  # points


class LevelSets:
    """Of a function on the cells of all ranks."""

    def __init__(self, function: HarmonicFunction) -> None:
        self._function = function
        self._at, self._triangles, self._points = cut_up(function.cells)
        z, u = function.in_cells(np.arange(len(function.cells.cap))[:, None], self._at)
        at_points = np.zeros(self._points.max() + 1)  # so that neighbours agree
        at_points[self._points] = u.ravel()[self._triangles]
        self.z, self.u = z.ravel()[self._triangles], at_points[self._points]

    @cached_property
    def _edges(self) -> Array:
        return number_edges(self._points)

    @np.errstate(all="ignore")
    def curve(self, level: float, step: float | None, tol: float) -> Array:
        """With the higher values on its left, and NaN between its branches."""
        branches = self._around_pole(level) or self._branches(level)
        z = np.concatenate([[], *(np.append(np.nan, branch) for branch in branches)])[1:] + 0j
        z = np.delete(z, self._function.near_jumps(z)[0])
        for _ in range(HALVINGS):
            chord = np.diff(z)
            is_long = np.abs(chord) > (step or np.inf)
            if step is None:
                turns = np.pad(np.abs(np.angle(chord[1:] / chord[:-1])) > TURNING, 1)
                least = SHORTEST * self._function.outline.true_sides.extent
                is_long = (turns[1:] | turns[:-1])[: len(chord)] & (np.abs(chord) > least)
            k = np.flatnonzero(is_long & np.isfinite(chord))
            if len(z) + len(k) > POINTS:
                raise GeometryError(f"the curve needs more than the limit of {POINTS} points")
            middle = z[k] + chord[k] / 2
            for _ in range(CORRECTIONS):
                u, gradient = self._function.with_gradient(middle)
                middle += np.where(
                    is_off := ~(np.abs(u - level) <= tol), (level - u) / gradient.conj(), 0
                )
            is_good = ~is_off & (np.abs(middle - z[k] - chord[k] / 2) < np.abs(chord[k]) / 2)
            if not is_good.any():
                break
            z = np.insert(z, k[is_good] + 1, middle[is_good])
        return z

    def _branches(self, level: float) -> list[Array]:
        is_above = self.u > level
        falls, rises = is_above & ~is_above[:, NEXT], ~is_above & is_above[:, NEXT]
        following = dict(zip(self._edges[falls].tolist(), self._edges[rises].tolist(), strict=True))
        # The crossing of each edge.
        triangle, edge = np.nonzero(falls | rises)
        cell, ends = np.divmod(self._triangles[triangle, [edge, NEXT[edge]]], len(self._at))
        low, high = self._at[np.where(rises[triangle, edge], ends, ends[::-1])]
        for _ in range(BISECTIONS):
            z, u = self._function.in_cells(cell[0], middle := (low + high) / 2)
            low, high = np.where(u > level, [low, middle], [middle, high])
        crossing, branches = dict(zip(self._edges[triangle, edge].tolist(), z, strict=True)), []
        for start in [*sorted(following.keys() - following.values()), *following]:
            chain = [start]
            while chain[-1] in following:
                chain.append(following.pop(chain[-1]))
            points = np.array([crossing[edge] for edge in chain])
            branches += [points[np.append(True, np.diff(points) != 0)]] * (len(chain) > 1)
        return branches

    def _around_pole(self, level: float) -> list[Array]:
        """A level that is reached only within the seam, where the logarithm is steeper than u."""
        function, outline = self._function, self._function.outline
        if SOURCE not in outline.label:
            return []
        sign = 1 if outline.has_finite_pole else -1
        offset = outline.pole_radius * np.exp(
            sign * 2j * np.pi * np.arange(AROUND_POLE) / AROUND_POLE
        )
        if level < function.with_gradient(outline.origin + offset)[0].max() + 1:
            return []
        for _ in range(BISECTIONS):
            offset *= np.exp(sign * (function.with_gradient(outline.origin + offset)[0] - level))
        return [outline.origin + np.append(offset, offset[0])]
