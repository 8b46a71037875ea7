"""The cheapest plan that decides one work the other way, and what breaks without that work."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planning.case.cells import quoted
from planning.case.futures import stage_names
from planning.case.model import Case
from planning.control import Control, Progress
from planning.errors import Cause, InputError, Problem
from planning.expansion.breaches import breaches_of
from planning.expansion.guide import Guide, outlines_of
from planning.expansion.otherwise.billed import designs_in, witnesses_in
from planning.expansion.otherwise.finishing import plan_from, tidied, time_to_finish_s
from planning.expansion.otherwise.menu import Menu, Restriction
from planning.expansion.otherwise.solver import Solver
from planning.expansion.static import Request
from planning.expansion.tuning import TUNING
from planning.investments.design import Design
from planning.plan import Plan

TASK = "why"
_TABLES = {
    "branch": ("branches", "branch"),
    "substation": ("buses", "bus"),
    "bus": ("buses", "bus"),
}


class Place(NamedTuple):
    kind: str  # branch, substation or, for a capacitor, bus
    row: int

    def cell(self, case: Case, column: str = "") -> str:
        """By default, its name."""
        table, names = _TABLES[self.kind]
        return str(getattr(case, table)[column or names][self.row])

    def decided(self, case: Case, decision: str) -> Case:
        table = getattr(case, _TABLES[self.kind][0]).copy()
        table.loc[self.row, "decision"] = decision
        return replace(case, **{_TABLES[self.kind][0]: table})

    def is_standing_line(self, case: Case) -> bool:
        """Its only work is another conductor."""
        return self.kind == "branch" and self.cell(case, "status") != "candidate"


class Otherwise(NamedTuple):
    plan: Plan | None
    bound: float  # inf when there is no such plan
    causes: list[Cause]  # why not, where that is plain


def has_work(plan: Plan, place: Place) -> bool:
    works = (work for design in designs_in(plan) for work in design.investments)
    return any((work.place, work.row) == place for work in works)


def what_breaks(plan: Plan, place: Place, request: Request, control: Control) -> list[Cause]:
    """In this very plan, switched as it is, once all its works at this place are left out."""
    case, designs = plan.original, []
    for design in designs_in(plan):
        assert design.closed is not None
        closed = design.closed.copy()
        if place.kind == "branch" and not place.is_standing_line(case):
            closed[place.row] = False
        kept = [work for work in design.investments if (work.place, work.row) != place]
        designs.append(Design(kept, closed))
    control.report(TASK, message="Checking the plan without it")
    clock = Control(TUNING.otherwise.breaks_share * control.time_limit_s, request.stop)
    found = breaches_of(_without_force(case, place), designs, clock, witnesses_in(plan))
    # A dead line, or one at an empty site, is only the other side of a load without supply.
    harms = [cause for cause in found.causes if cause.kind not in ("rule", "dead")]
    return harms or found.causes


def best_otherwise(plan: Plan, place: Place, request: Request, control: Control) -> Otherwise:
    """Without the plan's work there; or, if it has none, with one. The case's own decision on that
    place gives way. Raises `InputError` where no work is on offer."""
    original, is_built = plan.original, has_work(plan, place)
    decision = place.cell(original, "decision")
    if place.kind == "bus":
        case = original
    elif is_built:
        case = _without_force(original, place)
    elif place.is_standing_line(original):
        case = place.decided(original, decision * (decision == "force"))
    else:
        case = place.decided(original, "force")
    is_lifted = decision not in ("", place.cell(case, "decision"))
    solver = Solver(case, request, control)
    sets = _restrictions(solver.menu, place, is_built)

    def report(progress: Progress) -> None:
        control.report(TASK, progress.best, progress.bound if len(sets) == 1 else None)

    outlines = outlines_of(original, designs_in(plan), witnesses_in(plan))
    guide, bound, found = Guide(outlines, 0.0 if is_lifted else plan.bound), math.inf, None
    for done, within in enumerate(sets):
        seconds = (control.remaining_s - time_to_finish_s(1, control)) / (len(sets) - done)
        clock = Control(max(seconds, 1e-3), on_progress=report)
        own_bound, own = solver.solve(within, guide, clock)
        bound = min(bound, own_bound)
        if own and own.cost < guide.ceiling:
            found, guide = own, replace(guide, ceiling=own.cost)
    if found is None:
        return Otherwise(None, bound, solver.certain_causes(sets[0]) if bound == math.inf else [])
    condition = f"{'no' if is_built else 'a'} work at {place.kind} {quoted(place.cell(case))}"
    if case.stages is None:  # with stages, the check could move a work that is forced to be early
        found = tidied(found, solver, control)
    other = plan_from(found, bound, condition, request, control)
    return Otherwise(other, other.bound, [])


def _without_force(case: Case, place: Place) -> Case:
    """A standing line that is forced stays closed, whatever its conductor."""
    is_lifted = place.cell(case, "decision") == "force" and not place.is_standing_line(case)
    is_lifted &= place.kind != "bus"
    return place.decided(case, "") if is_lifted else case


def _restrictions(menu: Menu, place: Place, is_built: bool) -> list[Restriction]:
    """A new conductor must be in service in some stage, so there is one for each."""
    allowed, asset = menu.every_plan.allowed, menu.assets.asset_at(*place)
    site = menu.assets.site_at(*place)
    if is_built:
        allowed[[one for one in (asset, site) if one is not None], 1:] = False
        return [Restriction(allowed)]
    as_it_is = menu.ending_in(np.zeros(len(allowed), np.int64))
    if asset is None or not menu.is_on_offer(asset):
        is_unbuildable = place.kind == "branch" and not place.is_standing_line(menu.case)
        if site is None or is_unbuildable:
            raise InputError([_nothing_on_offer(menu.case, place)])
        allowed[site, 0] = False
        return [Restriction(allowed)]
    if not place.is_standing_line(menu.case):
        return [Restriction(allowed)]
    allowed[asset] &= ~as_it_is[asset]
    stages = reversed(range(len(stage_names(menu.case))))
    return [Restriction(allowed, in_use=((stage, asset),)) for stage in stages]


def _nothing_on_offer(case: Case, place: Place) -> Problem:
    name = quoted(place.cell(case))
    if place.kind == "bus":
        message = f"The case offers no capacitor at bus {name}, so there is none to question."
        return Problem(message, "List one in devices.csv, allow it at this bus, and plan again.")
    if place.kind == "substation":
        message = f"The case offers no work at substation {name}, so there is none to question."
        return Problem(message, "Give it an expansion_kva and an expansion_cost, and plan again.")
    if place.is_standing_line(case):
        message = f"Line {name} is built already, and the case offers no other conductor for it."
        return Problem(message, "Ask about a work of the plan, or a route that it does not build.")
    message = f"Route {name} has no length, or no conductor with a price, so it cannot be built."
    return Problem(message, "Give it a length_km, and plan again.")
