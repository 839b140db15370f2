"""Cut a domain so that the conjugates can have their periods.

The paper cuts a ring along a curve of steepest descent. Any cut gives the same conjugate, if that
is asked to jump across it by a constant instead of being constant on each face. So a cut runs
beside a chain of coarse cells, and the jump is a right-hand side that leaves the matrix as it is.
"""

from __future__ import annotations

import numpy as np

from ..geometry.outline import INTERFACE, SOURCE
from ..geometry.periods import HALVES
from ..meshing import gluing
from ..meshing.curving import NEXT
from ..meshing.mesh import Mesh
from ..problem.problem import Problem
from ..support.arrays import Array, distinct


def cut_to_ground(problem: Problem, mesh: Mesh, currents: Array) -> Array | None:
    """What to add to the conjugates (functions, cells, 3) at the vertices of each cell."""
    if not (periods := problem.periods(currents)):
        return None
    terminal = np.where(
        (mesh.side >= 0) & ~mesh.beyond_pole[:, None], problem.terminal[mesh.side], -1
    )
    # Every rank finds the chains among all the coarse cells, and keeps its own part of them.
    edges = mesh.shared_edges.numbers(len(mesh.edge_order))[0][mesh.edges]
    edges, terminal, on_seam = map(mesh.on_coarse, (edges, terminal, mesh.label == SOURCE))
    across = np.where(on_seam, -1, gluing.across(edges))
    way_out, steps = _ways_to(across, (terminal >= 0) & problem.is_ground[terminal])
    jump, chains = np.zeros((len(currents), *mesh.cells.shape)), []
    on_terminals, outline = np.argwhere(terminal >= 0), problem.outline
    is_band = bool(outline.beyond.period) and outline.parts is None  # loop 1 is its upper curve
    for gate, current in periods:
        if is_band and 1 in outline.loop[problem.terminal == gate]:
            jump -= current[:, None, None] * _on_last_wall(mesh)
            continue
        starts = on_terminals[terminal[tuple(on_terminals.T)] == gate]
        first_edge = tuple(starts[steps[starts[:, 0]].argmin()])
        chains.append((*first_edge, current))
        if SOURCE in outline.label[problem.terminal == gate]:
            angle = _angle_in_cap(mesh, mesh.on_coarse(mesh.t[..., 1])[first_edge])
            jump[:, mesh.beyond_pole] -= current[:, None, None] * angle

    # Along each chain of cells, the vertices on one bank are lowered.
    cell, entry, current = (np.array([chain[k] for chain in chains]) for k in range(3))
    own = np.full(len(steps), -1)
    own[mesh.coarse] = np.arange(len(mesh.coarse))
    while len(cell):
        bank = (np.arange(3) == entry[:, None]) | (np.arange(3) == NEXT[way_out[cell], None])
        k = np.flatnonzero(own[cell] >= 0)
        np.subtract.at(jump.swapaxes(0, 1), own[cell[k]], current[k, :, None] * bank[k, None])
        goes_on = steps[cell] > 0
        cell, current = cell[goes_on], current[goes_on]
        cell, entry = np.divmod(across[cell, way_out[cell]], 3)
    return jump


def _on_last_wall(mesh: Mesh) -> Array:
    """The vertices (cells, 3) at the end of the period. The cut of a band is its wall."""
    layout = mesh.layout
    phase = layout.beyond.phase(layout.frame.backward(mesh.anchor[:, None] + mesh.vertices))
    on_wall = (mesh.label == INTERFACE) & (phase > 1 - HALVES / 2)
    is_on_it = np.zeros(mesh.num_vertices, bool)
    is_on_it[mesh.cells[on_wall]] = is_on_it[mesh.cells[:, NEXT][on_wall]] = True
    mesh.shared_vertices.agree(is_on_it, is_on_it)
    return is_on_it[mesh.cells] & (phase > 0.5)


def _ways_to(across: Array, goal: Array) -> tuple[Array, Array]:
    """The edge by which each cell's shortest chain to some edges leaves it, and its length."""
    front = np.flatnonzero(goal.any(axis=1))
    way_out, steps, length = goal.argmax(axis=1), np.full(len(goal), len(goal)), 0
    while len(front):
        steps[front], length = length, length + 1
        reached = across[front].ravel()
        cell, edge = np.divmod(reached[reached >= 0], 3)
        is_new = steps[cell] == len(goal)
        way_out[cell[is_new]] = edge[is_new]
        front = distinct(cell[is_new])
    return way_out, steps


def _angle_in_cap(mesh: Mesh, start: float) -> Array:
    """Around a pole the cap holds only the regular part of v, which lacks the angle t."""
    seam = (mesh.label == SOURCE) & ~mesh.cap[:, None]
    angle = np.zeros(mesh.num_vertices)
    angle[mesh.cells[seam]] = (mesh.t[seam][:, 0] - start) % 1
    mesh.shared_vertices.agree(angle, angle > 0)
    return angle[mesh.cells[mesh.beyond_pole]]
