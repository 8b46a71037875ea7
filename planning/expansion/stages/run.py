"""A staged solve: a quick first plan, both baselines, then the proof."""

from __future__ import annotations

import math

from planning.case.futures import stage_case, stage_names
from planning.case.model import Case
from planning.errors import InfeasibleError
from planning.expansion.stages.baselines import in_turn, just_in_time
from planning.expansion.stages.conflicts import Conflicts
from planning.expansion.stages.solver import StageSolver
from planning.expansion.static import INFEASIBLE, proof_of_infeasibility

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


def infeasible_stage(case: Case, solver: StageSolver) -> InfeasibleError:
    spent = solver.assets.spent(solver.assets.free)
    for stage, name in enumerate(stage_names(case)):
        if solver.solve(stage, spent[stage], 0).bound == math.inf:
            offer = solver.assets.offer(spent[stage])
            problem = solver.problem(stage, offer)
            return proof_of_infeasibility(stage_case(case, stage), offer, problem, stage=name)
    return InfeasibleError(f"{INFEASIBLE} No sequence of the allowed works serves every stage.")
