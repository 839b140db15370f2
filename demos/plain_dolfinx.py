"""The conjugate function method in plain DOLFINx, on the mesh and the tags of a map.

It runs on any number of ranks: mpiexec -n 2 python demos/plain_dolfinx.py
"""

from mpi4py import MPI  # noqa: F401  (the wheel of DOLFINx needs it first)

# isort: split
import numpy as np
import ufl
from common import MESHES
from dolfinx import fem
from dolfinx.fem.petsc import LinearProblem

import conjfun_dolfinx as cf

f = cf.solve(cf.read(MESHES / "circular-quadrilateral.toml"), tol=1e-8, degree=6)

# The curved and graded mesh, a Lagrange space on it, and the tag k on the side from z_k to z_(k+1).
space, tags = f.u.function_space, f.facet_tags
mesh = space.mesh
dx = ufl.dx(degree=2 * f.degree + 2)


def solve_between(low, high):
    """The harmonic function that is 0 on one side, 1 on another, and insulated elsewhere."""
    conditions = [
        fem.dirichletbc(value, fem.locate_dofs_topological(space, 1, tags.find(tag)), space)
        for tag, value in ((low, 0.0), (high, 1.0))
    ]
    u, w = ufl.TrialFunction(space), ufl.TestFunction(space)
    problem = LinearProblem(
        ufl.inner(ufl.grad(u), ufl.grad(w)) * dx,
        fem.Constant(mesh, 0.0) * w * dx,
        bcs=conditions,
        petsc_options_prefix=f"between_{low}_{high}_",
        petsc_options={
            "ksp_type": "preonly",
            "pc_type": "cholesky",
            "pc_factor_mat_solver_type": "mumps",
        },
    )
    return problem.solve()


def energy(u):
    return mesh.comm.allreduce(fem.assemble_scalar(fem.form(ufl.grad(u) ** 2 * dx)))


u = solve_between(2, 4)  # the problem: between the electrodes
v = solve_between(3, 1)  # its conjugate: between the other two sides
low, high = 1 / energy(v), energy(u)
modulus = np.sqrt(low * high)

if mesh.comm.rank == 0:
    print(f"plain DOLFINx:   {low:.10f} <= M <= {high:.10f}")
    print(f"conjfun_dolfinx: M = {f.modulus:.10f}")

assert abs(modulus / f.modulus - 1) < 1e-8
