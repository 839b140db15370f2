"""The numbers that users come for, with only the digits that the bounds vouch for."""

from __future__ import annotations

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

import numpy as np

from .conformal_map import ConformalMap
from .domains.domain import Domain
from .domains.kinds import IMAGES
from .domains.network import Derived
from .domains.quantities import Quantity
from .field import Field
from .geometry.points import place
from .support.arrays import xy


def vouched(low: float, high: float) -> str:
    """The longest numeral to which every number between the bounds rounds."""
    for digits in range(15, 0, -1):
        if (text := f"{low:#.{digits}g}") == f"{high:#.{digits}g}":
            return text.replace(".e", "e").rstrip(".")
    return f"between {low:.2g} and {high:.2g}"


type Rows = list[tuple[str, str]]


def report(
    f: ConformalMap | Field, region: Any, sheet_resistance: float | None, permittivity: float | None
) -> tuple[dict[str, Any], Rows]:
    """The results at full precision, and as names and values to read."""
    if isinstance(f, Field):
        numbers, rows = _of_field(f, sheet_resistance)
    else:
        numbers, rows = _of_map(
            f, region, IMAGES[f.kind].quantities(sheet_resistance, permittivity)
        )
    numbers |= {key: getattr(f, key) for key in ("reciprocal_error", "degree", "num_dofs")}
    return numbers, [*rows, ("unknowns", f"{f.num_dofs}, of degree up to {f.degree}")]


def _of_field(f: Field, sheet_resistance: float | None) -> tuple[dict[str, Any], Rows]:
    found = [
        Derived("matrix", "matrix", "", f._summary.matrix),
        *f._network.quantities(sheet_resistance),
    ]
    numbers = {"kind": f.kind, "matrix_bounds": np.array(f.matrix_bounds).tolist()}
    numbers |= {one.key: np.array(one.enclosure.value).tolist() for one in found}
    rows = [("kind", f.kind)]
    scalars = {(one.name, one.unit) for one in found if np.ndim(one.enclosure.value) == 0}
    for _, name, unit, (value, reach) in found:
        if np.ndim(value) and (name, unit) in scalars:
            continue
        cells = np.vectorize(_entry, [object])(np.atleast_2d(value), np.atleast_2d(reach))
        width = max(map(len, cells.flat))
        lines = ["  ".join(cell.rjust(width) for cell in row) for row in cells]
        rows += [(name, f"{lines[0]} {unit}".rstrip())] + [("", line) for line in lines[1:]]
    return numbers, [*rows, ("reciprocal error", f"{f.reciprocal_error:.1e}")]


def _entry(value: float, reach: float) -> str:
    if reach == 0:
        return f"{value:g}"
    return (
        f"0 ± {abs(value) + reach:.0e}"
        if reach >= abs(value)
        else vouched(value - reach, value + reach)
    )


def _of_map(f: ConformalMap, region: Any, found: list[Quantity]) -> tuple[dict[str, Any], Rows]:
    numbers: dict[str, Any] = {"kind": f.kind, "modulus": None, "modulus_bounds": None}
    numbers["map_error"] = f.map_error if math.isfinite(f.map_error) else None
    rows = [("kind", f.kind)]
    # A domain knows its corners without the tables of its map.
    corners, images = getattr(region, "corners", ()), np.zeros(0, complex)
    if not (found and isinstance(region, Domain)):
        vertices, images = f._mapping.canonical.corners(f._mapping.outline)
        corners = f._mapping.outline.vertices[vertices]
    if len(corners):
        numbers["corners"] = xy(np.array(corners)).tolist()
    if found and len(corners):
        z1, z2, z3, z4 = map(place, corners)
        rows.append(("electrodes", f"{z2} to {z3}, and {z4} to {z1}"))
    if found:
        numbers |= {"modulus": f.modulus, "modulus_bounds": f.modulus_bounds}
        numbers |= {answer.key: answer.of(f.modulus) for answer in found}
        rows += _quantities(f, found)
    elif np.isfinite(images).all():
        numbers["image"], digits = (
            xy(images).tolist(),
            int(-math.log10(10 * f.map_error * max(np.abs(images)))),
        )
        rows += [
            (
                "image" * (k == 0),
                f"{w.real + 0:.{max(digits, 0)}f}, {w.imag + 0:.{max(digits, 0)}f}",
            )
            for k, w in enumerate(images)
        ]
        rows += [("warning", why) for why in [f._mapping.canonical.no_inverse] if why]
    rows.append(("reciprocal error", f"{f.reciprocal_error:.1e}"))
    return numbers, rows + [("map error", f"{f.map_error:.1e}")] * math.isfinite(f.map_error)


def _quantities(f: ConformalMap, found: list[Quantity]) -> Rows:
    rows = []
    for answer in found:
        low, high = sorted(map(answer.of, f.modulus_bounds))
        value = vouched(low * (1 - answer.doubt), high * (1 + answer.doubt))
        rows.append((answer.name, f"{value} {answer.unit}".rstrip()))
    low, high = f.modulus_bounds
    digits = min(int(-math.log10((high - low) / high)) + 3, 17)
    outwards = zip((ROUND_FLOOR, ROUND_CEILING), (low, high), strict=True)
    bounds = ", ".join(f"{Context(digits, way).create_decimal(x):g}" for way, x in outwards)
    rows.insert(1, ("bounds", f"[{bounds}]"))
    return rows
