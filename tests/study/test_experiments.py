from dataclasses import replace

import numpy as np
import pytest

import fairbid as fb
from fairbid.census.population import load_population
from fairbid.study import extensions
from fairbid.study import strategies as s
from fairbid.study.experiments import MODEL, compare, draw_markets, measure
from fairbid.study.guarantees import impression_problems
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


def test_tiny_random_problems_have_a_member_of_every_group():
    markets = [market for market, _ in impression_problems(50, size=3, groups=2)]
    assert len(markets) == 50
    assert all(members.any() for market in markets for members in market.groups.values())


def test_a_survey_that_lacks_occupations_or_their_women_gives_the_others():
    people = POPULATION.people
    men_in_law = (people["occupation"] == "Legal") & ~people["woman"]
    small = replace(POPULATION, people=people[men_in_law | (people["occupation"] == "Sales")])
    assert set(extensions.every_occupation(small, draws=2, seed=0)["occupation"]) == {"Sales"}


def test_a_group_that_only_one_sample_holds_gets_no_share():
    people = POPULATION.people
    asian = people["race"] == "Asian"
    one = people.index == people.index[asian & (people["occupation"] == "Computer")][0]
    small = replace(POPULATION, people=people[~asian | one])
    groups = set(extensions.many_groups(small, draws=2, seed=0)["group"])
    assert "White" in groups
    assert "Asian" not in groups
