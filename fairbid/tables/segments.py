"""From a table's cells to a market: slots and segments, or a platform's report."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fairbid.errors import InputError
from fairbid.market import Flags, Floats
from fairbid.tables.columns import PERCENT, distinct_headers, log
from fairbid.tables.numerals import WHOLE, read_numbers, refuse
from fairbid.tables.rows import (
    as_text,
    data_rows,
    index_as_data,
    matches,
    note_left_out,
    summed_rows,
)

UNLIKELY_CTR = 0.25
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


def tidy(table: pd.DataFrame, keep_rows: bool) -> pd.DataFrame:
    """The table's data rows, under distinct headers."""
    if not isinstance(table, pd.DataFrame):
        raise InputError("Give the table as a DataFrame. read_table makes one from a file.")
    table = index_as_data(table)
    return data_rows(table.set_axis(distinct_headers(table.columns), axis=1), keep_rows)


def read_segments(
    table: pd.DataFrame,
    roles: Mapping[str, str],
    decimal: str | None,
    *,
    keep_rows: bool,
    ctr_percent: bool = False,
) -> Segments:
    """Read and check the numbers of a tidy table."""
    numbers, mark = read_numbers(table, roles, decimal)
    if (summed := [r for r in (*WHOLE, "spend") if r in roles]) and not keep_rows:
        totals = summed_rows(
            table.drop(columns=list(roles.values())), np.array([numbers[r] for r in summed])
        )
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
        numbers["ctr"] = _click_rates(cells["ctr"], numbers["ctr"], ctr_percent)
    return Segments(table, usable, _market_columns({r: n[usable] for r, n in numbers.items()}))


def _click_rates(cells: pd.Series, rates: Floats, in_percent: bool) -> Floats:
    signed = matches(as_text(cells), r".*%\s*")
    mend = "If the column is in percent, give --ctr-percent."
    if in_percent or PERCENT.search(str(cells.name)):
        log.info("The click rates in %r were read as percentages.", cells.name)
        rates = rates / np.where(signed, 1, 100)
    elif signed.any():
        refuse(cells, ~signed & (rates > 0), f"Other rows have a percent sign. {mend}")
    elif rates.max() <= 1 and UNLIKELY_CTR < np.median(rates) < 1:
        log.warning(
            "The click rates in %r were read as fractions, and are high. %s", cells.name, mend
        )
    refuse(cells, rates > 1, f"A click rate is at most 1, or 100%. {mend}")
    return rates


def _market_columns(numbers: dict[str, Floats]) -> dict[str, Floats]:
    if "spend" in numbers:
        numbers["cpc"] = numbers.pop("spend") / numbers["clicks"]
    if "clicks" in numbers:
        numbers["ctr"] = numbers.pop("clicks") / numbers["impressions"]
    if "impressions" in numbers:
        numbers["count"] = numbers.pop("impressions")
    return numbers
