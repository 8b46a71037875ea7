"""One round of works and switching: applied to a case, and as tables."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from planning.arrays import Flags
from planning.case.model import Case
from planning.expansion.problem import Problem
from planning.expansion.verify import Solution, closed_branches
from planning.investments.lines import LineOption
from planning.network.forest import grow_forest
from planning.network.graph import graph_of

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


@dataclass(frozen=True, eq=False)
class Step:
    strung: dict[int, LineOption]  # by branch: the lines built or reconductored
    expanded: Flags  # per bus
    closed: Flags  # per branch


def step_of(case: Case, problem: Problem, solution: Solution) -> Step:
    conductors, is_built = case.branches["existing_conductor"].tolist(), problem.graph.is_built
    branches = problem.grid.option_branch[solution.options].tolist()
    chosen = zip(branches, (problem.options[option] for option in solution.options), strict=True)
    strung = {
        branch: option
        for branch, option in chosen
        if not is_built[branch] or option.conductor != conductors[branch]
    }
    return Step(strung, solution.built, closed_branches(problem, solution.options))


def built_case(case: Case, step: Step) -> Case:
    """The network once the works are done and the switches set."""
    graph, expanded = graph_of(case), step.expanded
    buses, branches = case.buses.copy(), case.branches.copy()
    capacity_kva = graph.capacity_kva + np.where(expanded, buses["expansion_kva"], 0.0)
    buses.loc[expanded, "capacity_kva"] = capacity_kva[expanded]
    buses.loc[expanded, ["expansion_kva", "expansion_cost"]] = np.nan
    buses.loc[expanded, "decision"] = ""

    restrung = {row: option.conductor for row, option in step.strung.items() if option.conductor}
    branches.loc[list(restrung), "existing_conductor"] = list(restrung.values())
    branches.loc[list(restrung), ["r_ohm", "x_ohm", "max_current_a"]] = np.nan

    # Lines that are closed today and lead only to junctions stay closed: they carry nothing.
    live = grow_forest(graph, step.closed, capacity_kva > 0).is_energised
    dead_site = graph.is_substation & ~live
    spare = graph.is_closed & ~(
        graph.is_forbidden | dead_site[graph.from_bus] | dead_site[graph.to_bus]
    )
    spurs = grow_forest(graph, spare, live).parent_branch
    closed, is_built = step.closed.copy(), graph.is_built.copy()
    closed[spurs[spurs >= 0]] = is_built[list(step.strung)] = True
    branches["status"] = np.where(closed, "closed", np.where(is_built, "open", "candidate"))
    return replace(case, buses=buses, branches=branches)


def branch_states(case: Case, built: Case) -> pd.DataFrame:
    before, after = case.branches["status"], built.branches["status"]
    restrung = case.branches["existing_conductor"] != built.branches["existing_conductor"]
    state = np.select(
        [after == "candidate", before == "candidate", restrung, after == "open"],
        ["unbuilt", "new", "reconductored", "idle"],
        "existing",
    )
    switching = np.select(
        [(before != "open") & (after == "open"), (before == "open") & (after == "closed")],
        ["open", "close"],
        "",
    )
    return case.branches[["branch", "from_bus", "to_bus"]].assign(state=state, switching=switching)


def bill_of_works(case: Case, step: Step) -> pd.DataFrame:
    """The substations, then the lines, each in the order of the case's rows."""
    is_source, buses = graph_of(case).is_source, case.buses
    works = [
        {
            "work": "enlarge substation" if is_source[bus] else "new substation",
            "element": buses["bus"][bus],
            "added_kva": buses["expansion_kva"][bus],
            "cost": np.nan_to_num(buses["expansion_cost"][bus]),
        }
        for bus in np.flatnonzero(step.expanded).tolist()
    ]
    rows = sorted(step.strung)
    for row, line in zip(rows, case.branches.iloc[rows].to_dict("records"), strict=True):
        works.append(
            {
                "work": "new line" if line["status"] == "candidate" else "reconductor",
                "element": line["branch"],
                **{key: line[key] for key in ("from_bus", "to_bus", "length_km")},
                "from_conductor": line["existing_conductor"],
                "conductor": step.strung[row].conductor,
                "cost": step.strung[row].cost,
            }
        )
    table = pd.DataFrame([WORK_COLUMNS | work for work in works], columns=list(WORK_COLUMNS))
    return table.astype({"length_km": float, "added_kva": float, "cost": float})
