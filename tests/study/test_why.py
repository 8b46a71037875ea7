"""`why` and the next cheapest plans, against brute force and hand calculations."""

import math
import threading
from dataclasses import replace
from functools import cache

import pytest

import planning
from planning.control import Control
from planning.expansion.otherwise.alternatives import with_alternatives
from planning.expansion.static import Request
from planning.presentation import why as words
from planning.study import Options, run
from planning.study.next_plans import alternatives_table, is_shared
from planning.study.why_results import why_section
from tests.expansion.random_cases import random_tables, real_case
from tests.expansion.ranked_brute_force import cost_by_works, works_in
from tests.expansion.secure_brute_force import cheapest_secure_cost
from tests.expansion.secure_cases import secure_case
from tests.phasor_flow import peak_demand
from tests.typed_cases import errors_of, typed_case

SCENARIOS = "scenario,load_scale,generation_scale,weight\npeak,1,0,0.7\nnoon,0.3,1,0.3"
STAGES = "stage,year,load_scale\nnow,2027,0.5\nlater,2033,1"
RANDOM = {
    "rules": lambda: real_case(1, ("sizes", "switching"), loads=3),
    "scenarios": lambda: typed_case(
        **random_tables(3, generation=True, loads=3), scenarios=SCENARIOS
    ),
    "stages": lambda: typed_case(**random_tables(9, loads=3), stages=STAGES),
    "secure": lambda: secure_case(4, "lines", ("tie switch",), loads=2),
}
# At 10 kV, A's 1,500 kW are 87 A: too much for the light line that stands. B is reached from A for
# 1,000 or from S for 2,000.
BUSES = """bus,type,p_kw,capacity_kva,expansion_kva,expansion_cost,decision
S,substation,,1000,1000,500,\nA,load,1500,,,,\nB,load,100,,,,"""
BRANCHES = (
    "from_bus,to_bus,length_km,existing_conductor,decision\nS,A,1,light,\nA,B,1,,{}\nS,B,2,,{}"
)
CONDUCTORS = """conductor,r_ohm_km,x_ohm_km,max_current_a,cost_per_km
light,0.5,0,60,1000\nheavy,0.25,0,200,3500"""
SETTINGS = {"nominal_kv": "10", "source_voltage_pu": "1", "power_factor": "1"}


def small_case(near="", far="", buses=BUSES, branches=BRANCHES, **settings):
    tables = buses, branches.format(near, far)
    return typed_case(*tables, conductors=CONDUCTORS, overrides=SETTINGS | settings)


@pytest.fixture(scope="module")
def plan():
    found = planning.expand(small_case())
    assert found.total_cost == 500 + 3500 + 1000
    return found


@cache
def solved(kind):
    case, demands = RANDOM[kind](), None
    if case.scenarios is not None:
        demands = [(0.7, peak_demand(case, 1, 0)), (0.3, peak_demand(case, 0.3, 1))]
    return planning.expand(case, gap=0, alternatives=3), cost_by_works(case, demands)


@pytest.mark.parametrize("kind", RANDOM)
def test_the_alternatives_equal_brute_force(kind):
    best, costs = solved(kind)
    listed = [best, *best.alternatives]
    cheapest = pytest.approx(sorted(costs.values())[:4], rel=3e-6)
    assert [one.total_cost for one in listed] == cheapest
    assert [one.bound for one in listed] == cheapest
    assert [costs[works] for works in dict.fromkeys(map(works_in, listed))] == cheapest


@pytest.mark.parametrize("kind", RANDOM)
def test_why_equals_brute_force(kind):
    best, costs = solved(kind)
    case, built = best.original, dict(works_in(best))
    for asked in words.questions(best):
        place, name = asked.split(":")
        others = [cost for works, cost in costs.items() if (name in dict(works)) != (name in built)]
        expected = min(others, default=math.inf)
        table = getattr(case, "branches" if place == "branch" else "buses")
        row = table.iloc[:, 0] == name if place == "substation" else table["branch"] == name
        if (table["decision"][row] != "").any():
            continue
        is_route = place == "substation" or (table["status"][row] == "candidate").all()
        if kind in ("secure", "stages") and name not in built and is_route:
            # Forced as by its decision: closed, and from the first stage on.
            forced = table.assign(decision=table["decision"].mask(row, "force"))
            forced = replace(case, **{"branches" if place == "branch" else "buses": forced})
            expected = cheapest_secure_cost(forced)
        answer = planning.why(best, name, gap=0)
        assert (answer.built, answer.proven) == (name in built, True)
        found = math.inf if answer.cost_otherwise is None else answer.cost_otherwise
        assert found == pytest.approx(expected, rel=3e-6), name


@pytest.mark.parametrize("kind", ["stages", "scenarios"])
def test_the_changes_add_up_to_the_extra_cost(kind):
    best, _ = solved(kind)
    answers = (planning.why(best, name) for name in reversed(best.works["element"].tolist()))
    answer = next(one for one in answers if one.otherwise)
    *parts, total = words.changes(answer)["extra_cost"].fillna(0.0)
    assert (sum(parts), total) == pytest.approx((answer.extra_cost, answer.extra_cost))


def test_a_tie_is_listed_as_one():
    best, _ = solved("secure")
    table = alternatives_table(best)
    listed = "; ".join([*table["left_out"], *table["added"]])
    bills = [one.works for one in (best, *best.alternatives)]
    ties = {name for bill in bills for name in bill["element"][bill["work"] == "new tie"]}
    assert any(f"{name}: new tie" in listed for name in ties)


def test_a_line_that_another_route_can_replace(plan):
    answer = planning.why(plan, "A-B")
    assert (answer.built, answer.cost_otherwise, answer.extra_cost) == (True, 6000, 1000)
    assert answer.bound == pytest.approx(6000, rel=1e-4)
    assert [(one.kind, one.buses) for one in answer.violations] == [("unfed", ("B",))]
    assert answer.changes[["element", "plan_cost", "otherwise_cost"]].to_numpy().tolist() == [
        ["A-B", 1000, 0],
        ["S-B", 0, 2000],
    ]
    assert words.sentences(answer)[:2] == [
        'Without line "A-B", the best plan costs 6,000: 1,000 more than this plan (20.00 %).',
        "If it is only left out, 1 bus loses its supply.",
    ]


def test_what_stands_stays_in_service_without_its_work(plan):
    line = planning.why(plan, "S-A")  # A is then fed by way of B, on heavy lines
    assert [one.kind for one in line.violations] == ["current"]
    assert line.cost_otherwise == 500 + 3 * 3500
    answer = planning.why(plan, "S")
    assert [one.kind for one in answer.violations] == ["capacity"]
    assert (answer.cost_otherwise, answer.bound, answer.proven) == (None, None, True)
    assert why_section(answer)["cost_otherwise"] is None
    assert "no plan exists" in words.answer(answer)


def test_the_cases_own_decision_is_set_aside_and_named():
    forced = planning.why(planning.expand(small_case(far="force")), "S-B")
    assert (forced.built, forced.decision, forced.extra_cost) == (True, "force", -1000)
    forbidden = planning.why(planning.expand(small_case(near="forbid")), "A-B")
    assert (forbidden.built, forbidden.decision, forbidden.extra_cost) == (False, "forbid", -1000)
    assert "not the cheapest" not in " ".join(words.sentences(forced) + words.sentences(forbidden))


def test_leaving_out_a_tie_does_not_make_its_load_exempt():
    ring = "from_bus,to_bus,length_km,existing_conductor\nS,A,1,heavy\nA,B,1,heavy\nS,B,2,"
    answer = planning.why(planning.expand(small_case(branches=ring, security="lines")), "S-B")
    assert answer.cost_otherwise is None
    assert [(one.kind, *one.branches) for one in answer.violations] == [
        ("outage", "S-A"),
        ("outage", "A-B"),
    ]


def test_a_question_may_turn_up_a_cheaper_plan():
    dear = planning.expand(small_case(far="force"))
    unproven = replace(dear, original=small_case(), bound=0.0, gap=1.0, status="feasible")
    answer, ranked = planning.why(unproven, "S-B"), planning.next_plans(unproven, 2)
    assert "this plan is not the cheapest" in words.sentences(answer)[-1]
    assert [one.total_cost for one in (ranked, *ranked.alternatives)] == [6000, 5000, 7500]
    request = Request(1e-4, 0, threading.Event())
    best = with_alternatives(unproven, 2, request, Control(), may_lose=True)  # as `expand` does
    assert [one.total_cost for one in (best, *best.alternatives)] == [5000, 6000, 7500]


def test_a_list_that_runs_out_says_so(plan):
    # B is fed by one of two routes, on one of two conductors; or A is fed by way of B.
    ranked = planning.next_plans(plan, 5)
    table = alternatives_table(ranked)
    assert table["extra_cost"].tolist() == [1000, 2500, 6000, 6000]
    assert table["proven"].all()
    assert table[["left_out", "added"]].iloc[1].tolist() == [
        "A-B: new line (light)",
        "A-B: new line (heavy)",
    ]
    assert ranked.works["element"][is_shared(ranked)].tolist() == ["S"]
    assert "No further plan with other works exists" in ranked.notes[0]


def test_a_stopped_question_claims_no_proof(plan):
    stop = threading.Event()
    stop.set()
    ranked = planning.next_plans(plan, 2, stop=stop)
    assert not ranked.alternatives
    assert "one may exist" in ranked.notes[0]
    unproven = replace(planning.next_plans(plan, 1).alternatives[0], bound=0.0, gap=1.0)
    said = words.alternatives_sentences(replace(plan, alternatives=(unproven,)))
    assert said[-1].startswith("All those found share 2 of")
    with pytest.raises(planning.NoPlanError, match="One may still exist") as raised:
        planning.why(plan, "S-A", stop=stop)
    assert [cause.kind for cause in raised.value.causes] == ["current"]


def test_names_and_counts_that_cannot_be_used(plan):
    def refusal(*arguments, ask=planning.why):
        return str(*errors_of(ask, *arguments))

    assert 'Did you mean "A-B"?' in refusal(plan, "B-A")
    assert '"A" is a bus, but not a substation' in refusal(plan, "A")
    assert "no plan to question" in refusal(planning.Study(plan.original), "A-B")
    assert "up to 20" in refusal(plan, 21, ask=planning.next_plans)
    named = plan.original.branches.assign(branch=["S", "near", "far"])
    both = planning.expand(replace(plan.original, branches=named))
    assert '"branch:S" or "substation:S"' in refusal(both, "S")
    assert planning.why(both, "branch:S").works["work"].tolist() == ["reconductor"]


def test_a_stop_during_the_alternatives_does_not_cut_the_plan_short():
    stop = threading.Event()

    def on_progress(progress):
        if progress.task == "alternatives":
            stop.set()

    options = Options(("expand",), alternatives=4)
    study = run(small_case(), options, on_progress=on_progress, stop=stop)
    assert (study.plan.status, study.stopped) == ("optimal", ("alternatives",))
