"""The expansion targets, beside the literal model on SCIP."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from benchmarks.frame import Measured, Row, absent, case_folder, seconds_text
from benchmarks.solves import (
    Solve,
    Source,
    baseline_limit_s,
    cost_text,
    outcome_text,
    run_baseline,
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
MEDIUM = (Known("munoz86", 1_991_176), Known("munoz138", 1_993_977), Known("anguita138", 3_005_300))
LOSSES = (Known("tpc84", 469.89, 0.01), Known("mantovani136", 280.19, 0.01))
LARGEST_LOSSES = Known("bernal417", 581.57, 0.01)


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
        times.append((ours.seconds if is_proven else TIME_OUT_S, baseline.seconds))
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


def speed_up_row(times: list[tuple[float, float]], is_whole: bool, is_uncut: bool) -> Row:
    """A baseline that was cut short can show that the target is met, never that it is missed."""
    ours_s, baseline_s = map(sum, zip(*times, strict=True))
    met = baseline_s >= 30 * ours_s
    return Row(
        "these cases together",
        "at least 30 times faster",
        f"{seconds_text(ours_s)}: {baseline_s / ours_s:,.1f} times as fast",
        seconds_text(baseline_s),
        met if is_whole and (met or is_uncut) else None,
    )


def medium_rows(quick: bool) -> Iterator[Row]:
    for known in MEDIUM[:1] if quick else MEDIUM:
        yield from _known_rows(known, quick, cost_by_s=30, plan_by_s=5)


def loss_rows(quick: bool) -> Iterator[Row]:
    for known in LOSSES[:1] if quick else LOSSES:
        yield from _known_rows(known, quick, cost_by_s=10)
    if quick:
        return
    known, limit_s = LARGEST_LOSSES, 30
    if (folder := case_folder(known.name)) is None:
        yield absent(known.name, "the best known cost")
        return
    ours = run_ours(folder, limit_s, good_enough=known.at_most).value
    yield cost_row(known, ours, limit_s, limit_s, run_baseline(folder, limit_s).text)


def scale_rows(quick: bool) -> Iterator[Row]:
    limit_s = QUICK_LIMIT_S if quick else 300.0
    name = "generated, 1,000 buses"
    ours = run_ours(1000, limit_s, 0.05)
    yield first_plan_row(name, ours.value, 15, limit_s)
    yield memory_row(name, ours, 2, quick)
    yield _gap_row_with_baseline(name, 1000, ours.value, 0.05, 300, quick)
    if quick:
        return
    other = run_ours((1000, 1), limit_s, 0.05).value
    met = other.reached(0.05) and other.seconds <= limit_s
    yield Row(f"{name}, seed 1: gap", "gap at most 5 % in 300 s", _outcome(other), met=met)
    name, limit_s = "generated, 10,000 buses", 120.0
    ours = run_ours(10_000, limit_s)
    yield first_plan_row(name, ours.value, 120, limit_s)
    yield memory_row(name, ours, 4, quick)
    yield Row(f"{name}: gap", "", _outcome(ours.value))
    first_s = {
        buses: run_ours(buses, limit_s, good_enough=math.inf).value.seconds_to()
        for buses in (1250, 2500, 5000)
    }
    yield growth_row(first_s | {10_000: ours.value.seconds_to()})


def _known_rows(
    known: Known, quick: bool, cost_by_s: float, plan_by_s: float | None = None
) -> Iterator[Row]:
    if (folder := case_folder(known.name)) is None:
        yield absent(known.name, "the best known cost, and a gap of 1 %")
        return
    limit_s = QUICK_LIMIT_S if quick else 120.0
    ours = searched = run_ours(folder, limit_s, 0.01).value
    if plan_by_s is not None:
        yield first_plan_row(known.name, ours, plan_by_s, limit_s)
    if ours.cost > known.at_most and ours.reached(0.01):  # content with 1 %, it stopped early
        searched = run_ours(folder, min(limit_s, cost_by_s), good_enough=known.at_most).value
    yield cost_row(known, searched, cost_by_s, limit_s)
    yield _gap_row_with_baseline(known.name, folder, ours, 0.01, 120, quick, known)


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
    target = f"gap at most {100 * gap:g} % in {by_s:g} s"
    return Row(f"{name}: gap", target, _outcome(ours, known), baseline, met)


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
