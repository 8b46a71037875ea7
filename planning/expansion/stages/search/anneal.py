"""Simulated annealing of every stage's network, for one timetable of the substations."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from planning.arrays import Floats, Ints
from planning.expansion.feeders.tree import empty_tree
from planning.expansion.problem import ExpansionProblem
from planning.expansion.search.start import starting_forest
from planning.expansion.stages.horizon import BARRED, Horizon
from planning.expansion.stages.search.books import (
    COST,
    KINDS,
    OVERLOAD,
    empty_books,
    room_in_stages,
)
from planning.expansion.stages.search.exchange import Forests, Odds, forests_of
from planning.expansion.stages.search.walk import Record, take_steps
from planning.expansion.stages.together import Together
from planning.expansion.tuning import TUNING

SWEEP_TOLERANCE = 1e-6  # well within the check's, which has the final word


class Outcome(NamedTuple):
    """Costs are of the lines and their losses, in cost units."""

    promise: float  # the least cost met, or else the last cost raised by its violations
    states: Ints | None  # per stage and line, of the cheapest valid plan; -1 where it is open


def anneal(
    stages: Together,
    capacity: Floats,
    start: Ints | None,
    steps: int,
    heat: float,
    seed: int,
    should_stop: Callable[[], bool],
) -> Outcome:
    """`capacity` is per stage and bus. `heat` scales the first temperature, and not the last."""
    tuning = TUNING.staged_search
    horizon, problems = stages.horizon, stages.problems
    random, grid = np.random.default_rng(seed), horizon.grid
    if (forests := _forests(problems, capacity, start)) is None:
        return Outcome(math.inf, None)
    horizon, capacity = _without_tolerance(horizon, capacity, problems[-1].limits.tolerance)
    books, tree = empty_books(horizon, capacity), empty_tree(grid, SWEEP_TOLERANCE)
    states = np.zeros(books.duties.shape[::-1], np.int64)
    record = Record(np.full(1, np.inf), states, np.zeros(KINDS, np.int64))
    state = horizon, forests, books, tree, record, Odds(*tuning.odds)
    take_steps(*state, 0, 0.0, 0)

    loads = np.hypot(grid.demand_p, grid.demand_q).max(axis=0)
    load = float(loads.sum()) / max(1, int(np.count_nonzero(loads))) or 1.0
    costs = books.line_scores[:, COST]
    costs = costs[(costs > 0) & (costs < BARRED * horizon.discount[-1])]
    scale = float(costs.mean()) if len(costs) else 1.0
    usual = scale / np.array([load, 0.01, load, load / tuning.overall_weight]) / len(problems)
    penalties, toll = books.penalties[OVERLOAD:], books.table.toll
    levels = max(tuning.min_levels, steps // tuning.max_steps_per_level)
    pace, per_level = (
        1.6 ** math.sqrt(tuning.min_levels / levels),
        max(steps // levels, 1),
    )
    # A cool run is to stay near its start.
    ceilings = np.geomspace(1.0 / min(heat, 1.0), tuning.last_penalty_ceiling, levels)
    first, last = tuning.temperatures
    penalties[:] = usual * ceilings[0]
    for temperature, ceiling in zip(
        scale * np.geomspace(first * heat, last, levels), ceilings, strict=True
    ):
        if should_stop() or not len(grid.link_bus):
            break
        record.steps_violating[:] = 0
        take_steps(*state, per_level, temperature, int(random.integers(1 << 31)))
        too_often = record.steps_violating[OVERLOAD:] > 0.6 * per_level
        adapted = penalties * np.where(too_often, pace, 1 / math.sqrt(pace))
        penalties[:] = adapted.clip(usual * 0.01, usual * ceiling)
        raised = np.maximum(pace * toll, usual[-1]).clip(max=penalties[-1])
        toll[:] = np.where(
            room_in_stages(books) < tuning.least_room, raised, toll / math.sqrt(pace)
        )
    if record.cost[0] < math.inf:
        return Outcome(float(record.cost[0]), states)
    violation = float(books.totals[OVERLOAD:-1] @ usual[:-1])
    return Outcome(float(books.totals[COST]) + tuning.violation_weight * violation, None)


def _without_tolerance(
    horizon: Horizon, capacity: Floats, tolerance: float
) -> tuple[Horizon, Floats]:
    """The check's tolerance is for rounding; left to itself, the search would spend it."""
    grid, margin = horizon.grid, (1.0 + 0.9 * tolerance) ** 2
    max_current2, strongest = (
        np.where(one > 0, one / margin, one) for one in (grid.max_current2, horizon.strongest)
    )
    grid = grid._replace(
        max_current2=max_current2, u_min=grid.u_min * margin, u_max=grid.u_max / margin
    )
    return horizon._replace(grid=grid, strongest=strongest), capacity / math.sqrt(margin)


def _forests(
    problems: list[ExpansionProblem], capacity: Floats, start: Ints | None
) -> Forests | None:
    """None when some stage's sources cannot reach its loads."""
    found = []
    for stage, problem in enumerate(problems):
        preferred = problem.graph.is_closed & (problem.fixed_cost > 0)
        preferred = preferred if start is None else start[stage] >= 0
        if (forest := starting_forest(problem, capacity[stage] > 0, preferred)) is None:
            return None
        found.append((forest.parent, forest.parent_branch, forest.is_energised))
    return forests_of(*map(np.array, zip(*found, strict=True)))
