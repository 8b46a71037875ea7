"""What holds for each closed wire on its own. The model and its bound both take it from here."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planning.arrays import Floats
from planning.expansion.cone.arcs import Arcs
from planning.expansion.grid import Grid

MAX_CURRENT_GAIN = 1e3  # of all taps and regulators in a row, on the squared current


class WireLimits(NamedTuple):
    """A row per condition and a column per wire."""

    least_p: Floats  # -inf where that power may flow back
    least_q: Floats
    max_current2: Floats  # in the series impedance
    u_min: Floats  # at the line's end, before any tap or regulator
    u_max: Floats


def wire_limits(grid: Grid, arcs: Arcs) -> WireLimits:
    conditions, heads = range(len(grid.loss_price)), arcs.wire_head
    p_flows_down = (grid.demand_p >= 0).all(axis=1, keepdims=True)
    q_flows_down = (grid.demand_q >= 0).all(axis=1, keepdims=True) & grid.is_inductive
    u_ceiling = np.array([[grid.u_ceiling(condition)] for condition in conditions])
    u_min = np.tile(grid.u_min / arcs.high[arcs.wire_arc], (len(conditions), 1))
    u_max = u_ceiling / arcs.low[arcs.wire_arc]
    # Ratings hold at the line's ends; between them the charging current may add a little.
    options = arcs.wire_option
    rated = np.sqrt(grid.max_current2[options]) + grid.charging[options] * np.sqrt(u_max)
    return WireLimits(
        least_p=np.where(p_flows_down, arcs.least_p[:, heads], -np.inf),
        least_q=np.where(q_flows_down, arcs.least_q[:, heads], -np.inf),
        max_current2=np.minimum(rated, np.array([[_all_currents(grid, c)] for c in conditions]))
        ** 2,
        u_min=u_min,
        u_max=u_max,
    )


def _all_currents(grid: Grid, condition: int) -> float:
    """Currents add up as phasors, so none exceeds the sum of those of all loads and shunts."""
    loads = np.hypot(grid.demand_p[condition], grid.demand_q[condition]).sum() / np.sqrt(grid.u_min)
    if grid.equipment.is_plain:
        return float(loads)
    own, most_charging = grid.equipment.on_branch, np.zeros(len(grid.from_bus))
    np.maximum.at(most_charging, grid.option_branch, grid.charging)
    shunts = np.abs(grid.equipment.banks).sum() * np.sqrt(grid.u_max)
    shunts += 2.0 * most_charging @ np.sqrt(grid.line_u_ceiling(condition))
    gain = (np.abs(np.log(own["tap"])) + np.log(own["high"])).sum()
    return float((loads + shunts) * np.exp(0.5 * min(gain, np.log(MAX_CURRENT_GAIN))))
