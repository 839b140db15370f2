"""What is left of a sheet when plates and holes, which may stick out, are cut away."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..errors import GeometryError
from ..support.arrays import Array, group_max, group_min, middle
from ..support.limits import check_sides
from .outline import U1, V0, Outline
from .overlay import Overlay, overlaid
from .points import coincidence, place
from .sides import Sides

INSULATED = -1


class Cutout(NamedTuple):
    """A clockwise loop, or a slit run there and back."""

    sides: Sides
    electrode: int  # or INSULATED


def cut_out(sheet: Sides, on_rim: Array, cutouts: Sequence[Cutout]) -> tuple[Outline, Array]:
    """The outline, and the electrode of each of its sides.

    Args:
        sheet: A counter-clockwise loop.
        on_rim: The electrode of each of its sides.
        cutouts: What is taken away. An electrode lies over all else.
    """
    parts, origin = [sheet, *(cutout.sides for cutout in cutouts)], middle(sheet.samples)
    check_sides(sum(map(len, parts)))
    overlay = overlaid(Sides.join(parts).shifted(-origin), coincidence(sheet.samples))
    group = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    owner = np.array([INSULATED, *(cutout.electrode for cutout in cutouts)])
    of_side = np.append(on_rim, owner[group[len(sheet) :]])
    is_inside = overlay.windings(group, len(parts)) != 0
    _check_apart(overlay, of_side, is_inside, owner, origin)

    is_left = is_inside[:, 0] & ~is_inside[:, 1:].any(axis=1)
    of_edge = group_max(
        overlay.edge_of(overlay.route),
        of_side[overlay.source],
        np.full(len(overlay.edges), INSULATED),
    )
    if not is_left.any():
        raise GeometryError(f"contacts and holes cover all of the sheet at {place(sheet.heads[0])}")
    halves, loop, part = overlay.ordered(is_left[overlay.face], overlay.face)
    electrode = of_edge[overlay.edge_of(halves)].astype(int)
    label = np.where(electrode == INSULATED, V0, U1)
    return Outline(origin, overlay.halves.take(halves), loop, label, False, parts=part), electrode


def _check_apart(
    overlay: Overlay, of_side: Array, is_inside: Array, owner: Array, origin: complex
) -> None:
    """No vertex may be on or in two electrodes."""
    half = np.append(overlay.route, overlay.reverse(overlay.route))
    electrode = np.tile(of_side[overlay.source], 2)
    covered, cover = np.nonzero((is_inside & (owner != INSULATED))[overlay.face])
    half, electrode = np.append(half, covered), np.append(electrode, owner[cover])
    half, electrode = half[electrode != INSULATED], electrode[electrode != INSULATED]
    vertex, count = overlay.head[half], overlay.head.max() + 1
    least = group_min(vertex, electrode, np.full(count, np.inf))
    for k in np.flatnonzero(electrode != least[vertex])[:1]:
        raise GeometryError(
            f"contacts {int(least[vertex[k]]) + 1} and {electrode[k] + 1} touch or overlap at "
            f"{place(overlay.halves.heads[half[k]] + origin)}; they must stay apart"
        )
