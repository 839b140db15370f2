"""Solve a problem and its conjugate on one mesh, and combine the functions that come out."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..geometry.outline import V0
from ..meshing.curving import NEXT
from ..meshing.mesh import Mesh
from ..meshing.settings import EXACT
from ..problem.problem import Problem
from ..support.arrays import Array
from ..support.parallel import greatest, joined, total
from ..support.timing import stage
from .elements.batches import Batch, batches
from .elements.condensation import Interiors, condense
from .elements.element import dimension
from .elements.integrals import cell_matrices, compile_for
from .linear.assembly import assemble
from .linear.conditions import Conditions
from .linear.room import check_size
from .linear.schur import POLISHED, Solved, factored
from .linear.space import Space, make_space, signs
from .linear.summation import Elements
from .linear.traces import Trace
from .superelements import Superelements, find_superelements, hidden_cells

U, V = 0, 1  # the two problems
SUPERELEMENT_SHARE = 0.1  # of what the iteration may leave in the functions


@dataclass(frozen=True, eq=False)
class Functions:
    """Finite element functions, by their unknowns on the vertices and edges."""

    space: Space
    cells: list[Interiors]
    unknowns: Array  # (functions, total + 1), with a last 0 for ABSENT
    jump: Array | None  # see `Conditions`
    algebraic_error: float  # relative, in energy
    jump_modes: Trace | None = None

    def near_corner(self, vertex: int) -> tuple[Array, Array]:
        """See `NearCorner`."""
        mesh = self.space.mesh
        fan = mesh.fan_at(vertex)
        on_side = (mesh.fan == fan)[:, None] & (mesh.label == V0)
        on_side |= np.roll(on_side, 1, axis=1)  # both ends of those edges
        radii, numbers = np.abs(mesh.vertices[on_side]), self.space.vertex[mesh.cells[on_side]]
        radius, first = np.unique(joined(mesh.comm, radii), return_index=True)
        values = joined(mesh.comm, self.unknowns[:, numbers], axis=1)[:, first]
        powers = (radius[1:] / radius[-1]) ** mesh.fans.exponent[fan, 0]
        return powers, values[:, 1:] - values[:, :1]

    def combined(self, weights: Array, doubt: float = 0) -> Functions:
        """The combinations with the weights (new functions, functions), which have a doubt."""
        jump = None if self.jump is None else np.tensordot(weights, self.jump, 1)
        error = self.algebraic_error + doubt**2
        return replace(self, unknowns=weights @ self.unknowns, jump=jump, algebraic_error=error)


def on_cells(batch: Batch, both: Sequence[Functions]) -> Array:
    """The unknowns (2, functions, cells, unknowns) of u and v, with room for the interiors.

    The first is the value at vertex 0; the other two vertex values are relative to that.
    """
    values = np.empty((2, len(both[0].unknowns), len(batch), dimension(batch.order)))
    sign = signs(both[0].space.mesh.directions[batch.cells], batch.order)
    spaces = {functions.space for functions in both}
    numbers = {space: space.numbers(batch.cells, batch.order) for space in spaces}
    for functions, outer in zip(both, values[..., : 3 * batch.order], strict=True):
        np.multiply(functions.unknowns.take(numbers[functions.space], axis=1), sign, out=outer)
    values[..., 1:3] -= values[..., :1]
    for functions, own in zip(both, values, strict=True):
        if functions.jump is not None:
            jump = functions.jump[:, batch.cells]
            jump[..., 1:] -= jump[..., :1]
            own[..., :3] += jump
        if modes := functions.jump_modes:
            k, row = np.nonzero(modes.cell[:, None] == batch.cells)
            series = modes.series[:, k, 2 : batch.order + 1]
            place = 3 + (batch.order - 1) * modes.edge[k, None] + np.arange(series.shape[2])
            own[:, row[:, None], place] += series
    return values


def solve_together(
    problem: Problem,
    mesh: Mesh,
    for_u: Conditions,
    with_currents: Callable[[Array], Conditions],
    accuracy: float,
) -> tuple[Functions, Functions, Array]:
    """The potentials, the conjugates, and the currents (potentials, terminals) of the former.

    One matrix and one factorisation serve both problems, unless there are several materials.
    The conjugates have unit currents; if the problem `is_wired`, those of the potentials.
    """
    # A first guess at the currents shows where the cuts are.
    for_v = with_currents(
        np.ones(problem.weights.shape) if problem.is_wired else problem.solved_for
    )
    cells = _condensed(problem, mesh, for_u, for_v, accuracy)
    # What is read deep in a fan is tiny, so the iteration must leave nothing there.
    solved = partial(_solved, problem, mesh, cells, EXACT if problem.probed else accuracy)
    if np.ptp(problem.values_in_use) == 0:
        (u, v), currents = solved({U: for_u, V: for_v}, 1, with_currents)
    else:  # the conjugates have the coefficient 1/ε, and so a factor of their own
        (u,), currents = solved({U: for_u}, 1, with_currents)
        (v,), _ = solved(
            {V: with_currents(currents) if problem.is_wired else for_v}, -1, with_currents
        )
    return u, v, currents


class _Condensed(NamedTuple):
    """This rank's cells without their interiors, and the fans without their layers."""

    is_hidden: Array  # (cells,)
    superelements: list[Superelements]
    precision: float  # of the superelements
    matrices: list[tuple[Interiors, Array]]  # of the cells that are not hidden
    interiors: list[Interiors]  # of all


def _condensed(
    problem: Problem, mesh: Mesh, for_u: Conditions, for_v: Conditions, accuracy: float
) -> _Condensed:
    with stage("cell matrices"):
        # A superelement is less exact than rounding, so the finest maps do without.
        precision, superelements = SUPERELEMENT_SHARE * accuracy**0.5, []
        if accuracy >= POLISHED:
            superelements = find_superelements(mesh, problem.coefficient, [for_u, for_v], precision)
        is_hidden = hidden_cells(mesh, superelements)
        check_size(mesh, is_hidden, len(for_u.value))
        in_system, hidden = (
            list(batches(mesh, problem.coefficient, np.flatnonzero(chosen), accuracy**0.5))
            for chosen in (~is_hidden, is_hidden)
        )
        compile_for(in_system + hidden, len(problem.weights))
        matrices = condense(
            in_system, [signs(mesh.directions[b.cells], b.order) for b in in_system]
        )
        interiors = [way_back for way_back, _ in matrices]
        interiors += [Interiors.of(batch, cell_matrices(batch)) for batch in hidden]
    return _Condensed(is_hidden, superelements, precision, matrices, interiors)


def _solved(
    problem: Problem,
    mesh: Mesh,
    cells: _Condensed,
    accuracy: float,
    given: dict[int, Conditions],
    exponent: int,
    with_currents: Callable[[Array], Conditions],
) -> tuple[list[Functions], Array]:
    """Solve the problems that share one matrix, with a power of the materials' values; recover."""
    sharing, superelements = list(given.values()), cells.superelements
    with stage("cell matrices"):
        space = make_space(mesh, sharing, cells.is_hidden)
        hidden = [
            Elements.of([group.elements(space, k, exponent) for group in superelements])
            for k in given
        ]
        system = assemble(space, cells.matrices, exponent, sharing, hidden)
        del hidden
        if V in given:
            cells.matrices.clear()  # so that the system can free them
    with factored(space, sharing, system, accuracy) as solve:
        solved, currents = solve(sharing), np.zeros(0)
        if U in given:
            currents = _currents(problem, space, solved, system.load)
        if problem.is_wired and len(given) == 2:
            given = given | {V: with_currents(currents)}
            with_periods = solve(list(given.values()))
            with_periods.unknowns[U], solved = solved.unknowns[U], with_periods
    has_any = bool(greatest(mesh.comm, cells.is_hidden.any()))
    error, functions = solved.error + has_any * cells.precision**2, []
    with stage("recovery"):
        for (k, conditions), x in zip(given.items(), solved.unknowns, strict=True):
            for group in superelements:
                group.recover(space, k, x)
            jump, modes = conditions.step or (conditions.jump, None)
            functions.append(Functions(space, cells.interiors, x, jump, error, modes))
    return functions, currents


def _currents(problem: Problem, space: Space, solved: Solved, load: Array) -> Array:
    """Green's formula, whose error is the square of that in u. It scales u to 1 at a pole."""
    u, comm = solved.unknowns[U], space.mesh.comm
    if problem.has_dipoles:  # the steps of u times the currents of v through the seam
        return total(comm, load[V] @ solved.unknowns[V][:, : space.size].T)
    if problem.is_wired:
        currents = total(comm, _forces_on_terminals(problem, space, solved.reactions[U]))
    else:
        currents = total(comm, solved.reactions[U] @ u[:, space.interior : space.size].T)
    if problem.pole is not None:
        currents[:, problem.pole] = has_pole = problem.solved_for[:, problem.pole]
        mean = total(comm, load[U, k := has_pole.argmax()] @ u[k, : space.size])
        u[k] /= mean
        currents[k] /= mean
    return currents


def _forces_on_terminals(problem: Problem, space: Space, reactions: Array) -> Array:
    """The currents, as the sums of the forces that hold each terminal's vertices."""
    mesh, terminal = space.mesh, np.full(space.total, -1)
    is_held = (mesh.side >= 0) & (problem.terminal[mesh.side] >= 0)
    for ends in mesh.cells, mesh.cells[:, NEXT]:
        terminal[space.vertex[ends[is_held]]] = problem.terminal[mesh.side[is_held]]
    place = terminal[space.interior : space.size] + 1
    space.interface.agree(place, place > 0)
    sums = np.array([np.bincount(place, row, 1 + len(problem.is_ground)) for row in reactions])
    return sums[:, 1 + problem.driven]
