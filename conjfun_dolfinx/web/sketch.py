"""What the page draws: the curves of a file, and those of a solved map."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..domains.domain import Domain, WithElectrodes
from ..drawings.curves import Curve
from ..geometry.curves.polyline import flatten
from ..readers.problem import curves_in, evaluator
from ..results.conformal_map import ConformalMap
from ..results.field import Field
from ..results.potential import Potential
from ..support.arrays import Array, xy
from .editing import MARKED, WITH_HOLES, kind_of
from .handles import Table, handles_of, labelled

FINE, COARSE = 0.003, 0.05  # radians between a curve and its chords; a click must snap to the curve
MANY = 300  # spans
BOUNDED = "quadrilateral", "ring", "interior", "resistor", "rectilinear"  # by their own curves


def file_curves(curves: list[Curve]) -> list[dict[str, Any]]:
    """Each with its names, its chords and its vertices."""
    bend = FINE if sum(len(curve.sides.side) for curve in curves) < MANY else COARSE
    found = []
    for curve in curves:
        ends = flatten(curve.sides, bend).ends
        vertices = np.append(curve.sides.heads, [] if curve.closed else curve.sides.tails[-1:])
        points = {
            "points": np.append(ends[:, 0], ends[-1, 1]),
            "vertices": vertices.astype(complex),
        }
        found.append(
            {"names": curve.style.names, "closed": curve.closed}
            | {key: xy(z).tolist() for key, z in points.items()}
        )
    return found


def outline_of(table: Table) -> dict[str, Any]:
    """A problem file as the page edits it: its table, what it draws, and what may be done to it."""
    handles = [
        {"role": one.role, "label": label, "at": [one.at.real, one.at.imag]}
        for label, one in labelled(handles_of(table)).items()
    ]
    kind, parameters = kind_of(table), evaluator(table).parameters
    given = table.get("materials")
    values = [one.get("value") for one in given if isinstance(one, dict)] if given else []
    ticks = {"exterior": kind == "exterior" or table.get("exterior") is True}
    ticks = ticks if kind in MARKED else {}
    if table.get("surface", "WGS84") == "WGS84" and "metric" not in table and "source" not in table:
        ticks["geographic"] = "surface" in table
    own = {key: table[key] for key in ("boundary", "parameters") if key in table}
    return {
        "table": _finite(table),
        "curves": file_curves(curves_in(table)),
        "rim": file_curves(curves_in(own)) or None,
        "handles": handles,
        "parameters": {name: z for name, z in parameters.items() if not isinstance(z, complex)},
        "materials": [None if isinstance(value, str) and value else value for value in values],
        "ticks": ticks,
        "takesMarks": kind in MARKED,
        "lacksMarks": kind in MARKED and MARKED[kind] not in table,
        "takesHoles": kind in WITH_HOLES,
        "isOpen": kind not in BOUNDED or "infinity" in table or ticks.get("exterior", False),
        "isDownwards": table.get("downwards") is True,
    }


def _finite(value: Any) -> Any:
    """JSON has no infinity and no dates; a problem file reads "inf" too."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    if isinstance(value, complex):
        return [value.real, value.imag]
    return (
        value
        if isinstance(value, int) or (isinstance(value, float) and np.isfinite(value))
        else str(value)
    )


def furnishing(domain: Domain) -> dict[str, Any]:
    """The materials and the names of the electrodes, from the library's own picture."""
    from matplotlib.colors import to_hex
    from matplotlib.figure import Figure

    ax: Any = Figure().subplots()
    domain.plot(ax)
    fills = [
        {
            "runs": [loop.tolist() for loop in _loops(patch.get_path())],
            "color": to_hex(patch.get_facecolor()),
            "name": patch.get_label(),
        }
        for patch in ax.patches
    ]
    texts = [text for text in ax.texts if isinstance(domain, WithElectrodes)]
    return {"fills": fills, "names": [{"text": text.get_text(), "at": text.xy} for text in texts]}


def _loops(path: Any) -> list[Array]:
    return np.split(path.vertices, np.flatnonzero(path.codes == path.MOVETO)[1:])


def panels(result: Any) -> list[dict[str, Any]]:
    """The lines of the library's own picture: in the domain, and in its image if it has one."""
    from matplotlib.collections import LineCollection
    from matplotlib.figure import Figure

    axes = Figure().subplots(1, 1 if isinstance(result, Field | Potential) else 2, squeeze=False)[0]
    result.plot(axes.tolist(), **({"canonical": True} if isinstance(result, ConformalMap) else {}))
    found = []
    for ax in axes:
        lines = [
            _line([line.get_xydata()], line.get_color(), line.get_linewidth()) for line in ax.lines
        ]
        for group in (one for one in ax.collections if isinstance(one, LineCollection)):
            lines.append(
                _line(
                    group.get_segments(),
                    group.get_edgecolor()[0],
                    np.ravel(group.get_linewidth())[0],
                )
            )
        found.append(
            {
                "lines": lines,
                "box": [*ax.get_xlim(), *ax.get_ylim()],
                "toScale": ax.get_aspect() != "auto",
            }
        )
    return found


def _line(parts: Iterable[Array], color: Any, width: float) -> dict[str, Any]:
    from matplotlib.colors import to_hex

    runs = (
        run
        for part in parts
        for run in np.split(part, np.flatnonzero(~np.isfinite(part).all(axis=1)))
    )
    finite = (run[np.isfinite(run).all(axis=1)] for run in runs)
    return {
        "runs": [run.tolist() for run in finite if len(run) > 1],
        "color": to_hex(color),
        "width": float(width),
    }
