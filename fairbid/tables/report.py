"""A table's plan in words, as JSON and as a picture."""

import math
import textwrap
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fairbid.market import Outcome
from fairbid.tables.columns import log

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fairbid.tables.planning import TablePlan


def describe(result: "TablePlan") -> str:
    """The report that ``fairbid plan`` prints."""
    campaign, plan, outcomes = result.campaign, result.plan, _outcomes(result)
    lines = [["", "Goal", *outcomes]]
    for label, goal in {"utility": "", "clicks": "", "spend": _amount(campaign.budget)}.items():
        amounts = (_amount(getattr(outcome, label)) for outcome in outcomes.values())
        lines.append([label.capitalize(), goal, *amounts])
    for name, mu in campaign.shares.items():
        lines.append([name, _share(mu), *(_share(o.shares[name]) for o in outcomes.values())])
    first, *rest = (max(map(len, column)) for column in zip(*lines, strict=True))
    table = [
        "   ".join([label.ljust(first), *map(str.rjust, cells, rest)]) for label, *cells in lines
    ]

    lost = max(result.unconstrained.utility - result.outcome.utility, 0)
    reason = "Representation" if result.confidence is None else "Representation with a guarantee"
    where = "" if campaign.among is None else f" among {campaign.among}"
    remarks = [
        f"Utility is the value of the expected clicks. Shares are of clicks{where}.",
        f"{reason} gives up {_amount(lost)} of utility, or "
        f"{_share(lost / result.unconstrained.utility)}.",
        f"One more unit of budget would add {plan.alpha:.4g} to the utility."
        if plan.alpha
        else "The budget is not used up, so more would add nothing.",
        *(
            f"Each click by which {name} may fall short would add {beta:.4g}."
            if beta
            else f"The share of {name} costs nothing at the margin."
            for name, beta in plan.beta.items()
        ),
        f"Bid parity is one bid of {_amount(result.parity_bid)} on everyone of any value.",
    ]
    if result.confidence is not None:
        remarks.append(
            f"With probability at least {100 * result.confidence:g}%, the real spend and shares "
            "all meet their goals, if exactly these fractions are bought."
        )
    return "\n".join([*table, "", *(textwrap.fill(remark, 80) for remark in remarks)])


def summary(result: "TablePlan") -> dict[str, Any]:
    """The object that ``--json`` prints. An undefined share is ``None``."""

    def totals(outcome: Outcome) -> dict[str, Any]:
        shares = {name: outcome.shares[name] for name in result.campaign.shares}
        return {
            "utility": outcome.utility,
            "spend": outcome.spend,
            "clicks": outcome.clicks,
            "shares": {name: None if math.isnan(s) else s for name, s in shares.items()},
        }

    return totals(result.outcome) | {
        "alpha": result.plan.alpha,
        "beta": {name: result.plan.beta.get(name, 0.0) for name in result.campaign.shares},
        "gap": result.plan.gap,
        "confidence": result.confidence,
        "unconstrained": totals(result.unconstrained),
        "bid_parity": totals(result.parity) | {"bid": result.parity_bid},
    }


def draw(result: "TablePlan", path: Path | None = None) -> "Figure":
    """Bars of the utility and of each share, for the plan and its two comparisons."""
    from matplotlib.figure import Figure

    outcomes, shares = _outcomes(result), result.campaign.shares
    figure = Figure(figsize=(7, 1.45 * (1 + len(shares))), layout="constrained")
    panels = figure.subplots(1 + len(shares), squeeze=False)[:, 0]
    for ax, name in zip(panels, [None, *shares], strict=True):
        sizes = [o.utility if name is None else 100 * o.shares[name] for o in outcomes.values()]
        bars = ax.barh(list(outcomes), sizes, color=["#0072B2", "#808080", "#E69F00"])
        labels = [_amount(size) if name is None else _share(size / 100) for size in sizes]
        ax.bar_label(bars, labels, padding=4)
        title = "Utility (value of expected clicks)"
        if name is not None:
            ax.axvline(100 * shares[name], color="black", linestyle=":", zorder=0)
            title = f"{name}: % of clicks (dotted: the goal of {_share(shares[name])})"
        ax.set_title(title, loc="left", fontsize=10, parse_math=False)  # a "$" is no formula
        ax.invert_yaxis()
        ax.margins(x=0.15)
        ax.spines[["top", "right"]].set_visible(False)
    if path is not None:
        with warnings.catch_warnings(record=True) as missing:
            warnings.simplefilter("always", UserWarning)
            figure.savefig(path, dpi=130)
        if any("Glyph" in str(warning.message) for warning in missing):
            log.warning(
                "The plot's font lacks some letters of the labels, and shows boxes for them."
            )
    return figure


def _outcomes(result: "TablePlan") -> dict[str, Outcome]:
    return {"Plan": result.outcome, "No shares": result.unconstrained, "Bid parity": result.parity}


def _amount(number: float) -> str:
    return f"{number:,.2f}" if number >= 0.1 or number < 1e-12 else f"{number:.3g}"


def _share(share: float) -> str:
    if math.isnan(share):
        return "none"
    return f"{100 * share:.2g}%" if 1e-6 < share < 0.01 else f"{share:.1%}"
