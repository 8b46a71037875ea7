"""How much more load or generation each bus can take."""

from __future__ import annotations

from typing import Literal

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from planning.case.futures import stage_names, state_words
from planning.case.model import Case
from planning.charts.canvas import Canvas, Stroke
from planning.charts.hover import bus_hovers, with_lines
from planning.charts.network import banded
from planning.charts.style import STRESS_SCALE, name_state
from planning.plan import Stage

Hosted = Literal["load", "generation"]

_SCALE = STRESS_SCALE[::-1]
_TOP_QUANTILE = 0.9  # the buses beside a substation would else take the whole scale


def hosting_figure(
    case: Case,
    hosting: pd.DataFrame,
    what: Hosted,
    height_px: int = 580,
    like: Case | None = None,
    stage: Stage | None = None,
) -> go.Figure:
    """`hosting` is the case's `hosting_capacity`. A line has the colour of its tighter end."""
    canvas = Canvas(case, height_px, like)
    graph, room_kw = canvas.graph, hosting[f"extra_{what}_kw"].to_numpy(dtype=float)
    known_kw = room_kw[~graph.is_substation & ~np.isnan(room_kw)]
    top_kw = max(1.0, float(np.quantile(known_kw, _TOP_QUANTILE))) if len(known_kw) else 1.0
    canvas.add_colour_bar(f"Room for more {what} (kW)", _SCALE, 0, top_kw)
    canvas.add_branches(
        (case.branches["status"] == "closed").to_numpy(),
        Stroke("In service", 3.5),
        banded(np.fmin(room_kw[graph.from_bus], room_kw[graph.to_bus]), _SCALE, 0, top_kw),
    )
    canvas.add_substation_key()
    lines = {
        f"extra_{what}_kw": f"Room for {{:,.0f}} kW more {what}",
        f"{what}_limit": "Limit: {}",
        f"{what}_element": "At {}",
        f"{what}_scenario": "In scenario {}",
    }
    hovers = with_lines(bus_hovers(case, None), hosting, lines)
    canvas.add_buses(hovers, banded(room_kw, _SCALE, 0, top_kw), plain_substations=True)
    state = state_words(stage.name if stage else stage_names(case)[-1])
    scenarios = "" if case.scenarios is None else "every scenario"
    return name_state(canvas.figure, ", ".join(filter(None, (state, scenarios))))
