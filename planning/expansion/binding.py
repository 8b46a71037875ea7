"""The scenario that calls for each work."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from planning.case.futures import scenario_cases
from planning.case.model import Case
from planning.errors import ConvergenceError
from planning.expansion.step import Step
from planning.investments.lines import LineOption, line_options
from planning.network.forest import radial_forest
from planning.network.graph import graph_of
from planning.network.limits import LIMIT_TOLERANCE
from planning.network.lines import Lines, built_lines
from planning.network.model import network_of
from planning.network.per_unit import BASE_KVA, Bases, net_demand_pu
from planning.powerflow.result import PowerFlow
from planning.powerflow.state import solve_forest


def binding_scenarios(
    before: Case, step: Step, built: Case, flows: Mapping[str, PowerFlow]
) -> list[str]:
    """In the order of the bill: the scenario that fails worst with the line's cheapest option.

    For a substation, or where the cheapest option would hold, it is the one that loads it most.
    """
    names, graph, settings = list(flows), graph_of(built), built.settings
    forest, bases = radial_forest(built, graph), Bases(settings.nominal_kv or math.nan)
    demands = [net_demand_pu(case) for case in scenario_cases(built).values()]
    lines, fed = np.array(built_lines(built)), np.flatnonzero(forest.parent >= 0)

    def worst_ratio(
        branch: int, option: LineOption, demand: tuple[np.ndarray, np.ndarray]
    ) -> float:
        r_ohm, x_ohm, rating_a = lines.copy()
        r_ohm[branch], x_ohm[branch], rating_a[branch] = option[1:4]
        trial = Lines.in_per_unit(bases, r_ohm, x_ohm, rating_a, 0 * r_ohm)
        try:
            state = solve_forest(forest, trial, network_of(built).equipment, *demand)
        except ConvergenceError:
            return math.inf
        voltage = np.sqrt(state.u[fed])
        ratios = (
            np.sqrt(state.current2[fed]) * bases.ampere / rating_a[forest.parent_branch[fed]],
            np.abs(state.supply[graph.is_source]) * BASE_KVA / graph.capacity_kva[graph.is_source],
            voltage / settings.v_max_pu,
            settings.v_min_pu / voltage,
        )
        return float(np.concatenate(ratios).max())

    load_kva = np.zeros((len(names), graph.bus_count))
    load_kva[:, graph.is_source] = [flow.substations["load_kva"] for flow in flows.values()]
    current_a = np.nan_to_num([flow.branches["current_a"] for flow in flows.values()])
    binding = [names[number] for number in load_kva[:, step.expanded].argmax(axis=0)]
    offered = line_options(before)
    for branch in sorted(step.strung):
        cheapest, stress = (
            min(offered[branch], key=lambda option: option.cost),
            current_a[:, branch],
        )
        if cheapest.cost < step.strung[branch].cost:
            ratios = np.array([worst_ratio(branch, cheapest, demand) for demand in demands])
            stress = ratios if ratios.max() > 1.0 + LIMIT_TOLERANCE else stress
        binding.append(names[stress.argmax()])
    return binding
