"""What one round of the loop has found."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from ..domains.canonical import Canonical, Modulus
from ..domains.kinds import kind_named
from ..fem.solution import Solution
from ..maps.mapping import Mapping, make_mapping
from ..support.parallel import Comm


@dataclass(frozen=True)
class Summary:
    """The numbers of a solve."""

    kind: str
    modulus: Modulus
    reciprocal_error: float
    degree: int
    num_dofs: int


@dataclass(frozen=True, eq=False)
class Outcome:
    """A solution, as its kind of domain reads it."""

    solution: Solution
    comm: Comm

    @property
    def _image(self) -> type[Canonical]:
        return kind_named(self.solution.problem.kind).image

    @cached_property
    def modulus(self) -> Modulus:
        """The number that the tolerance governs, with its bounds."""
        estimate, outline = self.solution.estimate, self.solution.problem.outline
        return self._image.modulus(outline, float(estimate.energies[0]), estimate.bounds[:, 0])

    @property
    def summary(self) -> Summary:
        """Its numbers."""
        kind, mesh = self.solution.problem.kind, self.solution.mesh
        error = self.solution.estimate.reciprocal_error
        return Summary(kind, self.modulus, error, int(mesh.order.max()), mesh.num_dofs)

    def mapping(self) -> Mapping:
        """Its map."""
        energy = float(self.solution.estimate.energies[0])
        canonical = self._image(energy, self.modulus.error / self.modulus.gain)
        return make_mapping(self.solution, canonical, self.comm)
