from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom

import fairbid as fb
from fairbid.rounding.confidence import reserve
from fairbid.study.chance import campaign_of
from fairbid.study.examples import example_one
from fairbid.study.synthetic import hard_problem
from tests.reference import assert_feasible, assert_whole_people


def success_rate(market, campaign, y, trials=2000):
    bought = market.take(y > 0)
    people = np.rint(y[y > 0] * bought.count).astype(int)
    clicks = np.random.default_rng(1).binomial(people, bought.ctr, (trials, len(bought)))
    counted = clicks * bought.members(campaign.among)
    kept = clicks @ bought.cpc <= campaign.budget
    for name, mu in campaign.shares.items():
        kept &= counted @ bought.groups[name] >= mu * np.maximum(counted.sum(axis=1), 1)
    return kept.mean()


@given(
    st.integers(1, 5000), st.floats(0.001, 0.999), st.floats(1e-6, 0.5), st.sampled_from([2, -1])
)
def test_the_reserve_is_exceeded_no_more_often_than_the_risk(people, ctr, risk, amount):
    room = reserve(np.array([amount]), np.array([ctr]), np.array([people]), risk)
    clicks = np.arange(people + 1)
    beyond = amount * (clicks - people * ctr) > room + 1e-9
    assert binom.pmf(clicks, people, ctr)[beyond].sum() <= risk


@pytest.mark.parametrize("name", ["count", "among", "slack budget", "whole cents, values 0 or 1"])
def test_the_promise_is_kept(name):
    market, campaign = hard_problem(name, 500)
    market, campaign = (
        replace(market, count=market.count * 100),
        replace(campaign, budget=campaign.budget * 100),
    )
    y = fb.round_with_confidence(market, campaign, confidence=0.9, rng=0)
    assert_whole_people(market, y)
    assert success_rate(market, campaign, y) >= 0.9


def test_ten_thousand_clicks_keep_95_percent_where_the_plain_plan_mostly_fails():
    market, campaign = campaign_of(10_000)
    plan, y = fb.solve(market, campaign), fb.round_with_confidence(market, campaign, rng=0)
    assert fb.evaluate(market, y).utility >= 0.95 * plan.utility
    assert success_rate(market, campaign, y) >= 0.95
    assert success_rate(market, campaign, plan.x) < 0.5


@pytest.mark.parametrize(("budget", "people"), [(5, 50), (8, 62), (8.2, 62)])
def test_paying_per_impression_needs_no_reserve(budget, people):
    market, campaign = example_one(), fb.Campaign(budget, {"A": 0.5})
    y = fb.round_with_confidence(market, campaign, rng=0)
    assert_feasible(market, campaign, y)
    assert y @ market.count == pytest.approx(people)


def test_an_exact_split_is_found_when_nothing_is_random():
    market = fb.Market(cpc=[1, 2], count=500, groups={"a": [1, 0], "b": [0, 1]})
    y = fb.round_with_confidence(market, fb.Campaign(1000, {"a": 0.3, "b": 0.7}), rng=0)
    assert y * 500 == pytest.approx([174, 406])


def test_a_share_of_one_needs_only_a_click():
    market = fb.Market(cpc=1, ctr=0.1, count=1000, groups={"g": [1, 0]})
    assert fb.round_with_confidence(market, fb.Campaign(500, {"g": 1})).tolist() == [1, 0]


@pytest.mark.parametrize(
    ("campaign", "confidence", "reason"),
    [
        (fb.Campaign(500, {"a": 0.5, "b": 0.5}), 0.95, "leave no room"),
        (fb.Campaign(1, {"a": 0.5}), 0.95, "too few"),
        (fb.Campaign(500, {"a": 0.7, "b": 0.7}), 0.95, "conflict"),
        (fb.Campaign(500), 95, "confidence is 95"),
    ],
)
def test_a_refusal_says_why(campaign, confidence, reason):
    market = fb.Market(cpc=1, ctr=0.05, count=10**5, groups={"a": [1, 0], "b": [0, 1]})
    with pytest.raises(fb.InputError, match=reason):
        fb.round_with_confidence(market, campaign, confidence=confidence, rng=0)
