"""The preconditioner of the boundary unknowns: a factor of the matrix on a collar along them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from ..support.arrays import Array, group_max
from ..support.parallel import Comm
from .assembly import System
from .cholesky import Cholesky
from .conditions import Conditions
from .space import Space
from .summation import ABSENT, Elements

COLLAR_MODES = 2  # kept in the preconditioner, on the edges of the cells beside the boundary
THIN = 6  # a cell of this aspect ties its edges together so closely that all modes are kept
MANY = 8  # functions, whose steps cost more than a collar that is wide enough to need none

type Precondition = Callable[[Array], Array]


class Collars(NamedTuple):
    """The collars of several problems, side by side."""

    matrices: list[Any]  # the one matrix, until the factor takes it over
    place: Array  # (problems, local unknowns) in it, or ABSENT
    inner: int  # local unknowns before those on the boundary


def collars_of(space: Space, sharing: Sequence[Conditions], system: System) -> Collars:
    """The matrix on a collar along the free boundary of each problem."""
    elements, places, size = Elements.of([]), [], 0
    for conditions, folds in zip(sharing, system.folds, strict=True):
        place = _collar(space, conditions)
        count = int(place.max(initial=ABSENT)) + 1
        place[place != ABSENT] += size
        if count:
            elements += (system.cells + folds).renumbered(place)
        places.append(space.local(place))
        size += count
    return Collars([elements.triangle(range(size))], np.stack(places), len(space.own))


@contextmanager
def preconditioner(collars: Collars, comm: Comm, is_benign: bool) -> Iterator[Precondition]:
    """A map from the ranks' shares of forces to the change on the boundary that balances them.

    The forces have a row for each function, and are on the boundary or on all local unknowns. One
    solve serves a function of each problem.
    """
    size, problems = collars.matrices[0].shape[0], len(collars.place)
    place = np.where(collars.place == ABSENT, size, collars.place)
    on_boundary = np.ascontiguousarray(place[:, collars.inner :])

    def precondition(forces: Array) -> Array:
        by_function = forces.reshape(problems, -1, forces.shape[1]).swapaxes(0, 1)
        given = place[:, -forces.shape[1] :].ravel()
        solved = np.array([np.bincount(given, each.ravel(), size + 1) for each in by_function])
        solved[:, :size], solved[:, size] = factor.solve(solved[:, :size]), 0  # the last is ABSENT
        return solved.take(on_boundary, axis=1).swapaxes(0, 1).reshape(len(forces), -1)

    with Cholesky(collars.matrices.pop(), comm, "strip_", is_benign) as factor:
        yield precondition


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
