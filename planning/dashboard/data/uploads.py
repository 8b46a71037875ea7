"""Uploaded files as the tables of a case."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import PurePath

from planning.case.text import text_table
from planning.dashboard.draft import Draft
from planning.errors import InputError, Problem
from planning.formats import FORMATS, Imported, read_upload
from planning.tables.headers import table_called
from planning.tables.reading import Reading, interpret, recognise
from planning.tables.sources import by_claim, in_zip, raw_tables


@dataclass
class Upload:
    readings: list[Reading] = field(default_factory=list)
    imported: Imported | None = None  # from another tool's file
    case_name: str = ""  # of the file that holds a whole case, if one does
    problems: list[Problem] = field(default_factory=list)  # of what could not be used

    @property
    def table_names(self) -> list[str]:
        names = [
            *(self.imported.tables if self.imported else ()),
            *(r.table for r in self.readings),
        ]
        return list(dict.fromkeys(filter(None, names)))

    def apply_to(self, draft: Draft) -> None:
        if self.case_name:  # tables that the new case lacks must not linger from the one before
            draft.clear()
            draft.name = self.case_name
        if self.imported:
            draft.import_notes = self.imported.notes
            draft.update({name: text_table(table) for name, table in self.imported.tables.items()})
        if self.readings:
            draft.take(self.readings)


def read_uploads(files: Iterable[tuple[str, bytes]]) -> Upload:
    upload = Upload()
    # A file that is named for a table goes before one that only looks like it.
    for file_name, data in sorted(files, key=lambda file: not table_called(PurePath(file[0]).stem)):
        try:
            _add(upload, file_name, data)
        except InputError as error:
            upload.problems += error.problems
    return upload


def _add(upload: Upload, file_name: str, data: bytes) -> None:
    path = PurePath(file_name)
    if path.suffix.lower() in (each.suffix for each in FORMATS):
        if upload.imported:
            raise _second("network", file_name)
        upload.imported, upload.case_name = read_upload(data, file_name), path.stem
        return
    if path.suffix.lower() == ".zip":
        found = in_zip(data, file_name)
        if found.errors:
            raise InputError(found.errors)
        readings = list(found.readings.values())
        upload.problems += found.passed_over
    else:
        sheets = by_claim(raw_tables(data, file_name))
        # A lone sheet is often just "Sheet1": the workbook's name says more.
        hint = table_called(path.stem) if len(sheets) == 1 else ""
        names = [hint or recognise(raw) for raw in sheets]
        readings = [
            interpret(raw, name)
            for raw, name in zip(sheets, names, strict=True)
            if name or not (raw.faults and len(sheets) > 1)
        ]
    if {"buses", "branches"} <= {reading.table for reading in readings}:
        upload.case_name = upload.case_name or path.stem
    for reading in readings:
        if reading.table and reading.table in (other.table for other in upload.readings):
            upload.problems += _second(f"{reading.table} table", reading.raw.file).problems
        else:
            upload.readings.append(reading)


def _second(what: str, file_name: str) -> InputError:
    message = f"This is a second {what}, and is not used."
    return InputError([Problem(message, "Upload it alone to use it instead.", file_name)])
