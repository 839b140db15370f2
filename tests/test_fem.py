"""The kernels against the UFL forms, the one factorisation, and the DOLFINx functions."""

import numpy as np
import pytest
import references
from exact import overlap
from mpi4py import MPI

import conjfun_dolfinx as cf
from conjfun_dolfinx.backend import require
from conjfun_dolfinx.fem import forms, kernels, pair
from conjfun_dolfinx.fem.solution import solve_on
from conjfun_dolfinx.fem.space import make_space
from conjfun_dolfinx.geometry.domains import outline_of
from conjfun_dolfinx.meshing.mesh import build, first_plan
from conjfun_dolfinx.meshing.settings import Settings


def mesh_of(name, degree):
    settings = Settings.for_tolerance(1e-3, degree, None)
    return build(first_plan(outline_of(references.domain(name)), settings))


def energy(u):
    dx = require("ufl").dx(degree=2 * u.function_space.ufl_element().degree + 6)
    return require("dolfinx").fem.assemble_scalar(forms.compiled(forms.laplace(u, u, dx)))


@pytest.mark.parametrize("degree", [1, 4, 9])
def test_the_kernel_gives_the_matrices_of_the_ufl_form(degree):
    mesh = mesh_of("circle-in-L", degree)
    found = list(kernels.batches(mesh, np.arange(len(mesh.cells))))
    assert {batch.series is None for batch in found} == {True, False}
    for batch in found:
        assert kernels.stiffness(batch) == pytest.approx(forms.stiffness(batch), abs=1e-10)


def test_a_whole_solve_through_the_ufl_form(monkeypatch):
    monkeypatch.setenv("CONJFUN_ASSEMBLY", "ufl")
    monkeypatch.delattr(kernels, "stiffness")
    f = cf.solve(references.domain("disk-generic"), 1e-10, degree=9)
    assert references.holds(f, references.value("disk-generic"))


@pytest.mark.parametrize("name", ["disk-generic", "circle-in-L", "plate-with-hole"])
def test_the_interior_block_is_factored_once_for_both_problems(name, monkeypatch):
    petsc, sizes, mesh = require("petsc4py.PETSc"), [], mesh_of(name, 6)

    class Counting(pair.Cholesky):
        def __init__(self, matrix, *arguments):
            sizes.append(matrix.shape[0])
            super().__init__(matrix, *arguments)

    monkeypatch.setattr(pair, "Cholesky", Counting)
    petsc.Log.begin()
    event = petsc.Log.Event("MatCholFctrNum")
    before = event.getPerfInfo()["count"]
    solution = solve_on(mesh, 1e-12, MPI.COMM_SELF)
    assert solution.estimate.reciprocal_error < 1e-3  # the tolerance of the mesh
    # The second factor is the small preconditioner for the boundary.
    assert event.getPerfInfo()["count"] - before == len(sizes) == 2
    assert sizes[0] == make_space(mesh, 1).interior != sizes[1]


@pytest.mark.parametrize("name", ["circular-quadrilateral", "circle-in-L", "plate-with-hole"])
def test_the_potentials_have_their_energies_in_dolfinx(name):
    f, exact = cf.solve(references.domain(name), 1e-8, degree=9), references.value(name)
    exact = 2 * np.pi / exact if f.kind == "ring" else exact
    assert isinstance(f.u, require("dolfinx").fem.Function)
    assert energy(f.u) == pytest.approx(exact, rel=2e-8)
    assert energy(f.v) == pytest.approx(1 / exact, rel=2e-8)


def test_the_potentials_hold_the_map_at_their_nodes(solved):
    f = solved("trapezoid")
    z = f.u.function_space.tabulate_dof_coordinates() @ [1, 1j, 0]
    away = abs(z - (1 + 1j)) > 0.02  # at the singular corner f follows a power law instead
    w = f.u.x.array + 1j * f.modulus * f.v.x.array
    assert w[away] == pytest.approx(f(z[away]), abs=1e-12)


def test_gmsh_is_left_as_it_was_found():
    gmsh, domain = require("gmsh"), references.domain("trapezoid")
    alone = cf.solve(domain, 1e-6)
    assert not gmsh.isInitialized()

    def triangles(solve_between):
        gmsh.initialize(interruptible=False)
        try:
            gmsh.option.setNumber("General.Terminal", 0)
            gmsh.option.setNumber("Mesh.ElementOrder", 2)
            gmsh.model.add("mine")
            gmsh.model.occ.addDisk(0, 0, 0, 50, 30)
            gmsh.model.occ.synchronize()
            gmsh.model.add("another")
            gmsh.model.setCurrent("mine")
            box = gmsh.option.getNumber("General.BoundingBoxSize")
            if solve_between:
                beside = cf.solve(domain, 1e-6)
                assert beside.num_dofs == alone.num_dofs
                assert overlap(beside.modulus_bounds, alone.modulus_bounds)
            assert gmsh.model.list() == ["", "mine", "another"]
            assert gmsh.model.getCurrent() == "mine"
            assert gmsh.option.getNumber("General.BoundingBoxSize") == box
            gmsh.model.mesh.generate(2)
            return len(gmsh.model.mesh.getElementsByType(9)[0])
        finally:
            gmsh.finalize()

    assert triangles(True) == triangles(False) > 0
