"""The tie searches, beside the same searches with a full Laplacian determinant per evaluation."""

from __future__ import annotations

import itertools
import math
import os
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar
from unittest import mock

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

import planning
from benchmarks.frame import Row, absent, case_folder, isolated, seconds_text
from benchmarks.generator import tie_case
from planning.arrays import Floats
from planning.case.model import Case
from planning.control import Control
from planning.ties import METHODS
from planning.ties.candidates import Candidates, find_candidates
from planning.ties.objective import Scan, TieSet
from planning.ties.request import TieRequest
from planning.ties.search import TieSearch

Value = TypeVar("Value")

TOWN_TIES = 10  # as the first screen offers


class OutOfTimeError(Exception):
    """Ends a baseline in any step: AHC by itself always runs to its end."""


class LaplacianObjective:
    """The matrix-tree theorem as it is written, by sparse LU: far quicker than a dense one."""

    def __init__(self, candidates: Candidates, time_limit_s: float) -> None:
        graph = candidates.graph
        self.costs = candidates.costs(candidates.free)
        self.evaluations = 0
        self._deadline = time.perf_counter() + time_limit_s
        self._free = candidates.free
        is_fed = candidates.forest.is_energised
        radial = np.flatnonzero(graph.is_closed & is_fed[graph.from_bus])
        self._fixed = np.concatenate([radial, candidates.kept, candidates.forced])
        buses = sparse.eye_array(graph.bus_count, format="csr")[:, is_fed & ~graph.is_source]
        self._incidence = buses[graph.from_bus] - buses[graph.to_bus]

    def value(self, ties: Sequence[int]) -> float:
        if time.perf_counter() > self._deadline:
            raise OutOfTimeError
        self.evaluations += 1
        lines = self._incidence[np.concatenate([self._fixed, self._free[list(ties)]])]
        return float(np.log10(np.abs(splu((lines.T @ lines).tocsc()).U.diagonal())).sum())

    def exact_value(self, ties: TieSet) -> float:
        return 0.0  # near-equal counts are taken as equal

    def addition_values(self, ties: Sequence[int], among: object = None) -> Floats:
        each = range(len(self.costs))
        return np.array([-math.inf if tie in ties else self.value([*ties, tie]) for tie in each])

    def scan(self, ties: TieSet, size: int, control: Control) -> Scan:
        others = [tie for tie in range(len(self.costs)) if tie not in ties]
        neighbours = (
            tuple(sorted(kept + added))
            for kept in itertools.combinations(ties, len(ties) - size)
            for added in itertools.combinations(others, size)
        )
        return Scan([max(neighbours, key=self.value)], is_complete=True)


class Work(NamedTuple):
    case: Case
    ties: int
    existing_ties: str = "keep"


class Run(NamedTuple):
    seconds: float
    evaluations: int
    log10_count: float | None  # None: out of time
    log10_bound: float | None = None
    proven: bool = False


def ours(work: Work, methods: Sequence[str], time_limit_s: float = 60, seed: int = 0) -> Run:
    """The whole call is timed, with the cycles, the pricing and the exact counts."""
    call = planning.mesh  # the first use imports it
    started = time.perf_counter()
    found = call(
        work.case,
        ties=work.ties,
        existing_ties=work.existing_ties,
        methods=methods,
        time_limit=time_limit_s,
        seed=seed,
    )[methods[-1]]
    seconds = time.perf_counter() - started
    bound = math.log10(found.bound) if found.bound else None
    return Run(seconds, found.evaluations, math.log10(found.topologies), bound, found.proven)


def baseline(work: Work, methods: Sequence[str], time_limit_s: float, seed: int = 0) -> Run:
    started = time.perf_counter()
    candidates = find_candidates(work.case, keep_existing=work.existing_ties == "keep")
    objective = LaplacianObjective(candidates, time_limit_s)
    value = None
    try:
        for method in methods:
            defaults = TieRequest(work.ties).parameters_of(method)
            search = TieSearch(
                method,
                objective,
                work.ties,
                Control(math.inf),
                None,
                np.random.default_rng(seed),
                defaults,
            )
            METHODS[method].run(search)
        value = search.value(search.best)
    except OutOfTimeError:
        pass
    return Run(time.perf_counter() - started, objective.evaluations, value)


def rows(quick: bool) -> Iterator[Row]:
    patience_s = 2.0 if quick else 30.0
    yield _sample_row(patience_s)
    yield from _town_rows(patience_s)
    yield from _bernal_rows(quick, patience_s)
    yield _proof_row(patience_s)
    yield from _large_rows(patience_s)


def _sample_row(patience_s: float) -> Row:
    plan = _measure(_sample_plan)
    work = Work(plan, 6)
    run = _measure(ours, work, list(METHODS))
    return Row(
        "6 ties on the sample54 plan",
        "all four methods in 1 s",
        f"{seconds_text(run.seconds)}, {_proof_text(run)}",
        _baseline_text(work, list(METHODS)[:3], patience_s),
        run.seconds <= 1,
    )


def _sample_plan() -> Case:
    return planning.expand(planning.read_case("sample54"), time_limit=20).case


def _town_rows(patience_s: float) -> Iterator[Row]:
    work = Work(planning.read_case("town"), TOWN_TIES)
    seconds, found = _measure(_timed_mesh, work, {"methods": ["bvns", "exact"], "runs": 30})
    hits = found["bvns"].runs["reaches_best"].sum()
    seeds = [(work, seed) for seed in range(30)]
    yield Row(
        f"30 seeds of BVNS for {work.ties} ties on town",
        "in 10 s",
        f"{seconds_text(seconds)} with the proof; {hits} of 30 reach the best",
        _measure(_baseline_series, seeds, ["bvns"], "seeds", patience_s),
        seconds <= 10,
    )
    seconds, found = _measure(_timed_mesh, work, {"each_count": True})
    proven = found["exact"].by_ties["proven"].sum()
    numbers = [(work._replace(ties=ties), 0) for ties in range(1, work.ties + 1)]
    yield Row(
        f"every number of ties from 1 to {work.ties} on town",
        "all four methods in 5 s",
        f"{seconds_text(seconds)}, {proven} of {work.ties} proven",
        _measure(_baseline_series, numbers, list(METHODS)[:3], "numbers", patience_s),
        seconds <= 5,
    )


def _timed_mesh(work: Work, arguments: dict[str, Any]) -> tuple[float, dict[str, Any]]:
    call = planning.mesh  # the first use imports it
    started = time.perf_counter()
    found = call(work.case, ties=work.ties, **arguments)
    return time.perf_counter() - started, found


def _baseline_series(
    series: Sequence[tuple[Work, int]], methods: Sequence[str], what: str, patience_s: float
) -> str:
    """Each work with its seed in turn, for as long as the patience lasts."""
    seconds, done = 0.0, 0
    for work, seed in series:
        run = baseline(work, methods, patience_s - seconds, seed)
        seconds += run.seconds
        if run.log10_count is None:
            break
        done += 1
    return (
        f"{', '.join(methods).upper()}: {done} of {len(series)} {what} in {seconds_text(seconds)}"
    )


def _bernal_rows(quick: bool, patience_s: float) -> Iterator[Row]:
    proof = "any number of bernal417's 59 ties", "proven in 2 s"
    search = "20 of bernal417's 59 ties", "BVNS finds the optimum from each of 10 seeds in 2 s"
    if (folder := case_folder("bernal417")) is None:
        yield from (absent(*proof), absent(*search))
        return
    work = Work(planning.read_case(folder), 20, "choose")
    runs = _measure(_each_size, work, range(0, 60, 10 if quick else 1))
    slowest = max(runs, key=lambda ties: runs[ties].seconds)
    proven = sum(run.proven for run in runs.values())
    text = f"{proven} of {len(runs)} sizes proven; the slowest, {slowest} ties, in "
    met = proven == len(runs) and runs[slowest].seconds <= 2
    yield Row(
        *proof, text + seconds_text(runs[slowest].seconds), met=None if quick and met else met
    )

    seeded = _measure(_each_seed, work, 10)
    hits = sum(run.log10_count == runs[20].log10_bound for run in seeded)
    seconds = max(run.seconds for run in seeded)
    yield Row(
        *search,
        f"{hits} of 10 seeds; the slowest run in {seconds_text(seconds)}",
        _baseline_text(work, ["bvns"], patience_s),
        hits == 10 and seconds <= 2,
    )


def _each_size(work: Work, sizes: range) -> dict[int, Run]:
    return {ties: ours(work._replace(ties=ties), ["exact"], 10) for ties in sizes}


def _each_seed(work: Work, seeds: int) -> list[Run]:
    return [ours(work, ["bvns"], seed=seed) for seed in range(seeds)]


def _proof_row(patience_s: float) -> Row:
    work = Work(tie_case(1000, 200), 20)
    run = _measure(ours, work, ["exact"], 55)
    return Row(
        "20 of 200 ties on 1,000 buses",
        "proven, or within 1 % of the bound on the logarithm of the count, in 60 s",
        f"{seconds_text(run.seconds)}, {_proof_text(run)}",
        _baseline_text(work, ["bvns"], patience_s),
        _log_gap(run) <= 0.01 and run.seconds <= 60,
    )


def _large_rows(patience_s: float) -> Iterator[Row]:
    work, name = Work(tie_case(5000, 1000), 50), "50 of 1,000 ties on 5,000 buses"
    greedy, shaken = (_measure(ours, work, [method]) for method in ("ahc", "bvns"))
    slow = _measure(baseline, work, ["bvns"], patience_s)
    for method, run, limit_s in (("AHC", greedy, 1), ("BVNS", shaken, 30)):
        text = f"{seconds_text(run.seconds)}, 10^{run.log10_count:.3f} topologies"
        yield Row(f"{name}: {method}", f"in {limit_s} s", text, met=run.seconds <= limit_s)
    rate, slow_rate = (run.evaluations / run.seconds for run in (shaken, slow))
    yield Row(
        f"{name}: evaluations by BVNS",
        "1,000 times the baseline's per second",
        f"{rate:,.0f} a second, {rate / slow_rate:,.0f} times as many",
        f"{slow_rate:,.0f} a second",
        rate >= 1000 * slow_rate,
    )
    run = _measure(ours, work, ["vnd", "exact"], patience_s)
    yield Row(f"{name}: exact", "", f"{seconds_text(run.seconds)}, {_proof_text(run)}")


def _measure(function: Callable[..., Value], *arguments: Any) -> Value:
    """On one BLAS thread, as the command line and the dashboard run."""
    with mock.patch.dict(os.environ, OPENBLAS_NUM_THREADS="1"):
        return isolated(function, *arguments).value


def _baseline_text(work: Work, methods: Sequence[str], patience_s: float) -> str:
    run = _measure(baseline, work, methods, patience_s)
    ending = "unfinished after" if run.log10_count is None else "in"
    return f"{', '.join(methods).upper()} {ending} {seconds_text(run.seconds)}"


def _log_gap(run: Run) -> float:
    assert run.log10_count is not None
    return 1 - run.log10_count / run.log10_bound if run.log10_bound else 0.0


def _proof_text(run: Run) -> str:
    return "proven" if run.proven else f"{100 * _log_gap(run):.2f} % below the bound's logarithm"
