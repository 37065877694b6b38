from dataclasses import replace

import numpy as np
import pytest

import fairbid as fb
from fairbid.census.population import load_population
from fairbid.study import strategies as s
from fairbid.study.experiments import MODEL, compare, draw_markets, measure
from fairbid.study.model import CLICK_MODELS, PRICE_MAPS, Model

POPULATION, SMALL = load_population(), Model(people=5000)


@pytest.mark.parametrize("price_map", PRICE_MAPS)
@pytest.mark.parametrize("click_model", CLICK_MODELS)
def test_women_cost_a_tenth_more_and_only_the_occupation_has_value(price_map, click_model):
    model = replace(SMALL, price_map=price_map, click_model=click_model)
    market = next(draw_markets(POPULATION, "Computer", model, 2, 0))[0]
    women = market.groups["women"]
    assert market.cpc[women].mean() / market.cpc[~women].mean() == pytest.approx(1.1)
    assert ((market.value > 0) == market.groups["occupation"]).all()


def test_a_comparison_repeats_and_respects_the_budget_and_the_ceiling():
    results = compare(POPULATION, budgets=[0.2, 1.25], model=SMALL, draws=2)
    assert results.equals(compare(POPULATION, budgets=[0.2, 1.25], model=SMALL, draws=2))
    hard = results[~results["strategy"].isin([s.AUTO, s.AMONG])]
    assert hard["spent"].max() <= 1 + 1e-9
    utility = hard.pivot(index=["occupation", "budget", "draw"], columns="strategy")["utility"]
    assert (utility.max(axis=1) <= utility[s.CEILING] + 1e-9).all()
    assert (results[results["strategy"] == s.AMONG]["padding"] == 0).all()


def test_the_measures_by_hand():
    groups = {"women": [1, 0, 1], "occupation": [1, 1, 0]}
    market = fb.Market([1, 1, 0], 1, [0.1, 0.4, 0.5], groups)
    found = measure(s.Trial(market, market, fb.Campaign(2), MODEL), fb.evaluate(market, np.ones(3)))
    assert list(found.values()) == pytest.approx([0.5, 0.5, 0.6, 2 / 3, 0.2, 0.5, 0.5])


def test_unknown_choices_list_the_known_ones():
    with pytest.raises(fb.InputError, match="rank"):
        Model(price_map="square")
    with pytest.raises(fb.InputError, match="Legal"):
        next(draw_markets(POPULATION, "Wizards", SMALL, 2, 0))
