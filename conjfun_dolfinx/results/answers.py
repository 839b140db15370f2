"""The numbers that users come for, with only the digits that the bounds vouch for."""

from __future__ import annotations

import math
from collections.abc import Callable
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any, NamedTuple

import numpy as np

from ..domains.domain import Domain
from ..errors import GeometryError
from ..geometry.curves.points import place
from ..method.losses import SHARE
from ..method.result import Result
from ..problem.kind import Sort
from ..problem.quantities import Enclosure, Quantity
from ..support.arrays import Array, xy

type Rows = list[tuple[str, str]]
type Numbers = dict[str, Any]


class Table(NamedTuple):
    """A number or a matrix, to be read."""

    name: str
    unit: str
    cells: list[list[str]]

    def rows(self) -> Rows:
        """As lines of text."""
        width = max(len(cell) for row in self.cells for cell in row)
        first, *others = ("  ".join(cell.rjust(width) for cell in row) for row in self.cells)
        return [(self.name, f"{first} {self.unit}".rstrip()), *(("", line) for line in others)]


def vouched(low: float, high: float) -> str:
    """The longest numeral to which every number between the bounds rounds."""
    for digits in range(15, 0, -1):
        if (text := f"{low:#.{digits}g}") == f"{high:#.{digits}g}":
            return text.replace(".e", "e").rstrip(".")
    return f"between {low:.2g} and {high:.2g}"


def report(
    result: Result[Any], region: Any, tables: list[Table] | None = None, **given: float | None
) -> tuple[dict[str, Any], Rows]:
    """A result at full precision, and as names and values to read; matrices may go to `tables`."""
    summary, found = result.summary, list(result.quantities(**given))
    sort, numbers = result.kind.sort, dict[str, Any](kind=result.kind.name)
    numbers |= {key: getattr(summary, key) for key in ("reciprocal_error", "degree", "num_dofs")}
    rows = [("kind", result.kind.name), *_HEADS[sort](result, region, numbers, found)]
    numbers |= {one.key: np.array(one.enclosure.value).tolist() for one in found}

    scalars = {(one.label, one.unit) for one in found if np.ndim(one.enclosure.value) == 0}
    for key, enclosure, unit, label, _ in found:
        if not (np.ndim(enclosure.value) and label and (label, unit) in scalars):
            table = Table(label or key.replace("_", " "), unit, _cells(enclosure))
            if tables is not None and len(table.cells) > 1:
                tables.append(table)
            else:
                rows += table.rows()
        if (
            sort in (Sort.MODULUS, Sort.POTENTIAL)
            and key == found[0].key
            and not np.ndim(enclosure.value)
        ):
            rows.append(("bounds", _outwards(*enclosure.bounds)))
    if shares := participation(result):
        numbers["participation"] = [None if math.isnan(x) else x for x in shares.value.tolist()]
        for k, text in enumerate(_cells(shares)[0]):
            name = f"share in material {k}" if k else "share in no material"
            rows.append((name, "unknown" if "nan" in text else text))
    rows.append(("reciprocal error", f"{summary.reciprocal_error:.1e}"))
    rows += [("map error", f"{result.map_error():.1e}")] * math.isfinite(result.map_error())
    return numbers, [*rows, ("unknowns", f"{summary.num_dofs}, of degree up to {summary.degree}")]


def participation(result: Result[Any]) -> Enclosure | None:
    """Of a field with materials and its first electrode at 1, as well as its tolerance suggests."""
    if not (losses := result.losses) or len(losses.tangents) < 2:
        return None
    main = result.summary.main
    try:
        shares = losses.shares(np.eye(len(main.value))[0], max(SHARE, main.error**0.5))
    except GeometryError:  # an older file has none
        return None
    return Enclosure.around(shares.value, shares.reach + main.error * shares.value)


def numbers_in(quantities: dict[str, Enclosure]) -> dict[str, Enclosure]:
    """Single numbers: the entries of a matrix have keys such as `matrix[0][1]`."""
    found = {}
    for key, enclosure in quantities.items():
        parts = np.broadcast_arrays(*enclosure)
        for index in np.ndindex(parts[0].shape):
            name = key + "".join(f"[{k}]" for k in index)
            found[name] = Enclosure(*(float(part[index]) for part in parts))
    return found


def _cells(enclosure: Enclosure) -> list[list[str]]:
    def entry(low: float, high: float) -> str:
        if low == high:
            return f"{low:g}"
        return f"0 ± {max(-low, high):.0e}" if low <= 0 <= high else vouched(low, high)

    return list(np.vectorize(entry, [object])(*np.atleast_2d(*enclosure.bounds)).tolist())


def _outwards(low: float, high: float) -> str:
    digits = min(int(-math.log10((high - low) / high)) + 3, 17)
    ways = zip((ROUND_FLOOR, ROUND_CEILING), (low, high), strict=True)
    return f"[{', '.join(f'{Context(digits, way).create_decimal(x):g}' for way, x in ways)}]"


def _of_field(result: Result[Any], _: Any, numbers: Numbers, found: list[Quantity]) -> Rows:
    found.insert(0, Quantity("matrix", result.summary.main))
    numbers["matrix_bounds"] = np.array(result.summary.main.bounds).tolist()
    return []


def _of_modulus(result: Result[Any], region: Any, numbers: Numbers, _: Any) -> Rows:
    """The electrodes, if there are corners. A domain knows them without the tables of its map."""
    numbers["modulus"], numbers["modulus_bounds"] = (
        result.summary.main.value,
        result.summary.main.bounds,
    )
    is_domain = isinstance(region, Domain)
    corners = getattr(region, "corners", np.zeros(0)) if is_domain else _corners(result)[0]
    _note_map(result, corners, numbers)
    if not len(corners):
        return []
    z1, z2, z3, z4 = (place(z) if np.isfinite(z) else "infinity" for z in corners)
    return [("electrodes", f"{z2} to {z3}, and {z4} to {z1}")]


def _of_map(result: Result[Any], _: Any, numbers: Numbers, __: Any) -> Rows:
    """The images of the corners."""
    numbers["modulus"] = numbers["modulus_bounds"] = None
    corners, images = _corners(result)
    _note_map(result, corners, numbers)
    if circles := result.tables().image.circles:
        numbers["centers"], numbers["radii"] = xy(circles[0]).tolist(), circles[1].tolist()
        digits = max(int(-math.log10(10 * result.map_error())), 0)
        return [
            (f"circle {k}", f"{c.real:z.{digits}f}, {c.imag:z.{digits}f}, radius {r:.{digits}f}")
            for k, (c, r) in enumerate(zip(*circles, strict=True), 1)
        ]
    if not (len(corners) and np.isfinite(images).all()):
        return []
    numbers["image"] = xy(images).tolist()
    digits = max(int(-math.log10(10 * result.map_error() * max(np.abs(images)))), 0)
    texts = [f"{w.real + 0:.{digits}f}, {w.imag + 0:.{digits}f}" for w in images]
    rows = [("image" * (k == 0), text) for k, text in enumerate(texts)]
    return rows + [("warning", why) for why in [result.tables().image.no_inverse] if why]


def _of_potential(result: Result[Any], _: Any, numbers: Numbers, __: Any) -> Rows:
    numbers["map_error"] = result.map_error()
    for key, enclosure in result.summary.more.items():
        numbers |= {} if np.ndim(enclosure.value) else {f"{key}_bounds": enclosure.bounds}
    return []


def _corners(result: Result[Any]) -> tuple[Array, Array]:
    outline = (mapping := result.tables()).outline
    vertices, images = mapping.image.corners(outline)
    return outline.beyond.true_points(outline.vertices[vertices]), images


def _note_map(result: Result[Any], corners: Array, numbers: Numbers) -> None:
    numbers["map_error"] = error if math.isfinite(error := result.map_error()) else None
    if len(corners):
        numbers["corners"] = [z if np.isfinite(z).all() else None for z in xy(corners).tolist()]


# The first rows of each sort. These functions also add to its numbers and its quantities.
_HEADS: dict[Sort, Callable[[Result[Any], Any, Numbers, list[Quantity]], Rows]] = {
    Sort.MODULUS: _of_modulus,
    Sort.MAP: _of_map,
    Sort.FIELD: _of_field,
    Sort.POTENTIAL: _of_potential,
}
