"""Uploaded files as the tables of a case."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import PurePath

import pandas as pd

from planning.case.schema import TABLES
from planning.errors import InputError, Problem
from planning.tables import read_table, read_zip


def read_uploads(
    files: Iterable[tuple[str, bytes]],
) -> tuple[dict[str, pd.DataFrame], list[Problem]]:
    """The tables that could be read, by name, and what was wrong with the other files."""
    tables: dict[str, pd.DataFrame] = {}
    origins: dict[str, str] = {}
    problems: list[Problem] = []
    for file_name, data in files:
        try:
            found = _read(file_name, data)
        except InputError as error:
            problems += error.problems
            continue
        for name, table in found.items():
            if name in tables:
                message = f"This is a second {name} table, after {origins[name]}, and is not used."
                problems.append(Problem(message, "Upload it alone to use it instead.", file_name))
            else:
                tables[name], origins[name] = table, file_name
    return tables, problems


def _read(file_name: str, data: bytes) -> dict[str, pd.DataFrame]:
    if file_name.lower().endswith(".zip"):
        return read_zip(data, file_name)
    table = read_table(data, file_name)
    return {_recognise(file_name, table): table}


def _recognise(file_name: str, table: pd.DataFrame) -> str:
    """Which table this is: by its file's name, else by the columns that it has most of."""
    if (stem := PurePath(file_name).stem.lower()) in TABLES:
        return stem
    headers = {str(header).strip().lower() for header in table.columns}

    def likeness(name: str) -> int:
        return sum(3 if c.required else 1 for c in TABLES[name].columns if c.name in headers)

    best = max(TABLES, key=likeness)
    if likeness(best) < 3:
        names = ", ".join(schema.file for schema in TABLES.values())
        remedy = f"Use the headers of the blank templates, or name the file one of {names}."
        raise InputError([Problem("Its headers match no table.", remedy, file_name)])
    return best
