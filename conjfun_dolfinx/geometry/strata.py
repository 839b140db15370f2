"""Layers of material, and how a mode of the field passes through them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..support.arrays import Array


class Stratum(NamedTuple):
    """A horizontal layer of material."""

    bottom: float
    top: float
    value: float


def faces_of(strata: Sequence[Stratum]) -> list[float]:
    """The heights at which layers begin and end."""
    return [y for stratum in strata for y in stratum[:2] if np.isfinite(y)]


def pruefer_angle(rate: Any, start: Any, widths: Array, values: Array) -> Any:
    """The phase θ of φ = ρ sin θ, with (εφ')' + rate² εφ = 0, after layers (..., layers).

    It grows evenly in each layer, and tan θ / ε is continuous between them. So it rises steadily
    with the rate.
    """
    angle = start + rate * widths[..., 0]
    for k in range(1, widths.shape[-1]):
        turns = np.pi * np.round(angle / np.pi)
        angle = turns + np.arctan(values[..., k] / values[..., k - 1] * np.tan(angle - turns))
        angle = angle + rate * widths[..., k]
    return angle
