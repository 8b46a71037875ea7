"""The prices of the states, raised towards the best bound as the temperature falls."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import Executor

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import spsolve

from planning.arrays import Floats, Ints
from planning.compiled import kernel
from planning.expansion.levels.messages import Work, least_total, sweep_buses, work_for
from planning.expansion.levels.shares import MEANS, MOMENTS, PRODUCT, SQUARES, VALUE, weigh_lines
from planning.expansion.levels.states import States
from planning.expansion.tuning import TUNING

NO_SHARES = np.zeros(0)


class Ascent:
    """The buses are cut into parts that threads can sweep at once, the same for any number."""

    def __init__(self, states: States, load: Floats, pool: Executor) -> None:
        self.states, self._load, self._pool = states, load, pool
        self._parts, self._seam = _parts_of(states)
        self._lines = np.array_split(np.arange(len(states.bus) // 2), len(self._parts))
        self._works = [work_for(states) for _ in self._parts]
        self._state_bus = np.append(np.repeat(states.bus, np.diff(states.first)), 0)
        self._stiffness = TUNING.level_prices.stiffness * float(load.mean() or 1.0) ** 2
        self.prices, self._before = np.zeros((2, len(states.power)))
        self._reach = 1.0

    def start_at(self, prices: Floats) -> None:
        self.prices, self._before, self._reach = prices.copy(), prices.copy(), 1.0

    def bound(self) -> float:
        return least_total(self.states, self.prices, self._works[0])

    def shares(self, heat: float) -> Floats:
        """Per use. Meaningless for the last, which all lines have."""
        shares = np.zeros(len(self.states.price))
        self._moments(self.prices, heat, shares)
        return shares

    def step(self, heat: float) -> None:
        states, prices = self.states, self.prices
        for _ in range(TUNING.level_prices.sweeps_per_step):
            _carry_on(prices, self._before, TUNING.level_prices.momentum, heat)
            self._each(
                self._parts, lambda part, work: sweep_buses(states, prices, part, work, heat)
            )
            sweep_buses(states, prices, self._seam, self._works[0], heat)
        self._tilt(heat)

    def _tilt(self, heat: float) -> None:
        """A Newton step in the price of power at each bus, which sweeps would spread slowly."""
        buses, (one, other) = len(self._load), self.states.bus.reshape(-1, 2).T
        moments = self._moments(self.prices, heat)
        value, mean = moments[:, VALUE].sum(), moments[:, MEANS:SQUARES]
        if not math.isfinite(value):
            return
        short = np.bincount(self.states.bus, mean.ravel(), buses) + self._load
        variance = moments[:, SQUARES:PRODUCT] - mean**2 + 1.001 * self._stiffness
        shared = moments[:, PRODUCT] - mean.prod(axis=1) - self._stiffness * (one != other)
        entries = np.concatenate(
            [variance.ravel(), shared, shared, np.full(buses, 1e-6 * self._stiffness)]
        )
        rows, columns = (
            np.concatenate([self.states.bus, *ends, np.arange(buses)])
            for ends in ((one, other), (other, one))
        )
        slope = heat * spsolve(coo_array((entries, (rows, columns))).tocsc(), short)
        change = slope[self._state_bus] * self.states.power
        self._reach = min(2.0 * self._reach, 1.0)
        for _ in range(3):
            after = self._moments(self.prices + self._reach * change, heat)[:, VALUE].sum()
            if after + self._reach * (slope * self._load).sum() > value:
                self.prices += self._reach * change
                self._before += self._reach * change
                break
            self._reach /= 3.0

    def _moments(self, prices: Floats, heat: float, shares: Floats = NO_SHARES) -> Floats:
        states, moments = self.states, np.empty((len(self.states.bus) // 2, MOMENTS))
        self._each(
            self._lines,
            lambda lines, work: weigh_lines(states, prices, lines, work, heat, moments, shares),
        )
        return moments

    def _each(self, parts: list[Ints], task: Callable[[Ints, Work], None]) -> None:
        list((self._pool.map if len(parts) > 1 else map)(task, parts, self._works))


def finer_prices(prices: Floats, old: States, states: States) -> Floats:
    """For the same network on more levels."""
    end = np.repeat(np.arange(len(states.bus)), np.diff(states.first))
    level = np.arange(len(end)) - states.first[end] - 1
    takes = level >= states.gives[end]
    at = (level - takes * states.gives[end]) * (states.step / old.step)[states.bus[end]]
    zero = old.first[end] + 1 + takes * old.gives[end]
    count = np.where(takes, old.takes[end], old.gives[end])
    below = np.minimum(at.astype(np.int64), count - 2).clip(0)
    low, high = (prices.take(zero + below + up, mode="clip") for up in (0, 1))
    prices = np.where(level < 0, prices[old.first[end]], low + (at - below) * (high - low))
    return np.append(prices, 0.0)


@kernel
def _carry_on(prices: Floats, before: Floats, momentum: float, limit: float) -> None:
    """Without the limit, a state that is being priced out would overshoot and undercut all."""
    for i in range(len(prices)):
        change, before[i] = momentum * (prices[i] - before[i]), prices[i]
        prices[i] += min(max(change, -limit), limit)


def _parts_of(states: States) -> tuple[list[Ints], Ints]:
    """Sets of buses that no line joins, and the buses between them."""
    tuning = TUNING.level_prices
    (one, other), buses = states.bus.reshape(-1, 2).T, len(states.may_be_dead)
    joined = coo_array((np.ones(len(one)), (one, other)), shape=(buses, buses)).tocsr()
    order = reverse_cuthill_mckee(joined).astype(np.int64)
    order = order[np.diff(states.end_start)[order] > 0]
    count = min(2 ** int(math.log2(max(len(order) / tuning.buses_per_part, 1.0))), tuning.max_parts)
    part = np.zeros(buses, np.int64)
    part[order] = np.arange(len(order)) * count // len(order)
    crosses = part[one] != part[other]
    part[np.where(part[one] > part[other], one, other)[crosses]] = -1
    return [order[part[order] == number] for number in range(count)], order[part[order] < 0]
