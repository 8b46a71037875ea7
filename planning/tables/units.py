"""A table in the units that it was given in, and from there in the schema's.

A header such as "length (m)" names the unit, so that the two never part: a cell that is mended
later, in the editor or in a saved file, is converted like its neighbours.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cache

import pandas as pd

from planning.case.cells import DOUBT
from planning.case.schema import BUSES, SETTINGS, SETTINGS_TABLE, Table, stage_demand
from planning.tables import headers, numerals
from planning.tables.headers import LENGTH, Meaning

SETTING_NAMES = Table("setting names", "", tuple(SETTINGS.values()))


def unit_header(meaning: Meaning) -> str:
    """The schema's name, or for another unit a header that is read back with this meaning."""
    column = meaning.column
    if meaning.unit == column.unit:
        return column.name
    stem = column.name if stage_demand(column.name) else next(headers.stems(column))
    return f"{stem} ({meaning.unit})"


def given_meaning(header: str, table: Table) -> Meaning | None:
    """Of a header that `unit_header` wrote for another unit than the schema's."""
    if table is BUSES and (found := stage_demand(name := header.rpartition(" (")[0])):
        table = Table("", "", (replace(found[0], name=name),))
    return _other_units(table).get(header)


def in_schema_units(given: pd.DataFrame, table: Table | None) -> pd.DataFrame:
    """What is not a plain number stays as typed, for the checks to report."""
    if table is None:
        return given
    found = [given_meaning(header, table) for header in given.columns]
    names = [m.column.name if m else h for h, m in zip(given.columns, found, strict=True)]
    columns = [
        [numerals.scaled(cell, meaning.factor) for cell in cells] if meaning else cells.tolist()
        for (_, cells), meaning in zip(given.items(), found, strict=True)
    ]
    lengths = columns[names.index(LENGTH)] if LENGTH in names else [""] * len(given)
    for cells, meaning in zip(columns, found, strict=True):
        if meaning and meaning.is_per_km:
            cells[:] = map(_whole_line, cells, lengths)
    if table is SETTINGS_TABLE and {"setting", "value"} <= set(names):
        settings, values = columns[names.index("setting")], columns[names.index("value")]
        for at, name in enumerate(settings):
            if meaning := given_meaning(name, SETTING_NAMES):
                settings[at] = meaning.column.name
                values[at] = numerals.scaled(values[at], meaning.factor)
    return pd.DataFrame(list(zip(*columns, strict=True)), given.index, names, dtype=object)


def _whole_line(per_km: str, length_km: str) -> str:
    if not per_km.strip() or per_km.endswith(DOUBT):
        return per_km
    return numerals.times(per_km, length_km) or f"{per_km} per km, without a length"


@cache
def _other_units(table: Table) -> dict[str, Meaning]:
    others = (each for column in table.columns for each in headers.meanings(column, table)[1:])
    return {unit_header(meaning): meaning for meaning in others}
