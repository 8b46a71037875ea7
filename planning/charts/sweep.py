"""A figure of a sweep's runs against one of the varied values."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import cycle

import pandas as pd
import plotly.graph_objects as go

from planning.charts.style import (
    BLUE,
    FAINT,
    GREEN,
    GREY,
    OLIVE,
    ORANGE,
    PINK,
    SKY,
    VERMILION,
    VIOLET,
    new_figure,
    plain,
)
from planning.presentation.numbers import count
from planning.presentation.plans import status_words
from planning.presentation.studies import run_ties
from planning.sweeps.points import point_text

_COLOURS = (BLUE, ORANGE, GREEN, PINK, SKY, VERMILION, VIOLET, OLIVE)
_MARKS = ("circle", "square", "diamond", "triangle-up")
_MAX_TICKS = 12
_POWER = "log10_topologies"


def sweep_figure(
    runs: pd.DataFrame, varied: Sequence[str], against: str, column: str, title: str
) -> go.Figure:
    """A line for each combination of the other values. A hollow mark is not proven optimal."""
    figure = new_figure(against, title)
    others = [name for name in varied if name != against and runs[name].nunique() > 1]
    ordered = runs.sort_values(against)
    lines = list(ordered.groupby(others)) if others else [((), ordered)]
    is_crowded = len(lines) > len(_COLOURS)
    for (values, rows), colour, mark in zip(lines, cycle(_COLOURS), cycle(_MARKS)):
        name = point_text(dict(zip(others, values, strict=True)))
        records = [
            run | {"status": status_words(run["status"], run["gap"])}
            for run in rows.to_dict("records")
        ]
        figure.add_scatter(
            x=rows[against].tolist(),
            y=rows[column].tolist(),
            name=name if rows["total_cost"].notna().any() else f"{name} (no plan)",
            showlegend=bool(others) and not is_crowded,
            mode="lines+markers",
            line={"color": FAINT if is_crowded else colour, "width": 2},
            marker={
                "size": 9,
                "symbol": [mark if r["status"] == "optimal" else f"{mark}-open" for r in records],
            },
            hovertext=[
                f"<b>{point_text({n: run[n] for n in varied})}</b>"
                + (f"<br>{title}: {run[column]:,.1f}" if column != _POWER else "")
                + (
                    f"<br>{count(int(run['topologies']))} topologies; ties: {run_ties(run)}"
                    if run_ties(run)
                    else ""
                )
                + f"<br>{run['status']}"
                + (f"<br>First limit: {plain(run['first_limit'])}" if run["first_limit"] else "")
                for run in records
            ],
            hoverinfo="text",
        )
    ticks = ordered[against].unique().tolist()
    is_number = runs[against].dtype.kind != "O"
    for place, value in enumerate(ticks):
        x = value if is_number else place
        at_value = runs[runs[against] == value]
        if at_value["status"].isin(["infeasible", "no_plan"]).all():
            figure.add_vline(x, line={"color": GREY, "dash": "dot", "width": 1})
            figure.add_annotation(
                x=x,
                y=0.5,
                yref="paper",
                text="No plan",
                textangle=-90,
                xshift=-10,
                showarrow=False,
            )
    if is_number and 1 < len(ticks) <= _MAX_TICKS:
        margin = 0.06 * (ticks[-1] - ticks[0])
        figure.update_xaxes(tickvals=ticks, range=[ticks[0] - margin, ticks[-1] + margin])
    figure.update_yaxes(exponentformat="none", separatethousands=True)
    return figure


def sweep_topologies_figure(runs: pd.DataFrame, varied: Sequence[str], against: str) -> go.Figure:
    """As `sweep_figure`. Logarithms are drawn, since a count may be beyond any float."""
    powers = [math.log10(int(digits)) if digits else math.nan for digits in runs["topologies"]]
    table = runs.assign(**{_POWER: powers})
    figure = sweep_figure(table, varied, against, _POWER, "Radial topologies")
    low, high = math.floor(table[_POWER].min()), math.floor(table[_POWER].max()) + 1
    ticks = list(range(low, high + 1, 1 + (high - low) // _MAX_TICKS))
    texts = [f"{10**power:,}" if high < _MAX_TICKS else f"10<sup>{power}</sup>" for power in ticks]
    margin = 0.05 * (high - low)
    return figure.update_yaxes(tickvals=ticks, ticktext=texts, range=[low - margin, high + margin])
