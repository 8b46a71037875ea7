"""The blocks of the cone model for equipment that acts by a rule of its own.

Each allows all that the rule could choose, so the bound holds; the AC check applies the rule.
Fixed banks, taps and charging are exact, and are terms of the balance and the voltage drop.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from planning.expansion.cone.model import Model


def regulators(model: Model) -> Iterator[Any]:
    m, grid, arcs = model.pyomo, model.grid, model.arcs
    for c in model.conditions:
        for arc in model.regulated:
            u, v, closed = m.u[c, arc], model.total(m.v, c, [arc]), model.closed([arc])
            yield u >= float(arcs.low[arc]) * v
            yield u <= float(arcs.high[arc]) * v
            yield u >= grid.u_min * closed
            yield u <= float(model.u_head_max[c, arc]) * closed


def switched_banks(model: Model) -> Iterator[Any]:
    for c, bus in model.pyomo.bank:
        share = model.pyomo.bank[c, bus] / model.switched_banks[bus]
        yield share <= model.u_head(c, model.arcs.into[bus])


def end_currents(model: Model) -> Iterator[Any]:
    """With charging h at each end, the squared current there is linear in the variables."""
    m, max_current2 = model.pyomo, model.grid.max_current2[model.arcs.wire_option]
    for c in model.conditions:
        for wire, h in enumerate(model.charging):
            if h and max_current2[wire] <= model.wire_limits.max_current2[c, wire]:
                series, q = m.l[c, wire], m.q[c, wire]
                rated, sent_q = float(max_current2[wire]) * m.y[wire], q + model.x[wire] * series
                yield series + 2 * h * q + h**2 * m.v[c, wire] <= rated
                yield series - 2 * h * sent_q + h**2 * model.u_start(c, wire) <= rated
