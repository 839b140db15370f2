"""The boundary conditions of a problem and its conjugate, on the vertices and edges of a mesh."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...geometry.outline import SOURCE
from ...meshing.curving import NEXT
from ...meshing.mesh import Mesh
from ...problem.problem import FIXED, FREE, Problem, SideConditions
from ...support.arrays import Array
from ..elements.element import MODE_MEAN


@dataclass(frozen=True, eq=False)
class Conditions:
    """The conditions of several functions, which differ only in their values, jumps and loads."""

    group: Array  # (vertices,) FREE, FIXED, or the number of an unknown constant
    value: Array  # (functions, vertices)
    held: Array  # (edges,) whether the function is constant along each
    jump: Array | None = None  # (functions, cells, 3) added to the vertex values within one cell
    load: Array | None = None  # (functions, vertices + edges) on each vertex, and each lowest mode


def dirichlet_neumann(problem: Problem, mesh: Mesh) -> Conditions:
    """The potentials' conditions. An even load on the seam stands for a logarithmic pole."""
    conditions = _on_mesh(problem.for_potentials(), problem, mesh)
    if problem.pole is None:
        return conditions
    load = np.zeros((len(problem.driven), len(conditions.group) + len(conditions.held)))
    load[problem.pole] = _mean_on_seam(mesh)
    return replace(conditions, load=load)


def conjugate_of(problem: Problem, mesh: Mesh, currents: Array, jump: Array | None) -> Conditions:
    """The conditions of the conjugates with given currents, which jump across the cuts."""
    given = problem.for_conjugates(currents)
    conditions, outline = _on_mesh(given, problem, mesh), problem.outline
    # A ground that is a whole loop settles no constant, so there v is 0 at the loop's start.
    for ground in np.flatnonzero(problem.is_ground):
        first_side = (problem.terminal == ground).argmax()
        if not (given.group[outline.loop == outline.loop[first_side]] == FIXED).any():
            conditions.group[mesh.start_of(first_side)] = FIXED
    return replace(conditions, jump=jump)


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
    return Conditions(group, value, held)


def _mean_on_seam(mesh: Mesh) -> Array:
    """The weights of the vertices and of the edges' lowest modes in the mean of a function."""
    seam = (mesh.label == SOURCE) & ~mesh.cap[:, None]
    share = np.diff(mesh.t[seam])[:, 0]
    weights = np.zeros(mesh.num_vertices + len(mesh.edge_order))
    weights[mesh.cells[seam]] += share / 2
    weights[mesh.cells[:, NEXT][seam]] += share / 2
    weights[mesh.num_vertices + mesh.edges[seam]] = MODE_MEAN * share
    return weights
