"""Simulated annealing over designs. A step takes some works away or adds one, and settles."""

from __future__ import annotations

import math
from functools import cache

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from planning.arrays import Flags, Ints
from planning.expansion.problem import TYPICAL_PRICE
from planning.expansion.secure.problem import UNBUILT, Scheme
from planning.expansion.secure.search.desk import IMPROVE, KEEP, SHAKE
from planning.expansion.secure.search.workshop import DesignDraft, Workshop
from planning.expansion.tuning import TUNING
from planning.security.verdict import Hints

TRIM_ALLOWANCE = TUNING.secure_search.trim_allowance_prices * TYPICAL_PRICE


class Redesigner:
    def __init__(self, workshop: Workshop, rng: np.random.Generator) -> None:
        tuning = TUNING.secure_search
        self._workshop, self._rng, self._stock = workshop, rng, workshop.stock
        problem, stock = workshop.problem, workshop.stock
        branches = len(problem.is_usable)
        self.least = stock.least
        self._is_choosable = stock.last >= stock.first + stock.is_standing
        self._patience = np.minimum(
            tuning.patience_moves, tuning.patience_moves_per_branch * max(branches, 1)
        )
        self._is_line = np.arange(len(stock.first)) < branches
        self._has_running_costs = problem.has_running_costs
        lines = np.flatnonzero(problem.is_usable)
        ends = branches + np.append(problem.grid.from_bus[lines], problem.grid.to_bus[lines])
        shape = (len(stock.first),) * 2
        touches = csr_array((np.ones(len(ends)), (np.tile(lines, 2), ends)), shape)
        self._touches = touches + touches.T
        self._around = cache(self._nearest)

    def _nearest(self, asset: int) -> Ints:
        order = breadth_first_order(self._touches, asset, return_predecessors=False)
        return np.asarray(order[: TUNING.secure_search.neighbourhood_assets], np.int64)

    def start(self, scheme: Scheme, witnesses: Hints) -> DesignDraft:
        """The scheme with all that it lacks."""
        draft = self._workshop.draft_of(scheme)
        self._workshop.lend(draft, witnesses)
        everything = np.arange(len(draft.choice))[self._stock.last >= self._stock.first]
        patience = int(self._patience[1])
        self._workshop.settle(draft, everything, False, KEEP, patience, math.inf, self._seed())
        return draft

    def step(self, present: DesignDraft, temperature: float) -> DesignDraft:
        """The next draft, which may be the present one."""
        rng, draft = self._rng, present.copy()
        shunned = np.zeros(len(draft.choice), bool)
        kind, treatment = rng.random(), KEEP
        patience = int(np.exp(rng.uniform(*np.log(self._patience))))
        if draft.book.unserved.any() and kind < 0.6:
            changed, treatment = self._retry(draft), (KEEP, KEEP, SHAKE)[rng.integers(3)]
        elif (kind := rng.random()) < 0.55:
            changed = self._ruin(draft, self._any(self._is_bought(draft)), shunned)
        elif kind < 0.8:
            changed = self._add(draft, shunned)
        elif kind < 0.85:
            changed, patience = self._change_substation(draft, shunned), 3 * patience
        else:
            seed = self._any(draft.book.closed)
            changed, treatment = np.array([seed]), SHAKE
            if rng.random() < 0.5:
                changed = np.append(changed, self._ruin(draft, seed, None))
        if not len(changed := changed[changed >= 0]):
            return present
        if treatment == KEEP and self._has_running_costs and rng.random() < 0.3:
            treatment = IMPROVE
        limit = present.cost - temperature * math.log(1.0 - rng.random())
        ceiling = limit + TRIM_ALLOWANCE * rng.exponential()
        self._workshop.settle(draft, changed, shunned, treatment, patience, ceiling, self._seed())
        return draft if draft.cost <= limit and draft.cost < math.inf else present

    def _is_bought(self, draft: DesignDraft) -> Flags:
        return (draft.choice != self.least) & self._is_choosable & self._is_line

    def _ruin(self, draft: DesignDraft, seed: int, shunned: Flags | None) -> Ints:
        """Take away the line works nearest to this asset, or make one of them a size smaller."""
        tuning = TUNING.secure_search
        if seed < 0:
            return np.zeros(0, np.int64)
        rng, near = self._rng, self._around(seed)
        near = near[self._is_bought(draft)[near]]
        near = near[np.argsort(np.arange(len(near)) * rng.uniform(0.3, 1.0, len(near)))]
        ruined = near[: tuning.ruin_sizes[rng.integers(len(tuning.ruin_sizes))]]
        is_lightened = (draft.choice[ruined] > self._stock.first[ruined]) & (rng.random() < 0.4)
        draft.choice[ruined] = np.where(is_lightened, draft.choice[ruined] - 1, self.least[ruined])
        if shunned is not None and rng.random() < tuning.shun_chance:
            shunned[ruined[: 1 + rng.integers(2)]] = True
        return ruined

    def _add(self, draft: DesignDraft, shunned: Flags) -> Ints:
        """Build or enlarge a line as if it were free, and take away others that it may replace."""
        rng, last = self._rng, self._stock.last
        may_grow = self._is_choosable & self._is_line & (draft.choice < last)
        is_new = may_grow & (draft.choice == UNBUILT)
        line = self._any(is_new if is_new.any() and rng.random() < 0.75 else may_grow)
        lowest = max(draft.choice[line] + 1, self._stock.first[line])
        ruined = self._ruin(draft, line, shunned)
        if line >= 0:
            draft.choice[line], shunned[line] = rng.integers(lowest, last[line] + 1), False
        return np.append(ruined, line)

    def _change_substation(self, draft: DesignDraft, shunned: Flags) -> Ints:
        """Another size at a substation that has grown and, as often as not, at any second one."""
        rng, stock, is_left = self._rng, self._stock, self._is_choosable & ~self._is_line
        changed, is_grown = [], is_left & (draft.choice > stock.first)
        for among in (is_grown if is_grown.any() else is_left, is_left)[: 1 + rng.integers(2)]:
            if (asset := self._any(among)) >= 0:
                first, sizes = stock.first[asset], stock.last[asset] - stock.first[asset] + 1
                is_left[asset], shunned[asset] = False, True
                before = draft.choice[asset]
                draft.choice[asset] = first + (before - first + rng.integers(1, sizes)) % sizes
                changed.append(asset)
                if draft.choice[asset] > before:
                    changed += self._ruin(draft, asset, None).tolist()
        return np.array(changed, np.int64)

    def _retry(self, draft: DesignDraft) -> Ints:
        """Search again for an outage that leaves load out, at times with more to work with."""
        book, stock = draft.book, self._stock
        outage = self._any(book.unserved > 0)
        book.unserved[outage], book.is_checked[outage] = 0.0, False
        near = self._around(outage)
        if self._rng.random() < 0.5:
            grown = near[self._is_choosable[near] & (self._rng.random(len(near)) < 0.5)]
            draft.choice[grown] = stock.last[grown]
            return np.append(grown, outage)
        return np.array([outage])

    def _any(self, flags: Flags) -> int:
        rows = np.flatnonzero(flags)
        return int(rows[self._rng.integers(len(rows))]) if len(rows) else -1

    def _seed(self) -> int:
        return int(self._rng.integers(1 << 31))
