"""The mixed-integer second-order cone model, as named blocks.

A block yields each of its constraints after the labels that index it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import takewhile
from typing import Any

import numpy as np

from planning.control import Control
from planning.deferred import deferred
from planning.expansion.cone.devices import (
    bank_limits,
    device_choices,
    device_counts,
    new_banks,
    new_regulators,
)
from planning.expansion.cone.equipment import end_currents, regulators, switched_banks
from planning.expansion.cone.labels import Labeller, by_number
from planning.expansion.cone.model import Model
from planning.expansion.cone.tangents import flow_limits, tangents
from planning.expansion.problem import ExpansionProblem

nx = deferred("networkx")
pyo = deferred("pyomo.environ")
pyomo_util = deferred("pyomo.core.base.util")
Block = Callable[[Model], Iterator[Any]]


def build(
    problem: ExpansionProblem, control: Control, labeller: Labeller = by_number, counts: bool = True
) -> Model | None:
    """None when the time ran out first."""
    model = Model(problem, labeller, counts)
    minimise_cost(model)
    blocks = (
        power_balance,
        voltage_drop,
        current_cones,
        limits,
        substation_capacity,
        substation_cones,
        radiality,
        connectivity,
        directed_balance,
        regulators,
        switched_banks,
        end_currents,
    )
    of_devices = (device_choices, device_counts, bank_limits, new_banks, new_regulators)
    return _with(blocks + (of_devices if len(model.picks) else ()), model, control)


def build_for_a_solver(
    problem: ExpansionProblem, control: Control, labeller: Labeller = by_number
) -> Model | None:
    """With what follows from the cones, but a solver that linearises them is slow to find out."""
    model = build(problem, control, labeller, counts=False)
    return model and _with((flow_limits, tangents), model, control)


def _with(blocks: Iterable[Block], model: Model, control: Control) -> Model | None:
    for block in blocks:
        add_block(model, block.__name__, _until_stopped(block(model), control))
    return None if control.should_stop() else model


def _until_stopped(entries: Iterator[Any], control: Control) -> Iterator[Any]:
    return takewhile(lambda _: not control.should_stop(), entries)


def add_block(model: Model, name: str, entries: Iterable[Any]) -> None:
    constraints = pyo.Constraint(pyo.Any)
    model.pyomo.add_component(name, constraints)
    for *labels, constraint in entries:
        if constraint is False:  # every sum in it was empty
            model.is_contradictory, constraint = True, pyo.Constraint.Infeasible
        if constraint is not True:
            constraints[index_of(*labels)] = constraint


def index_of(*labels: Any) -> Any:
    index = pyomo_util.flatten_tuple(labels)
    return index[0] if len(index) == 1 else index


def minimise_cost(model: Model) -> None:
    grid = model.grid
    works = sum(price * model.w[at] for at, price in enumerate(model.substations.price.tolist()))
    prices = grid.price[model.arcs.wire_option].tolist()
    lines = sum(price * model.y[wire] for wire, price in enumerate(prices))
    loss_price = grid.loss_price.tolist()
    losses = sum(loss_price[c] * model.r[wire] * model.l[c, wire] for c, wire in model.l)
    devices = sum(price * model.z[feed] for feed, price in enumerate(model.picks.price.tolist()))
    model.pyomo.cost = pyo.Objective(expr=model.fixed_cost + works + lines + losses + devices)


def power_balance(model: Model) -> Iterator[Any]:
    arcs, labels = model.arcs, model.labels
    for c in model.conditions:
        for name, flow, demand, _ in model.flows(c):
            for bus in model.loads:
                arriving = model.delivered(flow, c, arcs.into[bus]) + model.new_bank(flow, c, bus)
                if flow is model.q and bus in model.capacitors:
                    arriving += model.capacitors[bus] * model.u_head(c, arcs.into[bus])
                if flow is model.q and bus in model.switched_banks:
                    arriving += model.bank[c, bus]
                kept = arriving - model.sent(flow, c, arcs.out_of[bus])
                yield labels.condition[c], labels.bus[bus], name, kept == demand[bus]


def voltage_drop(model: Model) -> Iterator[Any]:
    """A closed arc starts at the voltage of the arc before it; an open one is tied to nothing."""
    grid, arcs = model.grid, model.arcs
    for c in model.conditions:
        for arc, tail in enumerate(arcs.tail):
            place = model.labels.condition[c], model.labels.arc[arc]
            sending = sum(model.u_start(c, wire) for wire in arcs.wires[arc])
            sending /= float(arcs.start_gain[arc])
            if grid.is_substation[tail]:
                u_source = float(grid.equipment.u_source[tail])
                yield place, "source", sending == u_source * model.closed([arc])
                continue
            before = arcs.feeding(arc)
            u_tail = model.u_head(c, before)
            fed_but_open = model.closed(before) - model.closed([arc])
            yield place, "at_most", sending <= u_tail - grid.u_min * fed_but_open
            u_ceiling = float(model.u_head_max[c, before].max(initial=grid.u_min))
            yield place, "ceiling", sending <= u_ceiling * model.closed([arc])
            if not grid.is_one_way[c]:  # else nothing is gained by understating a voltage
                yield place, "at_least", sending >= u_tail - u_ceiling * fed_but_open


def current_cones(model: Model) -> Iterator[Any]:
    for (c, wire), current2 in model.l.items():
        power2 = model.p[c, wire] ** 2 + model.q[c, wire] ** 2
        place = model.labels.condition[c], model.labels.wire[wire]
        yield place, power2 <= current2 * model.v[c, wire]


def limits(model: Model) -> Iterator[Any]:
    for c in model.conditions:
        rows = zip(*(limit[c].tolist() for limit in model.wire_limits), strict=True)
        for wire, (least_p, least_q, max_current2, u_min, u_max) in enumerate(rows):
            y, place = model.y[wire], (model.labels.condition[c], model.labels.wire[wire])
            yield place, "current", model.l[c, wire] <= max_current2 * y
            yield place, "u_min", model.v[c, wire] >= u_min * y
            yield place, "u_max", model.v[c, wire] <= u_max * y
            for name, flow, least in (("least_p", model.p, least_p), ("least_q", model.q, least_q)):
                if least > -math.inf:
                    yield place, name, flow[c, wire] >= least * y


def substation_capacity(model: Model) -> Iterator[Any]:
    substations, labels = model.substations, model.labels
    for bus in model.limited:
        works, place, grown = model.works_at(bus), labels.bus[bus], model.grown(bus)
        added = sum(float(substations.added[work]) * model.w[work] for work in works)
        yield place, "rating", model.rating[bus] == float(substations.capacity[bus]) + added
        if len(works) > 1:
            yield place, "one_size", grown == 1 if substations.must_grow[bus] else grown <= 1
        for c in model.conditions:
            for name, flow, supply in (
                ("p", model.p, model.supply_p),
                ("q", model.q, model.supply_q),
            ):
                yield labels.condition[c], place, name, supply[c, bus] == model.supply(flow, c, bus)


def substation_cones(model: Model) -> Iterator[Any]:
    for c, bus in model.supply_p:
        power2 = model.supply_p[c, bus] ** 2 + model.supply_q[c, bus] ** 2
        yield model.labels.condition[c], model.labels.bus[bus], power2 <= model.rating[bus] ** 2


def radiality(model: Model) -> Iterator[Any]:
    """One parent and one conductor for a load, at most one for a junction."""
    grid, arcs, labels, may_idle = model.grid, model.arcs, model.labels, model.grid.may_idle
    for bus in model.loads:
        parents = model.closed(arcs.into[bus]) + model.unfed.get(bus, 0)
        is_counted = grid.is_required[bus] or bus in model.unfed
        yield labels.bus[bus], "parent", parents == 1 if is_counted else parents <= 1
    forced: dict[int, list[int]] = {
        branch: [] for branch in np.flatnonzero(grid.is_forced).tolist()
    }
    for arc, tail in enumerate(arcs.tail):
        forced.get(arcs.branch[arc], []).append(arc)
        place, closed = labels.arc[arc], model.closed([arc])
        if not grid.is_substation[tail]:
            yield place, "fed", closed <= model.closed(arcs.feeding(arc))
        elif model.substations.capacity[tail] == 0:
            yield place, "fed", closed <= model.grown(tail)
        if not (grid.is_required[arcs.head[arc]] or may_idle[arcs.branch[arc]]):
            yield place, "no_dead_end", closed <= model.closed(arcs.following(arc))
    for branch, directions in forced.items():
        yield labels.branch[branch], "forced", model.closed(directions) == 1


def connectivity(model: Model) -> Iterator[Any]:
    """Depth grows along each closed arc, wherever the balance alone allows an island."""
    grid, arcs = model.grid, model.arcs
    draws = np.any([grid.is_substation, *(one != 0 for one in grid.sure_demand().values())], axis=0)
    ends = list(zip(arcs.tail, arcs.head, strict=True))
    exposed = nx.k_core(nx.Graph(pair for pair in ends if not draws[list(pair)].any()), 2)
    depth = model.depth = model.declare("depth", list(exposed), model.labels.bus, 0, len(exposed))
    for arc, (tail, head) in enumerate(ends):
        if exposed.has_edge(tail, head):
            slack = (len(exposed) + 1) * (1 - model.closed([arc]))
            yield model.labels.arc[arc], depth[head] >= depth[tail] + 1 - slack


def directed_balance(model: Model) -> Iterator[Any]:
    """What an arc brings, less the demand, leaves by the others. This only tightens the bound."""
    arcs, labels = model.arcs, model.labels
    branches = model.grid.option_branch[arcs.wire_option]
    for c in model.conditions:
        for name, flow, demand, least in model.flows(c):
            if not np.isfinite(least).all():
                continue
            if flow is model.q:
                least = least - np.multiply(model.charging, model.grid.line_u_ceiling(c)[branches])
            sent_back = np.zeros(len(arcs.head))
            np.maximum.at(sent_back, arcs.wire_arc, -least)
            for arc, head in enumerate(arcs.head):
                onward = arcs.following(arc)
                if len(arcs.into[head]) > 1 and len(onward) < len(arcs.out_of[head]):
                    spare = model.delivered(flow, c, [arc]) - demand[head] * model.closed([arc])
                    if flow is model.q and (bank := model.least_banks.get(head)):
                        spare += bank * model.u_head(c, [arc])
                    # While another arc feeds the bus, the onward ones may bring power back.
                    slack = sum(
                        float(sent_back[after]) * model.closed(set(arcs.feeding(after)) - {arc})
                        for after in onward
                        if sent_back[after]
                    )
                    leaving = model.sent(flow, c, onward) + slack
                    yield labels.condition[c], labels.arc[arc], name, spare <= leaving
