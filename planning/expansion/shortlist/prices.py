"""A prize for feeding each bus and a rent on each substation's supply, by column generation.

Any prices give a bound. The linear program's own swing wildly, so they are kept in a moving box.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from planning.arrays import Floats
from planning.control import Control
from planning.expansion.grid import Grid
from planning.expansion.highs import Program, Relaxed
from planning.expansion.shortlist.lister import Column, Lister
from planning.expansion.tuning import TUNING


class Prices(NamedTuple):
    bound: float
    prizes: Floats  # per bus
    rents: Floats  # per station
    least: list[Floats]  # per station and exit: the least value less prizes, at most 0


class Master:
    """A station is a substation that has capacity."""

    def __init__(
        self,
        grid: Grid,
        load: Floats,
        listers: list[Lister],
        room: Floats,
        constant: float,
        control: Control,
        pool: Executor,
    ) -> None:
        self._grid, self._load, self._listers, self._pool = grid, load, listers, pool
        self._room, self._constant, self._control = room, constant, control
        self._program = program = Program(control, constant)
        self._row = {lister.source: len(load) + at for at, lister in enumerate(listers)}
        self._required = np.flatnonzero(grid.is_required)
        program.add_rows(np.where(grid.is_required, 1.0, -np.inf), np.ones(len(load)))
        program.add_rows(np.full(len(room), -np.inf), room)
        # The box's sides are stand-ins that feed a bus, or unfeed it, from all stations alike.
        self._shares = room / room.sum() if 0 < room.sum() < math.inf else np.zeros(len(room))
        feeds = np.vstack([np.eye(len(load)), np.outer(self._shares, load)])[:, self._required]
        self._sides = np.arange(2 * len(self._required))
        zeros = np.zeros(len(self._sides))
        program.add_columns(zeros, zeros, zeros + np.inf, np.hstack([feeds, -feeds]))

    def solve(self, is_enough: Callable[[float], bool]) -> Prices | None:
        """None if no bound was found."""
        tuning = TUNING.shortlist_prices
        centre = np.nan_to_num(self._grid.cheapest_line[self._required], posinf=0.0)
        box, estimate, best, sure_rounds, misses = tuning.first_box, -math.inf, None, 0, 0
        for turn in range(tuning.max_rounds):
            self._program.set_costs(self._sides, np.append(centre + box, box - centre))
            relaxed = self._program.solve_relaxed()
            if not math.isfinite(relaxed.cost) or self._control.should_stop():
                break
            prices, found = self._priced(relaxed, False)
            close = relaxed.cost - tuning.close_enough_share * abs(relaxed.cost)
            is_boxed, is_close = relaxed.values[self._sides].sum() > 1e-6, prices.bound >= close
            is_last = turn + 1 == tuning.max_rounds or box > tuning.widest_box
            if (is_close and (not is_boxed or is_enough(prices.bound))) or is_last:
                prices, more = self._priced(relaxed, True)
                best = prices if best is None or prices.bound > best.bound else best
                found, sure_rounds, is_close = found + more, sure_rounds + 1, prices.bound >= close
                is_far_off = prices.bound < close - tuning.far_off_share * abs(close)
                misses += is_far_off or any(lister.was_cut_short for lister in self._listers)
                is_last |= (
                    sure_rounds == tuning.max_sure_rounds
                    or misses == tuning.max_misses
                    or is_enough(best.bound)
                )
                if is_last or not (more or is_boxed) or (is_close and not is_boxed):
                    break
            if prices.bound > estimate or is_close:
                centre, estimate = self._centre(prices), prices.bound
                box *= tuning.box_growth if is_close and is_boxed else 1.0
            self._add(found)
        return best

    def _centre(self, prices: Prices) -> Floats:
        return (prices.prizes - self._load * (self._shares @ prices.rents))[self._required]

    def _priced(self, relaxed: Relaxed, is_sure: bool) -> tuple[Prices, list[Column]]:
        duals, buses, is_limited = relaxed.duals, len(self._load), np.isfinite(self._room)
        prizes = np.where(self._grid.is_required, duals[:buses], duals[:buses].clip(max=0.0))
        rents = (-duals[buses:]).clip(0.0) * is_limited

        def best(lister: Lister, rent: float) -> tuple[Floats, list[Column]]:
            return lister.best(prizes, rent, is_sure)

        each = (self._pool.map if is_sure else map)(best, self._listers, rents.tolist())
        least, found = zip(*each, strict=True)
        bound = self._constant + prizes.sum() - rents[is_limited] @ self._room[is_limited]
        prices = Prices(float(bound + sum(map(sum, least))), prizes, rents, list(least))
        return prices, [column for own in found for column in own]

    def _add(self, columns: list[Column]) -> None:
        matrix = np.zeros((len(self._load) + len(self._room), len(columns)))
        for at, column in enumerate(columns):
            matrix[column.buses, at], matrix[self._row[column.source], at] = 1.0, column.draw
        cost, zeros = np.array([column.cost for column in columns]), np.zeros(len(columns))
        self._program.add_columns(cost, zeros, zeros + np.inf, matrix)
