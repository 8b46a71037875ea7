"""Each number of ties, many runs, parameters, moves, and counts that sort."""

import itertools
import math
import statistics
import threading

import numpy as np
import pytest

import planning
from planning import mesh
from planning.presentation.ties import gain_phrase
from planning.study import Options, Study, result_tables, summary
from planning.study.saving import parse_study, study_bytes
from planning.ties import run_statistics, tie_loop, ties_after
from tests.ties.networks import enumerate_trees, network, random_routes
from tests.typed_cases import errors_of

WEAK = {"bvns.iterations": 12, "bvns.s_max": 8}


@pytest.fixture(scope="module")
def town():
    return planning.read_case("town")


def small_case(seed, first=None):
    tree, routes, costs = random_routes(seed, 6, 5)
    others = [
        (*ends, {"branch": f"t{number}", "cost": cost} | ((first or {}) if number == 0 else {}))
        for number, (ends, cost) in enumerate(zip(routes, costs, strict=True))
    ]
    return network(tree, others, ("S", "T")), tree, {f"t{n}": r for n, r in enumerate(routes)}


@pytest.mark.parametrize("seed", range(3))
def test_each_count_holds_the_best_by_brute_force(seed):
    case, tree, routes = small_case(seed)
    meshes = mesh(case, ties=3, each_count=True, iterations=5)
    best = [
        max(enumerate_trees([*tree, *ties]) for ties in itertools.combinations(routes.values(), k))
        for k in (1, 2, 3)
    ]
    assert meshes["exact"].by_ties["topologies"].tolist() == best
    for row in (row for found in meshes.values() for row in found.by_ties.itertuples()):
        assert row.topologies == enumerate_trees([*tree, *map(routes.get, row.branches)])
        assert row.proven == (row.topologies == best[row.ties - 1])


def test_a_row_is_what_the_method_gives_alone_for_that_number(town):
    asked = {"methods": ["ahc", "vnd", "bvns"], "parameters": WEAK, "seed": 5}
    meshes = mesh(town, ties=10, each_count=True, **asked)
    for ties in (7, 9, 10):
        for name, alone in mesh(town, ties=ties, **asked).items():
            row = meshes[name].by_ties.set_index("ties").loc[ties]
            assert (row["topologies"], row["cost"]) == (alone.topologies, alone.cost)
            assert set(row["branches"]) == set(alone.ties["branch"])


def test_forced_ties_are_in_every_row_and_are_the_first_move():
    found = mesh(small_case(0, {"decision": "force"})[0], ties=3, each_count=True)["vnd"]
    assert found.by_ties["ties"].tolist() == [1, 2, 3]
    assert all("t0" in branches for branches in found.by_ties["branches"])
    assert (found.moves["kind"][0], ties_after(found, 1)) == ("force", ("t0",))


def test_after_stop_what_was_not_searched_is_left_out_and_said(town):
    stop = threading.Event()
    stop.set()
    found = mesh(town, ties=4, methods="bvns", runs=5, each_count=True, stop=stop)["bvns"]
    assert found.runs[["seed", "stopped"]].to_numpy().tolist() == [[0, True]]
    assert found.by_ties["ties"].tolist() == [4]
    assert "Of the 5 runs, Stop cut short 1 and left out 4." in found.notes
    assert "Of the 4 numbers of ties, Stop cut short 1 and left out 3." in found.notes


def test_the_runs_share_one_time_limit(town):
    found = mesh(town, ties=4, methods="bvns", runs=10_000, time_limit=1e-9)["bvns"]
    assert len(found.ties) == 4
    assert any("shared time limit cut short 1 and left out 9,999" in note for note in found.notes)


def test_runs_are_the_seeds_one_by_one_and_the_mesh_is_the_best(town):
    meshes = mesh(town, ties=10, methods=["bvns", "exact"], runs=8, seed=3, parameters=WEAK)
    alone = [
        mesh(town, ties=10, methods="bvns", seed=seed, parameters=WEAK)["bvns"]
        for seed in range(3, 11)
    ]
    counts, found = [each.topologies for each in alone], meshes["bvns"]
    assert len(set(counts)) > 1
    assert found.runs["seed"].tolist() == list(range(3, 11))
    assert found.runs["topologies"].tolist() == counts
    assert found.runs["evaluations"].tolist() == [each.evaluations for each in alone]
    assert found.topologies == max(counts) == counts[found.seed - 3]
    assert (found.runs["seconds_to_best"] <= found.runs["seconds"]).all()
    assert meshes["exact"].runs is None
    written = summary(Study(town, meshes=meshes))["mesh"]["bvns"]["runs"]
    figures = max(counts), statistics.median_low(counts), min(counts)
    assert [written[name] for name in ("best", "median", "worst")] == list(map(str, figures))
    assert written["success_rate"] == counts.count(meshes["exact"].topologies) / 8


def test_success_is_judged_against_the_best_of_any_method(town):
    meshes = mesh(town, ties=10, methods=["vnd", "bvns"], runs=2, iterations=0)
    found = run_statistics(meshes["bvns"])
    assert (found.success_rate, found.seconds_to_best) == (0, None)


def test_runs_and_each_count_serve_a_loss():
    closed = [("S", 1), (1, 2), (2, 3), (3, 4), (1, 5), (5, 6), (6, 7), ("S", 8)]
    loads = {str(bus): {"p_kw": 1} for bus in range(1, 9)}
    case = network(closed, [(4, 7), (4, 8), (2, 6)], buses=loads)
    found = mesh(case, ties=2, objective="restoration", runs=2, each_count=True)["bvns"]
    # The outage of S leaves all 8 kW out. With 4-8 alone, 5 to 7 lack a backup: 3 + 2 + 1 kW.
    assert found.by_ties["unserved_kw"].tolist() == [8 + 6, 8]
    assert (run_statistics(found).worst, run_statistics(found).success_rate) == (8, 1)
    assert found.parameters["iterations"] == 20


def test_parameters_steer_the_searches(town):
    def one(method, **asked):
        return mesh(town, ties=10, methods=method, **asked)[method]

    narrow, wide = (one("vnd", parameters={"vnd.s_max": size}) for size in (1, 3))
    assert narrow.evaluations < wide.evaluations
    assert (narrow.parameters, narrow.moves["neighbourhood"].max() <= 1) == ({"s_max": 1}, True)
    assert one("bvns", parameters={"bvns.iterations": 0}).topologies == one("ahc").topologies
    old, new = one("bvns", iterations=7), one("bvns", parameters=[("bvns.iterations", 7.0)])
    assert (old.evaluations, old.parameters) == (new.evaluations, {"s_max": 10, "iterations": 7})
    assert one("bvns", iterations=7, parameters={"bvns.s_max": 1}).evaluations < old.evaluations


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"parameters": {"bvns.smax": 3}}, "Choose from vnd.s_max, bvns.s_max, bvns.iterations"),
        ({"parameters": {"vnd.s_max": 11}}, "from 1 to 10."),
        ({"parameters": {"bvns.s_max": 2.5}}, "bvns.s_max is 2.5"),
        ({"parameters": {"bvns.s_max": math.nan}}, "bvns.s_max is nan"),
        ({"parameters": {"bvns.s_max": True}}, "bvns.s_max is True"),
        ({"parameters": "bvns.s_max=2"}, "Give them like"),
        ({"parameters": {"vnd.s_max": 2}, "methods": ("ahc",)}, "vnd is not run"),
        ({"runs": 0}, "from 1 to 10,000"),
        ({"each_count": True, "budget": 5}, "under a budget"),
        ({"methods": (3,)}, '"3" is not a tie method'),
    ],
)
def test_a_bad_request_is_refused_before_any_solve(asked, words):
    for refused in (lambda: mesh(None, ties=1, **asked), lambda: Options(ties=1, **asked)):
        (problem,) = errors_of(refused)
        assert words in str(problem)


@pytest.mark.parametrize("asked", [{"ties": 10}, {"budget": 50_000, "methods": ["vnd", "bvns"]}])
def test_the_moves_lead_to_the_mesh_and_each_has_its_count(town, asked):
    meshes = mesh(town, iterations=40, **asked)
    for found in meshes.values():
        assert set(ties_after(found, len(found.moves))) == set(found.ties["branch"])
        for move in found.moves.tail(3).itertuples():
            built = town.branches["branch"].isin(ties_after(found, move.step))
            lines = town.branches[built | (town.branches["status"] == "closed")]
            assert move.log10_topologies == pytest.approx(log10_trees(town, lines))
    if "ties" in asked:
        assert meshes["ahc"].moves["kind"].tolist() == ["add"] * 10
        swaps = meshes["vnd"].moves.iloc[10:]
        assert set(swaps["kind"]) == {"swap"}
        assert swaps["added"].map(len).tolist() == swaps["neighbourhood"].tolist()
        assert set(meshes["bvns"].moves["kind"]) == {"add", "shake", "descent"}


def log10_trees(case, lines):
    """By the matrix-tree theorem, as it is written."""
    loads = case.buses.loc[case.buses["type"] != "substation", "bus"].to_numpy()[:, None]
    incidence = 1.0 * (loads == lines["from_bus"].to_numpy()) - (
        loads == lines["to_bus"].to_numpy()
    )
    return np.linalg.slogdet(incidence @ incidence.T)[1] / math.log(10)


def test_the_loop_that_a_tie_closes():
    closed = [("S", "A"), ("A", "B"), ("A", "C"), ("C", "D"), ("T", "E")]
    case = network(closed, [("B", "D"), ("D", "E"), ("C", "A", {"branch": "twin"})], ("S", "T"))
    assert tie_loop(case, "B-D") == planning.Loop(
        "ring", ("A-B", "B-D", "C-D", "A-C"), ("A", "B", "D", "C", "A")
    )
    assert tie_loop(case, "D-E") == planning.Loop(
        "link", ("S-A", "A-C", "C-D", "D-E", "T-E"), ("S", "A", "C", "D", "E", "T")
    )
    assert tie_loop(case, "twin") == planning.Loop("parallel", ("A-C", "twin"), ("A", "C", "A"))
    for branch in ("A-B", "nowhere"):
        assert "closes no loop" in errors_of(tie_loop, case, branch)[0].message


def test_a_count_says_which_ties_are_behind_it():
    case = small_case(0, {"status": "open"})[0]
    kept = mesh(case, ties=2, methods="ahc")["ahc"]
    assert gain_phrase(kept).startswith("3 ties (2 added and 1 already open) give ")
    every = mesh(case, ties=5, methods="ahc", existing_ties="choose")["ahc"]
    assert (kept.already_open, every.already_open, every.tie_counts) == (1, 0, (4, 1))


def test_huge_counts_survive_saving_and_the_result_tables():
    closed = [line for n in range(45) for line in (("S", f"A{n}"), (f"A{n}", f"B{n}"))]
    case = network(closed, [("S", f"B{n}") for n in range(45)])
    meshes = mesh(case, ties=45, methods="bvns", runs=2, each_count=True, iterations=0)
    reopened = parse_study(study_bytes(Study(case, meshes=meshes)), "x")
    found, tables = reopened.meshes["bvns"], result_tables(reopened)
    assert found.growth["topologies"].max() == str(3**45)
    assert (found.by_ties["topologies"] % 2).all()  # integers, with their last digit
    for name in ("mesh_growth", "mesh_by_ties", "mesh_runs", "mesh_comparison"):
        assert tables[name]["topologies"].max() == 3**45
    assert tables["mesh_by_ties"]["topologies"].tolist() == [3**k for k in range(1, 46)]
