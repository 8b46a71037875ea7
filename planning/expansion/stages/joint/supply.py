"""The substations' side of the bound: what feeders take is within what their courses give."""

from __future__ import annotations

import math

import numpy as np

from planning.arrays import Flags, Floats
from planning.expansion.problem import ExpansionProblem
from planning.expansion.stages.horizon import Horizon
from planning.expansion.stages.joint.pool import Pool
from planning.expansion.stages.timetables import Timetables


class Supply:
    """Rows of takes ≤ room + gives. A row counts the feeders on one exit, or else their draw along
    one direction: a capacity is a circle, and these are its tangents."""

    def __init__(
        self, horizon: Horizon, problems: list[ExpansionProblem], timetables: Timetables
    ) -> None:
        last, stages = problems[-1], len(problems)
        grid, self.substations = last.grid, len(timetables.bus)
        self.owner = np.repeat(np.arange(self.substations), list(map(len, timetables.courses)))
        self.cost = np.concatenate([np.zeros(0), *timetables.costs]) / last.cost_unit
        self.added = np.vstack([np.zeros((0, stages)), *timetables.added])  # per course and stage
        self._bus, self._capacity = timetables.bus[self.owner], last.substations.capacity
        self._lines, _, self._states = horizon.allowed.shape
        self._own = np.array(
            [
                (one.demand_p + 1j * last.substations.sure_q(one.demand_q, one.is_substation)).T
                for one in (problem.grid for problem in problems)
            ]
        )
        self.number = np.cumsum(grid.is_substation) - 1  # per bus that is a substation
        self.feeds_shape = stages, int(grid.is_substation.sum()), len(self.number)
        self.draw_shape = self._own.shape  # stage, bus, condition
        self._rows: list[tuple[int, int, int, int, complex]] = []
        for stage, bus in np.ndindex(stages, len(self._capacity)):
            if grid.is_substation[bus] and self._capacity[bus] == 0:
                exits = grid.link_branch[grid.link_start[bus] : grid.link_start[bus + 1]]
                self._rows += [(stage, bus, line, 0, 0j) for line in exits.tolist()]
            if grid.is_substation[bus] and self._capacity[bus] < math.inf:
                for condition, demand in enumerate(self._own[stage].sum(axis=0)):
                    self._add_tangent(stage, bus, condition, demand)
        self._tabulate()

    def _add_tangent(self, stage: int, bus: int, condition: int, power: complex) -> bool:
        """Draws are known from below, so it must face more power and not less."""
        direction = complex(np.exp(1j * np.clip(np.angle(power).round(4), 0.0, math.pi / 2)))
        is_new = (row := (stage, bus, -1, condition, direction)) not in self._rows
        self._rows += [row] * is_new
        return is_new

    def _tabulate(self) -> None:
        table = np.array([row[:4] for row in self._rows], np.int64).reshape(-1, 4)
        self._stage, self._source, self._exit, self._condition = table.T
        self._along = np.array([row[4] for row in self._rows], complex).conj()
        is_exit, added = self._exit >= 0, self.added.T[self._stage]
        own = (self._own[self._stage, self._source, self._condition] * self._along).real
        self.room = np.where(is_exit, 0.0, self._capacity[self._source] - own)
        is_there = self._source[:, None] == self._bus
        self.gives = np.where(is_exit[:, None], added > 0, added) * is_there
        self.scale = np.where(is_exit, 1.0, 0.01 * np.abs(self._own).sum(axis=1).max() or 1.0)

    def cut_off(self, draw: np.ndarray, courses: Floats) -> bool:
        """Add a tangent wherever this draw is beyond the capacity; False if none is new."""
        capacity, supply = np.tile(self._capacity, (len(draw), 1)), draw + self._own
        np.add.at(capacity.T, self._bus, courses[:, None] * self.added)
        is_over = (np.abs(supply) > capacity[..., None] * (1 + 1e-6)) & (draw != 0)
        added = [
            self._add_tangent(t, b, c, supply[t, b, c]) for t, b, c in np.argwhere(is_over).tolist()
        ]
        self._tabulate()
        return any(added)

    def stakes(self, duals: Floats) -> Floats:
        """Per stage, substation and bus: the rent that the bus's load would pay there."""
        rents = np.zeros(self.feeds_shape[:2])
        np.add.at(rents, (self._stage, self.number[self._source]), duals * (self._exit < 0))
        return rents[..., None] * np.abs(self._own).max(axis=2)[:, None]

    def takes(self, pool: Pool, feeders: slice) -> Floats:
        """Per row and feeder."""
        is_there = self._stage[:, None] == pool.stage[feeders]
        is_there &= self._source[:, None] == pool.source[feeders]
        along = (pool.draw[feeders].T[self._condition] * self._along[:, None]).real
        return is_there * (
            along + (self._exit[:, None] == pool.options[feeders, 0] // self._states)
        )

    def charges(self, duals: Floats, courses: Flags) -> tuple[np.ndarray, Floats]:
        """At these prices of the rows: per stage, bus and condition, of active and (imaginary)
        reactive draw; per stage and line, of leaving a substation, inf if that is not built."""
        draw, leaving = np.zeros(self.draw_shape, complex), np.zeros((len(self._own), self._lines))
        np.add.at(draw, (self._stage, self._source, self._condition), duals * self._along.conj())
        is_exit, charge = self._exit >= 0, np.where(self.gives @ courses > 0, duals, np.inf)
        leaving[self._stage[is_exit], self._exit[is_exit]] = charge[is_exit]
        return draw, leaving

    def least(self, duals: Floats, courses: Flags) -> tuple[float, Floats]:
        """What the substations cost less what they are paid; and what each course adds to that."""
        cost, least = self.cost - duals @ self.gives, np.full(self.substations, np.inf)
        np.minimum.at(least, self.owner[courses], cost[courses])
        return float(least.sum() - duals @ self.room), cost - least[self.owner]
