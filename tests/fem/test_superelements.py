"""Superelements, and what a large solve does to save memory."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest
import references

import conjfun_dolfinx as cf
from conjfun_dolfinx.fem import potentials, superelements
from conjfun_dolfinx.fem.model_fans import Design, Models


def star(seed):
    rng = np.random.default_rng(seed)
    z = rng.uniform(0.7, 1, 40) * np.exp(2j * np.pi * np.arange(40) / 40)
    return z, cf.polygon(z)


KINDS = {
    "quadrilateral": lambda z, shape: cf.Quadrilateral(
        shape, z[[0, 9, 22, 31]], holes=[cf.polygon(z[::8] / 3)]
    ),
    "ring": lambda z, shape: cf.Ring(shape, cf.Line(0, 0.3)),
    "resistor": lambda z, shape: cf.Resistor(
        shape, z[[[0, 5], [12, 20], [30, 33]]], materials=[cf.Material(cf.Layer(0, 2), 7)]
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_condensing_changes_no_answer(kind, monkeypatch):
    domain, found, counts = KINDS[kind](*star(1)), [], []

    def counting(mesh, made):
        counts.append((is_hidden := superelements.hidden_cells(mesh, made)).mean())
        return is_hidden

    monkeypatch.setattr(potentials, "hidden_cells", counting)
    for worthwhile in 0, np.inf:
        monkeypatch.setattr(superelements, "WORTHWHILE", worthwhile)
        f = cf.solve(domain, 1e-9)
        found.append(
            (f.matrix, f.potentials(0.99 * star(1)[0]))
            if kind == "resistor"
            else (f.modulus, f(0.99 * star(1)[0]))
        )
    assert counts[0] > 0.4
    assert counts[-1] == 0
    assert found[0][0] == pytest.approx(found[1][0], abs=2e-9 * np.max(found[1][0]))
    assert found[0][1] == pytest.approx(found[1][1], abs=1e-5)


@pytest.mark.parametrize("precision", [1e-5, 1e-8, 1e-12])
@pytest.mark.parametrize(
    ("sectors", "least", "most"), [(1, 0.6, 1.19), (3, 0.79, 1.19), (6, 1, 1.04), (2, 1.1, 1.1001)]
)
def test_few_models_serve_all_angles(sectors, least, most, precision):
    design, angles = Design(sectors, 6, 1.07), np.linspace(least, most, 25)
    nodes, weights = superelements._interpolation(angles, precision)
    assert len(nodes) < 18
    for held in np.array([[0, 0], [1, 1], [0, 1]], bool):
        exact = Models(design, angles, 1e-30).holding(held)
        for few, many in zip(Models(design, nodes, precision).holding(held), exact, strict=True):
            assert abs(np.tensordot(weights, few, 1) - many).max() < precision * abs(many).max()


@pytest.mark.parametrize("name", ["cross-in-square", "plate-with-hole", "conformal-radius-square"])
def test_the_ways_of_a_large_solve(name, monkeypatch):
    monkeypatch.setattr("conjfun_dolfinx.fem.linear.cholesky.THIN", 0)
    monkeypatch.setattr("conjfun_dolfinx.fem.elements.batches.FEW", 0)
    monkeypatch.setattr("conjfun_dolfinx.method.survey.MANY_CELLS", 0)
    assert references.holds(cf.solve(references.domain(name)), references.value(name))


def test_a_solve_that_cannot_fit_is_refused(monkeypatch):
    monkeypatch.setattr("conjfun_dolfinx.fem.linear.room.available_bytes", lambda: 1e8)
    with pytest.raises(cf.GeometryError, match=r"GB of memory.*0\.1 GB are free"):
        cf.solve(references.domain("unit-disk"), degree=8, mesh_size=0.03)


def test_ctrl_c_ends_a_solve():
    ours, theirs = os.openpty()
    arguments = "solve", "unit-disk", "--degree", "8", "--mesh-size", "0.03"
    with subprocess.Popen(
        [sys.executable, "-m", "conjfun_dolfinx", *arguments],
        stdout=subprocess.PIPE,
        stderr=theirs,
        preexec_fn=lambda: signal.signal(
            signal.SIGINT, signal.SIG_DFL
        ),  # background jobs ignore it
    ) as run:
        while b"solving for" not in os.read(ours, 1000):
            pass
        run.send_signal(signal.SIGINT)
        assert (run.stdout.read(), run.wait()) == (b"", 130)
    os.close(ours)
    os.close(theirs)
