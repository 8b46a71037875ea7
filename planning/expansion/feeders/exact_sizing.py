"""The provably cheapest conductors for a feeder, by branch and bound.

In a one-way condition, giving each undecided branch the least impedance on offer yields currents no
higher and voltages no lower than any real choice does. `least_flows` extends that to export. With
equipment, only the demand bounds the flows.
"""

from __future__ import annotations

import math

from planning.compiled import inline_kernel, inner_kernel, kernel
from planning.expansion.feeders.least_flows import least_flows, set_least_impedances
from planning.expansion.feeders.quick_sizing import assess_sizing, size_quickly
from planning.expansion.feeders.tree import (
    FeederList,
    Tree,
    append_feeder,
    clear_flows,
    load_feeder,
    option_cost,
    options_end,
    set_option,
    solve_condition,
    source_u,
)
from planning.expansion.grid import Grid
from planning.expansion.tuning import TUNING
from planning.powerflow.sweep import voltage_drop

PRICE_STEPS = TUNING.sizing.price_steps


@inner_kernel
def least_cost(grid: Grid, tree: Tree, size: int, decided: int) -> float:
    """A lower bound on the cost when the first `decided` options stand; inf if none is valid.

    Leaves lower bounds on the feeder's draw in `tree.head_p` and `tree.head_q`.
    """
    circuit = tree.circuit
    set_least_impedances(grid, tree, size, decided)
    if _only_export_flows_back(grid, tree, size):
        return _least_cost_with_export(grid, tree, size, decided)
    clear_flows(tree, size)
    for condition in range(len(grid.loss_price)):
        if not grid.is_one_way[condition]:
            _record_least_flows(grid, tree, size, condition)
    lowest_u, lowest_bus, lowest_condition, last_condition = math.inf, -1, -1, -1
    for condition in range(len(grid.loss_price)):
        if grid.is_one_way[condition]:
            if not solve_condition(grid, tree, size, condition):
                return math.inf
            last_condition = condition
            for i in range(size):
                if circuit.u[i] < lowest_u:
                    lowest_u, lowest_bus, lowest_condition = circuit.u[i], i, condition
    if lowest_u < grid.u_min:
        return math.inf
    cost = 0.0
    for i in range(size):
        cost += _priced_choice(grid, tree, i, decided, 0.0)[0]
    if lowest_bus < 0 or cost == math.inf:
        return cost
    if lowest_condition != last_condition:
        # Solving again would count this condition's losses twice.
        return cost
    return cost + _cost_of_voltage(grid, tree, lowest_bus, decided)


@inline_kernel
def _only_export_flows_back(grid: Grid, tree: Tree, size: int) -> bool:
    """Some condition is not one-way, and neither equipment nor a series capacitor is the cause."""
    is_so = False
    for is_one_way in grid.is_one_way:
        is_so |= not is_one_way
    for i in range(size if is_so else 0):
        is_so &= tree.circuit.x[i] >= 0.0
    return bool(is_so and len(grid.equipment.at_bus) == 0)


@inner_kernel
def _least_cost_with_export(grid: Grid, tree: Tree, size: int, decided: int) -> float:
    heaviest, most = 0, -math.inf
    for condition in range(len(grid.loss_price)):
        demand = 0.0
        for i in range(size):
            demand += grid.demand_p[condition, tree.bus[i]] + grid.demand_q[condition, tree.bus[i]]
        if demand > most:
            heaviest, most = condition, demand
    if not least_flows(grid, tree, size, decided, heaviest):
        return math.inf
    cost, lowest = 0.0, 0
    for i in range(size):
        cost += _priced_choice(grid, tree, i, decided, 0.0)[0]
        lowest = i if tree.circuit.u[i] < tree.circuit.u[lowest] else lowest
    return cost if cost == math.inf else cost + _cost_of_voltage(grid, tree, lowest, decided)


@inner_kernel
def _record_least_flows(grid: Grid, tree: Tree, size: int, condition: int) -> None:
    """With no losses, every bank and cable at its utmost, and the highest voltage allowed."""
    p, q, parent, equipment = tree.circuit.p, tree.circuit.q, tree.circuit.parent, grid.equipment
    has_q_bound = True  # a series capacitor gives reactive power without limit
    for i in range(size):
        p[i], q[i] = grid.demand_p[condition, tree.bus[i]], grid.demand_q[condition, tree.bus[i]]
        has_q_bound &= tree.circuit.x[i] >= 0.0
    for i in range(size - 1, -1, -1):
        u_line = grid.u_max
        if len(equipment.at_bus):
            own, line = equipment.at_bus[tree.bus[i]], equipment.on_branch[tree.branch[i]]
            u_line /= line["low"] * min(line["tap"], 1.0)
            charging = 0.0
            for option in range(grid.option_start[tree.branch[i]], options_end(grid, tree, i)):
                charging = max(charging, grid.charging[option])
            q[i] -= (
                max(own["capacitor"] + own["switched"], 0.0) * grid.u_max + 2.0 * charging * u_line
            )
        current2 = (max(p[i], 0.0) ** 2 + has_q_bound * max(q[i], 0.0) ** 2) / u_line
        tree.peak_current2[i] = max(tree.peak_current2[i], current2)
        tree.loss_weight[i] += grid.loss_price[condition] * current2
        if i:
            p[parent[i]] += p[i]
            q[parent[i]] += q[i]
    tree.head_p[condition], tree.head_q[condition] = p[0], q[0]


@inline_kernel
def _priced_choice(
    grid: Grid, tree: Tree, i: int, decided: int, drop_price: float
) -> tuple[float, float]:
    """The least of cost + drop_price * drop over the options still possible, and that drop."""
    first = tree.option[i] if i < decided else grid.option_start[tree.branch[i]]
    circuit = tree.circuit
    best, best_drop = math.inf, 0.0
    for option in range(first, first + 1 if i < decided else options_end(grid, tree, i)):
        if grid.max_current2[option] >= tree.peak_current2[i]:
            r, x = grid.r[option], grid.x[option]
            drop = voltage_drop(r, x, circuit.p[i], circuit.q[i], circuit.current2[i])
            value = option_cost(grid, tree, i, option) + drop_price * drop
            if value < best:
                best, best_drop = value, drop
    return best, best_drop


@inner_kernel
def _priced_path(
    grid: Grid, tree: Tree, bus: int, decided: int, drop_price: float
) -> tuple[float, float]:
    """The Lagrangian of the path to `bus`, and by how much its drop passes the limit."""
    excess = grid.u_min - source_u(grid, tree)
    value = drop_price * excess
    while bus >= 0:
        branch_value, drop = _priced_choice(grid, tree, bus, decided, drop_price)
        value, excess = value + branch_value, excess + drop
        bus = tree.circuit.parent[bus]
    return value, excess


@inner_kernel
def _cost_of_voltage(grid: Grid, tree: Tree, bus: int, decided: int) -> float:
    """What holding the voltage at `bus` must add to the cost. Any price gives a valid bound."""
    base, excess = _priced_path(grid, tree, bus, decided, 0.0)
    if excess <= 0.0:
        return 0.0
    best, too_low, too_high = base, 0.0, math.inf
    scale = max(base, grid.price[options_end(grid, tree, 0) - 1], 1.0)
    price = 4.0 * scale / (source_u(grid, tree) - grid.u_min)
    for _ in range(PRICE_STEPS):
        value, excess = _priced_path(grid, tree, bus, decided, price)
        best = max(best, value)
        if excess > 0.0:
            too_low = price
        else:
            too_high = price
        price = 4.0 * price if too_high == math.inf else 0.5 * (too_low + too_high)
    return best - base


@kernel
def list_sizings(
    grid: Grid,
    tree: Tree,
    size: int,
    ceiling: float,
    only_improving: bool,
    found: FeederList,
    node_limit: int,
) -> bool:
    """Append the valid sizings that cost less than `ceiling`; False if the search was cut short.

    With `only_improving` each one lowers the ceiling, so the last is the cheapest.
    """
    depth = 0
    tree.option[0] = grid.option_start[tree.branch[0]] - 1
    for _ in range(node_limit):
        while tree.option[depth] + 1 == options_end(grid, tree, depth):
            depth -= 1
            if depth < 0:
                return True
        set_option(grid, tree, depth, tree.option[depth] + 1)
        if depth == size - 1:
            cost, overload, off_voltage, _ = assess_sizing(grid, tree, size)
            if overload == 0.0 and off_voltage == 0.0 and cost < ceiling:
                if not append_feeder(grid, found, tree, size, cost):
                    return False
                if only_improving:
                    ceiling = cost - 1e-9 * abs(cost)
        elif least_cost(grid, tree, size, depth + 1) < ceiling:
            depth += 1
            tree.option[depth] = grid.option_start[tree.branch[depth]] - 1
    return False


@kernel
def list_cheapest(
    grid: Grid, feeders: FeederList, feeder: int, tree: Tree, found: FeederList, node_limit: int
) -> float:
    """Append ever cheaper sizings of a listed feeder, and return a lower bound on its cost.

    The bound is the last sizing's cost, unless the search was cut short; inf if none is valid.
    """
    size = load_feeder(grid, feeders, feeder, tree)
    cost, overload, off_voltage = size_quickly(grid, tree, size)
    if overload + off_voltage > 0.0 or not append_feeder(grid, found, tree, size, cost):
        cost = math.inf
    ceiling = cost * (1.0 - math.copysign(1e-8, cost))
    may_improve = feeders.cost[feeder] < ceiling
    if may_improve and not list_sizings(grid, tree, size, ceiling, may_improve, found, node_limit):
        return float(feeders.cost[feeder])
    return float(found.cost[found.length[0] - 1]) if found.length[0] else math.inf
