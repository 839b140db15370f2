"""`conjfun grid`: from its options to the lines, and from the grid to a report."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

import numpy as np

from ..errors import GeometryError
from ..geometry.curves.points import place
from ..maps.model_grid import Lines, ModelGrid
from ..results.solved import NO_PREIMAGE
from ..support.arguments import positive, whole
from ..support.backend import check_extra
from ..support.limits import POINTS
from .console import Console
from .inputs import points_in


def lines_of(options: Namespace) -> Lines:
    """The options, checked."""
    nu, nv = (
        None if count is None else whole(count, name, 2, POINTS)
        for count, name in ((options.nu, "NU"), (options.nv, "NV"))
    )
    whole((nu or 2) * (nv or 2), "the number of points", 4, POINTS)
    if Path(options.output).suffix.lower() == ".nc":
        check_extra("netCDF4", "roms", "a ROMS grid")
    walls = tuple(("uv".index(wall[0]), int(wall[1])) for wall in options.wall or ())
    points = tuple(
        complex(*point) for text in options.around or () for point in points_in(text, "--around")
    )
    if options.ratio is not None and not (walls or points):
        raise GeometryError("--ratio needs --wall or --around")
    ratio = Lines.ratio if options.ratio is None else positive(options.ratio, "--ratio", 1e6, 1)
    first_cell = (
        None if options.first_cell is None else positive(options.first_cell, "--first-cell")
    )
    return Lines(nu, nv, walls, points, ratio, first_cell)


def describe(grid: ModelGrid, name: str, console: Console) -> None:
    """Print the warnings, the size and the quality."""
    if grid.doubtful.any():
        i, j = np.argwhere(grid.doubtful)[0]
        console.remark(
            f"warning: {grid.doubtful.sum()} of {grid.z.size} points, first u = "
            f"{grid.u[i]:g}, v = {grid.v[j]:g}, {NO_PREIMAGE}"
        )
    if (folds := grid.folded).any():
        i, j = np.argwhere(folds)[0]
        console.remark(
            f"warning: {folds.sum()} of {folds.size} cells are folded, first cell ({i}, {j}) at "
            f"{place(grid.z[i, j])}; they are flagged in the file. A finer grid may have none"
        )
    if name.lower().endswith(".nc"):
        is_placed = grid.mapping.is_geographic or grid.coordinates.system
        console.remark(f"note: the depths h{'' if is_placed else ' and f'} are yours to add")
        if not (is_placed or grid.coordinates.metres):
            console.remark("note: the file states no unit, so lengths are metres; see --unit")
    masked = "" if grid.mask.all() else f", {(~grid.mask).sum()} masked"
    console.result(
        f"{name}: {len(grid.u)} x {len(grid.v)} points, {folds.sum()} folded cells{masked}"
    )
    if quality := grid.quality():
        skew, least, greatest = quality
        unit = " m" * grid.mapping.is_geographic
        console.result(
            f"worst angle {90 - skew:.2f} degrees; cell sizes from {least:.3g} to "
            f"{greatest:.3g}{unit}"
        )
