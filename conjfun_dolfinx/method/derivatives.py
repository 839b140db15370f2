"""The derivatives of a domain's quantities by its parameters, from one solve."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from ..domains.domain import Kind
from ..domains.kinds import KINDS
from ..domains.problem import Coefficient, Problem
from ..domains.quantities import Enclosure, Findings
from ..errors import GeometryError
from ..fem.rates import rates
from ..meshing.settings import Settings
from ..support.arguments import hint
from ..support.arrays import Array
from ..support.parallel import Comm, one_thread, together
from .differences import linearised
from .loop import adapt
from .outcome import Goal, Outcome

# The rates of the two bounds must agree to this many tolerances of the largest rate, plus that
# many of the energy times the shape's speed, which counts where all derivatives vanish.
OF_LARGEST, OF_ENERGY = 300, 10
TIGHTER, TIGHTEST = 30, 1e-13  # for another solve, if they do not
STEP = 1e-5  # relative, of a matrix, for the differences of the formulas that follow from it


class Sensitive(NamedTuple):
    """A solved problem, with the derivatives of its modulus or matrix."""

    outcome: Outcome
    slopes: Array  # (parameters, ...)
    shortfall: str | None


@dataclass(frozen=True, eq=False)
class Family:
    """Problems that depend on named real parameters, near given values of those."""

    make: Callable[[Array], Problem]
    values: Array
    names: Sequence[str]
    tol: float
    comm: Comm

    def derivatives(
        self, keys: Collection[str], **given: float | None
    ) -> tuple[dict[str, tuple[Any, Array]], str | None]:
        """The value and the derivatives of some quantities, and why they may be inaccurate."""
        summary, used = self._whole.outcome.summary, [self._whole]

        def in_vacuum() -> Enclosure:
            used.append(self._in_vacuum)
            return self._in_vacuum.outcome.summary.main

        found = Findings(summary.main, in_vacuum, summary.is_floating, **given)
        read = partial(_quantities, KINDS[summary.kind], keys)
        values, rows = read(found), []
        for k in range(len(self.values)):
            moving = [(one.outcome.summary.main, one.slopes[k]) for one in (used[0], used[-1])]
            step = STEP / (max(_relative(main.value, rate) for main, rate in moving) or 1)
            ahead, behind = (read(_moved(found, moving, way * step)) for way in (1, -1))
            with np.errstate(invalid="ignore"):  # an infinite resistance stays so
                rises = {key: np.nan_to_num(ahead[key] - behind[key]) for key in values}
            rows.append({key: rise / (2 * step) for key, rise in rises.items()})
        tables = {
            key: (value, np.array([row[key] for row in rows])) for key, value in values.items()
        }
        return tables, next((one.shortfall for one in used if one.shortfall), None)

    @cached_property
    def _whole(self) -> Sensitive:
        return self._solved(self.make)

    @cached_property
    def _in_vacuum(self) -> Sensitive:
        if not self._whole.outcome.solution.problem.coefficient.regions:
            return self._whole
        return self._solved(lambda values: replace(self.make(values), coefficient=Coefficient()))

    def _solved(self, make: Callable[[Array], Problem]) -> Sensitive:
        with together(self.comm):
            _check_served(make(self.values.copy()))
            problem, changes, speeds = linearised(make, self.values, self.names)
        tol = self.tol
        while True:
            outcome, reason = adapt(
                problem, Goal(tol, None), Settings.for_tolerance(tol, None, None), self.comm
            )
            with one_thread():
                upper, lower = rates(outcome.solution, changes, self.comm)
            mean, energy = (upper + lower) / 2, outcome.solution.bounds.energies
            allowed = OF_LARGEST * np.abs(mean).max() + OF_ENERGY * energy.max() * speeds
            excess = np.abs(upper - mean).max(axis=(1, 2)) - self.tol * allowed
            if excess.max() <= 0 or reason or tol <= TIGHTEST:
                break
            tol = max(tol / TIGHTER, TIGHTEST)
        if outcome.summary.main.error <= self.tol:
            name = self.names[excess.argmax()]
            reason = f"the derivative by {name} does not settle" if excess.max() > 0 else None
        return Sensitive(outcome, _of_main(problem, energy, mean), reason)


def _check_served(problem: Problem) -> None:
    """Refuse what has no derivatives here."""
    if problem.chart:
        raise GeometryError("derivatives are not served on a surface; take differences of `solve`")
    if (kind := KINDS[problem.kind]).image and not kind.attribute:
        raise GeometryError(
            f"the kind {kind.name} has no modulus, so it has nothing to differentiate"
        )


def _of_main(problem: Problem, energy: Array, of_energy: Array) -> Array:
    """The derivatives of the modulus, if there is one, from those of the energy."""
    if not (kind := KINDS[problem.kind]).image:
        return of_energy
    modulus, gain = kind.modulus(problem.outline, energy[0])
    rises = kind.modulus(problem.outline, energy[0] * (1 + STEP))[0] > modulus
    return (1 if rises else -1) * gain * modulus * of_energy[:, 0, 0] / energy[0]


def _relative(value: Any, rate: Any) -> float:
    """The size of a rate against its matrix, in the direction where that is worst."""
    return float(np.abs(np.linalg.pinv(np.atleast_2d(value), 1e-9) @ np.atleast_2d(rate)).max())


def _moved(found: Findings, moving: list[tuple[Enclosure, Any]], step: float) -> Findings:
    """After a step. The bounds still hold the start, so a symmetric pair stays one."""
    main, vacuum = (
        Enclosure.around(start.value + step * rate, start.reach + np.abs(step * rate))
        for start, rate in moving
    )
    return found._replace(main=main, in_vacuum=lambda: vacuum)


def _quantities(kind: Kind, keys: Collection[str], found: Findings) -> dict[str, Any]:
    """The values under some keys. A solve that they do not need is not made."""
    values, known = {}, []
    for quantity in kind.all_quantities(found):
        known.append(quantity.key)
        if quantity.key in keys:
            values[quantity.key] = quantity.enclosure.value
        if len(values) == len(keys):
            return values
    missing = next(key for key in keys if key not in values)
    raise GeometryError(
        f"{missing!r:.40}{hint(missing, known)} is not a quantity of this {kind.name}, "
        f"which has {', '.join(dict.fromkeys(known))}"
    )
