"""The sheets of an Excel workbook as cells of text. Formulas give their saved results."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from typing import IO, Any
from xml.parsers import expat

from openpyxl import load_workbook

from planning.case.cells import as_text, quoted
from planning.errors import InputError, Problem
from planning.tables import limits
from planning.tables.raw import RawTable, StoredNumber, StoredPercentage, filled_width

_ESCAPE = re.compile(r"_x(?![dD][89a-fA-F])([0-9A-Fa-f]{4})_")
_MAX_HELD_ELEMENTS = 300_000  # openpyxl holds a row, or a part that is not a sheet, all at once
_MAX_STRING_ELEMENTS = 2_000_000


def read_sheets(data: bytes, file_name: str) -> list[RawTable]:
    """The sheets that are not empty."""
    limits.check_size(data, file_name)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            limits.check_archive(archive, file_name)
            survey = _Survey(file_name)
            for member in archive.infolist():
                with archive.open(member) as stream:
                    survey.scan(member.filename, stream)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            sheets = [_read_sheet(sheet, file_name, survey) for sheet in book.worksheets]
    except InputError:
        raise
    except Exception:  # openpyxl meets a damaged file with errors of every kind
        remedy = "Save it again as .xlsx, without a password."
        raise InputError([Problem("This workbook cannot be opened.", remedy, file_name)]) from None
    return [sheet for sheet in sheets if sheet.rows or sheet.faults]


class _Survey:
    """One streaming pass that bounds what openpyxl will hold, and finds unsaved results."""

    def __init__(self, file_name: str) -> None:
        self.file_name = file_name
        self.uncalculated: dict[str, str] = {}  # by part: the first such cell
        self.cells = self.padded_cells = 0

    def scan(self, part: str, stream: IO[bytes]) -> None:
        self.part, self.is_sheet = part, part.startswith("xl/worksheets/")
        self.room = _MAX_STRING_ELEMENTS if "sharedstrings" in part.lower() else _MAX_HELD_ELEMENTS
        self.held = self.held_before_row = self.rows = 0
        self.tag = ""
        self.cell: dict[str, str] = {}
        self.awaits_result = False
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._characters
        parser.StartDoctypeDeclHandler = self._refuse_entities
        try:
            while chunk := stream.read(1 << 20):
                parser.Parse(chunk)
        except expat.ExpatError:
            pass  # a picture, or damage that openpyxl will meet at the same place

    def _refuse_entities(self, *_: object) -> None:
        if self.part.endswith((".xml", ".rels")):
            raise ValueError("a workbook has no document type")
        raise expat.ExpatError

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self.held += 1
        if self.held > self.room:
            raise limits.too_large("The workbook holds too much to be read.", self.file_name)
        if not self.is_sheet:
            return
        tag = self.tag = tag.rpartition(":")[2]
        if tag == "c":
            self.cell = attributes
            self.cells += 1
            if self.cells > limits.MAX_CELLS:
                message = f"The workbook has more than {limits.MAX_CELLS:,} cells."
                raise limits.too_large(message, self.file_name)
        elif tag == "f":
            self.awaits_result = self.cell.get("t") != "str"  # whose result may be ""
        elif tag == "row":
            self.rows += 1
            self.held_before_row = self.held - 1
            limits.check_shape(self.rows, 1, self.file_name)

    def _end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if self.is_sheet and tag == "row":
            self.held = self.held_before_row
        elif tag == "c" and self.awaits_result:
            self.uncalculated.setdefault(self.part, self.cell.get("r", "?"))
            self.awaits_result = False

    def _characters(self, _: str) -> None:
        if self.tag == "v":
            self.awaits_result = False


def _read_sheet(sheet: Any, file_name: str, survey: _Survey) -> RawTable:
    place = f"{file_name} [{sheet.title}]"
    sheet.reset_dimensions()  # some programs declare the wrong size
    rows, width = {}, 0
    for number, cells in enumerate(sheet.iter_rows(), start=1):
        survey.padded_cells += len(cells)
        if survey.padded_cells > limits.MAX_CELLS:
            message = f"The workbook has more than {limits.MAX_CELLS:,} cells."
            raise limits.too_large(message, file_name)
        texts = [_text(cell) for cell in cells]
        if filled := filled_width(texts):
            rows[number], width = texts, max(width, filled)
        limits.check_shape(number, width, place)
    faults = []
    if address := survey.uncalculated.get(sheet._worksheet_path):
        message = f"The formula in cell {quoted(address)} has no saved result."
        faults.append(Problem(message, "Open the workbook in a spreadsheet and save it.", place))
    return RawTable(place, sheet.title, rows, "Excel sheet", faults=tuple(faults))


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, str):
        return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return as_text(value)
    if isinstance(value, int) and re.fullmatch("0{2,20}", cell.number_format or ""):
        return StoredNumber(str(value).zfill(len(cell.number_format)))  # shown as 007
    is_percentage = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")  # not as a label
    return (StoredPercentage if is_percentage else StoredNumber)(as_text(value))
