"""The teaching sample's optimum, against every tree, conductor and substation choice.

The enumeration reads the sample's files itself and has a power flow of its own.
"""

import itertools
import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import planning
from tests.reference_cases import CHECKOUT

FOLDER = CHECKOUT / "sample_data" / "teaching"
BUSES = pd.read_csv(FOLDER / "buses.csv", index_col="bus").fillna(0)
BRANCHES = pd.read_csv(FOLDER / "branches.csv").fillna("")
CONDUCTORS = pd.read_csv(FOLDER / "conductors.csv", index_col="conductor")
SWAPS = pd.read_csv(FOLDER / "reconductoring.csv", index_col=[0, 1])["cost_per_km"].to_dict()
SETTINGS = pd.read_csv(FOLDER / "settings.csv", index_col="setting")["value"]
NOMINAL_V = float(SETTINGS["nominal_kv"]) * 1000 / math.sqrt(3)
SOURCE_V = float(SETTINGS["v_max_pu"]) * NOMINAL_V
KVA_PER_KW = complex(1, math.tan(math.acos(0.9)))
STATIONS = list(BUSES.index[BUSES["type"] == "substation"])
LOADS = set(BUSES.index[BUSES["p_kw"] > 0])


def radial_networks():
    """Each as the route from a substation to every bus that it feeds."""
    lines = list(BRANCHES.itertuples())
    for size in range(len(LOADS), len(BUSES) - len(STATIONS) + 1):
        for closed in itertools.combinations(lines, size):
            graph = nx.Graph([("grid", station) for station in STATIONS])
            graph.add_edges_from((line.from_bus, line.to_bus, {"line": line}) for line in closed)
            if nx.is_tree(graph) and set(graph) >= LOADS:
                routes = nx.shortest_path(graph, "grid")
                yield graph, {bus: route[1:] for bus, route in routes.items() if len(route) > 2}


def price_per_km(line, conductor):
    if not line.existing_conductor:
        return CONDUCTORS.loc[conductor, "cost_per_km"]
    if line.existing_conductor == conductor:
        return 0
    return SWAPS.get((line.existing_conductor, conductor), math.inf)


def least_cost(graph, routes):
    """Over every choice of conductors, one to a row; a column is a bus and the line feeding it."""
    lines = [graph.edges[route[-2:]]["line"] for route in routes.values()]
    km = np.array([line.length_km for line in lines])
    choice = np.array(list(itertools.product(range(len(CONDUCTORS)), repeat=len(lines))))
    ohm = (CONDUCTORS["r_ohm_km"] + 1j * CONDUCTORS["x_ohm_km"]).to_numpy()[choice] * km
    carries = np.array([[bus in route for bus in routes] for route in routes.values()])
    phase_va = BUSES.loc[list(routes), "p_kw"].to_numpy() * KVA_PER_KW * 1000 / 3
    volts = np.full(ohm.shape, SOURCE_V, complex)
    for _ in range(40):
        amps = np.conj(phase_va / volts) @ carries
        volts = SOURCE_V - (ohm * amps) @ carries.T

    prices = np.array([[price_per_km(line, name) for name in CONDUCTORS.index] for line in lines])
    losses_kw = 3 * (abs(amps) ** 2 * ohm.real).sum(axis=1) / 1000
    cost = prices[range(len(lines)), choice] @ km + float(SETTINGS["loss_cost_per_kw"]) * losses_kw
    is_valid = (abs(volts) >= float(SETTINGS["v_min_pu"]) * NOMINAL_V).all(axis=1)
    is_valid &= (abs(amps) <= CONDUCTORS["max_current_a"].to_numpy()[choice]).all(axis=1)
    for station in BUSES.loc[STATIONS].itertuples():
        exits = [route[-2] == station.Index for route in routes.values()]
        kva = 3 * SOURCE_V * abs(amps[:, exits].sum(axis=1)) / 1000
        cost += (kva > station.capacity_kva) * station.expansion_cost
        is_valid &= kva <= station.capacity_kva + station.expansion_kva
    return cost[is_valid].min(initial=math.inf)


@pytest.fixture(scope="module")
def optimum():
    return min(itertools.starmap(least_cost, radial_networks()))


@pytest.mark.parametrize("engine", ["auto", "misocp"])
def test_the_plan_is_the_cheapest_of_all(optimum, engine):
    plan = planning.expand(planning.read_case("teaching"), engine=engine, time_limit=100)
    assert plan.status == "optimal"
    assert plan.total_cost == pytest.approx(optimum, rel=1e-6)
    assert plan.bound <= optimum * (1 + 1e-6)


def test_the_samples_guide_gives_that_cost(optimum):
    assert f"{optimum:,.0f} USD" in (FOLDER.parent / "README.md").read_text()
