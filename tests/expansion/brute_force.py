"""Every tree, conductor and substation choice, under the independent power flow."""

import math
from itertools import product
from typing import NamedTuple

import networkx as nx
import numpy as np

from tests.phasor_flow import SLACK, PhasorNetwork, peak_demand


class Wire(NamedTuple):
    conductor: str
    price: float
    r_ohm: float
    x_ohm: float
    c_nf: float
    max_current_a: float


class Valid(NamedTuple):
    cost: float
    loss_cost: float
    strung: dict  # the conductor of each closed branch
    sizes: dict  # each substation's place in `substation_sizes`
    switchings: int


def cheapest_cost(case, demands=None):
    """Infinite when no plan is valid. `demands` holds (weight, kVA per bus) for each condition."""
    return min((cost for cost, *_ in valid_plans(case, demands)), default=math.inf)


def valid_plans(case, demands=None):
    """Yield a `Valid` for each set of closed lines, conductors and substation sizes that holds."""
    demands = demands or [(1.0, peak_demand(case))]
    buses, settings = {row.bus: row for row in case.buses.itertuples()}, case.settings
    sources = {bus: substation_sizes(case, bus) for bus in buses if buses[bus].type == "substation"}
    needed = {bus for bus in buses if any(demand[bus] for _, demand in demands)}
    networks = [(weight, PhasorNetwork(case, demand)) for weight, demand in demands]
    branches = list(case.branches.itertuples())
    choices = [wires(case, branch) for branch in branches]
    for closed in product([False, True], repeat=len(branches)):
        pairs = list(zip(branches, closed, strict=True))
        switchings = sum(b.status == ("open" if on else "closed") for b, on in pairs)
        if any(b.decision == ("forbid" if on else "force") for b, on in pairs):
            continue
        if switchings and settings.reconfigure == "no":
            continue
        lines = [branch for branch, on in pairs if on]
        if len(lines) != len(
            {*sources, *needed, *(end for b in lines for end in (b.from_bus, b.to_bus))}
        ) - len(sources):
            continue
        tree = nx.MultiGraph([("root", source) for source in sources])
        tree.add_nodes_from(needed)
        tree.add_edges_from(
            (line.from_bus, line.to_bus, {"line": i}) for i, line in enumerate(lines)
        )
        if nx.is_tree(tree):
            sizings = list(product(*(choices[line.Index] for line in lines)))
            for cost, *rest in _valid_sizings(case, buses, sources, lines, sizings, tree, networks):
                yield Valid(cost + settings.switching_cost * switchings, *rest, switchings)


def substation_sizes(case, bus):
    """Added kVA and price, starting with no work."""
    own = case.buses.set_index("bus").loc[bus]
    sizes = [(own.expansion_kva, own.expansion_cost)] if own.expansion_kva > 0 else []
    if (table := case.substation_options) is not None:
        sizes += [(row.added_kva, row.cost) for row in table.itertuples() if row.bus == bus]
    return [(0.0, 0.0), *sizes]


def wires(case, line):
    """Every way to have this branch in service. A built line stays as it is for nothing."""
    prices = dict(zip(case.conductors.conductor, case.conductors.cost_per_km, strict=True))
    if line.existing_conductor and case.reconductoring is not None:
        swaps = case.reconductoring[case.reconductoring.from_conductor == line.existing_conductor]
        prices = dict(zip(swaps.to_conductor, swaps.cost_per_km, strict=True))
    prices[line.existing_conductor] = 0.0
    extra, km = 0.0, line.length_km
    if line.status == "candidate":
        bays = len({line.from_bus, line.to_bus} & {*case.buses.bus[case.buses.type != "load"]})
        extra = np.nan_to_num(line.cost) + bays * case.settings.feeder_bay_cost
    strung = [
        Wire(
            row.conductor,
            prices[row.conductor] * km + extra,
            row.r_ohm_km * km,
            row.x_ohm_km * km,
            np.nan_to_num(row.c_nf_km) * km,
            row.max_current_a,
        )
        for row in case.conductors.itertuples()
        if not math.isnan(prices.get(row.conductor, math.nan))
    ]
    if math.isnan(line.r_ohm):
        return strung
    own = Wire("", extra, line.r_ohm, line.x_ohm, np.nan_to_num(line.c_nf), line.max_current_a)
    return [own, *strung] if case.settings.replace_untyped_lines == "yes" else [own]


def strung_with(line, sizings):
    """The branch with an array for each figure: an entry for each of these wires."""
    figures = Wire._fields[2:]
    return line._replace(**{k: np.array([getattr(one, k) for one in sizings]) for k in figures})


def holds(fed, steps, v_min_pu, v_max_pu, line_share):
    """Whether a feeder keeps its voltages and currents. A blank rating is no limit."""
    volts = np.array([*fed.voltage_pu.values()])
    over = [fed.current_a[k.branch] > k.max_current_a * line_share * SLACK for *_, k in steps]
    within = (volts >= v_min_pu * (2 - SLACK)) & (volts <= v_max_pu * SLACK)
    return within.all(axis=0) & ~np.any(over, axis=0)


def _valid_sizings(case, buses, sources, lines, sizings, tree, networks):
    """All sizings of one tree at once."""
    settings = case.settings
    price = np.array([sum(wire.price for wire in sizing) for sizing in sizings])
    strung = [strung_with(line, [one[i] for one in sizings]) for i, line in enumerate(lines)]
    is_valid, loss_kw = np.ones(len(sizings), bool), np.zeros(len(sizings))
    peak_kva = {source: np.zeros(len(sizings)) for source in sources}
    limits = (settings.v_min_pu, settings.v_max_pu, settings.max_line_loading_pct / 100)
    for (weight, network), source in product(networks, sources):
        supply_kva = network.own_kva(source)
        for head in set(tree[source]) - {"root"}:
            rest = nx.bfs_edges(nx.restricted_view(tree, [source], []), head)
            steps = [(a, b, strung[tree[a][b][0]["line"]]) for a, b in [(source, head), *rest]]
            fed = network.feeder(steps)
            is_valid &= holds(fed, steps, *limits)
            loss_kw += weight * fed.loss_kw
            supply_kva += fed.drawn_kva
        peak_kva[source] = np.maximum(peak_kva[source], abs(supply_kva))

    share = SLACK * settings.max_substation_loading_pct / 100

    def adequate(source, row):
        have, decision = np.nan_to_num(buses[source].capacity_kva), buses[source].decision
        is_unused = not have and tree.degree[source] == 1
        return [
            (number, cost)
            for number, (more, cost) in enumerate(sources[source])
            if decision != ("forbid" if number else "force")
            and (peak_kva[source][row] <= (have + more) * share if have + more else is_unused)
        ]

    for row in np.flatnonzero(is_valid):
        loss_cost = settings.loss_cost_per_kw * loss_kw[row]
        names = {k.Index: one.conductor for k, one in zip(lines, sizings[row], strict=True)}
        for sizes in product(*(adequate(source, row) for source in sources)):
            works = price[row] + sum(cost for _, cost in sizes)
            numbers = dict(zip(sources, (number for number, _ in sizes), strict=True))
            yield works + loss_cost, loss_cost, names, numbers
