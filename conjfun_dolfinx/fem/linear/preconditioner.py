"""The preconditioner of the boundary unknowns: a factor of the matrix on a collar along them.

A large collar is shared out. Each rank eliminates its own part o, and what is left on the
interface Γ between the ranks is solved on a *skeleton*: the cells beside Γ, and all vertices.

    x_Γ = (K_skeleton⁻¹ (f_Γ − K_Γo K_oo⁻¹ f_o))_Γ,    x_o = K_oo⁻¹ (f_o − K_oΓ x_Γ)

The vertices are the coarse level, so the steps do not grow with the ranks.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from itertools import pairwise, starmap
from typing import Any, NamedTuple

import numpy as np

from ...meshing.mesh import Mesh
from ...support.arrays import Array, group_max
from ...support.interface import Interface
from ...support.limits import DEGREE
from ...support.parallel import Comm, greatest, meet, total
from .assembly import System
from .cholesky import Cholesky, alone
from .conditions import Conditions
from .space import Space
from .summation import ABSENT, Elements

COLLAR_MODES = 2  # at least, and a third of all, on the edges of the cells beside the boundary
THIN = 6  # a cell of this aspect ties its edges together so closely that all modes are kept
MANY = 8  # functions, whose steps cost more than a collar that is wide enough to need none


class Places(NamedTuple):
    """Where the unknowns of several problems are, side by side in one vector."""

    place: Array  # (problems, unknowns) in it, or else its size
    size: int

    @classmethod
    def of(cls, places: Array, size: int) -> Places:
        """From places, or ABSENT."""
        return cls(np.where(places == ABSENT, size, places), size)

    def _last(self, count: int) -> Array:
        return self.place[:, self.place.shape[1] - count :]

    def gather(self, forces: Array) -> Array:
        """A row for each function, from rows for those of each problem in turn."""
        place = self._last(forces.shape[1])
        rows = forces.reshape(len(place), len(forces) // len(place), place.shape[1]).swapaxes(0, 1)
        sums = [np.bincount(place.ravel(), row.ravel(), self.size + 1)[:-1] for row in rows]
        return np.array(sums, float)

    def scatter(self, x: Array, shape: tuple[int, ...]) -> Array:
        """The other way round."""
        padded = np.zeros((len(x), self.size + 1))
        padded[:, :-1] = x
        return padded.take(self._last(shape[1]), axis=1).swapaxes(0, 1).reshape(shape)


class Part(NamedTuple):
    """What only this rank has of a collar that is shared out."""

    matrices: list[Any]  # K_oo, until the factor takes it over
    coupling: Any  # K_Γo, in the skeleton's numbers
    places: Places


class Collars(NamedTuple):
    """The collars of several problems side by side, or their skeletons."""

    matrices: list[Any]  # the one matrix, until the factor takes it over
    limits: list[int]  # where each problem's unknowns start in it, and then its size
    places: Places  # of a skeleton, only those of the interface
    is_whole: Array  # (problems,) whether it takes in all of the interior
    is_empty: Array  # (problems,) on all ranks
    part: Part | None


def collars_of(space: Space, sharing: Sequence[Conditions], system: System) -> Collars:
    """The matrix on a collar along the free boundary of each problem."""

    def elements(places: Array) -> Elements:
        each = zip(system.fans, places, strict=True)
        parts = ((system.cells + fans).renumbered(p) for fans, p in each if (p != ABSENT).any())
        return sum(parts, Elements.of([]))

    comm, places = space.mesh.comm, np.array([_collar(space, each) for each in sharing], np.int32)
    places, limits = _side_by_side(places)
    sizes = total(comm, np.diff(limits))
    is_whole = (sizes > 0) & ~greatest(comm, (places[:, : space.interior] == ABSENT).any(axis=1))
    seen, part = places, None
    if space.mesh.is_split:
        keys = np.array([_keys(space, each) for each in sharing])
        if sizes.sum() < total(comm, space.interior) / comm.size or is_whole.any():
            places, limits = _through_all_ranks(places, keys, comm)
            seen = places
        else:
            own, (*_, count) = _side_by_side(np.where(keys == ABSENT, places, ABSENT))
            is_kept = _skeleton(space) | (keys != ABSENT)
            places, limits = _through_all_ranks(np.where(is_kept, places, ABSENT), keys, comm)
            seen = np.where(keys == ABSENT, ABSENT, places)
            both = elements(np.where(seen == ABSENT, own, count + seen))
            coupling = both.block(range(count, count + limits[-1]), range(count))
            part = Part([both.triangle(range(count))], coupling, Places.of(own, count))
    matrix = elements(places).triangle(range(limits[-1]))
    return Collars([matrix], limits, Places.of(seen, limits[-1]), is_whole, sizes == 0, part)


def _side_by_side(places: Array) -> tuple[Array, list[int]]:
    """Places (problems, unknowns) numbered through in their order, and each problem's limits."""
    limits = [0]
    for place in places:
        is_used = np.bincount(place + 1, minlength=1)[1:] > 0
        place[:] = np.append(np.cumsum(is_used) - 1 + limits[-1], ABSENT)[place]
        limits.append(limits[-1] + int(is_used.sum()))
    return places, limits


def _keys(space: Space, conditions: Conditions) -> Array:
    """For each unknown, the name by which other ranks may know its place, or ABSENT.

    They share the interface, and the constants on holes and floating plates.
    """
    keys, interface = np.full(space.total, ABSENT), space.interface
    keys[space.interior + interface.items] = interface.places
    in_group = np.flatnonzero(conditions.group >= 0)
    keys[space.vertex[in_group]] = interface.size + conditions.group[in_group]
    return keys[: space.size]


def _through_all_ranks(places: Array, keys: Array, comm: Comm) -> tuple[Array, list[int]]:
    """As `_side_by_side`, with the same number on all ranks for one key."""
    limits = [0]
    for place, key in zip(places, keys, strict=True):
        _, (_, count) = _side_by_side(place[None])
        is_shared = (place != ABSENT) & (key != ABSENT)
        shared, first = np.unique(place[is_shared], return_index=True)
        number, size = Interface.of(comm, shared, key[is_shared][first]).numbers(count)
        place[:] = np.append(limits[-1] + number, ABSENT)[place]
        limits.append(limits[-1] + size)
    return places, limits


def _skeleton(space: Space) -> Array:
    """Whether each unknown is at a vertex, or on a cell beside the interface."""
    mesh, keep = space.mesh, np.zeros(space.total, bool)
    keep[space.interior + space.interface.items] = True
    modes = np.zeros(len(mesh.edge_order), int)
    modes[mesh.edges[keep[space.vertex][mesh.cells].any(axis=1)]] = DEGREE
    keep[space.vertex] = keep[space.modes(modes)] = True
    return keep[: space.size]


class Preconditioner:
    """A map from the ranks' shares of forces to the change that balances them.

    Both have a row for each function, and are on the boundary or on all unknowns. One solve serves
    a function of each problem.
    """

    def __init__(self, mesh: Mesh, collars: Collars, factors: ExitStack, is_benign: bool) -> None:
        """Each problem's collar goes to one rank; a whole matrix goes to all, if they are more."""
        self._collars, self._own, self._among = collars, slice(0, collars.limits[-1]), alone()
        factoring, enter = alone(), factors.enter_context
        if mesh.is_split and collars.is_whole.any() and mesh.comm.size > len(collars.is_whole):
            factoring = mesh.comm
        elif mesh.is_split:
            self._own, self._among = _dealt_out(collars, mesh.comm), mesh.comm
        options = "strip_", is_benign, not mesh.is_split
        self._factor = enter(Cholesky(collars.matrices.pop(), factoring, *options))
        if part := collars.part:
            self._inner = enter(Cholesky(part.matrices.pop(), alone(), "strip_", is_benign))
        # For each problem: whether none is needed, and whether the change is the whole solution.
        self.is_empty, self.solves = collars.is_empty, collars.is_whole & self._factor.is_direct

    def __call__(self, forces: Array) -> Array:
        places, part = self._collars.places, self._collars.part
        if not part:
            return places.scatter(self._solve(places.gather(forces)), forces.shape)
        own = part.places.gather(forces)
        x = self._solve(places.gather(forces) - (part.coupling @ self._inner.solve(own).T).T)
        change = part.places.scatter(self._inner.solve(own - x @ part.coupling), forces.shape)
        return change + places.scatter(x, forces.shape)

    def _solve(self, shares: Array) -> Array:
        if self._among.size == 1:
            return self._factor.solve(shares)
        summed, solved = total(self._among, shares), np.zeros(shares.shape)
        solved[:, self._own] = self._factor.solve(summed[:, self._own])
        return total(self._among, solved)


def _dealt_out(collars: Collars, comm: Comm) -> slice:
    """Leave each of the first ranks the summed matrix of one problem, and give its unknowns."""
    share, own = collars.matrices[0], slice(0, 0)
    collars.matrices[0] = share[own, own]
    for rank, block in enumerate(starmap(slice, pairwise(collars.limits))):
        term = share[block, block]
        meet(comm)
        summed = comm.reduce(term, root=rank)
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
    modes[mesh.edges[touches_free_boundary & (mesh.aspect > THIN)]] = DEGREE
    if len(conditions.value) > MANY:
        modes[:] = DEGREE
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
