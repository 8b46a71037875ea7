"""What the pointer shows over a bus or a branch. Users' text is escaped here."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np
import pandas as pd

from planning.case.model import Case
from planning.charts.style import plain
from planning.powerflow.result import PowerFlow

_MOST_BUSES = ContextVar("most buses with hovers", default=math.inf)
_BUS_LINES = {
    "p_kw": "Demand {:,.1f} kW",
    "generation_kw": "Generation {:,.1f} kW",
    "capacity_kva": "Capacity {:,.0f} kVA",
    "expansion_kva": "Can add {:,.0f} kVA",
    "source_voltage_pu": "Holds {:.4f} pu",
    "capacitor_kvar": "Capacitor {:,.1f} kvar at 1 pu",
    "reactor_kvar": "Reactor {:,.1f} kvar at 1 pu",
    "capacitor_control": "The bank is {}",
}
_BUS_FLOW_LINES = {"voltage_pu": "Voltage {:.4f} pu", "substation": "Fed from {}"}
_BRANCH_LINES = {
    "length_km": "Length {:,.3f} km",
    "existing_conductor": "Conductor {}",
    "regulator_pct": "Regulator ±{:g} %, at the downstream end",
    "regulator_target_pu": "Regulator's target {:g} pu",
    "tap_ratio": "Fixed tap, ratio {:g}",
    "c_nf": "Charging {:,.0f} nF",
}
_BRANCH_FLOW_LINES = {
    "current_a": "Current {:,.1f} A",
    "loading_pct": "Loading {:.1f} %",
    "loss_kw": "Losses {:,.2f} kW",
}


@contextmanager
def sparing_hovers(most_buses: int) -> Iterator[None]:
    """Within, a larger network has hovers for its substations only. The rest are blank."""
    token = _MOST_BUSES.set(most_buses)
    try:
        yield
    finally:
        _MOST_BUSES.reset(token)


def held_voltages_pu(case: Case) -> pd.Series:
    """Per bus; blank but for the substations."""
    held = case.buses["source_voltage_pu"].fillna(case.settings.source_voltage_pu)
    return held.where(case.buses["type"] == "substation")


def bus_hovers(case: Case, flow: PowerFlow | None) -> list[str]:
    kinds = case.buses["type"].map({"substation": "Substation", "load": "Bus"})
    is_wanted = (kinds == "Substation") | (len(kinds) <= _MOST_BUSES.get())
    titles = [
        f"<b>{kind} {plain(bus)}</b>" if wanted else ""
        for kind, bus, wanted in zip(kinds, case.buses["bus"], is_wanted, strict=True)
    ]
    kvar = case.buses["capacitor_kvar"]
    buses = case.buses.assign(
        source_voltage_pu=held_voltages_pu(case),
        capacitor_kvar=kvar.where(kvar > 0),
        reactor_kvar=-kvar.where(kvar < 0),
    )
    texts = with_lines(titles, buses, _BUS_LINES)
    return texts if flow is None else with_lines(texts, flow.buses, _BUS_FLOW_LINES)


def branch_hovers(case: Case, states: Sequence[str], flow: PowerFlow | None) -> list[str]:
    branches = case.branches
    if len(case.buses) > _MOST_BUSES.get():
        return [""] * len(branches)
    titles = [
        f"<b>{plain(start)} to {plain(end)}</b><br>{state}"
        for start, end, state in zip(branches["from_bus"], branches["to_bus"], states, strict=True)
    ]
    texts = with_lines(titles, branches, _BRANCH_LINES)
    return texts if flow is None else with_lines(texts, flow.branches, _BRANCH_FLOW_LINES)


def with_lines(texts: list[str], table: pd.DataFrame, lines: Mapping[str, str]) -> list[str]:
    """Add a line per column to each row's text, skipping blank cells and blank texts."""
    texts, has_text = list(texts), np.array(list(map(bool, texts)), bool)
    for column, line in lines.items():
        cells = table[column]
        rows = np.flatnonzero(has_text & (cells.notna() & (cells != "")).to_numpy())
        for row, value in zip(rows.tolist(), cells.iloc[rows].tolist(), strict=True):
            texts[row] += f"<br>{plain(line.format(value))}"
    return texts
