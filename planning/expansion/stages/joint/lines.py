"""The lines' side of the bound: each is paid for its use, and takes its best schedule."""

from __future__ import annotations

import numpy as np

from planning.arrays import Floats
from planning.expansion.stages.horizon import Horizon
from planning.expansion.stages.joint.terms import Allowed


def raised_prices(
    horizon: Horizon, allowed: Allowed, prices: Floats, raises: bool
) -> tuple[Floats, float]:
    """The prices of use, raised as far as no line's best schedule changes, and what all those
    schedules cost less their pay. A use that no schedule allows gets the price inf.

    A linear programme leaves most prices undecided, and low ones would attract useless feeders.
    """
    discount, idle = horizon.discount, np.where(allowed.idle, 0.0, -np.inf)
    prices, later = np.where(allowed.use, prices, -np.inf), [np.zeros(prices.shape[1:])]
    for stage in range(len(prices) - 1, 0, -1):
        onward = later[0] - np.maximum(prices[stage], idle[stage])
        later.insert(0, (discount[stage] * horizon.price + onward[:, None, :]).min(axis=2))
    reach = discount[0] * horizon.price[:, 0]
    least = (reach - np.maximum(prices[0], idle[0]) + later[0]).min(axis=1, keepdims=True)
    if not np.isfinite(least).all():
        return prices, np.inf
    raised = np.full(prices.shape, np.inf)
    shares = 1.0 - np.append(discount[1:] / discount[:-1], 0.0)
    for stage, share in enumerate(shares.clip(0.5 / len(shares)) * raises):
        tying = reach + later[stage] - least
        can = allowed.use[stage] & np.isfinite(tying)
        prices[stage, can] += share * (tying[can] - prices[stage, can])
        raised[stage, can] = prices[stage, can]
        if stage + 1 < len(prices):
            paid = reach - np.maximum(prices[stage], idle[stage])
            reach = (paid[:, :, None] + discount[stage + 1] * horizon.price).min(axis=1)
    return raised, float(least.sum())
