"""Solve the problems that share a matrix with one factorisation of its interior.

This is section 4.2 of the paper. The interior block is common to the problem and its conjugate.
The free boundary unknowns of each are found by conjugate gradients on the Schur complement of that
block. Arrays of unknowns have a row for each function of the first problem, and then of the second.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ..support.arrays import Array
from ..support.parallel import Comm, together, total
from ..support.timing import stage
from .assembly import System
from .cholesky import LARGE, Cholesky
from .conditions import Conditions
from .preconditioner import Precondition, preconditioner, strip_of
from .space import Space

POLISHED = 1e-22  # in energy: below it, rounding in the factor shows in the map
NEEDLE = 3000  # and so it does in a cell of this aspect, whose condition is the square of that
MOST_STEPS = 200  # about ten are needed; whatever is left shows in the bounds


def solve_system(
    space: Space, sharing: Sequence[Conditions], system: System, accuracy: float, comm: Comm
) -> tuple[Array, float]:
    """The unknowns (problems, functions, size), and the relative error in energy that is left."""
    inner, polishes = space.interior, accuracy < POLISHED or space.mesh.aspect.max() > NEEDLE
    with stage("factorisation"):
        with together(comm):
            strips = [
                strip_of(space, conditions, system.matrix, folded)
                for conditions, folded in zip(sharing, system.folded, strict=True)
            ]
            blocks = [system.matrix[:inner, :inner]]
            if system.matrix.nnz > LARGE and not polishes:
                system.keep_rows_from(inner)  # the factor needs the room
        interior = Cholesky(blocks.pop(), comm, is_benign=not polishes)
    # The problems go in step, unless that takes two large preconditioners at once.
    is_large = comm.allreduce(sum(strip.matrix.nnz for strip in strips)) > LARGE * comm.size
    groups = [[k] for k in range(len(sharing))] if is_large else [list(range(len(sharing)))]
    unknowns, left = np.empty(system.load.shape), 0 if polishes else POLISHED
    with interior, stage("boundary unknowns"):
        for problems in groups:
            given = np.concatenate([space.boundary_values(sharing[k]) for k in problems])
            with preconditioner(
                [strips.pop(0) for _ in problems], comm, not polishes
            ) as precondition:
                schur = _Complement(space, system, problems, interior, comm)
                x, error = schur.solve(given, precondition, accuracy, polishes)
            unknowns[problems], left = x.reshape(len(problems), -1, space.size), max(left, error)
    return unknowns, left


class _Complement:
    """The Schur complement of the interior, for the functions of some problems."""

    def __init__(
        self, space: Space, system: System, problems: list[int], interior: Cholesky, comm: Comm
    ) -> None:
        self._space, self._system, self._interior, self._comm = space, system, interior, comm
        self._problems, self._problem = problems, np.repeat(problems, system.load.shape[1])
        self._boundary_rows = system.rows_from(space.interior)
        self._coupling = self._boundary_rows[:, : space.interior].T

    def extend(self, on_boundary: Array, source: Any) -> Array:
        """All unknowns, given those on the boundary."""
        pull = np.stack([self._coupling @ row for row in on_boundary])
        return np.hstack([self._interior.solve(source - pull), on_boundary])

    def flux(self, x: Array, rows: Any = slice(None)) -> Array:
        """The forces on the boundary, from some of the functions."""
        forces = np.stack([self._boundary_rows @ row for row in x])
        if self._system.folded[0].nnz:
            forces += self._system.of_folds(x, self._problem[rows])[:, self._space.interior :]
        return total(self._comm, forces)

    def solve(
        self, given: Array, precondition: Precondition, accuracy: float, polishes: bool
    ) -> tuple[Array, float]:
        """The unknowns (functions, size), and the error that is left."""
        system, space, comm, inner = self._system, self._space, self._comm, self._space.interior
        load = system.load[self._problems].reshape(-1, space.size)
        x, whole_load = self.extend(given, load[:, :inner]), total(comm, load)
        residual = whole_load[:, inner:] - self.flux(x)
        energy = total(comm, system.jump_energy[self._problems].ravel())
        energy = energy - np.vecdot(given, residual) - np.vecdot(x, whole_load)
        left = _iterate(x, residual, energy, self, precondition, accuracy)
        if polishes:  # a step of iterative refinement takes out the factor's rounding
            rest = load - np.stack(
                [_product_of_differences(space, system.matrix, row) for row in x]
            )
            rest -= system.of_folds(x, self._problem)
            change = self.extend(np.zeros(given.shape), rest[:, :inner])
            residual = total(comm, rest[:, inner:]) - self.flux(change)
            left = _iterate(change, residual, energy, self, precondition, accuracy)
            x += change
        return x, left


def _product_of_differences(space: Space, matrix: Any, x: Array) -> Array:
    """The matrix times x. Constants give 0, so each row takes a value nearby from the vertices."""
    mesh = space.mesh
    x = np.pad(x, (0, space.total - space.size))
    nearby, is_vertex = np.zeros(space.total), np.zeros(space.total, bool)
    is_vertex[space.vertex], nearby[space.vertex] = True, x[space.vertex]
    end = np.zeros(len(mesh.edge_order), int)
    end[mesh.edges] = space.vertex[mesh.cells]
    nearby[space.modes(np.arange(len(end)))] = np.repeat(x[end], mesh.edge_order - 1)
    values = (
        x[matrix.indices]
        - np.repeat(nearby[: space.size], np.diff(matrix.indptr)) * is_vertex[matrix.indices]
    )
    terms = sparse.csr_array((matrix.data * values, matrix.indices, matrix.indptr), matrix.shape)
    return terms.sum(axis=1)


def _iterate(
    x: Array,
    residual: Array,
    energy: Array,
    schur: _Complement,
    precondition: Precondition,
    accuracy: float,
) -> float:
    """Conjugate gradients for all functions in step; x is updated in place."""
    direction, last_size = np.zeros(residual.shape), np.ones(len(x))
    for _ in range(MOST_STEPS):
        correction = precondition(residual)
        size = np.vecdot(correction, residual)
        if not len(active := np.flatnonzero(size > accuracy * np.abs(energy))):
            break
        ratio = size[active] / last_size[active]
        direction[active] = correction[active] + ratio[:, None] * direction[active]
        change = schur.extend(direction[active], 0.0)
        force = schur.flux(change, active)
        step = size[active] / np.vecdot(direction[active], force)
        x[active] += step[:, None] * change
        residual[active] -= step[:, None] * force
        energy[active] -= step * size[active]
        last_size[active] = size[active]
    return float((size / np.maximum(np.abs(energy), np.finfo(float).tiny)).max())
