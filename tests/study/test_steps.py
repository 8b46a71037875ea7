import threading
from dataclasses import replace

import pytest

import planning
from planning.jobs.runs import start_run
from planning.study import Options, UnfinishedError, better_plan, run, summary
from planning.study.saving import parse_study, study_bytes
from planning.study.variants import variants_of
from tests.typed_cases import errors_of

CHOOSE = Options(("mesh",), 30, ties=2, methods=("ahc",), existing_ties="choose")


@pytest.fixture(scope="module")
def planned():
    return run(planning.read_case("teaching"), Options(("expand",), 30))


@pytest.fixture
def stop():
    event = threading.Event()
    event.set()
    return event


def test_steps_build_on_an_earlier_study_and_drop_what_is_stale(planned):
    options = Options(("mesh", "variants", "worth"), 30, ties=1, methods=("ahc", "exact"))
    study = run(planned, options)
    assert study.plan is planned.plan
    assert [found.network.name for found in study.alternatives] == ["Radial", "AHC, Exact"]
    assert study.assessment is study.alternatives[1].assessment
    assert len(study.tie_sizes) == 1
    assert (study.options["engine"], study.options["ties"]) == ("auto", 1)
    again = run(study, replace(options, steps=("mesh",), ties=2))
    assert (again.assessment, again.tie_worth, again.alternatives) == (None, None, ())


def test_without_chosen_ties_the_final_variant_has_the_built_ones():
    study = run(planning.read_case("baranwu33"), Options(("variants", "worth"), 30))
    assert [found.assessment.topologies for found in study.alternatives] == [1, 50_751]
    assert study.assessment.topologies == 50_751


def test_bad_options_are_refused_before_any_solve():
    assert "gap" in errors_of(Options, gap=2)[0].message
    assert "how many ties" in errors_of(Options, ("expand", "mesh"))[0].message


def test_a_first_step_that_fails_raises_its_own_error(planned):
    assert errors_of(run, planned, Options(("mesh", "assess"), ties=50))


def test_a_later_step_that_fails_leaves_the_others():
    with pytest.raises(UnfinishedError, match="no ties were chosen") as caught:
        run(planning.read_case("teaching"), Options(("expand", "mesh", "assess"), 30, ties=50))
    assert isinstance(caught.value.error, planning.InputError)
    assert caught.value.study.plan.total_cost == pytest.approx(341_821.60)
    assert caught.value.study.assessment.violations == []


def test_a_job_whose_later_step_fails_hands_back_the_plan():
    job = start_run(planning.read_case("teaching"), Options(("expand", "mesh"), 30, ties=50))
    outcome = job.wait(300)
    assert isinstance(outcome.error, planning.InputError)
    assert outcome.result.plan.total_cost == pytest.approx(341_821.60)


def test_stop_leaves_out_the_variants_not_yet_begun(stop):
    case = planning.read_case("baranwu33")
    assert [variant.name for variant in variants_of(case, {})] == ["Radial", "Built ties"]
    study = run(case, Options(("variants",)), stop=stop)
    assert [found.network.name for found in study.alternatives] == ["Radial"]
    assert study.assessment is None


def test_stop_skips_the_sizes_and_the_survey(stop):
    meshed = run(planning.read_case("baranwu33"), CHOOSE)
    worth = run(meshed, Options(("worth",)), stop=stop).tie_worth
    assert (worth.sizes, worth.survey) == (None, None)


@pytest.mark.parametrize(
    ("held", "new", "kept", "bound", "status"),
    [
        ((100, 90), (130, 50), "held", 90, "feasible"),
        ((100, 90), (130, 99.5), "held", 99.5, "optimal"),
        ((130, 95), (100, 50), "new", 95, "feasible"),
        ((100, 90), (100, 100), "held", 100, "optimal"),
    ],
)
def test_the_cheaper_plan_is_kept_with_the_better_bound(planned, held, new, kept, bound, status):
    def plan(name, cost, bound):
        return replace(
            planned.plan, engine=name, total_cost=cost, bound=bound, gap=1 - bound / cost
        )

    better = better_plan(plan("held", *held), plan("new", *new), gap=0.01)
    assert (better.engine, better.bound, better.status) == (kept, bound, status)
    assert better.gap == pytest.approx(1 - bound / 100)


@pytest.mark.parametrize("other", [{"added_constraints": ("permit",)}, {"solver": "highs"}])
def test_no_bound_is_borrowed_from_another_question_or_solver(planned, other):
    held = replace(planned.plan, total_cost=120, bound=120, **other)
    new = replace(planned.plan, total_cost=100, bound=50, gap=0.5, status="feasible")
    assert better_plan(held, new, gap=0.01) is new


def test_a_study_names_the_steps_that_stop_cut_short(planned, stop):
    options = Options(("mesh", "assess", "security_price"), 30, ties=2, methods=("ahc",))
    study = run(planned, options, stop=stop)
    assert study.stopped == ("mesh", "assess")  # a plan without security has no price to lose
    assert summary(study)["stopped"] == ["mesh", "assess"]
    assert "cut short the choice of ties and the assessment" in repr(study)
    assert parse_study(study_bytes(study), "again").stopped == study.stopped
    assert run(study, Options(("assess",))).stopped == ("mesh",)
    assert run(study, replace(options, steps=("mesh",))).stopped == ()


def test_a_stop_that_comes_after_the_proof_cuts_nothing_short(planned, stop, monkeypatch):
    assert "stopped" not in summary(planned)
    for status, stopped in (("optimal", ()), ("feasible", ("expand",))):
        found = replace(planned.plan, status=status)
        monkeypatch.setattr("planning.study.steps.expand", lambda *_, plan=found, **__: plan)
        assert run(planned.case, Options(("expand",)), stop=stop).stopped == stopped
