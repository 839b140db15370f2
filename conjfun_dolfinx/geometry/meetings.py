"""Where exact curves end on, cross or touch each other."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..errors import GeometryError
from ..support.arrays import Array, cross
from ..support.limits import BOUNDARY_EDGES
from .points import place
from .polyline import Polyline, feet, flatten
from .sides import Sides

type Cuts = tuple[Array, Array]  # sides and their t

BEND = 0.1  # radians in one chord, so that two edges have at most a few points in common
SAMPLES = 5  # on an edge
ROOT_STEPS = 40
TOUCH_APART = 1e-5  # of the size: a tangency is placed only about this well beside a vertex
CURVED_COST = 8  # of a pair of edges, against that of a straight pair
MOST_VISITS = 3e6
BATCH = 256  # edges, after each of which the meetings are counted


def ends_on_sides(sides: Sides, close: float) -> Cuts:
    """The points inside sides at which a side ends."""
    line, ends = flatten(sides, BEND), np.unique(np.append(sides.heads, sides.tails))
    # A search meets every end in the box around each edge.
    boxes = np.abs(line.chord.real * line.chord.imag).sum() / sides.extent**2
    if boxes * len(ends) > MOST_VISITS:
        raise _scribble(line, line.length.argmax())
    edge, end, _ = line.around(np.arange(len(line)), line.sag + close, ends.astype(complex))
    side, z = line.side[edge], ends[end]
    inside = _clear_of_ends(sides, side, z, close)
    edge, side, z = edge[inside], side[inside], z[inside]
    t = feet(sides, side, line.guess(edge, z.astype(complex)), z)
    on_side = np.abs(sides.at(side, t) - z) <= close
    return _distinct(sides, side[on_side], t[on_side], close)


def crossings(sides: Sides, close: float) -> Cuts:
    """The points inside sides at which they cross or touch. No two may share a stretch."""
    line, found, count = flatten(sides, BEND), [], 0
    for first in range(0, len(line), BATCH):
        i, j = line.close_pairs(slice(first, first + BATCH), close)
        once = (line.side[i] != line.side[j]) & (line.sag[i] + 1j * i > line.sag[j] + 1j * j)
        i, j = i[once], j[once]
        curved = line.curved[i] | line.curved[j]
        if (count := count + len(i) + CURVED_COST * curved.sum()) > 4 * BOUNDARY_EDGES:
            raise _scribble(line, first)
        found += _of_lines(line, i[~curved], j[~curved])
        found += _of_curves(line, i[curved], j[curved], close)
    side, t = (np.concatenate(column) for column in zip(*found, strict=True))
    return _distinct(sides, side, t, close)


def _scribble(line: Polyline, edge: Any) -> GeometryError:
    return GeometryError(
        f"the curves cross too often to be sorted out, as near {place(line.midpoints[edge])}; "
        "choose a layer that holds only the shape"
    )


def _clear_of_ends(sides: Sides, side: Array, z: Array, distance: float) -> Array:
    return np.minimum(np.abs(sides.heads[side] - z), np.abs(sides.tails[side] - z)) > distance


def _distinct(sides: Sides, side: Array, t: Array, close: float) -> Cuts:
    order = np.lexsort((t, side))
    side, t = side[order], t[order]
    z, keep = sides.at(side, t), np.ones(len(t), bool)
    keep[1:] = (np.diff(side) > 0) | (np.abs(np.diff(z)) > close)
    keep &= _clear_of_ends(sides, side, z, close)
    return side[keep], t[keep]


def _of_lines(line: Polyline, i: Array, j: Array) -> list[Cuts]:
    (a, b), (c, d) = line.exact_ends[i].T, line.exact_ends[j].T
    with np.errstate(all="ignore"):
        s, t = (cross(c - a, way) / cross(b - a, d - c) for way in (d - c, b - a))
    # Sides with an end in common meet only there, though rounding may say otherwise.
    apart = (a != c) & (a != d) & (b != c) & (b != d)
    meet = apart & (s > 0) & (s < 1) & (t > 0) & (t < 1)
    return [(line.side[k][meet], at[meet].astype(float)) for k, at in ((i, s), (j, t))]


def _of_curves(line: Polyline, i: Array, j: Array, close: float) -> list[Cuts]:
    """Follow the signed distance from the edges i to the sides of the edges j.

    It is monotone between its extrema. One that is about 0 is a tangency, and a change of sign
    between two of them is a crossing.
    """
    sides = line.sides

    def compare(pair: Array, t: Array) -> tuple[Array, Array, Array, Array]:
        """The signed distance, the sine of the angle, the plain distance and the foot."""
        own, other = line.side[i[pair]], line.side[j[pair]]
        z = sides.at(own, t)
        foot = feet(sides, other, line.guess(j[pair], z.astype(complex)), z)
        way = (z - sides.at(other, foot)).astype(complex)
        along, heading = (
            np.exp(1j * np.angle(sides.velocity(*at))) for at in ((other, foot), (own, t))
        )
        return cross(along, way), cross(along, heading), np.abs(way), foot

    def zeros(pair: Array, t: Array, values: Array, which: int) -> tuple[Array, Array]:
        k = np.flatnonzero((np.diff(pair) == 0) & (np.sign(values[:-1]) * np.sign(values[1:]) < 0))
        ends = t[k], t[k + 1], values[k], values[k + 1]
        return pair[k], _root(lambda at: compare(pair[k], at)[which], *ends)

    pair = np.repeat(np.arange(len(i)), SAMPLES)
    t = np.linspace(line.t[i, 0], line.t[i, 1], SAMPLES, axis=1).ravel()
    flat_pair, flat_t = zeros(pair, t, compare(pair, t)[1], 1)
    pair, t = np.append(pair, flat_pair), np.append(t, flat_t)
    order = np.lexsort((t, pair))
    pair, t = pair[order], t[order]
    signed, sine, distance, _ = compare(pair, t)
    on_it = distance <= close
    crossing_pair, crossing_t = zeros(pair, t, np.where(on_it, 0, signed), 0)

    # Of the samples that are on the other curve, only the flattest of a tangency counts.
    is_flat = np.abs(sine) < 1e-12
    z = sides.at(line.side[i[pair]], t)
    clear = [
        _clear_of_ends(sides, line.side[k[pair]], z, TOUCH_APART * sides.extent) for k in (i, j)
    ]
    hit = on_it & np.where(is_flat, clear[0] & clear[1], np.abs(sine) > 1e-3)
    pair, t = np.append(crossing_pair, pair[hit]), np.append(crossing_t, t[hit])
    *_, distance, foot = compare(pair, t)
    meet = distance <= close
    return [(line.side[i[pair]][meet], t[meet]), (line.side[j[pair]][meet], foot[meet])]


def _root(function: Callable[[Array], Array], a: Array, b: Array, fa: Array, fb: Array) -> Array:
    """The Illinois method, on many brackets at once."""
    for _ in range(ROOT_STEPS):
        if not ((np.abs(b - a) > 2e-16) & (fb != 0)).any():
            break
        c = b - fb * (b - a) / np.where(fb != fa, fb - fa, 1)
        fc = function(c)
        crossed = fc * fb < 0
        a, fa, b, fb = np.where(crossed, b, a), np.where(crossed, fb, fa / 2), c, fc
    return b
