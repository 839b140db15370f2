"""Draw a problem before it is solved."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np

from ..geometry.curves.polyline import flatten
from ..geometry.outline import U0, U1
from ..problem.kind import Sort
from ..problem.problem import Problem
from ..support.arrays import Array, middle
from .electrodes import FAR, draw_sides, shade
from .panels import SIDES, mark_and_frame


def draw_shape(ax: Any, problem: Problem) -> None:
    """The materials, the sides, the names of the electrodes and the numbers of the marks."""
    outline, kind = problem.outline, problem.kind
    shade(ax, material_loops(problem))
    is_live = problem.voltage.any(axis=0) & ~outline.stands_in
    draw_sides(ax, outline, is_live)
    mark_and_frame(ax, outline, kind.image.marks(outline))
    is_ground = (outline.label == U0) & ~is_live
    if kind.sort is Sort.FIELD:
        named = {str(k): sides != 0 for k, sides in enumerate(problem.voltage, 1)}
        named["ground"] = is_ground
    else:
        named = (
            {"u = 0": is_ground, "u = 1": is_live}
            if (is_live & (outline.label == U1)).any() and not problem.values
            else {}
        )
    for name, sides in named.items():
        if (sides := sides & ~outline.stands_in & ~outline.is_seam).any():
            z = _place_on(problem, sides)
            color = SIDES[U0 if (sides & is_ground).any() else U1]["color"]
            box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": color}
            where = {
                "xytext": (0, 11),
                "textcoords": "offset points",
                "ha": "center",
                "va": "center",
            }
            ax.annotate(
                name, (z.real, z.imag), color=color, fontsize=8, bbox=box, zorder=6, **where
            )


def material_loops(problem: Problem) -> dict[float, list[Array]]:
    """The loops around the regions of each value, with the regions on their left."""
    loops: dict[float, list[Array]] = defaultdict(list)
    if not problem.coefficient.regions:
        return {}
    layout, values = problem.layout, problem.values_in_use
    line, shifts = flatten(layout.sides, 0.02), layout.beyond.tiled(np.zeros(1))[::2]
    z = layout.frame.backward(line.ends[:, 0] + layout.origin)
    if inversion := layout.inversion:  # only layers reach the seam, and they go on sideways
        goes_on = layout.is_seam[line.side] | (
            layout.is_seam[layout.before[line.side]] & (line.t[:, 0] == 0)
        )
        z += goes_on * FAR * inversion.radius * np.sign((line.ends[:, 0] - inversion.centre).real)
    starts = np.flatnonzero(np.diff(layout.loop[line.side])) + 1
    for region, points in zip(layout.part, np.split(z, starts), strict=True):
        if not layout.is_cap[region]:
            loops[float(values[region])] += [points + shift for shift in shifts]
    return loops


def _place_on(problem: Problem, chosen: Array) -> complex:
    """A point of some sides that is in the picture: the nearest to the top of their middle."""
    outline = problem.outline
    side, (low, high) = np.flatnonzero(chosen)[:, None], outline.view
    z = (
        (outline.sides.at(side, np.linspace(0, 1, 65)[1:-1]) + outline.origin)
        .astype(complex)
        .ravel()
    )
    seen = z.real.clip(low.real, high.real) + 1j * z.imag.clip(low.imag, high.imag)
    aim = middle(seen) + 0.05j * np.ptp(seen.imag)
    return complex(z[np.abs(z - aim).argmin()])
