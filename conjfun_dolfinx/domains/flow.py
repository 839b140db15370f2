"""A uniform stream past some plates: the map f = z + a/z + … onto the plane with parallel slits.

With the seam's centre c and radius R, the flat coordinate is g = e^(−iα) (f − c)/R. It is the flow
of the dipole d = e^(−iα), and if L is the matrix of the energies, a = e^(iα) R² conj(d − Ld/2π).
"""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from typing import ClassVar, Self

import numpy as np

from ..geometry.outline import HOLE, Outline, assemble
from ..problem.image import TURN, OfFlows, Rims
from ..problem.kind import Kind, Sort
from ..problem.problem import AroundDipoles, Problem
from ..problem.quantities import Enclosure, Quantity
from ..support.arguments import reals
from ..support.arrays import Array, extent, middle
from .domain import Entries, FileForm, Mapped, Plate
from .green import plate_loops

GAIN = 16  # from the relative error of L to that of a over the square of the plates' extent
SHOWN = 1.3  # the side of the square that the levels cover, over the diagonal of a picture


class Slits(OfFlows):
    """The plane with slits. Its data are c, R e^(iα), and the two corners of a picture."""

    pole = True
    drawn = 13, 81  # mostly streamlines

    @classmethod
    def weights(cls, angle: float) -> Array:
        return np.array([np.cos(angle), -np.sin(angle)])

    @classmethod
    def fitted(cls, outline: Outline, angle: float, error: float, rims: Rims) -> tuple[Self, Array]:
        points = np.array([outline.origin, cmath.rect(outline.pole_radius, angle), *outline.view])
        return cls(1, error, tuple(points.view(float).tolist())), np.zeros(len(rims.loop))

    @property
    def _points(self) -> Array:
        return np.array(self.data, float).view(complex)

    @property
    def view(self) -> Array:
        return self._points[2:]

    @property
    def box(self) -> tuple[complex, complex]:
        rise = SHOWN * extent(self.view) / abs(self._points[1]) * (1 + 1j)
        return complex(self.to_flat(np.array(middle(self.view)))) - rise / 2, rise

    @property
    def gain(self) -> float:
        return max(abs(self._points[1]), 1)  # so small plates keep their digits

    def weight(self, corners: Array) -> Array:
        return np.full(len(corners), self.gain)

    @property
    def at_pole(self) -> tuple[complex, float]:
        return self._points[0], 1 / abs(self._points[1])

    def from_flat(self, g: Array) -> Array:
        return self._points[0] + self._points[1] * g

    def to_flat(self, w: Array) -> Array:
        return (w - self._points[0]) / self._points[1]

    def slope(self, w: Array) -> Array:
        return np.full(w.shape, self._points[1])


def _dipole(problem: Problem, matrix: Enclosure) -> dict[str, Enclosure]:
    d, square = Slits.weights(problem.angle), problem.outline.pole_radius**2
    a = cmath.rect(square, problem.angle) * complex(*(d - matrix.value @ d / TURN)).conjugate()
    reach = square * np.hypot(*(matrix.reach @ np.abs(d))) / TURN
    return {"dipole": Enclosure.around(np.array([a.real, a.imag]), np.full(2, reach))}


def _from_file(entries: Entries) -> Flow:
    return Flow(
        entries.shapes("plates", "plate"), entries.real("angle") if entries.has("angle") else 0
    )


class Flow(Mapped):
    """The outside of some plates, mapped by f(z) = z + a/z + O(1/z²) onto a plane with slits.

    The level curves of v are the streamlines of an ideal flow with no circulation, and those of u
    its equipotentials. The levels from 0 to 1 cover a square around the plates.

    Args:
        plates: Closed curves or slits, which must not touch.
        angle: The direction of the stream, and of the slits, in radians.

    >>> print(f"{cf.solve(cf.Flow([cf.circle(2j, 1), cf.circle(-2j, 1)])).dipole.real:.8f}")
    2.13457597
    """

    __slots__ = ()
    _kind = Kind(
        "flow",
        Sort.MAP,
        Slits,
        quantities=lambda found: [Quantity("dipole", found.more["dipole"], is_complex=True)],
        attribute="dipole",
        from_matrix=_dipole,
        tightened=lambda tol, map_tol: (max(tol / GAIN, min(tol, 1e-13)), map_tol),
        on_surfaces=False,
    )
    _files: ClassVar = {"flow": FileForm(("plates", "angle"), _from_file)}

    def __init__(self, plates: Sequence[Plate], angle: float = 0) -> None:
        outline = assemble(plate_loops(plates, HOLE), unbounded=True)
        self._problem = AroundDipoles.of(self._kind, outline, float(reals([angle], "the angle")[0]))
