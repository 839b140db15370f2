"""The map in a cusp that is an end of a strip, where g grows like a power of 1/r.

In ζ = log(z - tip) the cusp is a thin channel whose width changes slowly. All that comes from its
mouth has died away, so g is fixed, up to a real constant, by Im g = 0 on one side and 1 on the
other. On each of a row of panels a polynomial in ζ is fitted to that.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ..geometry.curves.polyline import reach
from ..geometry.outline import V0, Outline
from ..support.arrays import EPS, Array
from .cells import SUMS, ULPS

DEGREE, POINTS = 14, 40  # of a panel's polynomial, and on each of its sides
OVERLAP = 1.5  # a panel is fitted over this many times its length, as a fit is worst at its ends
LONGEST, SHORTEST = 0.5, 0.01  # of a panel, in log r; where the sides meet, none is short enough
WIDENING = 2  # a panel's greatest width over its least
NARROWEST, DEEPEST = 1e-13, 1e-20  # an angle and a radius below which rounding hides the sides
NEWTON_STEPS = 8


class _Panel(NamedTuple):
    """g is a Chebyshev series in (ζ - centre) / scale."""

    start: Any  # ζ where it takes over, on the channel's middle line
    centre: Any
    scale: Any
    band: Any  # no point of it is further from the centre in Im ζ
    series: Array


@dataclass(frozen=True, eq=False)
class Cusp:
    """Panels (panels,) from a radius inwards. The last is a straight wedge, and has no end."""

    tip: complex
    heading: complex  # the direction in which Im ζ = 0
    blur: float  # the rounding of points
    panels: _Panel

    def _value(self, panel: Array, zeta: Array) -> tuple[Array, Array]:
        """g and dg/dζ."""
        _, centre, scale, _, series = (column[panel] for column in self.panels)
        x = (zeta - centre) / scale
        g, slope = (chebyshev.chebval(x, c, False) for c in (series.T, chebyshev.chebder(series.T)))
        return g, slope / scale

    @property
    def mouth(self) -> complex:
        """The point at which the first panel starts, and Re g is 0."""
        return complex(self.tip + self.heading * np.exp(self.panels.start[0]))

    @property
    def rise(self) -> float:
        """The sign of Re g further in."""
        return float(-np.sign(self.panels.series[0, 1].real))

    def forward(self, z: Array) -> tuple[Array, Array, Array]:
        """The points that lie in it, with g and dg/dz there."""
        offset, panels = z - self.tip, self.panels
        k = np.flatnonzero(np.abs(offset) < abs(self.mouth - self.tip))
        offset = offset[k]
        is_tip = np.abs(offset) <= 2 * EPS * abs(self.tip)
        zeta = np.log(np.where(is_tip, self.mouth - self.tip, offset) / self.heading)
        panel = np.maximum(np.searchsorted(-panels.start.real, -zeta.real) - 1, 0)
        g, slope = self._value(panel, zeta)
        slack = self.blur / np.abs(offset)
        is_inside = np.abs((zeta - panels.centre[panel]).imag) <= panels.band[panel] + slack
        is_inside &= np.abs(g.imag - 0.5) <= 0.5 + slack * np.abs(slope)
        g.real[is_tip], slope = self.rise * np.inf, np.where(is_tip, np.inf, slope / offset)
        return k[is_inside | is_tip], g[is_inside | is_tip], slope[is_inside | is_tip]

    def backward(self, g: Array) -> tuple[Array, Array]:
        """z and |dg/dz|, for points whose Re g has the sign of the rise."""
        start = self.panels.start
        at_starts = self._value(np.arange(len(start)), start)[0].real
        panel = np.maximum(np.searchsorted(self.rise * at_starts, self.rise * g.real) - 1, 0)
        zeta = start[panel]
        for _ in range(NEWTON_STEPS):
            found, slope = self._value(panel, zeta)
            zeta = zeta + (g - found) / slope
        offset = np.where(np.isinf(g), 0, self.heading * np.exp(zeta))
        return self.tip + offset, np.where(offset == 0, np.inf, np.abs(slope / offset))


def cusp_at(outline: Outline, vertex: int, radius: float) -> Cusp:
    """The law within a radius of a vertex, out to which its two sides run close together."""
    heading = complex(np.sign(offsets_at(outline, vertex, np.array([radius])).sum()))
    level = np.array([0.0, 1.0] if outline.label[vertex] == V0 else [1.0, 0.0])

    def sides(s: Array) -> Array:
        return np.log(offsets_at(outline, vertex, np.exp(s)) / heading)

    panels, s, length, g = list[_Panel](), np.log(radius), LONGEST, 0.0
    while True:
        nodes = s - length / 2 + OVERLAP * length / 2 * chebyshev.chebpts1(POINTS)
        zeta, start = sides(nodes), complex(sides(np.array([s])).mean())
        width = (zeta[1] - zeta[0]).imag
        is_even = width.max() < WIDENING * width.min()
        if not is_even and length > SHORTEST:
            length /= 2
            continue
        is_seen = width.min() > NARROWEST and s > np.log(DEEPEST * outline.sides.extent)
        if panels and not (is_even and is_seen):
            break
        if panels:
            g = _at(panels[-1], start).real
        panels.append(_fitted(zeta, level, start, OVERLAP * length / 2, g))
        s, length = s - length, min(2 * length, LONGEST)

    last = panels[-1]
    slope = chebyshev.chebval((start - last.centre) / last.scale, chebyshev.chebder(last.series))
    straight = np.pad([_at(last, start), slope.real], (0, DEGREE - 1))
    panels.append(_Panel(start, start, last.scale, last.band, straight))
    blur = ULPS * EPS * (abs(outline.origin) + SUMS * outline.sides.extent)
    blur += 8 * outline.sides.error[[vertex, outline.before[vertex]]].max()
    columns = _Panel(*map(np.array, zip(*panels, strict=True)))
    return Cusp(complex(outline.vertices[vertex]), heading, blur, columns)


def offsets_at(outline: Outline, vertex: int, radii: Array) -> Array:
    """From a vertex to the points (2, radii) on its outgoing and on its incoming side."""
    paths = np.array([[vertex], [outline.reverse(outline.before[vertex])]])
    path, radius = np.broadcast_arrays(paths, radii)
    return reach(outline.paths, path, radius, np.ones(path.shape), 1e-10)[1]


def _at(panel: _Panel, zeta: complex) -> complex:
    return complex(chebyshev.chebval((zeta - panel.centre) / panel.scale, panel.series))


def _fitted(zeta: Array, level: Array, start: complex, scale: float, at_start: float) -> _Panel:
    """Least squares for Im g on both sides (2, points), with a given Re g at the start."""
    centre = complex(zeta.mean())
    terms = chebyshev.chebvander((zeta - centre) / scale, DEGREE)
    columns = np.concatenate([terms.imag[..., 1:], terms.real], axis=2)
    # The mean of the two sides and their difference, which is as small as the channel is thin.
    width = (zeta[1] - zeta[0]).imag[:, None]
    matrix = np.vstack([columns.mean(axis=0), (columns[1] - columns[0]) / width])
    wanted = np.append(np.full(POINTS, 0.5), (level[1] - level[0]) / width)
    parts = np.linalg.lstsq(matrix, wanted)[0]
    series = np.append(0, parts[:DEGREE]) + 1j * parts[DEGREE:]
    panel = _Panel(start, centre, scale, 2 * np.abs((zeta - centre).imag).max(), series)
    series[0] += at_start - _at(panel, start).real
    return panel
