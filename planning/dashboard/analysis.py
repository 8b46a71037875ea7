"""One analysis in a workspace: its running job, its last result and its last failure."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Generic

from planning.jobs.job import Job
from planning.jobs.outcome import Outcome, Result, WithdrawnError
from planning.study.record import Asked


@dataclass
class Analysis(Generic[Result]):
    """A failed run leaves the previous result in place.

    An `inputs` text names what a run started from; a result is stale when that has changed.
    """

    job: Job[Result] | None = None
    result: Result | None = None
    failure: Outcome[Result] | None = None
    inputs: str = ""
    was_stopped: bool = False
    revision: int = 0  # counts the results so far
    options: Asked = field(default_factory=dict)  # what the result's run was asked for
    _job_inputs: str = ""
    _job_options: Asked | None = None

    def start(
        self,
        solve: Callable[..., Result],
        time_limit_s: float,
        inputs: str,
        runs: int = 1,
        options: Asked | None = None,
    ) -> None:
        if self.job is None:  # a double click starts one job
            self.job = Job(solve, time_limit_s, runs=runs)
            self._job_inputs, self._job_options, self.failure = inputs, options, None

    def collect(self) -> None:
        """Take the outcome of the job, if it has ended."""
        job = self.job
        if job is None or job.outcome is None:
            return
        if job.outcome.error is None:
            self.adopt(job.outcome.result, self._job_inputs, self._job_options)
            self.was_stopped = job.was_stopped
        elif not isinstance(job.outcome.error, WithdrawnError):
            self.failure = job.outcome
        self.job = None

    def adopt(self, result: Result | None, inputs: str, options: Asked | None = None) -> None:
        self.result, self.inputs, self.options = result, inputs, options or {}
        self.revision += 1

    def abandon(self) -> None:
        if self.job is not None:
            self.job.kill()
        self.job = None

    def __del__(self) -> None:
        self.abandon()  # the workspace is no longer kept: nobody awaits the result
