"""The linear programme in which each stage's feeders supply its loads, at fixed prices of lines.

| rows | say that |
|---|---|
| bus | it is fed once in the stage, or at most once |
| substation | it takes one course |
| supply | feeders take from a substation no more than its course gives |
"""

from __future__ import annotations

import math

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.control import Control
from planning.expansion.highs import Program
from planning.expansion.stages.joint.pool import Pool
from planning.expansion.stages.joint.supply import Supply
from planning.expansion.stages.joint.terms import Allowed, Blend, Duals, Feeder
from planning.expansion.tuning import TUNING


class Master:
    """A row may be broken at a price, so that there is always a solution and no dual runs wild.

    `prices` is per stage, line and state. `constant` is what the lines cost beyond those.
    """

    def __init__(
        self, required: Flags, supply: Supply, prices: Floats, constant: float, control: Control
    ) -> None:
        self._required, self._supply, self._prices = required, supply, prices
        self._program, self._breach_price = (
            Program(control, constant),
            TUNING.joint.first_breach_price,
        )
        self._rows = self._columns = 0
        self._breaches, self._pooled, self._supply_rows = np.zeros((3, 0), np.int64)
        self._breach_weights = np.zeros(0)
        self.pool = Pool(supply.draw_shape[2])
        buses = self._add_rows(np.where(required, 1.0, -np.inf).ravel(), np.ones(required.size))
        substations = self._add_rows(*np.ones((2, supply.substations)))
        self._courses = self._add(supply.cost, substations[supply.owner, None], 1.0)
        self._add_breaches(buses, 1.0)
        self._add_breaches(buses, -1.0, TUNING.joint.surplus_weight)

    def _add_rows(self, lower: Floats, upper: Floats, matrix: Floats | None = None) -> Ints:
        self._program.add_rows(lower, upper, matrix)
        self._rows += len(lower)
        return np.arange(self._rows - len(lower), self._rows)

    def _add(self, cost: Floats, rows: Ints, values: Floats | float) -> Ints:
        """Columns. `rows` has a row for each, padded with -1."""
        from scipy.sparse import csc_array

        is_entry, count = rows >= 0, len(cost)
        start = np.append(0, np.cumsum(is_entry.sum(axis=1)))
        entries = np.broadcast_to(values, rows.shape)[is_entry], rows[is_entry], start
        matrix = csc_array(entries, shape=(self._rows, count))
        self._program.add_columns(cost, np.zeros(count), np.full(count, np.inf), matrix)
        self._columns += count
        return np.arange(self._columns - count, self._columns)

    def _add_breaches(self, rows: Ints, values: Floats | float, weight: float = 1.0) -> None:
        weights = np.full(len(rows), weight)
        added = self._add(self._breach_price * weights, rows[:, None], values)
        self._breaches = np.append(self._breaches, added)
        self._breach_weights = np.append(self._breach_weights, weights)

    def _update_supply(self) -> None:
        supply, new = self._supply, slice(len(self._supply_rows), None)
        if count := len(supply.room[new]):
            matrix = np.zeros((count, self._columns))
            matrix[:, self._courses] = -supply.gives[new]
            matrix[:, self._pooled] = supply.takes(self.pool, slice(None))[new]
            rows = self._add_rows(np.full(count, -np.inf), supply.room[new], matrix)
            self._supply_rows = np.append(self._supply_rows, rows)
            self._add_breaches(rows, -supply.scale[new, None])

    def add_feeders(self, feeders: list[Feeder]) -> bool:
        """False if none is new."""
        self._update_supply()
        if len(self.pool) > TUNING.joint.max_pool:
            self._drop_feeders()
        pool, new = self.pool, self.pool.add(feeders)
        if new.start == new.stop:
            return False
        stage, buses, options = pool.stage[new, None], pool.buses[new], pool.options[new]
        takes, is_entry = self._supply.takes(pool, new).T, buses >= 0
        prices = self._prices.reshape(len(self._prices), -1)[stage, options]
        ones = np.hstack(
            [
                np.where(is_entry, stage * self._required.shape[1] + buses, -1),
                np.where(is_entry, self._rows_of(stage, options), -1),
            ]
        )
        rows = np.hstack([ones, np.where(takes != 0, self._supply_rows, -1)])
        cost = pool.loss_cost[new] + prices.sum(axis=1, where=is_entry)
        added = self._add(cost, rows, np.hstack([np.ones(ones.shape), takes]))
        self._pooled = np.append(self._pooled, added)
        return True

    def _drop_feeders(self) -> None:
        dropped = self.pool.drop(TUNING.joint.kept_pool)
        gone = self._pooled[dropped]
        self._program.delete_columns(gone)
        self._pooled = self._pooled[~dropped] - np.searchsorted(gone, self._pooled[~dropped])
        self._breaches = self._breaches - np.searchsorted(gone, self._breaches)
        self._columns -= len(gone)

    def solve(self, allowed: Allowed, breach_price: float) -> Blend | None:
        """None if the solver gave up, or was stopped."""
        self._update_supply()
        if breach_price != self._breach_price:
            self._breach_price = breach_price
            self._program.set_costs(self._breaches, breach_price * self._breach_weights)
        columns, is_free = map(np.concatenate, zip(*self._free_columns(allowed), strict=True))
        self._program.set_upper(columns, np.where(is_free, np.inf, 0.0))
        relaxed, pool = self._program.solve_relaxed(), self.pool
        if not math.isfinite(relaxed.cost):
            return None
        values, duals = relaxed.values, relaxed.duals
        share = values[self._pooled]
        taken = pool.note_use(share > 1e-9)
        used, draw = np.zeros(self._prices.shape), np.zeros(self._supply.draw_shape, complex)
        where, is_entry = (pool.stage[taken, None], pool.options[taken]), pool.buses[taken] >= 0
        np.add.at(used.reshape(len(used), -1), where, share[taken, None] * is_entry)
        fed, source = np.zeros(self._supply.feeds_shape), self._supply.number[pool.source[taken]]
        where_fed = pool.stage[taken, None], source[:, None], pool.buses[taken]
        np.add.at(fed, where_fed, share[taken, None] * is_entry)
        drawn = share[taken, None] * pool.draw[taken]
        np.add.at(draw, (pool.stage[taken], pool.source[taken]), drawn)
        prizes = duals[: self._required.size].reshape(self._required.shape)
        prizes = np.where(self._required, prizes, prizes.clip(max=0.0))
        prices, standing = self._lines_in(values, duals, used)
        return Blend(
            relaxed.cost,
            Duals(prizes, prices, (-duals[self._supply_rows]).clip(0.0)),
            standing,
            used.sum(axis=2),
            fed,
            float(values[self._breaches].sum()),
            values[self._courses],
            draw,
        )

    def _rows_of(self, stage: Ints, options: Ints) -> Ints:
        """In which the use of these options counts."""
        return np.full(options.shape, -1)

    def _free_columns(self, allowed: Allowed) -> list[tuple[Ints, Flags]]:
        pool, use = self.pool, allowed.use.reshape(len(allowed.use), -1)
        stage, source = pool.stage[:, None], self._supply.number[pool.source, None]
        may = use[stage, pool.options] & allowed.feeds[stage, source, pool.buses]
        fits = (may | (pool.buses < 0)).all(axis=1)
        return [(self._courses, allowed.courses), (self._pooled, np.asarray(fits))]

    def _lines_in(self, values: Floats, duals: Floats, used: Floats) -> tuple[Floats, Floats]:
        """Per stage, line and state: the price of its use, and how far it stands."""
        return self._prices, used
