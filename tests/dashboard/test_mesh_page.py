import pytest
from streamlit.testing.v1 import AppTest

import planning
from planning.dashboard.router import MESH
from planning.dashboard.work.studies import current_studies, reopen
from tests.dashboard.test_pages import APP, metrics, run, said, solve
from tests.rival_methods import BRANCHES, BUSES, at_random, rivals
from tests.typed_cases import typed_case


def opened(meshes, tmp_path):
    path = tmp_path / "study.feederplan"
    planning.write_study(planning.Study(typed_case(BUSES, BRANCHES), meshes=meshes), path)
    app = run(AppTest.from_file(APP, default_timeout=60))
    reopen(app.session_state["workspace"], planning.read_study(path))
    return run(app.switch_page(MESH))


def test_a_saved_study_brings_back_its_seeds_its_parameters_and_ones_own_method(tmp_path):
    asked = {"runs": 4, "seed": 7, "parameters": {"bvns.s_max": 2}, "each_count": True}
    app = opened(rivals(methods=["bvns", at_random], **asked), tmp_path)
    boxes = {box.label: box.value for box in app.number_input}
    assert (boxes["Seed"], boxes["Number of seeds"]) == (7, 4)
    assert (boxes["BVNS: largest shake"], boxes["BVNS: shakes"]) == (2, 300)
    assert said(app.markdown, "at_random")
    assert said(app.markdown, "cannot run a method of your own")
    (summary,) = (table.value for table in app.dataframe if "median" in table.value)
    assert summary["method"].tolist() == ["BVNS", "at_random"]
    app.session_state["workspace"].open(None)


@pytest.mark.parametrize("has_changed", [False, True])
def test_the_chart_by_number_outlasts_a_smaller_number_but_not_other_parameters(
    tmp_path, has_changed
):
    app = opened(rivals(ties=3, each_count=True), tmp_path)
    app.number_input("ties").set_value(2)
    if has_changed:
        app.number_input("bvns.iterations_300").set_value(5)
    assert metrics(solve(app, "mesh"), "Topologies") == ["11", "12", "12", "12"]
    assert said(app.markdown, "pass the AC check:** not known")  # the case has no impedances
    (study,) = current_studies(app.session_state["workspace"])
    assert study.meshes["bvns"].parameters["iterations"] == (5 if has_changed else 300)
    assert study.meshes["ahc"].by_ties["ties"].tolist() == ([1, 2] if has_changed else [1, 2, 3])
