"""Draw the field of several electrodes into matplotlib axes."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..geometry.outline import U0, U1, V0, Outline
from ..geometry.polyline import flatten
from ..maps.field_lines import Facets, equipotentials, facets_of, field_lines
from ..maps.potentials import Potentials
from ..support.arrays import Array, extent, middle, xy
from .panels import CURVES, SIDES, frame

LEVELS, LINES = 20, 32
FAR = 20  # frames: triangles further out are not drawn


@np.errstate(all="ignore")
def draw_field(ax: Any, potentials: Potentials, voltages: Array) -> None:
    """The materials, the equipotentials, the field lines and the electrodes."""
    from matplotlib.collections import LineCollection

    outline, facets = potentials.outline, facets_of(potentials.combined(voltages).whole())
    view = _view(potentials)
    is_near = (np.abs(facets.z - middle(view)) < FAR * extent(view)).all(axis=1)
    near = Facets(*(column[is_near] for column in facets))
    shifts = outline.beyond.tiled(np.zeros(1))[::2, None, None]
    _shade(
        ax,
        near._replace(z=(near.z + shifts).reshape(-1, 3), value=np.tile(near.value, len(shifts))),
    )
    low, high = facets.g.real.min(), facets.g.real.max()
    levels = np.linspace(low, high, LEVELS + 1)[1:-1] + 1e-6 * (high - low)
    segments = equipotentials(
        facets, levels if high - low > 1e-9 * np.abs(voltages).max() else levels[:0]
    )
    style: Any = CURVES[0]
    tiled = outline.beyond.tiled
    z = tiled(np.pad(segments, [(0, 0), (0, 1)], constant_values=np.nan).ravel())
    ax.plot(z.real, z.imag, **style)
    for z in field_lines(facets, LINES) if len(segments) else ():
        if period := outline.beyond.period:  # it goes on through the walls
            z = z - period * np.round(
                np.cumsum(np.round(np.diff(z, prepend=z[0]).real / period.real))
            )
        z = tiled(z)
        ax.plot(z.real, z.imag, color="#009E73", linewidth=0.6)
    is_live = np.append(voltages != 0, False)[potentials.electrode]
    is_metal = np.isin(outline.label, (U0, U1))
    styles = (
        (is_live, SIDES[U1]),
        (is_metal & ~is_live, SIDES[U0]),
        (~is_metal & ~outline.is_seam, SIDES[V0]),
    )
    for chosen, style in styles:
        lines = LineCollection(
            _chords(outline, chosen & ~outline.stands_in), capstyle="round", **style
        )
        ax.add_collection(lines).set_label("")
    frame(ax, view, (0.01 if outline.beyond else 0.04) * extent(view))


def _view(potentials: Potentials) -> Array:
    outline = potentials.outline
    if outline.beyond:
        return np.array(outline.beyond.window)
    if not outline.unbounded:
        return outline.sides.samples.ravel() + outline.origin
    z = outline.sides.select(~outline.is_seam & (outline.loop >= _has_ground(outline))).samples
    z = np.append(z + outline.origin, [outline.origin] * _has_ground(outline))
    box = middle(z) + extent(z) * np.array([-0.95 - 0.65j, 0.95 + 0.65j])
    lowest = outline.origin.imag if _has_ground(outline) else -np.inf
    return box.real + 1j * np.maximum(box.imag, lowest)


def _has_ground(outline: Outline) -> bool:
    """Whether the seam ends on a ground plane."""
    return bool(outline.is_seam[outline.loop == 0].any() and U0 in outline.label[outline.loop == 0])


def _chords(outline: Outline, chosen: Array) -> list[Array]:
    if not chosen.any():
        return []
    shifts = outline.beyond.tiled(np.array([outline.origin]))[::2, None, None]
    return list(xy((flatten(outline.sides.select(chosen), 0.02).ends + shifts).reshape(-1, 2)))


def _shade(ax: Any, facets: Facets) -> None:
    """Darker for a higher value, and with a legend."""
    from matplotlib import colormaps
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    values = np.unique(facets.value[facets.value != 1])
    for value, depth in zip(values, np.linspace(0.12, 0.45, len(values) + 1)[1:], strict=True):
        triangles = Path.make_compound_path_from_polys(xy(facets.z[facets.value == value]))
        color = colormaps["YlOrBr"](0.7 * depth)
        ax.add_artist(PathPatch(triangles, color=color, linewidth=0, zorder=0, label=f"{value:g}"))
    if 0 < len(values) <= 8:
        beside = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
        ax.legend(title="material", fontsize=8, title_fontsize=8, **beside)
