"""The first plan of a large mesh, which a solve with linear elements informs."""

import numpy as np
import pytest
from exact import overlap

import conjfun_dolfinx as cf
from conjfun_dolfinx.method import loop, survey


def mirrored(seed, count=150):
    """A rough outline with two opposite corners on its mirror line, so its modulus is 1."""
    rng = np.random.default_rng(seed)
    radius = np.exp(np.cumsum(rng.normal(0, 0.5 / count, count + 1)))
    upper = radius * np.exp(1j * np.pi * np.arange(count + 1) / count)
    upper[-1] = upper[-1].real
    z, k = np.r_[upper, upper[-2:0:-1].conj()], rng.integers(count // 4, 3 * count // 4)
    return cf.Quadrilateral(cf.polygon(z), z[[0, k, count, -k]])


@pytest.mark.parametrize("seed, tol", [(0, 1e-7), (1, 1e-9), (2, 1e-10)])
def test_a_survey_saves_unknowns_and_needs_no_second_round(seed, tol, monkeypatch):
    rounds = []
    monkeypatch.setattr(loop, "new_round", lambda unknowns, _: rounds.append(unknowns))
    surveyed = cf.solve(mirrored(seed), tol)
    assert len(rounds) == 1
    assert overlap(surveyed.modulus_bounds, (1, 1))
    monkeypatch.setattr(survey, "MANY_CELLS", np.inf)
    assert surveyed.num_dofs < 0.9 * cf.solve(mirrored(seed), tol).num_dofs


def test_a_map_is_as_good_where_there_is_little_energy(monkeypatch):
    """Down a dead end the survey sees next to nothing."""
    z = np.array([0, 1, 1 + 0.4j, 5 + 0.4j, 5 + 0.7j, 1 + 0.7j, 1 + 1j, 1j])
    domain, points = cf.Quadrilateral(cf.polygon(z), z[[0, 1, 6, 7]]), np.arange(0.5, 5, 0.5) + 0.6j
    expected = cf.solve(domain, map_tol=1e-10)(points)
    monkeypatch.setattr(survey, "MANY_CELLS", 0)
    f = cf.solve(domain, 1e-6, map_tol=1e-6)
    assert np.abs(f(points) - expected).max() <= f.map_error <= 1e-6
