"""A bidder for live second-price auctions, which learns its duals as it goes."""

import math
from collections.abc import Collection

import numpy as np

from fairbid.errors import InputError
from fairbid.market import Campaign
from fairbid.solvers.exact import Plan

# Steps are relative to the gradients seen so far, so these two have no units.
ALPHA_STEP = 0.45
BETA_STEP = 0.45
# With budget to spare, alpha would sink for ever and be slow to return. It stops where a
# typical bid is this many times the highest price in evidence.
HEADROOM = 30 * math.pi
# Money held back, as a part of the budget, so that rounding error can never overspend.
RESERVE = 1e-9
# A plan to start from counts as having seen this part of the horizon.
TRUST = 0.25


class OnlineBidder:
    """Bid on people one at a time, before their prices are known.

    Call :meth:`bid` and then :meth:`observe` once for each person. The budget is never
    exceeded. The shares are approached, in expected clicks, and may end a little short.

    Args:
        campaign: The budget, shares and ``among``.
        horizon: How many people will be offered.
        start: A plan for a similar market, whose duals to start from.

    Attributes:
        alpha: The current price of budget; 0 until someone of value has been seen.
        beta: The current price of each share.
        rounds: The auctions observed.
        spend: The money spent.
        utility: The expected value of the auctions won.

    >>> bidder = OnlineBidder(Campaign(budget=50, shares={"women": 0.5}), horizon=1000)
    >>> bidder.bid(value=1.0, ctr=0.05, groups={"women"}) >= 0.42
    True
    >>> bidder.observe(price=0.42)
    >>> round(bidder.spend, 3), bidder.shares
    (0.021, {'women': 1.0})
    """

    def __init__(self, campaign: Campaign, horizon: int, *, start: Plan | None = None) -> None:
        if not (isinstance(horizon, int | np.integer) and horizon > 0):
            raise InputError(f"horizon is {horizon!r}. Give a whole number of auctions, 1 or more.")
        if not isinstance(start, Plan | None):
            raise InputError("start must be a plan from solve, since only that has duals.")
        if start is not None and start.beta.keys() != campaign.shares.keys():
            raise InputError(
                f"The start plan has shares for {list(start.beta)}, but the campaign for "
                f"{list(campaign.shares)}. Solve the plan with the same groups."
            )
        self.campaign, self.horizon = campaign, int(horizon)
        self.alpha = start.rule.alpha if start else 0.0
        self.beta = {name: start.rule.beta[name] if start else 0.0 for name in campaign.shares}
        self.rounds, self.spend, self.utility = 0, 0.0, 0.0
        self._head_start = TRUST * horizon if start else 0.0
        self._counted = self._values = self._squared_values = self._highest_price = 0.0
        self._shortfall = dict.fromkeys(campaign.shares, 0.0)
        self._share_energy = dict.fromkeys(campaign.shares, 0.0)
        self._budget_energy = 1.0
        self._open: tuple[float, float, float, dict[str, float] | None] | None = None

    @property
    def shares(self) -> dict[str, float]:
        """Each group's share of the expected counted clicks so far; NaN before the first."""
        return {
            name: mu - self._shortfall[name] / self._counted if self._counted else math.nan
            for name, mu in self.campaign.shares.items()
        }

    def bid(self, value: float = 1.0, ctr: float = 1.0, groups: Collection[str] = ()) -> float:
        """The bid per click on a person who belongs to the named ``groups``."""
        if self._open is not None:
            raise InputError("The last bid is still open. Call observe before bidding again.")
        if self.rounds == self.horizon:
            raise InputError(f"All {self.horizon:,} auctions of the horizon have been bid on.")
        value, ctr = _number("value", value, math.inf), _number("ctr", ctr, 1)
        if (
            isinstance(groups, str)
            or hasattr(groups, "items")
            or not hasattr(groups, "__contains__")
        ):
            raise InputError(f"groups is {groups!r}. Give a set of names, such as {{'women'}}.")
        campaign, worth, loads = self.campaign, value, None
        if campaign.among is None or campaign.among in groups:
            loads = {name: mu - (name in groups) for name, mu in campaign.shares.items()}
            for name, load in loads.items():
                worth -= self.beta[name] * load
        if not self.alpha:
            # Start near the price at which winning everyone would use up the budget. The odd
            # factor keeps the bid off round prices, where rounding error would pick the winner.
            self.alpha = value * ctr * self.horizon / campaign.budget / math.e
        # One real click costs the whole price, so no bid may pass the money left.
        left = campaign.budget * (1 - RESERVE) - self.spend
        bid = max(min(worth / self.alpha, left), 0.0) if self.alpha and ctr else 0.0
        self._open = bid, value, ctr, loads
        return bid

    def observe(self, price: float | None, clicked: bool | None = None) -> None:
        """Report the last auction.

        Args:
            price: The price per click if the bid won, and ``None`` if it lost.
            clicked: Whether the person clicked. If given, spend counts that real click.
                If not, it counts the expected one, ``ctr * price``.
        """
        if self._open is None:
            raise InputError("There is no open bid to observe. Call bid first.")
        bid, value, ctr, loads = self._open
        if clicked not in (None, False, True):
            raise InputError(f"clicked is {clicked!r}. Give True, False or None.")
        if isinstance(price, bool | np.bool_):
            raise InputError(f"price is {price!r}. Give the price if the bid won, or else None.")
        if price is None and clicked:
            raise InputError("A lost auction cannot have a click. Give the price that was paid.")
        if price is not None and _number("price", price, math.inf) > bid:
            raise InputError(
                f"price is {price!r}, above the bid of {bid!r}. If it lost, give None."
            )
        self._open = None
        self.rounds += 1
        clicks, paid = (0.0, 0.0) if price is None else (ctr, float(price))
        self.spend += paid * (clicks if clicked is None else bool(clicked))
        self.utility += clicks * value
        self._values += value
        self._squared_values += value * value
        self._highest_price = max(self._highest_price, bid if price is None else paid)
        if loads is not None:
            self._counted += clicks
        self._learn(clicks * paid, {name: clicks * load for name, load in (loads or {}).items()})

    def _learn(self, cost: float, shortfalls: dict[str, float]) -> None:
        """Step each dual by this round's use of its constraint, less the use still allowed."""
        to_come = self.horizon - self.rounds + 1
        damping = 1 + self._head_start / self.rounds
        # Weighing values by themselves keeps a crowd of worthless people from hiding the scale.
        typical = self._squared_values / self._values if self._values else 0.0
        for name in self.beta:
            shortfall = shortfalls.get(name, 0.0)
            self._shortfall[name] += shortfall
            gradient = shortfall + self._shortfall[name] / to_come
            self._share_energy[name] += gradient * gradient
            if self._share_energy[name]:
                step = gradient / math.sqrt(self._share_energy[name] * damping)
                self.beta[name] = max(self.beta[name] + BETA_STEP * typical * step, 0.0)

        budget = self.campaign.budget
        gradient = (cost - (budget - self.spend) / to_come) * self.horizon / budget
        self._budget_energy += gradient * gradient
        self.alpha *= math.exp(ALPHA_STEP * gradient / math.sqrt(self._budget_energy * damping))
        if self.alpha:
            highest = max(self._highest_price, budget / self.horizon)
            self.alpha = max(self.alpha, typical / (HEADROOM * highest))


def _number(name: str, number: float, most: float) -> float:
    try:
        if 0 <= number <= most and number < math.inf:
            return float(number)
    except (TypeError, ValueError):
        pass
    limits = "of 0 or more" if most == math.inf else f"from 0 to {most}"
    raise InputError(f"{name} is {number!r}. Give a finite number {limits}.")
