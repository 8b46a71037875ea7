"""The mixed-integer second-order cone model, as named blocks."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np
import pyomo.environ as pyo

from planning.control import Control
from planning.expansion.cone.equipment import end_currents, regulators, switched_banks
from planning.expansion.cone.model import Model
from planning.expansion.problem import ExpansionProblem


def build(problem: ExpansionProblem, control: Control) -> Model | None:
    """None when the time ran out first."""
    model = Model(problem)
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
        regulators,
        switched_banks,
        end_currents,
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


def minimise_cost(model: Model) -> None:
    m, grid = model.pyomo, model.grid
    works = sum(price * m.w[work] for work, price in enumerate(model.substations.price.tolist()))
    prices = grid.price[model.arcs.wire_option].tolist()
    lines = sum(price * m.y[wire] for wire, price in enumerate(prices))
    loss_price = grid.loss_price.tolist()
    losses = sum(loss_price[c] * model.r[wire] * m.l[c, wire] for c, wire in m.l)
    m.cost = pyo.Objective(expr=model.fixed_cost + works + lines + losses)


def power_balance(model: Model) -> Iterator[Any]:
    m, arcs = model.pyomo, model.arcs
    for c in model.conditions:
        for flow, demand, _ in model.flows(c):
            for bus in model.loads:
                arriving = model.delivered(flow, c, arcs.into[bus])
                if flow is m.q and bus in model.capacitors:
                    arriving += model.capacitors[bus] * model.u_head(c, arcs.into[bus])
                if flow is m.q and bus in model.switched_banks:
                    arriving += m.bank[c, bus]
                yield arriving - model.sent(flow, c, arcs.out_of[bus]) == demand[bus]


def voltage_drop(model: Model) -> Iterator[Any]:
    """A closed arc starts at the voltage of the arc before it; an open one is tied to nothing."""
    grid, arcs = model.grid, model.arcs
    for c in model.conditions:
        for arc, tail in enumerate(arcs.tail):
            sending = sum(model.u_start(c, wire) for wire in arcs.wires[arc])
            sending /= float(arcs.start_gain[arc])
            if grid.is_substation[tail]:
                yield sending == float(grid.equipment.u_source[tail]) * model.closed([arc])
                continue
            before = arcs.feeding(arc)
            u_tail = model.u_head(c, before)
            fed_but_open = model.closed(before) - model.closed([arc])
            yield sending <= u_tail - grid.u_min * fed_but_open
            u_ceiling = float(model.u_head_max[c, before].max(initial=grid.u_min))
            yield sending <= u_ceiling * model.closed([arc])
            if not grid.is_one_way[c]:  # else nothing is gained by understating a voltage
                yield sending >= u_tail - u_ceiling * fed_but_open


def current_cones(model: Model) -> Iterator[Any]:
    m = model.pyomo
    for index in m.l:
        yield m.p[index] ** 2 + m.q[index] ** 2 <= m.l[index] * m.v[index]


def limits(model: Model) -> Iterator[Any]:
    m = model.pyomo
    for c in model.conditions:
        rows = zip(*(limit[c].tolist() for limit in model.wire_limits), strict=True)
        for wire, (least_p, least_q, max_current2, u_min, u_max) in enumerate(rows):
            y = m.y[wire]
            yield m.l[c, wire] <= max_current2 * y
            yield m.v[c, wire] >= u_min * y
            yield m.v[c, wire] <= u_max * y
            for flow, least in ((m.p, least_p), (m.q, least_q)):
                if least > -math.inf:
                    yield flow[c, wire] >= least * y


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
        works, capacity = model.works_at(bus), float(substations.capacity[bus])
        yield m.rating[bus] == capacity + sum(float(substations.added[w]) * m.w[w] for w in works)
        if len(works) > 1:
            yield model.grown(bus) == 1 if substations.must_grow[bus] else model.grown(bus) <= 1
        is_live = 1 if capacity else model.grown(bus)  # a site's own bank is dead until it is built
        for c in model.conditions:
            for supply, (flow, demand, _) in zip(
                (m.supply_p, m.supply_q), model.flows(c), strict=True
            ):
                sent = model.sent(flow, c, model.arcs.out_of[bus])
                yield supply[c, bus] == demand[bus] * is_live + sent


def substation_cones(model: Model) -> Iterator[Any]:
    m = model.pyomo
    for c, bus in m.supply_p:
        yield m.supply_p[c, bus] ** 2 + m.supply_q[c, bus] ** 2 <= m.rating[bus] ** 2


def radiality(model: Model) -> Iterator[Any]:
    """One parent and one conductor for a load, at most one for a junction."""
    grid, arcs, unfed, may_idle = model.grid, model.arcs, model.pyomo.unfed, model.grid.may_idle
    for bus in model.loads:
        parents = model.closed(arcs.into[bus])
        if bus in unfed:
            yield parents + unfed[bus] == 1
        else:
            yield parents == 1 if grid.is_required[bus] else parents <= 1
    forced: dict[int, list[int]] = {
        branch: [] for branch in np.flatnonzero(grid.is_forced).tolist()
    }
    for arc, tail in enumerate(arcs.tail):
        forced.get(arcs.branch[arc], []).append(arc)
        if not grid.is_substation[tail]:
            yield model.closed([arc]) <= model.closed(arcs.feeding(arc))
        elif model.substations.capacity[tail] == 0:
            yield model.closed([arc]) <= model.grown(tail)
        if not (grid.is_required[arcs.head[arc]] or may_idle[arcs.branch[arc]]):  # a dead end
            yield model.closed([arc]) <= model.closed(arcs.following(arc))
    for directions in forced.values():
        yield model.closed(directions) == 1


def connectivity(model: Model) -> Iterator[Any]:
    """Depth grows along each closed arc, wherever the balance alone allows an island."""
    grid, arcs = model.grid, model.arcs
    draws = np.any([grid.is_substation, *(one != 0 for one in grid.sure_demand().values())], axis=0)
    ends = list(zip(arcs.tail, arcs.head, strict=True))
    exposed = nx.k_core(nx.Graph(pair for pair in ends if not draws[list(pair)].any()), 2)
    depth = model.pyomo.depth = pyo.Var(list(exposed), bounds=(0, len(exposed)))
    for arc, (tail, head) in enumerate(ends):
        if exposed.has_edge(tail, head):
            yield depth[head] >= depth[tail] + 1 - (len(exposed) + 1) * (1 - model.closed([arc]))


def directed_balance(model: Model) -> Iterator[Any]:
    """What an arc brings, less the demand, leaves by the others. This only tightens the bound."""
    m, arcs = model.pyomo, model.arcs
    branches = model.grid.option_branch[arcs.wire_option]
    for c in model.conditions:
        for flow, demand, least in model.flows(c):
            if not np.isfinite(least).all():
                continue
            if flow is m.q:
                least = least - np.multiply(model.charging, model.grid.line_u_ceiling(c)[branches])
            sent_back = np.zeros(len(arcs.head))
            np.maximum.at(sent_back, arcs.wire_arc, -least)
            for arc, head in enumerate(arcs.head):
                onward = arcs.following(arc)
                if len(arcs.into[head]) > 1 and len(onward) < len(arcs.out_of[head]):
                    spare = model.delivered(flow, c, [arc]) - demand[head] * model.closed([arc])
                    if flow is m.q and (bank := model.least_banks.get(head)):
                        spare += bank * model.u_head(c, [arc])
                    # While another arc feeds the bus, the onward ones may bring power back.
                    slack = sum(
                        float(sent_back[after]) * model.closed(set(arcs.feeding(after)) - {arc})
                        for after in onward
                        if sent_back[after]
                    )
                    yield spare <= model.sent(flow, c, onward) + slack
