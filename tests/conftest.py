import os
from functools import cache

import matplotlib
import pytest
import references
from hypothesis import HealthCheck, settings
from matplotlib import pyplot

import conjfun_dolfinx as cf
from conjfun_dolfinx.cli.main import main

matplotlib.use("Agg")
os.environ["MPLBACKEND"] = "Agg"
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=6,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="session")
def solved():
    """The map of a reference shape, solved once."""
    return cache(lambda name, tol=1e-10: cf.solve(references.domain(name), tol))


@pytest.fixture
def conjfun(capfd, tmp_path, monkeypatch):
    """Run the command in a scratch folder; returns its status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = main([str(word) for word in arguments])
        return status, *capfd.readouterr()

    return run


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a scratch file; returns its path."""

    def written(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return written
