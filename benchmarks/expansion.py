"""The expansion targets, beside the literal model on SCIP."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

import planning
from benchmarks.frame import Measured, Row, absent, case_folder, seconds_text
from benchmarks.solves import (
    Baseline,
    Solve,
    Source,
    baseline_limit_s,
    cost_text,
    outcome_text,
    run_baseline,
    run_case,
    run_ours,
)
from planning.control import DEFAULT_GAP

QUICK_LIMIT_S, QUICK_BASELINE_S = 10.0, 3.0
TIME_OUT_S = 300.0
LINEAR_EXPONENT = 1.25  # the most that counts as about linear


@dataclass(frozen=True)
class Known:
    """A case and its best known cost."""

    name: str
    cost: float
    last_digit: float = 1.0

    @property
    def at_most(self) -> float:
        """The highest cost that rounds to the known one."""
        return self.cost + self.last_digit / 2

    def refutes(self, solve: Solve) -> bool:
        return solve.bound > self.at_most


SMALL = (
    Known("gomez23", 170_969),
    Known("munoz54", 577_819),
    Known("munoz24", 4_009_466),
    Known("anguita24", 4_265_500),
    Known("sample54", 4_678_414),
)
MEDIUM = (Known("munoz86", 1_565_406), Known("munoz138", 1_835_546), Known("anguita138", 2_996_200))
LOSSES = (  # each with a gap, and the seconds for it
    (Known("tpc84", 469.89, 0.01), 0.01, 120),
    (Known("mantovani136", 280.19, 0.01), 0.01, 120),
    (Known("bernal417", 581.56, 0.01), 0.001, 60),
)
EXPORTING = "munoz138"
SUNNY = pd.DataFrame(
    [("evening", 1.0, 0.6, 0.4), ("noon", 0.8, 0.7, 0.6)],
    columns=["scenario", "load_scale", "generation_scale", "weight"],
)


def small_rows(quick: bool) -> Iterator[Row]:
    target = "proven to 0.01 % in 10 s"
    limit_s, baseline_s = (QUICK_LIMIT_S, QUICK_BASELINE_S) if quick else (60.0, TIME_OUT_S)
    times = []
    for known in SMALL[:2] if quick else SMALL:
        if (folder := case_folder(known.name)) is None:
            yield absent(known.name, target)
            continue
        ours, baseline = run_ours(folder, limit_s).value, run_baseline(folder, baseline_s)
        is_proven = ours.reached(DEFAULT_GAP) and not known.refutes(ours)
        times.append((ours.seconds if is_proven else TIME_OUT_S, baseline))
        met = is_proven and ours.seconds <= 10
        yield Row(known.name, target, _outcome(ours, known), baseline.text, met)
    if times:
        is_whole = len(times) == len(SMALL)
        yield speed_up_row(times, is_whole, baseline_limit_s(baseline_s) == TIME_OUT_S)


def misocp_rows(quick: bool) -> Iterator[Row]:
    limit_s, gap = QUICK_LIMIT_S if quick else 120.0, 0.03
    for known in SMALL[:2] if quick else SMALL:
        if (folder := case_folder(known.name)) is None:
            yield absent(known.name, "a plan, and a gap of 3 %")
            continue
        ours = run_ours(folder, limit_s, gap, engine="misocp").value
        yield first_plan_row(known.name, ours, 10, limit_s)
        yield _gap_row_with_baseline(known.name, folder, ours, gap, 120, quick, known)


def speed_up_row(times: list[tuple[float, Baseline]], is_whole: bool, is_uncut: bool) -> Row:
    """A baseline that was cut short can show that the target is met, never that it is missed."""
    ours_s, baseline_s = sum(own for own, _ in times), sum(one.seconds for _, one in times)
    met, time_outs = baseline_s >= 30 * ours_s, sum(one.is_timed_out for _, one in times)
    at_least = "at least " if time_outs else ""
    return Row(
        "these cases together",
        "at least 30 times faster",
        f"{seconds_text(ours_s)}: {at_least}{math.floor(baseline_s / ours_s):,} times as fast",
        f"{at_least}{seconds_text(baseline_s)}; {time_outs} of {len(times)} runs timed out",
        met if is_whole and (met or is_uncut) else None,
    )


def medium_rows(quick: bool) -> Iterator[Row]:
    limit_s = QUICK_LIMIT_S if quick else 120.0
    for known in MEDIUM[:1] if quick else MEDIUM:
        if (folder := case_folder(known.name)) is None:
            yield absent(known.name, "the best known cost, proven")
            continue
        rough, proven = run_ours(folder, limit_s, 0.01).value, run_ours(folder, limit_s).value
        yield _gap_row_with_baseline(known.name, folder, rough, 0.01, 10, quick, known)
        yield _gap_row_with_baseline(known.name, folder, proven, DEFAULT_GAP, 120, quick, known)
        yield cost_row(known, proven, 30, limit_s)
        if known.name == EXPORTING:
            yield from _export_rows(planning.read_case(folder), rough, limit_s)


def _export_rows(case: planning.Case, without: Solve, limit_s: float) -> Iterator[Row]:
    buses = case.buses
    for name, every in (("one bus", len(buses)), ("every tenth bus", 10), ("every third bus", 3)):
        generation = np.where(buses.index % every == 1, 2 * buses["p_kw"], np.nan)
        exporting = replace(case, buses=buses.assign(generation_kw=generation), scenarios=SUNNY)
        ours = run_case(exporting, limit_s, 0.01)
        yield Row(
            f"{EXPORTING}, {name} exports in every scenario",
            "gap at most 1 % within 5 times the time without",
            _outcome(ours),
            f"without: {seconds_text(without.seconds)}",
            ours.reached(0.01) and ours.seconds <= 5 * without.seconds,
        )


def loss_rows(quick: bool) -> Iterator[Row]:
    for known, gap, by_s in LOSSES[:1] if quick else LOSSES:
        if (folder := case_folder(known.name)) is None:
            yield absent(known.name, "the least known losses, and a gap")
            continue
        limit_s = QUICK_LIMIT_S if quick else by_s
        ours = searched = run_ours(folder, limit_s, gap).value
        if ours.cost > known.at_most and ours.reached(gap):  # content with that, it stopped early
            searched = run_ours(folder, min(limit_s, 10), good_enough=known.at_most).value
        yield cost_row(known, searched, 10, limit_s)
        yield _gap_row_with_baseline(known.name, folder, ours, gap, by_s, quick, known)


def scale_rows(quick: bool) -> Iterator[Row]:
    limit_s = QUICK_LIMIT_S if quick else 120.0
    for seed in range(1 if quick else 3):
        name, ours = f"generated, 1,000 buses, seed {seed}", run_ours((1000, seed), limit_s, 0.02)
        if not seed:
            yield first_plan_row(name, ours.value, 15, limit_s)
            yield memory_row(name, ours, 2, quick)
        yield _gap_row_with_baseline(name, (1000, seed), ours.value, 0.02, 120, quick)
    if quick:
        return
    name, limit_s = "generated, 10,000 buses", 300.0
    ours = run_ours(10_000, limit_s, 0.05)
    yield first_plan_row(name, ours.value, 120, limit_s)
    yield memory_row(name, ours, 2, quick)
    yield gap_row(name, ours.value, 0.05, limit_s, quick, "")
    first_s = {
        buses: run_ours(buses, limit_s, good_enough=math.inf).value.seconds_to()
        for buses in (1250, 2500, 5000)
    }
    yield growth_row(first_s | {10_000: ours.value.seconds_to()})


def first_plan_row(name: str, ours: Solve, by_s: float, limit_s: float, kind: str = "valid") -> Row:
    at_s = ours.seconds_to()
    text = seconds_text(at_s) if math.isfinite(at_s) else _outcome(ours)
    met = _verdict(at_s <= by_s, limit_s >= by_s)
    return Row(f"{name}: first plan", f"{kind} plan in {by_s:g} s", text, met=met)


def cost_row(known: Known, ours: Solve, by_s: float, limit_s: float, baseline: str = "") -> Row:
    at_s = ours.seconds_to(known.at_most)
    best = min((cost for seconds, cost in ours.plans if seconds <= by_s), default=math.inf)
    text = "no plan" if math.isinf(best) else cost_text(best)
    if at_s <= by_s:
        text += f"; target reached in {seconds_text(at_s)}"
    else:
        text += f" at {min(by_s, limit_s):g} s; target "
        text += f"reached in {seconds_text(at_s)}" if math.isfinite(at_s) else "not reached"
    target = f"{cost_text(known.cost)} or less in {by_s:g} s"
    met = _verdict(at_s <= by_s, limit_s >= by_s)
    return Row(f"{known.name}: cost", target, text, baseline, met)


def _gap_row_with_baseline(
    name: str,
    source: Source,
    ours: Solve,
    gap: float,
    by_s: float,
    quick: bool,
    known: Known | None = None,
) -> Row:
    baseline = run_baseline(source, QUICK_BASELINE_S if quick else by_s, gap)
    return gap_row(name, ours, gap, by_s, quick, baseline.text, known)


def gap_row(
    name: str,
    ours: Solve,
    gap: float,
    by_s: float,
    quick: bool,
    baseline: str,
    known: Known | None = None,
) -> Row:
    met = _verdict(ours.reached(gap) and ours.seconds <= by_s, not quick)
    if known is not None and known.refutes(ours):
        met = False
    return Row(f"{name}: gap", gap_target(gap, by_s), _outcome(ours, known), baseline, met)


def gap_target(gap: float, by_s: float) -> str:
    return f"gap at most {100 * gap:g} % in {by_s:g} s"


def memory_row(name: str, ours: Measured[Solve], limit_gb: float, quick: bool) -> Row:
    is_within = ours.peak_gb < limit_gb
    met = None if quick and is_within else is_within  # a longer run may need more
    return Row(f"{name}: memory", f"under {limit_gb:g} GB", f"{ours.peak_gb:.2f} GB", met=met)


def growth_row(first_plan_s: Mapping[int, float]) -> Row:
    """The exponent is the slope of a straight line fitted on logarithmic axes."""
    text = ", ".join(
        f"{buses:,} buses {seconds_text(at_s) if math.isfinite(at_s) else 'no plan'}"
        for buses, at_s in first_plan_s.items()
    )
    met = False
    if all(map(math.isfinite, first_plan_s.values())):
        log_buses, log_seconds = np.log(list(first_plan_s.items())).T
        exponent = float(np.polyfit(log_buses, log_seconds, 1)[0])
        text, met = f"exponent {exponent:.2f}: {text}", exponent <= LINEAR_EXPONENT
    target = f"about linear: exponent at most {LINEAR_EXPONENT:g}"
    return Row("generated: time to the first plan", target, text, met=met)


def _verdict(is_met: bool, had_full_time: bool) -> bool | None:
    return is_met if is_met or had_full_time else None


def _outcome(ours: Solve, known: Known | None = None) -> str:
    text = outcome_text(ours.cost, ours.bound, ours.seconds)
    if known is not None and known.refutes(ours):
        text += f"; the bound is above a known plan's {cost_text(known.cost)}"
    return text
