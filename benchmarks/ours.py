"""The jobs that this package does itself, against the same jobs done by the stack, on the disk."""

import numpy as np
import shapes
from dolfinx import geometry
from measure import interleaved
from mpi4py import MPI
from petsc4py import PETSc
from sharing import staged

import conjfun_dolfinx as cf
from conjfun_dolfinx.fem.linear.cholesky import Cholesky
from conjfun_dolfinx.fem.linear.summation import Elements


def milliseconds(*works):
    return [f"{1e3 * seconds:.3g} ms" for seconds, _ in interleaved(works, 5)]


def summing(space):
    groups = [np.flatnonzero(space.mesh.order == p) for p in np.unique(space.mesh.order)]
    numbers = [space.numbers(g, space.mesh.order[g[0]]).astype(np.int32) for g in groups]
    blocks = [(n, np.ones((*n.shape, n.shape[1]))) for n in numbers]
    every = range(space.size)

    def by_petsc():
        rows = np.concatenate([np.repeat(n, n.shape[1]) for n in numbers])
        columns = np.concatenate([np.tile(n, n.shape[1]).ravel() for n in numbers])
        matrix = PETSc.Mat().create(MPI.COMM_SELF)
        matrix.setSizes(space.size)
        matrix.setType("aij")
        matrix.setPreallocationCOO(rows, columns)
        matrix.setValuesCOO(np.concatenate([entries.ravel() for _, entries in blocks]))
        matrix.destroy()

    return milliseconds(lambda: Elements.of(blocks).block(every, every), by_petsc)


def solving(space, cells):
    right = np.ones((2, space.interior))
    with Cholesky(cells.triangle(range(space.interior)), MPI.COMM_SELF) as factor:
        return milliseconds(
            lambda: factor.solve(right), lambda: [factor.solve(r[None]) for r in right]
        )


def lost_points(f):
    z, mesh = np.exp(1j * np.linspace(0, 6, 2000)) * (1 - 1e-6), f.u.function_space.mesh
    points = np.column_stack([z.real, z.imag, 0 * z.real])
    near = geometry.compute_collisions_points(geometry.bb_tree(mesh, 2), points)
    found = geometry.compute_colliding_cells(mesh, near, points)
    return int(np.isnan(f(z)).sum()), int((np.diff(found.offsets) == 0).sum())


def rows():
    disk = shapes.SEVEN["unit-disk"]()
    f, (space, _, cell_matrices) = cf.solve(disk), staged(disk)
    return [
        ["unknowns", f.num_dofs, f.u.x.array.size],
        ["summing the cell matrices", *summing(space)],
        ["a step of both iterations", *solving(space, cell_matrices().cells)],
        ["points lost, of 2,000 just inside the circle", *lost_points(f)],
    ]
