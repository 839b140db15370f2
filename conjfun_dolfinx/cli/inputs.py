"""From the command line to a map: find the file, then load it, or read and solve it."""

from __future__ import annotations

import atexit
import os
import re
from argparse import Namespace
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from ..api import TOLERANCE, load, solve
from ..domains.domain import Domain, problem_of
from ..drawings.request import Request
from ..errors import GeometryError, ToleranceError
from ..problem.coordinates import METRES
from ..problem.kind import KINDS, Kind
from ..readers.numerals import NUMBER
from ..readers.reading import examples, read_domain
from ..results.composition import Composition, compose
from ..results.solved import Solved, result_of
from ..storage.archive import is_saved_map
from ..support.arguments import hint, positive
from ..support.files import Form, about, check_output
from ..support.parallel import Comm, on_root, together
from .console import Console

_POINT = re.compile(rf"\(?\s*({NUMBER})\s*,\s*({NUMBER})(?![\d.])\s*\)?")


def find(name: str) -> Path:
    """A file, or else the example of that name."""
    with about(name):
        path, known = Path(name), {key.lower(): file for key, file in examples().items()}
        if not path.exists() and (example := known.get(name.lower().replace("_", "-"))):
            return example
        if path.exists() or path.suffix or len(path.parts) != 1:
            return path
        raise GeometryError(
            f"there is no such file or example{hint(name, examples())}; `conjfun examples` lists "
            "the examples"
        )


def check_outputs(
    console: Console,
    outputs: Sequence[tuple[str | None, Form]],
    inputs: list[str | None],
) -> None:
    """Refuse files that cannot be written, lack their suffixes, or are used twice."""

    def check() -> None:
        taken = {Path(name).resolve() for name in inputs if name}
        for name, form in outputs:
            if name is not None:
                if (path := check_output(name, form).resolve()) in taken:
                    raise GeometryError(f"cannot write {name}: this command also uses that file")
                taken.add(path)

    on_root(console.comm, check)


def points_in(text: str, option: str) -> list[tuple[float, float]]:
    """The points in the value of an option."""
    if not _POINT.search(text) or _POINT.sub("", text).strip(" \t\n;,"):
        raise GeometryError(f"{option} is {text.strip()!r:.80}; write each point as x,y")
    return [(float(x), float(y)) for x, y in _POINT.findall(text)]


def _point(text: str | None, option: str) -> tuple[float, float] | None:
    if text is not None and len(points := points_in(text, option)) > 1:
        raise GeometryError(f"{option} takes one point, not {len(points)}")
    return None if text is None else points[0]


def _material(text: str) -> tuple[str, float]:
    name, _, value = text.rpartition("=")
    if not name or not re.fullmatch(NUMBER, value.strip()):
        raise GeometryError(f"--material is {text.strip()!r:.80}; write it as NAME=VALUE")
    return name, float(value)


def assignment(text: str, option: str, form: str) -> tuple[str, str]:
    """What stands before and after the first equals sign."""
    name, _, value = (part.strip() for part in text.partition("="))
    if not (name and value):
        raise GeometryError(f"{option} is {text.strip()!r:.80}; write it as {form}")
    return name, value


def _setting(text: str) -> tuple[str, Any]:
    name, value = assignment(text, "--set", "NAME=VALUE")
    if _POINT.fullmatch(value):
        return name, points_in(value, "--set")[0]
    return name, float(value) if re.fullmatch(NUMBER, value) else value


def constants_of(options: Namespace, kind: Kind) -> dict[str, float | None]:
    """The options that some quantities need. One that would have no effect is refused."""
    given = {name: getattr(options, name) for name in ("sheet_resistance", "permittivity")}
    for name, value in given.items():
        if value is not None:
            positive(value, flag := f"--{name.replace('_', '-')}", below=1e100, above=1e-100)
            if name not in kind.constants:
                takers = (other.name for other in KINDS.values() if name in other.constants)
                kinds = " or a ".join(sorted(takers))
                raise GeometryError(f"{flag} needs a {kinds}, not this {kind.name}")
    return given


def tolerance_of(options: Namespace, default: float = TOLERANCE) -> float:
    """The value of `--tol`, checked."""
    return default if options.tol is None else positive(options.tol, "tol", below=1)


def unit_of(options: Namespace, stated: float | None) -> float | None:
    """In metres: that of `--unit`, or else the one that the file has stated."""
    if options.unit is None:
        return stated
    if (name := options.unit.strip().replace("µ", "u").replace("μ", "u")) in METRES:
        return METRES[name]
    if not re.fullmatch(NUMBER, name):
        raise GeometryError(f"--unit is {name!r:.40}; give metres, or one of {', '.join(METRES)}")
    return positive(float(name), "--unit")


def request_of(options: Namespace) -> Request:
    """The options that tell how to read the file."""
    corners = None if options.corners is None else points_in(options.corners, "--corners")
    center, pole = _point(options.center, "--center"), _point(options.pole, "--pole")
    electrodes = options.electrodes and [
        points_in(text, "--electrodes") if _POINT.match(text.strip()) else text
        for text in options.electrodes
    ]
    materials = dict(map(_material, options.material or ()))
    choices = options.layer, center, options.exterior, options.gap, materials
    far_field = None if options.far_field is None else positive(options.far_field, "--far-field")
    request = Request.of(corners, electrodes, *choices, options.geographic, options.despeckle)
    request = request.with_parameters(dict(map(_setting, options.set or ())))
    request = request.with_kind(options.kind, pole, options.angle)
    is_sheet = getattr(options, "sheet_resistance", None) is not None
    return replace(request, spline=options.spline, far_field=far_field, is_sheet=is_sheet)


@dataclass(frozen=True)
class Source:
    """The regions that a command works on: one, or the two of a composition."""

    regions: Sequence[Domain | Solved[Any]]  # a result if it was saved
    notes: list[str] = field(default_factory=list)
    parameters: Mapping[str, complex] = field(default_factory=dict)

    @property
    def kind(self) -> Kind:
        """The kind of the first region."""
        first = self.regions[0]
        return (problem_of(first) if isinstance(first, Domain) else result_of(first)).kind


class Results(NamedTuple):
    """The maps of a source."""

    first: Any  # a map, or a field
    whole: Any  # or the composition of two maps
    reached: bool  # whether they meet the tolerance


def open_source(name: str, request: Request, console: Console) -> Source:
    """Read a shape on rank 0, or load a saved map on every rank."""

    def is_saved() -> bool:
        path = find(name)
        with about(name):
            return path.suffix == ".npz" or is_saved_map(path)

    if not on_root(console.comm, is_saved):
        return Source(*on_root(console.comm, lambda: read_domain(find(name), request)))
    with together(console.comm):
        request.allow((), "a saved map")
        f = load(name)
    return Source([f.source, f.target] if isinstance(f, Composition) else [f])


def pass_petsc_options(options: Namespace) -> None:
    """PETSc reads them as it starts, which it has not yet."""
    if options.petsc:
        os.environ["PETSC_OPTIONS"] = f"{os.environ.get('PETSC_OPTIONS', '')} {options.petsc}"
    if os.environ.get("PETSC_OPTIONS"):
        atexit.register(os.dup2, 2, 1)  # what it prints as it ends is no result either


def solved(source: Source, options: Namespace, console: Console) -> Results:
    """Solve what is not yet solved."""
    pass_petsc_options(options)
    maps, reached = zip(*(_map(region, options, console) for region in source.regions), strict=True)
    return Results(maps[0], compose(*maps) if len(maps) > 1 else maps[0], all(reached))


def attempt(domain: Any, tol: float, options: Namespace, comm: Comm) -> tuple[Any, str | None]:
    """The best result with all its solves made, and why it falls short if it does."""
    sizes = {"degree": options.degree, "mesh_size": options.mesh_size}
    try:
        best, shortfall = solve(domain, tol, map_tol=options.map_tol, comm=comm, **sizes), None
    except ToleranceError as error:
        if error.best is None:
            raise
        best, shortfall = error.best, str(error)
    further = result_of(best).further_shortfall()
    return best, shortfall or further


def _map(region: Any, options: Namespace, console: Console) -> tuple[Any, bool]:
    if not isinstance(region, Domain):
        if options.degree is not None or options.mesh_size is not None:
            raise GeometryError("--degree and --mesh-size do not apply to a saved map")
        result = result_of(region)
        error, map_error = result.summary.main.error, result.map_error()
        if missed := options.tol is not None and error > positive(options.tol, "tol", below=1):
            console.remark(f"the saved map meets only the tolerance {error:.1e}")
        if options.map_tol is not None and not map_error <= positive(options.map_tol, "map_tol"):
            console.remark(f"the saved map has the map error {map_error:.1e}")
            missed = True
        return region, not missed
    with console.solving():
        best, shortfall = attempt(region, tolerance_of(options), options, console.comm)
    if shortfall:
        console.remark(shortfall)
    return best, not shortfall
