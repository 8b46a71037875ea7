"""The outage study: search every zone's switching, then draw the results from it."""

from __future__ import annotations

from dataclasses import replace

from planning.case.futures import design_state
from planning.case.model import Case
from planning.control import Control
from planning.reliability.indices import reliability_of
from planning.reliability.result import Reliability
from planning.restoration import Restoration
from planning.restoration.outages import Outages
from planning.restoration.rounds import Searched, search_zones
from planning.restoration.tables import restoration_of
from planning.security.result import Security
from planning.security.verdict import Hints, judge


def study_outages(case: Case, control: Control | None = None) -> tuple[Reliability, Restoration]:
    """Raises `InputError` unless the closed branches are radial and supply someone."""
    control = control or Control()
    outages = Outages(case)
    searched = search_zones(outages, control)
    return _reliability(case, outages, searched, control), restoration_of(outages, searched)


def study_security(
    case: Case, control: Control | None = None, hints: Hints | None = None
) -> tuple[Reliability, Restoration, Security]:
    """As `study_outages`, for a case with a security level: the switching is the verdict's."""
    control = control or Control()
    security, outages, searched = judge(case, control, hints)
    return _reliability(case, outages, searched, control), security.restoration, security


def _reliability(case: Case, outages: Outages, searched: Searched, control: Control) -> Reliability:
    reliability = reliability_of(outages, searched, control)
    if state := design_state(case):
        basis = f"Demand and generation are those of {state}."
        reliability = replace(reliability, assumptions=(basis, *reliability.assumptions))
    return reliability
