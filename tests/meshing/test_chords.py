"""Regions that are cut into pieces for several ranks are filled as a whole one is."""

from types import SimpleNamespace

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from conjfun_dolfinx.meshing import chords
from conjfun_dolfinx.meshing.gluing import number_edges
from conjfun_dolfinx.support.arrays import cross, xy


class OneByOne:
    """A crew whose jobs are done in turn."""

    def __init__(self, ranks):
        self.comm, self.points = SimpleNamespace(size=ranks), []

    def run(self, jobs):
        self.points = [sum(len(loop) for loops in job.args[0] for loop in loops) for job in jobs]
        return [job() for job in jobs]


def rough(random, count):
    """A loop of about unit radius."""
    k = np.arange(1, count // 8)
    terms = np.r_[0, 0.08 * (random.normal(size=(len(k), 2)) @ [1, 1j]) / k**1.5]
    return np.exp(np.fft.irfft(terms, count) * count / 2 + 2j * np.pi * np.arange(count) / count)


def filled(regions, ranks):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(chords, "MANY", 0)
        patch.setattr(chords, "FEW", 100)
        return *chords.in_pieces(crew := OneByOne(ranks), regions, 0.85, np.inf), crew.points


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.integers(2, 9), st.integers(0, 9))
def test_the_pieces_make_one_conforming_mesh(seed, ranks, islands):
    random = np.random.default_rng(seed)
    centres = np.add.outer([-0.3, 0, 0.3], [-0.3j, 0, 0.3j]).ravel()[:islands]
    regions = [
        [rough(random, 600), *(z + 0.06 * rough(random, 40)[::-1] for z in centres)],
        [3 + 0.5 * rough(random, 200)],
    ]
    new, cells, region, points = filled(regions, ranks)
    assert 1 <= len(points) <= ranks
    given = np.concatenate([loop for loops in regions for loop in loops])
    a, b, c = np.append(given, new)[cells].T
    areas = cross(b - a, c - a) / 2
    exact = [shapely.Polygon(xy(outer), list(map(xy, holes))).area for outer, *holes in regions]
    assert areas.min() > 0
    assert np.bincount(region, areas) == pytest.approx(exact, rel=1e-12)
    uses = np.bincount((edges := number_edges(cells)).ravel())
    assert uses.max() == 2
    assert np.sort(cells[uses[edges] == 1]).tolist() == list(range(len(given)))


@pytest.mark.parametrize("ranks", [2, 3, 8])
def test_each_rank_gets_about_as_many_points(ranks):
    random = np.random.default_rng(0)
    *_, points = filled([[rough(random, 2000), 0.3 * rough(random, 600)[::-1]]], ranks)
    assert len(points) == ranks
    assert max(points) < 1.3 * 2600 / ranks
