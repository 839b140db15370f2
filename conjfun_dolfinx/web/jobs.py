"""The work that the page asks for. Each job yields events, which go to the page as JSON."""

from __future__ import annotations

import tomllib
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any, cast

from ..answers import report
from ..api import TOLERANCE, load, solve
from ..composition import compose
from ..domains.domain import problem_of
from ..domains.kinds import KINDS
from ..drawings.curves import Curve, Drawing, built
from ..drawings.interpret import interpret
from ..drawings.repair import repaired
from ..drawings.request import Reading, Request
from ..errors import GeometryError, ToleranceError
from ..formats.problem import curves_in
from ..formats.problem_writer import problem_text, table_of
from ..formats.reading import read_domain, read_drawing
from ..formats.text import read_text
from ..solved import result_of
from ..storage.archive import is_saved_map
from ..support.arguments import positive
from ..support.files import about
from .sketch import file_curves, panels, remark

ROUGH, ROUGH_MAP = 1e-3, 1e-2
_CHOICES = "corners electrodes layer center exterior gap materials geographic"

type Event = dict[str, Any]


@lru_cache(maxsize=1)
def _drawing(path: Path, _changed: int) -> Drawing:
    return read_drawing(path)


def _is_problem(path: Path) -> bool:
    return path.suffix.lower() == ".toml"


def look(path: Path) -> Iterator[Event]:
    """The curves as they are in the file, whatever may be wrong with them; and their repairs."""
    with about(path):
        if is_saved_map(path):
            yield {"curves": [], "notes": [], "hasLayers": False}
        elif _is_problem(path):
            yield {"curves": file_curves(curves_in(path)), "notes": [], "hasLayers": False}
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
    """A rough answer and then the one that was asked for, each with its picture and its file."""
    ohms = asked.get("sheetResistance")
    ohms = None if ohms is None else positive(ohms, "the sheet resistance", 1e100, 1e-100)
    if is_saved_map(path):
        whole: Any = load(path)
        yield {
            "rows": report(result_of(getattr(whole, "source", whole)), None, sheet_resistance=ohms)[
                1
            ]
        }
        yield {"panels": panels(whole), "saved": str(path), "final": True}
        return
    tol = positive(asked.get("tol", TOLERANCE), "the tolerance", below=1)
    domains, notes, _ = _read(path, request := Request.of(*map(asked.get, _CHOICES.split())))
    yield {"notes": [*map(remark, notes)]}
    for is_final in (False, True) if tol < ROUGH else (True,):
        results: list[Any] = []
        for domain in domains:
            kind = KINDS[problem_of(domain).kind]
            map_tol = ROUGH_MAP if kind.image and not kind.attribute and not is_final else None
            try:
                results.append(
                    solve(cast(Any, domain), tol if is_final else ROUGH, map_tol=map_tol)
                )
            except ToleranceError as error:
                results.append(error.best)
                yield {"fault": remark(str(error))} if is_final else {}
        _, rows = report(result_of(results[0]), domains[0], sheet_resistance=ohms)
        yield {"rows": rows, "rough": not is_final}
        whole = compose(*results) if len(results) > 1 else results[0]
        whole.save(saved := folder / f"{'final' if is_final else 'rough'}.npz")
        event = {"panels": panels(whole), "saved": str(saved), "final": is_final}
        if is_final:
            flags = f"--tol {tol:g}" + (f" --sheet-resistance {ohms!r}" if ohms else "")
            event["problem"] = f"# conjfun solve problem.toml {flags}\n" + problem_text(
                _table(path, request, domains[0])
            )
        yield event


def nothing(_: Path) -> Iterator[Event]:
    """A job that only takes the place of the last."""
    yield from ()


def _read(path: Path, request: Request) -> Reading:
    if _is_problem(path):
        return read_domain(path, request)
    with about(path):
        return interpret(_drawing(path, path.stat().st_mtime_ns), request)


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
    return tomllib.loads(read_text(path)) | {key: value for key, value in changes.items() if value}
