"""The feeders of one stage that earn more than they cost, from a list of them all."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.control import Control
from planning.expansion.feeders.listing import list_feeders
from planning.expansion.feeders.tree import empty_list, empty_tree
from planning.expansion.grid import Grid
from planning.expansion.stages.joint.listed import (
    Listed,
    Prizes,
    note_least_flows,
    price_exactly,
    price_roughly,
)
from planning.expansion.stages.joint.sizing import sizer_for
from planning.expansion.stages.joint.terms import Effort, Feeder
from planning.expansion.tuning import TUNING


class Priced(NamedTuple):
    """What feeders cost, less their prizes."""

    least: float  # of any set of them that a plan could have
    extra: Floats  # per feeder asked about: the least that having it adds to that
    gainful: list[Feeder]


class ListedFeeders:
    """`grid` has an option for every state of every line."""

    def __init__(self, grid: Grid, stage: int, listed: Listed, control: Control) -> None:
        self._stage, self._control = stage, control
        self._grid, self._listed = grid, listed
        sizes = np.diff(listed.feeders.start[: listed.feeders.length[0] + 1])
        self._sizer = sizer_for(grid, empty_tree(grid), sizes.max(initial=1))
        self._weakest_first = np.lexsort((-grid.r, grid.max_current2, grid.option_branch))
        self.every = np.arange(listed.feeders.length[0])
        self._exit = listed.branch[listed.feeders.start[self.every]]
        self._found = empty_list(
            grid, TUNING.joint.entering, TUNING.joint.entering * len(grid.is_substation)
        )

    def within(self, which: Ints, feeds: Flags) -> Ints:
        """Those that feed only what they may. `feeds` is per substation and bus."""
        feeders, number = self._listed.feeders, np.cumsum(self._grid.is_substation) - 1
        first, last = feeders.start[which], feeders.start[which + 1] - 1
        entries = np.minimum(first[:, None] + np.arange(len(self._sizer.choice)), last[:, None])
        return which[feeds[number[feeders.source[which], None], feeders.bus[entries]].all(axis=1)]

    def price(self, prices: Floats, prizes: Prizes, which: Ints, effort: Effort) -> Priced:
        """`prices` is per line and state, and inf for those that may not be used."""
        kept = self._weakest_first[np.isfinite(prices).ravel()[self._weakest_first]]
        grid, least = _only(self._grid, kept, prices.ravel()), np.zeros(len(which))
        price_roughly(grid, self._listed, prizes, which, least)
        hopeful = np.flatnonzero(least < -1e-6)
        hopeful = hopeful[np.argsort(least[hopeful], kind="stable")]
        raised, found, best = least[hopeful], self._found, np.zeros(len(prices))
        found.length[0], at_once = 0, max(TUNING.joint.nodes_at_once // effort.max_nodes, 1)
        for first in range(0, len(hopeful), at_once):
            if self._control.should_stop():  # the rest keep their rough bounds
                break
            some = slice(first, first + at_once)
            arrays = which[hopeful[some]], raised[some], best
            price_exactly(grid, self._listed, prizes, *arrays, self._sizer, effort, found)
        least[hopeful] = raised
        at_exit = np.zeros(len(grid.from_bus))
        np.minimum.at(at_exit, self._exit[which[hopeful]], raised)
        gainful = []
        for row in range(found.length[0]):
            entries, draw = found.entries(row), found.head_p[row] + 1j * found.head_q[row]
            loss_cost = found.cost[row] - grid.price[found.option[entries]].sum()
            buses, options = found.bus[entries].astype(np.int64), kept[found.option[entries]]
            gainful.append(
                Feeder(self._stage, int(found.source[row]), buses, options, loss_cost, draw)
            )
        return Priced(float(at_exit.sum()), least - at_exit[self._exit[which]], gainful)


def listed_feeders(
    grid: Grid, stage: int, may_use: Flags, most: int, control: Control
) -> ListedFeeders | None:
    """None when there are more than `most`. `may_use` is per line and state."""
    own = _only(grid, np.flatnonzero(may_use), grid.price)
    if (feeders := list_feeders(own, most, control)) is None:
        return None
    branch = own.option_branch[feeders.option[: feeders.start[feeders.length[0]]]]
    listed = Listed(feeders, branch, np.zeros(len(branch)), np.zeros(len(branch)))
    note_least_flows(own, listed, empty_tree(own))
    return ListedFeeders(grid, stage, listed, control)


def _only(grid: Grid, options: Ints, price: Floats) -> Grid:
    return grid._replace(
        option_start=np.searchsorted(
            grid.option_branch[options], np.arange(len(grid.option_start))
        ),
        option_branch=grid.option_branch[options],
        r=grid.r[options],
        x=grid.x[options],
        charging=grid.charging[options],
        max_current2=grid.max_current2[options],
        price=price[options],
    )
