"""Plan ad campaigns that reach groups in given proportions, within a budget."""

from fairbid.errors import InputError, SolverError
from fairbid.market import Campaign, Market, Outcome, evaluate
from fairbid.rule import Rule
from fairbid.solvers.exact import Plan, solve
from fairbid.solvers.integer import solve_integer

__all__ = [
    "Campaign",
    "InputError",
    "Market",
    "Outcome",
    "Plan",
    "Rule",
    "SolverError",
    "evaluate",
    "solve",
    "solve_integer",
]
