"""The cheapest conductors for all feeders of a substation, within its capacity: a knapsack.

No feeder's sizing can be valued further above its best than the whole is above its bound. So ever
wider windows of sizings are tried, until the best combination lies within the window.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planning.arrays import Floats, Ints
from planning.control import Control
from planning.expansion.feeders.tree import FeederList, empty_list
from planning.expansion.grid import Grid
from planning.expansion.shortlist.sizing import Sizer, size_listed
from planning.expansion.tuning import TUNING


class Sized(NamedTuple):
    bound: float
    options: Ints | None  # those that cost just that, if they are known


class Sizings(NamedTuple):
    excess: Floats
    cost: Floats
    draw: np.ndarray  # complex, per condition
    options: Ints


class StationSizer:
    def __init__(self, grid: Grid, sizer: Sizer, control: Control) -> None:
        tuning = TUNING.shortlist
        self._grid, self._sizer, self._control = grid, sizer, control
        lines = tuning.max_sizings * len(grid.is_substation)
        self._found = empty_list(grid, tuning.max_sizings, lines)

    def cheapest(
        self,
        store: FeederList,
        feeders: dict[int, float],
        capacity: float,
        rent: float,
        bound: float,
        widest: float,
    ) -> Sized:
        """`feeders` have their least values at this rent, which give `bound`."""
        tuning = TUNING.shortlist
        source, grid, sure = store.source[next(iter(feeders))], self._grid, 0.0
        own = grid.demand_p[:, source] + 1j * grid.demand_q[:, source]
        for window in widest * np.array(tuning.window_shares):
            all_of = Sizings(np.zeros(1), np.zeros(1), own[None, :], np.zeros((1, 0), np.int64))
            for feeder, least in feeders.items():
                more = self._sizings(store, feeder, rent, least, window)
                is_many = (
                    more is None or len(more.cost) * len(all_of.cost) > tuning.max_combinations
                )
                if more is None or is_many or self._control.should_stop():
                    return Sized(bound + sure, None)
                one, other = np.nonzero(all_of.excess[:, None] + more.excess < window)
                sums = (a[one] + b[other] for a, b in zip(all_of[:3], more[:3], strict=True))
                pairs = self._undominated(Sizings._make([*sums, np.column_stack([one, other])]))
                one, other = pairs.options.T
                all_of = pairs._replace(
                    options=np.hstack([all_of.options[one], more.options[other]])
                )
            costs = np.where(np.abs(all_of.draw).max(axis=1) <= capacity, all_of.cost, np.inf)
            if costs.min(initial=np.inf) <= bound + window:
                return Sized(float(costs.min()), all_of.options[costs.argmin()])
            sure = float(window)
        return Sized(bound + sure, None)

    def _sizings(
        self, store: FeederList, feeder: int, rent: float, least: float, window: float
    ) -> Sizings | None:
        found, sizer = self._found, self._sizer
        if (
            size_listed(self._grid, sizer, store, feeder, rent, least + window, found)
            < least + window
        ):
            return None
        count, size = int(found.length[0]), int(store.start[feeder + 1] - store.start[feeder])
        cost, draw = found.cost[:count], found.head_p[:count] + 1j * found.head_q[:count]
        along = (draw[:, sizer.condition] * complex(sizer.cos, -sizer.sin)).real
        options = found.option[: count * size].reshape(count, size).astype(np.int64)
        return self._undominated(Sizings(cost + rent * along - least, cost, draw, options))

    def _undominated(self, sizings: Sizings) -> Sizings:
        """Less each that draws no less than the thriftiest of the cheaper ones. With export, a
        feeder's draw may be wanted."""
        order = np.argsort(sizings.cost, kind="stable")
        if self._grid.is_one_way.all() and len(order):
            draw = sizings.draw[order]
            total = (draw.real + draw.imag).sum(axis=1)
            is_least = total < np.append(math.inf, np.minimum.accumulate(total)[:-1])
            more = draw - draw[np.maximum.accumulate(is_least * np.arange(len(order)))]
            order = order[is_least | ((more.real < 0) | (more.imag < 0)).any(axis=1)]
        return Sizings._make(field[order] for field in sizings)
