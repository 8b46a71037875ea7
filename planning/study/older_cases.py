"""A saved case, fitted to a schema that has grown since."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from planning.case.cells import quoted, schema_spelling
from planning.case.model import Case
from planning.case.schema import SETTINGS, SETTINGS_TABLE, TABLES
from planning.errors import Problem


def fitted(case: Case, saved_schema: Mapping[str, Collection[str]]) -> Case:
    """New columns are blank. A user's own column or setting that has a new one's name is renamed:
    the saved results were found without it, so it must not come into force unasked.
    """
    tables, renamed = {}, {}
    for name, schema in TABLES.items():
        if schema is SETTINGS_TABLE or (table := getattr(case, name)) is None:
            continue
        own = [column for column in table.columns if column not in saved_schema[name]]
        renamed[schema.file] = names = _set_aside(own, schema.column_names)
        table = table.rename(columns=names)
        lacking = [column for column in schema.columns if column.name not in table.columns]
        table = table.assign(**{c.name: math.nan if c.kind == "number" else "" for c in lacking})
        tables[name] = table[list(dict.fromkeys([*schema.column_names, *table.columns]))]
    settings = case.settings
    renamed[SETTINGS_TABLE.file] = names = _set_aside(dict(settings.unknown), SETTINGS)
    settings = replace(
        settings,
        unknown=tuple((names.get(name, name), text) for name, text in settings.unknown),
        remarks=tuple((names.get(row[0], row[0]), *row[1:]) for row in settings.remarks),
    )
    warnings = [_warning(file, *pair) for file, names in renamed.items() for pair in names.items()]
    return replace(case, **tables, settings=settings, warnings=(*case.warnings, *warnings))


def _set_aside(own: Collection[str], reserved: Iterable[str]) -> dict[str, str]:
    """A free name for each of `own` that would be read as one of `reserved`."""
    names: dict[str, str] = {}
    for name in own:
        if schema_spelling(name) in reserved:
            free = f"{name}_unused"
            while free in own:
                free += "_"
            names[name] = free
    return names


def _warning(file: str, old: str, new: str) -> Problem:
    message = f"{quoted(old)} was not used when this study was saved, and is kept as {quoted(new)}."
    remedy = f"To use it, copy its values to {schema_spelling(old)} and solve again."
    return Problem(message, remedy, file, severity="warning")
