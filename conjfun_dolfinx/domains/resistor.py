"""A resistive sheet between contacts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

import numpy as np

from ..errors import GeometryError
from ..geometry.beyond import FIELD_DECAY
from ..geometry.curves.boundary import Boundary
from ..geometry.curves.pieces import Piece
from ..geometry.curves.points import Vertex, as_vertices, place
from ..geometry.curves.sides import Sides
from ..geometry.cutouts import INSULATED, Cutout, Roles, cut_out
from ..geometry.marks import cut_at, same_point, sides_between
from ..geometry.outline import HOLE, U1, V0, Loop
from ..problem.kind import Kind, Sort
from ..problem.problem import Problem
from ..problem.quantities import Enclosure, Findings, Quantity, resistances
from ..support.arrays import Array
from .domain import (
    Entries,
    FileForm,
    Plate,
    WithElectrodes,
    hole_loops,
    plate_sides,
    shapes_of,
)
from .electrodes import check_electrodes, unit_voltages
from .materials import (
    Material,
    check_contrast,
    checked_materials,
    coefficient_of,
    materials_in,
    spread_of,
)
from .rims import Rim, rim_of


def _quantities(found: Findings) -> Iterator[Quantity]:
    """The matrix holds conductances in units of one square."""
    count = len(found.main.value)
    value, reach = np.zeros((2, count, count))
    for ground in range(count):  # the others float, so each is a diagonal entry of an inverse
        others = np.flatnonzero(np.arange(count) != ground)
        inverse = found.main.part(np.ix_(others, others)).inverse()
        value[ground, others], reach[ground, others] = (
            np.diag(inverse.value),
            np.diag(inverse.reach),
        )
    between = Enclosure.around((value + value.T) / 2, (reach + reach.T) / 2)
    yield from resistances(between.times, found, "_between")
    if count == 2:
        yield from resistances(Enclosure(*map(float, between.part((0, 1)))).times, found)


def _from_file(entries: Entries) -> Resistor:
    def contact(table: Entries) -> Any:
        return table.points("between", 2) if table.has("between") else table.shape("shape")

    return Resistor(
        entries.shape("boundary"),
        entries.each("contacts", "contact", contact, "between"),
        holes=entries.shapes("holes", "hole"),
        materials=materials_in(entries),
    )


class Resistor(WithElectrodes):
    """A sheet with contacts, and insulated elsewhere.

    Args:
        boundary: The closed curve around it.
        contacts: Each is a pair of points, for the boundary between them counter-clockwise. Equal
            points mean all of it. Or it is a plate, such as a via or a pad, which may stick out.
            A list of boundaries is wired together.
        holes: Insulating holes, each a closed curve or a slit.
        materials: Relative conductivities. Later ones lie over earlier ones.

    >>> cf.solve(cf.Resistor(cf.polygon([0, 1, 1 + 3j, 3j]), [(3j, 0), (1, 1 + 3j)])).squares
    0.333333333...
    """

    __slots__ = ()
    _kind = Kind(
        "resistor",
        Sort.FIELD,
        quantities=_quantities,
        constants=("sheet_resistance",),
        needs={"squares": "two contacts; `squares_between` has it for each pair"},
    )
    _files: ClassVar = {
        "resistor": FileForm(("boundary", "contacts", "holes", "materials"), _from_file)
    }

    def __init__(
        self,
        boundary: Boundary,
        contacts: Sequence[tuple[Vertex, Vertex] | Plate],
        *,
        holes: Sequence[Plate] = (),
        materials: Sequence[Material] = (),
    ) -> None:
        contacts, materials = check_electrodes(contacts, "contacts"), checked_materials(materials)
        if len(contacts) < 2:
            raise GeometryError("a resistor needs at least two contacts")
        stretches = {k: contact for k, contact in enumerate(contacts) if not _is_plate(contact)}
        plates = [(hole.name, hole.sides, INSULATED) for hole in hole_loops(holes, HOLE)]
        for k in sorted(set(range(len(contacts))) - set(stretches)):
            name = f"contact {k + 1}"
            plates += [(name, plate_sides(shape, name), k) for shape in shapes_of(contacts[k])]
        ends = _ends_of(stretches)
        inside = [Loop(name, sides, HOLE) for name, sides, _ in plates]
        points, strata = spread_of(materials)
        rim = rim_of(
            boundary,
            inside,
            ends,
            "end of a contact",
            points=points,
            strata=strata,
            decay=FIELD_DECAY,
        )
        sheet, on_rim = _with_stretches(rim, list(stretches), ends)
        cutouts = [Cutout(*plate, place(plate[1].heads[0])) for plate in plates]
        names = [f"contact {k + 1}" for k in range(len(contacts))]
        cut = cut_out(sheet, on_rim, cutouts, Roles(names, [U1] * len(names) + [V0]), rim.beyond)
        voltage = unit_voltages(cut.outline, cut.electrode, len(contacts))
        coefficient = coefficient_of(materials, cut.outline)
        self._problem = Problem(self._kind, cut.outline, voltage, coefficient, cut=cut)
        check_contrast(self._problem.values_in_use)


def _is_plate(contact: Any) -> bool:
    if isinstance(contact, list | tuple):
        return any(map(_is_plate, contact))
    return isinstance(contact, Boundary | Piece) or hasattr(contact, "geom_type")


def _ends_of(stretches: dict[int, Any]) -> list[Vertex]:
    found = []
    for k, contact in stretches.items():
        if len(ends := as_vertices(contact, f"end of contact {k + 1}, number")) != 2:
            raise GeometryError(
                f"contact {k + 1} has {len(ends)} points; give its two ends, or a plate"
            )
        found += ends
    return found


def _with_stretches(rim: Rim, stretches: list[int], ends: list[Vertex]) -> tuple[Sides, Array]:
    """The loop cut at the ends of some contacts, and the contact of each of its sides."""
    for k, z in enumerate(rim.marks):
        if z in rim.beyond.vertices and (j := list(rim.marks).index(z)) // 2 != k // 2:
            raise GeometryError(
                f"contacts {stretches[j // 2] + 1} and {stretches[k // 2] + 1} both reach "
                f"{place(ends[k])}, so the current between them is infinite"
            )
    names = [f"the {end} of contact {k + 1}" for k in stretches for end in ("start", "end")]
    sides, starts = cut_at(rim.sides, rim.marks, names)
    owner, rounding = np.full(len(sides), INSULATED), same_point(sides)
    pairs = starts.reshape(-1, 2), rim.marks.reshape(-1, 2)
    for k, (first, after), (start, end) in zip(stretches, *pairs, strict=True):
        if first == after and abs(start - end) > rounding:
            raise GeometryError(
                f"the ends of contact {k + 1}, at {place(start)}, are only {abs(start - end):.2g} "
                "apart, which is too little for a sheet of this size; equal ends mean the whole rim"
            )
        own = np.flatnonzero(sides_between(first, after, len(sides)))
        for side in own[owner[own] != INSULATED][:1]:
            raise GeometryError(
                f"contacts {owner[side] + 1} and {k + 1} touch or overlap at "
                f"{place(sides.heads[side])}; "
                "each runs counter-clockwise from its first point to its second"
            )
        owner[own] = k
    return sides, owner
