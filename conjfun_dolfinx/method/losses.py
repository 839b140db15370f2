"""What a field's losses follow from: the energy in each material, and Wheeler's rate.

Both come from solves that are already made. Only if those leave too much doubt are finer ones made.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..errors import GeometryError
from ..fem.rates import Change, rates
from ..fem.shares import SAFETY, material_energies
from ..fem.solution import Solution
from ..geometry.recession import recession, thinnest_metal
from ..meshing.settings import Settings
from ..problem.quantities import Enclosure
from ..support.arrays import Array
from ..support.guest import STACK_LOCK
from ..support.parallel import Comm, on_root, one_thread, together
from .loop import adapt
from .outcome import Goal

SHARE, RATE = 1e-4, 1e-5  # the relative accuracies that are promised
FINER = 1e-8, 1e-11, 1e-13  # the tolerances of the further solves
MOST_KEPT = 24  # plates: the time for Wheeler's rate grows with the square of their number


def doubt_of(forms: Enclosure) -> Array:
    """The relative doubt of each entry on the diagonals of some matrices; 0 for an exact 0."""
    value, reach = (np.abs(part).diagonal(0, -2, -1) for part in (forms.value, forms.reach))
    return reach / np.maximum(value, 1e-200)


class Estimates:
    """Ever better estimates of some matrices, each made only when the last will not do."""

    def __init__(self, source: Iterator[Enclosure] | Enclosure | str) -> None:
        self._best = None if isinstance(source, Iterator) else source
        self._later = source if isinstance(source, Iterator) else iter(())

    def best(self, doubt: Callable[[Enclosure], float], allowed: float) -> Enclosure | str:
        """The first whose doubt is allowed, or else the best; or why there is none."""
        with STACK_LOCK:
            best = self._best
            try:
                while best is None or (not isinstance(best, str) and doubt(best) > allowed):
                    if (later := next(self._later, None)) is None:
                        break
                    best = self._best = later if best is None else min(later, best, key=doubt)
            except GeometryError as error:
                self._best = self._best or str(error)
        return self._best or "the work on it was interrupted; solve again"

    def to(self, allowed: float) -> Enclosure | str:
        """Likewise, for the doubt on the diagonals."""
        return self.best(lambda forms: doubt_of(forms).max(), allowed)


@dataclass(frozen=True, eq=False)
class Losses:
    """Those of one field."""

    tangents: Array  # (materials,) tan δ
    energies: Estimates  # (materials, n, n), which add up to the matrix
    rate: Estimates  # (n, n) of L/μ₀, as all metal recedes
    thinnest: Callable[[], float]  # metal

    def whole(self, count: int) -> Losses:
        """With nothing left to do, for so many electrodes."""
        many = f"a stored field keeps the metal's loss for up to {MOST_KEPT} plates; solve again"
        rate = many if count > MOST_KEPT else self.rate.to(RATE)
        thinnest = partial(float, np.inf if isinstance(rate, str) else self.thinnest())
        energies = Estimates(self.energies.to(SHARE))
        return replace(self, energies=energies, rate=Estimates(rate), thinnest=thinnest)

    def shares(self, voltages: Array, allowed: float) -> Enclosure:
        """Of the energy (materials,), for some voltages. Those not within `allowed` are NaN."""

        def of(forms: Enclosure) -> tuple[Array, Array]:
            energy, size = forms.value @ voltages @ voltages, np.abs(voltages)
            return energy, forms.reach @ size @ size / np.maximum(np.abs(energy), 1e-200)

        if isinstance(found := self.energies.best(lambda x: of(x)[1].max(), allowed / 2), str):
            raise GeometryError(f"this field has no shares of the energy: {found}")
        energy, doubt = of(found)
        share = np.maximum(energy, 0) / np.maximum(energy, 0).sum()
        doubt = doubt * (1 - share) + (share @ doubt - share * doubt)
        return Enclosure.around(np.where(doubt <= allowed, share, np.nan), share * doubt)


def losses_of(main: Solution, in_vacuum: Callable[[], Solution] | None, comm: Comm) -> Losses:
    """From the solve, and that without the materials if it is one of a line."""

    def wheeler() -> Iterator[Enclosure]:
        if in_vacuum is None:
            raise GeometryError("only `Conductors` make a line")
        for solution in _ever_finer(in_vacuum(), comm):
            yield _wheelers_rate(solution, comm)

    def thinnest() -> float:
        return thinnest_metal(in_vacuum().mesh.layout) if in_vacuum else np.inf

    energies = (material_energies(solution) for solution in _ever_finer(main, comm))
    tangents = np.array([0, *main.problem.coefficient.tangents])
    return Losses(tangents, Estimates(energies), Estimates(wheeler()), thinnest)


def _ever_finer(first: Solution, comm: Comm) -> Iterator[Solution]:
    """A solution, then finer ones, and last those with the welded films meshed."""
    yield first
    problem, error = first.problem, first.bounds.matrix.error
    for may_open in False, True:
        if may_open:
            if not on_root(comm, lambda: problem.opened() is not problem):  # noqa: B023
                return
            problem, error = on_root(comm, problem.opened), np.inf
        for tol in FINER:
            if tol < error / 10:
                settings = Settings.for_tolerance(tol, None, None)
                outcome, reason = adapt(problem, Goal(tol, None), settings, comm, may_unweld=False)
                yield outcome.solution
                if reason:
                    break


def _wheelers_rate(solution: Solution, comm: Comm) -> Enclosure:
    """dL = −L dC L, since L is the inverse of the matrix C in vacuum."""
    problem = solution.problem
    with together(comm):
        change = Change(recession(solution.mesh.layout), 0 * problem.coefficient.values)
    with one_thread():
        both = rates(solution, [change])[:, 0] * problem.values_in_use[0]
    L, doubt, _ = solution.bounds.matrix.inverse(problem.is_floating)
    upper, lower = -L @ both @ L
    of_inverse = doubt @ np.abs(both[0] @ L)
    reach = SAFETY * np.abs(upper - lower) + of_inverse + of_inverse.T
    return Enclosure.around((upper + lower + upper.T + lower.T) / 4, reach)
