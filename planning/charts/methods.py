"""The tie methods as curves: by number of ties, as they converge, and over many seeds."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, Literal

import pandas as pd
import plotly.graph_objects as go

from planning.charts.style import (
    GREY,
    MAX_PLOTTED_LOG10,
    cost_title,
    loss_title,
    method_colour,
    method_label,
    method_look,
    method_marker,
    new_figure,
    translucent,
)
from planning.presentation.comparison import distance_text, distances
from planning.presentation.numbers import amount, count
from planning.presentation.ties import LOSSES
from planning.ties import Mesh, best_mesh
from planning.ties.result import LOSS_COLUMNS

Effort = Literal["evaluations", "seconds"]

_MAX_MARKED_NUMBERS = 30  # of ties; more marks would run into each other
_OF_FINAL_SET = "Ties taken from the final set"


def distance_figure(meshes: Mapping[str, Mesh]) -> go.Figure:
    """How far each method is from the best, for each number of ties. It needs `Mesh.by_ties`."""
    table, loss = distances(meshes), _loss(meshes)
    title = f"Above the best ({LOSSES[loss][1]})" if loss else "Below the best (% of topologies)"
    figure = _by_ties_figure(meshes, table, table["distance"])
    furthest = table["distance"].max() or 1.0
    return figure.update_yaxes(title_text=title, range=[-0.1 * furthest, 1.1 * furthest])


def by_ties_figure(meshes: Mapping[str, Mesh]) -> go.Figure:
    """What each method reaches with each number of ties. It needs `Mesh.by_ties`."""
    table = distances(meshes)
    if loss := _loss(meshes):
        return _by_ties_figure(meshes, table, table[loss]).update_yaxes(title_text=loss_title(loss))
    powers = table["log10_topologies"]
    figure = _by_ties_figure(meshes, table, _plotted(powers, powers.max()))
    return _with_count_axis(figure, powers.max(), "Radial topologies", is_log=True)


def convergence_figure(meshes: Mapping[str, Mesh], against: Effort = "evaluations") -> go.Figure:
    """Each method's best figure so far, carried on to a mark where it finished."""
    figure = new_figure(
        "Evaluations (log scale)" if against == "evaluations" else "Time (s, log scale)"
    )
    loss, highest = _loss(meshes), _highest_power(meshes)
    if loss:
        figure.update_yaxes(title_text=loss_title(loss), hoverformat=",.2f")
    else:
        _with_count_axis(figure, highest, "Most topologies so far")
    for method, mesh in meshes.items():
        values = mesh.trace[loss] if loss else _plotted(mesh.trace["log10_topologies"], highest)
        effort, best = mesh.trace[against].tolist(), values.tolist()
        if effort:
            effort, best = [*effort, max(effort[-1], getattr(mesh, against))], [*best, best[-1]]
        look = method_look(method, meshes, "hv")
        look["marker"]["size"] = [0] * (len(best) - 1) + [look["marker"]["size"] + 5]
        look["marker"]["opacity"] = 1
        figure.add_scatter(x=effort, y=best, **look)
    figure.update_xaxes(type="log", minorloglabels="none")
    # The methods end within a few per cent of each other, after a climb of many powers of ten.
    ends = [trace.y[-1] for trace in figure.data if trace.y]
    if ends_close_together(meshes):
        spread = max(ends) - min(ends)
        lowest = min(ends) - 0.6 * spread
        figure.update_yaxes(range=[lowest, max(ends) + 0.15 * spread])
        # The climb out of view would leave the left of the chart empty.
        shown = [x for t in figure.data for x, y in zip(t.x, t.y, strict=True) if y >= lowest and x]
        figure.update_xaxes(range=[math.log10(min(shown)) - 0.2, math.log10(max(shown)) + 0.1])
    return figure


def ends_close_together(meshes: Mapping[str, Mesh]) -> bool:
    """True for topology counts that differ, which only a zoom tells apart."""
    return len({mesh.score for mesh in meshes.values() if mesh.objective not in LOSS_COLUMNS}) > 1


def runs_figure(meshes: Mapping[str, Mesh]) -> go.Figure:
    """The result of each seed, and the best of any method. It needs `Mesh.runs`."""
    figure, loss, highest = new_figure("Seed"), _loss(meshes), _highest_power(meshes)
    if loss:
        figure.update_yaxes(title_text=loss_title(loss), hoverformat=",.2f")
    else:
        _with_count_axis(figure, highest, "Radial topologies")
    runs = _runs(meshes)
    for method, rows in runs.items():
        figure.add_scatter(
            x=rows["seed"].tolist(),
            y=(rows[loss] if loss else _plotted(rows["log10_topologies"], highest)).tolist(),
            name=method_label(method),
            mode="markers",
            marker=method_marker(method, runs, 8) | {"color": method_colour(method, meshes)},
        )
    seeds = pd.concat([rows["seed"] for rows in runs.values()])
    best = _plotted(pd.Series([highest]), highest).iloc[0]
    if loss:  # as the searches found it, like the runs: sizing the ties may lower it
        best = min(mesh.trace[loss].iloc[-1] for mesh in meshes.values())
    figure.add_scatter(
        x=[seeds.min() - 0.5, seeds.max() + 0.5],
        y=[best, best],
        name="Best of any method",
        mode="lines",
        line={"color": GREY, "dash": "dot", "width": 1.5},
    )
    if all(rows["reaches_best"].all() for rows in runs.values()) and best:
        figure.update_yaxes(range=[0.95 * best, 1.05 * best])
    return figure.update_xaxes(dtick=1 + seeds.nunique() // 8, tickformat="d", zeroline=False)


def time_to_best_figure(meshes: Mapping[str, Mesh]) -> go.Figure:
    """The share of the runs that has reached the best by each time. It needs `Mesh.runs`."""
    figure, runs = new_figure("Time (s)", "Runs that have reached the best (%)"), _runs(meshes)
    for method, rows in runs.items():
        times = sorted(rows.loc[rows["reaches_best"], "seconds_to_best"])
        shares = [100 * done / len(rows) for done in range(len(times) + 1)]
        look: dict[str, Any] = method_look(method, runs, "hv") | {"mode": "lines"}
        look["line"]["color"] = method_colour(method, meshes)
        figure.add_scatter(x=[0, *times, rows["seconds"].max()], y=[*shares, shares[-1]], **look)
    return figure.update_yaxes(range=[-4, 104], hoverformat=".0f")


def growth_figure(meshes: Mapping[str, Mesh]) -> go.Figure:
    """What the first 0, 1, 2, ... of each method's final ties reach.

    Older studies hold only the topologies, whatever the objective.
    """
    if (loss := _loss(meshes)) and all(loss in mesh.growth for mesh in meshes.values()):
        figure = _growth_figure({method: mesh.growth[loss] for method, mesh in meshes.items()})
        return figure.update_yaxes(title_text=loss_title(loss), hoverformat=",.2f")
    highest = _highest_power(meshes)
    counts = {n: _plotted(m.growth["log10_topologies"], highest) for n, m in meshes.items()}
    return _with_count_axis(_growth_figure(counts), highest, "Radial topologies", is_log=True)


def growth_cost_figure(meshes: Mapping[str, Mesh]) -> go.Figure:
    figure = _growth_figure({method: mesh.growth["cost"] for method, mesh in meshes.items()})
    title = cost_title(best_mesh(meshes).case.settings.currency, "Cost of the ties")
    return figure.update_yaxes(title_text=title, hoverformat=",.0f")


def _growth_figure(values: Mapping[str, pd.Series]) -> go.Figure:
    figure = _against_ties(_OF_FINAL_SET, max(map(len, values.values())))
    for method, each in values.items():
        figure.add_scatter(x=list(range(len(each))), y=each.tolist(), **method_look(method, values))
    return _thinned(figure)


def _by_ties_figure(
    meshes: Mapping[str, Mesh], table: pd.DataFrame, values: pd.Series
) -> go.Figure:
    best, loss = best_mesh(meshes), _loss(meshes)
    title = "Ties added" if best.already_open else "Ties"
    figure = _against_ties(f"{title}, chosen anew for each number", int(table["ties"].max()))
    for method, rows in table.groupby("method", sort=False):
        hovers = [
            f"{amount(row[loss], LOSSES[loss][1]) if loss else count(row['topologies'])}"
            + f" ({distance_text(row['distance'], best.objective)} behind)" * bool(row["distance"])
            + f", cost {row['cost']:,.0f}"
            + ", cut short" * row["stopped"]
            for row in rows.to_dict("records")
        ]
        figure.add_scatter(
            x=rows["ties"].tolist(),
            y=values[rows.index].tolist(),
            hovertext=hovers,
            hovertemplate="%{hovertext}",
            unselected={"marker": {"opacity": 1}},  # a click dims nothing
            **method_look(str(method), meshes),
        )
    shown = len(best.ties)
    band = {"fillcolor": translucent(GREY, 0.16), "line_width": 0, "layer": "below"}
    figure.add_vrect(shown - 0.25, shown + 0.25, **band)
    return _thinned(figure.update_layout(hoverdistance=-1, dragmode="pan"))


def _against_ties(title: str, most: int) -> go.Figure:
    figure = new_figure(title).update_layout(hovermode="x unified")
    return figure.update_xaxes(dtick=1 + most // 21, spikecolor=GREY, spikethickness=1)


def _thinned(figure: go.Figure) -> go.Figure:
    if max(len(trace.x) for trace in figure.data) > _MAX_MARKED_NUMBERS:
        figure.update_traces(marker_size=1)
    return figure


def _runs(meshes: Mapping[str, Mesh]) -> dict[str, pd.DataFrame]:
    return {method: mesh.runs for method, mesh in meshes.items() if mesh.runs is not None}


def _loss(meshes: Mapping[str, Mesh]) -> str | None:
    return LOSS_COLUMNS.get(next(iter(meshes.values())).objective)


def _highest_power(meshes: Mapping[str, Mesh]) -> float:
    return math.log10(max(mesh.topologies for mesh in meshes.values()))


def _plotted(powers: pd.Series, highest_power: float) -> pd.Series:
    """Counts of topologies from their logarithms, unless the highest is too large to plot."""
    return powers if highest_power > MAX_PLOTTED_LOG10 else 10.0**powers


def _with_count_axis(
    figure: go.Figure, highest_power: float, what: str, is_log: bool = False
) -> go.Figure:
    if highest_power > MAX_PLOTTED_LOG10:
        return figure.update_yaxes(title_text=f"{what} (log₁₀ of the count)", hoverformat=".4f")
    figure.update_yaxes(title_text=f"{what} (count)", hoverformat=",.0f", separatethousands=True)
    figure.update_yaxes(exponentformat="none" if highest_power < 9 else "power")
    if is_log:
        decades = math.log10(10**highest_power / min(min(trace.y) for trace in figure.data))
        figure.update_yaxes(title_text=f"{what} (count, log scale)", type="log")
        figure.update_yaxes(dtick="D2" if decades <= 2 else 1 + int(decades) // 9)
        figure.update_yaxes(minorloglabels="complete")
    return figure
