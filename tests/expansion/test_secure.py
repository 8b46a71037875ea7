"""Secure plans: published answers, the bill, stages, and a rule that cannot be met."""

import re
import threading
from dataclasses import replace

import pytest

import planning
from planning.tables import read_case
from tests.reference_cases import reference_case
from tests.secure_case import FILES, NO_HEAVY, NO_TIE, A, B, secure_folder


@pytest.fixture
def case_with(tmp_path):
    return lambda **changed: read_case(secure_folder(tmp_path / "case", **changed))


def with_settings(case, **settings):
    return replace(case, settings=replace(case.settings, **settings))


def test_lin16_is_proven_at_the_published_cost():
    plan = planning.expand(reference_case("lin16"), security="lines")
    assert (plan.status, plan.total_cost) == ("optimal", pytest.approx(474_286.6))
    assert plan.least_cost.total_cost == pytest.approx(320_384)
    assert planning.assess(plan.case).security.secure


def test_substations_that_only_voltage_calls_for_are_proven_necessary():
    """Ratings alone would let munoz54 do without both sites, at a third of the cost."""
    plan = planning.expand(reference_case("munoz54"), security="lines", gap=0.03)
    assert plan.status == "optimal"
    assert plan.substation_cost == 1_600_000


def test_the_bill_names_the_outage_that_needs_each_work(case_with):
    plan = planning.expand(case_with(), security="lines")
    bill = {row.element: (row.work, row.cost, row.outage) for row in plan.works.itertuples()}
    assert bill.pop("tie") in [("new tie", 1600, f"to {A}"), ("new tie", 1600, "to B")]
    assert bill == {
        f"to {A}": ("reconductor", 2000, "to B"),
        "to B": ("reconductor", 2000, f"to {A}"),
        "to C": ("new line", 1000, ""),
    }
    assert (plan.branch_cost, plan.tie_cost, plan.total_cost) == (5000, 1600, 6600)
    assert plan.case.branches["status"].tolist() == ["closed", "closed", "closed", "open"]


def test_where_nothing_can_be_backed_up_the_least_cost_plan_is_secure(case_with):
    plan = planning.expand(case_with(**NO_TIE), security="lines")
    assert plan.total_cost == plan.least_cost.total_cost == 1000
    assert plan.security.exempt == plan.security.outages == 3


def test_a_line_of_an_earlier_stage_pays_for_its_switch_when_it_becomes_a_tie(case_with):
    """At first A and B are small enough to be left out, and both hang from S, for 2,000.

    Grown, they overload S, so site T and its line are built, for 6,000. Each then backs up the
    other over the line between them, which gets its switch for 100.
    """
    case = case_with(
        buses="bus,type,p_kw,p_kw_now,capacity_kva,expansion_kva,expansion_cost\n"
        "S,substation,,,2000,,\nT,substation,,,0,2000,5000\nA,load,1500,100,,,\nB,load,1500,100,,,\n",
        branches="from_bus,to_bus,length_km\nS,A,1\nA,B,1\nB,T,1\n",
        stages="stage,year\nnow,0\nlater,1\n",
        settings="setting,value\nnominal_kv,13.8\ntie_switch_cost,100\ndiscount_rate,0.25\n"
        "max_unserved_kw,200\nemergency_substation_factor,2\n",
    )
    plan = planning.expand(case, security="lines")
    switches = plan.works.query("work == 'tie switch'")
    assert switches[["element", "stage", "cost"]].to_numpy().tolist() == [["A-B", "later", 100]]
    assert plan.total_cost == pytest.approx(2000 + 6100 / 1.25)
    assert plan.tie_cost == pytest.approx(100 / 1.25)


def test_a_stage_that_is_infeasible_alone_proves_nothing(case_with):
    """Heavy is sold only for reconductoring, so the later stage needs the lines of the earlier."""
    case = case_with(
        buses="bus,type,p_kw\nS,substation,\nA,load,4000\n",
        branches="from_bus,to_bus,length_km\nS,A,1\nS,A,1\n",
        conductors=FILES["conductors"].replace("300,2000", "300,"),
        reconductoring="from_conductor,to_conductor,cost_per_km\nLight,Heavy,500\n",
        stages="stage,year,load_scale\nnow,0,0.5\nlater,1,1\n",
    )
    assert planning.expand(case, security="lines").total_cost == pytest.approx(2100 + 1000 / 1.1)
    stopped = threading.Event()
    stopped.set()
    with pytest.raises(planning.NoPlanError):
        planning.expand(case, security="lines", stop=stopped)


def test_a_stage_without_load_is_secure(case_with):
    case = case_with(stages="stage,year,load_scale\nnow,0,0\nlater,1,1\n")
    plan = planning.expand(case, security="lines")
    assert [stage.security.outages for stage in plan.stages] == [0, 3]
    assert plan.total_cost == pytest.approx(6600 / 1.1)


def test_an_open_line_without_an_impedance_need_not_be_restrung(case_with):
    branches = (
        FILES["branches"].replace("conductor\n", "conductor,status\n") + f"old,{A},{B},9,,open\n"
    )
    settings = FILES["settings"] + "reconfigure,no\nreplace_untyped_lines,yes\n"
    plan = planning.expand(case_with(branches=branches, settings=settings), security="lines")
    assert plan.total_cost == 6600


def test_the_same_seed_gives_the_same_plan():
    first, second = (
        planning.expand(read_case("sample54"), security="lines", gap=0.06) for _ in "12"
    )
    assert first.works.equals(second.works)
    assert first.case.branches.equals(second.case.branches)


def test_stop_gives_the_secure_plan_so_far_with_its_bound():
    stop, seconds = threading.Event(), []

    def stop_at_first_plan(progress):
        seconds.append(progress.seconds)
        if progress.best is not None:
            stop.set()

    case = read_case("sample54")
    plan = planning.expand(case, security="lines", on_progress=stop_at_first_plan, stop=stop)
    assert plan.status == "feasible"
    assert plan.security.secured == 50
    assert seconds[1:] == sorted(seconds[1:])  # the verdict's progress is on the same clock
    assert plan.least_cost.bound <= plan.bound < plan.total_cost


def test_each_remedy_for_a_rule_that_cannot_be_met_works_and_a_smaller_one_does_not(case_with):
    case = with_settings(case_with(**NO_HEAVY), security="lines")
    with pytest.raises(planning.InfeasibleError) as raised:
        planning.expand(case)
    error = raised.value
    assert not error.closest.security.secure
    assert {cause.branches[0] for cause in error.causes} == {f"to {A}", "to B"}
    remedies = re.findall(r"(\w+) at ([\d,.]*\d)", " ".join(one.remedy for one in error.causes))
    for setting, step in (("emergency_line_factor", 0.01), ("max_unserved_kw", 200)):
        value = max(float(text.replace(",", "")) for name, text in remedies if name == setting)
        assert planning.expand(with_settings(case, **{setting: value})).security.secure
        with pytest.raises(planning.InfeasibleError):
            planning.expand(with_settings(case, **{setting: value - step}))


def test_where_no_line_could_help_the_cause_is_the_substations():
    """Without West, East's 4,000 kVA cannot carry the town's 6,200 kW."""
    with pytest.raises(planning.InfeasibleError) as raised:
        planning.expand(read_case("teaching"), security="all")
    cause = next(cause for cause in raised.value.causes if "West" in cause.buses)
    assert "capacity" in cause.message
    assert "larger size" in cause.remedy


def test_a_case_with_no_valid_plan_gets_the_usual_causes(case_with):
    case = case_with(buses=FILES["buses"].replace("9000", "1000"))
    with pytest.raises(planning.InfeasibleError) as raised:
        planning.expand(case, security="lines")
    assert raised.value.closest is None
    assert raised.value.causes[0].kind == "capacity"


def test_an_unknown_level_is_refused(case_with):
    with pytest.raises(planning.InputError, match="lines"):
        planning.expand(case_with(), security="n-1")
