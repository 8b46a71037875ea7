"""A master on SCIP, which takes cuts as it branches."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import takewhile
from typing import Any

import numpy as np
import pyscipopt

from planning.control import Control
from planning.expansion.solvers.interruption import interrupted_on
from planning.expansion.solvers.master import Cutter, Row
from planning.expansion.solvers.program import Program

_RESULT = pyscipopt.SCIP_RESULT
_SETTINGS = {
    # The model is not the whole problem, so nothing may be concluded from what it lacks.
    "misc/allowstrongdualreds": False,
    "misc/allowweakdualreds": False,
    "misc/usesymmetry": 0,
    "constraints/components/maxprerounds": 0,
    "presolving/maxrestarts": 0,
    "estimation/restarts/restartpolicy": "n",
    "nlp/disable": True,
    "nodeselection/bfs/stdpriority": 1_000_000,
}
# The cone model's linear relaxations are slow, and gain more from a branch than from more cuts.
_CONE_SETTINGS = {
    "constraints/nonlinear/sepafreq": 1,
    "separating/maxroundsroot": 3,
    "separating/maxrounds": 2,
    "branching/pscost/priority": 100_000,
    "propagating/obbt/freq": -1,
}


def silent_scip() -> Any:
    scip = pyscipopt.Model()
    scip.setParams({"display/verblevel": 0, "misc/catchctrlc": False})
    return scip


def load_into_scip(
    program: Program, should_stop: Callable[[], bool] = lambda: False
) -> tuple[Any, list[Any]]:
    """SCIP's own model, on one core, and its variables. If stopped, it lacks some relations."""
    scip, prices = silent_scip(), dict(program.cost)
    variables = [
        scip.addVar(vtype="I" if is_whole else "C", lb=least, ub=most, obj=prices.get(at, 0.0))
        for at, ((least, most), is_whole) in enumerate(
            zip(program.bounds, program.is_whole, strict=True)
        )
    ]
    scip.addObjoffset(program.constant)
    for relation in takewhile(lambda _: not should_stop(), program.relations):
        total = pyscipopt.Expr() + relation.total(variables)
        scip.addCons(pyscipopt.ExprCons(total, relation.least, relation.most))
    return scip, variables


class ScipMaster:
    def __init__(self, scip: Any, variables: list[Any]) -> None:
        self._scip, self._variables = scip, variables
        self._error: BaseException | None = None
        self._done_work = 0.0
        # Where presolving fixes every variable, SCIP would drop that solution without showing it.
        self._unfixed = scip.addVar(ub=1.0)
        scip.setParams(_SETTINGS)
        scip.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)

    @classmethod
    def of_cones(
        cls, program: Program, binaries: int, works: Sequence[int], control: Control
    ) -> ScipMaster | None:
        """None when the time ran out first."""
        scip, variables = load_into_scip(program, control.should_stop)
        if control.should_stop():
            return None
        scip.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
        scip.setParams(_CONE_SETTINGS)
        rule = _WorksFirst([variables[work] for work in works])
        scip.includeBranchrule(rule, "works", "", priority=10**7, maxdepth=-1, maxbounddist=1.0)
        return cls(scip, variables[:binaries])

    @property
    def bound(self) -> float:
        bound = self._scip.getDualbound()
        return math.inf if self._scip.isInfinity(bound) else float(bound)

    @property
    def relaxed_cost(self) -> float:
        return float(self._scip.getSolObjVal(None))

    def new_work(self) -> float:
        before = self._done_work
        work = self._scip.getNLPIterations() + self._scip.getNStrongbranchLPIterations()
        self._done_work = float(work)
        return (self._done_work - before) * len(self._variables)

    def add(self, rows: Iterable[Row]) -> None:
        for row in rows:
            terms = zip(row.variables.tolist(), row.coefficients.tolist(), strict=True)
            total = pyscipopt.quicksum(factor * self._variables[at] for at, factor in terms)
            self._scip.addCons(total >= row.least, removable=True)

    def cut_off_at(self, cost: float) -> None:
        if cost < self._scip.getObjlimit():
            self._scip.setObjlimit(cost)

    def solve(
        self, control: Control, separate: Cutter, refute: Cutter, is_enough: Callable[[], bool]
    ) -> None:
        scip, master = self._scip, self

        def guarded(find: Cutter, otherwise: Any) -> dict[str, Any]:
            try:
                rows = find(np.array([scip.getSolVal(None, one) for one in self._variables]))
                self.add(rows)
                # SCIP's clock ran on if ours stood for a kernel.
                scip.setParam("limits/time", min(scip.getSolvingTime() + control.remaining_s, 1e9))
                if is_enough():
                    scip.interruptSolve()
            except BaseException as error:  # SCIP would swallow it
                rows, master._error = [], error
                scip.interruptSolve()
            return {"result": _RESULT.CONSADDED if rows else otherwise}

        class Judge(pyscipopt.Conshdlr):
            def conssepalp(self, *_: Any) -> dict[str, Any]:
                return guarded(separate, _RESULT.DIDNOTFIND)

            def consenfolp(self, *_: Any) -> dict[str, Any]:
                return guarded(refute, _RESULT.CUTOFF)

            def consenfops(self, *_: Any) -> dict[str, Any]:
                if all(one.getLbLocal() == one.getUbLocal() for one in master._variables):
                    return guarded(refute, _RESULT.CUTOFF)
                return {"result": _RESULT.INFEASIBLE}

            def conscheck(self, *_: Any) -> dict[str, Any]:
                return {"result": _RESULT.INFEASIBLE}

            def conslock(self, _: Any, kind: Any, up: int, down: int) -> None:
                for one in (*master._variables, master._unfixed):
                    scip.addVarLocksType(one, kind, up + down, up + down)

        priorities = {"sepapriority": 1000, "enfopriority": -2_000_000, "chckpriority": -2_000_000}
        scip.includeConshdlr(Judge(), "judge", "", sepafreq=1, needscons=False, **priorities)
        scip.setParam("limits/time", min(control.remaining_s, 1e9))
        with interrupted_on(control.stop, scip):
            scip.optimizeNogil()
        if self._error:
            raise self._error


class _WorksFirst(pyscipopt.Branchrule):
    """Substation works settle most of the cost. Branching priorities do not put them first."""

    def __init__(self, works: list[Any]) -> None:
        self._works = works

    def branchexeclp(self, _: bool) -> dict[str, Any]:
        scip = self.model
        works = {scip.getTransformedVar(work).ptr() for work in self._works}
        candidates, _, fractions, *_ = scip.getLPBranchCands()
        doubts = {
            at: min(fraction, 1.0 - fraction)
            for at, fraction in enumerate(fractions)
            if candidates[at].ptr() in works
        }
        if not doubts:
            return {"result": _RESULT.DIDNOTRUN}
        scip.branchVar(candidates[max(doubts, key=doubts.__getitem__)])
        return {"result": _RESULT.BRANCHED}

    def branchexecext(self, _: bool) -> dict[str, Any]:
        return {"result": _RESULT.DIDNOTRUN}

    branchexecps = branchexecext
