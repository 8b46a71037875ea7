"""`price`: the cost of a planner's own proposal, by the rules that judge the optimiser's plans."""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from planning.arrays import Flags
from planning.case import futures
from planning.case.model import Case
from planning.control import DEFAULT_GAP, DEFAULT_TIME_LIMIT_S, Control, ProgressCallback
from planning.cores import keeps_to_threads
from planning.errors import InputError, Problem
from planning.expansion.breaches import dormant_lines, normal_breaches, outage_breaches
from planning.expansion.stages.timing import cheapest_timing
from planning.expansion.static import Request
from planning.investments.accounts import dated, joined, present_values, stage_figures
from planning.investments.design import Design, branch_states, count_switchings
from planning.investments.lines import NewLine
from planning.investments.proposed import designs_of, networks_of
from planning.investments.proposed_devices import device_breaches
from planning.investments.ties import Tie, TieSwitch
from planning.investments.timing import WORK_STAGE, is_timed, with_timing
from planning.investments.unused import unused_changes
from planning.network.loops import has_loops
from planning.network.unsupplied import unsupplied_buses
from planning.plan import Plan
from planning.powerflow.flows import Flows
from planning.reliability import study_outages, study_security
from planning.security.result import Security
from planning.security.rule import with_security
from planning.security.verdict import check_security, hints_from
from planning.study.assessment import power_flows
from planning.study.proposal import Proposal, ProposalStage
from planning.study.stated import as_proposal
from planning.study.variants import announced
from planning.study.verdicts import verdicts_of

_TIMING_SHARE = 0.25  # of the time limit
_UNTIMED = f"The proposal does not say when each work is done (column {WORK_STAGE}), so"


class _Judged(NamedTuple):
    stage: ProposalStage
    bill: pd.DataFrame
    flows: Flows
    faults: list[str]


@keeps_to_threads
def price(
    case: Case,
    proposal: Case | Plan,
    *,
    security: str | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT_S,
    on_progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
    threads: int | None = None,
) -> Proposal:
    """The cost, AC check, security and reliability of `proposal`: `case` once some works are done.

    Demand, prices and rules are those of `case`; `security` takes the place of its setting. An
    invalid proposal is a result. Raises `InputError` for a work that has no price in the case.
    With stages, works whose stage is not given are each done just in time. `time_limit`, in
    seconds, and `stop` end the searches for that timing and for each stage's switching.
    """
    if not (isinstance(case, Case) and isinstance(proposal, Case | Plan)):
        remedy = "Read each with read_case; the proposal may also be a plan."
        raise InputError([Problem("price takes a case and a proposal.", remedy)])
    known = proposal if isinstance(proposal, Plan) else None
    network = as_proposal(proposal) if isinstance(proposal, Plan) else proposal
    control = Control(time_limit, stop, on_progress)
    return price_case(with_security(case, security), network, control, known)


def price_case(case: Case, proposal: Case, control: Control, known: Plan | None = None) -> Proposal:
    """The witnesses of `known` are tried first."""
    designs, timing_note = timed_designs(case, proposal, control)
    found = costed(case, designs, control)
    notes = filter(None, (*unused_changes(case, proposal), timing_note))
    return _with_outages(replace(found, notes=tuple(notes)), designs, control, known)


def timed_designs(case: Case, proposal: Case, control: Control) -> tuple[list[Design], str]:
    """With a sentence on the timing, where that had to be assumed."""
    designs = designs_of(case, proposal)
    built = networks_of(case, designs)[-1]
    is_idle = not (designs[0].investments or count_switchings(case, built))
    if case.stages is None or is_timed(proposal) or is_idle:
        return designs, ""
    timing = None
    if not _judged(-1, case, designs[0], built, dormant_lines(case), control).faults:
        seconds, report = _TIMING_SHARE * control.time_limit_s, announced("Timing", control)
        clock = Control(seconds, None, lambda said: report(replace(said, best=None, bound=None)))
        timing = cheapest_timing(case, built, Request(DEFAULT_GAP, 0, control.stop, ""), clock)
    if timing is None:
        return designs, f"{_UNTIMED} all count in the first stage: no valid timing was found."
    which = "cheapest valid timing" if timing.proven else "cheapest valid timing that was found"
    words = f"{_UNTIMED} each is done just in time: the {which}, with the switching that it needs."
    return designs_of(case, timing.proposal), words


def costed(case: Case, designs: Sequence[Design], control: Control) -> Proposal:
    """The costs and the normal state, without a look at any outage."""
    networks, is_dormant = networks_of(case, designs), dormant_lines(case)
    steps = list(zip([case, *networks], designs, networks, strict=False))
    judged = [_judged(number, *step, is_dormant, control) for number, step in enumerate(steps)]
    stages, bills = [each.stage for each in judged], [each.bill for each in judged]
    return Proposal(
        original=case,
        case=with_timing(case, networks, _switch_stages(designs)),
        violations=(
            *map(str, device_breaches(case, designs)),
            *(text for each in judged for text in each.faults),
        ),
        **present_values(stages),
        switchings=sum(count_switchings(before, built) for before, _, built in steps),
        works=joined(bills),
        branches=branch_states(case, networks[-1]),
        flow=stages[-1].flow,
        flows={} if case.scenarios is None else judged[-1].flows,
        stages=() if case.stages is None else tuple(stages),
    )


def _switch_stages(designs: Sequence[Design]) -> dict[int, int | None]:
    return {
        work.row: None if isinstance(work, NewLine) else stage
        for stage, design in enumerate(designs)
        for work in design.investments
        if isinstance(work, NewLine | Tie | TieSwitch)
    }


def _judged(
    number: int, before: Case, design: Design, built: Case, is_dormant: Flags, control: Control
) -> _Judged:
    case = futures.stage_case(built, number)
    flows = power_flows(case, control) or Flows(case)  # the second raises why there are none
    losses_kw = math.nan
    if not flows.unsolved:
        losses_kw = float(np.dot(flows.solver.conditions.weight, flows.figures["losses_kw"]))
    figures = stage_figures(number, before, design, built, losses_kw)
    stage = ProposalStage(**figures, flow=flows.get(flows.peak), security=None)
    bill = dated(design.bill(before), built, number)
    faults = normal_breaches(stage.name, before, design, flows, is_dormant)
    return _Judged(stage, bill, flows, list(map(str, faults)))


def _with_outages(
    found: Proposal, designs: Sequence[Design], control: Control, known: Plan | None
) -> Proposal:
    """Each stage's verdict, if security is asked for, and the last one's reliability."""
    case, witnessed = found.original, verdicts_of(known) if known else {}
    networks, names = networks_of(case, designs), futures.stage_names(case)
    hints = [hints_from(witnessed[name], case) if name in witnessed else None for name in names]

    def clock() -> Control:
        return Control(control.time_limit_s, control.stop, control.on_progress)

    last = None
    if not (obstacle := _bars_indices(networks[-1])):
        try:
            if case.settings.security == "none":
                reliability, restoration = study_outages(networks[-1], clock())
            else:
                reliability, restoration, last = study_security(networks[-1], clock(), hints[-1])
            found = replace(found, reliability=reliability, restoration=restoration)
        except InputError as error:
            obstacle = error.problems[0].message
    if obstacle:
        found = replace(found, notes=(*found.notes, f"No reliability or restoration: {obstacle}"))
    if case.settings.security == "none":
        return found
    verdicts = [
        check_security(futures.stage_case(built, number), clock(), hints[number])
        for number, built in enumerate(networks[:-1] if last else networks)
    ]
    return _with_verdicts(found, [*verdicts, last] if last else verdicts)


def _bars_indices(network: Case) -> str:
    if has_loops(network):
        return "they need a radial network."
    if (unsupplied_buses(network)["p_kw"] > 0).any():
        return "they would leave out the load that has no supply, and so look too good."
    return ""


def _with_verdicts(found: Proposal, verdicts: Sequence[Security]) -> Proposal:
    stages = tuple(
        replace(stage, security=verdict)
        for stage, verdict in zip(found.stages, verdicts, strict=False)
    )
    found = replace(found, stages=stages, security=verdicts[-1])
    if found.violations:  # no outage is secured from a normal state that is not valid
        return found
    faults = outage_breaches(futures.stage_names(found.original), verdicts)
    proven = not faults or any(fault.is_certain for fault in faults)
    return replace(found, violations=tuple(map(str, faults)), proven=proven)
