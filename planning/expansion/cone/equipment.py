"""The blocks of the cone model for equipment that acts by a rule of its own.

Each allows all that the rule could choose, so the bound holds; the AC check applies the rule.
Fixed banks, taps and charging are exact, and are terms of the balance and the voltage drop.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from planning.expansion.cone.model import Model


def regulators(model: Model) -> Iterator[Any]:
    grid, arcs, labels = model.grid, model.arcs, model.labels
    for c in model.conditions:
        for arc in model.regulated:
            u, v, closed = model.u[c, arc], model.total(model.v, c, [arc]), model.closed([arc])
            place = labels.condition[c], labels.arc[arc]
            yield place, "buck", u >= float(arcs.low[arc]) * v
            yield place, "boost", u <= float(arcs.high[arc]) * v
            yield place, "u_min", u >= grid.u_min * closed
            yield place, "u_max", u <= float(model.u_head_max[c, arc]) * closed


def switched_banks(model: Model) -> Iterator[Any]:
    for c, bus in model.bank:
        share = model.bank[c, bus] / model.switched_banks[bus]
        place = model.labels.condition[c], model.labels.bus[bus]
        yield place, share <= model.u_head(c, model.arcs.into[bus])


def end_currents(model: Model) -> Iterator[Any]:
    """With charging h at each end, the squared current there is linear in the variables."""
    max_current2 = model.grid.max_current2[model.arcs.wire_option]
    for c in model.conditions:
        for wire, h in enumerate(model.charging):
            if h and max_current2[wire] <= model.wire_limits.max_current2[c, wire]:
                series, q = model.l[c, wire], model.q[c, wire]
                rated, sent_q = (
                    float(max_current2[wire]) * model.y[wire],
                    q + model.x[wire] * series,
                )
                place = model.labels.condition[c], model.labels.wire[wire]
                yield place, "end", series + 2 * h * q + h**2 * model.v[c, wire] <= rated
                yield (
                    place,
                    "start",
                    series - 2 * h * sent_q + h**2 * model.u_start(c, wire) <= rated,
                )
