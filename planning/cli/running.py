"""Watching a solve from the terminal."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from itertools import count

import rich.progress
from rich.progress import SpinnerColumn, TextColumn, TimeElapsedColumn

from planning.cli.terminal import console, plain, tell
from planning.compiled.waiting import COMPILING, told_of_compiling
from planning.control import Progress, ProgressCallback

_SECONDS_BETWEEN_LINES = 1.0
_NEWS_BETWEEN_LINES = 4
_STILL_COMPILING = "Compiling goes on in the background, so that later runs are faster."


@contextmanager
def shown_progress(objective: str = "topologies") -> Iterator[ProgressCallback]:
    """A live line on a terminal. A log gets the first plan at once, then a line a second."""
    errors, logged_s = console(stderr=True), dict[tuple[str, bool], float]()
    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    live = rich.progress.Progress(
        *columns, console=errors, transient=True, disable=not errors.is_terminal
    )
    task = live.add_task("Starting")
    compiling, news_count = live.add_task("", visible=False), count()

    def show_compiling(news: str) -> None:
        live.update(compiling, description=news, visible=bool(news))
        if live.disable and news and next(news_count) % _NEWS_BETWEEN_LINES == 0:
            tell(news)

    def show(progress: Progress) -> None:
        text, phase = _text(progress, objective), (progress.task, progress.best is None)
        live.update(task, description=plain(text).plain)
        last_s = logged_s.get(phase, -math.inf if progress.task == "expansion" else 0.0)
        is_due = progress.task == "sweep" or progress.seconds - last_s >= _SECONDS_BETWEEN_LINES
        if live.disable and is_due:
            logged_s[phase] = progress.seconds
            tell(f"{progress.seconds:6.1f} s  {text}")

    with nullcontext() if live.disable else live, told_of_compiling(show_compiling):
        yield show
    if COMPILING.news():
        tell(_STILL_COMPILING)


def _text(progress: Progress, objective: str) -> str:
    is_count = progress.task not in ("expansion", "why", "improvement")
    if is_count and objective != "topologies":  # its message has the loss, with the unit
        return f"{progress.task}  {progress.message}".rstrip()
    parts = [
        f"{label} 10^{value:.4f}" if is_count else f"{label} {abs(value):,.2f}"
        for label, value in (("best", progress.best), ("bound", progress.bound))
        if value is not None and math.isfinite(value)
    ]
    return "  ".join([progress.task, *parts, progress.message]).rstrip()
