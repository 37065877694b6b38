"""Which column plays which role, judged by its header."""

import logging
import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from fairbid.errors import InputError

log = logging.getLogger("fairbid")

USUAL_NAMES = {
    "cpc": ("cpc", "cost per click", "price", "price per click", "avg cpc", "average cpc"),
    "value": ("value", "value per click", "click value"),
    "ctr": ("ctr", "click through rate", "clickthrough rate", "click rate"),
    "count": ("count", "people", "size", "audience size", "segment size"),
    "impressions": ("impressions", "impr", "imps"),
    "clicks": ("clicks", "link clicks"),
    "spend": ("spend", "cost", "amount spent", "spent", "total spent", "total spend", "total cost"),
}
KNOWN_NAMES = frozenset(name for names in USUAL_NAMES.values() for name in names)
PERCENT = re.compile(r"%|percent|\bpct\b", re.IGNORECASE)
RESCALED = re.compile(r"cpm|000|thousand|million|micro|\bcents?\b")  # units that change a meaning
REPEAT = re.compile(r" #\d+$")  # the reader's mark on a header that came before


def plain(text: object) -> str:
    """A header or label, without its case, its spare spaces and what spreadsheets add.

    >>> plain("  Black  Women "), plain(1.0), plain("'=1+1")
    ('black women', '1', '=1+1')
    """
    text = re.sub("[\u200b-\u200f\ufeff]", "", unicodedata.normalize("NFKC", str(text)))
    text = re.sub("[\u2010-\u2015]", "-", " ".join(text.casefold().split()))
    return re.sub(r"^'(?=[=+@-])|(?<=\d)(\.0| 00:00:00)$", "", text)


def header_key(header: object) -> str:
    """A header's words, without punctuation or a harmless unit.

    >>> header_key("Amount spent (USD)"), header_key("Avg. CPC")
    ('amount spent', 'avg cpc')
    """
    bare = plain(REPEAT.sub("", str(header)))
    if not RESCALED.search(bare):
        bare = re.sub(r"\(.*?\)|\[.*?\]|[ _](usd|eur|gbp)$", " ", bare)
    return " ".join(re.findall(r"[^\W_]+", bare))


def find_column(table: pd.DataFrame, name: str) -> str:
    """The column that the user means by ``name``."""
    if name in table:  # so that one of two like headers can be chosen
        return name
    for simplify in (plain,) if "(" in name else (plain, header_key):
        if found := [header for header in table.columns if simplify(header) == simplify(name)]:
            return _only(table, found, repr(name), "Give the header exactly.")
    raise InputError(f"There is no column {name!r}. The columns are: {listing(table)}.")


def find_role(table: pd.DataFrame, role: str, named: Mapping[str, str]) -> str | None:
    """The column that is named for a role, or else the one with a usual header."""
    if role in named:
        return find_column(table, named[role])
    taken = {find_column(table, name) for name in named.values()}
    found = [h for h in table.columns if header_key(h) in USUAL_NAMES[role] and h not in taken]
    return _only(table, found, role, f"Choose one with --{role}.") if found else None


def find_roles(table: pd.DataFrame, named: Mapping[str, str]) -> dict[str, str]:
    """The columns that a plan reads: those of a platform's report, or of slots or segments."""
    if unknown := set(named) - set(USUAL_NAMES):
        raise InputError(f"Unknown role {unknown.pop()!r}. The roles are: {listing(USUAL_NAMES)}.")

    def present(role: str) -> bool:
        return role in named or any(header_key(header) in USUAL_NAMES[role] for header in table)

    size = "impressions" if present("impressions") and "count" not in named else "count"
    rate = "clicks" if size == "impressions" and present("clicks") and "ctr" not in named else "ctr"
    price = "spend" if rate == "clicks" and present("spend") and "cpc" not in named else "cpc"
    if size == "impressions" and rate == "ctr" and "impressions" not in named and present("count"):
        size = "count"
    wanted = ("value", size, rate, price)
    roles = {role: column for role in wanted if (column := find_role(table, role, named))}
    if price not in roles and present("clicks") and present("spend") and size == "count":
        raise InputError(
            "A report needs its impressions too. Name that column with --impressions. The "
            f"columns are: {listing(table)}."
        )
    if price not in roles:
        raise InputError(
            "No column gives the price. Name one with --cpc, or name a report's columns with "
            f"--impressions, --clicks and --spend. The columns are: {listing(table)}."
        )
    if unused := [role for role in named if role not in roles]:
        raise InputError(f"--{unused[0]} does not go with the columns for {', '.join(roles)}.")
    log.info("Columns used: %s.", ", ".join(f"{r} = {column!r}" for r, column in roles.items()))
    for role in wanted:
        if role not in roles:
            log.info("No column was found for %s, so it is 1. Name one with --%s.", role, role)
    return roles


def listing(names: Iterable[object], most: int = 30) -> str:
    """The first few names, quoted."""
    names = list(names)
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(repr(str(name)[:60]) for name in names[:most]) + more


def distinct_headers(cells: Iterable[Any]) -> list[str]:
    """Headers as text, with repeats numbered: ``Age``, ``Age #2``."""
    names: dict[str, None] = {}
    for cell in cells:
        name = base = "" if pd.isna(cell) else str(cell).strip()
        repeat = 1
        while name in names:
            repeat += 1
            name = f"{base} #{repeat}"
        names[name] = None
    return list(names)


def _only(table: pd.DataFrame, found: list[str], meaning: str, mend: str) -> str:
    if any(not table[other].equals(table[found[0]]) for other in found[1:]):
        raise InputError(
            f"The columns {listing(found)} differ, and each could be {meaning}. {mend}"
        )
    return found[0]
