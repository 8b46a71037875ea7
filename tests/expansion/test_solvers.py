"""Another solver's process, and what it may claim."""

import math
import threading
from types import SimpleNamespace

import pyscipopt
import pytest
from pyomo.opt import TerminationCondition as Ending

import planning
from planning.control import Control
from planning.expansion.solvers import interruption, process
from planning.expansion.solvers.program import Program, Relation, program_of
from planning.expansion.solvers.rounds import RoundsMaster
from planning.expansion.solvers.scip import load_into_scip

PICK_ONE = Program([(0, 1)] * 2, [True] * 2, [Relation([(0, 1), (1, 1)], [], 1, 1)], [(1, 5)], 2)


def test_a_solver_that_fails_is_named_with_the_reason():
    master = RoundsMaster(
        "highs", PICK_ONE._replace(is_whole=[False] * 2, bounds=[(0, 0.5)] * 2), 2, 0.0
    )
    with pytest.raises(planning.InputError, match=r'"highs" failed: .*binary'):
        master.solve(Control(60), list, list, lambda: False)


def test_stop_ends_the_process(monkeypatch):
    children, kill, stop = [], process._kill, threading.Event()
    monkeypatch.setattr(process, "_kill", lambda child: (kill(child), children.append(child)))
    stop.set()
    RoundsMaster("highs", PICK_ONE, 2, 0.0).solve(Control(60, stop), list, list, stop.is_set)
    assert [child.returncode is not None for child in children] == [True]


@pytest.mark.parametrize(("is_late", "bound"), [(False, math.inf), (True, -math.inf)])
def test_infeasible_is_believed_only_before_the_time_limit(is_late, bound):
    results = SimpleNamespace(solver=SimpleNamespace(termination_condition=Ending.infeasible))
    assert process._answer(results, None, is_late)[1] == bound


@pytest.mark.parametrize("solver", ["ipopt", "python3", 3])
def test_what_is_no_integer_solver_is_refused(solver):
    with pytest.raises(planning.InputError, match="solver"):
        planning.expand(planning.read_case("teaching"), solver=solver)


def test_stop_reaches_scip_inside_a_linear_program():
    """No callback comes before the first one is solved, which takes thousands of iterations."""
    model = planning.build_model(planning.read_case("sample54"))
    scip, _ = load_into_scip(program_of(model, (), Control()))

    def stop_now(*_):
        interruption._interrupt_lp(scip)

    scip.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
    scip.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
    scip.setParams({"limits/nodes": 1, "limits/time": 60})
    scip.attachEventHandlerCallback(stop_now, [pyscipopt.SCIP_EVENTTYPE.NODEFOCUSED])
    scip.optimize()
    assert scip.getNLPIterations() < 100
