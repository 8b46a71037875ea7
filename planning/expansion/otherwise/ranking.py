"""The cheapest sets of works, in order.

All plans but one are divided by the first asset in which they differ from it (Lawler's method).
Each part is solved only as far as the cost of the last plan wanted, and is divided in its turn
around any plan that it has below that cost.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import count, islice

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.control import Control
from planning.expansion.guide import Guide
from planning.expansion.otherwise.menu import Restriction
from planning.expansion.otherwise.solver import GAP_SHARE, Candidate, Solver
from planning.expansion.tuning import TUNING
from planning.words import counted

TASK = "alternatives"


@dataclass(order=True)
class Part:
    """The plans of `whole` that are as `near` on the `same` assets, and not on `other`."""

    tries: int
    age: int
    bound: float = field(compare=False)
    whole: Restriction = field(compare=False)
    near: Candidate = field(compare=False)
    same: Ints = field(compare=False)
    other: int | None = field(compare=False, default=None)
    is_one_plan: bool = field(compare=False, default=False)  # `near`'s works, however switched


class Ranking:
    """The `wanted` cheapest plans besides the head, which is `plan` unless it `may_lose` that place
    to a cheaper one. No plan at all costs less than `bound`."""

    def __init__(
        self,
        solver: Solver,
        plan: Candidate,
        bound: float,
        wanted: int,
        may_lose: bool,
        control: Control,
    ) -> None:
        self._solver, self._menu, self._control = solver, solver.menu, control
        self._plan, self._wanted, self._may_lose = plan, wanted, may_lose
        self._found = {_key(plan): plan}
        self._open: list[Part] = []
        self._settled: list[Part] = []
        self._underway: list[Part] = []
        self._ages = count()
        self._first = Part(0, 0, bound, self._menu.every_plan, plan, np.zeros(0, np.int64))

    @property
    def listed(self) -> list[Candidate]:
        """The head, then the others from the cheapest."""
        ordered = sorted(self._found.values(), key=lambda found: found.cost)
        head = self._plan
        if self._may_lose and ordered[0].cost < head.cost * (1.0 - 1e-9):
            head = ordered[0]
        return [head, *(one for one in ordered if _key(one) != _key(head))][: self._wanted + 1]

    @property
    def ceiling(self) -> float:
        listed = self.listed
        return listed[-1].cost if len(listed) > self._wanted else math.inf

    def bound(self, place: int) -> float:
        """Of every plan whose works differ from those listed before this place."""
        before = set(map(_key, self.listed[:place]))
        parts = (*self._open, *self._settled, *self._underway)
        bounds = (p.bound for p in parts if not (p.is_one_plan and _key(p.near) in before))
        return min(bounds, default=math.inf)

    def run(self, reserve_s: float) -> None:
        """Until all is settled, or only `reserve_s` are left."""
        tuning = TUNING.otherwise
        self._divide(self._first, self._plan)
        while self._open and not self._solver.request.stop.is_set():
            if (left_s := self._control.remaining_s - reserve_s) <= 0:
                break
            part = heapq.heappop(self._open)
            if self._is_settled(part):
                self._settled.append(part)
                continue
            self._underway = [part]
            first_s = max(tuning.first_slice_s, left_s / (len(self._open) + 1))
            slice_s = first_s * tuning.slice_growth**part.tries
            self._solve(part, min(slice_s, left_s))
            self._underway = []

    def _report(self) -> None:
        found = f"{len(self.listed) - 1} of {self._wanted} found"
        left = counted(len(self._open) + 1, "set")
        self._control.report(
            TASK, message=f"Next cheapest plans: {found}, {left} of others to search"
        )

    def _is_settled(self, part: Part) -> bool:
        cost = self.ceiling
        if part.is_one_plan:
            if _key(part.near) == _key(self.listed[0]):
                return True
            cost = min(cost, self._found[_key(part.near)].cost)
        return part.bound >= cost * (1.0 - self._solver.request.gap / GAP_SHARE)

    def _solve(self, part: Part, seconds: float) -> None:
        within, ceiling = self._restriction(part), self.ceiling
        guide = Guide(part.near.outlines, part.bound, ceiling)
        self._report()
        clock = Control(seconds, on_progress=lambda _: self._report())
        bound, found = self._solver.solve(within, guide, clock)
        part = replace(part, bound=max(part.bound, bound))
        if found is None or found.cost >= ceiling:
            self._push(replace(part, tries=part.tries + 1))
        elif found.idle_line is not None:
            for stage in range(len(found.designs)):
                whole = replace(part.whole, in_use=(*within.in_use, (stage, found.idle_line)))
                self._push(replace(part, whole=whole))
        elif part.is_one_plan:
            self._note(found)
            self._push(replace(part, tries=part.tries + 1))
        else:
            self._note(found)
            self._divide(part, found)

    def _divide(self, part: Part, found: Candidate) -> None:
        whole, ending = self._restriction(part), self._menu.ending_in(found.states)
        for neighbour in self._neighbours(whole, found, ending):
            self._note(neighbour)
        price = np.where(whole.allowed, self._menu.price, np.inf)
        as_found, otherwise = (np.where(on, price, np.inf).min(axis=1) for on in (ending, ~ending))
        order = self._order(whole, found, as_found, otherwise)
        # What the works alone cost rules out most of the parts that only add one.
        least = price.min(axis=1)
        kept = least.sum() + np.append(0.0, np.cumsum((as_found - least)[order]))
        floors = kept[:-1] + (otherwise - least)[order]
        works = int((found.states[order] > 0).sum())
        # The smallest parts come first: they are the quickest to give plans.
        for at in [*reversed(range(works)), *(works + np.argsort(floors[works:], kind="stable"))]:
            bound = max(part.bound, float(floors[at]))
            self._push(Part(0, 0, bound, whole, found, order[:at], int(order[at])))
        self._push(Part(1, 0, part.bound, whole, found, order, is_one_plan=True))

    def _order(
        self, whole: Restriction, found: Candidate, as_found: Floats, otherwise: Floats
    ) -> Ints:
        """The plan's works, then the rest. Those that no rival changes come first, the dearest
        first, so that the parts that hold rivals have few assets left to divide them by."""
        assets = np.arange(len(found.states))
        is_doubtful = np.zeros(len(assets), bool)
        for rival in self.listed:
            if whole.allowed[assets, rival.states].all():
                is_doubtful |= rival.states != found.states
        order = np.lexsort((-as_found, is_doubtful, found.states == 0))
        return order[np.isfinite(otherwise[order])]

    def _neighbours(
        self, whole: Restriction, found: Candidate, ending: Flags
    ) -> Iterator[Candidate]:
        """The same plan with one conductor or size dearer. They give a first ceiling at once."""
        menu, assets = self._menu, self._menu.assets
        extra = menu.price - menu.price[np.arange(len(ending)), found.states][:, None]
        is_there = np.append(found.outlines[-1].closed, np.ones(assets.works - assets.lines, bool))
        if self._menu.case.settings.security != "none":
            is_there[list(found.outlines[-1].lines)] = True
        changes = np.argwhere(whole.allowed & ~ending & (extra >= 0) & is_there[:, None])
        changes = changes[np.argsort(extra[tuple(changes.T)], kind="stable")]
        most = self._wanted + TUNING.otherwise.spare_neighbours
        for asset, state in islice(changes.tolist(), most):
            states, outlines = found.states.copy(), found.outlines
            states[asset] = state
            is_too_dear = found.cost + extra[asset, state] >= self.ceiling
            if is_too_dear or self._control.should_stop() or self._solver.request.stop.is_set():
                return
            if states.tobytes() in self._found:
                continue
            if asset < assets.lines and state:
                old, new = outlines[-1].lines[asset].conductor, assets.conductor_in(state)
                is_new = found.states[asset] > 0
                outlines = [
                    one.with_conductor(asset, old, new) if is_new else one for one in outlines
                ]
            if (other := self._solver.check(states, outlines)) and other.idle_line is None:
                yield other

    def _restriction(self, part: Part) -> Restriction:
        allowed, ending = part.whole.allowed.copy(), self._menu.ending_in(part.near.states)
        allowed[part.same] &= ending[part.same]
        if part.other is not None:
            allowed[part.other] &= ~ending[part.other]
        return replace(part.whole, allowed=allowed)

    def _note(self, found: Candidate) -> None:
        known = self._found.get(_key(found))
        if known is None or found.cost < known.cost:
            self._found[_key(found)] = found

    def _push(self, part: Part) -> None:
        if part.bound < math.inf:
            heapq.heappush(self._open, replace(part, age=next(self._ages)))


def _key(found: Candidate) -> bytes:
    return found.states.tobytes()
