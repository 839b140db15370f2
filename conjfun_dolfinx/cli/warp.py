"""`conjfun warp`: where a picture lies on the shape, and how large the result is."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from ..drawings.systems import DEGREES, converted
from ..errors import GeometryError
from ..maps.warping import checked_extent, warped
from ..problem.coordinates import Coordinates, Page
from ..readers.pictures import Picture
from ..results.composition import Composition
from ..results.solved import result_of
from ..support.arrays import Array

LONGEST = 100  # the aspect of the result, unless its shape is given
SAME_ASPECT = 0.02
_GIVE_EXTENT = "give what it covers with --extent LEFT RIGHT BOTTOM TOP"


def carried(picture: Picture, f: Any, extent: Any, shape: Any) -> Picture:
    """The picture in the image of a map, by default with about as many pixels."""
    is_onto = isinstance(f, Composition)
    first, last = map(result_of, (f.source, f.target) if is_onto else (f, f))
    mapping, drawn = first.tables(), first.summary.coordinates
    view = last.tables().outline.view if is_onto else mapping.image.view
    system = DEGREES if mapping.is_geographic else drawn.system
    its_system = picture.coordinates.system if not extent and picture.is_placed else ""
    page = _page_of(picture, drawn, mapping.outline.view, extent)

    def shares(z: Array) -> Array:
        if system and its_system:
            z = converted(z, system, its_system)
        return page.shares(z)

    if picture.is_placed and not extent:
        rim = shares(mapping.outline.true_sides.samples.astype(complex) + mapping.outline.origin)
        if not all(part.max() > 0 and part.min() < 1 for part in (rim.real, rim.imag)):
            raise GeometryError(f"the picture's own place is away from the shape; {_GIVE_EXTENT}")
    count, size = np.prod(picture.pixels.shape[:2]), view[1] - view[0]
    rows = np.sqrt(count * np.clip(size.imag / size.real, 1 / LONGEST, LONGEST))
    shape = shape or (max(round(rows), 1), max(round(count / rows), 1))
    with warnings.catch_warnings(action="ignore"):  # doubtful pre-images are left blank
        pixels = warped(lambda w: shares(f.inverse(w)), view, picture.pixels, (0, 1, 1, 0), shape)
    # The result is shown the way up that its drawing is, so that it is no mirror image.
    is_downwards = last.summary.coordinates.is_downwards and (is_onto or page.down.imag > 0)
    return picture._replace(pixels=pixels[::-1] if is_downwards else pixels)


def _page_of(picture: Picture, drawn: Coordinates, box: Array, extent: Any) -> Page:
    """The extent; or the picture's own place; or the drawing's page; or the box of the shape."""
    if extent:
        left, right, bottom, top = checked_extent(extent)
        return Page(complex(left, top), right - left, 1j * (bottom - top))
    own = picture.coordinates.page
    assert own
    if picture.is_placed:
        return own
    (low, high), size = box, box[1] - box[0]
    around = Page(complex(low.real, high.imag), size.real, -1j * size.imag)
    if drawn.is_downwards:
        around = Page(low, size.real, 1j * size.imag)
    if not drawn.page:
        return around
    for page in drawn.page, around:
        if abs(own.aspect / page.aspect - 1) < SAME_ASPECT:
            return page
    raise GeometryError(
        f"the picture has the proportions neither of the drawing's page nor of the box around the "
        f"shape; {_GIVE_EXTENT}"
    )
