"""Every plan within an allowance of a bound: list feeders, cover the loads, size stations."""

from __future__ import annotations

import math
from collections.abc import Iterator
from concurrent.futures import Executor

import numpy as np

from planning.arrays import Floats, Ints
from planning.control import Control
from planning.expansion.feeders.tree import empty_list
from planning.expansion.incumbent import ROUNDING, Incumbent
from planning.expansion.one_flow import OneFlow
from planning.expansion.shortlist.cover import (
    BITS,
    DONE,
    FOUND,
    Cover,
    Shortlist,
    describe,
    empty_cover,
    next_cover,
)
from planning.expansion.shortlist.lister import Lister
from planning.expansion.shortlist.prices import Prices
from planning.expansion.shortlist.sizing import Sizer, sizer_of
from planning.expansion.shortlist.station import Sized, StationSizer
from planning.expansion.shortlist.tables import exits_of
from planning.expansion.tuning import TUNING

RENT_SHARES = (1.0, 0.0, *(2.0 ** np.array(TUNING.shortlist.rent_doublings)))


class Plans:
    """Those with these capacities, whose works and open lines cost `constant`."""

    def __init__(
        self,
        best: Incumbent,
        flow: OneFlow,
        listers: list[Lister],
        capacity: Floats,
        constant: float,
        control: Control,
    ) -> None:
        self._best, self._grid, self._control = best, best.problem.grid, control
        self._flow, self._listers, self._constant = flow, listers, constant
        self._sizer = sizer = sizer_of(self._grid, flow)
        self._capacity, self._stations = capacity, StationSizer(self._grid, sizer, control)
        self.room = (capacity - sizer.load)[[lister.source for lister in listers]]
        self._exits, self._bit = sum(len(lister.exits) for lister in listers), self._bits()

    def search(
        self, listed: Shortlist, floor: float, allowance: float, pool: Executor
    ) -> Iterator[float]:
        """Offer the best. A bound on the other plans of listed feeders follows each round."""
        grid = self._grid
        parts = max(self._control.threads - 1, 1)  # the annealing has a thread too
        first = min(floor + allowance, self._best.cutoff) - floor
        searches = [
            (
                sizer_of(grid, self._flow),
                listed._replace(values=listed.values.copy(), is_exact=listed.is_exact.copy()),
                empty_cover(
                    listed,
                    self._exits,
                    empty_list(grid, 1, len(self._bit)),
                    part,
                    parts,
                    float(first),
                ),
            )
            for part in range(parts)
        ]
        unsettled, sized = math.inf, dict[bytes, Sized]()

        def advance(search: tuple[Sizer, Shortlist, Cover]) -> int:
            return next_cover(grid, *search, ceiling - floor, TUNING.shortlist.work_at_once)

        while not self._control.should_stop():
            ceiling = min(floor + allowance, self._best.cutoff)
            outcomes = list((pool.map if parts > 1 else map)(advance, searches))
            if set(outcomes) == {DONE}:
                yield min(ceiling, unsettled)
                return
            for (_, own, cover), outcome in zip(searches, outcomes, strict=True):
                if outcome == FOUND:
                    least = self._settle(own, cover, ceiling - self._constant, sized)
                    unsettled = min(unsettled, self._constant + least)
            yield floor

    def shortlist(self, prices: Prices, allowance: float) -> Shortlist | None:
        """None if the feeders are too many."""
        tuning = TUNING.shortlist
        grid, buses = self._grid, len(self._grid.is_substation)
        store = empty_list(grid, tuning.max_feeders, tuning.max_feeders * 40)
        station, least = np.zeros(buses, np.int64), np.zeros((buses, len(grid.from_bus)))
        for at, lister in enumerate(self._listers):
            own, rent = prices.least[at], prices.rents[at]
            station[lister.source], least[lister.source, grid.link_branch[lister.exits]] = at, own
            most_work = tuning.max_listing_work
            if not lister.list_all(prices.prizes, rent, own + allowance, store, most_work):
                return None
        count = int(store.length[0])
        starts, source = store.start[:count], store.source[:count]
        prizes = np.diff(
            np.append(0.0, prices.prizes[store.bus[: store.start[count]]].cumsum())[
                store.start[: count + 1]
            ]
        )
        exit_least = least[source, grid.option_branch[store.option[starts]]]
        excess = store.cost[:count] - prizes - exit_least
        store.cost[:count] -= excess.clip(
            max=0.0
        )  # it was only bounded, and the exit's best is known
        typical = prices.rents.max() or self._typical_rent
        rents = np.outer(np.where(prices.rents > 0, prices.rents, typical), RENT_SHARES)
        rents[:, 0] = prices.rents
        required, words = grid.is_required.sum(), buses // BITS + 1
        listed = Shortlist(
            store,
            excess.clip(0.0),
            station[source],
            self._bit,
            self._sizer.load[np.argsort(self._bit)][:required],
            rents * np.isfinite(self.room)[:, None],
            self.room,
            self.room - self._sizer.load[grid.is_required].clip(max=0.0).sum(),
            (1 << (required - BITS * np.arange(words)).clip(0, BITS)) - 1,
            np.zeros((count, words), np.int64),
            np.zeros(count),
            np.zeros((count, len(RENT_SHARES))),
            np.zeros((count, len(RENT_SHARES)), bool),
        )
        for start in range(0, count, tuning.feeders_at_once):
            if self._control.should_stop():
                return None
            describe(grid, self._sizer, listed, start, min(start + tuning.feeders_at_once, count))
        listed.values[:, 0] = store.cost[:count]
        return listed

    @property
    def _typical_rent(self) -> float:
        """At which a typical line's losses cost as much as the line."""
        carried = np.abs(self._sizer.load).sum() / max(self._exits, 1)
        return float(self._grid.price.mean() / (self._grid.r.mean() * carried**2 or 1.0))

    def _bits(self) -> Ints:
        """The first word has the heads of the feeders, and loads from all over the network."""
        grid, buses = self._grid, np.arange(len(self._grid.is_substation))
        is_head = np.isin(buses, grid.link_bus[exits_of(grid)])
        return np.argsort(
            np.lexsort((buses % (len(buses) // BITS + 1), ~is_head, ~grid.is_required))
        )

    def _settle(
        self,
        listed: Shortlist,
        cover: Cover,
        ceiling: float,
        sized: dict[bytes, Sized],
    ) -> float:
        """Offer the cover's cheapest plan. Returns a bound on its lines and losses if that stays
        unknown, else infinity."""
        chosen = np.sort(cover.chosen[: cover.depth[0] + 1])
        used = np.unique(listed.station[chosen])
        least, options = cover.least * np.isin(np.arange(len(cover.least)), used), []
        for station in used.tolist():
            feeders, at = chosen[listed.station[chosen] == station], cover.best_rent[station]
            known, widest = sized.get(feeders.tobytes()), ceiling - least.sum()
            if known is None or (known.options is None and known.bound < least[station] + widest):
                values = dict(zip(feeders.tolist(), listed.values[feeders, at], strict=True))
                own = self._capacity[listed.feeders.source[feeders[0]]], listed.rents[station, at]
                known = self._stations.cheapest(
                    listed.feeders, values, *own, least[station], widest
                )
                sized[feeders.tobytes()] = known
            least[station] = known.bound
            options += [] if known.options is None else [known.options]
            if least.sum() >= ceiling - ROUNDING * abs(ceiling):
                return math.inf
        if len(options) < len(used):
            return float(least.sum())
        found = self._best.offer(np.concatenate(options))
        is_true = found and found.cost <= (self._constant + least.sum()) * (1.0 + ROUNDING)
        return math.inf if is_true else float(least.sum())
