"""The work that the page asks for. Each job yields events, which go to the page as JSON."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

from ..answers import Table, numbers_in, report
from ..api import TOLERANCE, load, solve
from ..composition import compose
from ..domains.domain import problem_of
from ..domains.kinds import KINDS
from ..domains.quantities import Enclosure
from ..drawings.curves import Curve, Drawing, built
from ..drawings.repair import repaired
from ..drawings.request import Reading, Request
from ..errors import GeometryError, ToleranceError
from ..formats.problem import no_parameter, parameters_in, table_in
from ..formats.problem_writer import problem_text, table_of
from ..formats.reading import read_domain, read_drawing
from ..method.finding import value_for
from ..method.steps import scale_of
from ..solved import result_of
from ..storage.archive import is_saved_map
from ..support.arguments import positive, reals
from ..support.files import about
from .sketch import file_curves, furnishing, outline_of, panels, remark

ROUGH, ROUGH_MAP = 1e-3, 1e-2
EDITED = "edited.toml"
MOST_KEYS = 50
_CHOICES = "corners electrodes layer center exterior gap materials geographic"

type Event = dict[str, Any]


@lru_cache(maxsize=1)
def _drawing(path: Path, _changed: int) -> Drawing:
    return read_drawing(path, Request())


def _is_problem(path: Path) -> bool:
    return path.suffix.lower() == ".toml"


def look(path: Path) -> Iterator[Event]:
    """The curves as they are in the file, whatever may be wrong with them; and their repairs."""
    with about(path):
        if is_saved_map(path):
            yield {"curves": [], "notes": [], "hasLayers": False}
        elif _is_problem(path):
            yield outline_of(table_in(path)) | {"notes": [], "hasLayers": False}
        else:
            drawing, curves = _drawing(path, path.stat().st_mtime_ns), list[Curve]()
            notes = list(drawing.notes)
            for entry in drawing.entries:
                try:
                    curves += built([entry])
                except GeometryError as error:
                    notes.append(str(error))
            yield {"curves": file_curves(curves), "notes": [*map(remark, notes)], "hasLayers": True}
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
    domains, notes, _ = _read(path, request)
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
        yield _numbers(results[0], domains[0], ohms) | {"rough": not is_final}
        whole = compose(*results) if len(results) > 1 else results[0]
        whole.save(saved := folder / f"{'final' if is_final else 'rough'}.npz")
        event = {"panels": panels(whole), "saved": str(saved), "final": is_final} | extras
        if is_final:
            flags = f"--tol {tol:g}" + (f" --sheet-resistance {ohms!r}" if ohms else "")
            table = _table(path, request, domains[0])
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
    """The file to read, and how. Clicked marks may make a single curve another kind of domain."""
    request = Request.of(*map(asked.get, _CHOICES.split()))
    if not isinstance(table := asked.get("table"), dict):
        return path, request
    if table.get("kind") in ("quadrilateral", "interior", "exterior"):
        kind = (
            "quadrilateral" if request.marks else "interior" if request.center is not None else ""
        )
        if kind and kind != table["kind"]:
            table = {
                key: value
                for key, value in table.items()
                if key not in ("corners", "center", "exterior")
            }
            table["kind"] = kind
    (path := folder / EDITED).write_text(problem_text(table), "utf-8")
    return path, request


def _solved(domain: Any, tol: float) -> tuple[Any, str | None]:
    kind = KINDS[problem_of(domain).kind]
    map_tol = ROUGH_MAP if kind.image and not kind.attribute and tol == ROUGH else None
    try:
        solved = solve(domain, tol, map_tol=map_tol)
    except ToleranceError as error:
        return error.best, str(error)
    return solved, result_of(solved).in_vacuum().shortfall


def _numbers(solved: Any, domain: Any, ohms: float | None) -> Event:
    """To read, and the keys of those that a parameter can be found for."""
    result, tables = result_of(solved), list[Table]()
    _, rows = report(result, domain, tables, sheet_resistance=ohms)
    keys = list(numbers_in(result.by_key(sheet_resistance=ohms)))
    return {
        "rows": rows,
        "tables": tables,
        "keys": [key for key in keys if "[" not in key] or keys[:MOST_KEYS],
    }


def nothing(_: Path) -> Iterator[Event]:
    """A job that only takes the place of the last."""
    yield from ()


def _read(path: Path, request: Request) -> Reading:
    return read_domain(path, request)


def _table(path: Path, request: Request, domain: Any) -> dict[str, Any]:
    """A problem file keeps its formulas, and takes the marks that were clicked."""
    if not _is_problem(path):
        return table_of(domain)
    changes = {
        "corners": request.marks and domain.corners.tolist(),
        "center": request.center is not None and [request.center.real, request.center.imag],
        "exterior": request.exterior,
        "surface": request.geographic and "WGS84",
    }
    return table_in(path) | {key: value for key, value in changes.items() if value}
