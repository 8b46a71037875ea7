"""The parent's side of a job: start the process, follow it, stop it, and outlive it."""

from __future__ import annotations

import contextlib
import math
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from typing import IO, Generic

from planning.control import Progress
from planning.jobs.outcome import JobError, Outcome, Result, WithdrawnError
from planning.jobs.slots import SHARED_SLOTS, Slots

START_ALLOWANCE_S = 120.0  # imports and a first compilation come before the solver's own clock
STOP_GRACE_S = 45.0
_POLL_S = 0.1
_LOG_BYTES = 4000


class Job(Generic[Result]):
    """Runs `solve(on_progress=..., stop=...)` in a new process. No method blocks but `wait`.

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
        self.outcome: Outcome[Result] | None = None
        self.pid: int | None = None
        self.was_stopped = False  # it was asked to stop before it had finished
        self._request = pickle.dumps(solve)
        self._stop_grace_s = stop_grace_s
        self._started = self._last_heard = time.monotonic()
        self._allowed_s = 1.1 * runs * time_limit_s + start_allowance_s
        self._overdue_at = self._asked_to_stop_at = self._kill_at = math.inf
        self._answer: Outcome[Result] | None = None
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
        if len(self.progress) < 2:  # the first report may come before the kernels are compiled
            return 0.0
        return self.progress[-1].seconds + time.monotonic() - self._last_heard

    @property
    def is_stopping(self) -> bool:
        return time.monotonic() >= self._stop_at

    def stop(self) -> None:
        """Ask the solver to finish now with the best that it has."""
        self._asked_to_stop_at = min(self._asked_to_stop_at, time.monotonic())

    def kill(self) -> None:
        """End the process without waiting for a result."""
        self._kill_at = -math.inf

    def wait(self, timeout_s: float | None = None) -> Outcome[Result] | None:
        self._supervisor.join(timeout_s)
        return self.outcome

    @property
    def _stop_at(self) -> float:
        return min(self._overdue_at, self._asked_to_stop_at)

    def _supervise(self) -> None:
        # Linux ties a child's life to the thread that started it, so this one starts it and stays.
        try:
            if self._await_turn():
                with tempfile.TemporaryFile() as log:
                    self.outcome = self._run(log)
            else:
                self.outcome = Outcome(error=WithdrawnError("Stopped before its turn came."))
        except OSError as error:
            self.outcome = Outcome(error=JobError(f"The solver could not be started: {error}"))
        finally:
            self.slots.leave(self)

    def _await_turn(self) -> bool:
        while self.place_in_queue:
            time.sleep(_POLL_S)
            if self.is_stopping or self._kill_at < math.inf:
                return False
        self._started = time.monotonic()
        self._overdue_at = self._started + self._allowed_s
        return True

    def _run(self, log: IO[bytes]) -> Outcome[Result]:
        search_path = os.pathsep.join(os.path.abspath(folder) for folder in sys.path)
        process = subprocess.Popen(
            [sys.executable, "-m", "planning.jobs.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            env={
                "OPENBLAS_NUM_THREADS": "1",  # on small matrices, more threads only wait
                **os.environ,
                "PYTHONPATH": search_path,
                "PYTHONSAFEPATH": "1",
            },
            start_new_session=True,
        )
        self.pid = process.pid
        assert process.stdin is not None
        talker = threading.Thread(target=self._talk, args=(process,), daemon=True)
        talker.start()
        overdue = self._watch(process, talker)
        _kill_with_children(process)
        talker.join()
        with contextlib.suppress(OSError):
            process.stdin.close()
        if self._answer is not None:
            return self._answer
        log.seek(max(0, log.seek(0, os.SEEK_END) - _LOG_BYTES))
        message = _cause_of_death(process.returncode, overdue)
        return Outcome(error=JobError(message), log=log.read().decode(errors="replace"))

    def _talk(self, process: subprocess.Popen[bytes]) -> None:
        assert process.stdin is not None
        assert process.stdout is not None
        with process.stdout, contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
            process.stdin.write(self._request)
            process.stdin.flush()
            self._request = b""
            while not isinstance(message := pickle.load(process.stdout), Outcome):
                self._last_heard = time.monotonic()
                self.progress.append(message)
            self._answer = message

    def _watch(self, process: subprocess.Popen[bytes], talker: threading.Thread) -> bool:
        """Wait for the end of the conversation. True if the process has to be killed."""
        assert process.stdin is not None
        asked = False
        while talker.is_alive() and process.poll() is None:
            if self.is_stopping:
                self._kill_at = min(self._kill_at, self._stop_at + self._stop_grace_s)
            if self.is_stopping and not asked and not self._request:
                asked = self.was_stopped = True
                with contextlib.suppress(OSError):
                    process.stdin.write(b"s")
                    process.stdin.flush()
            if time.monotonic() >= self._kill_at:
                return True
            talker.join(_POLL_S)
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(1.0)  # let it leave with its own exit status
        return False


def _kill_with_children(process: subprocess.Popen[bytes]) -> None:
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()


def _cause_of_death(exit_status: int, overdue: bool) -> str:
    if overdue:
        return "The solver did not answer when asked to stop, and was ended."
    how = f"signal {-exit_status}" if exit_status < 0 else f"exit status {exit_status}"
    return f"The solver ended unexpectedly ({how}). It may have run out of memory."
