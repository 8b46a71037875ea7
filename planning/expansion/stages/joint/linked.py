"""The linear programme with the lines' works in it, so that it finds their prices too.

A further row for each stage, line and state says that the line is in it, used or idle, as far as
works have led to that state and not away.
"""

from __future__ import annotations

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.control import Control
from planning.expansion.stages.horizon import Horizon
from planning.expansion.stages.joint.master import Master
from planning.expansion.stages.joint.supply import Supply
from planning.expansion.stages.joint.terms import Allowed


class LinkedMaster(Master):
    def __init__(self, horizon: Horizon, supply: Supply, control: Control) -> None:
        possible = horizon.allowed.transpose(1, 0, 2)
        super().__init__(horizon.is_required, supply, np.zeros(possible.shape), 0.0, control)
        self._has_row = np.broadcast_to(possible.any(axis=0), possible.shape).copy()
        self._has_row[..., 0] = True
        today = (np.nonzero(self._has_row)[2] == 0).astype(float)
        rows, self._row = self._add_rows(today, today), np.full(possible.shape, -1)
        self._row[self._has_row] = rows
        self._idle = self._add(np.zeros(len(rows)), rows[:, None], 1.0)
        self._add_breaches(rows, 1.0)
        self._add_works(horizon, possible)
        self._add_stand_ins(horizon)

    def _add_works(self, horizon: Horizon, possible: Flags) -> None:
        is_work = np.isfinite(horizon.price) & ~np.eye(possible.shape[2], dtype=bool)
        before = np.arange(possible.shape[2]) == np.zeros((possible.shape[1], 1))
        for stage, after in enumerate(possible):
            line, old, new = np.nonzero(is_work & before[:, :, None] & after[:, None, :])
            rows = np.vstack([self._row[stage:, line, old], self._row[stage:, line, new]]).T
            signs = np.repeat([1.0, -1.0], len(possible) - stage)
            self._add(horizon.discount[stage] * horizon.price[line, old, new], rows, signs)
            before = after

    def _add_stand_ins(self, horizon: Horizon) -> None:
        """With one-way flow a conductor serves for a worse one, which spares many feeders."""
        grid, shape = horizon.grid, horizon.price.shape[:2]
        r, x, most = (one.reshape(shape) for one in (grid.r, grid.x, grid.max_current2))
        most = np.where(self._has_row[0], most, -1.0)
        order, line = np.argsort(most, axis=1, kind="stable"), np.arange(len(most))[:, None]
        weak, strong = (line, order[:, :-1]), (line, order[:, 1:])
        serves = (most[weak] >= 0) & (r[strong] <= r[weak]) & (x[strong] <= x[weak])
        places = np.arange(self._row.size).reshape(self._row.shape)
        self._weak, self._strong = (places[:, *one][:, serves].ravel() for one in (weak, strong))
        rows = self._row.ravel()[np.column_stack([self._weak, self._strong])]
        self._stand_ins = self._add(np.zeros(len(rows)), rows, np.array([-1.0, 1.0]))

    def _rows_of(self, stage: Ints, options: Ints) -> Ints:
        return self._row.reshape(len(self._row), -1)[stage, options]

    def _free_columns(self, allowed: Allowed) -> list[tuple[Ints, Flags]]:
        serves = allowed.use.ravel()[self._strong] & allowed.use.ravel()[self._weak]
        own = [(self._idle, allowed.idle[self._has_row]), (self._stand_ins, serves)]
        return super()._free_columns(allowed) + own

    def _lines_in(self, values: Floats, duals: Floats, used: Floats) -> tuple[Floats, Floats]:
        standing = used.flatten()
        standing[self._has_row.ravel()] += values[self._idle]
        standing[self._strong] += values[self._stand_ins]
        standing[self._weak] -= values[self._stand_ins]
        return np.where(self._has_row, -duals[self._row], 0.0), standing.reshape(used.shape)
