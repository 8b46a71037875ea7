"""The parts of the open model that a planner would name, in the case's own units."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from planning.deferred import deferred
from planning.expansion.cone.blocks import add_block, index_of
from planning.expansion.cone.labels import line_labels
from planning.expansion.cone.model import Model
from planning.expansion.offer import Offer
from planning.expansion.problem import ExpansionProblem
from planning.expansion.secure.problem import SecureProblem
from planning.expansion.secure.proof.states import States
from planning.network.per_unit import BASE_KVA

pyo = deferred("pyomo.environ")


class Parts(NamedTuple):
    lines: ExpansionProblem  # whose options `conductor` goes by: with security, ties are among them
    closed: dict[int, Any]  # per branch
    conductor: dict[int, Any]


def add_parts(
    model: Model,
    offer: Offer,
    problem: ExpansionProblem,
    secure: SecureProblem | None,
    states: States | None,
) -> Parts:
    """The objective is then in the case's currency."""
    branches, labels = range(problem.graph.branch_count), model.labels
    arcs_of: list[list[int]] = [[] for _ in branches]
    for arc, branch in enumerate(model.arcs.branch):
        arcs_of[branch].append(arc)
    closed = model.declare("closed", branches, labels.branch, 0, 1, pyo.Binary)
    closing = ((labels.branch[row], closed[row] == model.closed(arcs_of[row])) for row in branches)
    add_block(model, "closing", closing)
    parts = Parts(
        secure.unruled if secure else problem,
        closed,
        states.conductor if states else _conductors(model, problem),
    )
    _add_works(model, parts)
    _add_flows(model, arcs_of)
    _add_costs(model, offer, problem, parts, states.idle if states else {})
    return parts


def _conductors(model: Model, problem: ExpansionProblem) -> dict[int, Any]:
    grid, names = problem.grid, line_labels(model.labels, problem)
    conductor = model.declare("conductor", range(len(names)), names, 0, 1, pyo.Binary)

    def stringing() -> Iterator[Any]:
        """A built line keeps its first option, closed or open, unless it gets another."""
        for option, branch in enumerate(grid.option_branch.tolist()):
            if problem.graph.is_built[branch] and option == grid.option_start[branch]:
                yield names[option], sum(conductor[one] for one in _options(problem, branch)) == 1
            else:
                yield names[option], conductor[option] == model.closed_with(option)

    add_block(model, "stringing", stringing())
    return conductor


def _options(problem: ExpansionProblem, branch: int) -> range:
    return range(*problem.grid.option_start[branch : branch + 2])


def _add_works(model: Model, parts: Parts) -> None:
    m, labels, is_built = model.pyomo, model.labels, parts.lines.graph.is_built
    m.built = _expression(
        {
            name: 1
            if is_built[row]
            else sum(parts.conductor[k] for k in _options(parts.lines, row))
            for row, name in enumerate(labels.branch)
        }
    )
    m.expanded = _expression({labels.bus[bus]: model.grown(bus) for bus in model.sources})


def _add_flows(model: Model, arcs_of: list[list[int]]) -> None:
    m, grid, arcs, labels = model.pyomo, model.grid, model.arcs, model.labels

    def of_each(names: Sequence[Any], rows: Sequence[int], figure: Callable[..., Any]) -> Any:
        places = ((c, row) for c in model.conditions for row in rows)
        return _expression(
            {index_of(labels.condition[c], names[row]): figure(c, row) for c, row in places}
        )

    def u(c: int, bus: int) -> Any:
        if grid.is_substation[bus]:
            return float(grid.equipment.u_source[bus]) * model.is_live(bus)
        return model.u_head(c, arcs.into[bus])

    def entering(flow: Any, c: int, branch: int) -> Any:
        forward = [arc for arc in arcs_of[branch] if arcs.tail[arc] == grid.from_bus[branch]]
        back = [arc for arc in arcs_of[branch] if arc not in forward]
        return BASE_KVA * (model.sent(flow, c, forward) - model.delivered(flow, c, back))

    def supplied(flow: Any, c: int, bus: int) -> Any:
        return BASE_KVA * model.supply(flow, c, bus)

    def lost(c: int, branch: int) -> Any:
        wires = model.wires(arcs_of[branch])
        return sum(BASE_KVA * model.r[wire] * model.l[c, wire] for wire in wires)

    branches = range(len(arcs_of))
    m.squared_voltage_pu = of_each(labels.bus, range(len(labels.bus)), u)
    m.loss_kw = of_each(labels.branch, branches, lost)
    for unit, flow in (("kw", model.p), ("kvar", model.q)):
        m.add_component(f"flow_{unit}", of_each(labels.branch, branches, partial(entering, flow)))
        m.add_component(
            f"supply_{unit}", of_each(labels.bus, model.sources, partial(supplied, flow))
        )


def _add_costs(
    model: Model, offer: Offer, problem: ExpansionProblem, parts: Parts, idle: dict[int, Any]
) -> None:
    """By the accounts of a plan: a new line that stays open is a tie, not a line."""
    m, unit, lines = model.pyomo, problem.cost_unit, parts.lines
    branch_of = lines.grid.option_branch.tolist()
    prices = {option: one.cost for option, one in enumerate(lines.options) if one.cost}
    ties = {k: idle[k] for k in idle if not lines.graph.is_built[branch_of[k]]}
    tie_lines = sum(prices.get(option, 0.0) * tie for option, tie in ties.items())
    switches = sum(float(offer.tie_price[branch_of[option]]) * tie for option, tie in ties.items())
    to_close = np.where(problem.is_usable, offer.closed_price, 0.0) - problem.open_price * unit
    loss_price = (problem.grid.loss_price * unit).tolist()
    device_prices = enumerate((model.picks.price * unit).tolist())
    accounts = {
        "substation_cost": sum(work.cost * model.w[at] for at, work in enumerate(offer.works)),
        "branch_cost": sum(price * parts.conductor[k] for k, price in prices.items()) - tie_lines,
        "loss_cost": sum(
            loss_price[c] * model.r[wire] * current2
            for (c, wire), current2 in model.l.items()
            if loss_price[c]
        ),
        "switching_cost": problem.fixed_cost * unit
        + sum(float(to_close[row]) * parts.closed[row] for row in parts.closed if to_close[row]),
        "tie_cost": tie_lines + switches,
        "device_cost": sum(price * model.z[feed] for feed, price in device_prices if price),
    }
    for name, cost in accounts.items():
        m.add_component(name, pyo.Expression(expr=cost))
    m.del_component(m.cost)
    m.total_cost = pyo.Objective(expr=sum(m.component(name) for name in accounts))
    model.objective_unit = unit


def _expression(entries: dict[Any, Any]) -> Any:
    return pyo.Expression(list(entries), initialize=entries)
