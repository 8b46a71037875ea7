"""The baseline: the MISOCP of Grandez Fernandez (MSc dissertation, UNESP, 2024), unstrengthened.

So that it solves our problem, it has a loss term, fixed source voltages, a cone per conductor and
the full square of the enlarged capacity. SCIP keeps its default settings.
"""

from __future__ import annotations

import math
import time
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from planning.case.model import Case
from planning.control import Control
from planning.expansion.solvers.program import program_of
from planning.expansion.solvers.scip import load_into_scip
from planning.investments.lines import line_options
from planning.network.conditions import conditions_of
from planning.network.graph import Graph, graph_of
from planning.network.per_unit import BASE_KVA, Bases


@dataclass(frozen=True)
class LiteralResult:
    seconds: float  # in SCIP alone: building the model is not charged to the baseline
    is_finished: bool  # the gap was reached
    cost: float | None  # the model's objective, which no power flow has checked
    bound: float


class _Wire(NamedTuple):
    """One conductor on one branch, in per unit."""

    branch: int
    start: int
    end: int
    r: float
    x: float
    max_current: float
    cost: float


def solve_literal(case: Case, time_limit_s: float, gap: float) -> LiteralResult:
    program = program_of(literal_model(case), (), Control(math.inf))
    assert program
    scip, _ = load_into_scip(program)
    # SCIP divides the gap by the bound, and we by the cost.
    scip.setParams({"limits/time": time_limit_s, "limits/gap": gap / (1 - gap)})
    started = time.perf_counter()
    scip.optimize()
    return LiteralResult(
        seconds=time.perf_counter() - started,
        is_finished=scip.getStatus() in ("optimal", "gaplimit"),
        cost=scip.getPrimalbound() if scip.getNSols() else None,
        bound=max(0.0, scip.getDualbound()),
    )


def literal_model(case: Case) -> Any:
    graph, settings = graph_of(case), case.settings
    wires = _wires(case, graph)
    numbers, substations = range(len(wires)), np.flatnonzero(graph.is_substation).tolist()

    model = pyo.ConcreteModel()
    model.y = pyo.Var(numbers, domain=pyo.Binary)
    model.p, model.q = pyo.Var(numbers), pyo.Var(numbers)
    model.current2 = pyo.Var(numbers, domain=pyo.NonNegativeReals)
    model.u = pyo.Var(range(graph.bus_count), bounds=(settings.v_min_pu**2, settings.v_max_pu**2))
    model.w = pyo.Var(substations, domain=pyo.Binary)
    model.supply_p, model.supply_q = pyo.Var(substations), pyo.Var(substations)
    model.rules = pyo.ConstraintList()

    of_branch: list[list[int]] = [[] for _ in range(graph.branch_count)]
    for number, wire in enumerate(wires):
        of_branch[wire.branch].append(number)
    closed = [sum(model.y[number] for number in own) for own in of_branch]
    _add_balance(model, case, wires)
    _add_lines(model, case, wires, [own for own in of_branch if own])
    _add_substations(model, case, graph)
    _add_radiality(model, graph, closed, [branch for branch, own in enumerate(of_branch) if own])

    price = case.buses["expansion_cost"].fillna(0.0).tolist()
    loss_price = settings.loss_cost_per_kw * BASE_KVA
    model.cost = pyo.Objective(
        expr=sum(price[bus] * model.w[bus] for bus in substations)
        + sum(wire.cost * model.y[number] for number, wire in enumerate(wires))
        + sum(loss_price * wire.r * model.current2[number] for number, wire in enumerate(wires))
    )
    return model


def _wires(case: Case, graph: Graph) -> list[_Wire]:
    assert case.settings.nominal_kv is not None
    bases = Bases(case.settings.nominal_kv)
    # The model needs a rating for every line: the whole demand, with a fifth for losses.
    unrated = 1.2 * float(np.hypot(*conditions_of(case).demand(0)).sum()) / case.settings.v_min_pu
    return [
        _Wire(
            branch,
            int(graph.from_bus[branch]),
            int(graph.to_bus[branch]),
            option.r_ohm / bases.ohm,
            option.x_ohm / bases.ohm,
            unrated if math.isinf(option.max_current_a) else option.max_current_a / bases.ampere,
            option.cost,
        )
        for branch, options in enumerate(line_options(case))
        if not graph.is_forbidden[branch]
        for option in options
    ]


def _add_balance(model: Any, case: Case, wires: list[_Wire]) -> None:
    demand_p, demand_q = conditions_of(case).demand(0)
    for flow, supply, demand, impedance in (
        (model.p, model.supply_p, demand_p, [wire.r for wire in wires]),
        (model.q, model.supply_q, demand_q, [wire.x for wire in wires]),
    ):
        terms = [[supply[bus]] if bus in supply else [] for bus in range(len(demand))]
        for number, wire in enumerate(wires):
            terms[wire.end].append(flow[number])
            terms[wire.start].append(-flow[number] - impedance[number] * model.current2[number])
        for bus, needed in enumerate(demand.tolist()):
            if terms[bus]:
                model.rules.add(sum(terms[bus]) == needed)


def _add_lines(model: Any, case: Case, wires: list[_Wire], branches: list[list[int]]) -> None:
    add, v_max = model.rules.add, case.settings.v_max_pu
    spread = v_max**2 - case.settings.v_min_pu**2
    model.b = pyo.Var(range(len(branches)))
    for slack, numbers in zip(model.b.values(), branches, strict=True):
        drop = 0
        for number in numbers:
            wire, y = wires[number], model.y[number]
            p, q, current2 = model.p[number], model.q[number], model.current2[number]
            drop += 2 * (wire.r * p + wire.x * q) + (wire.r**2 + wire.x**2) * current2
            add(p**2 + q**2 <= model.u[wire.end] * current2)
            add(current2 <= wire.max_current**2 * y)
            for flow in (p, -p, q, -q):
                add(flow <= v_max * wire.max_current * y)
        closed = sum(model.y[number] for number in numbers)
        add(model.u[wire.start] - model.u[wire.end] == drop + slack)
        add(slack <= spread * (1 - closed))
        add(-slack <= spread * (1 - closed))
        add(closed <= 1)


def _add_substations(model: Any, case: Case, graph: Graph) -> None:
    added_kva = case.buses["expansion_kva"].fillna(0.0).tolist()
    for bus, built in model.w.items():
        model.rules.add(model.u[bus] == case.settings.source_voltage_pu**2)
        installed, added = float(graph.capacity_kva[bus]) / BASE_KVA, added_kva[bus] / BASE_KVA
        decision = case.buses["decision"][bus] if added else "forbid"
        if decision:
            model.rules.add(built == int(decision == "force"))
        if math.isfinite(installed):
            load2 = model.supply_p[bus] ** 2 + model.supply_q[bus] ** 2
            model.rules.add(load2 <= installed**2 + (2 * installed * added + added**2) * built)


def _add_radiality(model: Any, graph: Graph, closed: list[Any], branches: list[int]) -> None:
    add = model.rules.add
    model.forward = pyo.Var(branches, domain=pyo.Binary)
    model.backward = pyo.Var(branches, domain=pyo.Binary)
    entering: list[list[Any]] = [[] for _ in range(graph.bus_count)]
    leaving: list[list[Any]] = [[] for _ in range(graph.bus_count)]
    for branch in branches:
        forward, backward = model.forward[branch], model.backward[branch]
        add(forward + backward == closed[branch])
        if graph.is_forced[branch]:
            add(closed[branch] == 1)
        start, end = graph.from_bus[branch], graph.to_bus[branch]
        for arc, tail, head in ((forward, start, end), (backward, end, start)):
            leaving[tail].append(arc)
            entering[head].append(arc)
    is_source = graph.is_source
    for bus, arcs in enumerate(entering):
        if not arcs:
            continue
        parents = sum(arcs)
        if graph.is_substation[bus]:
            add(parents == 0)
            for arc in [] if is_source[bus] else leaving[bus]:
                add(arc <= model.w[bus])
        elif graph.needs_supply[bus]:
            add(parents == 1)
        else:
            add(parents <= 1)
            for arc in leaving[bus]:
                add(arc <= parents)
