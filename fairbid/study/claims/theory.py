"""The claims of the paper's examples and theorems. None depends on the population."""

import numpy as np
import pandas as pd

from fairbid.bidding.auction import run_auction
from fairbid.bidding.framework import error_bounds
from fairbid.bidding.parity import outcome_parity_bid
from fairbid.errors import InputError
from fairbid.market import Campaign, Market
from fairbid.rounding.deterministic import round_deterministic
from fairbid.solvers.exact import solve
from fairbid.solvers.integer import solve_integer
from fairbid.solvers.weights import search, set_up, solve_mw
from fairbid.study import chance, examples, guarantees, streams
from fairbid.study.claims.verdict import Claim, Finding, claim, decide
from fairbid.study.synthetic import HARD, hard_problem, random_problem

THEORY: list[Claim] = []
EXACT = 1e-9


@claim(
    THEORY,
    "Example 1",
    "Outcome parity reaches 50 people, and bid-and-outcome parity 21.3.",
    test="Each number within 0.1.",
    label="example-one",
)
def example_one() -> Finding:
    market, campaign = examples.example_one(), Campaign(5, {"A": 0.5})
    best, bid = solve(market, campaign).utility, outcome_parity_bid(market, campaign)
    reach = examples.exact_reach(bid, skip=False)
    passed = abs(best - 50) <= 0.1 and abs(reach - 21.3) <= 0.1
    return decide(passed), f"{best:.0f} people, against {reach:.2f} over all orders of arrival."


@claim(
    THEORY,
    "§3.1",
    "That gap can be made arbitrarily large, and first price widens it.",
    test="Ratios within 1e-9 of the proved (M + 3)/4 and M, for M up to 1,000.",
    label="unbounded-gap",
)
def unbounded_gap() -> Finding:
    errors = []
    for dear in (2, 10, 1000):
        market, campaign = examples.gap_family(dear)
        best, bid = solve(market, campaign).utility, outcome_parity_bid(market, campaign)
        second = best / examples.one_bid(market, bid, campaign.budget).utility
        first = best / examples.one_bid(market, bid, campaign.budget, "first").utility
        errors += [abs(second / ((dear + 3) / 4) - 1), abs(first / dear - 1)]
    evidence = f"At M = 1,000 the ratio is {second:,.0f}, and {first:,.0f} at first price."
    return decide(max(errors) <= EXACT), evidence


@claim(
    THEORY,
    "Appendix A",
    "Equal average bids, or bids within ε, do not give parity of outcomes.",
    test="With ε = 1e-6, group A gets over 90% of the ads both ways.",
    label="near-parity",
)
def near_parity() -> Finding:
    market, ways = examples.near_parity(1e-6)
    shares = [run_auction(market, bids, np.inf, rng=0).shares["A"] for bids in ways.values()]
    return decide(min(shares) > 0.9), "Group A gets {:.0%} and {:.0%}.".format(*shares)


@claim(
    THEORY,
    "§4.2–4.3",
    "The program relaxes the integer one, and the printed dual is its dual.",
    test="On 20 markets: a duality gap under 1e-9, at most |G| + 1 fractions, and an integer "
    "optimum that is no higher.",
    label="the-dual",
)
def duality() -> Finding:
    gaps, sound = [], True
    for market, campaign in guarantees.impression_problems(20, 20, 2):
        plan, rows = solve(market, campaign), market.groups
        load = sum(plan.beta[g] * (mu - rows[g]) for g, mu in campaign.shares.items())
        delta = np.maximum(market.value - plan.alpha * market.prices - load, 0)
        gaps.append(abs((delta.sum() + plan.alpha * campaign.budget) / plan.utility - 1))
        sound &= ((plan.x > 0) & (plan.x < 1)).sum() <= len(rows) + 1
        sound &= solve_integer(market, campaign).utility <= plan.utility * (1 + EXACT)
    small = sum(gap < EXACT for gap in gaps)
    return decide(sound and small == len(gaps)), f"The gap is under 1e-9 on {small} of {len(gaps)}."


@claim(
    THEORY,
    "Note 3",
    "The shares, or in whole people the budget, can leave bidding on nobody as the only plan.",
    test="One market of each kind.",
    label="nobody",
)
def nobody() -> Finding:
    market = Market(cpc=1, groups={"A": [1, 0], "B": [0, 1]})
    poor = Campaign(1.5, {"A": 0.5, "B": 0.5})
    whole, relaxed = solve_integer(market, poor).utility, solve(market, poor).utility
    try:
        solve(market, Campaign(2, {"A": 0.6, "B": 0.6}))
    except InputError:
        evidence = f"Shares of 60% and 60% are refused. A budget buys {relaxed:g} people in "
        return decide(whole == 0 < relaxed), evidence + f"fractions, and {whole:g} whole."
    return decide(False), "Shares of 60% and 60% were met."


@claim(
    THEORY,
    "Theorem 4",
    "Slots that are bought cost at most their threshold, and the others at least.",
    test="No exception beyond 1e-9, on each hard market. As printed, it must also be defined.",
    label="threshold-theorem",
)
def thresholds() -> Finding:
    markets = [hard_problem(name, 2000) for name in HARD]
    plans = [(market, solve(market, campaign)) for market, campaign in markets]
    wrong = sum(guarantees.threshold_errors(*pair) for pair in plans)
    undefined = sum(plan.alpha == 0 for _, plan in plans)
    evidence = (
        f"{wrong} exceptions on {len(plans)} markets, among slots that can click. On {undefined} "
        "the budget is slack, and the printed threshold divides by zero."
    )
    return decide(wrong == 0 == undefined, wrong == 0), evidence


@claim(
    THEORY,
    "Theorem 2, Lemma 7",
    "Multiplicative weights comes within δ of the optimum and of every constraint.",
    test="All three errors at most δ = 0.1, on five markets.",
    label="weights-theorem",
)
def multiplicative_weights() -> Finding:
    problems = [examples.two_people(), *(random_problem(200, g, g) for g in range(1, 5))]
    printed = corrected = 0.0
    for problem in problems:
        x = search(set_up(*problem), 0.1, examples.printed_reply)[0]
        printed = max(printed, *guarantees.approximation_errors(*problem, x).values())
        x = solve_mw(*problem, delta=0.1).x
        corrected = max(corrected, *guarantees.approximation_errors(*problem, x).values())
    evidence = (
        f"The worst error is {printed:.2f} with the printed β, and {corrected:.3f} with ours."
    )
    return decide(printed <= 0.1, corrected <= 0.1), evidence


@claim(
    THEORY,
    "Lemma 5",
    "Randomized rounding keeps every constraint with probability 1 − exp(−με²γ³n).",
    test="Exact failure probabilities at most the bound, on three markets chosen to strain it.",
    label="randomized-lemma",
)
def randomized_rounding() -> Finding:
    table = chance.strained_failures()
    printed = (table["printed inequalities fail"] <= table["printed bound"]).sum()
    proved = (table["constraints fail"] <= table["proved bound"]).sum()
    lenient = (table["constraints fail"] <= table["printed bound"]).sum()
    evidence = (
        f"For the lemma's own inequalities, the printed bound holds on {printed} of {len(table)}. "
        f"For the constraints themselves it holds on {lenient}, and our bound on {proved}."
    )
    return decide(printed == len(table), proved == len(table)), evidence


@claim(
    THEORY,
    "§4.4",
    "With shares of ½ and ½, no rounding can promise both.",
    test="At ctr = ½, an even split has probability at most ½, and less as the campaign grows.",
    label="half-and-half",
)
def half_and_half() -> Finding:
    chances = [chance.even_split(half, 0.5) for half in (1, 10, 100, 1000)]
    passed = chances[0] <= 0.5 and bool((np.diff(chances) < 0).all())
    return decide(passed), f"With 1,000 people from each group, the chance is {chances[-1]:.1%}."


def _rounding_finding(groups: int) -> Finding:
    rng, losses = np.random.default_rng(0), []
    for problem in guarantees.impression_problems(20, 60, groups):
        for x in (solve(*problem).x, guarantees.feasible_point(*problem, rng)):
            losses.append(guarantees.rounding_losses(*problem, x, round_deterministic(*problem, x)))
    worst = pd.DataFrame(losses).max()
    evidence = (
        f"At worst, {worst['spend']:.1%} of the spend, {worst['shares']:.0%} of the allowed "
        f"shortfall and {worst['utility']:.0%} of the allowed loss."
    )
    return decide(worst.max() <= 1 + EXACT), evidence


@claim(
    THEORY,
    "Lemma 6",
    "With disjoint groups, deterministic rounding keeps the budget, is at most one person short "
    "per group, and loses at most |G| times the top value. An exchange prepares any solution.",
    test="All three to 1e-9, on 40 optimal or arbitrary points. People in no group form a group.",
    label="deterministic-lemma",
)
def deterministic_rounding() -> Finding:
    return _rounding_finding(groups=1)


@claim(
    THEORY,
    "§4.4",
    "With overlapping groups, the same holds with an allowance for each intersection.",
    test="The same, with three overlapping groups and our smaller allowances.",
    label="deterministic-lemma",
)
def overlapping_groups() -> Finding:
    return _rounding_finding(groups=3)


@claim(
    THEORY,
    "§4.5",
    "Online, regret and violations per round fall as $T^{-1/4}$, and faster if strictly feasible.",
    test="From T = 100 to 10,000, mean regret and violations are under the bounds that we prove: "
    "of order $T^{-1/4}$, and $T^{-1/2}$ with room.",
    label="online-rates",
)
def online_rates() -> Finding:
    market, used = streams.kinds_market(), []
    for campaign, room in streams.FRAMEWORK_CASES.values():
        errors = streams.framework_errors(market, campaign, (100, 1000, 10_000), 30, room)
        for horizon in errors["horizon"].unique():
            mean = errors[errors["horizon"] == horizon].drop(columns=["horizon", "run"]).mean()
            regret, violation = error_bounds(horizon, len(mean) - 1, room)
            used += [mean["regret"] / regret, mean.drop("regret").max() / violation]
    return decide(max(used) <= 1), f"The largest error is {max(used):.0%} of its bound."
