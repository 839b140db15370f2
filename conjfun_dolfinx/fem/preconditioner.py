"""The preconditioner of the boundary unknowns: a factor of the matrix on a collar along them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from ..support.arrays import Array, group_max
from ..support.parallel import Comm, total
from .assembly import System
from .cholesky import Cholesky, alone
from .conditions import Conditions
from .space import Space
from .summation import ABSENT, Elements

COLLAR_MODES = 3  # kept in the preconditioner, on the edges of the cells beside the boundary
THIN = 6  # a cell of this aspect ties its edges together so closely that all modes are kept
MANY = 8  # functions, whose steps cost more than a collar that is wide enough to need none


class Collars(NamedTuple):
    """The collars of several problems, side by side."""

    matrices: list[Any]  # the one matrix, until the factor takes it over
    size: int
    place: Array  # (problems, local unknowns) in it, or else its size
    is_whole: Array  # (problems,) whether it takes in all of the interior


def collars_of(space: Space, sharing: Sequence[Conditions], system: System) -> Collars:
    """The matrix on a collar along the free boundary of each problem."""
    elements, places, is_whole, size = Elements.of([]), [], [], 0
    for conditions, folds in zip(sharing, system.folds, strict=True):
        place = _collar(space, conditions)
        count = int(place.max(initial=ABSENT)) + 1
        place[place != ABSENT] += size
        if count:
            elements += (system.cells + folds).renumbered(place)
        places.append(space.local(place))
        is_whole.append(count > 0 and (place[: space.interior] != ABSENT).all())
        size += count
    place = np.where(np.equal(places, ABSENT), size, places)
    return Collars([elements.triangle(range(size))], size, place, np.array(is_whole))


class Preconditioner:
    """A map from the ranks' shares of forces to the change that balances them.

    Both have a row for each function, and are on the boundary or on all local unknowns. One solve
    serves a function of each problem.
    """

    def __init__(self, collars: Collars, factor: Cholesky, among: Comm) -> None:
        """`among` are the ranks that each have a copy of the factor."""
        self._size, self._place = collars.size, collars.place
        self._factor, self._among = factor, among
        # For each problem: whether the change is the whole solution, and whether any is needed.
        self.solves = collars.is_whole & factor.is_direct
        self.is_empty = (collars.place == collars.size).all(axis=1)

    def __call__(self, forces: Array) -> Array:
        size, place = self._size, self._place[:, -forces.shape[1] :]
        by_problem = forces.reshape(len(place), -1, forces.shape[1])
        summed = np.empty((by_problem.shape[1], size))
        for k, row in enumerate(summed):
            row[:] = np.bincount(place.ravel(), by_problem[:, k].ravel(), size + 1)[:size]
        change, solved = np.empty(by_problem.shape), np.zeros(size + 1)  # the last is for no place
        for k, row in enumerate(self._factor.solve(total(self._among, summed))):
            solved[:size] = row
            change[:, k] = solved.take(place)
        return change.reshape(forces.shape)


@contextmanager
def preconditioner(
    space: Space, collars: Collars, comm: Comm, is_benign: bool
) -> Iterator[Preconditioner]:
    """Where a rank's interior is the larger, it is quicker for each to factor the whole collar."""
    is_copied = space.is_split and collars.size < space.interior / comm.size
    among, sharing = (comm, alone()) if is_copied else (alone(), comm)
    if is_copied:
        collars.matrices[0] = comm.allreduce(collars.matrices[0])
    with Cholesky(collars.matrices.pop(), sharing, "strip_", is_benign) as factor:
        yield Preconditioner(collars, factor, among)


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
    modes[mesh.edges[touches_free_boundary]] = COLLAR_MODES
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
