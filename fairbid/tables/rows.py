"""Telling data from the other rows of an export: blanks, totals, footers and repeated headers."""

from collections.abc import Collection

import numpy as np
import pandas as pd
import pyarrow
import pyarrow.compute

from fairbid.errors import InputError
from fairbid.market import Flags, Floats
from fairbid.tables.columns import log, plain

BLANK = r"(?i)[\s\x1a\xa0]*(-{1,2}|–|—|n/a)?[\s\xa0]*"
TOTAL_WORD = r"((grand|sub|overall)[ -]?)?totals?|sum|summe|gesamt(summe)?|totale|totaal"
TOTAL = rf"(?is)\s*({TOTAL_WORD})\s*([:(].*|- .*)?"
SUBTOTAL = r"(?is).+ total\s*"  # as in "female Total"
VAGUE = r"(?i).*\b(total|all|results)\b.*"
FIGURES = r"\PL*"  # numbers and dates, which a totals row may have too


def as_text(column: pd.Series) -> pd.Series:
    """Every cell as text, and missing ones as empty text."""
    return column.astype("string[pyarrow]").fillna("")


def matches(text: pd.Series, pattern: str) -> Flags:
    """Which cells match the pattern from end to end."""
    cells = pyarrow.array(text.array)
    return np.asarray(pyarrow.compute.match_substring_regex(cells, f"^(?:{pattern})$"), dtype=bool)


def is_blank(column: pd.Series) -> Flags:
    """Which cells are empty, or hold a dash that stands for nothing."""
    if pd.api.types.is_numeric_dtype(column):
        return column.isna().to_numpy()
    return matches(as_text(column), BLANK)


def data_rows(table: pd.DataFrame) -> pd.DataFrame:
    """The table without blank rows, labelled totals, repeated headers and a footer."""
    filled = np.zeros(len(table), dtype=np.int32)
    total, header = np.zeros(len(table), dtype=bool), np.ones(len(table), dtype=bool)
    for name, column in table.items():
        if pd.api.types.is_numeric_dtype(column):
            filled += column.notna().to_numpy()
            header[:] = False
            continue
        # Most columns hold few distinct cells, and each needs matching only once.
        codes, labels = pd.factorize(as_text(column))
        text = pd.Series(labels)
        filled += ~is_blank(text)[codes]
        header &= (text.str.strip(" \ufeff") == name).to_numpy(bool)[codes]
        named = _names_a_total(text)[codes]
        total |= named & ~named.all()  # on every row, it is a label like any other
    footer = _footer(table, filled)
    for what, rows in {"totals": total, "a repeated header": header, "a footer": footer}.items():
        note_left_out(table.index[rows], f"as {what}")
    keep = (filled > 0) & ~(total | header | footer)
    if not keep.any():
        raise InputError("The table has no rows of data below its header.")
    return table if keep.all() else table[keep]


def unlabelled_totals(table: pd.DataFrame, numeric: Collection[str], amounts: Floats) -> Flags:
    """The rows near either end that lack labels, and whose ``amounts`` are the sums of the rest.

    ``amounts`` has a line for each column that adds up. If several do, that is evidence enough
    for a row that lacks any one label. If one does, the row must lack them all.
    """
    found = np.zeros(len(table), dtype=bool)
    labels = table[[name for name in table if name not in numeric]]
    if len(table) < 3 or labels.empty:
        return found
    worded = ~matches(as_text(labels.iloc[(len(table) - 1) // 2]), f"{BLANK}|{FIGURES}")
    lacks = np.any if len(amounts) > 1 else np.all
    ends = sorted({0, *range(len(table))[-3:]})
    bare = [matches(as_text(labels.iloc[row]), f"{BLANK}|{VAGUE}") for row in ends]
    rows = [
        row for row, b in zip(ends, bare, strict=True) if lacks(b[worded] if worded.any() else b)
    ]
    amounts = np.nan_to_num(amounts)
    whole, own = amounts.sum(axis=1, keepdims=True), amounts[:, rows]
    rests = [whole - own]
    if len(table) - len(rows) > 1:  # there may be several totals
        rests.append(whole - own.sum(axis=1, keepdims=True))
    for rest in rests:
        # Platforms round their totals, and hide the smallest rows.
        found[rows] |= np.isclose(own, rest, rtol=0.01, atol=0).all(axis=0)
    note_left_out(table.index[found], "as totals, being the sum of the others")
    return found


def note_left_out(rows: pd.Index, why: str) -> None:
    """Say which rows were left out."""
    if len(rows):
        log.warning("Left out %s: %s.", why, row_list(rows))


def row_list(rows: pd.Index) -> str:
    """Row numbers in words, such as ``rows 2, 7``."""
    more = f" and {len(rows) - 8:,} more" if len(rows) > 8 else ""
    return f"row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:8]))}{more}"


def _names_a_total(text: pd.Series) -> Flags:
    found = matches(text, f"{TOTAL}|{SUBTOTAL}")
    doubtful = found & ~matches(text, TOTAL) if found.any() else found
    if doubtful.any():
        labels = {plain(label) for label in text}
        found[doubtful] = [plain(cell).removesuffix(" total") in labels for cell in text[doubtful]]
    return found


def _footer(table: pd.DataFrame, filled: np.ndarray) -> Flags:
    """The closing rows that hold only a phrase in the first column, as in "Exported on ..."."""
    footer = np.zeros(len(table), dtype=bool)
    full = np.flatnonzero(filled > 1)
    if len(full) and full[-1] + 1 < len(table):
        first, start = as_text(table.iloc[:, 0]), full[-1] + 1
        phrase = matches(first[start:], r"(?s).*\pL.* .*|#.*")
        footer[start:] = phrase & ~first[start:].isin(first[:start].unique()).to_numpy()
    return footer
