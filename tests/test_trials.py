"""A seeded sample of the random problems of `make trial`."""

import pytest
from trials import run


@pytest.mark.parametrize("family", run.FAMILIES)
@pytest.mark.parametrize("index", range(2))
def test_the_bounds_hold_the_known_answer(family, index):
    outcome, why = run.judged(0, family, index)
    assert outcome in ("held", "short"), why
