"""Grids and tables of points for other programs."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..support.arrays import Array
from ..support.files import replacing

GRID_SUFFIXES = (".csv", ".npz", ".vtk", ".vts")


def table_text(columns: dict[str, Array]) -> str:
    """CSV whose numbers read back exactly."""
    rows = zip(*(column.ravel().tolist() for column in columns.values()), strict=True)
    return "\n".join([",".join(columns), *(",".join(map(repr, row)) for row in rows), ""])


def write_table(path: Path, columns: dict[str, Array]) -> None:
    """Write columns as CSV."""
    with replacing(path) as draft:
        draft.write_text(table_text(columns))


def write_grid(path: Path, z: Array, u: Array, v: Array, folded: Array) -> None:
    """Write the points (nu, nv) with their levels, and flag the folded cells (nu - 1, nv - 1)."""
    i, j = np.indices(z.shape)
    if path.suffix.lower() == ".csv":
        flags = np.pad(folded, (0, 1)).astype(int)
        columns = {"i": i, "j": j, "u": u[i], "v": v[j], "x": z.real, "y": z.imag, "folded": flags}
        return write_table(path, columns)
    with replacing(path, GRID_SUFFIXES) as draft:
        if draft.suffix == ".npz":
            np.savez(draft, x=z.real, y=z.imag, u=u, v=v, folded=folded)
        else:
            import pyvista

            grid = pyvista.StructuredGrid(*np.stack([z.real, z.imag, 0.0 * i])[..., None])
            grid.point_data.update({"u": u[i].ravel("F"), "v": v[j].ravel("F")})
            grid.cell_data["folded"] = folded.ravel("F").astype(np.uint8)
            grid.save(draft)
