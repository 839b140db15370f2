"""The velocity of a layout's sides, from the layouts of nearby shapes.

A velocity is stored as `Sides` too: its point t on a side is the velocity of the layout's point t.
Seams and stand-ins are chosen anew for each shape, so they are not compared. They only follow the
true sides that end on them.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..support.arrays import Array, dot, xy
from .curves.crossings import following
from .curves.sides import NODES, Sides
from .layout import Layout
from .overlay.joints import joined

NEAR = 1e-2  # of the size: sides that are further apart are not the same
STRAIGHT = 1e-2  # radians: a joint that turns less may be one that means nothing
LANDMARKS = np.array([0, 0.3, 1])  # the t by which a side is known


def counterparts(base: Layout, roles: Array, moved: Layout, moved_roles: Array) -> Sides | None:
    """The moved layout's true sides in the order of the base's; None if its structure differs.

    Sides can only match if their roles are equal. Around a pole, the pole is held still.
    """
    has_pole = base.has_finite_pole
    sides = moved.sides.shifted(0 if has_pole else np.clongdouble(moved.origin) - base.origin)
    own, first = np.flatnonzero(base.is_true), np.arange(len(sides))
    if moved.is_true.sum() > len(own):
        shortest = base.sides.lengths[own].min()
        sides, first = joined(sides, moved.loop, _is_passed(moved, shortest / 2), first)
    others = np.flatnonzero(moved.is_true[first])
    if len(others) != len(own):
        return None
    match = np.full(len(base.sides), -1)
    match[own] = others[
        _nearest(base.sides.take(own), sides.take(others), NEAR * base.sides.extent)
    ]
    after = following(moved.loop[first])
    after[~np.isin(after, others)] = -1
    is_alike = (
        len(np.unique(match[own])) == len(own)
        and np.array_equal(roles[own], moved_roles[first[match[own]]])
        and np.array_equal(match[base.after[own]], after[match[own]])
    )
    return _slid(base, own, sides.take(match[own])) if is_alike else None


def _is_passed(layout: Layout, sliver: float) -> Array:
    """The joints, such as the start of a circle, that a mark or a crossing has just slid past."""
    is_short, is_glued = layout.sides.lengths < sliver, layout.glue >= 0
    is_plain = np.bincount(layout.junction)[layout.junction] == 1 + is_glued
    is_plain &= ~layout.marked & (is_glued == is_glued[layout.before])
    is_smooth = np.abs(layout.angles - np.pi) < STRAIGHT
    return is_plain & is_smooth & (is_short | is_short[layout.before]) & layout.is_true


def _nearest(sides: Sides, others: Sides, near: float) -> Array:
    """For each side its like among the others, which mostly come in the same order."""
    from scipy.spatial import KDTree

    each = np.arange(len(sides))
    here, there = (
        xy(some.at(each[:, None], LANDMARKS).astype(complex)).reshape(len(each), -1)
        for some in (sides, others)
    )
    if (np.abs(here - there).max(axis=1) < np.minimum(sides.lengths / 4, near)).all():
        return each
    return np.asarray(KDTree(there).query(here)[1])


def _slid(base: Layout, own: Array, sides: Sides) -> Sides:
    """The lines that end on a seam or a stand-in, cut off beside their ends in the base."""
    is_open = ~base.is_true
    if not (at_ends := is_open[np.stack([base.before[own], base.after[own]])]).any():
        return sides
    ends, wanted = (np.stack([s.heads, s.tails]) for s in (sides, base.sides.take(own)))
    way = np.where(at_ends, np.sign(ends[1] - ends[0]), 0)
    return sides.with_ends(*(ends + way * dot(way, wanted - ends)))


def velocity(base: Layout, terms: Sequence[tuple[float, Sides]]) -> Sides:
    """On all sides, from weighted `counterparts` whose weights add up to 0."""
    own, count = np.flatnonzero(base.is_true), len(base.sides)
    # A shape may have more spans than the base, if its change has finer detail.
    finer, source = terms[0][1], np.arange(count)
    has_more = finer.span_counts > base.sides.span_counts[own]
    source[own[has_more]] = count + np.flatnonzero(has_more)
    spans = Sides.join([base.sides, finer]).take(source) if has_more.any() else base.sides
    t = np.minimum(spans.knots[:, None] + spans.width[:, None] * NODES.astype(float), 1)

    heads, tails = np.zeros((2, count), np.clongdouble)
    heads[own] = sum(weight * sides.heads for weight, sides in terms)
    tails[own] = sum(weight * sides.tails for weight, sides in terms)
    is_curved = np.zeros(count, bool)
    is_curved[own] = np.any([sides.curved for _, sides in terms], axis=0)
    rest = np.flatnonzero(~base.is_true)
    heads[rest], tails[rest] = tails[base.before[rest]], heads[base.after[rest]]
    values = heads[spans.side, None] + (tails - heads)[spans.side, None] * t
    if (bent := is_curved[spans.side]).any():
        side = np.searchsorted(own, spans.side[bent])[:, None]
        offsets = sum(weight * sides.offset(side, t[bent]) for weight, sides in terms)
        values[bent] = heads[spans.side[bent], None] + offsets
    in_cap = base.is_cap[base.region] & ~base.around_pole[base.region]
    if (beyond := in_cap[spans.side]).any():
        values[beyond] = _in_cap(base, heads, tails, spans.side[beyond, None], t[beyond])
    return spans.through(values, is_curved | in_cap)


def _in_cap(layout: Layout, heads: Array, tails: Array, side: Array, t: Array) -> Array:
    """The velocity V of the seam and of the rays beyond it, as -V ζ²/R² under the inversion."""
    inversion, sides, model = layout.inversion, layout.sides, layout.model[side]
    assert inversion is not None
    zeta, squared = sides.at(side, t) - inversion.shift, inversion.radius**2
    start, rise = heads[model], (tails - heads)[model]
    on_seam = -(zeta**2) / squared * (start + rise * (1 - t))

    # A ray moves as the end of its line does, and turns with that line.
    is_seam, ends = layout.is_seam[side], (sides.heads[side], sides.tails[side])
    at_seam = np.where(np.abs(ends[0] - inversion.shift) > inversion.radius / 2, *ends)
    radial = np.conj(at_seam - inversion.shift)
    slope = rise / np.where(is_seam, 1, (sides.tails - sides.heads)[model])
    at_end = start + slope * (inversion.centre + radial - sides.heads[model])
    on_ray = -(zeta**2) / squared * (at_end - 1j * slope.imag * radial) - 1j * slope.imag * zeta
    return np.where(is_seam, on_seam, on_ray)
