"""The strategies that the experiments compare. Each says whom it buys in one trial."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fairbid.bidding.auction import Pricing, run_auction
from fairbid.bidding.parity import outcome_parity_bid, parity_bid
from fairbid.market import Campaign, Market, Outcome, evaluate, ratio
from fairbid.rounding.randomized import round_randomized
from fairbid.solvers.exact import solve
from fairbid.study.model import OCCUPATION, Model


@dataclass(frozen=True, eq=False)
class Trial:
    """A campaign on the ``live`` market. Bids may be fitted on the disjoint ``past`` one."""

    past: Market
    live: Market
    campaign: Campaign
    model: Model
    pricing: Pricing = "second"

    def auction(self, bids: ArrayLike, rng: np.random.Generator) -> Outcome:
        """Bid on the live market, passing over whoever the money left cannot pay for."""
        budget = self.campaign.budget
        return run_auction(
            self.live, bids, budget, pricing=self.pricing, when_short="skip", rng=rng
        )


Strategy: TypeAlias = Callable[[Trial, np.random.Generator], Outcome]


def bid_parity(
    trial: Trial, rng: np.random.Generator, audience: str | None = OCCUPATION
) -> Outcome:
    """One bid on the whole audience, just high enough to use up the budget."""
    bid = parity_bid(trial.past, trial.campaign.budget, audience=audience, pricing=trial.pricing)
    return trial.auction(bid * trial.live.members(audience), rng)


def bid_and_outcome_parity(
    trial: Trial, rng: np.random.Generator, audience: str | None = OCCUPATION
) -> Outcome:
    """One bid, raised until it reaches each group in proportion to its part of the audience."""
    past, inside = trial.past, trial.past.members(audience)
    shares = {
        g: ratio((past.groups[g] & inside).sum(), inside.sum()) for g in trial.campaign.shares
    }
    bid = outcome_parity_bid(
        past,
        Campaign(trial.campaign.budget, shares),
        audience=audience,
        pricing=trial.pricing,
        tolerance=trial.model.tolerance,
        counting="people",
    )
    return trial.auction(bid * trial.live.members(audience), rng)


def autobidder(trial: Trial, rng: np.random.Generator, among: str | None = None) -> Outcome:
    """As in the paper: solve on the live market, whose prices are known, then Algorithm 1."""
    campaign = replace(trial.campaign, among=among)
    x = solve(trial.live, campaign).x
    y = round_randomized(trial.live, campaign, x, epsilon=trial.model.epsilon, rng=rng)
    return evaluate(trial.live, y)


def held_out(trial: Trial, rng: np.random.Generator) -> Outcome:
    """The threshold rule of the past market, bidding blind under a hard budget."""
    return trial.auction(solve(trial.past, trial.campaign).rule.bids(trial.live, rng), rng)


def ceiling(trial: Trial, rng: np.random.Generator) -> Outcome:
    """The best that the budget can buy when shares are ignored."""
    valued = np.flatnonzero(trial.live.value)
    x = np.zeros(len(trial.live))
    x[valued] = solve(trial.live.take(valued), Campaign(trial.campaign.budget)).x
    return evaluate(trial.live, x)


PARITY, BOTH = "Bid parity", "Bid-and-outcome parity"
PARITY_POOL, BOTH_POOL = f"{PARITY}, whole pool", f"{BOTH}, whole pool"
AUTO, HELD_OUT, AMONG = "Autobidder", "Autobidder, held out", "Autobidder, among"
CEILING = "Unconstrained optimum"
PACING, ONLINE = "Budget pacing alone", "Online bidder"

STRATEGIES: dict[str, Strategy] = {
    CEILING: ceiling,
    PARITY: bid_parity,
    BOTH: bid_and_outcome_parity,
    AUTO: autobidder,
    HELD_OUT: held_out,
    AMONG: partial(autobidder, among=OCCUPATION),
    PARITY_POOL: partial(bid_parity, audience=None),
    BOTH_POOL: partial(bid_and_outcome_parity, audience=None),
}
