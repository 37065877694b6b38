import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fairbid as fb
from fairbid.solvers.weights import search, set_up
from fairbid.study.examples import printed_reply, two_people
from tests.reference import constraint_rows, general_optimum, problems, solvable


@given(problems().filter(solvable), st.sampled_from([0.15, 0.3, 1]))
def test_all_three_guarantees(problem, delta):
    market, campaign = problem
    found = fb.solve_mw(market, campaign, delta=delta)
    spend, *shortfalls = constraint_rows(market, campaign) @ found.x
    assert ((found.x >= 0) & (found.x <= 1)).all()
    assert found.utility >= general_optimum(market, campaign) - delta * found.value_bound - 1e-12
    assert spend <= campaign.budget + delta * found.budget_bound
    assert (shortfalls <= delta * np.array(list(found.share_bounds.values())) + 1e-12).all()


def test_the_bounds_by_hand():
    market = fb.Market([1, 3], [4, 6], groups={"g": [1, 0]})
    found = fb.solve_mw(market, fb.Campaign(3, {"g": 0.25}), delta=0.5)
    assert (found.value_bound, found.budget_bound, found.share_bounds) == (4, 7, {"g": 0.75})


def test_the_printed_beta_misses_its_guarantee():
    printed = search(set_up(*two_people()), 0.1, printed_reply)[0]
    assert printed.sum() < 2 - 0.1 * 2 <= fb.solve_mw(*two_people(), delta=0.1).utility


@pytest.mark.parametrize("delta", [0, -1, 2, np.nan, "small"])
def test_a_bad_delta(delta):
    with pytest.raises(fb.InputError, match="delta"):
        fb.solve_mw(*two_people(), delta=delta)
