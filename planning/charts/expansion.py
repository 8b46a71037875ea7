"""The evidence for a plan: voltages along its feeders, and cost closing in on the bound."""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from planning.charts.canvas import LARGE_FROM_BUSES
from planning.charts.futures import plan_at
from planning.charts.hover import bus_hovers
from planning.charts.style import (
    BLUE,
    GREY,
    VERMILION,
    cost_title,
    name_state,
    new_figure,
    plain,
    substation_colours,
)
from planning.network.graph import graph_of
from planning.network.loops import radial_forest
from planning.plan import Plan

_MAX_IN_LEGEND = 16  # more would crowd out the chart


def voltage_profile_figure(plan: Plan) -> go.Figure:
    """Each feeder from its substation outwards, between the limits."""
    plan = plan_at(plan)
    case, buses = plan.case, plan.flow.buses
    forest = radial_forest(case, graph_of(case))
    has_lengths = case.branches.loc[case.branches["status"] == "closed", "length_km"].notna().all()
    distance = buses["distance_km"].to_numpy(dtype=float, copy=True)
    if not has_lengths:
        for bus in forest.order.tolist():
            distance[bus] = 0 if forest.parent[bus] < 0 else distance[forest.parent[bus]] + 1
    unit = "km" if has_lengths else "branches"
    figure = new_figure(f"Distance from the substation ({unit})", "Voltage (pu)")
    points = np.column_stack([distance, buses["voltage_pu"].to_numpy(dtype=float)])
    hovers = np.array([*bus_hovers(case, plan.flow), ""], dtype=object)
    points = np.vstack([points, [np.nan, np.nan]])  # row -1: the gap between two segments
    mode = "lines" if len(buses) >= LARGE_FROM_BUSES else "lines+markers"
    traces, by_substation = [], buses.groupby("substation").indices
    for name, colour in substation_colours(case).items():
        own = np.asarray(by_substation.get(name, ()), int)
        if len(fed := own[forest.parent[own] >= 0]):
            rows = np.column_stack([forest.parent[fed], fed, np.full(len(fed), -1)]).ravel()
            traces.append(
                {
                    "type": "scatter",
                    "x": points[rows, 0],
                    "y": points[rows, 1],
                    "name": plain(name),
                    "mode": mode,
                    "line": {"color": colour, "width": 1.5},
                    "marker": {"size": 5},
                    "hovertext": hovers[rows].tolist() if any(hovers[fed]) else None,
                    "hoverinfo": "text",
                }
            )
    figure.add_traces(traces)
    if len(figure.data) > _MAX_IN_LEGEND:
        figure.update_layout(showlegend=False)
    for label, limit_pu in (("Lower", case.settings.v_min_pu), ("Upper", case.settings.v_max_pu)):
        figure.add_hline(
            y=limit_pu,
            line={"color": VERMILION, "dash": "dash", "width": 1},
            annotation={"text": f"{label} limit", "font": {"size": 11}},
        )
    return name_state(figure, plan.state)


def cost_history_figure(history: pd.DataFrame, currency: str, until_s: float) -> go.Figure:
    """`history` has seconds, cost and bound; the last values are carried on to `until_s`."""
    figure = new_figure("Time (s)", cost_title(currency))
    for column, name, line in (
        ("cost", "Best plan", {"color": BLUE, "width": 2.5}),
        ("bound", "Lower bound", {"color": GREY, "width": 2, "dash": "dash"}),
    ):
        known = history[history[column].astype(float).between(0, np.inf, inclusive="left")]
        known = known[known[column].diff() != 0]
        if column == "bound" and (known[column] > 0).any():
            known = known[known[column] > 0]  # the trivial bound would flatten the chart
        if known.empty:
            continue
        seconds, values = known["seconds"].tolist(), known[column].tolist()
        figure.add_scatter(
            x=[*seconds, max(until_s, seconds[-1])],
            y=[*values, values[-1]],
            name=name,
            mode="lines+markers",
            marker={"size": 5},
            line={**line, "shape": "hv"},
            hovertemplate="%{y:,.0f} at %{x:.1f} s",
        )
    figure.update_xaxes(rangemode="tozero")
    return figure
