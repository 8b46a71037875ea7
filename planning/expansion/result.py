"""From a verified solution to the plan: the network as built, its power flow and its bill."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from planning.arrays import Flags
from planning.case.model import Case
from planning.expansion.problem import Problem
from planning.expansion.verify import Solution, closed_branches, forest_of
from planning.network.forest import grow_forest
from planning.plan import Plan
from planning.powerflow.solve import power_flow

WORK_COLUMNS = {
    "work": "",
    "element": "",
    "from_bus": "",
    "to_bus": "",
    "length_km": np.nan,
    "from_conductor": "",
    "conductor": "",
    "added_kva": np.nan,
    "cost": np.nan,
}


def plan_of(
    case: Case,
    problem: Problem,
    solution: Solution,
    *,
    bound: float,
    gap: float,
    engine: str,
    seconds: float,
    history: Iterable[tuple[float, float, float]],
) -> Plan:
    """Every figure comes from a fresh power flow of the tables that the planner gets."""
    built = built_case(case, problem, solution)
    flow = power_flow(built)
    if flow.violations:
        raise AssertionError(
            f"A plan passed one AC check and failed the other: {flow.violations[0]}"
        )
    branches = branch_states(case, built)
    works = bill_of_works(case, problem, solution, built, branches)
    is_line = works["added_kva"].isna()
    substation_cost, branch_cost = (
        float(works["cost"][rows].sum()) for rows in (~is_line, is_line)
    )
    loss_cost = case.settings.loss_cost_per_kw * flow.losses_kw
    total_cost = substation_cost + branch_cost + loss_cost
    bound = min(bound, total_cost)
    reached_gap = (total_cost - bound) / total_cost if total_cost > 0 else 0.0
    trace = pd.DataFrame(
        [*history, (seconds, total_cost, bound)], columns=["seconds", "cost", "bound"]
    )
    return Plan(
        original=case,
        case=built,
        status="optimal" if reached_gap <= gap * (1 + 1e-6) else "feasible",
        total_cost=total_cost,
        substation_cost=substation_cost,
        branch_cost=branch_cost,
        loss_cost=loss_cost,
        bound=bound,
        gap=reached_gap,
        seconds=seconds,
        first_plan_seconds=float(trace["seconds"][trace["cost"].notna()].iloc[0]),
        engine=engine,
        works=works,
        branches=branches,
        flow=flow,
        history=trace.assign(
            cost=trace["cost"].clip(total_cost), bound=trace["bound"].clip(0, bound)
        ),
    )


def built_case(case: Case, problem: Problem, solution: Solution) -> Case:
    """The network once the works are done and the switches set."""
    graph = problem.graph
    buses, branches = case.buses.copy(), case.branches.copy()
    added_kva = buses["expansion_kva"][solution.built]
    capacity_kva = graph.capacity_kva[solution.built] + added_kva
    buses.loc[solution.built, "capacity_kva"] = capacity_kva
    buses.loc[solution.built, ["expansion_kva", "expansion_cost"]] = np.nan
    buses.loc[solution.built, "decision"] = ""

    rows = problem.grid.option_branch[solution.options]
    conductors = np.array(
        [problem.options[option].conductor for option in solution.options], object
    )
    restrung = conductors != branches["existing_conductor"].to_numpy()[rows]
    branches.loc[rows[restrung], "existing_conductor"] = conductors[restrung]
    branches.loc[rows[restrung], ["r_ohm", "x_ohm", "max_current_a"]] = np.nan
    closed = _with_idle_spurs(problem, solution)
    branches["status"] = np.where(closed, "closed", np.where(graph.is_built, "open", "candidate"))
    return replace(case, buses=buses, branches=branches)


def _with_idle_spurs(problem: Problem, solution: Solution) -> Flags:
    """Lines that are closed today and lead only to junctions stay closed: they carry nothing."""
    graph, forest = problem.graph, forest_of(problem, solution.options)
    live = forest.is_energised & (
        ~graph.is_substation | (problem.substations.capacity_with(solution.built) > 0)
    )
    dead_site = graph.is_substation & ~live
    spare = (
        graph.is_closed & problem.is_usable & ~dead_site[graph.from_bus] & ~dead_site[graph.to_bus]
    )
    spurs = grow_forest(graph, spare, live).parent_branch
    closed = closed_branches(problem, solution.options)
    closed[spurs[spurs >= 0]] = True
    return closed


def branch_states(case: Case, built: Case) -> pd.DataFrame:
    before, after = case.branches["status"], built.branches["status"]
    restrung = case.branches["existing_conductor"] != built.branches["existing_conductor"]
    state = np.select(
        [after == "candidate", before == "candidate", restrung, after == "open"],
        ["unbuilt", "new", "reconductored", "idle"],
        "existing",
    )
    switching = np.select(
        [(before == "closed") & (after == "open"), (before == "open") & (after == "closed")],
        ["open", "close"],
        "",
    )
    return case.branches[["branch", "from_bus", "to_bus"]].assign(state=state, switching=switching)


def bill_of_works(
    case: Case, problem: Problem, solution: Solution, built: Case, states: pd.DataFrame
) -> pd.DataFrame:
    works = [
        {
            "work": "enlarge substation" if problem.graph.is_source[bus] else "new substation",
            "element": case.buses["bus"][bus],
            "added_kva": case.buses["expansion_kva"][bus],
            "cost": problem.substations.price[bus],
        }
        for bus in np.flatnonzero(solution.built).tolist()
    ]
    names = {"new": "new line", "reconductored": "reconductor"}
    lines = case.branches.assign(
        state=states["state"], conductor=built.branches["existing_conductor"]
    )
    chosen = lines.iloc[problem.grid.option_branch[solution.options]]
    for line, cost in zip(
        chosen.to_dict("records"), problem.grid.price[solution.options], strict=True
    ):
        if line["state"] in names:
            works.append(
                {key: line[key] for key in ("from_bus", "to_bus", "length_km", "conductor")}
                | {"work": names[line["state"]], "element": line["branch"], "cost": cost}
                | {"from_conductor": line["existing_conductor"]}
            )
    table = pd.DataFrame([WORK_COLUMNS | work for work in works], columns=list(WORK_COLUMNS))
    return table.astype({"length_km": float, "added_kva": float, "cost": float})
