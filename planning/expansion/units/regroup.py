"""Compiled steps that take neighbouring loads out of their feeders and put them back anew.

A feeder is only a set of buses here, joined by a short tree. So loads trade places between full
feeders in one step, which takes branch exchanges many steps through overloaded states.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planning.arrays import Floats, Ints
from planning.compiled import inner_kernel, kernel
from planning.expansion.feeders.quick_sizing import size_quickly
from planning.expansion.feeders.tree import Tree
from planning.expansion.grid import Grid
from planning.expansion.tuning import TUNING

MAX_TAKEN = TUNING.regrouping.max_taken
SPARE_CHANCE = TUNING.regrouping.spare_chance
WHOLE_FEEDER_CHANCE = TUNING.regrouping.whole_feeder_chance
OVERLOOK_CHANCE = TUNING.regrouping.overlook_chance
NEAR_FEEDERS_OF = TUNING.regrouping.near_neighbours
SIZE, SOURCE, BUSES = range(3)  # columns of `Groups.members`
COST, ROUGH, LOAD = range(3)  # columns of `Groups.figures`


class Routes(NamedTuple):
    branch: Ints  # between each two buses; -1 for none
    price: Floats  # likewise: of its cheapest option, or inf
    near: Ints  # per bus: itself, then other buses that are not substations, nearest first
    load: Floats  # per bus
    reach: Floats  # per option
    loss_price: Floats  # per option, for one per-unit of squared load
    most: float  # load on any line
    sources: Ints
    stretch: float  # how much a tree prefers short paths from its head to short lines
    fine: float  # the cost of a feeder that breaks a limit


class Groups(NamedTuple):
    members: Ints  # per feeder
    figures: Floats  # per feeder: its cost by a power flow, by its loads alone, and its load
    feeder: Ints  # per bus; -1 for none
    option: Ints  # per bus: of the line that feeds it; -1 for none
    room: Floats  # per bus: the further load that a substation can take


@inner_kernel
def _rough_cost(grid: Grid, routes: Routes, tree: Tree, members: Ints) -> float:
    """Join the buses in `tree` by Prim's rule; return its cost without a power flow."""
    size, source = members[SIZE], members[SOURCE]
    bus, parent, key, path = tree.bus, tree.circuit.parent, tree.peak_current2, tree.loss_weight
    for i in range(size):
        bus[i], parent[i] = members[BUSES + i], -1
        key[i] = routes.price[source, bus[i]]
    for i in range(size):
        next_ = i
        for j in range(i + 1, size):
            if key[j] < key[next_] or (key[j] == key[next_] and bus[j] < bus[next_]):
                next_ = j
        if key[next_] == math.inf:
            return math.inf
        bus[i], bus[next_] = bus[next_], bus[i]
        parent[i], parent[next_] = parent[next_], parent[i]
        key[next_] = key[i]
        tree.branch[i] = routes.branch[bus[parent[i]] if i else source, bus[i]]
        path[i] = path[parent[i]] + routes.price[bus[parent[i]], bus[i]] if i else 0.0
        for j in range(i + 1, size):
            price = routes.price[bus[i], bus[j]] + routes.stretch * path[i]
            if i == 0 or price < key[j]:
                key[j], parent[j] = price, i
    carried, cost = path, 0.0
    for i in range(size):
        carried[i] = routes.load[bus[i]]
    for i in range(size - 1, -1, -1):
        least = math.inf
        for option in range(
            grid.option_start[tree.branch[i]], grid.option_start[tree.branch[i] + 1]
        ):
            if carried[i] <= routes.reach[option]:
                least = min(least, grid.price[option] + routes.loss_price[option] * carried[i] ** 2)
        cost += least
        if i:
            carried[parent[i]] += carried[i]
    return cost


@inner_kernel
def _touch(touched: Ints, feeder: int) -> None:
    """The first entry counts the others."""
    for i in range(1, touched[0] + 1):
        if touched[i] == feeder:
            return
    touched[0] += 1
    touched[touched[0]] = feeder


@inner_kernel
def _take_out(routes: Routes, groups: Groups, bus: int, touched: Ints, loose: Ints) -> None:
    _touch(loose, bus)
    feeder = groups.feeder[bus]
    if feeder < 0:
        return
    _touch(touched, feeder)
    members = groups.members[feeder]
    members[SIZE] -= 1
    for i in range(BUSES, BUSES + members[SIZE]):
        if members[i] == bus:
            members[i] = members[BUSES + members[SIZE]]
    groups.feeder[bus] = groups.option[bus] = -1
    groups.figures[feeder, LOAD] -= routes.load[bus]
    groups.room[members[SOURCE]] += routes.load[bus]


@inner_kernel
def _ruin(
    grid: Grid, routes: Routes, groups: Groups, tree: Tree, touched: Ints, loose: Ints
) -> None:
    near = routes.near[int(np.random.random() * len(routes.near))]
    for bus in near[: 2 + int(np.random.random() * (MAX_TAKEN - 1))]:
        if np.random.random() > SPARE_CHANCE:
            _take_out(routes, groups, bus, touched, loose)
    for i in range(1, touched[0] + 1):
        members = groups.members[touched[i]]
        rough = _rough_cost(grid, routes, tree, members)
        if rough == math.inf or (i == 1 and np.random.random() < WHOLE_FEEDER_CHANCE):
            while members[SIZE]:
                _take_out(routes, groups, members[BUSES], touched, loose)
            rough = 0.0
        groups.figures[touched[i], ROUGH] = rough


@inner_kernel
def _put_back(
    grid: Grid, routes: Routes, groups: Groups, tree: Tree, bus: int, touched: Ints, tried: Ints
) -> bool:
    """Where it adds least, or on a new feeder. A junction is put back only where it saves."""
    load, empty, tried[0] = routes.load[bus], 0, 0
    for feeder in touched[1 : touched[0] + 1]:
        _touch(tried, feeder)
    for other in routes.near[bus, 1 : NEAR_FEEDERS_OF + 1]:
        if groups.feeder[other] >= 0:
            _touch(tried, groups.feeder[other])
    while groups.members[empty, SIZE]:
        empty += 1
    best, best_source, least = -1, -1, math.inf if grid.is_required[bus] else 0.0
    for i in range(tried[0] + len(routes.sources)):
        feeder = tried[i + 1] if i < tried[0] else empty
        members = groups.members[feeder]
        source = members[SOURCE] if i < tried[0] else routes.sources[i - tried[0]]
        if i < tried[0] and (members[SIZE] == 0 or np.random.random() < OVERLOOK_CHANCE):
            continue
        if load > groups.room[source] or groups.figures[feeder, LOAD] + load > routes.most:
            continue
        members[SOURCE], members[BUSES + members[SIZE]] = source, bus
        members[SIZE] += 1
        added = _rough_cost(grid, routes, tree, members) - groups.figures[feeder, ROUGH]
        members[SIZE] -= 1
        if added < least:
            best, best_source, least = feeder, source, added
    if best < 0:
        return not grid.is_required[bus]
    _touch(touched, best)
    members = groups.members[best]
    members[SOURCE], members[BUSES + members[SIZE]] = best_source, bus
    members[SIZE] += 1
    groups.feeder[bus] = best
    groups.figures[best, ROUGH] += least
    groups.figures[best, LOAD] += load
    groups.room[best_source] -= load
    return True


@inner_kernel
def _true_cost(grid: Grid, routes: Routes, groups: Groups, tree: Tree, feeder: int) -> float:
    size, figures = groups.members[feeder, SIZE], groups.figures[feeder]
    figures[ROUGH] = min(_rough_cost(grid, routes, tree, groups.members[feeder]), routes.fine)
    figures[COST] = figures[ROUGH]
    if size and figures[ROUGH] < routes.fine:
        cost, overload, off_voltage = size_quickly(grid, tree, size)
        figures[COST] = routes.fine if overload + off_voltage > 0.0 else cost
        for i in range(size):
            groups.option[tree.bus[i]] = tree.option[i]
    return float(figures[COST])


@inner_kernel
def _copy(routes: Routes, source: Groups, target: Groups, touched: Ints, loose: Ints) -> None:
    for bus in loose[1 : loose[0] + 1]:
        target.feeder[bus], target.option[bus] = source.feeder[bus], source.option[bus]
    for feeder in touched[1 : touched[0] + 1]:
        members = source.members[feeder]
        for i in range(BUSES + members[SIZE]):
            target.members[feeder, i] = members[i]
        for bus in members[BUSES : BUSES + members[SIZE]]:
            target.option[bus] = source.option[bus]
        for column in range(source.figures.shape[1]):
            target.figures[feeder, column] = source.figures[feeder, column]
    for bus in routes.sources:
        target.room[bus] = source.room[bus]


@kernel
def regroup(
    grid: Grid,
    routes: Routes,
    now: Groups,
    trial: Groups,
    tree: Tree,
    lists: Ints,
    best: Ints,
    least: float,
    temperatures: Floats,
    seed: int,
) -> float:
    """A step at each temperature. A plan that costs under `least` goes into `best`."""
    np.random.seed(seed)
    touched, loose, tried, cost = lists[0], lists[1], lists[2], 0.0
    for feeder in range(len(now.members)):
        cost += _true_cost(grid, routes, now, tree, feeder)
        _true_cost(grid, routes, trial, tree, feeder)
    for temperature in temperatures:
        touched[0] = loose[0] = 0
        _ruin(grid, routes, trial, tree, touched, loose)
        # In any order, or the heaviest first. Junctions come last.
        by_load, is_whole = np.random.random() < 0.4, True
        for i in range(1, loose[0] + 1):
            first, highest = i, -1.0
            for j in range(i, loose[0] + 1):
                load = routes.load[loose[j]]
                rank = (0.8 + 0.2 * np.random.random()) * load if by_load else np.random.random()
                if grid.is_required[loose[j]] and rank > highest:
                    first, highest = j, rank
            loose[i], loose[first] = loose[first], loose[i]
            is_whole = is_whole and _put_back(grid, routes, trial, tree, loose[i], touched, tried)
        allowed, rough, change = -temperature * math.log(1.0 - np.random.random()), 0.0, math.inf
        for feeder in touched[1 : touched[0] + 1]:
            rough += trial.figures[feeder, ROUGH] - now.figures[feeder, COST]
        if is_whole and rough < allowed:
            change = 0.0
            for feeder in touched[1 : touched[0] + 1]:
                change += _true_cost(grid, routes, trial, tree, feeder) - now.figures[feeder, COST]
        if change >= allowed:
            _copy(routes, now, trial, touched, loose)
            continue
        _copy(routes, trial, now, touched, loose)
        cost += change
        if cost < least - 1e-6:
            least = cost
            for bus in range(len(best)):
                best[bus] = now.option[bus]
    return least
