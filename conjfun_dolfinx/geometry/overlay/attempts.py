"""How far to weld: as far as typing errors reach, unless that would change what the shape is."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...errors import GeometryError
from ...support.arrays import EPS, Array, group_max
from ...support.limits import TYPED
from ..curves.meetings import Scribble
from ..curves.sides import Sides
from .overlay import Overlay

STEP = 16  # between the distances that are tried
LAST_RESORT = 4  # times the finest distance, for curves that are just that far apart
SPECK = 20  # no curve may be smaller than so many times the distance
CROWD = 50  # so many sides may be shorter than the distance
ROUNDINGS = 16  # of its coordinates, by which a computed point may miss the curve that it is on


class Reach(NamedTuple):
    """The distances of one attempt."""

    weld: float
    touch: float  # the finest that the shape can tell from 0

    @property
    def is_finest(self) -> bool:
        """Whether no later attempt could weld less."""
        return self.weld <= LAST_RESORT * self.touch


def first_that_holds[T](
    attempt: Callable[[Reach], T], parts: Sequence[Sides], size: float, touch: float, limit: float
) -> T:
    """Try ever shorter distances below a limit, until an attempt raises no `GeometryError`."""
    lengths = np.sort(np.concatenate([part.lengths for part in parts]))
    weld = min(TYPED * size, limit, min(part.extent for part in parts) / SPECK)
    weld = min(weld, lengths[CROWD] if len(lengths) > CROWD else weld)
    while weld > LAST_RESORT * touch:
        try:
            return attempt(Reach(weld, touch))
        except Scribble:
            raise
        except GeometryError:
            weld /= STEP
    try:
        return attempt(Reach(touch, touch))
    except GeometryError as error:
        try:
            return attempt(Reach(LAST_RESORT * touch, touch))
        except GeometryError:
            raise error from None


def rounding_of(overlay: Overlay, origin: complex, touch: float) -> Array:
    """The width up to which the curves along each half-edge are one curve, but for rounding."""
    edges = overlay.edges
    largest = group_max(edges.side, np.abs(edges.samples).max(axis=1), np.zeros(len(edges)))
    width = ROUNDINGS * EPS * (largest + abs(origin)) + np.minimum(4 * edges.error, touch / 1000)
    return np.append(width, width[::-1])
