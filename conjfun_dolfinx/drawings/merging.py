"""Make one shape of several that abut or overlap, and several loops of one with a keyhole cut."""

from __future__ import annotations

import numpy as np
import shapely

from ..geometry.curves.crossings import following
from ..geometry.curves.neighbours import Boxes, longer_first
from ..geometry.curves.points import place
from ..geometry.curves.sides import Sides
from ..geometry.overlay.overlay import Overlay, overlaid
from ..support.arrays import Array, components, cross, cycles, dot, xy
from .curves import Curve, Style, all_names

SAG = 2e-3  # of a curve's size: how far the polyline `Curve.points` may be from it
ASKEW = 0.4  # radians: a direction that drawings do not favour
MOST_GROUPS = 2000  # outlines whose nesting is sorted out in one table


def union(loops: list[Sides], style: Style, close: float) -> list[Curve]:
    """The boundary of all that the loops wind around, in sum, at least once."""
    overlay = overlaid(sides := Sides.join(loops), close)
    covered = overlay.windings(np.zeros(len(sides), int), 1)[overlay.face, 0] > 0
    style = style._replace(body=object(), pen=None)
    curves = [
        _loop(overlay, walk, style, close) for walk in overlay.loops(covered & ~covered[::-1])
    ]
    return [curve.styled(is_hole=curve.area < 0) for curve in curves]


def _loop(overlay: Overlay, walk: Array, style: Style, close: float) -> Curve:
    """The curve along half-edges, without the vertices at which it runs straight on."""
    sides = overlay.halves.take(walk)
    chord, straight = sides.tails - sides.heads, ~sides.curved
    before = np.roll(chord, 1)
    in_line = (np.abs(cross(before, chord)) <= 1e-3 * close * np.abs(before + chord)) & (
        dot(before, chord) > 0
    )
    starts = np.flatnonzero(~(in_line & straight & np.roll(straight, 1)))
    kept = sides.take(starts)
    return Curve(kept.with_ends(kept.heads, np.roll(kept.heads, -1)), style)


def without_keyholes(curve: Curve, close: float) -> list[Curve]:
    """A loop that reaches its holes by cuts of no width, as that loop and the holes."""
    vertices = np.round(curve.sides.heads.astype(complex) / close)
    if not curve.closed or len(np.unique(vertices)) == len(vertices):
        return [curve]
    overlay = overlaid(curve.sides, close, cross_too=False)
    route, step = overlay.route, np.arange(len(overlay.route))
    taken = np.full(len(overlay.head), -1)
    taken[route] = step
    back = taken[overlay.reverse(route)]
    # A slit has nothing but more slit at one end, and a cut has real boundary at both.
    real = np.cumsum(back < 0)
    between = np.abs(real[back] - real)
    is_cut = (back >= 0) & (back[back] == step) & (between > 0) & (between < real[-1])
    after = following(np.zeros(len(route), int))
    onward = after.copy()
    while (at_cut := is_cut[onward] & ~is_cut).any():
        onward[at_cut] = after[back[onward[at_cut]]]
    style = curve.style._replace(body=curve.style.body or object())
    parts = [_loop(overlay, route[walk], style, close) for walk in cycles(onward, step[~is_cut])]
    if not any(part.area * curve.area < 0 for part in parts):
        return [curve]
    return [part.styled(is_hole=(part.area * curve.area < 0) != style.is_hole) for part in parts]


def without_whiskers(curve: Curve, notes: list[str]) -> Curve:
    """A loop without the stretches that it runs out along and back, outside of what it bounds."""
    close = curve.sides.coincidence
    chord = (curve.sides.tails - curve.sides.heads).astype(complex)
    before = np.roll(chord, 1)
    turns_back = (dot(chord, before) < 0) & (np.abs(cross(chord, before)) <= close * np.abs(chord))
    if not curve.closed or not turns_back.any():
        return curve
    overlay = overlaid(curve.sides, close)
    is_outside = overlay.windings(np.zeros(len(curve.sides), int), 1)[overlay.face, 0] == 0
    is_whisker = (is_outside & is_outside[::-1])[overlay.route]
    kept = overlay.route[~is_whisker]
    if not is_whisker.any() or not len(kept):
        return curve
    if (overlay.head[overlay.reverse(kept)] != np.roll(overlay.head[kept], -1)).any():
        return curve  # it is a bridge between two loops
    where = place(overlay.halves.heads[overlay.route[is_whisker.argmax()]])
    notes.append(f"whiskers of no width were cut off {curve}, first at {where}")
    return _loop(overlay, kept, curve.style, close)


def solid_parts(outer: Curve, holes: list[Curve], close: float) -> list[Curve]:
    """A shape with holes, cut through each of them into loops that have none."""
    z = np.array([complex(*hole.cover.point_on_surface().coords[0]) for hole in holes])
    way = 2 * outer.sides.extent * np.exp(ASKEW * 1j)
    loops = [outer.sides, *(hole.sides for hole in holes)]
    group = np.repeat([*range(len(loops)), -1], [*map(len, loops), len(z)])
    overlay = overlaid(Sides.join([*loops, Sides.lines(z - way, z + way)]), close)
    is_solid = (overlay.windings(group, len(loops)) != 0).sum(axis=1) % 2 == 1
    return [
        _loop(overlay, walk, outer.style, close) for walk in overlay.loops(is_solid[overlay.face])
    ]


def merged(loops: list[Curve], close: float) -> tuple[list[Curve], list[list[Curve]]]:
    """The loops with those of one layer that abut or overlap made one; and each such cluster."""
    by_layer: dict[object, list[int]] = {}
    for k, loop in enumerate(loops):
        by_layer.setdefault(loop.style.layer, []).append(k)
    result, clusters = {k: [loop] for k, loop in enumerate(loops)}, []
    for members in by_layer.values():
        for near in _neighbourhoods([loops[k] for k in members], close):
            for cluster, signs in _clusters([loops[members[k]] for k in near], close):
                numbers = [members[k] for k in near[cluster]]
                curves = [loops[k] for k in numbers]
                turned = [
                    c.sides if c.area * s > 0 else c.sides.reversed()
                    for c, s in zip(curves, signs, strict=True)
                ]
                style = curves[0].style._replace(names=all_names(curves))
                result |= {k: [] for k in numbers} | {numbers[0]: union(turned, style, close)}
                clusters.append(curves)
    return [curve for curves in result.values() for curve in curves], clusters


def _neighbourhoods(loops: list[Curve], close: float) -> list[Array]:
    """Groups of loops of which some may meet, with the other loops of their bodies."""
    if len({loop.style.body or id(loop) for loop in loops}) < 2:
        return []
    shapes = np.array(
        [c.region if c.style.is_solid else shapely.linestrings(xy(c.points)) for c in loops]
    )
    reach = np.array([close + 2 * SAG * c.sides.extent * c.sides.curved.any() for c in loops])
    low, high = shapely.bounds(shapes).view(complex).T
    boxes, body = Boxes(low, high, reach), _bodies(loops)
    pairs = np.array(boxes.meeting(boxes))
    i, j = longer_first(shapes, pairs[:, np.not_equal(*body[pairs])])
    meets = shapely.dwithin(shapes[i], shapes[j], np.maximum(reach[i], reach[j]))
    label = components(
        len(loops), np.append(i[meets], np.arange(len(loops))), np.append(j[meets], body)
    )
    return [np.flatnonzero(label == k) for k in np.unique(label[i[meets]])]


def _bodies(loops: list[Curve]) -> Array:
    """For each loop, the first of its body."""
    first: dict[object, int] = {}
    return np.array([first.setdefault(c.style.body or id(c), k) for k, c in enumerate(loops)])


def _clusters(loops: list[Curve], close: float) -> list[tuple[Array, Array]]:
    """The loops that make one shape, each with 1 if it adds to it and -1 if it is a hole.

    A mere outline that lies inside another and touches it may be meant as either, so then nothing
    is merged, and the touching is refused later.
    """
    is_tiling = len(loops) > MOST_GROUPS and len(np.unique(_bodies(loops))) == len(loops)
    if all(loop.style.is_solid or (is_tiling and loop.style.is_painted) for loop in loops):
        return [(np.arange(len(loops)), np.array([-1 if c.style.is_hole else 1 for c in loops]))]
    if len(loops) > MOST_GROUPS:
        return []
    of_side = np.repeat(np.arange(len(loops)), [len(loop.sides) for loop in loops])
    overlay = overlaid(Sides.join([loop.sides for loop in loops]), close)
    inside = (overlay.windings(of_side, len(loops)) != 0).astype(np.float32)
    shared = inside.T @ inside  # faces in common
    holds = (shared == shared.diagonal()) & ~np.eye(len(loops), dtype=bool)  # row around column
    on_edge = np.zeros((len(overlay.edges), len(loops)), np.float32)
    on_edge[overlay.edge_of(overlay.route), of_side[overlay.source]] = 1
    abut, body = on_edge.T @ on_edge > 0, _bodies(loops)
    one_body = body[:, None] == body
    overlap = (shared > 0) & ~holds & ~holds.T
    signs = 1 - 2 * ((holds & one_body).sum(axis=0) % 2)
    label = components(len(loops), *np.nonzero(abut | overlap | one_body))
    found = []
    for members in (np.flatnonzero(label == k) for k in np.unique(label)):
        among = np.ix_(members, members)
        filled = np.array([loops[k].style.is_painted for k in members])
        in_doubt = (holds & ~one_body)[among] & ~(filled[:, None] & filled)
        if not one_body[among].all() and not in_doubt.any():
            found.append((members, signs[members]))
    return found
