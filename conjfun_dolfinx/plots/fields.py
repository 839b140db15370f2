"""The potentials and |f'| on the curved cells, through PyVista."""

from __future__ import annotations

import ctypes.util
import os
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import GeometryError, SetupError
from ..maps.field_lines import parts_for, triangles_of
from ..maps.mapping import Mapping
from ..maps.potentials import Potentials
from ..meshing.curving import lattice
from ..support.arguments import FilePath
from ..support.arrays import xy
from ..support.files import replacing
from ..support.parallel import on_root

SUFFIXES = (".png", ".vtu")
LINES = 20  # of each potential, on a surface
TRIANGLES = 2_000_000  # a larger mesh is cut less finely


def flat_grid(tables: Mapping | Potentials) -> Any:
    """Each curved cell as flat triangles; the cell data "cell" tells which belong together."""
    import pyvista

    whole = tables.whole()
    cells = whole.cells.visible(whole.outline)
    parts = parts_for(len(cells), TRIANGLES)
    z, in_space, point_data, cell_data = whole.sampled(cells, lattice(parts) @ [1, 1j])
    points = np.pad(xy(z), [(0, 0), (0, 0), (0, 1)]) if in_space is None else in_space
    triangles = {pyvista.CellType.TRIANGLE: triangles_of(len(z), parts)}
    grid = pyvista.UnstructuredGrid(triangles, points.reshape(-1, 3))
    for name, values in point_data.items():
        grid.point_data[name] = values.reshape(z.size, *values.shape[2:])
    for name, values in (cell_data | {"cell": np.arange(len(z))}).items():
        grid.cell_data[name] = np.repeat(values, parts**2)
    return grid


def show(
    tables: Mapping | Potentials, field: str, choices: Sequence[str], path: FilePath | None
) -> None:
    """Rank 0 shows a field, or writes all of them."""
    if field not in choices:
        raise GeometryError(f"the field is {field!r:.40}; it must be one of {', '.join(choices)}")
    grid, periodic = flat_grid(tables), field == "v" and tables.export.jumps

    def work() -> None:
        if path is None:
            return _render(grid, field, periodic, None)
        with replacing(path, SUFFIXES) as draft:
            if draft.suffix == ".vtu":
                grid.save(draft)
            else:
                _render(grid, field, periodic, str(draft))

    on_root(tables.comm, work)


def _render(grid: Any, field: str, periodic: bool, screenshot: str | None) -> None:
    import pyvista

    off_screen = screenshot is not None or pyvista.OFF_SCREEN
    _check_graphics(off_screen)
    values = np.asarray(grid[field])
    ends = np.array([np.nanmin(values), np.nanmax(values)]) if field == "u" else np.array([0.0, 1])
    ends[np.abs(ends) < 1e-6 * np.ptp(ends)] = 0  # or the bar would show rounding
    options: dict[str, Any] = {
        "clim": ends,
        "cmap": "viridis",
        "n_colors": 20,
    }
    if field in ("stretch", "strength"):  # it runs from 0 to infinity at corners
        areas = grid.compute_cell_sizes()["Area"]
        typical = values[grid.cells_dict[5][:, 0]]
        limits = np.quantile(typical, [0.02, 0.998], weights=np.abs(areas), method="inverted_cdf")
        options = {"clim": limits * [0.99, 1.01], "cmap": "magma", "log_scale": True}
    elif periodic:
        # Move each triangle by whole turns, and repeat the colours in the margin.
        triangles = grid.cells_dict[5]
        grid = grid.separate_cells()
        values = (values[triangles] - np.floor(values[triangles].mean(axis=1))[:, None]).ravel()
        options["cmap"] = "twilight"
    # OpenGL works in single precision.
    grid.points = (grid.points - grid.center) / grid.length
    plotter: Any = pyvista.Plotter(off_screen=off_screen, window_size=[1000, 900])
    bar: Any = {"title": f"{field}\n", "position_x": 0.2, "position_y": 0.03, "width": 0.6}
    bar |= {"height": 0.07, "fmt": "%.3g", "title_font_size": 26, "label_font_size": 24}
    plotter.add_mesh(grid, scalars=values, lighting=False, scalar_bar_args=bar, **options)
    plotter.enable_parallel_projection()
    plotter.view_xy()
    if "chart" in grid.point_data:
        _add_level_curves(plotter, grid)
    plotter.camera.SetWindowCenter(0, -0.14)  # leave the bottom to the bar
    plotter.camera.zoom(0.9)
    plotter.enable_anti_aliasing("ssaa")
    plotter.show(screenshot=screenshot or False)


def _add_level_curves(plotter: Any, grid: Any) -> None:
    """Draw the grid on a surface, and look at it from the side that it faces."""
    for name in "uv":
        levels = np.arange(-LINES, 2 * LINES) / LINES
        low, high = np.add(grid.get_data_range(name), [1e-6, -1e-6])  # none along the rim
        inside = levels[(low < levels) & (levels < high)] + 1e-9
        if len(inside) and (lines := grid.contour(inside, scalars=name)).n_points:
            # A line would lie half hidden in the surface, from which a thin tube stands out.
            plotter.add_mesh(lines.tube(radius=8e-4, n_sides=6), color="white", lighting=False)
    a, b, c = grid.points[grid.cells_dict[5].T]
    facing = np.cross(b - a, c - a).sum(axis=0)
    plotter.view_vector(facing / (np.linalg.norm(facing) + 1e-3) + [0.05, -0.1, 0.2], (0, 0, 1))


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
