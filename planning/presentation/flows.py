"""A power flow's headline figures, and the room that it leaves."""

from __future__ import annotations

import math

import pandas as pd

from planning.powerflow.result import PowerFlow
from planning.presentation.numbers import Figure

HOSTING_NOTE = (
    "Hosting capacity is how much more peak load or installed generation one bus can take, the "
    "others unchanged, before a limit is broken in any scenario. A limit that is already broken "
    "bars only what makes it worse."
)


def flow_figures(flow: PowerFlow, losses: str = "Peak losses") -> list[Figure]:
    """A loading is left out where nothing has a rating."""
    rated = flow.substations[flow.substations["capacity_kva"] < math.inf]
    line_pct = math.nan if flow.max_loading_pct is None else flow.max_loading_pct
    figures = [
        Figure(losses, flow.losses_kw, "kW", 2),
        Figure("Lowest voltage", flow.min_voltage_pu, "pu", 4),
        Figure("Highest voltage", flow.max_voltage_pu, "pu", 4),
        Figure("Highest line loading", line_pct, "%", 1),
        Figure("Highest substation loading", rated["loading_pct"].max(), "%", 1),
    ]
    return [figure for figure in figures if not math.isnan(figure.value)]


def tightest(hosting: pd.DataFrame, what: str) -> pd.DataFrame:
    """The hosting capacity for "load" or "generation", least first."""
    room = f"extra_{what}_kw"
    causes = {f"{what}_{part}": part for part in ("limit", "element", "scenario")}
    table = hosting[["bus", room, *causes]].dropna(subset=room)
    return table.sort_values(room, kind="stable").rename(columns=causes)
