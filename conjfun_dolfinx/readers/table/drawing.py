"""Tables of points, as people and programs save them."""

from __future__ import annotations

import re
from itertools import groupby
from pathlib import Path

import numpy as np

from ...drawings.curves import Drawing, Style
from ...errors import GeometryError
from ...geometry.curves.points import place
from ...support.arrays import Array, offsets
from ...support.limits import POINTS, VERTICES
from ..gis import WKT_CELL, table_drawing
from ..numerals import NUMBER, numbers
from ..text import read_text
from .columns import coordinates_named, data_rows, named_columns, plain_columns
from .layouts import Block, blocks_of, divided, turns_of, without_closing_notes
from .rows import Row, split_table

_LOOPS = {"loop", "ring", "part", "polygon", "shape", "contour"}
_PLAIN = re.compile(rf"(?:{NUMBER},{NUMBER}\n)++")


def read_drawing(path: Path) -> Drawing:
    """The polygons through the vertices in a table."""
    text, drawing = read_text(path), Drawing()
    if re.search(rf'(?im)(?:^|[,;\t|])"?(?!POINT){WKT_CELL.pattern}[^()\n]*,', text[:10_000]):
        return table_drawing(text)
    table = split_table(without_closing_notes(text, drawing.notes), VERTICES)
    header, rows = data_rows(table, drawing.notes)
    columns = named_columns(header, rows) if header else None
    if columns:
        blocks = divided(rows)
    else:
        has_title = rows[0] is not table.rows[0]
        blocks = blocks_of(rows, path.suffix.lower(), has_title, table.separator, drawing.notes)
    rows = [row for block in blocks for row in block.rows]
    if gridgen := len(blocks) == 1 and turns_of(header if columns else None, rows):
        rows, turns, star = gridgen
    z = _points(header, rows, columns, table.separator, finite=True)
    if header and (named := _by_loop_column(header, rows)):
        blocks = named
    starts = offsets(np.array([len(block.rows) for block in blocks]))
    for block, part in zip(blocks, np.split(z, starts[1:-1]), strict=True):
        if len(np.unique(part)) < (3 if len(blocks) == 1 else 2):
            listed = ", ".join(map(place, np.unique(part)))
            raise GeometryError(
                f"line {block.rows[0].line}: a polygon needs at least 3 distinct "
                f"vertices, but has {listed}"
            )
        names = (block.name,) if block.name else ()
        drawing.add_vertices(part, len(part) > 2, Style(names, names))
    if gridgen:
        marked = [k for k in np.roll(np.arange(len(z)), -star) if turns[k]]
        marked = list({z[k]: k for k in marked}.values())
        drawing.corners, drawing.turns = z[marked].tolist(), [turns[k] for k in marked]
    elif len(blocks) == 1 and len(distinct := z[z != np.roll(z, -1)]) == 4:
        drawing.corners = distinct.tolist()
    cells = [rows[0].cell(k) for k in columns or range(len(rows[0].cells))]
    heads = [header.cell(k) for k in columns or range(len(header.cells))] if header else []
    title = " ".join(text[:10_000].split("\n")[: rows[0].line - 1])
    drawing.coordinates = coordinates_named(heads, cells, title)
    return drawing


def read_points(path: Path) -> Array:
    """The points in a table; NaN may stand for one that is unknown."""
    text = read_text(path)
    if _PLAIN.fullmatch(body := text.removeprefix("x,y\n").strip() + "\n"):  # long ones mostly are
        return np.loadtxt(body.split(), delimiter=",", ndmin=2).view(complex)[:, 0]
    table = split_table(text, POINTS)
    header, rows = data_rows(table, [])
    rows = rows[1:] if rows[0].cells == [str(len(rows) - 1)] else rows
    return _points(
        header, rows, header and named_columns(header, rows), table.separator, finite=False
    )


def _points(
    header: Row | None, rows: list[Row], columns: list[int] | None, separator: str, finite: bool
) -> Array:
    if not rows:
        raise GeometryError("the table holds no rows with two numbers, x and y")
    if not columns and rows[0].numerals < 2:
        raise GeometryError(
            f"line {rows[0].line}: {separator.join(rows[0].cells)!r:.60} is not a point; "
            "if it is a title, start it with #"
        )
    x, y = columns or plain_columns(header, rows)
    return numbers([(row.line, row.cell(k)) for row in rows for k in (x, y)], finite).view(complex)


def _by_loop_column(header: Row, rows: list[Row]) -> list[Block]:
    """The curves that a column such as `loop` tells apart; none if it only labels the vertices."""
    columns = [k for k, name in enumerate(header.cells) if name.lower() in _LOOPS]
    runs = groupby(rows, lambda row: row.cell(columns[0])) if columns else ()
    blocks = [Block(name, list(run)) for name, run in runs]
    if len({block.name for block in blocks}) < len(blocks) or any(len(b.rows) < 2 for b in blocks):
        return []
    return [part._replace(name=block.name) for block in blocks for part in divided(block.rows)]
