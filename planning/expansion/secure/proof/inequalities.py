"""What a set of buses asks of the lines that enter it, rounded up to whole lines."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.compiled import inline_kernel, inner_kernel
from planning.expansion.secure.proof.transport import (
    LINE_OUTAGE,
    NO_OUTAGE,
    SUBSTATION_OUTAGE,
    TransportModel,
)
from planning.expansion.secure.stock import EMERGENCY, NORMAL, WEAKENED
from planning.expansion.tuning import TUNING

MAX_CUTS = TUNING.secure_proof.max_cuts
ROUNDING = 1e-6
_CUTS, _SIZE, _ENTRIES = range(3)


class Cuts(NamedTuple):
    """Rows that say: coefficients times variables are at least the last column."""

    rows: Floats
    depth: Floats  # per row: the share of it by which the relaxed design falls short
    members: Ints  # the set of buses being looked at
    is_member: Flags
    entries: Ints  # the assets that can bring power into it
    counts: Ints


def empty_cuts(transport: TransportModel) -> Cuts:
    buses, assets = len(transport.backup_load), len(transport.first)
    rows = np.zeros((MAX_CUTS + 1, transport.capacity.shape[1] + 1))
    members, entries = np.zeros((2, assets), np.int64)
    is_member, counts = np.zeros(buses, bool), np.zeros(3, np.int64)
    return Cuts(rows, np.zeros(MAX_CUTS + 1), members, is_member, entries, counts)


@inline_kernel
def join(cuts: Cuts, bus: int) -> None:
    cuts.is_member[bus], cuts.members[cuts.counts[_SIZE]] = True, bus
    cuts.counts[_SIZE] += 1


@inline_kernel
def set_size(cuts: Cuts) -> int:
    return int(cuts.counts[_SIZE])


@inner_kernel
def close_set(cuts: Cuts) -> None:
    """Keep the deepest cut that this set and its beginnings gave, and empty the set."""
    for bus in cuts.members[: cuts.counts[_SIZE]]:
        cuts.is_member[bus] = False
    cuts.counts[_SIZE] = 0
    if cuts.depth[cuts.counts[_CUTS]] > 0.0 and cuts.counts[_CUTS] < MAX_CUTS:
        cuts.counts[_CUTS] += 1
    cuts.depth[cuts.counts[_CUTS]] = 0.0


@inline_kernel
def cut_count(cuts: Cuts) -> int:
    return int(cuts.counts[_CUTS])


@inline_kernel
def clear_cuts(cuts: Cuts) -> None:
    cuts.counts[_CUTS], cuts.depth[0] = 0, 0.0


@inline_kernel
def use_of(transport: TransportModel, asset: int, case: int) -> int:
    if case >= SUBSTATION_OUTAGE:
        lost = len(transport.from_bus) + transport.losable[case - SUBSTATION_OUTAGE]
        return WEAKENED if asset == lost else EMERGENCY
    return NORMAL if case == NO_OUTAGE else EMERGENCY


@inner_kernel
def judge_set(transport: TransportModel, cuts: Cuts, values: Floats, case: int) -> None:
    entries, count, load = cuts.entries, 0, -transport.max_unserved
    demand = -transport.allowance * (case != NO_OUTAGE)
    for bus in cuts.members[: cuts.counts[_SIZE]]:
        demand, load = demand + transport.demand[case, bus], load + transport.backup_load[bus]
        asset = len(transport.from_bus) + bus
        if transport.end[asset] > transport.first[asset]:
            entries[count], count = asset, count + 1
        for link in range(transport.link_start[bus], transport.link_start[bus + 1]):
            if not cuts.is_member[transport.link_bus[link]]:
                entries[count], count = transport.link_branch[link], count + 1
    cuts.counts[_ENTRIES] = count
    if case == LINE_OUTAGE and load > ROUNDING:
        _count_lines(transport, cuts, values, demand)
    if demand <= ROUNDING:
        return
    lost, strongest = -1, -1.0
    for asset in entries[: count * (case == LINE_OUTAGE)]:
        if asset < len(transport.from_bus) and transport.can_fail[asset]:
            carried = 0.0
            for variable in range(transport.first[asset], transport.end[asset]):
                carried += values[variable] * min(transport.capacity[EMERGENCY, variable], demand)
            if carried > strongest:
                lost, strongest = asset, carried
    if case == LINE_OUTAGE and lost < 0:
        return
    for asset in entries[:count]:
        if asset != lost:
            demand -= _standing(transport, asset, case)
    tried = 0.0
    if demand > ROUNDING:
        _round(transport, cuts, values, case, lost, demand, demand)
        for asset in entries[:count]:
            for variable in range(transport.first[asset], transport.end[asset]):
                step = transport.capacity[use_of(transport, asset, case), variable]
                step -= _standing(transport, asset, case)
                if values[variable] > ROUNDING and 0.02 * demand < step < demand and step != tried:
                    _round(transport, cuts, values, case, lost, demand, step)
                    tried = step


@inline_kernel
def _standing(transport: TransportModel, asset: int, case: int) -> float:
    """What the asset carries whichever choice is made."""
    least = math.inf if transport.is_standing[asset] else 0.0
    for variable in range(transport.first[asset], transport.end[asset]):
        least = min(least, transport.capacity[use_of(transport, asset, case), variable])
    return least


@inner_kernel
def _round(
    transport: TransportModel,
    cuts: Cuts,
    values: Floats,
    case: int,
    lost: int,
    demand: float,
    step: float,
) -> None:
    """The mixed-integer rounding of "capacity covers demand", in units of `step`."""
    needed = math.ceil(demand / step - ROUNDING)
    rest = min(demand / step - (needed - 1), 1.0)
    row, total = cuts.rows[cuts.counts[_CUTS]], 0.0
    for is_writing in range(2):
        for asset in cuts.entries[: cuts.counts[_ENTRIES]]:
            use, standing = use_of(transport, asset, case), _standing(transport, asset, case)
            for variable in range(transport.first[asset], transport.end[asset] * (asset != lost)):
                steps = (transport.capacity[use, variable] - standing) / step
                whole = math.floor(steps)
                coefficient = min(whole + min((steps - whole) / rest, 1.0), needed)
                total += coefficient * values[variable]
                if is_writing:
                    row[variable] = coefficient
        if is_writing or not _takes(cuts, total, needed):
            return


@inner_kernel
def _count_lines(transport: TransportModel, cuts: Cuts, values: Floats, demand: float) -> None:
    """One line more than the load needs. A substation in the set is taken to settle the matter."""
    largest, branches = 0.0, len(transport.from_bus)
    for asset in cuts.entries[: cuts.counts[_ENTRIES]]:
        for variable in range(transport.first[asset], transport.end[asset] * (asset < branches)):
            largest = max(largest, transport.capacity[EMERGENCY, variable])
    needed = 1 + max(1, math.ceil(demand / largest - ROUNDING) if largest else 1)
    row, total = cuts.rows[cuts.counts[_CUTS]], 0.0
    for is_writing in range(2):
        for asset in cuts.entries[: cuts.counts[_ENTRIES]]:
            for variable in range(transport.first[asset], transport.end[asset]):
                coefficient = needed * (transport.capacity[EMERGENCY, variable] > 0.0)
                if asset < branches and transport.can_fail[asset]:
                    coefficient = 1
                total += coefficient * values[variable]
                if is_writing:
                    row[variable] = coefficient
        if is_writing or not _takes(cuts, total, needed):
            return


@inline_kernel
def _takes(cuts: Cuts, total: float, needed: int) -> bool:
    """If the cut is the set's deepest yet, make the row ready for it."""
    place, depth = cuts.counts[_CUTS], (needed - total) / math.sqrt(needed)
    if depth <= max(cuts.depth[place], 1e-3):
        return False
    for variable in range(cuts.rows.shape[1]):
        cuts.rows[place, variable] = 0.0
    cuts.depth[place], cuts.rows[place, -1] = depth, needed
    return True
