"""Scenarios and stages, added to cases that have neither."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import planning
from benchmarks.expansion import QUICK_LIMIT_S, first_plan_row
from benchmarks.frame import Row, absent, case_folder
from benchmarks.solves import Solve, cost_text, outcome_text, run_ours

GAP, LIMIT_S = 0.01, 60.0
SCENARIOS = pd.DataFrame(
    [("evening", 1.0, 0.0, 0.3), ("morning", 0.7, 0.4, 0.5), ("noon", 0.35, 1.0, 0.2)],
    columns=["scenario", "load_scale", "generation_scale", "weight"],
)
STAGES = pd.DataFrame(
    [("first", 0.0, 0.6), ("second", 5.0, 0.8), ("third", 10.0, 1.0)],
    columns=["stage", "year", "load_scale"],
)


def rows(quick: bool) -> Iterator[Row]:
    limit_s, target = QUICK_LIMIT_S if quick else LIMIT_S, "gap at most 1 % in 60 s"
    for name, case in (
        ("sample54, three scenarios", with_solar("sample54")),
        ("sample54, three stages", replace(planning.read_case("sample54"), stages=STAGES)),
    ):
        ours = _solve(case, limit_s)
        met = ours.reached(GAP) and ours.seconds <= LIMIT_S
        text = outcome_text(ours.cost, ours.bound, ours.seconds)
        yield Row(name, target, text, _baselines(ours), met if met or not quick else None)

    name, limit_s = "munoz138, three stages", QUICK_LIMIT_S if quick else 30.0
    if (folder := case_folder("munoz138")) is None:
        yield absent(name, "valid plan in 30 s")
        return
    ours = _solve(replace(planning.read_case(folder), stages=STAGES), limit_s)
    yield first_plan_row(name, ours, 30, limit_s)
    yield Row(
        f"{name}: gap", "", outcome_text(ours.cost, ours.bound, ours.seconds), _baselines(ours)
    )


def with_solar(sample: str) -> planning.Case:
    """Every third bus generates up to twice its peak, so feeders export at noon."""
    buses = planning.read_case(sample).buses
    sunny = buses.assign(generation_kw=np.where(buses.index % 3 == 0, 2 * buses["p_kw"], np.nan))
    settings = {"source_voltage_pu": 1.0, "v_max_pu": 1.05}
    return replace(planning.read_case(sample, buses=sunny, settings=settings), scenarios=SCENARIOS)


def _solve(case: planning.Case, limit_s: float) -> Solve:
    with tempfile.TemporaryDirectory() as folder:
        planning.write_case(case, folder)
        return run_ours(Path(folder), limit_s, GAP).value


def _baselines(ours: Solve) -> str:
    return "; ".join(
        f"{name.replace('_', ' ')} {cost_text(cost) if math.isfinite(cost) else 'no plan'}"
        for name, cost in ours.baselines
    )
