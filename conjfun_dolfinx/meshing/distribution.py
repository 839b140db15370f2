"""Share a plan out among the ranks, each of which builds and numbers its own part of the mesh."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..support.arrays import Array, extent
from ..support.interface import Interface
from ..support.parallel import Comm, on_root
from .coarse import RIM
from .mesh import Mesh, build
from .plan import Plan

# A cell of order p costs about (p + OVERHEAD)³. Less than this in all stays on the first rank,
# so that its answers are the same on any number of ranks.
OVERHEAD, SPLIT = 2, 1e6
HIDDEN = 0.15  # the work on a cell in a superelement, over that on one in the system
_OF_CELLS = "anchor", "vertices", "path", "t", "region", "fan", "layer", "slot", "curve", "misfit"


def distributed(plan: Plan, comm: Comm) -> Mesh:
    """This rank's cells. It builds the fans of others without their layers, and then drops them."""
    if comm.size == 1:
        return replace(build(plan), comm=comm)
    owners = on_root(comm, lambda: partition(plan, comm.size))
    mesh = build(replace(plan, layers=plan.layers * (owners[len(plan.order) :] == comm.rank)))
    owner = owner_of_cells(mesh, owners)
    own = np.flatnonzero(owner == comm.rank)
    cells, _, shared_vertices = _renumbered(mesh.cells, owner, comm)
    edges, is_kept, shared_edges = _renumbered(mesh.edges, owner, comm)
    return replace(
        mesh,
        plan=plan,
        cells=cells,
        edges=edges,
        edge_order=mesh.edge_order[is_kept],
        comm=comm,
        owners=owners,
        shared_vertices=shared_vertices,
        shared_edges=shared_edges,
        **{name: getattr(mesh, name)[own] for name in _OF_CELLS},
    )


def owner_of_cells(whole: Mesh, owners: Array) -> Array:
    """The rank that has each cell of a mesh as `build` makes it. They keep their order there."""
    count = len(whole.plan.order)
    return np.append(owners[:count], owners[count + whole.fan[count:]])


def _renumbered(numbers: Array, owner: Array, comm: Comm) -> tuple[Array, Array, Interface]:
    """For the vertices or edges (cells, 3): this rank's numbers, which it keeps, and the shared.

    Those belong to coarse cells, so all ranks have them in one order, and edges run the same way.
    """
    some_owner, own = np.empty(numbers.max() + 1, int), numbers[owner == comm.rank]
    some_owner[numbers] = owner[:, None]
    is_shared, is_kept = np.zeros((2, len(some_owner)), bool)
    is_shared[numbers[some_owner[numbers] != owner[:, None]]] = is_kept[own] = True
    new, shared = np.cumsum(is_kept) - 1, np.flatnonzero(is_shared)
    keys = np.flatnonzero(is_kept[shared])
    return new[own], is_kept, Interface.of(comm, new[shared[keys]], keys)


def partition(plan: Plan, ranks: int) -> Array:
    """`Mesh.owners`, by recursive coordinate bisection into parts of equal work."""
    coarse, fans, weight = plan.coarse, plan.coarse.fans, _work(plan)
    owners = np.zeros(len(weight), int)
    if weight.sum() < SPLIT:
        return owners
    of_cells = coarse.points.astype(complex)[coarse.cells].mean(axis=1)
    centre = np.append(of_cells, coarse.layout.sides.heads[fans.vertex].astype(complex))
    pending = [(np.arange(len(owners)), 0, ranks)]
    while pending:
        items, first, count = pending.pop()
        owners[items] = first
        if count > 1 and len(items):
            z = centre[items]
            items = items[np.argsort(z.real if extent(z.real) > extent(z.imag) else z.imag)]
            work, half = np.cumsum(weight[items]), count // 2
            cut = np.searchsorted(work, work[-1] * half / count)
            pending += [(items[:cut], first, half), (items[cut:], first + half, count - half)]
    owners[len(of_cells) :] = fans.greatest(owners[len(of_cells) :])  # sectors stay together
    return owners


def _work(plan: Plan) -> Array:
    """On each coarse cell, and then on each fan."""
    coarse, least, most = plan.coarse, plan.settings.least, plan.settings.most
    sectors = np.bincount(RIM - coarse.path[coarse.path <= RIM], minlength=len(coarse.fans))
    is_curved = coarse.layout.paths.curved[coarse.fans.path].any(axis=1)
    cells = sectors * (2 * plan.layers + 1) * np.where(is_curved | (plan.layers == 0), 1, HIDDEN)
    order = np.append(plan.order, (plan.fan_order + least) / 2).clip(least, most)
    return np.append(np.ones(len(plan.order)), cells) * (order + OVERHEAD) ** 3
