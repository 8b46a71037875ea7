"""The assessment that a download waits for. In a process of its own, it holds up no page."""

from __future__ import annotations

import threading
from dataclasses import replace
from functools import lru_cache, partial

from planning.case.model import Case
from planning.errors import PlanningError
from planning.jobs.job import Job
from planning.jobs.slots import Slots
from planning.study import Assessment, Study, assess

_TIME_LIMIT_S = 10.0  # a download has no progress bar and no Stop
_SLOT = Slots(1)  # nor can it wait behind an hour's solve
_ONE_AT_A_TIME = threading.Lock()  # a second click finds the first one's result


def with_assessment(study: Study) -> Study:
    """If the assessment fails, the study comes back without one, and its report says so."""
    if study.assessment is not None:
        return study
    try:
        with _ONE_AT_A_TIME:
            return replace(study, assessment=_assessment(study.network))
    except PlanningError:
        return study


@lru_cache(maxsize=4)
def _assessment(network: Case) -> Assessment | None:
    """Kept, so that the report and the workbook agree even when time cut the search short."""
    job = Job(partial(assess, network, time_limit=_TIME_LIMIT_S), _TIME_LIMIT_S, slots=_SLOT)
    outcome = job.wait()
    assert outcome is not None
    if outcome.error:
        raise outcome.error
    return outcome.result
