"""Load counted in whole units, and the ways to feed a bus with so many units behind it.

Every rounding is downwards, so each valid plan is a set of these ways that costs no more.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.expansion.grid import Grid
from planning.expansion.one_flow import shortest_ways
from planning.expansion.tuning import TUNING

NUDGE = 1e-9  # so that a load of exactly three units never counts as two


class Loads(NamedTuple):
    """The heaviest condition's demand, along the direction of its sum: such amounts add up."""

    at_bus: Floats  # zero at substations
    own: Floats  # per bus: a substation's own demand
    reach: Floats  # per option: the most that it carries
    condition: int
    direction: complex

    @property
    def most(self) -> float:
        """On any one line."""
        return float(min(self.reach.max(initial=0.0), self.at_bus.sum()))


def loads_of(grid: Grid) -> Loads:
    demand = grid.demand_p + 1j * grid.demand_q
    totals = demand[:, ~grid.is_substation].sum(axis=1)
    condition = int(np.abs(totals).argmax())
    direction = complex(np.exp(1j * np.angle(totals[condition])))
    along = (demand[condition] / direction).real.clip(0.0)
    reach = np.sqrt(grid.max_current2 * grid.u_ceiling(condition))
    return Loads(
        along * ~grid.is_substation, along * grid.is_substation, reach, condition, direction
    )


@dataclass(frozen=True, eq=False)
class Ways:
    """A way is a conductor on a branch, in one direction, with so many units behind it."""

    loads: Loads
    unit: float
    weight: Ints  # per bus, in units
    is_required: Flags  # per bus
    tail: Ints
    head: Ints
    option: Ints
    units: Ints
    cost: Floats  # the price and the least cost of losses
    reach: Floats  # the most load that it carries

    @property
    def levels(self) -> int:
        return int(self.units.max(initial=0)) + 1

    @property
    def remainder(self) -> Floats:
        """Per bus: the load that rounding left out."""
        return (self.loads.at_bus - self.unit * self.weight).clip(0.0)

    @property
    def has_remainders(self) -> bool:
        return bool(self.remainder.max() > NUDGE * self.unit)


def ways_of(grid: Grid) -> Ways:
    loads = loads_of(grid)
    unit = _unit(loads, _max_units(grid, loads))
    weight = _whole(loads.at_bus / unit)
    least = _least_loads(loads.at_bus, weight, int(_whole(np.array(loads.most / unit))))
    ends = np.array([grid.from_bus, grid.to_bus])[:, grid.option_branch]
    tail, head = np.hstack([ends, ends[::-1]])
    option = np.tile(np.arange(len(grid.price)), 2)

    # A row per direction of an option, and a column per number of units.
    units = np.arange(len(least))
    load = least[(units - weight[head, None]).clip(0)] + loads.at_bus[head, None]
    load = np.maximum(load, least)
    fits = (units >= weight[head, None]) & ~grid.is_substation[head, None]
    fits &= load + loads.at_bus[tail, None] <= loads.most * (1 + NUDGE)
    load[~fits] = 0.0
    fall = _least_fall(grid, loads)
    fall_to_head = shortest_ways(grid, tail, head, fall[option])[tail] + fall[option]
    u = grid.u_ceiling(loads.condition) - load * fall_to_head[:, None]
    fits &= u >= grid.u_min * (1 - NUDGE)
    fits &= load**2 <= grid.max_current2[option, None] * u.clip(NUDGE) * (1 + NUDGE)
    loss_price = _loss_price(grid, loads, u.clip(grid.u_min))
    cost = grid.price[option, None] + loss_price * grid.r[option, None] * load**2
    reach = np.sqrt(grid.max_current2[option, None] * u.clip(NUDGE)).clip(max=loads.most)
    row, level = np.nonzero(fits)
    each = tail[row], head[row], option[row], level, cost[fits], reach[fits]
    return Ways(loads, unit, weight, grid.is_required, *each)


def _whole(amounts: Floats) -> Ints:
    return np.floor(amounts + NUDGE).astype(np.int64)


def _max_units(grid: Grid, loads: Loads) -> int:
    """Counting is not worth its time where a line's cost hardly depends on its load."""
    tuning = TUNING.units
    is_loose = np.median(loads.reach) > tuning.loose_loads * loads.at_bus[loads.at_bus > 0].mean()
    if is_loose and not grid.loss_price.any():
        return 1
    return max(1, min(tuning.max_units, tuning.max_ways // (2 * len(grid.price))))


def _unit(loads: Loads, limit: int) -> float:
    """As large as it can be while little is lost to rounding."""
    sizes = np.unique(loads.at_bus[loads.at_bus > 0])
    tried = (sizes[:, None] / np.arange(1, limit + 1)).ravel()
    tried = np.append(tried[tried > loads.most / (limit + 1)], loads.most / limit)
    kept = _whole(loads.at_bus / tried[:, None]).sum(axis=1) * tried / loads.at_bus.sum()
    penalty = TUNING.units.unit_penalty * len(loads.at_bus) * loads.most / tried
    return float(tried[(kept - penalty).argmax()])


def _least_loads(load: Floats, weight: Ints, most: int) -> Floats:
    """For each number of units, the least load of buses that have so many; inf if none do."""
    least = np.append(0.0, np.full(most, np.inf))
    for amount, units in zip(load.tolist(), weight.tolist(), strict=True):
        if 0 < units <= most:
            least[units:] = np.minimum(least[units:], least[:-units] + amount)
    return least


def _least_share(amounts: Floats, loads: Loads) -> float:
    """Any set of buses has at least this much of these amounts for each per-unit of its load."""
    has = loads.at_bus > 0
    return float((amounts[has] / loads.at_bus[has]).min())


def _least_fall(grid: Grid, loads: Loads) -> Floats:
    """Per option: of the squared voltage, for each per-unit of load."""
    p, q = grid.demand_p[loads.condition], grid.demand_q[loads.condition]
    return 2.0 * (grid.r * _least_share(p, loads) + grid.x * _least_share(q, loads))


def _loss_price(grid: Grid, loads: Loads, u: Floats) -> Floats:
    """For one per-unit of resistance and of squared load, where the heaviest condition has `u`."""
    price = grid.loss_price[loads.condition] / u
    for condition, (p, q) in enumerate(zip(grid.demand_p, grid.demand_q, strict=True)):
        if condition != loads.condition:
            along = ((p + 1j * q) * np.exp(-1j * np.arctan2(q.sum(), p.sum()))).real.clip(0.0)
            share = _least_share(along, loads)
            price += grid.loss_price[condition] * share**2 / grid.u_ceiling(condition)
    return price
