"""Draw a domain, or its image, into matplotlib axes."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..geometry.outline import FLOATING, HOLE, U0, U1, V0, V1, Outline
from ..maps.cells import VERTICES
from ..maps.contours import LONGEST, TURNING, trace
from ..maps.mapping import Mapping
from ..support.arrays import Array, extent, middle, xy

# Colours that stay apart in grey and for the colour-blind (Okabe and Ito's palette).
_INSULATED = {"color": "black", "linewidth": 1.0, "zorder": 3}
SIDES: dict[int, dict[str, Any]] = {
    U0: {"color": "#0072B2", "linewidth": 2.2, "zorder": 4, "label": "u = 0"},
    U1: {"color": "#D55E00", "linewidth": 2.2, "zorder": 4, "label": "u = 1"},
    V0: _INSULATED,
    V1: _INSULATED,
    HOLE: _INSULATED,
    FLOATING: _INSULATED,
}
CURVES = {"color": "0.15", "linewidth": 0.5}, {"color": "0.5", "linewidth": 0.5}
_SOLID = "0.9"
LEVEL_ERROR = 1e-7  # far below a pixel
LONG = 25  # a rectangle that is longer than this is not drawn to scale


def draw_domain(ax: Any, mapping: Mapping, u: Array, v: Array, mesh: bool) -> None:
    """The level curves, the boundary and the corners."""
    outline = mapping.outline
    if mesh:
        _draw_mesh(ax, mapping)
    which = np.repeat([0, 1], [len(u), len(v)])
    for k, z in zip(which, trace(mapping, which, np.r_[u, v], None, LEVEL_ERROR), strict=True):
        _curve(ax, outline.beyond.tiled(z), CURVES[k])
    sides = {
        label: outline.points_on(label, TURNING / 2, LONGEST * mapping.size)
        for label in SIDES
        if label in outline.label[~outline.stands_in]
    }
    for label, z in sides.items():
        _curve(ax, outline.beyond.tiled(z), SIDES[label])
    if not outline.beyond.period:
        _fill_plates(ax, outline, sides)
    mark_and_frame(ax, outline, mapping.image.marks(outline))


def mark_and_frame(ax: Any, outline: Outline, corners: Array) -> None:
    """Number some vertices, show the centre if there is one, and set the limits."""
    points = outline.beyond.true_points(outline.vertices[corners])
    _mark(ax, points, -_inward(outline, corners), "z")
    if outline.has_finite_pole:
        ax.plot(outline.origin.real, outline.origin.imag, "o", color=SIDES[U1]["color"], ms=4)
    view = outline.view
    frame(ax, view, (0.01 if outline.beyond else 0.06 if len(corners) else 0.04) * extent(view))


@np.errstate(all="ignore")
def draw_canonical(ax: Any, mapping: Mapping, u: Array, v: Array) -> None:
    """The level curves, the boundary and the corners in the w-plane."""
    image, outline = mapping.image, mapping.outline
    s, view = np.linspace(0, 1, 361), image.view
    for which, levels in enumerate((u, v)):
        for level in levels:
            along = s * (1 - 0.1 * (which and image.ends_at_infinity))
            along = np.union1d(along, image.levels.fixed[1 - which][1:-1])
            for low, high in (gaps := image.levels.gaps(which, level)):
                along = np.union1d(along, np.clip([low, (low + high) / 2, high], 0, 1))
            for low, high in gaps:
                along = np.where((low < along) & (along < high), np.nan, along)
            pair = level + 0 * along, along
            w = image.levels.point(pair[which], pair[1 - which])
            _curve(ax, w, CURVES[which])
    _, corners = image.corners(outline)
    if image.levels.are_all_inside:
        edges = {U0: (0 * s, s), U1: (0 * s + 1, s), V0: (s, 0 * s), V1: (s, 0 * s + 1)}
        for label in filter(outline.label[~outline.stands_in].__contains__, edges):
            _curve(ax, image.levels.point(*edges[label]), SIDES[label])
    else:
        for k, label in enumerate(outline.label[outline.marked].tolist()):
            _curve(ax, np.roll(corners, -k)[:2], SIDES[label])
    for w in image.rims:
        _curve(ax, w, _INSULATED)
    for low, high in mapping.slits:
        _curve(ax, image.from_flat(low + s * (high - low)), _INSULATED)
    offset = (corners - middle(view)) / extent(view)
    _mark(ax, corners, (np.sign(offset.real) + 1j * np.sign(offset.imag)) * 0.5**0.5, "w")
    frame(ax, view, 0.05 * extent(view))
    width, height = (view[1] - view[0]).real, (view[1] - view[0]).imag
    if not 1 / LONG < height / width < LONG:
        margins = np.array([-0.1, 1.1])
        ax.set(
            aspect="auto", xlim=view[0].real + margins * width, ylim=view[0].imag + margins * height
        )


def _curve(ax: Any, z: Array, style: dict[str, Any]) -> None:
    ax.plot(z.real, z.imag, solid_capstyle="round", **style)


def _fill_plates(ax: Any, outline: Outline, sides: dict[int, Array]) -> None:
    """Shade what the domain surrounds."""
    if V0 in sides:
        around = [sides[label] for label in (U0, V0, U1, V1)] if outline.unbounded else []
        solids = [np.concatenate(around)] if around else []
        solids += [sides[HOLE]] if HOLE in sides else []
    else:
        solids = [z for label, z in sides.items() if outline.unbounded or label in (U1, FLOATING)]
    for solid in solids:
        for z in np.split(solid, np.flatnonzero(np.isnan(solid))):
            ax.fill(*xy(z[np.isfinite(z)]).T, color=_SOLID, linewidth=0, zorder=1)


def _inward(outline: Outline, vertex: Array) -> Array:
    """The direction that halves the angle within the boundary at each vertex."""
    out, back = (ray[vertex] for ray in outline.rays(0.01))
    inward = np.exp(1j * (np.angle(out) + np.angle(back / out) % (2 * np.pi) / 2))
    return -inward if outline.unbounded else inward


def _mark(ax: Any, corners: Array, outward: Array, letter: str) -> None:
    for k, (z, way) in enumerate(zip(corners, outward, strict=True), 1):
        if not np.isfinite(z):
            continue
        ax.plot(z.real, z.imag, "o", color="black", markerfacecolor="white", ms=5, zorder=5)
        ax.annotate(
            f"${letter}_{k}$" if k < 10 else f"${letter}_{{{k}}}$",
            (z.real, z.imag),
            (11 * way.real, 11 * way.imag),
            textcoords="offset points",
            ha="center",
            va="center",
            zorder=6,
        )


def frame(ax: Any, z: Array, margin: float) -> None:
    """Show some points, with a margin."""
    center, half = middle(z), complex(np.ptp(z.real), np.ptp(z.imag)) / 2 + margin * (1 + 1j)
    low, high = center - half, center + half
    ax.set(aspect="equal", xlim=(low.real, high.real), ylim=(low.imag, high.imag))
    ax.tick_params(labelsize=8, color="0.5")
    for spine in ax.spines.values():
        spine.set(color="0.5", linewidth=0.6)


def _draw_mesh(ax: Any, mapping: Mapping) -> None:
    from matplotlib.collections import LineCollection

    cells, at = mapping.whole().cells, np.linspace(VERTICES, np.roll(VERTICES, -1), 9).T.ravel()
    z = cells.x.value(cells.visible(mapping.outline)[:, None], at)
    ax.add_collection(LineCollection(list(xy(z)), colors="#009E73", linewidths=0.4, zorder=1.5))
