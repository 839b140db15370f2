"""How far a round is from its goal, and when more refinement is of no use."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..support.arrays import Array
from ..support.parallel import total
from .outcome import Goal, Outcome

ROUNDS = 14  # one or two are usual; a fixed low degree takes the most
PATIENCE = 2  # rounds in a row that may fail to halve the error


class Verdict(NamedTuple):
    """An outcome against all the budgets of a goal."""

    outcome: Outcome
    shortfall: float  # at most 1 if the goal is met
    excess: Array  # see `Budget`
    floor: float  # that puts the goal out of reach, once all else is as good as it need be; or 0
    blames_welds: bool  # whether welded slivers take much of the tolerance, and of the floor


def judged(outcome: Outcome, goal: Goal) -> Verdict:
    """Walk through the budgets."""
    shortfalls, excesses, are_refined, floors = zip(*outcome.budgets(goal), strict=True)
    floor, margins = next(filter(None, floors), 0) * all(are_refined), outcome.solution.margins
    blames_welds = bool(total(outcome.comm, margins.welds.sum()) > max(goal.tol, margins.floor) / 3)
    return Verdict(outcome, max(shortfalls), np.max(excesses, axis=0), floor, blames_welds)


def reason_to_stop(latest: Verdict, shortfalls: Sequence[float]) -> str | None:
    """Why to give up after rounds that fell short by these factors; None to go on."""
    mesh, welds = latest.outcome.solution.mesh, latest.outcome.solution.margins.welds
    worst = mesh.place_of_greatest(latest.excess)
    if latest.floor and latest.blames_welds:
        return (
            f"curves near {mesh.place_of_greatest(welds)} run too close together "
            f"to be meshed apart, and welding them allows no less than {latest.floor:.1e}. Make "
            "them coincide, or let one reach well past the other"
        )
    if latest.floor:
        cause = "rounding in the arithmetic and in the shape's coordinates"
        return f"{cause} allows no less than {latest.floor:.1e}"
    recent = range(len(shortfalls) - PATIENCE - 1, len(shortfalls))
    if recent[0] > 0 and all(shortfalls[k] > min(shortfalls[:k]) / 2 for k in recent):
        rough = "; the values may be too rough" * bool(latest.outcome.solution.problem.values)
        return f"refinement no longer helps near {worst}{rough}"
    if len(shortfalls) >= ROUNDS:
        return f"{ROUNDS} rounds of refinement were not enough near {worst}"
    return None
