import json
from pathlib import Path

import pytest

from planning import write_case
from tests.ties.test_worth import counter_example


@pytest.mark.parametrize(
    ("options", "ties"),
    [
        ("--ties 1", [["4", "7"]]),
        ("--ties 1 --objective energy", [["4", "8"]]),
        ("--budget 2 --objective restoration", [["4", "8"]]),
        ("--ties 2 --budget 1", [["4", "7"]]),
        ("--budget 0 --objective energy", []),
    ],
)
def test_objective_and_budget(run, options, ties):
    write_case(counter_example(), "paths")
    run(f"mesh paths {options} --out results")
    summary = json.loads(Path("results/summary.json").read_text())
    assert summary["mesh"]["vnd"]["ties"] == ties


def test_assess_prints_reliability_and_restoration(run):
    write_case(counter_example(), "paths")
    lines = [" ".join(line.split()) for line in run("assess paths").stdout.splitlines()]
    # Seven customers share a breaker with seven lines, and one has a line of its own.
    assert f"SAIFI {(7 * 7 + 1) / 8:.4f} interruptions per customer a year" in lines
    assert "Left out 2,800 kW over all outages, 800 kW in the worst" in lines
    assert "Line 0-1 700.0 0.0 700 no tie yes" in lines


@pytest.mark.parametrize(
    "options", ["", "--budget -1", "--budget nan", "--ties 1 --objective energy --method exact"]
)
def test_bad_tie_options_are_refused_before_the_expansion(run, options):
    assert run(f"plan teaching {options}", status=2).stdout == ""
