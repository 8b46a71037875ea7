"""Whole commands on small cases: the first after an install, and the CPU time of later ones."""

from __future__ import annotations

import os
import resource
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from benchmarks.frame import CHECKOUT, MeasurementError, Row, seconds_text
from planning.compiled.kernels import MODE_VARIABLE

CHECK, TEACHING, SAMPLE = "check sample54", "plan teaching --ties 2", "plan sample54 --ties 6"
CPU_TARGETS_S = {CHECK: 1.25, TEACHING: 2.75}
FIRST_TO_SECOND, PLAN_ON_SCREEN_S = 4.0, 15.0
REPEATS = 3
_AS_SHIPPED = "from planning.cli.app import main; main()"
_ALL_IMPORTED = (
    "import bs4, networkx, numba, openpyxl, scipy.optimize, pyomo.environ, planning.study; "
    + _AS_SHIPPED
)


class Timed(NamedTuple):
    seconds: float
    cpu_s: float
    lines: list[tuple[float, str]]  # of both streams, each with its time

    def until(self, words: str) -> float:
        """When the first line with these words came."""
        for seconds, line in self.lines:
            if words in line:
                return seconds
        raise MeasurementError(f'the command never printed "{words}"')


def rows(quick: bool) -> Iterator[Row]:
    _run("--version", None)  # pip compiles Python's own bytecode as it installs
    with tempfile.TemporaryDirectory() as folder:
        ours, theirs, sample = (Path(folder, name) for name in ("ours", "theirs", "sample"))
        first, second = _run(TEACHING, ours), _run(TEACHING, ours)
        compiling = None if quick else _run(TEACHING, theirs, is_baseline=True)
        yield Row(
            f"first {TEACHING}, with no compiler and an empty cache",
            f"at most {FIRST_TO_SECOND:g} times the second",
            f"{seconds_text(first.seconds)}, then {seconds_text(second.seconds)}",
            f"compiling first: {seconds_text(compiling.seconds)}" if compiling else "",
            first.seconds <= FIRST_TO_SECOND * second.seconds,
        )
        for command in CPU_TARGETS_S:
            yield _cpu_row(command, ours, theirs if compiling else None)
        if not quick:
            yield _sample_row(sample, theirs)


def _cpu_row(command: str, ours: Path, theirs: Path | None) -> Row:
    def median_s(cache: Path, is_baseline: bool) -> float:
        return sorted(_run(command, cache, is_baseline).cpu_s for _ in range(REPEATS))[REPEATS // 2]

    cpu_s, target_s = median_s(ours, False), CPU_TARGETS_S[command]
    return Row(
        f"{command}, the whole command",
        f"{target_s:g} s of CPU",
        seconds_text(cpu_s),
        f"importing everything: {seconds_text(median_s(theirs, True))}" if theirs else "",
        cpu_s <= target_s,
    )


def _sample_row(empty: Path, filled: Path) -> Row:
    first, cached = _run(SAMPLE, empty), _run(SAMPLE, filled)
    shown_s = first.until("Total cost")
    told = sum(line.startswith("Compiling") for _, line in first.lines)
    return Row(
        f"first {SAMPLE}, with an empty cache",
        f"a plan on screen in {PLAN_ON_SCREEN_S:g} s",
        f"a first cost in {seconds_text(first.until(' best '))}, the results in "
        f"{seconds_text(shown_s)}; {told} lines on compiling",
        f"once compiled: {seconds_text(cached.until('Total cost'))}",
        shown_s <= PLAN_ON_SCREEN_S,
    )


def _run(command: str, cache: Path | None, is_baseline: bool = False) -> Timed:
    """With no program on its path. The baseline imports every library, and interprets nothing."""
    variables = {
        "PATH": "",
        "PYTHONDONTWRITEBYTECODE": "",
        "NUMBA_CACHE_DIR": str(cache or ""),
        MODE_VARIABLE: "compiled" if is_baseline else "",
    }
    program = _ALL_IMPORTED if is_baseline or cache is None else _AS_SHIPPED
    started, before_s = time.perf_counter(), _children_cpu_s()
    with subprocess.Popen(
        [sys.executable, "-c", program, *command.split()],
        cwd=CHECKOUT,
        env=os.environ | variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    ) as child:
        try:
            lines = [(time.perf_counter() - started, line) for line in child.stdout or ()]
            child.wait()
        finally:  # what it left compiling would slow the next measurement
            with suppress(OSError):
                os.killpg(child.pid, signal.SIGKILL)
    if child.returncode:
        raise MeasurementError(f"{command} ended with status {child.returncode}")
    return Timed(time.perf_counter() - started, _children_cpu_s() - before_s, lines)


def _children_cpu_s() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime
