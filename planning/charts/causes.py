"""Where on the network the reasons for having no plan lie."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from planning.case.model import Case
from planning.charts.canvas import Canvas, Stroke
from planning.charts.hover import branch_hovers, bus_hovers
from planning.charts.style import FAINT, VERMILION
from planning.errors import Cause

_RING = {"symbol": "circle-open", "size": 26, "color": VERMILION, "line": {"width": 3}}


def causes_figure(case: Case, causes: Sequence[Cause]) -> go.Figure:
    canvas = Canvas(case, height_px=520)
    is_built = canvas.graph.is_built
    lines = case.branches["branch"].isin([name for cause in causes for name in cause.branches])
    buses = case.buses["bus"].isin([name for cause in causes for name in cause.buses])
    canvas.add_branches(~is_built, Stroke("Candidate route", 1.2, "dot", FAINT))
    canvas.add_branches(is_built, Stroke("Built", 1.8))
    canvas.add_branches(lines.to_numpy(), Stroke("Line at fault", 6, colour=VERMILION))
    labels = np.where(is_built, "Built", "Candidate route").tolist()
    canvas.add_branch_hovers(branch_hovers(case, labels, None))
    canvas.mark_buses(buses.to_numpy(), "Bus at fault", _RING)
    canvas.add_buses(bus_hovers(case, None), plain_substations=True)
    return canvas.figure
