"""Grids and tables of points for other programs."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..maps.grids import filled
from ..maps.model_grid import ModelGrid
from ..support.arrays import Array
from ..support.files import TABLE, replacing
from ..support.parallel import on_root
from .roms import roms_variables, write_roms

GRID_SUFFIXES = (".csv", ".npz", ".vtk", ".vts", ".xyz", ".nc")


def table_text(columns: dict[str, Array]) -> str:
    """Columns as the text of a CSV file."""
    rows = zip(*(map(repr, column.ravel().tolist()) for column in columns.values()), strict=True)
    return "\n".join([",".join(columns), *map(",".join, rows), ""])


def write_table(path: Path, columns: dict[str, Array]) -> None:
    """Write columns as CSV."""
    with replacing(path, TABLE) as draft:
        draft.write_text(table_text(columns))


def write_grid(path: Path, grid: ModelGrid) -> None:
    """Write a grid in the format of the suffix. This call is collective."""
    flags = {"folded": grid.folded} | ({} if grid.mask.all() else {"mask": grid.mask})
    writers: dict[str, Callable[..., None]] = {".csv": _csv, ".npz": _npz, ".xyz": _plot3d}
    write = partial(writers.get(path.suffix.lower(), _vtk), grid=grid, flags=flags)
    if path.suffix.lower() == ".nc":
        write = partial(write_roms, variables=roms_variables(grid))

    def work() -> None:
        with replacing(path, GRID_SUFFIXES) as draft:
            write(draft)

    on_root(grid.mapping.comm, work)


def _csv(path: Path, grid: ModelGrid, flags: dict[str, Array]) -> None:
    i, j = np.arange(len(grid.u))[:, None], np.arange(len(grid.v))
    columns = {"i": i, "j": j, "u": grid.u[i], "v": grid.v[j], "x": grid.z.real, "y": grid.z.imag}
    columns |= {
        name: np.pad(1 * cells, (0, 1)) if cells.any() else np.array(0)
        for name, cells in flags.items()
    }
    path.write_text(
        table_text({name: np.broadcast_to(a, grid.z.shape) for name, a in columns.items()})
    )


def _npz(path: Path, grid: ModelGrid, flags: dict[str, Array]) -> None:
    arrays: Any = {"x": grid.z.real, "y": grid.z.imag, "u": grid.u, "v": grid.v} | flags
    np.savez(path, **arrays)


def _plot3d(path: Path, grid: ModelGrid, flags: dict[str, Array]) -> None:
    """One block in three dimensions, as text; with IBLANK if some cells are not to be used."""
    z, is_there = filled(grid.z).T.ravel(), _unblanked(grid).T.ravel()
    with path.open("wb") as file:
        # VTK takes a file for binary if there is a sign among its first bytes.
        file.write(f"1\n{len(grid.u)} {len(grid.v)} 1".ljust(16).encode() + b"\n")
        np.concatenate([z.real, z.imag]).tofile(file, "\n")
        file.write(b"\n" + b"0\n" * len(z))
        if not is_there.all():
            file.write(np.where(is_there, b"1\n", b"0\n").tobytes())


def _unblanked(grid: ModelGrid) -> Array:
    """IBLANK flags points, and a cell counts if all four do. So each cell that is masked or
    folded loses a corner: the one that the fewest usable cells share."""
    is_there, steps = np.isfinite(grid.z), np.array([[0, 1, 1, 0], [0, 0, 1, 1]])
    around = np.pad(grid.usable, 1).astype(np.int8)
    shared = around[1:, 1:] + around[1:, :-1] + around[:-1, 1:] + around[:-1, :-1]
    is_there &= shared > 0
    for cell in np.argwhere(~grid.usable & is_there[1:, 1:] & is_there[:-1, :-1]):
        i, j = cell[:, None] + steps
        if is_there[i, j].all():
            k = shared[i, j].argmin()
            is_there[i[k], j[k]] = False
    if grid.mapping.image.period:  # the last column is the first
        is_there[:, 0] = is_there[:, -1] = is_there[:, 0] & is_there[:, -1]
    return is_there


def _vtk(path: Path, grid: ModelGrid, flags: dict[str, Array]) -> None:
    import pyvista

    z, (i, j) = grid.z if grid.mask.all() else filled(grid.z), np.indices(grid.z.shape)
    points = pyvista.StructuredGrid(*np.stack([z.real, z.imag, 0.0 * i])[..., None])
    points.point_data.update({"u": grid.u[i].ravel("F"), "v": grid.v[j].ravel("F")})
    for name, cells in flags.items():
        points.cell_data[name] = cells.ravel("F").astype(np.uint8)
    points.save(path)
