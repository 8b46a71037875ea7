"""Whether a call returns on time when the work is too large for its time limit."""

from __future__ import annotations

import time
from collections.abc import Iterator

import planning
from benchmarks.frame import Row, isolated, seconds_text
from benchmarks.generator import tie_case
from benchmarks.solves import GRACE_S, run_ours
from planning.ties import METHODS

EXPANSIONS = ((1000, 2.0), (10_000, 10.0))  # buses and time limit
TIE_LIMIT_S = 1.0


def rows(quick: bool) -> Iterator[Row]:
    for buses, limit_s in EXPANSIONS[:1] if quick else EXPANSIONS:
        for engine in ("auto", "misocp"):
            seconds = run_ours(buses, limit_s, engine=engine).value.seconds
            yield limit_row(f"expansion, {buses:,} buses, {engine}", limit_s, seconds)
    if not quick:
        for method in METHODS:
            seconds = isolated(_mesh_seconds, method, kill_after_s=GRACE_S).value
            yield limit_row(f"50 of 1,000 ties, {method}", TIE_LIMIT_S, seconds)


def limit_row(work: str, limit_s: float, seconds: float) -> Row:
    allowed_s = 1.1 * limit_s + 2
    target = f"a limit of {limit_s:g} s ends in {allowed_s:g} s"
    return Row(work, target, seconds_text(seconds), met=seconds <= allowed_s)


def _mesh_seconds(method: str) -> float:
    planning.mesh(tie_case(100, 10), ties=4, methods=[method])
    case = tie_case(5000, 1000)
    started = time.perf_counter()
    planning.mesh(case, ties=50, methods=[method], iterations=10**9, time_limit=TIE_LIMIT_S)
    return time.perf_counter() - started
