"""A case as files, and files into a folder or a zip."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from planning.case.cells import LARGEST_NUMBER, NUMBER
from planning.case.model import Case
from planning.case.schema import SETTINGS, SETTINGS_TABLE, TABLES, Column, with_stage_demand
from planning.case.text import case_tables
from planning.tables.disk.put import write_file
from planning.tables.disk.swap import held, recover, swap_files
from planning.tables.files.csv_text import csv_bytes
from planning.tables.sheet_writer import workbook_bytes

CASE_FILE_NAMES = tuple(table.file for table in TABLES.values())


def case_files(case: Case) -> dict[str, bytes]:
    """The content of each file of the case, by file name."""
    return {f"{name}.csv": csv_bytes(table) for name, table in case_tables(case).items()}


def tables_workbook(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """A sheet for each table of text. What the schema calls a number is stored as one."""
    return workbook_bytes({name: _with_numbers(name, table) for name, table in tables.items()})


def _with_numbers(name: str, table: pd.DataFrame) -> pd.DataFrame:
    def stored(text: str, column: Column | None) -> str | float:
        is_number = column and column.kind == "number" and NUMBER.fullmatch(text)
        return float(text) if is_number and abs(float(text)) <= LARGEST_NUMBER else text

    known = with_stage_demand(map(str, table.columns)) if name == "buses" else TABLES.get(name)
    schema = {column.name: column for column in known.columns} if known else {}
    headers, rows = list(table.columns), []
    for cells in table.to_numpy().tolist():
        if name == SETTINGS_TABLE.name and "setting" in headers:
            setting = SETTINGS.get(cells[headers.index("setting")])
            schema = {"value": setting} if setting else {}
        rows.append([stored(text, schema.get(h)) for h, text in zip(headers, cells, strict=True)])
    return pd.DataFrame(rows, columns=headers, dtype=object)


def write_case(case: Case, target: str | Path) -> None:
    """Write a folder, or a .zip or .xlsx file by its name, replacing any case there."""
    path = Path(target)
    if path.suffix.lower() == ".zip":
        write_files({path.name: zip_bytes(case_files(case))}, path.parent)
    elif path.suffix.lower() == ".xlsx":
        write_files({path.name: tables_workbook(case_tables(case))}, path.parent)
    else:
        write_files(case_files(case), path, replaces=CASE_FILE_NAMES)


def write_files(files: Mapping[str, bytes], folder: Path, replaces: Sequence[str] = ()) -> None:
    """Write all the files or none.

    Those named in `replaces` and not written now are removed: they belong to an earlier run.
    """
    if len(files) == 1 and not replaces:
        ((name, content),) = files.items()
        write_file(content, folder / name)
    else:
        recover(folder)
        with held(folder):
            swap_files(files, folder, replaces)


def zip_bytes(files: Mapping[str, bytes]) -> bytes:
    """The same files always give the same bytes: the members carry no date."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o100644 << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
