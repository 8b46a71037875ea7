"""The outage study: search every zone's switching, then draw both results from it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from planning.case.futures import design_state
from planning.case.model import Case
from planning.control import Control
from planning.reliability.indices import reliability_of
from planning.reliability.outages import Outages
from planning.reliability.restoration import restoration_of
from planning.reliability.result import Reliability, Restoration
from planning.reliability.switching import Restored

# Effort is counted in switch states, not seconds, so that a finished run is repeatable.
_FIRST_NODES = 200
_GROWTH = 10
_MAX_NODES = 100_000
_NODES_PER_ROUND = 200_000
_REPORT_EVERY_S = 0.25


def study_outages(case: Case, control: Control | None = None) -> tuple[Reliability, Restoration]:
    """Raises `InputError` unless the closed branches are radial and supply someone."""
    control = control or Control()
    with control.paused():  # the first use compiles the search
        outages = Outages(case)
        outages.restore(0, outages.is_tie, 1)
    results, unsearched, is_finished = _search(outages, control)
    reliability = reliability_of(outages, results, is_finished)
    if state := design_state(case):
        basis = f"Demand and generation are those of {state}."
        reliability = replace(reliability, assumptions=(basis, *reliability.assumptions))
    return (
        reliability,
        restoration_of(outages, results, unsearched, is_finished),
    )


def _search(outages: Outages, control: Control) -> tuple[list[Restored], set[int], bool]:
    """Each zone's result, the zones never reached, and whether the search ran to its end.

    Every zone gets a short search first; those left unproven then get longer and longer ones.
    """
    needs_search = outages.needs_search(outages.is_tie)
    results = [outages.isolate(zone, not needed) for zone, needed in enumerate(needs_search)]
    pending = np.flatnonzero(needs_search).tolist()
    unsearched, nodes, reported_s = set(pending), _FIRST_NODES, -_REPORT_EVERY_S

    def lost(restored: Restored) -> tuple[float, int]:
        worth = round(float(outages.worth[restored.dark].sum()), 7)
        return worth, len(restored.opened) + len(restored.closed)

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
