"""Solve the problems that share a matrix with one factorisation of its interior.

This is section 4.2 of the paper. The interior block is common to the problem and its conjugate.
The free boundary unknowns of each are found by conjugate gradients on the Schur complement of that
block. Arrays of unknowns have a row for each function of the first problem, and then of the second.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from ...support.parallel import Comm, together, total
from ...support.timing import stage
from .assembly import System
from .cholesky import Cholesky, alone
from .conditions import Conditions
from .preconditioner import Preconditioner, collars_of
from .space import Space
from .summation import ABSENT

POLISHED = 1e-22  # in energy: below it, rounding in the factor shows in the map
NEEDLE = 3000  # and so it does in a cell of this aspect, whose condition is the square of that
MOST_STEPS = 200  # eight or so are needed; whatever is left shows in the bounds


class Solved(NamedTuple):
    """The functions of the problems that share a system."""

    unknowns: Array  # (problems, functions, total + 1); see `Functions`
    reactions: Array  # (problems, functions, boundary) the forces that hold them there
    error: float  # that the iteration has left, relative and in energy


@contextmanager
def factored(
    space: Space, sharing: Sequence[Conditions], system: System, accuracy: float, comm: Comm
) -> Iterator[Callable[[Sequence[Conditions]], Solved]]:
    """A solver for these conditions, or others that differ in their values, jumps and loads.

    It gives the unknowns in the system. Of the interior each rank gets its own part.
    """
    system.take_loads(space, sharing)
    polishes = accuracy < POLISHED or space.mesh.aspect.max() > NEEDLE
    with stage("assembly"), together(comm):
        collars, schur = (
            collars_of(space, sharing, system, comm.size),
            _Complement(space, system, comm),
        )
        blocks = [system.cells.triangle(space.own)]
        if not polishes:
            system.release()  # the factors need the room

    def solve(conditions: Sequence[Conditions]) -> Solved:
        if conditions is not sharing:
            system.take_loads(space, conditions)
        given = np.concatenate([space.boundary_values(each) for each in conditions])
        return schur.solve(given, precondition, accuracy, polishes)

    with ExitStack() as factors:
        with stage("factorisation"), together(comm):
            among = alone() if space.is_split else comm
            interior = Cholesky(blocks.pop(), among, is_benign=not polishes)
            schur.interior = factors.enter_context(interior)
        with stage("boundary unknowns"):
            precondition = Preconditioner(space, collars, comm, factors)
            precondition.factorise(is_benign=not polishes)
            yield solve


class _Complement:
    """The Schur complement of the interior.

    Its *local* unknowns are this rank's own part of the interior, and then the whole boundary.
    Loads and forces are shares, which add up over the ranks.
    """

    interior: Cholesky

    def __init__(self, space: Space, system: System, comm: Comm) -> None:
        self._space, self._system, self._comm, self._inner = space, system, comm, len(space.own)
        self._problem = np.repeat(np.arange(len(system.load)), system.load.shape[1])
        cells, local = system.cells, range(self._inner + len(space.boundary))
        if space.is_split:
            number = np.full(space.size, ABSENT)
            number[space.local(np.arange(space.size))] = local
            cells = cells.renumbered(number)
        self._rows = cells.block(local[self._inner :], local)  # those of the boundary
        self._columns = self._rows.T
        self._fans = [
            superelements.block(space.boundary, space.boundary) if superelements else None
            for superelements in system.fans
        ]

    def local(self, values: Array) -> Array:
        """The local part (all functions, local) of values (problems, functions, size)."""
        return self._space.local(values).reshape(len(self._problem), -1)

    def whole(self, x: Array) -> Array:
        """The other way round, with room for the hidden unknowns and for ABSENT."""
        space, found = self._space, np.zeros((len(x), self._space.total + 1))
        found[:, space.own.start : space.own.stop] = x[:, : self._inner]
        found[:, space.interior : space.size] = x[:, self._inner :]
        return found.reshape(*self._system.load.shape[:2], -1)

    def extend(self, x: Array, functions: Sequence[int], load: Array | None = None) -> None:
        """Find the interior unknowns of some functions from those on the boundary."""
        inner = self._inner
        forces = np.empty((len(functions), inner))
        for k, row in zip(functions, forces, strict=True):
            source = 0 if load is None else load[k, :inner]
            np.subtract(source, (self._columns @ x[k, inner:])[:inner], out=row)
        with together(self._comm):
            x[functions, :inner] = self.interior.solve(forces)

    def extended(self, on_boundary: Array, load: Array | None = None) -> Array:
        """The local unknowns, given those on the boundary."""
        x = np.empty((len(on_boundary), self._rows.shape[1]))
        x[:, self._inner :] = on_boundary
        self.extend(x, range(len(x)), load)
        return x

    def flux(self, x: Array, functions: list[int]) -> Array:
        """The forces on the boundary, from some of the functions."""
        return total(self._comm, self._share_of_flux(x, self._problem[functions]))

    def imbalance(self, x: Array, load: Array) -> Array:
        """What all functions leave of the loads on the boundary."""
        return total(self._comm, load[:, self._inner :] - self._share_of_flux(x, self._problem))

    def share_of(self, forces: Array) -> Array:
        """This rank's share of forces that all ranks know."""
        return forces * self._space.is_root

    def _left_of(self, load: Array, on_boundary: Array) -> Array:
        """This rank's share of what functions that vanish in the interior leave of the loads."""
        forces = np.empty(load.shape)
        for row, given, values in zip(forces, load, on_boundary, strict=True):
            np.subtract(given, self._columns @ values, out=row)
        self._add_fans(forces[:, self._inner :], -on_boundary, self._problem)
        return forces

    def _share_of_flux(self, x: Array, problem: Array) -> Array:
        forces = np.array([self._rows @ row for row in x])
        self._add_fans(forces, x[:, self._inner :], problem)
        return forces

    def _add_fans(self, forces: Array, on_boundary: Array, problem: Array) -> None:
        for force, values, k in zip(forces, on_boundary, problem, strict=True):
            if (matrix := self._fans[k]) is not None:
                force += matrix @ values

    def solve(
        self, given: Array, precondition: Preconditioner, accuracy: float, polishes: bool
    ) -> Solved:
        """The functions that have these values on the boundary, where they are not free."""
        system, load, inner = self._system, self.local(self._system.load), self._inner
        x = precondition(self._left_of(load, given))
        x[:, inner:] += given
        self.extend(x, np.flatnonzero(~precondition.solves[self._problem]).tolist(), load)
        residual = self.imbalance(x, load)
        energy = total(self._comm, system.jump_energy.ravel() - np.vecdot(x, load))
        energy = energy - np.vecdot(x[:, inner:], residual)
        left = POLISHED
        if not (precondition.solves | precondition.is_empty).all():
            left = max(left, _iterate(x, residual, energy, self, precondition, accuracy))
        if polishes:  # a step of iterative refinement takes out the factor's rounding
            so_far = self.whole(x)[..., : self._space.size]
            rest = self.local(np.stack([system.residual(*each) for each in enumerate(so_far)]))
            change = self.extended(np.zeros(given.shape), rest)
            residual = self.imbalance(change, rest)
            left = _iterate(change, residual, energy, self, precondition, accuracy)
            x += change
        return Solved(self.whole(x), -residual.reshape(*system.load.shape[:2], -1), left)


def _iterate(
    x: Array,
    residual: Array,
    energy: Array,
    schur: _Complement,
    precondition: Preconditioner,
    accuracy: float,
) -> float:
    """Conjugate gradients for all functions in step; x and its residual are updated in place."""
    direction, last_size = np.zeros(residual.shape), np.ones(len(x))
    for _ in range(MOST_STEPS):
        correction = precondition(schur.share_of(residual))
        size = np.vecdot(correction, residual)
        if not (active := (size > accuracy * np.abs(energy)).nonzero()[0].tolist()):
            break
        for k in active:
            direction[k] = correction[k] + size[k] / last_size[k] * direction[k]
        changes = schur.extended(direction[active])
        for k, change, force in zip(active, changes, schur.flux(changes, active), strict=True):
            step = size[k] / (direction[k] @ force)
            x[k] += step * change
            residual[k] -= step * force
            energy[k] -= step * size[k]
            last_size[k] = size[k]
    return float((size / np.maximum(np.abs(energy), np.finfo(float).tiny)).max())
