"""Telling data from the other rows of an export: blanks, totals, footers and repeated headers."""

import numpy as np
import pandas as pd
import pyarrow
import pyarrow.compute

from fairbid.errors import InputError
from fairbid.market import Flags, Floats
from fairbid.tables.columns import log, plain

BLANK = r"(?i)[\s\x1a\xa0]*(-{1,2}|–|—|n/a)?[\s\xa0]*"
TOTAL_WORD = (
    r"((grand|sub|overall)[ -]?)?totals?|sum|summe|gesamt(summe)?|totale|totaal|итого|合計|总计"
)
TOTAL = rf"(?is)\s*({TOTAL_WORD})\s*([:(].*|(-|for|across) .*)?"
SUBTOTAL = r"(?is).+ total\s*"  # as in "female Total"
VAGUE = r"(?is).*\b((sub)?totals?|all|overall|results|alle|tous|todos)\b.*"
FIGURES = r"[^\pL]?[\d.,\s]+[^\pL]{0,2}"


def as_text(column: pd.Series) -> pd.Series:
    """Every cell as text, and missing ones as empty text."""
    try:
        return column.astype("string[pyarrow]").fillna("")
    except UnicodeDecodeError:  # raw bytes
        return as_text(column.map(str, na_action="ignore"))


def index_as_data(table: pd.DataFrame) -> pd.DataFrame:
    """Make columns of a named index, such as ``groupby`` leaves."""
    return table.reset_index(allow_duplicates=True) if any(table.index.names) else table


def matches(text: pd.Series, pattern: str) -> Flags:
    """Which cells match the pattern from end to end."""
    cells = pyarrow.array(text.array)
    return np.asarray(pyarrow.compute.match_substring_regex(cells, f"^(?:{pattern})$"), dtype=bool)


def is_blank(column: pd.Series) -> Flags:
    """Which cells are empty, or hold a dash that stands for nothing."""
    if pd.api.types.is_numeric_dtype(column):
        return column.isna().to_numpy()
    return matches(as_text(column), BLANK)


def data_rows(table: pd.DataFrame, keep_rows: bool) -> pd.DataFrame:
    """Drop blank rows and, unless told to keep them, totals, repeated headers and a footer."""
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
    others = {"totals": total, "a repeated header": header, "a footer": _footer(table, filled)}
    keep = filled > 0
    for what, rows in () if keep_rows else others.items():
        note_left_out(table.index[rows], f"as {what} (see --keep-rows)")
        keep &= ~rows
    if not keep.any():
        raise InputError("The table has no rows of data below its header.")
    return table if keep.all() else table[keep]


def summed_rows(labels: pd.DataFrame, amounts: Floats) -> Flags:
    """Totals and subtotals that do not say so: vaguely labelled rows that add up others.

    ``amounts`` has a line for each column that adds up. A total is the sum of all the ordinary
    rows, and a subtotal of those just before or after it. Near misses are kept, with a note.
    """
    blank, vague = _loose_labels(labels)
    # One column may add up by chance, so then a blank label is not enough unless all are.
    lacking = blank.any(axis=0) if len(amounts) > 1 else blank.all(axis=0) & (len(blank) > 0)
    rows = np.flatnonzero(lacking | vague)
    amounts = np.nan_to_num(amounts)
    running = np.pad((amounts * ~(lacking | vague)).cumsum(axis=1), ((0, 0), (1, 0)))
    edges = np.concatenate([[-1], rows, [len(labels)]])
    found = np.zeros(len(labels), dtype=bool)
    for start, stop in ((edges[:-2] + 1, rows), (rows + 1, edges[2:]), ([0], [len(labels)])):
        # Platforms round their totals, and hide the smallest rows.
        close = np.isclose(amounts[:, rows], running[:, stop] - running[:, start], 0.01, 0)
        several = np.subtract(stop, start) > 1
        found[rows] |= (
            close.all(axis=0)
            & (several | vague[rows] & (len(amounts) > 1))
            & amounts[:, rows].any(axis=0)
        )
    note_left_out(labels.index[found], "as totals, being sums of other rows (see --keep-rows)")
    whole = np.isclose(2 * amounts, amounts.sum(axis=1, keepdims=True)).all(axis=0)
    whole &= len(amounts) > 1 and len(labels) > 2
    if len(doubtful := labels.index[(vague | whole) & ~found]):
        log.warning("Kept as data, but remove if totals: %s.", row_list(doubtful))
    return found


def _loose_labels(labels: pd.DataFrame) -> tuple[Flags, Flags]:
    """Blank cells, by column, and rows with a word like "All", where most rows have a label."""
    blanks, vague = [], np.zeros(len(labels), dtype=bool)
    for _, column in labels.items():
        codes, cells = pd.factorize(as_text(column))
        blank, loose, figure = (
            matches(pd.Series(cells), p)[codes] for p in (BLANK, VAGUE, FIGURES)
        )
        if (blank | loose | figure).mean() <= 0.5:
            blanks.append(blank)
            vague |= loose
    return np.array(blanks, dtype=bool).reshape(len(blanks), len(labels)), vague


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
