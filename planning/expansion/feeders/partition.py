"""Pick feeders that supply each load once, within the substations' capacities.

A linear program over all feeders gives a bound and prices each of them. Only those priced close
to zero can be in a plan close to that bound, so the integer program needs no others.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy.sparse import csc_array, eye_array, vstack

from planning.arrays import Floats, Ints
from planning.control import Control
from planning.expansion.choice import Choice
from planning.expansion.feeders.columns import Column, Columns
from planning.expansion.feeders.listing import list_feeders
from planning.expansion.highs import Program
from planning.expansion.incumbent import ROUNDING, Incumbent
from planning.expansion.tuning import TUNING


class Partition:
    """A relaxation of the expansion problem, provided that `columns` holds every feeder."""

    def __init__(self, best: Incumbent, columns: Columns, control: Control) -> None:
        self._best, self._columns, self._control = best, columns, control
        self._grid, self._substations = best.problem.grid, best.problem.substations
        self._useful = np.zeros(0, np.int64)
        # A capacity limit is a circle; each tangent is a substation, a condition and a direction.
        self._tangents: list[tuple[int, int, complex]] = []
        for source in np.flatnonzero(self._grid.is_substation).tolist():
            self._add_tangents(source, columns.draw[columns.source == source].sum(axis=0))

    def relax(self, choice: Choice) -> float:
        """No plan of this choice costs less."""
        return self._price(choice)[0]

    def tighten(self, choice: Choice, effort: int, is_enough: Callable[[float], bool]) -> float:
        """A bound in whole feeders. Each effort takes several times as long as the one before."""
        tuning = TUNING.partition
        floor, extra = self._price(choice)
        if not -math.inf < floor < self._best.cutoff:
            return floor
        size = tuning.first_core_feeders * tuning.growth_per_turn ** (effort - 1)
        core, least_left_out = self._core(extra, floor, size)
        outside, bound = floor + least_left_out, floor
        for _ in range(4 * effort):
            columns = [column for feeder in core.tolist() for column in self._columns.of(feeder)]
            nodes = tuning.first_nodes * tuning.growth_per_turn**effort
            inside, picked = self._pick(choice, columns, nodes)
            bound = max(bound, min(inside, outside))
            if picked is None or is_enough(bound) or self._control.should_stop():
                break
            if not self._correct(picked):
                break
        return bound

    def _price(self, choice: Choice) -> tuple[float, Floats]:
        """The linear bound, and the least that using each feeder adds to it."""
        columns, buses = self._columns, len(self._grid.is_substation)
        barred = self._substations.capacity_with(choice.may)[columns.source] == 0
        program = self._program(choice)
        dearest = np.abs(columns.cost[np.isfinite(columns.cost)]).max(initial=1.0)
        unfed_cost = np.full(buses, 100.0 * (dearest + self._substations.price.max(initial=0.0)))
        program.add_columns(unfed_cost, np.zeros(buses), np.full(buses, np.inf), eye_array(buses))
        exits = int(np.diff(self._grid.link_start)[self._grid.is_substation].sum())
        inside, entering = np.zeros(0, np.int64), self._useful[~barred[self._useful]]
        while not self._control.should_stop():
            columns.size(entering, self._control)
            entering = entering[np.isfinite(columns.cost[entering])]
            self._add(program, entering, columns.cost[entering], columns.draw[entering], np.inf)
            inside = np.concatenate([inside, entering])
            relaxed = program.solve_relaxed()
            if not math.isfinite(relaxed.cost):
                return relaxed.cost, columns.cost
            extra = np.where(barred, np.inf, self._reduced_costs(relaxed.duals))
            floor = relaxed.cost + exits * extra.min(initial=0.0)
            extra[inside] = extra[inside].clip(0.0)
            below = -1e-9 * (abs(relaxed.cost) + 1.0)
            entering = _least(extra, TUNING.partition.entering_per_round, below)
            if len(entering) == 0 or floor >= self._best.cutoff:
                self._useful = np.union1d(self._useful, inside[extra[inside] < 1e-9 * dearest])
                return floor, extra.clip(0.0)
        return -math.inf, columns.cost

    def _reduced_costs(self, duals: Floats) -> Floats:
        columns, buses = self._columns, len(self._grid.is_substation)
        worth = np.zeros((buses, columns.draw.shape[1]), complex)
        for (source, condition, direction), dual in zip(
            self._tangents, duals[buses:], strict=False
        ):
            worth[source, condition] += dual * direction.conjugate()
        draw_worth = (columns.draw * worth[columns.source]).real.sum(axis=1)
        return columns.cost - columns.buses @ duals[:buses] - draw_worth

    def _core(self, extra: Floats, floor: float, size: int) -> tuple[Ints, float]:
        """The most promising feeders, sized, and the least that any other adds to the bound."""
        columns = self._columns
        while True:
            core = _least(extra, size, self._best.cutoff - floor)
            if columns.is_sized[core].all():
                return core, float(np.delete(extra, core).min(initial=np.inf))
            if self._control.should_stop():
                return core[:0], 0.0
            unsized = core[~columns.is_sized[core]][:2_000]
            before = columns.cost[unsized]
            columns.size(unsized, self._control)
            extra[unsized] += columns.cost[unsized] - before

    def _pick(
        self, choice: Choice, columns: list[Column], max_nodes: int
    ) -> tuple[float, list[Column] | None]:
        """The integer bound, and the best pick if it is not all that the model took it for."""
        if not columns:
            return (math.inf if self._grid.is_required.any() else -math.inf), None
        program = self._program(choice)
        feeders, cost, draw = (np.array([column[i] for column in columns]) for i in range(3))
        self._add(program, feeders, cost, draw, 1.0)
        integers = np.arange(len(choice.may) + len(columns))
        bound, found = program.solve_integer(integers, self._best.cutoff, max_nodes)
        misjudged = None
        for values in found:
            picked = [columns[i] for i in np.flatnonzero(values[len(choice.may) :] > 0.5)]
            options = [np.zeros(0, np.int64), *(column.options for column in picked)]
            solution = self._best.offer(np.concatenate(options))
            promised = sum(column.cost for column in picked) + self._substations.cost_of(choice.may)
            promised += self._best.problem.fixed_cost
            is_true = solution is not None and solution.cost <= promised * (1 + ROUNDING)
            misjudged = None if is_true else picked
        return bound, misjudged

    def _correct(self, picked: list[Column]) -> bool:
        """Correct what made a pick look better than it is; False if nothing can be."""
        supply = (self._grid.demand_p + 1j * self._grid.demand_q).T.copy()
        for column in picked:
            supply[self._columns.source[column.feeder]] += column.draw
        changed = [self._columns.refine(column.feeder) for column in picked if column.is_stand_in]
        sources = np.flatnonzero(self._grid.is_substation).tolist()
        return any(changed + [self._add_tangents(source, supply[source]) for source in sources])

    def _add_tangents(self, source: int, supply: np.ndarray) -> bool:
        """Draws are known from below, so a tangent must face more power and not less."""
        count, widest = len(self._tangents), math.pi / 2 * (self._grid.x >= 0).all()
        if math.isfinite(self._substations.capacity[source]):
            for condition, angle in enumerate(np.angle(supply).round(5).clip(0.0, widest).tolist()):
                direction = complex(np.exp(1j * angle))
                if (source, condition, direction) not in self._tangents:
                    self._tangents.append((source, condition, direction))
        return len(self._tangents) > count

    def _program(self, choice: Choice) -> Program:
        """A row per bus, then per tangent, then per substation; a column per substation work."""
        grid, substations = self._grid, self._substations
        own_demand = grid.demand_p + 1j * substations.sure_q(grid.demand_q, grid.is_substation)
        room = [
            substations.capacity[source] - (own_demand[condition, source] / direction).real
            for source, condition, direction in self._tangents
        ]
        program = Program(self._control, self._best.problem.fixed_cost)
        program.add_rows(np.where(grid.is_required, 1.0, -np.inf), np.ones(len(grid.is_required)))
        program.add_rows(np.full(len(room), -np.inf), np.array(room))
        sites = np.flatnonzero(substations.per_bus(choice.undecided) > 1)
        program.add_rows(substations.must_grow[sites].astype(float), np.ones(len(sites)))
        at = np.array([source for source, _, _ in self._tangents], np.int64)
        added = np.where(at[:, None] == substations.bus, -substations.added, 0.0)
        blocks = (
            (len(grid.is_required), len(choice.may)),
            added,
            1.0 * (sites[:, None] == substations.bus),
        )
        lower, upper = choice.must.astype(float), choice.may.astype(float)
        program.add_columns(substations.price, lower, upper, vstack(list(map(csc_array, blocks))))
        return program

    def _add(
        self, program: Program, feeders: Ints, cost: Floats, draw: np.ndarray, upper: float
    ) -> None:
        along = np.zeros((len(self._tangents), len(feeders)))
        for row, (source, condition, direction) in enumerate(self._tangents):
            is_there = self._columns.source[feeders] == source
            along[row, is_there] = (draw[is_there, condition] / direction).real
        matrix = vstack([self._columns.buses[feeders].T, csc_array(along)])
        program.add_columns(cost, np.zeros(len(cost)), np.full(len(cost), upper), matrix)


def partition_of(best: Incumbent, max_feeders: int, control: Control) -> Partition | None:
    """None when the problem has more feeders than this."""
    grid = best.problem.grid
    feeders = list_feeders(grid, max_feeders, control)
    return Partition(best, Columns(grid, feeders), control) if feeders else None


def _least(values: Floats, count: int, below: float) -> Ints:
    rows = np.flatnonzero(values < below)
    if len(rows) > count:
        rows = np.sort(rows[np.argpartition(values[rows], count)[:count]])
    return rows
