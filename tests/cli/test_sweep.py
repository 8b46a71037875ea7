import pandas as pd
import pytest

import planning


def test_sweep_writes_a_row_per_run_and_resumes(run):
    line = "sweep teaching --vary load_scale=1,3 --vary ties=0,1 --out results"
    first = run(line)
    runs = pd.read_csv("results/sweep.csv")
    assert list(runs.columns[:4]) == ["load_scale", "ties", "status", "total_cost"]
    assert runs["status"].tolist() == ["optimal"] * 2 + ["infeasible"] * 2
    alone = planning.expand(planning.read_case("teaching"))
    assert runs["total_cost"][:2].tolist() == pytest.approx([alone.total_cost] * 2)
    assert runs["tie_cost"][0] == 0 < runs["tie_cost"][1]
    again = run(line)
    assert "Resuming with 4 of 4 runs" in again.stderr
    assert again.stdout == first.stdout


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "Nothing is varied"),
        ("--vary load_scale", "is not NAME=V1,V2"),
        ("--vary load_scale=-1", "is negative"),
        ("--vary seed=1 --gap 2", "The gap is 2"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_run(run, options, message):
    assert message in run(f"sweep teaching {options}", status=2).stderr
