"""Simulated annealing for one choice of substations, with penalties that adapt as it cools."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.control import Control
from planning.expansion.feeders.tree import empty_tree
from planning.expansion.grid import Grid
from planning.expansion.incumbent import Incumbent
from planning.expansion.problem import ExpansionProblem
from planning.expansion.search.exchange import Span, span_of
from planning.expansion.search.near_routes import with_near_routes
from planning.expansion.search.start import starting_forest
from planning.expansion.search.walk import (
    COST,
    DRAW,
    KINDS,
    OVER_CAPACITY,
    SHORT_OVERALL,
    Memory,
    Walk,
    size_forest,
    take_steps,
)
from planning.expansion.tuning import TUNING
from planning.expansion.verify import closed_branches
from planning.network.forest import Forest


class Annealer:
    def __init__(
        self, problem: ExpansionProblem, control: Control, random: np.random.Generator
    ) -> None:
        tuning = TUNING.annealing
        self.problem, self.control, self.random = without_tolerance(problem), control, random
        grid = problem.grid
        width = DRAW + 2 * len(grid.loss_price)
        slots = min(tuning.memory_slots, 1 << (tuning.memory_numbers // width).bit_length())
        self.memory = Memory(np.zeros(slots, np.int64), np.zeros((slots, width)))
        self._tree = empty_tree(grid)
        self._keys = random.integers(1, 1 << 62, len(grid.price))
        load = np.hypot(grid.demand_p, grid.demand_q).max(axis=0)
        self._total_load = float(load.sum()) or 1.0
        self._typical_load = self._total_load / max(1, int(np.count_nonzero(load)))

    def run(
        self,
        built: Flags,
        start: Ints,
        steps: int,
        heat: float,
        best: Incumbent,
        rents: bool = False,
    ) -> float:
        """Offer `best` the plans found, and return how promising these substations look.

        The walk starts from as many of the options in `start` as form a forest.
        The promise is the least cost met, or the last cost raised by its violations.
        With `rents`, each full substation gets a price on its supply. Load then passes between
        full ones, which a penalty high enough to hold them all would prevent.
        """
        tuning = TUNING.annealing
        problem, grid = self.problem, self.problem.grid
        capacity = problem.substations.capacity_with(built)
        preferred = closed_branches(problem, start)
        if not len(start) and (problem.fixed_cost or not grid.loss_price.any()):
            preferred = problem.graph.is_closed  # today's open points are as good as any
        forest = starting_forest(problem, capacity > 0, preferred)
        if forest is None:
            return math.inf
        grid = with_near_routes(problem, forest, self.random)
        span, walk = self._span(grid, forest, start), self._walk(capacity)
        self._last_span = span
        works_cost = problem.substations.cost_of(built)

        feeder_buses = np.bincount(forest.head + 1)[1:]
        step_work = len(grid.loss_price) * (feeder_buses @ feeder_buses) // len(capacity)
        most_steps = max(1, tuning.max_work_at_once // max(1, int(step_work)))

        def advance(steps: int, temperature: float, restring_chance: float) -> None:
            walk.steps_violating[:] = 0
            state = (grid, span, walk, self._tree, self.memory)
            for done in range(0, max(steps, 1), most_steps):
                seed = int(self.random.integers(1 << 31))
                take_steps(
                    *state, min(steps - done, most_steps), temperature, restring_chance, seed
                )
                if best.solution is None and walk.best_cost[0] < math.inf:
                    best.offer(self._options(walk))
                if self.control.should_stop():
                    break

        advance(0, 0.0, 0.0)
        scale = self._typical_branch_cost(grid, float(walk.totals[COST]))
        load = self._typical_load
        usual_penalties = scale / np.array([1.0, load, 0.01, load, load / tuning.overall_weight])
        # A cool run is to stay near its start.
        first_ceiling = tuning.penalty_ceilings[0] / min(heat, 1.0)
        walk.penalties[:] = usual_penalties * first_ceiling
        levels = max(
            tuning.rent_levels if rents else tuning.min_levels, steps // tuning.max_steps_per_level
        )
        pace, restring_chance = 1.6 ** math.sqrt(tuning.min_levels / levels), 0.0
        temperatures = scale * _cooling(levels, heat)
        ceilings = np.geomspace(first_ceiling, tuning.penalty_ceilings[1], levels)
        beside_rent = usual_penalties[OVER_CAPACITY] * np.geomspace(*tuning.rent_penalties, levels)
        for temperature, ceiling, penalty in zip(temperatures, ceilings, beside_rent, strict=True):
            if self.control.should_stop():
                break
            if rents:
                supply = np.hypot(walk.draw[:, DRAW::2], walk.draw[:, DRAW + 1 :: 2]).max(axis=1)
                over = (supply - capacity) / load + tuning.rent_margin_loads
                excess = over.clip(max=tuning.rent_most_excess_loads)
                walk.rent[:] = (walk.rent + tuning.rent_pace * scale / load * excess).clip(0.0)
                walk.penalties[OVER_CAPACITY] = penalty
            advance(steps // levels, temperature, restring_chance)
            too_often = walk.steps_violating > 0.6 * (steps // levels)
            adapted = walk.penalties * np.where(too_often, pace, 1 / math.sqrt(pace))
            walk.penalties[:] = adapted.clip(usual_penalties * 0.01, usual_penalties * ceiling)
            is_short = too_often[SHORT_OVERALL] or (
                too_often[OVER_CAPACITY] and temperature < tuning.restring_below_temperature * scale
            )
            restring_chance = tuning.restring_chance if is_short or span.skipped.any() else 0.0
        if walk.best_cost[0] < math.inf:
            best.offer(self._options(walk))
            return works_cost + float(walk.best_cost[0])
        violation = walk.totals[1 : OVER_CAPACITY + 1] @ (usual_penalties[1:SHORT_OVERALL] / scale)
        share_violated = float(violation) * self._typical_load / self._total_load
        return (works_cost + float(walk.totals[COST])) * (1.0 + 5.0 * share_violated)

    def last_plan(self) -> Ints:
        """Where the last run ended, valid or not."""
        return self._sized(self._last_span)

    @staticmethod
    def _typical_branch_cost(grid: Grid, start_cost: float) -> float:
        prices = np.full(len(grid.from_bus), np.inf)
        np.minimum.at(prices, grid.option_branch, np.where(grid.price > 0, grid.price, np.inf))
        prices = prices[grid.link_branch]
        prices = prices[np.isfinite(prices)]
        typical_price = float(np.median(prices)) if len(prices) else 0.0
        return max(start_cost / len(grid.is_substation), typical_price) or 1.0

    def _span(self, grid: Grid, forest: Forest, start: Ints) -> Span:
        near = np.repeat(np.arange(len(grid.is_substation)), np.diff(grid.link_start))
        movable = forest.is_energised[near] & (forest.parent[grid.link_bus] >= 0)
        links, skipped = np.flatnonzero(movable), np.zeros(len(grid.from_bus), np.int64)
        span = span_of(forest.parent, forest.parent_branch, links, skipped, self._keys)
        usual = self._sized(span)
        upsized = np.setdiff1d(
            start[np.isin(grid.option_branch[start], grid.option_branch[usual])], usual
        )
        branches = grid.option_branch[upsized]
        skipped[branches] = upsized - grid.option_start[branches]
        return span

    def _walk(self, capacity: np.ndarray) -> Walk:
        buses, width = len(capacity), self.memory.scores.shape[1]
        return Walk(
            sources=np.flatnonzero(capacity),
            capacity=capacity,
            rent=np.zeros(buses),
            fixed_cost=self.problem.fixed_cost,
            scores=np.zeros((buses, width)),
            trial=np.zeros((16, width)),
            draw=np.zeros((buses, width)),
            totals=np.zeros(KINDS),
            penalties=np.zeros(KINDS),
            steps_violating=np.zeros(KINDS, np.int64),
            best_cost=np.full(1, np.inf),
            best_parent_branch=np.full(buses, -1),
            best_skipped=np.zeros(len(self.problem.grid.from_bus), np.int64),
        )

    def _options(self, walk: Walk) -> Ints:
        parent_branch = walk.best_parent_branch
        grid, buses = self.problem.grid, np.arange(len(parent_branch))
        both_ends = np.append(grid.from_bus + grid.to_bus, 0)[parent_branch]
        parent = np.where(parent_branch >= 0, both_ends - buses, -1)
        return self._sized(span_of(parent, parent_branch, buses[:0], walk.best_skipped, self._keys))

    def _sized(self, span: Span) -> Ints:
        options = np.zeros(len(span.parent), np.int64)
        return options[: size_forest(self.problem.grid, span, self._tree, options)]


def _cooling(levels: int, heat: float) -> Floats:
    """`heat` scales the start and leaves the end as it is."""
    tuning = TUNING.annealing
    corners = np.log(tuning.temperatures) + np.log(heat) * np.array([1.0, 0.5, 0.0])
    return np.exp(np.interp(np.linspace(0.0, 1.0, levels), tuning.temperature_at, corners))


def without_tolerance(problem: ExpansionProblem) -> ExpansionProblem:
    """The check's tolerance is for rounding; left to itself, the search would spend it."""
    grid, substations = problem.grid, problem.substations
    margin = 1.0 + 0.99 * problem.limits.tolerance
    return replace(
        problem,
        grid=grid._replace(
            max_current2=grid.max_current2 / margin**2,
            u_min=grid.u_min * margin**2,
            u_max=grid.u_max / margin**2,
        ),
        substations=substations._replace(
            capacity=substations.capacity / margin, added=substations.added / margin
        ),
    )
