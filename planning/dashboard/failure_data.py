"""The inputs that only reliability reads. Editing them leaves a plan valid, so it takes them on."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from planning.case.model import Case
from planning.case.settings import Settings

FAILURE_SETTINGS = (
    "failure_rate_per_km_year",
    "failure_rate_per_branch_year",
    "repair_hours",
    "switching_hours",
    "load_factor",
    "emergency_v_min_pu",
    "emergency_v_max_pu",
    "emergency_line_factor",
    "emergency_substation_factor",
)
FAILURE_COLUMNS = {
    "branches": [
        "failure_rate_per_year",
        "repair_hours",
        "switching_hours",
        "protection",
        "disconnector",
        "transformer_failure_rate",
        "transformer_repair_hours",
    ],
    "conductors": ["failure_rate_per_km_year"],
    "buses": ["customers"],
}


def with_failure_data(network: Case, source: Case) -> Case:
    """`network` must have the rows of `source`, as a plan or a mesh made from it has."""
    tables = {
        name: getattr(network, name).assign(**getattr(source, name)[columns])
        for name, columns in FAILURE_COLUMNS.items()
    }
    return replace(network, settings=_merged(network.settings, source.settings), **tables)


def without_failure_data(case: Case) -> Case:
    tables = {
        name: _blanked(getattr(case, name), columns) for name, columns in FAILURE_COLUMNS.items()
    }
    return replace(case, settings=_merged(case.settings, Settings()), **tables)  # type: ignore[arg-type]


def _blanked(table: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    return table.assign(
        **{name: "" if table[name].dtype == object else float("nan") for name in columns}
    )


def _merged(settings: Settings, source: Settings) -> Settings:
    given = settings.given.difference(FAILURE_SETTINGS) | source.given.intersection(
        FAILURE_SETTINGS
    )
    values = {name: getattr(source, name) for name in FAILURE_SETTINGS}
    return replace(settings, given=given, **values)
