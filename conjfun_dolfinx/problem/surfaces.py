"""Surfaces and metrics, in a chart z = s + it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..errors import GeometryError
from ..support.arrays import EPS, Array
from .derivatives import ROUNDINGS, derivatives

EQUATOR, FLATTENING = 6_378_137.0, 1 / 298.257223563  # of WGS 84; the first is in metres
ECCENTRICITY_SQUARED = FLATTENING * (2 - FLATTENING)
DEGREE = np.pi / 180


class Metric:
    """A first fundamental form. `function(s, t)` takes arrays and gives `(E, F, G)`.

    >>> cf.Ring(cf.circle(2j, 1), cf.circle(2j, 0.5)).on(cf.Metric(lambda s, t: (t**-2, 0, t**-2)))
    <Ring with 2 sides, from (1, 2), on <metric>>
    """

    __slots__ = ("_function",)
    _name = "metric"

    def __init__(self, function: Callable[[Array, Array], Any]) -> None:
        if not callable(function):
            raise GeometryError(f"a {self._name} needs a function of s and t, not {function!r:.60}")
        self._function = function

    def __repr__(self) -> str:
        return f"<{self._name}>"

    def _values(self, s: Array, t: Array) -> Array:
        """The function's three components (3, points)."""
        given = self._function(s.copy(), t.copy())
        try:
            first, second, third = (np.broadcast_to(part, s.shape) for part in given)
            values = 1.0 * np.stack([first, second, third])
        except (TypeError, ValueError):
            raise GeometryError(
                f"the function of a {self._name} must give three numbers or arrays like s "
                f"and t, not {given!r:.60}"
            ) from None
        if np.iscomplexobj(values) and np.isrealobj(s) and np.isrealobj(t):
            return np.where(values.imag == 0, values.real, np.nan)
        return values

    def _form(self, z: Array, size: complex) -> tuple[Array, Array]:
        values = self._values(z.real, z.imag)
        return values.astype(float), np.full(len(z), ROUNDINGS * np.finfo(values.dtype).eps)

    def _points(self, z: Array) -> Array:
        return np.stack([z.real, z.imag, 0 * z.real])


class Surface(Metric):
    """A surface in space. `function(s, t)` takes arrays and gives `(x, y, z)`.

    >>> z, cylinder = [1 + 1j, 1j, 0, 1], cf.Surface(lambda s, t: (3 * np.cos(s), 3 * np.sin(s), t))
    >>> cf.solve(cf.Quadrilateral(cf.polygon(z), z).on(cylinder)).modulus
    0.333333333...
    """

    __slots__ = ()
    _name = "surface"

    def _form(self, z: Array, size: complex) -> tuple[Array, Array]:
        (along_s, along_t), error = derivatives(self._values, z.real, z.imag, size)
        products = along_s * along_s, along_s * along_t, along_t * along_t
        return np.sum(products, axis=1), 2 * error

    def _points(self, z: Array) -> Array:
        return self._values(z.real, z.imag)


def _on_ellipsoid(longitude: Array, latitude: Array) -> tuple[Array, Array, Array]:
    sine, cosine = np.sin(DEGREE * latitude), np.cos(DEGREE * latitude)
    normal = EQUATOR / np.sqrt(1 - ECCENTRICITY_SQUARED * sine**2)
    across = normal * cosine * np.exp(1j * DEGREE * longitude)
    return across.real, across.imag, normal * (1 - ECCENTRICITY_SQUARED) * sine


class _Earth(Surface):
    """The Earth's ellipsoid in metres, with s and t the longitude and the latitude in degrees.

    >>> cf.Ring(cf.circle(10 + 50j, 2), cf.circle(10 + 50j, 1)).on(cf.WGS84)
    <Ring with 2 sides, from (12, 50), on <WGS84>>
    """

    __slots__ = ()
    _name = "WGS84"

    def __reduce__(self) -> str:
        return self._name

    def _form(self, z: Array, size: complex) -> tuple[Array, Array]:
        """From the two radii of curvature. It vanishes at the poles, and beyond them."""
        cosine = np.sin(DEGREE * np.maximum(90 - np.abs(z.imag), 0))
        squeeze = 1 - ECCENTRICITY_SQUARED * (1 - cosine**2)
        normal = (DEGREE * EQUATOR) ** 2 / squeeze
        form = normal * cosine**2, 0 * normal, normal * ((1 - ECCENTRICITY_SQUARED) / squeeze) ** 2
        return np.stack(form), np.full(len(z), ROUNDINGS * EPS)


WGS84: Surface = _Earth(_on_ellipsoid)


def name_of(metric: Metric) -> str:
    """What a metric is: one of "metric", "surface" and "WGS84"."""
    return metric._name  # noqa: SLF001


def form_of(metric: Metric, z: Array, size: complex) -> tuple[Array, Array]:
    """E, F and G at a row of points in a domain of some size, and their relative error."""
    return metric._form(z, size)  # noqa: SLF001


def points_of(metric: Metric, z: Array) -> Array:
    """The points (3, ...) in space; a mere metric lies in the plane."""
    return metric._points(z)  # noqa: SLF001
