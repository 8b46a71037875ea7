"""What a user's model changes in the solve for a secure plan."""

from __future__ import annotations

import math

from planning.expansion.open_model.additions import Additions
from planning.expansion.open_model.building import Origin
from planning.expansion.open_model.steering import Steering
from planning.expansion.open_model.values import Candidate
from planning.expansion.secure.engine import Confinement
from planning.expansion.secure.gate import SecureIncumbent, fed_branches
from planning.expansion.secure.problem import UNBUILT, Scheme, SecureProblem, secure_problem
from planning.expansion.static import has_certain_faults


def confinement_of(origin: Origin, additions: Additions) -> Confinement:
    """The search keeps to the choices that the additions settle, and is not steered further."""
    problem, steering = origin.secure, Steering(origin, additions)
    assert problem
    assert origin.states
    steered = steering.steered()
    searched = secure_problem(
        problem.network, problem.conditions, steered.offer, steered.settings, problem.rule
    )

    class Gate(SecureIncumbent):
        def cost_of(self, scheme: Scheme) -> float:
            cost = super().cost_of(scheme)
            is_refused = cost < self.cutoff and not additions.allow(
                secure_candidate(self.problem, scheme)
            )
            return math.inf if is_refused else cost

    def restored(scheme: Scheme) -> Scheme:
        return problem.scheme_of(steering.restored(searched.selection_of(scheme), steered))

    if has_certain_faults(origin.case, searched.normal):
        return Confinement(origin.states, Gate, problem, lambda scheme: scheme)
    return Confinement(origin.states, Gate, searched, restored)


def secure_candidate(problem: SecureProblem, scheme: Scheme) -> Candidate:
    """Its normal state must be valid."""
    closed = problem.normal_option[scheme.option[fed_branches(problem, scheme)]]
    return Candidate(closed, scheme.works, scheme.option[scheme.option != UNBUILT])
