"""Blank tables to fill in."""

from __future__ import annotations

import pandas as pd

from planning.case.schema import SETTINGS, TABLES
from planning.tables.csv_text import csv_bytes
from planning.tables.write import tables_workbook, zip_bytes


def blank_templates() -> dict[str, pd.DataFrame]:
    """Each table with its header only; the settings table lists the names, without values."""
    tables = {
        name: pd.DataFrame(columns=table.column_names, dtype=object)
        for name, table in TABLES.items()
    }
    return tables | {"settings": pd.DataFrame({"setting": list(SETTINGS), "value": ""})}


def templates_workbook() -> bytes:
    return tables_workbook(blank_templates())


def templates_zip() -> bytes:
    return zip_bytes({f"{name}.csv": csv_bytes(table) for name, table in blank_templates().items()})
