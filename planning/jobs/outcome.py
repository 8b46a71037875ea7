"""How a job ended."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Generic, TypeVar

from planning.errors import PlanningError

COMPILING_TASK = "compiling"  # of the progress that tells of it; an empty message ends it

Result = TypeVar("Result")


class JobError(PlanningError):
    """The solver's process crashed, was killed or stopped answering."""

    @classmethod
    def unstarted(cls, error: OSError) -> JobError:
        reason = error.strerror or error
        return cls(f"The solver could not be started: {reason}. Is the disk or the memory full?")


class WithdrawnError(JobError):
    """The job was stopped while it was still waiting for its turn, or abandoned."""


@dataclass(frozen=True)
class Interim(Generic[Result]):
    """A result so far, sent like progress so that it outlives the process."""

    result: Result


@dataclass(frozen=True)
class Outcome(Generic[Result]):
    """With an error, `result` is the last interim one, if any."""

    result: Result | None = None
    error: PlanningError | None = None
    log: str = ""  # the process's last words, for a bug report
