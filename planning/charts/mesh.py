"""The tie methods compared: on the network, as they converge, and tie by tie."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from typing import Literal

import plotly.graph_objects as go

from planning.charts.canvas import Canvas, Stroke
from planning.charts.hover import branch_hovers, bus_hovers, with_lines
from planning.charts.style import (
    FAINT,
    GREY,
    VERMILION,
    cost_title,
    loss_title,
    method_colour,
    method_look,
    new_figure,
)
from planning.ties import Mesh
from planning.ties.result import LOSS_COLUMNS

Effort = Literal["evaluations", "seconds"]

_MAX_PLOTTED_LOG10 = 15  # beyond, the browser's numbers round and later overflow


def ties_figure(
    mesh: Mesh, disputed: Collection[str] = (), height_px: int = 380, labels: bool = False
) -> go.Figure:
    """The radial network with one method's ties. `disputed` branches get a mark."""
    canvas = Canvas(mesh.case, height_px)
    branches, ties = mesh.case.branches, mesh.ties
    is_closed = canvas.graph.is_closed
    is_tie = branches["branch"].isin(ties["branch"]).to_numpy()
    is_existing = branches["branch"].isin(ties.loc[ties["existing"], "branch"]).to_numpy()
    colour = method_colour(mesh.method)
    canvas.add_branches(is_closed, Stroke("Radial", 1.5, colour=FAINT))
    is_kept = (branches["status"] == "open").to_numpy() & ~canvas.graph.is_forbidden & ~is_tie
    canvas.add_branches(is_kept, Stroke("Kept open", 2.5, "4px,2px"))
    canvas.add_branches(is_existing, Stroke("Built tie", 4, "5px,2px", colour))
    canvas.add_branches(is_tie & ~is_existing, Stroke("New tie", 4.5, colour=colour))
    dot = {"size": 7 if canvas.is_large else 11, "color": colour}
    canvas.mark_branches(is_tie & (canvas.is_large | canvas.is_short), "Tie", dot)
    canvas.mark_branches(
        is_tie & branches["branch"].isin(disputed).to_numpy(),
        "Differs",
        {"symbol": "circle-open", "size": 20, "color": VERMILION, "line": {"width": 2}},
    )
    hovers = branch_hovers(mesh.case, ["Radial" if on else "Tie" for on in is_closed], None)
    tie_rows = ties.set_index("branch").reindex(branches["branch"])
    hovers = with_lines(hovers, tie_rows, {"cost": "Cost {:,.0f}"})
    canvas.add_branch_hovers(hovers, is_closed | is_tie | is_kept)
    canvas.add_buses(bus_hovers(mesh.case, None), labels=labels)
    return canvas.figure


def convergence_figure(meshes: Mapping[str, Mesh], against: Effort = "evaluations") -> go.Figure:
    """Each method's best figure so far, carried on to where it finished."""
    figure = new_figure(
        "Evaluations (log scale)" if against == "evaluations" else "Time (s, log scale)"
    )
    loss = LOSS_COLUMNS.get(next(iter(meshes.values())).objective)
    if loss:
        figure.update_yaxes(title_text=loss_title(loss), hoverformat=",.2f")
    as_given = bool(loss) or _count_axis(figure, meshes, "Most topologies so far", is_log=False)
    for method, mesh in meshes.items():
        effort, best = mesh.trace[against].tolist(), mesh.trace[loss or "log10_topologies"].tolist()
        if effort:
            effort, best = [*effort, max(effort[-1], getattr(mesh, against))], [*best, best[-1]]
        figure.add_scatter(x=effort, y=_counts(best, as_given), **method_look(method, "hv"))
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


def topologies_by_ties_figure(meshes: Mapping[str, Mesh]) -> go.Figure:
    figure = _by_ties_figure(meshes)
    as_power = _count_axis(figure, meshes, "Radial topologies", is_log=True)
    for method, mesh in meshes.items():
        counts = _counts(mesh.growth["log10_topologies"].tolist(), as_power)
        figure.add_scatter(x=mesh.growth["ties"].tolist(), y=counts, **method_look(method))
    return figure


def cost_by_ties_figure(meshes: Mapping[str, Mesh], currency: str) -> go.Figure:
    figure = _by_ties_figure(meshes)
    figure.update_yaxes(title_text=cost_title(currency, "Cost of the ties"), hoverformat=",.0f")
    figure.update_yaxes(rangemode="nonnegative")
    for method, mesh in meshes.items():
        growth = mesh.growth
        figure.add_scatter(
            x=growth["ties"].tolist(), y=growth["cost"].tolist(), **method_look(method)
        )
    return figure


def _by_ties_figure(meshes: Mapping[str, Mesh]) -> go.Figure:
    figure = new_figure("Ties added")
    most = max(len(mesh.growth) for mesh in meshes.values())
    figure.update_xaxes(dtick=1 + most // 12, spikecolor=GREY, spikethickness=1)
    figure.update_layout(hovermode="x unified")
    return figure


def _count_axis(figure: go.Figure, meshes: Mapping[str, Mesh], what: str, is_log: bool) -> bool:
    """Set up the y axis for topology counts. True if it shows their logarithm."""
    if max(mesh.topologies for mesh in meshes.values()) > 10**_MAX_PLOTTED_LOG10:
        figure.update_yaxes(title_text=f"{what} (log₁₀ of the count)", hoverformat=".4f")
        return True
    figure.update_yaxes(title_text=f"{what} (count)", hoverformat=",.0f", exponentformat="none")
    figure.update_yaxes(separatethousands=True)
    if is_log:
        decades = len(str(max(mesh.topologies for mesh in meshes.values())))
        figure.update_yaxes(title_text=f"{what} (count, log scale)", type="log")
        figure.update_yaxes(dtick="D2" if decades <= 2 else 1 + decades // 9)
        figure.update_yaxes(minorloglabels="complete")
    return False


def _counts(log10_counts: list[float], as_power: bool) -> list[float]:
    return log10_counts if as_power else [10.0**power for power in log10_counts]
