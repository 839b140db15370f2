"""How a problem changes with a parameter, by differences of its geometry. Nothing is solved."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from ..fem.rates import Change
from ..geometry.curves.sides import Sides
from ..geometry.motion import counterparts, velocity
from ..problem.problem import Problem
from ..support.arrays import EPS, Array
from .steps import UNUSABLE, Scale, Shifted, scale_of

# How far a step moves the shape, in its size: the aim, and the least that the overlay tells from 0.
AIM, LEAST = 4e-6, 1e-8
LEEWAY = 30  # the factor by which a step may miss the aim
LINEAR = 1e-4  # a step's second order against its first; the error is about the square of that
STRAIN = 1e-3  # of its length: a side that changes by more may have a scale of its own
SHORTER = 4  # the factor from one step to the next
SEEN = 10  # times the noise
NUDGE = 1e-11  # of a parameter's scale
MOST_STEPS, MOST_GROWTH = 12, 1e3


class _Neighbour(NamedTuple):
    """A nearby problem, in the base's order."""

    sides: Sides
    logarithms: Array  # of the materials' values


class _StructureError(Exception):
    """A nearby problem is unlike the base."""


class _InvalidError(_StructureError):
    """A nearby problem cannot be stated."""


class Linearised(NamedTuple):
    """A problem and its derivatives."""

    problem: Problem
    changes: list[Change]  # nothing, for a parameter that has no derivative
    speeds: Array  # the greatest velocity of each, in the shape's size
    scales: Array  # see `Scale.whole`
    failures: dict[int, str]  # why some have none


def along(make: Callable[[Array], Problem], point: Array, k: int) -> Shifted:
    """The problem as a function of one of its parameters."""
    return lambda value: make(np.where(np.arange(len(point)) == k, value, point))


def linearised(make: Callable[[Array], Problem], values: Array) -> Linearised:
    """Differentiate by each of the parameters that `make` takes.

    At a special value the overlay drops what has no effect, such as a vertex on a straight side or
    a material of value 1. So a parameter that fails is first nudged off its value.
    """

    scales: list[Scale] = []

    def around(point: Array) -> Linearised:
        near, changes, failures = _Differences(make(point.copy())), [], {}
        for k, value in enumerate(point):
            moved = cache(along(make, point, k))
            shifted = partial(_or_base, near.base, value, moved)
            if k == len(scales):  # a nudge keeps the scale, and so still sees a jump beside it
                scales.append(scale_of(shifted, value))
            try:
                changes.append(near.derivative(shifted, value, scales[k]))
            except _StructureError as error:
                changes.append(near.at_rest)
                failures[k] = str(error)
        speeds = np.array([near.speed(change._replace(growth=np.zeros(1))) for change in changes])
        wholes = np.array([scale.whole for scale in scales])
        return Linearised(near.base, changes, speeds, wholes, failures)

    found = around(values)
    if failing := list(found.failures):
        nudges = np.zeros(len(values))
        nudges[failing] = NUDGE * found.scales[failing] * (1.5 + np.sin(failing))
        with suppress(*UNUSABLE):
            if len((nudged := around(values + nudges)).failures) < len(failing):
                return nudged
    return found


def _or_base(base: Problem, value: float, shifted: Shifted, asked: float) -> Problem:
    return base if asked == value else shifted(asked)


@dataclass(frozen=True, eq=False)
class _Differences:
    """Central differences around one problem."""

    base: Problem

    @cached_property
    def at_rest(self) -> Change:
        """No change."""
        return self._sum([1, -1], [self._itself] * 2)

    def speed(self, change: Change) -> float:
        """The greatest velocity in the shape's size, or growth of a material."""
        sides = change.velocity
        fastest = np.abs(sides.samples[self.base.layout.is_true[sides.side]]).max()
        return float(max(fastest / self._size, np.abs(change.growth).max()))

    def derivative(self, shifted: Shifted, value: float, scale: Scale) -> Change:
        """Shorten the step until the motion is linear, or its extrapolation has settled."""
        step, pair, slope = self._first_step(shifted, value, scale)
        moves, bend = step * self.speed(slope), self._bend(pair)
        if max(moves, bend) <= self._noise:
            return slope._replace(velocity=self.at_rest.velocity)
        is_short = step * self._strain(slope) <= STRAIN and step <= STRAIN * abs(value)
        if is_short and bend <= LINEAR * moves + self._noise:
            return slope
        for _ in range(MOST_STEPS):
            short, closer = self._pair(shifted, value, step / SHORTER)
            far, near = np.array([1, -1]) / (2 * step), np.array([1, -1]) / (2 * short)
            miss = short * self.speed(self._sum([*near, *-far], closer + pair))
            moves, less = short * self.speed(self._sum(near, closer)), self._bend(closer)
            is_smooth = less <= max(2 * bend / SHORTER**2, LINEAR * moves) + self._noise
            if is_smooth and miss <= LINEAR * moves + self._noise:
                share = short**2 / (step**2 - short**2)  # Richardson's
                return self._sum([*(1 + share) * near, *-share * far], closer + pair)
            if not is_smooth and max(moves, less) < SHORTER * LEAST:
                break
            step, pair, bend = short, closer, less
        raise _StructureError("the shape does not move smoothly there")

    def _first_step(
        self, shifted: Shifted, value: float, scale: Scale
    ) -> tuple[float, list[_Neighbour], Change]:
        """One that moves the shape by about the aim and keeps its structure; with its slope."""
        aim = max(AIM, (self._noise / 100) ** (1 / 3))
        wanted, longest, failure = scale.step, np.inf, None
        for _ in range(MOST_STEPS):
            try:
                step, pair = self._pair(shifted, value, wanted)
            except _StructureError as error:
                wanted = longest = wanted / 10
                failure = error
                continue
            slope = self._sum(np.array([1, -1]) / (2 * step), pair)
            linear, quadratic = step * self.speed(slope), self._bend(pair)
            moves, strain = max(linear, quadratic), step * self._strain(slope)
            # The parameter may move only what is out of the field, or what a skin stands for.
            is_idle, is_longest = moves <= self._noise, wanted >= longest
            is_hidden = isinstance(failure, _InvalidError) or bool(self.base.layout.skins)
            is_seen = step > SEEN * self._noise * scale.whole
            if is_idle and (
                step > aim * scale.whole / LEEWAY or (is_longest and is_hidden and is_seen)
            ):
                return step, pair, slope
            if failure and is_longest and moves < LEAST:
                break  # the structure changes before the shape has moved measurably
            is_long_enough = moves > aim / LEEWAY or is_longest or strain > STRAIN
            if is_long_enough and moves < aim * LEEWAY:
                return step, pair, slope
            with np.errstate(divide="ignore"):
                to_aim = min(np.divide(aim, linear), np.sqrt(np.divide(aim, quadratic)))
                to_strain = max(np.divide(2 * STRAIN, strain), 1)
            wanted = min(step * min(to_aim, to_strain, MOST_GROWTH), longest)
            wanted = min(wanted, aim * scale.whole) if is_idle else wanted
        raise failure or _StructureError("the shape jumps there")

    def _pair(self, shifted: Shifted, value: float, step: float) -> tuple[float, list[_Neighbour]]:
        """The step as doubles can take it, and the problems that far above and below."""
        if not (step := (abs(value) + step) - abs(value)):
            raise _StructureError("the shape changes its structure there")
        return step, [self._neighbour(shifted, value + way * step) for way in (1, -1)]

    def _neighbour(self, shifted: Shifted, value: float) -> _Neighbour:
        base = self.base
        try:
            moved = shifted(value)
            layout, values = moved.layout, moved.coefficient.values
        except UNUSABLE as error:
            raise _InvalidError(f"the shape is invalid right beside that, as {error}") from None
        is_alike = moved.kind == base.kind and len(values) == len(base.coefficient.values)
        if is_alike and not moved.chart:
            sides = counterparts(base.layout, self._base_roles, layout, _roles(moved))
            if sides is not None:
                return _Neighbour(sides, np.log(values.astype(np.longdouble)))
        raise _StructureError(
            "the shape changes its structure there: curves meet or part, or a mark passes a corner"
        )

    def _sum(self, weights: Array | list[float], problems: list[_Neighbour]) -> Change:
        """The weights add up to 0."""
        terms = [(weight, one.sides) for weight, one in zip(weights, problems, strict=True)]
        growth = np.array(weights) @ np.array([one.logarithms for one in problems])
        return Change(velocity(self.base.layout, terms), growth.astype(float))

    def _bend(self, pair: list[_Neighbour]) -> float:
        """How far the middle of the two is from the base."""
        return self.speed(self._sum([0.5, 0.5, -1], [*pair, self._itself]))

    def _strain(self, slope: Change) -> float:
        layout = self.base.layout
        return float((slope.velocity.lengths / layout.sides.lengths)[layout.is_true].max())

    @cached_property
    def _itself(self) -> _Neighbour:
        layout, values = self.base.layout, self.base.coefficient.values
        return _Neighbour(layout.sides.select(layout.is_true), np.log(values.astype(np.longdouble)))

    @property
    def _size(self) -> float:
        return self._itself.sides.extent

    @cached_property
    def _base_roles(self) -> Array:
        return _roles(self.base)

    @cached_property
    def _noise(self) -> float:
        """Of the coordinates, in the shape's size."""
        sides, outline = self._itself.sides, self.base.outline
        rounding = EPS * (abs(outline.origin) + sides.extent)
        return float(8 * (rounding + sides.error.max()) / self._size)


def _roles(problem: Problem) -> Array:
    """For each side of the layout, its label, material and electrode."""
    layout = problem.layout
    electrode = np.append(np.arange(1, len(problem.voltage) + 1) @ problem.voltage, 0)
    return np.column_stack([layout.label, layout.material[layout.region], electrode[layout.source]])
