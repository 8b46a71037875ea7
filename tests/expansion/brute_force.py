"""Every tree, conductor and substation choice, with a phasor power flow of its own."""

import math
from itertools import product
from typing import NamedTuple

import networkx as nx
import numpy as np

SLACK = 1 + 1e-4


class Valid(NamedTuple):
    cost: float
    loss_cost: float
    strung: dict  # the conductor of each closed branch
    sizes: dict  # each substation's place in `substation_sizes`
    switchings: int


def cheapest_cost(case, demands=None):
    """Infinite when no plan is valid. `demands` holds (weight, kVA per bus) for each condition."""
    return min((cost for cost, *_ in valid_plans(case, demands)), default=math.inf)


def peak_demand(case, load_scale=1.0, generation_scale=1.0):
    buses = case.buses.set_index("bus")
    p_kw, generation_kw = buses.p_kw.fillna(0), buses.generation_kw.fillna(0)
    q_kvar = buses.q_kvar.fillna(p_kw * math.tan(math.acos(case.settings.power_factor)))
    return (load_scale * (p_kw + 1j * q_kvar) - generation_scale * generation_kw).to_dict()


def valid_plans(case, demands=None):
    """Yield a `Valid` for each set of closed lines, conductors and substation sizes that holds."""
    demands = demands or [(1.0, peak_demand(case))]
    buses, settings = {row.bus: row for row in case.buses.itertuples()}, case.settings
    sources = {bus: substation_sizes(case, bus) for bus in buses if buses[bus].type == "substation"}
    needed = {bus for bus in buses if any(demand[bus] for _, demand in demands)}
    branches = list(case.branches.itertuples())
    choices = [_choices(case, branch) for branch in branches]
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
            for cost, *rest in _valid_sizings(case, buses, sources, lines, sizings, tree, demands):
                yield Valid(cost + settings.switching_cost * switchings, *rest, switchings)


def substation_sizes(case, bus):
    """Added kVA and price, starting with no work."""
    own = case.buses.set_index("bus").loc[bus]
    sizes = [(own.expansion_kva, own.expansion_cost)] if own.expansion_kva > 0 else []
    if (table := case.substation_options) is not None:
        sizes += [(row.added_kva, row.cost) for row in table.itertuples() if row.bus == bus]
    return [(0.0, 0.0), *sizes]


def _choices(case, line):
    """Name, impedance, rating, price and nanofarads."""
    prices = dict(zip(case.conductors.conductor, case.conductors.cost_per_km, strict=True))
    if line.existing_conductor and case.reconductoring is not None:
        swaps = case.reconductoring[case.reconductoring.from_conductor == line.existing_conductor]
        prices = dict(zip(swaps.to_conductor, swaps.cost_per_km, strict=True))
    prices[line.existing_conductor] = 0.0
    extra = np.nan_to_num(line.cost) if line.status == "candidate" else 0.0
    strung = [
        (
            row.conductor,
            complex(row.r_ohm_km, row.x_ohm_km) * line.length_km,
            row.max_current_a,
            prices[row.conductor] * line.length_km + extra,
            np.nan_to_num(row.c_nf_km) * line.length_km,
        )
        for row in case.conductors.itertuples()
        if not math.isnan(prices.get(row.conductor, math.nan))
    ]
    if math.isnan(line.r_ohm):
        return strung
    own = ("", complex(line.r_ohm, line.x_ohm), line.max_current_a, 0.0, np.nan_to_num(line.c_nf))
    return [own, *strung] if case.settings.replace_untyped_lines == "yes" else [own]


def _valid_sizings(case, buses, sources, lines, sizings, tree, demands):
    """All sizings of one tree at once: rows are sizings, columns are lines."""
    settings = case.settings
    z, rating_a, price, c_nf = (
        np.array([[one[k] for one in sizing] for sizing in sizings]) for k in (1, 2, 3, 4)
    )
    is_valid, loss_kw = np.ones(len(sizings), bool), np.zeros(len(sizings))
    peak_kva = {source: np.zeros(len(sizings)) for source in sources}
    low, high = settings.v_min_pu * (2 - SLACK), settings.v_max_pu * SLACK
    for (weight, demand), source in product(demands, sources):
        own = buses[source]
        source_pu = (
            settings.source_voltage_pu
            if math.isnan(own.source_voltage_pu)
            else own.source_voltage_pu
        )
        supply_kva = demand[source] - 1j * np.nan_to_num(own.capacitor_kvar) * source_pu**2
        for head in set(tree[source]) - {"root"}:
            rest = nx.bfs_edges(nx.restricted_view(tree, [source], []), head)
            steps = [(a, b, tree[a][b][0]["line"]) for a, b in [(source, head), *rest]]
            feeder = (case, buses, lines, steps, z, c_nf, demand, source_pu)
            voltage_pu, *flow = _phasor_flow(*feeder, banks_on=1.0)
            if any(buses[down].capacitor_control == "switched" for _, down, _ in steps):
                banks_on = 1.0 * (voltage_pu <= high).all(axis=0)
                voltage_pu, *flow = _phasor_flow(*feeder, banks_on)
            amps, lost_kw, drawn_kva = flow
            allowed_a = rating_a[:, [i for *_, i in steps]].T * settings.max_line_loading_pct / 100
            is_valid &= (
                (amps <= allowed_a * SLACK) & (voltage_pu >= low) & (voltage_pu <= high)
            ).all(axis=0)
            loss_kw += weight * lost_kw
            supply_kva += drawn_kva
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
        strung = {line.Index: one[0] for line, one in zip(lines, sizings[row], strict=True)}
        for sizes in product(*(adequate(source, row) for source in sources)):
            works = price[row].sum() + sum(cost for _, cost in sizes)
            numbers = dict(zip(sources, (number for number, _ in sizes), strict=True))
            yield works + loss_cost, loss_cost, strung, numbers


def _phasor_flow(case, buses, lines, steps, z, c_nf, demand, source_pu, banks_on):
    """Of one feeder, in volts and amperes per phase. A tap or regulator is an ideal transformer.

    Returns each step's voltage and larger end current, the losses and the draw.
    """
    base = case.settings.nominal_kv * 1000 / math.sqrt(3)
    half_siemens = 1j * math.pi * case.settings.frequency_hz * c_nf * 1e-9
    source, flat = steps[0][0], np.full(len(z), source_pu * base + 0j)
    volts = dict.fromkeys([source, *(down for _, down, _ in steps)], flat)
    start, end = dict(volts), dict(volts)
    before, tap_after, bank = {}, {}, {}
    for _, down, i in steps:
        tap = np.nan_to_num(lines[i].tap_ratio, nan=1.0)
        before[down], tap_after[down] = (1.0, tap) if lines[i].to_bus == down else (1 / tap, 1.0)
        is_on = banks_on if buses[down].capacitor_control == "switched" else 1.0
        bank[down] = 1j * is_on * np.nan_to_num(buses[down].capacitor_kvar) * 1000 / 3 / base**2
    after = dict(tap_after)
    for _ in range(25):
        amps = {
            bus: np.conj(demand[bus] * 1000 / 3 / volts[bus]) + bank[bus] * volts[bus]
            for bus in bank
        }
        amps[source], series, ends = 0.0, {}, {}
        for up, down, i in reversed(steps):
            leaving = after[down] * amps[down]
            series[down] = leaving + half_siemens[:, i] * end[down]
            entering = series[down] + half_siemens[:, i] * start[down]
            amps[up] = amps[up] + before[down] * entering
            ends[down] = np.maximum(abs(leaving), abs(entering))
        for up, down, i in steps:
            start[down] = before[down] * volts[up]
            end[down] = start[down] - z[:, i] * series[down]
            if (reach := lines[i].regulator_pct / 100) > 0:
                target = np.nan_to_num(lines[i].regulator_target_pu, nan=source_pu) * base
                wanted = target / abs(tap_after[down] * end[down])
                after[down] = tap_after[down] * wanted.clip(1 - reach, 1 + reach)
            volts[down] = after[down] * end[down]
    return (
        np.array([abs(volts[down]) / base for _, down, _ in steps]),
        np.array([ends[down] for _, down, _ in steps]),
        sum(3 * z[:, i].real * abs(series[down]) ** 2 / 1000 for _, down, i in steps),
        3 * volts[source] * np.conj(amps[source]) / 1000,
    )
