"""Tables that are more than a list of vertices: counted blocks, aerofoils, gridgen's turns."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ...errors import GeometryError
from ..numerals import NUMBER, is_numeral, numbers
from ..text import line_at
from .rows import Row

_COUNTED_SUFFIXES = (".pol", ".ldb", ".pli", ".bln")
_NO_VALUE = re.compile(r"(?i)[-+]?nan|-?999\.(0*|9990*)|-?9\.99(0*|9990*)e\+?0*2")
_TURN = re.compile(rf"({NUMBER})(\*?)")
_TURN_NAMES = "beta", "turn", "turns"
_RUN_OF_POINTS = re.compile(rf"(?m)^(?:[ \t]*+{NUMBER}[ \t,]++{NUMBER}[ \t]*+\n){{9,}}+")
_GRID_LIMITS = (4, 5)  # numbers on the second line of an MSES file


class Block(NamedTuple):
    """The rows of one curve."""

    name: str
    rows: list[Row]


def blocks_of(
    rows: list[Row], suffix: str, has_title: bool, separator: str, notes: list[str]
) -> list[Block]:
    """Divide the data into curves, and drop the rows that only count them."""
    if suffix == ".poly" and rows[0].cell(1) == "2" and len(rows[0].cells) == 4:
        raise GeometryError(
            "Triangle's .poly files are not read; list the vertices in order as x and y"
        )
    if (
        rows[0].numerals in _GRID_LIMITS
        and has_title
        and all(r.numerals == 2 for r in rows[1:])
        and rows[1:]
    ):
        notes.append(f"line {rows[0].line} was taken for the limits of an MSES grid")
        rows = rows[1:]
    if blocks := _lednicer(rows) or _counted(rows, suffix, has_title, separator):
        notes.append(f"line {rows[0].line} was taken for a count of rows")
        return blocks
    return divided(rows)


def divided(rows: list[Row]) -> list[Block]:
    """Curves between rows of NaN or `>`, and closed ones between empty lines."""
    blocks, is_new = list[Block](), True
    for row in rows:
        if (
            len(row.cells) > 1
            and all(map(_NO_VALUE.fullmatch, row.cells))
            and _is_marker(row, rows)
        ):
            is_new = True
            continue
        if is_new or row.after[:1] == ">" or (row.after and _is_loop(blocks[-1].rows)):
            blocks.append(Block(row.after.lstrip("> ") if row.after[:1] == ">" else "", []))
        blocks[-1].rows.append(row)
        is_new = False
    return blocks


def _is_marker(row: Row, rows: list[Row]) -> bool:
    """999 may be a coordinate too, in a table that has others as large."""
    if "n" in row.cells[0].lower() or "999" in row.cells[0].partition(".")[2]:
        return True
    others = [other for other in rows[:50] if other.cells != row.cells]
    return _is_aerofoil(others, 10)


def _is_loop(rows: list[Row]) -> bool:
    return len(rows) > 3 and rows[0].cells == rows[-1].cells


def _whole(cell: str) -> int:
    """The count in a cell, or -1."""
    return int(match[1]) if (match := re.fullmatch(r"(\d{1,9})(\.0*)?", cell)) else -1


def _points(rows: list[Row]) -> np.ndarray | None:
    if not rows or any(len(row.cells) != 2 or row.numerals != 2 for row in rows):
        return None
    return numbers([(row.line, cell) for row in rows for cell in row.cells], False).view(complex)


def _is_aerofoil(rows: list[Row], reach: float = 1.5) -> bool:
    """Whether the points are those of a section whose chord is about 1."""
    z = _points(rows)
    return z is not None and len(z) > 8 and bool(np.abs(z).max() < reach and np.ptp(z.real) > 0.5)


def without_closing_notes(text: str, notes: list[str]) -> str:
    """Once an aerofoil is back at its trailing edge, words end it, whatever numbers follow."""
    if not (run := _RUN_OF_POINTS.search(text + "\n")) or not re.search(
        r"\d", rest := text[run.end() :]
    ):
        return text
    x, y = np.array(re.findall(NUMBER, run[0]), float).reshape(-1, 2).T
    is_back = min(x[0], x[-1]) > x.max() - 0.05 * np.ptp(x) and 2 * np.ptp(y) < np.ptp(x)
    starts_with_words = re.match(r"\s*(?![>#]|nan\b).*[^\W\d_]{2}", rest, re.IGNORECASE)
    if not (is_back and starts_with_words) or _RUN_OF_POINTS.search(rest + "\n"):
        return text
    notes.append(f"line {line_at(text, run.end())} and those after it were taken for notes")
    return text[: run.end()]


def _lednicer(rows: list[Row]) -> list[Block]:
    """The counts of both surfaces, and then each from the nose to the tail."""
    head, rest = rows[0], rows[1:]
    upper, lower = _whole(head.cell(0)), _whole(head.cell(1))
    if len(head.cells) != 2 or min(upper, lower) < 3 or (z := _points(rest)) is None:
        return []
    if upper + lower == len(rest):
        first, second = z[:upper], z[upper:]
        run_aft = all(
            part.real[-1] - part.real[0] > 0.8 * np.ptp(z.real) for part in (first, second)
        )
        if run_aft:
            return [Block("", rest[:upper][::-1] + rest[upper:])]
    if _is_aerofoil(rest):
        raise GeometryError(
            f"line {head.line} seems to count {upper} and {lower} points of an aerofoil in "
            f"Lednicer's layout, but the {len(rest)} that follow do not fit; if it is a "
            "title, start it with #"
        )
    return []


def _counted(rows: list[Row], suffix: str, has_title: bool, separator: str) -> list[Block]:
    """Blocks that each start with their number of rows, perhaps after a name and before a flag."""
    blocks, heads, name, k = list[Block](), list[Row](), "", 0
    while k < len(rows):
        head, k = rows[k], k + 1
        if blocks and not name and not head.numerals:
            name = " ".join(head.cells)
            continue
        count, flag = _whole(head.cells[0]), head.cell(1)
        body = rows[k : k + count]
        if (
            count < 2
            or len(body) < count
            or flag not in ("", "0", "1", "2", "3")
            or head.numerals > 2
        ):
            break
        if any(row.numerals < 2 for row in body):
            break
        blocks += [part._replace(name=part.name or name) for part in divided(body)]
        heads.append(head)
        name, k = "", k + count
    else:
        if _are_counts(heads[0], blocks, suffix, has_title, separator):
            return blocks
        return []
    if (
        suffix in _COUNTED_SUFFIXES
        and _whole(rows[0].cells[0]) > 2
        and rows[0].cell(1) in ("2", "3")
        and has_title
    ):
        raise GeometryError(
            f"line {head.line}: the rows do not agree with their count; is the file cut off?"
        )
    return []


def _are_counts(
    head: Row, blocks: list[Block], suffix: str, has_title: bool, separator: str
) -> bool:
    """A count with a flag could be a vertex, so something else must tell."""
    body = [row for block in blocks for row in block.rows]
    if head.numerals == 1 or suffix in _COUNTED_SUFFIXES or all(_is_loop(b.rows) for b in blocks):
        return True
    if head.cell(1) != str(len(body[0].cells)) or len(blocks) > 1 or len(body) < 4:
        return len(blocks) > 1 and head.cell(1) == "2" and bool(blocks[1].name)
    is_set_apart = (
        all("." in cell for row in body for cell in row.cells) and "." not in head.cells[0]
    )
    if len(head.cells) != len(body[0].cells) or (is_set_apart and has_title):
        return True
    if separator in " \t" or has_title or is_set_apart:
        raise GeometryError(
            f"line {head.line} may be a vertex, or count the {len(body)} rows and their columns; "
            "start it with # if it is a count, or else put a header x y above it"
        )
    return False


def turns_of(header: Row | None, rows: list[Row]) -> tuple[list[Row], list[int], int] | None:
    """gridgen's rows without their column of turns, the turn at each, and the row with the star.

    That column has a name such as beta in a header, or else is the third and last.
    """
    named = [
        k for k, name in enumerate(header.cells if header else ()) if name.lower() in _TURN_NAMES
    ]
    if header and not named:
        return None
    texts = [row.cell(named[0]) if named else "".join(row.cells[2:]) for row in rows]
    marks = [_TURN.fullmatch(text.replace(",", ".") or "0") for text in texts]
    if not all(marks) or not (
        named or all(is_numeral(row.cell(k)) for row in rows for k in (0, 1))
    ):
        return None
    turns = np.array([float(mark[1]) for mark in marks if mark])
    stars = [k for k, mark in enumerate(marks) if mark and mark[2]]
    is_closed = len(rows) > 1 and rows[0].cells == rows[-1].cells
    adds_up = any(abs(part.sum() - 4) < 1e-3 for part in (turns, turns[is_closed:]))
    is_whole, is_ragged = np.isin(turns, (-1, 0, 1)), len({len(row.cells) for row in rows}) > 1
    counts = ([str(k + start) for k in range(len(rows))] for start in (0, 1))
    if not named and [row.cells[0] for row in rows] in counts:
        adds_up = False
    is_plausible = np.abs(turns).max() <= 2 and (adds_up and (is_whole.all() or np.ptp(turns) > 0))
    if not (
        stars
        or is_plausible
        or ((is_ragged or named) and is_whole.all() and np.count_nonzero(turns) > 3)
    ):
        return None
    for k in np.flatnonzero(~is_whole)[:1]:
        raise GeometryError(
            f"line {rows[k].line}: gridgen's turn {turns[k]:g} is not 1, 0 or -1, so the "
            "image would "
            "have a slanted side; make the turns whole"
        )
    bare = rows if named else [row._replace(cells=row.cells[:2]) for row in rows]
    return bare, turns.astype(int).tolist(), [*stars, 0][0]
