"""Files as people save them, read into a table of untouched cells."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow
import pyarrow.parquet

from fairbid.errors import InputError
from fairbid.tables.columns import KNOWN_NAMES, PERCENT, header_key, listing, log
from fairbid.tables.header import HEAD_ROWS, Header, too_many_cells
from fairbid.tables.rows import index_as_data, row_list

MOST_BYTES = 2 * 2**30  # of a text file, or of a Parquet file unpacked
MOST_XLSX_BYTES = 2**29  # unpacked
MOST_ROWS = 30_000_000
MOST_CELLS = 300_000_000
MOST_COLUMNS = 1000
DELIMITERS = "\t;,|"
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def read_table(
    path: str | Path,
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    header_row: int | None = None,
    headers: Iterable[str] = (),
) -> pd.DataFrame:
    """Read a CSV, TSV, xlsx or Parquet file. The index holds the rows' numbers in the file.

    Args:
        encoding: Of a text file. By default, what the file marks, or UTF-8, or Windows-1252.
        sheet: Of a workbook in which several sheets hold a table.
        header_row: Counting from 1. By default, the row with the most known names.
        headers: Column names to expect beside the usual ones. They help to find the header row.
    """
    path = Path(path)
    if not path.is_file():
        raise InputError(f"There is no file {str(path)!r}.")
    _limit(path.stat().st_size, MOST_BYTES, "bytes")
    with path.open("rb") as file:
        start = file.read(4096)
    header = Header(KNOWN_NAMES | {header_key(name) for name in headers}, header_row)
    if start.startswith(b"PAR1"):
        return _read_parquet(path)
    if start.startswith(b"PK\x03\x04"):
        return _read_xlsx(path, sheet, header)
    if start.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF")):
        raise InputError(
            f"{path.name} is an old or locked Excel file, a gzip file or a PDF. Save its table as "
            "CSV, TSV, xlsx or Parquet."
        )
    return _read_text(path, _encoding(path, start, encoding), header)


def _encoding(path: Path, start: bytes, given: str | None) -> str:
    marked = next((name for mark, name in MARKS.items() if start.startswith(mark)), None)
    if not marked and start.count(0) > len(start) / 4:
        marked = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    certain = given or marked
    for name in [certain] if certain else ["utf-8", "cp1252"]:
        try:
            with path.open(encoding=name) as file:
                if any("\0" in block for block in iter(lambda: file.read(2**22), "")):
                    raise InputError(
                        f"{path.name} holds zero bytes: it is damaged, or is not text."
                    )
        except UnicodeError:
            continue
        except LookupError:
            raise InputError(f"--encoding {name!r} is unknown. Try utf-8 or cp1252.") from None
        if name == "cp1252" and not given:
            log.warning("The file is not UTF-8, so it was read as Windows-1252 (see --encoding).")
        return name
    tried = certain or "UTF-8 or Windows-1252"
    raise InputError(f"{path.name} is not {tried} text. Name its encoding with --encoding.")


def _read_text(path: Path, encoding: str, header: Header) -> pd.DataFrame:
    with path.open(encoding=encoding) as file:
        text = file.read(2**17).lstrip("\ufeff")
        heads = {
            d: list(islice(csv.reader(io.StringIO(text), delimiter=d), HEAD_ROWS))
            for d in DELIMITERS
        }
        delimiter = max(DELIMITERS, key=lambda d: header.find(heads[d])[0])
        head = heads[delimiter]
        if not any(head):
            raise InputError(f"{path.name} is empty.")
        # The spare column shows up any later row that has too many cells.
        width = _limit(max(map(len, head)), MOST_COLUMNS, "columns") + 1
        file.seek(0)
        chunks, rows = [], 0
        try:
            for chunk in pd.read_csv(
                file,
                sep=delimiter,
                names=range(width),
                index_col=False,
                dtype="string[pyarrow]",
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=delimiter != "\t",
                chunksize=2**21 // width,
            ):
                chunks.append(chunk)
                rows = _limit(rows + len(chunk), MOST_ROWS, "rows")
                _limit(rows * width, MOST_CELLS, "cells")
        except pd.errors.ParserError as error:
            if long := re.search(r"in line (\d+)", str(error)):
                raise too_many_cells(int(long[1])) from None
            opened = re.search(r"starting at row (\d+)", str(error))
            cause = f"the quote in row {int(opened[1]) + 1} is never closed" if opened else error
            raise InputError(f"{path.name} cannot be read: {cause}.") from None
    table = header.table_below(pd.concat(chunks), head)
    _note_swallowed_rows(table, delimiter)
    table.attrs["delimiter"] = delimiter
    return table


def _note_swallowed_rows(table: pd.DataFrame, delimiter: str) -> None:
    """Two stray quotes make one cell of all the rows between them."""
    for _, column in table.items():
        cells = column[column.str.contains("\n", regex=False)]
        if len(rows := cells.index[cells.str.count(re.escape(delimiter)) >= table.shape[1] - 1]):
            log.warning("A quoted cell seems to hold whole rows. Check %s.", row_list(rows))


def _read_xlsx(path: Path, sheet: str | None, header: Header) -> pd.DataFrame:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            _limit(
                sum(part.file_size for part in archive.infolist()),
                MOST_XLSX_BYTES,
                "bytes unpacked",
            )
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles, which we do not read
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            heads = {}
            for page in book.worksheets:
                page.reset_dimensions()  # some writers state the wrong size
                heads[page.title] = list(islice(page.values, HEAD_ROWS))
            name = _choose_sheet(heads, sheet, header)
            rows = {}
            titles = heads[name][header.find(heads[name])[1]]
            percents = {k for k, title in enumerate(titles) if PERCENT.search(str(title))}
            for place, row in enumerate(_values(book[name], percents)):
                _limit(place, 2**20, "rows")
                if place < HEAD_ROWS or any(cell is not None for cell in row):
                    _limit(len(row), MOST_COLUMNS, "columns")
                    rows[place] = list(row)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in many ways, deep in the library
        raise InputError(f"{path.name} is not a readable xlsx workbook ({error}).") from None
    width = max(map(len, rows.values()))
    _limit(len(rows) * width, MOST_CELLS, "cells")
    padded = [row + [None] * (width - len(row)) for row in rows.values()]
    cells = pd.DataFrame(padded, index=list(rows), dtype=object)
    return header.table_below(cells, heads[name])


def _values(sheet: Any, percents: set[int]) -> Iterator[Sequence]:
    """The rows. Under a header that says percent, a cell formatted as one keeps its sign."""
    if not percents:
        yield from sheet.values
        return
    for row in sheet.rows:
        yield [
            f"{100 * cell.value:.15g}%"
            if k in percents and isinstance(cell.value, int | float) and "%" in cell.number_format
            else cell.value
            for k, cell in enumerate(row)
        ]


def _choose_sheet(heads: dict[str, list], sheet: str | None, header: Header) -> str:
    scores = {name: header.find(head)[0] for name, head in heads.items()}
    filled = [name for name in heads if scores[name][1]]
    if sheet is not None:
        if sheet not in filled:
            raise InputError(f"No sheet {sheet!r} holds a table. These do: {listing(filled)}.")
        return sheet
    likely = [name for name in filled if scores[name][0]] or filled
    if not likely:
        raise InputError("The workbook is empty.")
    if len(likely) > 1:
        raise InputError(f"The sheets {listing(likely)} each hold a table. Choose with --sheet.")
    if len(filled) > 1:
        log.warning("Read the sheet %r, the only one with known headers (see --sheet).", likely[0])
    return likely[0]


def _read_parquet(path: Path) -> pd.DataFrame:
    try:
        with pyarrow.parquet.ParquetFile(path) as file:
            about = file.metadata
            _limit(about.num_rows, MOST_ROWS, "rows")
            _limit(about.num_columns, MOST_COLUMNS, "columns")
            _limit(about.num_rows * about.num_columns, MOST_CELLS, "cells")
            parts = map(about.row_group, range(about.num_row_groups))
            _limit(sum(part.total_byte_size for part in parts), MOST_BYTES, "bytes unpacked")
            table = file.read().to_pandas()
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"{path.name} is not a readable Parquet file ({error}).") from None
    return index_as_data(table).set_axis(pd.RangeIndex(1, len(table) + 1))


def _limit(found: int, most: int, what: str) -> int:
    if found > most:
        raise InputError(
            f"The table is over the limit of {most:,} {what}. Merge like rows into segments with "
            "a count, and drop the columns that are not needed."
        )
    return found
