"""From a problem to its result: the main solve, and the further ones when they are read."""

from __future__ import annotations

from dataclasses import replace
from functools import cache, partial
from typing import Any

from ..errors import GeometryError
from ..fem.linear.schur import POLISHED
from ..meshing.settings import Settings
from ..problem.kind import Sort
from ..problem.problem import Problem
from ..support.parallel import Comm
from .loop import adapt
from .losses import losses_of
from .outcome import Goal, Outcome
from .result import Further, Once, Result

UNPOLISHED = 1e-10  # of their range: down to here the quick linear solve serves them
LARGE = 100  # a map or a potential with a greater range has a default tolerance in proportion


def planned(
    problem: Problem, tol: float, map_tol: float | None, degree: int | None, mesh_size: float | None
) -> tuple[Goal, Settings]:
    """What a user's arguments ask of the loop, and of its first mesh."""
    kind, magnitude = problem.kind, max(problem.magnitude, 1)
    if map_tol and not (kind.sort.has_map or kind.sort.map_tol):
        raise GeometryError(f"map_tol does not apply to the kind {kind.name}, which has no map")
    if kind.sort.map_tol:
        tol, map_tol = kind.tightened(tol, map_tol or kind.sort.map_tol * max(magnitude / LARGE, 1))
    settings = Settings.for_tolerance(tol, degree, mesh_size, map_tol and map_tol / magnitude)
    if magnitude > 1 and map_tol and map_tol >= UNPOLISHED * magnitude:
        settings = replace(settings, algebraic=max(settings.algebraic, POLISHED))
    return Goal(tol, map_tol), settings


def result_for(
    problem: Problem, goal: Goal, settings: Settings, comm: Comm
) -> tuple[Result[Any], str | None]:
    """The best result, and why it falls short of the goal if it does."""
    outcome, why = adapt(problem, goal, settings, comm)
    solved, main = outcome.solution.problem, outcome.summary.main

    def missed(error: float, reason: str) -> str:
        if error > goal.tol:
            return f"the tolerance {goal.tol:g} was not reached, only {error:.1e}: {reason}"
        only = f"only {outcome.map_error():.1e}: {reason}"
        return f"the map's tolerance {goal.map_tol or goal.tol:g} was not reached, {only}"

    @cache
    def adapted(name: str) -> tuple[Outcome, str | None, float]:
        """With the factor on its matrix."""
        other = solved.kind.further[name](solved)
        if factor := solved.factor_to(other):
            return outcome, None, factor
        return *adapt(other, goal, settings, comm), 1

    def solve_further(name: str) -> Further:
        found, reason, factor = adapted(name)
        if reason and main.error <= goal.tol:
            shortfall = f"in {name} {missed(found.summary.main.error, reason)}"
            return Further(found.summary.main, shortfall)
        return Further(found.summary.main.times(factor))

    further = {name: Once[Further](partial(solve_further, name)) for name in problem.kind.further}
    result = Result[Any](outcome.summary, Once(outcome.tables), Once(outcome.map_error), further)
    if solved.kind.sort is Sort.FIELD:
        name = solved.kind.recedes
        in_vacuum = (lambda: adapted(name)[0].solution) if name else None
        result = replace(result, losses=losses_of(outcome.solution, in_vacuum, comm))
    if comm.size > 1:  # a number must not need the other ranks when it is read
        result.map_error()
        result.further_shortfall()
    return result, why and missed(main.error, why)
