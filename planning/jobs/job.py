"""A job: one call in a worker process, with a queue, a watchdog and Stop."""

from __future__ import annotations

import math
import pickle
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any, Generic

from planning.control import Progress
from planning.cores import capped_at
from planning.errors import UnexpectedError
from planning.jobs.outcome import COMPILING_TASK, JobError, Outcome, Result, WithdrawnError
from planning.jobs.process import POLL_S
from planning.jobs.slots import SHARED_SLOTS, Slots
from planning.jobs.spares import keep_process, take_process

START_ALLOWANCE_S = 300.0  # imports and compiling are outside the solver's own clock
STOP_GRACE_S = 45.0


def allowed_s(time_limit_s: float, runs: int, start_s: float = START_ALLOWANCE_S) -> float:
    return 1.1 * runs * time_limit_s + start_s


class Job(Generic[Result]):
    """Runs `solve(on_progress=..., stop=...)` in a worker process. No method blocks but `wait`.

    `solve` must be picklable: a module's function, or a `functools.partial` of one. A watchdog
    asks it to stop once it is well past `time_limit_s`, and kills it if it ignores a request to
    stop for `stop_grace_s`. Its clocks start once it has one of the `slots`.
    """

    def __init__(
        self,
        solve: Callable[..., Result],
        time_limit_s: float,
        runs: int = 1,  # optimisations in the call, each with that limit
        *,
        start_allowance_s: float = START_ALLOWANCE_S,
        stop_grace_s: float = STOP_GRACE_S,
        slots: Slots = SHARED_SLOTS,
    ) -> None:
        self.slots = slots
        self.time_limit_s = time_limit_s
        self.progress: list[Progress] = []  # only ever appended to
        self.compiling = ""  # how that stands, while kernels are being compiled
        self.outcome: Outcome[Result] | None = None
        self.pid: int | None = None
        self.was_stopped = False  # it was asked to stop before it had finished
        self._request = pickle.dumps(solve)
        self._stop_grace_s = stop_grace_s
        self._started = self._last_heard = time.monotonic()
        self._allowed_s = allowed_s(time_limit_s, runs, start_allowance_s)
        self._overdue_at = self._asked_to_stop_at = math.inf
        self._is_killed = False
        self._supervisor = threading.Thread(target=self._supervise, daemon=True)
        slots.join(self)
        self._supervisor.start()

    @property
    def place_in_queue(self) -> int:
        """1 for the next to run; 0 once it has its turn."""
        return self.slots.place(self)

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self._started

    @property
    def solver_s(self) -> float:
        """The solver's own clock, carried on from its last report."""
        if not self.progress:
            return 0.0
        since_s = 0.0 if self.compiling else time.monotonic() - self._last_heard
        return self.progress[-1].seconds + since_s

    @property
    def is_stopping(self) -> bool:
        return time.monotonic() >= self._stop_at

    def stop(self) -> None:
        """Ask the solver to finish now with the best that it has."""
        self._asked_to_stop_at = min(self._asked_to_stop_at, time.monotonic())

    def kill(self) -> None:
        """End the process without waiting for a result."""
        self._is_killed = True

    def wait(self, timeout_s: float | None = None) -> Outcome[Result] | None:
        self._supervisor.join(timeout_s)
        return self.outcome

    @property
    def _stop_at(self) -> float:
        return min(self._overdue_at, self._asked_to_stop_at)

    def _supervise(self) -> None:
        try:
            if self._await_turn():
                self.outcome = self._run()
            else:
                self.outcome = Outcome(error=WithdrawnError("Stopped before its turn came."))
        except OSError as error:
            self.outcome = Outcome(error=JobError.unstarted(error))
        finally:
            self.slots.leave(self)

    def _await_turn(self) -> bool:
        while self.place_in_queue:
            time.sleep(POLL_S)
            if self.is_stopping or self._is_killed:
                return False
        self._started = time.monotonic()
        self._overdue_at = self._started + self._allowed_s
        return True

    def _run(self) -> Outcome[Result]:
        process, is_sound = take_process(), False
        self.pid = process.pid
        try:
            request = pickle.dumps(partial(_within, self.slots.fair_threads(), self._request))
            outcome = process.call(request, self._hear, self._must_die, lambda: self.is_stopping)
            # After a fault or a Stop, threads of the solve may still be running in it.
            is_sound = not isinstance(outcome.error, JobError | UnexpectedError)
        finally:
            if is_sound and not process.was_stopped:
                keep_process(process)
            else:
                process.close()
        self._request, self.was_stopped = b"", process.was_stopped
        return Outcome(error=WithdrawnError("Abandoned.")) if self._is_killed else outcome

    def _hear(self, progress: Progress) -> None:
        self._last_heard = time.monotonic()
        if progress.task == COMPILING_TASK:
            self.compiling = progress.message
        else:
            self.progress.append(progress)

    def _must_die(self) -> bool:
        return self._is_killed or time.monotonic() >= self._stop_at + self._stop_grace_s


def _within(threads: int, solve: bytes, **controls: Any) -> Any:
    with capped_at(threads):
        return pickle.loads(solve)(**controls)
