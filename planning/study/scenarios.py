"""Results by scenario, as tables."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from planning.powerflow.flows import Flows
from planning.powerflow.result import FLOW_FIGURES, PowerFlow


def scenario_figures(flows: Mapping[str, PowerFlow]) -> pd.DataFrame:
    """A row per scenario: its name, `FLOW_FIGURES`, and the number of violations."""
    if isinstance(flows, Flows):
        return flows.figures
    rows = [
        (name, *(getattr(flow, figure) for figure in FLOW_FIGURES), len(flow.violations))
        for name, flow in flows.items()
    ]
    table = pd.DataFrame(rows, columns=["scenario", *FLOW_FIGURES, "violations"])
    return table.astype(dict.fromkeys(FLOW_FIGURES, float))
