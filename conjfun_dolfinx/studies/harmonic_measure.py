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

import numpy as np

from ..domains.arcs import cut_at_arcs, on_arcs
from ..domains.green import around_pole
from ..domains.interior import INTERIOR
from ..geometry.marks import sides_between
from ..geometry.outline import U0, V0, Loop, assemble
from ..meshing.curving import NEXT
from ..meshing.settings import Settings
from ..method.loop import adapt
from ..method.outcome import Goal, Outcome
from ..problem.kind import ENERGY
from ..problem.problem import Problem
from ..support.arrays import Array
from ..support.parallel import Comm, joined

ROUGH = 1e-3  # the tolerance of a first look at a measure's size
FINEST = 1e-9  # from here down, a tolerance is also met by the first mesh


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
            sides, starts = cut_at_arcs(loop.sides, arcs, np.array([k]), self.tol)
            on_arc = sides_between(starts[0], starts[1], len(sides))
            found.append(self._by_radii(replace(loop, sides=sides), on_arc))
        return np.array(found)

    def _solved(self, problem: Problem, goal: Goal) -> Outcome:
        outcome, why = adapt(
            problem, goal, Settings.for_tolerance(goal.tol, None, None, goal.map_tol), self.comm
        )
        self.shortfalls += [why] if why else []
        return outcome

    def _log_radius(self, problem: Problem, tol: float) -> float:
        """To a tolerance that is relative to its distance from the log of the seam's radius."""
        energy = self._solved(problem, Goal(tol, None)).solution.bounds.energies[0]
        return math.log(problem.outline.pole_radius) + 2 * math.pi / energy

    def _closely(self, problem: Problem, rough: float) -> float:
        depth = rough - math.log(problem.outline.pole_radius)
        return self._log_radius(problem, min(self.tol / 2 / depth, ROUGH))

    @cached_property
    def _log_conformal_radius(self) -> float:
        problem = around_pole(ENERGY, self.loops, self.point)
        return self._closely(problem, self._log_radius(problem, ROUGH))

    def _by_radii(self, loop: Loop, on_arc: Array) -> float:
        def measure(log_radius: float) -> float:
            sine = min(math.exp((self._log_conformal_radius - log_radius) / 2), 1)
            return 2 / math.pi * math.asin(sine)

        problem = around_pole(ENERGY, [replace(loop, label=np.where(on_arc, U0, V0))], self.point)
        if on_arc.all():
            return 1
        if measure(rough := self._log_radius(problem, ROUGH)) > 0.6:  # the sine is flat near 1
            return 1 - self._by_radii(loop, ~on_arc)
        return measure(self._closely(problem, rough))

    def _by_flux(self, arcs: Array) -> Array:
        loops, on_arc = on_arcs(self.loops, arcs, self.tol)
        problem = around_pole(INTERIOR, loops, self.point)
        solution = self._solved(
            problem, Goal(max(self.tol, FINEST), min(math.pi * self.tol, 0.1))
        ).solution
        v, is_wall = solution.corners.imag, solution.mesh.label == U0
        own = solution.mesh.side[is_wall], (v[:, NEXT] - v)[is_wall]
        flux = np.bincount(*(joined(self.comm, column) for column in own))
        return np.clip(on_arc @ flux / flux.sum(), 0, 1)
