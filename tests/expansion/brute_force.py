"""Every tree, conductor and substation choice, with a phasor power flow of its own."""

import math
from itertools import product

import networkx as nx
import numpy as np

SLACK = 1 + 1e-4


def cheapest_cost(case, demands=None):
    """Infinite when no plan is valid. `demands` holds (weight, kVA per bus) for each condition."""
    return min((cost for cost, *_ in valid_plans(case, demands)), default=math.inf)


def peak_demand(case, load_scale=1.0, generation_scale=1.0):
    buses = case.buses.set_index("bus")
    p_kw, generation_kw = buses.p_kw.fillna(0), buses.generation_kw.fillna(0)
    q_kvar = buses.q_kvar.fillna(p_kw * math.tan(math.acos(case.settings.power_factor)))
    return (load_scale * (p_kw + 1j * q_kvar) - generation_scale * generation_kw).to_dict()


def valid_plans(case, demands=None):
    """Yield cost, loss cost, the conductor of each closed branch and the substations expanded."""
    demands = demands or [(1.0, peak_demand(case))]
    buses = case.buses.set_index("bus")
    sources = list(buses.index[buses.type == "substation"])
    needed = {bus for bus in buses.index if any(demand[bus] for _, demand in demands)}
    branches = list(case.branches.itertuples())
    for closed in product([False, True], repeat=len(branches)):
        if any(
            b.decision == ("forbid" if on else "force")
            for b, on in zip(branches, closed, strict=True)
        ):
            continue
        lines = [branch for branch, on in zip(branches, closed, strict=True) if on]
        tree = nx.MultiGraph([("root", source) for source in sources])
        tree.add_nodes_from(needed)
        tree.add_edges_from(
            (line.from_bus, line.to_bus, {"line": i}) for i, line in enumerate(lines)
        )
        if nx.is_tree(tree):
            yield from _valid_sizings(case, buses, sources, lines, tree, demands)


def _choices(case, line):
    """Name, impedance, rating and price."""
    prices = dict(zip(case.conductors.conductor, case.conductors.cost_per_km, strict=True))
    if line.existing_conductor and case.reconductoring is not None:
        swaps = case.reconductoring[case.reconductoring.from_conductor == line.existing_conductor]
        prices = dict(zip(swaps.to_conductor, swaps.cost_per_km, strict=True))
    prices[line.existing_conductor] = 0.0
    extra = 0.0 if line.existing_conductor else np.nan_to_num(line.cost)
    return [
        (
            row.conductor,
            complex(row.r_ohm_km, row.x_ohm_km) * line.length_km,
            row.max_current_a,
            prices[row.conductor] * line.length_km + extra,
        )
        for row in case.conductors.itertuples()
        if not math.isnan(prices.get(row.conductor, math.nan))
    ]


def _valid_sizings(case, buses, sources, lines, tree, demands):
    """All sizings of one tree at once: rows are sizings, columns are lines."""
    settings = case.settings
    steps = [
        (up, down, tree[up][down][0]["line"])
        for up, down in nx.bfs_edges(tree, "root")
        if up != "root"
    ]
    sizings = list(product(*(_choices(case, line) for line in lines)))
    z, rating_a, price = (
        np.array([[one[k] for one in sizing] for sizing in sizings]) for k in (1, 2, 3)
    )
    phase_volts = settings.nominal_kv * 1000 / math.sqrt(3)
    is_valid, loss_kw = np.ones(len(sizings), bool), np.zeros(len(sizings))
    peak_kva = dict.fromkeys(sources, 0.0)
    for weight, demand in demands:
        volts = dict.fromkeys(
            tree, np.full(len(sizings), settings.source_voltage_pu * phase_volts + 0j)
        )
        for _ in range(40):
            amps = {bus: np.conj(demand.get(bus, 0) * 1000 / 3 / volts[bus]) for bus in tree}
            for up, down, _ in reversed(steps):
                amps[up] = amps[up] + amps[down]
            for up, down, i in steps:
                volts[down] = volts[up] - z[:, i] * amps[down]
        for _, down, i in steps:
            voltage_pu = abs(volts[down]) / phase_volts
            is_valid &= abs(amps[down]) <= rating_a[:, i] * SLACK
            is_valid &= voltage_pu >= settings.v_min_pu * (2 - SLACK)
            is_valid &= voltage_pu <= settings.v_max_pu * SLACK
            loss_kw += weight * 3 * z[:, i].real * abs(amps[down]) ** 2 / 1000
        for source in sources:
            peak_kva[source] = np.maximum(
                peak_kva[source], 3 * abs(volts[source] * amps[source]) / 1000
            )

    for row in np.flatnonzero(is_valid):
        expanded = []
        for source in sources:
            have, more = np.nan_to_num(
                buses.loc[source, ["capacity_kva", "expansion_kva"]].astype(float)
            )
            if peak_kva[source][row] > (have + more) * SLACK:
                break
            if peak_kva[source][row] > have * SLACK or (not have and tree.degree[source] > 1):
                expanded.append(source)
        else:
            loss_cost = settings.loss_cost_per_kw * loss_kw[row]
            works = price[row].sum() + sum(buses.expansion_cost[source] for source in expanded)
            strung = {line.Index: one[0] for line, one in zip(lines, sizings[row], strict=True)}
            yield works + loss_cost, loss_cost, strung, expanded
