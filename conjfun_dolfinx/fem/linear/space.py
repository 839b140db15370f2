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
from ...support.parallel import Comm
from .conditions import Conditions
from .ordering import turns
from .summation import ABSENT
from .traces import Trace

# Unknowns. A smaller system stays whole, so that its answers are the same on any number of ranks.
SPLIT = 50_000


@dataclass(frozen=True, eq=False)
class Space:
    """Numbers that run rank by rank through the *interior*, and then through the *boundary*.

    The boundary has all that a condition touches, and the rims of condensed fans. Those are the
    unknowns of the system; the *hidden* ones come after them. A large system is *split*: the
    interfaces between the ranks count as boundary, so that their interiors are independent.
    """

    mesh: Mesh
    vertex: Array  # (vertices,) its unknown
    edge: Array  # (edges,) its first unknown
    turn: Array  # (size,) a factorisation eliminates the unknowns as this rises
    is_split: bool
    is_interface: Array  # (size,) whether cells of several ranks have it, in a split system
    own: range  # this rank's part of the interior; all of it, unless it is split
    is_root: bool  # whether this is the rank that counts the loads which all have
    interior: int
    size: int  # of the system
    total: int

    @property
    def boundary(self) -> range:
        """The numbers on the boundary."""
        return range(self.interior, self.size)

    def local(self, values: Array) -> Array:
        """The part of values (..., size) that is in this rank's interior or on the boundary."""
        if not self.is_split:
            return values
        own = values[..., self.own.start : self.own.stop]
        return np.concatenate([own, values[..., self.interior :]], axis=-1)

    def numbers(self, cells: Array, order: int) -> Array:
        """The unknowns (cells, 3 * order) of cells of one order; ABSENT if an edge lacks a mode."""
        entity, mode = _places(order)
        first, end = self._ranges.take(cells, axis=1).take(entity, axis=2)
        return np.where((number := first + mode) < end, number, ABSENT)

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
        load = np.array([np.bincount(number, row, self.total) for row in series])
        counts = np.full(self.total, self.is_root)
        if self.is_split:
            counts[: self.interior] = False
            counts[self.own.start : self.own.stop] = True
        return (load * counts)[:, : self.size]


@cache
def _places(order: int) -> tuple[Array, Array]:
    """For each outer unknown of a cell: its vertex or edge, from 0 to 5, and its place on that."""
    entity, mode = runs(np.repeat([1, order - 1], 3))
    return entity, mode.astype(np.int32)


def signs(directions: Array, order: int) -> Array:
    """The signs (cells, 3 * order) that make each edge's modes run from its lower vertex."""
    return _sign_patterns(order).take(directions, axis=0)


@cache
def _sign_patterns(order: int) -> Array:
    runs_backwards = np.arange(8)[:, None] >> np.arange(3) & 1
    of_modes = (-1.0) ** (runs_backwards[..., None] * np.arange(order - 1))
    return np.hstack([np.ones((8, 3)), of_modes.reshape(8, 3 * (order - 1))])


def make_space(
    mesh: Mesh, owner: Array, comm: Comm, sharing: Sequence[Conditions], is_hidden: Array
) -> Space:
    """Number the unknowns for problems that share a matrix. Vertices and edges are *entities*."""
    count, on_boundary, hidden = mesh.num_vertices, comm.size, comm.size + 1
    sizes = np.concatenate([np.ones(count, int), mesh.edge_order - 1])
    entities = np.hstack([mesh.cells, count + mesh.edges])
    of_system, of_hidden, rank = entities[~is_hidden], entities[is_hidden], owner[~is_hidden, None]
    place = np.full(len(sizes), hidden)  # or on the boundary, or the rank whose interior it is in
    place[of_system] = rank
    is_shared, is_interface = np.zeros((2, len(sizes)), bool)
    is_shared[of_hidden] = True
    if is_split := comm.size > 1 and sizes[place != hidden].sum() > SPLIT:
        is_interface[of_system[place[of_system] != rank]] = True
        is_interface[of_hidden[place[of_hidden] != owner[is_hidden, None]]] = True
        is_shared |= is_interface
    for conditions in sharing:
        is_shared |= np.concatenate([conditions.group != FREE, conditions.held])
    place[is_shared & (place != hidden)] = on_boundary
    turn = turns(mesh, is_hidden)
    order = np.lexsort((turn, place))
    first = np.empty(len(sizes), int)
    first[order] = np.cumsum(sizes[order]) - sizes[order]
    limits = offsets(np.bincount(place, sizes, hidden + 1)).tolist()
    own = range(*limits[comm.rank : comm.rank + 2]) if is_split else range(limits[on_boundary])
    in_system = order[place[order] != hidden]
    numbers = first[:count], first[count:], np.repeat(turn[in_system], sizes[in_system])
    on_interface = np.repeat(is_interface[in_system], sizes[in_system])
    return Space(mesh, *numbers, is_split, on_interface, own, comm.rank == 0, *limits[-3:])
