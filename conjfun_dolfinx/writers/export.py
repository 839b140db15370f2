"""Grids and tables of points for other programs."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..maps.grids import filled
from ..maps.model_grid import ModelGrid
from ..support.arrays import Array
from ..support.files import TABLE, replacing
from ..support.parallel import Comm, in_bands, on_root, together
from .roms import roms_variables, write_roms

GRID_SUFFIXES = (".csv", ".npz", ".vtk", ".vts", ".xyz", ".nc")


def table_text(columns: dict[str, Array]) -> str:
    """Columns as the text of a CSV file."""
    return f"{','.join(columns)}\n{_rows(columns.values())}"


def _rows(columns: Iterable[Array]) -> str:
    rows = zip(*(map(repr, column.ravel().tolist()) for column in columns), strict=True)
    return "\n".join([*map(",".join, rows), ""])


def write_table(path: Path, columns: dict[str, Array]) -> None:
    """Write columns as CSV."""
    with replacing(path, TABLE) as draft:
        draft.write_text(table_text(columns))


def write_grid(path: Path, grid: ModelGrid) -> None:
    """Write a grid in the format of the suffix. This call is collective."""
    flags = {"folded": grid.folded} | ({} if grid.mask.all() else {"mask": grid.mask})
    comm, suffix = grid.mapping.comm, path.suffix.lower()
    if suffix in (".csv", ".xyz"):
        return _write_text(path, _csv(grid, flags) if suffix == ".csv" else _plot3d(grid), comm)
    write = partial(_npz if suffix == ".npz" else _vtk, grid=grid, flags=flags)
    if suffix == ".nc":
        write = partial(write_roms, variables=roms_variables(grid))

    def work() -> None:
        with replacing(path, GRID_SUFFIXES) as draft:
            write(draft)

    on_root(comm, work)


def _write_text(path: Path, parts: Iterable[str], comm: Comm) -> None:
    """All ranks go through the parts, since they make them together. The first one writes."""
    with together(comm):
        if comm.rank:
            deque(parts, maxlen=0)
        else:
            with replacing(path, GRID_SUFFIXES) as draft:
                _text(draft, parts)


def _text(path: Path, parts: Iterable[str]) -> None:
    with path.open("w") as file:
        file.writelines(parts)


def _csv(grid: ModelGrid, flags: dict[str, Array]) -> Iterator[str]:
    i, j = np.arange(len(grid.u))[:, None], np.arange(len(grid.v))
    columns = {"i": i, "j": j, "u": grid.u[i], "v": grid.v[j], "x": grid.z.real, "y": grid.z.imag}
    columns |= {name: np.pad(cells, (0, 1)).view(np.int8) for name, cells in flags.items()}
    tables = np.broadcast_arrays(*columns.values())
    yield f"{','.join(columns)}\n"
    yield from in_bands(grid.mapping.comm, grid.z.shape, lambda k: _rows(a[k] for a in tables))


def _npz(path: Path, grid: ModelGrid, flags: dict[str, Array]) -> None:
    arrays: Any = {"x": grid.z.real, "y": grid.z.imag, "u": grid.u, "v": grid.v} | flags
    np.savez(path, **arrays)


def _plot3d(grid: ModelGrid) -> Iterator[str]:
    """One block in three dimensions; with IBLANK if some cells are not to be used."""
    z, is_there, comm = filled(grid.z).T, _unblanked(grid).T, grid.mapping.comm
    # VTK takes a file for binary if there is a sign among its first bytes.
    yield f"1\n{len(grid.u)} {len(grid.v)} 1".ljust(16) + "\n"
    yield from in_bands(comm, z.shape, lambda k: _rows([z.real[k]]))
    yield from in_bands(comm, z.shape, lambda k: _rows([z.imag[k]]))
    yield "0\n" * z.size
    if not is_there.all():
        yield np.where(is_there, b"1\n", b"0\n").tobytes().decode()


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
