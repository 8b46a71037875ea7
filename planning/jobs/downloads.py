"""The slow parts of a download. In a process of their own, they hold up no page."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

from planning.case.model import Case
from planning.control import Control, ProgressCallback
from planning.errors import PlanningError
from planning.jobs.job import Job
from planning.jobs.outcome import Result
from planning.jobs.slots import Slots
from planning.security.result import Security
from planning.study import Assessment, Study
from planning.study.assessment import assess_case

_TIME_LIMIT_S = 10.0  # a download has no Stop
_RELAY_S = 0.2
_APART_FROM_BUSES = 1000  # below, starting a process takes longer than the writing
_SLOW_TO_ASSESS_BUSES = 100
_WRITING_LIMIT_S = 600.0
_SLOT = Slots(1)  # nor can it wait behind an hour's solve
_ONE_AT_A_TIME = threading.Lock()  # a second click finds the first one's job


def is_slow(study: Study) -> bool:
    """Whether `built` may take more than two seconds or so."""
    buses, scenarios = len(study.case.buses), study.case.scenarios
    if study.assessment is None and buses >= _SLOW_TO_ASSESS_BUSES:
        return True
    return buses * (1 if scenarios is None else len(scenarios)) >= _APART_FROM_BUSES


def built(
    write: Callable[..., bytes], study: Study, on_progress: ProgressCallback | None = None
) -> bytes:
    """What `write`, which must be picklable and take `on_progress`, makes of the assessed study."""
    study = with_assessment(study, on_progress)
    if len(study.case.buses) < _APART_FROM_BUSES:
        return write(study, on_progress=on_progress)
    job = Job(partial(_written, write, study), _WRITING_LIMIT_S, slots=_SLOT)
    return _result(job, on_progress)


def with_assessment(study: Study, on_progress: ProgressCallback | None = None) -> Study:
    """If the assessment fails, the study comes back without one, and its report says so."""
    if study.assessment is not None:
        return study
    with _ONE_AT_A_TIME:
        job = _assessing(study.network, study.plan.security if study.plan else None)
    try:
        return replace(study, assessment=_result(job, on_progress))
    except PlanningError:
        _assessing.cache_clear()  # the next click tries again
        return study


@lru_cache(maxsize=4)
def _assessing(network: Case, known: Security | None) -> Job[Assessment]:
    """Kept, so that the report and the workbook agree even when time cut the search short."""
    return Job(partial(_assessed, network, known), _TIME_LIMIT_S, slots=_SLOT)


def _assessed(network: Case, known: Security | None, **controls: Any) -> Assessment:
    return assess_case(network, Control(_TIME_LIMIT_S, **controls), known)


def _written(
    write: Callable[..., bytes], study: Study, on_progress: ProgressCallback, stop: object
) -> bytes:
    return write(study, on_progress=on_progress)


def _result(job: Job[Result], on_progress: ProgressCallback | None) -> Result:
    while (outcome := job.wait(_RELAY_S)) is None:
        if on_progress and job.progress:
            on_progress(job.progress[-1])
    if outcome.error:
        raise outcome.error
    assert outcome.result is not None
    return outcome.result
