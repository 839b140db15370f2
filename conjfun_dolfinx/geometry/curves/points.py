"""Points as users give them, and as messages show them."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction
from numbers import Rational
from typing import Any

import numpy as np

from ...errors import GeometryError
from ...support.arrays import EPS, Array, extent
from ...support.limits import RESOLUTION

type Point = complex | tuple[float, float]

LARGEST = 1e100  # squares of lengths, and of their inverses, must not overflow


class Infinity:
    """A vertex at infinity. The sides that reach it are rays in its `direction`.

    Each object is a vertex of its own, since two channels may run the same way.

    It serves in a `polygon`, at an end of a `Line`, and as a corner or a mark. A boundary that
    reaches infinity has the domain on its left. One `Infinity` between finite vertices ends a
    channel with parallel walls. Two in a row open a wedge, counter-clockwise from the first
    direction to the second. If these are equal, it is a whole turn. Either one names that point.

    `Exterior` and `Rectilinear` take no such boundary. A plate of `Conductors` or of
    `Ring.outside` may run out to infinity, or through it.

    >>> cf.polygon([0, cf.Infinity(1), cf.Infinity(-1)])  # the upper half-plane
    <Boundary with 2 rays, from (0, 0)>
    """

    __slots__ = ("_direction",)

    def __init__(self, direction: Point) -> None:
        if not (z := as_point(direction, "the direction of an Infinity")):
            raise GeometryError("the direction of an Infinity must not be 0")
        self._direction = z / abs(z)

    @property
    def direction(self) -> complex:
        """Of length 1."""
        return self._direction

    def __repr__(self) -> str:
        return f"Infinity({place(self.direction)})"


type Vertex = Point | Infinity
type Exact = tuple[Fraction, Fraction]


class _Unrounded(complex):
    """A point that was given with more digits than doubles hold. It keeps them for proofs."""

    given: tuple[Any, Any]


def exactly(z: complex) -> Exact | None:
    """A point as it was given, where a double means the shortest decimal that rounds to it.

    None if a coordinate is no rational number.
    """

    def rational(x: Any) -> Fraction | None:
        if isinstance(x, float | np.float32 | np.float16):
            return Fraction(repr(float(x)))
        if isinstance(x, Rational):
            return Fraction(int(x.numerator), int(x.denominator))
        return Fraction(str(x)) if isinstance(x, Decimal | np.longdouble) else None

    x, y = map(rational, getattr(z, "given", (float(z.real), float(z.imag))))
    return None if x is None or y is None else (x, y)


def as_vertices(values: Any, name: str) -> list[Any]:
    """As `as_points`, but some may be at infinity."""
    if isinstance(values, str | bytes) or not np.iterable(values):
        as_points(values, name)
    return [
        z if isinstance(z, Infinity) else as_point(z, f"{name} {k}")
        for k, z in enumerate(values, 1)
    ]


def place(z: Any) -> str:
    """A point for a message."""
    if isinstance(z, Infinity):
        return f"infinity in the direction {place(z.direction)}"
    z = complex(z)
    noise = 1e-15 * max(abs(z.real), abs(z.imag))
    x, y = (0.0 if abs(part) <= noise < np.inf else part for part in (z.real, z.imag))
    return f"({x:.10g}, {y:.10g})"


def as_point(value: Any, name: str) -> complex:
    """A finite point, from a complex number or an (x, y) pair."""
    if isinstance(value, _Unrounded):
        return value
    if isinstance(value, complex | float) and abs(value.real) + abs(value.imag) < LARGEST:
        return complex(value)
    if isinstance(value, Infinity):
        raise GeometryError(f"{name} is at {place(value)}, but must be a finite point here")
    try:
        array = np.asarray(value)
        if array.dtype.kind in "SUb" or value is None:
            raise TypeError
        if array.shape == (2,) and array.dtype.kind != "c":
            z, given = complex(float(array[0]), float(array[1])), tuple(value)
        else:
            z, given = complex(item := array.reshape(()).item()), (item, 0)
            given = (item.real, item.imag) if np.iscomplexobj(item) else given
    except (TypeError, ValueError, OverflowError):
        raise GeometryError(
            f"{name} is {value!r:.80}; a point is a complex number or an (x, y) pair"
        ) from None
    if not (abs(z.real) < LARGEST and abs(z.imag) < LARGEST):
        raise GeometryError(f"{name} is {place(z)}; coordinates must be finite and below {LARGEST}")
    if not all(isinstance(x, float) or (isinstance(x, int) and abs(x) < 2**53) for x in given):
        z = _Unrounded(z)
        z.given = given
    return z


def as_points(values: Any, name: str) -> Array:
    """A sequence of finite points; `name` is what one of them is called."""
    if isinstance(values, str | bytes) or not np.iterable(values):
        raise GeometryError(f"expected a list with one entry for each {name}, not {values!r:.80}")
    return np.array([as_point(z, f"{name} {k}") for k, z in enumerate(values, 1)], dtype=complex)


def as_query(values: Any) -> Array:
    """Points to evaluate at, of any shape. A tuple of two reals is one (x, y) point, and a real
    table (n, 2) is n of them."""
    if isinstance(values, list) and values and all(isinstance(z, tuple) for z in values):
        return np.array([as_query(z) for z in values])
    try:
        array = np.asarray(values)
        if isinstance(values, tuple) and array.shape == (2,) and array.dtype.kind != "c":
            return np.array(complex(*array))
        if array.shape[1:] == (2,) and array.dtype.kind in "iuf":
            return np.array(array, float, order="C").view(complex)[:, 0]
        return array.astype(complex, casting="same_kind")
    except (TypeError, ValueError):
        raise GeometryError(
            f"{values!r:.80} is not a point; give a complex number, an (x, y) tuple "
            "or an array of complex numbers"
        ) from None


def coincidence(z: Array) -> float:
    """The distance below which two points of a shape through `z` count as one."""
    return RESOLUTION * extent(z) + 2 * EPS * float(np.abs(z).max())
