"""Which of a drawing's shapes is the sheet between some electrodes."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from ..errors import GeometryError
from ..support.limits import TYPED
from .curves import Curve
from .nesting import Shape, check_ajar, choices, marked_shape, nets_of, not_closed, shapes_of


def sheet_among(
    curves: list[Curve],
    electrodes: list[list[Shape]],
    on_rim: list[complex],
    number: int,
    notes: list[str],
) -> Shape:
    """The one net that joins electrodes, or has some points on its rim, or has a number."""
    shapes = shapes_of(curves)
    if number:
        fitting = shapes[number - 1 : number]
    elif on_rim:
        fitting = list(filter(None, [marked_shape(shapes, on_rim)]))
    else:
        fitting = _joining(curves, electrodes)
    if not fitting and not number and len(shapes) == 1:
        fitting = shapes  # its own checks say best what is wrong
    if len(fitting) != 1:  # a second piece between two electrodes would carry current too
        raise GeometryError(
            f"{len(fitting)} of {max(len(shapes), len(fitting))} separate shapes join the "
            "electrodes, but a resistor is one sheet, and a piece with no contact carries no "
            f"current; {choices(shapes)}"
        )
    outer, inner = fitting[0]
    if not outer.closed:
        raise not_closed(outer.points[-1], outer.points[0])
    if left_out := len(curves) - 1 - len(inner):
        notes.append(f"{left_out} shapes that join no two electrodes were left out")
    covers = np.array([curve.cover for curve in inner], object)
    around, inside = shapely.STRtree(covers).query(covers, "contains_properly")
    buried = set(inside[around != inside])
    inner = [curve for k, curve in enumerate(inner) if k not in buried]
    check_ajar(inner)
    return Shape(outer, inner)


def on_sheet(sheet: Shape, electrode: list[Shape]) -> list[Shape]:
    """The parts of an electrode that meet the sheet; all, if none does."""
    near = [part for part in electrode if _meets(sheet.outer.cover, sheet, [part])]
    return near or electrode


def metal_of(shape: Shape) -> Any:
    """As shapely's geometry."""
    holes = [curve.cover for curve in shape.inner if curve.closed]
    return shape.outer.cover.difference(shapely.union_all(holes)) if holes else shape.outer.cover


def _meets(metal: Any, net: Shape, electrode: list[Shape]) -> bool:
    slack = TYPED * net.outer.sides.extent + max(c.sag for c in (net.outer, *net.inner))
    return any(metal.dwithin(metal_of(part), slack + part.outer.sag) for part in electrode)


def _joining(curves: list[Curve], electrodes: list[list[Shape]]) -> list[Shape]:
    def joins(metal: Any, net: Shape) -> bool:
        return sum(_meets(metal, net, electrode) for electrode in electrodes) > 1

    def overlap(net: Shape) -> float:
        metal = metal_of(net)
        return float(sum(metal.intersection(metal_of(p)).area for one in electrodes for p in one))

    around = [k for k, c in enumerate(curves) if c.closed and joins(c.cover, Shape(c, []))]
    nets = [net for net in nets_of(curves, around) if joins(metal_of(net), net)]
    # Of a shape and one inside it, either the outer is a frame or the inner is a hole.
    nets.sort(key=lambda net: (-overlap(net), -abs(net.outer.area)))
    return nets[:1] + [
        net for net in nets[1:] if net.outer not in nets[0].inner and nets[0].outer not in net.inner
    ]
