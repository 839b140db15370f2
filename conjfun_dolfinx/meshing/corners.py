"""How singular the solution is at each vertex, and the fans of cells that the singular ones get.

At a vertex of interior angle θ the solution behaves like r^α, with α = π/θ, or π/(2θ) where the
boundary condition changes. Curved sides add terms r^(α+β), where their direction turns like r^β.
"""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from ..geometry.curves.polyline import Polyline, feet, reach
from ..geometry.curves.sides import Sides
from ..geometry.layout import Layout
from ..problem.problem import Problem
from ..support.arrays import Array, cross, group_min
from ..support.limits import RESOLUTION
from .exponents import exponents
from .metric import in_metric, within_scales
from .settings import Settings

SHARP = 0.5  # a narrower corner gets a fan even if it is not singular, to keep its sides in step
BLUNT = 0.3  # a vertex without a fan that turns by less has no say in the sizes of edges
CLOSED = 0.03  # past this opening angle a cusp holds no energy: it decays like exp(-π / angle)
FAN_SHARE = 1 / 3  # of the way to the next feature, so that a gap as wide as a fan is left
FURTHER = 10  # each look around a vertex goes this many times further
MARKED_WEIGHT, PLAIN_WEIGHT = 0.1, 0.03  # the usual share of the energy in a fan
LOGARITHM = 0.15  # the size of the term at an end, which is smooth in each layer
SPIKE = 0.55  # a corner with a lower α draws as much energy as a marked one
TIP_SHARE = 1 / 30  # of the error: layers of the lowest order cost little
FEW = 30  # vertices, each of which may have the usual share
SLOPE = 1.8  # of the order in a fan; at the 2 of theory its lowest orders would hold most error
FALL = 5.5  # at one order, the error of a layer falls like this power of α (a fit, 1/3 to 5/3)
UNKNOWN = 0.01  # the strength of a term that given values may bring; refinement tells more
LAW_SHARE = 0.01  # of the map's error
CUSP_ASPECT = 2  # of the cells in a cusp that is an end
PROBED = 1e-4  # of r^α: how far in a problem may read its potentials
DEEPEST = 1e-120  # of a fan's radius: the squares of smaller lengths would underflow


@dataclass(frozen=True, eq=False)
class Corners:
    """Vertices of a layout, with what a fan around each would be."""

    vertex: Array  # (corners,)
    junction: Array  # the same for the sectors of several regions around one point
    radius: Array
    path: Array  # (corners, 2): the outgoing side, and the incoming one reversed
    t: Array  # (corners, 2): where those paths are at the radius
    opening: Array  # the angle between those two points
    heading: Array  # the direction of the outgoing side
    angle: Array  # the interior angle at the vertex itself
    exponent: Array  # (corners, 2): α, and α + β
    strength: Array  # (corners, 2): the share of those terms that polynomials cannot follow
    weight: Array  # a guess at the fan's share of the energy
    solved_depth: Array  # at an end, in the log of the radius: how far in the map is solved for
    least_depth: Array  # likewise
    step: Array  # the log of the ratio between its layers, at first

    def __len__(self) -> int:
        return len(self.vertex)

    def select(self, keep: Array) -> Corners:
        """Some of the corners."""
        return Corners(*(getattr(self, field.name)[keep] for field in fields(self)))

    def greatest(self, values: Array) -> Array:
        """Give the sectors of each junction the greatest of their values."""
        found = np.full(self.junction.max(initial=0) + 1, values.min(initial=0))
        np.maximum.at(found, self.junction, values)
        return found[self.junction]

    def fall(self, fan: Array, layer: Array, step: Array, settings: Settings) -> Array:
        """How much lower the order is in some layers. Around an end all are alike at first."""
        return self.slope(step, settings)[fan] * np.maximum(
            layer - (self.solved_depth / step)[fan], 0
        )

    def slope(self, step: Array | float, settings: Settings) -> Array:
        """How much the order can fall from one layer to the next."""
        return SLOPE * np.minimum(self.exponent[:, 0], 2) * step / settings.rate

    def singular_order(self, settings: Settings) -> Array:
        """The order that the singular terms ask of the outermost layer."""
        terms = self.strength**2 * (0.5 / self.exponent) ** FALL
        size = (self.weight / MARKED_WEIGHT * terms.sum(axis=1)).clip(1e-30, 30)
        size = np.where(self.solved_depth > 0, LOGARITHM, size) * settings.magnified
        return settings.order + np.log(size) / settings.rate

    def order(self, settings: Settings) -> Array:
        """The order of the outermost layer."""
        smooth = np.minimum(settings.smooth_at_corners * self.weight / PLAIN_WEIGHT, 1)
        return np.maximum(self.singular_order(settings), settings.smooth_order(smooth))

    def layers(self, settings: Settings) -> Array:
        """The layers after which the cells at the tip should have little of the error."""
        target = TIP_SHARE * settings.target / settings.magnified
        hidden = -np.log(settings.hidden) / np.minimum(2 * self.exponent[:, 0], 1) / settings.step
        most = np.minimum(hidden, most_layers(settings.step)).astype(int)
        k = np.arange(most.max(initial=0) + 1)
        order = self.order(settings)[:, None] - self.slope(settings.step, settings)[:, None] * k
        order = np.maximum(order, settings.least)[:, None]
        power = np.minimum(self.exponent, 6)[..., None]
        tip = np.exp(-2 * power * settings.step * k) * (order + 1) ** (
            -4 * np.minimum(power, order / 2)
        )
        error = self.weight[:, None] * (self.strength[..., None] ** 2 * tip).sum(axis=1)
        least = np.minimum(np.ceil(self.least_depth / self.step), most_layers(settings.step))
        return self.greatest(
            np.maximum(np.minimum((error > target).sum(axis=1), most), least.astype(int))
        )


def likely_share(layout: Layout, size: Array) -> Array:
    """A cautious guess at the energy in parts of a given size, over that in a part of few.

    Many small parts cannot each hold much. Where one does, refinement finds it.
    """
    by_size = (10 * size / layout.sides.extent) ** 2
    return np.minimum(np.maximum(by_size, FEW / len(layout.sides)), 1)


def most_layers(step: float) -> int:
    """The most layers that a fan may have."""
    return int(-np.log(DEEPEST) / step)


@dataclass(frozen=True, eq=False)
class _Wedges:
    """The two paths (vertices, 2) that leave each vertex, out to the radius of its fan."""

    path: Array
    irregular: Array
    tangent: Array
    radius: Array  # (vertices,)
    t: Array
    offset: Array
    opening: Array  # (vertices,)

    @cached_property
    def bend(self) -> Array:
        """The angle between each path's chord and its tangent at the vertex."""
        return np.angle(self.offset / self.tangent)

    @cached_property
    def angle(self) -> Array:
        """The interior angle at the vertex itself."""
        return np.maximum(self.opening + self.bend[:, 0] - self.bend[:, 1], 0)


def analyse(problem: Problem, line: Polyline, settings: Settings) -> tuple[Corners, Corners]:
    """The vertices that get a fan, and the true corners that need none."""
    layout = problem.layout
    wedges = _wedges(problem, line, settings)
    exponent, strength = _singular_terms(problem, wedges)
    plain_weight = np.where(exponent[:, 0] < SPIKE, MARKED_WEIGHT, PLAIN_WEIGHT) * likely_share(
        layout, wedges.radius
    )
    corners = Corners(
        vertex=np.arange(len(layout.sides)),
        junction=layout.junction,
        radius=wedges.radius,
        path=wedges.path,
        t=wedges.t,
        opening=wedges.opening,
        heading=np.angle(wedges.tangent[:, 0]),
        angle=wedges.angle,
        exponent=exponent,
        strength=strength,
        weight=np.where(layout.marked, MARKED_WEIGHT, plain_weight),
        **_depths(problem, wedges, exponent[:, 0], settings),
    )
    is_on_seam = _shared(layout, -1.0 * layout.is_seam) < 0  # where nothing happens
    is_singular = (corners.layers(settings) > 0) & ~is_on_seam
    wants_fan = is_singular | (wedges.opening < SHARP) | wedges.irregular.any(axis=1)
    has_fan = _shared(layout, -1.0 * wants_fan) < 0
    has_fan[_squeezed(layout, line, np.flatnonzero(has_fan & layout.marked))] = False
    is_corner = layout.marked | ((np.abs(wedges.angle - np.pi) > BLUNT) & ~is_on_seam)
    return corners.select(has_fan), corners.select(~has_fan & is_corner)


def _depths(
    problem: Problem, wedges: _Wedges, alpha: Array, settings: Settings
) -> dict[str, Array]:
    """At an end a logarithm takes over where the next term has died away. The error that the tip
    makes must then die away too, on its way out to there."""
    solved, least = np.zeros((2, len(alpha)))
    ends, probed = problem.end_vertices, list(problem.probed)
    ends += problem.values.jumps.tolist() if problem.values else []  # there the law is the angle
    decay = -np.log(LAW_SHARE * settings.target**0.5)
    is_curved = problem.layout.paths.curved[wedges.path].any(axis=1)
    solved[ends] = decay / np.minimum(alpha, np.where(is_curved, 1, 4))[ends] + settings.step
    least[ends] = solved[ends] + decay / alpha[ends] + 3 * settings.step
    least[probed] = -np.log(PROBED) / alpha[probed] + 4 * settings.step
    # In a cusp the law takes over at once, and errors die away within some widths.
    step = np.full(len(alpha), settings.step)
    for end in ends:
        if is_curved[end] and (width := wedges.opening[end]) < CLOSED:
            step[end] = CUSP_ASPECT * width * settings.step
            solved[end], least[end] = 2 * step[end], 4 * step[end] + decay * width / np.pi
    return {"solved_depth": solved, "least_depth": least, "step": step}


def _wedges(problem: Problem, line: Polyline, settings: Settings) -> _Wedges:
    """The largest fans that fit, and whose sides are straight enough for their opening."""
    layout, paths = problem.layout, problem.layout.paths
    edge = np.column_stack([line.first[:-1], line.first[layout.before + 1] - 1])
    path = np.column_stack([np.arange(len(layout.sides)), layout.reverse(layout.before)])
    t_far = np.column_stack([line.t[edge[:, 0], 1], 1 - line.t[edge[:, 1], 0]])
    is_slit_tip = layout.twin == layout.before
    largest = np.minimum(_room(layout, line, edge, t_far, is_slit_tip), 0.8 * settings.mesh_size)
    if problem.chart:
        largest = within_scales(problem.chart, layout.vertices, largest)

    irregular, tangent = layout.irregular[path], paths.velocity(path, np.zeros(path.shape))
    if irregular.any():  # there the velocity says nothing, so a tiny chord stands for it
        tiny = np.minimum(1e-13 * paths.lengths[path], 1e-4 * largest[:, None])
        tiny = np.minimum(np.maximum(tiny, 1e3 * paths.error[path]), 1e-2 * largest[:, None])
        tangent[irregular] = reach(paths, path[irregular], tiny[irregular], t_far[irregular])[1]

    radius = largest
    while True:
        radius = _shared(layout, radius)
        t, offset = reach(paths, path, radius[:, None], t_far)
        wedges = _Wedges(path, irregular, tangent, radius, t, offset, _opening(offset, is_slit_tip))
        is_closed = (wedges.opening < CLOSED) & (radius <= largest / 4)
        is_bent = np.abs(wedges.bend).max(axis=1) > np.minimum(wedges.opening, settings.step) / 5
        shrink = is_bent & ~is_closed & (radius > RESOLUTION * paths.extent)
        if not shrink.any():
            return wedges
        radius = np.where(shrink, 0.6 * radius, radius)


def _singular_terms(problem: Problem, wedges: _Wedges) -> tuple[Array, Array]:
    """See `Corners.exponent` and `Corners.strength`."""
    layout, angle, drift = problem.layout, wedges.angle, np.zeros(len(wedges.angle))
    if problem.chart:
        angle, drift = in_metric(
            problem.chart, layout.vertices, wedges.tangent, wedges.offset, angle
        )
    alpha = exponents(layout, angle, problem.coefficient.values, problem.end_vertices)
    is_smooth_joint = (np.abs(wedges.angle - np.pi) < 1e-6) & ~layout.marked
    beta, curving = _turning(layout.paths, wedges, is_smooth_joint)
    # The tip of an irregular side is left straight, an error of first order in the bend.
    is_rough = wedges.irregular.any(axis=1)
    beta = np.where(is_rough, np.minimum(beta, 1) / 2, beta)
    curving = np.where(is_rough, 30 * np.sqrt(np.abs(wedges.bend).sum(axis=1)), curving)
    drift = np.where(is_smooth_joint, 0, drift)  # a metric that varies acts as curved sides do
    beta, curving = np.where(drift > curving, 1, beta), curving + drift
    strength = np.abs(np.sin(np.pi * np.maximum(alpha, 0.25)))
    if problem.values:  # they bring powers of their own, and r^α log r where α is whole
        power = problem.values.power[layout.source]
        strength = np.where(
            power < alpha + 0.01, 1, np.maximum(strength, UNKNOWN * np.isfinite(power))
        )
        alpha = np.minimum(alpha, power)
    return np.column_stack([alpha, alpha + beta]), np.column_stack([strength, curving])


def _opening(offset: Array, tip: Array) -> Array:
    return np.where(tip, 2 * np.pi, np.angle(offset[:, 1] / offset[:, 0]) % (2 * np.pi))


def _room(layout: Layout, line: Polyline, edge: Array, t_far: Array, tip: Array) -> Array:
    """The largest fan that fits at each vertex, given the edges beside it and in front of it."""
    own = (line.length[edge] * np.where(t_far == 1, FAN_SHARE, 0.6)).min(axis=1)
    rays = line.chord[edge] * [1, -1]
    heads, opening = layout.sides.heads.astype(complex), _opening(rays, tip)
    opening[opening < line.bend[edge].sum(axis=1)] = 2 * np.pi  # at a cusp the chords may cross
    # Among many edges look close by first, or long sides would each find all the others.
    looks = max(int(np.log(len(line)) / np.log(FURTHER)), 1)
    room, looking = own, np.arange(len(own))
    for share in FURTHER ** np.arange(1.0 - looks, 1):
        k, other, way = line.near(heads[looking], share * own[looking] / FAN_SHARE)
        vertex, distance = looking[k], np.abs(way)
        bearing = np.angle(way / rays[vertex, 0]) % (2 * np.pi)
        seen = (bearing <= opening[vertex]) & (other[:, None] != edge[vertex]).all(axis=1)
        # What follows a slit's other face touches the vertex itself, but behind the fan.
        seen &= distance > RESOLUTION * line.sides.extent / 2
        room = group_min(vertex[seen], FAN_SHARE * distance[seen], room)
        looking = np.flatnonzero(room == own)
    return room


def _squeezed(layout: Layout, line: Polyline, marks: Array) -> Array:
    """The marks so deep in a needle that the wall in front is nearer than the resolution.

    No fan fits there, and the field has died away on its way in.
    """
    sides, close = layout.sides, RESOLUTION * layout.sides.extent
    z = sides.heads[marks]
    k, edge, _ = line.near(z.astype(complex), np.full(len(z), close / 2))
    side = line.side[edge]
    passes = np.minimum(np.abs(sides.heads[side] - z[k]), np.abs(sides.tails[side] - z[k])) > close
    if not passes.any():
        return marks[:0]
    k, edge, side = k[passes], edge[passes], side[passes]
    t = feet(sides, side, line.guess(edge, z[k].astype(complex)), z[k])
    depth = cross(np.exp(1j * np.angle(sides.velocity(side, t))), z[k] - sides.at(side, t))
    return marks[k[depth > sides.error[side]]]


def _shared(layout: Layout, values: Array) -> Array:
    """Give vertices that a slit or a seam puts in one place the least of their values."""
    faces = np.flatnonzero(layout.twin >= 0)
    a, b = faces, layout.after[layout.twin[faces]]
    while (values[a] != values[b]).any():
        values = group_min(np.r_[a, b], values[np.r_[b, a]], values)
    return values


def _turning(paths: Sides, wedges: _Wedges, smooth: Array) -> tuple[Array, Array]:
    """β, and the size of the term that curved sides add; at a smooth joint, of their mismatch."""
    offset, inner = wedges.offset, paths.offset(wedges.path, wedges.t / 4).astype(complex)
    bends = np.angle(np.stack([offset, inner]) / wedges.tangent)
    size = np.where(smooth, np.abs(bends.sum(axis=2)), np.abs(bends).sum(axis=2)) + 1e-14
    shrink = np.log(np.abs(offset / inner)).mean(axis=1)
    return np.clip(np.log(size[0] / size[1]) / shrink, 0.25, 2), size[0]
