"""Draw the field of several electrodes into matplotlib axes."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..geometry.curves.polyline import flatten
from ..geometry.outline import U0, U1, V0, Outline
from ..maps.field_lines import Facets, equipotentials, facets_of, field_lines
from ..maps.potentials import Potentials
from ..support.arrays import Array, extent, middle, xy
from .panels import CURVES, SIDES, mark_and_frame

LEVELS, LINES = 20, 32
FAR = 20  # frames: triangles further out are not drawn


@np.errstate(all="ignore")
def draw_field(ax: Any, potentials: Potentials, voltages: Array) -> None:
    """The materials, the equipotentials, the field lines and the electrodes."""
    outline, facets = potentials.outline, facets_of(potentials.combined(voltages).whole())
    view = outline.view
    is_near = (np.abs(facets.z - middle(view)) < FAR * extent(view)).all(axis=1)
    near = Facets(*(column[is_near] for column in facets))
    shifts = outline.beyond.tiled(np.zeros(1))[::2, None, None]
    shade(
        ax,
        {
            value: (near.z[near.value == value] + shifts).reshape(-1, 3)
            for value in np.unique(near.value)
        },
    )
    low, high = facets.g.real.min(), facets.g.real.max()
    levels = np.linspace(low, high, LEVELS + 1)[1:-1] + 1e-6 * (high - low)
    segments = equipotentials(
        facets, levels if high - low > 1e-9 * np.abs(voltages).max() else levels[:0]
    )
    style: Any = CURVES[0]
    tiled = outline.beyond.tiled
    for z in map(tiled, _joined(segments, view)):
        ax.plot(z.real, z.imag, **style)
    for z in field_lines(facets, LINES) if len(segments) else ():
        if period := outline.beyond.period:  # it goes on through the walls
            z = z - period * np.round(
                np.cumsum(np.round(np.diff(z, prepend=z[0]).real / period.real))
            )
        z = tiled(z)
        ax.plot(z.real, z.imag, color="#009E73", linewidth=0.6)
    draw_sides(ax, outline, np.append(voltages != 0, False)[potentials.electrode])
    mark_and_frame(ax, outline, np.zeros(0, int))


def draw_sides(ax: Any, outline: Outline, is_live: Array) -> None:
    """The sides that are live, the other electrodes, and the insulated ones."""
    from matplotlib.collections import LineCollection

    is_metal = np.isin(outline.label, (U0, U1))
    for chosen, label in (is_live, U1), (is_metal & ~is_live, U0), (~is_metal, V0):
        chords = _chords(outline, chosen & ~outline.stands_in & ~outline.is_seam)
        ax.add_collection(LineCollection(chords, capstyle="round", **SIDES[label])).set_label("")


def _joined(segments: Array, view: Array) -> list[Array]:
    """Polylines from segments whose ends agree but for rounding."""
    import shapely

    unit = 1e-7 * extent(view)
    ends = np.round(xy((segments[np.isfinite(segments).all(axis=1)] - view[0]) / unit))
    ends = ends[(ends[:, 0] != ends[:, 1]).any(axis=1)]
    lines = (
        shapely.line_merge(shapely.multilinestrings(shapely.linestrings(ends)))
        if len(ends)
        else None
    )
    return [
        view[0] + unit * (shapely.get_coordinates(line) @ [1, 1j])
        for line in shapely.get_parts(lines)
    ]


def _chords(outline: Outline, chosen: Array) -> list[Array]:
    if not chosen.any():
        return []
    shifts = outline.beyond.tiled(np.array([outline.origin]))[::2, None, None]
    return list(xy((flatten(outline.sides.select(chosen), 0.02).ends + shifts).reshape(-1, 2)))


def shade(ax: Any, loops: dict[float, Any]) -> None:
    """Fill the loops of each material: darker for a higher value, and with a legend."""
    from matplotlib import colormaps
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    values = sorted(loops.keys() - {1})
    for value, depth in zip(values, np.linspace(0.12, 0.45, len(values) + 1)[1:], strict=True):
        if isinstance(own := loops[value], np.ndarray):
            path = Path.make_compound_path_from_polys(xy(own))
        else:
            path = Path.make_compound_path(
                *(Path(xy(np.append(z, z[0])), closed=True) for z in own)
            )
        color = colormaps["YlOrBr"](0.7 * depth)
        ax.add_artist(PathPatch(path, color=color, linewidth=0, zorder=0, label=f"{value:g}"))
    if 0 < len(values) <= 8:
        beside = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
        ax.legend(title="material", fontsize=8, title_fontsize=8, **beside)
