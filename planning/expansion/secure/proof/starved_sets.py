"""Sets of buses that a relaxed design may fail to supply: by minimum cuts, and by growing them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planning.arrays import Floats, Ints
from planning.compiled import inner_kernel, kernel
from planning.expansion.secure.proof.inequalities import (
    MAX_CUTS,
    ROUNDING,
    Cuts,
    clear_cuts,
    close_set,
    cut_count,
    join,
    judge_set,
    set_size,
    use_of,
)
from planning.expansion.secure.proof.transport import LINE_OUTAGE, TransportModel
from planning.expansion.secure.stock import EMERGENCY
from planning.expansion.tuning import TUNING

MAX_GROWN = TUNING.secure_proof.max_grown_buses


class Flow(NamedTuple):
    limit: Floats  # per branch
    flow: Floats  # from its from_bus; a second row keeps that of the intact network
    spare: Floats  # per bus, likewise: negative where it is short
    reached_by: Ints


def empty_flow(transport: TransportModel) -> Flow:
    buses, branches = len(transport.backup_load), len(transport.from_bus)
    return Flow(
        np.zeros(branches), np.zeros((2, branches)), np.zeros((2, buses)), np.zeros(buses, np.int64)
    )


@kernel
def find_cuts(transport: TransportModel, flow: Flow, cuts: Cuts, values: Floats, start: int) -> int:
    """How many rows of `cuts` the design breaks. `start` varies which are found when many are."""
    branches, buses = len(flow.limit), len(flow.reached_by)
    clear_cuts(cuts)
    for case in range(len(transport.demand)):
        _load(transport, flow, values, case)
        if _balance(transport, flow, cuts, values, case) and case == LINE_OUTAGE:
            _save(flow, 1, 0)
            for branch in range(branches):
                branch = (branch + start) % branches
                carried, limit = flow.flow[1, branch], flow.limit[branch]
                if transport.can_fail[branch] and carried and cut_count(cuts) < MAX_CUTS // 2:
                    _save(flow, 0, 1)
                    flow.flow[0, branch] = flow.limit[branch] = 0.0
                    flow.spare[0, transport.from_bus[branch]] += carried
                    flow.spare[0, transport.to_bus[branch]] -= carried
                    _balance(transport, flow, cuts, values, case)
                    flow.limit[branch] = limit
    _load(transport, flow, values, -1)
    _save(flow, 1, 0)
    for bus in range(buses):
        bus = (bus + start) % buses
        if transport.backup_load[bus] > 0.0 and cut_count(cuts) < MAX_CUTS:
            _save(flow, 0, 1)
            flow.spare[0, bus] -= 2.0
            _balance(transport, flow, cuts, values, LINE_OUTAGE)
            _grow(transport, flow, cuts, values, bus)
    return cut_count(cuts)


@inner_kernel
def _save(flow: Flow, to_row: int, from_row: int) -> None:
    for branch in range(len(flow.limit)):
        flow.flow[to_row, branch] = flow.flow[from_row, branch]
    for bus in range(len(flow.reached_by)):
        flow.spare[to_row, bus] = flow.spare[from_row, bus]


@inner_kernel
def _load(transport: TransportModel, flow: Flow, values: Floats, case: int) -> None:
    """For case -1, ways in are counted instead of power; what cannot fail counts twice."""
    branches = len(flow.limit)
    for asset in range(len(transport.first)):
        limit = 0.0
        for variable in range(transport.first[asset], transport.end[asset]):
            if case >= 0:
                size = transport.capacity[use_of(transport, asset, case), variable]
            elif asset < branches and transport.can_fail[asset]:
                size = 1.0
            else:
                size = 2.0 * (transport.capacity[EMERGENCY, variable] > 0.0)
            limit += values[variable] * size
        if asset < branches:
            flow.limit[asset], flow.flow[0, asset] = limit, 0.0
        else:
            demand = transport.demand[case, asset - branches] if case >= 0 else 0.0
            flow.spare[0, asset - branches] = limit - demand


@inner_kernel
def _balance(transport: TransportModel, flow: Flow, cuts: Cuts, values: Floats, case: int) -> bool:
    """Bring spare power to each bus that is short. What cannot get any is a set to judge."""
    spare, before = flow.spare[0], cut_count(cuts)
    for short in range(len(spare)):
        while spare[short] < -ROUNDING:
            giver = _nearest_giver(transport, flow, cuts, short)
            if giver < 0:
                judge_set(transport, cuts, values, case)
                for bus in cuts.members[: set_size(cuts)]:
                    spare[bus] = 0.0
            else:
                amount = min(-spare[short], spare[giver])
                for is_sending in range(2):
                    bus = giver
                    while bus != short:
                        branch = flow.reached_by[bus]
                        sign = 1.0 if transport.from_bus[branch] == bus else -1.0
                        if is_sending:
                            flow.flow[0, branch] += sign * amount
                        else:
                            amount = min(amount, flow.limit[branch] - sign * flow.flow[0, branch])
                        bus = transport.from_bus[branch] + transport.to_bus[branch] - bus
                spare[short], spare[giver] = spare[short] + amount, spare[giver] - amount
            close_set(cuts)
    return cut_count(cuts) == before


@inner_kernel
def _nearest_giver(transport: TransportModel, flow: Flow, cuts: Cuts, short: int) -> int:
    """The buses that can still send to `short` join the set, until one has power to spare."""
    join(cuts, short)
    read = 0
    while read < set_size(cuts):
        bus, read = cuts.members[read], read + 1
        for link in range(transport.link_start[bus], transport.link_start[bus + 1]):
            branch, other = transport.link_branch[link], transport.link_bus[link]
            sign = 1.0 if transport.from_bus[branch] == other else -1.0
            if (
                flow.limit[branch] - sign * flow.flow[0, branch] > 1e-9
                and not cuts.is_member[other]
            ):
                join(cuts, other)
                flow.reached_by[other] = branch
                if flow.spare[0, other] > 1e-9:
                    return int(other)
    return -1


@inner_kernel
def _grow(transport: TransportModel, flow: Flow, cuts: Cuts, values: Floats, bus: int) -> None:
    """Add the neighbour that leaves the fewest lines entering, and judge each set on the way."""
    while bus >= 0 and set_size(cuts) < MAX_GROWN:
        join(cuts, bus)
        judge_set(transport, cuts, values, LINE_OUTAGE)
        bus, least = -1, np.inf
        for member in cuts.members[: set_size(cuts)]:
            for link in range(transport.link_start[member], transport.link_start[member + 1]):
                other = transport.link_bus[link]
                if cuts.is_member[other] or flow.spare[1, other] > 1.0:
                    continue
                added = -1e-3 * transport.demand[LINE_OUTAGE, other]
                for onward in range(transport.link_start[other], transport.link_start[other + 1]):
                    is_inside = cuts.is_member[transport.link_bus[onward]]
                    added += flow.limit[transport.link_branch[onward]] * (1 - 2 * is_inside)
                if added < least:
                    bus, least = other, added
    close_set(cuts)
