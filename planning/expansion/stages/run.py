"""A staged solve: a quick first plan, both baselines, then the proof."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from planning.case.futures import stage_case, stage_names
from planning.case.model import Case
from planning.errors import Cause, InfeasibleError
from planning.expansion.diagnosis import (
    closest_plan_faults,
    layout_faults,
    limit_faults,
    with_rules,
)
from planning.expansion.offer import Offer
from planning.expansion.problem import ExpansionProblem
from planning.expansion.stages.baselines import in_turn, just_in_time
from planning.expansion.stages.conflicts import Conflicts
from planning.expansion.stages.solver import StageSolver
from planning.expansion.static import INFEASIBLE

BASELINES = {"just_in_time": just_in_time, "in_turn": in_turn}


def solve_stages(solver: StageSolver) -> dict[str, float | None]:
    """Leave the best schedule and the bound on the solver's board; return the baselines."""
    baselines = {name: baseline(solver, 0) for name, baseline in BASELINES.items()}
    for name, baseline in BASELINES.items():
        # A hasty plan may do better by luck; the baseline is what the method itself gives.
        cost = baseline(solver, 1)
        baselines[name] = cost if cost < math.inf or not solver.should_stop() else baselines[name]
    prove_stages(solver)
    return {name: cost if cost < math.inf else None for name, cost in baselines.items()}


def prove_stages(solver: StageSolver) -> None:
    conflicts, board = Conflicts(solver), solver.board
    board.post_bound(conflicts.bound)
    while not (solver.is_settled or solver.should_stop()):
        conflicts.step()
        board.post_bound(conflicts.bound)
    board.report()


def infeasible_stages(case: Case, offer: Offer, solver: StageSolver) -> InfeasibleError:
    """With the certain causes of every stage, the heaviest first, and remedies for them all."""
    spent, names = solver.assets.spent(solver.assets.free), stage_names(case)
    problems = [solver.problem(at, solver.assets.offer(one)) for at, one in enumerate(spent)]
    heaviest_first = np.argsort([-one.grid.demand_p.sum() for one in problems], kind="stable")

    def in_stages(faults: Callable[[Case, ExpansionProblem], list[Cause]]) -> list[Cause]:
        stages: dict[Cause, str] = {}
        for at in heaviest_first.tolist():
            for cause in faults(stage_case(case, at), problems[at]):
                stages.setdefault(cause, names[at])
        return [replace(c, message=f'Stage "{name}": {c.message}') for c, name in stages.items()]

    causes = in_stages(layout_faults)
    causes = causes or in_stages(limit_faults) + closest_plan_faults(case, offer, problems[-1])
    return InfeasibleError(INFEASIBLE, with_rules(case, causes))
