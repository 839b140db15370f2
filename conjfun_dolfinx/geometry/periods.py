"""Domains that repeat. One period is meshed, in two halves, and its walls are glued to each other.

A loop of such an outline may be open, and end one period from its start. Unless plates were joined,
those are the first two: its lower and its upper curve.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import GeometryError
from ..support.arrays import Array, components, cycles, extent, middle, runs
from ..support.limits import check_sides
from .beyond import Beyond
from .curves.crossings import find_twins
from .curves.neighbours import within
from .curves.points import coincidence, place
from .curves.polyline import flatten
from .curves.sides import Sides
from .cutouts import INSULATED, Cutout, Roles, cut_out
from .outline import INTERFACE, U0, Loop, Outline, check_loops
from .overlay.overlay import overlaid, too_close
from .regions import Regions, divided

CANDIDATES = 200  # places for a wall
WIDEST = 30  # periods that one curve may reach across
# The wall must move smoothly with a symmetric shape, so no two places for it may be equally good.
TIE_BREAK, EVEN = 0.01, (np.arange(9) + 1 / np.e) / 9
HALVES = 0.3  # of the period: the least width of either


def _phases(sides: Sides, period: complex, start: complex) -> Array:
    return ((sides.samples - start) / period).real


def copies(sides: Sides, period: complex, start: complex, margin: float = 0.1) -> list[Sides]:
    """The copies of a curve that come within a margin, in periods, of the one from a point on."""
    s = _phases(sides, period, start)
    if np.ptp(s) > WIDEST:
        raise GeometryError(
            f"the curve through {place(sides.heads[0])} reaches across more than {WIDEST} periods"
        )
    first, last = int(np.ceil(-margin - s.max())), int(np.floor(1 + margin - s.min()))
    check_sides(len(sides) * (last - first + 1) // 4)
    return [sides.shifted(k * np.clongdouble(period)) for k in range(first, last + 1)]


def periodic_outline(
    loops: Sequence[Loop], beyond: Beyond, materials: Sequence[Sides] = ()
) -> Outline:
    """Check how the loops lie among their copies, and find a place for the wall."""
    period, start = beyond.period, complex(loops[0].sides.heads[0])
    parts = [loops[0].sides]
    for loop in loops[1:]:
        laps = np.floor(_phases(loop.sides, period, start).mean())
        parts.append(loop.sides.shifted(-np.clongdouble(period) * laps))
    parts[:2] = map(_in_two, parts[:2])
    check_sides(sum(map(len, parts[2:])))

    # Any two curves that meet have copies that do so within one period.
    size = extent(np.concatenate([part.samples for part in parts]))
    rows = [[_solid(part, start, size)] for part in parts[:2]]
    rows += [copies(part, period, start) for part in parts[2:]]
    names = [loop.name for loop, row in zip(loops, rows, strict=True) for _ in row]
    sides, index = _numbered([solid for row in rows for solid in row])
    check_loops(sides, index, find_twins(sides), names, unbounded=True)

    sides, index = _numbered(parts)
    label = np.array([loop.label for loop in loops])[index]
    return _with_wall(Outline(0, sides, index, label, False, beyond=beyond), start, materials)


def joined_period(
    lines: Sequence[Loop],
    plates: Sequence[Cutout],
    roles: Roles,
    beyond: Beyond,
    materials: Sequence[Sides],
) -> tuple[Outline, Array]:
    """What lies between two level lines and outside plates that may touch; and its electrodes.

    The plates are cut out of one period, whose two ends are then sewn together.
    """
    period, (low, high) = beyond.period, (complex(line.sides.heads[0]) for line in lines)
    phase = _wall_at(Sides.join([plate.sides for plate in plates]), period, low, (0, 1))
    left, up = np.clongdouble(low + phase * period), 1j * (high - low).imag
    z = left + np.array([0, period, period + up, up], np.clongdouble)
    floor = len(roles.names) - 1 if lines[0].label == U0 else INSULATED
    cutouts = [
        plate._replace(sides=copy)
        for plate in plates
        for copy in copies(plate.sides, period, complex(left), 0)
    ]
    on_rim = np.array([floor, INSULATED, INSULATED, INSULATED])
    cut = cut_out(Sides.lines(z, np.roll(z, -1)), on_rim, cutouts, roles, Beyond(), limit=0)

    outline, sides = cut.outline, cut.outline.sides.shifted(cut.outline.origin)
    chord = sides.tails - sides.heads
    is_wall = (cut.electrode == INSULATED) & (np.abs(chord.imag) > np.abs(chord.real))
    arriving = np.flatnonzero(~is_wall & is_wall[outline.after])
    leaving = np.flatnonzero(~is_wall & is_wall[outline.before])
    laps, after = np.zeros(len(sides)), outline.after.copy()
    laps[arriving] = np.sign((sides.tails[arriving] - left).real - period.real / 2)
    across = (sides.tails[arriving] - laps[arriving] * period).astype(complex)
    k, other = within(sides.heads[leaving].astype(complex), across, sides.coincidence)
    if not np.array_equal(k, np.arange(len(arriving))):
        raise too_close(across[0])
    after[arriving] = leaving[other]

    walks = cycles(after, np.flatnonzero(~is_wall))
    order, (loop, _) = np.concatenate(walks), runs(np.array(list(map(len, walks))))
    passed = np.concatenate([np.cumsum(laps[walk]) - laps[walk] for walk in walks])
    sewn = sides.take(order)
    sewn = sewn.shifted(np.clongdouble(period) * passed[sewn.side])
    piece = outline.part[outline.loop]
    part = components(piece.max() + 1, piece[arriving], piece[after[arriving]])[piece]
    parts = np.unique(part[[walk[0] for walk in walks]], return_inverse=True)[1]
    whole = Outline(0, sewn, loop, outline.label[order], False, parts=parts, beyond=beyond)
    return _with_wall(whole, low, materials), cut.electrode[order]


def _numbered(loops: Sequence[Sides]) -> tuple[Sides, Array]:
    return Sides.join(loops), np.repeat(np.arange(len(loops)), list(map(len, loops)))


def _with_wall(outline: Outline, start: complex, materials: Sequence[Sides]) -> Outline:
    """An outline in the user's coordinates, with its wall placed and its origin in its middle."""
    beyond, sides, period = outline.beyond, outline.sides, outline.beyond.period
    phase = _wall_at(Sides.join([sides, *materials]), period, start, (0, 1)) - 1
    beyond = replace(beyond, wall=start + phase * period)
    tails = tuple(
        t._replace(start=t.start + (0.5 - float(beyond.phase(np.array(t.start)))) * period)
        for t in beyond.tails
    )
    origin, beyond = middle(sides.samples), replace(beyond, tails=tails)
    return replace(outline, origin=origin, sides=sides.shifted(-origin), beyond=beyond)


def _in_two(sides: Sides) -> Sides:
    """With a second vertex, so that the first can be told in a mesh."""
    return sides if len(sides) > 1 else sides.split(0, 0.5)


def _solid(sides: Sides, start: complex, depth: float) -> Sides:
    """What lies on the right of an open curve, over the period from a point on and a little more.

    It is closed by lines that run down from two of the curve's lowest points.
    """
    period = sides.tails[-1] - sides.heads[0]
    line = flatten(sides, 0.05)
    lowest = int((line.ends[:, 0] / period).imag.argmin())
    first = int(line.side[lowest])
    if (t := line.t[lowest, 0]) > 0:
        sides, first = sides.split(first, t), first + 1
    from_lowest = Sides.join([sides, sides.shifted(period)]).take(first + np.arange(len(sides)))
    row = Sides.join(copies(from_lowest, period, start))
    down = -2j * depth * period / abs(period)
    z = np.array([row.tails[-1], row.tails[-1] + down, row.heads[0] + down, row.heads[0]])
    return Sides.join([row, Sides.lines(z[:-1], z[1:])])


def _wall_at(sides: Sides, period: complex, start: complex, span: tuple[float, float]) -> float:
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
        (events + spaces / 2)[np.argsort(-spaces)[:CANDIDATES]], span[0] + np.ptp(span) * EVEN
    )
    tried = tried[(span[0] <= tried) & (tried <= span[1])]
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
