"""Electrodes as users list them."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..errors import GeometryError
from ..geometry.outline import Outline
from ..support.arrays import Array
from ..support.limits import ELECTRODES


def check_electrodes(given: Any, name: str) -> list[Any]:
    """A user's list of electrodes, which must not be too long."""
    if isinstance(given, str) or not np.iterable(given):
        raise GeometryError(f"`{name}` must be a list, not {given!r:.80}")
    if not 0 < len(given := list(given)) <= ELECTRODES:
        raise GeometryError(f"there are {len(given)} {name}; the limit is from 1 to {ELECTRODES}")
    return list(given)


def unit_voltages(outline: Outline, electrode: Array, count: int) -> Array:
    """Each electrode at 1 with the others at 0, given the electrode of each side or -1."""
    if (stretches := len(np.unique(outline.stretch[electrode >= 0]))) > 2 * ELECTRODES:
        raise GeometryError(
            f"the electrodes have {stretches} separate stretches; the limit is {2 * ELECTRODES}"
        )
    return (electrode == np.arange(count)[:, None]).astype(float)
