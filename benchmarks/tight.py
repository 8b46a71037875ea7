"""Capacitated minimum spanning trees of the OR-Library, against their published optima."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import planning
from benchmarks.expansion import QUICK_BASELINE_S, QUICK_LIMIT_S, Known, cost_row, gap_row
from benchmarks.frame import Row, absent, case_folder, seconds_text
from benchmarks.solves import cost_text, run_baseline, run_ours
from planning.arrays import Floats
from planning.control import DEFAULT_GAP

OPTIMA = (
    Known("cmst-tc40-q3", 742),
    Known("cmst-tc40-q10", 498),
    Known("cmst-te40-q5", 830),
    Known("cmst-tc80-q5", 1099),
    Known("cmst-te80-q5", 2544),
)
OPTIMUM_BY_S, PROOF_BY_S = 10.0, 60.0
MAX_LOADS_TO_PROVE = 40


def rows(quick: bool) -> Iterator[Row]:
    limit_s = QUICK_LIMIT_S if quick else PROOF_BY_S
    for known in OPTIMA[:1] if quick else OPTIMA:
        target = f"the published optimum, {known.cost:,.0f}"
        if (folder := case_folder(known.name)) is None:
            yield absent(known.name, target)
            continue
        ours = run_ours(folder, limit_s).value
        prices, load_kw, most_kw = tree_problem(planning.read_case(folder))
        started = time.perf_counter()
        greedy = cost_text(esau_williams(prices, load_kw, most_kw))
        greedy = f"Esau-Williams: {greedy} in {seconds_text(time.perf_counter() - started)}"
        row = cost_row(known, ours, OPTIMUM_BY_S, limit_s, greedy)
        yield replace(row, target=f"{target}, in {OPTIMUM_BY_S:g} s")
        literal = run_baseline(folder, QUICK_BASELINE_S if quick else PROOF_BY_S).text
        row = gap_row(known.name, ours, DEFAULT_GAP, PROOF_BY_S, quick, literal, known)
        if np.count_nonzero(load_kw) <= MAX_LOADS_TO_PROVE or known.refutes(ours):
            yield replace(row, target=f"{target}, proven in {PROOF_BY_S:g} s")
        else:
            yield replace(row, target="", met=None)


def tree_problem(case: planning.Case) -> tuple[Floats, Floats, float]:
    """The price between each two buses, the loads and what a line carries. The source is bus 0."""
    buses, lines = case.buses.sort_values("type", ascending=False, kind="stable"), case.branches
    number = {bus: row for row, bus in enumerate(buses.bus)}
    one, other = lines.from_bus.map(number), lines.to_bus.map(number)
    prices = np.full((len(buses), len(buses)), np.inf)
    prices[one, other] = prices[other, one] = lines.cost
    assert case.settings.nominal_kv
    most_kw = 3**0.5 * case.settings.nominal_kv * lines.max_current_a.min()
    return prices, buses.p_kw.fillna(0.0).to_numpy(), float(most_kw)


def esau_williams(prices: Floats, load_kw: Floats, most_kw: float) -> float:
    """From a line to each load, keep joining the two feeders that save most by sharing an exit."""
    between, exit_price, carried = prices[1:, 1:], prices[0, 1:].copy(), load_kw[1:].copy()
    feeder, cost = np.arange(len(carried)), float(exit_price.sum())
    while True:
        fits = (feeder[:, None] != feeder) & (carried[:, None] + carried <= most_kw)
        saving = np.where(fits, exit_price[:, None] - between, 0.0)
        moved, host = np.unravel_index(saving.argmax(), saving.shape)
        if saving[moved, host] <= 0:
            return cost
        cost -= float(saving[moved, host])
        joined = (feeder == feeder[moved]) | (feeder == feeder[host])
        feeder[joined], exit_price[joined] = feeder[host], exit_price[host]
        carried[joined] = carried[moved] + carried[host]
