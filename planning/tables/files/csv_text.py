"""CSV bytes to cells of text, whatever the separator and encoding, and a table back to CSV.

The standard `csv` module does the parsing: `pandas.read_csv` changes identifiers, shifts columns
and loses row numbers.
"""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import PurePath

import numpy as np
import pandas as pd

from planning.case.cells import NUMBER, as_text
from planning.errors import InputError, Problem
from planning.tables import limits
from planning.tables.encoding import UNKNOWN, decode
from planning.tables.numerals import looks_numeric
from planning.tables.raw import RawTable, filled_width
from planning.tables.rounding import number_texts, tidied
from planning.tables.structure.footers import COMMENT_MARKS
from planning.tables.structure.layout import HEADER_SEARCH_ROWS, find_header, known_count

# A spreadsheet would run such a cell; an apostrophe in front keeps it text. Cells that already
# start with apostrophes get one more, so that reading can always take exactly one off.
_FORMULA = re.compile(r"'*\s*[=+\-@]")
# Unless quoted, a spreadsheet in another language would start a cell there, or drop the space.
_FOREIGN_BREAK = re.compile(r"[;|\t]|^ ")
_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "vertical bars", " ": "spaces"}
_SPACED_CELL = re.compile(r'"([^"]+)"|\S+(?: ?[(\[][^\s)\]]+[)\]])?')
_ROWS_AT_ONCE = 20_000  # that are held as text
_SAMPLE_CHARACTERS = 100_000
_SAVE_AGAIN = 'Save the table as "CSV UTF-8" or as .xlsx.'


def read_csv(data: bytes, file_name: str) -> RawTable:
    text, encoding = decode(limits.check_size(data, file_name))
    if encoding == UNKNOWN or "\0" in text:
        message = "This is not text in UTF-8, UTF-16 or Windows-1252."
        raise InputError([Problem(message, _SAVE_AGAIN, file_name)])
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if text.startswith("```"):  # copied with the fence of a code block
        text = re.sub(r"\A```\w*|```(?=\s*\Z)", "", text)
    if declared := re.match(r'"?sep=([,;\t|])"?[,;\t]*(?=[\r\n])', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda mark: _fit(text[:_SAMPLE_CHARACTERS], mark))
    if separator != " " and text.count(separator) > limits.MAX_CELLS:
        raise limits.too_large(f"The table has more than {limits.MAX_CELLS:,} cells.", file_name)
    try:
        rows = _split(text, separator, file_name)
    except InputError:
        mended = re.sub(rf'" +(?=[{separator}\r\n]|$)', '"', text)  # spaces after a closing quote
        if mended == text:
            raise
        rows = _split(mended, separator, file_name)
    form = f"{encoding} text with {_SEPARATORS[separator]} between cells"
    return RawTable(file_name, PurePath(file_name).stem, rows, form, separator)


def csv_bytes(table: pd.DataFrame) -> bytes:
    """UTF-8 CSV without the index, in which no cell is a formula. `read_csv` undoes it.

    Floats are results, and are tidied. Inputs come as text, and keep every digit.
    """
    buffer = io.StringIO(newline="")
    _write_rows(buffer, [[_protect(name)] for name in table.columns])
    for start in range(0, len(table), _ROWS_AT_ONCE):
        part = table.iloc[start : start + _ROWS_AT_ONCE]
        _write_rows(buffer, [_texts(series) for _, series in part.items()])
    content = buffer.getvalue()
    # Spreadsheets need the byte order mark to show accents; other programs are better off without.
    return content.encode("utf-8" if content.isascii() else "utf-8-sig", errors="replace")


def _write_rows(buffer: io.StringIO, columns: list[list[str]]) -> None:
    quoted_rows = set[int]()
    for texts in columns:
        if _FOREIGN_BREAK.search(joined := "".join(texts)) or " " in joined:
            breaking = set(filter(_FOREIGN_BREAK.search, set(texts)))
            quoted_rows.update(row for row, text in enumerate(texts) if text in breaking)
    plain, all_quoted = csv.writer(buffer), csv.writer(buffer, quoting=csv.QUOTE_ALL)
    for row, cells in enumerate(zip(*columns, strict=True)):
        (all_quoted if row in quoted_rows else plain).writerow(cells)


def _texts(series: pd.Series) -> list[str]:
    if series.dtype == np.float64 and not np.isneginf(series.to_numpy()).any():
        return number_texts(series.to_numpy(), are_results=True)
    cells = series.tolist()
    if set(map(type, cells)) == {str}:
        formulas = {text: _protect(text) for text in filter(_FORMULA.match, set(cells))}
        return [formulas.get(text, text) for text in cells] if formulas else cells
    return list(map(_protect, cells))


def _protect(cell: object) -> str:
    text = as_text(tidied(cell) if isinstance(cell, float) else cell)
    is_negative_number = text.startswith("-") and NUMBER.fullmatch(text)
    return f"'{text}" if _FORMULA.match(text) and not is_negative_number else text


def _unprotect(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _records(text: str, separator: str, strict: bool) -> Iterator[list[str]]:
    # Not StringIO, which takes four bytes a character.
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8", newline="")
    if separator == " ":
        return map(spaced_cells, lines)
    return csv.reader(lines, delimiter=separator, strict=strict, skipinitialspace=True)


def spaced_cells(line: str) -> list[str]:
    """Columns lined up with spaces or tabs, as programs print them. A unit stays with its name."""
    line = line.strip().rstrip(";")
    if line.startswith(COMMENT_MARKS) and known_count(line.split()) > 1:
        line = line.lstrip("".join(COMMENT_MARKS))  # a header, kept from the program as a comment
    if "|" in line:  # some programs rule only the header
        ruled = line[1:-1] if line[0] == line[-1] == "|" else line.removesuffix("|")
        return [cell.strip() for cell in ruled.split("|", limits.MAX_COLUMNS)]
    cells = islice(_SPACED_CELL.finditer(line), limits.MAX_COLUMNS + 1)
    return [found[1] or found[0] for found in cells]


def _fit(sample: str, separator: str) -> tuple[bool, int, int]:
    """How well this separator explains the first rows: by names known, and rows that line up."""
    filled = filter(filled_width, _records(sample, separator, strict=False))
    rows = dict(enumerate(islice(filled, HEADER_SEARCH_ROWS)))
    if not rows:
        return False, 0, 0
    header_row, known = find_header(rows)
    width = len(rows[header_row])
    lined_up = [row for n, row in rows.items() if n >= header_row and len(row) == width > 1]
    if known < 0:  # without a header, the cells that are numbers tell
        return bool(lined_up), 0, sum(map(looks_numeric, chain.from_iterable(lined_up)))
    # Spaces are also found within names and titles.
    is_plausible = separator != " " or 2 * len(lined_up) > max(2, len(rows) - header_row)
    return width > 1 and is_plausible, known, len(lined_up)


def _split(text: str, separator: str, file_name: str) -> dict[int, list[str]]:
    rows = {}
    number = width = 0
    try:
        for number, cells in enumerate(_records(text, separator, strict=True), 1):
            if filled := filled_width(cells):
                rows[number], width = list(map(_unprotect, cells)), max(width, filled)
            limits.check_shape(number, width, file_name)
    except csv.Error as error:
        message = f"The row cannot be split into cells ({error})."
        remedy = f"Look for a stray quotation mark. {_SAVE_AGAIN}"
        raise InputError([Problem(message, remedy, file_name, number + 1)]) from None
    return rows
