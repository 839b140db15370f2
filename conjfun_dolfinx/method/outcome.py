"""What one round of the loop has found."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..domains.canonical import Canonical, Modulus
from ..domains.kinds import IMAGES
from ..fem.solution import Solution
from ..maps.accuracy import MapError, map_error
from ..maps.mapping import Mapping, make_mapping
from ..support.parallel import Comm


class Goal(NamedTuple):
    """What a user asks for."""

    tol: float
    map_tol: float | None


@dataclass(frozen=True)
class Summary:
    """The numbers of a solve."""

    kind: str
    modulus: Modulus
    reciprocal_error: float
    degree: int
    num_dofs: int
    map_error: float

    @property
    def error(self) -> float:
        """As the tolerance counts it."""
        return self.modulus.error


@dataclass(frozen=True, eq=False)
class Outcome:
    """A solution, and how good it is."""

    solution: Solution
    comm: Comm

    @property
    def error(self) -> float:
        """What the tolerance governs: the error of the matrix, relative to its diagonal."""
        matrix, reach = self.solution.estimate.matrix
        return float((reach.diagonal() / np.abs(matrix.diagonal())).max())

    @property
    def gain(self) -> float:
        """That error over the one of the energy."""
        return 1

    def shortfall(self, goal: Goal) -> float:
        """The factor by which it misses a goal; at most 1 if that is met."""
        return self.error / goal.tol


def outcome_of(solution: Solution, comm: Comm) -> Outcome:
    """A solution as its kind of domain reads it."""
    return (MapOutcome if solution.problem.kind in IMAGES else Outcome)(solution, comm)


class MapOutcome(Outcome):
    """A solution that stands for a map."""

    @property
    def error(self) -> float:
        return self.modulus.error

    @property
    def gain(self) -> float:
        return self.modulus.gain

    @property
    def _image(self) -> type[Canonical]:
        return IMAGES[self.solution.problem.kind]

    @cached_property
    def modulus(self) -> Modulus:
        """The number that the tolerance governs, with its bounds."""
        estimate, outline = self.solution.estimate, self.solution.problem.outline
        return self._image.modulus(outline, float(estimate.energies[0]), estimate.bounds[:, 0])

    @cached_property
    def canonical(self) -> Canonical:
        """The image."""
        solution, error = self.solution, self.modulus.error / self.modulus.gain
        return self._image.of(
            solution.problem.outline, float(solution.estimate.energies[0]), error, solution.value_at
        )

    @cached_property
    def map_error(self) -> MapError:
        """That of the map onto it."""
        with np.errstate(all="ignore"):
            return map_error(self.solution, self.canonical)

    def shortfall(self, goal: Goal) -> float:
        of_map = self.map_error.largest / goal.map_tol if goal.map_tol else 0
        return max(self.modulus.error / goal.tol, of_map)

    @property
    def summary(self) -> Summary:
        """Its numbers."""
        kind, mesh = self.solution.problem.kind, self.solution.mesh
        error = self.solution.estimate.reciprocal_error
        return Summary(
            kind, self.modulus, error, int(mesh.order.max()), mesh.num_dofs, self.map_error.largest
        )

    def mapping(self) -> Mapping:
        """Its map."""
        return make_mapping(self.solution, self.canonical, self.map_error, self.comm)
