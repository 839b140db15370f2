"""Whether a drawing lies in the plane or on the Earth, and in which unit."""

from __future__ import annotations

from contextlib import suppress

from ..domains.domain import Domain, located, problem_of
from ..errors import GeometryError
from ..problem.coordinates import Coordinates
from ..problem.surfaces import WGS84
from .choosing import chosen_entries
from .curves import Drawing
from .request import Request
from .systems import (
    DEGREES,
    PLANE,
    SOME_DEGREES,
    check_conformal,
    is_geographic,
    is_projected,
    metres_in,
)


def system_of(drawing: Drawing, request: Request) -> str:
    """The reference system of the curves that are asked for, as they are to be solved; or none."""
    entries = chosen_entries(drawing.entries, request.layer)[0]
    entries += [e for e in drawing.entries if any(map(e.is_named, request.names))]
    if len(systems := {entry.style.system for entry in entries}) > 1:
        raise GeometryError("its layers differ in their reference systems; choose with --layer")
    system = systems.pop() or drawing.coordinates.system
    if system == SOME_DEGREES:
        if request.geographic is None:
            raise GeometryError(
                "both its columns are in degrees; name them lon and lat. Or --geographic takes "
                f"the first for the longitude, and {PLANE}"
            )
        system = ""
    if request.geographic:
        if is_projected(system):
            raise GeometryError(
                "the file's reference system is a projection, so its coordinates are no degrees; "
                "leave out --geographic"
            )
        return DEGREES
    if request.geographic is False:
        with suppress(GeometryError):
            return "" if is_geographic(system) else system
        return ""
    return DEGREES if is_geographic(system) else system


def placed_by(coordinates: Coordinates, domain: Domain, request: Request) -> Domain:
    """The domain on the Earth if it is in degrees, and with the unit of its reference system."""
    system, outline = coordinates.system, problem_of(domain).outline
    if is_geographic(system):
        try:
            return located(domain.on(WGS84), coordinates._replace(metres=None))
        except GeometryError as error:
            raise GeometryError(f"the coordinates are degrees, but {error}; {PLANE}") from None
    if system:
        coordinates = coordinates._replace(metres=metres_in(system))
    if not is_projected(system):
        return located(domain, coordinates._replace(system=""))
    if request.geographic is None:
        check_conformal(system, outline.true_sides.heads.astype(complex) + outline.origin)
    return located(domain, coordinates)
