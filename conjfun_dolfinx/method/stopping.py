"""When more refinement is of no use, and why."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..meshing.refinement import excess_over
from ..meshing.settings import FINEST_MAP
from ..support.arrays import Array
from .outcome import Goal, MapOutcome, Outcome

ROUNDS = 14  # one or two are usual; a fixed low degree takes the most
PATIENCE = 2  # rounds in a row that may fail to halve the error
MAP_AIM = 0.4  # of what is allowed in a cell, since the predictions are rough
MODULUS_SHARE = 0.1  # of the map's tolerance


def excess(outcome: Outcome, goal: Goal) -> Array:
    """The log of the factor by which each cell's error in energy should fall."""
    found = excess_over(outcome.solution.estimate.error, _energy_budget(outcome, goal))
    if goal.map_tol and isinstance(outcome, MapOutcome):
        local = np.maximum(outcome.map_error.local, np.finfo(float).tiny)
        found = np.maximum(
            found, 2 * np.log(local / (MAP_AIM * _local_budget(outcome, goal.map_tol)))
        )
    return found


def _energy_budget(outcome: Outcome, goal: Goal) -> float:
    """What the cells' errors may add up to. The bounds are half that wide, plus the floor."""
    floor, allowed = outcome.solution.estimate.floor, goal.tol / outcome.gain
    if goal.map_tol and isinstance(outcome, MapOutcome):
        allowed = min(allowed, floor + MODULUS_SHARE * goal.map_tol / outcome.canonical.gain)
    return 2 * max(allowed - floor, floor / 4)


def _local_budget(outcome: MapOutcome, map_tol: float) -> float:
    rest = outcome.map_error.floor + 2 * MODULUS_SHARE * map_tol
    return max(map_tol - rest, rest / 4, FINEST_MAP)


def reason_to_stop(latest: Outcome, shortfalls: Sequence[float], goal: Goal) -> str | None:
    """Why to give up after rounds that fell short by these factors; None to go on."""
    mesh, estimate = latest.solution.mesh, latest.solution.estimate
    if floor := _floor_in_the_way(latest, goal):
        if are_welds_in_the_way(latest, goal):
            return (
                f"curves near {mesh.outline.place(mesh.anchor[estimate.welds.argmax()])} run too "
                "close together to be meshed apart, and welding them allows no less than "
                f"{floor:.1e}. Make them coincide, or let one reach well past the other"
            )
        return (
            "rounding in the arithmetic and in the shape's coordinates allows no less than "
            f"{floor:.1e}"
        )
    worst = mesh.outline.place(mesh.anchor[excess(latest, goal).argmax()])
    recent = range(len(shortfalls) - PATIENCE - 1, len(shortfalls))
    if recent[0] > 0 and all(shortfalls[k] > min(shortfalls[:k]) / 2 for k in recent):
        return f"refinement no longer helps near {worst}"
    if len(shortfalls) >= ROUNDS:
        return f"{ROUNDS} rounds of refinement were not enough near {worst}"
    return None


def are_welds_in_the_way(outcome: Outcome, goal: Goal) -> bool:
    """Whether slivers that were welded shut take much of the tolerance, and of the floor."""
    estimate = outcome.solution.estimate
    return bool(estimate.welds.sum() > max(goal.tol, estimate.floor) / 3)


def _floor_in_the_way(latest: Outcome, goal: Goal) -> float:
    """The floor that puts a goal out of reach, once all else is as good as it need be; or 0."""
    estimate = latest.solution.estimate
    if estimate.error.sum() >= _energy_budget(latest, goal):
        return 0
    if goal.map_tol and isinstance(latest, MapOutcome):
        if latest.map_error.local.max() > _local_budget(latest, goal.map_tol):
            return 0
        if goal.map_tol < latest.map_error.floor + FINEST_MAP:
            return latest.map_error.floor + FINEST_MAP
    floor = estimate.floor * latest.gain
    return floor if goal.tol < floor else 0
