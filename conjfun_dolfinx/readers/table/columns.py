"""Which rows of a table are its data, and which columns are x and y."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable

from ...drawings.systems import DEGREES, SOME_DEGREES
from ...errors import GeometryError
from ...problem.coordinates import METRES, Coordinates
from ..numerals import UNIT, is_numeral
from .rows import MOST_TITLE_LINES, Row, Table

_LONGITUDES = {"lon", "lons", "long", "lng", "xlon", "xlong", "longitude", "longitudes"}
_LONGITUDES |= {"longitud", "longitudine", "längengrad"}
_LATITUDES = {"lat", "lats", "xlat", "ylat", "latitude", "latitudes"}
_LATITUDES |= {"latitud", "latitudine", "breitengrad"}
_AXES = [
    {"x", "easting", "east", "re", "real", "rechtswert"} | _LONGITUDES,
    {"y", "northing", "north", "im", "imag", "imaginary", "hochwert"} | _LATITUDES,
]
_SUMMARIES = {"total", "totals", "sum", "subtotal", "grand total", "mean", "average"}

_SPELLINGS = {
    spelling: unit
    for unit, spellings in {
        "um": "µm μm micron micrometre micrometer",
        "mm": "millimetre millimeter",
        "cm": "centimetre centimeter",
        "m": "metre meter",
        "km": "kilometre kilometer",
        "mil": "mil thou",
        "in": "inch inches",
        "ft": "foot feet",
        "yd": "yard",
        "mi": "mile",
        "deg": "° º degree",
    }.items()
    for word in spellings.split()
    for spelling in (word, f"{word}s")
}

# In a title: "units: km", "coordinates in km". Not "depths in m", which is of something else.
_STATED = re.compile(
    r"(?i)(?:\bunits?\W*(?:are\s+)?(?:in\s+)?|\b(?:coordinates|lengths|dimensions|y)\W*"
    r"(?:are\s+)?in\s+)((?:nautical )?\w+)"
)
_WGS84 = re.compile(r"(?i)(EPSG\W*|@Je)4326\b")  # the second is how GMT says it
_MISTYPED = re.compile(r"[-+\d.,OolI]*|[-+.]*\d[\d.,]*\D?[\d.,]*|#.*")


def data_rows(table: Table, notes: list[str]) -> tuple[Row | None, list[Row]]:
    """The row of names, if there is one, and the rows from the first point to the last."""
    rows = table.rows
    for row in rows:
        if row.numerals and any(cell.lower().rstrip(":") in _SUMMARIES for cell in row.cells):
            raise GeometryError(f"line {row.line} sums up the table, and is no point; remove it")
    patterns = Counter(_numeric(row) for row in rows if row.numerals >= 2)
    if not patterns:
        raise GeometryError("the table holds no rows with two numbers, x and y")
    usual = patterns.most_common(1)[0][0]
    width = next(len(row.cells) for row in rows if _numeric(row) == usual)

    def is_words(row: Row) -> bool:
        return _is_words(row, usual, width, table.separator)

    end = len(rows) - next(k for k, row in enumerate(rows[::-1]) if not is_words(row))
    header, first = _header(rows[:end], is_words)
    if header is None and first == 0:  # a comment may name the columns
        header = next(
            (r for r in table.remarks if len(r.cells) == width and all(axis_columns(r))), None
        )
    elif header is None and len(rows[first - 1].cells) == width and not rows[first - 1].numerals:
        header = rows[first - 1]
    for row in [*rows[:first], *rows[end:]]:
        if row.numerals and row is not header:
            notes.append(
                f"line {row.line} was taken for words, not a point: {' '.join(row.cells):.60}"
            )
            break
    data = [row for row in rows[first:end] if header is None or row.cells != header.cells]
    if header and data and all(re.fullmatch(rf"[(\[]?({UNIT}|-|)[)\]]?", c) for c in data[0].cells):
        units = data.pop(0)
        header = Row(
            header.line, [f"{name} {units.cell(k)}".strip() for k, name in enumerate(header.cells)]
        )
    return header, data


def _numeric(row: Row) -> tuple[int, ...]:
    return tuple(k for k, cell in enumerate(row.cells) if is_numeral(cell))


def _is_words(row: Row, usual: tuple[int, ...], width: int, separator: str) -> bool:
    """Whether a row is a title or a note, rather than a point with a slip in it."""
    slips = [row.cell(k) for k in usual[-2:] if not is_numeral(row.cell(k))]
    words = [cell for cell in row.cells if not is_numeral(cell) and not _MISTYPED.fullmatch(cell)]
    if not row.numerals:
        return len(row.cells) != width or bool(words)
    if not words or (not slips and all(is_numeral(row.cell(k)) for k in usual)):
        return False
    if separator == " " and usual[0] == 0:  # a label in front of two numbers may still be a point
        is_labelled = len(row.cells) == len(usual) + 1 == row.numerals + 1 and "." in row.cells[1]
        return not is_labelled and (not is_numeral(row.cells[0]) or len(words) > 1)
    return len(row.cells) != width and (not is_numeral(row.cell(usual[0])) or len(words) > 1)


def _header(rows: list[Row], is_words: Callable[[Row], bool]) -> tuple[Row | None, int]:
    """The row that names x and y, if any, and the first row after the titles."""
    top = rows[:MOST_TITLE_LINES]
    named = [k for k, row in enumerate(top) if not row.numerals and all(axis_columns(row))]
    first = next((k for k, row in enumerate(top) if not is_words(row)), len(top))
    if named and (
        named[0] < first or not is_numeral(rows[first].cells[0]) or rows[first].numerals < 2
    ):
        at = max([k for k in named if k < first] or named[:1])
        return rows[at], at + 1
    return None, first


def _words(name: str) -> list[str]:
    """The words of a column's name, without a unit in brackets."""
    name = re.sub(
        r"(?<=[a-z])(?=[A-Z])|(?<=[XY])(?=[A-Z]?[a-z])|^[xyXY](?=(?i:coord|[cmk]m$))",
        r"\g<0> ",
        name,
    )
    return re.findall(r"[^\W\d_]+", re.sub(rf"[(\[]({UNIT})[)\]]", "", name.lower()))


def axis_columns(row: Row) -> list[list[int]]:
    """The columns that may be x, and those that may be y; bare names outrank longer ones."""
    words = [_words(cell) for cell in row.cells]
    return [
        [k for k, cell in enumerate(row.cells) if cell.lower() == "xy"[axis]]
        or [k for k, found in enumerate(words) if names & set(found) and not other & set(found)]
        for axis, (names, other) in enumerate((_AXES, _AXES[::-1]))
    ]


def named_columns(header: Row, rows: list[Row]) -> list[int] | None:
    """x and y, if the header names both."""
    candidates = axis_columns(header)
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
    units = [_units_in(name)[-1:] for name in names]
    if all(units) and units[0] != units[1]:
        raise GeometryError(f"line {header.line}: {names[0]!r} and {names[1]!r} differ in unit")
    return columns


def coordinates_named(heads: list[str], cells: list[str], title: str) -> Coordinates:
    """What the names of the columns x and y, the units in their first cells, or a title tell."""
    words = {word for head in heads for word in _words(head)}
    has_latitude, units = bool(words & _LATITUDES), _units_in(" ; ".join([*heads, *cells]))
    if not units and not has_latitude and (unit := _unit_of_title(title)):
        units = [unit, unit]
    metres = next((METRES[unit] for unit in units[::-1] if unit in METRES), None)
    angles = units.count("deg")  # one alone may be that of polar coordinates
    is_y_a_latitude = has_latitude or (angles and words & _AXES[1])
    if not is_y_a_latitude:
        return Coordinates(system=SOME_DEGREES) if angles >= 2 else Coordinates(metres)
    if {"rad", "radian", "radians"} & words:
        raise GeometryError("its longitudes and latitudes are in radians; give them in degrees")
    return Coordinates(metres, DEGREES if metres is None else "")


def _unit_of_title(title: str) -> str:
    """The one that it states for the coordinates; empty if there is none, or there are several."""
    stated = _STATED.findall(_WGS84.sub("units: degrees", title))
    units = set(_units_in(" ".join(stated)))
    return units.pop() if len(units) == 1 else ""


def _units_in(text: str) -> list[str]:
    """In their usual spellings. The "in" of "x in km" is none, and the "km" of "xkm" is one."""
    text = re.sub(r"\b[xy](?=[cmk]m\b)|\bin\s+(?=\w)", " ", text.lower())
    text = re.sub(r"nautical[\s_]*miles?", "nmi", text)
    words = (_SPELLINGS.get(word, word) for word in re.findall(r"[^\W\d_]+|°", text))
    return [word for word in words if word in METRES or re.fullmatch(UNIT, word)]


def plain_columns(header: Row | None, rows: list[Row]) -> list[int]:
    """Without names: the two columns of numbers, apart from a count in front or a flat z."""
    width = max(len(row.cells) for row in rows)
    columns = [[row.cell(k) for row in rows] for k in range(min(width, 100))]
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
        row = max(rows, key=lambda row: row.numerals)
        raise GeometryError(
            f"line {row.line} has {row.numerals} numbers, so it is not clear which are the "
            "coordinates; name the columns x and y in a header. With decimal commas, separate "
            "by semicolons"
        )
    swapped = header and any(set(_words(header.cells[numeric[k]])) & _AXES[1 - k] for k in (0, 1))
    return numeric[::-1] if swapped else numeric
