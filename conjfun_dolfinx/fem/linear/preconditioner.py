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


class Places(NamedTuple):
    """Where the local unknowns of several problems are, side by side in one vector."""

    place: Array  # (problems, local unknowns) in it, or else its size
    size: int

    @classmethod
    def of(cls, space: Space, places: Array, size: int) -> Places:
        """From those of all unknowns, or ABSENT."""
        return cls(np.where((local := space.local(places)) == ABSENT, size, local), size)

    def gather(self, forces: Array) -> Array:
        """A row for each function, from rows for those of each problem in turn."""
        place = self.place[:, -forces.shape[1] :].ravel()
        by_function = forces.reshape(len(self.place), -1, forces.shape[1]).swapaxes(0, 1)
        return np.array([np.bincount(place, f.ravel(), self.size + 1)[:-1] for f in by_function])

    def scatter(self, x: Array, shape: tuple[int, ...]) -> Array:
        """The other way round."""
        change = np.pad(x, [(0, 0), (0, 1)]).take(self.place[:, -shape[1] :], axis=1)
        return change.swapaxes(0, 1).reshape(shape)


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
    part: Part | None


def collars_of(space: Space, sharing: Sequence[Conditions], system: System, ranks: int) -> Collars:
    """The matrix on a collar along the free boundary of each problem."""

    def elements(places: Array) -> Elements:
        each = zip(system.fans, places, strict=True)
        parts = ((system.cells + fans).renumbered(p) for fans, p in each if (p != ABSENT).any())
        return sum(parts, Elements.of([]))

    places, limits = _side_by_side(np.array([_collar(space, each) for each in sharing], np.int32))
    is_whole = (np.diff(limits) > 0) & (places[:, : space.interior] != ABSENT).all(axis=1)
    seen, part = places, None
    if space.is_split and limits[-1] >= space.interior / ranks and not is_whole.any():
        # A constant that several unknowns share may reach over the ranks too.
        is_shared = space.is_interface | (np.bincount(places.ravel() + 1)[places + 1] > 1)
        is_own = np.zeros(space.size + 1, bool)
        is_own[sum(system.fans, system.cells).number] = True
        own, (*_, count) = _side_by_side(np.where(is_own[:-1] & ~is_shared, places, ABSENT))
        places, limits = _side_by_side(np.where(_skeleton(space) | is_shared, places, ABSENT))
        seen = np.where(is_shared, places, ABSENT)
        both = elements(np.where(seen == ABSENT, own, count + seen))
        coupling = both.block(range(count, count + limits[-1]), range(count))
        part = Part([both.triangle(range(count))], coupling, Places.of(space, own, count))
    matrix = elements(places).triangle(range(limits[-1]))
    return Collars([matrix], limits, Places.of(space, seen, limits[-1]), is_whole, part)


def _side_by_side(places: Array) -> tuple[Array, list[int]]:
    """Places (problems, unknowns) numbered through in their order, and each problem's limits."""
    limits = [0]
    for place in places:
        is_used = np.bincount(place + 1, minlength=1)[1:] > 0
        place[:] = np.append(np.cumsum(is_used) - 1 + limits[-1], ABSENT)[place]
        limits.append(limits[-1] + int(is_used.sum()))
    return places, limits


def _skeleton(space: Space) -> Array:
    """Whether each unknown is at a vertex, or on a cell beside the interface."""
    mesh, keep = space.mesh, np.zeros(space.total, bool)
    keep[: space.size] = space.is_interface
    modes = np.zeros(len(mesh.edge_order), int)
    modes[mesh.edges[keep[space.vertex][mesh.cells].any(axis=1)]] = mesh.edge_order.max()
    keep[space.vertex] = keep[space.modes(modes)] = True
    return keep[: space.size]


class Preconditioner:
    """A map from the ranks' shares of forces to the change that balances them.

    Both have a row for each function, and are on the boundary or on all local unknowns. One solve
    serves a function of each problem.
    """

    def __init__(self, space: Space, collars: Collars, comm: Comm, factors: ExitStack) -> None:
        self._collars, self._comm, self._factors = collars, comm, factors
        self._boundary, self._is_split = np.s_[:, -len(space.boundary) :], space.is_split
        self.is_empty = np.diff(collars.limits) == 0  # for each problem: whether none is needed

    def factorise(self, is_benign: bool) -> None:
        """In a split system each problem's collar goes to one rank, unless it is the whole."""
        collars, comm, enter = self._collars, self._comm, self._factors.enter_context
        self._own, self._among, sharing = slice(0, collars.limits[-1]), alone(), comm
        if self._is_split and not collars.is_whole.any():
            self._own, self._among, sharing = _dealt_out(collars, comm), comm, alone()
        with together(comm):
            self._factor = enter(Cholesky(collars.matrices.pop(), sharing, "strip_", is_benign))
            if part := collars.part:
                self._inner = enter(Cholesky(part.matrices.pop(), alone(), "strip_", is_benign))
        # For each problem: whether the change is the whole solution.
        self.solves = collars.is_whole & self._factor.is_direct

    def __call__(self, forces: Array) -> Array:
        places, part, comm = self._collars.places, self._collars.part, self._comm
        if not part:
            return places.scatter(self._solve(places.gather(forces)), forces.shape)
        on_interface = places.gather(forces)
        forces[self._boundary] = total(comm, forces[self._boundary])
        own = part.places.gather(forces)
        with together(comm):
            on_interface -= (part.coupling @ self._inner.solve(own).T).T
        x = self._solve(on_interface)
        with together(comm):
            change = part.places.scatter(self._inner.solve(own - x @ part.coupling), forces.shape)
        change[self._boundary] = total(comm, change[self._boundary])
        return change + places.scatter(x, forces.shape)

    def _solve(self, shares: Array) -> Array:
        summed, solved = total(self._among, shares), np.zeros(shares.shape)
        with together(self._among):
            solved[:, self._own] = self._factor.solve(summed[:, self._own])
        return total(self._among, solved)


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
