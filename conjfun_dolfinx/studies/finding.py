"""Find the value of a parameter at which a quantity meets a target, with no bracket given."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise

from ..errors import GeometryError
from ..problem.quantities import Enclosure

ROUGH = 1e-5  # the tolerance that tells on which side of the target a value lies
SURE = 30  # times its bounds' reach: a value that is further from the target needs no finer solve
FIRST_STEP, FURTHEST = 0.1, 1e3  # in the size of the start; the second, or in the scale
AS_GOOD_AS_0 = 1e-12  # of the scale, which then stands for that size
NEAREST = 1e-5  # likewise, to a value at which the shape is invalid
GROWTH, OVERSHOOT = 4, 1.3  # a step against the last, at most; and against the secant's
MOST_STEPS = 30  # each way

type Measure = Callable[[float, float], Enclosure]  # from a value and a tolerance


class _Met(Exception):
    """The value that meets the target."""


def value_for(
    target: float, measure: Measure, start: float, scale: float, tol: float, names: tuple[str, str]
) -> float:
    """Search both ways from a start.

    A change by the `scale` would move the shape by its size. `names` are those of the quantity and
    of the parameter.
    """
    from scipy.optimize import brentq

    search, (key, name) = _Search(measure, target, scale, tol), names
    try:
        search.explore(start)
        if bracket := search.bracket():
            jump = brentq(search.miss, *bracket, xtol=1e-15 * max(map(abs, bracket)), disp=False)
            raise GeometryError(f"{key} jumps past {target:g} at {name} = {jump:.12g}")
    except _Met as met:
        return float(met.args[0])
    seen = [target + miss for miss in search.misses.values()]
    beyond = [f"; at {name} = {x:.6g}, {why}" for x, why in list(search.invalid.items())[-1:]]
    raise GeometryError(
        f"{key} = {target:g} is out of reach: for {name} from {min(search.misses):.6g} to "
        f"{max(search.misses):.6g} it was between {min(seen):.6g} and {max(seen):.6g}"
        + "".join(beyond)
    )


@dataclass
class _Search:
    measure: Measure
    target: float
    scale: float
    tol: float
    misses: dict[float, float] = field(default_factory=dict)
    invalid: dict[float, str] = field(default_factory=dict)

    def miss(self, x: float) -> float:
        """The quantity less the target, with the right sign. The search ends if that is 0."""
        if x not in self.misses:
            found = self.measure(x, max(ROUGH, self.tol))
            if self.tol < ROUGH and abs(found.value - self.target) < SURE * found.reach:
                found = self.measure(x, self.tol)
            if abs(found.value - self.target) <= max(found.reach, self.tol * abs(self.target) / 2):
                raise _Met(x)
            self.misses[x] = found.value - self.target
        return self.misses[x]

    def is_valid(self, x: float) -> bool:
        """Try a value."""
        try:
            self.miss(x)
        except GeometryError as error:
            self.invalid[x] = str(error)
        return x in self.misses

    def bracket(self) -> tuple[float, float] | None:
        """Two neighbours with the target between them."""
        pairs = pairwise(sorted(self.misses))
        return next(((a, b) for a, b in pairs if self.misses[a] * self.misses[b] < 0), None)

    def explore(self, start: float) -> None:
        """Walk each way while that helps, then on to the ends, and last look into the dips."""
        self.miss(start)
        size = abs(start) if abs(start) > AS_GOOD_AS_0 * self.scale else self.scale
        for must_help in True, False:
            for way in 1, -1:
                for _ in range(MOST_STEPS):
                    if self.bracket() or (x := self._next(start, size, way, must_help)) is None:
                        break
                    self.is_valid(x)
            self._search_dip()

    def _next(self, start: float, size: float, way: int, must_help: bool) -> float | None:
        """The value to try beyond the last one that way."""
        *behind, last = sorted(self.misses, key=lambda x: way * x)
        step = FIRST_STEP * size
        if behind:
            taken, gain = abs(last - behind[-1]), self.misses[behind[-1]] / self.misses[last] - 1
            if gain <= 0 and must_help:
                return None
            step = taken * (min(max(OVERSHOOT / gain, 0.5), GROWTH) if gain > 0 else GROWTH)
        walls = [x for x in self.invalid if way * (x - last) > 0]
        if (room := min((abs(x - last) for x in walls), default=math.inf)) < NEAREST * size:
            return None
        if step > 0.9 * room:  # a length may shrink to 0, but another limit is only known roughly
            step = room * (0.8 if room == abs(last) else 0.5)
        x = last + way * step
        return (
            None
            if abs(x - start) > FURTHEST * max(size, self.scale)
            else 0.0
            if x * last < 0
            else x
        )

    def _search_dip(self) -> None:
        """The quantity may turn between two values, and reach the target only there."""
        from scipy.optimize import minimize_scalar

        tried = sorted(self.misses)
        best = min(range(len(tried)), key=lambda k: abs(self.misses[tried[k]]))
        if not self.bracket() and 0 < best < len(tried) - 1:
            sign, around = (
                math.copysign(1, self.misses[tried[best]]),
                tried[best - 1 : best + 2 : 2],
            )
            options = {"maxiter": 12, "xatol": NEAREST * (around[1] - around[0])}
            with suppress(GeometryError):
                minimize_scalar(lambda x: sign * self.miss(x), bounds=around, options=options)
