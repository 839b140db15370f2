"""The theorem behind the bounds. `margins.py` has what is added for an imperfect world.

Let u have the right values on the terminals. Let v be constant along each insulated side, and carry
the current h. The exact potential has the least energy of all such u, so E ≤ Eu (Dirichlet). The
exact current has the least dissipation of all that are as strong, so h²/Ev ≤ E (Thomson). Neither
asks how u and v were found. The gap between the two is the defect in the Cauchy–Riemann equations.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..problem.quantities import Enclosure
from ..support.arrays import EPS, Array

SUMS = 32 * EPS  # in an entry off the diagonal, which is not summed exactly


@dataclass(frozen=True, eq=False)
class Bounds:
    """The energies of several potentials and of their conjugates."""

    of_u: Array  # (potentials, potentials) the form between any two; Eu is on the diagonal
    of_v: Array  # the same of their conjugates
    power: Array  # (potentials, potentials) one's voltages times the currents of the other's v
    margin: Array  # (potentials,) relative, by which the two bounds must be widened

    @property
    def currents(self) -> Array:
        """h for each potential."""
        return self.power.diagonal()

    @cached_property
    def _enclosure(self) -> Array:
        return np.sort([self.currents**2 / self.of_v.diagonal(), self.of_u.diagonal()], axis=0)

    @property
    def reciprocal_error(self) -> float:
        """The paper's rec(Q); of several potentials, the largest."""
        low, high = self._enclosure
        return float((high / low - 1).max())

    @cached_property
    def energies(self) -> Array:
        """The geometric mean of the two bounds on each energy."""
        return np.sqrt(self._enclosure.prod(axis=0))

    @property
    def intervals(self) -> Array:
        """The intervals (2, potentials) that hold the exact energies."""
        low, high = self._enclosure
        return np.stack([low / (1 + self.margin), high * (1 + self.margin)])

    @property
    def matrix(self) -> Enclosure:
        """The exact form between any two potentials, and how far each entry may be from that.

        As quadratic forms it lies between the potentials' own, and twice the power less the
        conjugates'. So an entry is off their mean by at most half the root of the gaps' product.
        """
        lower = self.power + self.power.T - self.of_v
        gap = np.abs((self.of_u - lower).diagonal())
        rounding = SUMS * (len(gap) > 1)
        reach = gap / 2 + (self.margin + rounding) * self.of_u.diagonal()
        return Enclosure.around((self.of_u + lower) / 2, np.sqrt(np.outer(reach, reach)))
