"""Problem files: a domain in TOML. The format is described in docs/files.md."""

from __future__ import annotations

import math
import re
import tomllib
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..domains.domain import Domain, Entries, Plate, located, plate_sides
from ..domains.kinds import FILE_FORMS
from ..drawings.corners import choose_corners
from ..drawings.curves import Curve, Style
from ..drawings.request import Reading, Request
from ..errors import GeometryError
from ..geometry.curves.boundary import Boundary, circle, polygon
from ..geometry.curves.pieces import (
    Arc,
    Bezier,
    Line,
    Parametric,
    Piece,
    Spline,
    piece_of,
    sides_of,
)
from ..geometry.curves.points import Infinity, as_point, as_points
from ..geometry.curves.sides import Sides
from ..problem.coordinates import Coordinates
from ..problem.surfaces import WGS84, Metric, Surface
from ..support.arguments import hint, positive
from ..support.files import about
from ..support.limits import check_items, check_sides
from .formula import CONSTANTS, Formulas, OfPoints, check_name, compile_formula
from .text import check_nesting, line_at, read_text

FORMAT = 1
_COMMON = ("format", "kind", "title", "parameters", "infinity", "unit", "downwards")
_SURFACES = {"surface": Surface, "metric": Metric}
_KEYS = {name: (*form.keys, *_SURFACES) for name, form in FILE_FORMS.items()}
_INFINITE = (math.inf, -math.inf, "inf", "-inf")
_PARTS = ("source", "target")
_PIECES = ("line", "polyline", "arc", "bezier", "spline", "curve", "polygon", "circle")


class Shift(NamedTuple):
    """Stands for a parameter's value, which may follow others, and so much more."""

    by: complex
    value: Any = None  # by default the file's own


def _opened(path: Path) -> _Problem:
    text = read_text(path)
    check_items((text.count(",") + text.count("\n")) / 4)
    check_nesting(text)
    try:
        return _Problem(text, tomllib.loads(text))
    except (ValueError, RecursionError) as error:
        raise GeometryError(f"this is not valid TOML: {error}") from None


def table_in(path: Path) -> dict[str, Any]:
    """The keys and values of a file, unchecked."""
    return _opened(path).table


def evaluator(table: dict[str, Any]) -> _Problem:
    """What reads the points and the curves in a table, with its parameters."""
    (problem := _Problem("", table)).read_parameters()
    return problem


def curves_in(table: dict[str, Any]) -> list[Curve]:
    """Every piece that can be built, unchecked, for a sketch of a file that may be refused."""
    problem, curves = evaluator(table), []
    pending = [value for key, value in table.items() if key not in ("target", "parameters")]
    while pending:
        entry = pending.pop()
        if isinstance(entry, dict) and entry.keys() & _PIECES:
            if isinstance(points := entry.get("polygon"), list):
                entry = {"polyline": points + points[:1]}
            with suppress(GeometryError):
                curves.append(Curve(sides_of(problem.piece(entry)), Style()))
        elif isinstance(entry, dict | list):
            pending += entry.values() if isinstance(entry, dict) else entry
    return curves[::-1]


def read_problem(path: Path, request: Request) -> Reading:
    """The domain of a problem file; the request may replace its corners or its centre."""
    problem = _opened(path)
    problem.override(dict(request.parameters))
    with problem.key("format") as version:
        if type(version) is not int or version != FORMAT:
            newer = "; upgrade conjfun-dolfinx" if type(version) is int and version > FORMAT else ""
            raise GeometryError(f"this release reads format {FORMAT}, not {version!r:.20}{newer}")
    notes: list[str] = []
    kind = problem.open(_COMMON, _KEYS | {"composition": _PARTS})
    usable = FILE_FORMS[kind].options if kind in FILE_FORMS else ()
    request.allow((*usable, "geographic", "parameters"), f"a problem file of the kind {kind}")
    if kind in FILE_FORMS:
        entries = _Entries(problem, Request(), notes)
        unit = positive(entries.real("unit"), "the unit") if entries.has("unit") else None
        stated = Coordinates(unit, is_downwards=entries.flag("downwards"))
        domain = located(_domain(kind, problem, request, notes), stated)
        return Reading((domain,), notes, problem.parameters)
    parts = [problem.part(name) for name in _PARTS]
    domains = (_domain(part.open(["kind"], _KEYS), part, request, notes) for part in parts)
    return Reading(tuple(domains), notes, problem.parameters)


def plain_kind(kind: str) -> str:
    """The name of a kind as the manual spells it."""
    return re.sub("[ _]", "-", kind.strip().lower())


def no_parameter(name: str, known: Collection[str]) -> GeometryError:
    """The complaint about a name that is not among a file's parameters."""
    has = f"the file has {', '.join(known)}" if known else "the file has none"
    return GeometryError(f"{name!r:.40}{hint(name, known)} is not a parameter; {has}")


def parameters_in(path: Path, request: Request) -> dict[str, complex]:
    """The values of the parameters, whether or not they give a valid shape."""
    problem = _opened(path)
    problem.override(dict(request.parameters))
    problem.read_parameters()
    return problem.parameters


def _domain(kind: str, problem: _Problem, request: Request, notes: list[str]) -> Domain:
    domain = FILE_FORMS[kind].build(_Entries(problem, request, notes))
    given = [key for key in _SURFACES if key in problem.table]
    if len(given) + bool(request.geographic) > 1:
        raise GeometryError("give only one of `surface`, `metric` and --geographic")
    for key in given:
        with problem.key(key) as texts:
            if (key, texts) == ("surface", "WGS84"):
                return domain.on(WGS84)
            if "s" in problem.parameters:
                raise GeometryError(
                    "s is a coordinate of the surface, so no parameter may be named s"
                )
            if len(_listed(texts)) != 3:
                raise GeometryError("it needs three formulas in s and t")
            return domain.on(_SURFACES[key](Formulas(tuple(map(str, texts)), problem.parameters)))
    return domain.on(WGS84) if request.geographic else domain


@dataclass(frozen=True)
class _Entries:
    """The `Entries` of one table."""

    problem: _Problem
    request: Request
    notes: list[str]

    def shape(self, key: str) -> Any:
        with self.problem.key(key) as entries:
            return self.problem.curve(entries)

    def shapes(self, key: str, each: str) -> list[Any]:
        found = []
        with self.problem.key(key, []) as entries:
            for k, entry in enumerate(_listed(entries), 1):
                with about(f"{each} {k}"):
                    found.append(self.problem.curve(entry))
        return found

    def point(self, key: str) -> complex:
        if (given := getattr(self.request, key, None)) is not None:
            return complex(given)
        with self.problem.key(key) as value:
            return self.problem.point(value)

    def has(self, key: str) -> bool:
        return key in self.problem.table

    def real(self, key: str) -> float:
        with self.problem.key(key) as value:
            return self.problem.real(value)

    def reals(self, key: str, count: int | None = None) -> list[float]:
        with self.problem.key(key) as values:
            if len(_listed(values)) != (count or len(values)):
                raise GeometryError(f"it needs {count} numbers, not {len(values)}")
            return [float(x) if x in _INFINITE else self.problem.real(x) for x in values]

    def points(self, key: str, count: int | None = None) -> list[complex]:
        with self.problem.key(key) as values:
            return self.problem.points(values, count)

    def each[T](self, key: str, name: str, read: Callable[[Entries], T], *keys: str) -> list[T]:
        found = []
        with self.problem.key(key, []) as entries:
            for k, entry in enumerate(_listed(entries), 1):
                with about(f"{name} {k}"):
                    if is_table := isinstance(entry, dict) and entry.keys() & keys:
                        _check_keys(entry, keys)
                    table = replace(
                        self.problem, text="", table=entry if is_table else {"shape": entry}
                    )
                    found.append(read(replace(self, problem=table)))
        return found

    def is_list(self, key: str) -> bool:
        return isinstance(self.problem.table.get(key), list)

    def function(self, key: str) -> Any:
        with self.problem.key(key) as text:
            if not isinstance(text, str):
                return self.problem.real(text)
            for name in self.problem.parameters.keys() & {"x", "y", "z"}:
                raise GeometryError(
                    f"{name} is a coordinate here, so no parameter may have that name"
                )
            (function := OfPoints(text, self.problem.parameters))(np.zeros(0, complex))
            return function

    def flag(self, key: str) -> bool:
        with self.problem.key(key, False) as value:
            if not isinstance(value, bool):
                raise GeometryError(f"it must be true or false, not {value!r:.40}")
        return value or getattr(self.request, key, False)

    def corners(self, boundary: Plate) -> list[complex]:
        if self.request.marks or "corners" not in self.problem.table:
            return choose_corners(plate_sides(boundary, "the boundary"), self.request, self.notes)
        with self.problem.key("corners") as points:
            return self.problem.points(points)


@dataclass(frozen=True)
class _Problem:
    text: str
    table: dict[str, Any]
    parameters: dict[str, complex] = field(default_factory=dict)
    infinities: dict[str, Infinity] = field(default_factory=dict)
    start: int = 0  # where the table is in the text

    @contextmanager
    def key(self, name: str, default: Any = None) -> Iterator[Any]:
        """The value of a key; complaints about it get its line."""
        if name not in self.table and default is None:
            raise GeometryError(f"the key `{name}` is missing")
        found = self._find(name)
        with about(f"line {line_at(self.text, found.start())}, `{name}`" if found else f"`{name}`"):
            yield self.table.get(name, default)

    def _find(self, name: str) -> re.Match[str] | None:
        return re.compile(rf"(?m)^[ \t\[]*{re.escape(name)}\b").search(self.text, self.start)

    def open(self, common: Sequence[str], keys: dict[str, tuple[str, ...]]) -> str:
        """Check the keys, read the parameters, and return the kind."""
        with self.key("kind") as kind:
            kind = plain_kind(kind) if isinstance(kind, str) else kind
            if not isinstance(kind, str) or kind not in keys:
                raise GeometryError(
                    f"{kind!r:.40}{hint(kind, keys)} is not one of {', '.join(keys)}"
                )
        for name in self.table:
            with self.key(name):
                _check_keys([name], [*common, *keys[kind]])
        self.read_parameters()
        return kind

    def part(self, name: str) -> _Problem:
        with self.key(name) as table:
            if not isinstance(table, dict):
                raise GeometryError("it must be a table with a kind and its keys")
        return replace(self, table=table, start=found.start() if (found := self._find(name)) else 0)

    def override(self, values: dict[str, Any]) -> None:
        """Put other values in the place of some parameters."""
        if isinstance(own := self.table.get("parameters", {}), dict):
            for name in values.keys() - own.keys():
                raise no_parameter(name, own)
            for name, value in values.items():
                is_own = isinstance(value, Shift) and value.value is None
                own[name] = Shift(value.by, own[name]) if is_own else value

    def read_parameters(self) -> None:
        with self.key("parameters", {}) as given:
            if not isinstance(given, dict):
                raise GeometryError("it must be a table of names and numbers")
            for name, value in given.items():
                check_name(name, "a parameter")
                with about(name):
                    z = self.point(value)
                    self.parameters[name] = z if self._is_point(value) else z.real
        with self.key("infinity", {}) as given:
            if not isinstance(given, dict):
                raise GeometryError("it must be a table of names and directions")
            for name, direction in given.items():
                if name in CONSTANTS or not name.isidentifier():
                    check_name(name, "a vertex at infinity")
                if name in self.parameters:
                    raise GeometryError(f"{name!r} names both a parameter and a vertex at infinity")
                self.infinities[name] = Infinity(self.point(direction))

    def point(self, value: Any) -> complex:
        if isinstance(value, Shift):
            return self.point(value.value) + value.by
        if isinstance(value, list) and len(value) == 2:
            return complex(*map(self.real, value))
        if isinstance(value, str):
            value = compile_formula(value, self.parameters)(0.0)
        return as_point(value, "a value")

    def _is_point(self, value: Any) -> bool:
        """Whether a value is written as a point, even one on the axis, and not as a real."""
        if isinstance(value, Shift):
            return self._is_point(value.value)
        if isinstance(value, str):
            value = compile_formula(value, self.parameters)(0.0)
        return isinstance(value, list | tuple) or np.iscomplexobj(value)

    def real(self, value: Any) -> float:
        if isinstance(value, list) or (z := self.point(value)).imag:
            raise GeometryError(f"{value!r:.60} is not a real number")
        return z.real

    def points(self, values: Any, count: int | None = None) -> list[Any]:
        if len(_listed(values)) != (count or len(values)):
            raise GeometryError(f"it needs {count} points, not {len(values)}")
        named = (self.infinities.get(value) if isinstance(value, str) else None for value in values)
        return [far or self.point(value) for far, value in zip(named, values, strict=True)]

    def curve(self, entries: Any) -> Boundary | list[Any]:
        """One piece or a list of them; or the several curves of one electrode."""
        if isinstance(entries, dict) and set(entries) == {"wired"}:
            return list(map(self.curve, _listed(entries["wired"])))
        parts: list[Any] = []
        for k, entry in enumerate([entries] if isinstance(entries, dict) else _listed(entries), 1):
            with about(f"piece {k}"):
                parts.append(self.piece(entry))
        if not any(isinstance(part, Boundary) for part in parts):
            return parts
        if len(parts) > 1:
            raise GeometryError("a polygon or a circle is closed, so it must be the only piece")
        return parts[0]

    def piece(self, entry: Any) -> Piece | Boundary:
        names = [name for name in _PIECES if isinstance(entry, dict) and name in entry]
        if len(names) != 1:
            meant = hint(next(iter(entry), ""), _PIECES) if isinstance(entry, dict) else ""
            raise GeometryError(
                f"{entry!r:.60}{meant} must be a table with one of {', '.join(_PIECES)}"
            )
        name, value = names[0], entry[names[0]]
        _check_keys(entry, (name, "t") if name == "curve" else names)
        match name:
            case "line":
                return Line(*self.points(value, 2))
            case "arc":
                return Arc(*self.points(value, 3))
            case "polyline":
                if len(z := as_points(self.points(value), "vertex")) < 2:
                    raise GeometryError("a polyline needs at least 2 points")
                return piece_of(Sides.lines(z[:-1], z[1:]))
            case "circle":
                if not isinstance(value, dict) or set(value) != {"center", "radius"}:
                    raise GeometryError("write it as circle = { center = [x, y], radius = r }")
                return circle(self.point(value["center"]), self.real(value["radius"]))
            case "curve":
                if not isinstance(value, str) or len(_listed(entry.get("t", []))) != 2:
                    raise GeometryError('write it as curve = "a formula in t", t = [from, to]')
                formula = compile_formula(value, self.parameters, "t")
                return Parametric(formula, *map(self.real, entry["t"]))
        makers: dict[str, Any] = {"polygon": polygon, "bezier": Bezier, "spline": Spline}
        return makers[name](self.points(value))


def _listed(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise GeometryError(f"expected a list, not {value!r:.60}")
    check_sides(len(value))
    return value


def _check_keys(names: Collection[str], allowed: Collection[str]) -> None:
    for name in names:
        if name not in allowed:
            raise GeometryError(
                f"the key {name!r:.40}{hint(name, allowed)} is not one of {', '.join(allowed)}"
            )
