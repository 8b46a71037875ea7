"""An outage put to a layout: its faulted zone, the load that it cuts off, and what is exempt.

The search needs these for every trial design, so it has them compiled. The verdict is not its own.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.compiled import inline_kernel, inner_kernel
from planning.expansion.secure.problem import SecureProblem
from planning.expansion.secure.search.layout import Layout, toggle
from planning.expansion.secure.search.trial import CUT_OFF, TRIPPED, WEAKENED_AT, Trial
from planning.network.graph import adjacency

LINKED, BUSES = range(2)


class Faults(NamedTuple):
    at_from: Flags
    at_to: Flags
    is_protected: Flags
    route_start: Ints  # every allowed route at each bus, as compressed rows
    route_branch: Ints
    route_bus: Ints
    is_site: Flags
    survives: Flags
    backup_load: Floats
    in_zone: Flags  # per bus
    zone: Ints  # its buses
    linked: Ints  # the branches that are in it or end in it, each with whether it was locked
    is_out: Flags  # per branch: it is one of those
    counts: Ints
    queue: Ints


def faults_of(problem: SecureProblem) -> Faults:
    rule, graph = problem.rule, problem.network.graph
    zone, queue = np.zeros((2, graph.bus_count), np.int64)
    return Faults(
        *rule.switchgear,
        *adjacency(graph, rule.routes),
        is_site=rule.sites,
        survives=rule.survives,
        backup_load=problem.load * rule.needs_backup,
        in_zone=np.zeros(graph.bus_count, bool),
        zone=zone,
        linked=np.zeros((graph.branch_count, 2), np.int64),
        is_out=np.zeros(graph.branch_count, bool),
        counts=np.zeros(2, np.int64),
        queue=queue,
    )


@inline_kernel
def _is_parted(faults: Faults, layout: Layout, branch: int, bus: int) -> bool:
    """A switch or the protection stands between this closed line and this end of it."""
    at_end = faults.at_from[branch] if layout.from_bus[branch] == bus else faults.at_to[branch]
    is_upstream = layout.is_substation[bus] or layout.parent_branch[bus] != branch
    return bool(at_end or (faults.is_protected[branch] and is_upstream))


@inner_kernel
def _take_out(faults: Faults, layout: Layout, trial: Trial, branch: int, from_bus: int) -> None:
    """The zone spreads along the line, unless it is parted from the zone's bus `from_bus`."""
    if faults.is_out[branch]:
        return
    row = faults.counts[LINKED]
    faults.linked[row, 0], faults.linked[row, 1] = branch, trial.is_locked[branch]
    faults.is_out[branch] = trial.is_locked[branch] = True
    faults.counts[LINKED] += 1
    if not layout.closed[branch]:
        return
    trial.tripped[trial.counts[TRIPPED]] = branch
    trial.counts[TRIPPED] += 1
    if from_bus < 0 or not _is_parted(faults, layout, branch, from_bus):
        for bus in (layout.from_bus[branch], layout.to_bus[branch]):
            if not (faults.in_zone[bus] or _is_parted(faults, layout, branch, bus)):
                _add_to_zone(faults, bus)


@inline_kernel
def _add_to_zone(faults: Faults, bus: int) -> None:
    faults.in_zone[bus], faults.zone[faults.counts[BUSES]] = True, bus
    faults.counts[BUSES] += 1


@inner_kernel
def strike(faults: Faults, layout: Layout, trial: Trial, outage: int, loses_unit: bool) -> None:
    """An outage is numbered as its asset. With `loses_unit`, a substation keeps its busbar."""
    source = outage - len(layout.closed)
    trial.counts[TRIPPED] = trial.counts[CUT_OFF] = faults.counts[LINKED] = faults.counts[BUSES] = 0
    if source < 0:
        _take_out(faults, layout, trial, outage, -1)
    elif loses_unit:
        trial.counts[WEAKENED_AT] = source
        for link in range(layout.link_start[source], layout.link_start[source + 1]):
            if layout.closed[layout.link_branch[link]]:
                _cut_off_feeder(faults, layout, trial, layout.link_bus[link])
        return
    else:
        _add_to_zone(faults, source)
    done = 0
    while done < faults.counts[BUSES]:
        bus, done = faults.zone[done], done + 1
        for link in range(layout.link_start[bus], layout.link_start[bus + 1]):
            _take_out(faults, layout, trial, layout.link_branch[link], bus)
    for i in range(trial.counts[TRIPPED]):
        for bus in (layout.from_bus[trial.tripped[i]], layout.to_bus[trial.tripped[i]]):
            if not (layout.is_substation[bus] or trial.is_cut_off[bus]):
                _cut_off_feeder(faults, layout, trial, layout.head[bus])
    toggle(layout, trial.tripped, 0, trial.counts[TRIPPED])
    listed, trial.counts[CUT_OFF] = trial.counts[CUT_OFF], 0
    for i in range(listed):
        bus = trial.cut_off[i]
        trial.is_cut_off[bus] = layout.head[bus] < 0
        if trial.is_cut_off[bus]:
            trial.cut_off[trial.counts[CUT_OFF]] = bus
            trial.counts[CUT_OFF] += 1
    _exempt(faults, layout, trial, source)


@inner_kernel
def _cut_off_feeder(faults: Faults, layout: Layout, trial: Trial, bus: int) -> None:
    while bus >= 0:
        trial.is_cut_off[bus], trial.owed[bus] = True, faults.backup_load[bus]
        trial.cut_off[trial.counts[CUT_OFF]] = bus
        trial.counts[CUT_OFF] += 1
        bus = layout.next_bus[bus]


@inner_kernel
def _exempt(faults: Faults, layout: Layout, trial: Trial, source: int) -> None:
    """Nothing is owed in the zone, nor in any dark area from which no route leads to supply."""
    queue, end = faults.queue, 0
    for i in range(trial.counts[CUT_OFF]):
        start = trial.cut_off[i]
        if faults.in_zone[start]:
            trial.owed[start] = 0.0
        if faults.in_zone[start] or trial.mark[start]:
            continue
        first = read = end
        queue[end], trial.mark[start], end, is_reached = start, True, end + 1, False
        while read < end:
            bus, read = queue[read], read + 1
            for link in range(faults.route_start[bus], faults.route_start[bus + 1]):
                other = faults.route_bus[link]
                if other == source:
                    is_reached |= faults.survives[source]
                elif faults.is_out[faults.route_branch[link]] or faults.in_zone[other]:
                    continue
                elif layout.head[other] >= 0:
                    is_reached |= faults.is_site[other] or not layout.is_substation[other]
                elif not trial.mark[other]:
                    queue[end], trial.mark[other], end = other, True, end + 1
        for place in range(first, first if is_reached else end):
            trial.owed[queue[place]] = 0.0
    for place in range(end):
        trial.mark[queue[place]] = False


@inner_kernel
def heal(faults: Faults, layout: Layout, trial: Trial) -> None:
    """Undo `strike`, once the switching is undone."""
    toggle(layout, trial.tripped, 0, trial.counts[TRIPPED])
    for row in range(faults.counts[LINKED]):
        branch = faults.linked[row, 0]
        trial.is_locked[branch], faults.is_out[branch] = faults.linked[row, 1], False
    for i in range(faults.counts[BUSES]):
        faults.in_zone[faults.zone[i]] = False
    for i in range(trial.counts[CUT_OFF]):
        trial.is_cut_off[trial.cut_off[i]] = False
    trial.counts[WEAKENED_AT] = -1
