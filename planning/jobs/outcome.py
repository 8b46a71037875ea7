"""How a job ended."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Generic, TypeVar

from planning.errors import PlanningError

Result = TypeVar("Result")


class JobError(PlanningError):
    """The solver's process crashed, was killed or stopped answering."""


class WithdrawnError(JobError):
    """The job was stopped while it was still waiting for its turn."""


@dataclass(frozen=True)
class Outcome(Generic[Result]):
    """A result or an error, never both."""

    result: Result | None = None
    error: PlanningError | None = None
    log: str = ""  # the process's last words, for a bug report
