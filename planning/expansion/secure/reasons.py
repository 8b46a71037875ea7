"""The outage that calls for each work."""

from __future__ import annotations

import math
from itertools import takewhile

import numpy as np

from planning.case.model import Case
from planning.control import Control
from planning.expansion.design import selection_in
from planning.expansion.secure.gate import cost_of, inspector_of
from planning.expansion.secure.problem import Scheme, SecureProblem, secure_problem_of
from planning.expansion.secure.search.desk import PROBE
from planning.expansion.secure.search.witnesses import NO_STATE
from planning.expansion.secure.search.workshop import Workshop, outage_of
from planning.expansion.tuning import TUNING
from planning.investments.design import Design
from planning.investments.devices import FlowDevice
from planning.investments.investment import Investment
from planning.security.inspection import Outage
from planning.security.verdict import Hints

_NAMES = {"branch": ("branches", "branch"), "substation": ("buses", "bus")}


def outage_columns(
    before: Case, design: Design, witnesses: Hints, control: Control
) -> dict[str, list[str]]:
    """In the order of the bill. `before` has the demand of the design's stage."""
    problem, offer = secure_problem_of(before)
    selection = selection_in(design.built(before), offer)
    scheme, placement = problem.scheme_of(selection), selection.placement
    found = _outages_behind(problem.placed(placement), scheme, witnesses, control)

    def behind(work: Investment) -> Outage | None:
        if not isinstance(work, FlowDevice):
            return found.get(Outage(work.place, work.row))
        without = placement * (offer.sites.placement_of([work]) == 0)
        return _first_failure(problem.placed(without), scheme, witnesses, control)

    outages = list(map(behind, design.investments))

    def name(outage: Outage) -> str:
        table, column = _NAMES[outage.kind]
        return str(getattr(before, table)[column][outage.row])

    return {
        "outage": [name(outage) if outage else "" for outage in outages],
        "outage_kind": [outage.kind if outage else "" for outage in outages],
    }


def _first_failure(
    problem: SecureProblem, scheme: Scheme, witnesses: Hints, control: Control
) -> Outage | None:
    """None if the normal state fails, or nothing does."""
    if control.should_stop() or cost_of(problem, scheme) == math.inf:
        return None
    inspector = inspector_of(problem, scheme)
    for outage in takewhile(lambda _: not control.should_stop(), inspector.outages):
        if not inspector.find(outage, hint=witnesses.get(outage)).is_secured:
            return outage
    return None


def _outages_behind(
    problem: SecureProblem, scheme: Scheme, witnesses: Hints, control: Control
) -> dict[Outage, Outage]:
    """By the place of a work: an outage for which no switching is found without it.

    Where the normal state cannot do without the work either, the next size down is tried.
    """
    tuning = TUNING.secure
    workshop = Workshop(problem)
    stock, plan = workshop.stock, workshop.draft_of(scheme)
    workshop.lend(plan, witnesses)
    plan.book.unserved[:] = NO_STATE  # so that each outage is held to what its switching does
    moves = tuning.reason_moves_per_work[1]
    workshop.settle(plan, np.zeros(0, np.int64), False, PROBE, moves, math.inf, 0)
    least, branches = stock.least, len(plan.book.closed)
    works = np.flatnonzero((plan.choice != least) & (stock.last >= stock.first)).tolist()
    patience = int(np.clip(tuning.reason_moves / max(len(works), 1), *tuning.reason_moves_per_work))
    reasons = {}
    for done, asset in enumerate(works):
        if done % tuning.works_between_reports == tuning.works_between_reports - 1:
            control.report("expansion", message=f"Explaining work {done + 1:,} of {len(works):,}")
            if control.should_stop():
                break
        smaller = plan.choice[asset] - 1
        for choice in dict.fromkeys([least[asset], smaller][: 1 + (smaller >= stock.first[asset])]):
            draft = plan.copy()
            draft.choice[asset] = choice
            workshop.settle(draft, np.array([asset]), False, PROBE, patience, math.inf, asset)
            if (outage := workshop.failed_outage) >= 0:
                reasons[outage_of(asset, branches)] = outage_of(outage, branches)
                break
    return reasons
