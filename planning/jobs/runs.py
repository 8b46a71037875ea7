"""`study.run` as a job."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import partial

from planning.case.model import Case
from planning.jobs.job import Job
from planning.jobs.outcome import Interim
from planning.study import Options, Study, run
from planning.study.steps import UnfinishedError, searches


def start_run(start: Case | Study, options: Options) -> Job[Study]:
    """After a failure, the outcome's result is the study of the steps that finished, if any."""
    return Job(partial(_run, start, options), options.time_limit, searches(start, options))


def _run(
    start: Case | Study,
    options: Options,
    *,
    on_progress: Callable[[object], None],
    stop: threading.Event,
) -> Study:
    def keep(study: Study) -> None:
        on_progress(Interim(study))

    try:
        return run(start, options, on_progress=on_progress, stop=stop, on_step=keep)
    except UnfinishedError as unfinished:
        keep(unfinished.study)
        raise unfinished.error from None
