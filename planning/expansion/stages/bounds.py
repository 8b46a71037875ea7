"""The two proofs take turns. Each goes on for as long as it closes its own gap quickly."""

from __future__ import annotations

from collections.abc import Iterator

from planning.expansion.choice import Choice
from planning.expansion.floor import Floor
from planning.expansion.stages.conflicts import Conflicts
from planning.expansion.stages.joint.proof import JointProof, joint_proof
from planning.expansion.stages.solver import StageSolver
from planning.expansion.stages.together import Together

WORTHWHILE = 0.2  # the share of its gap that a turn must close to get another
ROUNDS_PER_TURN, STEPS_PER_TURN = 150, 12  # of the joint proof, and of the conflicts
# The same, in steps of the search; the second for each bus.
WORK_PER_ROUND, WORK_PER_STEP = 3_000, 300


def plain_bound(solver: StageSolver, stages: Together) -> float:
    """Without solving anything: what each stage's capacity and lines cost at the least."""
    sunk = solver.assets.spent(solver.assets.free).min(axis=2).sum(axis=1)
    for stage, problem in enumerate(stages.problems):
        floor, every = Floor(problem), Choice.of_every_plan(problem.substations)
        least = floor.works(every.must, every.may) + max(floor.lines, 0.0)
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
        while rounds < ROUNDS_PER_TURN and not joint.is_spent:
            rounds += (solved := joint.step())
            solver.board.post_bound(joint.bound)
            solver.board.report()
            yield solved * WORK_PER_ROUND
        if solver.best_cost - joint.bound > (1.0 - WORTHWHILE) * gap:
            return


def _conflict_turns(solver: StageSolver, conflicts: Conflicts) -> Iterator[float]:
    while True:
        gap = solver.best_cost - conflicts.bound
        for _ in range(STEPS_PER_TURN):
            conflicts.step()
            solver.board.post_bound(conflicts.bound)
            yield WORK_PER_STEP * solver.network.graph.bus_count
        if not solver.best_cost - conflicts.bound < (1.0 - WORTHWHILE) * gap:
            return
