"""Tables of points, as people and spreadsheets save them."""

from __future__ import annotations

import csv
import re
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..drawings.curves import Drawing
from ..errors import GeometryError
from ..geometry.points import place
from ..support.arrays import Array
from ..support.files import read_text
from ..support.limits import POINTS, VERTICES
from .numerals import NUMBER, UNIT, is_numeral, numbers

SEPARATORS = "\t;|, :"  # in order of preference; a space stands for any white space
SAMPLE = 200  # lines, from which the separator is told
MOST_TITLE_LINES = 100

_AXES = [
    {"x", "easting", "east", "lon", "long", "lng", "longitude", "re", "real", "rechtswert"},
    {"y", "northing", "north", "lat", "latitude", "im", "imag", "imaginary", "hochwert"},
]
_LOOPS = {"loop", "ring", "part", "polygon", "shape", "contour"}
_PLAIN = re.compile(rf"(?:{NUMBER},{NUMBER}\n)++")
_SUMMARIES = {"total", "totals", "sum", "subtotal", "grand total", "mean", "average"}
_COMMENT = re.compile(r"(^|(?<=[\s,;]))(#|//|%|!|```)(?![,;\t|]|N/A|[A-Z/0]+[!?]).*")


class _Row(NamedTuple):
    line: int
    cells: list[str]


def read_drawing(path: Path) -> Drawing:
    """The polygon through the vertices in a table; a column `loop` may tell several apart."""
    z, loops = _read(read_text(path), VERTICES + 1, finite=True)
    drawing, first = Drawing(), 0
    runs = [(name, len(list(run))) for name, run in groupby(loops)]
    if len(dict(runs)) < len(runs) or min(count for _, count in runs) < 2:
        runs = [("", len(z))]  # that column labels the vertices
    for name, count in runs:
        part, first = z[first : first + count], first + count
        if len(np.unique(part)) < 3 and len(runs) == 1:
            listed = ", ".join(map(place, np.unique(part)))
            raise GeometryError(f"a polygon needs at least 3 distinct vertices, but has {listed}")
        drawing.add_vertices(part, count > 2, [name] if name else [])
    if len(runs) == 1 and len(distinct := z[z != np.roll(z, -1)]) == 4:
        drawing.corners = distinct.tolist()
    return drawing


def read_points(path: Path) -> Array:
    """The points in a table; NaN may stand for one that is unknown."""
    text = read_text(path)
    if _PLAIN.fullmatch(body := text.removeprefix("x,y\n").strip() + "\n"):  # long ones mostly are
        return np.loadtxt(body.split(), delimiter=",", ndmin=2).view(complex)[:, 0]
    return _read(text, POINTS, finite=False)[0]


def _read(text: str, limit: int, finite: bool) -> tuple[Array, list[str]]:
    """The points, and the loop of each."""
    text = re.sub("[\xa0\u2009\u202f]", " ", text)
    lines: list[tuple[int, str]] = []
    remarks = []
    for number, line in enumerate(text.split("\n"), 1):
        if comment := _COMMENT.search(line):
            if not lines:
                remarks = [(number, line[comment.end(2) :])]
            line = line[: comment.start()]
        if line.strip(' \t,;|"[]-=+:') and not re.fullmatch(r'"?sep=."?', line.strip()):
            lines.append((number, line))
        if len(lines) > limit + MOST_TITLE_LINES:
            raise GeometryError(f"the table has more rows than the limit of {limit - finite}")
    separator = max(SEPARATORS, key=lambda mark: _score(lines[-SAMPLE:], mark))
    rows = [_split(*line, separator) for line in lines]
    header, rows = _header(rows, [_split(*remark, separator) for remark in remarks], separator)
    if not rows:
        raise GeometryError("the table holds no rows with two numbers, x and y")
    for row in rows:
        if any(cell.lower().rstrip(":") in _SUMMARIES for cell in row.cells):
            raise GeometryError(f"line {row.line} sums up the table, and is no point; remove it")
    columns = _named_columns(header, rows) if header else None
    x, y = columns or _plain_columns(header, rows)
    values = numbers([(row.line, _cell(row, k)) for row in rows for k in (x, y)], finite)
    loop = [k for k, name in enumerate(header.cells if header else ()) if name.lower() in _LOOPS]
    return values.view(complex), [_cell(row, loop[0]) if loop else "" for row in rows]


def _cell(row: _Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


def _split(number: int, line: str, separator: str) -> _Row:
    if inside := re.fullmatch(r"\s*[(\[{]+([^()\[\]{}]*)[)\]}]+[,;]?\s*", line):
        line = inside[1]
    if separator == " ":  # a unit stays with its name or number
        line = re.sub(rf"\s+(?=[(\[/]|(?:{UNIT})(?:\s|$))", "", line.strip()).replace("\t", " ")
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error as error:
        raise GeometryError(f"line {number}: {error}") from None
    cells = [cell.strip().strip("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return _Row(number, cells)


def _count(row: _Row) -> int:
    return sum(map(is_numeral, row.cells))


def _score(lines: list[tuple[int, str]], separator: str) -> tuple[int, int]:
    """The rows that a separator gives two numbers, and then how few cells hold several."""
    rows = [row for line in lines if _count(row := _split(*line, separator)) >= 2]
    parts = [re.split(r"[\s;|]+", cell) for row in rows for cell in row.cells]
    return len(rows), -sum(len(part) > 1 and all(map(is_numeral, part)) for part in parts)


def _words(name: str) -> list[str]:
    """The words of a column's name, without a unit in brackets."""
    name = re.sub(
        r"(?<=[a-z])(?=[A-Z])|(?<=[XY])(?=[A-Z]?[a-z])|^[xyXY](?=(?i:coord))", r"\g<0> ", name
    )
    return re.findall(r"[^\W\d_]+", re.sub(rf"[(\[]({UNIT})[)\]]", "", name.lower()))


def _axis_columns(row: _Row) -> list[list[int]]:
    """The columns that may be x, and those that may be y; bare names outrank longer ones."""
    words = [_words(cell) for cell in row.cells]
    return [
        [k for k, cell in enumerate(row.cells) if cell.lower() == "xy"[axis]]
        or [k for k, found in enumerate(words) if names & set(found) and not other & set(found)]
        for axis, (names, other) in enumerate((_AXES, _AXES[::-1]))
    ]


def _header(
    rows: list[_Row], remarks: list[_Row], separator: str
) -> tuple[_Row | None, list[_Row]]:
    """The row of names, if there is one, and the rows of data. Titles are passed over."""
    top = rows[:MOST_TITLE_LINES]
    named = [k for k, row in enumerate(top) if not _count(row) and all(_axis_columns(row))]
    first = next((k for k, row in enumerate(top) if _count(row) >= 2), len(rows))
    if named and (named[0] < first or not all(map(is_numeral, rows[first].cells[:1]))):
        header = rows[at := max([k for k in named if k < first] or named[:1])]
        data = [row for row in rows[at + 1 :] if row.cells != header.cells]
        if data and all(re.fullmatch(rf"[(\[]?({UNIT}|-|)[)\]]?", cell) for cell in data[0].cells):
            units = data.pop(0)
            names = [f"{name} {_cell(units, k)}".strip() for k, name in enumerate(header.cells)]
            header = _Row(header.line, names)
        return header, data
    data, width = rows[first:], len(rows[first].cells) if first < len(rows) else 0
    for row in rows[:first] if data else ():
        if _count(row) and row.cells != [str(len(data))] and (len(row.cells) <= width):
            raise GeometryError(
                f"line {row.line}: {separator.join(row.cells)!r:.60} is not a point; "
                "if it is a title, start it with #"
            )
    if first == 0:  # a comment may name the columns
        fitting = [r for r in remarks if len(r.cells) == width and all(_axis_columns(r))]
        return next(iter(fitting), None), data
    return rows[first - 1] if data and len(rows[first - 1].cells) == width else None, data


def _named_columns(header: _Row, rows: list[_Row]) -> list[int] | None:
    candidates = _axis_columns(header)
    if not all(candidates):
        return None
    for axis, found in zip("xy", candidates, strict=True):
        if len(found) > 1:
            both = " and ".join(repr(header.cells[k]) for k in found)
            raise GeometryError(f"line {header.line}: {both} may each be {axis}; keep only one")
    for row in rows:
        if any(map(is_numeral, row.cells[len(header.cells) :])):
            raise GeometryError(
                f"line {row.line} has {len(row.cells)} values, but line {header.line} names "
                f"{len(header.cells)} columns; with decimal commas, separate by semicolons"
            )
    columns = [found[0] for found in candidates]
    names = [header.cells[k] for k in columns]
    units = [re.findall(rf"(?<![^\W_])({UNIT})(?![^\W_])", name.lower())[-1:] for name in names]
    if all(units) and units[0] != units[1]:
        raise GeometryError(f"line {header.line}: {names[0]!r} and {names[1]!r} differ in unit")
    return columns


def _plain_columns(header: _Row | None, rows: list[_Row]) -> list[int]:
    """Without names: the two columns of numbers, apart from a count in front or a flat z."""
    width = max(len(row.cells) for row in rows)
    columns = [[_cell(row, k) for row in rows] for k in range(min(width, 100))]
    numeric = [k for k, cells in enumerate(columns) if 2 * sum(map(is_numeral, cells)) > len(rows)]
    for row in rows:
        if any(is_numeral(cell) for k, cell in enumerate(row.cells) if k not in numeric):
            numeric = [k for k, cells in enumerate(columns) if any(map(is_numeral, cells))]
            break
    if len(numeric) > 2 and len(set(columns[numeric[-1]])) == 1 and len(rows) > 1:
        numeric.pop()
    counts = [[str(k) for k in range(start, start + len(rows))] for start in (0, 1)]
    if len(numeric) == 3 and columns[numeric[0]] in counts:
        numeric.pop(0)
    if len(numeric) != 2:
        row = max(rows, key=_count)
        raise GeometryError(
            f"line {row.line} has {_count(row)} numbers, so it is not clear which are the "
            "coordinates; name the columns x and y in a header. With decimal commas, separate "
            "by semicolons"
        )
    swapped = header and any(set(_words(header.cells[numeric[k]])) & _AXES[1 - k] for k in (0, 1))
    return numeric[::-1] if swapped else numeric
