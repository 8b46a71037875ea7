"""The targets for secure plans, beside a model with a copy per outage and greedy reinforcement."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import planning
from benchmarks.expansion import (
    QUICK_BASELINE_S,
    QUICK_LIMIT_S,
    Known,
    cost_row,
    first_plan_row,
    gap_row,
    memory_row,
)
from benchmarks.frame import MeasurementError, Row, absent, case_folder, isolated, seconds_text
from benchmarks.real import write_oberrhein
from benchmarks.solves import GRACE_S, Source, baseline_limit_s, cost_text, load, run_ours
from benchmarks.warm_up import warm_up
from benchmarks.works import Outcome
from planning.control import DEFAULT_GAP
from planning.security.rule import with_security

LEVEL = "lines"
# With the seconds for that cost, and for the proof.
PUBLISHED = ((Known("lin16", 474_286.6, 0.1), 10, 10), (Known("lin25", 852_792.6, 0.1), 10, 300))
OBERRHEIN = "mv_oberrhein, 50 % more load, proposed routes"
# With the seconds for a secure plan, the gap, and the seconds for that.
OTHERS = (
    ("sample54", 10, 0.03, 120),
    ("munoz54", 10, 0.03, 120),
    ("munoz138", 30, 0.1, 300),
    (OBERRHEIN, 30, 0.1, 300),
)
GENERATED_BUSES, GENERATED_S, GENERATED_GB = 1000, 120, 2


def rows(quick: bool) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        for known, cost_by_s, by_s in PUBLISHED[:1] if quick else PUBLISHED:
            if (source := _prepared(known.name, Path(scratch))) is None:
                yield absent(known.name, "the best known cost, proven")
                continue
            limit_s = QUICK_LIMIT_S if quick else by_s
            ours = run_ours(source, limit_s).value
            yield cost_row(known, ours, cost_by_s, limit_s)
            baselines = _baselines(source, by_s, DEFAULT_GAP, quick)
            yield gap_row(known.name, ours, DEFAULT_GAP, by_s, quick, baselines, known)
        for name, plan_by_s, gap, by_s in OTHERS[:1] if quick else OTHERS:
            if (source := _prepared(name, Path(scratch))) is None:
                yield absent(name, "a secure plan, and its gap")
                continue
            limit_s = QUICK_LIMIT_S if quick else by_s
            ours = run_ours(source, limit_s, gap).value
            yield first_plan_row(name, ours, plan_by_s, limit_s, "secure")
            yield gap_row(name, ours, gap, by_s, quick, _baselines(source, by_s, gap, quick))
        if not quick:
            yield from _generated_rows(isolated(_write, GENERATED_BUSES, Path(scratch)).value)


def _generated_rows(source: Path) -> Iterator[Row]:
    """The run takes its whole time, so that the memory is that of the bound too."""
    name, ours = f"generated, {GENERATED_BUSES:,} buses", run_ours(source, GENERATED_S)
    yield first_plan_row(name, ours.value, GENERATED_S, GENERATED_S, "secure")
    yield memory_row(name, ours, GENERATED_GB, quick=False)
    baselines = _baselines(source, GENERATED_S, DEFAULT_GAP, quick=False)
    row = gap_row(name, ours.value, DEFAULT_GAP, GENERATED_S, False, baselines)
    yield replace(row, target="", met=None)


def _prepared(name: str, scratch: Path) -> Path | None:
    if name == OBERRHEIN:
        return isolated(_write, isolated(write_oberrhein, scratch).value[0], scratch, True).value
    folder = case_folder(name)
    return None if folder is None else isolated(_write, folder, scratch).value


def _write(source: Source, scratch: Path, with_routes: bool = False) -> Path:
    """The case with the rule among its settings."""
    case = with_security(load(source), LEVEL)
    folder = scratch / f"secure {case.name}"
    planning.write_case(planning.routes(case) if with_routes else case, folder)
    return folder


def _baselines(source: Path, by_s: float, gap: float, quick: bool) -> str:
    if (limit_s := baseline_limit_s(QUICK_BASELINE_S if quick else by_s)) <= 0:
        return "not run"
    runs = {"copies": _with_copies, "greedy": _greedy}
    return "; ".join(f"{name}: {_text(run, source, limit_s, gap)}" for name, run in runs.items())


def _text(run: Callable[..., Outcome], source: Path, limit_s: float, gap: float) -> str:
    try:
        outcome = isolated(run, source, limit_s, gap, kill_after_s=limit_s + 2 * GRACE_S).value
    except MeasurementError as error:
        return f"failed: {error}"
    return outcome_text(outcome)


def outcome_text(outcome: Outcome) -> str:
    if not outcome.seconds:
        return outcome.remark
    found = cost_text(outcome.cost) if math.isfinite(outcome.cost) else "no secure plan"
    remark = f" ({outcome.remark})" if outcome.remark else ""
    return f"{found} after {seconds_text(outcome.seconds)}{remark}"


def _with_copies(source: Path, limit_s: float, gap: float) -> Outcome:
    from benchmarks.outage_copies import solve_with_copies

    return solve_with_copies(load(source), limit_s, gap)


def _greedy(source: Path, limit_s: float, gap: float) -> Outcome:
    from benchmarks.reinforcing import reinforce_greedily

    warm_up(LEVEL)
    return reinforce_greedily(load(source), limit_s)
