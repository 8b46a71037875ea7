"""What ties buy: the benefit of each further one, and the topology count as a guide to it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal

import pandas as pd
import plotly.graph_objects as go

from planning.charts.style import (
    FAINT,
    GREY,
    MAX_PLOTTED_LOG10,
    cost_title,
    loss_title,
    method_label,
    method_look,
    method_marker,
    new_figure,
    plain,
)
from planning.presentation.numbers import count

_EFFICIENT = {"ens_mwh": "efficient_energy", "unserved_kw": "efficient_restoration"}
_RING = {"symbol": "circle-open", "size": 26, "color": GREY, "line": {"width": 2}}
_MAX_HOVER_CHARACTERS = 80


def benefit_figure(
    benefit: pd.DataFrame, against: Literal["ties", "cost"], loss: str, currency: str = ""
) -> go.Figure:
    """A line per method through its first 0, 1, 2, ... ties, with the efficient points ringed."""
    x_title = "Ties added" if against == "ties" else cost_title(currency, "Cost of the ties")
    figure = new_figure(x_title, loss_title(loss))
    figure.update_yaxes(rangemode="nonnegative")
    if against == "ties":
        figure.update_xaxes(dtick=1 + int(benefit["ties"].max()) // 12)
    methods = benefit["method"].unique().tolist()
    for method, rows in benefit.groupby("method", sort=False):
        hovers = [
            f"<b>{method_label(str(method))}, ties: {row['ties']}</b>"
            + (f"<br>Last added {plain(row['branch'])}" if row["ties"] else "")
            + f"<br>Cost {row['cost']:,.0f}<br>{loss_title(loss)} {row[loss]:,.2f}"
            for row in rows.to_dict("records")
        ]
        figure.add_scatter(
            x=rows[against].tolist(),
            y=rows[loss].tolist(),
            hovertext=hovers,
            hoverinfo="text",
            **method_look(str(method), methods),
        )
    efficient = benefit[benefit[_EFFICIENT[loss]]].drop_duplicates([against, loss])
    figure.add_scatter(
        x=efficient[against].tolist(),
        y=efficient[loss].tolist(),
        name="Efficient for its cost",
        mode="markers",
        marker=_RING,
        hoverinfo="skip",
    )
    return figure


def survey_figure(sets: pd.DataFrame, chosen: Mapping[str, tuple[float, float]]) -> go.Figure:
    """`chosen` holds each method's log10 of topologies and its energy not supplied."""
    powers = [*sets["log10_topologies"], *(power for power, _ in chosen.values())]
    as_power = max(powers) > MAX_PLOTTED_LOG10
    unit = "log₁₀ of the count" if as_power else "count"
    figure = new_figure(f"Radial topologies ({unit})", loss_title("ens_mwh"), 400)
    figure.update_xaxes(
        exponentformat="none" if max(powers) < 6 else "power", separatethousands=True
    )

    def place(power: float) -> float:
        return power if as_power else round(10.0**power)

    figure.add_scatter(
        x=[place(power) for power in sets["log10_topologies"]],
        y=sets["ens_mwh"].tolist(),
        name="A set of ties",
        mode="markers",
        marker={"size": 8, "color": FAINT},
        hovertext=[
            f"<b>{plain(_shortened(row['branches']))}</b><br>Cost {row['cost']:,.0f}"
            f"<br>Topologies {count(int(row['topologies']))}<br>{row['ens_mwh']:,.2f} MWh/year"
            for row in sets.to_dict("records")
        ],
        hoverinfo="text",
    )
    for method, (power, ens_mwh) in chosen.items():
        figure.add_scatter(
            x=[place(power)],
            y=[ens_mwh],
            name=method_label(method),
            mode="markers",
            marker=method_marker(method, chosen, 12),
            hovertext=f"<b>{method_label(method)}</b><br>{ens_mwh:,.2f} MWh/year",
            hoverinfo="text",
        )
    return figure


def _shortened(text: str) -> str:
    return text if len(text) <= _MAX_HOVER_CHARACTERS else f"{text[:_MAX_HOVER_CHARACTERS]}…"
