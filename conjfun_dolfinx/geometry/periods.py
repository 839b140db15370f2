"""Domains that repeat. One period is meshed, in two halves, and its walls are glued to each other.

The first two loops of such an outline are open: its lower and its upper curve, over one period.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import GeometryError
from ..support.arrays import Array, extent, middle
from ..support.limits import check_sides
from .beyond import Beyond
from .crossings import find_twins
from .outline import INTERFACE, Loop, Outline, assemble
from .overlay import overlaid, too_close
from .points import coincidence, place
from .polyline import flatten
from .regions import Regions, divided
from .sides import Sides

CANDIDATES = 200  # places for a wall
WIDEST = 30  # periods that one curve may reach across
# The wall must move smoothly with a symmetric shape, so no two places for it may be equally good.
TIE_BREAK, EVEN = 0.01, (np.arange(9) + 1 / np.e) / 9
HALVES = 0.3  # of the period: the least width of either


def _phases(sides: Sides, period: complex, start: complex) -> Array:
    return ((sides.samples - start) / period).real


def copies(sides: Sides, period: complex, start: complex, reach: float = 0) -> list[Sides]:
    """The copies of a curve that come within so many periods of the one from a point on."""
    s = _phases(sides, period, start)
    if np.ptp(s) > WIDEST:
        raise GeometryError(
            f"the curve through {place(sides.heads[0])} reaches across more than {WIDEST} periods"
        )
    first, last = int(np.ceil(-reach - 0.1 - s.max())), int(np.floor(1.1 + reach - s.min()))
    check_sides(len(sides) * (last - first + 1) // 4)
    return [sides.shifted(k * np.clongdouble(period)) for k in range(first, last + 1)]


def periodic_outline(
    loops: Sequence[Loop], beyond: Beyond, materials: Sequence[Sides] = ()
) -> Outline:
    """Check how the loops lie among their copies, and find a place for the wall."""
    period, start = beyond.period, complex(loops[0].sides.heads[0])
    loops = [
        replace(
            loop,
            sides=loop.sides.shifted(
                -np.clongdouble(period) * np.floor(_phases(loop.sides, period, start).mean())
            ),
        )
        if k
        else loop
        for k, loop in enumerate(loops)
    ]
    loops[:2] = (replace(loop, sides=_in_two(loop.sides)) for loop in loops[:2])
    reach = max(float(np.ptp(_phases(loop.sides, period, start))) for loop in loops)
    size = extent(np.concatenate([loop.sides.samples for loop in loops]))
    solids = [
        replace(loop, sides=_solid(loop.sides, start, reach + 1, size), label=0)
        for loop in loops[:2]
    ]
    solids += [
        replace(loop, sides=copy)
        for loop in loops[2:]
        for copy in copies(loop.sides, period, start)
    ]
    assemble(solids, unbounded=True)

    sides = Sides.join([loop.sides for loop in loops])
    index = np.repeat(np.arange(len(loops)), [len(loop.sides) for loop in loops])
    label = np.concatenate([np.broadcast_to(loop.label, len(loop.sides)) for loop in loops])
    phase = _wall_at(Sides.join([sides, *materials]), period, start, (0, 1)) - 1
    beyond = replace(beyond, wall=start + phase * period)
    tails = [
        t._replace(start=t.start + (0.5 - float(beyond.phase(np.array(t.start)))) * period)
        for t in beyond.tails
    ]
    origin = middle(sides.samples)
    return Outline(
        origin,
        sides.shifted(-origin),
        index,
        label,
        False,
        beyond=replace(beyond, tails=tuple(tails)),
    )


def _in_two(sides: Sides) -> Sides:
    """With a second vertex, so that the first can be told in a mesh."""
    return sides if len(sides) > 1 else sides.split(0, 0.5)


def _solid(sides: Sides, start: complex, reach: float, depth: float) -> Sides:
    """Some periods of an open curve, closed around what lies on its right."""
    period = sides.tails[-1] - sides.heads[0]
    line = flatten(sides, 0.05)
    lowest = int((line.ends[:, 0] / period).imag.argmin())
    first = int(line.side[lowest])
    if (t := line.t[lowest, 0]) > 0:
        sides, first = sides.split(first, t), first + 1
    row = Sides.join(copies(sides, period, start, reach + 2))
    row = row.take(np.arange(first, len(row) - len(sides) + first))
    down = -2j * depth * period / abs(period)
    z = np.array([row.tails[-1], row.tails[-1] + down, row.heads[0] + down, row.heads[0]])
    return Sides.join([row, Sides.lines(z[:-1], z[1:])])


def _wall_at(sides: Sides, period: complex, start: complex, within: tuple[float, float]) -> float:
    """The phase of a line across that keeps clear of vertices, and meets the curves squarely."""
    line = flatten(sides, 0.05)
    s = ((line.ends - start) / period).real
    square = np.abs(np.diff(s)[:, 0]) * abs(period) / line.length
    turns = np.diff(np.sign(np.diff(s)[:, 0])) != 0
    events = np.unique(
        np.r_[s[line.first[:-1], 0], s[line.first[1:] - 1, 1], s[1:, 0][turns], 0] % 1
    )
    spaces = np.diff(events, append=1)
    tried = np.append(
        (events + spaces / 2)[np.argsort(-spaces)[:CANDIDATES]], within[0] + np.ptp(within) * EVEN
    )
    tried = tried[(within[0] <= tried) & (tried <= within[1])]
    clear = np.abs((tried[:, None] - events + 0.5) % 1 - 0.5).min(axis=1)
    is_crossed = np.diff(np.floor(s - tried[:, None, None]))[..., 0] != 0
    merit = np.minimum(clear, 0.1) * np.where(is_crossed, square, 1).min(axis=1)
    return float(tried[(merit * (1 - TIE_BREAK * tried)).argmax()])


def one_period(outline: Outline, materials: Sequence[Sides], weld_limit: float) -> Regions:
    """The regions between the walls."""
    beyond, origin = outline.beyond, outline.origin
    own = [
        [sides] if _is_layer(sides, beyond) else copies(sides, beyond.period, beyond.wall)
        for sides in materials
    ]
    regions = [copy for row in own for copy in row]
    bounded = [sides.shifted(-origin) for sides in regions if not _is_layer(sides, beyond)]
    halves, source = _halves(outline, bounded)
    if regions:
        found = divided(halves, regions, weld_limit)
        of_copy = np.repeat(np.arange(len(own) + 1), [1, *map(len, own)])
        skins = found.skins and found.skins.renumbered(of_copy)
        found = found._replace(material=of_copy[found.material], skins=skins)
    else:
        found = Regions.whole(halves)
    on_wall = np.flatnonzero((found.source >= 0) & (source[found.source] < 0))
    walls = found.sides.take(on_wall)
    shift = np.clongdouble(beyond.period) * (beyond.phase(walls.heads + origin) > 1 - HALVES / 2)
    twin = find_twins(Sides.lines(walls.heads - shift, walls.tails - shift))
    for k in np.flatnonzero(twin < 0)[:1]:
        raise too_close(walls.heads[k] + origin)
    glue = found.glue.copy()
    glue[on_wall] = on_wall[twin]
    return found._replace(source=np.where(found.source < 0, -1, source[found.source]), glue=glue)


def _is_layer(sides: Sides, beyond: Beyond) -> bool:
    """Whether it is a box across all of the period, to which its copies add nothing."""
    chord, s = (sides.tails - sides.heads) / beyond.period, beyond.phase(sides.heads)
    is_box = len(sides) == 4 and not sides.curved.any() and not (chord.real * chord.imag).any()
    return bool(is_box and s.min() < 0 and s.max() > 1)


def _halves(outline: Outline, materials: list[Sides]) -> tuple[Outline, Array]:
    """The domain cut by three walls, and the side of the outline that each side lies on, or -1."""
    period, wall = outline.beyond.period, outline.beyond.wall - outline.origin
    loops = [np.flatnonzero(outline.loop == k) for k in range(outline.loop[-1] + 1)]
    rows = [copies(outline.sides.take(loop), period, wall) for loop in loops]
    curves = Sides.join([copy for row in rows for copy in row])
    name = np.concatenate([np.tile(loop, len(row)) for loop, row in zip(loops, rows, strict=True)])
    s = _wall_at(Sides.join([outline.sides, *materials]), period, wall, (HALVES, 1 - HALVES))
    height = ((curves.samples - wall) / period).imag
    low, high = 1j * (height.min() - 1), 1j * (height.max() + 1)
    z = wall + np.clongdouble(period) * np.array([low, low + 1, high + 1, high, low + s, high + s])
    frame = Sides.lines(z[[0, 1, 2, 3, 4]], z[[1, 2, 3, 0, 5]])
    sides = Sides.join([curves, frame])
    overlay = overlaid(
        sides,
        coincidence(curves.samples + outline.origin),
        fixed=len(curves),
        origin=outline.origin,
    )
    is_kept = overlay.windings(np.repeat([-1, 0, -1], [len(curves), 4, 1]), 1)[:, 0] != 0
    source, is_own = np.full(len(overlay.head), -1), overlay.source < len(curves)
    source[overlay.route[is_own]] = name[overlay.source[is_own]]
    is_kept &= np.isin(np.arange(len(is_kept)), overlay.face[source >= 0])
    halves, loop, part = overlay.ordered(is_kept[overlay.face], overlay.face)
    # Each side has a label of its own, so that none is joined to the next.
    label = np.where(source[halves] < 0, INTERFACE, 2 * INTERFACE + source[halves])
    return Outline(
        outline.origin, overlay.halves.take(halves), loop, label, False, parts=part
    ), source[halves]
