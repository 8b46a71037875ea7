"""`study.run` as a job, and the price of security."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import partial

from planning.case.model import Case
from planning.jobs.job import Job
from planning.jobs.outcome import Interim
from planning.plan import Plan
from planning.study import Options, Study, run
from planning.study.security_price import SEARCHES, SecurityPrice, price_security
from planning.study.steps import UnfinishedError, searches
from planning.ties import Mesh


def start_run(start: Case | Study, options: Options) -> Job[Study]:
    """After a failure, the outcome's result is the study of the steps that finished, if any."""
    return Job(partial(_run, start, options), options.time_limit, searches(start, options))


def start_pricing(
    plan: Plan, own_ties: Mesh | None, time_limit_s: float
) -> Job[SecurityPrice | None]:
    return Job(
        partial(price_security, plan, own_ties, time_limit=time_limit_s), time_limit_s, SEARCHES
    )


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
