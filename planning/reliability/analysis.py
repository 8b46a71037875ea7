"""The outage study: search every zone's switching, then draw both results from it."""

from __future__ import annotations

from dataclasses import replace

from planning.case.futures import design_state
from planning.case.model import Case
from planning.control import Control
from planning.reliability.indices import reliability_of
from planning.reliability.result import Reliability
from planning.restoration import Restoration
from planning.restoration.outages import Outages
from planning.restoration.rounds import search_zones
from planning.restoration.tables import restoration_of


def study_outages(case: Case, control: Control | None = None) -> tuple[Reliability, Restoration]:
    """Raises `InputError` unless the closed branches are radial and supply someone."""
    control = control or Control()
    with control.paused():  # the first use compiles the search
        outages = Outages(case)
        outages.restore(0, outages.is_tie, 1)
    results, unsearched, is_finished = search_zones(outages, control)
    reliability = reliability_of(outages, results, is_finished)
    if state := design_state(case):
        basis = f"Demand and generation are those of {state}."
        reliability = replace(reliability, assumptions=(basis, *reliability.assumptions))
    return reliability, restoration_of(outages, results, unsearched, is_finished)
