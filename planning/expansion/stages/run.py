"""A staged solve: a round of the search, both baselines, then the proof and the search."""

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
from planning.expansion.stages.bounds import bounds, plain_bound
from planning.expansion.stages.search.rounds import Search
from planning.expansion.stages.solver import StageSolver
from planning.expansion.stages.together import Together
from planning.expansion.stages.turns import first_round, side_by_side
from planning.expansion.static import INFEASIBLE
from planning.expansion.tuning import TUNING

BASELINES = {"just_in_time": just_in_time, "in_turn": in_turn}


def solve_stages(solver: StageSolver) -> dict[str, float | None]:
    """Leave the best schedule and the bound on the solver's board; return the baselines."""
    stages = _together(solver)
    if stages:
        solver.board.post_bound(plain_bound(solver, stages))
    search = Search(solver, stages) if stages else None
    if search and solver.network.graph.bus_count <= TUNING.stages.max_buses_to_search_first:
        first_round(solver, search)
    baselines = _baselines(solver)
    _prove(solver, stages, search)
    return baselines


def prove_stages(solver: StageSolver) -> None:
    """With no search beside it."""
    _prove(solver, None, None)


def _together(solver: StageSolver) -> Together | None:
    """None with security, and where a stage plainly has no plan."""
    assets = solver.assets
    if solver.is_secure or not np.isfinite(assets.spent(assets.free)).any(axis=2).all():
        return None
    stages = Together(solver)
    return None if solver.has_certain_faults(stages.problems) else stages


def _baselines(solver: StageSolver) -> dict[str, float | None]:
    costs = dict.fromkeys(BASELINES, math.inf)
    if solver.board.solution is None or solver.is_secure:
        costs = {name: baseline(solver, 0) for name, baseline in BASELINES.items()}
    else:
        solver = solver.hurried()
    for name, baseline in BASELINES.items():
        # A hasty plan may do better by luck; the baseline is what the method itself gives.
        cost = baseline(solver, 1)
        costs[name] = cost if cost < math.inf or not solver.should_stop() else costs[name]
    return {name: cost if cost < math.inf else None for name, cost in costs.items()}


def _prove(solver: StageSolver, stages: Together | None, search: Search | None) -> None:
    side_by_side(solver, search, bounds(solver, stages))
    solver.board.report()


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
