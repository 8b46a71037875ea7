"""A seeded walk over branch exchanges towards a state within the limits.

The tree search settles one feeder after another, and is slow to go back. On long feeders with
little to spare, shifting the open points to and fro finds what it misses. It proves nothing.
"""

from __future__ import annotations

import math

from planning.arrays import Flags, Floats, Ints
from planning.compiled import inline_kernel, inner_kernel, kernel
from planning.restoration.switching.board import NEGLIGIBLE
from planning.restoration.switching.state import (
    CURRENT,
    NO_FAULT,
    State,
    list_members,
    solve_stale,
    substation_excess,
    switch,
)
from planning.restoration.switching.wiring import Wiring

_STEPS_PER_COOLING = 1500
# These three are shares of a bus's mean load.
_HOT, _COLD, _PER_OPERATION = 1.0, 0.1, 0.04
_DARK_WEIGHT = 3e-3  # of a kW left dark, against a per unit of overload
_SHARE_AWAY_FROM_TROUBLE = 0.5


@kernel
def anneal(
    wiring: Wiring,
    state: State,
    is_locked: Flags,
    stake: Floats,
    budget: float,
    max_operations: int,
    steps: int,
    seed: int,
    open_lines: Ints,
    sources: Ints,
) -> bool:
    """Leave the state where the walk ends; True if that keeps the limits, the budget and the cap.

    `open_lines` is a work array with a place for each branch.
    """
    budget += NEGLIGIBLE
    count, operations, lost, load, loads = 0, 0, 0.0, 0.0, 0
    for branch in range(len(is_locked)):
        if not (state.is_closed[branch] or is_locked[branch]):
            open_lines[count] = branch
            count += 1
    for bus in range(len(stake)):
        lost += stake[bus] if state.head[bus] < 0 else 0.0
        load, loads = load + abs(wiring.p[bus]), loads + (wiring.p[bus] != 0)
    load = load / max(loads, 1)
    trouble = _trouble(wiring, state, sources) + _DARK_WEIGHT * max(lost - budget, 0.0)
    step = tries = 0
    while count and step < steps and tries < 30 * steps:
        if trouble == 0 and operations <= max_operations:
            return True
        tries, seed = tries + 1, _next(seed)
        place = int(_share(seed) * 2 * count)
        tie = open_lines[place // 2]
        giver, taker = wiring.from_bus[tie], wiring.to_bus[tie]
        if place % 2:
            giver, taker = taker, giver
        seed = _next(seed)
        if state.head[giver] < 0 or wiring.is_source[taker]:
            continue
        if not _is_in_trouble(wiring, state, taker) and _share(seed) > _SHARE_AWAY_FROM_TROUBLE:
            continue
        step, seed = step + 1, _next(seed)
        cut, closes, lost_then = -1, True, lost
        if state.head[taker] >= 0:
            top = _some_bus_above(wiring, state, taker, _share(seed))
            cut = state.parent_branch[top]
            if not wiring.is_switchable[cut]:
                continue
            shed = _stake_below(wiring, state, stake, top)
            switch(wiring, state, cut)
            seed = _next(seed)
            closes = lost + shed > budget or _share(seed) < 0.8
            if closes and state.head[giver] < 0:  # the tie would close a loop
                switch(wiring, state, cut)
                continue
            lost_then += 0.0 if closes else shed
        if closes:
            switch(wiring, state, tie)
            lost_then -= _stake_below(wiring, state, stake, taker) if cut < 0 else 0.0
        solve_stale(wiring, state)
        added = _away(wiring, state, cut) + (_away(wiring, state, tie) if closes else 0)
        then = _trouble(wiring, state, sources) + _DARK_WEIGHT * max(lost_then - budget, 0.0)
        beyond = max(operations + added - max_operations, 0) - max(operations - max_operations, 0)
        rise = then - trouble + load * (_PER_OPERATION * added + beyond)
        heat = load * _HOT * (_COLD / _HOT) ** (step % _STEPS_PER_COOLING / _STEPS_PER_COOLING)
        seed = _next(seed)
        if rise < -heat * math.log(1.0 - _share(seed)) or (cut < 0 and lost > budget):
            trouble, lost, operations = then, lost_then, operations + added
            if not closes:
                open_lines[count], count = cut, count + 1
            elif cut >= 0:
                open_lines[place // 2] = cut
            else:
                open_lines[place // 2], count = open_lines[count - 1], count - 1
            continue
        if closes:
            switch(wiring, state, tie)
        if cut >= 0:
            switch(wiring, state, cut)
        solve_stale(wiring, state)
    return False


@inner_kernel
def _trouble(wiring: Wiring, state: State, sources: Ints) -> float:
    """Roughly the load that would have to go for every limit to hold."""
    total = 0.0
    for source in sources:
        total += max(substation_excess(wiring, state, source), 0.0)
        for link in range(wiring.link_start[source], wiring.link_start[source + 1]):
            head = wiring.link_bus[link]
            if state.is_closed[wiring.link_branch[link]] and state.fault[head] != NO_FAULT:
                sensitivity, bus = 1e-9, state.fault_bus[head]
                while bus != source and state.fault[head] != CURRENT:
                    branch, bus = state.parent_branch[bus], state.parent[bus]
                    sensitivity += 1.8 * wiring.r[branch] + 0.9 * abs(wiring.x[branch])
                total += state.excess[head] / (1.0 if state.fault[head] == CURRENT else sensitivity)
    return total


@inline_kernel
def _is_in_trouble(wiring: Wiring, state: State, bus: int) -> bool:
    head = state.head[bus]
    if head < 0 or state.fault[head] != NO_FAULT:
        return True
    return substation_excess(wiring, state, state.parent[head]) > 0


@inline_kernel
def _some_bus_above(wiring: Wiring, state: State, bus: int, share: float) -> int:
    """On its path, and more likely near it."""
    depth, above = 0, bus
    while not wiring.is_source[above]:
        depth, above = depth + 1, state.parent[above]
    for _ in range(int(share**3 * depth)):
        bus = state.parent[bus]
    return bus


@inner_kernel
def _stake_below(wiring: Wiring, state: State, stake: Floats, top: int) -> float:
    total = 0.0
    for i in range(list_members(wiring, state, top)):
        total += stake[state.members[i]]
    return total


@inline_kernel
def _away(wiring: Wiring, state: State, branch: int) -> int:
    """For a branch that was just switched: 1 if away from its normal position, -1 if back."""
    if branch < 0:
        return 0
    return 1 if state.is_closed[branch] != wiring.is_closed[branch] else -1


@inline_kernel
def _next(seed: int) -> int:
    return seed * 48271 % 2147483647  # the generator of Park and Miller


@inline_kernel
def _share(seed: int) -> float:
    return seed / 2147483647
