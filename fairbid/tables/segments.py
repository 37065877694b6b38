"""From a table's cells to a market: slots and segments, or a platform's report."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fairbid.errors import InputError
from fairbid.market import Flags, Floats
from fairbid.tables.columns import distinct_headers
from fairbid.tables.numerals import WHOLE, read_numbers, refuse
from fairbid.tables.rows import as_text, data_rows, matches, note_left_out, unlabelled_totals

LARGEST = 1e15  # whole numbers are exact up to here, and products cannot overflow


@dataclass(frozen=True, eq=False)
class Segments:
    """The data rows of a table.

    Attributes:
        table: Their cells, untouched.
        usable: Which of them have a price.
        numbers: The ``Market`` arguments of the usable rows.
    """

    table: pd.DataFrame
    usable: Flags
    numbers: Mapping[str, Floats]


def tidy(table: pd.DataFrame) -> pd.DataFrame:
    """The table's data rows, under distinct headers."""
    if not isinstance(table, pd.DataFrame):
        raise InputError("Give the table as a DataFrame. read_table makes one from a file.")
    return data_rows(table.set_axis(distinct_headers(table.columns), axis=1))


def read_segments(
    table: pd.DataFrame, roles: Mapping[str, str], decimal: str | None, ctr_percent: bool = False
) -> Segments:
    """Read and check the numbers of a tidy table."""
    numbers, mark = read_numbers(table, roles, decimal)
    if summed := [r for r in (*WHOLE, "spend") if r in roles] or ["cpc"] * ("cpc" in roles):
        totals = unlabelled_totals(table, roles.values(), np.array([numbers[r] for r in summed]))
        if totals.any():
            table, numbers = table[~totals], {role: n[~totals] for role, n in numbers.items()}
    table = table.copy(deep=False)
    table.attrs |= {"decimal": mark, "numeric": list(roles.values())}
    cells = {role: table[name] for role, name in roles.items()}

    usable = np.ones(len(table), dtype=bool)
    if "clicks" in roles:
        usable = np.nan_to_num(numbers["clicks"]) != 0  # platforms leave a zero blank
        note_left_out(table.index[~usable], "for having no clicks, and so no cost per click")
        if not usable.any():
            raise InputError(f"No row has a click in column {roles['clicks']!r}.")
    for role, column in numbers.items():
        in_range = (column >= 0) & (column <= LARGEST)
        refuse(cells[role], usable & ~in_range, f"Give a number from 0 to {LARGEST:g}.")
        if role in WHOLE:
            refuse(cells[role], usable & (column != np.floor(column)), "Give a whole number.")
    if "clicks" in roles:
        too_many = usable & (numbers["clicks"] > numbers["impressions"])
        refuse(cells["clicks"], too_many, "That is more than the row's impressions.")
    if "ctr" in roles:
        if ctr_percent or "%" in roles["ctr"]:
            signed = matches(as_text(cells["ctr"]), r".*%\s*")
            numbers["ctr"] = numbers["ctr"] / np.where(signed, 1, 100)
        mend = (
            "A click rate is at most 1, or 100%. If the column is in percent, give --ctr-percent."
        )
        refuse(cells["ctr"], numbers["ctr"] > 1, mend)
    return Segments(table, usable, _market_columns({r: n[usable] for r, n in numbers.items()}))


def _market_columns(numbers: dict[str, Floats]) -> dict[str, Floats]:
    if "spend" in numbers:
        numbers["cpc"] = numbers.pop("spend") / numbers["clicks"]
    if "clicks" in numbers:
        numbers["ctr"] = numbers.pop("clicks") / numbers["impressions"]
    if "impressions" in numbers:
        numbers["count"] = numbers.pop("impressions")
    return numbers
