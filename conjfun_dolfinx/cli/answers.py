"""The numbers that users come for, with only the digits that the bounds vouch for."""

from __future__ import annotations

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

from ..conformal_map import ConformalMap
from ..domains.quantities import Quantity
from ..geometry.points import place


def vouched(low: float, high: float) -> str:
    """The longest numeral to which every number between the bounds rounds."""
    for digits in range(15, 0, -1):
        if (text := f"{low:#.{digits}g}") == f"{high:#.{digits}g}":
            return text.replace(".e", "e").rstrip(".")
    return f"between {low:.2g} and {high:.2g}"


def as_json(f: ConformalMap, found: list[Quantity], corners: list[complex]) -> dict[str, Any]:
    """The results at full precision."""
    keys = "kind", "modulus", "modulus_bounds", "reciprocal_error", "degree", "num_dofs"
    result = {key: getattr(f, key) for key in keys}
    result["map_error"] = f.map_error if math.isfinite(f.map_error) else None
    result |= {answer.key: answer.of(f.modulus) for answer in found}
    return result | ({"corners": [[z.real, z.imag] for z in corners]} if corners else {})


def as_text(
    f: ConformalMap, found: list[Quantity], corners: list[complex]
) -> list[tuple[str, str]]:
    """The results as names and values."""
    rows = [("kind", f.kind)]
    if corners:
        z1, z2, z3, z4 = map(place, corners)
        rows.append(("electrodes", f"{z2} to {z3}, and {z4} to {z1}"))
    for answer in found:
        low, high = sorted(map(answer.of, f.modulus_bounds))
        value = vouched(low * (1 - answer.doubt), high * (1 + answer.doubt))
        rows.append((answer.name, f"{value} {answer.unit}".rstrip()))
    low, high = f.modulus_bounds
    digits = min(int(-math.log10((high - low) / high)) + 3, 17)
    outwards = zip((ROUND_FLOOR, ROUND_CEILING), (low, high), strict=True)
    bounds = ", ".join(f"{Context(digits, way).create_decimal(x):g}" for way, x in outwards)
    rows.insert(len(rows) - len(found) + 1, ("bounds", f"[{bounds}]"))
    rows.append(("reciprocal error", f"{f.reciprocal_error:.1e}"))
    rows += [("map error", f"{f.map_error:.1e}")] * math.isfinite(f.map_error)
    return [*rows, ("unknowns", f"{f.num_dofs}, of degree up to {f.degree}")]
