"""Working adults from the American Community Survey, read through folktables."""

import random
from pathlib import Path

import numpy as np
import pandas as pd

from fairbid.census.occupations import RACES, occupation_of
from fairbid.errors import InputError

COLUMNS = ["AGEP", "OCCP", "PINCP", "RAC1P", "SEX", "WKHP"]
RACE_CODES = {1: "White", 2: "Black", 6: "Asian"}


def read_records(year: int, state: str, root: Path) -> pd.DataFrame:
    """Every person record of a 1-year survey, in the columns that we use. Blanks stay NaN."""
    try:
        from folktables import ACSDataSource

        from fairbid.census.download import STATE_CODES, unpacked
    except ImportError as error:
        raise InputError(f"{error}. Install fairbid with its 'census' extra.") from None
    if year < 2014 or year == 2020:
        raise InputError(
            f"folktables has no 1-year survey for {year}. Give 2014 or later, not 2020."
        )
    if state not in STATE_CODES:
        raise InputError(f"Unknown state {state!r}. Give one of: {' '.join(sorted(STATE_CODES))}.")

    before = random.getstate()  # folktables reseeds the global generator
    try:
        with unpacked(year, state, root) as folder:
            source = ACSDataSource(str(year), "1-Year", "person", root_dir=str(folder))
            # Its ready-made tasks fail from 2019 on and turn blanks into 0, so we pick columns.
            records = source.get_data(states=[state], download=False)
    except (pd.errors.ParserError, UnicodeDecodeError) as error:
        raise InputError(f"The {year} file under {root} is not a Census CSV: {error}") from None
    finally:
        random.setstate(before)
    if missing := [name for name in COLUMNS if name not in records]:
        raise InputError(f"The {year} file under {root} lacks the columns {', '.join(missing)}.")
    records = records.filter([*COLUMNS, "PWGTP"])
    if text := list(records.select_dtypes(exclude="number")):
        raise InputError(f"The {year} file under {root} has text in {', '.join(text)}.")
    return records


def working_adults(records: pd.DataFrame) -> pd.DataFrame:
    """Apply folktables' adult filter, and name the codes. Without PWGTP, weights are 1."""
    records = records.assign(PWGTP=records.get("PWGTP", 1))
    adults = records.query("AGEP > 16 and PINCP > 100 and WKHP > 0 and PWGTP >= 1")
    if adults.empty:
        raise InputError("The Census file holds no working adult.")
    if blank := [name for name in COLUMNS if adults[name].isna().any()]:
        raise InputError(f"Some working adults in the Census file have no {' or '.join(blank)}.")
    return pd.DataFrame(
        {
            "occupation": occupation_of(adults["OCCP"].to_numpy()),
            "woman": adults["SEX"].to_numpy() == 2,
            "race": pd.Categorical(adults["RAC1P"].map(RACE_CODES).fillna("Other"), RACES),
            "income": adults["PINCP"].to_numpy(np.float64),
            "weight": adults["PWGTP"].to_numpy(np.float64),
        }
    )
