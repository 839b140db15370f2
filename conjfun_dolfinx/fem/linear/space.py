"""The unknowns on vertices and edges, and their numbers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ...meshing.curving import NEXT
from ...meshing.mesh import Mesh
from ...problem.problem import FIXED, FREE
from ...support.arrays import Array, offsets, runs
from ...support.interface import Interface
from ...support.limits import DEGREE
from .conditions import Conditions
from .ordering import turns
from .summation import ABSENT
from .traces import Trace


@dataclass(frozen=True, eq=False)
class Space:
    """One rank's numbers, which run through its *interior* and then through its *boundary*.

    The boundary has all that a condition touches, the rims of condensed fans, and the interface to
    other ranks. Those are the unknowns of the system; the *hidden* ones come after them.
    """

    mesh: Mesh
    vertex: Array  # (vertices,) its unknown
    edge: Array  # (edges,) its first unknown
    turn: Array  # (size,) a factorisation eliminates the unknowns as this rises
    interface: Interface  # among those of the boundary
    interior: int
    size: int  # of the system
    total: int

    @property
    def boundary(self) -> range:
        """The numbers on the boundary."""
        return range(self.interior, self.size)

    def numbers(self, cells: Array, order: int) -> Array:
        """The unknowns (cells, 3 * order) of cells of one order; ABSENT if an edge lacks a mode."""
        counts, mode = _places(order)
        number, end = self._ranges.take(cells, axis=1).repeat(counts, axis=2)
        number = number + mode
        number[number >= end] = ABSENT
        return number

    @cached_property
    def _ranges(self) -> Array:
        """Where the unknowns of each cell's vertices and edges start and end: (2, cells, 6)."""
        mesh, ranges = self.mesh, np.empty((2, len(self.mesh.cells), 6), np.int32)
        ranges[..., :3], ranges[..., 3:] = self.vertex[mesh.cells], self.edge[mesh.edges]
        ranges[1, :, :3] += 1
        ranges[1, :, 3:] += mesh.edge_order[mesh.edges] - 1
        return ranges

    def modes(self, counts: Array) -> Array:
        """The unknowns of the lowest modes, up to so many (edges,) on each edge."""
        edge, mode = runs(np.minimum(counts, self.mesh.edge_order - 1))
        return self.edge[edge] + mode

    def boundary_values(self, conditions: Conditions) -> Array:
        """The given values (functions, boundary unknowns); 0 where there is none."""
        values = np.zeros((len(conditions.value), self.total - self.interior))
        given = np.flatnonzero(conditions.group != FREE)
        values[:, self.vertex[given] - self.interior] = conditions.value[:, given]
        if trace := conditions.trace:
            number, series = self._along(trace)
            values[:, number - self.interior] = series
        return values[:, : self.size - self.interior]

    def _along(self, trace: Trace) -> tuple[Array, Array]:
        """The unknowns of a trace's terms, and those terms (functions, unknowns), signed."""
        mesh, (cell, edge, series) = self.mesh, trace
        start, end = (mesh.cells[cell, k][:, None] for k in (edge, NEXT[edge]))
        own, mode = mesh.edges[cell, edge][:, None], np.arange(series.shape[2] - 2)
        number = np.hstack([self.vertex[start], self.vertex[end], self.edge[own] + mode])
        sign = np.hstack([np.ones((len(cell), 2)), np.where(start > end, (-1) ** mode, 1)])
        is_there = np.arange(series.shape[2]) <= mesh.edge_order[own]
        return number[is_there], (series * sign)[:, is_there]

    def free_numbers(self, conditions: Conditions) -> Array:
        """The number of each boundary unknown among those that are to be found, or FIXED."""
        count = self.total - self.interior
        group = np.arange(count)
        group[self.modes(conditions.held * self.mesh.edge_order) - self.interior] = FIXED
        given = np.flatnonzero(conditions.group != FREE)
        shared = conditions.group[given]
        group[self.vertex[given] - self.interior] = np.where(shared == FIXED, FIXED, count + shared)
        group = group[: self.size - self.interior]
        is_used = np.bincount(group[group != FIXED], minlength=1) > 0
        return np.where(group == FIXED, FIXED, np.cumsum(is_used)[group] - 1)

    def load(self, given: Trace) -> Array:
        """This rank's share (functions, unknowns) of some loads."""
        number, series = self._along(given)
        return np.array([np.bincount(number, row, self.total)[: self.size] for row in series])


@cache
def _places(order: int) -> tuple[Array, Array]:
    """The number of unknowns on each vertex and edge of a cell, and the place of each on that."""
    counts = np.repeat([1, order - 1], 3)
    return counts, runs(counts)[1].astype(np.int32)


def signs(directions: Array, order: int) -> Array:
    """The signs (cells, 3 * order) that make each edge's modes run from its lower vertex."""
    return _sign_patterns(order).take(directions, axis=0)


@cache
def _sign_patterns(order: int) -> Array:
    runs_backwards = np.arange(8)[:, None] >> np.arange(3) & 1
    of_modes = (-1.0) ** (runs_backwards[..., None] * np.arange(order - 1))
    return np.hstack([np.ones((8, 3)), of_modes.reshape(8, 3 * (order - 1))])


def make_space(mesh: Mesh, sharing: Sequence[Conditions], is_hidden: Array) -> Space:
    """Number the unknowns for problems that share a matrix. Vertices and edges are *entities*."""
    count, vertices, edges = mesh.num_vertices, mesh.shared_vertices, mesh.shared_edges
    sizes = np.concatenate([np.ones(count, int), mesh.edge_order - 1])
    entities = np.hstack([mesh.cells, count + mesh.edges])
    shared = np.append(vertices.items, count + edges.items)
    is_in_system, is_touched = np.zeros((2, len(sizes)), bool)
    is_in_system[entities[~is_hidden]] = is_touched[entities[is_hidden]] = True
    is_in_system[shared] = is_touched[shared] = True
    for conditions in sharing:
        is_touched |= np.concatenate([conditions.group != FREE, conditions.held])
    place = np.where(is_in_system, is_touched, 2)  # the interior, the boundary, or hidden
    turn = turns(mesh, is_hidden)
    in_system = np.flatnonzero(is_in_system)
    in_system = in_system[np.lexsort((turn[in_system], place[in_system]))]
    order, first = np.append(in_system, np.flatnonzero(~is_in_system)), np.empty(len(sizes), int)
    first[order] = np.cumsum(sizes[order]) - sizes[order]
    _, interior, size, total = offsets(np.bincount(place, sizes, 3)).tolist()
    entity, mode = runs(sizes[shared])
    keys = DEGREE * np.append(vertices.places, vertices.size + edges.places)[entity] + mode
    interface = Interface.of(mesh.comm, first[shared[entity]] + mode - interior, keys)
    turn = np.repeat(turn[in_system], sizes[in_system])
    return Space(mesh, first[:count], first[count:], turn, interface, interior, size, total)
