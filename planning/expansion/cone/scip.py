"""The cone model on SCIP. The only place that reaches into Pyomo's private SCIP interface."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pyscipopt
from pyomo.contrib.solver.solvers.scip.scip_persistent import ScipPersistent

from planning.arrays import Ints
from planning.control import Control
from planning.expansion.cone.cuts import cuts_against
from planning.expansion.cone.model import Model
from planning.expansion.incumbent import Incumbent
from planning.expansion.proof import Choice

_EVENT = pyscipopt.SCIP_EVENTTYPE


class ScipTree:
    """SCIP's branch and bound, which can be paused and taken up again.

    Each plan that it finds goes to `best`; one that the AC check refutes is cut off.
    """

    def __init__(self, model: Model, best: Incumbent, control: Control) -> None:
        self._model, self._best, self._control = model, best, control
        self._scip, self._variable_of = load_into_scip(model.pyomo)
        self._y = [self._variable_of[variable] for variable in model.pyomo.y.values()]
        self._is_enough: Callable[[float], bool] = lambda bound: False
        self._iterations_before, self._max_iterations = 0, math.inf
        self._cutoff, self._bound = math.inf, -math.inf
        # The nonlinear heuristics take most of the time and find nothing that the others miss.
        self._scip.setParam("nlp/disable", True)
        events = [_EVENT.BESTSOLFOUND, _EVENT.NODESOLVED, _EVENT.LPEVENT]
        self._scip.attachEventHandlerCallback(self._watch, events)

    def only_prove(self, choice: Choice) -> None:
        """Keep to these substation works, and leave finding plans to others."""
        for bus, variable in self._model.pyomo.w.items():
            self._scip.chgVarLb(self._variable_of[variable], float(choice.must[bus]))
            self._scip.chgVarUb(self._variable_of[variable], float(choice.may[bus]))
        self._scip.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)

    def advance(self, is_enough: Callable[[float], bool], max_iterations: float) -> float:
        """Go on until `is_enough` accepts the bound, or so many simplex iterations are spent."""
        scip = self._scip
        self._is_enough, self._max_iterations = is_enough, max_iterations
        while not self._control.should_stop():
            if self._best.cutoff < self._cutoff:
                self._cutoff = self._best.cutoff
                scip.setObjlimit(self._cutoff)
            scip.setParam("limits/time", min(scip.getSolvingTime() + self._control.remaining_s, 1e9))
            scip.optimizeNogil()
            if scip.getStatus() not in ("optimal", "infeasible"):
                self._raise_bound()
                break
            wires = self._closed_wires() if scip.getStatus() == "optimal" else None
            if wires is not None:
                self._best.offer(self._model.arcs.wire_option[wires])
            if is_enough(self._raise_bound()) or wires is None:
                break
            self._iterations_before += scip.getNLPIterations() + len(self._y)
            scip.freeTransform()
            for closed, others in cuts_against(self._best.problem, self._model.arcs, wires):
                changes = [1 - self._y[wire] for wire in closed] + [self._y[wire] for wire in others]
                scip.addCons(pyscipopt.quicksum(changes) >= 1)
        return self._bound

    def _watch(self, _: Any, event: Any) -> None:
        scip = self._scip
        if event.getType() == _EVENT.BESTSOLFOUND:
            self._best.offer(self._model.arcs.wire_option[self._closed_wires()])
        if scip.getStage() == pyscipopt.SCIP_STAGE.SOLVING:
            is_spent = self._iterations_before + scip.getNLPIterations() >= self._max_iterations
            may_pause = is_spent and bool(event.getType() & _EVENT.NODESOLVED)
            if self._is_enough(self._raise_bound()) or may_pause or self._control.should_stop():
                scip.interruptSolve()

    def _raise_bound(self) -> float:
        is_empty = self._scip.getStatus() == "infeasible"
        bound = math.inf if is_empty else dual_bound(self._scip)
        self._bound = max(self._bound, min(bound, self._cutoff, self._best.cost))
        return self._bound

    def _closed_wires(self) -> Ints:
        solution = self._scip.getBestSol()
        return np.flatnonzero([self._scip.getSolVal(solution, y) > 0.5 for y in self._y])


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
