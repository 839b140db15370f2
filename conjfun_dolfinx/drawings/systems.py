"""Coordinate reference systems, as pyproj knows them."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np

from ..errors import GeometryError
from ..geometry.curves.points import place
from ..problem.surfaces import DEGREE, EQUATOR, WGS84, points_of
from ..support.arrays import Array, middle

DEGREES = "OGC:CRS84"  # longitude and latitude on WGS 84
SOME_DEGREES = "degrees"  # of which the file does not say which is the longitude
PLANE = "--plane (geographic=False) takes the coordinates as they stand"
DISTORTION = 1.01  # the ratio of a projection's stretches in two directions that is let pass


@lru_cache(maxsize=16)
def _parsed(system: str) -> Any:
    import pyproj

    try:
        return pyproj.CRS(system)
    except pyproj.exceptions.CRSError:
        raise GeometryError(f"the reference system {system!r:.60} is not known; {PLANE}") from None


def is_geographic(system: str) -> bool:
    """Whether its coordinates are longitude and latitude. Only degrees on the Earth will do."""
    if system in (DEGREES, ""):
        return bool(system)
    if not (crs := _parsed(system)).is_geographic:
        return False
    in_degrees = np.isclose(crs.axis_info[0].unit_conversion_factor, DEGREE)
    if not in_degrees or abs(crs.ellipsoid.semi_major_metre / EQUATOR - 1) > 0.01:
        raise GeometryError(f"{crs.name!r:.60} is not in degrees on the Earth; {PLANE}")
    return True


def is_projected(system: str) -> bool:
    """Whether it is a map projection."""
    return system not in (DEGREES, "") and _parsed(system).is_projected


def metres_in(system: str) -> float:
    """The unit of a system that is not geographic."""
    return float(_parsed(system).axis_info[0].unit_conversion_factor)


def converted(z: Array, source: str, target: str) -> Array:
    """Points of one system in another; not finite where they have no place."""
    import pyproj

    try:
        change = pyproj.Transformer.from_crs(_parsed(source), _parsed(target), always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise GeometryError(f"the coordinates cannot be converted: {error}") from None
    x, y = change.transform(z.real, z.imag)
    return np.stack([x, y], axis=-1).view(complex)[..., 0]


@np.errstate(all="ignore")
def check_conformal(system: str, z: Array) -> None:
    """Refuse a projection that distorts angles at some points: it changes every modulus."""
    crs, step = _parsed(system), 1 / metres_in(system)
    probes = np.append(z[:: max(len(z) // 20, 1)], middle(z))
    places = converted(np.add.outer([0, step, 1j * step], probes), system, DEGREES)
    if area := crs.area_of_use:  # elsewhere the system is a mere label
        east = (places[0].real - area.west) % 360 <= ((area.east - area.west) % 360 or 360)
        places = places[:, east & (area.south <= places[0].imag) & (places[0].imag <= area.north)]
    points = np.transpose(points_of(WGS84, places[:, np.isfinite(places).all(axis=0)]))
    most, least = np.linalg.svd(points[:, 1:] - points[:, :1], compute_uv=False).T
    if (ratio := (most / least).max(initial=1)) > DISTORTION:
        raise GeometryError(
            f"around {place(middle(z))} the projection {crs.name!r:.60} stretches one direction "
            f"{ratio:.3g} times as much as another, so the drawn shape is not that on the Earth. "
            f"Save it in degrees or in a conformal projection; or {PLANE}"
        )
