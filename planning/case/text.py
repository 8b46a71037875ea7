"""A case as tables of text: the inverse of `build_case`."""

from __future__ import annotations

import numpy as np
import pandas as pd

from planning.case.cells import as_text
from planning.case.model import Case
from planning.case.schema import SETTINGS, SETTINGS_TABLE
from planning.case.settings import Settings


def case_tables(case: Case) -> dict[str, pd.DataFrame]:
    """Tables from which `build_case` makes an equal case.

    What the case leaves to a default stays out: settings not given, the built-in catalogue and
    an absent reconductoring table.
    """
    tables = {"buses": text_table(case.buses), "branches": text_table(case.branches)}
    if not case.builtin_conductors:
        tables["conductors"] = text_table(case.conductors)
    for name in ("scenarios", "stages", "reconductoring", "substation_options", "devices"):
        if (table := getattr(case, name)) is not None:
            tables[name] = text_table(table)
    return tables | {"settings": _settings_table(case.settings)}


def text_table(frame: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({name: _texts(series) for name, series in frame.items()}, dtype=object)


def _texts(column: pd.Series) -> np.ndarray:
    """Most cells of a large table are blank."""
    texts, is_filled = np.full(len(column), "", object), column.notna().to_numpy()
    texts[is_filled] = list(map(as_text, column[is_filled].tolist()))
    return texts


def _settings_table(settings: Settings) -> pd.DataFrame:
    given = [
        (name, as_text(getattr(settings, name))) for name in SETTINGS if name in settings.given
    ]
    rows = {name: {"setting": name, "value": text} for name, text in (*given, *settings.unknown)}
    for name, column, text in settings.remarks:
        rows.setdefault(name, {"setting": name})[column] = text
    remark_columns = dict.fromkeys(column for _, column, _ in settings.remarks)
    columns = [*SETTINGS_TABLE.column_names, *remark_columns]
    return text_table(pd.DataFrame(list(rows.values()), columns=columns))
