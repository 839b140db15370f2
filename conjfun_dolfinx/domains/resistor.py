"""A resistive sheet between contacts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import GeometryError
from ..geometry.boundary import Boundary
from ..geometry.cutouts import INSULATED, Cutout, cut_out
from ..geometry.marks import cut_at
from ..geometry.outline import HOLE
from ..geometry.pieces import Piece
from ..geometry.points import Point, as_points, place
from ..geometry.sides import Sides
from ..support.arrays import Array
from .domain import (
    Domain,
    Entries,
    FileForm,
    Kind,
    Plate,
    enclosure,
    hole_loops,
    plate_sides,
    shapes_of,
)
from .materials import Material, check_contrast, checked_materials, coefficient_of, materials_in
from .network import Derived, Enclosure, Network, check_electrodes, unit_voltages
from .problem import Problem


class Sheet(Network):
    """Conductances in units of one square."""

    kind = "resistor"
    materials = ("sheet_resistance",)

    def quantities(self, sheet_resistance: float | None = None) -> list[Derived]:
        count = len(self.matrix.value)
        between = Enclosure(np.zeros((count, count)), np.zeros((count, count)))
        for ground in range(count):  # the others float, so each is a diagonal entry of an inverse
            others = np.flatnonzero(np.arange(count) != ground)
            inverse = Enclosure(*(a[np.ix_(others, others)] for a in self.matrix)).inverse(False)
            for whole, part in zip(between, inverse, strict=True):
                whole[ground, others] = part.diagonal()
        between = Enclosure(*((a + a.T) / 2 for a in between))
        tables = {"_between": between}
        if count == 2:
            tables[""] = Enclosure(*(float(a[0, 1]) for a in between))
        found = [
            Derived(f"squares{end}", "resistance", "squares", table)
            for end, table in tables.items()
        ]
        for end, table in tables.items() if sheet_resistance else ():
            found.append(
                Derived(f"resistance{end}", "resistance", "ohm", table.times(sheet_resistance or 1))
            )
        return found

    def why_not(self, key: str) -> str:
        if key == "squares":
            return "`squares` needs two contacts; `squares_between` has it for each pair"
        return super().why_not(key)


def _from_file(entries: Entries) -> Resistor:
    def contact(table: Entries) -> Any:
        return table.points("between", 2) if table.has("between") else table.shape("shape")

    return Resistor(
        entries.shape("boundary"),
        entries.each("contacts", "contact", contact, "between"),
        holes=entries.shapes("holes", "hole"),
        materials=materials_in(entries),
    )


class Resistor(Domain):
    """A sheet with contacts, and insulated elsewhere.

    Args:
        boundary: The closed curve around it.
        contacts: Each is a pair of points, for the boundary between them counter-clockwise; or a
            plate, such as a via or a pad, which may stick out; or a list of boundaries.
        holes: Insulating holes, each a closed curve or a slit.
        materials: Relative conductivities. Later ones lie over earlier ones.
    """

    __slots__ = ()
    _kind = Kind(
        Sheet, {"resistor": FileForm(("boundary", "contacts", "holes", "materials"), _from_file)}
    )

    def __init__(
        self,
        boundary: Boundary,
        contacts: Sequence[tuple[Point, Point] | Plate],
        *,
        holes: Sequence[Plate] = (),
        materials: Sequence[Material] = (),
    ) -> None:
        contacts, materials = check_electrodes(contacts, "contacts"), checked_materials(materials)
        if len(contacts) < 2:
            raise GeometryError("a resistor needs at least two contacts")
        stretches = {k: contact for k, contact in enumerate(contacts) if not _is_plate(contact)}
        sheet, on_rim = _with_stretches(enclosure(boundary, "the boundary"), stretches)
        plates = [(hole.name, hole.sides, INSULATED) for hole in hole_loops(holes, HOLE)]
        for k in sorted(set(range(len(contacts))) - set(stretches)):
            name = f"contact {k + 1}"
            plates += [(name, plate_sides(shape, name), k) for shape in shapes_of(contacts[k])]
        cut = cut_out(sheet, on_rim, [Cutout(*plate, place(plate[1].heads[0])) for plate in plates])
        voltage = unit_voltages(cut.outline, cut.electrode, len(contacts))
        coefficient = coefficient_of(materials, cut.outline)
        self._problem = Problem(Sheet.kind, cut.outline, voltage, coefficient, cut=cut)
        check_contrast(self._problem.values_in_use)


def _is_plate(contact: Any) -> bool:
    parts = contact if isinstance(contact, list | tuple) else [contact]
    return any(isinstance(part, Boundary | Piece) for part in parts)


def _with_stretches(sides: Sides, stretches: dict[int, Any]) -> tuple[Sides, Array]:
    """The loop cut at the ends of some contacts, and the contact of each of its sides."""
    names, points = [], []
    for k, contact in stretches.items():
        if len(ends := as_points(contact, f"end of contact {k + 1}, number")) != 2:
            raise GeometryError(
                f"contact {k + 1} has {len(ends)} points; give its two ends, or a plate"
            )
        names += [f"the start of contact {k + 1}", f"the end of contact {k + 1}"]
        points += list(ends)
    sides, starts = cut_at(sides, np.array(points), names)
    owner = np.full(len(sides), INSULATED)
    for k, (first, after) in zip(stretches, starts.reshape(-1, 2), strict=True):
        own = (first + np.arange((after - first) % len(sides))) % len(sides)
        if not len(own):
            raise GeometryError(f"contact {k + 1} starts and ends at {place(sides.heads[first])}")
        for side in own[owner[own] != INSULATED][:1]:
            raise GeometryError(
                f"contacts {owner[side] + 1} and {k + 1} touch or overlap at "
                f"{place(sides.heads[side])}; "
                "each runs counter-clockwise from its first point to its second"
            )
        owner[own] = k
    return sides, owner
