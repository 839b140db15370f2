"""The harmonic measure of arcs of the boundary, seen from a point.

Without holes it follows from two energies, and so keeps its relative accuracy however small it is.
The conformal radius at the point, over the radius that it has when all but the arc is insulated, is
sin²(πω/2). With holes it is the share of the flux of Green's function that leaves through the arc.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..domains.interior import INTERIOR
from ..errors import GeometryError
from ..geometry.curves.points import Vertex, as_vertices, place
from ..geometry.curves.polyline import flatten, nearest
from ..geometry.curves.sides import Sides
from ..geometry.marks import cut_at, same_point, sides_between
from ..geometry.outline import U0, V0, Loop, Outline, assemble
from ..meshing.curving import NEXT
from ..meshing.settings import Settings
from ..method.loop import adapt
from ..method.outcome import Goal, Outcome
from ..problem.kind import ENERGY
from ..problem.problem import Problem
from ..support.arrays import Array
from ..support.parallel import Comm

ROUGH = 1e-3  # the tolerance of a first look at a measure's size
SHORT = 1e-4  # of the size
FINEST = 1e-9  # from here down, a tolerance is also met by the first mesh


def checked_arcs(arcs: Any) -> list[Vertex]:
    """The starts and the ends in a user's list."""
    if not np.iterable(arcs):
        raise GeometryError(f"`arcs` must be a list of pairs of points, not {arcs!r:.80}")
    ends = [as_vertices(arc, f"end of arc {k}, number") for k, arc in enumerate(arcs, 1)]
    for k, pair in enumerate(ends, 1):
        if len(pair) != 2:
            raise GeometryError(f"arc {k} has {len(pair)} points; give its start and its end")
    return [z for pair in ends for z in pair]


@dataclass(eq=False)
class Measures:
    """A domain and a point in it. `shortfalls` collects why a tolerance was missed."""

    loops: Sequence[Loop]
    point: complex
    tol: float
    comm: Comm
    shortfalls: list[str] = field(default_factory=list)

    def of(self, arcs: Array) -> Array:
        """The measure of each arc."""
        if not len(arcs):
            assemble(self.loops, center=self.point)  # which checks them
            return np.zeros(0)
        if len(self.loops) > 1:
            return self._by_flux(arcs)
        loop = self.loops[0]
        found = []
        for k in range(len(arcs)):
            sides, starts = self._cut(loop.sides, arcs, np.array([k]))
            on_arc = sides_between(starts[0], starts[1], len(sides))
            found.append(self._by_radii(replace(loop, sides=sides), on_arc))
        return np.array(found)

    def _cut(self, sides: Sides, arcs: Array, chosen: Array) -> tuple[Sides, Array]:
        """The loop cut at the ends of some arcs, and the side that starts at each end."""
        names = [f"the {end} of arc {k + 1}" for k in chosen for end in ("start", "end")]
        rounding = same_point(sides)
        sides, starts = cut_at(sides, arcs[chosen].ravel(), names)
        found = sides.heads[starts].reshape(-1, 2)
        chord, moved = np.abs(np.diff(arcs[chosen])[:, 0]), np.abs(found - arcs[chosen]).max(axis=1)
        is_lost = (found[:, 0] == found[:, 1]) & (chord > rounding)
        # An end that was moved to a vertex matters on a short arc alone.
        is_lost |= (
            (rounding < chord)
            & (chord < SHORT * sides.extent)
            & (moved > rounding + self.tol * chord)
        )
        for k in np.flatnonzero(is_lost)[:1]:
            raise GeometryError(
                f"the ends of arc {chosen[k] + 1}, at {place(found[k, 0])}, are only "
                f"{chord[k]:.2g} apart, which is too little for a boundary of this size"
            )
        return sides, starts

    def _solved(self, problem: Problem, goal: Goal) -> Outcome:
        outcome, why = adapt(
            problem, goal, Settings.for_tolerance(goal.tol, None, None, goal.map_tol), self.comm
        )
        self.shortfalls += [why] if why else []
        return outcome

    def _log_radius(self, outline: Outline, tol: float) -> float:
        """To a tolerance that is relative to its distance from the log of the seam's radius."""
        outcome = self._solved(Problem.between_levels(ENERGY, outline), Goal(tol, None))
        return math.log(outline.seam_radius) + 2 * math.pi / outcome.solution.bounds.energies[0]

    def _closely(self, outline: Outline, rough: float) -> float:
        return self._log_radius(
            outline, min(self.tol / 2 / (rough - math.log(outline.seam_radius)), ROUGH)
        )

    @cached_property
    def _log_conformal_radius(self) -> float:
        outline = assemble(self.loops, center=self.point)
        return self._closely(outline, self._log_radius(outline, ROUGH))

    def _by_radii(self, loop: Loop, on_arc: Array) -> float:
        def measure(log_radius: float) -> float:
            sine = min(math.exp((self._log_conformal_radius - log_radius) / 2), 1)
            return 2 / math.pi * math.asin(sine)

        outline = assemble([replace(loop, label=np.where(on_arc, U0, V0))], center=self.point)
        if on_arc.all():
            return 1
        if measure(rough := self._log_radius(outline, ROUGH)) > 0.6:  # the sine is flat near 1
            return 1 - self._by_radii(loop, ~on_arc)
        return measure(self._closely(outline, rough))

    def _by_flux(self, arcs: Array) -> Array:
        lines = [flatten(loop.sides, 0.3) for loop in self.loops]
        owner = np.array(
            [np.argmin([nearest(line, arc[0], 0)[0][2] for line in lines]) for arc in arcs], int
        )
        loops, on_arc = [], []
        for number, loop in enumerate(self.loops):
            own = np.flatnonzero(owner == number)
            sides, starts = self._cut(loop.sides, arcs, own)
            loops.append(replace(loop, sides=sides))
            on_arc.append(np.zeros((len(arcs), len(sides)), bool))
            for k, ends in zip(own, starts.reshape(-1, 2), strict=True):
                first, after = ends[::-1] if number else ends  # holes run clockwise
                on_arc[-1][k] = sides_between(first, after, len(sides))
        problem = Problem.between_levels(INTERIOR, assemble(loops, center=self.point))
        solution = self._solved(
            problem, Goal(max(self.tol, FINEST), min(math.pi * self.tol, 0.1))
        ).solution
        v, is_wall = solution.corners.imag, solution.mesh.label == U0
        flux = np.bincount(solution.mesh.side[is_wall], (v[:, NEXT] - v)[is_wall])
        return np.clip(np.hstack(on_arc) @ flux / flux.sum(), 0, 1)
