"""The power flow of a case as it stands, as tables, with the check of every limit."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from planning.arrays import Floats
from planning.case.futures import design_case
from planning.case.model import Case
from planning.errors import InputError
from planning.network.forest import Forest, radial_forest
from planning.network.graph import Graph, graph_of
from planning.network.lines import built_lines, missing_impedances
from planning.network.per_unit import BASE_KVA, NO_NOMINAL_VOLTAGE, Bases, net_demand_pu
from planning.powerflow.check import find_violations
from planning.powerflow.result import PowerFlow
from planning.powerflow.state import FlowState, solve_forest


def power_flow(case: Case) -> PowerFlow:
    """Solve the closed branches. Raises InputError or ConvergenceError when that cannot be done.

    A case with stages or scenarios is solved as its `design_case`.
    """
    case = design_case(case)
    graph = graph_of(case)
    forest = radial_forest(case, graph)
    r_ohm, x_ohm, max_current_a = built_lines(case)
    problems = missing_impedances(case, graph.is_closed & np.isnan(r_ohm))
    if case.settings.nominal_kv is None:
        raise InputError([NO_NOMINAL_VOLTAGE, *problems])
    if problems:
        raise InputError(problems)
    bases = Bases(case.settings.nominal_kv)
    r, x = r_ohm / bases.ohm, x_ohm / bases.ohm
    state = solve_forest(forest, r, x, *net_demand_pu(case), case.settings.source_voltage_pu**2)
    buses = _bus_table(case, forest, state, r + 1j * x)
    branches = _branch_table(case, graph, forest, state, bases, max_current_a)
    substations = _substation_table(case, graph, state)
    max_loading_pct = float(branches["loading_pct"].max())
    return PowerFlow(
        buses=buses,
        branches=branches,
        substations=substations,
        losses_kw=float(state.loss.real.sum() * BASE_KVA),
        min_voltage_pu=float(buses["voltage_pu"].min()),
        max_voltage_pu=float(buses["voltage_pu"].max()),
        max_loading_pct=None if math.isnan(max_loading_pct) else max_loading_pct,
        violations=find_violations(case.settings, graph.needs_supply, buses, branches, substations),
    )


def _names(names: pd.Series, rows: np.ndarray) -> np.ndarray:
    """The name in each row, and "" for row -1."""
    return np.append(names.to_numpy(), "")[rows]


def _summed_from_source(forest: Forest, step: Floats) -> Floats:
    total = np.where(forest.is_energised, 0.0, np.nan).tolist()
    parent, steps = forest.parent.tolist(), step.tolist()
    for bus in forest.order.tolist():
        if parent[bus] >= 0:
            total[bus] = total[parent[bus]] + steps[bus]
    return np.array(total)


def _bus_table(case: Case, forest: Forest, state: FlowState, z: np.ndarray) -> pd.DataFrame:
    feeding_z = np.append(z, 0.0)[forest.parent_branch]
    angle_step = -np.angle(state.u + feeding_z * state.arriving.conj(), deg=True)
    length_km = np.append(case.branches["length_km"].to_numpy(), 0.0)[forest.parent_branch]
    head_branch = np.append(forest.parent_branch, -1)[forest.head]
    return pd.DataFrame(
        {
            "bus": case.buses["bus"],
            "substation": _names(case.buses["bus"], forest.source),
            "feeder": _names(case.branches["branch"], head_branch),
            "voltage_pu": np.sqrt(state.u),
            "angle_deg": _summed_from_source(forest, angle_step),
            "distance_km": _summed_from_source(forest, length_km),
        }
    )


def _branch_table(
    case: Case, graph: Graph, forest: Forest, state: FlowState, bases: Bases, rating_a: Floats
) -> pd.DataFrame:
    fed = np.flatnonzero(forest.parent_branch >= 0)
    fed_bus = np.full(graph.branch_count, -1)
    fed_bus[forest.parent_branch[fed]] = fed

    def per_branch(per_bus: np.ndarray) -> np.ndarray:
        return np.append(per_bus, np.nan)[fed_bus]

    arriving, loss = per_branch(state.arriving), per_branch(state.loss)
    entering = np.where(fed_bus == graph.to_bus, arriving + loss, -arriving)
    current_a = np.sqrt(per_branch(state.current2)) * bases.ampere
    rating_a = np.where(np.isinf(rating_a), np.nan, rating_a)
    return case.branches[["branch", "from_bus", "to_bus", "status"]].assign(
        conductor=case.branches["existing_conductor"],
        substation=_names(case.buses["bus"], np.append(forest.source, -1)[fed_bus]),
        p_kw=entering.real * BASE_KVA,
        q_kvar=np.where(fed_bus < 0, np.nan, entering.imag * BASE_KVA),
        current_a=current_a,
        max_current_a=rating_a,
        loading_pct=100.0 * current_a / rating_a,
        loss_kw=loss.real * BASE_KVA,
    )


def _substation_table(case: Case, graph: Graph, state: FlowState) -> pd.DataFrame:
    rows = np.flatnonzero(graph.is_source)
    supply_kva = state.supply[rows] * BASE_KVA
    capacity_kva = np.where(np.isinf(graph.capacity_kva), np.nan, graph.capacity_kva)[rows]
    return pd.DataFrame(
        {
            "bus": case.buses["bus"].to_numpy()[rows],
            "capacity_kva": capacity_kva,
            "p_kw": supply_kva.real,
            "q_kvar": supply_kva.imag,
            "load_kva": np.abs(supply_kva),
            "loading_pct": 100.0 * np.abs(supply_kva) / capacity_kva,
        }
    )
