"""The conjugate function method on one mesh: Algorithms 3.2 and 3.3 of the paper."""

from __future__ import annotations

from ..fem.cuts import cut_to_ground
from ..fem.linear.conditions import Conditions, conjugate_of, dirichlet_neumann
from ..fem.potentials import solve_together
from ..fem.solution import Solution, measured
from ..fem.sources import with_sources
from ..meshing.mesh import Mesh
from ..problem.problem import Problem
from ..support.arrays import Array


def conjugate_function_method(problem: Problem, mesh: Mesh, accuracy: float) -> Solution:
    """Find f = u + iv, with the linear systems solved to a relative error `accuracy` in energy.

    With two terminals u1, u2 and h are one function, one function and one number, as in the paper.
    With more there is a u1 and a u2 for each terminal, and h is a matrix.
    """
    # Step 1 of both algorithms: the Dirichlet–Neumann problem for u1.
    for_u1, load = with_sources(problem, mesh, dirichlet_neumann(problem, mesh))

    def for_u2(currents: Array) -> Conditions:
        # Step 2 of Algorithm 3.3: cut a ring open. A quadrilateral needs no cut.
        cuts = cut_to_ground(problem, mesh, currents)

        # Step 2 of Algorithm 3.2: the conjugate problem, with the two kinds of side exchanged.
        return conjugate_of(problem, mesh, currents, cuts, load)

    # Section 4.2: one factorisation solves both. The modulus h is the current of u1.
    u1, u2, h = solve_together(problem, mesh, for_u1, for_u2, accuracy)

    # Step 3 of Algorithm 3.2: f = u1 + i h u2.
    if problem.is_wired or load:  # then u2 is the conjugate of u1 as it is
        u, v, voltages, currents = u1, u2, problem.weights, h
    else:
        voltages, doubt = problem.combination(h, u1.near_corner)
        currents = voltages @ h
        u, v = u1.combined(voltages, doubt), u2.combined(currents)

    # The reciprocal identity: the energies of u and v enclose the exact modulus.
    return measured(problem, u, v, voltages, currents)
