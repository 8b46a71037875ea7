"""One secure problem, without stages, solved against the clock by a search and a proof."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from planning.control import Control
from planning.expansion.design import Selection, selection_of
from planning.expansion.guide import UNGUIDED, Guide
from planning.expansion.incumbent import Incumbent
from planning.expansion.relay import Relay
from planning.expansion.scoreboard import Scoreboard
from planning.expansion.search.rounds import Search
from planning.expansion.secure.gate import SecureIncumbent, SecureSolution
from planning.expansion.secure.problem import Scheme, SecureProblem
from planning.expansion.secure.proof.branch_and_cut import SecureProof
from planning.expansion.secure.proof.states import States
from planning.expansion.secure.search.rounds import SecureSearch
from planning.expansion.static import Request, watch
from planning.expansion.tuning import TUNING


@dataclass(frozen=True, eq=False)
class SecureOutcome:
    board: Scoreboard[SecureSolution]  # its bound is infinite when no plan is secure
    closest: SecureSolution | None  # without a secure plan: a valid one, with its best switching


class Confinement(NamedTuple):
    """A user's own model, with the gate that keeps its constraints."""

    states: States
    gate: type[SecureIncumbent]
    searched: SecureProblem  # narrowed by those constraints
    restored: Callable[[Scheme], Scheme]  # from its numbering


def solve_secure(
    problem: SecureProblem,
    request: Request,
    control: Control,
    start: Selection | None = None,
    guide: Guide = UNGUIDED,
    report: Callable[[], None] | None = None,
    confinement: Confinement | None = None,
) -> SecureOutcome:
    """`start` is a valid plan, though not a secure one. `control.stop` is used up."""
    tuning = TUNING.secure
    board: Scoreboard[SecureSolution] = Scoreboard(control, problem.normal.cost_unit)
    gate = confinement.gate if confinement else SecureIncumbent
    found, proven = (gate(problem, control, board.post_plan) for _ in range(2))
    relay: Relay[SecureSolution | None] = Relay(control, proven.adopt)
    searched = _searched_for(found, confinement, control) if confinement else found
    search = SecureSearch(searched, control, request.seed)
    proof = SecureProof(
        proven, control, request.gap, request.seed, relay.catch_up, board.post_bound
    )
    proof.bound = guide.floor / board.cost_unit
    board.post_bound(proof.bound)
    near = guide.outlines[-1] if guide.outlines else None
    if near:
        found.offer(near.scheme_in(problem), near.witnesses_in(problem))
    proven.ceiling = guide.ceiling / board.cost_unit
    proven.adopt(found.solution)

    def find() -> None:
        relay.wait_for_turn()
        if near:
            search.try_out(near.scheme_in(searched.problem), near.witnesses_in(searched.problem))
        selection, first = start, Incumbent(searched.problem.normal)
        for _ in () if start else Search(first, control, request.seed).run():
            if first.solution:
                selection = selection_of(first.problem, first.solution)
                break
            relay.hand_over(tuning.steps_for_the_closest, None)
        for steps in search.run(searched.problem.scheme_of(selection)) if selection else ():
            relay.hand_over(steps, found.solution)
            if control.should_stop():
                break

    def scout(number: int) -> None:
        """Its plans go to the board only, so a proven plan is the same with any number of cores."""
        assert start
        if control.stop.wait(tuning.scouts_after_s):
            return
        own = gate(problem, control, board.post_plan)
        own = _searched_for(own, confinement, control) if confinement else own
        searches.append(other := SecureSearch(own, control, request.seed + 2 + number))
        for _ in other.run(own.problem.scheme_of(start)):
            if control.should_stop():
                break

    def prove() -> None:
        if request.solver:
            relay.catch_up(tuning.head_start_steps)
            proof.run_on_cones(request.solver, confinement.states if confinement else None)
        else:
            proof.run()
        if proof.bound == math.inf:
            relay.catch_up(tuning.steps_for_the_closest)
        while not (proof.is_complete or control.should_stop()):
            relay.catch_up(1.0)

    searches, spare_cores = [search, proof.search], min(control.threads - 2, tuning.max_scouts)
    scouts = [partial(scout, number) for number in range(spare_cores if start else 0)]
    try:
        if not proof.is_complete:
            watch([prove, find, *scouts], control, request.stop, report or board.report)
    finally:
        for one in searches:
            one.workshop.halt()
    final = board.snapshot()
    if proven.cost < math.inf and proof.is_complete:
        final.solution = proven.solution  # the search may be ahead, but not repeatably
    closest = None
    if final.solution is None and (draft := search.closest):
        workshop = search.workshop
        closest = SecureSolution(workshop.scheme_of(draft), math.nan, workshop.hints_of(draft))
    return SecureOutcome(final, closest)


def _searched_for(
    best: SecureIncumbent, confinement: Confinement, control: Control
) -> SecureIncumbent:
    def pass_on(found: SecureSolution) -> None:
        best.offer(confinement.restored(found.scheme), found.witnesses)

    return SecureIncumbent(confinement.searched, control, pass_on)
