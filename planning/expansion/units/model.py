"""The program over the ways: each bus is fed once, and passes on all units but its own."""

from __future__ import annotations

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.control import Control
from planning.expansion.choice import Choice
from planning.expansion.highs import Program
from planning.expansion.problem import ExpansionProblem
from planning.expansion.units.counting import ways_of
from planning.expansion.units.rows import Rows


class Model:
    """`rows` always stand, and only they have an `upper` side."""

    def __init__(self, problem: ExpansionProblem, control: Control) -> None:
        self.problem, self.control, self.ways = problem, control, ways_of(problem.grid)
        ways, grid, substations = self.ways, problem.grid, problem.substations
        dearest = np.zeros(len(ways.weight))
        np.maximum.at(dearest, ways.head, np.abs(ways.cost))
        self.dearest_plan = (
            float(dearest.sum() + substations.price.sum()) + problem.fixed_cost + 1.0
        )

        each, units = np.eye(len(ways.weight), dtype=bool), np.arange(ways.levels)
        loads, works = ~grid.is_substation, each[:, substations.bus]
        self.room = room = (substations.capacity - ways.loads.own) / ways.unit  # per bus
        limited, sites = grid.is_substation & np.isfinite(room), works.any(axis=1)
        ends = each[grid.from_bus[grid.is_forced]] | each[grid.to_bus[grid.is_forced]]
        blocks = [
            self._block(each[loads], 1, 0, grid.is_required[loads], 1),
            self._block(each[loads], units - ways.weight[loads, None], -units, 0, 0),
            self._block(
                each[limited], 0, -units, -room[limited], np.inf,
                works[limited] * substations.added / ways.unit,
            ),
            self._block(each[sites], 0, 0, substations.must_grow[sites], 1, works[sites]),
            # One end of a forced line feeds the other, so at most one is fed from outside.
            self._block(ends, -1, 0, 1 - (ends & loads).sum(axis=1), np.inf),
        ]  # fmt: skip
        inside, entering, leaving, lower, self.upper, self._works = map(
            np.concatenate, zip(*blocks, strict=True)
        )
        self.rows = Rows(inside, entering, leaving, lower)

    def program(self, choice: Choice, cuts: Rows) -> Program:
        """With a column for each substation work, and no ways yet."""
        program = Program(self.control, self.problem.fixed_cost)
        program.add_rows(self.rows.lower, self.upper)
        program.add_rows(cuts.lower, np.full(len(cuts.lower), np.inf))
        price = self.problem.substations.price
        program.add_columns(price, choice.must.astype(float), choice.may.astype(float), self._works)
        return program

    def add_ways(self, program: Program, cuts: Rows, columns: Ints, upper: float) -> None:
        matrix = self.rows.joined(cuts).matrix(self.ways, columns)
        limits = np.zeros(len(columns)), np.full(len(columns), upper)
        program.add_columns(self.ways.cost[columns], *limits, matrix)

    def _block(self, inside: Flags, *figures: Floats | Ints | Flags | float) -> list[np.ndarray]:
        """The fields of `Rows`, the upper sides and the works' part, each at its full size."""
        count, levels, works = len(inside), self.ways.levels, len(self.problem.substations.bus)
        shapes = (count, levels), (count, levels), (count,), (count,), (count, works)
        given = zip(shapes, (*figures, 0.0), strict=False)
        return [inside, *(np.zeros(shape) + figure for shape, figure in given)]
