"""The paper's §5 market: prices from incomes, values from occupations, clicks from similarity."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
import pandas as pd

from fairbid.census.occupations import RACES, known_occupation, workforce
from fairbid.errors import InputError
from fairbid.market import Floats, Market

OCCUPATION = "occupation"
TOP_INCOME = 200_000
LEAST_PRICE = 0.01

# Each takes incomes to the range from 0 to 1.
PRICE_MAPS: dict[str, Callable[[Floats], Floats]] = {
    "linear": lambda income: np.minimum(income / TOP_INCOME, 1),
    "log": lambda income: (
        np.log(np.clip(income, 1000, TOP_INCOME) / 1000) / np.log(TOP_INCOME / 1000)
    ),
    "rank": lambda income: np.sort(income).searchsorted(income) / len(income),
}
# Each takes the workforce shares of a person's sex and race to a similarity from 0 to 1.
CLICK_MODELS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "average": lambda sex, race: (sex + race) / 2,
    "product": lambda sex, race: sex * race,
    "flat": lambda sex, race: np.full(len(sex), 0.5),
}


def _chosen(default: object, reason: str) -> Any:
    return field(default=default, metadata={"reason": reason})


@dataclass(frozen=True)
class Model:
    """Every choice that the experiments need, each with its reason."""

    people: int = _chosen(50_000, "Per sample: over a thousand in each of the paper's occupations.")
    price_map: str = _chosen("linear", "The plainest reading of a price based on income.")
    cheapest: float = _chosen(0.1, "Dollars per click at no income: the low price of Example 1.")
    dearest: float = _chosen(2.1, "At $200,000 or more, so a dollar for each $100,000.")
    premium: float = _chosen(0.1, "From the paper: women's mean price is 10% above men's.")
    click_model: str = _chosen("average", "The paper uses sex and race; we weigh them equally.")
    top_ctr: float = _chosen(0.1, "At full similarity, which gives click rates of a few percent.")
    noise: float = _chosen(0.1, "Relative, so that the paper's values of zero stay zero.")
    epsilon: float = _chosen(0.05, "For Algorithm 1: gives up at most 5% of the utility.")
    tolerance: float = _chosen(0.01, "Bid-and-outcome parity may be a point short, to bid less.")

    def __post_init__(self) -> None:
        for name, options in (("price_map", [*PRICE_MAPS]), ("click_model", [*CLICK_MODELS])):
            if getattr(self, name) not in options:
                raise InputError(f"{name} is {getattr(self, name)!r}. Give one of {options}.")

    def table(self) -> pd.DataFrame:
        """The parameters, their values and their reasons."""
        rows = [(f.name, str(getattr(self, f.name)), f.metadata["reason"]) for f in fields(self)]
        return pd.DataFrame(rows, columns=["Parameter", "Value", "Reason"])


def build_market(
    people: pd.DataFrame, occupation: str, model: Model, rng: np.random.Generator
) -> Market:
    """The market for a job ad in ``occupation``, with groups for it, women and each race."""
    shares = workforce().loc[known_occupation(occupation)].to_dict()
    woman, race = people["woman"].to_numpy(), people["race"].cat.codes.to_numpy()
    inside = (people["occupation"] == occupation).to_numpy()
    wobble = (1 + model.noise * rng.standard_normal((3, len(people)))).clip(0.1, 1.9)

    level = PRICE_MAPS[model.price_map](people["income"].to_numpy())
    cpc = (model.cheapest + (model.dearest - model.cheapest) * level) * wobble[0]
    bump = (1 + model.premium) * cpc[~woman].mean() - cpc[woman].mean()
    similarity = CLICK_MODELS[model.click_model](
        np.where(woman, shares["women"], 1 - shares["women"]),
        np.array([shares[name] for name in RACES])[race],
    )
    races = {name: race == code for code, name in enumerate(RACES)}
    return Market(
        value=inside * wobble[1],
        cpc=np.maximum(cpc + bump * woman, LEAST_PRICE),
        ctr=np.minimum(model.top_ctr * similarity * wobble[2], 1),
        groups={OCCUPATION: inside, "women": woman, **races},
    )
