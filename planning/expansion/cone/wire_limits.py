"""What holds for each closed wire on its own. The model and its bound both take it from here."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planning.arrays import Floats
from planning.expansion.cone.arcs import Arcs
from planning.expansion.cone.backflow import Backflow
from planning.expansion.grid import Grid

MAX_CURRENT_GAIN = 1e3  # of all taps and regulators in a row, on the squared current


class WireLimits(NamedTuple):
    """A row per condition and a column per wire."""

    least_p: Floats
    least_q: Floats  # -inf where nothing bounds it
    max_current2: Floats  # in the series impedance
    u_min: Floats  # at the line's end, before any tap or regulator
    u_max: Floats


def wire_limits(grid: Grid, arcs: Arcs) -> tuple[WireLimits, Floats]:
    """Also, per condition and arc, the highest squared voltage at its head."""
    conditions, heads = range(len(grid.loss_price)), arcs.head
    least_p, least_q = arcs.least_p[:, heads], arcs.least_q[:, heads]
    u_end, u_head = np.zeros((2, *least_p.shape)) + [[grid.u_ceiling(c)] for c in conditions]
    if not grid.is_one_way.all():
        backflow, every_arc = Backflow(grid, arcs), np.ones(len(heads), bool)
        for c in np.flatnonzero(~grid.is_one_way).tolist():
            if (grid.demand_p[c] < 0).any():
                least_p[c] = backflow.least_p(c, every_arc)
            least_q[c] = backflow.least_q(c, every_arc, grid.most_charging)
            u_end[c], u_head[c] = backflow.u_ceilings(least_p[c], least_q[c])
    u_min = np.tile(grid.u_min / arcs.high[arcs.wire_arc], (len(conditions), 1))
    u_max = np.maximum(u_end[:, arcs.wire_arc], u_min)
    # Ratings hold at the line's ends; between them the charging current may add a little.
    options = arcs.wire_option
    rated = np.sqrt(grid.max_current2[options]) + grid.charging[options] * np.sqrt(u_max)
    max_current2 = np.minimum(rated, [[_all_currents(grid, c)] for c in conditions]) ** 2
    least_p, least_q = least_p[:, arcs.wire_arc], least_q[:, arcs.wire_arc]
    return WireLimits(least_p, least_q, max_current2, u_min, u_max), u_head


def _all_currents(grid: Grid, condition: int) -> float:
    """Currents add up as phasors, so none exceeds the sum of those of all loads and shunts."""
    loads = np.hypot(grid.demand_p[condition], grid.demand_q[condition]).sum() / np.sqrt(grid.u_min)
    if grid.equipment.is_plain:
        return float(loads)
    own = grid.equipment.on_branch
    shunts = np.abs(grid.equipment.banks).sum() * np.sqrt(grid.u_max)
    shunts += 2.0 * grid.most_charging @ np.sqrt(grid.line_u_ceiling(condition))
    gain = (np.abs(np.log(own["tap"])) + np.log(own["high"])).sum()
    return float((loads + shunts) * np.exp(0.5 * min(gain, np.log(MAX_CURRENT_GAIN))))
