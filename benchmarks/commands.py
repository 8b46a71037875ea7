"""The whole command, from files to report, at several sizes and in odd shapes."""

from __future__ import annotations

import io
import json
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from unittest.mock import patch

import planning
from benchmarks.frame import Row, isolated, seconds_text

TIES, LIMIT_S, LARGE_S = 5, 2.0, 4.0  # the second limit is for the larger size
SMALL, SHAPE_BUSES = 1000, 4000  # growth is judged from the first
MOST_LINES = 10
# The searches of each step, each with the time limit: the four tie methods; the switching, the
# hosting capacity, the topologies and the ties' sizes.
SEARCHES = {"expand": 1, "mesh": 4, "assess": 4}


@dataclass(frozen=True)
class Command:
    status: int
    said: str  # on standard error
    steps_s: dict[str, float]
    seconds: float = 0.0
    peak_gb: float = 0.0
    slowest_method_s: float = 0.0

    @property
    def rest_s(self) -> float:
        """Starting, reading, writing and printing."""
        return self.seconds - sum(self.steps_s.values())

    def keeps(self, limit_s: float) -> bool:
        spent = [(seconds, SEARCHES[step]) for step, seconds in self.steps_s.items()]
        spent.append((self.slowest_method_s, 1))
        return not self.status and all(s <= 1.1 * count * limit_s + 2 for s, count in spent)

    def __str__(self) -> str:
        if self.status:
            return f"exit status {self.status} after {seconds_text(self.seconds)}"
        parts = (self.steps_s | {"the rest": self.rest_s}).items()
        listed = ", ".join(f"{name} {seconds:.1f}" for name, seconds in parts)
        return f"{seconds_text(self.seconds)} ({listed}), {self.peak_gb:.2f} GB"


def rows(quick: bool) -> Iterator[Row]:
    # Imported late: a measured process imports this module, and should load what the command does.
    from benchmarks.generator import expansion_case
    from benchmarks.shapes import SHAPES

    run_plan(expansion_case(100), LIMIT_S)  # so that no row waits for the compiler
    yield _row("town", 100, run_plan(expansion_case(100), LIMIT_S), LIMIT_S)
    small = run_plan(expansion_case(SMALL), LIMIT_S)
    yield _row("town", SMALL, small, LIMIT_S)
    if not quick:
        yield _row("town", 10_000, run_plan(expansion_case(10_000), LARGE_S), LARGE_S, small)
    for name, shape in SHAPES.items():
        small = run_plan(shape(SMALL), LIMIT_S)
        if quick:
            yield _row(name, SMALL, small, LIMIT_S)
        else:
            yield _row(name, SHAPE_BUSES, run_plan(shape(SHAPE_BUSES), LARGE_S), LARGE_S, small)
    yield _no_plan_row(expansion_case(SMALL))


def _row(name: str, buses: int, ours: Command, limit_s: float, small: Command | None = None) -> Row:
    work = f"plan, {TIES} ties and report: {name}, {buses:,} buses"
    target, met = f"each search keeps its {limit_s:g} s, to 10 % and 2 s", ours.keeps(limit_s)
    if small is None:
        return Row(work, target, str(ours), met=met)
    times = buses / SMALL
    met &= small.keeps(LIMIT_S)
    met &= ours.rest_s <= times * small.rest_s and ours.peak_gb <= times * small.peak_gb
    target += f"; the rest and the memory grow at most {times:g} times"
    return Row(work, target, str(ours), f"{SMALL:,} buses, {LIMIT_S:g} s each: {small}", met)


def _no_plan_row(case: planning.Case) -> Row:
    case = replace(case, buses=case.buses.assign(p_kw=2.5 * case.buses["p_kw"]))
    ours = run_plan(case, LIMIT_S)
    lines = [line for line in ours.said.splitlines() if " s  expansion" not in line]  # progress
    return Row(
        f"no plan: town, {SMALL:,} buses, with 2.5 times the load",
        f"its causes in {MOST_LINES} lines",
        f"{len(lines)} lines, {ours}",
        met=ours.status in (3, 4) and 1 < len(lines) <= MOST_LINES,
    )


def run_plan(case: planning.Case, limit_s: float) -> Command:
    with tempfile.TemporaryDirectory() as folder:
        given, out = Path(folder, "case"), Path(folder, "results")
        planning.write_case(case, given)
        arguments = ["plan", given, "--ties", TIES, "--time-limit", limit_s, "--out", out]
        started = time.perf_counter()
        measured = isolated(_command, list(map(str, arguments)), kill_after_s=180)
        found = replace(
            measured.value, seconds=time.perf_counter() - started, peak_gb=measured.peak_gb
        )
        if found.status:
            return found
        methods = json.loads((out / "summary.json").read_bytes())["mesh"].values()
        return replace(found, slowest_method_s=max(method["seconds"] for method in methods))


def _command(arguments: list[str]) -> Command:
    """As the shell would run it, with a clock round each step."""
    from planning.cli.app import main
    from planning.study import steps

    steps_s: dict[str, float] = {}
    take: Callable[..., Any] = steps._taken

    def timed(step: str, *rest: Any) -> Any:
        started = time.perf_counter()
        try:
            return take(step, *rest)
        finally:
            steps_s[step] = time.perf_counter() - started

    said, status = io.StringIO(), 0
    with (
        patch.object(steps, "_taken", timed),
        patch.object(sys, "argv", ["feederplan", *arguments]),
        redirect_stdout(io.StringIO()),
        redirect_stderr(said),
    ):
        try:
            main()
        except SystemExit as ended:
            status = int(ended.code or 0)
    return Command(status, said.getvalue(), steps_s)
