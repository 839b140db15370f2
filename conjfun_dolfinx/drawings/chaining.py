"""Join loose curves end to end, over the gaps and overlaps that a file's rounding leaves."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import shapely

from ..errors import GeometryError
from ..geometry.curves.neighbours import within
from ..geometry.curves.points import place
from ..geometry.curves.sides import Sides
from ..geometry.overlay.overlay import overlaid
from ..support.arrays import Array, cross, xy
from .curves import Curve, all_names


@dataclass(frozen=True, eq=False)
class Chain:
    """Curves that were joined into one."""

    curve: Curve
    members: frozenset[int]  # their places in the list that was given
    moves: list[tuple[float, complex]]  # how far ends were apart, and where
    overlaps: list[complex]  # where a stretch that was drawn twice was dropped


def chained(curves: list[Curve], distance: float) -> list[Chain]:
    """Join the open curves whose ends are within a distance. Closed ones pass through."""
    parts, overlaps = _without_overlaps(curves, distance)
    ends = np.array([(sides.heads[0], sides.tails[-1]) for _, sides in parts], complex).ravel()
    partner = _partners(ends, np.repeat([curves[k].closed for k, _ in parts], 2), distance)
    chains, used = [], np.zeros(len(parts), bool)
    for start in [*np.flatnonzero(partner < 0), *range(0, len(ends), 2)]:
        members, run, end = [], [], start
        while end >= 0 and not used[end // 2]:
            used[end // 2] = True
            member, sides = parts[end // 2]
            members.append(member)
            run.append(sides.reversed() if end % 2 else sides)
            end = partner[end ^ 1]
        if members:
            chains.append(_chain(curves, members, run, end >= 0, overlaps))
    return sorted(chains, key=lambda chain: min(chain.members))


def _chain(
    curves: list[Curve],
    members: list[int],
    run: list[Sides],
    closed: bool,
    overlaps: dict[int, list[tuple[int, complex]]],
) -> Chain:
    dropped = [entry for k in dict.fromkeys(members) for entry in overlaps.get(k, ())]
    everyone = list(dict.fromkeys([*members, *(k for k, _ in dropped)]))
    first = curves[members[0]]
    if len(everyone) == 1 and first.closed and first.sides.heads[0] == first.sides.tails[-1]:
        return Chain(first, frozenset(members), [], [])
    sides, moves = welded(Sides.join(run), closed)
    style = first.style._replace(names=all_names([curves[k] for k in everyone]))
    if len({curves[k].style.pen for k in members}) > 1:
        pens = [pen for k in members if (pen := curves[k].style.pen)]
        style = style._replace(pen=max(pens)._replace(is_track=False))
    return Chain(Curve(sides, style), frozenset(everyone), moves, [z for _, z in dropped])


def _without_overlaps(
    curves: list[Curve], distance: float
) -> tuple[list[tuple[int, Sides]], dict[int, list[tuple[int, complex]]]]:
    """Drop each stretch of an open curve that a loop or an earlier curve has too.

    Returns:
        The runs that remain, each with its curve; and by curve, whose stretch it replaced, and
        where.
    """
    whole = [(k, curve.sides) for k, curve in enumerate(curves)]
    if all(curve.closed for curve in curves):
        return whole, {}
    overlay = overlaid(Sides.join([curve.sides for curve in curves]), distance, cross_too=False)
    of_side = np.repeat(np.arange(len(curves)), [len(curve.sides) for curve in curves])
    curve, edge = of_side[overlay.source], overlay.edge_of(overlay.route)
    is_open = np.array([not curve.closed for curve in curves])[curve]
    by_right = np.argsort(is_open, kind="stable")
    owner = curve[by_right[np.unique(edge[by_right], return_index=True)[1]]][edge]
    is_repeat = np.ones(len(curve), bool)  # the same way twice; there and back is a slit
    is_repeat[np.unique(overlay.route, return_index=True)[1]] = False
    lost = is_open & ((owner != curve) | is_repeat)
    overlaps: dict[int, list[tuple[int, complex]]] = {}
    for step in np.flatnonzero(lost):
        z = complex(overlay.halves.heads[overlay.route[step]])
        overlaps.setdefault(int(owner[step]), []).append((int(curve[step]), z))
    parts, losers = [], set(curve[lost].tolist())
    for k, sides in whole:
        if k in losers:
            steps = np.arange(*np.searchsorted(curve, [k, k + 1]))
            for run in np.split(steps, np.flatnonzero(np.diff(lost[steps])) + 1):
                if not lost[run[0]]:
                    kept = overlay.halves.take(overlay.route[run])
                    parts.append((k, replace(kept, error=np.full(len(kept), sides.error.max()))))
        elif curves[k].closed or sides.lengths.sum() > distance:
            parts.append((k, sides))
    return parts, overlaps


def _partners(ends: Array, is_shut: Array, distance: float) -> Array:
    """The end that each end is joined to, or -1. Ends 2k and 2k + 1 belong to curve k."""
    partner = np.where(is_shut, np.arange(len(ends)) ^ 1, -1)
    if not len(loose := np.flatnonzero(partner < 0)):
        return partner
    # Many ends in one place would make a quadratic number of pairs.
    points, counts = np.unique(np.round(ends[loose] / distance), return_counts=True)
    crowded = points[counts > 4] * distance
    if not len(crowded):
        i, j = loose[within(ends[loose], ends[loose], distance)]
        i, j = i[i != j], j[i != j]
        crowded = ends[np.bincount(i, minlength=len(ends)) > 1]
    if len(crowded):
        raise GeometryError(
            f"three or more curves end at {place(crowded[0])}; the outline must not branch, so "
            "remove the extra ones, choose a layer, or give a smaller --gap"
        )
    partner[i] = j
    return partner


def welded(sides: Sides, closed: bool) -> tuple[Sides, list[tuple[float, complex]]]:
    """Close the gaps between sides; also say how wide they were, and where.

    Two lines meet where they cross, if that is near. Else a straight end moves, if there is one.
    """
    before = np.arange(len(sides) - (not closed))
    after = (before + 1) % len(sides)
    heads, tails = sides.heads.copy(), sides.tails.copy()
    step, chord = heads[after] - tails[before], tails - heads
    with np.errstate(all="ignore"):
        onward = chord[before] * (cross(step, chord[after]) / cross(chord[before], chord[after]))
    cross_nearby = ~(sides.curved[before] | sides.curved[after]) & (
        np.abs(onward) <= 2 * np.abs(step)
    )
    joint = np.where(sides.curved[before], tails[before], heads[after])
    joint = np.where(cross_nearby, tails[before] + onward, joint)
    moves = [(float(abs(step[k])), complex(tails[k])) for k in np.flatnonzero(step)]
    tails[before] = heads[after] = joint
    return sides.with_ends(heads, tails), moves


def without_overshoots(curve: Curve, gap: float) -> tuple[Curve, list[tuple[float, complex]]]:
    """Drop each tiny side that only leads back from where its neighbours have met."""
    sides = curve.sides
    each = np.arange(len(sides))
    is_tiny = sides.lengths <= gap
    k = each[is_tiny & ~np.roll(is_tiny, 1) & ~np.roll(is_tiny, -1)]
    if not curve.closed or not len(k):
        return curve, []
    before, after = each[k - 1], (k + 1) % len(sides)
    share = [np.minimum(4 * gap / sides.lengths[side], 0.5) for side in (before, after)]
    arriving = np.column_stack([sides.at(before, 1 - share[0]), sides.tails[before]])
    leaving = np.column_stack([sides.heads[after], sides.at(after, share[1])])
    apart = shapely.distance(*(shapely.linestrings(xy(z)) for z in (arriving, leaving)))
    if not len(k := k[apart <= 1e-3 * sides.lengths[k]]):
        return curve, []
    sides, moves = welded(sides.select(~np.isin(each, k)), closed=True)
    return Curve(sides, curve.style), moves
