"""The plan that comes closest to the limits. Mending what it breaks makes it valid.

With stages it is one network for them all, so that a remedy for one cannot fail in another.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from planning.case.futures import stage_names
from planning.case.model import Case
from planning.control import Control
from planning.errors import Cause
from planning.expansion.design import design_of, selection_of
from planning.expansion.incumbent import Incumbent
from planning.expansion.offer import Offer
from planning.expansion.problem import ExpansionProblem, problem_for
from planning.expansion.search.anneal import Annealer
from planning.expansion.tuning import TUNING
from planning.expansion.verify import Solution
from planning.network.conditions import conditions_of
from planning.network.model import network_of
from planning.powerflow.flows import Flows
from planning.powerflow.result import Violation


class Breach(NamedTuple):
    violation: Violation
    where: str  # its stage and scenario, to go before a sentence

    @property
    def excess(self) -> float:
        return abs(self.violation.value - self.violation.limit) / (self.violation.limit or 1)


def closest_plan_faults(case: Case, offer: Offer, problem: ExpansionProblem) -> list[Cause]:
    """Each limit that it breaks, in the stage and scenario where that is worst."""
    tuning = TUNING.diagnosis
    if case.stages is not None:
        problem = _for_every_stage(case, offer)
    annealer = Annealer(problem, Control(tuning.closest_max_s), np.random.default_rng(0))
    works = problem.substations.largest
    steps = tuning.closest_steps_per_bus * problem.graph.bus_count
    annealer.run(works, np.arange(0), min(steps, tuning.closest_max_steps), 1.0, Incumbent(problem))
    last = Solution(annealer.last_plan(), works, math.nan)
    closest = design_of(case, offer, selection_of(problem, last)).built(case)
    flows = {stage: Flows(closest, number) for number, stage in enumerate(stage_names(case))}
    worst: dict[tuple[str, str], Breach] = {}
    for breach in sorted(_breaches(flows), key=lambda one: -one.excess):
        worst.setdefault((breach.violation.kind, breach.violation.element), breach)
    unsolved = [_where(stage, name) for stage, own in flows.items() for name in own.unsolved]
    if unsolved and worst:  # the remedies for the other states would not be enough
        message = f"{unsolved[-1]}The closest plan found cannot carry the load at all."
        remedy = "Offer conductors of lower impedance, shorter routes or a nearer substation."
        return [Cause("undervoltage", message, remedy, is_certain=False)]
    return _faults(list(worst.values()))


def _for_every_stage(case: Case, offer: Offer) -> ExpansionProblem:
    """The last stage's problem, with the demand of the others as further conditions."""
    network, offer = network_of(case), replace(offer, keeps_every_line=True)
    stages = range(len(stage_names(case)))
    each = [problem_for(network, conditions_of(case, n), offer, case.settings) for n in stages]
    by_condition = ("demand_p", "demand_q", "loss_price", "is_one_way")
    joined: dict[str, Any] = {
        name: np.concatenate([getattr(one.grid, name) for one in each]) for name in by_condition
    }
    joined["is_required"] = np.any([one.grid.is_required for one in each], axis=0)
    return replace(each[-1], grid=each[-1].grid._replace(**joined))


def _breaches(by_stage: dict[str, Flows]) -> Iterator[Breach]:
    for stage, flows in by_stage.items():
        for scenario in flows:
            yield from (Breach(one, _where(stage, scenario)) for one in flows.violations(scenario))


def _where(stage: str, scenario: str) -> str:
    return f'Stage "{stage}": ' * bool(stage) + f'Scenario "{scenario}": ' * bool(scenario)


def _faults(worst_first: list[Breach]) -> list[Cause]:
    causes = []
    for kind in dict.fromkeys(breach.violation.kind for breach in worst_first):
        alike = [breach for breach in worst_first if breach.violation.kind == kind]
        if kind.endswith("voltage"):  # one setting mends them all
            causes.append(_cause(alike))
        else:
            causes += [_with_remedy_for_all(alike), *(_cause([one]) for one in alike[1:])]
    return causes


def _cause(breaches: list[Breach]) -> Cause:
    (worst, where), names = breaches[0], tuple(one.violation.element for one in breaches)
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
        f"{where}In the closest plan found: {worst}",
        remedy.get(worst.kind, ""),
        buses=() if is_line else names,
        branches=names if is_line else (),
        is_certain=False,
    )


def _with_remedy_for_all(breaches: list[Breach]) -> Cause:
    """The worst, which may be the only one that is shown."""
    cause, more_pct = _cause(breaches[:1]), math.ceil(100 * breaches[0].excess)
    if len(breaches) == 1 or cause.kind == "unfed":
        return cause
    for_all = f"All {len(breaches):,} such places hold with ratings {more_pct:,} % higher."
    return replace(cause, remedy=f"{cause.remedy} {for_all}")
