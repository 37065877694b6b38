"""The paper's two baselines. Each makes one and the same bid on a whole audience."""

import numpy as np

from fairbid.bidding.auction import BUDGET_ROUNDING, Pricing
from fairbid.errors import InputError
from fairbid.market import Campaign, Flags, Floats, Market
from fairbid.rule import LEAST_BID


def parity_bid(
    market: Market, budget: float, *, audience: str | None = None, pricing: Pricing = "second"
) -> float:
    """Bid parity: the lowest single bid that uses up the budget on the ``audience`` group.

    If the whole audience costs less than the budget, this is its highest price.

    >>> parity_bid(Market(cpc=[0.1, 0.4, 1], count=[65, 30, 5]), budget=5)
    0.1
    """
    prices, clicks = _audience(market, audience)
    levels = np.unique(prices)
    if pricing == "first":
        spend = levels * _won(levels, prices, clicks)
    else:
        spend = _won(levels, prices, clicks * prices)
    enough = np.searchsorted(spend, budget * (1 - BUDGET_ROUNDING))
    return max(float(levels[min(enough, len(levels) - 1)]), LEAST_BID)


def outcome_parity_bid(
    market: Market,
    campaign: Campaign,
    *,
    audience: str | None = None,
    pricing: Pricing = "second",
    tolerance: float = 0.0,
) -> float:
    """Bid-and-outcome parity: the lowest single bid that uses up the budget and meets the shares.

    A share counts as met when it is at most ``tolerance`` short. If no such bid meets them
    all, this is the lowest one that comes nearest.

    >>> market = Market(cpc=[0.1, 0.1, 1], count=[40, 20, 20], groups={"A": [0, 1, 1]})
    >>> outcome_parity_bid(market, Campaign(budget=5, shares={"A": 0.5}))
    1.0
    """
    prices, clicks = _audience(market, audience)
    least = parity_bid(market, campaign.budget, audience=audience, pricing=pricing)
    levels = np.union1d(prices[prices > least], least)
    rows = _reachable(market, audience)
    counted = clicks * market.members(campaign.among)[rows]
    total = np.maximum(_won(levels, prices, counted), LEAST_BID)
    worst = np.zeros(len(levels))
    for name, mu in campaign.shares.items():
        share = _won(levels, prices, counted * market.members(name)[rows]) / total
        worst = np.maximum(worst, mu - share)
    return float(levels[np.argmax(worst <= max(tolerance, worst.min()) + 1e-12)])


def _reachable(market: Market, audience: str | None) -> Flags:
    return market.members(audience) & (market.clicks > 0)


def _audience(market: Market, audience: str | None) -> tuple[Floats, Floats]:
    rows = _reachable(market, audience)
    if not rows.any():
        raise InputError("No one in the audience can click, so there is nothing to bid on.")
    return market.prices[rows], market.clicks[rows]


def _won(bids: Floats, prices: Floats, amounts: Floats) -> Floats:
    """For each of the rising bids, the amounts summed over the people that it wins."""
    first_to_win = np.searchsorted(bids, prices)
    return np.cumsum(np.bincount(first_to_win, amounts, len(bids) + 1)[:-1])
