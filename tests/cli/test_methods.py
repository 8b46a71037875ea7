import json
from pathlib import Path

import pandas as pd
import pytest

import planning
from tests.ties.networks import network


@pytest.fixture
def ladder(tmp_path):
    """Two feeders of three lines, joined by an open line at their ends, and two more routes."""
    closed = [
        (a, b)
        for side in "AB"
        for a, b in [("S", f"{side}1"), (f"{side}1", f"{side}2"), (f"{side}2", f"{side}3")]
    ]
    others = [("A3", "B3", {"status": "open"}), ("A2", "B2"), ("A1", "B1")]
    planning.write_case(network(closed, others), tmp_path / "ladder")


def test_each_count_runs_and_parameters(run, ladder):
    printed = run(
        "mesh ladder --ties 2 --each-count --runs 3 --seed 4 --param bvns.s_max=2 --out o"
    ).stdout
    by_ties, runs = pd.read_csv("o/mesh_by_ties.csv"), pd.read_csv("o/mesh_runs.csv")
    assert list(by_ties.columns[:4]) == ["method", "ties", "topologies", "cost"]
    # Faces of 5 and 4 lines that share one: 19. Of 3, 4 and 4 in a row: 41.
    assert by_ties["topologies"].tolist() == [19, 41] * 4
    assert runs[["method", "seed"]].to_numpy().tolist() == [["bvns", seed] for seed in (4, 5, 6)]
    found = json.loads(Path("o/summary.json").read_text())
    bvns = found["mesh"]["bvns"]
    assert (bvns["runs"]["median"], bvns["runs"]["success_rate"]) == ("41", 1)
    assert (bvns["already_open"], bvns["ties_in_all"], bvns["parameters"]["s_max"]) == (1, 3, 2)
    assert found["network"]["within_limits"] is None
    for words in (
        "2 added and 1 already open",
        "--existing-ties choose",
        "By number of ties",
        "Success rate",
        "not checked",
        "No power flow",
    ):
        assert words in printed
    assert run("show o").stdout == printed

    assert (
        "--existing-ties" not in run("mesh ladder --ties 2 --existing-ties choose --out p").stdout
    )
    assert "2 added and 1 already open" in run("compare o p").stdout
    run("mesh ladder --ties 1 --out o")
    assert not Path("o/mesh_runs.csv").exists()


def test_the_topologies_within_limits_are_printed_and_written(run):
    printed = run("assess baranwu33 --out o").stdout
    found = json.loads(Path("o/summary.json").read_text())["network"]["within_limits"]
    assert (found["tried"], found["exact"]) == (50_751, True)
    assert f"{found['passed']:,} of 50,751" in printed
    assert planning.read_study("o").assessment.within_limits.passed == found["passed"]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("mesh ladder --ties 1 --param bvns.s_max", "is not NAME=VALUE"),
        ("mesh ladder --ties 1 --param bvns.s_max=many", "from 1 to 1,000"),
        ("mesh ladder --ties 1 --param s_max=2", "is not a parameter"),
        ("mesh ladder --ties 1 --runs 0", "The number of runs is 0"),
        ("mesh ladder --budget 9 --each-count", "under a budget"),
        ("plan teaching --security lines --each-count", "Give --ties"),
    ],
)
def test_bad_options_are_refused(run, ladder, line, words):
    assert words in run(line, status=2).stderr
