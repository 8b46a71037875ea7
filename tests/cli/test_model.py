"""The cone model on the command line."""

import json
from pathlib import Path

import pyomo.environ as pyo
import pytest

import planning


@pytest.mark.parametrize(("name", "mark"), [("m.lp", "closed(West_Mill)"), ("M.MPS", "QCMATRIX")])
def test_convert_writes_the_model(run, name, mark):
    run(f"convert teaching {name}")
    assert mark in Path(name).read_text()


def test_what_a_file_cannot_hold_is_named(run):
    assert "security" in run("convert teaching m.lp --set security=lines", status=2).stderr
    assert not Path("m.lp").exists()


def test_another_solver_implies_the_engine(run):
    run("expand teaching --solver HiGHS --out out")
    expansion = json.loads(Path("out/summary.json").read_text())["expansion"]
    assert (expansion["engine"], expansion["solver"]) == ("misocp", "highs")
    assert expansion["status"] == "optimal"
    assert "highs" in run("expand teaching --solver magic", status=2).stderr


def test_a_saved_plan_says_that_it_is_only_optimal_within_its_constraints(run):
    case = planning.read_case("teaching")
    model = planning.build_model(case)
    model.add_component("<b>permit", pyo.Constraint(expr=model.closed["East-Crossing"] == 0))
    study = planning.Study(case, planning.expand(case, model=model))
    planning.write_results(study, "mine")
    planning.write_study(planning.Study(case, planning.expand(case)), "free.feederplan")
    assert "optimal within added constraints" in repr(planning.read_study("mine").plan)
    assert "permit" in run("show mine").stdout
    assert "permit" in run("compare free.feederplan mine").stdout
    planning.write_report(study, "report.html")
    assert "&lt;b&gt;permit" in Path("report.html").read_text()
