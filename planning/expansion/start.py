"""A planner's proposal as the point from which the search sets out."""

from __future__ import annotations

import threading

from planning.case.model import Case
from planning.control import DEFAULT_GAP, Control, Progress
from planning.errors import InputError, Problem
from planning.expansion.breaches import breaches_of
from planning.expansion.guide import Outline, outlines_of
from planning.expansion.stages.timing import Timing, cheapest_timing
from planning.expansion.static import Request
from planning.expansion.tuning import TUNING
from planning.investments.proposed import designs_of, networks_of
from planning.investments.timing import is_timed
from planning.security.verdict import hints_from

MAX_REASONS = 3
_CUT_SHORT = (
    "The start does not say when each work is done, and the search for its cheapest timing was cut "
    "short. So the plan may be dearer than its price: start from the proposal_case of its pricing."
)


def starting_point(
    case: Case, proposal: Case | None, request: Request, control: Control
) -> tuple[list[Outline], tuple[str, ...]]:
    """An outline for each stage; or none, and a note on why. Raises `InputError` for a proposal
    that has no price in the case."""
    if proposal is None:
        return [], ()
    if not isinstance(proposal, Case):
        message = f"The start is a {type(proposal).__name__}, not a case."
        raise InputError([Problem(message, "Give the network as built, such as plan.case.")])
    designs = designs_of(case, proposal)
    control.report("expansion", message="Checking the start")
    notes: tuple[str, ...] = ()
    if case.stages is not None and not is_timed(proposal):
        timing, was_cut = _timed(case, networks_of(case, designs)[-1], request, control)
        designs = designs_of(case, timing.proposal) if timing else designs
        notes = (_CUT_SHORT,) * was_cut
    causes, verdicts = breaches_of(case, designs, Control(TUNING.start.verdict_s))
    if not causes:
        return outlines_of(case, designs, [hints_from(one, case) for one in verdicts]), notes
    flaw = (
        "is not a valid plan" if any(one.is_certain for one in causes) else "was not found secure"
    )
    reasons = [one.message for one in causes[:MAX_REASONS]]
    if more := len(causes) - len(reasons):
        reasons.append(f"Pricing it lists {more:,} more.")
    note = " ".join([f"The start was not used, as it {flaw}.", *reasons])
    control.report("expansion", message=note)
    return [], (note,)


def _timed(
    case: Case, built: Case, request: Request, control: Control
) -> tuple[Timing | None, bool]:
    """As pricing times it, and whether that search was cut short."""
    stop = threading.Event()

    def pass_on_stop(progress: Progress) -> None:
        control.report("expansion", message="Timing the works of the start")
        if request.stop.is_set() and progress.seconds >= TUNING.start.least_timing_s:
            stop.set()

    seconds = max(TUNING.start.timing_share * control.time_limit_s, TUNING.start.least_timing_s)
    clock = Control(seconds, None, pass_on_stop)
    timing = cheapest_timing(case, built, Request(DEFAULT_GAP, 0, stop), clock)
    return timing, not timing.is_finished if timing else stop.is_set() or clock.should_stop()
