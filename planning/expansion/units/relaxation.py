"""The linear program over the ways. Most of them stay outside it, and are priced by its duals."""

from __future__ import annotations

import math

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.expansion.choice import Choice
from planning.expansion.tuning import TUNING
from planning.expansion.units.model import Model
from planning.expansion.units.rows import Cutter, Rows

TINY = 1e-6


class Relaxation:
    """No plan of the `alive` ways costs less than `bound` plus the `extra` of all that it uses."""

    def __init__(self, model: Model, choice: Choice, alive: Ints, cuts: Rows) -> None:
        self._model, self.choice, self.alive, self.cuts = model, choice, alive, cuts
        ways = model.ways
        self.bound, self.extra = -math.inf, np.zeros(len(ways.cost))
        self.columns, self.values, self.works = alive[:0], np.zeros(0), np.zeros(0)
        self._idle = np.zeros(len(cuts.lower), np.int64)
        self._program = model.program(choice, cuts)
        # One dear column meets every row, so that there are duals before there are enough ways.
        limits = np.zeros(1), np.full(1, np.inf)
        shortfall = _shortfall(model.rows.joined(cuts))
        self._program.add_columns(np.array([2.0 * model.dearest_plan]), *limits, shortfall)
        self._first = len(choice.may) + 1
        level = (ways.head * ways.levels + ways.units)[alive]
        cheapest = least_of_each(level, ways.cost[alive], TUNING.units.first_ways_per_level)
        self._enter(alive[cheapest])

    def solve(self) -> bool:
        """False if the solver did not finish."""
        model, ways, alive = self._model, self._model.ways, self.alive
        rows = model.rows.joined(self.cuts)
        while not model.control.should_stop():
            relaxed = self._program.solve_relaxed()
            if not math.isfinite(relaxed.cost):
                break
            extra = ways.cost[alive] - rows.worth(ways, alive, relaxed.duals)
            wanted = np.flatnonzero((extra < -TINY) & ~np.isin(alive, self.columns))
            if len(wanted):
                least = least_of_each(
                    ways.head[alive[wanted]], extra[wanted], TUNING.units.entering_per_bus
                )
                self._enter(alive[wanted[least]])
                continue
            lowest = np.zeros(len(ways.weight))
            np.minimum.at(lowest, ways.head[alive], extra)
            self.bound, self.extra[alive] = relaxed.cost + float(lowest.sum()), extra.clip(0.0)
            self.works, self.values = (
                relaxed.values[: self._first - 1],
                relaxed.values[self._first :],
            )
            self._idle = np.where(relaxed.duals[len(model.upper) :] > TINY, 0, self._idle + 1)
            return True
        return False

    def cut(self, cutter: Cutter) -> bool:
        """Add cuts that the last solution breaks; False if none was found."""
        tuning = TUNING.units
        used = self.values > TINY
        cuts = cutter.violated(self.columns[used], self.values[used])
        if not len(cuts.lower):
            return False
        is_idle = self._idle >= tuning.idle_rounds
        self._program.delete_rows(len(self._model.upper) + np.flatnonzero(is_idle))
        self.cuts, self._idle = self.cuts.only(~is_idle), self._idle[~is_idle]
        extra = self.extra[self.columns]
        rank = np.argsort(np.argsort(extra, kind="stable"))
        self._leave((rank >= tuning.kept_per_bus * len(self._model.ways.weight)) & (extra > TINY))
        self.add_cuts(cuts)
        return True

    def add_cuts(self, cuts: Rows) -> None:
        count, on_ways = len(cuts.lower), cuts.matrix(self._model.ways, self.columns)
        matrix = np.hstack([np.zeros((count, self._first - 1)), _shortfall(cuts), on_ways])
        self._program.add_rows(cuts.lower, np.full(count, np.inf), matrix)
        self.cuts = self.cuts.joined(cuts)
        self._idle = np.append(self._idle, np.zeros(count, np.int64))

    @property
    def binding_cuts(self) -> Rows:
        return self.cuts.only(self._idle == 0)

    def keep_only(self, alive: Ints) -> None:
        self.alive = alive
        self._leave(~np.isin(self.columns, alive))

    def _enter(self, columns: Ints) -> None:
        self._model.add_ways(self._program, self.cuts, columns, np.inf)
        self.columns = np.append(self.columns, columns)
        self.values = np.append(self.values, np.zeros(len(columns)))

    def _leave(self, leaves: Flags) -> None:
        self._program.delete_columns(self._first + np.flatnonzero(leaves))
        self.columns, self.values = self.columns[~leaves], self.values[~leaves]


def least_of_each(group: Ints, values: Floats, count: int) -> Ints:
    """The places of the `count` least values in each group."""
    order = np.lexsort((values, group))
    rank = np.arange(len(order)) - np.searchsorted(group[order], group[order])
    return order[rank < count]


def _shortfall(rows: Rows) -> Floats:
    """Rows about the works alone need none, and may have no room for any."""
    return (rows.lower.clip(0.0) * np.hstack([rows.entering, rows.leaving]).any(axis=1))[:, None]
