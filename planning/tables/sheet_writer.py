"""Tables as the sheets of an Excel workbook, in which text is never a formula."""

from __future__ import annotations

import io
import numbers
import re
import zipfile
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell.cell import Cell
from openpyxl.drawing.spreadsheet_drawing import SpreadsheetDrawing
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet._writer import WorksheetWriter
from openpyxl.worksheet.worksheet import Worksheet
from openpyxl.writer.excel import ExcelWriter

from planning.case.cells import as_text

# The format spells as _xHHHH_ what XML cannot hold, and an underscore that would look like that.
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
_WIDTHS = (10, 60)


def workbook_bytes(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """One sheet for each table, by title."""
    workbook = new_workbook()
    for title, table in tables.items():
        add_sheet(workbook, title, table)
    return saved(workbook)


def new_workbook() -> Workbook:
    workbook = Workbook()
    del workbook[workbook.sheetnames[0]]
    workbook.properties.creator = "feederplan"
    return workbook


def saved(workbook: Workbook) -> bytes:
    buffer = io.BytesIO()
    _WriterInMemory(workbook, zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED)).save()
    return buffer.getvalue()


class _WriterInMemory(ExcelWriter):
    """openpyxl's own passes each sheet through a temporary file, which a full disk refuses."""

    def __init__(self, workbook: Workbook, archive: zipfile.ZipFile) -> None:
        super().__init__(workbook, archive)
        self.archive = archive

    def write_worksheet(self, sheet: Any) -> None:
        sheet._drawing = SpreadsheetDrawing()
        sheet._drawing.charts, sheet._drawing.images = sheet._charts, sheet._images
        writer: Any = WorksheetWriter(sheet, io.BytesIO())
        writer.write()
        sheet._rels = writer._rels
        self.archive.writestr(sheet.path[1:], writer.read())
        self.manifest.append(sheet)


def add_sheet(
    workbook: Workbook,
    title: str,
    table: pd.DataFrame,
    written: Callable[[list[Any]], list[Any]] = list,
) -> Worksheet:
    """The table without its index, under a bold header that stays in view.

    `written` gives the values to write for those of a column.
    """
    sheet: Worksheet = workbook.create_sheet(re.sub(r"[\\/*?:\[\]]", " ", title)[:31])
    for column, (header, series) in enumerate(table.items(), start=1):
        put(sheet, 1, column, as_text(header)).font = bold()
        values = written(series.tolist())
        for row, value in enumerate(values, start=2):
            if as_text(value):
                put(sheet, row, column, value)
        texts = [as_text(header), *(value for value in values if isinstance(value, str))]
        width = min(max(max(map(len, texts)) + 2, _WIDTHS[0]), _WIDTHS[1])
        sheet.column_dimensions[get_column_letter(column)].width = width
    sheet.freeze_panes = "A2"
    return sheet


def bold(size_pt: float = 11) -> Font:
    return Font("Calibri", size_pt, bold=True, family=2)  # unnamed, LibreOffice takes a serif


def put(sheet: Worksheet, row: int, column: int, value: object) -> Cell:
    """Write a number with every digit, and anything else as text. Both indices start at 1."""
    cell = sheet.cell(row, column)
    assert isinstance(cell, Cell)
    text = as_text(value)
    if isinstance(value, bool):
        cell.value = value
    elif isinstance(value, numbers.Real) and text and abs(float(text)) < 2**53:
        cell.value = text  # given a float, openpyxl would keep 16 digits of the 17
        cell.data_type = "n"
    elif text:
        cell.value = _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
        cell.data_type = "s"
        cell.number_format = "@"  # still text after someone edits the cell
    return cell
