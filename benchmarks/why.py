"""Questioning a plan: `why` for each of its works, and its next cheapest plans."""

from __future__ import annotations

import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import planning
from benchmarks.frame import Row, absent, case_folder, isolated, seconds_text
from planning.study.next_plans import is_next

ALTERNATIVES = 5
WHY_S, ALTERNATIVES_S = 2.0, 15.0  # the targets, for sample54
CASES = ("sample54", "munoz24", "cineldi124-growth")


def rows(quick: bool) -> Iterator[Row]:
    for name in CASES[: 1 if quick else None]:
        if (folder := case_folder(name)) is None:
            yield absent(name, "")
            continue
        each_s, proven, listed_s, in_order = isolated(_measure, folder).value
        is_judged = name == CASES[0]
        yield Row(
            f"{name}: why, for each of its {len(each_s)} works",
            f"each proven in {WHY_S:g} s" * is_judged,
            f"{proven} proven; median {seconds_text(median(each_s))}, "
            f"at most {seconds_text(max(each_s))}",
            met=proven == len(each_s) and max(each_s) <= WHY_S if is_judged else None,
        )
        yield Row(
            f"{name}: the next {ALTERNATIVES} plans",
            f"proven in {ALTERNATIVES_S:g} s" * is_judged,
            f"{in_order} proven in {seconds_text(listed_s)}",
            met=in_order == ALTERNATIVES and listed_s <= ALTERNATIVES_S if is_judged else None,
        )


def _measure(folder: Path) -> tuple[list[float], int, float, int]:
    plan = planning.expand(planning.read_case(folder))
    answers = [planning.why(plan, name) for name in plan.works["element"]]
    started = time.perf_counter()
    listed = planning.next_plans(plan, ALTERNATIVES).alternatives
    listed_s, proven = time.perf_counter() - started, sum(one.proven for one in answers)
    return [one.seconds for one in answers], proven, listed_s, sum(map(is_next, listed))
