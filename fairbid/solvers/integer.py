"""The program in whole people, through HiGHS."""

import numpy as np

from fairbid.errors import SolverError
from fairbid.market import Campaign, Market, Outcome, evaluate, shortfalls


def solve_integer(market: Market, campaign: Campaign, *, time_limit: float = 60) -> Outcome:
    """The best allocation of whole people. It is NP-hard to find, so keep the market small.

    The answer may be to buy nobody, when the budget cannot pay for enough people to meet the
    shares. With a ``count``, ``x * count`` is the number of people bought from each row.

    Raises:
        SolverError: Optimality was not proved within ``time_limit`` seconds.

    >>> market = Market(value=[3, 2, 2], cpc=[3, 2.5, 2.5])
    >>> solve_integer(market, Campaign(budget=5)).x
    array([0., 1., 1.])
    """
    import highspy  # slow to load, and only this solver needs it

    # HiGHS has absolute tolerances, so every row is scaled to about 1.
    gain = market.ctr * market.value
    matrix = market.ctr * np.vstack([market.prices / campaign.budget, shortfalls(market, campaign)])
    matrix[1:] /= market.ctr.max() or 1.0
    highs = highspy.Highs()
    highs.silent()
    options = {"time_limit": float(time_limit), "mip_feasibility_tolerance": 1e-9}
    for name, setting in (options | {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0}).items():
        highs.setOptionValue(name, setting)
    size, columns = len(market), np.arange(len(market), dtype=np.int32)
    highs.addVars(size, np.zeros(size), market.count * (market.ctr > 0))
    highs.changeColsCost(size, columns, -gain / (gain.max() or 1.0))
    highs.changeColsIntegrality(size, columns, np.full(size, highspy.HighsVarType.kInteger))
    for index, row in enumerate(matrix):
        highs.addRow(-np.inf, 1.0 if index == 0 else 0.0, size, columns, row)
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        status = highs.modelStatusToString(highs.getModelStatus())
        raise SolverError(
            f"HiGHS stopped without an optimum ({status}). Raise time_limit, or round solve's plan."
        )
    people = np.abs(np.round(highs.getSolution().col_value))
    return evaluate(market, people / np.maximum(market.count, 1), among=campaign.among)
