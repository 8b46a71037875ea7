"""The mixed-integer second-order cone model, as named blocks.

Each wire has a binary `y` and, per condition, the power `p` and `q` that it delivers, its squared
current `l`, and `v`: the squared voltage at its end while it is closed, else zero.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any

import networkx as nx
import numpy as np
import pyomo.environ as pyo

from planning.control import Control
from planning.expansion.cone.arcs import Arcs, arcs_of
from planning.expansion.problem import Problem


class Model:
    """The Pyomo model with the numbering of its variables, and sums that several blocks need."""

    def __init__(self, problem: Problem) -> None:
        self.grid, self.substations = problem.grid, problem.substations
        self.arcs: Arcs = arcs_of(problem)
        self.conditions = range(len(self.grid.loss_price))
        self.loads = np.flatnonzero(~self.grid.is_substation).tolist()
        self.sources = np.flatnonzero(self.grid.is_substation).tolist()
        self.limited = [bus for bus in self.sources if self.substations.capacity[bus] < math.inf]
        self.r = self.grid.r[self.arcs.wire_option].tolist()
        self.x = self.grid.x[self.arcs.wire_option].tolist()
        self.pyomo: Any = pyo.ConcreteModel()
        self.is_contradictory = False

    def wires(self, arcs: Iterable[int]) -> list[int]:
        return [wire for arc in arcs for wire in self.arcs.wires[arc]]

    def closed(self, arcs: Iterable[int]) -> Any:
        return sum(self.pyomo.y[wire] for wire in self.wires(arcs))

    def total(self, variable: Any, condition: int, arcs: Iterable[int]) -> Any:
        return sum(variable[condition, wire] for wire in self.wires(arcs))

    def sent(self, flow: Any, condition: int, arcs: Iterable[int]) -> Any:
        """The active or reactive power that enters these arcs, losses included."""
        ohms, current2 = self.r if flow is self.pyomo.p else self.x, self.pyomo.l
        return sum(flow[condition, w] + ohms[w] * current2[condition, w] for w in self.wires(arcs))

    def flows(self, condition: int) -> Iterator[tuple[Any, list[float], list[float]]]:
        """Active, then reactive: the variable, each bus's demand and the least that it takes in."""
        grid, arcs = self.grid, self.arcs
        yield self.pyomo.p, grid.demand_p[condition].tolist(), arcs.least_p[condition].tolist()
        yield self.pyomo.q, grid.demand_q[condition].tolist(), arcs.least_q[condition].tolist()


def build(problem: Problem, control: Control) -> Model | None:
    """None when the time ran out first."""
    model = Model(problem)
    declare_variables(model)
    for block in (
        power_balance,
        voltage_drop,
        current_cones,
        limits,
        flow_limits,
        substation_capacity,
        substation_cones,
        radiality,
        connectivity,
        directed_balance,
    ):
        constraints = pyo.ConstraintList()
        model.pyomo.add_component(block.__name__, constraints)
        for constraint in block(model):
            if control.should_stop():
                return None
            if isinstance(constraint, bool):  # every sum in it was empty
                model.is_contradictory |= not constraint
            else:
                constraints.add(constraint)
    minimise_cost(model)
    return model


def declare_variables(model: Model) -> None:
    m, substations, wires = model.pyomo, model.substations, range(len(model.r))
    one_way, largest = model.grid.is_one_way, substations.capacity_with(substations.may_build)

    def flow_bounds(_: Any, condition: int, wire: int) -> tuple[float, float]:
        most = math.sqrt(model.arcs.max_current2[condition, wire] * model.grid.u_max)
        return 0.0 if one_way[condition] else -most, most

    def supply_bounds(_: Any, __: int, bus: int) -> tuple[float, float]:
        return -largest[bus], largest[bus]

    def work_bounds(_: Any, bus: int) -> tuple[int, int]:
        return int(substations.must_build[bus]), int(substations.may_build[bus])

    m.y = pyo.Var(wires, domain=pyo.Binary)
    m.w = pyo.Var(model.sources, domain=pyo.Binary, bounds=work_bounds)
    m.p = pyo.Var(model.conditions, wires, bounds=flow_bounds)
    m.q = pyo.Var(model.conditions, wires, bounds=flow_bounds)
    m.l = pyo.Var(model.conditions, wires, bounds=lambda _, *i: (0, model.arcs.max_current2[i]))
    m.v = pyo.Var(model.conditions, wires, bounds=(0.0, model.grid.u_max))
    m.supply_p = pyo.Var(model.conditions, model.limited, bounds=supply_bounds)
    m.supply_q = pyo.Var(model.conditions, model.limited, bounds=supply_bounds)
    m.rating = pyo.Var(model.limited, bounds=lambda _, bus: (0, largest[bus]))


def minimise_cost(model: Model) -> None:
    m, grid = model.pyomo, model.grid
    works = sum(float(model.substations.price[bus]) * m.w[bus] for bus in model.sources)
    prices = grid.price[model.arcs.wire_option].tolist()
    lines = sum(price * m.y[wire] for wire, price in enumerate(prices))
    loss_price = grid.loss_price.tolist()
    losses = sum(loss_price[c] * model.r[wire] * m.l[c, wire] for c, wire in m.l)
    m.cost = pyo.Objective(expr=works + lines + losses)


def power_balance(model: Model) -> Iterator[Any]:
    arcs = model.arcs
    for c in model.conditions:
        for flow, demand, _ in model.flows(c):
            for bus in model.loads:
                arriving = model.total(flow, c, arcs.into[bus])
                yield arriving - model.sent(flow, c, arcs.out_of[bus]) == demand[bus]


def voltage_drop(model: Model) -> Iterator[Any]:
    """A closed arc starts at the voltage of the arc before it; an open one is tied to nothing."""
    m, grid, arcs, r, x = model.pyomo, model.grid, model.arcs, model.r, model.x
    for c in model.conditions:
        for arc, tail in enumerate(arcs.tail):
            sending = sum(
                m.v[c, w]
                + 2 * r[w] * m.p[c, w]
                + 2 * x[w] * m.q[c, w]
                + (r[w] ** 2 + x[w] ** 2) * m.l[c, w]
                for w in arcs.wires[arc]
            )
            if grid.is_substation[tail]:
                yield sending == grid.u_source * model.closed([arc])
                continue
            before = arcs.feeding(arc)
            u_tail = model.total(m.v, c, before)
            fed_but_open = model.closed(before) - model.closed([arc])
            yield sending <= u_tail - grid.u_min * fed_but_open
            if grid.is_one_way[c]:  # nothing is gained by understating a voltage
                yield sending <= grid.u_source * model.closed([arc])
            else:
                yield sending >= u_tail - grid.u_max * fed_but_open


def current_cones(model: Model) -> Iterator[Any]:
    m = model.pyomo
    for index in m.l:
        yield m.p[index] ** 2 + m.q[index] ** 2 <= m.l[index] * m.v[index]


def limits(model: Model) -> Iterator[Any]:
    m, grid, arcs = model.pyomo, model.grid, model.arcs
    for c in model.conditions:
        flows = list(model.flows(c))
        for wire, current2 in enumerate(arcs.max_current2[c].tolist()):
            y = m.y[wire]
            yield m.l[c, wire] <= current2 * y
            yield m.v[c, wire] >= grid.u_min * y
            yield m.v[c, wire] <= (grid.u_source if grid.is_one_way[c] else grid.u_max) * y
            for flow, _, least in flows if grid.is_one_way[c] else ():
                yield flow[c, wire] >= least[arcs.wire_head[wire]] * y


def flow_limits(model: Model) -> Iterator[Any]:
    """These follow from the cones, but a solver that linearises them is faster for knowing."""
    m = model.pyomo
    for flow in (m.p, m.q):
        for (_, wire), variable in flow.items():
            yield variable <= variable.ub * m.y[wire]
            if variable.lb:
                yield variable >= variable.lb * m.y[wire]


def substation_capacity(model: Model) -> Iterator[Any]:
    m, substations = model.pyomo, model.substations
    for bus in model.limited:
        added = float(substations.expansion[bus]) * m.w[bus]
        yield m.rating[bus] == float(substations.capacity[bus]) + added
        for c in model.conditions:
            for supply, (flow, demand, _) in zip(
                (m.supply_p, m.supply_q), model.flows(c), strict=True
            ):
                yield supply[c, bus] == demand[bus] + model.sent(flow, c, model.arcs.out_of[bus])


def substation_cones(model: Model) -> Iterator[Any]:
    m = model.pyomo
    for c, bus in m.supply_p:
        yield m.supply_p[c, bus] ** 2 + m.supply_q[c, bus] ** 2 <= m.rating[bus] ** 2


def radiality(model: Model) -> Iterator[Any]:
    """One parent and one conductor for a load, at most one for a junction."""
    grid, arcs = model.grid, model.arcs
    for bus in model.loads:
        parents = model.closed(arcs.into[bus])
        yield parents == 1 if grid.is_required[bus] else parents <= 1
    forced: dict[int, list[int]] = {
        branch: [] for branch in np.flatnonzero(grid.is_forced).tolist()
    }
    for arc, tail in enumerate(arcs.tail):
        forced.get(arcs.branch[arc], []).append(arc)
        if not grid.is_substation[tail]:
            yield model.closed([arc]) <= model.closed(arcs.feeding(arc))
        elif model.substations.capacity[tail] == 0:
            yield model.closed([arc]) <= model.pyomo.w[tail]
        if not grid.is_required[arcs.head[arc]]:  # no plan needs a dead end
            yield model.closed([arc]) <= model.closed(arcs.following(arc))
    for directions in forced.values():
        yield model.closed(directions) == 1


def connectivity(model: Model) -> Iterator[Any]:
    """Depth grows along each closed arc, wherever the balance alone allows an island."""
    grid, arcs = model.grid, model.arcs
    draws = ((grid.demand_p + grid.demand_q)[grid.is_one_way] > 0).any(axis=0) | grid.is_substation
    ends = list(zip(arcs.tail, arcs.head, strict=True))
    exposed = nx.k_core(nx.Graph(pair for pair in ends if not draws[list(pair)].any()), 2)
    depth = model.pyomo.depth = pyo.Var(list(exposed), bounds=(0, len(exposed)))
    for arc, (tail, head) in enumerate(ends):
        if exposed.has_edge(tail, head):
            yield depth[head] >= depth[tail] + 1 - (len(exposed) + 1) * (1 - model.closed([arc]))


def directed_balance(model: Model) -> Iterator[Any]:
    """Power does not turn back along the branch that brought it. This only tightens the bound."""
    arcs = model.arcs
    for c in np.flatnonzero(model.grid.is_one_way).tolist():
        for flow, demand, _ in model.flows(c):
            for arc, head in enumerate(arcs.head):
                onward = arcs.following(arc)
                if len(arcs.into[head]) > 1 and len(onward) < len(arcs.out_of[head]):
                    spare = model.total(flow, c, [arc]) - demand[head] * model.closed([arc])
                    yield spare <= model.sent(flow, c, onward)
