"""Watching a solve from the terminal: its progress, and Ctrl-C."""

from __future__ import annotations

import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from planning.cli.terminal import tell
from planning.control import Progress

_SECONDS_BETWEEN_LINES = 1.0


@contextmanager
def stop_on_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C sets the event, so the search returns its best; the second one aborts."""
    stop = threading.Event()

    def interrupt(*_: object) -> None:
        if stop.is_set():
            raise KeyboardInterrupt
        stop.set()

    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, previous)
    if stop.is_set():
        tell("Stopped by Ctrl-C: the results are the best found so far.", "yellow")


class ProgressLines:
    """Prints the first plan at once, and after that at most a line a second."""

    def __init__(self) -> None:
        self._printed_at: dict[tuple[str, bool], float] = {}

    def __call__(self, progress: Progress) -> None:
        is_expansion = progress.task == "expansion"
        phase = (progress.task, progress.best is None)
        last_s = self._printed_at.get(phase, -math.inf if is_expansion else 0.0)
        if progress.seconds - last_s < _SECONDS_BETWEEN_LINES:
            return
        self._printed_at[phase] = progress.seconds
        parts = [f"{progress.seconds:6.1f} s", progress.task]
        for label, value in (("best", progress.best), ("bound", progress.bound)):
            if value is not None and math.isfinite(value):
                parts.append(f"{label} {value:,.2f}" if is_expansion else f"{label} 10^{value:.4f}")
        tell("  ".join([*parts, progress.message]).rstrip())
