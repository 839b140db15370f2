"""Conductors among dielectrics: the cross-section of a transmission line."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import GeometryError
from ..geometry.boundary import Boundary
from ..geometry.outline import SEAM, SEAM_MARGIN, U0, U1, Loop, Outline, assemble
from ..geometry.pieces import PI, arc_sides
from ..geometry.points import as_point, place
from ..geometry.sides import Sides
from ..support.arrays import Array, middle
from .domain import Domain, Entries, FileForm, Kind, Plate, enclosure, plate_sides, shapes_of
from .materials import (
    Material,
    check_contrast,
    checked_materials,
    coefficient_of,
    landmarks,
    materials_in,
)
from .network import Derived, Enclosure, Network, check_electrodes, monotone, unit_voltages
from .problem import Problem
from .quantities import CONSTANT_ERROR, VACUUM_PERMEABILITY, VACUUM_PERMITTIVITY

VACUUM_IMPEDANCE = math.sqrt(VACUUM_PERMEABILITY / VACUUM_PERMITTIVITY)
SYMMETRIC = 1e-6  # relative difference of two plates' own capacitances, beyond their bounds


class Transmission(Network):
    """A lossless line in its quasi-static limit. The materials are not magnetic."""

    kind = "conductors"
    needs_vacuum = True

    def quantities(self, sheet_resistance: float | None = None) -> list[Derived]:
        inverse = self.in_vacuum().inverse(self.is_floating)
        found = [
            Derived(
                "capacitance",
                "capacitance",
                "F/m",
                self.matrix.times(VACUUM_PERMITTIVITY, CONSTANT_ERROR),
            ),
            Derived(
                "inductance",
                "inductance",
                "H/m",
                inverse.times(VACUUM_PERMEABILITY, CONSTANT_ERROR),
            ),
        ]
        count = len(self.matrix.value)
        if count == 1 + self.is_floating:
            found += self._mode("", np.eye(count)[0], 1)
        elif count == 2 and self._is_symmetric:
            found += self._mode("even_", np.array([1, 1]), 2) + (
                odd := self._mode("odd_", np.array([1, -1]), 2)
            )
            found.append(
                Derived(
                    "differential_impedance",
                    "differential impedance",
                    "ohm",
                    odd[0].enclosure.times(2),
                )
            )
        return found

    def _mode(self, prefix: str, voltages: Array, plates: int) -> list[Derived]:
        """The impedance that each of so many plates sees, and the effective permittivity."""
        both = [
            matrix.form(voltages).times(1 / plates) for matrix in (self.matrix, self.in_vacuum())
        ]
        impedance = monotone(lambda c, vacuum: (c * vacuum) ** -0.5, *both)
        rows = [
            ("impedance", "ohm", impedance.times(VACUUM_IMPEDANCE, CONSTANT_ERROR)),
            ("effective_permittivity", "", monotone(np.divide, *both)),
        ]
        return [
            Derived(prefix + key, (prefix + key).replace("_", " "), unit, found)
            for key, unit, found in rows
        ]

    @property
    def _is_symmetric(self) -> bool:
        def is_even(matrix: Enclosure) -> bool:
            return bool(
                np.ptp(matrix.value.diagonal())
                <= matrix.reach.trace() + SYMMETRIC * matrix.value[0, 0]
            )

        return is_even(self.matrix) and is_even(self.in_vacuum())

    def why_not(self, key: str) -> str:
        if key in ("impedance", "effective_permittivity"):
            return f"`{key}` needs one signal: a plate and its ground, or two plates in open space"
        if key.endswith("_impedance"):
            return f"`{key}` needs a symmetric pair of plates and a ground"
        return super().why_not(key)


def _from_file(entries: Entries) -> Conductors:
    return Conductors(
        entries.shapes("plates", "plate"),
        shield=entries.shape("shield") if entries.has("shield") else None,
        ground_plane=entries.real("ground_plane") if entries.has("ground_plane") else None,
        materials=materials_in(entries),
    )


class Conductors(Domain):
    """Plates at given potentials, among dielectrics.

    Args:
        plates: Boundaries or slits. A list of boundaries in the place of one is wired together.
        shield: A boundary around them, at potential 0.
        ground_plane: Or the y of a line below them, at potential 0. With neither, they are in open
            space, and their charges add up to 0.
        materials: Relative permittivities. Later ones lie over earlier ones.
    """

    __slots__ = ()
    _kind = Kind(
        Transmission,
        {"conductors": FileForm(("plates", "shield", "ground_plane", "materials"), _from_file)},
        on_surfaces=False,
    )

    def __init__(
        self,
        plates: Sequence[Plate],
        *,
        shield: Boundary | None = None,
        ground_plane: float | None = None,
        materials: Sequence[Material] = (),
    ) -> None:
        plates, materials = check_electrodes(plates, "plates"), checked_materials(materials)
        shapes = [(k, shape) for k, plate in enumerate(plates) for shape in shapes_of(plate)]
        loops = [
            Loop(name := f"plate {k + 1}", plate_sides(shape, name), U1) for k, shape in shapes
        ]
        owners = [k for k, _ in shapes]
        if shield is not None and ground_plane is not None:
            raise GeometryError("give a shield or a ground plane, but not both")
        if shield is not None:
            outline, owners = (
                assemble([Loop("the shield", enclosure(shield, "the shield"), U0), *loops]),
                [-1, *owners],
            )
        elif ground_plane is not None:
            outline, owners = _over_ground(loops, ground_plane, materials), [-1, *owners]
        elif len(plates) < 2:
            raise GeometryError(
                "one plate in open space holds no charge; add a plate, a shield or a ground plane"
            )
        else:
            around = landmarks(materials, [loop.sides for loop in loops])
            outline, owners = assemble(loops, unbounded=True, around=around), [*owners, -1]
        voltage = unit_voltages(outline, np.array(owners)[outline.loop], len(plates))
        self._problem = Problem(
            Transmission.kind, outline, voltage, coefficient_of(materials, outline)
        )
        check_contrast(self._problem.values_in_use)


def _over_ground(loops: list[Loop], height: float, materials: list[Material]) -> Outline:
    """The half disk of the seam over the ground, with the plates in it."""
    y = as_point((0, height), "the height of the ground plane").imag
    for loop in loops:
        if (lowest := (z := loop.sides.samples.ravel())[z.imag.argmin()]).imag < y:
            raise GeometryError(
                f"{loop.name}, at {place(lowest)}, lies below the ground plane y = {y:g}"
            )
    z = np.concatenate([loop.sides.samples.ravel() for loop in loops])
    origin = complex(middle(z).real, y)
    z = np.append(z, landmarks(materials, [loop.sides for loop in loops], y))
    radius = SEAM_MARGIN * np.abs(z - origin).max()
    ends = np.array([-radius, radius])
    rim = Sides.join([Sides.lines(ends[:1], ends[1:]), arc_sides(radius, -radius, PI)])
    outline = assemble(
        [Loop("the ground plane", rim.shifted(origin), np.array([U0, SEAM])), *loops]
    )
    sides = Sides.join([rim, *(loop.sides.shifted(-origin) for loop in loops)])
    return replace(outline, origin=origin, sides=sides, unbounded=True)
