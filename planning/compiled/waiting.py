"""The time that goes to the want of machine code: kept off every clock, and told to the user."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

SECONDS_BETWEEN_NEWS = 1.0


class Standstill:
    """A clock that stands while any thread is inside."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._inside = 0
        self._lost_s = self._stood_at_s = 0.0

    def now_s(self) -> float:
        with self._lock:
            return self._stood_at_s if self._inside else time.monotonic() - self._lost_s

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                self._stood_at_s = time.monotonic() - self._lost_s
            self._inside += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                self._lost_s = time.monotonic() - self._stood_at_s


class Tally:
    """The kernels that are being compiled, here or in the background."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._begun = self._done = 0
        self._spent_s = self._since_s = 0.0

    def begin(self) -> None:
        with self._lock:
            if self._begun == self._done:
                self._since_s = time.monotonic()
            self._begun += 1

    def end(self) -> None:
        with self._lock:
            self._done += 1
            if self._begun == self._done:
                self._spent_s += time.monotonic() - self._since_s

    def news(self) -> str:
        """Empty while nothing is being compiled."""
        with self._lock:
            if self._begun == self._done:
                return ""
            seconds = self._spent_s + time.monotonic() - self._since_s
            return (
                f"Compiling inner loop {self._done + 1} of {self._begun} needed so far "
                f"({seconds:.0f} s, outside the time limit). That can take a few minutes; "
                "later runs are spared it."
            )


STANDSTILL, COMPILING = Standstill(), Tally()


@contextmanager
def told_of_compiling(tell: Callable[[str], None]) -> Iterator[None]:
    """From a thread, `tell` gets the news while there is any, and then an empty text."""
    is_over = threading.Event()

    def watch() -> None:
        told = ""
        while not is_over.wait(SECONDS_BETWEEN_NEWS):
            if (news := COMPILING.news()) or told:
                tell(told := news)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        is_over.set()
        watcher.join()
