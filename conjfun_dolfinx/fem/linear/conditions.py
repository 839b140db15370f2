"""The boundary conditions of a problem and its conjugate, on the vertices and edges of a mesh."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...meshing.curving import NEXT
from ...meshing.mesh import Mesh
from ...problem.problem import FIXED, FREE, Problem, SideConditions
from ...support.arrays import Array
from .traces import Trace, mean_on_seam


@dataclass(frozen=True, eq=False)
class Conditions:
    """The conditions of several functions, which differ only in their values, jumps and loads."""

    group: Array  # (vertices,) FREE, FIXED, or the number of an unknown constant
    value: Array  # (functions, vertices)
    held: Array  # (edges,) whether the function is constant along each
    jump: Array | None = None  # (functions, cells, 3) added to the vertex values within one cell
    load: Trace | None = None
    trace: Trace | None = None  # values along edges that are held, in the place of `value`
    step: tuple[Array, Trace] | None = None  # a jump with modes, whose forces are in the load


def dirichlet_neumann(problem: Problem, mesh: Mesh) -> Conditions:
    """The potentials' conditions. An even load on the seam stands for a logarithmic pole."""
    conditions = _on_mesh(problem.for_potentials(), problem, mesh)
    if problem.pole is None:
        return conditions
    mean, has_pole = mean_on_seam(mesh), problem.solved_for[:, problem.pole, None, None]
    return replace(conditions, load=mean._replace(series=has_pole * mean.series))


def conjugate_of(
    problem: Problem, mesh: Mesh, currents: Array, jump: Array | None, load: Trace | None
) -> Conditions:
    """The conditions of the conjugates with given currents, which jump across the cuts."""
    given = problem.for_conjugates(currents)
    conditions, outline = _on_mesh(given, problem, mesh), problem.outline
    # A ground that is a whole loop settles no constant, so there v is 0 at the loop's start.
    for ground in np.flatnonzero(problem.is_ground):
        first_side = (problem.terminal == ground).argmax()
        if not (given.group[outline.loop == outline.loop[first_side]] == FIXED).any():
            conditions.group[mesh.is_start_of(first_side)] = FIXED
    return replace(conditions, jump=jump, load=load)


def _on_mesh(given: SideConditions, problem: Problem, mesh: Mesh) -> Conditions:
    sides = mesh.side.copy()
    for number, end in enumerate(problem.ends, len(problem.outline.sides)):
        at_corner = (mesh.vertices == 0) & (mesh.fan == mesh.fan_at(end.vertex))[:, None]
        sides[(at_corner | at_corner[:, NEXT]) & (sides >= 0)] = number
    is_held = (sides >= 0) & (given.group[sides] != FREE)
    side = sides[is_held]
    group = np.full(mesh.num_vertices, FREE)
    value = np.zeros((len(given.value), mesh.num_vertices))
    for ends in mesh.cells, mesh.cells[:, NEXT]:
        group[ends[is_held]] = given.group[side]
        value[:, ends[is_held]] = given.value[:, side]
    held = np.zeros(len(mesh.edge_order), bool)
    held[mesh.edges[is_held]] = True
    mesh.shared_vertices.agree(value, group != FREE)
    mesh.shared_vertices.agree(group, group != FREE)
    mesh.shared_edges.agree(held, held)
    return Conditions(group, value, held)
