"""`conjfun line`."""

from __future__ import annotations

import math
import re
from argparse import Namespace
from pathlib import Path
from typing import Any

from ..domains.domain import Domain, problem_of
from ..errors import GeometryError
from ..plots.figures import SUFFIXES, network_figure, sweep_figure
from ..readers.numerals import NUMBER
from ..results.lines import Lines
from ..results.solved import result_of
from ..support.arguments import positive
from ..support.backend import check_extra
from ..support.files import replacing
from ..support.parallel import on_root
from .console import NOT_REACHED, SOLVED, Console
from .inputs import check_outputs, open_source, request_of, solved, unit_of
from .parameters import spaced

HEADINGS = "frequency/Hz", "mode", "impedance/ohm", "delay/(ns/m)", "loss/(dB/m)"


def line(options: Namespace, console: Console) -> int:
    """The table of the modes, and a length of the line as a Touchstone file."""
    text = options.frequency.strip()
    frequencies = spaced(f"{text}:{text}:1" if re.fullmatch(NUMBER, text) else text, "--frequency")
    length = None if options.length is None else positive(options.length, "--length")
    if (length is None) != (options.output is None) and not (length and options.plot):
        raise GeometryError("a Touchstone file needs both --length and -o")
    if length:
        check_extra("skrf", "rf", "a network")
    source = open_source(options.file, request_of(options), console)
    if not source.kind.recedes:
        raise GeometryError(f"only conductors make a line, not this {source.kind.name}")
    stated, count = _unit_and_lines(source.regions[0])
    if (unit := unit_of(options, stated)) is None:
        raise GeometryError("losses depend on the size, and the file states no unit; give --unit")
    outputs = [(options.output, (f".s{2 * count}p",)), (options.plot, SUFFIXES)]
    check_outputs(console, outputs, [options.file])
    for note in source.notes:
        console.remark(f"note: {note}")

    field, _, reached = solved(source, options, console)
    with console.solving():
        lines = Lines.of(result_of(field), frequencies, unit, options.conductivity)
    modes, network = lines.modes(), length and lines.network(length * unit, 50)
    digits = min(max(int(-math.log10(result_of(field).summary.main.error)), 2), 6)
    rows = [HEADINGS] + [
        (
            f"{f:.10g}",
            f"{k}",
            f"{Z:.{digits}g}",
            f"{1e9 * delay:.{digits}g}",
            f"{loss:.{min(digits, 4)}g}",
        )
        for f, *own in zip(frequencies, *modes, strict=True)
        for k, (Z, delay, loss) in enumerate(zip(*own, strict=True), 1)
    ]
    widths = [len(heading) for heading in HEADINGS]
    console.result("\n".join("  ".join(map(str.rjust, row, widths)) for row in rows))
    with console.writing():
        if options.output:
            on_root(console.comm, lambda: _write_touchstone(network, options.output))
        if options.plot and length:
            network_figure(console.comm, network, options.plot)
        elif options.plot:
            losses = {f"loss of mode {k} in dB/m": loss for k, loss in enumerate(modes.loss.T, 1)}
            sweep_figure(console.comm, {"frequency in Hz": frequencies} | losses, options.plot)
    return SOLVED if reached else NOT_REACHED


def _unit_and_lines(region: Any) -> tuple[float | None, int]:
    """The unit that a shape or a saved field states, and the number of its signals."""
    if isinstance(region, Domain):
        problem = problem_of(region)
        return problem.coordinates.metres, len(problem.voltage) - problem.is_floating
    summary = result_of(region).summary
    return summary.coordinates.metres, len(summary.main.value) - summary.is_floating


def _write_touchstone(network: Any, name: str) -> None:
    with replacing(name) as draft:
        draft.write_text(network.write_touchstone(Path(name).name, return_string=True), "utf-8")
