"""A bitmap as a drawing: the regions of each colour, in pixels with y upwards."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ..drawings.colours import Colouring, colouring_of
from ..drawings.curves import Drawing, Style
from ..drawings.tracing import traced
from ..support.arguments import counted
from .pictures import read_picture

THIN, THIN_SHARE = 6, 0.01  # the width of a drawn line, in pixels or in its size
_VACUUM, _LIVE, _GROUNDS = "#ffffff", "#ff0000", {"#00ff00", "#0000ff"}  # as atlc has them


def read_drawing(path: Path) -> Drawing:
    """Of two colours only the inner one is drawn. Of more, the outer one is a background."""
    colouring = colouring_of(read_picture(path)[::-1])
    names, outside, drawing = colouring.names, _along_border(colouring), Drawing()
    blank = {names[outside]} | ({_VACUUM} if _LIVE in names and _GROUNDS & {*names} else set())
    for label, region in traced(colouring):
        if label != outside or len(names) > 2:
            name, is_line = names[label], len(names) == 2 and _is_outline(region)
            if is_line:
                region = shapely.Polygon(region.exterior).buffer(
                    -region.area / region.length, join_style="mitre"
                )
                drawing.note(
                    "a thin closed line was taken for an outline, and followed along its middle"
                )
            style = Style(
                (name,), name, object(), is_painted=not is_line, page="blank" * (name in blank)
            )
            for k, ring in enumerate(shapely.get_rings(shapely.get_parts(region))):
                z = shapely.get_coordinates(ring).view(complex)[:, 0]
                drawing.add_vertices(z, False, style._replace(is_hole=k > 0))
    rows, columns = colouring.label.shape
    specks = f", without {counted(colouring.specks, 'speck')}" * bool(colouring.specks)
    drawing.note(
        f"the edges between {', '.join(names)} in {columns} x {rows} pixels were traced to within "
        f"a pixel{specks}, with {names[outside]} as the outside; the bounds are those of the "
        "traced shape"
    )
    return drawing


def _is_outline(region: Any) -> bool:
    """Whether a region is a loop that is too thin to be meant as a ring."""
    width, size = 2 * region.area / region.length, region.exterior.length / np.pi
    return len(region.interiors) == 1 and width <= np.clip(THIN_SHARE * size, THIN, size / 10)


def _along_border(colouring: Colouring) -> int:
    label = colouring.label
    return int(np.bincount(np.r_[label[0], label[-1], label[:, 0], label[:, -1]]).argmax())
