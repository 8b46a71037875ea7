"""The cheapest sequence of conductors for one line, given what it carries in each stage."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planning.arrays import Floats, Ints, Records
from planning.compiled import inline_kernel, inner_kernel
from planning.expansion.stages.horizon import BARRED, Horizon

OPEN = -1.0  # as a squared current
# A line in a stage. No state may have more impedance than `least`, unless that is -1.
# `next` leads through the lines of the feeder that starts at the bus `head`.
DUTY = np.dtype(
    [(name, float) for name in ("current2", "loss_weight")]
    + [(name, np.int64) for name in ("least", "state", "head", "next")]
)


class Table(NamedTuple):
    """The arrays of the dynamic programme. The first two are per stage and state."""

    value: Floats
    came_from: Ints
    states: Ints  # per stage: the result
    toll: Floats  # per stage: a further price on the peak losses, where capacity is short


@inline_kernel
def is_no_worse(horizon: Horizon, option: int, other: int) -> bool:
    grid = horizon.grid
    return bool(grid.r[option] <= grid.r[other] and grid.x[option] <= grid.x[other])


@inline_kernel
def cheapest_sequence(horizon: Horizon, duties: Records, line: int, table: Table) -> float:
    """Its present value with its losses. Where nothing carries the current, the strongest does."""
    grid, value, price = horizon.grid, table.value, horizon.price
    stages, states = value.shape
    first = line * states
    for stage in range(stages):
        duty, discount = duties[line, stage], horizon.discount[stage]
        need = min(duty["current2"], horizon.strongest[line, stage])
        weight = duty["loss_weight"] + table.toll[stage] * max(duty["current2"], 0.0)
        for state in range(states):
            best, origin, option = math.inf, 0, first + state
            if (
                horizon.allowed[line, stage, state]
                and grid.max_current2[option] >= need
                and (duty["least"] < 0 or is_no_worse(horizon, option, first + duty["least"]))
            ):
                if stage == 0:
                    best = price[line, 0, state]
                for before in range(states if stage else 0):
                    through = value[stage - 1, before] + discount * price[line, before, state]
                    if through < best:
                        best, origin = through, before
                best += grid.r[option] * weight
            value[stage, state], table.came_from[stage, state] = best, origin
    state = 0
    for other in range(states):
        if value[stages - 1, other] < value[stages - 1, state]:
            state = other
    cost = value[stages - 1, state]
    for stage in range(stages - 1, -1, -1):
        table.states[stage] = state
        state = table.came_from[stage, state]
    return float(cost)


@inner_kernel
def cost_with(
    horizon: Horizon, duties: Records, line: int, stage: int, least: int, table: Table
) -> float:
    """What the line would cost if it had to be no worse than this state in this stage."""
    duty = duties[line, stage]
    former, duty["least"] = duty["least"], least
    cost = cheapest_sequence(horizon, duties, line, table)
    duty["least"] = former
    return cost


@inline_kernel
def line_cost(horizon: Horizon, duties: Records, line: int) -> tuple[float, float]:
    """With the states as they are set: the present value, and the excess current."""
    grid, cost, overload, before = horizon.grid, 0.0, 0.0, 0
    was_closed, stands = horizon.is_closed[line], horizon.is_built[line]
    for stage in range(len(horizon.discount)):
        duty = duties[line, stage]
        state, is_closed = duty["state"], duty["current2"] != OPEN
        option = grid.option_start[line] + state
        spent = min(horizon.price[line, before, state], BARRED)
        if stands and is_closed != was_closed:
            spent += horizon.switching_price
        cost += horizon.discount[stage] * spent + grid.r[option] * duty["loss_weight"]
        if duty["current2"] > grid.max_current2[option]:
            carried = math.sqrt(max(grid.max_current2[option], 0.0))
            overload += math.sqrt(duty["current2"]) - carried
        before, was_closed, stands = state, is_closed, stands or is_closed
    return cost, overload
