"""CSV bytes to a table of text, and back.

The standard `csv` module does the parsing: `pandas.read_csv` changes identifiers, shifts columns
and loses row numbers.
"""

from __future__ import annotations

import codecs
import csv
import io
import re

import pandas as pd

from planning.case.cells import NUMBER, as_text, schema_spelling
from planning.case.schema import TABLES
from planning.case.sheet import ROW_INDEX
from planning.errors import InputError, Problem

# A spreadsheet would run such a cell; an apostrophe in front keeps it text. Cells that already
# start with apostrophes get one more, so that reading can always take exactly one off.
_FORMULA = re.compile(r"'*\s*[=+\-@]")
_COLUMN_NAMES = {name for table in TABLES.values() for name in table.column_names}
_SAVE_AS_CSV = 'Save the table as "CSV UTF-8", with commas between cells and a point for decimals.'


def read_table(data: bytes, file_name: str) -> pd.DataFrame:
    """Every cell as text. The index, named "row", numbers the rows as a spreadsheet does."""
    rows = _split(_decode(data, file_name), file_name)
    if not rows:
        raise InputError([Problem("The file is empty.", "Start it with a header row.", file_name)])
    _check_header_is_first(rows, file_name)
    header_row = min(rows)
    header = rows.pop(header_row)
    for separator, word in ((";", "semicolons"), ("\t", "tabs")):
        if len(header) == 1 and separator in header[0]:
            message = f"The cells are separated by {word}."
            raise InputError([Problem(message, _SAVE_AS_CSV, file_name, header_row)])
    width = len(header)
    _check_widths(rows, width, file_name)
    return pd.DataFrame(
        [cells[:width] + [""] * (width - len(cells)) for cells in rows.values()],
        columns=header,
        index=pd.Index(list(rows), name=ROW_INDEX, dtype=int),
        dtype=object,
    )


def csv_bytes(table: pd.DataFrame) -> bytes:
    """UTF-8 CSV without the index, in which no cell is a formula. `read_table` undoes it."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_protect, table.columns))
    columns = [map(_protect, series.tolist()) for _, series in table.items()]
    writer.writerows(zip(*columns, strict=True))
    content = text.getvalue()
    # Spreadsheets need the byte order mark to show accents; other programs are better off without.
    return content.encode("utf-8" if content.isascii() else "utf-8-sig", errors="replace")


def _protect(cell: object) -> str:
    text = as_text(cell)
    is_negative_number = text.startswith("-") and NUMBER.fullmatch(text)
    return f"'{text}" if _FORMULA.match(text) and not is_negative_number else text


def _unprotect(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _decode(data: bytes, file_name: str) -> str:
    row = None
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        message = "This is a workbook or an archive, not a CSV file."
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\0" in data:
        message = "This is not UTF-8 text."
    else:
        try:
            return data.decode("utf-8-sig")
        except UnicodeDecodeError as error:
            message, row = "This is not UTF-8 text.", data.count(b"\n", 0, error.start) + 1
    raise InputError([Problem(message, _SAVE_AS_CSV, file_name, row)])


def _split(text: str, file_name: str) -> dict[int, list[str]]:
    """The rows that are not blank, by number."""
    rows = {}
    number = 0
    try:
        for number, cells in enumerate(csv.reader(io.StringIO(text, newline=""), strict=True), 1):
            if "".join(cells).strip():
                rows[number] = list(map(_unprotect, cells))
    except csv.Error as error:
        message = f"The row cannot be split into cells ({error})."
        remedy = f"Look for a stray quotation mark. {_SAVE_AS_CSV}"
        raise InputError([Problem(message, remedy, file_name, number + 1)]) from None
    return rows


def _check_header_is_first(rows: dict[int, list[str]], file_name: str) -> None:
    def known_names(number: int) -> int:
        return len(_COLUMN_NAMES.intersection(map(schema_spelling, rows[number])))

    first, *following = list(rows)[:20]
    likeliest = max(following, key=known_names, default=first)
    if known_names(first) < 2 <= known_names(likeliest):
        message = "This looks like the header, but it is not the first row."
        raise InputError([Problem(message, "Remove the rows above it.", file_name, likeliest)])


def _check_widths(rows: dict[int, list[str]], width: int, file_name: str) -> None:
    # A blank extra cell on every row is a trailing comma. On only some, it may be a decimal
    # comma that has pushed the other cells along.
    is_uniform = len({len(cells) for cells in rows.values()}) == 1
    problems = [
        Problem(
            f"The row has {len(cells)} cells, but the header has {width}.",
            "Use a point for decimals, and put text with a comma in quotation marks.",
            file_name,
            number,
        )
        for number, cells in rows.items()
        if len(cells) > width and (not is_uniform or "".join(cells[width:]).strip())
    ]
    if problems:
        raise InputError(problems)
