"""What drives a potential that is not constant on its terminals: given values, or a dipole.

The conjugate v minimises ∫ |grad v − perp(grad u)|², so its load is ∮ u dw, which needs only the
data. A dipole W ~ d/ζ lies in the cap, whose coordinate is ζ. There W − d/ζ − d̄ζ stands for W. Its
imaginary part is continuous across the seam, and its real part jumps by that of Λ = −2d̄ζ.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..geometry.outline import SOURCE
from ..meshing.curving import NEXT
from ..meshing.mesh import Mesh
from ..problem.problem import FIXED, Problem
from ..support.arrays import EPS, Array, group_max, runs
from ..support.parallel import total
from .linear.conditions import Conditions
from .linear.traces import Trace, basis, interpolated, points_on

DIPOLES = np.array([1, 1j])  # d of the two potentials
PROBES = 2**14  # along all sides, besides those that each edge has for its order
ROUNDINGS = 4  # of a point: the change of the data over this distance is no misfit


def with_sources(
    problem: Problem, mesh: Mesh, for_u: Conditions
) -> tuple[Conditions, Trace | None]:
    """The potentials' conditions with the problem's data, and the load of their conjugates."""
    if problem.values:
        at_vertices, data = given_values(problem, mesh)
        return replace(for_u, value=at_vertices[None], trace=data), data.against_slopes()
    if problem.has_dipoles:
        cell, edge, series = _on_seam(problem, mesh)
        for_u.group[mesh.is_start_of(0)] = FIXED  # which settles its constant
        in_cap = (
            mesh.beyond_pole[:, None] * _steps(problem, mesh, mesh.vertices, slice(None))
        ).real
        load, step = Trace(cell, edge, series.imag).against_slopes(), Trace(cell, edge, series.real)
        return replace(for_u, load=load, step=(in_cap, step)), step.against_slopes()
    return for_u, None


def _steps(problem: Problem, mesh: Mesh, offsets: Array, cell: Array | slice) -> Array:
    """Λ (dipoles, cells, points) at points of the cap."""
    outline = problem.outline
    centre = outline.inversion.anchor if outline.inversion else outline.origin
    zeta = ((mesh.anchor[cell] - centre)[:, None] + offsets) / outline.pole_radius
    return -2 * DIPOLES.conj()[:, None, None] * zeta


def _on_seam(problem: Problem, mesh: Mesh) -> Trace:
    """Λ along the rim of the cap. It is linear, so the elements hold it exactly."""
    cell, edge = np.nonzero((mesh.label == SOURCE) & mesh.cap[:, None])

    def values(k: Array, x: Array) -> Array:
        return _steps(problem, mesh, points_on(mesh, cell[k], edge[k], x), cell[k])[0]

    series = interpolated(mesh, cell, edge, values(np.arange(len(cell)), np.array([-1, 1])), values)
    return Trace(cell, edge, DIPOLES.conj()[:, None, None] * series)


def _data(problem: Problem, mesh: Mesh, cell: Array, edge: Array, x: Array) -> Array:
    """At the points x of some edges, on the exact curves: those of the mesh may miss them."""
    assert problem.values
    if not len(cell):  # the user's function is not asked about no points
        return np.zeros((0, x.shape[-1]))
    start, end = (mesh.vertices[cell, k][:, None] for k in (edge, NEXT[edge]))
    s = np.broadcast_to((1 + x) / 2, (len(cell), x.shape[-1]))
    bow = mesh.layout.paths.bow(mesh.path[cell, edge], mesh.t[cell, edge], s)
    z = mesh.anchor[cell, None] + (start + s * (end - start) + bow)
    return problem.values.scaled(problem.outline, mesh.side[cell, edge], z)


def given_values(problem: Problem, mesh: Mesh) -> tuple[Array, Trace]:
    """The data at the vertices and along the edges. A jump is bridged by the smallest edge."""
    cell, edge = np.nonzero((mesh.side >= 0) & (problem.terminal[mesh.side] >= 0))
    vertex = np.column_stack([mesh.cells[cell, edge], mesh.cells[cell, NEXT[edge]]])
    at_vertices, is_given = np.zeros(mesh.num_vertices), np.zeros(mesh.num_vertices, bool)
    at_vertices[vertex], is_given[vertex] = (
        _data(problem, mesh, cell, edge, np.array([-1, 1])),
        True,
    )
    mesh.shared_vertices.agree(at_vertices, is_given)

    def values(k: Array, x: Array) -> Array:
        return _data(problem, mesh, cell[k], edge[k], x)

    series = interpolated(mesh, cell, edge, at_vertices[vertex], values)
    return at_vertices, Trace(cell, edge, series[None])


def misfit_of_values(problem: Problem, mesh: Mesh) -> Array:
    """The greatest miss of the data in each cell. By the maximum principle, u misses no more."""
    _, (cell, edge, (series,)) = given_values(problem, mesh)
    length = np.abs(mesh.vertices[cell, NEXT[edge]] - mesh.vertices[cell, edge])
    counts = (
        2 * mesh.edge_order[mesh.edges[cell, edge]]
        + 1
        + (PROBES * length / total(mesh.comm, length.sum())).astype(int)
    )
    k, n = runs(counts)
    x = (2 * n + 1) / counts[k] - 1
    data = _data(problem, mesh, cell[k], edge[k], x[:, None])[:, 0]
    miss = group_max(k, np.abs(data - np.vecdot(basis(x, series.shape[1]), series[k])), 0 * length)
    # Near a jump u is taken to depend on the angle alone, so there the data should be constant.
    rise = group_max(k, data, np.full(len(cell), -np.inf)) + group_max(
        k, -data, np.full(len(cell), -np.inf)
    )
    miss = np.where(mesh.at_end[cell], rise, miss)
    rounding = ROUNDINGS * EPS * np.abs(mesh.anchor[cell])
    miss = np.maximum(miss - rise * np.minimum(rounding / length, 1), 0)
    return group_max(cell, miss, np.zeros(len(mesh.cells)))
