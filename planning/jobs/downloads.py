"""The slow parts of a download. In a process of their own, they hold up no page."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

from planning.case.model import Case
from planning.control import Control
from planning.errors import PlanningError
from planning.jobs.job import Job
from planning.jobs.outcome import Result
from planning.jobs.slots import Slots
from planning.security.result import Security
from planning.study import Assessment, Study
from planning.study.assessment import assess_case

_TIME_LIMIT_S = 10.0  # a download has no progress bar and no Stop
_APART_FROM_BUSES = 1000  # below, starting a process takes longer than the writing
_WRITING_LIMIT_S = 600.0
_SLOT = Slots(1)  # nor can it wait behind an hour's solve
_ONE_AT_A_TIME = threading.Lock()  # a second click finds the first one's result


def built(write: Callable[[Study], bytes], study: Study) -> bytes:
    """What `write`, which must be picklable, makes of the assessed study."""
    study = with_assessment(study)
    if len(study.case.buses) < _APART_FROM_BUSES:
        return write(study)
    return _apart(partial(_written, write, study), _WRITING_LIMIT_S)


def with_assessment(study: Study) -> Study:
    """If the assessment fails, the study comes back without one, and its report says so."""
    if study.assessment is not None:
        return study
    try:
        with _ONE_AT_A_TIME:
            known = study.plan.security if study.plan else None
            return replace(study, assessment=_assessment(study.network, known))
    except PlanningError:
        return study


@lru_cache(maxsize=4)
def _assessment(network: Case, known: Security | None) -> Assessment:
    """Kept, so that the report and the workbook agree even when time cut the search short."""
    return _apart(partial(_assessed, network, known), _TIME_LIMIT_S)


def _assessed(network: Case, known: Security | None, **controls: Any) -> Assessment:
    return assess_case(network, Control(_TIME_LIMIT_S, **controls), known)


def _written(write: Callable[[Study], bytes], study: Study, **_controls: object) -> bytes:
    return write(study)


def _apart(work: Callable[..., Result], time_limit_s: float) -> Result:
    outcome = Job(work, time_limit_s, slots=_SLOT).wait()
    assert outcome is not None
    if outcome.error:
        raise outcome.error
    assert outcome.result is not None
    return outcome.result
