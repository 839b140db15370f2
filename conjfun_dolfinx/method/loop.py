"""The solve loop: mesh, apply the method, and refine where the error is until the bounds meet."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ..errors import GeometryError, ToleranceError, TooLargeError
from ..fem.solution import Solution
from ..meshing.distribution import distributed
from ..meshing.mesh import Mesh, inverted
from ..meshing.plan import Plan
from ..meshing.refinement import refine
from ..meshing.settings import EXACT, Settings
from ..problem.problem import Problem
from ..support.backend import require, start_petsc
from ..support.parallel import Comm, on_root, one_thread, together
from ..support.progress import new_round, showing
from ..support.timing import stage
from .algorithm import conjugate_function_method
from .outcome import Goal, Outcome, outcome_of
from .stopping import Verdict, judged, reason_to_stop
from .survey import surveyed_plan


def adapt(
    problem: Problem, goal: Goal, settings: Settings, comm: Comm, may_unweld: bool = True
) -> tuple[Outcome, str | None]:
    """The best outcome, and why it falls short of the goal if it does."""
    start_petsc(comm)
    with together(comm):
        require("gmsh")  # the other ranks load it while the first does
    with one_thread(), showing(comm.rank == 0):
        best, reason = _refined(problem, goal, settings, comm)
        while may_unweld and reason and problem.is_welded and best.blames_welds:
            try:
                problem = on_root(comm, problem.less_welded)
                latest, why = _refined(problem, goal, settings, comm)
            except GeometryError:  # the slivers cannot be meshed, so the welds must stay
                break
            if latest.shortfall < best.shortfall:
                best, reason = latest, why
    return best.outcome, reason


def _refined(
    problem: Problem, goal: Goal, settings: Settings, comm: Comm
) -> tuple[Verdict, str | None]:
    """Refine the mesh of one layout."""
    make_plan: Callable[[], Plan] = partial(surveyed_plan, problem, settings, comm)
    best: Verdict | None = None
    shortfalls: list[float] = []
    while True:
        try:
            with together(comm):
                mesh = _meshed(make_plan, comm)
                new_round(mesh.num_dofs, best.outcome.summary.main.error if best else 1.0)
                earlier = best.outcome.image if best else None
                latest = judged(outcome_of(_solved(problem, mesh, settings), earlier), goal)
        except GeometryError as error:
            if best is None and problem.values and isinstance(error, TooLargeError):
                raise ToleranceError(f"the values have too many jumps and kinks: {error}") from None
            if best is None:
                raise
            return best, str(error)
        shortfalls.append(latest.shortfall)
        best = latest if best is None or latest.shortfall == min(shortfalls) else best
        if latest.shortfall <= 1:
            return latest, None
        if reason := reason_to_stop(latest, shortfalls):
            return best, reason
        if len(shortfalls) > 1 and problem.magnitude > 1:  # the iteration's error may be in the way
            settings = replace(settings, algebraic=EXACT)
        make_plan = partial(refine, mesh, latest.excess)


def _meshed(make_plan: Callable[[], Plan], comm: Comm) -> Mesh:
    with stage("mesh"):
        mesh = distributed(make_plan(), comm)
    for cell in inverted(mesh)[:1]:
        raise GeometryError(
            f"the shape cannot be meshed near {mesh.layout.place(mesh.anchor[cell])}; "
            "it has detail there that is too fine for its size"
        )
    return mesh


def _solved(problem: Problem, mesh: Mesh, settings: Settings) -> Solution:
    # Without fans and curves the elements may be exact, and then the iteration should be too.
    may_be_exact = not (len(mesh.fans) or len(mesh.series))
    accuracy = EXACT if may_be_exact else settings.algebraic
    try:
        with together(mesh.comm):
            return conjugate_function_method(problem, mesh, accuracy)
    except ArithmeticError as error:
        thinnest = mesh.place_of_greatest(mesh.aspect)
        raise GeometryError(f"{error}, as the cells near {thinnest} are too thin") from None
