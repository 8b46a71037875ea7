"""One analysis in a workspace: its running job, its last result and its last failure."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Generic

from planning.dashboard.reruns import Rerun
from planning.errors import InputError
from planning.jobs.job import Job
from planning.jobs.outcome import Outcome, Result, WithdrawnError
from planning.study import Study
from planning.study.record import Asked


@dataclass
class Analysis(Generic[Result]):
    """A failed run leaves the previous result in place, and so does a worse answer.

    An `inputs` text names what a run started from; a result is stale when that has changed.
    """

    rule: Rerun[Result]
    job: Job[Any] | None = None
    result: Result | None = None
    failure: Outcome[Any] | None = None
    inputs: str = ""
    question: object = None  # results for equal inputs compete only if this is equal too
    was_stopped: bool = False
    notice: str = ""  # why the last run's result is not the one shown
    revision: int = 0  # counts the results so far
    options: Asked = field(default_factory=dict)  # what the result's run was asked for
    study: Study | None = None  # that the result was taken from, with what else its run found
    _job_inputs: str = ""
    _job_question: object = None

    @property
    def failed_inputs(self) -> str:
        return self._job_inputs if self.failure else ""

    def start(self, launch: Callable[[], Job[Any]], inputs: str, question: object = None) -> None:
        if self.job is None:  # a double click starts one job
            self._job_inputs, self._job_question = inputs, question
            self.failure, self.notice = None, ""
            try:
                self.job = launch()
            except InputError as error:
                self.failure = Outcome(error=error)

    def collect(self) -> None:
        """Take the outcome of the job, if it has ended. A failed one may have finished steps."""
        job = self.job
        if job is None or (outcome := job.outcome) is None:
            return
        self.job = None
        if outcome.error is not None and not isinstance(outcome.error, WithdrawnError):
            self.failure = outcome
        if outcome.result is None or (new := self.rule.taken(outcome.result)) is None:
            return
        asked = outcome.result.options if isinstance(outcome.result, Study) else {}
        is_rerun = (self._job_inputs, self._job_question) == (self.inputs, self.question)
        if is_rerun and self.result is not None:
            new, self.notice = self.rule.choose(self.result, new, asked, job.was_stopped)
        if self.notice:  # the revision stays, and with it all that was built on this result
            self.result = new
            if "gap" in asked:  # what "optimal" now means
                self.options = {**self.options, "gap": asked["gap"]}
        else:
            self.adopt(new, self._job_inputs, asked, self._job_question)
            self.was_stopped = job.was_stopped
            self.study = outcome.result if isinstance(outcome.result, Study) else None

    def adopt(
        self, result: Result, inputs: str, options: Asked | None = None, question: object = None
    ) -> None:
        self.result, self.inputs, self.options = result, inputs, options or {}
        self.question, self.study = question, None
        self.revision += 1

    def abandon(self) -> None:
        if self.job is not None:
            self.job.kill()
        self.job = None

    def __del__(self) -> None:
        self.abandon()  # the workspace is no longer kept: nobody awaits the result
