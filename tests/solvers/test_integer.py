from itertools import product

import numpy as np
import pytest
from hypothesis import given

import fairbid as fb
from tests.reference import assert_feasible, constraint_rows, problems


@given(problems(max_rows=6, counts=(1, 1, 2, 0)))
def test_agrees_with_brute_force(problem):
    market, campaign = problem
    people = np.array(list(product(*(range(int(n) + 1) for n in market.count))))
    xs = people / np.maximum(market.count, 1)
    used = xs @ constraint_rows(market, campaign).T
    used[:, 0] -= campaign.budget
    best = (people @ (market.ctr * market.value))[(used <= 1e-9).all(axis=1)].max()
    found = fb.solve_integer(market, campaign)
    assert found.utility == pytest.approx(best)
    assert_feasible(market, campaign, found.x)
