"""Scenarios and stages: two published staged cases, and others that are given futures."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

import planning
from benchmarks.expansion import QUICK_LIMIT_S, gap_row, gap_target
from benchmarks.frame import Row, absent, case_folder, seconds_text
from benchmarks.solves import Solve, cost_text, run_case

SCENARIOS = pd.DataFrame(
    [("evening", 1.0, 0.0, 0.3), ("morning", 0.7, 0.4, 0.5), ("noon", 0.35, 1.0, 0.2)],
    columns=["scenario", "load_scale", "generation_scale", "weight"],
)
STAGES = pd.DataFrame(
    [("first", 0.0, 0.6), ("second", 5.0, 0.8), ("third", 10.0, 1.0)],
    columns=["stage", "year", "load_scale"],
)


class Staged(NamedTuple):
    """A case in three stages, and its targets."""

    name: str
    gap: float
    gap_by_s: float
    published: float | None = None  # a cost
    published_by_s: float = 0.0


STAGED = (
    Staged("sample54", 0.001, 60.0),
    Staged("camargo54", 0.01, 60.0, 7_191_110, 10.0),  # Camargo's thesis, UNESP, 2014
    Staged("munoz138", 0.02, 120.0),
    Staged("camargo417", 0.05, 300.0, 4_060_290, 60.0),
)


def rows(quick: bool) -> Iterator[Row]:
    name, gap, by_s = "sample54, three scenarios", 0.01, 60.0
    ours = run_case(with_solar("sample54"), QUICK_LIMIT_S if quick else by_s, gap)
    yield gap_row(name, ours, gap, by_s, quick, "")
    for staged in STAGED[:2] if quick else STAGED:
        yield from _staged_rows(staged, quick)


def _staged_rows(staged: Staged, quick: bool) -> Iterator[Row]:
    name = f"{staged.name}, three stages"
    if (folder := case_folder(staged.name)) is None:
        yield absent(name, gap_target(staged.gap, staged.gap_by_s))
        return
    case = planning.read_case(folder)
    case = replace(case, stages=STAGES) if case.stages is None else case
    ours = run_case(case, QUICK_LIMIT_S if quick else staged.gap_by_s, staged.gap)
    if published := staged.published:
        at_s, change_pct = ours.seconds_to(published), 100 * (ours.cost / published - 1)
        reached = f"reached in {seconds_text(at_s)}" if at_s < math.inf else "not reached"
        met = at_s <= staged.published_by_s
        yield Row(
            f"{name}: cost",
            f"the published {cost_text(published)} or less, in {staged.published_by_s:g} s",
            f"{reached}; in the end {cost_text(ours.cost)}, {change_pct:+.2f} %",
            _baselines(ours),
            met if met or not quick else None,
        )
    yield gap_row(name, ours, staged.gap, staged.gap_by_s, quick, _baselines(ours))


def with_solar(sample: str) -> planning.Case:
    """Every third bus generates up to twice its peak, so feeders export at noon."""
    buses = planning.read_case(sample).buses
    sunny = buses.assign(generation_kw=np.where(buses.index % 3 == 0, 2 * buses["p_kw"], np.nan))
    settings = {"source_voltage_pu": 1.0, "v_max_pu": 1.05}
    return replace(planning.read_case(sample, buses=sunny, settings=settings), scenarios=SCENARIOS)


def _baselines(ours: Solve) -> str:
    return "; ".join(
        f"{name.replace('_', ' ')} {cost_text(cost) if math.isfinite(cost) else 'no plan'}"
        for name, cost in ours.baselines
    )
