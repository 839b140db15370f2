"""Arcs of the boundary as users give them: each from its start to its end, counter-clockwise."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import GeometryError
from ..geometry.curves.points import Vertex, as_vertices, place
from ..geometry.curves.polyline import flatten, nearest
from ..geometry.curves.sides import Sides
from ..geometry.marks import cut_at, same_point, sides_between
from ..geometry.outline import Loop
from ..support.arrays import Array

SHORT = 1e-4  # of the size


def checked_arcs(arcs: Any) -> list[Vertex]:
    """The starts and the ends in a user's list."""
    if not np.iterable(arcs):
        raise GeometryError(f"`arcs` must be a list of pairs of points, not {arcs!r:.80}")
    ends = [as_vertices(arc, f"end of arc {k}, number") for k, arc in enumerate(arcs, 1)]
    for k, pair in enumerate(ends, 1):
        if len(pair) != 2:
            raise GeometryError(f"arc {k} has {len(pair)} points; give its start and its end")
    return [z for pair in ends for z in pair]


def cut_at_arcs(sides: Sides, arcs: Array, chosen: Array, tol: float) -> tuple[Sides, Array]:
    """The loop cut at the ends of some arcs, and the side that starts at each end."""
    names = [f"the {end} of arc {k + 1}" for k in chosen for end in ("start", "end")]
    rounding = same_point(sides)
    sides, starts = cut_at(sides, arcs[chosen].ravel(), names)
    found = sides.heads[starts].reshape(-1, 2)
    chord, moved = np.abs(np.diff(arcs[chosen])[:, 0]), np.abs(found - arcs[chosen]).max(axis=1)
    is_lost = (found[:, 0] == found[:, 1]) & (chord > rounding)
    # An end that was moved to a vertex matters on a short arc alone.
    is_lost |= (
        (rounding < chord) & (chord < SHORT * sides.extent) & (moved > rounding + tol * chord)
    )
    for k in np.flatnonzero(is_lost)[:1]:
        raise GeometryError(
            f"the ends of arc {chosen[k] + 1}, at {place(found[k, 0])}, are only "
            f"{chord[k]:.2g} apart, which is too little for a boundary of this size"
        )
    return sides, starts


def on_arcs(
    loops: Sequence[Loop], arcs: Array, tol: float, is_bounded: bool = True
) -> tuple[list[Loop], Array]:
    """The loops cut at the ends of the arcs, and whether each side (arcs, sides) is on each."""
    lines = [flatten(loop.sides, 0.3) for loop in loops]
    owner = np.array(
        [np.argmin([nearest(line, arc[0], 0)[0][2] for line in lines]) for arc in arcs]
    )
    cut, is_on = [], []
    for number, loop in enumerate(loops):
        sides, starts = cut_at_arcs(loop.sides, arcs, own := np.flatnonzero(owner == number), tol)
        cut.append(replace(loop, sides=sides))
        is_on.append(np.zeros((len(arcs), len(sides)), bool))
        for k, ends in zip(own, starts.reshape(-1, 2), strict=True):
            first, after = ends if is_bounded and not number else ends[::-1]  # holes run clockwise
            is_on[-1][k] = sides_between(first, after, len(sides))
    return cut, np.hstack(is_on)
