"""Several ranks give the serial results, and fail together."""

import json

import mpi_program
import numpy as np
import pytest
import references
from launch import python

import conjfun_dolfinx as cf


@pytest.mark.parametrize("ranks", [2, 3, 4, 8])
def test_the_results_do_not_depend_on_the_ranks(ranks, solved, tmp_path):
    run = python(
        "-m",
        "mpi4py",
        mpi_program.__file__,
        tmp_path,
        ranks=ranks,
        PYTHONPATH=references.ROOT / "tests",
    )
    assert run.returncode == 0, run.stderr
    for name in mpi_program.NAMES if ranks < 3 else ():
        theirs = np.load(tmp_path / f"{name}.npz")
        for f in solved(name, 1e-9), cf.load(tmp_path / f"{name}.map"):
            for key, value in mpi_program.results(f).items():
                np.testing.assert_allclose(theirs[key], value, 1e-7, 1e-7, err_msg=f"{name} {key}")


@pytest.mark.parametrize("ranks", [2, 3])
def test_one_rank_prints_and_writes(ranks, tmp_path):
    options = "--json", "--save", "map.npz", "--plot", "map.png", "--petsc", "-ksp_view"
    run = python(
        "-m", "conjfun_dolfinx", "solve", "circle-in-L", *options, ranks=ranks, cwd=tmp_path
    )
    assert run.returncode == 0, run.stderr
    assert json.loads(run.stdout)["modulus"] == pytest.approx(
        references.value("circle-in-L"), rel=1e-10
    )
    assert "cholesky" in run.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["map.npz", "map.png"]


GRIDS = """
import sys
from pathlib import Path
from mpi4py import MPI
from conjfun_dolfinx.cli.main import main
from conjfun_dolfinx.writers import export

def grid(name):
    return main(["grid", "circle-in-L", "150", "400", "--tol", "1e-4", "-o", name])

statuses = [grid("a.csv"), grid("a.xyz")]
if MPI.COMM_WORLD.rank == 0:
    export._text = lambda path, parts: [next(parts), next(parts), Path("no/file").touch()]
statuses = MPI.COMM_WORLD.gather([*statuses, grid("b.csv")])
statuses and print(statuses)
"""


def test_the_ranks_write_a_grid_in_bands_and_fail_together(conjfun, tmp_path):
    run = python("-c", GRIDS, ranks=3, cwd=tmp_path)
    assert run.stdout.endswith(f"{[[0, 0, 2]] * 3}\n"), run.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.csv", "a.xyz"]
    for suffix in ".csv", ".xyz":
        alone = conjfun("grid", "circle-in-L", 150, 400, "--tol", 1e-4, "-o", f"one{suffix}")[1]
        assert alone.splitlines()[-1] in run.stdout
        assert (tmp_path / f"a{suffix}").read_bytes() == (tmp_path / f"one{suffix}").read_bytes()


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["missing.csv"], 2),
        (["flower", "--save", "no/map"], 2),
        (["validation-convex", "--tol=1e-17"], 3),
    ],
)
def test_all_ranks_end_with_one_status(arguments, status, tmp_path):
    program = (
        "import sys; from conjfun_dolfinx.cli.main import main; from mpi4py import MPI; "
        "statuses = MPI.COMM_WORLD.gather(main(sys.argv[1:])); statuses and print(statuses)"
    )
    run = python("-c", program, "solve", *arguments, ranks=2, cwd=tmp_path)
    assert run.stdout.splitlines()[-1] == str([status] * 2)
    assert run.stderr.count("conjfun:") == 1
