"""The integer program on some of the ways, with what the linear one leaves out.

That is the load lost to rounding, and all that a power flow has shown about a feeder once picked.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array, eye_array, hstack

from planning.arrays import Floats, Ints
from planning.expansion.choice import Choice
from planning.expansion.highs import Program
from planning.expansion.units.model import Model
from planning.expansion.units.rows import Rows
from planning.expansion.verify import flows_within_limits, forest_of

NEGLIGIBLE = 1e-6  # of a unit of load or of cost


class Pick(NamedTuple):
    cost: float  # as the program has it
    columns: Ints


class Lesson(NamedTuple):
    """How much more a feeder costs and draws than its ways say."""

    columns: Ints
    source: int
    cost: float  # inf if it breaks a limit
    units: float


class WholeProgram:
    def __init__(self, model: Model) -> None:
        self._model, self._ways = model, model.ways
        self._lessons: dict[bytes, Lesson] = {}

    def solve(
        self, choice: Choice, cuts: Rows, columns: Ints, cutoff: float, max_nodes: int
    ) -> tuple[float, list[Pick]]:
        """A bound on the plans of these ways alone, and the ever better picks below `cutoff`."""
        model, ways, problem = self._model, self._ways, self._model.problem
        program, first = model.program(choice, cuts), len(choice.may)
        model.add_ways(program, cuts, columns, 1.0)
        cost = np.append(problem.substations.price, ways.cost[columns])
        lessons = [one for one in self._lessons.values() if np.isin(one.columns, columns).all()]
        cost = np.append(cost, self._add_lessons(program, first, columns, lessons))
        # Per bus and column: the units that a substation supplies, less those added to it.
        each = np.eye(len(ways.weight))
        supply = [
            each[:, problem.substations.bus] * -problem.substations.added / ways.unit,
            each[:, ways.tail[columns]] * ways.units[columns],
            each[:, [one.source for one in lessons]] * [one.units for one in lessons],
        ]
        if ways.has_remainders:
            supply.append(each[:, self._add_remainders(program, first, columns, len(cost))])
        limited = problem.grid.is_substation & np.isfinite(model.room)
        room = model.room[limited]
        program.add_rows(np.full(len(room), -np.inf), room, np.hstack(supply)[limited])

        bound, found = program.solve_integer(np.arange(first + len(columns)), cutoff, max_nodes)
        return bound, [
            Pick(
                problem.fixed_cost + float(cost @ values[: len(cost)]),
                columns[values[first : first + len(columns)] > 0.5],
            )
            for values in found
        ]

    def learn(self, columns: Ints) -> bool:
        """Run a power flow on each feeder of a pick; False if that shows nothing new."""
        problem, ways, known = self._model.problem, self._ways, len(self._lessons)
        grid, loads = problem.grid, ways.loads
        heads = forest_of(problem, ways.option[columns]).head[ways.head[columns]]
        for head in np.unique(heads[heads >= 0]).tolist():
            feeder = columns[heads == head]
            options = ways.option[feeder]
            forest = forest_of(problem, options)
            cost, units = math.inf, 0.0
            if states := flows_within_limits(problem, forest, options):
                losses = grid.loss_price @ [state.loss.sum() for state in states]
                cost = float(grid.price[options].sum() + losses - ways.cost[feeder].sum())
                drawn = (states[loads.condition].sent[head] / loads.direction).real
                units = float(drawn - loads.at_bus[ways.head[feeder]].sum()) / ways.unit
            if max(cost, units) > NEGLIGIBLE:
                lesson = Lesson(feeder, int(forest.source[head]), max(cost, 0.0), max(units, 0.0))
                self._lessons[feeder.tobytes()] = lesson
        return len(self._lessons) > known

    def _add_lessons(
        self, program: Program, first: int, columns: Ints, lessons: list[Lesson]
    ) -> Floats:
        """A column for each, which is 1 if its feeder is picked with no more lines; their costs."""
        ways, count = self._ways, len(lessons)
        cost = np.array([one.cost for one in lessons])
        is_valid = np.isfinite(cost)
        cost[~is_valid] = 0.0
        program.add_columns(cost, np.zeros(count), 1.0 * is_valid)
        on_ways = np.zeros((count, first + len(columns)))
        for row, lesson in zip(on_ways[:, first:], lessons, strict=True):
            if lesson.cost < math.inf:
                row[np.isin(ways.tail[columns], ways.head[lesson.columns])] = -1.0
                row[np.isin(columns, lesson.columns)] = 1.0
            else:  # more load would not mend it
                feeds = ways.option * len(ways.weight) + ways.head
                row[np.isin(feeds[columns], feeds[lesson.columns])] = 1.0
        upper = np.array([len(one.columns) - 1.0 for one in lessons])
        program.add_rows(np.full(count, -np.inf), upper, np.hstack([on_ways, -np.eye(count)]))
        return cost

    def _add_remainders(self, program: Program, first: int, columns: Ints, width: int) -> Ints:
        """They flow in the room that the units leave on each line. Returns each flow's tail."""
        ways, buses = self._ways, len(self._ways.weight)
        ends = ways.tail[columns] * buses + ways.head[columns]
        pairs, pair = np.unique(ends, return_inverse=True)
        count, (tail, head) = len(pairs), np.divmod(pairs, buses)
        remainder = ways.remainder / ways.unit
        room = (ways.reach[columns] / ways.unit - ways.units[columns]).clip(0.0, remainder.sum())
        program.add_columns(np.zeros(count), np.zeros(count), np.full(count, np.inf))
        on_ways = coo_array((room, (pair, first + np.arange(len(columns)))), shape=(count, width))
        within_room = hstack([on_ways, -eye_array(count)])
        program.add_rows(np.zeros(count), np.full(count, np.inf), within_room)
        loads = np.flatnonzero(~self._model.problem.grid.is_substation)
        balance = csr_array(1.0 * (loads[:, None] == head) - (loads[:, None] == tail))
        balance = hstack([csr_array((len(loads), width)), balance])
        program.add_rows(remainder[loads] - NEGLIGIBLE, np.full(len(loads), np.inf), balance)
        return tail
