"""What a plan holds, and how a run ends."""

import threading

import pandas as pd
import pytest

import planning
from tests.typed_cases import errors_of, typed_case

AT_11_KV = {"nominal_kv": "11", "source_voltage_pu": "1.02"}
CONDUCTORS = """conductor,r_ohm_km,x_ohm_km,max_current_a,cost_per_km
light,0.5,0.4,60,1000
heavy,0.2,0.3,300,3000"""
ENGINES = pytest.mark.parametrize("engine", ["auto", "misocp"])


def planned(buses, branches, engine="auto", **tables):
    case = typed_case(buses, branches, overrides=AT_11_KV, conductors=CONDUCTORS, **tables)
    return planning.expand(case, engine=engine)


@ENGINES
def test_the_bill_lists_each_kind_of_work(engine):
    # 2,222 kVA is 111 A: too much for the light line and for the 1,500 kVA installed.
    plan = planned(
        "bus,type,p_kw,capacity_kva,expansion_kva,expansion_cost\n"
        "S,substation,,1500,1000,50000\nA,load,1500,,,\nB,load,500,,,",
        "from_bus,to_bus,length_km,existing_conductor,cost\nS,A,2,light,\nA,B,3,,700\nS,B,9,,",
        engine,
    )
    assert plan.works[["work", "conductor", "cost"]].to_numpy().tolist() == [
        ["enlarge substation", "", 50_000],
        ["reconductor", "heavy", 6_000],
        ["new line", "light", 3_700],
    ]
    assert (plan.substation_cost, plan.branch_cost, plan.total_cost) == (50_000, 9_700, 59_700)
    assert plan.branches["state"].tolist() == ["reconductored", "new", "unbuilt"]
    assert plan.case.buses["capacity_kva"][0] == 2500
    assert planning.expand(plan.case).total_cost == 0


@ENGINES
def test_force_and_forbid_are_obeyed(engine):
    plan = planned(
        "bus,type,p_kw\nS,substation,\nA,load,100\nB,load,100\nJ,load,",
        "from_bus,to_bus,length_km,decision\nS,A,1,forbid\nS,B,5,\nA,B,1,\nB,J,2,force",
        engine,
    )
    assert plan.branches["state"].tolist() == ["unbuilt", "new", "new", "new"]
    assert plan.total_cost == 8_000


@ENGINES
def test_a_generator_cannot_feed_an_island(engine):
    plan = planned(
        "bus,type,p_kw,q_kvar,generation_kw\nS,substation,,,\nA,load,100,0,\nB,load,100,0,\nG,load,,,200",
        "from_bus,to_bus,length_km\nS,A,9\nA,B,1\nB,G,1\nG,A,1",
        engine,
    )
    assert plan.total_cost == 11_000


def test_a_live_spur_without_load_is_not_switched_off():
    plan = planned(
        "bus,type,p_kw\nS,substation,\nA,load,100\nJ,load,",
        "from_bus,to_bus,length_km,existing_conductor\nS,A,1,light\nA,J,1,light",
    )
    assert plan.branches["state"].tolist() == ["existing", "existing"]
    assert plan.works.empty


def test_a_network_without_demand_needs_nothing():
    plan = planned("bus,type\nS,substation\nJ,load", "from_bus,to_bus,length_km\nS,J,1")
    assert (plan.status, plan.total_cost, plan.gap) == ("optimal", 0, 0)


@ENGINES
def test_a_load_that_no_conductor_carries_is_proven_infeasible(engine):
    with pytest.raises(planning.InfeasibleError):
        planned(
            "bus,type,p_kw\nS,substation,\nA,load,9000", "from_bus,to_bus,length_km\nS,A,1", engine
        )


def test_stop_keeps_the_best_plan_and_does_not_call_it_optimal():
    stop = threading.Event()

    def stop_at_first_plan(progress):
        if progress.best is not None:
            stop.set()

    case = planning.read_case("baranwu33")
    plan = planning.expand(case, engine="misocp", stop=stop, on_progress=stop_at_first_plan)
    assert plan.flow.violations == ()
    assert plan.total_cost > 139.54  # the published optimum
    assert plan.status == "feasible" or plan.total_cost < 139.57


def test_no_time_means_no_plan_rather_than_infeasible():
    with pytest.raises(planning.NoPlanError):
        planning.expand(planning.read_case("sample54"), engine="misocp", time_limit=0.001)


def test_a_finished_run_repeats_exactly():
    first, second = (planning.expand(planning.read_case("sample54"), seed=3) for _ in range(2))
    pd.testing.assert_frame_equal(first.works, second.works)
    assert first.bound == second.bound


def test_every_fault_in_the_request_is_named():
    case = planning.read_case("teaching")
    assert len(errors_of(planning.expand, case, gap=2, engine="cplex", seed=-1)) == 3
