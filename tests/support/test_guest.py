"""A solve leaves its program as it was, and a map can go where the program takes it."""

import copy
import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import references
from launch import python

import conjfun_dolfinx as cf

STATE = """
import locale, os, resource, signal, subprocess, conjfun_dolfinx as cf
def state():
    handlers = [line for line in open("/proc/self/status") if line.startswith(("SigIgn", "SigCgt"))]
    masks = [int(line.split()[1], 16) % 2**31 for line in handlers]
    return masks, sorted(subprocess.check_output("env").split()), locale.setlocale(locale.LC_ALL), resource.getrlimit(resource.RLIMIT_STACK), os.getcwd()
locale.setlocale(locale.LC_ALL, "C")
signal.signal(signal.SIGTERM, print)
before = state()
cf.solve(cf.Interior(cf.circle(0, 1), 0.1), 1e-4)(0)
print([a == b for a, b in zip(before, state())])
"""


def test_the_process_is_as_it_was():
    assert python("-c", STATE).stdout == f"{[True] * 5}\n"


def test_a_map_can_be_copied_and_sent(solved):
    f = solved("circle-in-L")
    h, z = cf.compose(f, f), f.grid(3, 3)[1]
    assert f.u is not None
    for one in f, h:
        for other in copy.copy(one), copy.deepcopy(one), pickle.loads(pickle.dumps(one)):
            np.testing.assert_array_equal(other(z), one(z))


def test_threads_share_a_fresh_map_and_solve_their_own():
    domain = references.domain("trapezoid")
    shared, right = cf.solve(domain, 1e-6), cf.solve(domain, 1e-6)(0.3 + 0.2j)
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(
            lambda k: (shared if k % 2 else cf.solve(domain, 1e-6))(0.3 + 0.2j), range(8)
        )
    assert list(found) == pytest.approx([right] * 8, abs=1e-13)


def test_a_name_stays_on_its_line(conjfun, write):
    rings = [[[-a, -a], [a, -a], [a, a], [-a, a]] for a in (2, 1)]
    feature = {
        "type": "Feature",
        "id": "a\nmodulus 9\x1b[0m",
        "geometry": {"type": "Polygon", "coordinates": rings},
    }
    _, out, _ = conjfun("solve", write("a.geojson", json.dumps(feature)), "--tol", 1e-3)
    assert out.count("\nmodulus") == 1 and "\x1b" not in out


def test_json_is_json_and_petsc_fails_politely(conjfun, tmp_path):
    assert conjfun("solve", "circle-in-L", "--json", "--permittivity", 1e-305)[:2] == (2, "")
    run = python(
        "-m", "conjfun_dolfinx", "solve", "flower", "--petsc", "-ksp_initial_guess_nonzero"
    )
    assert run.returncode == 2 and "PETSc cannot use its solver" in run.stderr
