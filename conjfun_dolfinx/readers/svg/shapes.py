"""Lengths, viewports and the basic shapes of SVG."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

import numpy as np

from ...errors import GeometryError
from ..numerals import NUMBER
from .paths import Affine, EllipticArc, Segment, Subpath, numbers, polyline, subpaths
from .styles import Properties

SHAPES = ("path", "line", "polyline", "polygon", "circle", "ellipse", "rect")
_LENGTH = re.compile(rf"({NUMBER})(|px|mm|cm|in|pt|pc|%)", re.IGNORECASE)
_PER_INCH = {"mm": 25.4, "cm": 2.54, "in": 1, "pt": 72, "pc": 6}


class Lengths(NamedTuple):
    """The properties of an element, in the viewport that its percentages refer to."""

    properties: Properties
    viewport: complex

    def __call__(self, name: str, default: float = 0) -> float:
        """One of an element's lengths, in user units."""
        if (text := self.properties.get(name, "auto").strip()) == "auto":
            return default
        if not (match := _LENGTH.fullmatch(text)):
            raise GeometryError(f'{name}="{text:.40}" is not a length; give it in px or mm')
        if not math.isfinite(value := float(match[1])):
            raise GeometryError(f'{name}="{text:.40}" must be finite')
        if match[2] != "%":
            return value * (96 / _PER_INCH.get(match[2].lower(), 96))
        if name in ("r", "stroke-width"):
            return value / 100 * abs(self.viewport) / 2**0.5
        is_vertical = "y" in name or name == "height"
        return value / 100 * (self.viewport.imag if is_vertical else self.viewport.real)

    def point(self, x: str, y: str, default: complex = 0) -> complex:
        """Two of them."""
        return complex(self(x, default.real), self(y, default.imag))


def view_box(properties: Properties) -> tuple[complex, complex] | None:
    """The corner and the size of an element's view box."""
    if not (box := numbers(properties.get("viewBox", ""))):
        return None
    if len(box) != 4 or not all(map(math.isfinite, box)):
        raise GeometryError(f'viewBox="{properties["viewBox"]:.60}" must be four finite numbers')
    return complex(*box[:2]), complex(*box[2:])


def fitted(box: tuple[complex, complex], size: complex, rule: str) -> Affine:
    """The map of a viewBox into a frame of the given size, by `preserveAspectRatio`."""
    corner, inner, outer = (np.array([z.real, z.imag]) for z in (*box, size))
    scale = outer / inner
    if "none" not in rule:
        scale[:] = scale.max() if "slice" in rule else scale.min()
    share = [0 if f"{axis}Min" in rule else 1 if f"{axis}Max" in rule else 0.5 for axis in "xY"]
    shift = share * (outer - scale * inner) - scale * corner
    return Affine(scale[0], 1j * scale[1], complex(*shift))


def shape(tag: str, length: Lengths) -> list[Subpath]:
    """The subpaths of an element, in its own coordinates."""
    if tag == "path":
        data = length.properties.get("d", "")
        return subpaths(
            in_css[1] if (in_css := re.fullmatch(r'path\(\s*"([^"]*)"\s*\)', data)) else data
        )
    if tag == "line":
        return polyline([length.point("x1", "y1"), length.point("x2", "y2")], False)
    if tag in ("polyline", "polygon"):
        if len(values := numbers(length.properties.get("points", ""))) % 2:
            raise GeometryError(f"its points end in half a point, {values[-1]:g}")
        return polyline(np.array(values).view(complex).tolist(), tag == "polygon")
    rx = length("r") if tag == "circle" else length("rx", length("ry"))
    ry = rx if tag == "circle" else length("ry", rx)
    if tag == "rect":
        return rectangle(length.point("x", "y"), length.point("width", "height"), rx, ry)
    center = np.clongdouble(length.point("cx", "cy"))
    right, left = center + rx, center - rx
    halves: list[Segment] = [EllipticArc(right, left, rx, ry), EllipticArc(left, right, rx, ry)]
    return [] if min(rx, ry) <= 0 else [Subpath(halves, True)]


def rectangle(corner: complex, size: complex, rx: float = 0, ry: float = 0) -> list[Subpath]:
    """A rectangle, perhaps with round corners."""
    if size.real <= 0 or size.imag <= 0:
        return []
    z = [corner + step for step in (0, size.real, size, 1j * size.imag, 0)]
    rx, ry = min(rx, size.real / 2), min(ry, size.imag / 2)
    if min(rx, ry) <= 0:
        return polyline(z[:4], True)
    inset, segments = [rx, 1j * ry, -rx, -1j * ry, rx], list[Segment]()
    for k in range(4):
        segments.append((z[k] + inset[k], end := z[k + 1] - inset[k]))
        segments.append(EllipticArc(end, z[k + 1] + inset[k + 1], rx, ry))
    return [Subpath(segments, True)]
