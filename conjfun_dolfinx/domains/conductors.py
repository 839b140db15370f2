"""Conductors among dielectrics: the cross-section of a transmission line."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import ClassVar

import numpy as np

from ..errors import GeometryError
from ..geometry.curves.boundary import Boundary
from ..problem.kind import Kind, Sort
from ..problem.problem import Problem
from ..problem.quantities import (
    CONSTANT_ERROR,
    VACUUM_PERMEABILITY,
    VACUUM_PERMITTIVITY,
    Enclosure,
    Findings,
    Quantity,
    monotone,
)
from ..support.arrays import Array
from .domain import Entries, FileForm, Plate, WithElectrodes, shapes_of
from .electrodes import check_electrodes, unit_voltages
from .materials import (
    Material,
    check_contrast,
    checked_materials,
    coefficient_of,
    materials_in,
)
from .spaces import GROUND, Metal, space_between

VACUUM_IMPEDANCE = math.sqrt(VACUUM_PERMEABILITY / VACUUM_PERMITTIVITY)
VACUUM = "vacuum"  # the solve without the materials
SYMMETRIC = 1e-6  # relative difference of two plates' own capacitances, beyond their bounds


def _quantities(found: Findings) -> Iterator[Quantity]:
    """Of a lossless line in its quasi-static limit. The materials are not magnetic."""
    yield Quantity("capacitance", found.main.times(VACUUM_PERMITTIVITY, CONSTANT_ERROR), "F/m")
    inverse, count = found.further(VACUUM).inverse(found.is_floating), len(found.main.value)
    yield Quantity("inductance", inverse.times(VACUUM_PERMEABILITY, CONSTANT_ERROR), "H/m")
    if count == 1 + found.is_floating:
        loop = found.further(VACUUM).part((0, 0)).under(VACUUM_PERMEABILITY, CONSTANT_ERROR)
        yield Quantity("loop_inductance", Enclosure(*map(float, loop)), "H/m")
        yield from _mode(found, "", np.eye(count)[0], 1)
    elif count == 2 and _is_symmetric(found.main) and _is_symmetric(found.further(VACUUM)):
        yield from _mode(found, "even_", np.array([1, 1]), 2)
        yield from (odd := _mode(found, "odd_", np.array([1, -1]), 2))
        yield Quantity("differential_impedance", odd[0].enclosure.times(2), "ohm")
    elif count == 2:
        # The voltage between the two, when they have opposite unit charges.
        both = (m.inverse().form(np.array([1, -1])) for m in (found.main, found.further(VACUUM)))
        impedance = monotone(lambda a, b: (a * b) ** 0.5, *both)
        yield Quantity(
            "differential_impedance", impedance.times(VACUUM_IMPEDANCE, CONSTANT_ERROR), "ohm"
        )


def _mode(found: Findings, prefix: str, voltages: Array, plates: int) -> list[Quantity]:
    """The impedance that each of so many plates sees, and the effective permittivity."""
    both = [
        matrix.form(voltages).times(1 / plates) for matrix in (found.main, found.further(VACUUM))
    ]
    impedance = monotone(lambda c, vacuum: (c * vacuum) ** -0.5, *both)
    return [
        Quantity(f"{prefix}impedance", impedance.times(VACUUM_IMPEDANCE, CONSTANT_ERROR), "ohm"),
        Quantity(f"{prefix}effective_permittivity", monotone(np.divide, *both)),
    ]


def _is_symmetric(matrix: Enclosure) -> bool:
    allowed = matrix.reach.trace() + SYMMETRIC * matrix.value[0, 0]
    return bool(np.ptp(matrix.value.diagonal()) <= allowed)


_ONE_SIGNAL = "one signal: a plate and its ground, or two plates in open space"
_A_PAIR = "a symmetric pair of plates and a ground"
_NEEDS = dict.fromkeys(["impedance", "effective_permittivity", "loop_inductance"], _ONE_SIGNAL)
_NEEDS |= dict.fromkeys(["even_impedance", "even_effective_permittivity"], _A_PAIR)
_NEEDS |= dict.fromkeys(["odd_impedance", "odd_effective_permittivity"], _A_PAIR)
_NEEDS["differential_impedance"] = "a pair of plates and a ground"


def _from_file(entries: Entries) -> Conductors:
    return Conductors(
        entries.shapes("plates", "plate"),
        shield=entries.shape("shield") if entries.has("shield") else None,
        ground_plane=entries.real("ground_plane") if entries.has("ground_plane") else None,
        materials=materials_in(entries),
        grounded=entries.shapes("grounded", "grounded plate"),
        period=entries.real("period") if entries.has("period") else None,
    )


class Conductors(WithElectrodes):
    """Plates at given potentials, among dielectrics.

    Args:
        plates: Boundaries or slits. A list of boundaries, or of lists of pieces, in the place of
            one is wired together. Metals with one potential may touch or overlap.
        shield: A boundary around them, at potential 0.
        ground_plane: Or the y of a line below them, at potential 0. With neither, they are in open
            space, and their charges add up to 0.
        materials: Relative permittivities. Later ones lie over earlier ones, and plates over all.
        grounded: More plates, at potential 0 and left out of the matrix.
        period: The plates and materials repeat along x, and the matrix is that of one period. No
            field is left far away. A plate may touch its copies.

    >>> cf.solve(cf.Conductors([cf.circle(0, 1)], shield=cf.circle(0, 2.3))).impedance
    49.9399...
    """

    __slots__ = ()
    _kind = Kind(
        "conductors",
        Sort.FIELD,
        quantities=_quantities,
        further={VACUUM: Problem.in_vacuum},
        recedes=VACUUM,
        needs=_NEEDS,
        on_surfaces=False,
    )
    _files: ClassVar = {
        "conductors": FileForm(
            ("plates", "shield", "ground_plane", "materials", "grounded", "period"), _from_file
        )
    }

    def __init__(
        self,
        plates: Sequence[Plate],
        *,
        shield: Boundary | None = None,
        ground_plane: float | None = None,
        materials: Sequence[Material] = (),
        grounded: Sequence[Plate] = (),
        period: float | None = None,
    ) -> None:
        plates, materials = check_electrodes(plates, "plates"), checked_materials(materials)
        if not isinstance(grounded, list | tuple):
            raise GeometryError(f"`grounded` must be a list of plates, not {grounded!r:.80}")
        if shield is not None and ground_plane is not None:
            raise GeometryError("give a shield or a ground plane, but not both")
        if len(plates) < 2 and shield is None and ground_plane is None and not grounded:
            raise GeometryError(
                "one plate in open space holds no charge; add a plate, a shield or a ground plane"
            )
        metals = [Metal(f"plate {k + 1}", s, k) for k, p in enumerate(plates) for s in shapes_of(p)]
        for k, ground in enumerate(grounded, 1):
            metals += [Metal(f"grounded plate {k}", shape, GROUND) for shape in shapes_of(ground)]
        outline, electrode, cut = space_between(metals, shield, ground_plane, period, materials)
        voltage = unit_voltages(outline, electrode, len(plates))
        coefficient = coefficient_of(materials, outline)
        self._problem = Problem(self._kind, outline, voltage, coefficient, cut=cut)
        check_contrast(self._problem.values_in_use)
