"""The assessment of a year of hours, beside a copy of the case for each scenario."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import planning
from benchmarks.frame import Row, isolated, seconds_text
from benchmarks.generator import witness_case

BUSES, HOURS = 1000, 8760
LIMIT_S, LIMIT_GB = 10.0, 1.0
BASELINE_HOURS = 500  # time and memory grow in proportion; a whole year would fill a small machine


def rows(quick: bool) -> Iterator[Row]:
    work = f"{HOURS:,} scenarios on {BUSES:,} buses"
    ours = isolated(time_assess, BUSES, HOURS)
    hours = BASELINE_HOURS // 5 if quick else BASELINE_HOURS
    few, more = (isolated(time_copies, BUSES, count) for count in (1, hours))
    copies_gb = few.peak_gb + (more.peak_gb - few.peak_gb) * HOURS / hours
    yield Row(
        f"assess, {work}",
        f"under {LIMIT_S:g} s and {LIMIT_GB:g} GB",
        f"{seconds_text(ours.value)}, {ours.peak_gb:.2f} GB",
        f"a case per scenario, power flows alone, scaled up from {hours}: "
        f"{seconds_text(more.value * HOURS / hours)}, {copies_gb:.1f} GB",
        ours.value < LIMIT_S and ours.peak_gb < LIMIT_GB,
    )
    saved = isolated(time_results, BUSES, HOURS)
    write_s, read_s, size_mb = saved.value
    yield Row(
        f"write and reopen the results, {work}",
        "",
        f"{seconds_text(write_s)} and {seconds_text(read_s)}, {saved.peak_gb:.2f} GB; "
        f"the study takes {size_mb:.1f} MB",
    )


def hourly_case(buses: int, hours: int) -> planning.Case:
    """Demand with an evening and a winter peak, and solar generation at every third bus."""
    case, hour = witness_case(buses), np.arange(hours)
    day, year = 2 * np.pi * hour / 24, 2 * np.pi * hour / HOURS
    noise = np.random.default_rng(0).uniform(0.9, 1.0, (2, hours))
    scenarios = pd.DataFrame(
        {
            "scenario": [f"h{number}" for number in hour],
            "load_scale": (0.65 - 0.25 * np.sin(day) + 0.1 * np.cos(year)) * noise[0],
            "generation_scale": (-np.cos(day)).clip(0) * (0.75 - 0.25 * np.cos(year)) * noise[1],
            "weight": 1 / hours,
        }
    )
    solar_kw = case.buses["p_kw"].where(case.buses.index % 3 == 0)
    return replace(case, buses=case.buses.assign(generation_kw=solar_kw), scenarios=scenarios)


def time_assess(buses: int, hours: int) -> float:
    planning.assess(hourly_case(100, 2))  # loads the kernels
    case, started = hourly_case(buses, hours), time.perf_counter()
    found = planning.assess(case)
    seconds = time.perf_counter() - started
    if found.notes or len(found.flows) != hours:
        raise ValueError(f"The assessment is incomplete: {found.notes}")
    return seconds


def time_copies(buses: int, hours: int) -> float:
    from planning.case.futures import scaled
    from planning.powerflow.solve import power_flow

    case = hourly_case(buses, hours)
    assert case.scenarios is not None
    scales = case.scenarios[["load_scale", "generation_scale"]].to_numpy()
    plain = replace(case, scenarios=None)
    power_flow(plain)
    started = time.perf_counter()
    copies = [scaled(plain, *pair) for pair in scales]
    list(map(power_flow, copies))
    return time.perf_counter() - started


def time_results(buses: int, hours: int) -> tuple[float, float, float]:
    study = planning.Study(hourly_case(buses, hours)).assessed()
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        planning.write_results(study, folder)
        written = time.perf_counter()
        planning.read_study(folder)
        read_s = time.perf_counter() - written
        return written - started, read_s, Path(folder, "study.feederplan").stat().st_size / 1e6
