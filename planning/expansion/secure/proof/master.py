"""The choice of works as an integer program on SCIP, which learns the outages from cuts."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyscipopt

from planning.arrays import Floats, Ints
from planning.control import Control
from planning.expansion.cone.arcs import Arcs
from planning.expansion.cone.blocks import build
from planning.expansion.cone.scip import dual_bound, load_into_scip
from planning.expansion.secure.problem import SecureProblem
from planning.expansion.secure.stock import NO_WORK, Stock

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
    "display/verblevel": 0,
    "misc/catchctrlc": False,
    "nodeselection/bfs/stdpriority": 1_000_000,
}


class Row(NamedTuple):
    """These variables times these coefficients are at least `least`."""

    variables: Ints
    coefficients: Floats
    least: float


class Master:
    """Its variables are the lines' options, the substations' sizes and any wires of `arcs`.

    With `arcs` it holds the cone model of the normal state; without, it prices the works alone.
    """

    def __init__(self, scip: Any, variables: list[Any], arcs: Arcs | None) -> None:
        self._scip, self._variables, self.arcs = scip, variables, arcs
        self._error: BaseException | None = None
        self._done_work = 0.0
        scip.setParams(_SETTINGS)
        scip.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)

    @property
    def bound(self) -> float:
        return dual_bound(self._scip)

    @property
    def relaxed_cost(self) -> float:
        """At the node being solved."""
        return float(self._scip.getSolObjVal(None))

    @property
    def depth(self) -> int:
        return int(self._scip.getDepth())

    def new_work(self) -> float:
        """Since it was last asked: simplex iterations times the size of the model."""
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
        self,
        control: Control,
        separate: Callable[[Floats], list[Row]],
        refute: Callable[[Floats], list[Row]],
        is_enough: Callable[[], bool],
    ) -> None:
        """No solution is ever accepted: `refute` must cut off each whole one that it is shown."""
        scip, master = self._scip, self

        def guarded(find: Callable[[Floats], list[Row]], otherwise: Any) -> dict[str, Any]:
            try:
                rows = find(np.array([scip.getSolVal(None, one) for one in self._variables]))
                self.add(rows)
                if is_enough():
                    scip.interruptSolve()
            except BaseException as error:  # SCIP would swallow it
                rows, master._error = [], error
                scip.interruptSolve()
            return {"result": _RESULT.CONSADDED if rows else otherwise}

        class Outages(pyscipopt.Conshdlr):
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
                for one in master._variables:
                    scip.addVarLocksType(one, kind, up + down, up + down)

        priorities = {"sepapriority": 1000, "enfopriority": -2_000_000, "chckpriority": -2_000_000}
        scip.includeConshdlr(Outages(), "outages", "", sepafreq=1, needscons=False, **priorities)
        scip.setParam("limits/time", min(control.remaining_s, 1e9))
        scip.optimizeNogil()
        if self._error:
            raise self._error


def master_of_works(problem: SecureProblem, stock: Stock) -> Master:
    scip = pyscipopt.Model()
    prices = np.append(stock.price, stock.size_price).tolist()
    variables = [scip.addVar(vtype="B", obj=price) for price in prices]
    _add_choices(scip, variables, problem, stock)
    return Master(scip, variables, None)


def master_of_states(problem: SecureProblem, stock: Stock, control: Control) -> Master | None:
    """None when the time ran out first."""
    normal = problem.normal
    # A line to a junction may be closed although it feeds nothing: it is then half of a tie.
    model = build(
        replace(normal, grid=normal.grid._replace(stays_closed=normal.is_usable)), control
    )
    if model is None:
        return None
    scip, variable_of = load_into_scip(model.pyomo)
    wires, works = (
        [
            variable_of[one] if one in variable_of else scip.addVar(vtype="B")
            for one in part.values()
        ]
        for part in (model.pyomo.y, model.pyomo.w)
    )
    variables = [scip.addVar(vtype="B") for _ in range(len(stock.price) + len(stock.size_price))]
    _add_choices(scip, variables, problem, stock)
    tie_prices = stock.price + stock.tie_price[problem.grid.option_branch]
    for option, theirs in enumerate(problem.normal_option.tolist()):
        closed = (wires[wire] for wire in np.flatnonzero(model.arcs.wire_option == theirs))
        idle = scip.addVar(ub=1.0, obj=float(tie_prices[option]))
        scip.addCons(variables[option] == idle + pyscipopt.quicksum(closed))
    for size, work in enumerate(stock.size_work.tolist(), len(stock.price)):
        if work != NO_WORK:
            scip.addCons(variables[size] == works[work])
    if model.is_contradictory:
        scip.addCons(scip.addVar(ub=0.0) >= 1.0)
    return Master(scip, variables + wires, model.arcs)


def _add_choices(scip: Any, variables: list[Any], problem: SecureProblem, stock: Stock) -> None:
    """One choice for each asset, and no new line at a site that is not built."""
    grid, branches, options = problem.grid, len(problem.is_usable), len(stock.price)

    def chosen(asset: int, skip: int = 0) -> Any:
        first = stock.first[asset] + options * (asset >= branches)
        count = stock.last[asset] + 1 - stock.first[asset]
        return pyscipopt.quicksum(variables[first + skip : first + count])

    is_needed = stock.is_standing.copy()
    is_needed[:branches] |= problem.open_price == math.inf
    for asset in np.flatnonzero(stock.last >= stock.first).tolist():
        scip.addCons(chosen(asset) == 1 if is_needed[asset] else chosen(asset) <= 1)
    for site in stock.sources[stock.capacity[0, stock.first[branches + stock.sources]] == 0]:
        for branch in grid.link_branch[grid.link_start[site] : grid.link_start[site + 1]].tolist():
            if not stock.is_standing[branch]:
                scip.addCons(chosen(branch) <= chosen(branches + site, skip=1))
    for number, variable in enumerate(variables):
        scip.chgVarBranchPriority(variable, 1 + (number >= options))
