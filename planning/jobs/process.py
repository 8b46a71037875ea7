"""The parent's side of a worker process: start it, hand it calls, and outlive it."""

from __future__ import annotations

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from functools import cache, partial
from queue import SimpleQueue
from typing import Any

from planning.control import ProgressCallback
from planning.jobs.outcome import Interim, JobError, Outcome

POLL_S = 0.1
_LOG_BYTES = 4000
Start = tuple[Callable[[], Any], Future[Any]]


@cache
def _starter() -> SimpleQueue[Start]:
    """Linux ties a child's life to the thread that started it, so one that stays starts them all.

    An executor's thread would end before the exit handlers, which still await the children.
    """
    starts = SimpleQueue[Start]()

    def serve() -> None:
        while True:
            start, child = starts.get()
            try:
                child.set_result(start())
            except Exception as error:
                child.set_exception(error)

    threading.Thread(target=serve, daemon=True).start()
    return starts


class Process:
    """Takes one call at a time, until it dies or is closed."""

    def __init__(self) -> None:
        search_path = os.pathsep.join(os.path.abspath(folder) for folder in sys.path)
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        start = partial(
            subprocess.Popen,
            [sys.executable, "-m", "planning.jobs.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env={
                "OPENBLAS_NUM_THREADS": "1",  # on small matrices, more threads only wait
                **os.environ,
                "PYTHONPATH": search_path,
                "PYTHONSAFEPATH": "1",
            },
            start_new_session=True,
        )
        _starter().put((start, child := Future[Any]()))
        self._child = child.result()
        self.pid: int = self._child.pid
        self.was_stopped = False  # asked to stop before it had finished

    @property
    def is_alive(self) -> bool:
        return self._child.poll() is None

    def call(
        self,
        solve: bytes,
        on_progress: ProgressCallback,
        should_kill: Callable[[], bool],
        should_stop: Callable[[], bool] = lambda: False,
    ) -> Outcome[Any]:
        """The outcome of the pickled `solve`. The two rules are asked every `POLL_S`."""
        is_sent, kept, answer = threading.Event(), None, None
        self._log.truncate(self._log.seek(0))  # an earlier call's words are not this one's

        def talk() -> None:
            nonlocal kept, answer
            with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
                self._send(solve)
                is_sent.set()
                while not isinstance(message := pickle.load(self._child.stdout), Outcome):
                    if isinstance(message, Interim):
                        kept = message.result
                    else:
                        on_progress(message)
                answer = message

        talker = threading.Thread(target=talk, daemon=True)
        talker.start()
        while not (is_overdue := should_kill()) and talker.is_alive() and self.is_alive:
            if should_stop() and is_sent.is_set() and not self.was_stopped:
                self.was_stopped = True
                with contextlib.suppress(OSError):
                    self._send(None)
            talker.join(POLL_S)
        if answer is None:
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._child.wait(0.0 if is_overdue else 1.0)  # let it leave with its own status
            self._kill_with_children()
            talker.join()
        outcome = answer or self._death(is_overdue)
        return replace(outcome, result=kept) if outcome.error else outcome

    def close(self) -> None:
        self._kill_with_children()
        for stream in (self._child.stdin, self._child.stdout, self._log):
            with contextlib.suppress(OSError):
                stream.close()

    def _send(self, message: bytes | None) -> None:
        pickle.dump(message, self._child.stdin)
        self._child.stdin.flush()

    def _kill_with_children(self) -> None:
        if sys.platform != "win32":
            with contextlib.suppress(OSError):
                os.killpg(self.pid, signal.SIGKILL)
        self._child.kill()
        self._child.wait()

    def _death(self, is_overdue: bool) -> Outcome[Any]:
        status = self._child.returncode
        how = f"signal {-status}" if status < 0 else f"exit status {status}"
        message = f"The solver ended unexpectedly ({how}). It may have run out of memory."
        if is_overdue:
            message = "The solver did not answer when asked to stop, and was ended."
        self._log.seek(max(0, self._log.seek(0, os.SEEK_END) - _LOG_BYTES))
        return Outcome(error=JobError(message), log=self._log.read().decode(errors="replace"))
