"""XML, with no entity that could multiply and no reference to another file."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from defusedxml import DefusedXmlException, ElementTree

from ..errors import GeometryError
from ..support.limits import check_items
from .text import read_text

ENTITY_LENGTH = 1000  # characters: enough for the names and styles that drawing programs abbreviate


def read_xml(path: Path) -> Any:
    """The root element."""
    text = re.sub(r"^\s*<\?xml[^>]*>", "", read_text(path, None), count=1)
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


def _check_entity(name: str, is_parameter: bool, value: str | None, *_: Any) -> None:
    if is_parameter or value is None or "&" in value or "<" in value or len(value) > ENTITY_LENGTH:
        raise GeometryError(
            f"the XML entity {name!r:.40} is more than a short text, and such entities are not "
            "expanded; save the file in its plain form"
        )
