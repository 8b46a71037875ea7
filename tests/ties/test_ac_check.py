"""The topologies within limits, against brute force, a hand calculation and pandapower."""

import itertools
import threading
from collections import Counter
from dataclasses import replace

import networkx as nx
import pytest
from scipy import stats

import planning
from planning.control import Control
from planning.network.graph import graph_of
from planning.powerflow.flows import Flows
from planning.presentation.tie_counts import within_limits_text
from planning.ties import WithinLimits, ac_check, within_limits
from planning.ties.topologies import Topologies
from tests.ties.networks import network, random_routes

SETTINGS = [{"setting": "nominal_kv", "value": 11}]


def open_sets(case):
    """Every set of built lines whose opening leaves a tree, with the substations as one bus."""
    sources = set(case.buses.loc[case.buses["type"] == "substation", "bus"])
    ends = case.branches[["from_bus", "to_bus"]].replace(dict.fromkeys(sources, "root"))
    edges, size = list(map(tuple, ends.to_numpy())), len(case.buses) - len(sources)
    for opened in itertools.combinations(range(len(edges)), len(edges) - size):
        graph = nx.MultiGraph([edge for row, edge in enumerate(edges) if row not in opened])
        if len(graph) == size + 1 and nx.is_connected(graph):
            yield opened


def switched(case, opened):
    status = ["open" if row in opened else "closed" for row in range(len(case.branches))]
    return replace(case, branches=case.branches.assign(status=status))


def random_case(seed, line=None, load=None, sources=None, **tables):
    tree, routes, _ = random_routes(seed, 7, 3)
    line = {"r_ohm": 1.5, "x_ohm": 1.0, "max_current_a": 70} | (line or {})
    loads = {str(bus): {"p_kw": 200 + 40 * bus, "q_kvar": 90} | (load or {}) for bus in range(7)}
    return network(
        [(*ends, line) for ends in tree],
        [(*ends, line | {"status": "open"}) for ends in routes],
        ("S", "T"),
        loads | (sources or {}),
        settings=SETTINGS,
        **tables,
    )


def topologies_of(case):
    graph = graph_of(case)
    return Topologies(graph, graph.is_built)


@pytest.mark.parametrize("seed", range(12))
def test_every_topology_is_listed_once(seed):
    case = random_case(seed)
    listed = [tuple(sorted(row)) for row in topologies_of(case).every().tolist()]
    assert sorted(listed) == list(open_sets(case))


@pytest.mark.parametrize("seed", range(4))
def test_each_topology_is_drawn_as_often_as_any_other(seed):
    case = random_case(seed)
    every = list(open_sets(case))
    draws = itertools.islice(topologies_of(case).drawn(seed), 200 * len(every))
    seen = Counter(tuple(sorted(lines)) for lines in draws)
    assert sorted(seen) == every
    assert stats.chisquare(list(seen.values())).pvalue > 1e-3


@pytest.mark.parametrize(
    "features",
    [
        {},
        {"line": {"max_current_a": 999}, "sources": {"S": {"capacity_kva": 1500}}},
        {"line": {"max_current_a": 999, "r_ohm": 3, "c_nf": 900, "tap_ratio": 0.997}},
        {"line": {"regulator_pct": 1}, "load": {"capacitor_kvar": 80}},
        {
            "load": {"generation_kw": 200},
            "scenarios": [
                {"scenario": "noon", "load_scale": 0.7, "generation_scale": 1.1},
                {"scenario": "evening", "load_scale": 0.9, "generation_scale": 0},
            ],
        },
    ],
    ids=["ratings", "capacity", "voltage", "equipment", "scenarios"],
)
def test_the_exact_figure_is_that_of_a_power_flow_of_each_topology(features):
    case = random_case(1, **features)
    verdicts = []
    for opened in open_sets(case):
        flows = Flows(switched(case, opened))
        verdicts.append(not flows.unsolved and not flows.figures["violations"].any())
    found = within_limits(case)
    assert (found.passed, found.tried, found.is_exact) == (sum(verdicts), len(verdicts), True)
    assert 0 < found.passed < found.tried
    assert found.interval == (found.share, found.share)


def test_the_exact_figure_is_pandapowers():
    pp = pytest.importorskip("pandapower")
    case, net = random_case(1), pp.create_empty_network()
    number = {bus: pp.create_bus(net, 11) for bus in case.buses["bus"]}
    for bus in case.buses.itertuples():
        if bus.type == "substation":
            pp.create_ext_grid(net, number[bus.bus], case.settings.v_max_pu)
        else:
            pp.create_load(net, number[bus.bus], bus.p_kw / 1e3, bus.q_kvar / 1e3)
    for line in case.branches.itertuples():
        ends = number[line.from_bus], number[line.to_bus]
        pp.create_line_from_parameters(net, *ends, 1, 1.5, 1.0, 0, 0.07)
    passed = 0
    for opened in open_sets(case):
        net.line["in_service"] = ~net.line.index.isin(opened)
        pp.runpp(net, numba=False)
        is_low = net.res_bus["vm_pu"].min() < case.settings.v_min_pu
        passed += not is_low and net.res_line["loading_percent"].max() <= 100
    found = within_limits(case)
    assert 0 < found.passed == passed < found.tried


def test_a_sample_is_repeatable_and_its_interval_holds_the_exact_share(monkeypatch):
    case = planning.read_case("baranwu33")
    exact = within_limits(case)
    assert (exact.tried, exact.is_exact) == (50_751, True)  # the published count
    monkeypatch.setattr(ac_check, "MAX_LISTED", 2_000)
    sampled = within_limits(case, seed=3)
    assert (sampled.tried, sampled.is_exact) == (2_000, False)
    assert sampled == within_limits(case, seed=3) != within_limits(case, seed=4)
    assert sampled.interval[0] < exact.share < sampled.interval[1]


@pytest.mark.parametrize("passed", [0, 7, 200])
def test_the_interval_is_clopper_and_pearsons(passed):
    expected = stats.binomtest(passed, 200).proportion_ci(0.95)
    assert WithinLimits(10**9, 200, passed, False, 1).interval == pytest.approx(tuple(expected))


def test_a_list_that_is_cut_short_counts_as_a_sample():
    stop = threading.Event()
    stop.set()
    found = within_limits(planning.read_case("baranwu33"), Control(stop=stop))
    assert 0 < found.tried < found.topologies
    assert not found.is_exact


def test_of_many_scenarios_the_outermost_give_the_same_figure(monkeypatch):
    scales = itertools.product((0.3, 0.5, 0.6, 0.7, 0.8, 0.9), (0, 0.1, 0.2, 0.3, 0.4))
    scenarios = [
        {"scenario": f"h{hour}", "load_scale": load, "generation_scale": generation}
        for hour, (load, generation) in enumerate(scales)
    ]
    case = random_case(1, load={"generation_kw": 200}, scenarios=scenarios)
    few = within_limits(case)
    assert "outermost of 30 scenarios" in within_limits_text(few, case)
    monkeypatch.setattr(ac_check, "MAX_SCENARIOS", 30)
    assert within_limits(case) == replace(few, scenarios=30)


def test_the_assessment_says_why_there_is_no_figure():
    line, loads = {"r_ohm": 1}, {"A": {"p_kw": 100}, "B": {"p_kw": 100}}
    closed, tie = [("S", "A", line), ("A", "B", line)], [("S", "B", {"status": "open"})]
    found = planning.assess(network(closed, tie, buses=loads, settings=SETTINGS))
    assert found.flow is not None
    assert found.within_limits is None
    assert any("topologies are not checked" in note for note in found.notes)
