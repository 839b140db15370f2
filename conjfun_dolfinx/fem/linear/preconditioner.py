"""The preconditioner of the boundary unknowns: a factor of the matrix on a collar along them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise, starmap
from typing import Any, NamedTuple

import numpy as np

from ...support.arrays import Array, group_max
from ...support.parallel import Comm, together, total
from .assembly import System
from .cholesky import Cholesky, alone
from .conditions import Conditions
from .space import Space
from .summation import ABSENT, Elements

COLLAR_MODES = 2  # at least, and a third of all, on the edges of the cells beside the boundary
THIN = 6  # a cell of this aspect ties its edges together so closely that all modes are kept
MANY = 8  # functions, whose steps cost more than a collar that is wide enough to need none


class Collars(NamedTuple):
    """The collars of several problems, side by side."""

    matrices: list[Any]  # the one matrix, until the factor takes it over
    limits: list[int]  # where each problem's unknowns start in it, and then its size
    place: Array  # (problems, local unknowns) in it, or else its size
    is_whole: Array  # (problems,) whether it takes in all of the interior


def collars_of(space: Space, sharing: Sequence[Conditions], system: System) -> Collars:
    """The matrix on a collar along the free boundary of each problem."""
    elements, places, is_whole, limits = Elements.of([]), [], [], [0]
    for conditions, superelements in zip(sharing, system.fans, strict=True):
        place = _collar(space, conditions)
        count = int(place.max(initial=ABSENT)) + 1
        place[place != ABSENT] += limits[-1]
        if count:
            elements += (system.cells + superelements).renumbered(place)
        places.append(space.local(place))
        is_whole.append(count > 0 and (place[: space.interior] != ABSENT).all())
        limits.append(limits[-1] + count)
    place = np.where(np.equal(places, ABSENT), limits[-1], places)
    return Collars([elements.triangle(range(limits[-1]))], limits, place, np.array(is_whole))


class Preconditioner:
    """A map from the ranks' shares of forces to the change that balances them.

    Both have a row for each function, and are on the boundary or on all local unknowns. One solve
    serves a function of each problem.
    """

    def __init__(self, collars: Collars, factor: Cholesky, own: slice, among: Comm) -> None:
        """The ranks `among` have each factored their `own` part of the matrix."""
        self._size, self._place = collars.limits[-1], collars.place
        self._factor, self._own, self._among = factor, own, among
        # For each problem: whether the change is the whole solution, and whether any is needed.
        self.solves = collars.is_whole & factor.is_direct
        self.is_empty = (collars.place == self._size).all(axis=1)

    def __call__(self, forces: Array) -> Array:
        size, place = self._size, self._place[:, -forces.shape[1] :]
        by_problem = forces.reshape(len(place), -1, forces.shape[1])
        summed = np.empty((by_problem.shape[1], size + 1))  # the last is for no place
        for k, row in enumerate(summed):
            row[:] = np.bincount(place.ravel(), by_problem[:, k].ravel(), size + 1)
        summed, solved = total(self._among, summed), np.zeros(summed.shape)
        with together(self._among):
            solved[:, self._own] = self._factor.solve(summed[:, self._own])
        change = total(self._among, solved).take(place, axis=1)
        return change.swapaxes(0, 1).reshape(forces.shape)


@contextmanager
def preconditioner(
    space: Space, collars: Collars, comm: Comm, is_benign: bool
) -> Iterator[Preconditioner]:
    """Where a rank's interior is the larger, it is quicker to give each collar to one rank."""
    size = collars.limits[-1]
    own, among, sharing = slice(0, size), alone(), comm
    if space.is_split and size < space.interior / comm.size:
        own, among, sharing = _dealt_out(collars, comm), comm, alone()
    with Cholesky(collars.matrices.pop(), sharing, "strip_", is_benign) as factor:
        yield Preconditioner(collars, factor, own, among)


def _dealt_out(collars: Collars, comm: Comm) -> slice:
    """Leave each of the first ranks the summed matrix of one problem, and give its unknowns."""
    share, own = collars.matrices[0], slice(0, 0)
    collars.matrices[0] = share[own, own]
    for rank, block in enumerate(starmap(slice, pairwise(collars.limits))):
        summed = comm.reduce(share[block, block], root=rank)
        if rank == comm.rank:
            own, collars.matrices[0] = block, summed
    return own


def _collar(space: Space, conditions: Conditions) -> Array:
    """The place of each unknown in one problem's collar, or ABSENT.

    It keeps the free boundary unknowns, the low modes of the cells beside them, and every vertex.
    The vertices carry the slow decay along a channel, so the steps do not grow with the mesh.
    """
    mesh, free, place = space.mesh, space.free_numbers(conditions), np.full(space.size, ABSENT)
    is_free, keep = np.zeros((2, space.total), bool)
    is_free[space.interior : space.size] = free >= 0
    if not is_free.any():
        return place
    touches_free_boundary = is_free[space.vertex[mesh.cells]].any(axis=1)
    keep[space.vertex] = True
    modes = np.zeros(len(mesh.edge_order), int)
    beside = mesh.edges[touches_free_boundary]
    modes[beside] = np.maximum(mesh.edge_order[beside] // 3, COLLAR_MODES)
    modes[mesh.edges[touches_free_boundary & (mesh.aspect > THIN)]] = mesh.edge_order.max()
    if len(conditions.value) > MANY:
        modes[:] = mesh.edge_order.max()
    keep[space.modes(modes)] = True
    inside = np.flatnonzero(keep[: space.interior])
    place[inside] = np.arange(len(inside))
    place[space.interior :] = np.where(free >= 0, len(inside) + free, ABSENT)
    return in_turn(space, place)


def in_turn(space: Space, place: Array) -> Array:
    """The places in the order of elimination. One that several unknowns share waits for all."""
    kept = np.flatnonzero(place != ABSENT)
    turn = group_max(place[kept], space.turn[kept], np.full(place.max() + 1, space.turn.min()))
    new = np.full(len(turn) + 1, ABSENT)
    new[np.argsort(turn, kind="stable")] = np.arange(len(turn))
    return new[place]
