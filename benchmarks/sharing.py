"""What one factorisation for both problems saves over solving them apart."""

import numpy as np
from measure import interleaved
from mpi4py import MPI
from scipy import sparse

from conjfun_dolfinx.domains.domain import problem_of
from conjfun_dolfinx.fem.assembly import assemble, condense
from conjfun_dolfinx.fem.batches import batches
from conjfun_dolfinx.fem.cholesky import Cholesky
from conjfun_dolfinx.fem.conditions import conjugate_of, dirichlet_neumann
from conjfun_dolfinx.fem.schur import solve_system
from conjfun_dolfinx.fem.space import make_space
from conjfun_dolfinx.meshing.mesh import build, first_plan
from conjfun_dolfinx.meshing.settings import ALGEBRAIC, Settings


def staged(domain, degree=None, mesh_size=None):
    """The space of a quadrilateral at 1e-10, its two problems, and a function that assembles."""
    problem, settings = problem_of(domain), Settings.for_tolerance(1e-10, degree, mesh_size)
    mesh = build(first_plan(problem, settings))
    both = [dirichlet_neumann(problem, mesh), conjugate_of(problem, mesh, None)]
    every = np.arange(len(mesh.cells))
    space = make_space(mesh, 0 * every, 1, both, every < 0)

    def assembly():
        cells = [condense(batch) for batch in batches(mesh, problem.coefficient, every)]
        return assemble(space, cells, 1, both, [sparse.csr_array((space.size,) * 2)] * 2, 0)

    return space, both, assembly


def compare(domain, degree, mesh_size, repeats):
    """Unknowns, and the seconds for the assembly, the shared solve and two direct solves."""
    space, both, assembly = staged(domain, degree, mesh_size)
    comm, system = MPI.COMM_SELF, assembly()

    def separate():
        for conditions in both:
            x = np.r_[np.zeros(space.interior), space.boundary_values(conditions)[0]]
            is_free = space.free_numbers(conditions) >= 0
            free = np.flatnonzero(np.r_[np.ones(space.interior, bool), is_free])
            with Cholesky(system.matrix[free][:, free], comm, is_benign=True) as factor:
                x[free] = factor.solve(-(system.matrix @ x)[None, free])[0]

    works = [
        lambda: assembly() and None,
        lambda: solve_system(space, both, system, ALGEBRAIC * 1e-10, comm),
        separate,
    ]
    return space.mesh.num_dofs, *(seconds for seconds, _ in interleaved(works, repeats))
