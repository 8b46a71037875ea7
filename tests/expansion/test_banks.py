"""Where the proof for banks applies, and what `expand` makes of it on the published feeders."""

import threading
from dataclasses import replace

import pytest

import planning
from benchmarks.devices import with_free_banks
from planning.expansion.devices.banks import turns
from planning.expansion.devices.banks.scope import suits
from planning.expansion.problem import problem_of
from planning.expansion.tuning import TUNING
from tests.expansion.device_cases import offering
from tests.pandapower_oracle import pandapower_flow
from tests.reference_cases import reference_case
from tests.thorough import thorough

BANK = "device,kind,size,cost\nbank,capacitor,300,0"


@pytest.mark.parametrize(
    ("name", "reconfigures"),
    [
        ("baranwu33", False),
        ("baranwu33", True),
        ("baranwu69", False),
        *thorough(("baranwu69", True)),
    ],
)
def test_three_free_banks_are_proven_and_lose_what_pandapower_finds(name, reconfigures):
    case = with_free_banks(reference_case(name), reconfigures)
    plan = planning.expand(case)
    assert plan.bound >= plan.total_cost * (1 - 1e-4)
    assert plan.total_cost == pytest.approx(pandapower_flow(plan.case).losses_kw, abs=1e-3)
    assert (plan.case.buses.capacitor_kvar > 0).sum() == 3
    assert bool(plan.switchings) == reconfigures


def test_what_the_proof_leaves_to_the_general_one():
    feeder, rural = planning.read_case("baranwu33"), planning.read_case("rural")
    switched = replace(feeder, buses=feeder.buses.assign(capacitor_control="switched"))
    others = {
        "no device": feeder,
        "no bank allowed": offering(feeder, BANK, max_capacitors=0),
        "a regulator": offering(feeder, f"{BANK}\nstep,regulator,10,0"),
        "switched banks": offering(switched, BANK),
        "sizes without a common step": offering(feeder, f"{BANK}\nodd,capacitor,300.01,0"),
        "a choice of conductors": offering(rural, BANK),
        "too many layouts": offering(reference_case("tpc84"), BANK),
    }
    assert [name for name, case in others.items() if suits(problem_of(case))] == []
    assert suits(problem_of(offering(feeder, BANK)))
    assert suits(problem_of(offering(reference_case("tpc84"), BANK, reconfigure="no")))


def test_the_general_proof_finishes_when_this_one_never_does(monkeypatch):
    case = offering(reference_case("civanlar16"), BANK, max_capacitors=1)
    least = planning.expand(case).total_cost
    monkeypatch.setattr(turns, "bank_bounds", lambda *_: iter(lambda: 0.0, None))
    plan = planning.expand(case)
    assert (plan.total_cost, plan.bound) == pytest.approx((least, least), rel=2e-4)


def test_stop_ends_it_with_a_plan_and_progress(monkeypatch, tune):
    stop, seen = threading.Event(), []

    def endless(best, gap):
        while True:
            yield 1e-3

    def listen(progress):
        seen.append(progress)
        if progress.best and progress.bound:
            stop.set()

    monkeypatch.setattr(turns, "bank_bounds", endless)
    monkeypatch.setattr(turns.BankTurns, "note_general", lambda *_: pytest.fail("not its turn"))
    tune(TUNING.banks, head_start_slices=float("inf"), head_start_slices_per_s=float("inf"))
    case = offering(planning.read_case("baranwu33"), BANK)
    plan = planning.expand(case, stop=stop, on_progress=listen)
    assert stop.is_set()
    assert 0 < plan.bound == pytest.approx(seen[-1].bound)
    assert plan.bound < 0.5 * plan.total_cost
