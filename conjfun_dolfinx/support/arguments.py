"""Checks on the plain arguments of public calls."""

from __future__ import annotations

import difflib
import math
import os
from collections.abc import Iterable
from contextlib import suppress
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import GeometryError
from .arrays import Array

type FilePath = str | os.PathLike[str]


def positive(value: Any, name: str, below: float = math.inf, above: float = 0) -> float:
    """A finite number above 0."""
    if isinstance(value, bool) or not isinstance(value, Real) or not above < float(value) < below:
        limit = f" below {below:g}" if below < math.inf else ""
        limit += f" and above {above:g}" if above else ""
        raise GeometryError(f"{name} is {value!r:.40}; it must be a positive number{limit}")
    return float(value)


def whole(value: Any, name: str, least: int, most: int) -> int:
    """An integer within limits."""
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise GeometryError(
            f"{name} is {value!r:.40}; it must be a whole number from {least} to {most}"
        )
    return int(value)


def as_path(value: Any) -> Path:
    """The name of a file."""
    if not isinstance(value, str | os.PathLike) or "\0" in (name := os.fspath(value)) or not name:
        raise GeometryError(f"{value!r:.60} is not the name of a file")
    return Path(value)


def counted(count: int, noun: str) -> str:
    """A number with its noun, such as "1 side" or "4 sides"."""
    return f"{count} {noun}{'s' * (count != 1)}"


def hint(word: Any, known: Iterable[str]) -> str:
    """For a message about a misspelt word: the nearest right one, if any is near."""
    by_lower = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(str(word).lower()[:100], by_lower, 1)
    return f" (did you mean {by_lower[nearest[0]]!r:.60}?)" if nearest else ""


def reals(values: Any, name: str) -> Array:
    """A list of one or more finite real numbers."""
    with suppress(TypeError, ValueError):
        array = np.asarray(values)
        if (
            array.dtype.kind in "iuf"
            and array.ndim == 1
            and len(array)
            and np.isfinite(array).all()
        ):
            return array.astype(float)
    raise GeometryError(f"{name} must be a list of finite real numbers, not {values!r:.80}")
