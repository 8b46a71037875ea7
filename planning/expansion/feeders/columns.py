"""Feeders as the columns of a partition, sized no more exactly than the proof turns out to need."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from planning.arrays import Floats, Ints
from planning.control import Control
from planning.expansion.feeders.exact_sizing import list_cheapest, list_sizings
from planning.expansion.feeders.tree import FeederList, empty_list, empty_tree, load_feeder
from planning.expansion.grid import Grid
from planning.expansion.tuning import TUNING


class Column(NamedTuple):
    """A feeder with its conductors, or a stand-in for all its sizings not yet listed.

    A stand-in costs and draws no more than any of those; its options are only a guess.
    """

    feeder: int
    cost: float
    draw: np.ndarray  # complex, per condition
    options: Ints
    is_stand_in: bool


class Columns:
    """`cost` and `draw` are lower bounds per feeder, which rise as feeders are sized."""

    def __init__(self, grid: Grid, feeders: FeederList) -> None:
        tuning = TUNING.partition
        count = int(feeders.length[0])
        buses = feeders.bus[: feeders.start[count]]
        self.buses = csr_array(
            (np.ones(len(buses)), buses, feeders.start[: count + 1].astype(np.int32)),
            shape=(count, len(grid.is_substation)),
        )
        self.source = feeders.source[:count]
        self.cost: Floats = feeders.cost[:count].copy()
        self.draw = feeders.head_p[:count] + 1j * feeders.head_q[:count]
        self.is_sized = np.zeros(count, bool)
        self._grid, self._feeders, self._tree = grid, feeders, empty_tree(grid)
        self._found = empty_list(grid, tuning.max_sizings, 200 * tuning.max_sizings)
        self._columns: dict[int, list[Column]] = {}

    def of(self, feeder: int) -> list[Column]:
        if feeder in self._columns:
            return self._columns[feeder]
        return [self._stored(self._feeders, feeder, feeder)]

    def size(self, feeders: Ints, control: Control) -> None:
        """Raise these feeders' costs to those of their cheapest valid conductors, until a stop."""
        for feeder in feeders[~self.is_sized[feeders]].tolist():
            if control.should_stop():
                break
            self._found.length[0] = 0
            self.cost[feeder] = list_cheapest(
                self._grid, self._feeders, feeder, self._tree, self._found, self._max_nodes(feeder)
            )
            last = int(self._found.length[0]) - 1
            guess = self._stored(self._found, last, feeder) if last >= 0 else self.of(feeder)[0]
            self._columns[feeder] = [self._stand_in(guess, self.cost[feeder])]
            self.is_sized[feeder] = True

    def refine(self, feeder: int) -> bool:
        """List more of a feeder's sizings, so that its stand-in costs more; False if it cannot."""
        stand_in = self.of(feeder)[-1]
        if not stand_in.is_stand_in:
            return False
        grid, tree, found = self._grid, self._tree, self._found
        size = load_feeder(grid, self._feeders, feeder, tree)
        first, end = (
            grid.option_start[tree.branch[:size]],
            grid.option_start[tree.branch[:size] + 1],
        )
        spread = float((grid.price[end - 1] - grid.price[first]).sum())
        extra = 2.0 * (stand_in.cost - self.cost[feeder]) or (spread or 1.0) / (4 * size)
        ceiling = self.cost[feeder] + extra if extra < spread else math.inf
        found.length[0] = 0
        if not list_sizings(grid, tree, size, ceiling, False, found, self._max_nodes(feeder)):
            return False
        kept: list[Column] = []
        for row in np.argsort(found.cost[: found.length[0]], kind="stable").tolist():
            column = self._stored(found, row, feeder)
            if not any(self._draws_no_more(other, column) for other in kept):
                kept.append(column)
        if ceiling < math.inf:
            kept.append(self._stand_in(kept[-1] if kept else stand_in, ceiling))
        self._columns[feeder] = kept
        return True

    def _max_nodes(self, feeder: int) -> int:
        tuning = TUNING.partition
        size = self._feeders.start[feeder + 1] - self._feeders.start[feeder]
        share = min(1.0, tuning.long_feeder_buses / size) ** 3
        return int(tuning.max_sizing_nodes * share) + int(size)

    def _draws_no_more(self, column: Column, other: Column) -> bool:
        excess = column.draw - other.draw
        return bool((self._grid.is_one_way & (excess.real <= 0) & (excess.imag <= 0)).all())

    def _stand_in(self, guess: Column, cost: float) -> Column:
        return guess._replace(cost=cost, draw=self.draw[guess.feeder], is_stand_in=True)

    @staticmethod
    def _stored(store: FeederList, row: int, feeder: int) -> Column:
        draw = store.head_p[row] + 1j * store.head_q[row]
        options = store.option[store.entries(row)].astype(np.int64)
        return Column(feeder, float(store.cost[row]), draw, options, False)
