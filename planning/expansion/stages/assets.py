"""The states that each asset can pass through, and what a schedule of them costs.

The assets are the branches, the substations that can grow, the sites for devices and, where
switching is priced or barred, each branch's switch. With security there are always the switches,
and then each branch's tie switch. State 0 is as it stands. A line's other states are the
conductors, a substation's and a site's are its sizes, a switch's are `CLOSED` and `OPEN`, and a tie
switch's is `FITTED`. Arrays run over stage, asset and state. A stage's plan makes a use of each
asset, which several states may serve. A device may do harm, so only its own state serves.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.case.futures import discount_factors
from planning.case.model import Case
from planning.expansion.design import Selection
from planning.expansion.offer import Offer, price_of_switching
from planning.expansion.sites import Sites
from planning.investments.investment import Investment
from planning.investments.lines import (
    OWN_FIGURES,
    LineOption,
    LineWork,
    NewLine,
    Reconductor,
    line_options,
)
from planning.investments.substations import SubstationWork
from planning.investments.ties import Tie, TieSwitch
from planning.network.graph import Graph
from planning.network.lines import Lines
from planning.network.per_unit import Bases

UNUSED = -1  # a use that any state serves
CLOSED, OPEN, FITTED = 1, 2, 1
LATENESS = 1e-10  # between equal present values, spend later


class Assets:
    def __init__(self, case: Case, graph: Graph, offer: Offer) -> None:
        self._offer, self._is_built, self.discount = offer, graph.is_built, discount_factors(case)
        self._state_of = {name: 1 + i for i, name in enumerate(["", *case.conductors["conductor"]])}
        self._sizes: dict[int, list[SubstationWork]] = {}
        for work in offer.works:
            self._sizes.setdefault(work.row, []).append(work)
        self.switching_price = price_of_switching(case.settings)
        has_ties = case.settings.security != "none"
        self.lines = graph.branch_count
        self.substations = slice(self.lines, self.lines + len(self._sizes))
        self.works = self.substations.stop + len(offer.sites)
        self.devices = slice(self.substations.stop, self.works)
        self._device_states = slice(offer.sites.price.shape[1])
        self.switches = slice(
            self.works, self.works + self.lines * (has_ties or self.switching_price > 0)
        )
        self._ties = slice(self.switches.stop, self.switches.stop + self.lines * has_ties)
        count = self._ties.stop
        states = 1 + max(len(self._state_of), OPEN, *map(len, self._sizes.values()))
        states = max(states, self._device_states.stop)

        self.price = np.full((count, states, states), np.inf)  # from a state, to a state
        self.price[:, range(states), range(states)] = 0.0
        self._serves = np.tile(np.eye(states + 1, states, dtype=bool), (count, 1, 1))  # use, state
        self._serves[:, UNUSED] = True
        self.free: Flags = np.ones((len(self.discount), count, states), bool)
        self._option: dict[tuple[int, int], LineOption] = {}
        self._add_lines(case)
        self._add_substations()
        self.price[self.devices, 0, self._device_states] = offer.sites.price
        if count > self.works:
            self._add_switches(graph, self.switching_price)
        if has_ties:
            self.price[self._ties, 0, FITTED] = np.where(graph.is_built, np.inf, offer.tie_price)

    def _add_lines(self, case: Case) -> None:
        def add(branch: int, start: int, option: LineOption, is_kept: bool) -> None:
            state = 0 if is_kept else self._state_of[option.conductor]
            self.price[branch, start, state] = option.cost
            self._option[branch, state] = option

        for branch, options in enumerate(self._offer.lines):
            for number, option in enumerate(options):
                add(branch, 0, option, is_kept=number == 0 and self._is_built[branch])
        blanks = dict.fromkeys(OWN_FIGURES, np.nan)
        for name in case.conductors["conductor"]:
            strung = case.branches.assign(existing_conductor=name, status="open", **blanks)
            for branch, options in enumerate(line_options(replace(case, branches=strung))):
                for option in options[1:]:
                    add(branch, self._state_of[name], option, is_kept=False)

    def _add_substations(self) -> None:
        """No size leads to another, and a larger one serves wherever a smaller would."""
        for asset, (bus, sizes) in enumerate(self._sizes.items(), self.lines):
            built = slice(1, 1 + len(sizes))
            added_kva = np.array([size.added_kva for size in sizes])
            self.price[asset, 0, built] = [size.cost for size in sizes]
            self._serves[asset, built, built] = added_kva[:, None] <= added_kva
            self.free[:, asset, 0] = not self._offer.is_forced[bus]

    def _add_switches(self, graph: Graph, switching_price: float) -> None:
        """A new line is closed for nothing, once."""
        price, serves = self.price[self.switches], self._serves[self.switches]
        is_closed = graph.is_closed & ~self._offer.is_dormant
        price[:, CLOSED, OPEN] = price[:, OPEN, CLOSED] = switching_price
        price[:, 0, OPEN] = np.where(is_closed, switching_price, np.inf)
        price[:, 0, CLOSED] = np.where(is_closed, np.inf, self._offer.closed_price)
        serves[:, CLOSED, 0], serves[:, OPEN, 0] = is_closed, ~is_closed

    def line_figures(self, bases: Bases) -> Lines:
        """Per line and state; NaN where that state has no conductor."""
        figures = np.full((self.lines, self.free.shape[2], 4), np.nan)
        for (branch, state), option in self._option.items():
            figures[branch, state] = option[1:-1]
        return Lines.in_per_unit(bases, *figures.transpose(2, 0, 1))

    def lines_in(self, states: Ints) -> dict[int, LineOption]:
        """By branch, without those that are `UNUSED`."""
        return {at: self._option[at, one] for at, one in enumerate(states.tolist()) if one >= 0}

    def place_of(self, asset: int) -> tuple[str, int]:
        """Of a line or a substation: its kind, and its row in that table."""
        if asset < self.lines:
            return "branch", asset
        return "substation", list(self._sizes)[asset - self.lines]

    def asset_at(self, place: str, row: int) -> int | None:
        """Of a line or a substation. None for one that cannot grow, and for any other place."""
        if place == "branch":
            return row
        can_grow = place == "substation" and row in self._sizes
        return self.lines + list(self._sizes).index(row) if can_grow else None

    def site_at(self, place: str, row: int) -> int | None:
        """The asset for a device at this bus or on this branch, if any may go there."""
        site = self._offer.sites.at(place, row)
        return None if site is None else self.devices.start + site

    def sites_at(self, prices: Floats) -> Sites:
        """`prices` is per asset and state."""
        return replace(self._offer.sites, price=prices[self.devices, self._device_states])

    def state_with(self, conductor: str) -> int:
        return self._state_of[conductor]

    def conductor_in(self, state: int) -> str:
        return list(self._state_of)[state - 1]

    def size_in(self, asset: int, state: int) -> SubstationWork:
        return self._sizes[self.place_of(asset)[1]][state - 1]

    def states_after(self, works: Sequence[Investment]) -> Ints:
        """Per line, substation and site, once these works are done in turn."""
        states = np.zeros(self.works, np.int64)
        states[self.devices] = self._offer.sites.placement_of(works)
        for work in works:
            if isinstance(work, SubstationWork):
                asset = self.asset_at(work.place, work.row)
                states[asset] = 1 + self._sizes[work.row].index(work)
            elif isinstance(work, LineWork) and not isinstance(work, TieSwitch):
                states[work.row] = self._state_of[work.conductor]
        return states

    def spent(self, allowed: Flags) -> Floats:
        """The least ever spent on an asset to have it in that state then; inf if it cannot be."""
        viable = allowed.copy()
        for stage in range(len(viable) - 2, -1, -1):
            viable[stage] &= (np.isfinite(self.price) & viable[stage + 1][:, None, :]).any(axis=2)
        spent, last = np.empty(viable.shape), self._start()
        for stage, is_viable in enumerate(viable):
            last = spent[stage] = np.where(
                is_viable, (last[:, :, None] + self.price).min(axis=1), np.inf
            )
        return spent

    def serving(self, spent: Floats, uses: Ints) -> Floats:
        """One stage's `spent`, with inf for the states that do not serve its uses."""
        return np.where(self._serves[np.arange(len(uses)), uses], spent, np.inf)

    def charge(self, spent: Floats, uses: Ints) -> Floats:
        """Per asset, what one stage pays: for the cheapest state that serves its use."""
        return self.serving(spent, uses).min(axis=1)

    def schedule(
        self, allowed: Flags, uses: Ints | None = None, earnings: Floats | None = None
    ) -> tuple[Ints, Floats]:
        """Each asset's cheapest states that serve these uses; their present value less earnings."""
        if uses is not None:
            allowed = allowed & self._serves[np.arange(uses.shape[1]), uses]
        value, came_from = self._start(), []
        for stage, is_possible in enumerate(allowed):
            factor = self.discount[stage] * (1.0 + LATENESS * (len(allowed) - 1 - stage))
            through = value[:, :, None] + factor * self.price
            came_from.append(through.argmin(axis=1))
            value = np.where(is_possible, through.min(axis=1), np.inf)
            value -= 0.0 if earnings is None else earnings[stage]
        states = [value.argmin(axis=1)]
        for previous in reversed(came_from[1:]):
            states.insert(0, previous[np.arange(len(value)), states[0]])
        return np.array(states), value.min(axis=1)

    def offer(self, spent: Floats) -> Offer:
        """For one stage: everything priced by what it adds to the least spent anyway."""
        extra = spent - spent.min(axis=1, keepdims=True)
        prices, is_forced = extra.tolist(), np.zeros_like(self._offer.is_forced)
        lines: list[list[LineOption]] = [[] for _ in range(self.lines)]
        for (branch, state), option in self._option.items():
            if prices[branch][state] < np.inf:
                lines[branch].append(option._replace(cost=prices[branch][state]))
        is_forced[list(self._sizes)] = np.isinf(spent[self.substations, 0])
        works = [
            replace(size, cost=prices[asset][state]) for asset, state, size in self._offered(spent)
        ]
        sites = self.sites_at(extra)
        offer = replace(self._offer, lines=lines, works=works, is_forced=is_forced, sites=sites)
        if len(spent) == self.works:
            return offer
        closed_price, open_price = (
            self.charge(extra, np.full(len(extra), use))[self.switches] for use in (CLOSED, OPEN)
        )
        offer = replace(offer, closed_price=closed_price, open_price=open_price)
        if len(spent) == self.switches.stop:
            return offer
        return replace(offer, tie_price=np.where(self._is_built, 0.0, extra[self._ties, FITTED]))

    def uses(self, spent: Floats, selection: Selection) -> Ints:
        """Per asset, what a selection from `offer(spent)` needs of it."""
        uses = np.full(len(self.price), UNUSED)
        for branch, chosen in selection.lines.items():
            kept, strung = self._option.get((branch, 0)), self._state_of[chosen.conductor]
            is_alike = kept is not None and kept[:-1] == chosen[:-1]
            is_strung = self._option.get((branch, strung), chosen)[:-1] == chosen[:-1]
            is_kept = is_alike and not (is_strung and spent[branch, strung] < spent[branch, 0])
            uses[branch] = 0 if is_kept else strung
            if not (selection.closed[branch] or self._is_built[branch]):
                uses[self._ties.start + branch] = FITTED
        for (asset, state, _), is_built in zip(self._offered(spent), selection.works, strict=True):
            if is_built:
                uses[asset] = state
        uses[self.devices] = selection.placement
        if len(uses) > self.works:
            uses[self.switches] = np.where(selection.closed, CLOSED, OPEN)
        return uses

    def investments(self, before: Ints, after: Ints, uses: Ints) -> list[Investment]:
        """What takes the assets from one stage's states to the next's, as `design_of` lists it."""
        changed = np.flatnonzero((before != after)[: self.substations.stop]).tolist()
        sizes = list(self._sizes.values())
        works: list[Investment] = [
            sizes[asset - self.lines][after[asset] - 1] for asset in changed if asset >= self.lines
        ]
        is_tie = set(np.flatnonzero(uses[self._ties] == FITTED).tolist())
        fitted = (after[self._ties] > before[self._ties]).nonzero()[0].tolist()
        unpaid = {branch: float(self._offer.tie_price[branch]) for branch in fitted}
        for branch in (asset for asset in changed if asset < self.lines):
            cost = float(self.price[branch, before[branch], after[branch]])
            conductor = self._option[branch, after[branch]].conductor
            if self._is_built[branch] or before[branch]:
                works.append(Reconductor(branch, cost, conductor))
            elif branch in is_tie:
                works.append(Tie.planned(branch, cost + unpaid.pop(branch, 0.0), conductor))
            else:
                works.append(NewLine(branch, cost, conductor))
        works += [TieSwitch(branch, cost, "") for branch, cost in unpaid.items() if cost]
        return [*works, *self._offer.sites.investments((after * (before != after))[self.devices])]

    def _offered(self, spent: Floats) -> list[tuple[int, int, SubstationWork]]:
        """The asset and state of each size that is still possible."""
        return [
            (asset, state, size)
            for asset, sizes in enumerate(self._sizes.values(), self.lines)
            for state, size in enumerate(sizes, 1)
            if spent[asset, state] < np.inf
        ]

    def _start(self) -> Floats:
        start = np.full(self.price.shape[:2], np.inf)
        start[:, 0] = 0.0
        return start
