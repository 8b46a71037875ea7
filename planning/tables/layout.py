"""Where a table's header is, and which cells belong under it."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import islice

from planning.case.cells import NUMBER
from planning.case.schema import TABLES, Table
from planning.errors import InputError, Problem
from planning.tables.headers import known_columns, match_name
from planning.tables.raw import RawTable, filled_width

HEADER_SEARCH_ROWS = 30
_MAX_PROBLEMS = 100


def find_header(rows: Mapping[int, list[str]]) -> tuple[int, int]:
    """The header's row number, and how many of its names are known. Titles may precede it."""
    top = {n: [c for c in rows[n] if c.strip()] for n in islice(rows, HEADER_SEARCH_ROWS)}
    known = {}
    for number, cells in top.items():
        known[number] = max(len(known_columns(cells[:60], table)) for table in TABLES.values())
        if max(known.values()) >= 2 and any(map(NUMBER.fullmatch, cells)):
            break  # the data has begun
    best = max(known, key=known.__getitem__)
    if known[best] < 2:
        enough = min(2, max(map(len, top.values())))
        best = next(n for n, cells in top.items() if len(cells) >= enough or known[n])
    return best, known[best]


def split_header(raw: RawTable, table: Table | None) -> tuple[int, list[str], dict[int, list[str]]]:
    """The header's row number, its cells, and the rows under it, all of one width."""
    header_row, _ = find_header(raw.rows)
    header = [str(cell) for cell in raw.rows[header_row]]
    body = {number: cells for number, cells in raw.rows.items() if number > header_row}
    if raw.separator:
        _check_widths(body, len(header), raw)
    width = max(map(filled_width, [header, *body.values()]))
    header = _padded(header, width)
    body = {number: _padded(cells, width) for number, cells in body.items()}
    if table and body and (joined := _with_units(header, body[min(body)], table)):
        header = joined
        del body[min(body)]
    return header_row, header, body


def _padded(cells: list[str], width: int) -> list[str]:
    return cells[:width] + [""] * (width - len(cells))


def _with_units(header: list[str], cells: list[str], table: Table) -> list[str] | None:
    """The header joined to the row under it, if that row holds nothing but units and dashes."""
    joined = list(header)
    for at, cell in enumerate(cells):
        if unit := cell.strip(" ()[]-"):
            joined[at] = f"{header[at]} ({unit})"
            match = match_name(joined[at], table)
            if not (match and match.has_unit and match.meaning.unit):
                return None
    return joined


def _check_widths(rows: dict[int, list[str]], width: int, raw: RawTable) -> None:
    # A blank extra cell on every row is a trailing comma. On only some, it may be a decimal
    # comma that has pushed the other cells along.
    is_harmless = raw.separator != "," or len({len(cells) for cells in rows.values()}) == 1
    remedy = "Give every column a header, and put text with a separator in quotation marks."
    if raw.separator == ",":
        remedy = "Put text or numbers with a comma in quotation marks, or save with semicolons."
    problems = (
        Problem(f"The row has {len(cells)} cells, but the header has {width}.", remedy, raw.file, n)
        for n, cells in rows.items()
        if len(cells) > width and (not is_harmless or filled_width(cells) > width)
    )
    if found := list(islice(problems, _MAX_PROBLEMS)):
        raise InputError(found)
