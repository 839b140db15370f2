"""A seeded sample of the random problems of `make trial`."""

from collections import Counter

import pytest
from trials import run

# A hairline under the resolution, and films so strong that their rounding or their weld shows.
MAY_BE_SHORT = {("typed_notch", 0), ("film", 1), ("coating", 1)}


@pytest.mark.parametrize("family", run.FAMILIES)
@pytest.mark.parametrize("index", range(2))
def test_all_that_is_reported_holds(family, index):
    outcome, why = run.judged(0, family, index)
    assert outcome == "held" or (outcome == "short" and (family, index) in MAY_BE_SHORT), why


def test_a_run_fails_if_too_many_cases_miss():
    assert run.passes(Counter(held=2971, short=20, refused=9))
    assert not run.passes(Counter(held=2970, short=20, refused=9, stopped=1))
    assert not run.passes(Counter(refused=20))
    assert not run.passes(Counter(held=2999, wrong=1))
