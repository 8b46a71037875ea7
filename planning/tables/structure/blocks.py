"""Several tables on one sheet, side by side or one under another."""

from __future__ import annotations

from dataclasses import replace
from itertools import dropwhile, groupby, islice, pairwise, takewhile

from planning.case.schema import BRANCHES, BUSES
from planning.tables.kinds import BRANCH_SIDES, BUS_SIDES
from planning.tables.numerals import looks_numeric
from planning.tables.raw import RawTable, filled_width
from planning.tables.structure import headers
from planning.tables.structure.continued import rejoined
from planning.tables.structure.layout import find_header, first_setting, known_count
from planning.tables.structure.recognition import by_headers, table_called, without_filler

_MAX_BLOCKS = 20
_MAX_HEADERS_TRIED = 200


def blocks_of(raw: RawTable) -> list[RawTable]:
    """The sheet itself, unless it falls into parts that are tables of their own."""
    if raw.faults or not raw.rows:
        return [raw]
    parts = rejoined([lower for part in _side_by_side(raw) for lower in _stacked(part)])
    if len(parts) == 1:
        return [replace(parts[0], file=raw.file, title=raw.title)]
    return [replace(part, neighbours=tuple(p for p in parts if p is not part)) for part in parts]


def _side_by_side(raw: RawTable) -> list[RawTable]:
    """Blank columns part them. Titles, which may span the gap, stand above the header."""
    header_row, _ = find_header(raw.rows)
    under = [cells for number, cells in raw.rows.items() if number >= header_row]
    width = max(map(filled_width, under))
    is_used = [any(at < len(cells) and cells[at].strip() for cells in under) for at in range(width)]
    runs = [list(run) for used, run in groupby(range(width), is_used.__getitem__) if used]
    if len(runs) == 1 and (cut := _second_header(raw.rows[header_row])):
        return [_columns(raw, 0, cut), _columns(raw, cut, width)]
    if not 1 < len(runs) <= _MAX_BLOCKS:
        return [raw]
    starts = [runs[0][0]]
    for run in runs[1:]:  # a gap within one table, or before a column of remarks, parts nothing
        part = _columns(raw, run[0], run[-1] + 1)
        header = raw.rows[header_row][run[0] : run[-1] + 1]
        if _kind(part) or not any(map(str.strip, header)) or looks_numeric(header[0]):
            starts.append(run[0])
    if len(starts) == 1:
        return [raw]
    parts = [_columns(raw, start, end) for start, end in pairwise([*starts, width])]
    return parts if any(map(_kind, parts)) or find_header(raw.rows)[1] < 0 else [raw]


def _second_header(header: list[str]) -> int:
    """Without a gap: where the header repeats, or that of the buses meets that of the branches."""
    header = header[: filled_width(header)]
    if (
        (half := len(header) // 2) > 1
        and header[:half] == header[half:]
        and known_count(header) > 1
    ):
        return half
    buses, branches = (
        [match.meaning.column.name if match else "" for match in headers.match_each(header, table)]
        for table in (BUSES, BRANCHES)
    )
    if not ({"bus", "type", "p_kw"} <= {*buses} and {"from_bus", "to_bus", "r_ohm"} <= {*branches}):
        return 0
    bus, load, start = buses.index("bus"), buses.index("p_kw"), branches.index("from_bus")
    if bus < load < start:
        return start - (branches[start - 1] == "branch")
    return bus if start < branches.index("r_ohm") < bus < load else 0


def _columns(raw: RawTable, start: int, end: int) -> RawTable:
    from openpyxl.utils.cell import get_column_letter  # slow to import

    rows = {n: cut for n, cells in raw.rows.items() if filled_width(cut := cells[start:end])}
    rows = {n: cells + [""] * (end - start - len(cells)) for n, cells in rows.items()}
    return _named(raw, rows, f"from column {get_column_letter(start + 1)}")


def _stacked(raw: RawTable) -> list[RawTable]:
    """A new header or a table's name, after some data, starts a new table."""
    first, _ = find_header(raw.rows)
    first = min(first, first_setting(raw.rows) or first)
    numbers = [number for number in raw.rows if number >= first]
    starts, has_data = [min(raw.rows)], False
    texts = (n for n in numbers if not any(map(looks_numeric, raw.rows[n])))
    worded = set(islice(texts, _MAX_HEADERS_TRIED))
    for at, number in enumerate(numbers):
        has_data |= number not in worded
        if not (has_data and number in worded) or len(starts) == _MAX_BLOCKS:
            continue
        cells = raw.rows[number]
        if known_count(cells) > 1 and by_headers(replace(raw, rows={number: cells})):
            is_titled = _is_lone(raw.rows[numbers[at - 1]]) and numbers[at - 1] in worded
            starts.append(numbers[at - is_titled])
            has_data = False
        elif (kind := _heading(cells)) and (kind in BRANCH_SIDES or _heading(raw.rows[starts[0]])):
            starts.append(number)
            has_data = False
    if len(starts) == 1:
        return [raw]
    parts = [
        _named(raw, {n: r for n, r in raw.rows.items() if start <= n < end}, f"from row {start}")
        for start, end in pairwise([*starts, max(raw.rows) + 1])
    ]
    return [parts[0], *(_with_header(part, above) for above, part in pairwise(parts))]


def _with_header(part: RawTable, above: RawTable) -> RawTable:
    """Ties under a heading of their own go on in the columns of the branches above them."""
    header_row, known = find_header(above.rows)
    if table_called(part.title) not in BRANCH_SIDES or known < 0 or find_header(part.rows)[1] > 1:
        return part
    rows = dropwhile(lambda row: row[0] < header_row, above.rows.items())
    header = takewhile(lambda row: not any(map(looks_numeric, row[1])), rows)
    return replace(part, rows=dict((*header, *islice(part.rows.items(), 1, None))))


def _named(raw: RawTable, rows: dict[int, list[str]], place: str) -> RawTable:
    """A part goes by the title above it, if that names a table, and not by the sheet's."""
    titles = (next(filter(str.strip, rows[n])) for n in islice(rows, 3) if _is_lone(rows[n]))
    title = next((text for text in titles if table_called(text, loosely=True)), "")
    return replace(raw, file=f"{raw.file} {place}", title=title, rows=rows)


def _is_lone(cells: list[str]) -> bool:
    return len(set(filter(str.strip, cells))) == 1


def _heading(cells: list[str]) -> str:
    """The kind of table that this row names, if it holds nothing else."""
    return table_called(without_filler("".join(set(cells)))) if _is_lone(cells) else ""


def _kind(part: RawTable) -> str:
    named = table_called(part.title, loosely=True)
    return by_headers(part) or (named if named in (*BUS_SIDES, *BRANCH_SIDES) else "")
