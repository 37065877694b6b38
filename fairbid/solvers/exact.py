"""The relaxed program, solved exactly and returned with its proof."""

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from fairbid.errors import SolverError
from fairbid.market import Campaign, Floats, Market, Outcome, evaluate, ratio
from fairbid.rule import LEAST_BID, Rule, record_ties, rule_groups
from fairbid.solvers.band import SMALL, TieBreak, optimise
from fairbid.solvers.conflict import refuse_conflicting_shares
from fairbid.solvers.program import COUNTED, FIRST_GROUP, PRICE, VALUE, Program, audit, formulate

TOLERANCE = 1e-9
# Unspent money is given this small worth, relative to the mean value of a click. Then the
# cheapest of the best plans wins, and thresholds exist even when the budget is slack. If that
# costs measurable utility, the check fails and the next is tried.
THRIFTS = (1e-7, 1e-11, 1e-15, 1e-30)


@dataclass(frozen=True, eq=False)
class Plan(Outcome):
    """An optimal allocation: an :class:`Outcome`, with its duals and its bid rule.

    Attributes:
        alpha: The utility that one more unit of budget would add.
        beta: For each share, the utility that excusing one click of shortfall would add.
        gap: The relative distance from the utility to the dual bound, recomputed from the data.
        rule: Bids that achieve this plan in expectation.
    """

    alpha: float
    beta: Mapping[str, float]
    gap: float
    rule: Rule = field(repr=False)


def solve(market: Market, campaign: Campaign) -> Plan:
    """Solve the relaxed program::

        maximise    sum x_i ctr_i v_i
        subject to  sum x_i ctr_i cpc_i <= B
                    sum x_i ctr_i (mu_g - g_i) <= 0   for each group g
                    0 <= x_i <= 1

    The plan is checked against every row: its gap, its relative overspend and each share's
    shortfall are under 1e-9. With budget to spare, it is the cheapest of the best plans.

    Raises:
        InputError: A group is unknown, or the shares admit only bidding on nobody.
        SolverError: No plan passed the check.

    >>> market = Market(
    ...     cpc=[0.1, 0.4, 1, 0.1, 0.4], count=[25, 20, 5, 40, 10], groups={"A": [1, 1, 1, 0, 0]}
    ... )
    >>> plan = solve(market, Campaign(budget=8, shares={"A": 0.5}))
    >>> [round(number, 9) for number in (plan.utility, plan.alpha, plan.beta["A"])]
    [62.0, 4.0, 1.2]
    """
    program = formulate(market, campaign)
    # The products here are thin: more threads gain nothing, and stall on a busy machine.
    with _blas().limit(limits=1, user_api="blas") if len(market) > SMALL else nullcontext():
        for thrift in THRIFTS:
            if plan := _attempt(market, campaign, program, thrift):
                return plan
    refuse_conflicting_shares(market, campaign)
    raise SolverError(
        f"No plan could be verified to within {TOLERANCE:g}. The values, prices or click rates "
        "may span more orders of magnitude than floating point can hold: drop the extreme rows."
    )


def _attempt(market: Market, campaign: Campaign, program: Program, thrift: float) -> Plan | None:
    """A plan that passes every check, or ``None``."""
    reward = np.zeros(len(program.limit))
    reward[0] = thrift * (market.value.mean() or 1.0)
    found = optimise(program, reward, TieBreak(reward, jitter=thrift * 1e-6))
    if found is None:
        return None
    vertex, check = found
    vertex.x[program.clicks == 0] = 0
    check = check or audit(program, vertex.x, vertex.duals)
    slack = vertex.bare_duals[0] < reward[0] / 2
    duals = np.append(0.0, vertex.bare_duals[1:]) if slack else vertex.duals
    surplus = audit(program, vertex.x, duals).surplus if slack else check.surplus

    utility, spend, counted = map(float, check.totals[[VALUE, PRICE, COUNTED]])
    alpha, beta = _named_duals(program, campaign, duals)
    bound = alpha * campaign.budget + surplus
    # With nothing to gain, the bound is compared with the best that one row could give.
    gap = abs(bound - utility) / (utility or (market.value * program.clicks).max() or 1.0)
    shortfall = (program.mix[1:] @ check.totals).max(initial=0)
    feasible = spend <= campaign.budget * (1 + TOLERANCE) and shortfall <= TOLERANCE * counted
    if not (feasible and gap < TOLERANCE):
        return None
    if counted == 0:
        refuse_conflicting_shares(market, campaign)

    groups = rule_groups(campaign.shares, campaign.among)
    rule = Rule(
        *_named_duals(program, campaign, vertex.duals),
        shares=campaign.shares,
        among=campaign.among,
        ceiling=max(float(market.prices.max()), LEAST_BID) if slack else None,
        ties=record_ties(market, groups, vertex.x, np.concatenate([check.tied, check.wrong])),
    )
    clicks, shares = _reach(market, campaign, vertex.x, check.totals)
    return Plan(vertex.x, utility, spend, clicks, shares, alpha, beta, float(gap), rule)


def _named_duals(
    program: Program, campaign: Campaign, duals: Floats
) -> tuple[float, dict[str, float]]:
    """Alpha, in the user's currency, and beta by group."""
    beta = dict(zip(campaign.shares, duals[1:].tolist(), strict=True))
    return float(duals[0] * program.mix[0, PRICE]), beta


def _reach(
    market: Market, campaign: Campaign, x: Floats, totals: Floats
) -> tuple[float, Mapping[str, float]]:
    """The clicks and every group's share, from the totals where they hold all that."""
    if campaign.among is None and len(campaign.shares) == len(market.groups):
        shares = (ratio(part, totals[COUNTED]) for part in totals[FIRST_GROUP:])
        return float(totals[COUNTED]), dict(zip(campaign.shares, shares, strict=True))
    outcome = evaluate(market, x, among=campaign.among)
    return outcome.clicks, outcome.shares


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController()
