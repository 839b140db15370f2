"""GDSII and OASIS layouts, through gdstk, in their user units."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..drawings.curves import Drawing, Pen, Style
from ..errors import GeometryError
from ..geometry.curves.boundary import circle_sides
from ..problem.coordinates import Coordinates
from ..support.backend import check_extra
from ..support.files import check_size
from ..support.limits import NESTING, check_items
from .isolation import isolated

_CIRCLE = "conjfun circle"
_PATH, _END_OF_ELEMENT, _NODE = 0x09, 0x11, 0x15
# Optional records of GDSII that say nothing of the shape: fonts, flags, tapes, masks and the like.
_IDLE = {0x1F, 0x20, 0x22, 0x23, 0x26, 0x2F, 0x32, 0x33, 0x34, 0x36, 0x37, 0x38, 0x39, 0x3A, 0x3B}
_PATH_WITHOUT_WIDTH = re.compile(rb"(?s)\0\x04\x09\0(?:\0\x06....)*+(?!\0\x08\x0f\x03)")


def read_drawing(path: Path) -> Drawing:
    """The polygons and paths of the top cells. Layer 1 with data type 0 is "1/0", "L1D0" or "1"."""
    check_extra("gdstk", "layout", "reading a layout")
    check_size(path)
    drawing = Drawing()
    files = {f"layout{path.suffix.lower()}": path.read_bytes()}
    metres, shapes = isolated("gds", files)
    drawing.coordinates = Coordinates(metres)
    for cell, layer, kind, points, pen, is_circle in shapes:
        name, z = f"{layer}/{kind}", np.array(points, float).reshape(-1, 2) @ [1, 1j]
        names = name, f"L{layer}D{kind}", str(layer), cell, f"{cell}:{name}"
        style = Style(names, (cell, name), object(), is_solid=True, pen=pen and Pen(*pen))
        if is_circle:
            drawing.add(1, partial(circle_sides, z[0], z[1].real), style)
        else:
            drawing.add_vertices(z, not pen, style)
    return drawing


def extract(path: str) -> tuple[float, list[tuple[Any, ...]]]:
    """Run in isolation: the unit; and the cell, layer, data type, points and pen of each shape.

    The last entry tells a circle, whose points are its centre and its radius.
    """
    library, complaints = _library(path)
    # KLayout keeps notes in a cell that refers to others, but places nothing.
    real = [cell for cell in library.cells if not cell.name.startswith("$$$")]
    placed = {copy.cell_name for cell in real for copy in cell.references}
    cells, sizes = [cell for cell in real if cell.name not in placed], dict[str, int]()
    for cell in real if path.endswith(".oas") else ():
        _mark_circles(cell, library.unit / library.precision)
    check_items(sum(_size(cell, sizes, 0) for cell in cells or real))
    for complaint in complaints[:1]:
        raise GeometryError(f"part of it cannot be read: {complaint}")
    found: list[tuple[Any, ...]] = []
    for cell in cells:
        for shape in cell.get_polygons(include_paths=False):
            points, is_circle = shape.points, shape.get_property(_CIRCLE) is not None
            if is_circle:
                points = np.array([centre := points.mean(0), [np.hypot(*points[0] - centre), 0]])
            found.append((cell.name, shape.layer, shape.datatype, points.tolist(), None, is_circle))
        for track in cell.get_paths():
            if track.widths().any():
                line = _centre_line(track)
                found.append((cell.name, track.layers[0], track.datatypes[0], *line, False))
    return library.unit, found


def _library(path: str) -> tuple[Any, list[str]]:
    """What gdstk reads, and its complaints. A stream that would mislead it is rewritten."""
    import gdstk

    def read() -> tuple[Any, list[str]]:
        with warnings.catch_warnings(record=True, action="always") as caught:
            library = (gdstk.read_oas if path.endswith(".oas") else gdstk.read_gds)(path)
        return library, [str(warning.message) for warning in caught]

    library, complaints = read()
    if not path.endswith(".oas"):
        data = Path(path).read_bytes()
        if complaints or _PATH_WITHOUT_WIDTH.search(data):
            Path(path).write_bytes(b"".join(_plain_records(data)))
            return read()
    return library, complaints


def _plain_records(data: bytes) -> Iterator[bytes]:
    """The records that bear on the shape. A path gets the width 0, unless it has its own."""
    at, in_node = 0, False
    while at + 4 <= len(data) and (size := int.from_bytes(data[at : at + 2])) >= 4:
        record, at = data[at : at + size], at + size
        in_node |= record[2] == _NODE
        if record[2] not in _IDLE and not in_node:
            yield record + b"\0\x08\x0f\x03\0\0\0\0" * (record[2] == _PATH)
        in_node &= record[2] != _END_OF_ELEMENT


def _mark_circles(cell: Any, steps: float) -> None:
    """gdstk gives a circle as a regular polygon: the only kind with vertices off the grid."""
    for polygon in cell.polygons:
        if polygon.size > 4 and np.abs((polygon.points * steps + 0.5) % 1 - 0.5).max() > 1e-3:
            polygon.set_property(_CIRCLE, 1)


def _size(cell: Any, sizes: dict[str, int], depth: int) -> int:
    """The points of a cell once it is flat, counted without making it so."""
    if isinstance(cell, str):
        raise GeometryError(f"the cell {cell!r:.40} is referred to, but is not in this file")
    if depth > NESTING:
        raise GeometryError(f"cells are nested deeper than the limit of {NESTING}")
    if cell.name not in sizes:
        shapes = [*cell.polygons, *cell.paths]
        parts = [(shape, 1 if shape.get_property(_CIRCLE) else shape.size) for shape in shapes]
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
