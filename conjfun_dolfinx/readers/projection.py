"""The `.prj` file in which GIS programs give the reference system of the file beside it."""

from __future__ import annotations

import re
from pathlib import Path

from .text import decoded

_SYSTEM = re.compile(r"(?i)\w+\[|projection\s")  # other programs keep projects under this suffix
LARGEST = 100_000  # bytes


def system_beside(path: Path) -> str:
    """As pyproj reads it; empty if there is none."""
    for beside in map(path.with_suffix, (".prj", ".PRJ")):
        if beside.is_file():
            with beside.open("rb") as file:
                text = decoded(file.read(LARGEST)).strip()
            return text if _SYSTEM.match(text) else ""
    return ""
