"""Running strategies over repeated draws of the market, and summarising what they achieve."""

from collections.abc import Iterable, Iterator
from importlib.resources import files

import numpy as np
import pandas as pd

from fairbid.bidding.auction import Pricing
from fairbid.census.population import Population
from fairbid.errors import InputError
from fairbid.market import Campaign, Market, Outcome, ratio
from fairbid.study.model import OCCUPATION, Model, build_market
from fairbid.study.strategies import STRATEGIES, Trial

PAPER_OCCUPATIONS = ("Entertainment", "Computer")
# Budgets are parts of what it costs to reach everyone in the occupation.
BUDGETS = (0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1.0, 1.25)
DRAWS = 30
KEYS = ["occupation", "budget", "strategy"]
MODEL = Model()


def draw_markets(
    population: Population, occupation: str, model: Model, draws: int, seed: int
) -> Iterator[tuple[Market, Market]]:
    """Pairs of disjoint markets. Each draw has its own seed, so that settings share their luck."""
    if draws < 2:
        raise InputError(f"draws is {draws}. Give 2 or more, so that the spread can be measured.")
    for draw in range(draws):
        rng = np.random.default_rng([seed, draw])
        samples = population.disjoint_samples(model.people, rng)
        past, live = (build_market(people, occupation, model, rng) for people in samples)
        yield past, live


def occupation_cost(market: Market) -> float:
    """What it costs to reach everyone in the occupation."""
    return float((market.clicks * market.prices) @ market.groups[OCCUPATION])


def compare(
    population: Population,
    *,
    occupations: Iterable[str] = PAPER_OCCUPATIONS,
    budgets: Iterable[float] = BUDGETS,
    strategies: Iterable[str] = tuple(STRATEGIES),
    model: Model = MODEL,
    pricing: Pricing = "second",
    draws: int = DRAWS,
    seed: int = 0,
) -> pd.DataFrame:
    """One row of measures per occupation, draw, budget and strategy.

    The campaign asks that women's share of clicks be at least their share of the occupation.
    """
    rows = []
    for occupation in occupations:
        target = population.share_of_women(occupation)
        for draw, markets in enumerate(draw_markets(population, occupation, model, draws, seed)):
            for budget in budgets:
                campaign = Campaign(budget * occupation_cost(markets[0]), {"women": target})
                trial = Trial(*markets, campaign, model, pricing)
                for name in strategies:
                    outcome = STRATEGIES[name](trial, np.random.default_rng([seed, draw, 1]))
                    labels = dict(zip(KEYS, (occupation, budget, name), strict=True))
                    rows.append(labels | {"draw": draw, "target": target} | measure(trial, outcome))
    return pd.DataFrame(rows)


def measure(trial: Trial, outcome: Outcome) -> dict[str, float]:
    """Utility, the part of the budget spent, women's share four ways, and the padding.

    Padding is the part of the clicks that comes from outside the occupation.
    """
    rows = np.flatnonzero(outcome.x > 0)
    women, inside = (trial.live.groups[name][rows] for name in ("women", OCCUPATION))
    people = outcome.x[rows]
    clicks = people * trial.live.ctr[rows]
    return {
        "utility": outcome.utility,
        "spent": outcome.spend / trial.campaign.budget,
        "clicks": ratio(clicks @ women, clicks.sum()),
        "people": ratio(people @ women, people.sum()),
        "clicks_inside": ratio(clicks @ (women & inside), clicks @ inside),
        "people_inside": ratio(people @ (women & inside), people @ inside),
        "padding": ratio(clicks @ ~inside, clicks.sum()),
    }


def means(results: pd.DataFrame) -> pd.DataFrame:
    """Each measure averaged over the draws."""
    return results.drop(columns="draw", errors="ignore").groupby(KEYS, as_index=False).mean()


def by_strategy(results: pd.DataFrame, measure: str) -> pd.DataFrame:
    """The mean of one measure, with a row per occupation and budget and a column per strategy."""
    return results.pivot_table(measure, index=KEYS[:2], columns="strategy")


def committed(name: str) -> pd.DataFrame:
    """A table computed from the real 2015 records: ``results_2015`` or ``verdicts_2015``."""
    with (files(__package__) / f"data/{name}.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file, comment="#")
