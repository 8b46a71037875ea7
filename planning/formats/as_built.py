"""The built network of a case, for another tool, with taps and banks where our flow leaves them."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.case.futures import design_state
from planning.case.model import Case
from planning.errors import ConvergenceError, InputError, Problem
from planning.formats.exchange import Notes
from planning.formats.tool_network import Bus, Line, Regulator, ToolNetwork, Transformer
from planning.network.conditions import conditions_of
from planning.network.forest import Forest, grow_forest
from planning.network.lines import built_charging_nf, built_lines
from planning.network.model import Network, network_of, require_electrical_data
from planning.network.per_unit import BASE_KVA
from planning.powerflow.looped import LoopedNetwork
from planning.powerflow.state import solve_forest
from planning.tables.rounding import tidy

SMALLEST_REACTANCE_PU = 1e-6  # on 1 MVA; the other tools divide by it
UNRATED_KVA = 100_000.0  # a transformer must have a rating


class _Controls(NamedTuple):
    regulated_bus: Ints  # per branch: its downstream end
    ratio: Floats  # per branch: where its regulator stands
    is_bank_off: Flags  # per bus


def tool_network_of(case: Case, notes: Notes) -> ToolNetwork:
    """Raises `InputError` if the case lacks electrical data."""
    if state := design_state(case):
        notes.add("The other tool sees the demand and generation of one state only", state)
    network, conditions, settings = network_of(case), conditions_of(case), case.settings
    graph, peak = network.graph, conditions.peak
    require_electrical_data(case, graph.is_built & network.lacks_impedance)
    if not graph.is_source.any():
        remedy = "Export the plan's case, in which one is built, or use GeoJSON."
        raise InputError([Problem("No substation is built yet.", remedy, "buses.csv")])
    forest = grow_forest(graph, graph.is_closed, graph.is_source)
    controls = _controls(network, forest, *conditions.demand(peak), notes)

    net = ToolNetwork(frequency_hz=settings.frequency_hz, is_geographic=is_on_map(case))
    axes = ("lon", "lat") if net.is_geographic else ("x", "y")
    load_kva = BASE_KVA * conditions.load_scale[peak]
    generation_kva = BASE_KVA * conditions.generation_scale[peak]
    for at, row in enumerate(case.buses.fillna({"capacitor_kvar": 0}).to_dict("records")):
        x, y = row[axes[0]], row[axes[1]]
        bus = net.buses[row["bus"]] = Bus(
            row["bus"],
            network.bases.nominal_kv,
            tidy(conditions.load_p[at] * load_kva),
            tidy(conditions.load_q[at] * load_kva),
            tidy(conditions.generation[at] * generation_kva),
            settings.v_min_pu,
            settings.v_max_pu,
            None if math.isnan(x + y) else (x, y),
            is_bank_off=bool(controls.is_bank_off[at]),
        )
        bus.add_bank(row["capacitor_kvar"], row["capacitor_control"] == "switched")
        if graph.is_source[at]:
            net.sources[bus.name] = tidy(math.sqrt(network.equipment.u_source[at]))
    net.lines = _lines(case, network, forest, controls, notes)
    notes.add(
        "Costs, substation capacities, conductors and failure data travel in the file for "
        "feederplan alone: the other tool does not use them"
    )
    return net


def is_on_map(case: Case) -> bool:
    return bool((case.buses["lat"] + case.buses["lon"]).notna().any())


def _controls(network: Network, forest: Forest, p: Floats, q: Floats, notes: Notes) -> _Controls:
    graph, equipment, fed = network.graph, network.equipment, forest.by_feeder[0]
    controls = _Controls(graph.to_bus.copy(), np.ones(graph.branch_count), np.zeros(len(p), bool))
    (bus, ratio, is_off), feeding = controls, forest.parent_branch[fed]
    bus[feeding] = fed
    if not (equipment.has_ratios or equipment.at_bus["switched"].any()):
        return controls
    try:
        if len(forest.loop_branches):
            looped = LoopedNetwork(network)
            solved, regulators = looped.solve(p, q), looped.regulators
            bus[regulators.branch], ratio[regulators.branch] = regulators.bus, solved.ratio
            return _Controls(bus, ratio, solved.is_bank_off)
        state = solve_forest(forest, network.lines, equipment, p, q)
    except ConvergenceError:
        notes.add("The power flow does not converge, so regulators are neutral and banks are on")
        return controls
    tap = np.where(graph.to_bus[feeding] == fed, equipment.on_branch["tap"][feeding], 1.0)
    ratio[feeding] = np.sqrt(state.u[fed] / state.u_end[fed] / tap)
    # A bank gives the reactive power that leaves its bus, less what arrives.
    output = q + np.bincount(forest.parent[fed], state.sent.imag[fed], len(q))
    charging = network.lines.charging[forest.parent_branch[fed]] * state.u_end[fed]
    output[fed] -= state.series.imag[fed] + charging
    is_off[fed] = (np.abs(output) < np.abs(equipment.at_bus["switched"]) * state.u / 2)[fed]
    return controls


def _lines(
    case: Case, network: Network, forest: Forest, controls: _Controls, notes: Notes
) -> list[Line]:
    graph, smallest_ohm = network.graph, SMALLEST_REACTANCE_PU * network.bases.ohm
    (r_ohm, x_ohm, rating_a), c_nf = built_lines(case), built_charging_nf(case)
    source_pu = np.append(np.sqrt(network.equipment.u_source), case.settings.source_voltage_pu)
    lines = []
    for at, row in enumerate(case.branches.fillna({"tap_ratio": 1}).to_dict("records")):
        name, ends = row["branch"], (row["from_bus"], row["to_bus"])
        if not graph.is_built[at]:
            notes.add("Candidate routes are not part of the exported network", name)
            continue
        line = Line(name, *ends, float(r_ohm[at]), float(x_ohm[at]), float(rating_a[at]))
        line.length_km, line.is_closed = row["length_km"], bool(graph.is_closed[at])
        line.c_nf, line.tap_ratio = float(c_nf[at]), row["tap_ratio"]
        if abs(line.x_ohm) < smallest_ohm:
            notes.add(f"A reactance near 0 is written as {smallest_ohm:.3g} ohm", name)
            line.x_ohm = smallest_ohm
        if row["regulator_pct"] > 0:
            bus = controls.regulated_bus[at]
            line.regulator = Regulator(
                ends[1] if bus == graph.to_bus[at] else ends[0],
                row["regulator_pct"],
                tidy(np.nan_to_num(row["regulator_target_pu"], nan=source_pu[forest.source[bus]])),
                tidy(controls.ratio[at]),
            )
        lines.append(line)
    return lines


def with_transformers(net: ToolNetwork, notes: Notes) -> ToolNetwork:
    """For a tool whose lines have no taps: an ideal transformer and a bus for each tapped end."""
    buses = {name: replace(bus) for name, bus in net.buses.items()}
    net = replace(net, buses=buses, lines=list(map(replace, net.lines)), transformers=[])
    for line in net.lines:
        for side, fixed in (("start", 1.0), ("end", line.tap_ratio)):
            outer = net.buses[getattr(line, side)]
            regulator = line.regulator_at(outer.name)
            if regulator is None and fixed == 1:
                continue
            notes.add("Taps and regulators become transformers, each with one more bus", line.name)
            inner = Bus(net.unused_name(f"{line.name} {side}"), outer.kv, position=outer.position)
            inner.v_min_pu, inner.v_max_pu = outer.v_min_pu, outer.v_max_pu
            net.buses[inner.name] = inner
            setattr(line, side, inner.name)
            kva = min(math.sqrt(3) * outer.kv * line.max_current_a, UNRATED_KVA)
            ratio = fixed * (regulator.ratio if regulator else 1.0)
            unit = Transformer(inner.name, inner.name, outer.name, kva, 1j * SMALLEST_REACTANCE_PU)
            net.transformers.append(replace(unit, ratio=ratio, regulator=regulator))
        line.tap_ratio, line.regulator = 1.0, None
    return net
