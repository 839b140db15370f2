"""Equipotentials and field lines of several electrodes, to the accuracy of a picture."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..fem.elements.element import barycentric
from ..meshing.curving import NEXT, lattice
from ..meshing.gluing import across, number_edges
from ..support.arrays import Array
from .cells import Cells
from .potentials import Potentials

FINEST = 8  # parts into which the edge of a cell is cut
TRIANGLES = 300_000
FLAT = 1e-9  # of the voltages' range


class Facets(NamedTuple):
    """Flat triangles, on which u + iv is linear. Each has corners of its own, as v may jump."""

    z: Array  # (triangles, 3)
    g: Array
    across: Array  # (triangles, 3): 3 × the triangle beyond an edge + its place there, or -1
    value: Array  # (triangles,) of the material


def parts_for(cells: int, triangles: int) -> int:
    """Into how many parts the edge of a cell is cut, for at most about so many triangles."""
    return int(np.clip((triangles / cells) ** 0.5, 1, FINEST))


def triangles_of(cells: int, parts: int) -> Array:
    """The triangles between the points of `lattice` in each of so many cells."""
    index = {tuple(ij): k for k, ij in enumerate(np.rint(lattice(parts) * parts).tolist())}
    shapes = [[(0, 0), (1, 0), (0, 1)], [(1, 0), (1, 1), (0, 1)]]
    found = ([index.get((i + a, j + b)) for a, b in shape] for i, j in index for shape in shapes)
    pattern = np.array([triangle for triangle in found if None not in triangle])
    return (pattern + len(index) * np.arange(cells)[:, None, None]).reshape(-1, 3)


def cut_up(cells: Cells) -> tuple[Array, Array, Array]:
    """The points of a lattice in the reference cell, and the triangles between them in all cells.

    Those come twice: as places among (cells, points), and with one number for points that coincide.
    """
    parts = parts_for(len(cells.cap), TRIANGLES)
    triangles = triangles_of(len(cells.cap), parts)
    # A point is named by the vertices that it lies between, and by its weights.
    weights = np.rint(parts * barycentric(lattice(parts))).astype(int).T
    names = np.sort((cells.vertices[:, None] * (parts + 1) + weights) * (weights > 0), axis=2)
    _, point = np.unique(names.reshape(-1, 3), axis=0, return_inverse=True)
    return lattice(parts) @ [1, 1j], triangles, point.ravel()[triangles]


def facets_of(potentials: Potentials) -> Facets:
    """Cut up the cells of a rank, with the first function on them."""
    whole, table = potentials.cells, potentials.tabulate(potentials.weights[0])
    cell, (at, triangles, points) = np.arange(len(whole.cap))[:, None], cut_up(whole)
    z, g = potentials.points(cell, at).ravel()[triangles], table.value(cell, at).ravel()[triangles]
    value = np.repeat(potentials.values[whole.material], len(triangles) // len(cell))
    return Facets(z, g, across(number_edges(points)), value)


def equipotentials(facets: Facets, levels: Array) -> Array:
    """The segments (segments, 2) on which u has some levels."""
    found = [np.zeros((0, 2), complex)]
    u, step = facets.g.real, facets.z[:, NEXT] - facets.z
    for level in levels:
        triangle, edge = np.nonzero((u > level) != (u[:, NEXT] > level))
        share = (level - u[triangle, edge]) / (u[triangle, NEXT[edge]] - u[triangle, edge])
        found.append((facets.z[triangle, edge] + share * step[triangle, edge]).reshape(-1, 2))
    return np.concatenate(found)


def field_lines(facets: Facets, count: int) -> list[Array]:
    """Level curves of v with equal flux between them, from the electrodes that it leaves."""
    v, u = facets.g.imag, facets.g.real
    rise = v[:, NEXT] - v
    is_level = np.abs(u[:, NEXT] - u) <= FLAT * np.ptp(u)
    triangle, edge = np.nonzero((facets.across < 0) & is_level & (rise > 0))
    spacing = rise[triangle, edge].sum() / count
    lines = []
    for k, e in zip(triangle.tolist(), edge.tolist(), strict=True) if spacing > 0 else ():
        first, last = np.ceil(v[k, [e, NEXT[e]]] / spacing - 0.37)  # which keeps off symmetry lines
        for level in (np.arange(first, last) + 0.37) * spacing:
            lines.append(_follow(facets, k, e, (level - v[k, e]) / rise[k, e]))
    return lines


def _follow(facets: Facets, triangle: int, edge: int, share: float) -> Array:
    """Only the place on each edge is carried over, so a jump of v does no harm."""
    points = []
    for _ in range(len(facets.z)):
        turned = [edge, (edge + 1) % 3, (edge + 2) % 3]
        (a, b, c), z = facets.g[triangle, turned].imag, facets.z[triangle, turned]
        points.append(z[0] + share * (z[1] - z[0]))
        level = a + share * (b - a)
        out, start, end = (1, b, c) if c <= level else (2, c, a)
        share = (level - start) / (end - start) if end != start else 0.5
        if (beyond := facets.across[triangle, turned[out]]) < 0:
            points.append(z[out] + share * (z[(out + 1) % 3] - z[out]))
            break
        (triangle, edge), share = divmod(beyond, 3), 1 - share
    return np.array(points)
