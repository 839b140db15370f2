"""Figures of a map: which curves to draw, on which axes, and into which file."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..errors import GeometryError
from ..maps.grids import Spacing, grid_levels
from ..maps.harmonic import HarmonicFunction
from ..maps.mapping import Mapping
from ..maps.potentials import Potentials
from ..problem.image import Image
from ..problem.problem import Problem
from ..support.arguments import FilePath
from ..support.arrays import Array
from ..support.files import check_output, replacing
from ..support.parallel import Comm, Serial, on_root, together, widest
from .electrodes import draw_field
from .panels import draw_canonical, draw_domain
from .potentials import draw_potential
from .shapes import draw_shape

SUFFIXES = (".png", ".svg", ".pdf")
INCHES = 5.0
DPI = 200
MOST_PANELS = 9
CELLS, MOST_LEVELS = 200, 60  # in a default grid
SPOKES, CIRCLES = 36, 14  # in that of a disk


def map_figure(
    mapping: Mapping,
    ax: Any,
    nu: Spacing | None,
    nv: Spacing | None,
    canonical: bool,
    mesh: bool,
    path: FilePath | None,
) -> Any:
    """The pre-image of a grid, and if asked for its image beside it."""
    with together(mapping.comm):
        u, v = _levels(mapping.image, nu, nv, defaults=not mesh)
        axes = _axes(mapping.comm, ax, 2 if canonical else 1, path)
    draw_domain(axes[0], mapping, u, v, mesh)
    if canonical:
        draw_canonical(axes[1], mapping, u, v)
    return _finish(mapping.comm, axes, path)


def pair_figure(
    source: Mapping,
    target: Mapping,
    ax: Any,
    nu: Spacing | None,
    nv: Spacing | None,
    path: FilePath | None,
) -> Any:
    """A grid in one region, and its image in another."""
    comm = widest(source.comm, target.comm)
    with together(comm):
        u, v = _levels(source.image, nu, nv, defaults=True)
        axes = _axes(comm, ax, 2, path)
    draw_domain(axes[0], source, u, v, False)
    (start, rise), (other_start, other_rise) = source.image.box, target.image.box
    if source.image.rigid and source.image.levels.are_conformal:
        u = ((start - other_start).real + rise.real * u) / other_rise.real
        u = u[(u > 0) & (u < 1)]
    draw_domain(axes[1], target, u, v if source.image.pole == target.image.pole else 1 - v, False)
    return _finish(comm, axes, path)


def field_figure(potentials: Potentials, ax: Any, voltages: Array, path: FilePath | None) -> Any:
    """The field of some electrodes at given voltages."""
    with together(potentials.comm):
        axes = _axes(potentials.comm, ax, 1, path)
    draw_field(axes[0], potentials, voltages)
    return _finish(potentials.comm, axes, path)


def potential_figure(function: HarmonicFunction, ax: Any, path: FilePath | None) -> Any:
    """One harmonic function."""
    with together(function.comm):
        axes = _axes(function.comm, ax, 1, path)
    draw_potential(axes[0], function)
    return _finish(function.comm, axes, path)


def shape_figure(problem: Problem, ax: Any, path: FilePath | None) -> Any:
    """A problem as it is posed. Each process that asks draws its own."""
    axes = _axes(Serial(), ax, 1, path)
    draw_shape(axes[0], problem)
    return _finish(Serial(), axes, path)


def _levels(
    image: Image, nu: Spacing | None, nv: Spacing | None, defaults: bool
) -> tuple[Array, Array]:
    """The levels that are not boundaries."""
    default = image.drawn or _square_cells(image)
    default = default if defaults and not image.no_inverse else ([], [])
    u, v = grid_levels(image, default[0] if nu is None else nu, default[1] if nv is None else nv)
    return u[(u > 0) & (u < 1)], np.unique(v % 1) if image.period else v[(v > 0) & (v < 1)]


def _square_cells(image: Image) -> tuple[Any, Any]:
    """Levels, or their numbers, for cells that are about square."""
    if not image.levels.are_conformal:
        return 1 - np.exp(-2 * np.pi / SPOKES * np.arange(CIRCLES)), SPOKES + 1
    aspect = abs(image.box[1].imag / image.box[1].real)
    across = round(np.clip((CELLS / aspect) ** 0.5, 4, MOST_LEVELS))
    along = round(np.clip(across * aspect, 4, MOST_LEVELS))
    along = 12 * max(round(along / 12), 2) if image.period else along
    return max(across + 1, len(image.levels.fixed[0])), max(along + 1, len(image.levels.fixed[1]))


def sweep_figure(comm: Comm, columns: dict[str, Array], path: FilePath) -> Any:
    """Each of some columns against the first, in a panel of its own."""
    from matplotlib.figure import Figure

    (name, x), *others = list(columns.items())[: MOST_PANELS + 1]
    across = min(len(others), 2 if len(others) == 4 else 3)
    down = -(-len(others) // across)
    figure = Figure(figsize=(0.8 * INCHES * across, 0.6 * INCHES * down), layout="constrained")
    for k, (key, y) in enumerate(others, 1):
        ax = figure.add_subplot(down, across, k, xlabel=name, ylabel=key.replace("_", " "))
        ax.plot(x, y, marker=".")
        ax.grid(alpha=0.3)
    return _finish(comm, figure.axes, path)


def network_figure(comm: Comm, network: Any, path: FilePath) -> Any:
    """What a wave into the first port of a scikit-rf network gives at each port."""
    axes = _axes(comm, None, 1, path)
    (shown := network.copy()).frequency.unit = "GHz" if network.f.max() >= 1e9 else "MHz"
    shown.plot_s_db(n=0, ax=axes[0])
    axes[0].figure.set_size_inches(1.3 * INCHES, 0.8 * INCHES)
    return _finish(comm, axes, path)


def _axes(comm: Comm, given: Any, count: int, path: FilePath | None) -> list[Any]:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    if path is not None and comm.rank == 0:
        check_output(path, SUFFIXES)
    if given is not None:
        axes = list(np.ravel(given))
        if len(axes) != count or not all(isinstance(ax, Axes) for ax in axes):
            wanted = "a pair of matplotlib axes" if count > 1 else "matplotlib axes"
            raise GeometryError(f"ax is {given!r:.60}, not {wanted}; name a file with path=")
        return axes
    options: dict[str, Any] = {"figsize": (INCHES * count, INCHES), "layout": "constrained"}
    if path is None:
        from matplotlib import pyplot

        figure = pyplot.figure(**options)
        if "inline" in pyplot.get_backend():  # a notebook shows what is returned, and what is open
            pyplot.close(figure)
    else:  # pyplot would keep the figure alive, and may want a screen
        figure = Figure(**options)
    return list(figure.subplots(1, count, squeeze=False)[0])


def _finish(comm: Comm, axes: list[Any], path: FilePath | None) -> Any:
    figure = axes[0].figure.figure

    def write() -> None:
        if path is not None:
            with replacing(path, SUFFIXES) as draft:
                figure.savefig(draft, dpi=DPI, bbox_inches="tight")

    on_root(comm, write)
    return figure
