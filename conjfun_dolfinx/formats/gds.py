"""GDSII and OASIS layouts, through gdstk, in their user units."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ..drawings.curves import Drawing, Pen, Style
from ..errors import GeometryError
from ..support.backend import check_extra
from ..support.files import check_size
from ..support.limits import NESTING, check_items
from .isolation import isolated


def read_drawing(path: Path) -> Drawing:
    """The polygons and paths of the top cells. Layer 1 with data type 0 is "1/0", "L1D0" or "1"."""
    check_extra("gdstk", "layout", "reading a layout")
    check_size(path)
    drawing = Drawing()
    for cell, layer, kind, points, pen in isolated(
        "gds", {f"layout{path.suffix.lower()}": path.read_bytes()}
    ):
        name = f"{layer}/{kind}"
        names = name, f"L{layer}D{kind}", str(layer), cell, f"{cell}:{name}"
        style = Style(names, (cell, name), object(), is_solid=True, pen=pen and Pen(*pen))
        drawing.add_vertices(np.array(points, float).reshape(-1, 2) @ [1, 1j], not pen, style)
    return drawing


def extract(path: str) -> list[tuple[Any, ...]]:
    """Run in isolation: the cell, layer, data type, points and pen of each shape."""
    import gdstk

    read = gdstk.read_oas if path.endswith(".oas") else gdstk.read_gds
    with warnings.catch_warnings(record=True, action="always") as caught:
        library: Any = read(path)
    cells = [
        cell for cell in library.top_level() if not cell.name.startswith("$$$")
    ]  # KLayout's notes
    sizes: dict[str, int] = {}
    check_items(sum(_size(cell, sizes, 0) for cell in cells or library.cells))
    for warning in caught:
        raise GeometryError(f"part of it cannot be read: {warning.message}")
    found: list[tuple[Any, ...]] = []
    for cell in cells:
        for polygon in cell.get_polygons(include_paths=False):
            found.append(
                (cell.name, polygon.layer, polygon.datatype, polygon.points.tolist(), None)
            )
        for track in cell.get_paths():
            if track.widths().any():
                found.append((cell.name, track.layers[0], track.datatypes[0], *_centre_line(track)))
    return found


def _size(cell: Any, sizes: dict[str, int], depth: int) -> int:
    """The points of a cell once it is flat, counted without making it so."""
    if isinstance(cell, str):
        raise GeometryError(f"the cell {cell!r:.40} is referred to, but is not in this file")
    if depth > NESTING:
        raise GeometryError(f"cells are nested deeper than the limit of {NESTING}")
    if cell.name not in sizes:
        parts = [(shape, shape.size) for shape in [*cell.polygons, *cell.paths]]
        parts += [(copy, 1 + _size(copy.cell, sizes, depth + 1)) for copy in cell.references]
        sizes[cell.name] = sum(size * max(part.repetition.size, 1) for part, size in parts)
    return sizes[cell.name]


def _centre_line(track: Any) -> tuple[list[Any], tuple[Any, ...]]:
    spine, (ends,), cap = track.spine(), track.ends, "butt"
    if isinstance(ends, tuple):
        for end, inner, extension in (0, 1, ends[0]), (-1, -2, ends[1]):
            way = spine[end] - spine[inner]
            spine[end] += extension * way / np.hypot(*way)
    elif ends != "flush":
        cap = "round" if ends in ("round", "smooth") else "square"
    return spine.tolist(), (float(track.widths()[0, 0]), True, cap)
