"""The claims of the paper's §5. Their verdicts may change with the population."""

from dataclasses import dataclass, replace

import pandas as pd

from fairbid.census.occupations import workforce
from fairbid.census.population import Population
from fairbid.study import extensions
from fairbid.study.claims.verdict import Claim, Finding, Verdict, claim, decide
from fairbid.study.experiments import MODEL, by_strategy, compare, means
from fairbid.study.strategies import AUTO, BOTH, PARITY, PARITY_POOL

EMPIRICAL: list[Claim] = []
# A difference counts from one point of share, or 1% of utility. A large cost is 10% or more.
POINT, PERCENT, LARGE = 0.01, 0.01, 0.1
PAPER_SOURCE = "real 2021 California Census records"


@dataclass(frozen=True, eq=False)
class Evidence:
    """The experiments that the checks read, run on one population.

    ``bare`` repeats ``main`` without our two allowances: the autobidder does not shrink its plan,
    and bid-and-outcome parity takes the exact crossing of the price curves.
    """

    source: str
    main: pd.DataFrame
    bare: pd.DataFrame
    many_groups: pd.DataFrame
    first_price: pd.DataFrame

    def short(self, measure: str) -> pd.DataFrame:
        """How far women's share is below its target, by occupation, budget and strategy."""
        return by_strategy(self.main, "target") - by_strategy(self.main, measure)

    def gain(self, strategy: str, over: str) -> pd.Series:
        """One strategy's relative gain in utility over another, by occupation and budget."""
        utility = by_strategy(self.main, "utility")
        return utility[strategy] / utility[over] - 1

    def without_allowances(self) -> "Evidence":
        return replace(self, main=self.bare)


def gather(population: Population, draws: int, seed: int) -> Evidence:
    """Run the experiments behind the checks."""
    main = compare(population, strategies=(PARITY, BOTH, AUTO, PARITY_POOL), draws=draws, seed=seed)
    model = replace(MODEL, epsilon=0, tolerance=0)
    bare = compare(population, strategies=(PARITY, BOTH, AUTO), model=model, draws=draws, seed=seed)
    fewer = max(draws // 3, 2)
    return Evidence(
        population.source,
        means(main),
        means(bare),
        extensions.many_groups(population, fewer, seed),
        extensions.first_price(population, fewer, seed),
    )


def _at_lowest(series: pd.Series) -> pd.Series:
    return series.groupby("occupation").first()


def _span(gains: pd.Series) -> str:
    return f"{gains.min():+.1%} to {gains.max():+.1%}".replace("-", "−")


def _each(series: pd.Series, unit: str) -> str:
    return " and ".join(f"{100 * x:.1f}{unit} ({str(name).lower()})" for name, x in series.items())


@claim(
    EMPIRICAL,
    "§5, Figures 1 and 2",
    "Bid parity under-represents women, most at low budgets.",
    test="In both occupations, the shortfall is largest at the lowest budget, and 1 point or more.",
    label="replication",
)
def parity_falls_short(evidence: Evidence) -> Finding:
    short = evidence.short("clicks")[PARITY]
    first, worst = _at_lowest(short), short.groupby("occupation").max()
    passed = bool((first >= POINT).all() and (first == worst).all())
    return decide(passed), f"At the lowest budget it is short by {_each(first, ' points')}."


@claim(
    EMPIRICAL,
    "§5",
    "Bid-and-outcome parity improves representation, at a large cost in utility.",
    test="At the lowest budget, at least 1 point more share and 10% less utility than bid parity.",
    label="replication",
)
def both_is_costly(evidence: Evidence) -> Finding:
    short = evidence.short("clicks")
    better, cost = _at_lowest(short[PARITY] - short[BOTH]), -_at_lowest(evidence.gain(BOTH, PARITY))
    passed = bool((better >= POINT).all() and (cost >= LARGE).all())
    return decide(passed), f"It adds {_each(better, ' points')}, and costs {_each(cost, '%')}."


@claim(
    EMPIRICAL,
    "§5, Figure 2",
    "Bid-and-outcome parity reaches a proportional number of women.",
    test="With the bid at the exact crossing of the price curves, at most 2 points short in people "
    "at every budget.",
    label="clicks-and-people",
)
def both_is_proportional(evidence: Evidence) -> Finding:
    exact = evidence.without_allowances()
    clicks, people = (exact.short(measure)[BOTH].max() for measure in ("clicks", "people"))
    found = f"At worst {100 * people:.1f} points short in people, but {100 * clicks:.1f} in clicks."
    return decide(people <= 2 * POINT), found


@claim(
    EMPIRICAL,
    "§5, Figure 2",
    "At a large budget, the two parity strategies coincide.",
    test="Utilities within 1% at the largest budget.",
    label="replication",
)
def baselines_coincide(evidence: Evidence) -> Finding:
    apart = evidence.gain(BOTH, PARITY).groupby("occupation").last().abs().max()
    return decide(apart <= PERCENT), f"They are at most {apart:.1%} apart."


@claim(
    EMPIRICAL,
    "§5",
    "The autobidder is proportional overall.",
    test="At most 1 point short at every budget.",
    label="replication",
)
def autobidder_is_proportional(evidence: Evidence) -> Finding:
    worst = max(evidence.short("clicks")[AUTO].max(), 0)
    return decide(worst <= POINT), f"It is at most {100 * worst:.1f} points short."


@claim(
    EMPIRICAL,
    "§5",
    "Inside entertainment, the autobidder reaches at most slightly too few women.",
    test="At most 2 points short in people, at every budget.",
    label="padding",
)
def padding_is_slight(evidence: Evidence) -> Finding:
    people = max(evidence.short("people_inside")[AUTO]["Entertainment"].max(), 0)
    clicks = max(evidence.short("clicks_inside")[AUTO]["Computer"].max(), 0)
    return decide(people <= 2 * POINT), (
        f"At worst {100 * people:.1f} points short. Inside computing, of which the paper does not "
        f"say this, it is up to {100 * clicks:.1f} points short in clicks."
    )


@claim(
    EMPIRICAL,
    "§5",
    "The autobidder has more utility than bid-and-outcome parity.",
    test="Never 1% less. The correction asks for 1% more wherever that baseline has a large cost.",
    label="replication",
)
def autobidder_beats_both(evidence: Evidence) -> Finding:
    gain = evidence.gain(AUTO, BOTH)
    costly = gain[evidence.gain(BOTH, PARITY) <= -LARGE]
    verdict = decide(gain.min() >= -PERCENT, len(costly) > 0 and costly.min() >= PERCENT)
    bare = evidence.without_allowances().gain(AUTO, BOTH)
    return verdict, f"Its gain is {_span(gain)} by budget, or {_span(bare)} with ε = 0."


@claim(
    EMPIRICAL,
    "§5",
    "The autobidder always matches or surpasses bid parity in utility.",
    test="Never 1% less than bid parity aimed at the occupation.",
    label="whole-pool",
)
def autobidder_matches_parity(evidence: Evidence) -> Finding:
    gain, pool = evidence.gain(AUTO, PARITY), evidence.gain(AUTO, PARITY_POOL)
    bare = evidence.without_allowances().gain(AUTO, PARITY)
    return decide(gain.min() >= -PERCENT), (
        f"Its gain is {_span(gain)}. Without our shrinking, at ε = 0, it is "
        f"{_span(bare)}. Against bid parity aimed at the whole pool, it has at least "
        f"{1 + pool.min():.1f} times the utility."
    )


@claim(
    EMPIRICAL,
    "§5, Figure 1",
    "Women are half of the workers in entertainment.",
    test="Within 1 point in the labour statistics that the paper uses.",
    label="who-works-where",
)
def half_of_entertainment(evidence: Evidence) -> Finding:
    national, _, found = _women_in("Entertainment", evidence)
    return decide(abs(national - 0.5) <= POINT), found


@claim(
    EMPIRICAL,
    "§5, Figure 2",
    "Women are 21% of the computer workers in the paper's sample.",
    test="Within 1 point, on the 2021 California records only.",
    label="who-works-where",
)
def fifth_of_computer(evidence: Evidence) -> Finding:
    _, ours, found = _women_in("Computer", evidence)
    testable = evidence.source == PAPER_SOURCE
    return decide(abs(ours - 0.21) <= POINT) if testable else Verdict.UNTESTABLE, found


def _women_in(occupation: str, evidence: Evidence) -> tuple[float, float, str]:
    """Women's share of an occupation in the nation and in this population, and both in words."""
    national = workforce()["women"][occupation]
    ours = evidence.main.groupby("occupation")["target"].first()[occupation]
    found = f"{national:.1%} in the United States in 2021, and {ours:.1%} in this population."
    return national, ours, found


@claim(
    EMPIRICAL,
    "§5",
    "Results are similar for other groups, and for intersections of groups.",
    test="For race and for sex with race, the autobidder gives every group 90% of its target, and "
    "has 1% more utility than bid-and-outcome parity.",
    label="many-groups",
)
def other_groups(evidence: Evidence) -> Finding:
    table = evidence.many_groups
    met = table.pivot_table("met", ["campaign", "group"], "strategy").min()
    kept = table.pivot_table("kept", "campaign", "strategy")
    gain = (kept[AUTO] / kept[BOTH] - 1).min()
    return decide(met[AUTO] >= 0.9 and gain >= PERCENT), (
        f"The worst-served group gets {met[AUTO]:.0%} of its target, against {met[PARITY]:.0%} "
        f"under bid parity. The gain in utility is at least {gain:+.0%}."
    )


@claim(
    EMPIRICAL,
    "§5",
    "First-price auctions make both parity strategies less efficient.",
    test="At least 1% less utility, at each of three budgets.",
    label="first-price",
)
def first_price_is_worse(evidence: Evidence) -> Finding:
    kept = evidence.first_price[[PARITY, BOTH]].to_numpy()
    found = f"They keep {kept.min():.0%} to {kept.max():.0%} of their utility."
    return decide(kept.max() <= 1 - PERCENT), found
