"""Each check passes on the real thing, and fails when that is spoilt."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fairbid as fb
from fairbid.bidding.framework import Runs
from fairbid.study import chance, examples, streams
from fairbid.study.claims import theory
from fairbid.study.claims.empirical import EMPIRICAL, PAPER_SOURCE, Evidence
from fairbid.study.claims.judge import judge, require_true
from fairbid.study.claims.verdict import Verdict
from fairbid.study.experiments import PAPER_OCCUPATIONS
from fairbid.study.strategies import AUTO, BOTH, PARITY, PARITY_POOL


def spoilt_solve(change):
    return theory, "solve", lambda *problem: change(fb.solve(*problem))


def buy_everyone(market, campaign, *_, **__):
    return fb.evaluate(market, 1)


ROUND_UP = theory, "round_deterministic", lambda market, campaign, x: np.ceil(x)
FAULTS = {
    "example_one": (examples, "exact_reach", lambda bid, skip: 22.7),
    "unbounded_gap": (theory, "outcome_parity_bid", lambda *_: 1),
    "near_parity": (theory, "run_auction", buy_everyone),
    "duality": spoilt_solve(lambda plan: replace(plan, alpha=2 * plan.alpha)),
    "nobody": (theory, "solve_integer", buy_everyone),
    "thresholds": spoilt_solve(lambda plan: replace(plan, x=plan.x[::-1])),
    "multiplicative_weights": (theory, "solve_mw", buy_everyone),
    "randomized_rounding": (chance, "proved_bound", lambda *_: 0),
    "half_and_half": (chance, "even_split", lambda *_: 0.9),
    "deterministic_rounding": ROUND_UP,
    "overlapping_groups": ROUND_UP,
    "online_rates": (streams, "two_phase", lambda m, c, rows, room: Runs(rows < 0, rows[0])),
}


@pytest.mark.parametrize("claim", theory.THEORY, ids=lambda claim: claim.check.__name__)
def test_a_false_theorem_stops_the_build(claim, monkeypatch):
    require_true(judge([claim]))
    monkeypatch.setattr(*FAULTS[claim.check.__name__])
    with pytest.raises(AssertionError, match="failed its check"):
        require_true(judge([claim]))


def evidence(lines, met, first_price, target):
    """The same made-up results in both occupations: (budget, strategy, utility, share) lines."""
    main = pd.DataFrame(lines, columns=["budget", "strategy", "utility", "clicks"])
    shares = dict.fromkeys(["people", "clicks_inside", "people_inside"], main["clicks"])
    main = pd.concat(main.assign(occupation=o, target=target, **shares) for o in PAPER_OCCUPATIONS)
    groups = pd.DataFrame({"strategy": [AUTO, BOTH, PARITY], "met": met, "kept": [1, 0.5, 1]})
    return Evidence(
        PAPER_SOURCE,
        main,
        main,
        groups.assign(campaign="Race", group="Black"),
        pd.DataFrame({PARITY: [first_price], BOTH: [first_price]}),
    )


def test_every_empirical_verdict_follows_its_evidence(monkeypatch):
    as_the_paper_says = [
        *[(0.1, PARITY, 10, 0.1), (0.1, BOTH, 5, 0.21), (0.1, AUTO, 10, 0.21)],
        *[(1, PARITY, 50, 0.21), (1, BOTH, 50, 0.21), (1, AUTO, 50, 0.21)],
        *[(0.1, PARITY_POOL, 1, 0), (1, PARITY_POOL, 5, 0)],
    ]
    found = judge(EMPIRICAL, evidence(as_the_paper_says, met=1, first_price=0.7, target=0.21))
    assert set(found["verdict"]) == {Verdict.HOLDS}

    the_opposite = [
        *[(0.1, PARITY, 10, 0.3), (0.1, BOTH, 10, 0.1), (0.1, AUTO, 5, 0.1)],
        *[(1, PARITY, 50, 0.3), (1, BOTH, 40, 0.1), (1, AUTO, 30, 0.1)],
        *[(0.1, PARITY_POOL, 1, 0), (1, PARITY_POOL, 5, 0)],
    ]
    national = pd.DataFrame({"women": {"Computer": 0.3, "Entertainment": 0.3}})
    monkeypatch.setattr("fairbid.study.claims.empirical.workforce", lambda: national)
    found = judge(EMPIRICAL, evidence(the_opposite, met=0.5, first_price=1, target=0.3))
    assert set(found["verdict"]) == {Verdict.FAILS}
