"""Linear blocks that follow from the cones. They change no plan and no relaxation."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from planning.expansion.cone.model import Model


def flow_limits(model: Model) -> Iterator[Any]:
    labels = model.labels
    for name, flow in (("p", model.p), ("q", model.q)):
        for (c, wire), variable in flow.items():
            place = labels.condition[c], labels.wire[wire], name
            yield place, "most", variable <= variable.ub * model.y[wire]
            if variable.lb:
                yield place, "least", variable >= variable.lb * model.y[wire]


def tangents(model: Model) -> Iterator[Any]:
    """Each cone's tangent at full load and at the power factor of the whole demand.

    Without them, a linear relaxation passes more than the rating through every line, and takes
    thousands of cuts to learn that a set of substations is too weak.
    """
    grid, labels, limits = model.grid, model.labels, model.wire_limits
    for c in model.conditions:
        angle = math.atan2(grid.demand_q[c].sum(), grid.demand_p[c].sum())
        cos, sin, condition = math.cos(angle), math.sin(angle), labels.condition[c]
        for wire, ratio in enumerate((limits.max_current2[c] / limits.u_max[c]).tolist()):
            along = 2 * math.sqrt(ratio) * (cos * model.p[c, wire] + sin * model.q[c, wire])
            yield (
                condition,
                labels.wire[wire],
                "line",
                along <= model.l[c, wire] + ratio * model.v[c, wire],
            )
        for bus in model.limited:
            along = cos * model.supply_p[c, bus] + sin * model.supply_q[c, bus]
            yield condition, labels.bus[bus], "substation", along <= model.rating[bus]
