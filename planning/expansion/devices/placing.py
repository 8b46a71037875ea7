"""Annealing over the devices of fixed feeders. Only the feeders that a move touches are solved."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.compiled import inline_kernel, inner_kernel, kernel
from planning.expansion.feeders.quick_sizing import assess_sizing, size_quickly
from planning.expansion.feeders.tree import FeederList, Tree, load_feeder
from planning.expansion.grid import Grid
from planning.expansion.substations import Substations
from planning.expansion.tuning import TUNING

COST, EXCESS, DRAW = range(3)  # a feeder's score; its draw has p and q for each condition
VOLTAGE_WEIGHT = TUNING.placing.voltage_weight
ADD = TUNING.placing.add_below
REMOVE = TUNING.placing.remove_below
RESIZE = TUNING.placing.resize_below
SHIFT = TUNING.placing.shift_below
MAX_SHIFT = TUNING.placing.max_shift_sites


class Yard(NamedTuple):
    """The sites that matter, in order along the feeders, and the state of the annealing."""

    is_bank: Flags
    row: Ints
    is_switched: Flags
    standing: Floats  # per site: the bank that is there already
    size: Floats  # per site and state
    price: Floats
    room: Floats  # for regulators, then for banks: how many more may be added
    feeder_start: Ints  # the feeders that each site is on, as compressed rows
    feeder: Ints
    normal_count: int  # the feeders after so many are those of outages
    resizes: bool  # the conductors follow the devices
    sources: Ints
    own_bank: Floats  # per bus: what a new bank at a substation gives
    state: Ints
    scores: Floats
    former: Floats  # per feeder, its score before the move
    is_touched: Flags
    best_state: Ints
    best_cost: Floats  # one number: of the best valid state


@inline_kernel
def _set(grid: Grid, yard: Yard, site: int, state: int) -> None:
    size, row = yard.size[site, state], yard.row[site]
    yard.room[int(yard.is_bank[site])] -= int(state > 0) - int(yard.state[site] > 0)
    yard.state[site] = state
    if not yard.is_bank[site]:
        line = grid.equipment.on_branch[row]
        line["low"], line["high"] = (1.0 - size) ** 2, (1.0 + size) ** 2
    elif grid.is_substation[row]:
        yard.own_bank[row] = size * grid.equipment.u_source[row]
    elif yard.is_switched[site]:
        grid.equipment.at_bus[row]["switched"] = yard.standing[site] + size
    else:
        grid.equipment.at_bus[row]["capacitor"] = yard.standing[site] + size


@inner_kernel
def _score(grid: Grid, feeders: FeederList, yard: Yard, tree: Tree, feeder: int) -> None:
    size, score = load_feeder(grid, feeders, feeder, tree), yard.scores[feeder]
    if yard.resizes:
        cost, overload, off_voltage = size_quickly(grid, tree, size)
    else:
        cost, overload, off_voltage, _ = assess_sizing(grid, tree, size)
    score[COST] = cost if feeder < yard.normal_count else 0.0
    score[EXCESS] = overload + VOLTAGE_WEIGHT * off_voltage
    for condition in range(len(grid.loss_price)):
        score[DRAW + 2 * condition] = tree.head_p[condition]
        score[DRAW + 2 * condition + 1] = tree.head_q[condition]
    for i in range(size):
        feeders.option[feeders.start[feeder] + i] = tree.option[i]


@inner_kernel
def _total(
    grid: Grid, substations: Substations, feeders: FeederList, yard: Yard
) -> tuple[float, float]:
    """The cost, but for the devices, and the excess over all limits."""
    cost = excess = 0.0
    for feeder in range(len(yard.scores)):
        cost, excess = cost + yard.scores[feeder, COST], excess + yard.scores[feeder, EXCESS]
    first = 0  # the normal feeders are in the order of their sources
    for source in yard.sources:
        last, supply = first, 0.0
        while last < yard.normal_count and feeders.source[last] == source:
            last += 1
        for c in range(len(grid.loss_price)):
            p, q = grid.demand_p[c, source], grid.demand_q[c, source] - yard.own_bank[source]
            for feeder in range(first, last):
                p, q = (
                    p + yard.scores[feeder, DRAW + 2 * c],
                    q + yard.scores[feeder, DRAW + 2 * c + 1],
                )
            supply = max(supply, math.hypot(p, q))
        first, short = last, supply - substations.capacity[source]
        if short > 0.0 or substations.must_grow[source]:
            price, least_short, largest_price = math.inf, short, 0.0
            for work in range(len(substations.bus)):
                if substations.bus[work] == source:
                    least_short, largest_price = (
                        short - substations.added[work],
                        substations.price[work],
                    )
                    price = min(price, largest_price if least_short <= 0.0 else math.inf)
            cost += price if price < math.inf else largest_price
            excess += max(least_short, 0.0)
    return cost, excess


@inline_kernel
def _any_device(yard: Yard, site: int) -> int:
    """A random size; the present state if that is not allowed."""
    state = 1 + int(np.random.random() * (yard.size.shape[1] - 1))
    while state > 0 and yard.price[site, state] == math.inf:
        state -= 1
    return state if state else int(yard.state[site])


@inner_kernel
def _propose(yard: Yard) -> tuple[int, int, int, int]:
    """A site and its new state, twice; the second site may be the first again."""
    count, move = len(yard.state), np.random.random()
    site = taken = int(np.random.random() * count)
    for _ in range(count):
        if yard.state[taken]:
            break
        taken = (taken + 1) % count
    if move < ADD or not yard.state[taken]:
        state = _any_device(yard, site)
        return site, state, site, state
    if move < RESIZE:
        state = 0 if move < REMOVE else _any_device(yard, taken)
        if move > 0.5 * (REMOVE + RESIZE):
            state = min(
                yard.state[taken] + (1 if np.random.random() < 0.5 else -1), len(yard.size[0]) - 1
            )
        return taken, state, taken, state
    shift = (1 + int(np.random.random() * MAX_SHIFT)) * (1 if np.random.random() < 0.5 else -1)
    site = (taken + shift) % count if move < SHIFT else int(np.random.random() * count)
    is_alike = yard.is_bank[site] == yard.is_bank[taken] and np.random.random() < 0.7
    return taken, 0, site, yard.state[taken] if is_alike else _any_device(yard, site)


@inner_kernel
def _rescore(
    grid: Grid, outage_grid: Grid, feeders: FeederList, yard: Yard, tree: Tree, site: int
) -> None:
    for feeder in yard.feeder[yard.feeder_start[site] : yard.feeder_start[site + 1]]:
        if not yard.is_touched[feeder]:
            yard.is_touched[feeder] = True
            for column in range(yard.scores.shape[1]):
                yard.former[feeder, column] = yard.scores[feeder, column]
            _score(grid if feeder < yard.normal_count else outage_grid, feeders, yard, tree, feeder)


@inline_kernel
def _settle(yard: Yard, site: int, is_undone: bool) -> None:
    for feeder in yard.feeder[yard.feeder_start[site] : yard.feeder_start[site + 1]]:
        for column in range(yard.scores.shape[1] if is_undone and yard.is_touched[feeder] else 0):
            yard.scores[feeder, column] = yard.former[feeder, column]
        yard.is_touched[feeder] = False


@kernel
def move_devices(
    grid: Grid,
    outage_grid: Grid,
    substations: Substations,
    feeders: FeederList,
    yard: Yard,
    tree: Tree,
    start: Ints,
    steps: int,
    temperature: float,
    penalty: float,
    seed: int,
) -> None:
    """Both grids share their equipment, which is changed.

    With no steps, the feeders are left with the conductors that suit the start.
    """
    np.random.seed(seed)
    prices = 0.0
    for site in range(len(start)):
        _set(grid, yard, site, start[site])
        prices += yard.price[site, start[site]]
    for feeder in range(len(yard.scores)):
        _score(grid if feeder < yard.normal_count else outage_grid, feeders, yard, tree, feeder)
    cost, excess = _total(grid, substations, feeders, yard)
    for step in range(steps + 1):
        if excess == 0.0 and cost + prices < yard.best_cost[0]:
            yard.best_cost[0] = cost + prices
            for site in range(len(start)):
                yard.best_state[site] = yard.state[site]
        if step == steps:
            break
        one, state, other, other_state = _propose(yard)
        was, other_was = yard.state[one], yard.state[other]
        dearer = yard.price[other, other_state] - yard.price[other, other_was]
        dearer += yard.price[one, state] - yard.price[one, was] if one != other else 0.0
        if dearer == math.inf or (one == other and other_state == was):
            continue
        _set(grid, yard, one, state)
        _set(grid, yard, other, other_state)
        is_taken = yard.room[0] >= 0 and yard.room[1] >= 0
        if is_taken:
            _rescore(grid, outage_grid, feeders, yard, tree, one)
            _rescore(grid, outage_grid, feeders, yard, tree, other)
            trial_cost, trial_excess = _total(grid, substations, feeders, yard)
            change = dearer + trial_cost - cost + penalty * (trial_excess - excess)
            is_taken = change <= -temperature * math.log(np.random.random())
            _settle(yard, one, not is_taken)
            _settle(yard, other, not is_taken)
            if is_taken:
                prices, cost, excess = prices + dearer, trial_cost, trial_excess
        if not is_taken:
            _set(grid, yard, other, other_was)
            _set(grid, yard, one, was)
