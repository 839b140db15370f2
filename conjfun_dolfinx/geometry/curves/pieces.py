"""The pieces that a boundary is made of."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...errors import GeometryError
from ...support.arrays import EPS, LONG_EPS, Array, cross, dot
from ...support.limits import check_sides
from .fitting import FIRST_SPANS, fit, split_at_stalls
from .points import (
    LARGEST,
    Infinity,
    Point,
    Vertex,
    as_point,
    as_points,
    as_vertices,
    coincidence,
    exactly,
    place,
)
from .sides import DEGREE, NODES, Sides

PI = np.arccos(np.longdouble(-1))


class Piece:
    """A curve with a direction. It is immutable."""

    __slots__ = ("_sides", "_typed")
    _sides: Sides
    _typed: Sequence[complex]  # the points that it was made from, exactly; see `typed_vertices`

    @property
    def start(self) -> complex:
        """Where the piece starts."""
        return complex(self._sides.heads[0])

    @property
    def end(self) -> complex:
        """Where the piece ends."""
        return complex(self._sides.tails[-1])

    def __repr__(self) -> str:
        return f"<{type(self).__name__} from {place(self.start)} to {place(self.end)}>"


def piece_of(sides: Sides, typed: Sequence[complex] = ()) -> Piece:
    """A piece made of ready sides. A polyline may come with its vertices as they were given."""
    piece = Piece()
    piece._sides, piece._typed = sides, typed  # noqa: SLF001
    return piece


class TypedArc(NamedTuple):
    """The points of an arc, as they were given."""

    start: complex
    via: complex
    end: complex


class TypedCircle(NamedTuple):
    """Likewise of a circle."""

    center: complex
    radius: complex


def typed_vertices(piece: Piece) -> Sequence[complex] | None:
    """A polyline's vertices, an arc or a circle, with all the digits that were given; else None."""
    sides = getattr(piece, "_sides", None)
    typed: Sequence[complex] = getattr(piece, "_typed", [])
    if sides is None or sides.curved.any():
        return typed if isinstance(typed, TypedArc | TypedCircle) else None
    if isinstance(piece, Arc | Bezier | Spline):  # rounding may hide a bend
        (x0, y0), *inner, (x1, y1) = (exactly(z) or (math.nan, math.nan) for z in typed)
        is_straight = all((x - x0) * (y1 - y0) == (y - y0) * (x1 - x0) for x, y in inner)
        return [typed[0], typed[-1]] if is_straight else None
    return typed or np.append(sides.heads, sides.tails[-1]).astype(complex).tolist()


def sides_of(shape: Any) -> Sides:
    """The sides of a piece or of a boundary."""
    if not hasattr(shape, "_sides"):
        raise GeometryError(f"{shape!r} reaches infinity, which this curve must not")
    return shape._sides  # noqa: SLF001


class Line(Piece):
    """The straight segment from `start` to `end`; a ray if one of them is an `Infinity`.

    >>> cf.Line(0, (2, 1))
    <Line from (0, 0) to (2, 1)>
    """

    def __init__(self, start: Vertex, end: Vertex) -> None:
        self._ends: list[Any] = [
            z if isinstance(z, Infinity) else as_point(z, f"the {name} of a line")
            for name, z in (("start", start), ("end", end))
        ]
        if (count := sum(isinstance(z, Infinity) for z in self._ends)) == 2:
            raise GeometryError("a line needs a finite end; make a whole line of two rays")
        if not count:
            self._sides, self._typed = Sides.lines(*np.array(self._ends)[:, None]), self._ends

    @property
    def start(self) -> Any:
        """Where the line starts."""
        return self._ends[0]

    @property
    def end(self) -> Any:
        """Where the line ends."""
        return self._ends[1]


class Arc(Piece):
    """The circular arc from `start` through `via` to `end`.

    >>> cf.Arc(1, 1j, -1)
    <Arc from (1, 0) to (-1, 0)>
    """

    def __init__(self, start: Point, via: Point, end: Point) -> None:
        self._typed = TypedArc(*as_vertices([start, via, end], "arc point"))
        z = as_points(self._typed, "arc point")
        a, b, c = z.astype(np.clongdouble)
        straight = cross(b - a, c - b) == 0
        if np.abs(z - np.roll(z, 1)).min() <= coincidence(z) or (
            straight and dot(b - a, c - b) < 0
        ):
            raise GeometryError(
                f"no arc runs from {place(a)} through {place(b)} to {place(c)}; "
                "its points must differ (use `circle` for a full one)"
            )
        self._sides = arc_sides(a, c, 2 * np.angle((c - b) / (b - a)))


def arc_sides(start: Any, end: Any, sweep: Any) -> Sides:
    """The arc between two points that turns left by the angle `sweep`."""
    if sweep == 0:
        return Sides.lines(np.array([start]), np.array([end]))
    start, half = np.clongdouble(start), np.longdouble(sweep) / 2
    s = _even_spans(int(abs(sweep) / (np.pi / 4)) + 1)
    # Free of the centre, which is far away and inexact on a flat arc.
    z = start + (end - start) * np.sin(half * s) / np.sin(half) * np.exp(1j * half * (s - 1))
    z[-1, -1] = end
    error = LONG_EPS * float(abs(end - start) * (half / np.sin(half)) ** 2)
    return Sides.from_samples(z, np.ones(len(z)), error)


def ellipse_sides(center: complex, major: complex, minor: complex, t0: Any, t1: Any) -> Sides:
    """The curve `center + major cos t + minor sin t` from t0 to t1."""
    t = t0 + (t1 - t0) * _even_spans(int(abs(t1 - t0) / (np.pi / 4) - 1e-9) + 1)
    z = center + major * np.cos(t) + minor * np.sin(t)
    return Sides.from_samples(z, np.ones(len(z)))


def _even_spans(count: int) -> Array:
    return (np.arange(count)[:, None] + NODES) / count


class Bezier(Piece):
    """The Bézier curve with the given control points; its degree is their number less one.

    >>> cf.Bezier([0, 1 + 1j, 2]).end
    (2+0j)
    """

    def __init__(self, points: Sequence[Point]) -> None:
        self._typed = as_vertices(points, "control point")
        z = as_points(self._typed, "control point")
        if not 2 <= len(z) <= 100:
            raise GeometryError(f"a Bézier curve needs 2 to 100 control points, not {len(z)}")
        if len(z) > DEGREE + 1 and not _are_straight(z[None])[0]:
            self._sides = fit(lambda s: _de_casteljau(z, s), 0.0, 1.0)
        else:
            self._sides = split_at_stalls(bezier_sides(z[None]))


def bezier_sides(controls: Array) -> Sides:
    """One side for each row of control points, whose degree is at most `DEGREE`."""
    sides = Sides.polynomials(_de_casteljau(controls.astype(np.clongdouble), NODES))
    straight, lines = _are_straight(controls), Sides.lines(controls[:, 0], controls[:, -1])
    bulge = sides.bulge * ~straight[:, None]
    return replace(sides, bulge=bulge, error=np.where(straight, lines.error, sides.error))


def _are_straight(controls: Array) -> Array:
    steps, chord = np.diff(controls), controls[:, -1:] - controls[:, :1]
    rounding = 2 * EPS * np.abs(controls).max(axis=1, keepdims=True) * np.abs(chord)
    along = (chord != 0) & (np.abs(cross(steps, chord)) <= rounding) & (dot(steps, chord) >= 0)
    return (along | (steps == 0)).all(axis=1)


def _de_casteljau(points: Array, s: Array) -> Array:
    """In extended precision, which SciPy's `BPoly` lacks."""
    rows = points[..., None]
    while rows.shape[-2] > 1:
        rows = (1 - s) * rows[..., :-1, :] + s * rows[..., 1:, :]
    return rows[..., 0, :]


class Spline(Piece):
    """The cubic spline through the points, with the length of the chords as its parameter.

    It is periodic if the last point repeats the first, and has not-a-knot ends otherwise.

    >>> cf.Spline([0, 1 + 1j, 2, 3 + 1j]).end
    (3+1j)
    """

    def __init__(self, points: Sequence[Point]) -> None:
        self._typed = as_vertices(points, "spline point")
        z = as_points(self._typed, "spline point")
        if len(z):
            z = z[np.r_[True, np.abs(np.diff(z)) > coincidence(z)]]
        if len(z) < 2:
            raise GeometryError(f"a spline needs at least 2 distinct points, not {len(z)}")
        check_sides(len(z) - 1)
        closed = abs(z[-1] - z[0]) <= coincidence(z)
        if closed:
            z[-1] = z[0]
        self._sides = spline_sides(z, closed)


def spline_sides(z: Array, periodic: bool) -> Sides:
    """The cubics between points, of which no two that follow each other are the same."""
    from scipy.interpolate import CubicSpline

    chords = np.abs(np.diff(z))
    scale = chords.mean()
    knots = np.r_[0, np.cumsum(chords / scale)]
    ends = "periodic" if periodic else "not-a-knot"
    slopes = CubicSpline(knots, z - z[0], bc_type=ends)(knots, 1) / scale
    z = z.astype(np.clongdouble)
    handles = z[:-1] + slopes[:-1] * chords / 3, z[1:] - slopes[1:] * chords / 3
    cubics = np.column_stack([z[:-1], *handles, z[1:]])
    return split_at_stalls(Sides.polynomials(_de_casteljau(cubics, NODES)))


class Parametric(Piece):
    """The curve `function(t)` from `t0` to `t1`; `function` takes an array of reals to points.

    Kinks and cusps inside the range are found. The function is sampled at once and not kept.

    >>> cf.Parametric(lambda t: t + 1j * t**2, 0, 2)
    <Parametric from (0, 0) to (2, 4)>
    """

    def __init__(self, function: Callable[[Array], Any], t0: float, t1: float) -> None:
        self._sides = fitted_sides(function, t0, t1)


def fitted_sides(
    function: Callable[[Array], Any], t0: float, t1: float, spans: int = FIRST_SPANS
) -> Sides:
    """The sides of a user's function, whose every value is checked."""
    if not callable(function):
        raise GeometryError(f"a parametric curve needs a function, not {function!r:.80}")
    limits = as_point((t0, t1), "the range of t")
    if limits.real == limits.imag:
        raise GeometryError(f"the range of t, from {t0} to {t1}, is empty")

    def checked(t: Array) -> Array:
        with np.errstate(all="ignore"):
            z = np.asarray(function(t.copy()))
        if z.shape == (len(t), 2) and z.dtype.kind == "f":
            z = z[:, 0] + 1j * z[:, 1]
        elif z.shape == (2, len(t)) and z.dtype.kind == "f":
            z = z[0] + 1j * z[1]
        if z.shape != t.shape or z.dtype.kind not in "ifc":
            raise GeometryError(
                f"the curve's function must give one complex point for each t; for {len(t)} "
                f"values it gave an array of shape {z.shape} and type {z.dtype}"
            )
        if len(bad := np.flatnonzero(~(np.abs(z.astype(complex)) < LARGEST))):
            raise GeometryError(
                f"the curve is at {place(z[bad[0]])} for t = {t[bad[0]]:.10g}; it must be finite"
            )
        return z.astype(complex)

    return fit(checked, limits.real, limits.imag, spans)
