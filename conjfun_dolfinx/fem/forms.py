"""The problem as UFL forms. They are its definition; `kernels.py` is tested against them.

With CONJFUN_ASSEMBLY=ufl in the environment, DOLFINx assembles them in every solve.
"""

from __future__ import annotations

import fcntl
from typing import Any

import numpy as np

from ..arrays import Array, xy
from ..backend import require
from ..cache import writable_folder
from .element import lagrange, nodal_values
from .kernels import CURVED_EXTRA, Batch


def laplace(u: Any, v: Any, dx: Any) -> Any:
    """The weak Laplacian, which the problem and its conjugate share; with u = v, the energy."""
    ufl = require("ufl")
    return ufl.inner(ufl.grad(u), ufl.grad(v)) * dx


def element(order: int, **options: Any) -> Any:
    """The Lagrange triangle, for the potentials and for the cells' shapes."""
    variant = require("basix").LagrangeVariant.gll_warped
    return require("basix.ufl").element("Lagrange", "triangle", order, variant, **options)


def curved_mesh(comm: Any, order: int, cells: Array, points: Array) -> Any:
    """A DOLFINx mesh from each cell's nodes, in the order of Basix, and their complex positions."""
    domain = require("ufl").Mesh(element(order, shape=(2,)))
    return require("dolfinx").mesh.create_mesh(comm, cells.astype(np.int64), domain, xy(points))


def compiled(form: Any) -> Any:
    """Compile a form with FFCx, safely beside other processes and after one that was killed."""
    dolfinx, folder = require("dolfinx"), writable_folder()
    alone = require("mpi4py.MPI").COMM_SELF  # ranks take the lock in turn
    options = {"cache_dir": folder, "cffi_extra_compile_args": ["-O2", "-g0"]}
    with open(folder / "forms.lock", "a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        # FFCx takes a source file without its mark of completion for a compiler still at work.
        for source in folder.glob("libffcx_*.c"):
            if not source.with_suffix(".c.cached").exists():
                source.unlink()
        return dolfinx.fem.form(form, dtype=np.float64, jit_options=options, jit_comm=alone)


def stiffness(batch: Batch) -> Array:
    """What `kernels.stiffness` gives, from DOLFINx on a mesh of the cells laid apart."""
    dolfinx, ufl, order = require("dolfinx"), require("ufl"), batch.order
    points = batch.points(lagrange(order).points)
    points -= points[:, :1]
    nodes = np.arange(points.size).reshape(points.shape)
    mesh = curved_mesh(require("mpi4py.MPI").COMM_SELF, order, nodes, points.ravel())
    space = dolfinx.fem.functionspace(mesh, element(order))
    dx = ufl.dx(degree=max(2 * order - 2 + CURVED_EXTRA * (batch.series is not None), 1))
    form = compiled(laplace(ufl.TrialFunction(space), ufl.TestFunction(space), dx))
    matrix = dolfinx.fem.assemble_matrix(form).to_scipy().tocsr()
    dofs = space.dofmap.list[np.argsort(mesh.topology.original_cell_index)]
    blocks = np.stack([matrix[own][:, own].toarray() for own in dofs])
    return nodal_values(order).T @ blocks @ nodal_values(order)
