"""What test_parallel.py runs on several ranks. Rank 0 stores the results in the given folder."""

import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import references
import ufl
from dolfinx_checks import check_eval, integral
from matplotlib.figure import Figure
from mpi4py import MPI

import conjfun_dolfinx as cf
from conjfun_dolfinx.fem.linear import preconditioner
from conjfun_dolfinx.meshing import chords, distribution
from conjfun_dolfinx.results.solved import result_of
from conjfun_dolfinx.support.parallel import together

NAMES = ["disk-generic", "circle-in-L", "plate-with-hole", "coplanar-strips-unequal",
         "exterior-rectangle-2x1", "conformal-radius-square", "capacity-half-disk"]  # fmt: skip
POINTS = np.random.default_rng(0).normal(size=(300, 2)) @ [1, 1j]


def results(f):
    lines = f.plot(Figure().subplots(), nu=[0.3], nv=[0.2]).axes[0].lines
    return {
        "modulus": f.modulus,
        "w": f(POINTS),
        "slope": f.derivative(POINTS),
        "grid": f.grid([0.1, 0.4, 0.8], [0.1, 0.3, 0.8]),
        "contour": f.contour("u", 0.3, step=0.1),
        "plot": np.concatenate([line.get_xydata() for line in lines]),
        "area": f.to_pyvista().area,
    }


def coast(count):
    angle = 2 * np.pi * np.arange(count) / count
    z = (1 + 0.1 * np.random.default_rng(0).random(count)) * np.exp(1j * angle)
    return cf.Quadrilateral(cf.polygon(z), z[:: count // 4])


def at_random(plan, ranks):
    """Owners that put nearly every vertex on the interface."""
    owners = np.random.default_rng(0).integers(0, ranks, len(plan.order) + len(plan.layers))
    owners[len(plan.order) :] = plan.coarse.fans.greatest(owners[len(plan.order) :])
    return owners


@contextmanager
def split(partition=distribution.partition):
    """Share out small meshes as large ones are."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(distribution, "SPLIT", 0)
        patch.setattr(distribution, "partition", partition)
        yield


def example(name):
    return cf.read(references.MESHES / f"{name}.toml")


def check_bounds_overlap(shape, comm, tol=1e-6):
    (low, high), (least, most) = (
        result_of(cf.solve(shape, tol, comm=c)).summary.main.bounds for c in (comm, MPI.COMM_SELF)
    )
    assert np.all((low <= most) & (least <= high))


def check_all_fail(comm, name):
    """The last rank alone fails, where it calls a function."""
    with split(), pytest.MonkeyPatch.context() as patch, pytest.raises(TypeError):
        if comm.rank == comm.size - 1:
            patch.setattr(f"conjfun_dolfinx.{name}", None)
        cf.solve(coast(200), 1e-4)


def briefly(folder, comm=MPI.COMM_WORLD):
    """More ranks than cores wait long for each other, so this has few collective calls."""
    f = cf.solve(shape := references.domain("circle-in-L"), 1e-9)  # the first rank has all cells
    assert references.holds(f, references.value("circle-in-L"))
    w = f(POINTS)
    f.save(folder / "brief.map")
    np.testing.assert_allclose(cf.load(folder / "brief.map")(POINTS), w, 1e-12)
    many = np.tile(POINTS, 200)  # each rank takes a share of them
    np.testing.assert_allclose(f(many), np.tile(w, 200), 1e-12)

    assert f.modulus_bounds == cf.solve(shape, 1e-9, comm=MPI.COMM_SELF).modulus_bounds

    holes = [cf.polygon([z, z + 0.2, z + 0.2j]) for z in (0.4, -0.6, 0.5j)]
    shapes = coast(200), cf.Ring(cf.circle(0, 1), cf.circle(0, 0.1), holes=holes)
    with split():
        for shape in *shapes, *map(example, ("circle-in-L", "microstrip", "step")):
            check_bounds_overlap(shape, comm)
    with split(), pytest.MonkeyPatch.context() as patch:  # and every rank's gmsh fills a piece
        patch.setattr(chords, "MANY", 0)
        patch.setattr(chords, "FEW", 100)
        check_bounds_overlap(coast(200), comm)
        with pytest.raises(TypeError):
            if comm.rank == 1:
                patch.setattr("conjfun_dolfinx.meshing.triangulation._triangulated", None)
            cf.solve(coast(200))
    with split(lambda plan, ranks: at_random(plan, 2) * (ranks - 1)):  # the others have no cells
        check_bounds_overlap(coast(40), comm, 1e-4)
    check_all_fail(comm, "fem.elements.condensation.cell_matrices")
    check_all_fail(comm, "fem.linear.schur._Complement.imbalance")  # they may share a factor then


def scattered(_, comm=MPI.COMM_WORLD):
    """Whatever lies across the interface must be right, so here everything does."""
    names = "ell-values", "disks-and-slit", "wing-and-flap", "river-branch", "steep-wave"
    corners = [0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j]
    ell = cf.Rectilinear(cf.polygon(corners), corners, [1, 1, 1, -1, 1, 1])
    with split(at_random):
        for shape in ell, *map(example, names):
            shared, alone = (
                cf.solve(shape, 1e-5, map_tol=1e-4, comm=c) for c in (comm, MPI.COMM_SELF)
            )
            assert shared(POINTS) == pytest.approx(alone(POINTS), 2e-4, 2e-4, nan_ok=True)
            assert shared.num_dofs == pytest.approx(alone.num_dofs, rel=0.2)
        for name in "three-holes", "via-fence", "van-der-pauw", "seamount":
            check_bounds_overlap(example(name), comm)

        def line(widths):
            strip = cf.polygon([1j, widths[0] + 1j, widths[1] + 1.2j, 1.2j])
            coat = cf.Material(cf.circle(1j, 1.5), 3)
            return cf.Conductors([strip], shield=cf.circle(0, 3), materials=[coat])

        shared, alone = (
            cf.gradient(line, [0.7, 0.6], "matrix", tol=1e-8, comm=c)[1]
            for c in (comm, MPI.COMM_SELF)
        )
        assert shared == pytest.approx(alone, rel=1e-5)
        given = cf.circle(0, 1), 0.1, [(1, 1j)]
        shared, alone = (
            cf.harmonic_measure(*given, holes=[cf.circle(0.5j, 0.2)], tol=1e-6, comm=c)
            for c in (comm, MPI.COMM_SELF)
        )
        assert shared == pytest.approx(alone, abs=2e-6)
    for name in "meshing.mesh.fill_fans", "fem.linear.schur.Cholesky", "fem.margins._boundary":
        check_all_fail(comm, name)


def unsplit(folder, comm=MPI.COMM_WORLD):
    for name in NAMES:
        found = results(f := cf.solve(references.domain(name), 1e-9))
        f.save(folder / f"{name}.map")
        if comm.rank == 0:
            np.savez(folder / name, **found)


@split()
def main(folder, comm=MPI.COMM_WORLD):
    for name in NAMES:
        found = results(f := cf.solve(references.domain(name), 1e-9))
        f.save(folder / "split.map")
        for key, value in results(cf.load(folder / "split.map")).items():
            np.testing.assert_allclose(found[key], value, 1e-7, 1e-7, err_msg=f"{name} {key}")
        w = cf.load(folder / f"{name}.map")(POINTS)
        np.testing.assert_allclose(found["w"], w, f.map_error, f.map_error, err_msg=name)
        own = POINTS[comm.rank :: comm.size]  # each rank may ask for other points
        np.testing.assert_array_equal(f(own), found["w"][comm.rank :: comm.size])
        cells = comm.allgather(len(f._mapping.cells.cap))
        assert comm.size == 1 or max(cells) < 0.9 * sum(cells)

    f = cf.solve(references.domain("circle-in-L"), 1e-8, degree=9)
    assert integral(ufl.grad(f.u) ** 2, f) == pytest.approx(f.capacity, rel=2e-8)
    assert integral(f.u, f, tag=2) == pytest.approx(0.4 * np.pi)
    check_eval(cf.solve(references.domain("circular-quadrilateral")))
    assert cf.solve(f.cut(), 1e-8).modulus == pytest.approx(f.capacity, rel=2e-8)

    h = cf.compose(*map(cf.solve, cf.read(references.MESHES / "ellipse-onto-triangle.toml")))
    h.save(folder / "composition.map")
    assert cf.load(folder / "composition.map").inverse(h(0.7j)) == pytest.approx(0.7j)

    record = references.records("conductors.json")["twinax-coated"]
    cf.solve(references.network(record), 1e-9).save(folder / "field.map")
    field, point = cf.load(folder / "field.map"), record["points"][0]
    assert field.matrix == pytest.approx(np.array(record["matrix"]), rel=1e-8)
    assert field.potentials(complex(*point["z"])) == pytest.approx(point["potentials"], abs=1e-6)

    coat, wire = cf.Material(cf.circle(0, 0.5 + 1e-7), 0.01), cf.circle(0, 0.5)  # it is welded
    field = cf.solve(cf.Conductors([wire], shield=cf.circle(0, 1), materials=[coat]), 1e-7)
    assert field.matrix[0, 0] == pytest.approx(2 * np.pi / (np.log(2) + 99 * 2e-7), rel=1e-7)
    assert field.participation()[1] == pytest.approx(2e-5 / np.log(2), rel=1e-4)
    assert field.squares_per_length[0, 0] == pytest.approx(3 / (2 * np.pi), rel=1e-5)
    shared, alone = (
        cf.solve(example("lake"), 1e-5, map_tol=1e-4, comm=c) for c in (comm, MPI.COMM_SELF)
    )
    assert shared(0.3 + 0.4j) == pytest.approx(alone(0.3 + 0.4j), abs=2e-4)
    y = 0.1 * comm.rank
    (upper,) = cf.harmonic_measure(cf.circle(0, 1), 1j * y, [(1, -1)], tol=1e-5, comm=MPI.COMM_SELF)
    assert upper == pytest.approx(0.5 + 2 / np.pi * np.arctan(y), rel=1e-5)

    record = references.records("surfaces.json")["spherical-ring"]
    f = cf.solve(references.on_surface(record), 1e-7)
    assert references.holds(f, record["modulus"])
    assert np.linalg.norm(f.to_pyvista().points, axis=1) == pytest.approx(1, abs=1e-4)
    f = cf.solve(references.domain("cross-in-square"))  # its fans are folded
    assert references.holds(f, references.value("cross-in-square"))

    for name in "edge-of-a-capacitor", "steep-wave":
        record = references.records("unbounded.json")[name]
        f = cf.solve(references.unbounded(record), 1e-5, map_tol=1e-4)
        z, w = (np.array([point[key] for point in record["points"]]) @ [1, 1j] for key in "zf")
        assert f(z) == pytest.approx(w, abs=1e-4, rel=1e-4)
        assert f.inverse(f(z)) == pytest.approx(z, rel=1e-6)

    # With a period, a pole, folds, a hole, and to the last digits.
    for name in "cross-in-square", "conformal-radius-square", "plate-with-hole":
        assert references.holds(cf.solve(references.domain(name)), references.value(name))
    # Where the interior is large, each problem's collar goes to one rank.
    calls, deal_out = [], preconditioner._dealt_out
    with pytest.MonkeyPatch.context() as spy:
        spy.setattr(preconditioner, "_dealt_out", lambda *a: calls.append(1) or deal_out(*a))
        f = cf.solve(references.domain("circle-in-L"), 1e-6, degree=8, mesh_size=0.1)
    assert calls and references.holds(f, references.value("circle-in-L"))
    wires = cf.Conductors([cf.circle(k, 0.3) for k in range(9)], shield=cf.circle(4, 6))
    shared, alone = (cf.solve(wires, 1e-6, comm=c).matrix for c in (comm, MPI.COMM_SELF))
    assert shared == pytest.approx(alone, abs=1e-9)
    f = cf.solve(cf.Ring(cf.circle(0, 2), cf.circle(0, 1)), map_tol=1e-12)
    z = np.linspace(1, 2, 50) * np.exp(1j * np.arange(50))
    assert abs(f(z)) == pytest.approx(abs(z) * abs(f(1)), abs=2e-12)

    # Ranks without cells.
    with split(lambda plan, _: at_random(plan, 1)):
        f = cf.solve(references.domain("trapezoid"))
    assert references.holds(f, references.value("trapezoid"))
    assert f.inverse(f(0.3 + 0.2j)) == pytest.approx(0.3 + 0.2j)
    f.save(folder / "lopsided.map")
    square = [0, 1, 1 + 1j, 1j]
    assert cf.solve(cf.Quadrilateral(cf.polygon(square), square), 0.1, degree=1)(
        0.25
    ) == pytest.approx(0.75 + 1j)

    # A failure on the last rank is raised on all.
    last = comm.rank == comm.size - 1
    with pytest.raises(RuntimeError, match="OwnError: 7"), together(comm):
        if last:
            raise type("OwnError", (Exception,), {})(7)
    with pytest.raises(cf.GeometryError, match="tol is -1"):
        cf.solve(references.domain("trapezoid"), -1 if last else 1e-3)
    with pytest.raises(cf.GeometryError, match="does not exist"):
        f.save(folder / "missing" / "map")
    if comm.size > 1:
        with pytest.raises(cf.GeometryError, match="different problems"):
            cf.solve(references.domain("trapezoid" if last else "unit-disk"))
        with pytest.raises(cf.GeometryError, match="different problems"):
            cf.harmonic_measure(cf.circle(0, 1), 1j * y, [(1, -1)])


if __name__ == "__main__":
    for part in [briefly] + [unsplit, main, scattered] * (MPI.COMM_WORLD.size <= 2):
        part(Path(sys.argv[1]))
