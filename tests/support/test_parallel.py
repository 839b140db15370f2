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
