"""Secure plans with devices: promising placements, each solved as a secure problem of its own.

No secure plan costs less than the least-cost one, nor less than its devices plus the works that
active power alone needs plus the least losses. That also ends the list of placements to be tried,
so that small cases are proven.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from planning.arrays import Ints
from planning.case.model import Case
from planning.control import Control, Progress
from planning.expansion.design import Selection, selection_of
from planning.expansion.devices.easing import Easing, active_power_alone, losses_alone
from planning.expansion.devices.listing import by_price
from planning.expansion.devices.placer import Placer
from planning.expansion.guide import UNGUIDED, Guide, Outline
from planning.expansion.scoreboard import Scoreboard
from planning.expansion.secure.engine import SecureOutcome, solve_secure
from planning.expansion.secure.gate import SecureSolution, inspector_of
from planning.expansion.secure.problem import SecureProblem
from planning.expansion.static import Request, has_certain_faults, solve_static
from planning.expansion.tuning import TUNING
from planning.network.per_unit import BASE_KVA


def solve_secure_with_devices(
    case: Case,
    problem: SecureProblem,
    request: Request,
    control: Control,
    start: Selection | None = None,
    guide: Guide = UNGUIDED,
    report: Callable[[], None] | None = None,
) -> SecureOutcome:
    """As `solve_secure`, which it is for a problem without sites."""
    if has_certain_faults(case, problem.normal):
        board: Scoreboard[SecureSolution] = Scoreboard(control, problem.normal.cost_unit)
        board.post_bound(math.inf)
        return SecureOutcome(board, None)
    if not len(problem.normal.sites):
        return solve_secure(problem, request, control, start, guide, report)
    return _Placements(case, problem, request, control, guide, report).solve(start)


class _Placements:
    """Costs are in the problem's unit."""

    def __init__(
        self,
        case: Case,
        problem: SecureProblem,
        request: Request,
        control: Control,
        guide: Guide,
        report: Callable[[], None] | None,
    ) -> None:
        self._case, self._problem, self._request, self._control = case, problem, request, control
        self._sites, self._unit = problem.unruled.useful_sites, problem.normal.cost_unit
        self._guide, self._random = guide, np.random.default_rng(request.seed)
        self._board: Scoreboard[SecureSolution] = Scoreboard(control, self._unit)
        self._report = report or self._board.report
        self._seconds = TUNING.secure_devices.first_share * control.time_limit_s
        self._bounds: dict[bytes, float] = {}  # of each placement tried, with its price
        self._besides = 0.0  # what any secure plan costs besides its devices
        self._listing = by_price(self._sites)
        self._next = next(self._listing, None)  # the cheapest placement that is not settled
        self._closest: SecureSolution | None = None

    @property
    def _cost(self) -> float:
        best = self._board.solution
        return best.cost if best else self._guide.ceiling / self._unit

    def solve(self, start: Selection | None) -> SecureOutcome:
        self._board.post_bound(self._guide.floor / self._unit)
        for _ in self._steps(start):
            self._raise_bound()
            is_stopped = self._request.stop.is_set() or self._control.should_stop()
            if is_stopped or self._closes(self._board.bound):
                break
        return SecureOutcome(self._board, None if self._board.solution else self._closest)

    def _steps(self, start: Selection | None) -> Iterator[object]:
        """It yields after each solve, so that the caller can end it."""
        tuning = TUNING.secure_devices
        if near := self._guide.outlines[-1] if self._guide.outlines else None:
            yield self._attempt(self._sites.nearest(near.placement), near=near)
        if start is None:
            normal = self._problem.normal
            board = solve_static(self._case, normal, self._request, self._clock(0.5), self._report)
            start = selection_of(normal, board.solution) if board.solution else None
            self._board.post_bound(board.bound)
            yield None
        if start:
            yield from self._polished(start.placement, start)
        for turn in count():
            yield from self._from_eased(tuning.easings[turn % len(tuning.easings)])
            if best := self._board.solution:
                yield from self._polished(best.placement, near=self._outline(best))
            if turn == 0:
                self._bound_besides()
                yield None
            # The cheapest has no devices, so the plan is also sought without any.
            listing = self._clock(tuning.listing_share)
            while self._next and not listing.should_stop() and self._attempt(self._next[1]):
                yield None
            yield None
            self._seconds *= tuning.round_growth

    def _attempt(
        self,
        placement: Ints,
        start: Selection | None = None,
        near: Outline | None = None,
        share: float = 1.0,
    ) -> bool:
        """Whether this placement is settled."""
        key, price, unit = placement.tobytes(), self._sites.cost_of(placement), self._unit
        floor = max(self._bounds.get(key, 0.0), self._board.bound, self._besides + price)
        if not self._closes(floor):
            placed, ceiling = self._problem.placed(placement), (self._cost - price) * unit
            guide = Guide([near] if near else [], (floor - price) * unit, ceiling)
            report = None if self._report == self._board.report else self._report
            clock = self._clock(share, lambda progress: self._pass_on(progress, price))
            found = solve_secure_with_devices(
                self._case, placed, self._request, clock, start, guide, report
            )
            floor = max(floor, found.board.bound + price)
            if plan := found.board.solution:
                self._board.post_plan(replace(plan, cost=plan.cost + price, placement=placement))
            if found.closest and (self._closest is None or near):
                self._closest = replace(found.closest, placement=placement)
        self._bounds[key] = floor
        return self._closes(floor)

    def _polished(
        self, placement: Ints, start: Selection | None = None, near: Outline | None = None
    ) -> Iterator[object]:
        """This placement, then the best one for the best plan's switching, while that helps."""
        yield self._attempt(placement, start, near)
        last = None
        while (best := self._board.solution) and best is not last:
            last, placement = best, self._placed_for(self._problem.placed(best.placement), best)
            if (placement != best.placement).any():
                yield self._attempt(
                    placement, near=self._outline(best), share=TUNING.secure_devices.polish_share
                )

    def _from_eased(self, degree: float) -> Iterator[object]:
        eased = Easing.of(self._problem.normal, degree).secure_problem(self._problem)
        clock, guide = self._clock(0.7), Guide(ceiling=self._cost * self._unit)
        found = solve_secure_with_devices(
            self._case, eased, self._request, clock, None, guide, self._report
        )
        yield None
        if plan := found.board.solution:
            yield from self._polished(self._placed_for(eased, plan), near=self._outline(plan))

    def _placed_for(self, solved: SecureProblem, plan: SecureSolution) -> Ints:
        """Devices with which the plan's normal state and its witnesses keep the true limits."""
        problem, scheme = self._problem, plan.scheme
        inspector, states = inspector_of(solved, scheme), []
        for outage, (opened, ties) in plan.witnesses.items():
            zone, closed = (
                inspector.zoning.zones[inspector.zone_number(outage)],
                scheme.closed.copy(),
            )
            closed[[*zone.branches, *zone.boundary, *opened]], closed[ties] = False, True
            states.append(scheme.option[closed & (scheme.option >= 0)])
        normal = scheme.option[scheme.closed & (scheme.option >= 0)]
        placer = Placer(problem.unruled, normal, [normal, *states], problem.emergency_grid)
        start = self._sites.nearest(plan.placement)
        steps = TUNING.secure_devices.steps_per_site
        return placer.run(start, steps, self._random, self._clock(0.5))[1]

    def _bound_besides(self) -> None:
        case, request, normal = self._case, self._request, self._problem.normal
        if easier := active_power_alone(self._problem):
            found = solve_secure(easier, request, self._clock(1.0), report=self._report)
            self._besides = found.board.bound
        if normal.grid.loss_price.any() and self._besides < math.inf:
            rough = replace(request, gap=max(request.gap, TUNING.secure_devices.rough_gap))
            losses = solve_static(case, losses_alone(normal), rough, self._clock(0.3), self._report)
            self._besides += losses.bound

    def _raise_bound(self) -> None:
        while self._next and self._closes(self._bounds.get(self._next[1].tobytes(), -math.inf)):
            self._next = next(self._listing, None)
        untried = self._besides + self._next[0] if self._next else math.inf
        settled = (bound for bound in self._bounds.values() if self._closes(bound))
        self._board.post_bound(min(untried, self._cost, *settled))

    def _closes(self, bound: float) -> bool:
        return bound >= self._cost * (1.0 - self._request.gap)

    def _outline(self, plan: SecureSolution) -> Outline:
        problem, works = self._problem, plan.scheme.works
        added_kva = np.zeros(len(problem.load))
        added_kva[problem.normal.substations.bus[works]] = problem.added[works] * BASE_KVA
        lines = problem.selection_of(plan.scheme).lines
        return Outline(lines, plan.scheme.closed, added_kva, plan.witnesses)

    def _clock(self, share: float, listener: Callable[[Progress], None] | None = None) -> Control:
        return Control(min(share * self._seconds, self._control.remaining_s) + 1e-3, None, listener)

    def _pass_on(self, progress: Progress, price: float) -> None:
        best = self._board.solution
        costs = [best.cost * self._unit] if best else []
        costs += [] if progress.best is None else [progress.best + price * self._unit]
        bound = min([self._board.bound * self._unit, *costs])
        self._control.report("expansion", min(costs, default=None), bound)
