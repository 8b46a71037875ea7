"""The two proofs take turns. Each goes on for as long as it closes its own gap quickly."""

from __future__ import annotations

from collections.abc import Iterator

from planning.expansion.choice import Choice
from planning.expansion.floor import Floor
from planning.expansion.stages.conflicts import Conflicts
from planning.expansion.stages.joint.proof import JointProof, joint_proof
from planning.expansion.stages.solver import StageSolver
from planning.expansion.stages.together import Together
from planning.expansion.tuning import TUNING


def plain_bound(solver: StageSolver, stages: Together) -> float:
    """Without solving anything: what each stage's capacity and lines cost at the least."""
    sunk = solver.assets.spent(solver.assets.free).min(axis=2).sum(axis=1)
    for stage, problem in enumerate(stages.problems):
        floor, every = Floor(problem), Choice.of_every_plan(problem.substations)
        least = floor.cost(every.must, every.may)
        sunk[stage] += least * problem.cost_unit
    return float(solver.shares[solver.shares > 0] @ sunk[solver.shares > 0])


def bounds(solver: StageSolver, stages: Together | None) -> Iterator[float]:
    """Posts ever better bounds, and pauses after each step with its work."""
    conflicts, joint = Conflicts(solver), None
    solver.board.post_bound(conflicts.bound)
    yield 0.0
    while True:
        if stages and solver.board.solution:
            joint, stages = joint_proof(solver, stages), None
        if joint:
            yield from _joint_turns(solver, joint)
        yield from _conflict_turns(solver, conflicts)


def _joint_turns(solver: StageSolver, joint: JointProof) -> Iterator[float]:
    while not joint.is_spent:
        gap, rounds = solver.best_cost - joint.bound, 0
        while rounds < TUNING.stages.rounds_per_turn and not joint.is_spent:
            rounds += (solved := joint.step())
            solver.board.post_bound(joint.bound)
            solver.board.report()
            yield solved * TUNING.stages.work_per_round
        if solver.best_cost - joint.bound > (1.0 - TUNING.stages.worthwhile) * gap:
            return


def _conflict_turns(solver: StageSolver, conflicts: Conflicts) -> Iterator[float]:
    while True:
        gap = solver.best_cost - conflicts.bound
        for _ in range(TUNING.stages.steps_per_turn):
            conflicts.step()
            solver.board.post_bound(conflicts.bound)
            yield TUNING.stages.work_per_step * solver.network.graph.bus_count
        if not solver.best_cost - conflicts.bound < (1.0 - TUNING.stages.worthwhile) * gap:
            return
