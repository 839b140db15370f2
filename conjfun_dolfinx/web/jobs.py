"""The work that the page asks for. Each job yields events, which go to the page as JSON."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..api import TOLERANCE, load, solve
from ..domains.domain import problem_of
from ..drawings.curves import Curve, built
from ..drawings.interpret import interpret
from ..drawings.placing import system_of
from ..drawings.repair import repaired
from ..drawings.request import Reading, Request
from ..drawings.systems import is_geographic
from ..errors import GeometryError, ToleranceError, UndecidedError
from ..problem.quantities import Enclosure
from ..readers.problem import no_parameter, parameters_in, table_in
from ..readers.reading import read_domain, read_drawing
from ..results.answers import Table, numbers_in, report
from ..results.composition import compose
from ..results.solved import result_of
from ..storage.archive import is_saved_map
from ..studies.finding import value_for
from ..studies.steps import scale_of
from ..support.arguments import positive, reals
from ..support.files import about
from ..writers.problem_writer import problem_text, table_of
from .clicks import as_meant
from .sketch import file_curves, furnishing, outline_of, panels
from .wording import remark

ROUGH, ROUGH_MAP = 1e-3, 1e-2
EDITED = "edited.toml"
MOST_KEYS = 50
_CHOICES = "corners electrodes layer center exterior gap materials geographic despeckle"

type Event = dict[str, Any]


def _is_problem(path: Path) -> bool:
    return path.suffix.lower() == ".toml"


def look(path: Path, asked: dict[str, Any]) -> Iterator[Event]:
    """The curves as they are in the file, whatever may be wrong with them; and their repairs."""
    with about(path):
        if is_saved_map(path):
            saved: Any = load(path)
            result = result_of(getattr(saved, "source", saved))
            yield {"isSaved": True, "isDownwards": result.summary.coordinates.is_downwards}
        elif _is_problem(path):
            yield outline_of(table_in(path))
        else:
            yield from _look_at_drawing(path, Request(despeckle=bool(asked.get("despeckle"))))


def _look_at_drawing(path: Path, request: Request) -> Iterator[Event]:
    try:
        drawing = read_drawing(path, request)
    except UndecidedError as error:  # then all that may be meant is drawn
        drawing = read_drawing(path, replace(request, layer=tuple(error.best)))
    curves, notes, in_degrees = list[Curve](), list(drawing.notes), True
    for entry in drawing.entries:
        try:
            curves += built([entry])
        except GeometryError as error:
            notes.append(str(error))
    with suppress(GeometryError):
        in_degrees = is_geographic(system_of(drawing, request))
    yield {
        "curves": file_curves(curves),
        "notes": [*map(remark, notes)],
        "inDegrees": in_degrees,
        "isDownwards": drawing.coordinates.is_downwards,
    }
    repaired(curves, Request(), notes)
    yield {"notes": [*map(remark, notes)]}


def answer(path: Path, asked: dict[str, Any], folder: Path) -> Iterator[Event]:
    """A rough answer and then the one that was asked for, each with its picture and its file.

    A `table` takes the place of the file. While a point is dragged, only a rough answer `follows`.
    """
    ohms, tol = _ohms(asked), positive(asked.get("tol", TOLERANCE), "the tolerance", below=1)
    if "table" not in asked and is_saved_map(path):
        whole: Any = load(path)
        yield _numbers(getattr(whole, "source", whole), None, ohms)
        yield {"panels": panels(whole), "saved": str(path), "final": True}
        return
    path, request = _posed(path, asked, folder)
    try:
        domains, notes, _ = _read(path, request, float(asked.get("reach") or 0))
    except UndecidedError as error:
        if request.marks or request.center is not None:
            raise
        yield {"undecided": _question_in(str(error).removeprefix(f"{path}: "))}
        return
    yield {"notes": [*map(remark, notes)]}
    extras = furnishing(domains[0])
    if asked.get("follows"):
        passes = [False]
    elif tol >= ROUGH:
        passes = [True]
    else:
        passes = [False, True]  # a rough answer comes first
    for is_final in passes:
        results, shortfalls = zip(
            *(_solved(one, tol if is_final else ROUGH) for one in domains), strict=True
        )
        for shortfall in filter(None, shortfalls if is_final else ()):
            yield {"fault": remark(shortfall)}
        yield _numbers(results[0], domains[0], ohms)
        whole = compose(*results) if len(results) > 1 else results[0]
        whole.save(saved := folder / f"{'final' if is_final else 'rough'}.npz")
        event = {"panels": panels(whole), "saved": str(saved), "final": is_final} | extras
        if is_final:
            has_ohms = ohms and "sheet_resistance" in result_of(results[0]).kind.constants
            flags = f"--tol {tol!r}" + (f" --sheet-resistance {ohms!r}" if has_ohms else "")
            table = table_in(path) if _is_problem(path) else table_of(domains[0])
            event["problem"] = f"# conjfun solve problem.toml {flags}\n" + problem_text(table)
            event["outline"] = outline_of(table)
        yield event


def find(path: Path, asked: dict[str, Any], folder: Path) -> Iterator[Event]:
    """The value of the parameter `vary` at which the quantity `key` meets its `target`."""
    key, name, ohms = str(asked.get("key")), str(asked.get("vary")), _ohms(asked)
    (target,) = reals([asked.get("target")], "the target")
    path, request = _posed(path, asked, folder)
    if name not in (start := parameters_in(path, request)):
        raise no_parameter(name, start)

    def domain(x: float) -> Any:
        return read_domain(path, request.with_parameters({name: x})).domains[0]

    def measure(x: float, tol: float) -> Enclosure:
        found = numbers_in(result_of(_solved(domain(x), tol)[0]).by_key(sheet_resistance=ohms))
        if key not in found:
            raise GeometryError(f"this shape has no {key:.40}")
        return found[key]

    tol = positive(asked.get("tol", TOLERANCE), "the tolerance", below=1)
    scale = scale_of(lambda x: problem_of(domain(x)), start[name].real).whole
    yield {"found": value_for(target, measure, start[name].real, scale, tol, (key, name))}


def _ohms(asked: dict[str, Any]) -> float | None:
    ohms = asked.get("sheetResistance")
    return None if ohms is None else positive(ohms, "the sheet resistance", 1e100, 1e-100)


def _posed(path: Path, asked: dict[str, Any], folder: Path) -> tuple[Path, Request]:
    """The file to read, and how."""
    if isinstance(table := asked.get("table"), dict):
        (path := folder / EDITED).write_text(problem_text(table), "utf-8")
        return path, Request()
    request = Request.of(*map(asked.get, _CHOICES.split()))
    return path, replace(request, is_sheet=_ohms(asked) is not None)


def _read(path: Path, request: Request, reach: float) -> Reading:
    if _is_problem(path):
        return read_domain(path, request)
    with about(path):
        drawing = read_drawing(path, request)
        return interpret(drawing, as_meant(drawing, request, reach))


def _question_in(message: str) -> str:
    """What is left to say beside the page's own call for clicks."""
    text = remark(message)["text"] if re.search("background|cropped", message) else ""
    return text[:1].upper() + text[1:] or " "


def _solved(domain: Any, tol: float) -> tuple[Any, str | None]:
    map_tol = ROUGH_MAP if problem_of(domain).kind.sort.map_tol and tol == ROUGH else None
    try:
        solved = solve(domain, tol, map_tol=map_tol)
    except ToleranceError as error:
        if error.best is None:
            raise GeometryError(str(error)) from None
        return error.best, str(error)
    return solved, result_of(solved).further_shortfall()


def _numbers(solved: Any, domain: Any, ohms: float | None) -> Event:
    """To read, and the keys of those that a parameter can be found for."""
    result, tables = result_of(solved), list[Table]()
    _, rows = report(result, domain, tables, sheet_resistance=ohms)
    keys = list(numbers_in(result.by_key(sheet_resistance=ohms)))
    return {
        "rows": rows,
        "tables": tables,
        "hasGrid": result.kind.sort.has_map,
        "ignoresOhms": bool(ohms) and "sheet_resistance" not in result.kind.constants,
        "keys": [key for key in keys if "[" not in key] or keys[:MOST_KEYS],
    }
