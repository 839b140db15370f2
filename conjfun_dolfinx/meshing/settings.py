"""What a tolerance asks of a mesh, before anything has been solved."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

STEP = 1.07  # log of the ratio between layers, and the widest angle of a cell at a corner
FINEST_STEP = 0.2  # with a fixed low order, thinner layers cost more than bisection does
SMOOTH = 0.69  # of the order at a corner: as much as a cell far from all corners needs
BY_SHARE = 0.9  # of what less energy saves at a corner, such a cell saves too
FIRST_ERROR = 0.2  # the error, extrapolated to order 0, of a mesh with these proportions
LEAST_ORDER = 3  # below it the derivative of the map is poor even where the modulus is good
ORDER_HEADROOM = 3  # how far a cell may rise above the planned order before it is split
HIGHEST_PLANNED, HIGHEST = 14, 16  # beyond them, smaller cells cost less than higher orders
MAP_GAIN = 2  # the root of the error in energy, over the estimated error of the map
ALGEBRAIC = 1e-4  # the iteration's share of the error in energy
MAP_ALGEBRAIC = 2e-3  # and of the map's error
EXACT = 1e-30  # in energy
FINEST_MAP = 3e-13  # below it rounding takes over
MAP_DIGITS = 1e-11  # below it users want the map's last digits too, so the target falls faster


def rate(step: float) -> float:
    """The log of the factor by which one more order lowers the energy error of a layer.

    It follows from the Bernstein ellipse of the layer's diagonal through the singular point.
    """
    root = cmath.exp((1j - 1) * step / 2)
    return 2 * math.log(abs(1 + root) / abs(1 - root))


@dataclass(frozen=True)
class Settings:
    """The proportions and orders of a first mesh."""

    target: float  # the relative energy error to aim for
    step: float
    order: float  # of the outer layer at a corner on a straight side
    least: int
    most: int
    mesh_size: float
    algebraic: float  # the relative energy error to which the linear systems are solved
    hidden: float = 1e-18  # rounding hides the map any nearer to a corner, and any less energy
    magnified: float = 1  # how much more than usual the errors in energy count
    smooth_at_corners: float = 1  # how much of the energy there may lie in no singular term

    @classmethod
    def for_tolerance(
        cls, tol: float, degree: int | None, mesh_size: float | None, map_tol: float | None = None
    ) -> Settings:
        """The order follows from the target. Where it is fixed or too high, the proportions do."""
        target = min(max(tol * min(tol / MAP_DIGITS, 1), 1e-16), 1e-3)
        if map_tol is not None:
            target = min(target, (MAP_GAIN * max(map_tol, FINEST_MAP)) ** 2)
        algebraic = max(min(ALGEBRAIC * target, (MAP_ALGEBRAIC * (map_tol or 1)) ** 2), EXACT)
        digits, size, step = np.log(FIRST_ERROR / target), mesh_size or np.inf, STEP
        while (degree or HIGHEST_PLANNED) * rate(step) < digits and step > FINEST_STEP:
            step *= 0.9
        if degree is not None:
            return cls(target, step, degree, degree, degree, size, algebraic)
        order = max(digits / rate(step), LEAST_ORDER)
        most = min(int(order) + 1 + ORDER_HEADROOM, HIGHEST)
        return cls(target, step, order, LEAST_ORDER, most, size, algebraic)

    @classmethod
    def for_defect(cls, tol: float) -> Settings:
        """For energies that will be summed exactly, so that rounding hides none."""
        return replace(cls.for_tolerance(tol, None, None, tol**0.5 / MAP_GAIN), hidden=EXACT)

    @cached_property
    def rate(self) -> float:
        """See `rate`."""
        return rate(self.step)

    def smooth_order(self, share: Any = 1.0) -> Any:
        """The order of a cell far from singular points, with a share of the usual energy."""
        return SMOOTH * self.order + BY_SHARE * np.log(share * self.magnified) / self.rate

    @property
    def growth(self) -> float:
        """The longest edge, as a multiple of its distance from a corner."""
        return float(np.expm1(self.step))

    @property
    def bend(self) -> float:
        """The largest angle between a boundary edge and its chord."""
        return 0.3 * self.step

    @property
    def coarse_size(self) -> float:
        """The cell size asked of gmsh; bisection, which is far quicker, does the rest."""
        return 3.2 * self.mesh_size
