"""The potentials and |f'| on the curved cells, through PyVista."""

from __future__ import annotations

import ctypes.util
import os
import sys
from typing import Any

import numpy as np

from ..errors import GeometryError, SetupError
from ..maps.mapping import Mapping
from ..maps.sampling import sample, visible_cells
from ..meshing.curving import lattice
from ..support.arguments import FilePath
from ..support.arrays import Array
from ..support.files import replacing
from ..support.parallel import on_root

SUFFIXES = (".png", ".vtu")
FIELDS = ("u", "v", "stretch")
FINEST = 8  # parts into which the edge of a cell is cut
TRIANGLES = 2_000_000  # a larger mesh is cut less finely


def field_grid(mapping: Mapping) -> Any:
    """Each curved cell as flat triangles; the cell data "cell" tells which belong together."""
    import pyvista

    atlas = mapping.atlas.everywhere(mapping.comm)
    cells = visible_cells(mapping, atlas)
    parts = int(np.clip((TRIANGLES / len(cells)) ** 0.5, 1, FINEST))
    values = sample(mapping, atlas, cells, lattice(parts) @ [1, 1j])
    z, pattern = values.z.ravel(), _triangles(parts)
    triangles = pattern + values.z.shape[1] * np.arange(len(cells))[:, None, None]
    points = np.column_stack([z.real, z.imag, np.zeros(len(z))])
    grid = pyvista.UnstructuredGrid({pyvista.CellType.TRIANGLE: triangles.reshape(-1, 3)}, points)
    for name in FIELDS:
        grid.point_data[name] = getattr(values, name).ravel()
    grid.cell_data["cell"] = np.repeat(np.arange(len(cells)), len(pattern))
    return grid


def _triangles(parts: int) -> Array:
    """The triangles between the points of `lattice`."""
    index = {tuple(ij): k for k, ij in enumerate(np.rint(lattice(parts) * parts).tolist())}
    shapes = [[(0, 0), (1, 0), (0, 1)], [(1, 0), (1, 1), (0, 1)]]
    found = ([index.get((i + a, j + b)) for a, b in shape] for i, j in index for shape in shapes)
    return np.array([triangle for triangle in found if None not in triangle])


def view(mapping: Mapping, field: str, path: FilePath | None) -> None:
    """See `ConformalMap.view`. Rank 0 shows or writes."""
    if field not in FIELDS:
        raise GeometryError(f"the field is {field!r:.40}; it must be one of {', '.join(FIELDS)}")
    grid = field_grid(mapping)

    def show() -> None:
        if path is None:
            return _render(grid, field, bool(mapping.canonical.period), None)
        with replacing(path, SUFFIXES) as draft:
            if draft.suffix == ".vtu":
                grid.save(draft)
            else:
                _render(grid, field, bool(mapping.canonical.period), str(draft))

    on_root(mapping.comm, show)


def _render(grid: Any, field: str, periodic: bool, screenshot: str | None) -> None:
    import pyvista

    off_screen = screenshot is not None or pyvista.OFF_SCREEN
    _check_graphics(off_screen)
    values = np.asarray(grid[field])
    options: dict[str, Any] = {"clim": (0, 1), "cmap": "viridis", "n_colors": 20}
    if field == "stretch":  # it runs from 0 to infinity at corners
        areas = grid.compute_cell_sizes()["Area"]
        typical = values[grid.cells_dict[5][:, 0]]
        limits = np.quantile(typical, [0.02, 0.998], weights=np.abs(areas), method="inverted_cdf")
        options = {"clim": limits * [0.99, 1.01], "cmap": "magma", "log_scale": True}
    elif field == "v" and periodic:
        # Move each triangle by whole turns, and repeat the colours in the margin.
        triangles = grid.cells_dict[5]
        grid = grid.separate_cells()
        values = (values[triangles] - np.floor(values[triangles].mean(axis=1))[:, None]).ravel()
        options["cmap"] = "twilight"
    # OpenGL works in single precision.
    grid.points = (grid.points - grid.center) / grid.length
    plotter: Any = pyvista.Plotter(off_screen=off_screen, window_size=[1000, 900])
    bar: Any = {"title": f"{field}\n", "position_x": 0.2, "width": 0.6, "fmt": "%.3g"}
    plotter.add_mesh(grid, scalars=values, lighting=False, scalar_bar_args=bar, **options)
    plotter.enable_parallel_projection()
    plotter.view_xy()
    plotter.show(screenshot=screenshot or False)


def _check_graphics(off_screen: bool) -> None:
    """VTK crashes the process if it finds no way to draw."""
    if sys.platform != "linux" or os.environ.get("DISPLAY"):
        return
    if not off_screen:
        raise SetupError("there is no screen for a window; give a path to write a picture")
    if ctypes.util.find_library("OSMesa"):
        os.environ.setdefault("VTK_DEFAULT_OPENGL_WINDOW", "vtkOSOpenGLRenderWindow")
    elif ctypes.util.find_library("EGL_mesa"):
        os.environ.setdefault("VTK_DEFAULT_OPENGL_WINDOW", "vtkEGLRenderWindow")
    else:
        raise SetupError(
            "drawing without a screen needs OSMesa. On Debian or Ubuntu: "
            "sudo apt-get install libosmesa6"
        )
