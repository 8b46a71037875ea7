"""One analysis in a workspace: its running job, its last result and its last failure."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic

from planning.jobs.job import Job
from planning.jobs.outcome import Outcome, Result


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
    _job_inputs: str = ""

    def start(
        self, solve: Callable[..., Result], time_limit_s: float, inputs: str, runs: int = 1
    ) -> None:
        if self.job is None:  # a double click starts one job
            self.job = Job(solve, time_limit_s, runs=runs)
            self._job_inputs, self.failure = inputs, None

    def collect(self) -> None:
        """Take the outcome of the job, if it has ended."""
        job = self.job
        if job is None or job.outcome is None:
            return
        if job.outcome.error is None:
            self.result, self.inputs = job.outcome.result, self._job_inputs
            self.was_stopped = job.is_stopping
            self.revision += 1
        else:
            self.failure = job.outcome
        self.job = None

    def abandon(self) -> None:
        if self.job is not None:
            self.job.kill()
        self.job = None

    def __del__(self) -> None:
        self.abandon()  # Streamlit has dropped the closed tab's state: nobody awaits the result
