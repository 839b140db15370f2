"""The subcommands. Each checks all its input first, so bad input touches no output file."""

from __future__ import annotations

import json
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ..domains.domain import Domain
from ..drawings.request import Request
from ..errors import GeometryError
from ..geometry.curves.points import place
from ..maps.model_grid import model_grid
from ..plots.figures import SUFFIXES as PICTURE_SUFFIXES
from ..problem.kind import Sort
from ..readers import pictures
from ..readers.reading import examples
from ..readers.table.drawing import read_points
from ..results.answers import report
from ..results.solved import result_of
from ..support.arguments import hint, whole
from ..support.backend import check_extra
from ..support.files import SAVED, TABLE, Form, about, check_size, one_line
from ..support.limits import SAVED_BYTES
from ..support.parallel import on_root, together
from ..writers.export import GRID_SUFFIXES, table_text, write_grid, write_table
from .console import NOT_REACHED, SOLVED, Console
from .grid import describe, lines_of
from .inputs import (
    Results,
    Source,
    check_outputs,
    constants_of,
    find,
    open_source,
    request_of,
    solved,
    unit_of,
)
from .line import line
from .parameters import derivatives, sweep, value_found
from .proofs import prove, verify
from .warp import carried


def solve(options: Namespace, console: Console) -> int:
    """`conjfun solve`; and `conjfun find`, which first sets one parameter."""
    outputs: list[tuple[str | None, Form]] = [
        (options.plot, PICTURE_SUFFIXES),
        (options.vtu, (".vtu",)),
        (options.save, SAVED),
    ]
    check_outputs(console, outputs, [options.file])
    if (options.canonical or options.mesh) and not options.plot:
        raise GeometryError("--canonical and --mesh change the picture, so they need --plot")
    if options.command == "find":
        options.set = [*(options.set or ()), f"{options.vary}={value_found(options, console)!r}"]
    source = open_source(options.file, request := request_of(options), console)
    region, given = source.regions[0], constants_of(options, source.kind)
    _check_options(options, source)
    f, whole_map, reached = solved(source, options, console)
    with console.solving():  # the losses may take finer solves
        numbers, rows = report(result := result_of(f), region, None, **given)
        if options.save and result.losses:
            result.losses.whole(len(f.matrix))
    rows[1:1] = [(name, f"{source.parameters[name]:.12g}") for name, _ in request.parameters]
    if parameters := source.parameters.items():
        numbers["parameters"] = {
            name: [z.real, z.imag] if isinstance(z, complex) else z for name, z in parameters
        }
    if options.gradient:
        keys = [
            key for key in result_of(f).by_key(**given) if key not in source.kind.without_slopes
        ]
        numbers["gradient"], slopes, found = derivatives(options, console, keys, given)
        rows, reached = rows + slopes, reached and not (found.shortfall or found.failures)
        source.notes.extend(found.failures)
        if found.shortfall:
            console.remark(f"the derivatives may be inaccurate: {found.shortfall}")
    if options.json:
        numbers |= {"tolerance_reached": reached, "notes": source.notes}
        console.result(json.dumps(numbers, allow_nan=False))
    else:
        rows += [("note", one_line(note)) for note in source.notes]
        width = max(len(name) for name, _ in rows) + 2
        console.result("\n".join(name.ljust(width) + value for name, value in rows))
    if isinstance(region, Domain) or console.comm.rank == 0:  # a saved map is whole on each rank
        with console.writing():
            if options.save:
                whole_map.save(options.save)
            if options.plot:
                extras = {name: True for name in ("canonical", "mesh") if getattr(options, name)}
                whole_map.plot(path=options.plot, **extras)
            if options.vtu:
                f.view(path=options.vtu)
    return SOLVED if reached else NOT_REACHED


def map_points(options: Namespace, console: Console) -> int:
    """`conjfun map`."""
    check_outputs(console, [(options.output, TABLE)], [options.file, options.points, options.onto])
    source = _source_and_target(options, console)

    def read() -> np.ndarray:
        with about(options.points):
            return read_points(Path(options.points))

    points = on_root(console.comm, read)
    is_potential = source.kind.sort is Sort.POTENTIAL and not (options.inverse or options.onto)
    _, f, reached = _solved_aloud(source, options, console, needs_map=not is_potential)
    with console.warnings():
        images = f.inverse(points) if options.inverse else f(points)
    if (lost := np.isnan(images)).any():
        console.remark(
            f"warning: {lost.sum()} of {len(lost)} points, first {place(points[lost][0])}, are "
            "outside or have no reliable image; they give nan"
        )
    columns = {"x": images.real, "y": images.imag, "from_x": points.real, "from_y": points.imag}
    if is_potential:
        slope = f.gradient(points)
        columns = {
            "x": points.real,
            "y": points.imag,
            "u": images,
            "u_x": slope.real,
            "u_y": slope.imag,
        }
    if options.output:
        on_root(console.comm, lambda: write_table(Path(options.output), columns))
    else:
        console.result(table_text(columns))
    return SOLVED if reached else NOT_REACHED


def warp(options: Namespace, console: Console) -> int:
    """`conjfun warp`."""
    inputs = [options.file, options.picture, options.onto]
    check_outputs(console, [(options.output, pictures.SUFFIXES)], inputs)
    source = _source_and_target(options, console)
    with together(console.comm), about(options.picture):
        picture = pictures.read_picture(Path(options.picture))
    _, whole_map, reached = _solved_aloud(source, options, console)
    warped = carried(picture, whole_map, options.extent, options.shape)
    on_root(console.comm, lambda: pictures.write_picture(Path(options.output), warped))
    console.remark(
        "note: it covers x from {:g} to {:g}, and y from {:g} to {:g}".format(
            *whole_map.warp_extent
        )
    )
    return SOLVED if reached else NOT_REACHED


def grid(options: Namespace, console: Console) -> int:
    """`conjfun grid`."""
    check_outputs(console, [(options.output, GRID_SUFFIXES)], [options.file])
    lines, _ = lines_of(options), unit_of(options, None)
    source = open_source(options.file, request_of(options), console)
    f, _, reached = _solved_aloud(source, options, console)
    stated = result_of(f).summary.coordinates
    coordinates = stated._replace(metres=unit_of(options, stated.metres))
    made = model_grid(result_of(f).tables(), lines, coordinates)
    write_grid(Path(options.output), made)
    describe(made, options.output, console)
    return SOLVED if reached else NOT_REACHED


def open_page(options: Namespace, console: Console) -> int:
    """`conjfun open`."""
    for module in "starlette", "uvicorn":
        check_extra(module, "web", "the page")
    from ..web.server import serve

    if console.comm.size > 1:
        raise GeometryError("the page is served by one process; start it without mpiexec")
    if (path := options.file and find(options.file)) is not None:
        with about(options.file):
            check_size(Path(path), SAVED_BYTES)
    serve(path, whole(options.port, "the port", 0, 65535), not options.no_browser, options.listen)
    return SOLVED


def list_examples(options: Namespace, console: Console) -> int:
    """`conjfun examples`."""
    import tomllib

    texts = {name: path.read_text("utf-8") for name, path in examples().items()}
    if options.name is None:
        width = max(map(len, texts)) + 2
        rows = (name.ljust(width) + tomllib.loads(text)["title"] for name, text in texts.items())
        console.result("\n".join(rows))
    elif options.name in texts:
        console.result(texts[options.name])
    else:
        wrong = f"{options.name!r:.40}{hint(options.name, texts)}"
        raise GeometryError(f"{wrong} is not one of the examples: {', '.join(texts)}")
    return SOLVED


COMMANDS: dict[str, Callable[[Namespace, Console], int]] = {
    "solve": solve,
    "find": solve,
    "sweep": sweep,
    "line": line,
    "map": map_points,
    "warp": warp,
    "grid": grid,
    "prove": prove,
    "verify": verify,
    "open": open_page,
    "examples": list_examples,
}


def _check_options(options: Namespace, source: Source) -> None:
    """Refuse those of `solve` that would have no effect."""
    if len(source.regions) > 1 and (options.canonical or options.mesh or options.vtu):
        raise GeometryError("--canonical, --mesh and --vtu need one region, but the file has two")
    kind = source.kind
    if not kind.sort.has_map and (options.canonical or options.mesh):
        raise GeometryError(f"--canonical and --mesh need a map, which the kind {kind.name} lacks")
    if options.gradient and not source.parameters:
        raise GeometryError("--gradient needs a problem file with parameters")


def _source_and_target(options: Namespace, console: Console) -> Source:
    source = open_source(options.file, request_of(options), console)
    if options.onto:
        target = open_source(options.onto, Request(), console)
        source = Source([*source.regions, *target.regions], source.notes + target.notes)
        if len(source.regions) > 2:
            raise GeometryError("--onto needs one region in each file, but one of them has two")
    return source


def _solved_aloud(
    source: Source, options: Namespace, console: Console, needs_map: bool = True
) -> Results:
    if needs_map and not (kind := source.kind).sort.has_map:
        raise GeometryError(f"the kind {kind.name} has no map; `conjfun solve` gives its numbers")
    for note in source.notes:
        console.remark(f"note: {note}")
    return solved(source, options, console)
