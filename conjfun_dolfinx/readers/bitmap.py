"""A bitmap as a drawing: the regions of each colour."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ..drawings.colours import Colouring, colouring_of
from ..drawings.curves import WHITE, Drawing, Style
from ..drawings.outside import outside_of
from ..drawings.patches import SPECK
from ..drawings.request import Request
from ..drawings.tracing import traced
from ..errors import GeometryError
from ..support.arguments import counted
from .pictures import read_picture

THIN, THIN_SHARE = 6, 0.01  # the width of a drawn line, in pixels or in its size
_LIVE, _GROUNDS = "#ff0000", {"#00ff00", "#0000ff"}  # as atlc has them, whose vacuum is white


def read_drawing(path: Path, request: Request) -> Drawing:
    """The colour of the outside is drawn only if it is asked for by name."""
    picture = read_picture(path)
    colouring = colouring_of(picture.pixels[::-1], request.despeckle)
    (rows, columns), page = colouring.label.shape, picture.coordinates.page
    assert page

    def placed(xy: Any) -> Any:
        return (
            page.across / columns * xy[:, 0] + page.down / rows * (rows - xy[:, 1])
        ) + page.top_left

    def in_pixels(z: complex) -> complex:
        share = page.shares(np.array(z))
        return complex(share.real * columns, (1 - share.imag) * rows)

    names, regions = colouring.names, traced(colouring)
    is_map = picture.is_placed or picture.no_data is not None or picture.pixels.ndim == 2
    blank = outside_of(colouring, regions, request, in_pixels, is_map)
    if WHITE in names and (
        blank[0] in request.electrodes or (_LIVE in names and _GROUNDS & {*names})
    ):
        blank.append(WHITE)
    _check_values_given(colouring, blank, request)
    drawing, has_one_ink = Drawing(coordinates=picture.coordinates), len({*names} - {*blank}) == 1
    for label, region in regions:
        if (name := names[label]) in blank and name not in request.names:
            continue
        if is_line := has_one_ink and name not in request.names and _is_outline(region):
            middle = -region.area / region.length
            filled = shapely.Polygon(region.exterior).buffer(middle, join_style="mitre")
            region = max(shapely.get_parts(filled), key=shapely.area)
            drawing.note(
                "a thin closed line was taken for an outline, and followed along its middle"
            )
        style = Style((name,), name, object(), is_painted=not is_line, is_tile=True)
        for k, ring in enumerate(shapely.get_rings(region)):
            z = placed(shapely.get_coordinates(ring))
            drawing.add_vertices(z, False, style._replace(is_hole=k > 0))
    specks = counted(colouring.specks, "speck")
    wiped = f", without {specks}" * bool(colouring.specks and request.despeckle)
    drawing.note(
        f"the edges between {', '.join(names)} in {columns} x {rows} pixels were traced to within "
        f"a pixel{wiped}, with {blank[0]} as the outside; the bounds are those of the traced shape"
    )
    if colouring.specks and not request.despeckle:
        drawing.advice = f"The picture has {specks} of up to {SPECK} pixels; --despeckle wipes them"
    return drawing


def _is_outline(region: Any) -> bool:
    """Whether a region is a loop that is too thin to be meant as a ring.

    Its hole follows its rim. That of a thin or ragged shape with one small hole does not.
    """
    if len(region.interiors) != 1 or region.interiors[0].length < region.exterior.length / 2:
        return False
    width, size = 2 * region.area / region.length, region.exterior.length / np.pi
    return bool(width <= np.clip(THIN_SHARE * size, THIN, size / 10))


def _check_values_given(colouring: Colouring, blank: list[str], request: Request) -> None:
    """If the outside is a conductor, the picture is the cross-section of a line."""
    electrodes = {name.casefold() for name in request.electrodes if isinstance(name, str)}
    if blank[0] in electrodes and not (request.is_sheet or request.layer):
        for name in set(colouring.names) - {*blank, *request.names, WHITE}:
            raise GeometryError(
                f"the colour {name} lies between the conductors, and needs the value of its "
                f'material: --material "{name}=VALUE". For a resistor give --sheet-resistance'
            )
