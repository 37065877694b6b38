"""Each theorem's inequalities, measured as the part of their allowance that a result uses."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fairbid.market import Campaign, Floats, Market, Seed, evaluate, shortfalls
from fairbid.rounding.deterministic import cells
from fairbid.solvers.exact import Plan, solve
from fairbid.solvers.weights import set_up
from fairbid.study.synthetic import Problem, random_problem


def threshold_errors(market: Market, plan: Plan) -> int:
    """Theorem 4: the rows that can click and are treated against their threshold."""
    lead = (plan.rule.thresholds(market) - market.prices) / market.prices.mean()
    wrong = ((plan.x > 0) & (lead < -1e-9)) | ((plan.x < 1) & (lead > 1e-9))
    return int((wrong & (market.clicks > 0)).sum())


def approximation_errors(market: Market, campaign: Campaign, x: Floats) -> dict[str, float]:
    """Theorem 2: each error over its bound. The theorem says that none is above delta."""
    game = set_up(market, campaign)
    reached = game.matrix @ x
    return {
        "utility": game.matrix[0] @ solve(market, campaign).x - reached[0],
        "budget": -reached[1] - game.budget,
        "shares": (-reached[2:]).max(initial=-1),
    }


def rounding_losses(market: Market, campaign: Campaign, x: Floats, y: Floats) -> dict[str, float]:
    """Lemma 6: ``spend`` is y's over x's, and the other two are losses over their bounds.

    The lemma says that none is above 1.
    """
    before, after = evaluate(market, x), evaluate(market, y)
    cell = cells(market, campaign)
    added = shortfalls(market, campaign) @ ((y - x) * market.count)
    allowed = [len(np.unique(cell[market.groups[name]])) for name in campaign.shares]
    return {
        "spend": after.spend / before.spend,
        "shares": (added / allowed).max(),
        "utility": (before.utility - after.utility) / ((cell.max() + 1) * market.value.max()),
    }


def impression_problems(count: int, size: int, groups: int, rng: Seed = 0) -> Iterator[Problem]:
    """Random problems in which the advertiser pays per impression, and no group is empty."""
    rng = np.random.default_rng(rng)
    while count:
        market, campaign = random_problem(size, groups, rng, ctr=(1, 1))
        if all(members.any() for members in market.groups.values()):
            count -= 1
            yield market, campaign


def feasible_point(market: Market, campaign: Campaign, rng: np.random.Generator) -> Floats:
    """A point with many fractions: the mean of the plans for a few random sets of values."""
    markets = (replace(market, value=rng.exponential(size=len(market))) for _ in range(5))
    return np.average([solve(m, campaign).x for m in markets], axis=0, weights=rng.random(5))
