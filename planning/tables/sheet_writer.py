"""Tables as the sheets of an Excel workbook, in which text is never a formula.

The XML is written a column at a time. openpyxl makes an object of each cell, and takes ten times
as long.
"""

from __future__ import annotations

import numbers
import re
from collections.abc import Collection, Mapping, Sequence
from html import escape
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
_FIT_TO_PAGE = '<sheetPr><pageSetUpPr fitToPage="1"/></sheetPr>'
_MARGINS = '<pageMargins left="0.75" right="0.75" top="1" bottom="1" header="0.5" footer="0.5"/>'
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
    ) -> None:
        """The table without its index, under a bold header that stays in view.

        With `decimals`, to show in each column, it holds results, and its floats are tidied.
        One that `is_for_use` has a filter and is set up for printing. A table that is too long
        for a sheet goes on in the next.
        """
        for start in range(0, max(len(table), 1), MAX_ROWS - 1):
            part = table.iloc[start : start + MAX_ROWS - 1]
            bold = [row - start for row in bold_rows if 0 <= row - start < len(part)]
            self._add_part(title, part, decimals, bold, is_for_use)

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
        self.add_sheet(
            title,
            f'{_FIT_TO_PAGE}<dimension ref="A1:{last}{max(len(rows), 1)}"/>'
            '<sheetViews><sheetView showGridLines="0" workbookViewId="0"/></sheetViews>'
            f"{_columns(widths)}<sheetData>{''.join(written)}</sheetData>"
            f'{counted_group("mergeCells", merged)}{_MARGINS}<pageSetup fitToHeight="0"/>',
        )

    def _add_part(
        self,
        title: str,
        table: pd.DataFrame,
        decimals: Sequence[int | None] | None,
        bold_rows: Sequence[int],
        is_for_use: bool,
    ) -> None:
        row_numbers = list(map(str, range(1, len(table) + 2)))
        columns, widths = [[f'<row r="{number}">' for number in row_numbers]], []
        for place, (name, series) in enumerate(table.items()):
            look = with_decimals(decimals[place] if decimals else None)
            header, are_results = as_text(name), decimals is not None
            rests = self._rests_of_cells(series, look, are_results)
            for row in bold_rows:
                bold = look._replace(is_bold=True)
                rests[row] = self._rests_of_cells(series.iloc[[row]], bold, are_results)[0]
            rests.insert(0, self._rest_of_cell(header, Look(is_bold=True)))
            start = f'<c r="{_letters(place)}'
            cells = zip(row_numbers, rests, strict=True)
            columns.append([rest and f'{start}{number}"{rest}' for number, rest in cells])
            widths.append(_width(header, series) + _FILTER_WIDTH * is_for_use)
        rows = "</row>".join(map("".join, zip(*columns, strict=True)))
        last, end = _letters(max(len(widths), 1) - 1), len(row_numbers)
        content = (
            f'<dimension ref="A1:{last}{end}"/>{_FROZEN_HEADER}{_columns(widths)}'
            f"<sheetData>{rows}</row></sheetData>"
        )
        if not is_for_use:
            self.add_sheet(title, content + _MARGINS)
            return
        self.add_sheet(
            title,
            f'{_FIT_TO_PAGE}{content}<autoFilter ref="A1:{last}{end}"/>{_MARGINS}'
            '<pageSetup orientation="landscape" fitToHeight="0"/>'
            "<headerFooter><oddHeader>&amp;L&amp;A</oddHeader></headerFooter>",  # the sheet's name
            _FilterDatabase=f"$A$1:${last}${end}",
            Print_Titles="$1:$1",
        )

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
