"""The search: a series of rounds, in which timetables of the substations race."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from planning.arrays import Ints
from planning.expansion.stages.assets import UNUSED
from planning.expansion.stages.search.anneal import Outcome, anneal
from planning.expansion.stages.solver import StageSolver
from planning.expansion.stages.timetables import Timetable
from planning.expansion.stages.together import Together
from planning.expansion.tuning import TUNING


class Found(NamedTuple):
    cost: float  # in money
    timetable: Timetable
    states: Ints  # per stage and line; `UNUSED` where it is open


class Runs(NamedTuple):
    """A piece of the search: an anneal for each of these."""

    timetables: list[Timetable]
    steps: int  # of each
    ends_round: bool = False


class Search:
    """The same seed gives the same steps. Only `exchange_plans` touches the solver's board."""

    def __init__(self, solver: StageSolver, stages: Together) -> None:
        self._solver, self._stages, self._timetables = solver, stages, stages.timetables
        self._random = np.random.default_rng(solver.request.seed)
        self._buses = solver.network.graph.bus_count
        self._best: Found | None = None
        self._offered: Found | None = None
        self._promise: dict[Timetable, float] = {}
        self._turns: Counter[Timetable] = Counter()
        self._least_lines = math.inf
        self.pieces = self._rounds()

    def exchange_plans(self) -> None:
        """Put its best plan to the check, and take the solver's if that is better."""
        solver, assets = self._solver, self._solver.assets
        if self._best and self._best is not self._offered and self._best.cost < solver.best_cost:
            solver.offer_lines(self._best.states)
        if (schedule := solver.board.solution) and schedule.cost < self._cost * (1.0 - 1e-6):
            states = assets.schedule(assets.free, schedule.uses)[0]
            lines = np.where(schedule.uses == UNUSED, UNUSED, states)[:, : assets.lines]
            timetable = self._timetables.of(states[:, assets.substations])
            self._note(Found(schedule.cost, timetable, lines))
        self._offered = self._best

    def run(self, runs: Runs, threads: int, should_stop: Callable[[], bool]) -> None:
        stages, best, timetables = self._stages, self._best, runs.timetables
        cooling = min(1.0, TUNING.staged_search.max_buses_to_restart / self._buses) if best else 1.0

        def run(timetable: Timetable, heat: float, seed: int) -> Outcome:
            start = best.states if best and heat < 1.0 else None
            capacity = self._timetables.capacity(timetable)
            return anneal(stages, capacity, start, runs.steps, heat, seed, should_stop)

        seeds = self._random.integers(1 << 31, size=len(timetables)).tolist()
        heats = cooling * np.resize(
            TUNING.staged_search.heats if runs.ends_round else 1.0, len(seeds)
        )
        with ThreadPoolExecutor(threads) as pool:
            outcomes = list(pool.map(run, timetables, heats.tolist(), seeds))
        for timetable, (lines, states) in zip(timetables, outcomes, strict=True):
            cost = self._timetables.cost(timetable) + lines * stages.cost_unit
            self._promise[timetable] = min(cost, self._promise.get(timetable, math.inf))
            if states is not None:
                self._note(Found(cost, timetable, states))

    def _note(self, found: Found) -> None:
        lines = found.cost - self._timetables.cost(found.timetable)
        self._least_lines = min(self._least_lines, lines)
        if found.cost < self._cost * (1.0 - 1e-7):
            self._best = found

    def _rounds(self) -> Iterator[Runs]:
        tuning = TUNING.staged_search
        probe_steps, gained, cost = (
            tuning.probe_steps_per_bus * self._buses,
            0,
            math.inf,
        )
        yield Runs([self._leader], probe_steps)
        for number in count(1):
            for _ in range(
                max(
                    tuning.probed_buses // self._buses // tuning.runs_at_once,
                    1,
                )
            ):
                untried = (one for one in self._rivals() if one not in self._promise)
                if not (probes := list(islice(untried, tuning.runs_at_once))):
                    break
                yield Runs(probes, probe_steps)
            # 1, 2, 1, 4, 1, 2, 1, 8 ...: some networks need many short runs, others a few long.
            steps = tuning.steps_per_bus * self._buses * min(number & -number, 16)
            tried = [one for one in self._rivals() if one in self._promise]
            tried.sort(key=lambda one: self._promise[one] * (1.0 + tuning.doubt * self._turns[one]))
            self._turns.update(tried[: tuning.runs_at_once])
            yield Runs(tried[: tuning.runs_at_once], steps // 2)
            yield Runs([self._leader] * tuning.runs_at_once, steps, ends_round=True)
            if self._cost < cost:
                gained, cost = number, self._cost
            if number >= 2 * gained + tuning.patience:
                return

    @property
    def _cost(self) -> float:
        return self._best.cost if self._best else math.inf

    @property
    def _leader(self) -> Timetable:
        return self._best.timetable if self._best else self._timetables.largest

    def _rivals(self) -> list[Timetable]:
        """The cheapest first."""
        room = (
            self._cost - TUNING.staged_search.lines_share * self._least_lines
            if self._best
            else math.inf
        )
        near = self._timetables.near(self._leader, TUNING.staged_search.max_timetables)
        return [one for cost, one in near if cost <= room and self._promise.get(one) != math.inf]
