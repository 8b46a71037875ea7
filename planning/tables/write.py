"""A case as files, and files into a folder or a zip."""

from __future__ import annotations

import io
import os
import secrets
import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from planning.case.cells import LARGEST_NUMBER, NUMBER
from planning.case.model import Case
from planning.case.schema import SETTINGS, SETTINGS_TABLE, TABLES, Column, with_stage_demand
from planning.case.text import case_tables
from planning.errors import InputError, Problem
from planning.tables.csv_text import csv_bytes

CASE_FILE_NAMES = tuple(table.file for table in TABLES.values())


def case_files(case: Case) -> dict[str, bytes]:
    """The content of each file of the case, by file name."""
    return {f"{name}.csv": csv_bytes(table) for name, table in case_tables(case).items()}


def tables_workbook(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """A sheet for each table of text. What the schema calls a number is stored as one."""
    from planning.tables.sheet_writer import workbook_bytes  # openpyxl is slow to import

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


def write_files(files: Mapping[str, bytes], folder: Path, replaces: Iterable[str] = ()) -> None:
    """Write all the files before any takes its name, so that a full disk spoils nothing.

    Those named in `replaces` and not written now are removed: they belong to an earlier run.
    """
    drafts: dict[Path, Path] = {}
    try:
        try:
            for name, content in files.items():
                path = folder / name
                path.parent.mkdir(parents=True, exist_ok=True)
                drafts[path] = path.with_name(f".{secrets.token_hex(8)}.part")
                with drafts[path].open("xb") as stream:
                    stream.write(content)
                    stream.flush()
                    os.fsync(stream.fileno())
            for path, draft in drafts.items():
                draft.replace(path)
            for name in set(replaces) - set(files):
                (folder / name).unlink(missing_ok=True)
        finally:
            for draft in drafts.values():
                draft.unlink(missing_ok=True)
    except OSError as error:
        raise unwritable(folder, error) from None


def unwritable(folder: Path, error: OSError) -> InputError:
    message = f"Cannot write here: {error.strerror or error}."
    return InputError([Problem(message, "Choose another folder.", str(folder))])


def zip_bytes(files: Mapping[str, bytes]) -> bytes:
    """The same files always give the same bytes: the members carry no date."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o100644 << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
