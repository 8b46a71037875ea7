"""The search of every zone's switching, in rounds of growing effort."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from planning.control import Control
from planning.restoration.outages import Outages
from planning.restoration.switching import Restored

# Effort is counted in switch states, not seconds, so that a finished run is repeatable.
_FIRST_NODES = 200
_GROWTH = 10
_MAX_NODES = 50_000
_NODES_PER_ROUND = 60_000
_REPORT_EVERY_S = 0.25


def with_progress(zones: Collection[int], control: Control, work: str) -> Iterator[int]:
    reported_s = -math.inf
    for done, zone in enumerate(zones):
        if control.elapsed_s >= reported_s + _REPORT_EVERY_S:
            reported_s = control.elapsed_s
            control.report("restoration", message=f"{work} {done + 1:,} of {len(zones):,}")
        yield zone


class Searched(NamedTuple):
    results: list[Restored]  # per zone
    unsearched: set[int]  # the zones that were never reached
    is_finished: bool


def search_zones(
    outages: Outages,
    control: Control,
    known: Mapping[int, Restored] | None = None,
    nodes_per_round: int = _NODES_PER_ROUND,
) -> Searched:
    """Every zone gets a short search first; those left unproven then get longer and longer ones.

    `known` has valid switching for some zones, which is only ever improved on.
    """
    needs_search, known = outages.needs_search(outages.is_tie), known or {}
    results = [outages.isolate(zone, not needed) for zone, needed in enumerate(needs_search)]
    pending = np.flatnonzero(needs_search).tolist()
    for zone in known.keys() & pending:
        results[zone] = known[zone]
    unsearched, nodes, work = set(pending) - known.keys(), _FIRST_NODES, "Restoring"
    while pending:
        for zone in with_progress(pending, control, work):
            if control.should_stop():
                return Searched(results, unsearched, False)
            best = results[zone] if zone not in unsearched and results[zone].meets_goal else None
            found = outages.restore(zone, outages.is_tie, nodes, best)
            is_new = best is None or found.dark is not best.dark or zone in known
            if is_new and found.meets_goal and not (found.is_proven or control.should_stop()):
                found = outages.topped_up(zone, found, _FIRST_NODES)
            results[zone] = found
            unsearched.discard(zone)
        pending = [zone for zone in pending if not results[zone].is_proven]
        more = min(nodes * _GROWTH, _MAX_NODES, nodes_per_round // max(len(pending), 1))
        if more < 2 * nodes:
            break
        nodes, work = more, "Searching further for"
    return Searched(results, unsearched, True)
