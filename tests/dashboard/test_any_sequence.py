"""Whatever a planner does, in any order: a figure is that of a fresh run, or marked out of date.

The fresh runs go through the library, on nothing but the tables of the study in question.
"""

import random
from functools import cache

import pytest

import planning
from planning.dashboard.work import runs
from planning.dashboard.work.autosave import Autosave
from planning.dashboard.work.studies import current_studies, reopen
from planning.study.saving import parse_study, study_bytes
from planning.tables import case_files
from planning.ties import best_mesh
from tests.dashboard.stand_ins import finish, opened, use_hand_jobs
from tests.thorough import thorough

FILES = {
    "buses": "bus,type,p_kw,capacity_kva\nS,substation,,5000\nA,load,900,\nB,load,500,\n"
    "C,load,200,\nD,load,100,\n",
    "branches": "from_bus,to_bus,length_km,status,existing_conductor\nS,A,1,closed,thin\n"
    "A,B,1.1,closed,thin\nB,C,1.25,closed,thin\nS,D,1.6,closed,thin\nS,B,2.3,candidate,\n"
    "C,D,3.1,candidate,\nA,C,2.7,candidate,\nS,C,4.9,candidate,\n",
    "conductors": "conductor,r_ohm_km,x_ohm_km,max_current_a,cost_per_km\nthin,0.6,0.4,100,1000\n"
    "thick,0.3,0.3,200,2700\n",
    "settings": "setting,value\nnominal_kv,13.8\n",
}
EDITS = {
    "currency": ["", "EUR"],
    "repair_hours": ["", "", "9", "9", "soon"],
    "switching_hours": ["", "0.25"],
    "loss_cost_per_kw": ["", "900"],
}
GROWTH_PCT = [0, 0, 60, 60, 900]  # the last has no plan
TOKEN = "sixteen-letters-or-more"


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    @cache
    def read(files):
        folder = tmp_path_factory.mktemp("case")
        for name, content in files:
            (folder / name).write_bytes(content)
        return planning.read_case(folder)

    @cache
    def meshed(network, ties, objective):
        return planning.mesh(network, ties=ties, objective=objective, methods=["ahc", "vnd"])

    class Fresh:
        case = staticmethod(lambda case: read(tuple(case_files(case).items())))
        plan = staticmethod(cache(planning.expand))
        meshes = staticmethod(meshed)
        assessment = staticmethod(cache(planning.assess))

    return Fresh


def check(study, fresh):
    """A result that Stop cut short says so, and is held only to being no better than the best."""
    case = base = fresh.case(study.case)
    if plan := study.plan:
        base, best = fresh.case(plan.case), fresh.plan(case)
        assert plan.bound <= best.total_cost + 0.01 <= plan.total_cost + 0.02
        assert "expand" in study.stopped or plan.total_cost == pytest.approx(best.total_cost)
        assert base.settings == case.settings
        assert base.buses.equals(case.buses)
    for method, mesh in study.meshes.items():
        again = fresh.meshes(base, study.options.get("ties", len(mesh.ties)), mesh.objective)
        assert mesh.case.settings.currency == case.settings.currency
        if "mesh" not in study.stopped or mesh.proven:
            assert mesh.score == pytest.approx(again[method].score)
    if study.assessment and not {"variants", "assess"} & {*study.stopped}:
        network = fresh.case(best_mesh(study.meshes).case) if study.meshes else base
        assert network.settings == case.settings
        assert network.buses.equals(case.buses)
        indices, again = study.assessment.reliability, fresh.assessment(network).reliability
        assert indices.ens_mwh == pytest.approx(again.ens_mwh)
        assert indices.saidi_hours == pytest.approx(again.saidi_hours)


def on_pages(workspace):
    shown = (workspace.expansion, workspace.mesh, workspace.reliability)
    return [(each.result is not None, each.changed) for each in shown]


class Planner:
    def __init__(self, seed, folder):
        for name, text in FILES.items():
            (folder / f"{name}.csv").write_text(text)
        self.workspace, self.random, self.folder = opened(folder), random.Random(seed), folder
        self.workspace.mesh_options.methods = ["ahc", "vnd"]

    def edit(self):
        if (name := self.random.choice([*EDITS, "growth"])) == "growth":
            self.workspace.draft.grow(self.random.choice(GROWTH_PCT))
        else:
            self.workspace.draft.set_setting(name, self.random.choice(EDITS[name]))

    def solve(self):
        """Most solves are waited for; the others run on through the next steps."""
        workspace, options = self.workspace, self.workspace.mesh_options
        if workspace.case is None:
            workspace.draft.set_setting("repair_hours", "")
        options.objective = self.random.choice(["topologies", "energy", "energy"])
        options.ties, options.on_plan = self.random.choice([1, 2]), self.random.random() < 0.8
        starts = [runs.find_plan, runs.choose_ties, runs.catch_up, runs.assess]
        self.random.choices(starts, [3, 3, 3, 1])[0](workspace)
        if self.random.random() < 0.7:
            finish(workspace)

    def stop(self):
        for analysis in self.workspace.analyses.values():
            if analysis.job:
                analysis.job.end(is_stopped=self.random.random() < 0.6)

    def save_and_reopen(self):
        for study in current_studies(self.workspace)[-1:]:
            kept = [part is not None and part != {} for part in (study.plan, study.meshes)]
            reopen(self.workspace, parse_study(study_bytes(study), "saved"))
            assert on_pages(self.workspace)[:2] == [(each, None) for each in kept]
            self.workspace.mesh_options.methods = ["ahc", "vnd"]

    def restart(self):
        before = on_pages(self.workspace)
        Autosave(self.folder, TOKEN).save(self.workspace)
        self.workspace = Autosave(self.folder, TOKEN).load().workspace
        assert on_pages(self.workspace) == before

    def go_on_in_a_second_tab(self):
        first, self.workspace = self.workspace, self.workspace.copied()
        before = on_pages(self.workspace)
        first.draft.set_setting("v_min_pu", "0.99")
        first.open(None)
        assert on_pages(self.workspace) == before


@pytest.mark.parametrize("seed", [0, 25, *thorough(*range(1, 25))])
def test_every_figure_is_fresh_or_marked(seed, fresh, tmp_path, monkeypatch):
    use_hand_jobs(monkeypatch)
    planner, seen = Planner(seed, tmp_path), set()
    steps = {
        planner.edit: 7,
        planner.solve: 9,
        planner.stop: 3,
        planner.save_and_reopen: 1,
        planner.restart: 1,
        planner.go_on_in_a_second_tab: 1,
    }
    for step in planner.random.choices(list(steps), list(steps.values()), k=35):
        step()
        runs.collect(workspace := planner.workspace)
        for study in current_studies(workspace):
            assert study.case is workspace.case
            check(study, fresh)
        for analysis in (workspace.expansion, workspace.mesh, workspace.reliability):
            if study := analysis.study:
                assert analysis.changed or study.case is workspace.case
                seen.add(bool(analysis.changed))
        for analysis in (workspace.expansion, workspace.mesh):
            if analysis.changed:  # its report is still offered, with its own inputs
                check(analysis.study, fresh)
    assert seen == {True, False}
