"""XML, with no entity that could multiply and no reference to another file."""

from __future__ import annotations

import codecs
import re
from pathlib import Path
from typing import Any

from defusedxml import DefusedXmlException, ElementTree

from ..errors import GeometryError
from ..support.files import check_size
from ..support.limits import check_items
from .text import read_text

ENTITY_LENGTH = 1000  # characters: enough for the names and styles that drawing programs abbreviate


def read_xml(path: Path) -> Any:
    """The root element."""
    text = re.sub(r"^\s*<\?xml[^>]*>", "", read_text(path, _declared(path)), count=1)
    check_items((text.count("<") - text.count("</")) / 2)
    parser = ElementTree.DefusedXMLParser(forbid_entities=False)
    parser.parser.EntityDeclHandler = _check_entity
    try:
        parser.feed(text)
        return parser.close()
    except DefusedXmlException:
        raise GeometryError("it refers to another file, which is not read") from None
    except ElementTree.ParseError as error:
        raise GeometryError(f"this is not well-formed XML: {error}") from None


def _declared(path: Path) -> str:
    """The code page for a file that is not Unicode."""
    check_size(path)
    with path.open("rb") as file:
        found = re.match(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([-\w.]+)", file.read(200))
    name = found[1].decode() if found else "cp1252"
    try:
        return (
            name
            if b"<a>".decode(name) == "<a>" and codecs.lookup(name).name != "idna"
            else "cp1252"
        )
    except (LookupError, ValueError):
        return "cp1252"


def _check_entity(name: str, is_parameter: bool, value: str | None, *_: Any) -> None:
    if is_parameter or value is None or "&" in value or "<" in value or len(value) > ENTITY_LENGTH:
        raise GeometryError(
            f"the XML entity {name!r:.40} is more than a short text, and such entities are not "
            "expanded; save the file in its plain form"
        )
