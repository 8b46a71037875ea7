"""The least that each wire can cost when closed, at given prices for its flows and its voltage.

With the rows that link the wires priced, each is a small convex problem of its own. Solving it
gives a bound that survives a rough dual point, and tells which wires no good plan can close.
"""

from __future__ import annotations

import math

import numpy as np

from planning.arrays import Floats
from planning.compiled import inner_kernel, kernel
from planning.expansion.cone.wire_limits import WireLimits
from planning.expansion.tuning import TUNING

PRICE_STEPS = TUNING.cone.price_steps
VOLTAGE_STEPS = TUNING.cone.voltage_steps


def wire_values(limits: WireLimits, prices: Floats) -> Floats:
    """`prices` has a row for y, then for p, q, l and v in each condition, and a column per wire."""
    values, flat = np.empty(limits.u_max.size), WireLimits(*(one.ravel() for one in limits))
    _fill_values(flat, np.ascontiguousarray(prices[1:].reshape(4, -1)), values)
    return prices[0] + values.reshape(-1, prices.shape[1]).sum(axis=0)


@kernel
def _fill_values(limits: WireLimits, prices: Floats, values: Floats) -> None:
    """The rating is priced, not imposed: every such price gives a bound, and one the least cost."""
    for i in range(len(values)):
        rating2, own_price = limits.max_current2[i], prices[2, i]
        least2 = max(limits.least_p[i], 0.0) ** 2 + max(limits.least_q[i], 0.0) ** 2
        if least2 > rating2 * limits.u_max[i] * (1.0 + 1e-9):
            values[i] = math.inf
            continue
        if rating2 == 0.0:
            values[i] = min(prices[3, i] * limits.u_min[i], prices[3, i] * limits.u_max[i])
            continue
        # At this price the free flow just fits; a forced flow may need a higher one.
        fitting = math.hypot(prices[0, i], prices[1, i]) * math.sqrt(limits.u_max[i] / rating2) / 2
        low = max(own_price, 1e-9 * fitting, 1e-100)
        value, current2 = _least_cost(limits, prices, i, low)
        values[i], high = value - (low - own_price) * rating2, 16.0 * max(low, fitting)
        for _ in range(PRICE_STEPS if current2 > rating2 else 0):
            price = math.sqrt(low * high)
            value, current2 = _least_cost(limits, prices, i, price)
            values[i] = max(values[i], value - (price - own_price) * rating2)
            low, high = (price, high) if current2 > rating2 else (low, price)


@inner_kernel
def _least_cost(limits: WireLimits, prices: Floats, i: int, price: float) -> tuple[float, float]:
    """At this price for the squared current, and that current. The cost is convex in v."""
    low, high = limits.u_min[i], limits.u_max[i]
    least, current2 = -math.inf, 0.0
    for _ in range(VOLTAGE_STEPS):
        v = 0.5 * (low + high)
        p = max(limits.least_p[i], -0.5 * prices[0, i] * v / price)
        q = max(limits.least_q[i], -0.5 * prices[1, i] * v / price)
        current2 = (p * p + q * q) / v
        cost = prices[0, i] * p + prices[1, i] * q + price * current2 + prices[3, i] * v
        slope = prices[3, i] - price * current2 / v
        least = cost - abs(slope) * (high - v)
        low, high = (v, high) if slope < 0.0 else (low, v)
    return least, current2
