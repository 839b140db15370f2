"""Write problem files."""

from __future__ import annotations

import inspect
import json
import math
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from ..domains.domain import Domain, arguments_of, file_forms, problem_of
from ..domains.materials import Material
from ..geometry.curves.boundary import Boundary
from ..geometry.curves.pieces import Piece, sides_of
from ..geometry.curves.sides import Sides
from ..problem.surfaces import WGS84, name_of
from ..readers.problem import FORMAT
from ..support.arrays import EPS, Array

ROUND = 64 * EPS  # of the coordinates: a side that is this near to a circle is an arc


def problem_text(table: dict[str, Any]) -> str:
    """A table as TOML. The items of a list of tables or of lists get a line each."""

    def line(key: str, value: Any) -> str:
        if isinstance(value, list) and len(value) > 2 and isinstance(value[0], dict | list):
            return "\n".join([f"{key} = [", *(f"  {_inline(item)}," for item in value), "]\n"])
        return f"{key} = {_inline(value)}\n"

    return "".join(line(key, value) for key, value in table.items())


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (
            f"{key if key.isascii() and key.isidentifier() else _inline(key)} = {_inline(item)}"
            for key, item in value.items()
        )
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    if isinstance(value, complex):
        return _inline([value.real, value.imag])
    return (
        repr(float(value))
        if isinstance(value, float)
        else json.dumps(value, ensure_ascii=False, default=str)
    )


def table_of(domain: Domain) -> dict[str, Any]:
    """The problem file of a domain from a drawing. Its keys are the names of the arguments."""
    problem, (listed, named) = problem_of(domain), arguments_of(domain)
    given = inspect.signature(type(domain).__init__).bind_partial(None, *listed).arguments | named
    given.pop("self")
    forms = file_forms(type(domain))
    kind = next(name for name, form in forms.items() if set(given) <= set(form.keys))
    table: dict[str, Any] = {"format": FORMAT, "kind": kind} | {
        key: _value(value) for key, value in given.items() if value is not None
    }
    if "contacts" in table:
        table["contacts"] = [
            {"between": one} if isinstance(one, list) and isinstance(one[0], complex) else one
            for one in table["contacts"]
        ]
    for key in {"contacts", "plates"} & set(table):
        for k, one in enumerate(given[key]):
            if isinstance(one, list) and isinstance(one[0], Boundary | list):
                shapes = (_value(x[0] if isinstance(x, list) else x) for x in one)
                table[key][k] = {"wired": list(shapes)}
    chart, stated = problem.chart, problem.coordinates
    table |= {"unit": stated.metres} if stated.metres else {}
    table |= {"downwards": True} if stated.is_downwards else {}
    return table | ({"surface": name_of(WGS84)} if chart and chart.metric is WGS84 else {})


def _value(value: Any) -> Any:
    if isinstance(value, Boundary | Piece):
        return _curve(sides_of(value), isinstance(value, Boundary))
    if isinstance(value, Material):
        loss = {"loss_tangent": value.loss_tangent} if value.loss_tangent else {}
        return {"region": _value(value.region), "value": value.value} | loss
    return [_value(item) for item in value] if np.iterable(value) else value


def _curve(sides: Sides, closed: bool) -> Any:
    heads, tails = sides.heads.astype(complex).tolist(), sides.tails.astype(complex).tolist()
    if not sides.curved.any():
        return {"polygon": heads} if closed else {"polyline": [*heads, tails[-1]]}
    return [piece for k in range(len(sides)) for piece in _pieces(sides.take(np.array([k])))]


def _pieces(side: Sides) -> list[dict[str, Any]]:
    z = side.at(0, np.linspace(0, 1, 17)).astype(complex)
    if not side.curved[0]:
        return [{"line": z[[0, -1]].tolist()}]
    # On a circle through three points, the cross-ratio with any fourth is real.
    a, b, c = z[[0, 5, 11]]
    off_circle = np.abs(((z - a) * (z - c).conj() * (b - c) / (b - a)).imag) / abs(a - c)
    if off_circle.max() <= ROUND * np.abs(z).max():
        stops = (
            [z[[0, 8, 16]]]
            if abs(z[-1] - z[0]) > abs(z[8] - z[0]) / 2
            else [z[[0, 4, 8]], z[[8, 12, 16]]]
        )
        return [{"arc": points.tolist()} for points in stops]
    return [
        {"bezier": _controls(*span).tolist()}
        for span in zip(side.start, side.end, side.bulge, strict=True)
    ]


def _controls(start: complex, end: complex, bulge: Array) -> Array:
    """The control points of a span, by interpolation of its bow."""
    degree = len(bulge := np.trim_zeros(bulge, "b")) + 1
    k, s = np.arange(1, degree), (1 + chebyshev.chebpts1(max(degree - 1, 1))) / 2
    bernstein = [
        math.comb(degree, j) * s ** (j - 1) * (1 - s) ** (degree - j - 1) for j in k.tolist()
    ]
    bow: Any = (
        np.linalg.solve(np.transpose(bernstein), chebyshev.chebval(2 * s - 1, bulge))
        if len(k)
        else []
    )
    return (np.linspace(start, end, degree + 1) + np.pad(bow, 1)).astype(complex)
