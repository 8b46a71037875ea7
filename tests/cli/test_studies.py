from pathlib import Path

import planning


def test_a_run_is_shown_and_written_again_without_solving(run, monkeypatch):
    solved = run("plan teaching --ties 2 --seed 5 --out first")
    assert planning.read_study("first").options["seed"] == 5
    for solver in ("planning.expand", "planning.mesh", "planning.study.record.assess_case"):
        monkeypatch.setattr(solver, None)
    assert run("show first/study.feederplan").stdout == solved.stdout
    names = {path.name for path in Path("first").iterdir()}
    assert {"report.html", "report.xlsx", "study.feederplan", "tie_sizes.csv"} <= names
    planning.write_results(planning.read_study("first"), "again")
    for path in [*Path("first").rglob("*.csv"), Path("first/summary.json")]:
        assert Path("again", *path.parts[1:]).read_bytes() == path.read_bytes()


def test_two_runs_are_compared(run):
    run("assess baranwu33 --out before")
    run("assess baranwu33 --set repair_hours=9 --out after")
    lines = [line.split() for line in run("compare before after").stdout.splitlines()]
    assert ["Peak", "losses", "(kW)", "202.7", "202.7", "0"] in lines
    assert ["settings", "repair_hours", "4", "9"] in lines


def test_what_is_not_a_study_is_bad_input(run):
    Path("x.csv").write_text("bus")
    assert "not a saved study" in run("show x.csv", status=2).stderr
    assert "Cannot read" in run("compare none x.csv", status=2).stderr
