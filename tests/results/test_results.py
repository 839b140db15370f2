"""What users see of a result in an editor, a notebook and a message."""

import pickle

import numpy as np
import pytest
from launch import python
from matplotlib import pyplot
from references import MESHES, ROOT

import conjfun_dolfinx as cf
from conjfun_dolfinx.maps import patches
from conjfun_dolfinx.method import outcome
from conjfun_dolfinx.problem.quantities import Enclosure
from conjfun_dolfinx.support.native import function

PROGRAM = """
from typing import assert_type
import conjfun_dolfinx as cf
from conjfun_dolfinx.method import outcome

assert_type(cf.solve(cf.Ring(cf.circle(0, 2), cf.circle(0, 1)), degree=3), cf.ConformalMap)
assert_type(cf.solve(cf.Conductors([], ground_plane=0), 1e-3).impedance, float)
assert_type(cf.load("a"), cf.ConformalMap | cf.Composition | cf.Field | cf.Potential)
if not isinstance(domain := cf.read("a"), tuple):
    assert_type(cf.solve(domain), cf.ConformalMap | cf.Field | cf.Potential)
"""


def test_a_type_checker_knows_the_results(write):
    pytest.importorskip("mypy")
    run = python("-m", "mypy", write("user.py", PROGRAM), cwd=ROOT)
    assert run.returncode == 0, run.stdout


def test_an_enclosure_keeps_both_ends_through_arithmetic():
    lopsided = Enclosure.between(2.0, 1.0, 2.5)
    assert lopsided.times(2).bounds == (2, 5) and lopsided.error == 0.5
    assert lopsided.under(10).bounds == (4, 10)


def test_a_domain_says_what_it_is():
    line = cf.read(MESHES / "differential-pair.toml")
    assert repr(line).startswith("<Conductors with") and "2 electrodes and" in repr(line)


def test_a_notebook_gets_a_figure_once(solved, monkeypatch):
    assert pyplot.fignum_exists(solved("trapezoid").plot(nu=2, nv=2).number)
    monkeypatch.setattr(pyplot, "get_backend", lambda: "module://matplotlib_inline.backend_inline")
    figure = solved("trapezoid").plot(nu=2, nv=2)
    assert figure.axes[0].lines and not pyplot.fignum_exists(figure.number)


def test_a_misspelt_name_gets_a_hint(conjfun, write):
    assert "did you mean 'microstrip'?" in conjfun("solve", "microstirp")[2]
    assert "did you mean 'flower'?" in conjfun("examples", "flwer")[2]
    with pytest.raises(cf.GeometryError, match="did you mean 'corners'"):
        cf.read(write("a.toml", 'format = 1\nkind = "quadrilateral"\ncorner = []'))
    drawing = write("a.svg", '<svg><circle id="shield" r="1"/></svg>')
    with pytest.raises(cf.GeometryError, match="did you mean 'shield'"):
        cf.read(drawing, layer="sheild")


@pytest.mark.parametrize("patch", [np.zeros(2, np.int32), np.zeros(4, np.int64)[::2]])
def test_compiled_code_refuses_an_array_of_another_type_or_layout(patch):
    evaluate, z = function(patches.SOURCE, "evaluate", patches._EVALUATE), np.zeros(2, complex)
    with pytest.raises(Exception, match="argument 3"):
        evaluate(None, 0, patch, z, z)


def test_the_error_of_the_map_is_estimated_when_it_is_first_read(monkeypatch):
    calls, estimate = [], outcome.map_error
    monkeypatch.setattr(outcome, "map_error", lambda *given: calls.append(1) or estimate(*given))
    f = cf.solve(cf.Ring(cf.circle(0, 2), cf.circle(0, 1)), 1e-6)
    assert not calls
    assert abs(abs(f(1.5j)) - 0.75) <= f.map_error == pickle.loads(pickle.dumps(f)).map_error
    assert len(calls) == 1
