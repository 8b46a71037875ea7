"""Work outlives a refresh, a second tab and the server, and results go by their inputs."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from planning import Study, read_case, read_study
from planning.dashboard.intake import take
from planning.dashboard.work import autosave, keeper, runs
from planning.dashboard.work.failure_data import with_failure_data
from planning.dashboard.work.keeper import Keeper
from planning.dashboard.work.studies import admit, current_studies, reopen, study_behind
from planning.dashboard.work.workspace import Workspace
from planning.study import summary
from planning.study.saving import parse_study, study_bytes
from tests.dashboard import cases
from tests.dashboard.stand_ins import finish, opened, use_hand_jobs
from tests.slow_case import slow_case_files
from tests.study.test_saving import SAVED


@pytest.fixture(autouse=True)
def hand_jobs(monkeypatch):
    use_hand_jobs(monkeypatch)


@pytest.fixture
def workspace():
    workspace = Workspace()
    reopen(workspace, read_study(SAVED / "format1.feederplan"))
    return workspace


def server(folder, connected=()):
    return Keeper(folder, connected.__contains__)


def after_restart(workspace, folder):
    first = server(folder)
    first.keep(workspace, "tab")
    first.save_all()
    assert not first.save_error(workspace)
    return server(folder).arrive(workspace.token, "new tab")


def test_undoing_an_edit_brings_back_the_plan_with_its_ties_and_assessment(workspace):
    before = summary(current_studies(workspace)[0])
    workspace.draft.grow(20)
    finish(workspace, runs.find_plan, runs.choose_ties)
    assert workspace.fresh_plan.total_cost > before["expansion"]["total_cost"]
    workspace.draft.grow(0)
    assert summary(current_studies(workspace)[0]) == before


def test_the_same_plan_found_again_keeps_its_ties(workspace):
    workspace.expansion.forget()
    assert workspace.mesh.changed == "plan"
    finish(workspace, runs.find_plan)
    assert (workspace.mesh.changed, workspace.reliability.changed) == (None, None)


def test_another_name_for_the_currency_outdates_nothing_and_shows_everywhere(workspace):
    workspace.draft.set_setting("currency", "reais")
    (study,) = current_studies(workspace)
    networks = [study.plan.case, study.network, *(each.network.case for each in study.alternatives)]
    assert {case.settings.currency for case in networks} == {study.tie_worth.currency} == {"reais"}


def test_ties_that_an_older_release_saved_beside_other_repair_times_are_out_of_date(workspace):
    workspace.mesh_options.objective = "energy"
    (study,) = current_studies(finish(workspace, runs.choose_ties))
    old = {n: replace(m, growth=m.growth.drop(columns="ens_mwh")) for n, m in study.meshes.items()}
    reopen(workspace, replace(study, meshes=old))
    assert workspace.mesh.changed is None
    workspace.draft.set_setting("repair_hours", "40")
    edited = {n: replace(m, case=with_failure_data(m.case, workspace.case)) for n, m in old.items()}
    reopen(workspace, replace(current_studies(workspace)[0], meshes=edited))
    assert workspace.mesh.changed == "failure data"


@pytest.mark.parametrize("name", ["format1_futures", "format2_secure"])
def test_a_study_from_the_command_line_is_saved_again_whole(name):
    reopen(workspace := Workspace(), study := read_study(SAVED / f"{name}.feederplan"))
    again = parse_study(study_bytes(current_studies(workspace)[0]), name)
    assert summary(again) == summary(study)


def test_a_stale_plan_is_reported_without_indices_for_other_failure_data(workspace):
    workspace.draft.set_setting("repair_hours", "40")
    assert workspace.mesh.fresh
    workspace.draft.grow(5)
    for analysis in (workspace.expansion, workspace.mesh):
        study = study_behind(workspace, analysis)
        assert study.case.settings.repair_hours == 40
        assert (study.assessment, study.alternatives, study.tie_sizes) == (None, (), None)


def test_the_chart_by_number_takes_no_figures_from_other_failure_data(workspace):
    workspace.mesh_options.objective = "energy"
    for hours in ("40", "4"):
        workspace.draft.set_setting("repair_hours", hours)
        finish(workspace, runs.choose_ties)
    runs.choose_each_count(workspace)
    workspace.draft.set_setting("repair_hours", "40")
    assert [mesh.by_ties for mesh in finish(workspace).fresh_meshes.values()] == [None] * 3


def test_a_restart_during_a_question_keeps_the_studies_and_names_the_upload(workspace, tmp_path):
    kept = server(tmp_path)
    kept.keep(workspace, "tab")
    kept.save_all()
    files = {"buses.csv": cases.BUSES, "branches.csv": cases.BRANCHES.replace(b"to_bus", b"what")}
    admit(workspace, take({n: d.partition(b"\n")[2] for n, d in files.items()}, workspace.draft))
    assert workspace.draft.hurdle
    kept.save_all()
    arrival = server(tmp_path).arrive(workspace.token, "tab")
    assert arrival.lost == ("the last upload",)
    assert arrival.workspace.studies.keys() == workspace.studies.keys()
    assert arrival.workspace.studies or arrival.workspace.fresh_plan


def test_the_notes_of_an_import_outlast_saving_and_a_restart(tmp_path):
    idle = cases.MATPOWER.replace(b"10 0];", b"10 0; 2 1 0 10 -10 1 10 0 10 0];")
    admit(workspace := Workspace(), take({"case.m": idle}))
    said = {each.message for each in workspace.case.warnings}
    assert any("out of service" in message for message in said)
    reopen(reopened := Workspace(), current_studies(workspace)[0])
    for each in (reopened, after_restart(workspace, tmp_path).workspace):
        assert {one.message for one in each.case.warnings} == said


@pytest.mark.parametrize("typed", ["", "0.9", "low"])
def test_uploading_another_network_lists_the_results_of_the_first(workspace, typed):
    before = summary(current_studies(workspace)[0])
    if typed:
        workspace.draft.set_setting("v_min_pu", typed)
    files = {"buses.csv": cases.BUSES, "branches.csv": cases.BRANCHES}
    admit(workspace, take(files, workspace.draft))
    assert (workspace.fresh_plan, len(workspace.case.buses)) == (None, 4)
    kept, *edited = workspace.studies.values()
    assert (len(edited), len(kept.alternatives) > 1) == (bool(typed), True)
    assert [summary(kept)[part] for part in ("expansion", "mesh")] == [
        before["expansion"],
        before["mesh"],
    ]


def test_a_reopened_study_still_states_what_its_reading_assumed(tmp_path):
    (tmp_path / "buses.csv").write_bytes(cases.BUSES)
    (tmp_path / "branches.csv").write_bytes(cases.BRANCHES.replace(b"length_km", b"length"))
    study, workspace = Study(read_case(tmp_path)), Workspace()
    assumed = [each.message for each in study.assumptions]
    reopen(workspace, parse_study(study_bytes(study), "saved"))
    restarted = after_restart(workspace, tmp_path / "work").workspace
    for each in (workspace, restarted):
        assert [one.message for one in current_studies(each)[0].assumptions] == assumed != []


def test_a_restart_keeps_edits_with_errors_stale_results_and_choices(workspace, tmp_path):
    before = summary(study := current_studies(workspace)[0])
    workspace.studies["kept"], workspace.choices["stage"] = study, "2030"
    workspace.mesh_options.seed = 7
    v_min_pu = workspace.draft.setting("v_min_pu")
    workspace.draft.set_setting("v_min_pu", "low")
    again = after_restart(workspace, tmp_path).workspace
    assert (again.case, again.draft.setting("v_min_pu")) == (None, "low")
    assert (again.choices, again.mesh_options) == ({"stage": "2030"}, workspace.mesh_options)
    assert summary(again.studies["kept"]) == before
    again.draft.set_setting("v_min_pu", v_min_pu)
    assert summary(current_studies(again)[0]) == before


@pytest.mark.parametrize("has_ended", [True, False])
def test_a_solve_that_no_tab_awaits_is_saved_or_named_as_lost(tmp_path, has_ended):
    runs.find_plan(workspace := opened("teaching"))
    if has_ended:
        workspace.expansion.job.end()
    arrival = after_restart(workspace, tmp_path)
    assert bool(arrival.workspace.fresh_plan) == has_ended
    assert arrival.lost == (() if has_ended else ("the plan",))


def test_work_in_the_first_format_still_opens(tmp_path):
    folder = shutil.copytree(Path(__file__).with_name("work_format1"), tmp_path / ("k" * 22))
    shutil.copy(SAVED / "format1.feederplan", folder)
    arrival = server(tmp_path).arrive(folder.name, "tab")
    (study,) = current_studies(arrival.workspace)
    assert (arrival.lost, round(study.plan.total_cost)) == ((), 341_822)
    assert study.meshes
    assert study.assessment


def test_a_server_that_is_ended_saves_the_best_plan_so_far(tmp_path):
    """In a process of its own, since the solver must outlive the interpreter's last threads."""
    for name, content in slow_case_files().items():
        (tmp_path / f"{name}.csv").write_bytes(content)
    script = f"""
from pathlib import Path
from tests.dashboard.test_keeping import opened, runs, server
kept, workspace = server(Path({str(tmp_path)!r})), opened({str(tmp_path)!r})
workspace.expansion_options.time_limit_s = 600
kept.start_saving(), kept.keep(workspace, "tab"), runs.find_plan(workspace)
while not any(report.best for report in workspace.expansion.job.progress[:]):
    assert workspace.expansion.job.wait(0.05) is None
print(workspace.token)
"""
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    arrival = server(tmp_path).arrive(ended.stdout.strip(), "tab")
    assert (arrival.lost, arrival.workspace.expansion.was_stopped) == ((), True)


def test_a_damaged_file_costs_only_its_own_result(workspace, tmp_path):
    workspace.mesh_options.ties = 1
    finish(workspace, runs.choose_ties)
    after_restart(workspace, tmp_path)
    for path in tmp_path.glob("*/*.feederplan"):
        if any(len(mesh.ties) == 1 for mesh in read_study(path).meshes.values()):
            path.write_bytes(path.read_bytes()[:100])
    arrival = server(tmp_path).arrive(workspace.token, "tab")
    assert arrival.lost == ("the ties",)
    assert arrival.workspace.fresh_plan.total_cost == workspace.fresh_plan.total_cost


def test_a_folder_that_cannot_be_written_is_reported(workspace, tmp_path):
    (tmp_path / "file").touch()
    kept = server(tmp_path / "file")
    kept.keep(workspace, "tab")
    kept.save_all()
    assert "Cannot write here" in kept.save_error(workspace)


def test_closed_work_and_old_work_leave_the_disk(workspace, tmp_path):
    kept, other = server(tmp_path), opened("teaching")
    for each in (workspace, other):
        kept.keep(each, "tab")
    kept.save_all()
    assert len(autosave.listed_work(tmp_path, [workspace.token, "../x"])) == 1
    workspace.open(None)
    kept.save_all()
    assert [path.name for path in tmp_path.iterdir()] == [other.token]
    os.utime(tmp_path / other.token / "work.json", (0, 0))
    for days, is_there in ((autosave.MAX_AGE_DAYS - 1, True), (autosave.MAX_AGE_DAYS + 1, False)):
        autosave.remove_old_work(tmp_path, days * 86_400)
        assert (tmp_path / other.token).exists() == is_there


def test_a_second_tab_cannot_end_the_solve_of_the_first():
    kept = server(None, connected={"first"})
    runs.find_plan(first := opened("teaching"))
    kept.keep(first, "first")
    second = kept.arrive(first.token, "second").workspace
    kept.keep(second, "second")
    second.open(None)
    assert second.token != first.token
    assert finish(first).fresh_plan


def test_a_tab_that_wakes_after_its_address_was_taken_keeps_its_own_work(workspace):
    kept = server(None)
    kept.keep(workspace, "asleep")
    token = workspace.token
    other = kept.arrive(token, "awake").workspace
    other.draft.grow(50)
    kept.keep(workspace, "asleep")
    assert other.token == token != workspace.token
    assert workspace.fresh_plan


def test_idle_work_leaves_memory_but_never_a_running_solve():
    now = [0.0]
    kept, draft = Keeper(None, {"open"}.__contains__, lambda: now[0]), opened("teaching").draft
    works = [Workspace() for _ in range(keeper.MAX_KEPT + 2)]
    for work in works:
        work.draft = draft
    runs.find_plan(works[0])
    for work in works:
        kept.keep(work, "open")

    def held():
        return [kept.arrive(work.token, "other").how != "missing" for work in works[:4]]

    assert held() == [True, False, True, True]
    now[0] = keeper.MAX_IDLE_S + 1
    kept.keep(works[2], "open")
    assert held() == [True, False, True, False]
