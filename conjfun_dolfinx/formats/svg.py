"""SVG drawings, in the user units of the outermost element. svgelements parses the attributes."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import svgelements
from defusedxml import DefusedXmlException, ElementTree

from ..drawings.curves import Drawing
from ..errors import GeometryError
from ..geometry.pieces import Bezier, arc_sides, sides_of
from ..geometry.points import as_points
from ..geometry.sides import Sides
from ..support.files import about, read_text
from ..support.limits import NESTING, VERTICES
from .numerals import NUMBER

_GROUPS = ("svg", "g", "a", "switch")
_STEPS = r"(?:\s*(?:matrix|translate|scale|rotate|skewX|skewY)\s*\([-+\d.eE,\s]+\)\s*,?)*+\s*"


@dataclass(frozen=True)
class _Walk:
    drawing: Drawing
    by_id: dict[str, Any]
    viewport: tuple[float, float]

    def length(self, element: Any, name: str, default: float = 0) -> float:
        """An attribute in user units."""
        if (text := element.get(name, "auto").strip()) == "auto":
            return default
        width, height = self.viewport
        whole = (
            np.hypot(width, height) / 2**0.5
            if name == "r"
            else self.viewport[name[-1] in "yt" or name[0] == "y"]
        )
        if not (match := re.fullmatch(rf"({NUMBER})(|px|mm|cm|in|pt|pc|%)", text)):
            raise GeometryError(f'{name}="{text:.40}" is not a length')
        as_points([float(match[1])], f"{name}: value")
        inch = {"mm": 25.4, "cm": 2.54, "in": 1, "pt": 72, "pc": 6}.get(match[2], 96)
        return float(match[1]) * (whole / 100 if match[2] == "%" else 96 / inch)


def read_drawing(path: Path) -> Drawing:
    """The visible paths and basic shapes, named by the ids and labels of their groups."""
    try:
        root = ElementTree.fromstring(re.sub(r"^\s*(<\?xml[^>]*>)?", "", read_text(path), count=1))
    except DefusedXmlException:
        raise GeometryError("XML entities are not expanded; save it as plain SVG") from None
    except ElementTree.ParseError as error:
        raise GeometryError(f"this is not well-formed XML: {error}") from None
    if _tag(root) != "svg":
        raise GeometryError(f"the outermost element is <{_tag(root):.40}>, not <svg>")
    walk = _Walk(Drawing(), {e.get("id"): e for e in root.iter()}, (np.nan, np.nan))
    size = _numbers(root.get("viewBox", ""))[2:]
    if len(size) != 2:
        size = [walk.length(root, name, np.nan) for name in ("width", "height")]
    walk = _Walk(walk.drawing, walk.by_id, (size[0], size[1]))
    with np.errstate(all="ignore"):
        _visit(walk, root, svgelements.Matrix(), (), 0)
    return walk.drawing


def _tag(element: Any) -> str:
    return str(element.tag).removeprefix("{http://www.w3.org/2000/svg}")


def _numbers(text: str) -> list[float]:
    if (rest := re.sub(rf"{NUMBER}|[\s,]", "", text)) != "":
        raise GeometryError(f"{rest!r:.40} is not a number")
    return [float(number) for number in re.findall(NUMBER, text)]


def _visit(walk: _Walk, element: Any, outer: Any, names: tuple[str, ...], depth: int) -> None:
    walk.drawing.spend(1)
    if depth > NESTING:
        raise GeometryError(f"groups and copies are nested deeper than the limit of {NESTING}")
    tag, style = (
        _tag(element),
        dict(re.findall(r"([-\w]+)\s*:\s*([^;]*\w)", element.get("style", ""))),
    )
    style = dict(element.attrib) | style
    if style.get("display") == "none" or style.get("visibility") in ("hidden", "collapse"):
        return
    names += tuple(v for k, v in element.attrib.items() if k == "id" or k.endswith("}label"))
    label = f"<{tag}> {names[-1]!r:.40}" if names else f"<{tag}>"
    with about(label):
        matrix = _own_matrix(walk, element, style, depth) * outer
        for parts in _subpaths(walk, element):
            x, y = complex(matrix.a, matrix.b), complex(matrix.c, matrix.d)
            sides = Sides.join(parts).mapped(x, y, complex(matrix.e, matrix.f))
            walk.drawing.add(sides, names)
    if {"clip-path", "mask"} & set(style):
        note = "clipping paths and masks were passed over"
        walk.drawing.notes += [note] * (note not in walk.drawing.notes)
    children = list(element) if tag in _GROUPS else []
    if tag == "use":
        link = next((v for k, v in element.attrib.items() if k.endswith("href")), "")
        if (target := walk.by_id.get(link[1:]) if link[:1] == "#" else None) is None:
            raise GeometryError(f"{label} refers to {link!r:.60}, which is not in this file")
        children = [target]
        if _tag(target) == "symbol":
            children, matrix = list(target), _viewport(walk, element, target) * matrix
    for child in children:
        _visit(walk, child, matrix, names, depth + 1)


def _own_matrix(walk: _Walk, element: Any, style: dict[str, str], depth: int) -> Any:
    text = element.get("transform", "")
    if style.get("transform", "") != text or "transform-origin" in style:
        raise GeometryError("transforms in CSS are not read; save it as plain SVG")
    try:
        if text != "none" and not re.fullmatch(_STEPS, text):
            raise ValueError
        matrix = svgelements.Matrix(text)
    except (ValueError, IndexError, TypeError):
        raise GeometryError(f'transform="{text:.60}" cannot be read') from None
    if _tag(element) == "use" or (_tag(element) == "svg" and depth):
        x, y = walk.length(element, "x"), walk.length(element, "y")
        matrix = _viewport(walk, element, element) * svgelements.Matrix(1, 0, 0, 1, x, y) * matrix
    return matrix


def _viewport(walk: _Walk, frame: Any, content: Any) -> Any:
    """The matrix that fits the viewBox of the content into the frame."""
    if len(box := _numbers(content.get("viewBox", ""))) != 4 or min(box[2:]) <= 0:
        return svgelements.Matrix()
    size = np.array(
        [walk.length(frame, n, walk.viewport[k]) for k, n in enumerate(("width", "height"))]
    )
    scale, rule = size / box[2:], content.get("preserveAspectRatio", "")
    if "none" not in rule:
        scale[:] = scale.max() if "slice" in rule else scale.min()
    share = [0 if f"{axis}Min" in rule else 1 if f"{axis}Max" in rule else 0.5 for axis in "xY"]
    shift = share * (size - scale * box[2:]) - scale * box[:2]
    return svgelements.Matrix(scale[0], 0, 0, scale[1], *shift)


def _subpaths(walk: _Walk, element: Any) -> list[list[Sides]]:
    """The pieces of a shape in its own coordinates."""

    def point(x: str, y: str) -> complex:
        return complex(walk.length(element, x), walk.length(element, y))

    def radii() -> tuple[float, float]:
        rx = walk.length(element, "rx", walk.length(element, "ry"))
        return rx, walk.length(element, "ry", rx)

    match tag := _tag(element):
        case "path":
            return _path(element.get("d", ""))
        case "line":
            return [[_lines([point("x1", "y1"), point("x2", "y2")])]]
        case "polyline" | "polygon":
            if len(values := _numbers(element.get("points", ""))) % 2:
                raise GeometryError(f"its points end in half a point, {values[-1]:g}")
            z = np.array(values).view(complex).tolist()
            return [[_lines(z + z[:1] * (tag == "polygon"))]] if len(z) > 1 else []
        case "circle" | "ellipse":
            rx, ry = [walk.length(element, "r")] * 2 if tag == "circle" else radii()
            z = point("cx", "cy") + np.array([rx, -rx], np.clongdouble)
            halves = (_arc(a, b, rx, ry, 0, np.pi) for a, b in (z, z[::-1]))
            return [list(halves)] if min(rx, ry) > 0 else []
        case "rect":
            return _rectangle(point("x", "y"), point("width", "height"), *radii())
    return []


def _lines(points: list[complex]) -> Sides:
    z = as_points(points, "point")
    return Sides.lines(z[:-1], z[1:])


def _rectangle(corner: complex, size: complex, rx: float, ry: float) -> list[list[Sides]]:
    if size.real <= 0 or size.imag <= 0:
        return []
    z = corner + np.array([0, size.real, size, 1j * size.imag, 0])
    rx, ry = min(rx, size.real / 2), min(ry, size.imag / 2)
    if min(rx, ry) <= 0:
        return [[_lines(z.tolist())]]
    inset, parts = [rx, 1j * ry, -rx, -1j * ry, rx], []
    for k in range(4):
        parts.append(_lines([z[k] + inset[k], end := z[k + 1] - inset[k]]))
        parts.append(_arc(end, z[k + 1] + inset[k + 1], rx, ry, 0, np.pi / 2))
    return [parts]


def _arc(start: Any, end: Any, rx: float, ry: float, tilt: float, rough: float) -> Sides:
    """An elliptic arc, as the image of a circular one; `rough` tells which of the four."""
    turn = np.exp(1j * tilt)
    chord = (end - start) / turn
    chord = chord.real / rx + 1j * chord.imag / ry
    # Near a half turn the sweep is ill-conditioned, so within rounding it is one.
    exact = abs(chord) > 2 - 1e-14 * (1 + abs(start) / min(rx, ry))
    half = np.arcsin(np.longdouble(1 if exact else abs(chord) / 2))
    half = 2 * np.arcsin(np.longdouble(1)) - half if abs(rough) > np.pi else half
    sides = arc_sides(0, chord, 2 * half * np.sign(rough))
    return sides.mapped(turn * rx, 1j * turn * ry, start)


def _path(data: str) -> list[list[Sides]]:
    if len(_numbers(re.sub(r"(?i)[mzlhvcsqta]", " ", data))) > 7 * VERTICES:  # an arc takes 7
        raise GeometryError(f"it has more segments than the limit of {VERTICES}")
    path, subpaths = svgelements.Path(), list[list[Sides]]()
    try:
        path.parse(data)
        for segment in path:
            if isinstance(segment, svgelements.Move) or not subpaths:
                subpaths.append([])
            if not isinstance(segment, svgelements.Move):
                subpaths[-1].append(_segment(segment))
            if isinstance(segment, svgelements.Close):
                subpaths.append([])
    except GeometryError:
        raise
    except (ValueError, TypeError, AttributeError, IndexError, ArithmeticError):
        raise GeometryError(f"its path data, ending in {data[-40:]!r}, is incomplete") from None
    return [parts for parts in subpaths if parts]


def _segment(segment: Any) -> Sides:
    names = ("start", "control", "control1", "control2", "end")
    points = [getattr(segment, name) for name in names if hasattr(segment, name)]
    z = [complex(point.x, point.y) for point in points]
    if isinstance(segment, svgelements.Arc) and segment.sweep and z[0] != z[-1]:
        tilt = float(segment.get_rotation())
        return _arc(z[0], z[-1], segment.rx, segment.ry, tilt, segment.sweep)
    return sides_of(Bezier(z)) if len(z) > 2 else _lines(z)
