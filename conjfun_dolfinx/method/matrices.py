"""The numbers of a solve with several electrodes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..domains.network import Enclosure
from ..domains.problem import Coefficient, Problem
from ..geometry.outline import U0
from .outcome import Outcome


@dataclass(frozen=True, eq=False)
class MatrixSummary:
    """What is known on every rank."""

    kind: str
    matrix: Enclosure
    is_floating: bool
    reciprocal_error: float
    degree: int
    num_dofs: int

    @property
    def error(self) -> float:
        """As the tolerance counts it."""
        return float((self.matrix.reach.diagonal() / self.matrix.value.diagonal()).max())


def summary_of(outcome: Outcome) -> MatrixSummary:
    """By the maximum principle no entry off the diagonal is positive."""
    problem, mesh, estimate = (
        outcome.solution.problem,
        outcome.solution.mesh,
        outcome.solution.estimate,
    )
    value, reach = estimate.matrix
    value = np.where(np.eye(len(value), dtype=bool), value, np.minimum(value, 0))
    counts = int(mesh.order.max()), mesh.num_dofs
    is_floating = U0 not in problem.outline.label
    return MatrixSummary(
        problem.kind, Enclosure(value, reach), is_floating, estimate.reciprocal_error, *counts
    )


def without_materials(problem: Problem) -> Problem:
    """The same electrodes in a vacuum."""
    return replace(problem, coefficient=Coefficient())
