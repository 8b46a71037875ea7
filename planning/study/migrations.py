"""The chain that brings the content of any older study file to today's format.

A step works on plain data and names no class, so it holds however the classes change.
"""

from __future__ import annotations

from typing import Any

_COLUMNS_OF_FORMAT_1 = {
    "buses": "bus type p_kw q_kvar capacity_kva expansion_kva expansion_cost customers "
    "generation_kw x y lat lon decision",
    "branches": "branch from_bus to_bus length_km existing_conductor status r_ohm x_ohm "
    "max_current_a cost decision failure_rate_per_year repair_hours switching_hours protection "
    "disconnector transformer_failure_rate transformer_repair_hours",
    "conductors": "conductor r_ohm_km x_ohm_km max_current_a cost_per_km failure_rate_per_km_year",
    "reconductoring": "from_conductor to_conductor cost_per_km",
    "scenarios": "scenario load_scale generation_scale weight",
    "stages": "stage year load_scale",
}


def _to_format_2(content: Any) -> None:
    study = content["root"]
    content["schema"] = {table: names.split() for table, names in _COLUMNS_OF_FORMAT_1.items()}
    if plan := study["plan"]:
        tables = [content["shared"][stage["branches"]] for stage in plan.get("stages") or [plan]]
        columns = [column for table in tables for column in table["columns"]]
        actions = [cell for c in columns if c["name"] == "switching" for cell in c["values"]]
        plan["switchings"] = sum(map(bool, actions))
    for holder in (study, *study["alternatives"]):
        if holder["assessment"] and (restoration := holder["assessment"]["restoration"]):
            restoration["aftermaths"] = restoration.pop("_aftermaths")


_STEPS = (_to_format_2,)
FORMAT = len(_STEPS) + 1


def migrate(content: Any, saved_format: int) -> None:
    """In place. Content that does not fit raises TypeError or LookupError."""
    for step in _STEPS[saved_format - 1 :]:
        step(content)
