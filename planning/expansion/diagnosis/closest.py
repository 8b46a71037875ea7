"""The plan that comes closest to the limits. Mending what it breaks makes it valid."""

from __future__ import annotations

import math

import numpy as np

from planning.case.model import Case
from planning.control import Control
from planning.errors import Cause
from planning.expansion.design import design_of, selection_of
from planning.expansion.diagnosis.naming import in_scenario
from planning.expansion.incumbent import Incumbent
from planning.expansion.offer import Offer
from planning.expansion.problem import ExpansionProblem
from planning.expansion.search.anneal import Annealer
from planning.expansion.verify import Solution
from planning.powerflow.flows import Flows
from planning.powerflow.result import Violation

STEPS_PER_BUS, MAX_STEPS = 500, 60_000
MAX_SECONDS = 1.0
MAX_CAUSES = 5


def closest_plan_faults(case: Case, offer: Offer, problem: ExpansionProblem) -> list[Cause]:
    annealer = Annealer(problem, Control(MAX_SECONDS), np.random.default_rng(0))
    works, steps = problem.substations.largest, STEPS_PER_BUS * problem.graph.bus_count
    annealer.run(works, np.arange(0), min(steps, MAX_STEPS), 1.0, Incumbent(problem))
    last = Solution(annealer.last_plan(), works, math.nan)
    closest = design_of(case, offer, selection_of(problem, last))
    flows = Flows(closest.built(case))
    return [cause for name in flows for cause in in_scenario(name, _faults(flows.violations(name)))]


def _faults(violations: tuple[Violation, ...]) -> list[Cause]:
    worst_first = sorted(violations, key=lambda one: -abs(one.value - one.limit) / (one.limit or 1))
    causes = []
    for kind in dict.fromkeys(violation.kind for violation in worst_first):
        alike = [violation for violation in worst_first if violation.kind == kind]
        is_shared = kind.endswith("voltage")  # one setting mends them all
        for group in [alike] if is_shared else [[one] for one in alike[:MAX_CAUSES]]:
            causes.append(_cause(group))
    return causes


def _cause(violations: list[Violation]) -> Cause:
    worst, names = violations[0], tuple(violation.element for violation in violations)
    remedy = {
        "undervoltage": f"It holds with v_min_pu at {math.floor(worst.value * 1e4) / 1e4:g}.",
        "overvoltage": f"It holds with v_max_pu at {math.ceil(worst.value * 1e4) / 1e4:g}; a lower "
        "source_voltage_pu or a conductor of lower impedance also helps.",
        "current": f"It holds with a rating of {math.ceil(worst.value):,} A.",
        "capacity": f"It holds with {math.ceil(worst.value - worst.limit):,} kVA more there.",
    }
    is_line = worst.kind == "current"
    return Cause(
        worst.kind,
        f"In the closest plan found: {worst}",
        remedy.get(worst.kind, ""),
        buses=() if is_line else names,
        branches=names if is_line else (),
        is_certain=False,
    )
