"""The derivatives of a domain's quantities by its parameters, from one solve."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from ..errors import GeometryError
from ..fem.rates import rates
from ..meshing.settings import Settings
from ..method.loop import adapt
from ..method.outcome import Goal, Outcome
from ..problem.kind import Kind, Sort
from ..problem.problem import Problem
from ..problem.quantities import Enclosure, Findings
from ..support.arguments import hint
from ..support.arrays import Array
from ..support.parallel import Comm, one_thread, together
from .differences import along, linearised
from .films import film_rate
from .steps import Shifted

# The rates of the two bounds must agree to this many tolerances of their own size, plus that many
# of the energy over the parameter's scale, which counts where a derivative vanishes.
OF_ITSELF, OF_ENERGY = 300, 10
TIGHTER, TIGHTEST = 30, 1e-13  # for another solve, if they do not
STEP = 1e-5  # relative, of a matrix, for the differences of the formulas that follow from it


class Sensitive(NamedTuple):
    """A solved problem, with the derivatives of its modulus or matrix."""

    outcome: Outcome
    slopes: Array  # (parameters, ...)
    noise: Array  # (parameters,) of the slopes, relative to the modulus or the matrix
    shortfall: str | None
    failures: dict[int, str]  # why some parameters have no derivative
    more: dict[str, Array]  # the slopes (parameters, ...) of what the kind takes from its matrix


class Derivatives(NamedTuple):
    """Those of some quantities."""

    of: dict[str, tuple[Any, Array]]  # the value and its slopes, which are NaN if there are none
    noise: Array  # (parameters,) a slope that is this small, against its value, may be 0
    shortfall: str | None  # why they may be inaccurate
    failures: list[str]  # for each parameter that has no derivative, the complaint


@dataclass(frozen=True, eq=False)
class Family:
    """Problems that depend on named real parameters, near given values of those."""

    make: Callable[[Array], Problem]
    values: Array
    names: Sequence[str]
    tol: float
    comm: Comm
    _made: dict[str, Sensitive] = field(default_factory=dict)  # of the further solves

    def derivatives(self, keys: Collection[str], **given: float | None) -> Derivatives:
        """The value and the derivatives of some quantities."""
        summary, used = self._whole.outcome.summary, {"": self._whole}

        def further(name: str) -> Enclosure:
            used[name] = self._further(name)
            return used[name].outcome.summary.main

        found = Findings(
            summary.main,
            further,
            summary.is_floating,
            {key: summary.more[key] for key in self._whole.more},
            **given,
        )
        read = partial(_quantities, summary.kind, keys)
        values, rows = read(found), []
        failures = {k: why for one in reversed(used.values()) for k, why in one.failures.items()}
        for k in range(len(self.values)):
            moving = {name: (one.outcome.summary.main, one.slopes[k]) for name, one in used.items()}
            step = STEP / (max(_relative(main.value, rate) for main, rate in moving.values()) or 1)
            ahead, behind = (read(_moved(found, moving, way * step)) for way in (1, -1))
            with np.errstate(invalid="ignore"):  # an infinite resistance stays so
                rises = {key: np.nan_to_num(ahead[key] - behind[key]) for key in values}
            step = np.nan if k in failures else step
            rows.append({key: rise / (2 * step) for key, rise in rises.items()})
            for key in values.keys() & found.more.keys():
                rows[-1][key] = self._whole.more[key][k] + 0 * step
        return Derivatives(
            {key: (value, np.array([row[key] for row in rows])) for key, value in values.items()},
            np.max([one.noise for one in used.values()], axis=0),
            next((one.shortfall for one in used.values() if one.shortfall), None),
            self._complaints(failures),
        )

    def is_complex(self, key: str) -> bool:
        """Whether a quantity is given as its real and its imaginary part."""
        summary = self._whole.outcome.summary
        found = Findings(summary.main, lambda _: summary.main, summary.is_floating, summary.more)
        return any(one.is_complex and one.key == key for one in summary.kind.quantities(found))

    def _complaints(self, failures: dict[int, str]) -> list[str]:
        return [
            f"there is no derivative by {self.names[k]} at {self.values[k]:g}: {why}"
            for k, why in sorted(failures.items())
        ]

    @cached_property
    def _whole(self) -> Sensitive:
        return self._solved(self.make)

    def _further(self, name: str) -> Sensitive:
        if name not in self._made:
            pose = (problem := self._whole.outcome.solution.problem).kind.further[name]
            is_same = pose(problem) is problem
            self._made[name] = (
                self._whole if is_same else self._solved(lambda p: pose(self.make(p)))
            )
        return self._made[name]

    def _solved(self, make: Callable[[Array], Problem]) -> Sensitive:
        """With slivers meshed, since a weld hides their motion; or else welded as in `solve`."""
        with together(self.comm):
            _check_served(given := make(self.values.copy()))
            has_films, can_open = given.layout.skins, not given.opened().layout.skins
        if not has_films:
            return self._sensitive(lambda values: make(values).opened())
        meshed = None
        with suppress(GeometryError):
            meshed = self._sensitive(lambda values: make(values).opened()) if can_open else None
        if meshed and not (meshed.shortfall or meshed.failures):
            return meshed
        welded = self._sensitive(make)
        return meshed if meshed and welded.shortfall and not meshed.failures else welded

    def _sensitive(self, make: Callable[[Array], Problem]) -> Sensitive:
        with together(self.comm):
            problem, changes, speeds, scales, failures = linearised(make, self.values)
        if len(failures) == len(self.values):
            raise GeometryError(self._complaints(failures)[0])
        tol = self.tol
        while True:
            outcome, reason = self._adapted(problem, tol)
            with one_thread():
                upper, lower = rates(outcome.solution, changes)
            mean, energy = (upper + lower) / 2, outcome.solution.bounds.energies
            floor = OF_ENERGY * energy.max() * np.maximum(speeds, 1 / scales)
            doubt = _largest(upper - mean)
            is_settled = doubt <= self.tol * (OF_ITSELF * _largest(mean) + floor)
            if is_settled.all() or reason or tol <= TIGHTEST:
                break
            tol = max(tol / TIGHTER, TIGHTEST)

        for k in range(len(changes)) if problem.layout.skins else ():
            try:
                film = film_rate(
                    outcome.solution,
                    along(make, self.values, k),
                    self.values[k],
                    scales[k],
                    lambda nearby: self._adapted(nearby, tol)[0].solution,
                )
            except GeometryError as error:
                failures.setdefault(k, str(error))
            else:
                mean[k], doubt[k] = mean[k] + film.rate, doubt[k] + film.doubt.max()

        excess = doubt - self.tol * (OF_ITSELF * _largest(mean) + floor)
        if outcome.summary.main.error <= self.tol:
            name = self.names[excess.argmax()]
            reason = f"the derivative by {name} does not settle" if excess.max() > 0 else None
        noise = doubt / energy.max() + OF_ENERGY * self.tol * speeds
        turns = [
            _turn(along(make, self.values, k), value, STEP * scales[k])
            if problem.has_dipoles and k not in failures
            else 0
            for k, value in enumerate(self.values)
        ]
        more = _of_more(problem, outcome.solution.bounds.matrix, mean, turns)
        return Sensitive(outcome, _of_main(problem, energy, mean), noise, reason, failures, more)

    def _adapted(self, problem: Problem, tol: float) -> tuple[Outcome, str | None]:
        """On the problem's own layout, to which the velocities belong."""
        settings = Settings.for_tolerance(tol, None, None)
        return adapt(problem, Goal(tol, None), settings, self.comm, may_unweld=False)


def _check_served(problem: Problem) -> None:
    """Refuse what has no derivatives here."""
    if problem.chart:
        raise GeometryError("derivatives are not served on a surface; take differences of `solve`")
    unit = np.eye(len(problem.voltage))
    if not (
        (kind := problem.kind).sort.main
        or kind.from_matrix(problem, Enclosure(unit, *[0 * unit] * 2))
    ):
        raise GeometryError(
            f"the kind {kind.name} has no modulus, so it has nothing to differentiate"
        )


def _largest(rates: Array) -> Array:
    return np.abs(rates).max(axis=(1, 2))


def _of_main(problem: Problem, energy: Array, of_energy: Array) -> Array:
    """The derivatives of the modulus, if there is one, from those of the energy."""
    if (kind := problem.kind).sort is Sort.FIELD:
        return of_energy
    modulus, gain = kind.modulus(problem.outline, energy[0])
    rises = kind.modulus(problem.outline, energy[0] * (1 + STEP))[0] > modulus
    return (1 if rises else -1) * gain * modulus * of_energy[:, 0, 0] / energy[0]


def _turn(shifted: Shifted, value: float, step: float) -> float:
    """The rate of a stream's angle."""
    return (shifted(value + step).angle - shifted(value - step).angle) / (2 * step)


def _of_more(
    problem: Problem, matrix: Enclosure, slopes: Array, turns: list[float]
) -> dict[str, Array]:
    """The derivatives of `Kind.from_matrix`, from those of the matrix and of the angle."""
    rows = []
    for rate, turn in zip(slopes, turns, strict=True):
        step = STEP / (max(_relative(matrix.value, rate), abs(turn)) or 1)
        ahead, behind = (
            problem.kind.from_matrix(
                replace(problem, angle=problem.angle + h * turn),
                matrix._replace(value=matrix.value + h * rate),
            )
            for h in (step, -step)
        )
        rows.append({key: (ahead[key].value - behind[key].value) / (2 * step) for key in ahead})
    return {key: np.array([row[key] for row in rows]) for key in rows[0]}


def _relative(value: Any, rate: Any) -> float:
    """The size of a rate against its matrix, in the direction where that is worst."""
    return float(np.abs(np.linalg.pinv(np.atleast_2d(value), 1e-9) @ np.atleast_2d(rate)).max())


def _moved(found: Findings, moving: dict[str, tuple[Enclosure, Any]], step: float) -> Findings:
    """After a step. The bounds still hold the start, so a symmetric pair stays one."""
    moved = {
        name: Enclosure.around(start.value + step * rate, start.reach + np.abs(step * rate))
        for name, (start, rate) in moving.items()
    }
    return found._replace(main=moved[""], further=moved.__getitem__)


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
