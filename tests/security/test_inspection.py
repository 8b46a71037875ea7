"""What the optimiser relies on: witnesses in tight networks, and the scope of each proof."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from planning.network.forest import grow_forest
from planning.powerflow.state import solve_forest
from planning.restoration.switching import Goal
from planning.security.inspection import Inspector, Outage
from tests.expansion.secure_brute_force import Designs
from tests.security.networks import built_case, inputs_of
from tests.typed_cases import typed_case


def test_a_proof_holds_whatever_the_lines_that_it_does_not_name():
    failures = spared = 0
    for seed in range(35):
        rules = [["unserved"], ["operations"], ["zones"], ["generation"], ["no backup"]][seed % 5]
        network, *rest = inputs_of(built_case(seed, "all", rules))
        graph, inspector = network.graph, Inspector(network, *rest)
        for outage in inspector.outages:
            if (finding := inspector.find(outage)).is_secured:
                continue
            assert finding.is_proven
            is_free = np.ones(graph.branch_count, bool)
            is_free[finding.ties_seen] = is_free[finding.lines_seen] = False
            ideal = map(np.where, [is_free] * 4, (0.0, 0.0, 0.0, np.inf), network.lines)
            built = replace(graph, is_built=graph.is_built | is_free)
            better = replace(network, graph=built, lines=type(network.lines)(*ideal))
            assert not Inspector(better, *rest).find(outage).is_secured, (seed, outage)
            failures, spared = failures + 1, spared + is_free.sum()
    assert spared > 2 * failures > 50


def test_the_loose_question_equals_brute_force_for_closed_and_open_lines():
    answers = set()
    for seed in range(10):
        case = built_case(seed, "lines", ["unserved", "no backup", "operations"][: seed % 4])
        inspector, designs = Inspector(*inputs_of(case)), Designs(case, as_it_stands=True)
        valid = [state for state in designs.states if designs._emergency_holds(state, "").all()]
        for row in range(len(case.branches)):
            required = designs.load_kw.keys() - designs._exempt(designs.load_kw, set(), {row})
            dark_kw = [designs.load_of(required - one.fed) for one in valid if row not in one.lines]
            finding = inspector.find(Outage("branch", row), loosely=True)
            assert finding.is_proven
            assert finding.is_secured == (min(dark_kw) <= case.settings.max_unserved_kw), seed
            answers.add(finding.is_secured)
    assert answers == {True, False}


def planted_network(seed):
    """A grid of 49 buses. Each line is rated for the normal state and one other, and no more.

    That other state does without line 0, and has little else in common with the normal one.
    """
    random, grid = np.random.default_rng(seed), nx.grid_2d_graph(7, 7)
    sources = [(0, 0), (0, 6), (6, 0), (6, 6), (3, 3)]
    ends = list(grid.edges)
    buses = [
        f"{x}_{y},{'substation,' if (x, y) in sources else f'load,{random.integers(200, 900)}'}"
        for x, y in grid
    ]
    branches = [f"{a}_{b},{c}_{d},0.1,0.1,open" for (a, b), (c, d) in ends]
    case = typed_case(
        "\n".join(["bus,type,p_kw", *buses]),
        "\n".join(["from_bus,to_bus,r_ohm,x_ohm,status", *branches]),
        overrides={"nominal_kv": 11, "security": "lines"},
    )
    network, rule, load_p, demand, limits = inputs_of(case)
    states, rating = [], np.zeros(len(ends))
    for first in (0.0, 99.0):
        lengths = [first, *random.uniform(1, 3, len(ends) - 1)]
        nx.set_edge_attributes(grid, dict(zip(ends, lengths, strict=True)), "weight")
        paths = nx.multi_source_dijkstra_path(grid, sources).values()
        used = {frozenset(path[-2:]) for path in paths}
        states.append(np.array([frozenset(pair) in used for pair in ends]))
        forest = grow_forest(network.graph, states[-1], network.graph.is_source)
        flow = solve_forest(forest, network.lines, network.equipment, *demand)
        fed = forest.parent_branch >= 0
        np.maximum.at(rating, forest.parent_branch[fed], 1.001 * np.sqrt(flow.current2[fed]))
    graph = replace(network.graph, is_closed=states[0], is_built=states[0] | states[1])
    network = replace(network, graph=graph, lines=network.lines._replace(rating=rating))
    return network, rule, load_p, demand, limits


@pytest.mark.parametrize("seed", range(3))
def test_a_witness_is_found_where_there_is_next_to_no_slack(seed):
    inputs, outage = planted_network(seed), Outage("branch", 0)
    finding = Inspector(*inputs).find(outage)
    assert finding.is_secured
    hinted = Inspector(*inputs).find(outage, 1, (finding.opened, finding.closed))
    assert (set(hinted.opened), set(hinted.closed)) == (set(finding.opened), set(finding.closed))
    network, rule, *rest = inputs
    capped = Inspector(network, replace(rule, max_operations=1), *rest)
    assert not capped.find(outage, hint=(finding.opened, finding.closed)).is_secured


def test_annealing_alone_finds_such_witnesses_and_leaves_no_trace():
    for seed in range(3):
        inspector, outage = Inspector(*planted_network(seed)), Outage("branch", 0)
        zone, stake = inspector.zoning.zones[inspector.zone_number(outage)], inspector.stake(outage)
        restorer, goal = inspector._restorer, Goal(lost=0.0, stops_at_first=True)
        start = restorer.wander(zone, stake, goal, 20_000)
        assert np.array_equal(start, restorer.wander(zone, stake, goal, 20_000))
        assert set(restorer.restore(zone, stake, goal, 1, start=start).operations) == set(start)
        assert restorer.wander(zone, stake, goal._replace(max_operations=0), 500) is None
