"""How many of a network's radial topologies keep its limits."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planning.arrays import Ints
from planning.case.model import Case
from planning.control import Control
from planning.deferred import deferred
from planning.network.conditions import Conditions, conditions_of
from planning.network.forest import grow_forest
from planning.network.limits import normal_limits
from planning.network.model import network_of, require_electrical_data
from planning.powerflow.scenario_hull import hull_of
from planning.ties.counting import count_topologies
from planning.ties.cycles import has_energised_ends
from planning.ties.topologies import Topologies
from planning.ties.topology_flows import TopologyCheck

special = deferred("scipy.special")

# Limited by work, in buses times scenarios times topologies, so that the result is repeatable.
MAX_WORK = 2_000_000
MAX_LISTED = 100_000
MOST_DRAWS, FEWEST_DRAWS = 4_000, 200
MAX_SCENARIOS = 24  # of more, only the outermost are checked
_WORK_PER_BATCH = 200_000
_TAIL = 0.025


@dataclass(frozen=True)
class WithinLimits:
    """The topologies that pass the AC check: normal limits, in every scenario of the last stage."""

    topologies: int
    tried: int
    passed: int
    is_exact: bool  # each was tried once; otherwise those tried were drawn evenly
    scenarios: int  # checked; fewer than the case has if only the outermost were

    @property
    def share(self) -> float:
        return self.passed / self.tried

    @property
    def interval(self) -> tuple[float, float]:
        """Of the share, with 95 % confidence (Clopper and Pearson)."""
        if self.is_exact:
            return self.share, self.share
        failed = self.tried - self.passed
        return (
            float(special.betaincinv(self.passed, failed + 1, _TAIL)) if self.passed else 0.0,
            float(special.betaincinv(self.passed + 1, failed, 1 - _TAIL)) if failed else 1.0,
        )


def within_limits(case: Case, control: Control | None = None, seed: int = 0) -> WithinLimits:
    """For the topologies that `count_topologies` counts, such as those of a `Mesh.case`.

    At the time limit or on Stop, those tried so far are a smaller sample. Raises `InputError`
    unless every line in them has its electrical data.
    """
    control, network = control or Control(), network_of(case)
    graph, conditions = network.graph, conditions_of(case)
    forest = grow_forest(graph, graph.is_closed, graph.is_source)
    lines = (graph.is_closed | graph.is_tie) & has_energised_ends(graph, forest)
    require_electrical_data(case, lines & network.lacks_impedance)
    scenarios = _scenarios_to_check(conditions)
    p, q = map(np.array, zip(*map(conditions.demand, scenarios), strict=True))
    check = TopologyCheck(network, lines, normal_limits(case.settings), p, q)

    total, work_each = count_topologies(case), max(1, len(forest.order) * len(scenarios))
    affordable = min(max(MAX_WORK // work_each, FEWEST_DRAWS), MAX_LISTED)
    is_listed = total <= affordable
    wanted = total if is_listed else min(affordable, MOST_DRAWS)
    tried = passed = 0
    batch_size = 1 + _WORK_PER_BATCH // work_each
    for batch in _batches(Topologies(graph, lines), is_listed, wanted, batch_size, seed, control):
        tried, passed = tried + len(batch), passed + check.passing(batch)
        if control.should_stop():
            break
        control.report("topologies", message=f"Power flow of {tried:,} of {wanted:,} topologies")
    return WithinLimits(total, tried, passed, is_listed and tried == total, len(scenarios))


def _batches(
    topologies: Topologies, is_listed: bool, count: int, size: int, seed: int, control: Control
) -> Iterator[Ints]:
    """A list is shuffled, so that one cut short is still an even sample."""
    every = np.random.default_rng(seed).permutation(topologies.every()) if is_listed else None
    drawn = topologies.drawn(seed)
    for first in range(0, count, size):
        if every is not None:
            yield np.ascontiguousarray(every[first : first + size])
        else:
            more = itertools.islice(drawn, min(size, count - first) - 1)
            in_time = itertools.takewhile(lambda _: not control.should_stop(), more)
            yield np.array([next(drawn), *in_time], np.int64)


def _scenarios_to_check(conditions: Conditions) -> list[int]:
    """The peak first, since it fails most."""
    scenarios = np.arange(len(conditions))
    if len(scenarios) > MAX_SCENARIOS:
        scales = np.column_stack([conditions.load_scale, conditions.generation_scale])
        scenarios = hull_of(scales, scenarios).scenario
    return list(dict.fromkeys([conditions.peak, *scenarios[scenarios >= 0].tolist()]))
