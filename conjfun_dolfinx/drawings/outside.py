"""Which colours of a bitmap are the ground that its shape lies on."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import shapely

from ..errors import UndecidedError
from ..support.arrays import xy
from .colours import EMPTY, Colouring
from .corners import FAR
from .curves import WHITE
from .request import Request

PALE, DARK = 200, 40  # of 255: the least channel of a paper, and the greatest of a mask's ground


def outside_of(
    colouring: Colouring,
    regions: list[tuple[int, Any]],
    request: Request,
    in_pixels: Callable[[complex], complex],
    is_map: bool,
) -> list[str]:
    """What is transparent or has no data; or else the colour of most of the border.

    Within the data of a map 0 is ground too, whereas in a drawing black is ink and white is paper.
    """
    names, label = colouring.names, colouring.label
    on_border = np.r_[label[0], label[-1], label[:, 0], label[:, -1]]
    if empty := [name for name in names if name in EMPTY]:
        # Paper that reaches the border or the empty part is still paper, unless it is all there is.
        is_open = np.pad(label == names.index(empty[0]), 1, constant_values=True)
        beside = is_open[2:, 1:-1] | is_open[:-2, 1:-1] | is_open[1:-1, 2:] | is_open[1:-1, :-2]
        rim = np.bincount(label[beside & ~is_open[1:-1, 1:-1]]).argmax()
        if len(names) == 2:
            return empty
        if _is_paper(colouring, rim) or (is_map and _is_zero(colouring, rim)):
            return [*empty, names[rim]]
        return empty + [WHITE] * (WHITE in names and not is_map)
    most = int(np.bincount(on_border).argmax())
    if len(names) > 2 or not _may_be_cropped(colouring, regions, most, (on_border != most).any()):
        return [names[most]]
    fitting = [k for k in (0, 1) if names[k] in request.names] or [
        k for k in (0, 1) if _fits(regions, k, request, in_pixels)
    ]
    if len(fitting) != 1 and not request.names >= {*names}:
        raise UndecidedError(
            f"the picture may be cropped to its shape: most of its border is {names[most]}, which "
            f'may be the outside or the shape. Name the shape, as in --layer "{names[most]}" or '
            f'--layer "{names[1 - most]}", or give the picture a margin',
            best=names,
        )
    return [names[1 - fitting[0]]]


def _is_paper(colouring: Colouring, label: Any) -> bool:
    return colouring.colours.shape[1] == 4 and bool(colouring.colours[label].min() >= PALE)


def _is_zero(colouring: Colouring, label: Any) -> bool:
    return not colouring.colours[label, :3].any()


def _may_be_cropped(
    colouring: Colouring, regions: list[tuple[int, Any]], most: int, is_shared: bool
) -> bool:
    """Whether the colour of the border is one piece, and the other looks more like a ground."""
    if sum(label == most for label, _ in regions) > 1 or _is_paper(colouring, most):
        return False
    if _is_paper(colouring, 1 - most):  # but white inside black is how masks are drawn
        return is_shared or bool(colouring.colours[most, :3].max() > DARK)
    return is_shared and _is_zero(colouring, 1 - most)


def _fits(
    regions: list[tuple[int, Any]],
    label: int,
    request: Request,
    in_pixels: Callable[[complex], complex],
) -> bool:
    """Whether the centre lies in a colour, or all the marks on the rim of one of its regions."""
    own = np.array([region for k, region in regions if k == label], object)
    if request.center is not None:
        return bool(shapely.contains_xy(own, *xy(np.array(in_pixels(request.center)))).any())
    if not request.points:
        return False
    marks = shapely.points(xy(np.array([*map(in_pixels, request.points)])))
    outlines = shapely.get_exterior_ring(own)[:, None]
    return bool(shapely.dwithin(outlines, marks, FAR * shapely.length(outlines) / 4).all(1).any())
