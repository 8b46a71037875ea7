"""Stop rules, progress and cancelling, shared by every optimisation."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from planning.compiled.waiting import STANDSTILL
from planning.cores import thread_cap
from planning.errors import InputError, Problem

DEFAULT_TIME_LIMIT_S = 120.0
DEFAULT_GAP = 1e-4


@dataclass(frozen=True)
class Progress:
    """Where a running optimisation stands."""

    task: str  # "expansion", or the name of a tie method
    seconds: float
    best: float | None = None  # a cost, or log10 of a topology count
    bound: float | None = None
    message: str = ""


ProgressCallback = Callable[[Progress], None]


class Control:
    """The clock of one optimisation, with the caller's stop switch and progress listener.

    It stands while a kernel is interpreted, loaded or compiled, so a first run gets as far as any.
    """

    def __init__(
        self,
        time_limit_s: float = DEFAULT_TIME_LIMIT_S,
        stop: threading.Event | None = None,
        on_progress: ProgressCallback | None = None,
    ) -> None:
        if not time_limit_s > 0:
            raise InputError(
                [Problem(f"The time limit is {time_limit_s:g} s.", "Give a number above zero.")]
            )
        self.time_limit_s = time_limit_s
        self.stop = stop or threading.Event()
        self.on_progress = on_progress
        self._started = STANDSTILL.now_s()

    @property
    def threads(self) -> int:
        """How many may work at once."""
        return thread_cap()

    @property
    def elapsed_s(self) -> float:
        return STANDSTILL.now_s() - self._started

    @property
    def remaining_s(self) -> float:
        return max(0.0, self.time_limit_s - self.elapsed_s)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """The time spent inside does not count."""
        before = STANDSTILL.now_s()
        yield
        self._started += STANDSTILL.now_s() - before

    def should_stop(self) -> bool:
        return self.stop.is_set() or self.elapsed_s >= self.time_limit_s

    def report(
        self, task: str, best: float | None = None, bound: float | None = None, message: str = ""
    ) -> None:
        if self.on_progress is not None:
            self.on_progress(Progress(task, self.elapsed_s, best, bound, message))
