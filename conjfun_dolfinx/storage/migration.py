"""What older files lack. The rest of `storage/` knows only the present format."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from ..geometry.curves.polyline import flatten
from ..geometry.outline import Outline
from ..maps.patches import Patches
from ..meshing.gluing import across, number_edges
from ..support.arrays import Array, dot, xy
from .archive import Reader, outline_from, patches_from

BEND = 0.01  # radians: chords that follow the sides more closely than any two sides lie
_MIDDLES, _WAYS = np.array([0.5, 0.5 + 0.5j, 0.5j]), np.array([1, -1 + 1j, -1j])


def migrated(version: int, numbers: dict[str, Any], array: Reader) -> tuple[dict[str, Any], Reader]:
    """The numbers and the arrays of one part of a file, as the present format has them."""
    numbers = {"coordinates": {}, "image": (), "map_error": None, "more": {}} | numbers
    if version < 4:
        why = "an earlier release saved this field; solve it again"
        numbers |= {"lacks": {"material_energies": why, "wheeler_matrix": why}, "thinnest": None}

    def present(name: str) -> Array:
        if name == "cell_sides" and version == 1:
            shape = outline_from(numbers, array), patches_from("x", array)
            return _sides_of_edges(*shape, array("cell_vertices"))
        if name == "material_tangents" and version < 4:
            return 0 * array("material_values")
        return array(name)

    return numbers, present


def _sides_of_edges(outline: Outline, x: Patches, cells: Array) -> Array:
    """Format 1 lacks the side that each edge (cells, 3) is on: the nearest that runs its way."""
    cell, edge = np.nonzero(across(number_edges(cells)) < 0)
    middle = x.offset(cell, _MIDDLES[edge]) + (x.anchor[cell] - outline.origin)
    heading = (x.slopes(cell, _MIDDLES[edge]) * xy(_WAYS[edge])).sum(axis=1)
    line = flatten(outline.sides, BEND)
    _, nearest = shapely.STRtree(line.segments).query_nearest(
        shapely.points(xy(middle)), return_distance=True, all_matches=False
    )
    reach = 2 * nearest + np.abs(heading) + 1e-12 * outline.sides.extent
    point, chord, way = line.near(middle, reach)
    agrees = dot(line.chord[chord], heading[point]) > 0.5 * line.length[chord] * np.abs(
        heading[point]
    )
    by_merit = np.lexsort((np.abs(way), ~agrees, point))
    found, first = np.unique(point[by_merit], return_index=True)
    sides = np.full(cells.shape, -1)
    sides[cell[found], edge[found]] = line.side[chord[by_merit[first]]]
    return sides
