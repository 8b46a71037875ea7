"""The feeders of one substation at given prices: the best on each exit, or all that come close."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planning.arrays import Floats, Ints
from planning.control import Control
from planning.expansion.feeders.tree import FeederList, empty_list
from planning.expansion.grid import Grid
from planning.expansion.one_flow import OneFlow
from planning.expansion.shortlist.growth import DONE, PAUSED, begin, empty_growth, grow
from planning.expansion.shortlist.sizing import sizer_of
from planning.expansion.shortlist.tables import Tables, exits_of, fill_tables, tables_of
from planning.expansion.tuning import TUNING


class Column(NamedTuple):
    source: int
    buses: Ints
    cost: float
    draw: float


class Lister:
    def __init__(self, grid: Grid, flow: OneFlow, source: int, control: Control) -> None:
        tuning = TUNING.shortlist_prices
        self._grid, self._flow, self.source, self._control = grid, flow, source, control
        self._wires = wires = flow.wires(flow.load)
        exits = exits_of(grid)
        self.exits = exits[
            (grid.link_start[source] <= exits) & (exits < grid.link_start[source + 1])
        ]
        self._rough = tables_of(grid, flow, wires, tuning.rough_levels, False)
        self._sure = tables_of(grid, flow, wires, tuning.sure_levels, True)
        self._growth, self._sizer = empty_growth(grid), sizer_of(grid, flow)
        lines = tuning.max_found_feeders * len(grid.is_substation)
        self._found = empty_list(grid, tuning.max_found_feeders, lines)
        self._sure_at = b""
        self.was_cut_short = False  # the last search for the best

    def best(self, prizes: Floats, rent: float, is_sure: bool) -> tuple[Floats, list[Column]]:
        """Per exit, the least value less prizes, at most 0; only an estimate unless `is_sure`."""
        tuning = TUNING.shortlist_prices
        tables, found = self._tables(prizes, rent, is_sure), self._found
        least, found.length[0] = np.zeros(len(self.exits)), 0
        self.was_cut_short = False
        for at, link in enumerate(self.exits.tolist()):
            work = tuning.sure_work if is_sure else tuning.rough_work
            is_whole = self._grow(tables, link, 0.0, rent, True, found, work)
            least[at] = self._growth.ceiling.min() if is_sure else self._growth.ceiling[0]
            self.was_cut_short |= not is_whole
            if is_sure and not is_whole:
                least[at] = min(least[at], self._growth.bound[0, 1])  # loads are tried best first
        condition, count = self._flow.condition, int(found.length[0])
        draws = found.head_p[:count, condition] + 1j * found.head_q[:count, condition]
        return least, [
            Column(
                self.source, found.bus[found.entries(row)].astype(np.int64), found.cost[row], draw
            )
            for row, draw in enumerate((draws * self._flow.along).real.tolist())
        ]

    def list_all(
        self, prizes: Floats, rent: float, ceilings: Floats, found: FeederList, work: float
    ) -> bool:
        """Append all that are valued, less their prizes, below their exit's ceiling."""
        tables = self._tables(prizes, rent, True)
        return all(
            self._grow(tables, link, ceiling, rent, False, found, work)
            for link, ceiling in zip(self.exits.tolist(), ceilings.tolist(), strict=True)
        )

    def _tables(self, prizes: Floats, rent: float, is_sure: bool) -> Tables:
        tables, key = self._sure if is_sure else self._rough, np.append(prizes, rent).tobytes()
        self._growth.prize[:] = prizes
        if not (is_sure and key == self._sure_at):
            tables.prize[:] = prizes - rent * self._flow.load
            fill_tables(self._grid, self._wires, tables, rent)
            self._sure_at = key if is_sure else self._sure_at
        return tables

    def _grow(
        self,
        tables: Tables,
        link: int,
        ceiling: float,
        rent: float,
        only_better: bool,
        found: FeederList,
        work: float,
    ) -> bool:
        headroom = max(self._grid.equipment.u_source[self.source] - self._grid.u_min, 0.0)
        begin(self._growth, tables, link, ceiling, headroom)
        state = self._grid, tables, self._growth, self._sizer, rent, only_better, found
        for _ in range(math.ceil(work / TUNING.shortlist_prices.work_at_once)):
            outcome = grow(*state, TUNING.shortlist_prices.work_at_once)
            if outcome != PAUSED or self._control.should_stop():
                break
        return outcome == DONE
