"""From the text of a table to rows of cells."""

from __future__ import annotations

import csv
import re
from typing import NamedTuple

from ...errors import GeometryError
from ..numerals import NUMBER, UNIT, is_numeral

SEPARATORS = "\t;|, :"  # in order of preference; a space stands for any white space
SAMPLE = 200  # lines, from which the separator is told
MOST_TITLE_LINES = 100

_COMMENT = re.compile(
    r"(^\s*\*|(?:^|(?<=[\s,;]))(?:#|//|%|!|```))(?![,;\t|]|N/A|[A-Z/0]+[!?]).*", re.DOTALL
)
_QUOTED = r'(?<![^\n\t;|, ])"(?:[^"]|"")*+"(?![^\n\t;|, ])'
_RECORD = re.compile(rf'(?!\s*[#%!])(?:[^"\n]++|{_QUOTED}|")*+\n|.*\n')


class Row(NamedTuple):
    """A row, and what stands between it and the one before."""

    line: int
    cells: list[str]
    after: str = ""  # "blank" for an empty line, and ">" and a name for the start of a new curve

    def cell(self, column: int) -> str:
        """A cell, which may be missing."""
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def numerals(self) -> int:
        """How many of its cells are numbers."""
        return sum(map(is_numeral, self.cells))


class Table(NamedTuple):
    """All rows but the comments."""

    rows: list[Row]
    remarks: list[Row]  # the last comment above them, which may name the columns
    separator: str


def split_table(text: str, limit: int) -> Table:
    """Find the separator, and split the text by it."""
    if text.count("\n") > 10 * limit:  # comments and empty lines do not count in full
        raise _too_long(limit)
    text = re.sub("[\xa0\u2009\u202f]", " ", text)
    lines, remarks = list[tuple[int, str, str]](), list[tuple[int, str, str]]()
    number, after = 1, ""
    for record in _RECORD.finditer(text + "\n"):
        line, here, number = record[0][:-1], number, number + record[0].count("\n")
        bare = re.sub(_QUOTED, lambda field: "x" * len(field[0]), line) if '"' in line else line
        if comment := _COMMENT.search(bare):
            remarks = remarks if lines else [(here, line[comment.end(1) :], "")]
            line = line[: comment.start()]
        if line.lstrip().startswith(">"):
            after = line.strip()
        elif line.strip(' \t,;|"[]-=+:') and not re.fullmatch(r'"?sep=."?', line.strip()):
            lines.append((here, line, after))
            after = ""
        elif not comment:
            after = after or "blank"
        if len(lines) > limit + MOST_TITLE_LINES:
            raise _too_long(limit)
    if rows := _complex_rows(lines):
        return Table(rows, [], ",")
    sample = lines[max(len(lines) - SAMPLE, 0) // 2 :][:SAMPLE]
    separator = max(SEPARATORS, key=lambda mark: _score(sample, mark))
    rows = [_split(*line, separator) for line in lines]
    return Table(rows, [_split(*remark, separator) for remark in remarks], separator)


def _too_long(limit: int) -> GeometryError:
    return GeometryError(f"the table has more rows than the limit of {limit}")


def _split(number: int, line: str, after: str, separator: str) -> Row:
    if inside := re.fullmatch(r"\s*[(\[{]+([^()\[\]{}]*)[)\]}]+[,;]?\s*", line):
        line = inside[1]
    if separator == " ":  # a unit stays with its name or number
        line = re.sub(
            rf"(?<!\s)\s++(?=[(\[/]|(?:{UNIT})(?:\s*$|\s+[-+.\dxyXY]))", "", line.strip()
        ).replace("\t", " ")
    try:
        cells = next(
            csv.reader([line.replace("\n", " ")], delimiter=separator, skipinitialspace=True), []
        )
    except csv.Error as error:
        raise GeometryError(f"line {number}: {error}") from None
    cells = [cell.strip().strip("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return Row(number, cells, after)


def _score(lines: list[tuple[int, str, str]], separator: str) -> tuple[int, int]:
    """The rows that a separator gives two numbers, and then how few cells hold several."""
    rows = [row for line in lines if (row := _split(*line, separator)).numerals >= 2]
    parts = [re.split(r"[\s;|]+", cell) for row in rows for cell in row.cells]
    return len(rows), -sum(len(part) > 1 and all(map(is_numeral, part)) for part in parts)


def _complex_rows(lines: list[tuple[int, str, str]]) -> list[Row]:
    """A row x, y for each number, if the table is one column or one row of complex numbers."""
    if not any(re.search(r"\d ?\*? ?(?:im|[ijI])(?!\w)", line) for _, line, _ in lines[-SAMPLE:]):
        return []
    found = [(number, _complex_numbers(line), after, line) for number, line, after in lines]
    first = next((k for k, (_, points, *_) in enumerate(found) if points), len(found))
    is_imaginary = any(re.search("[ijI]", line) for _, points, _, line in found if points)
    if (
        2 * sum(bool(points) for _, points, *_ in found) < len(found) or not is_imaginary
    ):  # as in a title with "F3J"
        return []
    rows = []
    for number, points, after, line in found[first:]:
        if not points or (len(points) > 1 and len(found) > first + 1):
            raise GeometryError(f"line {number}: {line.strip()!r:.60} is not one complex number")
        rows += [Row(number, point, after) for point in points]
    for number, *_, line in found[:first]:
        if re.match(r"\W*\d", line):
            raise GeometryError(f"line {number}: {line.strip()!r:.60} is not a complex number")
    return rows


def _complex_numbers(line: str) -> list[list[str]]:
    if re.fullmatch(r"(?i)[\W]*(nan[\Wij]*)+", line):
        return [["nan", "nan"]]
    line, points = re.sub(r'[()\[\]"]', " ", line.replace("−", "-")), []
    for word in re.split(
        r"[\s,;]+", re.sub(r"(?<=[\d.])\s+([-+])\s+|\s*\*\s*", r"\1", line).strip(" \t,;")
    ):
        match = re.fullmatch(
            rf"(?:({NUMBER})(?=[-+]|$))?(?:\+?({NUMBER}|[-+]?)(?:im|[ijI]))?", word
        )
        if not word or not match:
            return []
        imaginary = "0" if match[2] is None else match[2] + "1" * (match[2] in "+-")
        points.append([match[1] or "0", imaginary])
    return points
