"""The boundary conditions of u and v, read from the labels of the outline.

| Label  | u                        | v                                      |
|--------|--------------------------|----------------------------------------|
| U0, U1 | 0, 1                     | free                                   |
| V0, V1 | free                     | 0, 1                                   |
| HOLE   | free                     | one unknown constant for each hole     |
| SOURCE | mean 1, by an even load  | jumps by the angle over 2π at the seam |

Where no side fixes v, it rises by 1 on a turn around the ring. Such jumps are *lifts*: amounts
added to a vertex value within one cell, which leave the matrix as it is.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..geometry.outline import HOLE, SOURCE, U0, U1, V0, V1
from ..meshing.curving import NEXT
from ..meshing.mesh import Mesh
from .element import MODE_MEAN
from .space import Space

FIXED = -1


@dataclass(frozen=True, eq=False)
class Conditions:
    """For u and for v, in that order along the first axis."""

    value: Array  # (2, boundary unknowns) where fixed, else 0
    free: Array  # (2, boundary unknowns) the number among the free ones, or FIXED
    lift: Array  # (cells, 3) of v
    load: Array | None  # (unknowns,) of u: its product with u is the mean on the seam
    turn: int  # +1 if u + i v keeps the orientation, -1 if it reverses it


def conditions(space: Space) -> Conditions:
    """Set up the problem and its conjugate."""
    mesh, first = space.mesh, space.interior

    def vertices(where: Array) -> Array:
        return space.vertex[np.r_[mesh.cells[where], mesh.cells[:, NEXT][where]]] - first

    value = np.zeros((space.size - first, 2))
    group = np.repeat(np.arange(len(value))[:, None], 2, axis=1)
    for k, labels in enumerate([(U0, U1), (V0, V1, HOLE)]):
        fixed = np.isin(mesh.label, labels)
        group[vertices(fixed), k] = group[space.modes(mesh.edges[fixed]) - first, k] = FIXED
        value[vertices(mesh.label == labels[1]), k] = 1
    holes = mesh.label == HOLE
    loop = mesh.outline.loop[mesh.outline.side_of(mesh.path[holes])]
    group[vertices(holes), 1] = len(value) + np.tile(loop, 2)
    lift, ring = np.zeros(mesh.cells.shape), not (mesh.label == V0).any()
    if ring:
        lift = _lift(mesh)
        group[_start_vertex(space) - first, 1] = FIXED
    free = np.full(group.shape, FIXED)
    for k in (0, 1):
        free[group[:, k] >= 0, k] = np.unique(group[group[:, k] >= 0, k], return_inverse=True)[1]
    return Conditions(value.T, free.T, lift, _seam_mean(space), -1 if ring else 1)


def _start_vertex(space: Space) -> int:
    """The unknown at the start of the first side, where a ring has v = 0."""
    mesh = space.mesh
    on_first = (mesh.path == 0) & (mesh.t[..., 0] == 0)
    cell, e = np.nonzero(on_first)
    k = np.argmin(np.abs(mesh.vertices[cell, e]) * (mesh.fan[cell] >= 0))
    return int(space.vertex[mesh.cells[cell[k], e[k]]])


def _seam_mean(space: Space) -> Array | None:
    mesh = space.mesh
    seam = (mesh.label == SOURCE) & ~mesh.cap[:, None]
    if not seam.any():
        return None
    load, share = np.zeros(space.size), np.diff(mesh.t[seam])[:, 0]
    load[space.vertex[mesh.cells[seam]]] += share / 2
    load[space.vertex[mesh.cells[:, NEXT][seam]]] += share / 2
    curved = mesh.edge_order[mesh.edges[seam]] > 1
    load[space.edge[mesh.edges[seam][curved]]] = MODE_MEAN * share[curved]
    return load


def _lift(mesh: Mesh) -> Array:
    """Lift v by 1 on the left of a chain of cells that leads from u = 1 to u = 0."""
    label = np.where(mesh.cap[:, None], -1, mesh.label)
    cells, entries, exits = _chain(mesh, (label == U1) | (label == SOURCE), label == U0)
    lift = np.zeros(mesh.cells.shape)
    lift[cells, entries] = lift[cells, NEXT[exits]] = 1
    if (seam := label == SOURCE).any():
        # In the cap v is single-valued, so there it lacks the angle, which is t along the seam.
        angle = np.zeros(mesh.cells.max() + 1)
        angle[mesh.cells[seam]] = (mesh.t[seam][:, 0] - mesh.t[cells[0], entries[0], 1]) % 1
        lift[mesh.cap] = angle[mesh.cells[mesh.cap]]
    return lift


def _chain(mesh: Mesh, start: Array, finish: Array) -> tuple[Array, Array, Array]:
    """A shortest chain of cells between two sets of edges, and where it enters and leaves each."""
    halves = np.arange(mesh.edges.size)
    across = np.bincount(mesh.edges.ravel(), halves).astype(int)[mesh.edges] - halves.reshape(-1, 3)
    across[mesh.path >= 0] = -1
    entry = np.where(start.any(axis=1), start.argmax(axis=1), -1)
    front = np.flatnonzero(entry >= 0)
    while not finish[front].any():
        reached = across[front].ravel()
        cell, e = np.divmod(reached[reached >= 0], 3)
        new = entry[cell] < 0
        entry[cell[new]] = e[new]
        if not len(front := np.unique(cell[new])):
            raise RuntimeError("the mesh does not connect the two boundaries of the ring")
    last = front[finish[front].any(axis=1).argmax()]
    chain = [(last, entry[last], finish[last].argmax())]
    while not start[chain[-1][0]].any():
        cell, e = divmod(across[chain[-1][:2]], 3)
        chain.append((cell, entry[cell], e))
    cells, entries, exits = np.array(chain[::-1]).T
    return cells, entries, exits
