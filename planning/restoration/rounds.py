"""The search of every zone's switching, in rounds of growing effort."""

from __future__ import annotations

import numpy as np

from planning.control import Control
from planning.restoration.outages import Outages
from planning.restoration.switching import Restored

# Effort is counted in switch states, not seconds, so that a finished run is repeatable.
_FIRST_NODES = 200
_GROWTH = 10
_MAX_NODES = 100_000
_NODES_PER_ROUND = 200_000
_REPORT_EVERY_S = 0.25


def search_zones(outages: Outages, control: Control) -> tuple[list[Restored], set[int], bool]:
    """Each zone's result, the zones never reached, and whether the search ran to its end.

    Every zone gets a short search first; those left unproven then get longer and longer ones.
    """
    needs_search = outages.needs_search(outages.is_tie)
    results = [outages.isolate(zone, not needed) for zone, needed in enumerate(needs_search)]
    pending = np.flatnonzero(needs_search).tolist()
    unsearched, nodes, reported_s = set(pending), _FIRST_NODES, -_REPORT_EVERY_S

    def lost(restored: Restored) -> tuple[float, int]:
        priority = round(float(outages.priority[restored.dark].sum()), 7)
        return priority, len(restored.opened) + len(restored.closed)

    while pending:
        for done, zone in enumerate(pending):
            if control.elapsed_s >= reported_s + _REPORT_EVERY_S:
                reported_s = control.elapsed_s
                work = "Restoring" if unsearched else "Searching further for"
                control.report("restoration", message=f"{work} {done + 1:,} of {len(pending):,}")
            if control.should_stop():
                return results, unsearched, False
            found = outages.restore(zone, outages.is_tie, nodes)
            if zone in unsearched or lost(found) <= lost(results[zone]):
                results[zone] = found
            unsearched.discard(zone)
        pending = [zone for zone in pending if not results[zone].is_proven]
        more = min(nodes * _GROWTH, _MAX_NODES, _NODES_PER_ROUND // max(len(pending), 1))
        if more < 2 * nodes:
            break
        nodes = more
    return results, unsearched, True
