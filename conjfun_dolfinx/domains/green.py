"""Green's function: 0 on the plates, and −log |z − pole| + O(1) or, at infinity, log |z| + O(1).

The solver finds u = 0 on the plates with the mean 1 on a seam around the pole. If E is its energy,
g = 2πu/E. `Exterior`, `Interior` and `harmonic_measure` pose this problem too.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from ..errors import GeometryError
from ..geometry.curves.boundary import Boundary, walls_of
from ..geometry.curves.points import Point, as_point
from ..geometry.outline import U0, Loop, Outline, assemble
from ..problem.image import TURN
from ..problem.kind import Kind, Sort
from ..problem.problem import Problem
from ..problem.quantities import Enclosure, Quantity
from ..support.arrays import EPS, Array
from .domain import Entries, FileForm, Plate, WithValues, outer_sides, plate_sides
from .electrodes import check_electrodes


def around_pole(
    kind: Kind,
    loops: Sequence[Loop],
    pole: complex | None,
    word: str = "centre",
    is_open: bool = False,
) -> Problem:
    """The problem with a finite pole or, if that is None, with one at infinity."""
    outline = assemble(loops, unbounded=is_open or pole is None, center=pole, word=word)
    return Problem.between_levels(kind, outline)


def radius_at_pole(outline: Outline, energy: float) -> tuple[float, float]:
    """The conformal radius or the logarithmic capacity, as `Kind.modulus` gives it."""
    sign = 1 if outline.has_finite_pole else -1
    return outline.pole_radius * math.exp(sign * TURN / energy), TURN / energy


def plate_loops(plates: Any, label: int) -> list[Loop]:
    """A loop for each plate in a user's list."""
    loops = []
    for k, plate in enumerate(check_electrodes(plates, "plates"), 1):
        check_finite(plate, name := f"plate {k}")
        loops.append(Loop(name, plate_sides(plate, name), label))
    return loops


def check_finite(shape: Any, name: str) -> None:
    """Refuse a curve that has a vertex at infinity."""
    if walls_of(shape):
        raise GeometryError(f"{name} reaches infinity, which this kind of domain does not serve")


def _energy_or_capacity(outline: Outline, energy: float) -> tuple[float, float]:
    return (energy, 1) if outline.has_finite_pole else radius_at_pole(outline, energy)


def _capacity(problem: Problem, matrix: Enclosure) -> dict[str, Enclosure]:
    if problem.outline.has_finite_pole:
        return {}
    energies = (float(energy[0, 0]) for energy in (matrix.value, *matrix.bounds))
    (value, gain), (low, _), (high, _) = (radius_at_pole(problem.outline, E) for E in energies)
    return {
        "logarithmic_capacity": Enclosure.between(value, low, high).times(1, 2 * EPS * (1 + gain))
    }


def _measures(problem: Problem, currents: Array) -> dict[str, Array]:
    """The share of the pole's current that leaves by each plate. The first loop is the ground."""
    assert problem.pole is not None
    others = -np.delete(currents[0], problem.pole) / currents[0, problem.pole]
    shares = np.clip(np.append(1 - others.sum(), others), 0, 1)
    return {"measures": shares[not problem.outline.unbounded :]}


def _from_file(entries: Entries) -> Green:
    return Green(
        entries.shapes("plates", "plate"),
        pole=entries.point("pole") if entries.has("pole") else None,
        shield=entries.shape("shield") if entries.has("shield") else None,
    )


class Green(WithValues):
    """Green's function of the region outside some plates. It is 0 on them, and positive elsewhere.

    Args:
        plates: Closed curves or slits, which must not touch.
        pole: Near it the function is −log |z − pole| + O(1). Without one it is log |z| + O(1).
        shield: A closed curve around the plates and the pole, on which it is 0 too.

    >>> g = cf.solve(cf.Green([cf.Line(-1, -0.5), cf.Line(0.5, 1)]))
    >>> g.logarithmic_capacity, g.measures  # √3/4
    (0.433012701..., array([0.5, 0.5]))
    """

    __slots__ = ()
    _kind = Kind(
        "green",
        Sort.POTENTIAL,
        modulus=_energy_or_capacity,
        quantities=lambda found: map(Quantity, found.more, found.more.values()),
        from_matrix=_capacity,
        from_currents=_measures,
        without_slopes=("measures",),
        # A measure's error is the product of those of two functions, and linear in the iteration's.
        tightened=lambda tol, map_tol: (tol, min(map_tol, 0.01 * tol**0.5, max(50 * tol, 1e-11))),
        needs={"logarithmic_capacity": "the pole at infinity"},
        on_surfaces=False,
    )
    _files: ClassVar = {"green": FileForm(("plates", "pole", "shield"), _from_file)}

    def __init__(
        self, plates: Sequence[Plate], *, pole: Point | None = None, shield: Boundary | None = None
    ) -> None:
        is_empty = shield is not None and isinstance(plates, list | tuple) and not plates
        loops = [] if is_empty else plate_loops(plates, U0)
        if shield is not None:
            if pole is None:
                raise GeometryError(
                    "a shield hides infinity from the plates; give a pole inside it"
                )
            check_finite(shield, "the shield")
            loops.insert(0, Loop("the shield", outer_sides(shield, "the shield"), U0))
        pole = None if pole is None else as_point(pole, "the pole")
        self._problem = around_pole(self._kind, loops, pole, "pole", is_open=shield is None)
