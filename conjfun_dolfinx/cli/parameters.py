"""What the command does with a problem file's parameters: sweep, find and differentiate."""

from __future__ import annotations

import math
import re
from argparse import Namespace
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..domains.domain import Domain, problem_of
from ..errors import GeometryError, ToleranceError
from ..plots.figures import SUFFIXES, sweep_figure
from ..problem.problem import Problem
from ..problem.quantities import Enclosure
from ..readers.numerals import NUMBER
from ..readers.problem import Shift, no_parameter, parameters_in
from ..readers.reading import read_domain
from ..results.answers import Rows, numbers_in, participation
from ..results.solved import result_of
from ..studies.derivatives import Derivatives, Family
from ..studies.finding import value_for
from ..studies.steps import scale_of
from ..support.arguments import hint, whole
from ..support.arrays import Array
from ..support.backend import require
from ..support.files import TABLE, about
from ..support.parallel import Comm, from_all, on_root, together
from ..writers.export import table_text, write_table
from .console import BAD_INPUT, NOT_REACHED, SOLVED, Console
from .inputs import (
    assignment,
    attempt,
    check_outputs,
    constants_of,
    find,
    pass_petsc_options,
    request_of,
    tolerance_of,
)

MOST_ROWS, SHARES = 100_000, "participation"
_RANGE = re.compile(rf"({NUMBER})\s*:\s*({NUMBER})\s*:\s*(\d{{1,9}})")


@dataclass(frozen=True)
class Study:
    """A problem file, to be read with other parameters."""

    options: Namespace
    console: Console

    @cached_property
    def parameters(self) -> dict[str, complex]:
        """Their values, after `--set`."""
        with together(self.console.comm):
            path, request = find(self.options.file), request_of(self.options)
            with about(self.options.file):
                if path.suffix.lower() != ".toml":
                    raise GeometryError("only a problem file has parameters")
                return parameters_in(path, request)

    def real(self, name: str) -> float:
        """The value of a parameter that is to be varied."""
        if name not in self.parameters:
            raise no_parameter(name, self.parameters)
        if self.parameters[name].imag:
            raise GeometryError(f"{name} is a point; give its x and y as parameters of their own")
        return self.parameters[name].real

    def domain(self, changed: dict[str, Any]) -> Domain:
        """The first region."""
        request = request_of(self.options).with_parameters(changed)
        return read_domain(find(self.options.file), request).domains[0]

    def numbers(
        self, changed: dict[str, float], tol: float, comm: Comm, heading: str, shared: bool = True
    ) -> tuple[dict[str, Enclosure], str | None]:
        """All that one solve gives, and why it falls short of the tolerance if it does."""
        domain = on_root(comm, lambda: self.domain(changed))
        with self.console.solving(heading):
            solved, shortfall = attempt(domain, tol, self.options, comm)
            result = result_of(solved)
            found = numbers_in(result.by_key(**constants_of(self.options, result.kind)))
            if shares := shared and participation(result):
                shown = numbers_in({SHARES: shares})
                found |= {key: one for key, one in shown.items() if not math.isnan(one.value)}
        if not found:
            raise GeometryError(f"the kind {result.kind.name} has no modulus or other quantity")
        return found, shortfall


def value_found(options: Namespace, console: Console) -> float:
    """The value of `--vary` at which the quantity meets its target."""
    key, target = assignment(options.target, "the target", "KEY=NUMBER, such as impedance=50")
    if not (re.fullmatch(NUMBER, target) and math.isfinite(float(target))):
        raise GeometryError(f"the target of {key:.40} is {target!r:.40}, which is not a number")
    study, name = Study(options, console), options.vary
    start = study.real(name)
    pass_petsc_options(options)

    def measure(x: float, tol: float) -> Enclosure:
        found, _ = study.numbers(
            {name: x}, tol, console.comm, f"{name} = {x:.6g}: ", key.startswith(SHARES)
        )
        if f"{key}[0][0]" in found and f"{key}[1][1]" not in found:
            return found[f"{key}[0][0]"]
        if key not in found:
            known = ", ".join(other for other in found if "[" not in other or other.endswith("[0]"))
            raise GeometryError(f"{key!r:.40}{hint(key, found)} is not a number among {known}")
        return found[key]

    with together(console.comm):
        scale = scale_of(lambda x: problem_of(study.domain({name: x})), start).whole
    return value_for(float(target), measure, start, scale, tolerance_of(options), (key, name))


def sweep(options: Namespace, console: Console) -> int:
    """`conjfun sweep`."""
    check_outputs(console, [(options.output, TABLE), (options.plot, SUFFIXES)], [options.file])
    name, span = assignment(options.range, "the range", "NAME=FIRST:LAST:COUNT")
    values = spaced(span, "the range", "NAME=FIRST:LAST:COUNT")
    study, status = Study(options, console), SOLVED
    study.real(name)
    pass_petsc_options(options)
    rows: list[dict[str, float]] = []
    columns: dict[str, Array] = {}
    for value, found, trouble in _rows(study, name, values):
        if trouble:
            console.remark(f"at {name} = {value:g}: {trouble}")
            status = NOT_REACHED
        rows.append(found)
        # The first row that succeeds names the columns, so those before it wait.
        if keys := list(columns)[1:] or _keys(found):
            new = slice(len(rows) - 1 if columns else 0, len(rows))
            text = table_text(latest := _columns(name, values[new], rows[new], keys))
            console.result(text.partition("\n")[2] if columns else text)
            columns = latest
    if not columns:
        return BAD_INPUT
    table = _columns(name, values, rows, list(columns)[1:])
    with console.writing():
        if options.output:
            on_root(console.comm, lambda: write_table(Path(options.output), table))
        if options.plot:
            sweep_figure(console.comm, table, options.plot)
    return status


def _keys(found: Collection[str]) -> list[str]:
    """The single numbers, or else all entries of the matrices; and then the shares."""
    shares = [key for key in found if key.startswith(SHARES)]
    rest = [key for key in found if key not in shares]
    return ([key for key in rest if "[" not in key] or rest) + shares


def spaced(text: str, option: str, form: str = "FIRST:LAST:COUNT") -> Array:
    """Evenly spaced values."""
    parts = _RANGE.fullmatch(text.strip())
    if not parts or not math.isfinite(float(parts[2]) - float(parts[1])):
        raise GeometryError(f"{option} is {text.strip()!r:.80}; write it as {form}")
    first, last = Fraction(str(float(parts[1]))), Fraction(str(float(parts[2])))
    count = whole(int(parts[3]), "the count", 1, MOST_ROWS)
    step = (last - first) / max(count - 1, 1)
    return np.array([float(first + k * step) for k in range(count)])


def _rows(
    study: Study, name: str, values: Array
) -> Iterator[tuple[float, dict[str, float], str | None]]:
    """Each value with its numbers and its trouble, in order. Each rank solves one at a time."""
    comm, alone = study.console.comm, require("mpi4py.MPI").COMM_SELF
    tol = tolerance_of(study.options)
    for first in range(0, len(values), comm.size):
        own: list[Any] = []
        for value in values[first + comm.rank : first + comm.rank + 1].tolist():
            try:
                heading = f"row {first + 1} of {len(values)}: "
                found, shortfall = study.numbers({name: value}, tol, alone, heading)
                own = [(value, {key: one.value for key, one in found.items()}, shortfall)]
            except (GeometryError, ToleranceError) as error:
                own = [(value, {}, str(error))]
        for share in from_all(comm, own):
            yield from share


def _columns(
    name: str, values: Array, rows: list[dict[str, float]], keys: list[str]
) -> dict[str, Array]:
    """A parameter's name is an identifier, so no spreadsheet takes it for a formula."""
    numbers = {key: np.array([row.get(key, math.nan) for row in rows]) for key in keys}
    return {f"parameter_{name}" if name in keys else name: values, **numbers}


def derivatives(
    options: Namespace, console: Console, keys: Collection[str], given: dict[str, float | None]
) -> tuple[dict[str, dict[str, Any]], Rows, Derivatives]:
    """For `--gradient`: by key and parameter, as rows to read, and all that was found."""
    study = Study(options, console)
    start = study.parameters
    parts = {
        name + ending: (name, way)
        for name, z in start.items()
        for ending, way in ([(".x", 1), (".y", 1j)] if isinstance(z, complex) else [("", 1)])
    }
    values = np.array([(start[name] / way).real for name, way in parts.values()])
    settings = dict(request_of(options).parameters)

    def make(moved: Array) -> Problem:
        shifts = dict.fromkeys(start, 0j)
        for (name, way), by in zip(parts.values(), moved - values, strict=True):
            shifts[name] += way * by
        changed = {name: Shift(by, settings.get(name)) for name, by in shifts.items()}
        return problem_of(study.domain(changed))

    family = Family(make, values, list(parts), tolerance_of(options), console.comm)
    with console.solving():
        found = family.derivatives(keys, **given)
    slopes = {
        key: {
            name: None if np.isnan(slope).any() else slope.tolist()
            for name, slope in zip(parts, table, strict=True)
        }
        for key, (_, table) in found.of.items()
    }
    digits = max(round(-math.log10(family.tol)) - 3, 2)
    scalars = [key for key, (value, _) in found.of.items() if not np.ndim(value)]
    rows = []
    for key in scalars or list(found.of)[:1]:
        value = np.abs(found.of[key][0])
        size = np.max(value, where=np.isfinite(value), initial=0)
        for (name, slope), noise in zip(slopes[key].items(), found.noise, strict=True):
            text = "none" if slope is None else _rounded(slope, digits, noise * size)
            rows.append((f"d {key} / d {name}", text))
    return slopes, rows, found


def _rounded(slope: Any, digits: int, noise: float) -> str:
    """To so many digits, but for those that are lost in the noise."""
    if isinstance(slope, list):
        noise = max(noise, np.abs(slope).max() / 10**digits)
        return f"[{', '.join(_rounded(entry, digits, noise) for entry in slope)}]"
    return f"{round(slope, -math.floor(math.log10(max(noise, 1e-300))) - 1) + 0:.{digits}g}"
