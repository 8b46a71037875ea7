"""The chain that brings the content of any older study file to today's format.

A step works on plain data and names no class, so it holds however the classes change.
"""

from __future__ import annotations

from collections.abc import Iterator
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
_AFTERMATH_PARTS = ("interrupted", "cut_off", "dark", "faulted", "opened", "closed")
_MOST_NUMBERS = 50_000_000  # a small file could name one long list for every outage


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


def _to_format_3(content: Any) -> None:
    """Each outage listed its buses. They become stretches of the bus table's order."""
    shared = content["shared"]

    def place_of(values: list[int]) -> int:
        shared.append({"type": "int64", "values": values})
        return len(shared) - 1

    for holder in _holders_of("aftermaths", content["root"]):
        zones: dict[tuple[int, ...], int] = {}
        places = (tuple(each[part] for part in _AFTERMATH_PARTS) for each in holder["aftermaths"])
        zone = [zones.setdefault(each, len(zones)) for each in places]
        starts, numbers = [0], list[int]()
        for parts in zones:
            for at, place in enumerate(parts):
                rows = shared[place]["values"]
                numbers += _stretches(rows) if at < 4 else rows
                starts.append(len(numbers))
            if len(numbers) > _MOST_NUMBERS:
                raise OverflowError
        buses = shared[holder["case"]["buses"]]["columns"][0]["values"]
        arrays = {"order": [*range(len(buses))], "zone": zone, "starts": starts, "numbers": numbers}
        holder["aftermaths"] = {key: place_of(values) for key, values in arrays.items()}


def _holders_of(key: str, data: Any) -> Iterator[Any]:
    if isinstance(data, dict) and key in data:
        yield data
    elif isinstance(data, dict | list):
        for item in data.values() if isinstance(data, dict) else data:
            yield from _holders_of(key, item)


def _stretches(rows: list[int]) -> list[int]:
    """The start and the end of each run of consecutive rows."""
    return sorted({*rows} ^ {row + 1 for row in rows})


_STEPS = (_to_format_2, _to_format_3)
FORMAT = len(_STEPS) + 1


def migrate(content: Any, saved_format: int) -> None:
    """In place. Content that does not fit raises TypeError, LookupError or OverflowError."""
    for step in _STEPS[saved_format - 1 :]:
        step(content)
