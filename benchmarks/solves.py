"""One timed expansion, by us or by the baseline, in a process of its own."""

from __future__ import annotations

import math
import os
import tempfile
import threading
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import planning
from benchmarks.frame import Measured, MeasurementError, isolated, seconds_text
from benchmarks.generator import expansion_case
from benchmarks.warm_up import warm_up, warm_up_all, warm_up_stages
from planning.control import DEFAULT_GAP

Source = Path | int | tuple[int, int]  # a case's folder; a generated one's bus count, and seed
GRACE_S = 90.0  # beyond its time limit, before a process counts as hung


@dataclass(frozen=True)
class Solve:
    """Times run from the call of `expand`. Without a plan the cost is infinite."""

    seconds: float
    cost: float = math.inf
    bound: float = 0.0
    plans: tuple[tuple[float, float], ...] = ()  # seconds and cost of each better plan
    baselines: tuple[tuple[str, float], ...] = ()  # of a staged plan

    @property
    def gap(self) -> float:
        return 1 - self.bound / self.cost

    def seconds_to(self, cost: float = math.inf) -> float:
        """When a plan first cost this much or less; infinite if none did."""
        return min((at for at, found in self.plans if found <= cost), default=math.inf)

    def reached(self, gap: float) -> bool:
        return self.gap <= gap * (1 + 1e-6)


@dataclass(frozen=True)
class Baseline:
    seconds: float  # a time-out counts as the limit
    text: str
    is_timed_out: bool = False


def load(source: Source) -> planning.Case:
    if isinstance(source, tuple):
        return expansion_case(*source)
    return expansion_case(source) if isinstance(source, int) else planning.read_case(source)


def run_ours(
    source: Source,
    limit_s: float,
    gap: float = DEFAULT_GAP,
    *,
    good_enough: float = -math.inf,
    engine: str = "auto",
) -> Measured[Solve]:
    """The run is stopped once a plan costs `good_enough` or less."""
    _fill_kernel_cache()
    arguments = source, limit_s, gap, good_enough, engine
    return isolated(_expand, *arguments, kill_after_s=limit_s + GRACE_S)


def run_case(case: planning.Case, limit_s: float, gap: float) -> Solve:
    with tempfile.TemporaryDirectory() as folder:
        planning.write_case(case, folder)
        return run_ours(Path(folder), limit_s, gap).value


def run_baseline(source: Source, limit_s: float, gap: float = DEFAULT_GAP) -> Baseline:
    limit_s = baseline_limit_s(limit_s)
    if limit_s <= 0:
        return Baseline(0.0, "not run")
    try:
        return isolated(_literal, source, limit_s, gap, kill_after_s=limit_s + GRACE_S).value
    except MeasurementError as error:  # it counts as no time, so that a crash cannot flatter us
        return Baseline(0.0, f"failed: {error}")


def baseline_limit_s(limit_s: float) -> float:
    return min(limit_s, float(os.environ.get("FEEDERPLAN_BASELINE_S") or math.inf))


def cost_text(cost: float) -> str:
    return f"{cost:,.2f}" if cost < 10_000 else f"{cost:,.0f}"


def outcome_text(cost: float, bound: float, seconds: float) -> str:
    if math.isinf(cost):
        return f"no plan in {seconds_text(seconds)}"
    gap_pct = max(0.0, 100 * (1 - bound / cost))
    return f"{cost_text(cost)}, gap {gap_pct:.2f} % after {seconds_text(seconds)}"


@cache
def _fill_kernel_cache() -> None:
    """Compile once beforehand, so that the compiler's memory is in no measurement."""
    isolated(warm_up_all)


def _expand(source: Source, limit_s: float, gap: float, good_enough: float, engine: str) -> Solve:
    case, stop = load(source), threading.Event()
    warm_up(case.settings.security, case.devices is not None)
    if case.stages is not None:
        warm_up_stages(case.stages)
    lag_s = 0.0  # of the plan's clock, which starts after the case is turned into arrays

    def listen(progress: planning.Progress) -> None:
        nonlocal lag_s
        lag_s = time.perf_counter() - started - progress.seconds
        if progress.best is not None and progress.best <= good_enough:
            stop.set()

    started = time.perf_counter()
    try:
        plan = planning.expand(
            case, time_limit=limit_s, gap=gap, engine=engine, on_progress=listen, stop=stop
        )
    except (planning.NoPlanError, planning.InfeasibleError):
        return Solve(time.perf_counter() - started)
    seconds = time.perf_counter() - started
    found = plan.history.dropna(subset="cost")
    plans = tuple(zip(found["seconds"] + lag_s, found["cost"], strict=True))
    baselines = tuple((name, math.inf if c is None else c) for name, c in plan.baselines.items())
    return Solve(seconds, plan.total_cost, plan.bound, plans, baselines)


def _literal(source: Source, limit_s: float, gap: float) -> Baseline:
    from benchmarks.literal_model import solve_literal

    result = solve_literal(load(source), limit_s, gap)
    cost = math.inf if result.cost is None else result.cost
    text, is_timed_out = outcome_text(cost, result.bound, result.seconds), result.seconds >= limit_s
    return Baseline(min(result.seconds, limit_s), text, is_timed_out)
