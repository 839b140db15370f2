"""When more refinement is of no use, and why."""

from __future__ import annotations

from collections.abc import Sequence

from ..geometry.points import place
from .outcome import Outcome

ROUNDS = 14  # one or two are usual; a fixed low degree takes the most
PATIENCE = 2  # rounds in a row that may fail to halve the error


def error_budget(outcome: Outcome, tol: float) -> float:
    """What the cells' errors may add up to. The bounds are half that wide, plus the floor."""
    floor = outcome.solution.estimate.floor
    return 2 * max(tol / outcome.modulus.gain - floor, floor / 4)


def reason_to_stop(latest: Outcome, errors: Sequence[float], tol: float) -> str | None:
    """Why to give up after rounds with these errors; None to go on."""
    estimate = latest.solution.estimate
    floor = estimate.floor * latest.modulus.gain
    worst = place(latest.solution.mesh.anchor[estimate.error.argmax()])
    if tol < floor and estimate.error.sum() < error_budget(latest, tol):
        return (
            "rounding in the arithmetic and in the shape's coordinates allows no less than "
            f"{floor:.1e}"
        )
    recent = range(len(errors) - PATIENCE - 1, len(errors))
    if recent[0] > 0 and all(errors[k] > min(errors[:k]) / 2 for k in recent):
        return f"refinement no longer helps near {worst}"
    if len(errors) >= ROUNDS:
        return f"{ROUNDS} rounds of refinement were not enough near {worst}"
    return None
