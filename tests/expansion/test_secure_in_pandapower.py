"""pandapower confirms every restored state of a secure plan, from its switching steps alone."""

import threading
from dataclasses import replace

import networkx as nx
import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from pandapower.networks import mv_oberrhein

import planning
from planning.case.futures import scaled
from tests.pandapower_oracle import line_figures, pandapower_flow
from tests.reference_cases import reference_case
from tests.thorough import thorough

SLACK = 1 + 1.01e-4


def oberrhein(folder):
    pp.to_json(mv_oberrhein(), str(folder / "oberrhein.json"))
    return planning.routes(scaled(planning.read_case(folder / "oberrhein.json"), 1.5))


def first_secure_plan(case):
    stop = threading.Event()

    def listen(progress):
        if progress.task == "expansion" and progress.best is not None:
            stop.set()

    return planning.expand(case, security="lines", time_limit=600, on_progress=listen, stop=stop)


def replayed(case, steps, failed):
    """The closed lines once the steps are done."""
    built = set(case.branches["branch"][case.branches["status"] != "candidate"])
    closed = set(case.branches["branch"][case.branches["status"] == "closed"])
    for step in steps[steps["element"] == failed].sort_values("step").itertuples():
        assert step.branch in built
        if step.action in ("isolate", "open"):
            closed.remove(step.branch)
        else:
            closed.add(step.branch)
    assert failed not in closed
    return case.branches["branch"].isin(closed)


def reached(case, branches):
    """The buses that these branches join to a substation, and whether they do so radially."""
    sources = case.buses["bus"][case.buses["type"] == "substation"]
    links = nx.MultiGraph([((), source) for source in sources])
    links.add_edges_from(case.branches[["from_bus", "to_bus"]][branches].to_numpy().tolist())
    return nx.node_connected_component(links, ()), nx.is_forest(links)


def side_by_side(case, states):
    """A copy of the network for each set of closed lines, so that one power flow solves all."""

    def copies(table, *names):
        parts = (
            table.assign(**{n: f"{at}/" + table[n] for n in names}) for at in range(len(states))
        )
        return pd.concat(parts, ignore_index=True)

    branches = copies(case.branches, "branch", "from_bus", "to_bus")
    branches["status"] = np.where(np.concatenate(states), "closed", "open")
    return replace(case, buses=copies(case.buses, "bus"), branches=branches)


@pytest.mark.filterwarnings("ignore:tap_dependency_table")
@pytest.mark.parametrize("name", ["sample54", "lin25", *thorough("mv_oberrhein")])
def test_every_restored_state_holds(name, tmp_path):
    if name == "lin25":  # its optimum is far below the published plan's 882,828.6
        plan = planning.expand(reference_case(name), security="lines")
        assert plan.total_cost < 882_828.6
    else:
        plan = first_secure_plan(
            oberrhein(tmp_path) if name == "mv_oberrhein" else planning.read_case(name)
        )
    case, steps = plan.case, plan.security.restoration.steps
    branches, steps = case.branches, steps[steps["kind"] == "branch"]
    is_closed = branches["status"] == "closed"
    outages = plan.security.table.set_index("element")
    assert sorted(outages.index) == sorted(branches["branch"][is_closed])
    states = [is_closed, *(replayed(case, steps, failed) for failed in outages.index)]

    everything = side_by_side(case, states)
    flow, settings = pandapower_flow(everything), case.settings
    voltage_pu = flow.buses["voltage_pu"]
    assert voltage_pu.dropna().between(settings.v_min_pu / SLACK, settings.v_max_pu * SLACK).all()
    rating_a = line_figures(everything).set_index("branch")["max_current_a"][flow.branches.index]
    assert 0.8 < (flow.branches["current_a"] / rating_a).max() <= SLACK
    capacity_kva = everything.buses.set_index("bus")["capacity_kva"][flow.substations.index]
    assert (np.hypot(*flow.substations.to_numpy().T) <= capacity_kva * SLACK).all()

    p_kw = case.buses.set_index("bus")["p_kw"].fillna(0)
    is_dark = voltage_pu.isna().to_numpy().reshape(len(states), -1)
    for failed, state, dark in zip(["", *outages.index], states, is_dark, strict=True):
        assert reached(case, state)[1]
        with_every_route = reached(case, branches["branch"] != failed)[0]
        assert not p_kw[dark & p_kw.index.isin(with_every_route)].any()
        assert p_kw[dark].sum() == pytest.approx(outages["exempt_kw"].get(failed, 0))
