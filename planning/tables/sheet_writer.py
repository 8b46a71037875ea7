"""Tables as the sheets of an Excel workbook, in which text is never a formula.

The XML is written a column at a time. openpyxl makes an object of each cell, and takes ten times
as long.
"""

from __future__ import annotations

import numbers
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from html import escape
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd

from planning.case.cells import as_text
from planning.tables.rounding import number_texts, tidied
from planning.tables.xlsx_package import Look, Package, counted_group

# The format spells as _xHHHH_ what XML cannot hold, and an underscore that would look like that.
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
_IS_PLAIN = re.compile(r"[A-Za-z0-9.-]+")
_WIDTHS = (10, 60)
_FILTER_WIDTH = 3  # room for the filter's button
MAX_ROWS, MAX_CHARACTERS = 2**20, 32_767  # Excel's, of a sheet and of a cell
_LARGEST_EXACT = 2**53
_WRAPPED, INDENTED = 'vertical="top" wrapText="1"', 'horizontal="left" indent="1"'
_ROW_PT = 15
_ROWS_AT_ONCE = 20_000
_FIT_TO_PAGE = '<sheetPr><pageSetUpPr fitToPage="1"/></sheetPr>'
_MARGINS = '<pageMargins left="0.75" right="0.75" top="1" bottom="1" header="0.5" footer="0.5"/>'
_LANDSCAPE_WITH_TITLE = (
    '<pageSetup orientation="landscape" fitToHeight="0"/>'
    "<headerFooter><oddHeader>&amp;L&amp;A</oddHeader></headerFooter>"
)
_FROZEN_HEADER = (
    '<sheetViews><sheetView workbookViewId="0"><pane ySplit="1" topLeftCell="A2" '
    'activePane="bottomLeft" state="frozen"/><selection pane="bottomLeft"/>'
    "</sheetView></sheetViews>"
)

Cell = tuple[object, Look]


class Paragraph(NamedTuple):
    """Wrapped across all the columns of a page."""

    text: str


def workbook_bytes(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """One sheet for each table, by title."""
    workbook = Workbook()
    for title, table in tables.items():
        workbook.add_table(title, table)
    return workbook.saved()


def with_decimals(decimals: int | None) -> Look:
    return Look() if decimals is None else Look("#,##0" + ("." + "0" * decimals) * bool(decimals))


class Workbook(Package):
    def add_table(
        self,
        title: str,
        table: pd.DataFrame,
        *,
        decimals: Sequence[int | None] | None = None,
        bold_rows: Collection[int] = (),
        is_for_use: bool = False,
        on_rows: Callable[[int], None] = lambda done: None,
    ) -> None:
        """The table without its index, under a bold header that stays in view.

        With `decimals`, to show in each column, it holds results, and its floats are tidied.
        One that `is_for_use` has a filter and is set up for printing. A table that is too long
        for a sheet goes on in the next. `on_rows` hears how many are written.
        """
        looks = [with_decimals(each) for each in decimals or [None] * table.shape[1]]
        headers = list(map(as_text, table.columns))
        widths = [
            _width(as_text(name), series) + _FILTER_WIDTH * is_for_use
            for name, series in table.items()
        ]

        def rows(first: int, end: int) -> Iterator[str]:
            yield _rows(1, 1, [[self._rest_of_cell(text, Look(is_bold=True))] for text in headers])
            for start in range(first, end, _ROWS_AT_ONCE):
                on_rows(start)
                part = table.iloc[start : min(start + _ROWS_AT_ONCE, end)]
                bold = [row - start for row in bold_rows if 0 <= row - start < len(part)]
                columns = [
                    self._column(series, look, decimals is not None, bold)
                    for (_, series), look in zip(part.items(), looks, strict=True)
                ]
                yield _rows(start - first + 2, len(part), columns)

        for first in range(0, max(len(table), 1), MAX_ROWS - 1):
            end = min(first + MAX_ROWS - 1, len(table))
            self._add_rows(title, rows(first, end), end - first + 1, widths, is_for_use)

    def add_page(
        self, title: str, rows: Sequence[Sequence[Cell] | Paragraph], widths: Sequence[int]
    ) -> None:
        """A sheet to read, without grid lines."""
        written, merged, last = [], [], _letters(len(widths) - 1)
        for number, row in enumerate(rows, 1):
            height = ""
            if isinstance(row, Paragraph):
                lines = 1 + len(row.text) // (sum(widths) - 5)
                height = f' ht="{_ROW_PT * lines}" customHeight="1"'
                merged.append(f'<mergeCell ref="A{number}:{last}{number}"/>')
                row = [(row.text, Look(alignment=_WRAPPED))]
            cells = "".join(
                f'<c r="{_letters(column)}{number}"{rest}'
                for column, cell in enumerate(row)
                if (rest := self._rest_of_cell(*cell))
            )
            written.append(f'<row r="{number}"{height}>{cells}</row>')
        content = (
            f'{_FIT_TO_PAGE}<dimension ref="A1:{last}{max(len(rows), 1)}"/>'
            '<sheetViews><sheetView showGridLines="0" workbookViewId="0"/></sheetViews>'
            f"{_columns(widths)}<sheetData>{''.join(written)}</sheetData>"
            f'{counted_group("mergeCells", merged)}{_MARGINS}<pageSetup fitToHeight="0"/>'
        )
        self.add_sheet(title, [content])

    def _add_rows(
        self, title: str, rows: Iterable[str], count: int, widths: Sequence[int], is_for_use: bool
    ) -> None:
        last = _letters(max(len(widths), 1) - 1)
        before = f'<dimension ref="A1:{last}{count}"/>{_FROZEN_HEADER}{_columns(widths)}'
        after, ranges = _MARGINS, {}
        if is_for_use:
            before = _FIT_TO_PAGE + before
            after = f'<autoFilter ref="A1:{last}{count}"/>{_MARGINS}{_LANDSCAPE_WITH_TITLE}'
            ranges = {"_FilterDatabase": f"$A$1:${last}${count}", "Print_Titles": "$1:$1"}
        content = chain([before, "<sheetData>"], rows, ["</sheetData>", after])
        self.add_sheet(title, content, **ranges)

    def _column(
        self, series: pd.Series, look: Look, are_results: bool, bold_rows: Sequence[int]
    ) -> list[str]:
        rests = self._rests_of_cells(series, look, are_results)
        for row in bold_rows:
            bold = look._replace(is_bold=True)
            rests[row] = self._rests_of_cells(series.iloc[[row]], bold, are_results)[0]
        return rests

    def _rests_of_cells(self, series: pd.Series, look: Look, are_results: bool) -> list[str]:
        if series.dtype == np.float64 and not (series.abs() >= _LARGEST_EXACT).any():
            start = f' s="{self.style(look)}"><v>'
            texts = number_texts(series.to_numpy(), are_results)
            return [text and f"{start}{text}</v></c>" for text in texts]
        values = series.tolist()
        if set(map(type, values)) in ({str}, {int}, {bool}):  # mixed, 1 would be taken for True
            text_start = self._start_of_text(look)
            rests = {
                value: f"{text_start}<t>{value}</t></is></c>"
                if isinstance(value, str) and len(value) < 100 and _IS_PLAIN.fullmatch(value)
                else self._rest_of_cell(value, look)
                for value in dict.fromkeys(values)
            }
            return list(map(rests.__getitem__, values))
        return [self._rest_of_cell(v, look) for v in (tidied(values) if are_results else values)]

    def _rest_of_cell(self, value: object, look: Look) -> str:
        """What follows its address: a number with every digit, and anything else as text."""
        if not (text := as_text(value)):
            return ""
        if isinstance(value, bool):
            return f' s="{self.style(look)}" t="b"><v>{value:d}</v></c>'
        if isinstance(value, numbers.Real) and abs(float(text)) < _LARGEST_EXACT:
            return f' s="{self.style(look)}"><v>{text}</v></c>'
        if len(text) > MAX_CHARACTERS:
            text = text[: MAX_CHARACTERS - 1] + "…"
        text = _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", escape(text, quote=False))
        return f'{self._start_of_text(look)}<t xml:space="preserve">{text}</t></is></c>'

    def _start_of_text(self, look: Look) -> str:
        """Formatted as text, it stays so after an edit; but a long cell can then show as ####."""
        code = "General" if look.alignment == _WRAPPED else "@"
        return f' s="{self.style(Look(code, *look[1:]))}" t="inlineStr"><is>'


def _rows(first: int, count: int, columns: Sequence[Sequence[str]]) -> str:
    """`columns` has what follows each cell's address; a blank cell is left out."""
    numbers = list(map(str, range(first, first + count)))
    parts = [[f'<row r="{number}">' for number in numbers]]
    for place, rests in enumerate(columns):
        start, cells = f'<c r="{_letters(place)}', zip(numbers, rests, strict=True)
        parts.append([rest and f'{start}{number}"{rest}' for number, rest in cells])
    return "</row>".join(map("".join, zip(*parts, strict=True))) + "</row>"


def _width(header: str, series: pd.Series) -> int:
    texts = [v for v in series.tolist() if isinstance(v, str)] if series.dtype.kind == "O" else []
    return min(max(max(map(len, [header, *texts])) + 2, _WIDTHS[0]), _WIDTHS[1])


def _columns(widths: Sequence[int]) -> str:
    listed = "".join(
        f'<col min="{number}" max="{number}" width="{width}" customWidth="1"/>'
        for number, width in enumerate(widths, 1)
    )
    return f"<cols>{listed}</cols>" if listed else ""


def _letters(column: int) -> str:
    """A for 0, AA for 26."""
    before, last = divmod(column, 26)
    return (_letters(before - 1) if before else "") + chr(ord("A") + last)
