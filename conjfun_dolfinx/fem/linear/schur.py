"""Solve the problems that share a matrix with one factorisation of its interior.

This is section 4.2 of the paper. The interior block is common to the problem and its conjugate.
The free boundary unknowns of each are found by conjugate gradients on the Schur complement of that
block. Arrays of unknowns have a row for each function of the first problem, and then of the second.

Each rank factors its own interior. On the interface the ranks agree on values and residuals, and
have *shares* of loads and forces, which add up.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from ...support.parallel import largest, together, total
from ...support.timing import stage
from .assembly import System
from .cholesky import Cholesky, alone
from .conditions import Conditions
from .preconditioner import Preconditioner, collars_of
from .space import Space

POLISHED = 1e-22  # in energy: below it, rounding in the factor shows in the map
NEEDLE = 3000  # and so it does in a cell of this aspect, whose condition is the square of that
MOST_STEPS = 200  # eight or so are needed; whatever is left shows in the bounds


class Solved(NamedTuple):
    """The functions of the problems that share a system."""

    unknowns: Array  # (problems, functions, total + 1); see `Functions`
    reactions: Array  # (problems, functions, boundary) shares of the forces that hold them there
    error: float  # that the iteration has left, relative and in energy


@contextmanager
def factored(
    space: Space, sharing: Sequence[Conditions], system: System, accuracy: float
) -> Iterator[Callable[[Sequence[Conditions]], Solved]]:
    """A solver for these conditions, or others that differ in their values, jumps and loads."""
    system.take_loads(space, sharing)
    polishes = accuracy < POLISHED or largest(space.mesh.comm, space.mesh.aspect) > NEEDLE
    with stage("assembly"):
        collars, schur = collars_of(space, sharing, system), _Complement(space, system)
        blocks = [system.cells.triangle(range(space.interior))]
        if not polishes:
            system.release()  # the factors need the room

    def solve(conditions: Sequence[Conditions]) -> Solved:
        if conditions is not sharing:
            system.take_loads(space, conditions)
        given = np.concatenate([space.boundary_values(each) for each in conditions])
        return schur.solve(given, precondition, accuracy, polishes)

    with ExitStack() as factors, together(space.mesh.comm):  # a shared factor is freed by all
        with stage("factorisation"):
            interior = Cholesky(blocks.pop(), alone(), is_benign=not polishes)
            schur.interior = factors.enter_context(interior)
        with stage("boundary unknowns"):
            precondition = Preconditioner(space.mesh, collars, factors, is_benign=not polishes)
            yield solve


class _Complement:
    """The Schur complement of the interior."""

    interior: Cholesky

    def __init__(self, space: Space, system: System) -> None:
        self._space, self._system, self._inner = space, system, space.interior
        self._problem = np.repeat(np.arange(len(system.load)), system.load.shape[1])
        self._rows = system.cells.block(space.boundary, range(space.size))
        self._columns = self._rows.T
        self._fans = [
            superelements.block(space.boundary, space.boundary) if superelements else None
            for superelements in system.fans
        ]

    def _by_problem(self, rows: Array) -> Array:
        return rows.reshape(*self._system.load.shape[:2], rows.shape[1])

    def share_of(self, forces: Array) -> Array:
        """This rank's share of forces on the boundary."""
        return self._space.interface.share_of(forces)

    def work(self, values: Array, forces: Array) -> Array:
        """The scalar product of each function's values and forces on the boundary."""
        return total(self._space.mesh.comm, np.vecdot(values, self.share_of(forces)))

    def extend(self, x: Array, functions: Sequence[int], load: Array | None = None) -> None:
        """Find the interior unknowns of some functions from those on the boundary."""
        inner = self._inner
        forces = np.empty((len(functions), inner))
        for k, row in zip(functions, forces, strict=True):
            source = 0 if load is None else load[k, :inner]
            np.subtract(source, (self._columns @ x[k, inner:])[:inner], out=row)
        x[functions, :inner] = self.interior.solve(forces)

    def extended(self, on_boundary: Array, load: Array | None = None) -> Array:
        """The unknowns, given those on the boundary."""
        x = np.empty((len(on_boundary), self._rows.shape[1]))
        x[:, self._inner :] = on_boundary
        self.extend(x, range(len(x)), load)
        return x

    def flux(self, x: Array, functions: list[int]) -> Array:
        """The forces on the boundary, from some of the functions."""
        return self._space.interface.add_up(self._share_of_flux(x, self._problem[functions]))

    def imbalance(self, x: Array, load: Array) -> Array:
        """What all functions leave of the loads on the boundary."""
        shares = load[:, self._inner :] - self._share_of_flux(x, self._problem)
        return self._space.interface.add_up(shares)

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
        space, system, inner = self._space, self._system, self._inner
        load = system.load.reshape(len(given), space.size)
        x = precondition(self._left_of(load, given))
        x[:, inner:] += given
        self.extend(x, np.flatnonzero(~precondition.solves[self._problem]).tolist(), load)
        residual = self.imbalance(x, load)
        energy = total(space.mesh.comm, system.jump_energy.ravel() - np.vecdot(x, load))
        energy = energy - self.work(x[:, inner:], residual)
        left = POLISHED
        if not (precondition.solves | precondition.is_empty).all():
            left = max(left, _iterate(x, residual, energy, self, precondition, accuracy))
        if polishes:  # a step of iterative refinement takes out the factor's rounding
            so_far = enumerate(self._by_problem(x))
            rest = np.concatenate([system.residual(*each) for each in so_far])
            change = self.extended(np.zeros(given.shape), rest)
            residual = self.imbalance(change, rest)
            left = _iterate(change, residual, energy, self, precondition, accuracy)
            x += change
        unknowns, reactions = np.zeros((len(x), space.total + 1)), self.share_of(-residual)
        unknowns[:, : space.size] = x
        return Solved(self._by_problem(unknowns), self._by_problem(reactions), left)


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
        size = schur.work(correction, residual)
        if not (active := (size > accuracy * np.abs(energy)).nonzero()[0].tolist()):
            break
        for k in active:
            direction[k] = correction[k] + size[k] / last_size[k] * direction[k]
        changes = schur.extended(direction[active])
        forces = schur.flux(changes, active)
        steps = size[active] / schur.work(direction[active], forces)
        for k, step, change, force in zip(active, steps, changes, forces, strict=True):
            x[k] += step * change
            residual[k] -= step * force
            energy[k] -= step * size[k]
            last_size[k] = size[k]
    return float((size / np.maximum(np.abs(energy), np.finfo(float).tiny)).max())
