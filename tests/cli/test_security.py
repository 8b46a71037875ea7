"""Security from the command line, on the case that `tests.secure_case` works out by hand."""

import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import planning
from planning.study import better_plan, summary
from tests.secure_case import NO_HEAVY, NO_TIE, STAGED, A, secure_folder


def results(folder="out"):
    return json.loads(Path(folder, "summary.json").read_text())


def table(name):
    return pd.read_csv(f"out/{name}.csv", keep_default_na=False)


def test_a_secure_plan_comes_with_its_witnesses_its_exempt_load_and_its_price(run, tmp_path):
    secure_folder(tmp_path / "case")
    printed = run("plan case --security lines --out out").stdout
    found = results()
    costs = [found["expansion"][f"{part}_cost"] for part in ("total", "branch", "tie")]
    assert costs == pytest.approx([6600, 5000, 1600])
    expected = {"level": "lines", "secure": True, "outages": 3, "secured": 3}
    expected |= {"exempt": 1, "exempt_kw": 100}
    assert expected.items() <= found["security"].items()
    assert "mesh" not in found
    assert len(table("security_outages")) == 3
    closed = table("restoration_steps").query("action == 'close'")
    assert closed[["element", "branch"]].to_numpy().tolist() == [
        [f"to {A}", "tie"],
        ["to B", "tie"],
    ]

    price = table("security_price")
    assert price["total_cost"].tolist() == pytest.approx([1000, 2600, 6600])
    assert price[["topologies", "secured"]].to_numpy().tolist() == [[1, 1], [3, 1], [3, 3]]
    assert price["saidi_hours"].tolist() == pytest.approx([1.7 / 3, 1.7 / 3, 0.8 / 3])
    assert price["ens_mwh"].tolist() == pytest.approx([1.668, 1.668, 0.57])
    works = table("security_works").set_index("element")
    assert works["extra_cost"].to_dict() == {f"to {A}": 2000, "to B": 2000, "tie": 1600}
    assert works["outage"][[f"to {A}", "to B"]].tolist() == ["to B", f"to {A}"]

    report = Path("out/report.html").read_text()
    sheet = " ".join(str(row[0]) for row in openpyxl.load_workbook("out/report.xlsx").active.values)
    for text in (printed, report, sheet):
        assert "in 1 outage, 100 kW may wait for the repair" in text
        assert "Security costs 5,600 (560.0 %) more" in text
        assert "switches 1 built line" not in text
    assert "close tie" in report
    assert f"to {A}" not in report
    assert summary(planning.read_study("out")) == found
    assert run("show out").stdout == printed

    run("assess out/case --out again")  # the level travels with the case
    assert expected.items() <= results("again")["security"].items()
    assert (
        "may need any of its open" in run("mesh out/case --ties 1 --existing-ties choose", 2).stderr
    )

    run("plan case --ties 1 --out plain")
    figures = planning.compare(*map(planning.read_study, ("plain", "out"))).figures
    ties = figures.loc[["tie_cost", "security_tie_cost"], ["first", "second"]].fillna(0)
    assert ties.to_numpy().tolist() == [[1600, 0], [0, 1600]]


def test_ties_that_restore_nothing_are_called_so_and_a_failing_verdict_is_a_result(run, tmp_path):
    secure_folder(tmp_path / "case")
    assert "The added ties restore nothing" in run("plan case --ties 1 --out plain").stdout
    assert "security" not in results("plain")
    printed = run("assess plain/case --security lines --out out").stdout
    assert "Not secure." in printed
    assert f"the rating of line to {A}" in printed
    assert "proven to fail" in printed
    assert (results()["security"]["secure"], results()["security"]["secured"]) == (False, 1)


def test_where_all_is_exempt_nothing_can_be_backed_up(run, tmp_path):
    secure_folder(tmp_path / "case", **NO_TIE)
    printed = run("plan case --set security=lines").stdout
    assert "Nothing can be backed up." in printed
    assert "feederplan routes" in printed
    assert "Secure." not in printed


def test_the_closest_plan_is_written_and_called_neither_secure_nor_optimal(run, tmp_path):
    secure_folder(tmp_path / "case", **NO_HEAVY)
    printed = run("expand case --security lines --out out", status=3).stdout
    found = results()
    assert (found["expansion"]["status"], found["expansion"]["gap"]) == ("not_secure", None)
    assert found["security"]["secure"] is False
    assert "NOT SECURE" in printed
    assert "optimal" not in printed
    assert "<h1>Closest plan, not secure" in Path("out/report.html").read_text()

    closest = planning.read_study("out").plan
    secure = planning.expand(
        planning.read_case(secure_folder(tmp_path / "heavy")), security="lines"
    )
    assert closest.total_cost < secure.total_cost
    assert better_plan(closest, secure, 0) is better_plan(secure, closest, 0) is secure


def test_every_stage_has_its_verdict_and_pays_for_its_ties(run, tmp_path):
    secure_folder(tmp_path / "case", **STAGED)
    run("expand case --security lines --out out")
    found = results()
    assert found["expansion"]["total_cost"] == pytest.approx(2600 + 4000 / 1.25)
    assert table("spending")[["cost", "tie_cost"]].to_numpy().tolist() == [[2600, 1600], [4000, 0]]
    assert [stage["exempt_kw"] for stage in found["security"]["stages"].values()] == [50, 100]
    closed = table("stage_restoration_steps").query("action == 'close'")
    assert closed["stage"].tolist() == ["now", "now", "later", "later"]
    assert table("stage_switching").empty
    assert table("security_price")["total_cost"][1] == pytest.approx(1000 + 1600 / 1.25)
