"""A planner's proposal as the point from which the search sets out."""

from __future__ import annotations

from planning.case.model import Case
from planning.control import Control
from planning.errors import InputError, Problem
from planning.expansion.breaches import breaches_of
from planning.expansion.guide import Outline, outlines_of
from planning.expansion.secure.engine import prepare
from planning.expansion.stages.timing import cheapest_timing
from planning.expansion.static import Request
from planning.investments.proposed import designs_of, networks_of
from planning.investments.timing import is_timed, with_timing
from planning.security.verdict import hints_from

MAX_REASONS = 3
TIMING_SHARE = 0.25  # of the time limit
VERDICT_S = 20.0  # Stop does not end the check, or a valid start could be lost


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
    prepare(case, control)
    control.report("expansion", message="Checking the start")
    if case.stages is not None and not is_timed(proposal):
        clock = Control(TIMING_SHARE * control.time_limit_s)
        if timing := cheapest_timing(case, networks_of(case, designs)[-1], request, clock):
            designs = designs_of(case, with_timing(case, timing.networks))
    causes, verdicts = breaches_of(case, designs, Control(VERDICT_S))
    if not causes:
        return outlines_of(case, designs, [hints_from(one, case) for one in verdicts]), ()
    flaw = (
        "is not a valid plan" if any(one.is_certain for one in causes) else "was not found secure"
    )
    reasons = [one.message for one in causes[:MAX_REASONS]]
    if more := len(causes) - len(reasons):
        reasons.append(f"Pricing it lists {more:,} more.")
    note = " ".join([f"The start was not used, as it {flaw}.", *reasons])
    control.report("expansion", message=note)
    return [], (note,)
