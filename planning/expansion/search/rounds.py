"""The search: an endless series of rounds of annealing and exact re-solving."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from itertools import chain, count

import numpy as np

from planning.arrays import Flags, Ints
from planning.control import Control
from planning.expansion.choice import Choice
from planning.expansion.incumbent import Incumbent
from planning.expansion.search.anneal import Annealer
from planning.expansion.search.exact import cheapest_conductors, solve_by_partition
from planning.expansion.search.region import FeederMap, Region
from planning.expansion.search.substation_sets import SubstationSets
from planning.expansion.tuning import TUNING
from planning.expansion.units.regrouping import Regrouper
from planning.expansion.units.scope import suits_regrouping

NO_LINES = np.zeros(0, np.int64)


class Search:
    """Improves `best`. The same seed gives the same steps. With `exact_regions`, small regions are
    also solved exactly."""

    def __init__(
        self, best: Incumbent, control: Control, seed: int, exact_regions: bool = True
    ) -> None:
        self._best, self._control, self._exact_regions = best, control, exact_regions
        self._random = np.random.default_rng(seed)
        self._buses = best.problem.graph.bus_count
        self._layout: FeederMap | None = None
        self._sized: set[bytes] = set()

    def run(self, near: tuple[Flags, Ints] | None = None) -> Iterator[float]:
        """Pause after each piece of work, giving its size in ordinary steps per bus.

        `near` has the substation works and the options of a plan to try mending first.
        """
        grid = self._best.problem.grid
        exits = np.diff(grid.link_start)[grid.is_substation].sum()
        effort = max(1.0, self._buses / max(exits, 1) / TUNING.search.long_feeder_buses)
        effort *= 1.0 if grid.equipment.is_plain else TUNING.search.equipped_effort
        head_start = 0 if grid.equipment.is_plain or near else TUNING.search.head_start_steps
        for steps in chain(self._mend(*near) if near else (), self._rounds()):
            if self._control.should_stop():
                return
            head_start -= steps
            yield effort * steps / self._buses if head_start < 0 else 0.0

    def polish(self) -> None:
        """One pass over the regions of a plan that came from elsewhere."""
        if self._buses > 2 * TUNING.search.region_buses[0]:
            for _ in self._anneal_regions(TUNING.search.steps_per_bus):
                if self._control.should_stop():
                    break

    def _mend(self, built: Flags, options: Ints) -> Iterator[int]:
        annealer = Annealer(self._best.problem, self._control, self._random)
        steps = TUNING.search.first_steps_per_bus * self._buses
        for heat in TUNING.search.mending_heats:
            annealer.run(built, options, steps, heat, self._best)
            yield steps

    def _rounds(self) -> Iterator[int]:
        tuning = TUNING.search
        best = self._best
        sets = SubstationSets(best.problem)
        for round_number in count():
            # 1, 2, 1, 4, 1, 2, 1, 8 ...: some networks need many short runs, others a few long.
            length = min(round_number & -round_number, 32)
            steps_per_bus = tuning.steps_per_bus * length or tuning.first_steps_per_bus
            if best.solution is None or self._buses <= tuning.max_buses_at_once:
                tries = max(3, 8 - round_number) if self._buses <= tuning.max_buses_at_once else 1
                heat = (
                    tuning.heats[(round_number + 1) % len(tuning.heats)] if best.solution else 1.0
                )
                yield from self._anneal(best, sets, tries, steps_per_bus, heat, self._random)
            if best.solution is None:
                continue
            if self._regrouper:
                yield from self._regroup(self._regrouper, steps_per_bus)
            if self._buses <= tuning.max_buses_to_restart:
                restarts = tuning.restart_share * steps_per_bus // tuning.first_steps_per_bus
                yield from self._restart(restarts)
            if self._buses > 2 * tuning.region_buses[0]:
                yield from self._anneal_regions(steps_per_bus)
            best.offer(cheapest_conductors(self._current(), self._control, self._sized))
            regions = steps_per_bus * self._buses // (10 * tuning.exact_region_steps) + 1
            for _ in range(regions * self._exact_regions):
                region = self._region(
                    int(self._random.integers(self._buses)), tuning.exact_region_buses
                )
                solve_by_partition(region.best, self._control)
                region.merge_into(best)
                yield tuning.exact_region_steps

    @cached_property
    def _regrouper(self) -> Regrouper | None:
        problem = self._best.problem
        if self._buses <= TUNING.search.max_buses_at_once and suits_regrouping(problem):
            return Regrouper(problem, self._control, self._random)
        return None

    def _regroup(self, regrouper: Regrouper, steps_per_bus: int) -> Iterator[int]:
        """Its trees are short ones, so a cool anneal then shapes them for losses and conductors."""
        found = Incumbent(self._best.problem, self._best.adopt)
        steps = TUNING.search.regroup_steps_per_step * steps_per_bus * self._buses
        for taken in regrouper.run(self._current(), steps, found):
            yield TUNING.search.regroup_effort * taken
        if plan := found.solution:
            yield from self._mend(plan.built, plan.options)

    def _restart(self, runs: int) -> Iterator[int]:
        """A run from the best plan tends to end near it, however hot it starts."""
        problem, steps = self._best.problem, TUNING.search.first_steps_per_bus * self._buses
        annealer = Annealer(problem, self._control, self._random)
        for _ in range(runs):
            annealer.run(self._current().solution.built, NO_LINES, steps, 1.0, self._best)
            yield steps

    def _anneal_regions(self, steps_per_bus: int) -> Iterator[int]:
        """Around each substation, to question its works; then here and there."""
        tuning = TUNING.search
        problem, random = self._best.problem, self._random
        undecided = Choice.of_every_plan(problem.substations).undecided
        works = random.permutation(np.unique(problem.substations.bus[undecided]))
        places = [(bus, tuning.region_buses[1], 3) for bus in works.tolist()]
        for bus in random.integers(self._buses, size=self._buses // 200 + 1).tolist():
            size = int(np.exp(random.uniform(*np.log(tuning.region_buses))))
            places.append((bus, min(size, self._buses // 2), 1))

        def anneal(region: Region, tries: int, random: np.random.Generator) -> int:
            sets, heat = SubstationSets(region.best.problem), float(random.choice(tuning.heats))
            return sum(self._anneal(region.best, sets, tries, steps_per_bus, heat, random))

        # In a large network two regions seldom meet, and the check catches it when they do.
        is_large = self._buses > tuning.max_buses_at_once
        at_once = max(self._control.threads, 2) if is_large else 1
        for first in range(0, len(places), at_once):
            buses, sizes, tries = zip(*places[first : first + at_once], strict=True)
            regions = list(map(self._region, buses, sizes))
            with ThreadPoolExecutor(self._control.threads) as pool:
                steps = sum(pool.map(anneal, regions, tries, random.spawn(at_once)))
            for region in regions:
                region.merge_into(self._best)
            yield steps

    def _anneal(
        self,
        best: Incumbent,
        sets: SubstationSets,
        tries: int,
        steps_per_bus: int,
        heat: float,
        random: np.random.Generator,
    ) -> Iterator[int]:
        problem = best.problem
        annealer = Annealer(problem, self._control, random)
        steps = steps_per_bus * problem.graph.bus_count
        for built in sets.worth_trying(best, tries):
            start = best.solution.options if best.solution else NO_LINES
            sets.note(built, annealer.run(built, start, steps, heat, best))
            yield steps

    def _current(self) -> FeederMap:
        solution = self._best.solution
        assert solution is not None
        if self._layout is None or self._layout.solution is not solution:
            self._layout = FeederMap(self._best.problem, solution)
        return self._layout

    def _region(self, bus: int, size: int) -> Region:
        layout = self._current()
        return layout.region(layout.around(bus, size, self._random))
