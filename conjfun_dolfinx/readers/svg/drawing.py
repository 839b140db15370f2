"""SVG drawings, in the user units of the outermost element."""

from __future__ import annotations

import math
import re
from collections import Counter
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

import numpy as np
import shapely
from tinycss2.color4 import parse_color

from ...drawings.curves import WHITE, Curve, Drawing, Entry, Pen, Style
from ...errors import GeometryError
from ...geometry.curves.points import place
from ...geometry.curves.sides import Sides
from ...problem.coordinates import Coordinates, Page
from ...support.arrays import xy
from ...support.files import about
from ...support.limits import NESTING, check_items, check_sides
from ..markup import read_xml
from .paths import Affine, Subpath, size_of, transform
from .shapes import SHAPES, Lengths, fitted, rectangle, shape, view_box
from .styles import INHERITED, MOVING, Cascade, Properties

_GROUPS = ("svg", "g", "a", "switch", "symbol")
_UNDRAWN = ("text", "image", "foreignObject", "flowRoot")
_CHANGING = ("animate", "animateTransform", "animateMotion", "set")
CLIP_SLACK = 2e-3  # of a shape's size: the error of the polylines that are compared
PAGE_SLACK = 5e-3  # of the page's size
ROUNDED = 0.03  # of its area: what the chords of a page's rounded corners may cut off
WINDOW = 1000  # pixels across a picture that has no size of its own
PALE = 0xE0  # the least of red, green and blue in a tinted paper


class _Clip(NamedTuple):
    """What is left visible: paths with their maps, or None if that cannot be told."""

    name: str
    paths: list[tuple[Subpath, Affine]] | None


class _Context(NamedTuple):
    """What an element gets from those around it."""

    viewport: complex
    matrix: Affine = Affine()
    inherited: Properties = {}  # noqa: RUF012
    names: tuple[str, ...] = ()
    clips: tuple[_Clip, ...] = ()
    problem: str = ""  # why no shape in it can be read
    depth: int = 0


def read_drawing(path: Path) -> Drawing:
    """The visible paths and basic shapes, named by the ids and labels of their groups."""
    root = read_xml(path)
    if _tag(root) != "svg":
        raise GeometryError(f"the outermost element is <{_tag(root):.40}>, not <svg>")
    walk = _Walk(Cascade(root), {e.get("id"): e for e in reversed(list(root.iter()))})
    check_items(walk.count(root, {}, 0))
    with np.errstate(all="ignore"):
        walk.visit(root, walk.page_of(root), {})
    return walk.finished()


def _tag(element: Any) -> str:
    return str(element.tag).removeprefix("{http://www.w3.org/2000/svg}")


@dataclass
class _Walk:
    cascade: Cascade
    by_id: dict[str, Any]  # the first element with each id
    drawing: Drawing = field(default_factory=Drawing)
    unpainted: Drawing = field(default_factory=Drawing)
    passed_over: Counter[str] = field(default_factory=Counter)
    is_grouped: bool = True  # so far all shapes but the page lie in named groups
    has_fill: bool = False  # so far, in which white paint could make a hole
    page: tuple[complex, complex] = (0j, 0j)
    pixel: float = 1  # of a viewer, in the drawing's units

    def page_of(self, root: Any) -> _Context:
        """The root's units stay as they are, unless it stretches them unevenly."""
        length, matrix = Lengths(root.attrib, complex(math.nan, math.nan)), Affine()
        box, rule = view_box(root.attrib), root.get("preserveAspectRatio", "")
        self.page = box or (0j, length.point("width", "height", length.viewport))
        if box and "none" in rule and min(box[1].real, box[1].imag) > 0:
            x, y, _ = fitted(box, length.point("width", "height", length.viewport), rule)
            if abs(abs(y / x) - 1) > 1e-9:
                matrix = Affine(y=y / x)
                self.drawing.note(
                    f"the picture is stretched, so y is multiplied by {abs(y / x):.10g}"
                )
        corner, size = (Affine(shift=z).then(matrix).shift for z in self.page)
        is_known = math.isfinite(abs(size)) and size.real * size.imag > 0
        page = Page(complex(corner), complex(size.real), 1j * size.imag) if is_known else None
        metres = None
        if page:
            shown = length.point("width", "height", length.viewport)
            zoom = float(np.fmin(shown.real / size.real, shown.imag / size.imag))
            self.pixel = 1 / zoom if zoom > 0 else min(abs(size) / WINDOW, 1)
            if re.search(r"(?i)(mm|cm|in)\s*$", root.get("width", "")):
                metres = zoom * 0.0254 / 96
        self.drawing.coordinates = Coordinates(metres, page=page, is_downwards=True)
        return _Context(self.page[1], matrix)

    def finished(self) -> Drawing:
        """Shapes with neither fill nor line count only if there are no others."""
        if not self.drawing.entries:
            self.drawing.entries = self.unpainted.entries
        elif self.unpainted.entries:
            self.passed_over["shapes with no fill and no line"] = len(self.unpainted.entries)
        if self.passed_over:
            listed = ", ".join(f"{count} {kind}" for kind, count in self.passed_over.items())
            self.drawing.note(f"passed over: {listed}")
        for k, entry in enumerate(entries := self.drawing.entries):
            if not self._is_background(k):
                break
            entries[k] = entry._replace(style=entry.style._replace(page="blank", layer=object()))
        return self.drawing

    def _is_background(self, k: int) -> bool:
        """Whether a shape, which has only backgrounds below it, is one too."""
        style, above = self.drawing.entries[k].style, self.drawing.entries[k + 1 :]
        if style.page == "blank" or (style.page and self.is_grouped and not style.names and not k):
            return True  # the second is the one shape outside all the groups that hold the drawing
        looks_like_paper = _is_pale(style.paint) and style.ink in ("", style.paint)
        is_anonymous = style.page or style.paint == WHITE or not style.names
        return bool(looks_like_paper and is_anonymous) and any(
            not _is_pale(one.style.paint or one.style.ink) for one in above
        )

    def count(self, element: Any, known: dict[Any, int], depth: int) -> int:
        """About how many items an element stands for, without making its copies."""
        _check_depth(depth)
        if element not in known:
            tag, own = _tag(element), element.attrib
            parts = list(element) if tag in _GROUPS else []
            parts += [self.by_id[key]] if tag == "use" and (key := _link(own)) in self.by_id else []
            size = size_of(own.get("d", "") + own.get("points", "")) or 2 * (tag in SHAPES)
            known[element] = 1 + size + sum(self.count(part, known, depth + 1) for part in parts)
        return known[element]

    def visit(self, element: Any, outer: _Context, frame: Properties) -> None:
        """Read an element. `frame` has the width and height that a `use` gives it."""
        self.drawing.spend(1)
        tag = _tag(element)
        _check_depth(outer.depth)
        if tag not in (*SHAPES, *_GROUPS, *_UNDRAWN, "use") or (tag == "symbol" and not frame):
            return
        own = self.cascade.own(element, tag)
        if _keyword(own, "display") == "none" or _is_zero(own, "opacity") or not _applies(own):
            return
        if tag in _UNDRAWN:
            self.passed_over[f"<{tag}>"] += 1
            return
        names = tuple(v for k, v in own.items() if k in ("id", "data-name") or k.endswith("}label"))
        label = f"<{tag}> {(outer.names + names)[-1]!r:.40}" if outer.names + names else f"<{tag}>"
        with about(label):
            context = self._context(element, own, outer, names)
            if tag in SHAPES:
                return self._add(tag, own, context, outer.names, label)
            children, context, frame = self._children(element, tag, own | frame, context)
        for child in children:
            self.visit(child, context, frame)

    def _context(
        self, element: Any, own: Properties, outer: _Context, names: tuple[str, ...]
    ) -> _Context:
        matrix = (
            transform(own["transform"]).then(outer.matrix) if "transform" in own else outer.matrix
        )
        inherited = {k: v for k, v in own.items() if k in INHERITED and v.strip() != "inherit"}
        problem, clips = outer.problem, outer.clips
        moving = {k for k in own.keys() & MOVING if "transform" in own or "transform" not in k}
        if any(_keyword(own, k) not in ("none", "0 0", "0px 0px") for k in moving) or (
            own.get("css-transform", own.get("transform", "none")) != own.get("transform", "none")
        ):
            problem = "transforms in CSS are not read; save it as plain SVG"
        if any(_tag(child) in _CHANGING for child in element):
            problem = "it is animated; save one frame as plain SVG"
        if _keyword(own, "mask") not in ("", "none"):
            problem = "it has a mask, which is not read; apply the mask in the drawing program"
        if _keyword(own, "clip-path") not in ("", "none"):
            clips += (self._clip(own["clip-path"], matrix, outer.viewport),)
        inherited = outer.inherited | inherited
        return _Context(
            outer.viewport, matrix, inherited, outer.names + names, clips, problem, outer.depth + 1
        )

    def _children(
        self, element: Any, tag: str, own: Properties, context: _Context
    ) -> tuple[list[Any], _Context, Properties]:
        length, children = Lengths(own, context.viewport), list(element)
        if tag == "switch":
            drawable = (c for c in children if _tag(c) in (*SHAPES, *_GROUPS, *_UNDRAWN, "use"))
            return [child for child in drawable if _applies(child.attrib)][:1], context, {}
        if tag in ("g", "a") or context.depth == 1:
            return children, context, {}
        matrix = Affine(shift=length.point("x", "y")).then(context.matrix)
        if tag == "use":
            frame = {name: own[name] for name in ("width", "height") if name in own}
            return [self._target(own)], context._replace(matrix=matrix), frame | {"used": ""}
        size, box = length.point("width", "height", context.viewport), view_box(own)
        if any(min(z.real, z.imag) <= 0 for z in (size, *(box or ())[1:])):
            return [], context, {}
        if _keyword(own, "overflow") not in ("visible", "auto") and math.isfinite(abs(size)):
            clip = _Clip(f"the edge of its <{tag}>", [(rectangle(0, size)[0], matrix)])
            context = context._replace(clips=(*context.clips, clip))
        if box:
            matrix = fitted(box, size, own.get("preserveAspectRatio", "")).then(matrix)
        return children, context._replace(matrix=matrix, viewport=box[1] if box else size), {}

    def _target(self, own: Properties) -> Any:
        if (target := self.by_id.get(_link(own))) is None:
            raise GeometryError(f"it refers to {_link(own)!r:.60}, which is not in this file")
        return target

    def _clip(self, value: str, matrix: Affine, viewport: complex) -> _Clip:
        link = re.fullmatch(r"""\s*url\(\s*["']?#([^"')]*)["']?\s*\)\s*""", value)
        element, paths = self.by_id.get(link[1]) if link else None, []
        name = f"the clipping path {link[1] if link else value!r:.40}"
        if (
            element is None
            or {"clip-path"} & set(element.attrib)
            or "Box" in element.get("clipPathUnits", "")
        ):
            return _Clip(name, None)
        matrix = transform(element.get("transform", "")).then(matrix)
        for child in element:
            own, placed = self.cascade.own(child, _tag(child)), matrix
            if _tag(child) == "use":
                shift = Affine(shift=Lengths(own, viewport).point("x", "y"))
                placed = shift.then(transform(own.get("transform", ""))).then(matrix)
                own = self.cascade.own(child := self._target(own), _tag(child))
            if _tag(child) in SHAPES and "clip-path" not in own:
                placed = transform(own.get("transform", "")).then(placed)
                parts = self._subpaths(_tag(child), own, viewport)
                self.drawing.spend(sum(len(part.segments) for part in parts))
                paths += [(parts[0], placed)] if len(parts) == 1 else []
        return _Clip(name, paths)

    def _subpaths(self, tag: str, own: Properties, viewport: complex) -> list[Subpath]:
        check_items(size_of(own.get("d", "") + own.get("points", "")))
        return shape(tag, Lengths(own, viewport))

    def _add(
        self, tag: str, own: Properties, context: _Context, groups: tuple[str, ...], label: str
    ) -> None:
        paint = context.inherited
        if _keyword(paint, "visibility") in ("hidden", "collapse"):
            return
        if context.problem:
            return self.drawing.add_unread(context.problem, context.names, label)
        if any(name.startswith("marker") and _keyword(paint, name) != "none" for name in paint):
            self.passed_over["markers of lines"] += 1
        fill, pen = _paint(paint, "fill", "black"), _pen(paint, context)
        if pen and _keyword(own, "vector-effect") == "non-scaling-stroke":
            pen = pen._replace(axes=(self.pixel, 1j * self.pixel))
        is_filled = bool(fill) and "fill" in paint  # black is also what no word on fill gives
        style = Style(context.names, (groups, fill), object(), is_painted=is_filled, pen=pen)
        style = style._replace(
            paint=fill * is_filled,
            ink=_paint(paint, "stroke", "none") * bool(pen),
            turn=len(self.drawing.entries),
            is_black=bool(fill) and not is_filled,
        )
        parts = self._subpaths(tag, own, context.viewport)
        if len(parts) == 1 and self._is_page(parts[0], context.matrix):
            is_blank = (not pen and fill in ("", WHITE)) or own.get("width") == "100%"
            style = style._replace(page="blank" if is_blank else "painted", layer=object())
        elif not groups:
            self.is_grouped = False
        self.has_fill |= style.paint not in ("", WHITE) and not style.page
        for part in parts:
            if self.has_fill and style.ink == WHITE and _is_dot(part, pen):
                reason = "a white dot that is a line of no length is not read; draw it as a circle"
                self.drawing.add_unread(reason, context.names, label)
            if is_filled and not part.is_closed and (len(part.segments) > 1 or not pen):
                part = part if _is_line(part) else part.closed()
            self.drawing.spend(count := len(part.segments))
            target = self.drawing if fill or pen else self.unpainted
            target.entries.append(Entry(count, partial(_placed, part, context), style, label))

    def _is_page(self, part: Subpath, matrix: Affine) -> bool:
        """Whether it is a rectangle that covers the page. Its corners may be rounded."""
        if not 4 <= len(part.segments) <= 9:
            return False
        is_rounded = sum(len(segment) != 2 for segment in part.segments) == 4
        if not is_rounded and any(len(segment) != 2 for segment in part.segments):
            return False
        z = np.array([Affine(shift=segment[0]).then(matrix).shift for segment in part.segments])
        corner, size = self.page
        if not np.isfinite([*z, size]).all():
            return False
        region = shapely.polygons(xy(np.append(z, z[0])))
        inset = PAGE_SLACK * size
        page = shapely.box(*xy(np.array([corner + inset, corner + size - inset])).ravel())
        is_box = region.area > (1 - (ROUNDED if is_rounded else 1e-9)) * region.envelope.area
        return bool(is_box and region.envelope.covers(page))


def _check_depth(depth: int) -> None:
    if depth > NESTING:
        raise GeometryError(f"groups and copies are nested deeper than the limit of {NESTING}")


def _link(own: Properties) -> str:
    """The id that an element refers to; a link to another file keeps a mark that no id has."""
    link = (own.get("href") or next((v for k, v in own.items() if k.endswith("}href")), "")).strip()
    return unquote(link[1:]) if link[:1] == "#" else f"<{link}>"


def _is_line(part: Subpath) -> bool:
    return len(part.segments) == 1 and len(part.segments[0]) == 2


def _is_dot(part: Subpath, pen: Pen | None) -> bool:
    """Whether it is a line of no length, whose caps still show."""
    has_caps = pen is not None and pen.cap != "butt"
    return has_caps and all(len(line) == 2 and line[0] == line[1] for line in part.segments)


def _keyword(properties: Properties, name: str) -> str:
    value = properties.get(name, "").strip().lower()
    if "var(" in value and name in ("display", "visibility"):
        raise GeometryError(f"{name}: {value:.40} is not read; save it as plain SVG")
    return value


def _is_zero(properties: Properties, name: str) -> bool:
    return name in properties and bool(re.fullmatch(r"[0.]+%?", properties[name].strip()))


def _applies(properties: Properties) -> bool:
    """We have no extensions, and the language English."""
    languages = re.findall(r"(?:^|,)\s*(\w*)", properties.get("systemLanguage", "en"))
    return "requiredExtensions" not in properties and "en" in languages


def _paint(properties: Properties, name: str, default: str) -> str:
    """The colour on white paper, as #rrggbb if it is a plain one; or "" if nothing shows."""
    text = _keyword(properties, name) or default
    if text == "none" or _is_zero(properties, f"{name}-opacity"):
        return ""
    if text == "currentcolor":
        text = (_keyword(properties, "color") or text).replace("currentcolor", "black")
    colour = parse_color(text)
    if colour is None or colour.space not in ("srgb", "hsl", "hwb"):
        return text.replace(" ", "")
    share = re.fullmatch(r"(\d*\.?\d+)(%?)", _keyword(properties, f"{name}-opacity"))
    alpha = colour.alpha * (min(float(share[1]) / (100 if share[2] else 1), 1) if share else 1)
    mixed = 1 - alpha * (1 - np.clip([x or 0 for x in colour.to("srgb").coordinates], 0, 1))
    return f"#{bytes(np.rint(255 * mixed).astype(np.uint8)).hex()}" if alpha else ""


def _is_pale(colour: str) -> bool:
    return bool(re.fullmatch(r"#[\da-f]{6}", colour)) and min(bytes.fromhex(colour[1:])) >= PALE


def _pen(paint: Properties, context: _Context) -> Pen | None:
    if not _paint(paint, "stroke", "none"):
        return None
    length = Lengths(paint, context.viewport)
    cap, join = (
        _keyword(paint, "stroke-linecap") or "butt",
        _keyword(paint, "stroke-linejoin") or "miter",
    )
    width, limit = length("stroke-width", 1), length("stroke-miterlimit", 4)
    axes = complex(context.matrix.x), complex(context.matrix.y)
    order = [*_keyword(paint, "paint-order").split(), "fill", "stroke"]
    is_stated, is_below = "stroke-width" in paint, order.index("stroke") < order.index("fill")
    return Pen(width, False, cap, join, limit, axes, is_stated, is_below) if width > 0 else None


def _placed(part: Subpath, context: _Context) -> Sides:
    """A part's sides on the page. A clipping path may be there, but must not cut it."""
    sides = part.sides().mapped(*context.matrix)
    for name, paths in context.clips if np.isfinite(sides.samples).all() else ():
        z = Curve(sides, Style()).points
        check_sides(sum(len(path.segments) for path, _ in paths or ()))
        windows = (Curve(path.sides().mapped(*matrix), Style()) for path, matrix in paths or ())
        line = shapely.linestrings(xy(z))
        slack = sides.extent * (CLIP_SLACK if sides.curved.any() else 1e-6)
        if not any(window.region.buffer(slack).covers(line) for window in windows):
            raise GeometryError(
                f"the curve at {place(z[0])} is cut by {name}, which is not read; apply the clip "
                "in the drawing program, or choose other layers with --layer"
            )
    return sides
