"""Planning on a table, and bidding on one."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from importlib.resources import files

import numpy as np
import pandas as pd

from fairbid.bidding.auction import spread_budget
from fairbid.bidding.parity import parity_bid
from fairbid.errors import InputError
from fairbid.market import Campaign, Floats, Market, Outcome, Seed, evaluate
from fairbid.rounding.confidence import plan_with_confidence
from fairbid.rule import rule_groups
from fairbid.solvers.exact import Plan, solve
from fairbid.tables.columns import distinct_headers, find_role, find_roles, listing, log
from fairbid.tables.groups import members
from fairbid.tables.rule_file import TableRule
from fairbid.tables.segments import read_segments, tidy

MOST_GROUPS = 64
SAMPLE = files(__package__) / "data/sample.csv"


@dataclass(frozen=True, eq=False)
class TablePlan:
    """A plan for a table, with what to compare it to. ``print`` gives the report.

    Attributes:
        rows: The table's data rows, with a ``bid`` and the ``fraction`` of the row to place it on.
        outcome: What those fractions achieve.
        plan: The solution of the program, which with a ``confidence`` is the tightened one.
        rule: The bid rule, to save or to apply to new people.
        unconstrained: The best outcome when shares are ignored.
        parity: The expected outcome of ``parity_bid``, one bid on everyone of any value.
    """

    rows: pd.DataFrame = field(repr=False)
    campaign: Campaign
    confidence: float | None
    outcome: Outcome
    plan: Plan = field(repr=False)
    rule: TableRule = field(repr=False)
    unconstrained: Outcome = field(repr=False)
    parity: Outcome = field(repr=False)
    parity_bid: float = field(repr=False)

    def __str__(self) -> str:
        from fairbid.tables.report import describe

        return describe(self)


def plan_table(
    table: pd.DataFrame,
    budget: float,
    shares: Mapping[str, float] | None = None,
    *,
    among: str | None = None,
    confidence: float | None = None,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    ctr_percent: bool = False,
    keep_rows: bool = False,
    rng: Seed = 0,
) -> TablePlan:
    """Do for a DataFrame what ``fairbid plan`` does for a file.

    Args:
        shares: The least share of clicks for each group, written as ``"sex=female"``.
        among: A group, written the same way, within which shares are counted.
        confidence: If given, buy whole people so that all constraints hold with this probability.
        columns: Headers that are not the usual ones, by role, as in ``{"cpc": "Preis"}``.
        decimal: ``"."`` or ``","``, for numbers in text where the cells leave it in doubt.
        ctr_percent: Whether the click rates are in percent, though nothing says so.
        keep_rows: Whether to take every row for data, even one that looks like a total.

    >>> table = pd.DataFrame({"sex": ["female", "male"], "cpc": [2, 1], "count": [50, 50]})
    >>> plan_table(table, 60, {"sex=female": 0.5}).rows.round(2)
          sex  cpc  count  bid  fraction
    0  female    2     50  2.0       0.4
    1    male    1     50  1.0       0.4
    """
    campaign = Campaign(budget, shares or {}, among)
    refuse_too_many_groups(len(campaign.shares))
    table = tidy(table, keep_rows)
    roles = find_roles(table, columns or {})
    segments = read_segments(table, roles, decimal, keep_rows=keep_rows, ctr_percent=ctr_percent)
    groups = members(segments.table, list(rule_groups(campaign.shares, among)), must_exist=True)
    market = Market(**segments.numbers, groups={g: m[segments.usable] for g, m in groups.items()})
    if not (market.value * market.clicks).any():
        raise InputError(
            "No row has both a value and a chance of a click, so nothing is worth a bid."
        )

    if confidence is None:
        plan = solve(market, campaign)
        x = plan.x
    else:
        x, plan = plan_with_confidence(market, campaign, confidence, rng)
    bid, fraction = np.zeros((2, len(segments.table)))
    # A threshold that ties with its price may round to just below it.
    bid[segments.usable] = np.maximum(plan.rule.offers(market)[0], market.prices * (x > 0))
    fraction[segments.usable] = x
    single_bid, parity = _bid_parity(market, campaign)
    return TablePlan(
        rows=_with_columns(segments.table, bid=bid, fraction=fraction),
        campaign=campaign,
        confidence=confidence,
        outcome=evaluate(market, x, among=among),
        plan=plan,
        rule=TableRule(plan.rule, roles.get("value")),
        unconstrained=solve(market, Campaign(campaign.budget, among=among)),
        parity=parity,
        parity_bid=single_bid,
    )


def bid_table(
    rule: TableRule,
    table: pd.DataFrame,
    *,
    value: str | None = None,
    decimal: str | None = None,
    keep_rows: bool = False,
    rng: Seed = 0,
) -> pd.DataFrame:
    """Do for a DataFrame what ``fairbid bid`` does: return its data rows with a ``bid``.

    Args:
        value: The header of the values, if it is neither a usual one nor the plan's.

    >>> plan = plan_table(sample_table(), 5000, {"sex=female": 0.5})
    >>> people = pd.DataFrame({"sex": ["female", "male"], "value": 3})
    >>> woman, man = bid_table(plan.rule, people)["bid"]
    >>> woman > man
    True
    """
    if not isinstance(rule, TableRule):
        raise InputError("Give the rule of a plan_table result, or one from load_rule.")
    table, roles = tidy(table, keep_rows), {}
    if value or rule.value_column:
        name = value or (rule.value_column if rule.value_column in table else None)
        if not (column := find_role(table, "value", {"value": name} if name else {})):
            raise InputError(
                f"The rule needs a value, which its plan read from {rule.value_column!r}. Name "
                f"the column with --value. The columns are: {listing(table)}."
            )
        roles = {"value": column}
        log.info("Columns used: value = %r.", column)
    else:
        log.info("The rule was planned with a value of 1 for everyone, and bids on that value.")
    segments = read_segments(table, roles, decimal, keep_rows=keep_rows)
    market = Market(
        value=segments.numbers.get("value", np.ones(len(table))),
        groups=members(table, list(rule.rule.groups), must_exist=False),
    )
    return _with_columns(segments.table, bid=rule.rule.bids(market, rng))


def sample_table() -> pd.DataFrame:
    """Made-up segments of an audience for a job ad, to try things on."""
    with SAMPLE.open() as file:
        return pd.read_csv(file)


def refuse_too_many_groups(shares: int) -> None:
    """Stop before any work on more shares than the solver is tested with."""
    if shares > MOST_GROUPS:
        raise InputError(f"There are {shares:,} shares, which is over the limit of {MOST_GROUPS}.")


def _bid_parity(market: Market, campaign: Campaign) -> tuple[float, Outcome]:
    """The single bid on everyone of any value, and its outcome in a large market."""
    valued = market.value > 0
    audience = replace(market, groups={"valued": valued})
    bid = parity_bid(audience, campaign.budget, audience="valued")
    x = spread_budget(market, np.where(valued, bid, 0.0), campaign.budget)
    return bid, evaluate(market, x, among=campaign.among)


def _with_columns(table: pd.DataFrame, **columns: Floats) -> pd.DataFrame:
    names = distinct_headers([*table.columns, *columns])[-len(columns) :]
    for name, ours in zip(columns, names, strict=True):
        if name != ours:
            log.warning("The table already has a column %r, so the new one is %r.", name, ours)
    return table.assign(**dict(zip(names, columns.values(), strict=True)))
