"""The search with devices: the lines for given devices, and the devices for given lines, in turn.

Taking turns alone would never find a layout that only works with devices. So layouts also come
from eased problems, in which the voltage may fall further and the loads draw less reactive power.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from itertools import count, islice

import numpy as np

from planning.arrays import Flags, Ints
from planning.control import Control
from planning.expansion.devices.easing import Easing
from planning.expansion.devices.placer import Placer
from planning.expansion.incumbent import Incumbent
from planning.expansion.search.anneal import without_tolerance
from planning.expansion.search.rounds import Search
from planning.expansion.sites import NO_PLACEMENT
from planning.expansion.tuning import TUNING
from planning.expansion.verify import Solution, closed_branches


def search_of(
    best: Incumbent,
    control: Control,
    seed: int,
    near: tuple[Flags, Ints] | None = None,
    placement: Ints = NO_PLACEMENT,
) -> Iterator[float]:
    """The steps of the search that suits the problem: with devices or without."""
    if len(best.problem.sites):
        return DeviceSearch(best, control, seed).run(near, placement)
    return Search(best, control, seed).run(near)


class DeviceSearch:
    """Improves `best`. The same seed gives the same steps."""

    def __init__(self, best: Incumbent, control: Control, seed: int) -> None:
        self._best, self._control, self._problem = best, control, best.problem
        self._random = np.random.default_rng(seed)
        self._strict = without_tolerance(best.problem)

    def run(self, near: tuple[Flags, Ints] | None, placement: Ints) -> Iterator[float]:
        """As `Search.run`. `placement` goes with the plan that is `near`."""
        for work in self._rounds(near, placement):
            if self._control.should_stop():
                return
            yield work

    def _rounds(self, near: tuple[Flags, Ints] | None, placement: Ints) -> Iterator[float]:
        tuning = TUNING.devices
        best, least = self._best, self._problem.sites.least
        if near:
            yield from self._in_turn(near[0], near[1], placement, 1)
        problem = self._problem
        found = [
            Incumbent(Easing.of(problem, degree).problem(problem)) for degree in tuning.easings
        ]
        searches = [self._search(one).run() for one in found]
        for round_number in count(1):
            yield 0.0  # after a stop the searches below end without a word
            length, layouts = min(round_number & -round_number, tuning.max_round_length), set()
            for degree, own, search in zip(tuning.easings, found, searches, strict=True):
                pieces = islice(search, tuning.pieces * length)
                yield from pieces if degree else self._passed_on(pieces, own, least)
                if own.solution is None:
                    continue
                layout = closed_branches(self._problem, own.solution.options).tobytes()
                if layout not in layouts:
                    layouts.add(layout)
                    plan = yield from self._place(own.solution.options, least, length)
                    if plan and plan.cost < best.cost * (1.0 + tuning.promising_share * length):
                        yield from self._in_turn(plan.built, plan.options, plan.placement, length)
            if plan := best.solution:
                yield from self._in_turn(plan.built, plan.options, plan.placement, 2 * length)

    def _in_turn(
        self, built: Flags, options: Ints, placement: Ints, length: int
    ) -> Iterator[float]:
        for _ in range(TUNING.devices.max_turns):
            own = Incumbent(self._problem.placed(placement))
            own.offer(options)
            pieces = islice(self._search(own).run((built, options)), TUNING.devices.pieces * length)
            yield from self._passed_on(pieces, own, placement)
            options = own.solution.options if own.solution else options
            plan = yield from self._place(options, placement, length)
            if not plan or plan.cost >= own.cutoff + self._problem.sites.cost_of(placement):
                return
            built, options, placement = plan.built, plan.options, plan.placement

    def _passed_on(
        self, pieces: Iterator[float], own: Incumbent, placement: Ints
    ) -> Iterator[float]:
        """After each piece of a search for `own`, any new plan is offered with these devices."""
        offered = None
        for work in pieces:
            if own.solution and own.solution is not offered:
                offered = own.solution
                self._best.offer(offered.options, placement=placement)
            yield work

    def _place(
        self, options: Ints, start: Ints, length: int
    ) -> Generator[float, None, Solution | None]:
        tuning = TUNING.devices
        steps, placer = tuning.steps_per_site * length, Placer(self._strict, options)
        options, placement = placer.run(start, steps, self._random, self._control)
        plan = self._best.offer(options, placement=placement)
        yield (
            tuning.placing_effort * steps * len(self._problem.sites) / self._problem.graph.bus_count
        )
        return plan

    def _search(self, best: Incumbent) -> Search:
        """With equipment an exact region can take seconds: too long for a trial placement."""
        seed = int(self._random.integers(1 << 31))
        return Search(best, self._control, seed, best.problem.grid.equipment.is_plain)


class DeviceDives:
    """Placing from the proof's relaxations, on their layouts."""

    def __init__(self, best: Incumbent, control: Control) -> None:
        self._best, self._control, self._splits = best, control, count()
        self._random, self._strict = np.random.default_rng(0), without_tolerance(best.problem)

    def consider(self, works: Flags, start: Callable[[], tuple[Ints, Ints]]) -> None:
        tuning = TUNING.devices
        options, placement = start()
        self._best.offer(options, placement=placement)
        if next(self._splits) % tuning.splits_apart == 0:
            placer = Placer(self._strict, options)
            found = placer.run(placement, tuning.dive_steps_per_site, self._random, self._control)
            self._best.offer(found[0], placement=found[1])
