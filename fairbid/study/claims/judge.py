"""Running the checks, and setting out their verdicts."""

from collections.abc import Iterable

import pandas as pd

from fairbid.study.claims.verdict import Claim, Verdict
from fairbid.study.experiments import committed


def judge(claims: Iterable[Claim], *evidence: object) -> pd.DataFrame:
    """One row per claim, with its verdict and the evidence for it."""
    rows = [
        (c.check.__name__, c.place, c.statement, c.test, c.label, *map(str, c.check(*evidence)))
        for c in claims
    ]
    columns = ["claim", "place", "statement", "test", "label", "verdict", "evidence"]
    return pd.DataFrame(rows, columns=columns).set_index("claim")


def require_true(verdicts: pd.DataFrame) -> pd.DataFrame:
    """Stop the build if a theorem fails its check: either our proof or our code is wrong."""
    failed = verdicts[verdicts["verdict"] == Verdict.FAILS]
    if len(failed):
        causes = "; ".join(failed["place"] + ": " + failed["evidence"])
        raise AssertionError(f"A theorem failed its check. {causes}")
    return verdicts


def beside_real_records(verdicts: pd.DataFrame) -> pd.DataFrame:
    """Add ``real``: each empirical claim's committed verdict on the real 2015 records."""
    return verdicts.assign(real=committed("verdicts_2015").set_index("claim")["verdict"])


def for_reading(verdicts: pd.DataFrame) -> pd.DataFrame:
    """The verdicts as three columns of Markdown."""
    real = verdicts.get("real", verdicts["verdict"])
    differs = (" (on the real 2015 records: " + real + ")").where(real != verdicts["verdict"], "")
    link = " [More](#" + verdicts["label"] + ")"
    columns = {
        "claim": "**" + verdicts["place"] + ".** " + verdicts["statement"],
        "test and result": "*" + verdicts["test"] + "* " + verdicts["evidence"] + link,
        "verdict": "**" + verdicts["verdict"].str.capitalize() + "**" + differs,
    }
    return pd.DataFrame(columns).reset_index(drop=True)
