"""Numbers as people write them: either decimal mark, grouped thousands, a unit behind."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ..errors import GeometryError
from ..support.arrays import Array

NUMBER = r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"  # as programs write them
UNIT = r"[nuµμmcdk]?m|in|inch|ft|mils?|px|pt|°|deg"
_NUMERAL = re.compile(
    r"(?P<sign>[-+−–]?)"
    r"(?P<digits>\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d*)?|[.,]?\d+(?:[.,]\d+)*\.?)"
    rf"(?:[eEdD](?P<exponent>[-+−]?\d+))? ?(?P<unit>{UNIT})?",
    re.ASCII,
)
_NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity)", re.IGNORECASE)
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_OTHER = {".": ",", ",": "."}


def is_numeral(cell: str) -> bool:
    """Whether a cell is meant as a number."""
    return bool(_NUMERAL.fullmatch(cell) or _NOT_FINITE.fullmatch(cell))


def numbers(cells: Sequence[tuple[int, str]], finite: bool = True) -> Array:
    """The values of (line, text) cells, which must agree on their decimal mark and their unit."""
    found = [_NUMERAL.fullmatch(text) for _, text in cells]
    for (line, text), match in zip(cells, found, strict=True):
        if not match and (finite or not _NOT_FINITE.fullmatch(text)):
            problem = f"{text!r:.40} is not a finite number" if text else "a coordinate is missing"
            raise GeometryError(f"line {line}: {problem}")
    usable = [(cell, match) for cell, match in zip(cells, found, strict=True) if match]
    units = {match["unit"]: cell for cell, match in reversed(usable) if match["unit"]}
    if len(units) > 1:
        raise GeometryError(f"{_both(units)} have different units; use one throughout")
    mark = _decimal_mark(usable)
    plain = str.maketrans({mark: ".", "−": "-", "–": "-"} | dict.fromkeys(f"{_OTHER[mark]} '’"))
    values = np.empty(len(cells))
    for k, ((line, text), match) in enumerate(zip(cells, found, strict=True)):
        if match:
            whole, _, rest = match["digits"].partition(mark)
            grouped = _OTHER[mark] not in whole or _GROUPED[_OTHER[mark]].fullmatch(whole)
            if not grouped or not (rest or "0").isdecimal():
                raise GeometryError(f"line {line}: {text!r:.40} is not a number")
            text = f"{match['sign']}{match['digits']}e{match['exponent'] or 0}".translate(plain)
        values[k] = float(text)
        if finite and not np.isfinite(values[k]):
            raise GeometryError(f"line {line}: {text!r:.40} is not a finite number")
    return values


def _decimal_mark(cells: list[tuple[tuple[int, str], re.Match[str]]]) -> str:
    """The mark that the numbers prove. One like 1,234 proves nothing."""
    proof: dict[str, tuple[int, str]] = {}
    doubt = None
    for cell, match in cells:
        digits = match["digits"]
        if (at := max(digits.rfind("."), digits.rfind(","))) < 0:
            continue
        if match["exponent"] or not _GROUPED[last := digits[at]].fullmatch(digits):
            proof.setdefault(digits[at], cell)
        elif digits.count(last) > 1:
            proof.setdefault(_OTHER[last], cell)
        elif last == ",":
            doubt = doubt or cell
    if len(proof) > 1:
        raise GeometryError(f"{_both(proof)} have different decimal marks; use one throughout")
    if doubt and not proof:
        raise GeometryError(
            f"line {doubt[0]}: the comma in {doubt[1]!r} may be a decimal mark or group thousands; "
            "write the numbers with a decimal point and no grouping"
        )
    return next(iter(proof), ".")


def _both(examples: dict[str, tuple[int, str]]) -> str:
    return " and ".join(f"{text!r} on line {line}" for line, text in sorted(examples.values())[:2])
