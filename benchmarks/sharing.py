"""What one factorisation for both problems saves over solving them apart."""

import numpy as np
from measure import interleaved
from mpi4py import MPI

from conjfun_dolfinx.domains.domain import problem_of
from conjfun_dolfinx.fem.elements.batches import batches
from conjfun_dolfinx.fem.elements.condensation import condense
from conjfun_dolfinx.fem.linear.assembly import System, assemble
from conjfun_dolfinx.fem.linear.cholesky import Cholesky
from conjfun_dolfinx.fem.linear.conditions import conjugate_of, dirichlet_neumann
from conjfun_dolfinx.fem.linear.preconditioner import in_turn
from conjfun_dolfinx.fem.linear.schur import factored
from conjfun_dolfinx.fem.linear.space import make_space, signs
from conjfun_dolfinx.fem.linear.summation import ABSENT, Elements
from conjfun_dolfinx.meshing.mesh import build
from conjfun_dolfinx.meshing.plan import first_plan
from conjfun_dolfinx.meshing.settings import ALGEBRAIC, Settings


def staged(domain, degree=None, mesh_size=None):
    """The space of a quadrilateral at 1e-10, its two problems, and a function for their cells."""
    problem, settings = problem_of(domain), Settings.for_tolerance(1e-10, degree, mesh_size)
    mesh = build(first_plan(problem, settings))
    both = [dirichlet_neumann(problem, mesh), conjugate_of(problem, mesh, np.eye(1), None, None)]
    every = np.arange(len(mesh.cells))
    space = make_space(mesh, both, every < 0)

    def cell_matrices():
        groups = list(batches(mesh, problem.coefficient, every))
        cells = condense(groups, [signs(mesh.directions[b.cells], b.order) for b in groups])
        return assemble(space, cells, 1, both, [Elements.of([])] * 2)

    return space, both, cell_matrices


def direct(space, conditions, cells):
    """One problem by a factorisation of its own, with the same parts as the shared solve has."""
    x = np.r_[np.zeros(space.interior), space.boundary_values(conditions)[0]]
    is_free = np.r_[np.ones(space.interior, bool), space.free_numbers(conditions) >= 0]
    place = in_turn(space, np.where(is_free, np.cumsum(is_free) - 1, ABSENT))
    free = np.flatnonzero(is_free)[np.argsort(place[is_free])]
    matrix = cells.renumbered(place).triangle(range(len(free)))
    with Cholesky(matrix, MPI.COMM_SELF, is_benign=True) as factor:
        x[free] = factor.solve(-cells.times(x)[None, free])[0]
    return x


def compare(domain, degree, mesh_size, repeats):
    """Unknowns, and the seconds for the cell matrices, the shared solve and two direct solves."""
    space, both, cell_matrices = staged(domain, degree, mesh_size)
    system = cell_matrices()

    def shared():
        own = System(system.cells, system.fans, system.cuts)
        with factored(space, both, own, ALGEBRAIC * 1e-10) as solve:
            return solve(both)

    works = [
        lambda: cell_matrices() and None,
        shared,
        lambda: [direct(space, conditions, system.cells) for conditions in both],
    ]
    return space.mesh.num_dofs, *(seconds for seconds, _ in interleaved(works, repeats))
