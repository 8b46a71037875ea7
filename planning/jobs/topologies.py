"""The AC check of a network's topologies, as a job."""

from __future__ import annotations

import threading
from functools import partial

from planning.case.model import Case
from planning.control import Control, ProgressCallback
from planning.jobs.job import Job
from planning.ties import WithinLimits, within_limits


def start_topology_check(case: Case, time_limit_s: float) -> Job[WithinLimits]:
    return Job(partial(_check, case, time_limit_s), time_limit_s)


def _check(
    case: Case, time_limit_s: float, *, on_progress: ProgressCallback, stop: threading.Event
) -> WithinLimits:
    return within_limits(case, Control(time_limit_s, stop, on_progress))
