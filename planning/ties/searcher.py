"""Running one method once, and what all the runs of one request share."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from planning.arrays import Ints
from planning.control import Control, Progress
from planning.ties import nodal_kernel
from planning.ties.candidates import Candidates
from planning.ties.loss_objective import Loss, LossObjective
from planning.ties.methods import METHODS
from planning.ties.objective import Objective, TieSet
from planning.ties.own import run_own
from planning.ties.request import TieRequest
from planning.ties.result import LOSS_COLUMNS
from planning.ties.search import TieSearch
from planning.ties.topology_objective import TopologyObjective

_LEAST_TIME_S = 1e-9


class Searcher:
    """For the least `loss`, or without one, the most topologies."""

    def __init__(self, candidates: Candidates, request: TieRequest, loss: Loss | None) -> None:
        self.candidates, self.request, self.loss = candidates, request, loss
        self._methods = request.named_methods
        self._costs = candidates.costs(candidates.free)
        self._counter: TopologyObjective | None = None
        self._counts: dict[TieSet, int] = {}

    @property
    def order(self) -> list[str]:
        """An exact method comes last, to start from the best of the others."""
        listed = [name for name in METHODS if name in self._methods]
        every = dict.fromkeys([*listed, *self._methods])
        return sorted(every, key=lambda name: name in METHODS and METHODS[name].is_exact)

    def is_random(self, name: str) -> bool:
        """A method of one's own may be."""
        return name not in METHODS or METHODS[name].is_random

    def run(
        self,
        name: str,
        count: int,
        budget: float | None,
        seed: int,
        control: Control,
        known: tuple[TieSet, ...] = (),
    ) -> TieSearch:
        """Choose `count` of the free candidates."""
        objective, generator = self._objective(), np.random.default_rng(seed)
        parameters = self.request.parameters_of(name)
        search = TieSearch(name, objective, count, control, budget, generator, parameters, known)
        if isinstance(objective, LossObjective):
            objective.should_stop = search.should_stop
        if isinstance(method := self._methods[name], str):
            METHODS[method].run(search)
        else:
            run_own(method, search, self.candidates)
        if isinstance(objective, LossObjective) and objective.was_hurried:
            search.proven = False
        search.record()
        return search

    def figures(self, search: TieSearch) -> dict[str, Any]:
        """Of the set that a search chose: topologies, log10_topologies, any loss, and cost."""
        rows = self.rows(search.best)
        count = self._count(search.best)
        figures = {"topologies": count, "log10_topologies": math.log10(count)}
        if self.loss is not None:
            figures[LOSS_COLUMNS[self.request.objective]] = abs(search.value(search.best))
        return figures | {"cost": math.fsum(self.candidates.costs(rows))}

    def rows(self, ties: TieSet) -> Ints:
        """In the branch table, with the forced ties."""
        return np.sort(np.concatenate([self.candidates.forced, self.candidates.free[list(ties)]]))

    def _count(self, ties: TieSet) -> int:
        if ties not in self._counts:
            self._counts[ties] = self.candidates.count(self.rows(ties))
        return self._counts[ties]

    def _objective(self) -> Objective:
        forced, free = self.candidates.forced, self.candidates.free
        if self.loss is not None:
            return LossObjective(self.loss, forced, free, self._costs)
        if self._counter is None:
            cycles = self.candidates.cycles(np.concatenate([forced, free]))
            fixed, kernel = np.concatenate([self.candidates.kept, forced]), None
            if len(fixed) * len(free) >= nodal_kernel.FROM_PAIRS:
                network = self.candidates.graph, self.candidates.forest
                kernel = nodal_kernel.NodalKernel(cycles, *network, fixed, free)
            self._counter = TopologyObjective(cycles, self._costs, self._count, kernel)
        return self._counter.anew()


def time_shares(
    method: str, whole: Control, count: int, labelled: Callable[[int, Progress], Progress]
) -> Iterator[Control]:
    """A clock for each of `count` searches in turn; after Stop or the limit, only the first.

    A heuristic ends by itself, and whole runs say more than cut ones, so it gets all the time that
    is left. Any other method may use whatever it is given, so it gets an equal share.
    """
    is_split = method not in METHODS or METHODS[method].is_exact
    for place in range(count):
        if place and whole.should_stop():
            return

        def report(progress: Progress, place: int = place) -> None:
            if whole.on_progress:
                whole.on_progress(replace(labelled(place, progress), seconds=whole.elapsed_s))

        share_s = max(whole.remaining_s / (count - place if is_split else 1), _LEAST_TIME_S)
        yield Control(share_s, whole.stop, report if whole.on_progress else None)


def shortfall_notes(stopped: list[bool], asked: int, what: str, whole: Control) -> Iterator[str]:
    """`stopped` has a flag for each search that was made, of the `asked` ones."""
    cause = "their shared time limit"
    if whole.stop.is_set():
        cause = f"Stop and {cause}" if sum(stopped) > 1 else "Stop"
    losses = {"cut short": sum(stopped), "left out": asked - len(stopped)}
    if parts := [f"{how} {count:,}" for how, count in losses.items() if count]:
        yield f"Of the {asked:,} {what}, {cause} {' and '.join(parts)}."
