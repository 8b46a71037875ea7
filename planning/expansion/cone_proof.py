"""The misocp engine's proof: a solver bounds the cone model, and the AC check judges its plans."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from planning.arrays import Floats
from planning.control import Control
from planning.expansion.choice import Choice
from planning.expansion.cone import scope as cone_scope
from planning.expansion.cone.blocks import build
from planning.expansion.cone.continuous import Continuous
from planning.expansion.cone.cuts import feeder_cuts
from planning.expansion.cone.model import Model
from planning.expansion.floor import Floor
from planning.expansion.incumbent import Incumbent
from planning.expansion.problem import ExpansionProblem
from planning.expansion.solvers.choice import master_for
from planning.expansion.solvers.master import Row, other_than
from planning.expansion.tuning import TUNING


def first_bound(problem: ExpansionProblem, control: Control, best_cost: float) -> float:
    """That of the continuous relaxation, which a solver that linearises is slow to find."""
    floor, every = Floor(problem), Choice.of_every_plan(problem.substations)
    bound = floor.cost(every.must, every.may)
    model = build(problem, control) if cone_scope.suits(problem, control) else None
    if model is None or model.is_contradictory or not model.y:
        return bound
    return max(bound, Continuous(model, control).relax(every, None, bound, best_cost).bound)


def prove_on_solver(
    model: Model,
    best: Incumbent,
    solver: str,
    control: Control,
    gap: float,
    catch_up: Callable[[float], None],
    on_bound: Callable[[float], None],
) -> None:
    """Each whole solution is offered to `best` and then cut off, so the bound is of the others."""
    if model.is_contradictory:
        on_bound(math.inf)
        return
    arcs, wires = model.arcs, len(model.y)
    binaries = [*model.y.values(), *model.w.values(), *model.z.values()]
    master = master_for(solver, model, binaries, control, gap)
    if master is None:
        return

    def refute(values: Floats) -> list[Row]:
        is_chosen = values > 0.5
        closed = np.flatnonzero(is_chosen[:wires])
        works, picks = np.split(is_chosen[wires:], [len(model.w)])
        best.offer(arcs.wire_option[closed], works, model.picks.placement(np.flatnonzero(picks)))
        # With devices on offer, others might mend the same feeder.
        cuts = [] if len(picks) else feeder_cuts(best.problem, arcs, closed)
        this = other_than(np.flatnonzero(is_chosen), np.flatnonzero(~is_chosen))
        return [other_than(*cut) for cut in cuts] or [this]

    def is_enough() -> bool:
        catch_up(master.new_work() / TUNING.engine.solver_work_per_step)
        master.cut_off_at(best.cutoff)
        on_bound(min(master.bound, best.cost))
        return max(master.bound, 0.0) >= best.cost * (1.0 - gap) or control.should_stop()

    master.cut_off_at(best.cutoff)
    master.solve(control, lambda _: [], refute, is_enough)
    on_bound(min(master.bound, best.cost))
