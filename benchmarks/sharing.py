"""What one factorisation for both problems saves over solving them apart."""

import numpy as np
from measure import interleaved
from mpi4py import MPI

from conjfun_dolfinx.fem import pair
from conjfun_dolfinx.fem.assembly import assemble
from conjfun_dolfinx.fem.cholesky import Cholesky
from conjfun_dolfinx.fem.conditions import conditions
from conjfun_dolfinx.fem.space import make_space
from conjfun_dolfinx.geometry.domains import outline_of
from conjfun_dolfinx.meshing.mesh import build, first_plan
from conjfun_dolfinx.meshing.settings import Settings
from conjfun_dolfinx.solver import ALGEBRAIC


def compare(domain, degree, mesh_size, repeats):
    """Unknowns, and the seconds for the assembly, the shared solve and two direct solves."""
    comm, settings = MPI.COMM_SELF, Settings.for_tolerance(1e-10, degree, mesh_size)
    mesh = build(first_plan(outline_of(domain), settings))
    space = make_space(mesh, 1)
    given = conditions(space)
    system = assemble(space, given, 0)

    def separate():
        for k in 0, 1:
            x = np.r_[np.zeros(space.interior), given.value[k]]
            free = np.flatnonzero(np.r_[np.ones(space.interior, bool), given.free[k] >= 0])
            with Cholesky(system.matrix[free][:, free], comm) as factor:
                x[free] = factor.solve((system.load[k] - system.matrix @ x)[None, free])[0]

    works = [
        lambda: assemble(space, given, 0) and None,
        lambda: pair.solve_system(space, given, system, ALGEBRAIC * settings.target, comm),
        separate,
    ]
    return mesh.num_dofs, *(seconds for seconds, _ in interleaved(works, repeats))
