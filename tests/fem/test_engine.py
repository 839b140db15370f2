"""The UFL forms as the one source of the mathematics, and the one factorisation."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
import references
from exact import ELL, ELL_CORNERS, SQUARE, overlap
from launch import python
from scipy.sparse.linalg import splu

import conjfun_dolfinx as cf
from conjfun_dolfinx.domains.domain import problem_of
from conjfun_dolfinx.fem.elements.batches import batches
from conjfun_dolfinx.fem.elements.condensation import condense
from conjfun_dolfinx.fem.elements.integrals import cell_matrices
from conjfun_dolfinx.fem.linear import schur
from conjfun_dolfinx.fem.linear.space import make_space
from conjfun_dolfinx.fem.linear.summation import ABSENT, Elements
from conjfun_dolfinx.meshing.mesh import build
from conjfun_dolfinx.meshing.plan import first_plan
from conjfun_dolfinx.meshing.settings import Settings
from conjfun_dolfinx.method.algorithm import conjugate_function_method
from conjfun_dolfinx.support.backend import require


def dense(batch):
    weights, terms = cell_matrices(batch)
    return (weights[..., None, None] * terms).sum(axis=1)


def meshed(name, degree):
    problem = problem_of(references.domain(name))
    return problem, build(first_plan(problem, Settings.for_tolerance(1e-3, degree, None)))


@pytest.mark.parametrize("degree", [3, 4, 9])
def test_straight_cells_have_the_matrices_that_quadrature_gives(degree):
    problem, mesh = meshed("trapezoid", degree)
    for batch in batches(mesh, problem.coefficient, np.arange(len(mesh.cells))):
        as_if_curved = replace(batch, series=np.zeros((len(batch), 3, degree - 1), complex))
        assert dense(batch) == pytest.approx(dense(as_if_curved), abs=1e-12)


@pytest.mark.parametrize("precision", [1e-4, 1e-7])
@pytest.mark.parametrize("metric", [None, cf.Metric(lambda s, t: (np.exp(s), 0.3 * t, 2 + s * t))])
def test_cells_that_are_nearly_plain_have_their_matrices_to_the_precision(metric, precision):
    disk = references.domain("disk-generic")
    problem = problem_of(disk.on(metric) if metric else disk)
    mesh = build(first_plan(problem, Settings.for_tolerance(1e-10, None, None)))
    curved = batches(mesh, problem.coefficient, np.flatnonzero(mesh.curve >= 0), precision)
    straight = batches(mesh, problem.coefficient, np.flatnonzero(mesh.curve < 0), precision)
    for group in curved, straight:
        plain = [batch for batch in group if batch.polynomial is not None]
        assert plain
        for batch in plain:
            exact = dense(replace(batch, precision=0))
            assert np.abs(dense(batch) - exact).max() < 2 * precision * np.abs(exact).max()


@pytest.mark.parametrize("degree", [1, 2, 3, 7])
def test_condensation_is_the_schur_complement(degree):
    (problem, mesh), outer = meshed("disk-generic", degree), 3 * degree
    rng = np.random.default_rng(degree)
    for batch in batches(mesh, problem.coefficient, np.arange(len(mesh.cells))):
        matrices, sign = dense(batch), rng.choice([-1.0, 1.0], (len(batch), outer))
        extension = -np.linalg.solve(matrices[:, outer:, outer:], matrices[:, outer:, :outer])
        expected = matrices[:, :outer, :outer] + matrices[:, :outer, outer:] @ extension
        ((interiors, remaining),) = condense([batch], [sign])
        unsigned = remaining * sign[:, None] * sign[..., None]
        assert unsigned == pytest.approx(expected, abs=1e-11)
        assert not (unsigned[:, 0] + (unsigned[:, 1] + unsigned[:, 2])).any()

        values = rng.normal(size=(3, *matrices.shape[:2]))
        interiors.fill(values)
        expected = np.einsum("cij,fcj->fci", extension[..., 1:], values[..., 1:outer])
        assert values[..., outer:] == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("seed", range(5))
def test_any_block_of_a_sum_of_elements(seed):
    rng, size, parts = np.random.default_rng(seed), 90, []
    whole = np.zeros((size + 1, size + 1))  # the last row and column take what is absent
    for count, width in (30, 3), (0, 4), (6, 25):
        number = rng.integers(ABSENT, size, (count, width))
        matrices = rng.normal(size=(count, width, width))
        number[:, 1:3] = np.minimum(number[:, :1] + [1, 2], size - 1)  # as an edge's modes are
        np.add.at(whole, (number[:, :, None], number[:, None]), matrices + matrices.mT)
        parts.append((number, matrices + matrices.mT))
    elements, x = Elements.of(parts), rng.normal(size=size)
    assert elements.times(x) == pytest.approx(whole[:-1, :-1] @ x)
    rows, columns = (range(*np.sort(rng.integers(size + 1, size=2))) for _ in "rc")
    block = elements.block(rows, columns)
    assert block.toarray() == pytest.approx(whole[np.ix_(rows, columns)])
    assert elements.triangle(rows).toarray() == pytest.approx(np.triu(whole[np.ix_(rows, rows)]))
    assert (block.indices == block.tocsc().tocsr().indices).all()


def test_an_edited_form_changes_the_answer_as_theory_says(tmp_path):
    """With A = diag(8, 2), a disk conducts as 4 times an ellipse of half the width does."""
    shutil.copytree(references.ROOT / "conjfun_dolfinx", tmp_path / "conjfun_dolfinx")
    forms = tmp_path / "conjfun_dolfinx/fem/elements/forms.py"
    plain = "[[a[0], a[1]], [a[1], a[2]]]"
    assert plain in forms.read_text()
    forms.write_text(forms.read_text().replace(plain, "[[8 * a[0], 0], [0, 2 * a[2]]]"))
    program = (
        "import conjfun_dolfinx as cf; "
        "print(*cf.solve(cf.Quadrilateral(cf.circle(0, 1), [0.6 + 0.8j, -1, -1j, 1]), 1e-5, "
        "degree=4).modulus_bounds)"
    )
    run = python("-c", program, cwd=tmp_path, CONJFUN_CACHE=tmp_path / "cache")
    assert run.returncode == 0, run.stderr
    ellipse = cf.Boundary([cf.Parametric(lambda t: np.cos(t) / 2 + 1j * np.sin(t), 0, 2 * np.pi)])
    f = cf.solve(cf.Quadrilateral(ellipse, [0.3 + 0.8j, -0.5, -1j, 0.5]))
    assert overlap(np.array(run.stdout.split(), float), 4 * np.array(f.modulus_bounds))


def test_a_form_that_depends_on_the_position_is_refused(tmp_path, monkeypatch):
    from conjfun_dolfinx.fem.elements import compiler, forms

    def varying(cell, *_):
        return (1 + forms.ufl.SpatialCoordinate(cell)[0]) * forms.ufl.Identity(2)

    monkeypatch.setattr(forms, "coefficient", varying)
    with pytest.raises(ImportError, match="uses SpatialCoordinate"):
        compiler.compile_form(tmp_path, forms.Variant("matrix_form", 1))


def test_a_constant_coefficient_is_a_shear():
    sheared = [z.real + 0.5 * z.imag + 1j * z.imag for z in (ELL, ELL_CORNERS)]
    domain = cf.Quadrilateral(cf.polygon(ELL), ELL_CORNERS)
    f = cf.solve(domain.on(cf.Metric(lambda s, t: (1, 0.5, 1.25))), 1e-8)
    g = cf.solve(cf.Quadrilateral(cf.polygon(sheared[0]), sheared[1]))
    assert overlap(f.modulus_bounds, g.modulus_bounds)


def test_a_varying_coefficient_adds_resistances_in_series():
    metric = cf.Metric(lambda s, t: (1 / (1 + s), 0, 1 + s))
    domain = cf.Quadrilateral(cf.polygon(SQUARE), np.roll(SQUARE, 2))
    assert references.holds(cf.solve(domain.on(metric)), 1 / np.log(2))


def test_a_second_solve_repeats_the_first_to_the_last_bit():
    """Both are made here, as a demo that runs before may leave options in PETSc."""
    first, _, second = (
        cf.solve(references.domain(name)) for name in ("trapezoid", "unit-disk", "trapezoid")
    )
    assert first.modulus == second.modulus


@pytest.mark.parametrize("name", ["disk-generic", "circle-in-L", "plate-with-hole"])
def test_the_interior_block_is_factored_once_for_both_problems(name, monkeypatch):
    petsc, sizes, (problem, mesh) = require("petsc4py.PETSc"), [], meshed(name, 6)

    class Counting(schur.Cholesky):
        def __init__(self, matrix, *arguments, **options):
            sizes.append(matrix.shape[0])
            super().__init__(matrix, *arguments, **options)

    monkeypatch.setattr(schur, "Cholesky", Counting)
    monkeypatch.setattr("conjfun_dolfinx.fem.linear.preconditioner.Cholesky", Counting)
    petsc.Log.begin()
    event = petsc.Log.Event("MatCholFctrNum")
    before = event.getPerfInfo()["count"]
    solution = conjugate_function_method(problem, mesh, 1e-12)
    assert solution.bounds.reciprocal_error < 1e-3  # the tolerance of the mesh
    # The second factor is the small preconditioner for the boundary.
    assert event.getPerfInfo()["count"] - before == len(sizes) == 2
    on_boundary = mesh.edges[mesh.side >= 0]
    assert sizes[0] == mesh.num_vertices + 5 * len(mesh.edge_order) - 6 * len(on_boundary)


def test_the_order_of_the_unknowns_leaves_as_little_fill_as_minimum_degree():
    if not require("petsc4py.PETSc").Sys.hasExternalPackage("cholmod"):
        pytest.skip("without CHOLMOD each factorisation finds its own order")
    problem = problem_of(references.domain("circle-in-L"))
    mesh = build(first_plan(problem, Settings.for_tolerance(1e-3, 4, 0.1)))
    cells = np.arange(len(mesh.cells))
    space = make_space(mesh, [], cells < 0)
    matrices = np.tile(1 + 100 * np.eye(12), (len(cells), 1, 1))
    every = range(space.size)
    matrix = Elements.of([(space.numbers(cells, 4), matrices)]).block(every, every).tocsc()
    ours, theirs = (splu(matrix, order).L.nnz for order in ("NATURAL", "MMD_AT_PLUS_A"))
    assert ours < 1.2 * theirs


def wires(count):
    centres = 0.7 * np.exp(2j * np.pi * (np.arange(count) / count) ** 1.1)
    return cf.Conductors([cf.circle(z, 0.08) for z in centres], shield=cf.circle(0, 1))


def test_many_electrodes_need_no_steps_and_get_the_same_matrix(monkeypatch):
    options = require("petsc4py.PETSc").Options("another_solver_")
    options["mat_mumps_icntl_7"] = 5
    with monkeypatch.context() as patch:
        patch.delattr(schur, "_iterate")
        direct = cf.solve(wires(11), 1e-8)
    del options["mat_mumps_icntl_7"]
    monkeypatch.setattr("conjfun_dolfinx.fem.linear.preconditioner.MANY", np.inf)
    iterated = cf.solve(wires(11), 1e-8)
    assert direct.num_dofs == iterated.num_dofs
    assert direct.matrix == pytest.approx(iterated.matrix, abs=1e-10)


def test_an_inexact_collar_is_not_taken_for_the_solution():
    options, expected = require("petsc4py.PETSc").Options("strip_"), cf.solve(wires(9), 1e-4)
    options["pc_type"] = "icc"
    try:
        found = cf.solve(wires(9), 1e-4)
    finally:
        del options["pc_type"]
    assert found.matrix == pytest.approx(expected.matrix, abs=1e-6)
