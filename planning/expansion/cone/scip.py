"""The cone model on SCIP. The only place that reaches into Pyomo's private SCIP interface."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pyscipopt
from pyomo.contrib.solver.solvers.scip.scip_persistent import ScipPersistent

from planning.arrays import Ints
from planning.case.model import Case
from planning.control import Control
from planning.errors import InputError, Problem
from planning.expansion.cone.cuts import cuts_against
from planning.expansion.cone.model import Model
from planning.expansion.incumbent import Incumbent
from planning.expansion.problem import ExpansionProblem

_EVENT = pyscipopt.SCIP_EVENTTYPE
_LARGEST_FIGURE = 1e7  # in per unit. Its square must stay well below SCIP's infinity, 1e20
_LARGEST_PRICE = 1e15


def check_magnitudes(case: Case, problem: ExpansionProblem) -> None:
    """Raise `InputError` for figures that SCIP would take for infinite."""
    grid, substations = problem.grid, problem.substations
    lines = np.abs([grid.r, grid.x, grid.charging]).max(axis=0) > _LARGEST_FIGURE
    branches = np.unique(grid.option_branch[lines | (np.abs(grid.price) > _LARGEST_PRICE)])
    powers = [*grid.demand_p, *grid.demand_q, grid.equipment.banks]
    powers.append(np.nan_to_num(substations.capacity_with(substations.every), posinf=0.0))
    buses = np.flatnonzero(np.abs(powers).max(axis=0) > _LARGEST_FIGURE)
    remedy = "Check its figures and their units, or use the auto engine."
    problems = [
        Problem(
            f'Branch "{case.branches["branch"][branch]}" has an impedance or a price too large '
            "for the misocp engine.",
            remedy,
            case.branch_file,
            case.branch_rows[branch] if case.branch_rows else None,
        )
        for branch in branches.tolist()
    ] + [
        Problem(f'Bus "{name}" has a power too large for the misocp engine.', remedy)
        for name in case.buses["bus"][buses]
    ]
    if problems:
        raise InputError(problems)


def solve_on_scip(
    model: Model, best: Incumbent, control: Control, gap: float, on_bound: Callable[[float], None]
) -> None:
    """Offer `best` each plan that SCIP finds, and cut off those that the AC check refutes."""
    scip, variable_of = load_into_scip(model.pyomo)
    y = [variable_of[variable] for variable in model.pyomo.y.values()]

    def closed_wires() -> Ints:
        solution = scip.getBestSol()
        return np.flatnonzero([scip.getSolVal(solution, variable) > 0.5 for variable in y])

    def is_enough(bound: float) -> bool:
        on_bound(min(bound, best.cost))
        return bound >= best.cost * (1.0 - gap) or control.should_stop()

    def watch(_: Any, event: Any) -> None:
        if event.getType() == _EVENT.BESTSOLFOUND:
            best.offer(model.arcs.wire_option[closed_wires()])
        if scip.getStage() == pyscipopt.SCIP_STAGE.SOLVING and is_enough(dual_bound(scip)):
            scip.interruptSolve()

    # The nonlinear heuristics take most of the time and find nothing that the others miss.
    scip.setParam("nlp/disable", True)
    scip.attachEventHandlerCallback(watch, [_EVENT.BESTSOLFOUND, _EVENT.NODESOLVED, _EVENT.LPEVENT])
    while not control.should_stop():
        scip.setParam("limits/time", min(control.remaining_s, 1e9))
        scip.optimizeNogil()
        wires = closed_wires() if scip.getNSols() else None
        if wires is not None:
            best.offer(model.arcs.wire_option[wires])
        if is_enough(dual_bound(scip)) or wires is None:
            return
        scip.freeTransform()
        for closed, others in cuts_against(best.problem, model.arcs, wires):
            changes = [1 - y[wire] for wire in closed] + [y[wire] for wire in others]
            scip.addCons(pyscipopt.quicksum(changes) >= 1)


def load_into_scip(pyomo_model: Any) -> tuple[Any, Any]:
    """SCIP's own model, silent and on one core, and its variable for each of Pyomo's."""
    interface = ScipPersistent()
    interface.set_instance(pyomo_model)
    scip = interface._solver_model
    scip.setParams({"display/verblevel": 0, "misc/catchctrlc": False})
    return scip, interface._pyomo_var_to_solver_var_map


def dual_bound(scip: Any) -> float:
    bound = scip.getDualbound()
    return math.inf if scip.isInfinity(bound) else float(bound)
