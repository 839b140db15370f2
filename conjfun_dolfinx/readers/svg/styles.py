"""The cascade of SVG's attributes, style sheets and `style`. tinycss2 and cssselect2 parse them."""

from __future__ import annotations

import re
from typing import Any

import cssselect2
import tinycss2

from ...errors import GeometryError
from ...support.limits import check_items

type Properties = dict[str, str]
type Declaration = tuple[bool, str, str]  # whether it is important, its name and its value

INHERITED = frozenset(
    [
        "visibility",
        "color",
        "paint-order",
        "fill",
        "fill-opacity",
        "stroke",
        "stroke-opacity",
        "stroke-width",
        "stroke-linecap",
        "stroke-linejoin",
        "stroke-miterlimit",
        "marker",
        "marker-start",
        "marker-mid",
        "marker-end",
    ]
)
# These move a shape in ways that are not followed.
MOVING = frozenset(
    [
        "transform-origin",
        "transform-box",
        "rotate",
        "scale",
        "translate",
        "offset",
        "offset-path",
        "all",
    ]
)
_GEOMETRY = {
    "rect": "x y width height rx ry",
    "circle": "cx cy r",
    "ellipse": "cx cy rx ry",
    "path": "d",
}
_OWN = {"display", "opacity", "clip-path", "mask", "transform", "overflow", "vector-effect"}
_READ = INHERITED | MOVING | _OWN
_ALL = _READ.union(*map(str.split, _GEOMETRY.values()))
_DATA = re.compile(r"url\(\s*+['\"]?data:[^)]*+\)")
CSS_PER_ITEM = 10  # characters of a style sheet that count as one item


class Cascade:
    """The properties that a file gives to each of its elements."""

    def __init__(self, root: Any) -> None:
        self._from_sheets: dict[Any, list[Declaration]] = {}
        self._inline: dict[str, list[Declaration]] = {}
        self._spent = 0
        matcher, count = cssselect2.Matcher(), 0
        for sheet in root.iter():
            if str(sheet.tag).rpartition("}")[2] == "style":
                rules = tinycss2.parse_stylesheet(self._counted(sheet.text or ""), True, True)
                count += sum(_add_rule(matcher, rule, sheet.get("media", "all")) for rule in rules)
        for wrapper in (
            cssselect2.ElementWrapper.from_xml_root(root).iter_subtree() if count else ()
        ):
            matches = [found for *_, pseudo, found in matcher.match(wrapper) if pseudo is None]
            self._from_sheets[wrapper.etree_element] = [one for found in matches for one in found]

    def _counted(self, css: str) -> str:
        css = _DATA.sub("url(data)", css)
        self._spent += len(css)
        check_items(self._spent / CSS_PER_ITEM)
        return css

    def own(self, element: Any, tag: str) -> Properties:
        """An element's attributes, as its styles override them."""
        properties = dict(element.attrib)
        if (text := properties.pop("style", "")) not in self._inline:
            self._inline[text] = _declarations(self._counted(text))
        declared = self._from_sheets.get(element, []) + self._inline[text]
        for _, name, value in sorted(declared, key=lambda one: one[0]):
            if name in _READ or name in _GEOMETRY.get(tag, "").split():
                properties["css-transform" if name == "transform" else name] = value
        return properties


def _declarations(css: Any) -> list[Declaration]:
    found = []
    for one in tinycss2.parse_blocks_contents(css, True, True):
        if one.type == "declaration" and one.lower_name in _ALL:
            value = tinycss2.serialize(token for token in one.value if token.type != "comment")
            found.append((one.important, one.lower_name, value.strip()))
        elif one.type == "qualified-rule":
            raise GeometryError(f"line {one.source_line} of a style: nested rules are not read")
    return found


def _add_rule(matcher: Any, rule: Any, media: str) -> bool:
    """Whether it has a say. One that may change the shape but cannot be followed is refused."""
    if rule.type == "at-rule":
        body = tinycss2.serialize(rule.content or [])
        if rule.lower_at_keyword == "import" and "fonts." not in tinycss2.serialize(rule.prelude):
            raise GeometryError("its style sheet imports another file, which is not read")
        if re.search(r"(?i)\b(display|visibility|transform|clip-path|mask|opacity)\s*:", body) and (
            rule.lower_at_keyword != "font-face"
        ):
            raise GeometryError(
                f"the rule @{rule.at_keyword:.20} of its style sheet is not read; save it "
                "as plain SVG"
            )
        return False
    if rule.type != "qualified-rule" or not (found := _declarations(rule.content)):
        return False
    try:
        if media.strip().lower() not in ("", "all", "screen"):
            raise cssselect2.SelectorError
        for selector in cssselect2.compile_selector_list(rule.prelude):
            matcher.add_selector(selector, found)
    except (cssselect2.SelectorError, RecursionError):
        selector = tinycss2.serialize(rule.prelude).strip()
        raise GeometryError(
            f"the style of {selector!r:.60} is not read; save it as plain SVG"
        ) from None
    return True
