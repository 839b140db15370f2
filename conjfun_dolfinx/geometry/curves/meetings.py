"""Where exact curves end on, cross or touch each other."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...errors import GeometryError
from ...support.arrays import EPS, Array, cross
from ...support.limits import BOUNDARY_EDGES
from .points import place
from .polyline import Polyline, feet, flatten
from .sides import Sides

type Cuts = tuple[Array, Array]  # sides and their t

BEND = 0.1  # radians in one chord, so that two edges have at most a few points in common
SAMPLES = 5  # on an edge
ROOT_STEPS = 40
CURVED_COST = 8  # of a pair of edges, against that of a straight pair
MOST_VISITS = 3e6
BATCH = 256  # edges, after each of which the meetings are counted


class Scribble(GeometryError):
    """Curves meet too often, whatever is welded."""


def ends_on_sides(sides: Sides, close: float) -> Cuts:
    """The points inside sides that are within `close` of the end of a side."""
    line, ends = flatten(sides, BEND), np.unique(np.append(sides.heads, sides.tails))
    # A search meets every end in the box around each edge.
    boxes = np.abs(line.chord.real * line.chord.imag).sum() / sides.extent**2
    if boxes * len(ends) > MOST_VISITS:
        raise _scribble(line, line.length.argmax())
    edge, end, _ = line.around(np.arange(len(line)), line.sag + close, ends.astype(complex))
    side, z = line.side[edge], ends[end]
    inside = np.minimum(np.abs(sides.heads[side] - z), np.abs(sides.tails[side] - z)) > close
    edge, side, z = edge[inside], side[inside], z[inside]
    t = feet(sides, side, line.guess(edge, z.astype(complex)), z)
    on_side = np.abs(sides.at(side, t) - z) <= close
    return side[on_side], t[on_side]


def crossings(sides: Sides, touch: float) -> Cuts:
    """The points at which sides cross, or pass within `touch`. No two may share a stretch."""
    line, found, count = flatten(sides, BEND), [], 0
    for first in range(0, len(line), BATCH):
        i, j = line.close_pairs(slice(first, first + BATCH), touch)
        once = (line.side[i] != line.side[j]) & (line.sag[i] + 1j * i > line.sag[j] + 1j * j)
        i, j = i[once], j[once]
        curved = line.curved[i] | line.curved[j]
        if (count := count + len(i) + CURVED_COST * curved.sum()) > 4 * BOUNDARY_EDGES:
            raise _scribble(line, first)
        found += _of_lines(line, i[~curved], j[~curved])
        if curved.any():
            found += _of_curves(line, i[curved], j[curved], touch)
    side, t = (np.concatenate(column) for column in zip(*found, strict=True))
    return side, t


def _scribble(line: Polyline, edge: Any) -> Scribble:
    return Scribble(
        f"the curves cross too often to be sorted out, as near {place(line.midpoints[edge])}; "
        "choose a layer that holds only the shape"
    )


def _of_lines(line: Polyline, i: Array, j: Array) -> list[Cuts]:
    (a, b), (c, d) = line.exact_ends[i].T, line.exact_ends[j].T
    with np.errstate(all="ignore"):
        s, t = (cross(c - a, way) / cross(b - a, d - c) for way in (d - c, b - a))
    # Sides with an end in common meet only there, though rounding may say otherwise.
    apart = (a != c) & (a != d) & (b != c) & (b != d)
    meet = apart & (s > 0) & (s < 1) & (t > 0) & (t < 1)
    return [(line.side[k][meet], at[meet].astype(float)) for k, at in ((i, s), (j, t))]


class _Gaps(NamedTuple):
    """From points of one curve to their feet on another."""

    signed: Array
    sine: Array  # of the angle between the curves
    distance: Array  # larger than the signed one where the foot is an end
    foot: Array


def _gaps(line: Polyline, edge: Array, t: Array, other: Array) -> _Gaps:
    """From the points t on some edges to the sides of the edges `other`."""
    sides, own = line.sides, line.side[edge]
    z = sides.at(own, t)
    foot = feet(sides, line.side[other], line.guess(other, z.astype(complex)), z)
    way = (z - sides.at(line.side[other], foot)).astype(complex)
    along, heading = (
        np.exp(1j * np.angle(sides.velocity(*at))) for at in ((line.side[other], foot), (own, t))
    )
    return _Gaps(cross(along, way), cross(along, heading), np.abs(way), foot)


def _of_curves(line: Polyline, i: Array, j: Array, touch: float) -> list[Cuts]:
    """Follow the signed distance from the edges i to the sides of the edges j.

    It is monotone between its extrema. One that is about 0 is a tangency, and a change of sign
    between two of them is a crossing.
    """

    def zeros(pair: Array, t: Array, values: Array, name: str) -> tuple[Array, Array]:
        k = np.flatnonzero((np.diff(pair) == 0) & (np.sign(values[:-1]) * np.sign(values[1:]) < 0))
        own, other, ends = i[pair[k]], j[pair[k]], (t[k], t[k + 1], values[k], values[k + 1])
        return pair[k], _root(lambda at: getattr(_gaps(line, own, at, other), name), *ends)

    pair = np.repeat(np.arange(len(i)), SAMPLES)
    t = np.linspace(line.t[i, 0], line.t[i, 1], SAMPLES, axis=1).ravel()
    flat_pair, flat_t = zeros(pair, t, _gaps(line, i[pair], t, j[pair]).sine, "sine")
    pair, t = np.append(pair, flat_pair), np.append(t, flat_t)
    order = np.lexsort((t, pair))
    pair, t, is_extremum = pair[order], t[order], order >= SAMPLES * len(i)
    gaps = _gaps(line, i[pair], t, j[pair])

    # Within the curves' own error the sign means nothing, so such a point is itself the meeting.
    errors = line.sides.error[line.side[i]] + line.sides.error[line.side[j]]
    on_it = gaps.distance <= np.minimum(4 * errors + 16 * EPS * line.sides.extent, touch)[pair]
    crossing_pair, crossing_t = zeros(pair, t, np.where(on_it, 0, gaps.signed), "signed")
    hit = on_it | is_extremum | (np.abs(gaps.sine) < 16 * EPS)
    pair, t = np.append(crossing_pair, pair[hit]), np.append(crossing_t, t[hit])
    gaps = _gaps(line, i[pair], t, j[pair])
    meet = (gaps.distance <= touch) & ~_runs_into_end(line, i[pair], t, j[pair], gaps, touch)
    return [(line.side[i[pair]][meet], t[meet]), (line.side[j[pair]][meet], gaps.foot[meet])]


def _runs_into_end(
    line: Polyline, edge: Array, t: Array, other: Array, gaps: _Gaps, touch: float
) -> Array:
    """Whether two curves stay within rounding from a meeting to an end that they share.

    At a cusp that holds for a stretch, of which only the tip is a vertex.
    """
    sides, end = line.sides, np.round(t)
    tip, own = sides.at(line.side[edge], end), line.side[edge]
    is_shared = (tip == sides.heads[line.side[other]]) | (tip == sides.tails[line.side[other]])
    way = np.abs(sides.at(own, t) - tip).astype(float)
    noise = np.minimum(4 * sides.error[own] + 4 * sides.error[line.side[other]], touch)
    halfway = _gaps(line, edge, (t + end) / 2, other).distance
    depth = np.maximum(np.maximum(halfway, gaps.distance), np.abs(gaps.sine) * way / 4)
    return is_shared & (depth <= noise + 16 * EPS * sides.extent)


def _root(function: Callable[[Array], Array], a: Array, b: Array, fa: Array, fb: Array) -> Array:
    """The Illinois method, on many brackets at once. SciPy's `find_root` is ten times slower."""
    for _ in range(ROOT_STEPS):
        if not ((np.abs(b - a) > 2e-16) & (fb != 0)).any():
            break
        c = b - fb * (b - a) / np.where(fb != fa, fb - fa, 1)
        fc = function(c)
        crossed = fc * fb < 0
        a, fa, b, fb = np.where(crossed, b, a), np.where(crossed, fb, fa / 2), c, fc
    return b
