"""Draw one harmonic function into matplotlib axes."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..geometry.outline import U1
from ..maps.harmonic import HarmonicFunction
from ..maps.level_sets import LevelSets
from ..support.arrays import extent, middle
from .electrodes import FAR, LEVELS, draw_sides
from .panels import CURVES, mark_and_frame


@np.errstate(all="ignore")
def draw_potential(ax: Any, function: HarmonicFunction) -> None:
    """Its values as colours, its level curves, and the sides."""
    outline, sets = function.outline, LevelSets(function.whole())
    view, offset = outline.view, sets.z - middle(outline.view)
    is_near = (np.abs(offset) < FAR * extent(view)).all(axis=1) & np.isfinite(sets.u).all(axis=1)
    z, u = sets.z[is_near].ravel(), sets.u[is_near].ravel()
    is_seen = np.abs(z - middle(view)) < 0.55 * extent(view)
    # A pole is shown down to a fifth of its seam.
    is_seen &= (function.logarithm(z)[0] < np.log(5)) | (not outline.has_finite_pole)
    is_seen[function.near_jumps(z)[0]] = False
    low, high = u[is_seen].min(), u[is_seen].max()
    triangles = np.arange(len(z)).reshape(-1, 3)
    style = {"shading": "gouraud", "cmap": "YlGnBu_r", "rasterized": True, "zorder": 0}
    colours = ax.tripcolor(z.real, z.imag, triangles, u, vmin=low, vmax=high, **style)
    ax.figure.colorbar(colours, cax=ax.inset_axes([1.03, 0, 0.035, 1])).ax.tick_params(labelsize=8)
    for level in low + (high - low) * (np.arange(LEVELS * (high > low)) + 0.5) / LEVELS:
        curve = sets.curve(level, np.inf, np.inf)
        ax.plot(curve.real, curve.imag, **CURVES[0])
    draw_sides(ax, outline, outline.label == U1)
    mark_and_frame(ax, outline, np.zeros(0, int))
