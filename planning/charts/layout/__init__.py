"""Where a network is drawn: by its coordinates if it has them, else as a single-line diagram."""

from __future__ import annotations

from planning.case.model import Case
from planning.charts.layout.drawing import Drawing
from planning.charts.layout.geographic import to_scale
from planning.charts.layout.schematic import single_line_diagram
from planning.charts.layout.trees import Wiring
from planning.network.graph import graph_of


def drawing_of(case: Case, like: Case | None = None) -> Drawing:
    """A diagram follows the closed lines of `like`, another state of the case, or else its own.

    Whether the other lines are built plays no part, so choosing ties moves no bus.
    """
    graph = graph_of(case)
    if drawing := to_scale(case, graph):
        return drawing
    lines = (like or case).branches
    is_closed = case.branches["branch"].isin(lines.loc[lines["status"] == "closed", "branch"])
    wiring = Wiring(
        ends=tuple(zip(graph.from_bus.tolist(), graph.to_bus.tolist(), strict=True)),
        is_closed=tuple(is_closed.tolist()),
        length_km=tuple(case.branches["length_km"].fillna(0.0).tolist()),
        is_substation=tuple(graph.is_substation.tolist()),
    )
    return single_line_diagram(wiring)
