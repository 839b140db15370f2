"""What one round of the loop has found, and what its goal allows."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ..fem.linear.traces import mean_on_seam
from ..fem.solution import Solution
from ..fem.sources import misfit_of_values
from ..maps.accuracy import MapError, map_error
from ..maps.harmonic import HarmonicFunction, make_harmonic
from ..maps.mapping import Mapping, make_mapping
from ..maps.potentials import Potentials, make_potentials
from ..meshing.refinement import excess_over
from ..meshing.settings import FINEST_MAP
from ..problem.image import Image, Line, OfFlows, Rims
from ..problem.kind import Sort
from ..problem.quantities import Enclosure
from ..support.arrays import EPS, Array, group_max
from ..support.parallel import Comm, joined, on_root, own_rows, together, total
from .result import Summary

MAP_AIM = 0.4  # of what is allowed in a cell, since the predictions are rough
MODULUS_SHARE = 0.1  # of the map's tolerance
CURRENTS = 3  # the error of a current over that of the energy
DEFECT_NOISE = 1e-23  # of a cell's energy: what the rounding of its matrix may leave


class Goal(NamedTuple):
    """What a user asks for."""

    tol: float
    map_tol: float | None
    is_exact: bool = False  # whether the energies will be summed exactly, with no margins


class Budget(NamedTuple):
    """One error that a goal limits."""

    shortfall: float  # the factor by which it is too large
    excess: Array  # (cells,) the log of the factor by which each one's error in energy should fall
    is_refined: bool  # whether the part that refinement can lower is as small as it need be
    floor: float  # the part that it cannot, if that alone puts the goal out of reach; else 0


@dataclass(frozen=True, eq=False)
class Outcome:
    """A solution that stands for a matrix."""

    solution: Solution
    earlier: Image | None = None  # that of the round before

    @property
    def comm(self) -> Comm:
        """The ranks, which must all ask for the same."""
        return self.solution.mesh.comm

    @property
    def image(self) -> Image | None:
        """The canonical domain, if there is one."""
        return None

    @cached_property
    def summary(self) -> Summary:
        """By the maximum principle no entry off the diagonal is positive."""
        problem, mesh, bounds = self.solution.problem, self.solution.mesh, self.solution.bounds
        value, reach, _ = bounds.matrix
        value = np.where(np.eye(len(value), dtype=bool), value, np.minimum(value, 0))
        counts = bounds.reciprocal_error, mesh.degree, mesh.num_dofs
        is_floating = problem.is_floating
        main, more = (
            Enclosure.around(value, reach),
            problem.kind.from_matrix(problem, bounds.matrix),
        )
        for key, found in problem.kind.from_currents(problem, self.solution.currents).items():
            more[key] = Enclosure.around(found, np.full(found.shape, self._doubt_of_currents))
        return Summary(problem.kind, main, *counts, is_floating, 1, problem.coordinates, more)

    @property
    def _doubt_of_currents(self) -> float:
        """Relative, and an estimate. Like that of the energy, their error is of second order."""
        return CURRENTS * self.solution.bounds.matrix.error + self.solution.algebraic_error**0.5

    def map_error(self) -> float:
        """An estimate of the largest error of the map; NaN if there is none."""
        return np.nan

    def tables(self) -> Mapping | Potentials:
        """The solution in a form that can be evaluated."""
        return make_potentials(self.solution)

    def budgets(self, goal: Goal) -> list[Budget]:
        """The errors that the goal limits."""
        return [self._defect_budget(goal.tol) if goal.is_exact else self._energy_budget(goal.tol)]

    def _defect_budget(self, tol: float) -> Budget:
        """The defect is the gap between the bounds, and can be measured far below rounding."""
        cells, energy = self.solution.integrals, self.solution.bounds.energies[0]
        gap, share = cells.defect[0] / energy, cells.energy[0, 0] / energy
        error = np.maximum(gap - DEFECT_NOISE * self.solution.mesh.aspect * share, 0)
        floor = float(total(self.comm, (gap - error).sum())) / 2
        allowed, least = 2 * max(tol - floor, floor / 4), floor * (tol < 1.25 * floor)
        return self._budget(total(self.comm, gap.sum()) / (2 * tol), error, allowed, least)

    def _energy_budget(self, tol: float, most: float = np.inf) -> Budget:
        """The bounds are half as wide as the cells' errors add up to, plus the floor."""
        _, floor, _, error = self.solution.margins
        main, gain = self.summary.main, self.summary.gain
        allowed = 2 * max(min(tol / gain, floor + most) - floor, floor / 4)
        least = floor * gain * (tol < floor * gain)
        return self._budget(main.error / tol, error, allowed, least)

    def _budget(self, shortfall: float, error: Array, allowed: float, floor: float) -> Budget:
        is_refined = total(self.comm, error.sum()) < allowed
        return Budget(shortfall, excess_over(error, allowed, self.comm), is_refined, floor)


class MapOutcome(Outcome):
    """A solution that stands for a map."""

    @cached_property
    def _modulus(self) -> tuple[Enclosure, float]:
        """The modulus, with bounds that are rounded outwards; and its gain."""
        problem, bounds = self.solution.problem, self.solution.bounds
        measure = problem.kind.modulus
        value, gain = measure(problem.outline, float(bounds.energies[0]))
        low, high = sorted(measure(problem.outline, E)[0] for E in bounds.intervals[:, 0].tolist())
        rounding = 2 * EPS * (1 + gain)
        return Enclosure.between(value, low * (1 - rounding), high * (1 + rounding)), gain

    @cached_property
    def image(self) -> Image:
        solution, (modulus, gain) = self.solution, self._modulus
        image, energy = solution.problem.kind.image, solution.bounds.energies[0]
        return image.of(
            solution.problem.outline, float(energy), modulus.error / gain, solution.value_at
        )

    @property
    def _mapped(self) -> Solution:
        """The solution whose first function is the flat coordinate."""
        return self.solution

    def _misfit(self) -> Array | float:
        """Of that function, on the boundary in each cell."""
        return 0

    @cached_property
    def _map_error(self) -> MapError:
        with np.errstate(all="ignore"), together(self.comm):
            return map_error(self._mapped, self.image, self._misfit())

    @cached_property
    def summary(self) -> Summary:
        modulus, gain = self._modulus
        return replace(super().summary, main=modulus, gain=gain)

    def map_error(self) -> float:
        return self._map_error.largest

    def tables(self) -> Mapping | Potentials:
        return make_mapping(self._mapped, self.image, self._map_error)

    def budgets(self, goal: Goal) -> list[Budget]:
        if not goal.map_tol:
            return super().budgets(goal)
        error, rest = self._map_error, self._map_error.floor + 2 * MODULUS_SHARE * goal.map_tol
        allowed, least = max(goal.map_tol - rest, rest / 4, FINEST_MAP), error.floor + FINEST_MAP
        excess = 2 * np.log(np.maximum(error.local, np.finfo(float).tiny) / (MAP_AIM * allowed))
        is_refined, floor = error.worst <= allowed, least * (goal.map_tol < least)
        return [
            Budget(error.largest / goal.map_tol, excess, is_refined, floor),
            self._energy_budget(goal.tol, MODULUS_SHARE * goal.map_tol / self.image.gain),
        ]


class FlowOutcome(MapOutcome):
    """Two flows around dipoles, of which a combination gives the map."""

    @cached_property
    def _modulus(self) -> tuple[Enclosure, float]:
        """It has none, so the less accurate energy stands for one."""
        value, reach, _ = (part.diagonal() for part in self.solution.bounds.matrix)
        worse = (reach / value).argmax()
        return Enclosure.around(float(value[worse]), float(reach[worse])), 1

    @cached_property
    def _means(self) -> Array:
        """Of the flows on the seam, which are their constant terms at the pole."""
        cell, edge, (weights,) = mean_on_seam(self.solution.mesh)
        series = self.solution.along(cell, edge).series[..., :3]
        return total(self.comm, np.tensordot(series, weights))

    @cached_property
    def _fit(self) -> tuple[Image, Array]:
        problem, mesh, kind = self.solution.problem, self.solution.mesh, self.solution.problem.kind
        assert issubclass(kind.image, OfFlows)
        cell, edge = np.nonzero((mesh.side >= 0) & ~problem.outline.is_seam[mesh.side])
        series = joined(self.comm, self.solution.along(cell, edge).series, axis=1)
        series[..., :2] -= self._means[:, None, None]
        defect = float(total(self.comm, np.abs(self.solution.integrals.defect).sum()))
        loop = joined(self.comm, problem.outline.loop[mesh.side[cell, edge]])
        fit = partial(kind.image.fitted, problem.outline, problem.angle, self._modulus[0].error)
        image, miss = on_root(self.comm, lambda: fit(Rims(loop, series, defect**0.5, self.earlier)))
        own = own_rows(self.comm, len(cell))
        return image, group_max(cell, miss[own], np.zeros(len(mesh.cells)))

    @cached_property
    def image(self) -> Image:
        return self._fit[0]

    def _misfit(self) -> Array:
        return self._fit[1]

    @cached_property
    def _mapped(self) -> Solution:
        assert isinstance(self.image, OfFlows)
        weights = self.image.weights(self.solution.problem.angle)
        return self.solution.combined(weights, complex(-weights @ self._means))


class PotentialOutcome(MapOutcome):
    """One harmonic function, whose error is estimated as that of a map is."""

    @cached_property
    def image(self) -> Image:
        (modulus, gain), energy = self._modulus, float(self.solution.bounds.energies[0])
        return Line.of_problem(self.solution.problem.values, energy, modulus.error / gain)

    def _misfit(self) -> Array | float:
        problem, mesh = self.solution.problem, self.solution.mesh
        return misfit_of_values(problem, mesh) if problem.values else 0

    def tables(self) -> HarmonicFunction:
        return make_harmonic(self.solution, *self.image.data)


def outcome_of(solution: Solution, earlier: Image | None) -> Outcome:
    """A solution as its sort of result reads it."""
    by_sort = {Sort.FIELD: Outcome, Sort.POTENTIAL: PotentialOutcome}
    of_map = FlowOutcome if solution.problem.has_dipoles else MapOutcome
    return by_sort.get(solution.problem.kind.sort, of_map)(solution, earlier)
